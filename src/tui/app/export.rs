//! Exports the result, a crew sheet or the search trace to a file.

use std::path::{Path, PathBuf};

use super::dialog::{FileOperation, Menu, MenuAction, MenuItem};
use super::menus::{self, format_file_name};
use super::open_plan::OpenPlan;
use super::prompt::{Prompt, PromptKind};
use super::{ActionResult, App, Effect};
use crate::editor::uid;
use crate::export::file::{ExportError, ExportKind, ExportTarget};
use crate::export::{self, OutputFormat, TextWidth, trace};
use crate::model::text::escape_controls;
use crate::report::crew_sheet::CrewSheet;
use crate::session::ProgressEditor;

const SEARCH_FORMATS_HELP: &str = "The extension sets the format: .html for a step-through page, \
    .svg for the tree, .txt, .json or .dot.";
const CREW_FORMATS_HELP: &str = "The extension sets the format: .xlsx (with a sheet per crew), \
    .csv, .svg to print, .ics for a phone, .geojson for a map, .txt or .json.";
const BASIC_FORMATS_HELP: &str =
    "The extension sets the format: .xlsx, .csv, .svg to print, .txt or .json.";
const RESULT_OR_SEARCH_HELP: &str = "This is the result, as .xlsx, .csv, .svg, .txt or .json. For a \
    hand-out of the search, press Esc, 3 and x.";

impl App {
    /// Builds the prompt for the export path, suggesting a file next to `plan_path`.
    pub(super) fn build_export_prompt(&self, plan_path: &Path) -> Prompt {
        let open_plan = self.open_plan.as_ref();
        let stem = plan_path.file_stem().unwrap_or_default().display();
        let (label, help, name) = if open_plan.is_some_and(OpenPlan::should_export_search) {
            ("Export the search to", SEARCH_FORMATS_HELP, format!("{stem}-search.html"))
        } else {
            // The name includes the plan's `now` date, so each day's export is a separate file.
            let now = open_plan
                .and_then(|plan| plan.buffer.get_document().get_root().get("now")?.as_datetime());
            let day = now.map_or("result".into(), |now| now.date.to_string());
            let has_crews = open_plan
                .and_then(|plan| ProgressEditor::from_document(plan.buffer.get_document()))
                .is_some();
            let help = match open_plan {
                Some(plan) if plan.stepper.step > 0 && !plan.has_dates() => RESULT_OR_SEARCH_HELP,
                _ if has_crews => CREW_FORMATS_HELP,
                _ => BASIC_FORMATS_HELP,
            };
            ("Export to", help, format!("{stem}-{day}.xlsx"))
        };
        let path = plan_path.with_file_name(name).to_string_lossy().into();
        Prompt::new(PromptKind::Path(FileOperation::Export), label, help, path)
    }

    /// Exports to `path`, first asking for overwrite confirmation or for a crew where needed.
    pub(super) fn start_export(&self, path: &Path, force: bool) -> ActionResult {
        let Some(open_plan) = &self.open_plan else { return Ok(Effect::None) };
        let target = self.create_export_target(open_plan, path, force);
        if let Err(error) = target.check_path() {
            return handle_export_error(path, error);
        }
        if open_plan.should_export_search() {
            let bytes = open_plan.export_search(trace::TraceFormat::from_path(path)?);
            return open_plan.write_export_file(&target, &bytes, "");
        }
        let format = OutputFormat::from_path(path)?;
        let (bytes, crew_sheets) =
            (open_plan.export_result(format)?, open_plan.list_exportable_sheets(format));
        if crew_sheets.is_empty() {
            return open_plan.write_export_file(&target, &bytes, "");
        }
        match target.check_overwrite(Some(&bytes)) {
            Ok(()) => Ok(build_crew_menu(path, crew_sheets, force).into()),
            Err(error) => handle_export_error(path, error),
        }
    }

    /// Writes the crew sheet `sheet` to `path`, or the full result if `sheet` is `None`.
    pub(super) fn write_export(
        &self,
        path: &Path,
        sheet: Option<&CrewSheet>,
        force: bool,
    ) -> ActionResult {
        let Some(open_plan) = &self.open_plan else { return Ok(Effect::None) };
        let (target, format) =
            (self.create_export_target(open_plan, path, force), OutputFormat::from_path(path)?);
        let Some(sheet) = sheet else {
            return open_plan.write_export_file(&target, &open_plan.export_result(format)?, "");
        };
        let bytes = open_plan.export_crew_sheets(std::slice::from_ref(sheet), format)?;
        open_plan.write_export_file(&target, &bytes, &format!(", for {}", sheet.title))
    }

    fn create_export_target(&self, open_plan: &OpenPlan, path: &Path, force: bool) -> ExportTarget {
        let import_inputs =
            self.import.iter().flat_map(|_| self.sheet_options.list_extra_inputs().cloned());
        let source = open_plan.buffer.get_source_path().map(PathBuf::from);
        ExportTarget {
            path: path.into(),
            kind: ExportKind::Report,
            input_paths: source.into_iter().chain(import_inputs).collect(),
            state_directory: self.state_directory.clone(),
            force,
        }
    }
}

/// Prompts before overwriting a protected file, and reports any other `error`.
fn handle_export_error(path: &Path, error: ExportError) -> ActionResult {
    let name = format_file_name(path);
    match error {
        ExportError::Protected(kind) => Ok(menus::build_overwrite_menu(
            format!("{name} is {kind}."),
            FileOperation::Export,
            path,
        )
        .into()),
        _ => Err(format!("{name} could not be written: {error}")),
    }
}

fn build_crew_menu(path: &Path, crew_sheets: Vec<CrewSheet>, force: bool) -> Menu {
    let create_action = |sheet| MenuAction::Export { path: path.into(), sheet, force };
    let full_schedule_item = MenuItem::new("The whole schedule", "", create_action(None));
    let crew_items = crew_sheets.into_iter().map(|sheet| {
        let label = format!("{}, day by day", sheet.title);
        MenuItem::new(label, "", create_action(Some(sheet.into())))
    });
    let text = format!("What goes into {}?", format_file_name(path));
    Menu::new("Export", text, [full_schedule_item].into_iter().chain(crew_items).collect())
}

impl OpenPlan {
    pub(super) fn export_crew_sheets(
        &self,
        sheets: &[CrewSheet],
        format: OutputFormat,
    ) -> Result<Vec<u8>, String> {
        let plan_uid = uid::get_plan_uid(self.buffer.get_document(), self.buffer.get_source_path());
        export::render_crew_sheets(
            self.session.get_title(),
            &plan_uid,
            sheets,
            format,
            TextWidth::PAGE,
        )
    }

    /// Writes `bytes` to `target`. If the exported schedule could change when the plan is reopened,
    /// offers to store it as the agreed schedule. `message_suffix` follows the file name.
    fn write_export_file(
        &self,
        target: &ExportTarget,
        bytes: &[u8],
        message_suffix: &str,
    ) -> ActionResult {
        let (path, name) = (target.path.as_path(), format_file_name(&target.path));
        // An unrecorded export only causes a prompt next time, so that warning is not shown.
        if let Err(error) = target.write_bytes(bytes) {
            return handle_export_error(path, error);
        }
        let absolute_path = std::path::absolute(path).unwrap_or(path.into());
        let directory = absolute_path.parent().unwrap_or(&absolute_path).display();
        let message =
            escape_controls(&format!("Exported {name}{message_suffix}. It is in {directory}."));
        let is_schedule = !self.should_export_search() && self.get_export_curve().is_none();
        let progress = ProgressEditor::from_document(self.buffer.get_document());
        let Some(progress) = progress.filter(|_| is_schedule && self.has_unagreed_schedule())
        else {
            return Ok(Effect::ShowMessage(message));
        };
        // Builds the edit now, because the search may change the result while the menu is open.
        let (agreement_edit, _) =
            progress.create_agree_edit(&*self.get_displayed_result().result, None);
        let items = vec![
            MenuItem::with_shortcut(
                'y',
                "Yes, write it into the plan as agreed",
                MenuAction::Edit(agreement_edit),
            ),
            MenuItem::with_shortcut('n', "No, it is only a draft", MenuAction::Close),
        ];
        let question =
            "Keep this schedule? Otherwise the plan may open with another that is as good.";
        Ok(Menu::new("Exported", format!("{message} {question}"), items).into())
    }
}
