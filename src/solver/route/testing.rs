//! Seeded random route plans, and their optimum by trying everything.

use std::fmt::Write;

use fastrand::Rng;
use itertools::Itertools;

use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::solver::search::Problem;

pub const SCHEMES: [&str; 6] = ["line", "one-way", "ring", "radial", "matrix", "roads"];

crate::testing::parser!(Route, RoutePlan);

/// The parameters of a random plan. Generated values are small, so that equal locations, zero
/// durations and ties are common.
#[derive(Clone, Copy, Debug)]
pub struct RandomPlanSpec {
    pub scheme: &'static str,
    pub objective: &'static str,
    pub work_count: usize,
    pub crew_count: usize,
    /// Adds a random choice of `after`, `release`, `deadline`, `start`, `to`, `done` and closed legs.
    pub is_constrained: bool,
}

impl RandomPlanSpec {
    pub fn generate_toml(self, seed: u64) -> String {
        let mut rng = Rng::with_seed(seed * 7919 + self.scheme.len() as u64);
        let mut text = format!("objective = \"{}\"\ncrews = {}\n", self.objective, self.crew_count);
        let [after, release, deadline, start, to, done, closed] =
            [2, 2, 2, 6, 3, 4, 2].map(|odds| self.is_constrained && rng.u8(..odds) == 0);
        writeln!(text, "return_to_base = {}", rng.u8(..3) == 0).unwrap();
        if done {
            writeln!(text, "now = {}", rng.u32(..8)).unwrap();
        }
        text += &self.scheme_table(&mut rng, closed);
        let horizon = (10 * self.work_count / self.crew_count) as i32 + 5;
        for work in 0..self.work_count {
            let rng = &mut rng;
            writeln!(text, "[[work]]\nduration = {}\npenalty = {}", rng.u8(..6), rng.u8(..5))
                .unwrap();
            text += &match self.scheme {
                "radial" => format!("out = {}\nback = {}\n", rng.u8(..6), rng.u8(..6)),
                "matrix" | "roads" => format!("at = {}\n", rng.usize(..=self.work_count)),
                _ if to && rng.bool() => format!("at = {}\nto = {}\n", rng.u8(..16), rng.u8(..16)),
                _ => format!("at = {}\n", rng.u8(..16)),
            };
            let keys = [
                ("due", work == 0 || rng.u8(..8) > 0, rng.i32(-2..horizon)),
                ("release", release && rng.bool(), rng.i32(0..horizon / 2)),
                ("deadline", deadline && rng.u8(..3) == 0, rng.i32(horizon / 3..horizon * 3 / 2)),
                ("start", start && rng.u8(..4) == 0, rng.i32(5..horizon)),
                ("after", after && work > 0 && rng.u8(..3) == 0, rng.i32(1..=work.max(1) as i32)),
                ("done", done && rng.u8(..4) == 0, rng.i32(0..10)),
            ];
            for (key, _, value) in keys.into_iter().filter(|key| key.1) {
                writeln!(text, "{key} = {value}").unwrap();
                if key == "done" {
                    writeln!(text, "crew = {}", rng.usize(1..=self.crew_count)).unwrap();
                }
            }
        }
        text
    }

    fn scheme_table(self, rng: &mut Rng, closed: bool) -> String {
        let places = 0..=self.work_count;
        let along =
            format!("base = {}\nspeed = {}", rng.u8(..16), ["1", "1", "2", "3"][rng.usize(..4)]);
        let keys = match self.scheme {
            "line" => format!("type = \"line\"\n{along}"),
            "ring" => format!("type = \"ring\"\nlength = 16\n{along}"),
            "one-way" => format!("type = \"ring\"\nlength = 16\none_way = true\n{along}"),
            "radial" => "type = \"radial\"".into(),
            "matrix" => {
                let only_home = closed && rng.u8(..3) == 0;
                let mut leg = |to: usize| {
                    let is_closed =
                        if only_home { to == 0 && rng.bool() } else { rng.u8(..5) == 0 };
                    if closed && is_closed { "inf".into() } else { rng.u8(..14).to_string() }
                };
                let rows = places
                    .clone()
                    .map(|_| format!("[{}]", places.clone().map(&mut leg).join(", ")));
                let rows = rows.collect_vec().join(", ");
                format!("type = \"matrix\"\nplaces = {:?}\ntimes = [{rows}]", places.collect_vec())
            }
            _ => {
                let road = |n: usize| {
                    let to = n % self.work_count + 1;
                    let (from, time, one_way) =
                        (rng.usize(..to), rng.u8(..9), closed && rng.u8(..4) == 0);
                    format!("{{ from = {from}, to = {to}, time = {time}, one_way = {one_way} }}")
                };
                format!(
                    "type = \"roads\"\nroads = [{}]",
                    (0..self.work_count * 3 / 2).map(road).join(", ")
                )
            }
        };
        format!("[scheme]\n{keys}\n")
    }
}

/// Returns the optimal value over every order and every split of it among the crews, or `None` if
/// the plan is infeasible.
pub fn solve_by_brute_force(plan: &RoutePlan) -> Option<Value> {
    let count = plan.iter_pending_works().count();
    let cuts = (0..=count).combinations_with_replacement(plan.crews.len() - 1).collect_vec();
    let best_cut = |order: Vec<usize>| {
        let tours = cuts.iter().map(|cuts| {
            let ends = [0].into_iter().chain(cuts.iter().copied()).chain([count]);
            ends.tuple_windows().map(|(from, to)| order[from..to].to_vec()).collect()
        });
        tours.filter_map(|tours| plan.evaluate_decision(&tours)).min()
    };
    plan.iter_pending_works().permutations(count).filter_map(best_cut).min()
}
