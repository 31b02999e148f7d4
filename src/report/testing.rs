//! Test assertions shared by the reports of all plan kinds.

use std::sync::Arc;

use super::derivation::{DerivationPart, format_cell};
use super::{Explanation, Reportable};
use crate::model::number::Value;
use crate::solver::search::testing::run_checked_search;
use crate::solver::search::{Method, SearchOutcome, SearchSettings};

/// Asserts that the first `max_nodes` nodes, their pruning reasons and the remarks all have
/// explanations, and that a result with no schedule has a reason. Calls `check` for each node,
/// including the root if `with_root`.
pub fn assert_nodes_explained<P: Reportable<Annotation: std::fmt::Debug>>(
    plan: &Arc<P>,
    method: Method,
    (max_nodes, with_root): (usize, bool),
    optimum: Option<Value>,
    check: impl Fn(&[&P::Annotation], &Explanation),
) -> SearchOutcome<P> {
    let (outcome, tree, annotations) =
        run_checked_search(plan, &SearchSettings::new(method), max_nodes, optimum);
    for node in tree.iter_nodes(tree.get_last_step()).skip(usize::from(!with_root)) {
        let mut path = annotations.list_path(&tree, node);
        let explanation = plan.explain_node(&path);
        assert!(
            !explanation.label.is_empty() && explanation.text.ends_with('.'),
            "{explanation:?}"
        );
        check(&path, &explanation);
        path.extend(annotations.get_prune_reason(node));
        assert!(plan.explain_node(&path).text.ends_with('.'), "{path:?}");
    }
    for remark in outcome.annotations.iter() {
        let text = plan.explain_node(&[remark]).text;
        assert!(text.ends_with('.') || text.is_empty() && outcome.decision.is_some(), "{remark:?}");
    }
    assert!(outcome.decision.is_some() || !outcome.annotations.is_empty(), "there is no reason");
    outcome
}

/// Asserts that each bound derivation among the classic method's first nodes ends in the node's
/// bound or value. Returns the number of nodes checked.
pub fn assert_derivations_match<P: Reportable>(plan: &Arc<P>, optimum: Option<Value>) -> usize {
    let (_, tree, annotations) =
        run_checked_search(plan, &SearchSettings::new(Method::Classic), 120, optimum);
    let mut checked_count = 0;
    for node in tree.iter_nodes(tree.get_last_step()) {
        let derivation = plan.derive_bound(&annotations.list_path(&tree, node));
        let Some((bound, DerivationPart::Text(last))) =
            tree.get_bound(node).zip(derivation.parts.last())
        else {
            continue;
        };
        let expected_suffix =
            format!("= {}.", format_cell(plan.get_objective_format().to_display_value(bound)));
        assert!(last.ends_with(&expected_suffix), "{expected_suffix} {derivation:#?}");
        checked_count += 1;
    }
    checked_count
}
