//! Seeded random plans that mix every rule, and their optimum by trying everything.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::exact::has_shortcuts;
use super::instance::Instance;
use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::solver::route::timetable::Timetable;
use crate::solver::route::tours::{StartDelay, Tours};

pub const OBJECTIVES: [&str; 6] =
    ["max-lateness", "penalty", "makespan", "crews", "travel", "cost"];

/// The keys that a [`Mix`] can use. `to` and `matrix` make short cuts.
pub const KEYS: [&str; 20] = [
    "return_daily",
    "same_day",
    "windows",
    "lag",
    "elapsed",
    "skip",
    "started",
    "until",
    "off",
    "pace",
    "release",
    "deadline",
    "start",
    "crew",
    "max_works_per_crew",
    "done",
    "to",
    "matrix",
    "min_part",
    "time_zone",
];

/// The parameters of a random plan that uses the scheduling constraints in `keys`. Regular days
/// have 8 hours. The plan starts on a Thursday or, with `time_zone`, on the night before a clock
/// change.
#[derive(Clone, Debug)]
pub struct ConstrainedPlanSpec {
    pub objective: &'static str,
    pub work_count: usize,
    pub crew_count: usize,
    pub keys: Vec<&'static str>,
}

impl ConstrainedPlanSpec {
    /// Selects an objective by `seed`, and each key with probability 1/4.
    pub fn from_seed(seed: u64, work_count: usize, crew_count: usize) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let keys = KEYS.into_iter().filter(|_| rng.u8(..4) == 0).collect();
        Self {
            objective: OBJECTIVES[seed as usize % OBJECTIVES.len()],
            work_count,
            crew_count,
            keys,
        }
    }

    fn has(&self, key: &str) -> bool {
        self.keys.contains(&key)
    }

    pub fn generate_toml(&self, seed: u64) -> String {
        let rng = &mut Rng::with_seed(seed);
        let mut text =
            format!("objective = \"{}\"\ntravel_cost = {}\n", self.objective, rng.u8(..4));
        writeln!(
            text,
            "return_to_base = {}\nreturn_daily = {}",
            rng.bool(),
            self.has("return_daily")
        )
        .unwrap();
        if self.has("max_works_per_crew") {
            writeln!(
                text,
                "max_works_per_crew = {}",
                self.work_count.div_ceil(self.crew_count) + rng.usize(..2)
            )
            .unwrap();
        }
        if self.has("started") || self.has("done") {
            writeln!(text, "now = {}", rng.u8(..10)).unwrap();
        }
        if self.has("min_part") {
            writeln!(text, "min_part = {}", seed % 5).unwrap();
        }
        let calendar_keys = match (self.has("time_zone"), seed / 12 % 2) {
            (false, _) => "start = 2026-06-04".into(),
            (true, season) => format!(
                "start = {}, workdays = ['fri', 'sat', 'sun'], hours = ['22:00-06:00'], \
                 time_zone = 'Europe/London'",
                ["2026-03-27", "2026-10-23"][season as usize]
            ),
        };
        writeln!(text, "calendar = {{ unit = 'hour', {calendar_keys} }}").unwrap();
        text += &self.scheme(rng);
        let are_alike = rng.u8(..3) == 0;
        for _ in 0..self.crew_count {
            text += &self.crew(&mut if are_alike { rng.clone() } else { rng.fork() });
        }
        (0..self.work_count).for_each(|work| text += &self.work(work, rng));
        text
    }

    /// About when the last work ends.
    fn horizon(&self) -> usize {
        6 * self.work_count / self.crew_count + 8
    }

    fn scheme(&self, rng: &mut Rng) -> String {
        if !self.has("matrix") {
            return "scheme = { type = \"line\", base = 4, speed = 2 }\n".into();
        }
        let mut leg = |_| {
            if rng.u8(..10) == 0 {
                "inf".into()
            } else {
                (f64::from(rng.u8(..8)) / 2.0).to_string()
            }
        };
        let rows = (0..9).map(|_| format!("[{}]", (0..9).map(&mut leg).join(", "))).join(", ");
        format!(
            "scheme = {{ type = \"matrix\", places = {:?}, times = [{rows}] }}\n",
            (0..9).collect_vec()
        )
    }

    fn periods(&self, rng: &mut Rng, longest: usize) -> String {
        let period = |_| {
            let from = rng.usize(..self.horizon());
            format!("{{ from = {from}, to = {} }}", from + rng.usize(longest / 4..longest))
        };
        format!("[{}]", (0..2).map(period).join(", "))
    }

    fn crew(&self, rng: &mut Rng) -> String {
        let keys = [
            ("base", rng.bool(), rng.u8(2..7).to_string()),
            ("available", rng.u8(..4) == 0, rng.u8(..10).to_string()),
            ("cost", true, rng.u8(..12).to_string()),
            (
                "until",
                self.has("until"),
                rng.usize(self.horizon() * 2 / 3..self.horizon() * 2).to_string(),
            ),
            ("off", self.has("off"), self.periods(rng, 10)),
            ("pace", self.has("pace"), ["0.5", "0.8", "1.25", "2"][rng.usize(..4)].into()),
        ];
        table("crew", &keys)
    }

    fn work(&self, work: usize, rng: &mut Rng) -> String {
        let horizon = self.horizon();
        let is_hard = ["crews", "travel"].contains(&self.objective);
        let is_started = self.has("started") && work == 0;
        let is_done = self.has("done") && work == 1;
        let is_long = self.has("return_daily") && rng.u8(..5) == 0;
        let elapsed = self.has("elapsed") && rng.bool();
        let lag = rng.u8(..if elapsed { 40 } else { 7 });
        let link = format!(
            "[{{ work = {}, lag = {lag}, elapsed = {elapsed} }}]",
            rng.usize(1..=work.max(1))
        );
        let is_linked = (self.has("lag") || self.has("elapsed")) && work > 0 && rng.bool();
        let keys = [
            ("at", true, rng.u8(..9).to_string()),
            ("to", self.has("to") && !self.has("matrix") && rng.bool(), rng.u8(..9).to_string()),
            ("duration", true, rng.u8(if is_long { 6..12 } else { 0..5 }).to_string()),
            (
                "due",
                work == 0 || rng.u8(..4) > 0,
                rng.usize(if is_hard { horizon / 2..horizon * 2 } else { 0..horizon }).to_string(),
            ),
            ("penalty", true, rng.u8(..4).to_string()),
            (
                "release",
                self.has("release") && rng.bool(),
                rng.usize(..horizon * 2 / 3).to_string(),
            ),
            (
                "deadline",
                self.has("deadline") && rng.u8(..3) == 0,
                rng.usize(horizon / 2..horizon * 2).to_string(),
            ),
            ("start", self.has("start") && work == 2, rng.usize(4..horizon).to_string()),
            ("windows", self.has("windows") && rng.bool(), self.periods(rng, horizon)),
            ("same_day", self.has("same_day") && !is_long && rng.u8(..3) > 0, "true".into()),
            ("after", is_linked, link),
            ("skip", self.has("skip") && rng.bool(), rng.u8(..25).to_string()),
            (
                "crew",
                is_started || is_done || (self.has("crew") && rng.u8(..3) == 0),
                rng.usize(1..=self.crew_count).to_string(),
            ),
            ("started", is_started, "0".into()),
            ("left", is_started, rng.u8(..6).to_string()),
            ("done", is_done, rng.u8(..8).to_string()),
        ];
        table("work", &keys)
    }
}

/// A row with the keys that are wanted.
fn table(name: &str, keys: &[(&str, bool, String)]) -> String {
    let wanted = keys.iter().filter(|(_, is_wanted, _)| *is_wanted);
    format!("[[{name}]]\n{}\n", wanted.map(|(key, _, value)| format!("{key} = {value}")).join("\n"))
}

/// Returns the tours for every set of skipped works, every order and every split among the crews.
pub fn enumerate_tours(plan: &RoutePlan) -> Vec<Tours> {
    let mut all = Vec::new();
    for skipped in
        plan.iter_pending_works().filter(|&work| plan.get_skip_price(work).is_some()).powerset()
    {
        let kept = plan.iter_pending_works().filter(|work| !skipped.contains(work)).collect_vec();
        for order in kept.iter().copied().permutations(kept.len()) {
            for cuts in (0..=kept.len()).combinations_with_replacement(plan.crews.len() - 1) {
                let ends = [0].into_iter().chain(cuts).chain([kept.len()]);
                all.push(ends.tuple_windows().map(|(from, to)| order[from..to].to_vec()).collect());
            }
        }
    }
    all
}

/// The optimum over all orders. If crews return daily, each work is also held to each of the first
/// `days` mornings.
pub fn brute_force(plan: &RoutePlan, days: i64) -> Option<Value> {
    let days = if plan.return_daily { days } else { 0 };
    let best = |mut tours: Tours| {
        let works = tours.concat();
        best_holds(plan, &mut tours, &works, days)
    };
    enumerate_tours(plan).into_iter().filter_map(best).min()
}

/// Returns whether it is sufficient to delay works only to the start of a day. If `plan` has
/// shortcuts, a work that spans nights may have to start later in its day.
pub fn are_morning_delays_sufficient(plan: &Arc<RoutePlan>) -> bool {
    let instance = Instance::new(plan);
    !(has_shortcuts(&instance) && instance.works.iter().any(|&work| instance.may_span_nights(work)))
}

/// The least value over all holds of `works`.
pub fn best_holds(
    plan: &RoutePlan,
    tours: &mut Tours,
    works: &[usize],
    days: i64,
) -> Option<Value> {
    let Some((&work, rest)) = works.split_first().filter(|_| days > 0) else {
        return Timetable::new(plan, tours).ok().map(|timetable| timetable.compute_objective(plan));
    };
    let mut best = best_holds(plan, tours, rest, days);
    let soonest = Timetable::from_prefix(plan, tours)
        .ok()
        .filter(|_| plan.precedences.predecessors[work].is_empty());
    let soonest = soonest
        .and_then(|timetable| timetable.iter_visits().find(|visit| visit.work == work).copied());
    let calendar = plan.get_workdays().unwrap();
    for day in soonest.map_or(0, |visit| calendar.find_day(visit.start)) + 1..days {
        tours.delays.push(StartDelay { work, not_before: calendar.get_day_start(day) });
        best = best.into_iter().chain(best_holds(plan, tours, rest, days)).min();
        tours.delays.pop();
    }
    best
}
