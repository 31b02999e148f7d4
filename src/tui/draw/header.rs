//! The header line: the plan's title, and the value and status of its best schedule.

use ratatui::prelude::{Buffer, Line, Rect, Span, Widget};

use super::text::{measure_width, truncate_text};
use super::theme::{ALERT, BOLD, SUCCESS};
use crate::report::Report;
use crate::solver::search::Status;
use crate::tui::app::background_solve::SolverPhase;
use crate::tui::app::open_plan::OpenPlan;

const UNSAVED_SUFFIX: &str = " (unsaved)";

pub struct Header<'a>(pub Option<&'a OpenPlan>);

impl Widget for Header<'_> {
    fn render(self, area: Rect, buffer: &mut Buffer) {
        let Some(open_plan) = self.0 else {
            let tagline = " · the best order of road and railway works, with its proof";
            return Line::from(vec![Span::styled("roadcrew", BOLD), tagline.into()])
                .render(area, buffer);
        };
        let title =
            open_plan.buffer.get_document().get_title().unwrap_or_else(|| open_plan.name.clone());
        let total_width = i32::from(area.width);
        let status_text = format_search_status(
            open_plan,
            total_width - measure_width(&title) - measure_width(UNSAVED_SUFFIX) - 2,
        );
        let title_width = (total_width - measure_width(&status_text) - 2).max(total_width / 6);
        let unsaved_marker = match open_plan.buffer.is_unsaved() {
            true if title_width < 24 => "*",
            true => UNSAVED_SUFFIX,
            false => "",
        };
        let title = truncate_text(&title, title_width - measure_width(unsaved_marker));
        let status_text = truncate_text(
            &status_text,
            total_width - measure_width(&title) - measure_width(unsaved_marker) - 2,
        );
        let style = match open_plan.solver.get_statistics().status {
            _ if open_plan.is_result_hidden() => BOLD,
            Status::Optimal => SUCCESS,
            Status::Infeasible => ALERT,
            _ => BOLD,
        };
        Line::from(vec![Span::styled(title, BOLD), unsaved_marker.into()]).render(area, buffer);
        Line::from(Span::styled(status_text, style)).right_aligned().render(area, buffer);
    }
}

/// Formats the search status, such as "worst lateness 48 → 41, proved optimal". Uses a shorter
/// form if the full one exceeds `max_width`.
fn format_search_status(open_plan: &OpenPlan, max_width: i32) -> String {
    if open_plan.is_result_hidden() {
        let best = open_plan
            .stepper
            .statistics
            .value
            .map(|best| open_plan.session.get_objective_format().format_value(best));
        return best.map_or("lecture: the answer is hidden".into(), |best| {
            format!("lecture: best so far {best}")
        });
    }
    if open_plan.is_stale {
        return "searching".into();
    }
    let (objective_format, statistics) =
        (open_plan.session.get_objective_format(), open_plan.solver.get_statistics());
    let activity = match open_plan.solver.phase {
        _ if statistics.refutation.is_some() => "solver defect",
        SolverPhase::Searching => "searching",
        SolverPhase::Paused | SolverPhase::Finished => "not proved",
        SolverPhase::Failed => "search failed",
    };
    let Some(value) = statistics.value else {
        return if open_plan.solver.phase == SolverPhase::Searching {
            activity.into()
        } else {
            objective_format.format_verdict(&statistics)
        };
    };
    if let Some(manual_order) = open_plan
        .manual_result
        .as_ref()
        .and_then(|manual_order| manual_order.report.statistics.value)
    {
        let best = open_plan.solver.get_best_statistics().value.unwrap_or(value);
        let [manual_order, best] =
            [manual_order, best].map(|value| objective_format.format_value(value));
        return format!(
            "{}: your order {manual_order}, the best {best}",
            objective_format.display_name
        );
    }
    if let Some((point, point_result)) =
        open_plan.tradeoff.as_ref().and_then(|curve| curve.selected_point.as_ref())
    {
        let Report { objective_format, statistics, .. } = &point_result.report;
        let outcome = statistics.value.map_or("no schedule".into(), |value| {
            objective_format.format_brief_outcome(None, value)
        });
        return format!("point {} of the curve: {outcome}", point + 1);
    }
    let proof_status = match statistics.bound {
        _ if let Some(agreement) = open_plan.solver.displayed.report.agreement
            && statistics.refutation.is_none() =>
        {
            agreement.format_status(&objective_format, &statistics)
        }
        // Tie-breaking is still running, so the schedule may change.
        _ if statistics.status == Status::Optimal
            && open_plan.solver.phase == SolverPhase::Searching =>
        {
            "proved optimal, breaking ties".into()
        }
        _ if statistics.status == Status::Optimal => "proved optimal".into(),
        Some(bound) => {
            format!("gap {}, {activity}", objective_format.format_gap(value, bound))
        }
        None => activity.into(),
    };
    let full_text = format!("{}, {proof_status}", objective_format.format_outcome(value));
    if open_plan.previous_value.is_none_or(|previous_value| previous_value == value)
        && measure_width(&full_text) <= max_width
    {
        return full_text;
    }
    format!(
        "{}, {proof_status}",
        objective_format.format_brief_outcome(open_plan.previous_value, value)
    )
}
