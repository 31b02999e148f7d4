//! Symmetry among crews: those that are alike in every way form a *kind*, and a search tries only the
//! first idle crew of each.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::solver::route::model::Model;

#[derive(Clone, Copy, Debug)]
pub struct Crew {
    pub ready: i64,
    /// How many more works it may take.
    pub room: usize,
    /// The first crew that is like it in every way. Crews of one kind can swap their orders.
    pub kind: usize,
    /// The crew of its kind just before it.
    pub twin: Option<usize>,
}

#[inline]
pub fn allows(model: &Model, work: usize, crew: usize) -> bool {
    let allowed = &model.plan.works[model.works[work]].crews;
    allowed.is_empty() || allowed.contains(&crew)
}

/// The crews that a work names, if it names any.
pub fn reserved_for(model: &Model, work: usize) -> Option<FixedBitSet> {
    let allowed = &model.plan.works[model.works[work]].crews;
    (!allowed.is_empty()).then(|| allowed.iter().copied().collect())
}

pub fn crews(model: &Model) -> Vec<Crew> {
    let plan = &model.plan;
    let mut named_by = vec![Vec::new(); model.crews()];
    for &work in &model.works {
        for &crew in &plan.works[work].crews {
            named_by[crew].push(work);
        }
    }
    let mut seen = FxHashMap::default();
    let crew = |(crew, (done, named_by)): (usize, (Vec<usize>, Vec<usize>))| {
        let room = plan.max_works_per_crew.map_or(usize::MAX, |n| n.saturating_sub(done.len()));
        let (room, ready, stop) =
            (room.min(model.works.len()), model.ready[crew], model.base(crew));
        let home = plan.return_to_base.then_some(model.enter[stop]);
        let like = seen.entry((ready, room, model.leave[stop], home, named_by));
        let (kind, latest) = like.or_insert((crew, None));
        Crew { ready, room, kind: *kind, twin: latest.replace(crew) }
    };
    plan.list_done_works().into_iter().zip(named_by).enumerate().map(crew).collect()
}
