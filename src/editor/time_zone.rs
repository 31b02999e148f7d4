//! Records the system time zone in a newly created `[calendar]`.

use super::{Edit, Path};
use crate::io::Document;

/// Returns the IANA name of the system time zone, if it has one.
#[cfg(not(test))]
pub fn get_system_name() -> Option<String> {
    jiff::tz::TimeZone::try_system().ok()?.iana_name().map(String::from)
}

/// Unit tests use a fixed zone without clock changes, so that they pass on any machine.
#[cfg(test)]
pub fn get_system_name() -> Option<String> {
    Some("Asia/Tokyo".into())
}

/// Sets `calendar.time_zone` to the system zone if `document` has a calendar without one.
pub fn add_system_zone(document: Document) -> Document {
    let calendar = document.get_root().get("calendar");
    if calendar.is_none_or(|calendar| calendar.get("time_zone").is_some()) {
        return document;
    }
    let edit =
        get_system_name().map(|name| Edit::Set(Path::from_dotted("calendar.time_zone"), name));
    edit.and_then(|edit| document.apply_edit(&edit).ok()).map_or(document, |edited| edited.document)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edit_adds_zone_only_to_new_calendar() {
        let plan = "scheme.type = 'line'\nwork = [{ at = 1, duration = 1, due = 5 }]\n";
        let edit = Edit::Set(Path::from_dotted("calendar.start"), "2026-06-01".into());
        for (calendar, expected) in [("", "Asia/Tokyo"), ("calendar.start = 2026-01-05", "")] {
            let document = Document::from_toml(format!("{plan}{calendar}")).unwrap();
            let edited = document.apply_edit(&edit).unwrap().document;
            assert_eq!(edited.format_cell(&Path::from_dotted("calendar.time_zone")), expected);
        }
    }
}
