//! Destructive lower bounds (Klein and Scholl 1999): each [`Prover`] answers one question, "does any
//! schedule score this or less?", and [`ObjectiveProbing`] chooses what to ask. Each "no" raises
//! the bound, and a "no" for one less than the incumbent is the proof.

mod chronological;
mod column_generation;
mod enumeration;
mod insertion;
mod knapsack;
mod loads;
mod partitioning;
mod time_indexed;

use std::sync::Arc;

pub use chronological::ChronologicalSearch;
pub use column_generation::ColumnGeneration;
pub use insertion::InsertionSearch;
pub use knapsack::Knapsack;
pub use loads::Loads;
pub use partitioning::SetPartitioning;
pub use time_indexed::TimeIndexedBound;

use super::instance::{ANY, CrewInstance};
use crate::model::route::RoutePlan;
use crate::solver::math::safe_bound;
use crate::solver::search::SearchContext;

pub trait Prover: Send {
    /// Begins on a new question, and drops the one before.
    fn ask(&mut self, score: i128, journal: &mut SearchContext<RoutePlan>);

    /// Does a small piece of work. The answer "yes" is a schedule offered to the journal.
    fn advance(&mut self, journal: &mut SearchContext<RoutePlan>) -> Answer;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// None yet. The effort is about that of trying so many places for a task.
    Pending(u64),
    /// Proved: no schedule scores that well.
    Infeasible,
    /// This method cannot tell.
    Unknown,
}

/// More than floats can be out in a bound that each crew adds up from these terms.
fn rounding<'a>(terms: impl IntoIterator<Item = &'a f64>, crews: usize) -> f64 {
    let size = terms.into_iter().fold(1.0, |sum, term| sum + term.abs());
    safe_bound::compute_error_margin((1 + crews) as f64 * size)
}

/// Which scores a prover is asked about.
#[derive(Clone, Copy, Debug)]
pub enum Probing {
    /// Only one less than the incumbent, however long that takes.
    ProofOnly,
    /// That, and in turn a little above the bound, which is easier and narrows the gap. A probe that
    /// takes more than this effort is put off, and the next gets a quarter more.
    Within(u64),
}

pub struct ObjectiveProbing {
    instance: Arc<CrewInstance>,
    prover: Box<dyn Prover>,
    probing: Probing,
    probe: Option<Probe>,
    /// What the next probe is for, if there is a choice.
    next_aim: Aim,
    /// How far above the bound a probe for the bound goes. It doubles with each success.
    stride: i128,
    /// The latest scores that the prover could not tell about, which it is not asked again.
    unknown_proof: Option<i128>,
    unknown_bound: Option<i128>,
    /// The effort spent beyond what was allowed, to be saved in the next runs.
    debt: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    Proof,
    Bound,
}

struct Probe {
    score: i128,
    aim: Aim,
    spent: u64,
}

impl ObjectiveProbing {
    pub fn new(
        instance: &Arc<CrewInstance>,
        prover: impl Prover + 'static,
        probing: Probing,
    ) -> Self {
        Self {
            instance: instance.clone(),
            prover: Box::new(prover),
            probing,
            probe: None,
            next_aim: Aim::Proof,
            stride: 0,
            unknown_proof: None,
            unknown_bound: None,
            // On a large plan even one piece of work takes a while, so the first schedules come before it.
            debt: instance.tasks.len().pow(2) as u64,
        }
    }

    pub fn run(&mut self, effort: u64, journal: &mut SearchContext<RoutePlan>) {
        let mut spent = self.debt;
        while spent < effort && !journal.is_proved() {
            let Some(probe) = self.current_probe(journal) else { break };
            spent += self.advance(probe, journal);
        }
        self.debt = spent.saturating_sub(effort);
    }

    /// The probe under way if its answer still matters, or else a new one.
    fn current_probe(&mut self, journal: &mut SearchContext<RoutePlan>) -> Option<Probe> {
        let (best, bound) = self.instance.scores(journal);
        let top = best.map_or(ANY, |best| best - 1);
        if let Some(probe) = self.probe.take()
            && probe.score <= top
            && Some(probe.score) >= bound
        {
            return Some(probe);
        }
        let (aim, score) = self.choose(top, bound)?;
        if let (Aim::Bound, Some(bound)) = (aim, bound) {
            self.stride = score - bound;
        }
        self.prover.ask(score, journal);
        Some(Probe { score, aim, spent: 0 })
    }

    fn choose(&self, top: i128, bound: Option<i128>) -> Option<(Aim, i128)> {
        let for_proof = (self.unknown_proof != Some(top)).then_some((Aim::Proof, top));
        let for_bound = match (self.probing, bound) {
            (Probing::Within(_), Some(bound)) if top != ANY && bound < top => {
                let score = bound + self.stride.min((top - bound) / 2);
                (self.unknown_bound != Some(score)).then_some((Aim::Bound, score))
            }
            _ => None,
        };
        match self.next_aim {
            Aim::Proof => for_proof.or(for_bound),
            Aim::Bound => for_bound.or(for_proof),
        }
    }

    /// Returns the effort.
    fn advance(&mut self, mut probe: Probe, journal: &mut SearchContext<RoutePlan>) -> u64 {
        match self.prover.advance(journal) {
            Answer::Pending(effort) => {
                probe.spent += effort;
                match self.probing {
                    Probing::Within(most) if probe.spent >= most => {
                        self.probing = Probing::Within(most.saturating_add(most / 4));
                        self.put_off(probe.aim);
                    }
                    _ => self.probe = Some(probe),
                }
                return effort;
            }
            Answer::Infeasible => {
                self.instance.rule_out(probe.score, journal);
                self.stride = self.stride.saturating_mul(2).saturating_add(1);
            }
            Answer::Unknown => {
                match probe.aim {
                    Aim::Proof => self.unknown_proof = Some(probe.score),
                    Aim::Bound => self.unknown_bound = Some(probe.score),
                }
                self.put_off(probe.aim);
            }
        }
        self.instance.tasks.len() as u64
    }

    fn put_off(&mut self, aim: Aim) {
        match aim {
            Aim::Proof => self.next_aim = Aim::Bound,
            Aim::Bound => {
                self.next_aim = Aim::Proof;
                self.stride /= 4;
            }
        }
    }
}
