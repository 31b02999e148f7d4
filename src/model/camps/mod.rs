//! Camps plans: choose where one crew sets up temporary camps, to minimize the total cost.

use super::number::{Money, Time, Value};
use super::schema::{Field, FieldType, IdIndex, SignConstraint, ValueReader};
use super::scheme::{self, Location, Scheme, SchemeReader, Topology};
use super::works::{self, WorkLabel, WorkTable};
use super::{FORMAT, KIND, Plan, Schema, TITLE, limits};

const CAMP_FIELDS: &[Field] = &[
    Field::new("setup", FieldType::MONEY, "the cost of setting up one camp").with_required("100"),
    Field::new("upkeep", FieldType::MONEY, "the cost of each day worked from a camp; default: 0"),
];

const WORK_FIELDS: &[Field] = &[
    works::ID,
    works::NAME,
    scheme::ROAD,
    Field::new("at", FieldType::Location, "the work's location").with_required(""),
    Field::new("duration", FieldType::AMOUNT, "days of work, each a trip there and back")
        .with_required("1"),
    Field::new(
        "due",
        FieldType::Number(SignConstraint::Any, limits::MAX_TIME),
        "sets the order within a camp",
    ),
    Field::new("setup", FieldType::MONEY, "the cost of setting up a camp here, if not the default"),
];

const MAX_BASES: usize = 100;

const BASE_FIELDS: &[Field] = &[
    Field::new("id", FieldType::Id, "a short name").with_required(""),
    scheme::ROAD,
    Field::new("at", FieldType::Location, "the base's location").with_required(""),
];

pub const SCHEMA: Schema = Schema {
    kind: "camps",
    question: "Where do temporary camps pay off?",
    fields: &[
        FORMAT,
        KIND,
        TITLE,
        Field::new("camp", FieldType::Table(CAMP_FIELDS), "what a camp costs").with_required(""),
        scheme::FIELD.with_required(""),
        Field::new(
            "base",
            FieldType::TableArray(BASE_FIELDS),
            "other permanent bases, with no setup or upkeep",
        ),
        Field::new("work", FieldType::TableArray(WORK_FIELDS), "the [[work]] tables")
            .with_required(""),
    ],
    template: "title = \"New camps\"\nkind = \"camps\"\n\n\
              [camp]\nsetup = 100\nupkeep = 3\n\n[scheme]\ntype = \"line\"\n\n\
              [[work]]\nid = \"1\"\nat = 20\nduration = 10\n",
    read_plan: |root| Plan::Camps(read_plan(root).into()),
};

#[derive(Clone, Debug, PartialEq)]
pub struct CampsPlan {
    /// Each leg is the cost of one trip. The scheme is never radial.
    pub scheme: Scheme,
    /// The cost of each day worked from a camp.
    pub upkeep: Money,
    pub works: Vec<Work>,
    /// Permanent bases in addition to the scheme's base, where the crew starts and ends.
    pub bases: Vec<Base>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Base {
    pub id: String,
    pub at: Location,
    pub location_text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Work {
    pub label: WorkLabel,
    pub at: Location,
    /// The source text of the location.
    pub location_text: String,
    pub duration: Time,
    pub due: Option<Time>,
    /// The cost of setting up a camp at this work.
    pub setup: Money,
}

/// Where the crew stays: a site index, or `None` for the main base. The sites are the works, where
/// a camp can be set up, followed by the additional bases.
pub type Stop = Option<usize>;

impl CampsPlan {
    pub fn count_sites(&self) -> usize {
        self.works.len() + self.bases.len()
    }

    pub fn is_camp(&self, stop: Stop) -> bool {
        stop.is_some_and(|site| site < self.works.len())
    }

    pub fn get_location(&self, stop: Stop) -> Location {
        match stop {
            None => self.scheme.base,
            Some(work) if self.is_camp(stop) => self.works[work].at,
            Some(site) => self.bases[site - self.works.len()].at,
        }
    }

    pub fn get_setup_cost(&self, site: usize) -> Money {
        self.works.get(site).map_or(Money::ZERO, |work| work.setup)
    }

    pub fn get_upkeep(&self, stop: Stop) -> Money {
        if self.is_camp(stop) { self.upkeep } else { Money::ZERO }
    }

    /// Returns the cost of one trip, or `None` if `to` is unreachable from `from`.
    pub fn get_trip_cost(&self, from: Stop, to: Stop) -> Option<Money> {
        let leg = self.scheme.get_leg(self.get_location(from), self.get_location(to))?;
        Some(Money::from_micros(leg.to_micros()))
    }

    pub fn get_round_trip_cost(&self, from: Stop, work: usize) -> Option<Money> {
        Some(self.get_trip_cost(from, Some(work))? + self.get_trip_cost(Some(work), from)?)
    }

    /// Returns the cost of one day of `work` while the crew stays at `from`.
    pub fn get_daily_cost(&self, from: Stop, work: usize) -> Option<Money> {
        Some(self.get_round_trip_cost(from, work)? + self.get_upkeep(from))
    }

    /// Returns the cost of all days of `work` while the crew stays at `from`.
    pub fn get_work_cost(&self, from: Stop, work: usize) -> Option<Value> {
        Some(self.get_daily_cost(from, work)?.multiply_exact(self.works[work].duration))
    }
}

fn read_plan(root: ValueReader<'_>) -> CampsPlan {
    let (scheme, table) = (SchemeReader::new(root), WorkTable::from_root(root));
    let read_camp_price =
        |key| root.get("camp").and_then(|camp| camp.read_number(key)).unwrap_or_default();
    let work = |(index, &row): (usize, &ValueReader<'_>)| Work {
        label: table.read_label(index),
        at: scheme.read_location(row, "at").unwrap_or(scheme.get_base()),
        location_text: SchemeReader::format_location(row),
        duration: row.read_number("duration").unwrap_or_default(),
        due: row.read_number("due"),
        setup: row.read_number("setup").unwrap_or(read_camp_price("setup")),
    };
    let plan = CampsPlan {
        works: table.rows.iter().enumerate().map(work).collect(),
        bases: read_bases(root, &scheme, &table.ids),
        upkeep: read_camp_price("upkeep"),
        scheme: scheme.into_scheme(),
    };
    if let Some(scheme) = root.get("scheme").filter(|_| plan.scheme.topology == Topology::Radial) {
        let message = "every radial trip passes the base, so no camp can help; \
                      write line, ring, matrix, roads, map or plane";
        scheme.report_key_error("type", message);
    }
    let mut total_duration = Time::ZERO;
    for (work, row) in plan.works.iter().zip(&table.rows) {
        total_duration += work.duration;
        if total_duration > limits::MAX_END_TIME {
            row.report_horizon_exceeded("duration");
            break;
        }
    }
    plan
}

/// Reads the `[[base]]` tables. A result identifies a stop by its id alone, so the id of a base
/// must differ from those of the works and the main base.
fn read_bases(root: ValueReader<'_>, scheme: &SchemeReader, work_ids: &IdIndex) -> Vec<Base> {
    let rows = root.read_list("base");
    if let Some(first_excess) = rows.get(MAX_BASES) {
        first_excess.report_error(format!(
            "exceeds the limit of {MAX_BASES} additional bases; remove some"
        ));
    }
    let read_base = |(row, id): (ValueReader<'_>, String)| {
        if row.has_key("id") && (id == "base" || work_ids.get_index(&id).is_some()) {
            let id_owner = if id == "base" { "the main base" } else { "a work" };
            row.report_key_error(
                "id",
                format!(
                    "duplicate id \"{id}\", also used by {id_owner}; give this base its own id"
                ),
            );
        }
        let at = scheme.read_location(row, "at").unwrap_or(scheme.get_base());
        Base { id, at, location_text: SchemeReader::format_location(row) }
    };
    rows.into_iter().zip(IdIndex::from_table(root, "base").names).map(read_base).collect()
}
