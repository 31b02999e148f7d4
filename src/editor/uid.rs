//! A route plan's `uid`, from which the UIDs of its calendar events are derived.

use std::path::Path;

use uuid::Uuid;

use crate::editor;
use crate::io::Document;
use crate::model::source::SourceNode;
use crate::model::uid::derive_uuid;

pub(crate) const KEY: &str = "uid";

/// Returns the stored `uid`. If there is none, derives one from the file `source`, or else from
/// every key but `title`.
pub fn get_plan_uid(document: &Document, source: Option<&Path>) -> String {
    let stored =
        document.get_root().get(KEY).and_then(SourceNode::to_text).filter(|uid| !uid.is_empty());
    let derive_from_keys = || {
        let entries =
            document.get_root().get_entries().iter().filter(|entry| &*entry.key != "title");
        derive_uuid(entries.flat_map(|entry| {
            [entry.key.to_string(), editor::format_as_input(&entry.value, document.get_text())]
        }))
    };
    stored.unwrap_or_else(|| {
        source.and_then(derive_from_path).unwrap_or_else(derive_from_keys).to_string()
    })
}

/// Identifies the list read from `path` as `bytes`: by its path, or by its content if it is piped.
pub(crate) fn derive_source_id(path: &Path, bytes: &[u8]) -> Uuid {
    derive_from_path(path).unwrap_or_else(|| derive_uuid([b"content", bytes]))
}

/// Returns `None` unless `path` names a regular file.
fn derive_from_path(path: &Path) -> Option<Uuid> {
    let canonical = path.canonicalize().ok().filter(|file| path != "-" && file.is_file())?;
    Some(derive_uuid([b"path", canonical.as_os_str().as_encoded_bytes()]))
}

/// Gives a new plan a random `uid`. A kind of plan without that key is returned unchanged.
pub fn assign_random_uid(document: Document) -> Document {
    let assignment = editor::Edit::Set(editor::Path::from_dotted(KEY), Uuid::new_v4().to_string());
    document.apply_edit(&assignment).map_or(document, |edited| edited.document)
}
