//! The ng-route relaxation (Baldacci, Mingozzi and Roberti 2011): a path may come back to a work,
//! but only after passing one that does not have it as a neighbour. Every real tour is such a path,
//! whatever the neighbours are. They grow where the linear program uses a cycle.

use itertools::Itertools;

use super::cuts::members;
use super::tuning;
use crate::solver::route::rules::instance::Instance;

/// A set of a node's neighbours, as bits in the order in which they became neighbours.
pub type Memory = u32;

pub struct NgSets {
    sets: Vec<Vec<usize>>,
    /// A row for each node: its bit in the memory of each other node, or 0 if it has none there.
    bits: Vec<Memory>,
}

impl NgSets {
    pub fn new(instance: &Instance) -> Self {
        let (works, count) = (&instance.works, instance.works.len());
        let mut sets = Self { sets: vec![Vec::new(); count], bits: vec![0; count * count] };
        for node in 0..count {
            let round_trip = |&other: &usize| {
                instance.leg(works[node], works[other]) + instance.leg(works[other], works[node])
            };
            for other in (0..count)
                .filter(|&other| other != node)
                .k_smallest_by_key(tuning::FIRST_NEIGHBOURS, round_trip)
            {
                sets.add(node, other);
            }
        }
        sets
    }

    /// The neighbours of `node` that are in `memory`.
    pub fn members(&self, node: usize, memory: Memory) -> impl Iterator<Item = usize> {
        members(memory.into()).map(move |bit| self.sets[node][bit])
    }

    #[inline]
    pub fn bit(&self, node: usize, other: usize) -> Memory {
        self.bits[other * self.sets.len() + node]
    }

    pub fn allows(&self, path: &[usize]) -> bool {
        cycles(path)
            .all(|(repeated, between)| between.iter().any(|&node| self.bit(node, repeated) == 0))
    }

    /// Forbids the cycles of `path`, where there is room to. Says whether it forbade any.
    pub fn forbid_cycles(&mut self, path: &[usize]) -> bool {
        let mut has_grown = false;
        for (repeated, between) in
            cycles(path).filter(|(_, between)| between.len() <= tuning::LONGEST_CYCLE)
        {
            let forgetful = between
                .iter()
                .copied()
                .filter(|&node| self.bit(node, repeated) == 0)
                .unique()
                .collect_vec();
            if forgetful.iter().all(|&node| self.sets[node].len() < tuning::MOST_NEIGHBOURS) {
                has_grown |= !forgetful.is_empty();
                forgetful.into_iter().for_each(|node| self.add(node, repeated));
            }
        }
        has_grown
    }

    fn add(&mut self, node: usize, other: usize) {
        self.bits[other * self.sets.len() + node] = 1 << self.sets[node].len();
        self.sets[node].push(other);
    }
}

/// Each node that `path` comes back to, with the nodes in between.
fn cycles(path: &[usize]) -> impl Iterator<Item = (usize, &[usize])> {
    path.iter().enumerate().filter_map(|(index, &node)| {
        let rest = &path[index + 1..];
        Some((node, &rest[..rest.iter().position(|&other| other == node)?]))
    })
}
