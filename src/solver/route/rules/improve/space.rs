//! What all local searches of one plan share: the lanes, and each work's nearest neighbours.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::tuning;
use crate::model::number::Time;
use crate::solver::route::rules::instance::Instance;
use crate::solver::route::rules::lanes::Lanes;
use crate::solver::route::rules::legs::{CLOSED, if_open};

pub struct Space {
    pub instance: Arc<Instance>,
    pub lanes: Lanes,
    pub has_links: bool,
    /// By work: its place in an order in which each work comes after those that it waits for.
    pub rank: Vec<usize>,
    /// By work: the shortest leg to it from a crew's base.
    pub remoteness: Vec<Time>,
    /// The mean time that a work takes, and the mean leg to a near neighbour, in millionths.
    /// Neither is 0.
    pub typical_duration: f64,
    pub typical_leg: f64,
    /// By work, found when first asked for: a huge plan has no time to find them all.
    neighbours: Vec<OnceLock<Vec<usize>>>,
}

impl Space {
    pub fn new(instance: &Arc<Instance>) -> Self {
        let count = instance.plan.works.len();
        let (mut rank, mut remoteness) = (vec![0; count], vec![Time::ZERO; count]);
        for (index, &work) in instance.works.iter().enumerate() {
            let crews = instance.able_kinds(work).take(tuning::IDLE_KINDS);
            rank[work] = index;
            remoteness[work] = crews
                .map(|crew| instance.leg(instance.crews[crew].base, work))
                .min()
                .unwrap_or(CLOSED);
        }
        let mut space = Self {
            instance: instance.clone(),
            lanes: Lanes::new(instance),
            has_links: instance.has_links(),
            rank,
            remoteness,
            typical_duration: 1.0,
            typical_leg: 1.0,
            neighbours: vec![OnceLock::new(); count],
        };
        let sample =
            instance.works.iter().step_by(instance.works.len().div_ceil(tuning::SAMPLE).max(1));
        let near_legs = |&work: &usize| {
            let near = space.neighbours(work).iter().take(tuning::TYPICAL_NEIGHBOURS);
            near.map(move |&other| instance.leg(work, other))
                .chain([space.remoteness[work]])
                .filter_map(if_open)
        };
        space.typical_leg = mean(sample.clone().flat_map(near_legs));
        space.typical_duration = mean(sample.map(|&work| instance.least_duration(work)));
        space
    }

    /// The nearest other works, the nearest first.
    pub fn neighbours(&self, work: usize) -> &[usize] {
        self.neighbours[work].get_or_init(|| {
            let instance = &self.instance;
            // Works at one place are told apart by their dates.
            let date = |work: usize| {
                instance.plan.works[work].due.unwrap_or(instance.release[work]).to_micros()
            };
            let apart = |other: usize| {
                (
                    instance.leg(work, other).min(instance.leg(other, work)),
                    date(other).abs_diff(date(work)),
                )
            };
            let others = instance
                .works
                .iter()
                .filter(|&&other| other != work)
                .map(|&other| (apart(other), other));
            others.k_smallest(tuning::NEIGHBOURS).map(|(_, other)| other).collect()
        })
    }

    /// The time that a work takes with the leg to it.
    pub fn typical_time(&self) -> f64 {
        self.typical_duration + self.typical_leg
    }

    /// Whether a tour runs through nights at the base, so that its legs are not all direct.
    pub fn has_nights(&self) -> bool {
        self.instance.daily.is_some() && self.lanes.days.is_none()
    }
}

fn mean(times: impl Iterator<Item = Time>) -> f64 {
    let micros = times.map(|time| time.to_micros() as f64).collect_vec();
    (micros.iter().sum::<f64>() / micros.len().max(1) as f64).max(1.0)
}
