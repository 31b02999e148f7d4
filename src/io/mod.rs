//! Reads and saves plan files: decoding, TOML parsing with source spans, and atomic writes.

pub mod dates;
pub mod decode;
mod document;
mod examples;
pub mod money;
mod number_lists;
pub mod read;
pub mod save;
pub mod state;
pub mod syntax;

pub use decode::TextFileFormat;
pub use document::Document;
pub use examples::{EXAMPLES, QUESTIONS};
pub use read::OpenedPlan;

/// Formats `error` without its "(os error N)" suffix.
pub fn format_io_error(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().into()
}
