//! What a column can mean. The meanings come from a kind's fields, so a new key needs no code here.

use itertools::Itertools;

use crate::model::limits;
use crate::model::schema::{Field, FieldType, SignConstraint};
use crate::model::source::SourceNode;

const COORDINATE: FieldType = FieldType::Number(SignConstraint::Any, limits::MAX_TIME);

/// Columns that are no key of a work, each after the key that it helps to give.
const HELPERS: &[(&str, Field)] = &[
    ("at", Field::new("lat", COORDINATE, "latitude, in degrees")),
    ("at", Field::new("lon", COORDINATE, "longitude, in degrees")),
    ("at", Field::new("x", COORDINATE, "easting on a grid")),
    ("at", Field::new("y", COORDINATE, "northing on a grid")),
    ("at", Field::new("point", FieldType::Location, "a shape such as POINT (lon lat)")),
    ("at", Field::new("road", FieldType::Text, "the road that it lies on")),
    ("duration", Field::new("quantity", FieldType::AMOUNT, "how much there is to do, at a rate")),
    (
        "duration",
        Field::new("start", FieldType::TimeOrDate, "its first day, to count a duration from"),
    ),
    (
        "duration",
        Field::new("end", FieldType::TimeOrDate, "its last day; with `start`, gives a duration"),
    ),
    ("after", Field::new("lag", FieldType::DURATION, "the wait after the works that it follows")),
    ("after", Field::new("outline", FieldType::Text, "an outline number or level, such as 1.2")),
];

#[derive(Clone, Debug)]
pub struct Role {
    /// As `--column` takes it.
    pub key: String,
    /// The key that it fills, or its like if it is a helper.
    pub field: &'static Field,
    pub target: Target,
}

/// Where a cell's value goes.
#[derive(Clone, Debug)]
pub enum Target {
    /// Under the field's key in the work.
    Own,
    /// Into the tables that these keys of the work lead to, such as one of its `options`.
    Inner(Vec<&'static Field>),
    /// Under the role's key in this map of the work, such as `uses`.
    Entry,
    /// Nowhere as it stands.
    Helper,
}

impl Role {
    pub fn own(field: &'static Field) -> Self {
        Self { key: field.key.into(), field, target: Target::Own }
    }

    /// Every meaning for rows with these `fields`. `root` is the plan that they go into.
    pub fn all(fields: &[&'static Field], root: &SourceNode) -> Vec<Self> {
        let is_key = |key: &str| fields.iter().any(|field| field.key == key);
        let mut roles = Vec::new();
        for &field in fields {
            roles.push(Self::own(field));
            match field.field_type {
                FieldType::TableArray(_) | FieldType::Table(_) => {
                    add_inner(&mut roles, vec![field], &is_key)
                }
                FieldType::Map(table, _) => {
                    let rows = root.get(table).map_or(&[][..], SourceNode::get_items).iter();
                    let ids = rows.filter_map(|row| row.get("id")?.to_text());
                    roles.extend(ids.map(|key| Self { key, field, target: Target::Entry }));
                }
                _ => {}
            }
            for (helped, helper) in HELPERS {
                if *helped == field.key && !is_key(helper.key) {
                    roles.push(Self { target: Target::Helper, ..Self::own(helper) });
                }
            }
        }
        roles.into_iter().unique_by(|role| role.key.clone()).collect()
    }

    /// What its cells hold.
    pub fn shape(&self) -> FieldType {
        match (&self.target, self.field.field_type) {
            (Target::Entry, FieldType::Map(_, &inner)) => inner,
            _ if self.counts_days() => FieldType::DURATION,
            (_, shape) => shape,
        }
    }

    /// A duration that is a plain number counts days, as in a camp, where each is a trip.
    pub fn counts_days(&self) -> bool {
        self.key == "duration" && matches!(self.field.field_type, FieldType::Number(..))
    }

    /// Whether its cells are numbers, places or dates rather than names.
    pub fn is_measure(&self) -> bool {
        self.is_time()
            || matches!(
                self.shape(),
                FieldType::Number(..) | FieldType::Integer(..) | FieldType::Location
            )
    }

    pub fn is_time(&self) -> bool {
        matches!(self.shape(), FieldType::Duration(_) | FieldType::TimeOrDate)
    }

    pub fn is_distance(&self) -> bool {
        matches!((&self.target, self.shape()), (Target::Own, FieldType::Location))
    }

    /// Whether a work may have several of them, one on each of its rows.
    pub fn is_repeated(&self) -> bool {
        let outer = if let Target::Inner(path) = &self.target { path[0] } else { self.field };
        matches!(outer.field_type, FieldType::TableArray(_))
    }
}

/// A key inside a work goes by its own name where that is free, as `cost` of `options` does. Else
/// it takes the name of its table: `option` for the option's name, `window_from`, `up_to_cost`.
fn add_inner(roles: &mut Vec<Role>, path: Vec<&'static Field>, is_key: &dyn Fn(&str) -> bool) {
    let Some(&table) = path.last() else { return };
    let (FieldType::TableArray(fields) | FieldType::Table(fields)) = table.field_type else {
        return;
    };
    let singular = table.key.trim_end_matches('s');
    let is_prefixed = matches!(table.field_type, FieldType::Table(_))
        || fields.iter().any(|field| field.key != "name" && is_key(field.key));
    for field in fields {
        if let FieldType::Table(_) = field.field_type {
            add_inner(roles, [&path[..], &[field]].concat(), is_key);
            continue;
        }
        let key = match field.key {
            "name" => singular.into(),
            key if is_prefixed => format!("{singular}_{key}"),
            key => key.into(),
        };
        roles.push(Role { key, field, target: Target::Inner(path.clone()) });
    }
}
