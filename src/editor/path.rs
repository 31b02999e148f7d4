//! Paths of keys and indices that address a value from the root of a plan.

use serde::{Deserialize, Serialize};

use crate::model::schema::{Field, FieldType};
use crate::model::source::SourceNode;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub enum PathSegment {
    Key(String),
    Index(usize),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Path(pub Vec<PathSegment>);

impl Path {
    /// Creates a path from dotted `keys`, such as `scheme.type`.
    pub fn from_dotted(keys: &str) -> Self {
        Self::default().join_dotted(keys)
    }

    pub fn join_dotted(&self, dotted: &str) -> Self {
        dotted.split('.').fold(self.clone(), |path, key| path.join_key(key))
    }

    pub fn join_key(&self, key: &str) -> Self {
        Self([&self.0[..], &[PathSegment::Key(key.into())]].concat())
    }

    pub fn join_index(&self, index: usize) -> Self {
        Self([&self.0[..], &[PathSegment::Index(index)]].concat())
    }

    pub fn get_parent(&self) -> Self {
        Self(self.0[..self.0.len().saturating_sub(1)].to_vec())
    }

    pub fn get_last_index(&self) -> Option<usize> {
        if let Some(&PathSegment::Index(index)) = self.0.last() { Some(index) } else { None }
    }

    pub fn get_last_key(&self) -> Option<&str> {
        if let Some(PathSegment::Key(key)) = self.0.last() { Some(key) } else { None }
    }

    pub fn find_node<'a>(&self, root: &'a SourceNode) -> Option<&'a SourceNode> {
        self.0.iter().try_fold(root, |node, segment| match segment {
            PathSegment::Key(key) => node.get(key),
            PathSegment::Index(index) => node.get_items().get(*index),
        })
    }

    /// Formats the path for display, such as "work 3, options 2, cost". A row is identified by its
    /// id, or else by its 1-based number.
    pub fn format_label(&self, root: &SourceNode) -> String {
        let mut label = String::new();
        for (depth, segment) in self.0.iter().enumerate() {
            let get_id = || Self(self.0[..=depth].to_vec()).find_node(root)?.get("id")?.to_text();
            label +=
                &match (depth.checked_sub(1).map(|parent_depth| &self.0[parent_depth]), segment) {
                    (None, PathSegment::Key(key)) => key.clone(),
                    (Some(PathSegment::Key(_)), PathSegment::Key(key)) => format!(".{key}"),
                    (_, PathSegment::Key(key)) => format!(", {key}"),
                    (Some(PathSegment::Index(_)), PathSegment::Index(index)) => {
                        format!(" to {}", index + 1)
                    }
                    (_, PathSegment::Index(index)) => {
                        format!(" {}", get_id().unwrap_or_else(|| (index + 1).to_string()))
                    }
                };
        }
        label
    }

    /// Returns the schema field of the last key. For an element of a scalar list, the field has the
    /// element's type.
    pub fn find_field(&self, root_fields: &'static [Field]) -> Option<Field> {
        self.0.iter().try_fold(
            Field::new("", FieldType::Table(root_fields), ""),
            |field, segment| match (field.field_type, segment) {
                (
                    FieldType::Table(fields) | FieldType::TableArray(fields),
                    PathSegment::Key(key),
                ) => fields.iter().find(|field| field.key == key).copied(),
                (FieldType::List(&field_type), PathSegment::Index(_)) => {
                    Some(Field { field_type, ..field })
                }
                (FieldType::TableArray(_) | FieldType::Matrix, PathSegment::Index(_)) => {
                    Some(field)
                }
                _ => None,
            },
        )
    }
}
