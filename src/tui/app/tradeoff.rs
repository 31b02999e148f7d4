//! The trade-off curve, computed on a background thread, and its selected point.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::Instant;

use super::background_solve::{
    DisplayedResult, SEARCH_MEMORY_BYTES, SEARCH_TIMEOUT, SYNC_WAIT_TIMEOUT,
};
use crate::report::figure::{Figure, FigureBody, PlotLabel};
use crate::session::{ParetoFront, Session};
use crate::solver::search::{Method, SearchLimits, SearchSettings};

/// The state of the trade-off view. Dropping it interrupts the computation.
pub struct TradeoffState {
    /// Receives the computed curve. `None` once the computation has ended.
    receiver: Option<Receiver<Option<ParetoFront>>>,
    limits: SearchLimits,
    pub front: Option<ParetoFront>,
    /// The plot and the table. Their `work` fields hold point indices instead of work indices.
    pub figures: Vec<Figure>,
    pub selected_point: Option<(usize, DisplayedResult)>,
}

impl TradeoffState {
    pub fn start_computation(session: Arc<dyn Session>) -> Self {
        let limits = SearchLimits {
            deadline: Some(Instant::now() + SEARCH_TIMEOUT),
            ..SearchLimits::default()
        };
        let ((sender, coming), worker_limits) = (mpsc::channel(), limits.clone());
        let settings = SearchSettings {
            memory_limit: SEARCH_MEMORY_BYTES,
            ..SearchSettings::new(Method::Fast)
        };
        // If the spawn fails, the channel disconnects, which is treated as no curve.
        let _ = std::thread::Builder::new()
            .spawn(move || _ = sender.send(session.compute_front(&settings, 0, &worker_limits)));
        let early_result = coming.recv_timeout(SYNC_WAIT_TIMEOUT);
        let mut tradeoff = Self {
            receiver: Some(coming),
            limits,
            front: None,
            figures: Vec::new(),
            selected_point: None,
        };
        if let Ok(front) = early_result {
            tradeoff.set_front(front);
        }
        tradeoff
    }

    pub fn is_busy(&self) -> bool {
        self.receiver.is_some()
    }

    pub fn poll_result(&mut self) -> bool {
        match self.receiver.as_ref().map(Receiver::try_recv) {
            None | Some(Err(TryRecvError::Empty)) => return false,
            Some(front) => self.set_front(front.ok().flatten()),
        }
        true
    }

    pub fn select_point(&mut self, point: usize) {
        let result = self.front.as_ref().and_then(|front| front.results.get(point));
        self.selected_point = result.map(|result| (point, DisplayedResult::new(result.clone())));
    }

    /// Describes the selected point, if any, followed by the summary of the curve.
    pub fn format_explanation(&self) -> String {
        let Some(ParetoFront { curve, .. }) = &self.front else { return String::new() };
        let point = match &self.selected_point {
            Some((point, _)) => curve.describe_point(*point),
            None => "Left and Right choose a point.".into(),
        };
        format!("{point} {}", curve.sentences.join(" "))
    }

    fn set_front(&mut self, front: Option<ParetoFront>) {
        self.receiver = None;
        let Some(ParetoFront { curve, .. }) =
            front.as_ref().filter(|front| !front.results.is_empty())
        else {
            return;
        };
        let (mut plot, mut table) = (curve.plot.clone(), curve.table.clone());
        plot.labels.iter_mut().for_each(|label| label.work = None);
        let positions = curve.coordinates.iter().enumerate();
        let label = |(point, position): (usize, &Option<_>)| {
            Some(PlotLabel { position: (*position)?, text: String::new(), work: Some(point) })
        };
        plot.labels.extend(positions.filter_map(label));
        table.rows.iter_mut().enumerate().for_each(|(point, row)| row.work = Some(point));
        let title = std::mem::take(&mut plot.title);
        self.figures = vec![
            Figure::new(&title, FigureBody::Plots(vec![plot])),
            Figure::new(title, FigureBody::Table(table)),
        ];
        self.front = front;
    }
}

impl Drop for TradeoffState {
    fn drop(&mut self) {
        self.limits.interrupt.store(true, Ordering::Relaxed);
    }
}
