use std::collections::BTreeMap;

use super::completion::{CompletionBounds, Estimate, Extension};
use super::*;
use crate::solver::route::general::BoundRule;
use crate::solver::route::general::instance::{Cost, Criterion, Found, Instance};
use crate::solver::route::general::tests::{all_orders, generate_instances};
use crate::solver::search::{NodeId, SearchContext};

/// How often each rule gave a bound that was exactly the best completion.
type Tally = BTreeMap<String, usize>;

/// Checks the bound of every beginning that some order completes, against the best such order.
fn check(instance: &Instance, bounds: &Bounds, orders: &[Found], tally: &mut Tally) {
    let mut best = BTreeMap::new();
    for found in orders {
        for length in 1..instance.size() {
            best.entry(&found.order[..length]).or_insert(found.value);
        }
    }
    let mut completion = CompletionBounds::new(instance, &bounds.preprocessing);
    for (beginning, value) in best {
        let start = Extension {
            work: instance.base(),
            finish: instance.start,
            cost_before: 0,
            cost: instance.nothing(),
        };
        let next =
            instance.finishes(beginning.iter().copied()).fold(start, |last, (work, finish)| {
                Extension {
                    work,
                    finish,
                    cost_before: last.cost,
                    cost: instance.charge(last.cost, work, finish),
                }
            });
        let placed = &beginning[..beginning.len() - 1];
        completion
            .prepare(instance, bounds, |stop| stop != instance.base() && !placed.contains(&stop));
        assert!(
            completion.breach(instance, &bounds.preprocessing, &next).is_none(),
            "{beginning:?}"
        );
        let Estimate { bound, basis, .. } = completion.bound(instance, bounds, &next, Cost::MAX);
        assert!(bound <= value, "{beginning:?}: {basis:?} gives {bound}, over {value}");
        let shares = completion.shares(instance, &bounds.preprocessing, &next, basis);
        let sum = shares.iter().fold(next.cost, |sum, share| sum + instance.model.score(share.1));
        assert!(shares.is_empty() || sum == bound, "{beginning:?}: {shares:?} for {bound}");
        *tally.entry(name(basis)).or_default() += usize::from(bound == value);
    }
}

fn name(basis: BoundRule) -> String {
    format!("{:?}", basis.map(|_| 0))
}

fn assert_tight(tally: &Tally, rules: &[BoundRule]) {
    for &rule in rules {
        assert!(tally.get(&name(rule)) > Some(&20), "{rule:?} is hardly tested: {tally:?}");
    }
}

#[test]
fn no_plain_bound_exceeds_the_best_completion() {
    let mut tally = Tally::new();
    for (text, instance) in generate_instances(24, |seed| 2 + seed % 5) {
        println!("{text}");
        let orders = all_orders(&instance);
        // The second preprocessing is that of a large plan, first unfinished and then finished.
        let mut bounds = [Preprocessing::new(&instance), Preprocessing::default()]
            .map(|preprocessing| Bounds { preprocessing, lagrangian: Lagrangian::None });
        for index in [0, 1, 1] {
            let bounds = &mut bounds[index];
            check(&instance, bounds, &orders, &mut tally);
            let whole =
                whole_plan::by_completion(&instance, bounds).0.max(whole_plan::by_shape(&instance));
            assert!(orders.first().is_none_or(|best| whole <= best.value));
            while !bounds.preprocessing.is_done(&instance) {
                bounds.preprocessing.advance(&instance);
            }
        }
    }
    use BoundRule::*;
    assert_tight(
        &tally,
        &[
            EarliestDueDate(0),
            LineSpan(0),
            Direct(0),
            Release(0),
            CheapestIncomingLegs,
            IndependentWorks,
            WeightedShortestTime,
        ],
    );
}

#[test]
fn no_priced_bound_exceeds_the_best_completion() {
    let mut tally = Tally::new();
    for (index, (text, instance)) in generate_instances(16, |seed| 4 + seed % 3).enumerate() {
        println!("{text}");
        let orders = all_orders(&instance);
        let Some(known) = orders.get(orders.len() / 8) else { continue };
        let preprocessing = Preprocessing::new(&instance);
        // The least memory gives a coarse grid, on which some works take no time.
        let bytes = [TimeIndexedRelaxation::least_bytes(instance.size()), 1 << 20][index % 3 % 2];
        let lagrangian = match instance.criterion {
            Criterion::Makespan => {
                Lagrangian::HeldKarp(Box::new(HeldKarpBound::new(&instance, &preprocessing)))
            }
            _ => Lagrangian::TimeIndexed(Box::new(TimeIndexedRelaxation::new(
                &instance,
                &preprocessing,
                known,
                bytes,
            ))),
        };
        let mut bounds = Bounds { preprocessing, lagrangian };
        let mut journal = SearchContext::new(instance.model.plan.clone(), 0);
        let mut scaled = ScaledJournal::new(&instance, &mut journal);
        scaled.offer(&known.order, NodeId::UNRECORDED);
        for trials in [1, 40] {
            for _ in 0..trials {
                while !bounds.lagrangian.ascend(&mut scaled, &mut 0) {}
            }
            assert!(scaled.proven() <= orders[0].value);
            while !bounds.lagrangian.settle(&mut 0) {}
            check(&instance, &bounds, &orders, &mut tally);
        }
    }
    assert_tight(&tally, &[BoundRule::SpanningTree, BoundRule::TimeIndexedWalk]);
}
