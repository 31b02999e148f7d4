//! One beam pass: restricted dynamic programming over the beginnings of orders, from the shortest to
//! the longest. A state is a set of works and the last of them.
//!
//! A label is pruned when it breaks a hard rule, when its bound is no better than the incumbent, or
//! when another dominates it. If more are left than the pass is wide, the least promising are
//! dropped, and the least bound among those holds for the plan. A pass that drops none that could
//! win is therefore a proof.

use fastrand::Rng;

use super::bounds::Bounds;
use super::bounds::completion::{CompletionBounds, Estimate, Extension};
use super::instance::{Cost, Criterion, Instance};
use super::layers::{Label, Layers};
use super::note::{BoundRule, Infeasibility, InfeasibilityCause, NodeAnnotation};
use super::passing::Passing;
use super::scaled_journal::ScaledJournal;
use crate::solver::search::NodeId;

/// What a label takes to expand, besides its children; and to sort into its layer.
const EXPANSION_EFFORT: u64 = 50;
const SORTING_EFFORT: u64 = 100;

#[derive(Debug)]
pub struct BeamPass {
    layers: Layers,
    /// The label of the current layer that is expanded next.
    cursor: usize,
    completion: CompletionBounds,
    /// The works left that wait for no other.
    free: Vec<usize>,
    /// For each work, the undominated children of the current set that end with it. Labels that
    /// can dominate one another all stem from one set, so nothing else need be looked up.
    fronts: Vec<Vec<Label>>,
    /// A set's hash combines these: a bit for each of the first works, which also has a small plan's
    /// nodes expanded in a natural order, and a random number for each of the others.
    keys: Vec<u64>,
    ceiling: Cost,
    /// `None` where its rule does not hold.
    passing: Option<Passing>,
}

impl BeamPass {
    /// A pass whose tree hangs below `node`.
    pub fn new(scaled: &ScaledJournal<'_>, bounds: &Bounds, width: usize, node: NodeId) -> Self {
        let instance = scaled.instance;
        let root = Label {
            cost: instance.nothing(),
            bound: scaled.proven(),
            time: instance.start,
            guide: 0,
            key: 0,
            parent: 0,
            parent_set: 0,
            work: instance.base() as u32,
            node,
        };
        let mut random = Rng::with_seed(0);
        let key = |work: usize| if work < 64 { 1 << work } else { random.u64(..) };
        Self {
            layers: Layers::new(instance, width, root),
            cursor: 0,
            completion: CompletionBounds::new(instance, &bounds.preprocessing),
            free: Vec::new(),
            passing: Passing::applies(instance).then(Passing::default),
            ceiling: instance.ceiling(),
            fronts: vec![Vec::new(); instance.size()],
            keys: (0..instance.size()).map(key).collect(),
        }
    }

    /// The node that is expanded next; `None` once the pass is over.
    pub fn next(&self) -> Option<NodeId> {
        self.layers.current.get(self.cursor).map(|label| label.node)
    }

    /// Expands one label, and returns the effort.
    pub fn advance(&mut self, scaled: &mut ScaledJournal<'_>, bounds: &Bounds) -> u64 {
        let label = self.layers.current[self.cursor];
        let mut effort = 0;
        if label.bound < scaled.limit {
            effort += self.expand(scaled, bounds, &label);
        }
        let rest = self.layers.current[self.cursor + 1..].iter();
        self.cursor += 1 + rest.take_while(|label| label.bound >= scaled.limit).count();
        if self.next().is_none() {
            self.store_fronts(scaled);
            let bound = self.layers.turn(scaled);
            scaled.raise(bound);
            self.cursor = 0;
            effort += SORTING_EFFORT * self.layers.current.len() as u64;
        }
        effort
    }

    fn store_fronts(&mut self, scaled: &mut ScaledJournal<'_>) {
        for work in self.free.drain(..) {
            self.layers.store(scaled, &mut self.fronts[work]);
        }
    }

    fn expand(&mut self, scaled: &mut ScaledJournal<'_>, bounds: &Bounds, label: &Label) -> u64 {
        let instance = scaled.instance;
        let mut effort = EXPANSION_EFFORT;
        if self.layers.enter_set(label) {
            self.store_fronts(scaled);
            effort += instance.links
                + self.completion.prepare(instance, bounds, |work| !self.layers.is_done(work));
            let is_free = |work: &usize| {
                instance.model.before[*work].iter().all(|&other| self.layers.is_done(other))
            };
            self.free.extend(self.completion.left.iter().copied().filter(is_free));
        }
        scaled.inner.expand_node(label.node);
        let (parent, parent_set) = self.layers.adopt(label);
        if let Some(passing) = &mut self.passing {
            passing.look(instance, label.work as usize, label.time, &self.free);
        }
        for index in 0..self.free.len() {
            let work = self.free[index];
            let time = instance.finish(label.work as usize, label.time, work);
            let child = Label {
                cost: instance.charge(label.cost, work, time),
                time,
                key: label.key ^ self.keys[work],
                parent,
                parent_set,
                work: work as u32,
                ..*label
            };
            effort += self.fronts[work].len() as u64;
            self.judge(scaled, bounds, label, child);
        }
        effort + self.free.len() as u64 * self.completion.effort_per_work(instance, bounds)
    }

    /// Opens a child, and cuts it or keeps it.
    #[inline]
    fn judge(
        &mut self,
        scaled: &mut ScaledJournal<'_>,
        bounds: &Bounds,
        parent: &Label,
        mut child: Label,
    ) {
        let (instance, work, finish) = (scaled.instance, child.work as usize, child.time);
        let model = &instance.model;
        let next = Extension { work, finish, cost_before: parent.cost, cost: child.cost };
        let tried = || NodeAnnotation::Attempted(model.works[work]);
        let leg = || instance.leg(parent.work as usize, work);
        if let Some(passing) = &self.passing
            && let Some(passed) = passing.passed(instance, leg(), work)
        {
            return scaled
                .reject(parent.node, tried, || NodeAnnotation::BypassedWork(model.works[passed]));
        }
        if let Some(other) = self.fits_in_the_wait(instance, parent, work) {
            return scaled
                .reject(parent.node, tried, || NodeAnnotation::FitsInIdleTime(model.works[other]));
        }
        if let Some(breach) = self.breach(instance, bounds, &next) {
            return scaled.reject(parent.node, tried, || {
                let (work, finish) = (model.works[breach.work], model.ticks_to_time(breach.finish));
                NodeAnnotation::Infeasible(Infeasibility { work, finish, cause: breach.cause })
            });
        }
        if self.completion.left.len() == 1 {
            let value = instance.close(child.cost, work, finish);
            let node =
                scaled.open(parent.node, value, || NodeAnnotation::FinalWork(model.works[work]));
            if value < Some(scaled.limit) || node != NodeId::UNRECORDED {
                scaled.offer(&self.layers.order(child.parent, work), node);
            }
            return;
        }

        let Estimate { bound, basis, guide } =
            self.completion.bound(instance, bounds, &next, scaled.limit);
        child.bound = bound;
        child.guide = guide;
        if child.bound >= self.ceiling {
            return scaled.reject(parent.node, tried, || NodeAnnotation::NoFeasibleCompletion);
        }
        let inherits = instance.criterion == Criterion::Lateness && parent.bound > child.bound;
        if inherits {
            child.bound = parent.bound;
        }
        child.node = scaled.open(parent.node, Some(child.bound), || NodeAnnotation::Appended {
            work: model.works[work],
            finish: model.ticks_to_time(finish),
            cost: model.value(child.cost),
            bound: model.value(child.bound),
            basis: if inherits {
                BoundRule::Inherited
            } else {
                basis.map(|work| model.works[work])
            },
            penalty_terms: self.completion.shares(instance, &bounds.preprocessing, &next, basis),
        });
        if child.bound < scaled.limit {
            self.keep_undominated(scaled, child);
        }
    }

    /// Only active schedules are needed: a free work that the crew could do while it waits for the
    /// release of `work`, and still start that on time.
    ///
    /// Take any order that goes on with `work`, and do the other first instead. It ends sooner than it
    /// did, `work` ends as before, and skipping it later delays nothing, provided that no detour is
    /// quicker than a leg. It has to end strictly before the release, so two works never cut each other.
    #[inline]
    fn fits_in_the_wait(&self, instance: &Instance, parent: &Label, work: usize) -> Option<usize> {
        let (last, release) = (parent.work as usize, instance.jobs[work].release);
        if !instance.metric || parent.time + instance.leg(last, work) >= release {
            return None;
        }
        self.free.iter().copied().find(|&other| {
            let finish = instance.finish(last, parent.time, other);
            finish < release && finish + instance.leg(other, work) <= release
        })
    }

    #[inline]
    fn breach(
        &self,
        instance: &Instance,
        bounds: &Bounds,
        next: &Extension,
    ) -> Option<Infeasibility<i64>> {
        let Extension { work, finish, cost, .. } = *next;
        let cause = if finish > instance.horizon {
            InfeasibilityCause::ClosedLeg
        } else if finish > instance.jobs[work].deadline {
            InfeasibilityCause::MissedDeadline
        } else if self.completion.left.len() == 1 && instance.close(cost, work, finish).is_none() {
            InfeasibilityCause::ClosedReturnLeg
        } else {
            return self.completion.breach(instance, &bounds.preprocessing, next);
        };
        Some(Infeasibility { work, finish, cause })
    }

    /// Of two beginnings with the same works and the same last work, one that ends no later and has
    /// cost no more dominates: whatever can follow the other can follow it, no later at any work.
    /// The legs are the very same, so this assumes nothing of them, and a crew may always wait.
    #[inline]
    fn keep_undominated(&mut self, scaled: &mut ScaledJournal<'_>, child: Label) {
        let (instance, work) = (scaled.instance, child.work as usize);
        // A worst lateness that is sure to come is as good as incurred.
        let cost = |label: &Label| {
            if instance.criterion == Criterion::Lateness { label.bound } else { label.cost }
        };
        let dominates = |a: &Label, b: &Label| a.time <= b.time && cost(a) <= cost(b);
        let note = |layers: &Layers, rival: &Label| NodeAnnotation::Dominated {
            dominating_prefix: instance
                .model
                .tours([layers.order(rival.parent, work)])
                .concat()
                .into(),
            finish: instance.model.ticks_to_time(rival.time),
            cost: instance.model.value(cost(rival)),
        };
        let front = &mut self.fronts[work];
        if let Some(rival) = front.iter().find(|rival| dominates(rival, &child)) {
            return scaled.cut(child.node, || note(&self.layers, rival));
        }
        if self.layers.admits(scaled, &child) {
            for beaten in front.extract_if(.., |other| dominates(&child, other)) {
                scaled.cut(beaten.node, || note(&self.layers, &child));
            }
            front.push(child);
        }
    }
}
