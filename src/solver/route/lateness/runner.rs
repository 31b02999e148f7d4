//! Runs the passes of one schedule, with bisection on the target, and passes on what they find.
//!
//! Without deadlines one pass finds the best order of its jobs, because slack then measures
//! lateness. With deadlines or releases a pass only keeps its target or fails, and several are needed.

use super::bounds::Bounds;
use super::instance::{ANY, Instance};
use super::label::{Label, PassRules};
use super::note::{NodeAnnotation, PassParameters, PassScope, PruneReason};
use super::pass::Pass;
use super::record::Recorder;
use super::schedule::{FULL_EXACT, PassSchedule, PassSpec};
use crate::solver::route;
use crate::solver::search::NodeId;

// Tuning.
/// Any search but the last stops after this many targets.
const MOST_TARGETS: u32 = 6;
/// With releases the first order can be far off.
const MOST_TARGETS_WITH_RELEASES: u32 = 20;
/// The effort of setting up a pass, for each job of the plan.
const SETUP_EFFORT: u64 = 100;

pub struct PassRunner {
    schedule: PassSchedule,
    search: Option<TargetSearch>,
    pub effort: u64,
}

/// The search for the least target that passes of one [`PassSpec`] can keep.
struct TargetSearch {
    spec: PassSpec,
    /// The jobs in scope.
    part: Instance,
    needs_bisection: bool,
    /// What follows the part's jobs in a whole order; `None` for a relaxation.
    rest: Option<Vec<usize>>,
    /// Passes failed below `lower`, and some order of the part reaches `upper`.
    lower: i64,
    upper: i64,
    targets_tried: u32,
    running: Option<Running>,
}

struct Running {
    pass: Pass,
    node: NodeId,
}

impl PassRunner {
    pub fn new(schedule: PassSchedule) -> Self {
        Self { schedule, search: None, effort: 0 }
    }

    pub fn is_over(&self) -> bool {
        self.search.is_none() && self.schedule.is_empty()
    }

    pub fn pass(&self) -> Option<&Pass> {
        Some(&self.search.as_ref()?.running.as_ref()?.pass)
    }

    /// Drops the running pass for want of memory. The rest of its series would not fit either.
    pub fn abandon(&mut self, recorder: &mut Recorder<'_>) {
        if let Some(running) = self.search.take().and_then(|search| search.running) {
            recorder.cut(running.node, || PruneReason::OutOfMemory);
            self.schedule.drop_series();
        }
    }

    /// Starts a pass, or settles one batch of the running one. Returns the effort.
    pub fn advance(&mut self, bounds: &mut Bounds, recorder: &mut Recorder<'_>) -> u64 {
        if self.search.is_none()
            && let Some(spec) = self.schedule.next_spec()
        {
            self.search = Some(TargetSearch::new(spec, &recorder.plan.instance, bounds));
        }
        let Some(search) = &mut self.search else { return 0 };
        let effort = search.advance(bounds, recorder);
        self.effort += effort;
        self.schedule.charge(effort);
        if search.running.is_none() && search.is_settled(bounds) {
            self.search = None;
        }
        effort
    }
}

impl TargetSearch {
    fn new(spec: PassSpec, instance: &Instance, bounds: &Bounds) -> Self {
        let Bounds { lower, upper, ref incumbent, .. } = *bounds;
        let (part, rest) = match spec.scope {
            PassScope::All => (instance.clone(), Some(Vec::new())),
            PassScope::MostUrgent(count) => (instance.most_urgent(count, upper - 1), None),

            PassScope::IncumbentPrefix(count) => {
                (instance.beginning(incumbent, count), Some(incumbent[count..].to_vec()))
            }
        };
        let needs_bisection = part.has_deadlines() || !part.releases.is_empty();
        Self { spec, part, needs_bisection, rest, lower, upper, targets_tried: 0, running: None }
    }

    fn is_settled(&self, bounds: &Bounds) -> bool {
        let most =
            if self.part.releases.is_empty() { MOST_TARGETS } else { MOST_TARGETS_WITH_RELEASES };
        let is_closed = self.lower.max(bounds.lower) >= self.upper.min(bounds.upper);
        is_closed || (self.targets_tried >= most && self.spec != FULL_EXACT)
    }

    fn advance(&mut self, bounds: &mut Bounds, recorder: &mut Recorder<'_>) -> u64 {
        let (running, best_before, effort) = match self.running.take() {
            Some(mut running) => {
                let best_before = running.pass.queue.best;
                let effort = running.pass.advance(recorder);
                (running, best_before, effort)
            }
            None => {
                let effort = SETUP_EFFORT * recorder.plan.instance.jobs.len() as u64;
                (self.start(bounds, recorder), None, effort)
            }
        };
        let pass = &running.pass;
        if pass.queue.best != best_before
            && let Some(best) = &pass.queue.best
        {
            self.report_order(pass, best, bounds, recorder);
        }
        self.raise_lower(pass);
        if self.spec.gives_bounds() {
            assert!(self.part.releases.is_empty());
            bounds.raise(self.lower, recorder);
        }
        if pass.queue.next().is_some() {
            self.running = Some(running);
        } else if recorder.journal.is_recording()
            && (self.rest.is_none() || recorder.plan.has_deadlines)
        {
            // No bound in the tree shows why these labels were never expanded.
            for label in pass.queue.labels() {
                recorder.cut(label.node, || PruneReason::BoundedByIncumbent);
            }
        }
        effort
    }

    fn report_order(
        &mut self,
        pass: &Pass,
        whole: &Label,
        bounds: &mut Bounds,
        recorder: &mut Recorder<'_>,
    ) {
        let order = pass.order(whole);
        if let Some(late) = self.part.lateness(&order) {
            self.upper = self.upper.min(late);
        }
        let Some(rest) = &self.rest else {
            recorder.cut(whole.node, || PruneReason::RelaxedSolution);
            return;
        };
        let beginning = order.into_iter().map(|job| self.part.jobs[job].number);
        let order: Vec<usize> = beginning.chain(rest.iter().copied()).collect();
        // Waiting within the rest can miss a deadline, however soon the beginning ends.
        if self.part.releases.is_empty() || recorder.plan.instance.lateness(&order).is_some() {
            bounds.offer(order, whole.node, recorder);
        }
    }

    /// A pass that ends with nothing rules out its target. Without deadlines, slack measures
    /// lateness, and no order has more slack than the best open label or whole order.
    fn raise_lower(&mut self, pass: &Pass) {
        let target = pass.rules.target;
        let lower = match (pass.queue.next(), &pass.queue.best) {
            (None, None) => target + 1,
            _ if self.needs_bisection => return,
            (None, Some(whole)) => target - whole.slack,
            (Some(open), _) if self.spec.gives_bounds() => target - open.slack,
            (Some(_), _) => return,
        };
        self.lower = self.lower.max(lower);
    }

    /// Asks for anything better than the best. With deadlines one pass may gain only a little, so
    /// every second one aims halfway down.
    fn start(&mut self, bounds: &Bounds, recorder: &mut Recorder<'_>) -> Running {
        let (lower, upper) = (self.lower.max(bounds.lower), self.upper.min(bounds.upper));
        let mut target = upper - 1;
        if self.targets_tried % 2 == 1 {
            target = target.min(lower.midpoint(upper));
        }
        self.targets_tried += 1;
        let PassSpec { scope, pruning } = self.spec;
        let purpose = PassParameters {
            scope,
            pruning,
            target: (target < ANY).then(|| recorder.plan.model.ticks_to_time(target)),
            has_deadlines: recorder.plan.has_deadlines,
        };
        let note = || route::NodeAnnotation::Lateness(NodeAnnotation::Pass(purpose.into()));
        let node = recorder.journal.open_node(NodeId::ROOT, None, note);
        let rules = PassRules::new(self.part.clone(), target, pruning);
        Running { pass: Pass::start(rules, node, recorder), node }
    }
}
