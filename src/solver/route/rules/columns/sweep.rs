//! One pricing of every kind of lane, which can be paused at any label.

use super::fronts::{self, Fronts};
use super::graph::Graph;
use super::labeling::{Labeling, Pricing, Scope};
use super::master::Path;
use super::ng::NgSets;
use super::prices::Prices;
use super::tuning;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pass {
    /// Finds paths with a beam of this width. Where there are many kinds of lane they take turns,
    /// since most of their paths are alike.
    Beam { width: usize, turn: usize },
    /// Finds the best paths, and so gives a bound.
    Exact,
    /// Labels backwards and then forwards, and drops the arcs of no tour within this reduced cost.
    Fixing(f64),
}

pub struct Sweep {
    pub prices: Prices,
    pub pass: Pass,
    /// The kind of lane that is being priced, and how many kinds it stands for.
    kind: usize,
    stands_for: usize,
    stage: Stage,
    /// The paths of negative reduced cost.
    pub paths: Vec<Path>,
    /// The most that all lanes together gain by them, if no two of a kind end at the same work.
    pub gain: f64,
    /// By kind, after a fixing pass: the completion bounds.
    pub endings: Vec<Fronts>,
    pub effort: u64,
    /// Whether a labelling grew too big, as it does round a cycle that takes no time.
    pub has_failed: bool,
}

enum Stage {
    Waiting,
    Backwards { labeling: Labeling, mirrored: Box<Graph>, limit: f64 },
    Forwards(Labeling),
}

impl Sweep {
    pub fn new(prices: Prices, pass: Pass) -> Self {
        let (kind, stands_for) = match pass {
            Pass::Beam { turn, .. } => {
                let turns = prices.lanes.len().div_ceil(tuning::KINDS_PER_BEAM).max(1);
                (turn % turns, turns)
            }
            Pass::Exact | Pass::Fixing(_) => (0, 1),
        };
        Self {
            prices,
            pass,
            kind,
            stands_for,
            stage: Stage::Waiting,
            paths: Vec::new(),
            gain: 0.0,
            endings: Vec::new(),
            effort: 0,
            has_failed: false,
        }
    }

    /// Turns an exact pass that is over into a fixing pass with the same prices and gain.
    pub fn go_on_to_fix(&mut self, limit: f64) {
        *self = Self { gain: self.gain, ..Self::new(self.prices.clone(), Pass::Fixing(limit)) };
    }

    pub fn is_over(&self) -> bool {
        self.has_failed || self.kind >= self.prices.lanes.len()
    }

    /// Goes on for about this `effort`, and returns what it spent.
    pub fn advance(&mut self, graphs: &mut [Graph], ng: &NgSets, effort: u64) -> u64 {
        let mut spent = 0;
        while spent < effort && !self.is_over() {
            let graph = &mut graphs[self.kind];
            let (labeling, labelled) = match &mut self.stage {
                Stage::Waiting => {
                    spent += self.next_stage(graph, ng);
                    continue;
                }
                Stage::Backwards { labeling, mirrored, .. } => (labeling, &**mirrored),
                Stage::Forwards(labeling) => (labeling, &*graph),
            };
            spent += labeling
                .advance(Pricing { graph: labelled, prices: &self.prices, ng }, effort - spent);
            self.has_failed = labeling.is_too_big();
            if labeling.is_done() {
                spent += self.next_stage(graph, ng);
            }
        }
        self.effort += spent;
        spent
    }

    /// Returns its effort.
    fn next_stage(&mut self, graph: &mut Graph, ng: &NgSets) -> u64 {
        let label = |graph: &Graph, scope| {
            Labeling::new(Pricing { graph, prices: &self.prices, ng }, scope)
        };
        let mut effort = tuning::NODE_EFFORT * graph.nodes.len() as u64;
        match (std::mem::replace(&mut self.stage, Stage::Waiting), self.pass) {
            (Stage::Waiting, Pass::Beam { width, .. }) => {
                self.stage = Stage::Forwards(label(graph, Scope::beam(width)));
            }
            (Stage::Waiting, Pass::Exact) => {
                self.stage = Stage::Forwards(label(graph, Scope::exact(None)));
            }
            (Stage::Waiting, Pass::Fixing(limit)) => {
                let mirrored = Box::new(graph.mirrored());
                let labeling = label(&mirrored, Scope::exact(None));
                self.stage = Stage::Backwards { labeling, mirrored, limit };
            }
            (Stage::Backwards { labeling, limit, .. }, _) => {
                let endings = Some((labeling.fronts, limit));
                self.stage = Stage::Forwards(label(graph, Scope::exact(endings)));
            }
            (Stage::Forwards(labeling), Pass::Fixing(_)) => {
                if let Some((endings, limit)) = labeling.scope.endings {
                    effort += 4 * graph.count_arcs() as u64;
                    fronts::drop_dear_arcs(graph, &self.prices, &labeling.fronts, &endings, limit);
                    self.endings.push(endings);
                }
                self.kind += self.stands_for;
            }
            (Stage::Forwards(labeling), _) => {
                self.collect_paths(graph, &labeling);
                self.kind += self.stands_for;
            }
        }
        effort
    }

    fn collect_paths(&mut self, graph: &mut Graph, labeling: &Labeling) {
        let wanted = graph.lanes * tuning::PATHS_PER_LANE;
        for (rank, (reduced_cost, nodes)) in
            labeling.gainful_paths().take(wanted.max(tuning::PATHS_PER_KIND)).enumerate()
        {
            if rank < graph.lanes {
                self.gain -= reduced_cost * self.stands_for as f64;
            }
            if self.pass == Pass::Exact {
                graph.promote(&nodes);
            }
            self.paths.push(Path { kind: self.kind, nodes });
        }
    }
}
