//! Seeded random plans with everything that tells one crew from another.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use crate::model::route::RoutePlan;
use crate::solver::route::relaxation;
use crate::solver::route::testing::{self, RandomPlanSpec, SCHEMES};

pub const OBJECTIVES: [&str; 4] = ["max-lateness", "penalty", "makespan", "crews"];

/// The recipe's plan, by chance with a cap, named crews, and works that only some crews may do.
pub fn text(recipe: RandomPlanSpec, seed: u64) -> String {
    let (mut rng, crews) = (Rng::with_seed(seed ^ 0xC4E5), recipe.crew_count);
    let mut text = recipe.generate_toml(seed).replace(&format!("crews = {crews}\n"), "");
    if rng.bool() {
        text = text.replace("duration = 0", "duration = 2");
    }
    if recipe.is_constrained && rng.bool() {
        // Dates that each work could keep alone, so that any conflict takes several.
        let dates =
            text.lines().filter(|line| !line.starts_with("deadline") && !line.starts_with("start"));
        let dated = |line: &str| match line {
            "[[work]]" if rng.u8(..4) > 0 => {
                format!(
                    "{line}\ndeadline = {}\n",
                    rng.usize(13..16 + 6 * recipe.work_count / crews)
                )
            }
            _ => format!("{line}\n"),
        };
        text = dates.map(dated).collect();
    }
    if rng.u8(..3) == 0 {
        text.insert_str(
            0,
            &format!("max_works_per_crew = {}\n", rng.usize(2..=recipe.work_count.max(4) - 1)),
        );
    }
    if recipe.is_constrained && rng.u8(..3) == 0 {
        let mut works = text.split_inclusive("[[work]]\n").map(String::from).collect_vec();
        for work in works.iter_mut().skip(1).filter(|work| !work.contains("crew = ")) {
            if rng.u8(..3) == 0 {
                work.insert_str(
                    0,
                    &format!("crew = [{}, {}]\n", rng.usize(1..=crews), rng.usize(1..=crews)),
                );
            }
        }
        text = works.concat();
    }
    let differ = recipe.is_constrained && rng.bool();
    for _ in 0..crews {
        text += "[[crew]]\n";
        if differ && rng.bool() {
            writeln!(text, "available = {}", rng.u8(..8)).unwrap();
        }
        if differ && rng.bool() && recipe.scheme != "radial" {
            writeln!(text, "base = {}", rng.usize(..=recipe.work_count.min(15))).unwrap();
        }
    }
    text
}

/// Generates random plans for every scheme and objective, each with its TOML text. `size` maps a
/// seed to the work count and the crew count.
pub fn generate_plans(
    seeds: u64,
    size: fn(usize) -> (usize, usize),
) -> impl Iterator<Item = (String, Arc<RoutePlan>)> {
    let recipes = SCHEMES.into_iter().cartesian_product(OBJECTIVES).enumerate();
    recipes.cartesian_product(0..seeds).map(move |((number, (scheme, objective)), seed)| {
        let (work_count, crew_count) = size(seed as usize);
        let recipe = RandomPlanSpec {
            scheme,
            objective,
            work_count,
            crew_count,
            is_constrained: seed % 3 > 0,
        };
        let text = text(recipe, seed + 1_000 * number as u64);
        let plan = testing::parse(&text);
        (text, plan)
    })
}

/// The plan with only these pending works.
pub fn part(plan: &RoutePlan, works: &[usize]) -> RoutePlan {
    let (part, _) = relaxation::only(plan, works).unwrap();
    part
}
