//! Test helpers: random camps plans, and brute-force enumeration of their sitings.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::siting::SiteSelection;
use crate::model::camps::{Base, CampsPlan};
use crate::model::number::{Money, Value};
use crate::solver::search::Problem;

/// Eight works on a line, which need two camps.
pub const EIGHT_WORKS: &str = include_str!("../../../plans/camps-eight.toml");

crate::testing::parser!(Camps, CampsPlan);

/// Generates a plan with `work_count` works on any scheme. It may have shared locations, closed
/// legs, triangle-inequality violations, zero-cost camps and zero-duration works.
pub fn generate_plan(seed: u64, work_count: usize) -> Arc<CampsPlan> {
    let mut rng = Rng::with_seed(seed);
    let (location_count, has_decimals) = (rng.usize(2..work_count + 3), rng.bool());
    let generate_number = |rng: &mut Rng, limit: usize| {
        if has_decimals {
            format!("{}.{:06}", rng.usize(..limit), rng.usize(..1_000_000))
        } else {
            rng.usize(..limit).to_string()
        }
    };
    let scheme = match seed % 6 {
        0 => format!("type = 'line', base = {}, speed = 0.7", generate_number(&mut rng, 30)),
        1 => format!("type = 'ring', length = 30, base = 11, one_way = {}", rng.usize(..4) == 0),
        2 => {
            let generate_road = |index: usize| {
                let to = 1 + index % (location_count - 1);
                let (from, time) = (rng.usize(..to), generate_number(&mut rng, 20));
                let (from, to) = if rng.bool() { (from, to) } else { (to, from) };
                format!(
                    "{{ from = {from}, to = {to}, time = {time}, one_way = {} }}",
                    rng.usize(..4) == 0
                )
            };
            format!(
                "type = 'roads', roads = [{}]",
                (0..2 * location_count).map(generate_road).join(", ")
            )
        }
        kind => {
            let leg = |_| {
                if kind == 3 && rng.usize(..3) == 0 {
                    "inf".into()
                } else {
                    generate_number(&mut rng, 30)
                }
            };
            let legs = (0..location_count * location_count).map(leg).collect_vec();
            let leg = |a: usize, b: usize| {
                if kind == 4 {
                    &legs[a.min(b) * location_count + a.max(b)]
                } else {
                    &legs[a * location_count + b]
                }
            };
            let rows = (0..location_count)
                .map(|a| format!("[{}]", (0..location_count).map(|b| leg(a, b)).join(", ")));
            format!(
                "type = 'matrix', places = [{}], times = [{}]",
                (0..location_count).join(", "),
                rows.format(", ")
            )
        }
    };
    let [setup, upkeep, duration_limit] =
        [[1, 20, 200], [1, 3, 10], [2, 5, 20]].map(|sizes| sizes[rng.usize(..3)]);
    let [setup, upkeep] = [setup, upkeep].map(|limit| generate_number(&mut rng, limit));
    let mut text = format!(
        "kind = 'camps'\nscheme = {{ {scheme} }}\ncamp = {{ setup = {setup}, upkeep = {upkeep} }}\n"
    );
    for _ in 0..work_count {
        let at = if seed % 6 < 2 {
            generate_number(&mut rng, 30)
        } else {
            rng.usize(..location_count).to_string()
        };
        writeln!(
            text,
            "[[work]]\nat = {at}\nduration = {}",
            generate_number(&mut rng, duration_limit)
        )
        .unwrap();
    }
    parse(&text)
}

/// Generates a plan with `site_count` sites. In about half of the plans, some sites are
/// additional bases and the setup costs differ.
pub fn generate_varied_plan(seed: u64, site_count: usize) -> Arc<CampsPlan> {
    let (mut plan, mut rng) =
        (CampsPlan::clone(&generate_plan(seed, site_count)), Rng::with_seed(!seed));
    if rng.bool() {
        for work in plan.works.split_off(site_count - rng.usize(..site_count.min(3))) {
            let (id, at) = (format!("b{}", work.label.id), work.at);
            plan.bases.push(Base { id, at, location_text: work.location_text });
        }
        for work in &mut plan.works {
            work.setup = Money::from_micros(work.setup.to_micros() * rng.i64(0..4) / 2);
        }
    }
    Arc::new(plan)
}

/// Returns the siting of every feasible tour through every subset of sites, cheapest first.
pub fn enumerate_sitings(plan: &CampsPlan) -> Vec<(Value, SiteSelection)> {
    let site_count = plan.count_sites();
    let tours = (0..=site_count).flat_map(|stop_count| (0..site_count).permutations(stop_count));
    let sitings = tours.map(|tour| SiteSelection::from_tour(plan, tour));
    sitings
        .filter_map(|siting| Some((plan.evaluate_decision(&siting)?, siting)))
        .sorted_by_key(|&(value, _)| value)
        .collect()
}
