//! Resources plans: schedule works that use resources whose price rises above a per-period norm.

mod read;

use std::sync::Arc;

use super::calendar::{self, Calendar};
use super::number::{Amount, Money};
use super::schema::{Condition, DurationRange, Field, FieldRelation, FieldType, SignConstraint};
use super::works::{self, PrecedenceGraph, WorkLabel};
use super::{FORMAT, KIND, Plan, Schema, TITLE, limits};

/// The maximum deadline and the maximum duration.
pub const MAX_PERIODS: usize = 100_000;
pub const MAX_RESOURCES: usize = 1_000;
/// The limit on resources × periods. A search stores one number for each pair.
pub const MAX_RESOURCE_PERIODS: usize = 10_000_000;

const AMOUNT: FieldType = FieldType::Number(SignConstraint::NonNegative, limits::MAX_TIME);

const RESOURCE_FIELDS: &[Field] = &[
    works::ID,
    Field::new("norm", AMOUNT, "the amount available per period at normal price")
        .with_required("1"),
    Field::new("price", FieldType::MONEY, "the cost of a unit up to the norm")
        .with_required("1")
        .with_relation(FieldRelation::AtMost("over_price")),
    Field::new("over_price", FieldType::MONEY, "the cost of a unit above the norm")
        .with_required("3"),
];

const WORK_FIELDS: &[Field] = &[
    works::ID,
    works::NAME,
    Field::new(
        "duration",
        FieldType::Duration(DurationRange::Periods(MAX_PERIODS as i64)),
        "whole periods",
    )
    .with_required("1"),
    works::AFTER_WITH_LAGS.with_prompted_when(Condition::Always),
    Field::new("uses", FieldType::Map("resource", &AMOUNT), "use of each resource per period"),
];

pub const SCHEMA: Schema = Schema {
    kind: "resources",
    question: "When does each work start, to minimise purchases above the norm?",
    fields: &[
        FORMAT,
        KIND,
        TITLE,
        Field::new("deadline", FieldType::TimeOrDate, "when all works must be finished")
            .with_required("10"),
        Field::new("resource", FieldType::TableArray(RESOURCE_FIELDS), "the [[resource]] tables")
            .with_required(""),
        calendar::FIELD,
        Field::new("work", FieldType::TableArray(WORK_FIELDS), "the [[work]] tables")
            .with_required(""),
    ],
    template: "kind = \"resources\"\ndeadline = 10\n\n\
              [[resource]]\nid = \"asphalt\"\nnorm = 5\nprice = 1\nover_price = 3\n\n\
              [[work]]\nid = \"1\"\nduration = 3\nuses = { asphalt = 2 }\n",
    read_plan: |root| Plan::Resources(read::read_plan(root).into()),
};

/// A validated resources plan. Time is an integer number of periods from 0. Copies with other
/// deadlines share `resources`, `works` and `precedences`.
#[derive(Clone, Debug, PartialEq)]
pub struct ResourcesPlan {
    pub resources: Arc<[Resource]>,
    pub works: Arc<[Work]>,
    pub precedences: Arc<PrecedenceGraph>,
    pub deadline: usize,
    pub calendar: Option<Calendar>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Resource {
    pub id: String,
    pub norm: Amount,
    pub price: Money,
    /// At least `price`.
    pub over_price: Money,
}

impl Resource {
    /// Returns the extra cost of a unit above the norm.
    pub fn get_surcharge(&self) -> Money {
        self.over_price - self.price
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    pub label: WorkLabel,
    pub duration: usize,
    /// Resource indices with their positive usage per period. Empty if `duration` is 0.
    pub uses: Vec<(usize, Amount)>,
}

impl ResourcesPlan {
    /// Returns the maximum deadline of a plan with `resource_count` resources.
    pub fn get_max_deadline(resource_count: usize) -> usize {
        MAX_PERIODS.min(MAX_RESOURCE_PERIODS / resource_count.max(1))
    }
}
