//! Name-based UUIDs for plans and calendar events. docs/reference/output.md specifies the encoding;
//! changing it duplicates every event that users have already imported.

use uuid::{Uuid, uuid};

const NAMESPACE: Uuid = uuid!("6b1f0c52-7d3e-4a89-9c41-52e8a7d0f3b6");

/// Returns the UUIDv5 of `fields`, each encoded as a netstring (`LENGTH:BYTES,`).
pub fn derive_uuid(fields: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Uuid {
    let mut name = Vec::new();
    for field in fields {
        let field = field.as_ref();
        name.extend(format!("{}:", field.len()).bytes());
        name.extend(field);
        name.push(b',');
    }
    Uuid::new_v5(&NAMESPACE, &name)
}
