//! Dependencies between keys, which let the editor keep them consistent in any plan kind.

use crate::model::source::SourceNode;

/// The namespace of the names in keys of type [`Location`](super::FieldType::Location).
pub const LOCATION_NAMESPACE: &str = "place";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldRelation {
    None,
    /// The value defines a name in this namespace, such as a location or a machine class.
    Defines(&'static str),
    /// The value refers to a name in this namespace.
    References(&'static str),
    /// The value must not exceed this key of the same row. Raising it higher raises that key too.
    AtMost(&'static str),
    /// The value records the history of its row, so a copy of the row omits it.
    History,
}

/// Computes the value of an absent key whose default depends on the rest of the plan. The arguments
/// are the plan's root and the row.
pub type ImplicitValueFn = fn(&SourceNode, &SourceNode) -> Option<String>;
