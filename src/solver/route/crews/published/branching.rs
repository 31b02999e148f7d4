//! Best-first branch and bound for several crews: the works are placed one by one, most urgent
//! first. Of several idle crews that are alike, only the first is tried.
//!
//! A [`Placing`] gives the order and the bound: [`Spokes`] on radial plans, else [`Plain`]. For the
//! fewest crews it starts from the number that the geometric bound needs, and adds one whenever that
//! number has no schedule.

use std::sync::Arc;

use itertools::Itertools;

use super::spokes::Spokes;
use crate::model::number::Value;
use crate::model::route::{Objective, RoutePlan};
use crate::solver::route::crews::improve::greedy;
use crate::solver::route::crews::instance::{ANY, Blocks, CrewInstance};
use crate::solver::route::crews::partial::{Cycles, PartialSchedule};
use crate::solver::route::crews::{Algorithm, NodeAnnotation, describe_root};
use crate::solver::route::timetable::{ConstraintViolation, Timetable};
use crate::solver::search::{
    BranchAndBound, Branching, ChildNode, NodeId, PersistentList, Search, SearchContext,
    SearchSettings, create_finished_search, with_fallback,
};

/// After about this many tasks have been placed in all, the search is handed the greedy schedule.
const TASKS_BEFORE_FALLBACK: u64 = 50_000;

#[derive(Clone, Copy)]
pub struct Choice {
    pub task: usize,
    pub crew: usize,
    /// Among that crew's tasks so far.
    pub position: usize,
}

/// A child's note, and its bound or why it is cut.
pub type Verdict = (NodeAnnotation, Result<i128, NodeAnnotation>);

/// Which task is placed next, and how a schedule is bounded.
pub trait Placing: Send {
    fn order(&self) -> &[usize];

    /// Whether a task only ever goes last on its crew.
    fn appends(&self) -> bool;

    /// `schedule` is that of `parent` with one more choice. It has no time warp.
    fn judge(&self, schedule: &PartialSchedule, parent: &Node, choice: Choice) -> Verdict;
}

pub struct Node {
    trail: PersistentList<Choice>,
    /// As a score. For objective `crews` it is the number being tried.
    pub bound: i128,
}

pub fn search(
    instance: &Arc<CrewInstance>,
    blocks: &Arc<Blocks>,
    settings: &SearchSettings,
    journal: &mut SearchContext<RoutePlan>,
) -> Box<dyn Search<RoutePlan>> {
    let relaxed = Arc::new(instance.relaxed());
    let (method, placing): (_, Box<dyn Placing>) = match Spokes::new(instance, blocks) {
        Some(spokes) => (Algorithm::RadialAssignment, Box::new(spokes)),
        None => (Algorithm::Insertion, Box::new(Plain::new(&relaxed))),
    };
    let Some(bound) = describe_root(instance, blocks, method, journal) else {
        return create_finished_search();
    };
    let root = (
        NodeId::ROOT,
        Some(instance.model.value(bound)),
        Node { trail: PersistentList::default(), bound },
    );
    let search = BranchAndBound::new(Tree { instance: relaxed, placing }, root, settings, journal);
    let (nodes, instance) = (TASKS_BEFORE_FALLBACK / instance.tasks.len() as u64, instance.clone());
    with_fallback(search, nodes, move || instance.tours(&greedy(&instance)))
}

struct Tree {
    instance: Arc<CrewInstance>,
    placing: Box<dyn Placing>,
}

impl Tree {
    /// Why a schedule has time warp now that `work` is in it.
    fn missed(&self, schedule: &PartialSchedule, work: usize) -> NodeAnnotation {
        let (instance, model) = (&self.instance, &self.instance.model);
        for (task, stop) in instance.tasks.iter().zip(&schedule.stops) {
            let finish = stop.finish + stop.time_warp;
            if task.deadline < finish && finish <= instance.horizon {
                let (finish, limit) =
                    (model.ticks_to_time(finish), model.ticks_to_time(task.deadline));
                return NodeAnnotation::Violation(ConstraintViolation::MissedDeadline {
                    work: task.work,
                    finish,
                    limit,
                });
            }
        }
        NodeAnnotation::NoFeasiblePosition(work)
    }

    fn child(
        &self,
        schedule: &PartialSchedule,
        parent: &Node,
        choice: Choice,
    ) -> ChildNode<RoutePlan, Node> {
        let (instance, Choice { task, crew, position }) = (&self.instance, choice);
        let work = instance.tasks[task].work;
        let (note, verdict) = match schedule.stats().time_warp {
            0 => self.placing.judge(schedule, parent, choice),
            _ => (
                NodeAnnotation::Inserted { work, crew, position },
                Err(self.missed(schedule, work)),
            ),
        };
        match verdict {
            Err(why) => ChildNode::Pruned { annotation: note.into(), reason: why.into() },
            Ok(_) if schedule.is_whole(instance) => {
                let decision = instance.tours(&schedule.orders);
                match Timetable::new(&instance.model.plan, &decision) {
                    Ok(_) => ChildNode::Solution { annotation: note.into(), decision },
                    Err(breach) => ChildNode::Pruned {
                        annotation: note.into(),
                        reason: NodeAnnotation::Violation(breach).into(),
                    },
                }
            }
            Ok(bound) => {
                let state = Node { trail: parent.trail.with_head(choice), bound };
                ChildNode::Open {
                    annotation: note.into(),
                    bound: Some(instance.model.value(bound)),
                    state,
                }
            }
        }
    }
}

impl Branching<RoutePlan> for Tree {
    type State = Node;

    fn create_children(
        &mut self,
        node: &Node,
        _: Option<Value>,
    ) -> Vec<ChildNode<RoutePlan, Node>> {
        let instance = &self.instance;
        let counts_crews = instance.model.objective == Objective::Crews;
        let target = instance.target(if counts_crews { node.bound } else { ANY });
        let mut orders = vec![Vec::new(); instance.crews.len()];
        for &Choice { task, crew, position } in node.trail.iter().collect_vec().into_iter().rev() {
            orders[crew].insert(position, task);
        }
        let mut schedule = PartialSchedule::new(instance, &target, &orders);
        let (task, is_top) = (self.placing.order()[schedule.placed], schedule.placed == 0);
        let mut choices = Vec::new();
        schedule.places(
            (instance, &target),
            task,
            0..orders.len(),
            Cycles::Traced,
            |_| true,
            |place| {
                if !self.placing.appends() || place.position == orders[place.crew].len() {
                    choices.push(Choice { task, crew: place.crew, position: place.position });
                }
            },
        );
        let mut children = Vec::new();
        for choice @ Choice { crew, position, .. } in choices {
            schedule.attach(instance, task, crew, position);
            schedule.retime(instance, &target, [crew]);
            children.push(self.child(&schedule, node, choice));
            schedule.detach(instance, task);
            schedule.retime(instance, &target, [crew]);
        }
        if counts_crews && is_top && target.crews < instance.crews.len() {
            let state = Node { trail: PersistentList::default(), bound: node.bound + 1 };
            let (annotation, bound) = (
                NodeAnnotation::CrewCount(target.crews + 1).into(),
                instance.model.value(state.bound),
            );
            children.push(ChildNode::Open { annotation, bound: Some(bound), state });
        }
        children
    }

    fn get_heap_bytes(&self) -> usize {
        2 * PersistentList::<Choice>::ELEMENT_BYTES
    }
}

/// Where nothing is published: a work may go anywhere among those placed, and the bound is their
/// own value. Legs are relaxed, so more works make none of them earlier.
struct Plain {
    instance: Arc<CrewInstance>,
    order: Vec<usize>,
}

impl Plain {
    fn new(instance: &Arc<CrewInstance>) -> Self {
        let urgency = |&index: &usize| {
            let task = &instance.tasks[index];
            let due = if instance.model.objective == Objective::Makespan { 0 } else { task.due };
            due.min(task.deadline) - task.head - task.duration
        };
        Self {
            instance: instance.clone(),
            order: (0..instance.tasks.len()).sorted_by_key(urgency).collect(),
        }
    }
}

impl Placing for Plain {
    fn order(&self) -> &[usize] {
        &self.order
    }

    fn appends(&self) -> bool {
        false
    }

    fn judge(&self, schedule: &PartialSchedule, parent: &Node, choice: Choice) -> Verdict {
        let Choice { task, crew, position } = choice;
        let score = schedule.score(&self.instance, &schedule.stats());
        let note =
            NodeAnnotation::Inserted { work: self.instance.tasks[task].work, crew, position };
        (note, Ok(score.map_or(parent.bound, |score| score.max(parent.bound))))
    }
}
