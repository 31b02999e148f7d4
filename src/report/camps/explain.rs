//! Explains the nodes of the camps searches, and draws each node's partial solution.

use itertools::Itertools;

use super::{StopGroup, chart, describe_stop, format_stop_name, get_site_name, get_stop_id};
use crate::model::camps::{CampsPlan, Stop};
use crate::report::figure::FigureSet;
use crate::report::formatting::format_money;
use crate::report::{Explanation, Reportable, formatting};
use crate::solver::camps::grouping::{
    ClosureEvaluation, GroupingDecision, GroupingHeuristic, compute_camp_saving,
};
use crate::solver::camps::siting::SiteSelection;
use crate::solver::camps::{BranchDecision, NodeAnnotation};
use crate::solver::search::Method;

pub fn explain_node(plan: &CampsPlan, path: &[&NodeAnnotation]) -> Explanation {
    let Some(&annotation) = path.last() else { return Explanation::default() };
    let get_ids = |camps: &[usize]| {
        camps.iter().map(|&camp| get_stop_id(plan, Some(camp)).to_owned()).collect_vec()
    };
    match *annotation {
        NodeAnnotation::Root(Method::Classic) => Explanation::new(
            "longest work first",
            "A node is one decision of the textbook rule: far works get camps, the others join \
             them, and uneconomic camps are closed. It gives no proof.",
        ),
        NodeAnnotation::Root(_) => Explanation::new(
            "all sitings",
            "Local search looks for good camps first. Then branch and bound tries each site with a camp and without.",
        ),
        NodeAnnotation::HeuristicDecision(GroupingDecision::Tested { work, from }) => {
            explain_camp_test(plan, work, from)
        }
        NodeAnnotation::HeuristicDecision(GroupingDecision::Reassigned { work, from }) => {
            explain_assignment(plan, work, from)
        }
        NodeAnnotation::HeuristicDecision(GroupingDecision::ClosureEvaluated(closure_test)) => {
            explain_closure_test(plan, closure_test)
        }
        NodeAnnotation::Bounded { choice, service_bound, tour_bound, ref camps, undecided } => {
            let undecided_text = formatting::format_count(undecided, "site");
            let fixed_camps = match camps.len() {
                0 => "no camp".into(),
                _ => format!(
                    "the camps kept so far ({})",
                    formatting::format_list(get_ids(camps), 3)
                ),
            };
            let [tour_bound, service_bound] = [tour_bound, service_bound].map(format_money);
            let text = format!(
                "Touring {fixed_camps} costs at least {tour_bound}; trips, upkeep, setup and detours at least {service_bound}. Undecided: {undecided_text}."
            );
            Explanation {
                path: get_ids(camps),
                ..Explanation::new(
                    format_choice_label(plan, choice).unwrap_or("any camps".into()),
                    text,
                )
            }
        }
        NodeAnnotation::CompleteSiting(choice, ref siting) => {
            let camps = siting.tour.iter().filter(|&&site| plan.is_camp(Some(site)));
            let camps = formatting::format_count(camps.count(), "camp");
            if siting.tour.is_empty() && choice.is_none() {
                return Explanation::new("no camp", "Every work is served from the base.");
            }
            let source_text =
                if choice.is_some() { "Everything is decided" } else { "Found by a heuristic" };
            let tour_bound = siting.compute_costs(plan).map_or(String::new(), |costs| {
                format!(", on a tour that costs {}", format_money(costs.tour))
            });
            let text = format!("{source_text}: {camps}{tour_bound}.");
            let label =
                choice.and_then(|choice| format_choice_label(plan, choice)).unwrap_or(camps);
            Explanation { path: get_ids(&siting.tour), ..Explanation::new(label, text) }
        }
        NodeAnnotation::ClosedLeg => Explanation::from_text(
            "closed legs leave no way to tour these camps and serve every work.",
        ),
        // `findings` compares this cost with the result.
        NodeAnnotation::HeuristicCost(_) => Explanation::default(),
        NodeAnnotation::HeuristicInfeasible => Explanation::from_text(
            "The textbook grouping rule finds no siting: its tour needs a closed leg.",
        ),
        NodeAnnotation::UnreachableWorks(ref works) => Explanation::from_text(format!(
            "There is no route from the base to {} and back, even via a tour of camps.",
            formatting::format_list(works.iter().map(|&work| get_site_name(plan, work)), 10)
        )),
        NodeAnnotation::TooLarge => Explanation::from_text(
            "There are too many locations for a proof; only local search is used.",
        ),
    }
}

fn format_choice_label(plan: &CampsPlan, choice: BranchDecision) -> Option<String> {
    let get_negation = |taken| if taken { "" } else { "no " };
    match choice {
        BranchDecision::Root => None,
        BranchDecision::Camp(work, taken) => {
            let stop_kind = if plan.is_camp(Some(work)) { "camp" } else { "stay" };
            Some(format!("{}{stop_kind} at {}", get_negation(taken), get_stop_id(plan, Some(work))))
        }
        BranchDecision::Leg(from, to, taken) => Some(format!(
            "{}leg {}→{}",
            get_negation(taken),
            get_stop_id(plan, from),
            get_stop_id(plan, Some(to))
        )),
    }
}

fn explain_camp_test(plan: &CampsPlan, work: usize, from: Stop) -> Explanation {
    let (work_id, name, setup) = (
        get_stop_id(plan, Some(work)),
        get_site_name(plan, work),
        format_money(plan.get_setup_cost(work)),
    );
    if from == Some(work) {
        let text = format!(
            "Against each base and earlier camp, a camp at {name} saves at least its setup of {setup}."
        );
        return Explanation::new(format!("camp at {work_id}"), text);
    }
    let (stop, saved) = (
        describe_stop(plan, from),
        format_money(compute_camp_saving(plan, from, work).unwrap_or_default()),
    );
    let text = format!(
        "Against {stop}, a camp at {name} would save {saved}, less than its setup of {setup}."
    );
    Explanation::new(format!("{work_id} may join {}", get_stop_id(plan, from)), text)
}

fn explain_assignment(plan: &CampsPlan, work: usize, from: Stop) -> Explanation {
    let (stop, daily) = (
        describe_stop(plan, from),
        format_money(plan.get_daily_cost(from, work).unwrap_or_default()),
    );
    let text = format!(
        "Several groups could take {}. A day costs least from {stop}: {daily}.",
        get_site_name(plan, work)
    );
    Explanation::new(
        format!("{} goes to {}", get_stop_id(plan, Some(work)), get_stop_id(plan, from)),
        text,
    )
}

fn explain_closure_test(plan: &CampsPlan, closure_test: ClosureEvaluation) -> Explanation {
    let ClosureEvaluation { site, extra_service_cost, via_cost, direct_cost, is_closed } =
        closure_test;
    let stop = describe_stop(plan, Some(site));
    let text = match (extra_service_cost, via_cost, direct_cost) {
        (None, ..) => format!("Only {stop} can serve all its works."),
        (_, _, None) => format!("Without {stop} the tour would need a closed leg."),
        (_, None, _) => format!("The tour needs a closed leg to call at {stop}."),
        (Some(extra_service_cost), Some(via_cost), Some(direct_cost)) => format!(
            "Without {stop}, its works cost {} more, and setup and the tour {} less.",
            format_money(extra_service_cost),
            format_money(plan.get_setup_cost(site) + via_cost - direct_cost)
        ),
    };
    Explanation::new(
        format!(
            "{} {}",
            if is_closed { "close" } else { "keep" },
            format_stop_name(plan, Some(site))
        ),
        text,
    )
}

pub struct HeuristicState {
    pub siting: SiteSelection,
    tested_works: Vec<usize>,
}

/// Replays the published heuristic through the decisions on `path`.
pub fn replay_heuristic(plan: &CampsPlan, path: &[&NodeAnnotation]) -> HeuristicState {
    let (mut grouping, mut tested_works) = (GroupingHeuristic::new(plan), Vec::new());
    for annotation in path {
        if let NodeAnnotation::HeuristicDecision(_) = annotation
            && let Some(GroupingDecision::Tested { work, .. }) = grouping.make_next_decision(plan)
        {
            tested_works.push(work);
        }
    }
    HeuristicState { siting: grouping.siting, tested_works }
}

pub fn build_node_figures(plan: &CampsPlan, path: &[&NodeAnnotation]) -> Option<FigureSet> {
    let groups: Vec<StopGroup> = match path.last()? {
        NodeAnnotation::CompleteSiting(_, siting) => return Some(plan.build_figures(Some(siting))),
        NodeAnnotation::Bounded { camps, .. } => {
            camps.iter().map(|&camp| (Some(camp), Vec::new())).collect()
        }
        NodeAnnotation::HeuristicDecision(_) => {
            let HeuristicState { siting, tested_works } = replay_heuristic(plan, path);
            let groups =
                tested_works.into_iter().into_group_map_by(|&work| siting.assignments[work]);
            groups.into_iter().sorted().collect()
        }
        _ => return None,
    };
    Some(FigureSet {
        scheme: vec![chart::build_map(plan, &groups, false)],
        result: vec![chart::build_gantt(plan, &groups)],
    })
}
