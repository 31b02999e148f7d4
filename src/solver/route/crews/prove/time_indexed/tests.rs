use fastrand::Rng;
use itertools::Itertools;

use super::multipliers::Multipliers;
use super::relaxation::Relaxation;
use super::*;
use crate::solver::route::Tours;
use crate::solver::route::crews::prove::{Answer, Prover};
use crate::solver::route::crews::testing::generate_plans;
use crate::solver::route::model::Model;
use crate::solver::route::testing::parse;
use crate::solver::route::walks::BLOCK;
use crate::solver::search::{Method, NodeId, SearchLimits, SearchRun, SearchSettings};
use crate::testing::get_seed_count;

struct Case {
    text: String,
    instance: Arc<CrewInstance>,
    best: Tours,
    optimum: i128,
}

/// The optimum is that of `classic`, which tries every place for every work.
fn case(text: String, plan: &Arc<RoutePlan>) -> Option<Case> {
    let instance = Arc::new(CrewInstance::new(&Arc::new(Model::new(plan, &[]))));
    if instance.tasks.is_empty() || instance.model.objective == Objective::Crews {
        return None;
    }
    let outcome = SearchRun::new(plan, &SearchSettings::new(Method::Classic), 0)
        .run_until(&SearchLimits::default());
    assert!(outcome.statistics.status.is_proved(), "{text}");
    let optimum = instance.model.score(outcome.statistics.value?);
    Some(Case { text, instance, best: Arc::unwrap_or_clone(outcome.decision?), optimum })
}

/// Two trades, whose works at one site follow each other.
fn season(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let objective = ["penalty", "max-lateness", "makespan"][seed as usize % 3];
    let mut text = format!("objective = '{objective}'\ncrews = 2\nscheme.type = 'line'\n");
    for site in 0..3 {
        let (at, due) = (rng.u8(..9), rng.u8(4..24));
        for step in 0..2 {
            text += &format!("[[work]]\nat = {at}\ndue = {due}\npenalty = {}\n", rng.u8(1..6));
            text += &format!("duration = {}\nrelease = {}\n", rng.u8(2..9), rng.u8(..6));
            if rng.u8(..4) > 0 {
                text += &format!("crew = [{}]\n", step + 1);
            }
            if step == 1 {
                text += &format!("after = [{}]\n", 2 * site + 1);
            }
        }
    }
    text
}

/// Every leg is long but those by way of a junction, where two works take no time.
fn junction(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let leg = |from: usize, to: usize| {
        if from == to {
            0
        } else if from == 1 || to == 1 {
            1
        } else {
            9
        }
    };
    let row = |from| format!("[{}]", (0..5).map(|to| leg(from, to)).join(", "));
    let objective = ["penalty", "max-lateness"][seed as usize % 2];
    let mut text = format!("objective = '{objective}'\ncrews = 2\n[scheme]\ntype = 'matrix'\n");
    text += &format!("places = [0, 1, 2, 3, 4]\ntimes = [{}]\n", (0..5).map(row).join(", "));
    for at in [1, 1, 2, 3, 4] {
        let duration = if at == 1 { 0 } else { rng.u8(3..7) };
        text += &format!("[[work]]\nat = {at}\nduration = {duration}\ndue = {}\n", rng.u8(2..12));
    }
    text
}

fn cases(seeds: u64) -> impl Iterator<Item = Case> {
    let texts = (0..4 * seeds).map(season).chain((0..seeds).map(junction));
    let made = texts.map(|text| (text.clone(), parse(&text)));
    let mixed = generate_plans(seeds, |seed| (3 + seed % 3, 2 + seed / 3 % 2));
    made.chain(mixed).filter_map(|(text, plan)| case(text, &plan))
}

/// Fine and coarse grids. The first often ends before the schedule does.
fn grid(case: &Case, number: usize) -> Grid {
    let (unit, blocks) = [(1, 1), (1, 3), (2, 1), (3, 1)][number % 4];
    let is_in_millionths = case.instance.horizon > 100_000;
    Grid::new(&case.instance, if is_in_millionths { unit * 400_000 } else { unit }, blocks * BLOCK)
}

/// The multipliers after so many steps, and the bound that they have proved.
fn ascend(case: &Case, grid: Grid, steps: usize) -> (Ascent, Option<i128>) {
    let instance = &case.instance;
    let known = PartialSchedule::new(instance, &instance.target(ANY), &instance.orders(&case.best));
    // With no incumbent in the journal, a bound above the optimum would show.
    let mut journal = SearchContext::new(instance.model.plan.clone(), 0);
    let mut ascent = Ascent::new(instance, grid, &known, case.optimum - 1, 1 << 20);
    for _ in 0..steps * (grid.cells / BLOCK) * ascent.relaxation.trades.len() {
        ascent.advance(&mut journal);
    }
    (ascent, instance.scores(&journal).1)
}

/// Whether these multipliers claim that nothing scores as well as the optimum.
fn refutes_the_optimum(
    case: &Case,
    relaxation: &mut Relaxation,
    mut multipliers: Multipliers,
) -> bool {
    let instance = &case.instance;
    relaxation.price(instance, &instance.target(case.optimum), &mut multipliers);
    while !relaxation.fill(&mut 0) {}
    let allowed = if instance.model.objective == Objective::Penalty { case.optimum } else { 0 };
    relaxation.penalty(relaxation.value()) > allowed
}

#[test]
fn no_bound_exceeds_the_optimum_and_many_reach_it() {
    let (mut tight, mut tight_with_links) = (0, 0);
    for (number, case) in cases(get_seed_count(12)).enumerate() {
        let (mut ascent, bound) = ascend(&case, grid(&case, number), 60);
        assert!(bound <= Some(case.optimum), "{bound:?} in\n{}", case.text);
        assert!(!refutes_the_optimum(&case, &mut ascent.relaxation, ascent.best), "{}", case.text);
        if bound == Some(case.optimum) && case.optimum != 0 {
            tight += 1;
            tight_with_links += usize::from(case.instance.linked);
        }
    }
    assert!(
        tight > 60 && tight_with_links > 20,
        "tight {tight} times, {tight_with_links} with links"
    );
}

#[test]
fn the_bound_holds_for_any_multipliers_and_tolls() {
    let mut rng = Rng::with_seed(0);
    for (number, case) in cases(get_seed_count(12)).enumerate() {
        let grid = grid(&case, number);
        let mut relaxation = Relaxation::new(&case.instance, grid);
        for size in [1e-30, 0.5, 3.0, 20.0, 100.0, 1e30, 1e300, f64::NAN] {
            let tasks = case.instance.tasks.iter().map(|_| size * (rng.f64() - 0.1)).collect();
            let mut multipliers = Multipliers::new(tasks, relaxation.links.len(), grid.cells);
            for rises in &mut multipliers.rises {
                rises[rng.usize(..grid.cells)] = size * rng.f64();
            }
            assert!(!refutes_the_optimum(&case, &mut relaxation, multipliers), "{}", case.text);
        }
    }
}

#[test]
fn the_guided_search_finds_the_optimum_and_refutes_one_less() {
    let mut guided = 0;
    for (number, case) in cases(get_seed_count(12)).enumerate() {
        let (ascent, _) = ascend(&case, grid(&case, number), 40);
        let Some(guide) = Guide::new(&case.instance, ascent.relaxation, ascent.best) else {
            continue;
        };
        let mut search = ChronologicalSearch::new(&case.instance, Some(guide));
        for (score, expected) in [(case.optimum - 1, None), (case.optimum, Some(case.optimum))] {
            let mut journal = SearchContext::new(case.instance.model.plan.clone(), 0);
            search.ask(score, &mut journal);
            while journal.get_incumbent_value().is_none()
                && search.advance(&mut journal) != Answer::Infeasible
            {}
            assert_eq!(case.instance.scores(&journal).0, expected, "{}", case.text);
        }
        guided += 1;
    }
    assert!(guided > 100, "only {guided} plans had a guide");
}

#[test]
fn trades_and_links_raise_the_bound_on_a_penalty() {
    // One crew digs at four sites and the other paves. Alone, every work could end on time.
    let site = |n: usize| {
        let shared = format!("at = {n}, duration = 5, due = 14");
        format!("{{ {shared}, crew = [1] }}, {{ {shared}, crew = [2], after = [{}] }}", 2 * n + 1)
    };
    let text = format!(
        "objective = 'penalty'\ncrews = 2\nscheme.type = 'line'\nwork = [{}]",
        (0..4).map(site).join(", ")
    );
    let case = case(text.clone(), &parse(&text)).unwrap();
    let mut journal = SearchContext::new(case.instance.model.plan.clone(), 0);
    journal.submit_solution(case.best.clone(), NodeId::UNRECORDED);
    journal.raise_bound(case.instance.model.value(0));
    let mut bound = TimeIndexedBound::new(&case.instance, 1 << 24);
    while journal.get_statistics().node_count == 0 && !journal.is_proved() {
        bound.run(1_000, &mut journal);
    }
    // Without the links each crew would pay 12, and with them the pavers pay 24.
    assert_eq!(case.optimum, 36);
    assert!(case.instance.scores(&journal).1 >= Some(34), "{:?}", case.instance.scores(&journal));
}
