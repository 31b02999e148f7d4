//! The arguments that select a command's input plan, and opening it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{CliError, print_to_stderr};
use crate::import;
use crate::import::open_plan_file;
use crate::io::Document;
use crate::model::text::escape_controls;
use crate::session::{self, Session};

#[derive(Debug, clap::Args)]
pub struct InputArgs {
    /// A plan, a spreadsheet or a PSPLIB file; - is standard input
    pub plan: PathBuf,
    #[command(flatten)]
    pub sheet: import::ImportOptions,
}

impl InputArgs {
    /// Reads the plan, and prints its warnings to stderr.
    pub fn open_document(&self) -> Result<Document, CliError> {
        let opened = open_plan_file(&self.plan, &self.sheet)?;
        let name = self.plan.display().to_string();
        // Ignored spreadsheet flags are an error, because a script would assume that they applied.
        if let Some(flag_warning) = self
            .sheet
            .get_inapplicable_warning()
            .filter(|flag_warning| opened.warnings.contains(flag_warning))
        {
            return Err(flag_warning.format_with_file(&name).into());
        }
        opened.warnings.iter().for_each(|warning| {
            print_to_stderr(format!("warning: {}", warning.format_with_file(&name)))
        });
        Ok(opened.document)
    }

    /// Returns the paths of all input files.
    pub fn iter_paths(&self) -> impl Iterator<Item = &Path> {
        let files = [&self.plan].into_iter().chain(self.sheet.list_extra_inputs());
        files.map(|file| if file == "-" { Path::new("/dev/stdin") } else { file })
    }

    pub fn open_session(&self) -> Result<Arc<dyn Session>, CliError> {
        Ok(self.create_session(&self.open_document()?))
    }

    pub fn create_session(&self, document: &Document) -> Arc<dyn Session> {
        let name = self.plan.file_name().unwrap_or_default().to_string_lossy();
        session::create_session(document, &escape_controls(&name))
    }
}
