//! Fleet plans: pools of machines, the works that they do, and optionally a given flow of machines.

mod fields;
mod moves;
mod read;

use super::number::{Money, Time};
use super::scheme::{Location, Scheme};
use super::works::{PrecedenceGraph, WorkLabel};
use super::{Plan, Schema};

pub const SCHEMA: Schema = Schema {
    kind: "fleet",
    question: "How many machines go to each work, and where next?",
    fields: fields::FIELDS,
    template: "kind = \"fleet\"\ntitle = \"Sharing a fleet\"\n\n\
              [[pool]]\nid = \"machines\"\nunits = 4\n\n\
              [[work]]\nid = \"1\"\nvolume = 12\n",
    read_plan: |root| Plan::Fleet(read::read_plan(root).into()),
};

/// A validated fleet plan. Powers cannot be computed exactly, so units, volumes and the resulting
/// times are floats.
#[derive(Clone, Debug, PartialEq)]
pub struct FleetPlan {
    pub classes: Vec<MachineClass>,
    pub pools: Vec<MachinePool>,
    pub works: Vec<Work>,
    pub precedences: PrecedenceGraph,
    /// If `None`, all travel times are zero.
    pub scheme: Option<Scheme>,
    pub staffing: StartRule,
    pub objective: Objective,
    pub divisible: bool,
    /// The flow to evaluate. If it is empty, the solver searches for the optimal flow.
    pub given_moves: Vec<MachineMove>,
}

/// A class of interchangeable machines.
#[derive(Clone, Debug, PartialEq)]
pub struct MachineClass {
    pub name: String,
    /// The total over all pools of this class.
    pub units: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MachinePool {
    pub id: String,
    pub class: usize,
    pub units: f64,
    pub at: Location,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    pub label: WorkLabel,
    pub class: usize,
    pub workload: Workload,
    pub at: Location,
    pub due: Option<Time>,
    /// The profit lost per time unit of lateness.
    pub penalty: Money,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    Makespan,
    Penalty,
}

/// The volume of a work, and how its rate scales with the number of units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Workload {
    pub volume: f64,
    pub exponent: f64,
    /// The maximum number of units that may be assigned. It is infinite if there is no cap.
    pub max_units: f64,
}

impl Workload {
    /// Returns the volume that `units` complete per time unit. Units above `max_units` are idle.
    pub fn compute_rate(self, units: f64) -> f64 {
        let units = units.min(self.max_units);
        if self.exponent == 1.0 { units } else { units.powf(self.exponent) }
    }

    pub fn compute_duration(self, units: f64) -> f64 {
        self.volume / self.compute_rate(units)
    }
}

/// The rule for starting a work whose units arrive at different times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StartRule {
    /// The work starts with the units present, and the others join on arrival.
    Join,
    /// The work starts when all units have arrived.
    Together,
    /// The work starts at the time that minimizes its finish, and later units are not used.
    BestStart,
    /// Each pool's units do a separate share, starting on arrival. A plan cannot select this rule:
    /// it applies to a divisible plan with no moves and no exponent above 1.
    Shares,
}

impl StartRule {
    pub const SELECTABLE: [Self; 3] = [Self::Join, Self::Together, Self::BestStart];

    pub const fn get_name(self) -> &'static str {
        match self {
            Self::Join => "join",
            Self::Together => "together",
            Self::BestStart => "best-start",
            Self::Shares => "shares",
        }
    }
}

/// The origin of a move: a pool or a work, by index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnitSource {
    Pool(usize),
    Work(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MachineMove {
    pub from: UnitSource,
    pub to: usize,
    pub units: f64,
    /// Overrides the scheme's travel time.
    pub time: Option<Time>,
}

impl FleetPlan {
    pub fn sum_units(&self) -> f64 {
        self.pools.iter().map(|pool| pool.units).sum()
    }

    /// Returns a copy with the pool `sizes`, which may be 0, and with no given moves.
    pub fn with_pool_sizes(&self, sizes: &[f64]) -> Self {
        let mut plan = Self { given_moves: Vec::new(), ..self.clone() };
        for class in &mut plan.classes {
            class.units = 0.0;
        }
        for (pool, &units) in plan.pools.iter_mut().zip(sizes) {
            pool.units = units;
            plan.classes[pool.class].units += units;
        }
        plan
    }

    pub fn get_source_id(&self, source: UnitSource) -> &str {
        match source {
            UnitSource::Pool(pool) => &self.pools[pool].id,
            UnitSource::Work(work) => &self.works[work].label.id,
        }
    }

    pub fn get_source_class(&self, source: UnitSource) -> usize {
        match source {
            UnitSource::Pool(pool) => self.pools[pool].class,
            UnitSource::Work(work) => self.works[work].class,
        }
    }

    pub fn get_source_location(&self, source: UnitSource) -> Location {
        match source {
            UnitSource::Pool(pool) => self.pools[pool].at,
            UnitSource::Work(work) => self.works[work].at,
        }
    }

    /// Returns the travel time from `from` to the work `to`, or `None` if it is unreachable.
    pub fn get_leg(&self, from: UnitSource, to: usize) -> Option<Time> {
        let get_scheme_leg =
            |scheme: &Scheme| scheme.get_leg(self.get_source_location(from), self.works[to].at);
        self.scheme.as_ref().map_or(Some(Time::ZERO), get_scheme_leg)
    }

    /// Returns the precedence graph with an added edge for each of `moves` between two works. The
    /// error is a cycle.
    pub fn build_precedences(&self, moves: &[MachineMove]) -> Result<PrecedenceGraph, Vec<usize>> {
        let mut predecessors = self.precedences.predecessors.clone();
        for unit_move in moves {
            if let UnitSource::Work(from) = unit_move.from {
                predecessors[unit_move.to].push(from);
            }
        }
        PrecedenceGraph::new(predecessors)
    }
}
