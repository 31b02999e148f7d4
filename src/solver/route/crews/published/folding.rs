//! Series-parallel folding for the fewest crews at fixed starts (Alferov 2011, 4.2).
//!
//! One work leads to another if its crews get there by the start. Works that no path joins need
//! crews of their own, so the heaviest such *cut* is a lower bound. It is found by folding: vertices
//! side by side add their crews, and vertices in a row take the greatest. A vertex that stands in the
//! way is split into a copy for each way out, and the copies share its crews. That can only overstate
//! the cut (theorem 4.2.2), and some shares are exact (theorem 4.2.3).
//!
//! The thesis shifts the shares by hand. Here they come from the least flow along the paths, a small
//! linear program. Only a cut that has been checked against the paths is taken as a bound, and the
//! routes come from [`Flow`], which also has the last word if a crew cannot skip a work on its path.

use itertools::Itertools;

use super::flow::Flow;
use crate::model::number::Value;
use crate::model::route::RoutePlan;
use crate::model::works::PrecedenceGraph;
use crate::solver::math::simplex::{Column, Simplex};
use crate::solver::network::compute_transitive_reduction;
use crate::solver::route::crews::NodeAnnotation;
use crate::solver::search::{NodeId, Search, SearchContext, StepStatus};

// Splitting may copy a work for each path through it, so a larger network is left to the flow.
const MOST_WORKS: usize = 30;
const MOST_PATHS: usize = 60;
/// Shares closer than this are equal.
const TOLERANCE: f64 = 1e-6;

/// A vertex of the network that is being folded. `copy_suffix` has one letter for each time that
/// the vertex has been split.
#[derive(Clone, Debug)]
pub struct FoldVertex {
    pub origin: VertexOrigin,
    pub copy_suffix: String,
    pub crews: f64,
}

/// What a vertex stands for: a work of the plan, or a numbered group of merged vertices.
#[derive(Clone, Copy, Debug)]
pub enum VertexOrigin {
    Work(usize),
    Group(usize),
}

/// One step of the series-parallel reduction.
#[derive(Clone, Debug)]
pub enum FoldStep {
    Merged {
        source_vertices: Vec<FoldVertex>,
        is_series: bool,
        merged_vertex: FoldVertex,
    },
    Split {
        original_vertex: FoldVertex,
        copies: Vec<FoldVertex>,
    },
    /// The cut contained only some copies of a vertex, so their shares were reallocated. With the
    /// shares in `copies`, the network reduces to `crews`.
    Reallocated {
        copies: Vec<FoldVertex>,
        crews: f64,
    },
    /// The maximum-weight cut: no crew can do two of these works.
    Cut(Vec<usize>),
}

enum Kind {
    /// By its number in the flow.
    Work(usize),
    InARow(Vec<usize>),
    SideBySide(Vec<usize>),
    /// `share` of an earlier vertex.
    Copy {
        of: usize,
        share: f64,
    },
}

struct Vertex {
    kind: Kind,
    part: FoldVertex,
    /// The paths that run through it.
    paths: Vec<usize>,
}

struct Folding {
    /// Every vertex that there has been, each after those that it is made of. The works come first.
    vertices: Vec<Vertex>,
    /// Each path through the network, as the vertices that it now consists of.
    paths: Vec<Vec<usize>>,
    works: usize,
    groups: usize,
}

/// Every step of the folding, or `None` if the network is too large.
pub fn folds(flow: &Flow) -> Option<Vec<FoldStep>> {
    Folding::new(flow).map(Folding::run)
}

/// A step shows one of the folds, and the last gives the routes of `flow`.
pub fn search(folds: Vec<FoldStep>, mut flow: Flow) -> Box<dyn Search<RoutePlan>> {
    let (mut folds, mut node) = (folds.into_iter(), NodeId::ROOT);
    Box::new(move |journal: &mut SearchContext<RoutePlan>| {
        journal.expand_node(node);
        let Some(fold) = folds.next() else {
            flow.complete(node, journal);
            return StepStatus::Finished;
        };
        let mut bound = None;
        if let FoldStep::Cut(works) = &fold {
            let crews = Value::from_integer(flow.needed_by(works) as i64);
            journal.raise_bound(crews);
            bound = Some(crews);
        }
        node = journal.open_node(node, bound, || NodeAnnotation::Folded(fold).into());
        journal.set_next_node(node);
        StepStatus::Running
    })
}

impl Folding {
    fn new(flow: &Flow) -> Option<Self> {
        let works = flow.works();
        if works > MOST_WORKS {
            return None;
        }
        let network = compute_transitive_reduction(
            &PrecedenceGraph::new((0..works).map(|work| flow.senders(work)).collect()).ok()?,
        );
        let firsts = (0..works).filter(|&work| network.predecessors[work].is_empty());
        let (mut unfinished, mut paths) = (firsts.map(|work| vec![work]).collect_vec(), Vec::new());
        while let Some(path) = unfinished.pop() {
            let next = &network.successors[*path.last()?];
            unfinished.extend(next.iter().map(|&later| [&path[..], &[later]].concat()));
            if next.is_empty() {
                paths.push(path);
            }
            if paths.len() > MOST_PATHS {
                return None;
            }
        }
        let vertex = |work: usize| {
            let (origin, crews) = (flow.work(work), flow.needed_by(&[flow.work(work)]) as f64);
            let part = FoldVertex {
                origin: VertexOrigin::Work(origin),
                copy_suffix: String::new(),
                crews,
            };
            Vertex {
                kind: Kind::Work(work),
                part,
                paths: paths.iter().positions(|p| p.contains(&work)).collect(),
            }
        };
        Some(Self { vertices: (0..works).map(vertex).collect(), paths, works, groups: 0 })
    }

    /// It ends, since a merge shortens the paths or makes two of them one, and a network in which no
    /// vertex has two ways out is a forest, which always has a merge.
    fn run(mut self) -> Vec<FoldStep> {
        let mut folds = Vec::new();
        while let Some(fold) =
            self.side_by_side().or_else(|| self.in_a_row()).or_else(|| self.split())
        {
            folds.push(fold);
        }
        let Some(top) = self.vertices.len().checked_sub(1) else { return folds };
        let mut cut = self.cut_of(top);
        let crews: f64 = cut.iter().map(|&work| self.crews(work)).sum();
        if !self.are_apart(&cut) || crews < self.crews(top) - TOLERANCE {
            let (flows, best) = self.least_flow();
            folds.push(self.shift(&flows));
            cut = best;
        }
        if self.are_apart(&cut) {
            let in_plan = |work: usize| match self.vertices[work].part.origin {
                VertexOrigin::Work(work) => Some(work),
                VertexOrigin::Group(_) => None,
            };
            folds.push(FoldStep::Cut(cut.into_iter().filter_map(in_plan).sorted().collect()));
        }
        folds
    }

    fn crews(&self, vertex: usize) -> f64 {
        self.vertices[vertex].part.crews
    }

    /// The vertices that the network now has, the oldest first.
    fn current(&self) -> Vec<usize> {
        self.paths.iter().flatten().copied().sorted().dedup().collect()
    }

    /// The vertices just after `vertex`, or with a `step` of -1 just before it.
    fn neighbours(&self, vertex: usize, step: isize) -> Vec<usize> {
        let on_path = |&path: &usize| self.beside(path, vertex, step);
        self.vertices[vertex].paths.iter().filter_map(on_path).sorted().dedup().collect()
    }

    fn beside(&self, path: usize, vertex: usize, step: isize) -> Option<usize> {
        let at = self.paths[path].iter().position(|&other| other == vertex)?;
        self.paths[path].get(at.checked_add_signed(step)?).copied()
    }

    fn side_by_side(&mut self) -> Option<FoldStep> {
        let ends = |&vertex: &usize| (self.neighbours(vertex, -1), self.neighbours(vertex, 1));
        let alike = self.current().into_iter().into_group_map_by(ends).into_values();
        let parts = alike.filter(|parts| parts.len() > 1).min()?;
        Some(self.merge(parts, false))
    }

    fn in_a_row(&mut self) -> Option<FoldStep> {
        let sole = |vertex: usize, step: isize| match self.neighbours(vertex, step)[..] {
            [other] if self.neighbours(other, -step) == [vertex] => Some(other),
            _ => None,
        };
        let last =
            self.current().into_iter().find(|&v| sole(v, -1).is_some() && sole(v, 1).is_none())?;
        let mut parts = std::iter::successors(Some(last), |&vertex| sole(vertex, -1)).collect_vec();
        parts.reverse();
        Some(self.merge(parts, true))
    }

    fn merge(&mut self, members: Vec<usize>, is_series: bool) -> FoldStep {
        let source_vertices =
            members.iter().map(|&member| self.vertices[member].part.clone()).collect();
        let paths =
            members.iter().flat_map(|&m| &self.vertices[m].paths).copied().unique().collect();
        self.groups += 1;
        let kind = if is_series {
            Kind::InARow(members.clone())
        } else {
            Kind::SideBySide(members.clone())
        };
        let merged_vertex =
            self.add(kind, VertexOrigin::Group(self.groups), String::new(), paths, &members);
        FoldStep::Merged { source_vertices, is_series, merged_vertex }
    }

    /// The first vertex with several ways out gets a copy for each, with equal shares.
    fn split(&mut self) -> Option<FoldStep> {
        let of = self.current().into_iter().find(|&vertex| self.neighbours(vertex, 1).len() > 1)?;
        let (original_vertex, ways) = (self.vertices[of].part.clone(), self.neighbours(of, 1));
        let (share, mut copies) = (1.0 / ways.len() as f64, Vec::new());
        for (way, letter) in ways.into_iter().zip(('a'..='z').cycle()) {
            let own = self.vertices[of].paths.iter().copied();
            let paths = own.filter(|&path| self.beside(path, of, 1) == Some(way)).collect();
            let letters = format!("{}{letter}", original_vertex.copy_suffix);
            copies.push(self.add(
                Kind::Copy { of, share },
                original_vertex.origin,
                letters,
                paths,
                &[of],
            ));
        }
        Some(FoldStep::Split { original_vertex, copies })
    }

    /// A new vertex, which on these `paths` takes the place of those `replaced`.
    fn add(
        &mut self,
        kind: Kind,
        origin: VertexOrigin,
        copy_suffix: String,
        paths: Vec<usize>,
        replaced: &[usize],
    ) -> FoldVertex {
        for &path in &paths {
            for vertex in self.paths[path].iter_mut().filter(|vertex| replaced.contains(vertex)) {
                *vertex = self.vertices.len();
            }
            self.paths[path].dedup();
        }
        let part = FoldVertex { origin, copy_suffix, crews: self.crews_of(&kind) };
        self.vertices.push(Vertex { kind, part: part.clone(), paths });
        part
    }

    fn crews_of(&self, kind: &Kind) -> f64 {
        match *kind {
            Kind::Work(work) => self.crews(work),
            Kind::InARow(ref parts) => {
                parts.iter().map(|&part| self.crews(part)).fold(0.0, f64::max)
            }
            Kind::SideBySide(ref parts) => parts.iter().map(|&part| self.crews(part)).sum(),
            Kind::Copy { of, share } => share * self.crews(of),
        }
    }

    /// The backward pass: all of vertices side by side, and the greatest of those in a row.
    fn cut_of(&self, vertex: usize) -> Vec<usize> {
        match self.vertices[vertex].kind {
            Kind::Work(work) => vec![work],
            Kind::InARow(ref parts) => {
                let greatest =
                    parts.iter().min_by(|&&a, &&b| self.crews(b).total_cmp(&self.crews(a)));
                greatest.map_or(Vec::new(), |&part| self.cut_of(part))
            }
            Kind::SideBySide(ref parts) => {
                parts.iter().flat_map(|&part| self.cut_of(part)).unique().collect()
            }
            Kind::Copy { of, .. } => self.cut_of(of),
        }
    }

    /// Whether no path runs through two of these works.
    fn are_apart(&self, works: &[usize]) -> bool {
        works.iter().flat_map(|&work| &self.vertices[work].paths).all_unique()
    }

    /// The fewest crews on each path that give every work its own. The duals are the heaviest cut.
    fn least_flow(&self) -> (Vec<f64>, Vec<usize>) {
        // The first basis serves each work alone, at twice the cost of a path.
        let rows = (0..self.works).map(|work| (self.crews(work), 2.0)).collect_vec();
        let mut program = Simplex::new(&rows, TOLERANCE);
        for path in 0..self.paths.len() {
            let on_it = (0..self.works).filter(|&work| self.vertices[work].paths.contains(&path));
            program
                .add_column(Column { cost: 1.0, entries: on_it.map(|work| (work, 1.0)).collect() });
        }
        for work in 0..self.works {
            program.add_column(Column { cost: 0.0, entries: vec![(work, -1.0)] });
        }
        program.solve_program();
        let mut flows = vec![0.0; self.paths.len()];
        for (column, amount) in program.iter_basic_values() {
            if let Some(flow) = column.checked_sub(self.works).and_then(|path| flows.get_mut(path))
            {
                *flow = amount;
            }
        }
        (flows, program.duals.iter().positions(|&dual| dual > 0.5).collect())
    }

    /// Gives each copy the share that it has of its vertex's flow. No vertex then needs more crews
    /// than flow through it, so the network folds to no more than the whole flow.
    fn shift(&mut self, flows: &[f64]) -> FoldStep {
        let (mut copies, mut crews) = (Vec::new(), 0.0);
        for vertex in 0..self.vertices.len() {
            let flow =
                |vertex: usize| self.vertices[vertex].paths.iter().map(|&p| flows[p]).sum::<f64>();
            if let Kind::Copy { of, .. } = self.vertices[vertex].kind {
                let share = flow(vertex) / flow(of).max(TOLERANCE);
                self.vertices[vertex].kind = Kind::Copy { of, share };
            }
            crews = self.crews_of(&self.vertices[vertex].kind);
            self.vertices[vertex].part.crews = crews;
            if matches!(self.vertices[vertex].kind, Kind::Copy { .. }) {
                copies.push(self.vertices[vertex].part.clone());
            }
        }
        FoldStep::Reallocated { copies, crews }
    }
}
