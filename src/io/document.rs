//! A parsed plan with its source text and syntax tree.

use super::syntax;
use crate::error::{Diagnostic, Refusal};
use crate::model::source::SourceNode;
use crate::model::{self, Plan, Schema};

/// A plan and its source. Always valid: an edit that would invalidate it returns an error.
#[derive(Debug)]
pub struct Document {
    text: String,
    root: SourceNode,
    schema: &'static Schema,
    plan: Plan,
    pub warnings: Vec<Diagnostic>,
}

impl Document {
    pub fn from_toml(text: String) -> Result<Self, Refusal> {
        let create_error = |issues| Refusal::new(Diagnostic::from_issues(&text, issues));
        let root = syntax::parse_toml(&text).map_err(create_error)?;
        match model::read_plan(&text, &root) {
            (Some((schema, plan)), warnings) => Ok(Self {
                warnings: Diagnostic::from_issues(&text, warnings),
                text,
                root,
                schema,
                plan,
            }),
            (None, issues) => {
                Err(create_error(issues.into_iter().filter(|issue| !issue.is_warning).collect()))
            }
        }
    }

    pub fn get_text(&self) -> &str {
        &self.text
    }

    pub fn get_root(&self) -> &SourceNode {
        &self.root
    }

    pub fn get_schema(&self) -> &'static Schema {
        self.schema
    }

    pub fn get_plan(&self) -> &Plan {
        &self.plan
    }

    pub fn get_title(&self) -> Option<String> {
        self.root.get("title").and_then(SourceNode::to_text).filter(|title| !title.is_empty())
    }
}
