//! Root bounds: they hold for every order, and are cheap enough for a plan of any size.
//!
//! [`by_completion`] is the [completion bound](super::completion) before any work is placed.
//! [`by_shape`] drops releases and links, which can only hold a crew back, and counts the durations
//! and the least travel through a set of works on a line, a ring or spokes.

use itertools::Itertools;

use super::Bounds;
use super::completion::{CompletionBounds, Estimate, Extension};
use crate::solver::route::classic::WalkFormula;
use crate::solver::route::general::instance::{Cost, Criterion, Instance};
use crate::solver::route::general::note::{BoundRule, PenaltyTerms};
use crate::solver::route::model::NEVER;

/// The most pairs of works that `by_shape` looks at on a two-way ring, where it is quadratic.
const PAIRS: usize = 16_000_000;
/// The most due dates that it tries.
const MOST_DATES: usize = 64;

/// The bound of the beginning that has no work in it. `bounds` must have no Lagrangian bound yet.
pub fn by_completion(instance: &Instance, bounds: &Bounds) -> (Cost, BoundRule, PenaltyTerms) {
    let mut completion = CompletionBounds::new(instance, &bounds.preprocessing);
    completion.prepare(instance, bounds, |_| true);
    let cost = instance.nothing();
    let start =
        Extension { work: instance.base(), finish: instance.start, cost_before: cost, cost };
    let Estimate { bound, basis, .. } = completion.bound(instance, bounds, &start, Cost::MAX);
    (bound, basis, completion.shares(instance, &bounds.preprocessing, &start, basis))
}

/// On a line, a ring or spokes the least travel through a set of works is known. The last of the
/// set to finish ends no sooner than that travel and their durations, whatever else is done or
/// waited for; so a makespan takes all works, and a worst lateness those due by some date.
pub fn by_shape(instance: &Instance) -> Cost {
    let (model, formula) = (&instance.model, WalkFormula::of(&instance.model));
    let end = |works: &[usize]| {
        let busy: i64 = works.iter().map(|&work| instance.jobs[work].duration).sum();
        let home = |work| {
            if instance.criterion == Criterion::Makespan {
                instance.leg(work, instance.base())
            } else {
                0
            }
        };
        let walks = formula.walks(model, works).into_iter().zip(works);
        instance.start + busy + walks.map(|(walk, &last)| walk + home(last)).min().unwrap_or(0)
    };
    let mut samples = MOST_DATES;
    if formula == WalkFormula::TwoWayRing {
        samples = samples.min(PAIRS / instance.size().pow(2));
    }
    if formula == WalkFormula::CheapestLegs || samples == 0 {
        return instance.nothing();
    }
    match instance.criterion {
        Criterion::Penalty => instance.nothing(),
        Criterion::Makespan => end(&(0..instance.size()).collect_vec()).into(),
        Criterion::Lateness => {
            let due = |work: &usize| instance.jobs[*work].due;
            let dated = (0..instance.size())
                .filter(|work| due(work) < NEVER)
                .sorted_by_key(due)
                .collect_vec();
            let counts = (1..=dated.len()).rev().step_by(dated.len() / samples + 1);
            let late = counts.map(|count| end(&dated[..count]) - due(&dated[count - 1]));
            late.max().map_or(instance.nothing(), Cost::from)
        }
    }
}
