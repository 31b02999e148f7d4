//! The schema fields of a budget plan.

use super::BudgetMetric;
use crate::model::schema::{Condition, Field, FieldType, SignConstraint};
use crate::model::{FORMAT, KIND, TITLE, works};

pub const MAX_PERIODS: usize = 50;
/// The maximum number of options per work.
pub const MAX_OPTIONS: usize = 500;
/// At the maximum weight, the largest loss of the largest plan still fits in a `Value`.
const WEIGHT: FieldType = FieldType::Number(SignConstraint::NonNegative, 1_000_000);

const UP_TO_FIELDS: &[Field] = &[
    Field::new("cost", FieldType::MONEY, "maximum useful cost").with_required("1"),
    Field::new("loss", FieldType::MONEY, "the loss at that cost; default: unchanged"),
    Field::new("danger", FieldType::MONEY, "the danger at that cost; default: unchanged"),
    Field::new("life", FieldType::MONEY, "the service life at that cost; default: unchanged"),
    Field::new("benefit", FieldType::MONEY, "the benefit at that cost; default: unchanged"),
];

const OPTION_FIELDS: &[Field] = &[
    Field::new("name", FieldType::Text, "what is done, such as \"patch\" or \"leave\""),
    Field::new("cost", FieldType::MONEY, "the cost to the budget").with_required("0"),
    Field::new(
        "period",
        FieldType::Integer(1, MAX_PERIODS as i64),
        "the payment period; default: 1",
    )
    .with_prompted_when(Condition::HasMultiple("budget")),
    Field::new("loss", FieldType::MONEY, "the money lost on the site with this option"),
    Field::new("danger", FieldType::MONEY, "the danger that remains"),
    Field::new("life", FieldType::MONEY, "the service life that it gives"),
    Field::new("benefit", FieldType::MONEY, "a user-defined score; higher is better"),
    Field::new("up_to", FieldType::Table(UP_TO_FIELDS), "allows any amount from `cost` up to this"),
];

const WORK_FIELDS: &[Field] = &[
    works::ID,
    works::NAME,
    Field::new(
        "options",
        FieldType::TableArray(OPTION_FIELDS),
        "the alternatives, of which one is taken",
    )
    .with_required(""),
    Field::new("must_do", FieldType::Boolean, "whether it must be funded, even at others' expense"),
    works::DETAILS,
];

pub const FIELDS: &[Field] = &[
    FORMAT,
    KIND,
    TITLE,
    Field::new(
        "objective",
        FieldType::Choice(BudgetMetric::NAMES),
        "what to optimise; default: loss",
    ),
    Field::new(
        "budget",
        FieldType::List(&FieldType::MONEY),
        "the funds: one amount, or one per period",
    )
    .with_required_when(
        Condition::OneOf("objective", &["loss", "danger", "blend", "life", "benefit"]),
        "100",
    ),
    Field::new("carry_over", FieldType::Boolean, "whether unspent money passes to the next period"),
    Field::new(
        "any_period",
        FieldType::Boolean,
        "whether an option with no `period` may use any period",
    ),
    Field::new("loss_weight", WEIGHT, "for blend: the danger equivalent to a loss of 1")
        .with_required_when(Condition::OneOf("objective", &["blend"]), "1"),
    Field::new("target_life", FieldType::MONEY, "for cost: the total service life to reach")
        .with_allowed_when(Condition::OneOf("objective", &["cost"]))
        .with_required("0"),
    Field::new("work", FieldType::TableArray(WORK_FIELDS), "the [[work]] tables").with_required(""),
];
