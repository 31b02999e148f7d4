//! Runs each search variant in turn on the plan, to compare their step and node counts.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::background_solve::SYNC_WAIT_TIMEOUT;
use super::search_mode::SearchVariant;
use super::stepper::TREE_CAPACITY;
use crate::session::{SearchJob, Session};
use crate::solver::search::{PauseCondition, SearchSettings, SearchStatistics};

/// The time limit of each compared search.
pub const COMPARISON_TIMEOUT: Duration = Duration::from_secs(3);

pub struct SearchComparison {
    /// Each of [`SearchVariant::ALL`], then the search with the user's node choices, if any.
    pub searches: Vec<(&'static str, SearchSettings)>,
    /// The latest statistics of each search started so far, in the order of `searches`.
    pub statistics: Vec<SearchStatistics>,
    session: Arc<dyn Session>,
    /// The job behind the last entry of `statistics`, and its deadline.
    active_job: Option<(Box<dyn SearchJob>, Instant)>,
}

impl SearchComparison {
    pub fn start_searches(
        session: Arc<dyn Session>,
        manual_settings: Option<SearchSettings>,
    ) -> Self {
        let standard_searches =
            SearchVariant::ALL.iter().map(|variant| (variant.get_name(), variant.to_settings()));
        let searches = standard_searches
            .chain(manual_settings.map(|manual_settings| ("your choices", manual_settings)))
            .collect();
        let mut comparison = Self { searches, statistics: Vec::new(), session, active_job: None };
        comparison.poll_searches(Instant::now());
        comparison
    }

    pub fn is_busy(&self) -> bool {
        self.active_job.is_some()
    }

    /// Polls the active job, and starts the next when it ends. Returns whether `statistics`
    /// changed.
    pub fn poll_searches(&mut self, now: Instant) -> bool {
        let old_statistics = self.statistics.clone();
        loop {
            if let (Some((job, deadline)), Some(last)) =
                (&self.active_job, self.statistics.last_mut())
            {
                let has_ended = job.get_control().wait_for_goal(Duration::ZERO) || now >= *deadline;
                *last = job.get_control().get_statistics();
                if !has_ended {
                    break;
                }
            }
            self.active_job = None;
            let Some((_, settings)) = self.searches.get(self.statistics.len()) else { break };
            // A node choice refers to an id in the recorded tree, so it requires recording.
            let tree_capacity = if settings.node_choices.is_empty() { 0 } else { TREE_CAPACITY };
            let job =
                self.session.start_search(settings.clone(), 1, tree_capacity, PauseCondition::End);
            job.get_control().wait_for_goal(SYNC_WAIT_TIMEOUT / 3);
            self.statistics.push(SearchStatistics::default());
            self.active_job = Some((job, now + COMPARISON_TIMEOUT));
        }
        self.statistics != old_statistics
    }
}
