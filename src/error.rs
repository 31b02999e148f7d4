//! The error type for reading a plan, and the located diagnostics that it contains.

use std::fmt;

use crate::model::schema::ValidationIssue;
use crate::model::text::escape_controls;

/// An error or warning, with an optional source location.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostic {
    /// The 1-based line number in the source text.
    pub line: Option<usize>,
    /// The row and column in a sheet. Takes precedence over `line` when formatted.
    pub cell: Option<String>,
    pub message: String,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    /// Converts `issues`, which must be in source order, to diagnostics with lines in `text`.
    pub(crate) fn from_issues(
        text: &str,
        issues: impl IntoIterator<Item = ValidationIssue>,
    ) -> Vec<Self> {
        let (mut offset, mut line) = (0, 1);
        let convert_issue = |issue: ValidationIssue| {
            let start = (issue.span.start as usize).clamp(offset, text.len());
            line += text.as_bytes()[offset..start].iter().filter(|&&byte| byte == b'\n').count();
            offset = start;
            Self { line: Some(line), ..Self::new(issue.message) }
        };
        issues.into_iter().map(convert_issue).collect()
    }

    /// Formats the diagnostic as one line for stderr, such as `plan.toml:8: ...`.
    pub fn format_with_file(&self, file: &str) -> String {
        let location = match (&self.cell, self.line) {
            (Some(cell), _) => format!(", {cell}"),
            (None, Some(line)) => format!(":{line}"),
            (None, None) => String::new(),
        };
        escape_controls(&format!("{file}{location}: {}", self.message))
    }
}

/// An error from reading a plan. Displays one diagnostic per line, with its location and help.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub(crate) file: String,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Refusal {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Self {
        Self { file: "plan".into(), diagnostics }
    }

    pub(crate) fn from_message(message: impl Into<String>) -> Self {
        Self::new(vec![Diagnostic::new(message)])
    }

    pub(crate) fn with_file(self, file: &str) -> Self {
        Self { file: file.into(), ..self }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self
            .diagnostics
            .iter()
            .map(|diagnostic| diagnostic.format_with_file(&self.file))
            .collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Refusal {}
