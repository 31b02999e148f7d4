//! A sheet and the flags as a plan.

mod budget;
mod draft;
mod driving;
pub mod head;
mod offers;
mod settings;
mod travel;

use itertools::Itertools;
use uuid::Uuid;

use crate::import::ImportOptions;
use crate::import::finding::{Findings, ImportQuestion, SheetDiagnostic, SourceLocation};
use crate::import::flag::Flag;
use crate::import::parse::quantity::Quantity;
use crate::import::parse::unit::Unit;
use crate::import::preview::Preview;
use crate::import::source::grid::{Grid, Row};
use crate::import::table::Table;
use crate::import::table::fit::is_written_date;
use crate::import::table::header::{self, Header};
use crate::import::table::heading::{self, split_remark};
use crate::import::table::layout::Layout;
use crate::import::table::listing::{Kind, Listing};
use crate::import::table::role::{Role, Target};
use crate::import::value::Value;
use crate::import::works::clock::{Clock, sheet_unit};
use crate::import::works::habits::Habits;
use crate::import::works::reader::Reader;
use crate::import::works::{self, Work};
use crate::io::Document;
use crate::model::limits;
use crate::model::schema::FieldType;
use crate::model::source::SourceNode;
use crate::model::text::format_thousands;
use draft::Draft;
use head::{Head, empty_root};

/// The plan, unless there are faults; and in any case how the sheet was understood.
pub fn read(
    grids: &[Grid],
    source_id: Uuid,
    options: &ImportOptions,
    findings: &Findings,
) -> (Option<Document>, Preview) {
    let mut head = Head::open(options, findings);
    let root = |head: &Head| findings.accept(head.root()).unwrap_or_else(empty_root);
    let roles = Role::all(&head.work_fields(), &root(&head));
    let chosen = choose_grid(grids, &roles, options, findings);
    let grid = &grids[chosen];
    let mut table = Table::new(grid, Header::find(grid, &roles, options), roles, options, findings);

    head.set_scheme(&table);
    let unit = head.set_calendar(&table);
    let clock = Clock::new(&root(&head), unit, &table.columns);
    head.set_travel(&table, &clock);
    let root = root(&head);
    let is_nowhere = options.scheme.as_deref() == Some("none");
    let layout = if is_nowhere { Layout::Nowhere } else { Layout::of(&root) };
    table.drop_idle_columns(layout, &root);

    let listing = Listing::new(&table, layout);
    let rows = listing.rows();
    table.drop_idle_end(&rows);
    let preview = Preview::new(chosen, &table, &listing, &clock);
    table.check_places(layout, &rows);
    check_columns(&table, &root);
    check_count(&table, &listing);
    check_default_duration(&table, &clock);
    if findings.is_sound() {
        check_dates(&table, &rows, &root, &head);
    }
    if !findings.is_sound() {
        return (None, preview);
    }
    table.name_unread(&rows);
    check_duration_unit(&table, &clock);

    let reader =
        Reader::new(&table, &rows, (&root, layout), Habits::of(&table, &rows, None), &clock);
    let mut works = works::read(&reader, &listing);
    if let Some(title) = listing.title.filter(|_| !head.keys.has("title")) {
        head.keys.set("title", Value::text(title), SourceLocation::Sheet);
    }
    head.set_uid(source_id, &table);
    head.set_objective(&table, &works, &rows);
    head.set_budget(&table, &mut works);
    head.set_crews(&table, &works);
    head.set_base(&reader, &works);
    head.set_speed(&reader);
    offers::make(&reader, &head);
    let comment = name_unit(&table, &clock);
    (write(&head, comment, &works, findings), preview)
}

/// The only sheet with a list of works, or else the likeliest.
fn choose_grid(
    grids: &[Grid],
    roles: &[Role],
    options: &ImportOptions,
    findings: &Findings,
) -> usize {
    if grids.len() == 1 {
        return 0;
    }
    let known = |grid| header::best_known(grid, roles, options).map_or(0, |row| row.known);
    let is_list = |grid: &Grid| {
        let unheard = Findings::default();
        let table =
            Table::new(grid, Header::find(grid, roles, options), roles.into(), options, &unheard);
        let has_any = |keys: &[&str]| keys.iter().any(|key| table.columns.has(key));
        let needs = |key| roles.iter().any(|role| role.key == key);
        let has_default = options.gives_durations() || options.rate.is_some();
        (has_any(&["at", "out", "lat", "x", "point"]) || !needs("at"))
            && (has_any(&["duration", "end", "volume", "cost"]) || has_default)
    };
    let lists = grids.iter().positions(is_list).collect_vec();
    if lists.len() > 1 {
        let names = lists.iter().map(|&index| format!("\"{}\"", grids[index].name)).join(", ");
        let fault = SourceLocation::Sheet.says(format!("has works on the sheets {names}"));
        findings.refuse(fault.advise("choose one with --sheet").ask(Flag::Sheet));
    }
    let likeliest = || grids.iter().position_max_by_key(|grid| (known(grid), grid.rows.len()));
    lists.first().copied().or_else(likeliest).unwrap_or(0)
}

impl Table<'_> {
    /// Beside durations, a column of last days says what someone has planned, not what is due.
    pub fn drop_idle_end(&mut self, rows: &[&Row]) {
        let all_have = |key| rows.iter().all(|row| self.cell(row, key).is_some());
        if !self.columns.is_flagged("end")
            && all_have("duration")
            && let Some(end) = self.columns.take("end")
        {
            self.columns
                .hints
                .extend((!self.columns.has("due")).then(|| (end.index, "due".into())));
        }
    }
}

/// Finds the missing columns, other than those of places.
fn check_columns(table: &Table<'_>, root: &SourceNode) {
    let (columns, options) = (&table.columns, table.options);
    let is_filled = |role: &Role| {
        columns.read.iter().any(|column| match &column.role.target {
            Target::Inner(path) => path[0].key == role.key,
            _ => column.key() == role.key,
        })
    };
    let has_duration = options.gives_durations()
        || options.rate.is_some()
        || table.first_days().is_some() && columns.has("end");
    for role in &table.roles {
        let is_needed = match &role.target {
            Target::Own if ["at", "out", "back"].contains(&role.field.key) => false,
            // It is named by the first column that it needs.
            Target::Own if matches!(role.shape(), FieldType::TableArray(_)) => false,
            Target::Own => {
                role.field.is_required(root) && !(role.key == "duration" && has_duration)
            }
            Target::Inner(path) if path.len() == 1 && role.field.is_required(root) => {
                let list = Role::own(path[0]);
                !columns.has(&list.key) && (path[0].is_required(root) || is_filled(&list))
            }
            _ => false,
        };
        if !is_needed || columns.has(&role.key) {
            continue;
        }
        let (key, top) = (&role.key, table.top());
        let advice = format!("name it with --column {key}=HEADING");
        table.findings.refuse(match key.as_str() {
            "duration" => top
                .says("no column says how long the works take")
                .advise(format!("{advice}, or pass --duration or --rate"))
                .ask(ImportQuestion::Duration),
            _ if role.field.key == key => top
                .says(format!("no column holds `{key}`"))
                .advise(advice)
                .ask(ImportQuestion::Column(role.field.key)),
            _ => top.says(format!("no column holds `{key}`")).advise(advice),
        });
    }
    if !table.findings.has_refused(table.top()) {
        return;
    }
    let unread = table.unread(&table.body().iter().take(100).collect_vec());
    let message = match unread.len() {
        _ if table.header.rows.is_empty() => "has no row of headings".into(),
        0 => return,
        _ => format!("the columns that are not read are {}", table.describe_all(&unread)),
    };
    let advice = "name columns by heading or by letter, as in --column name=A --column duration=C";
    table.findings.refuse(table.top().says(message).advise(advice));
}

fn check_count(table: &Table<'_>, listing: &Listing<'_>) {
    let count = listing.works().count();
    let is_filtered = listing.items.iter().any(|item| item.kind == Kind::LeftOut);
    if let Some(column) = table.filter.columns().next().filter(|_| count == 0 && is_filtered) {
        let fault = SourceLocation::Flag(Flag::Where).says("no work is left");
        table.findings.refuse(fault.ask(ImportQuestion::Rows(column)));
    } else if count == 0 && table.findings.is_sound() {
        table
            .findings
            .refuse(table.top().says("there are no works under the headings; add a row for each"));
    } else if let Some(extra) = listing.works().nth(limits::MAX_WORKS) {
        let (count, limit) = (format_thousands(count), format_thousands(limits::MAX_WORKS));
        let fault = extra.rows[0]
            .whole()
            .says(format!("{count} works pass the limit of {limit}; split them"));
        table.findings.refuse(fault.advise("or keep some with --where"));
    }
}

/// Without a first day of work, the first date is refused for all of them.
fn check_dates(table: &Table<'_>, rows: &[&Row], root: &SourceNode, head: &Head) {
    if root.get("calendar").is_some() || head.field("calendar").is_none() {
        return;
    }
    let columns = table
        .columns
        .read
        .iter()
        .filter(|column| matches!(column.role.shape(), FieldType::TimeOrDate));
    let cells = rows.iter().cartesian_product(columns);
    let mut sources =
        cells.filter(|(row, column)| row.get(column.index).is_some_and(is_written_date));
    if let Some(source) = sources.next().and_then(|(row, column)| table.source(row, column)) {
        let fault = source.says("is a date, and dates need the first day of work");
        table
            .findings
            .refuse(fault.advise("pass --start, as in --start 2026-04-01").ask(Flag::Start));
    }
}

/// Names a unit of duration that is only assumed, where the heading may have said another.
fn check_duration_unit(table: &Table<'_>, clock: &Clock) {
    let Some(column) = table.columns.get("duration") else { return };
    let is_calendar = column.is_headed(&["calendar", "кал"]);
    if is_calendar && clock.calendar.is_some() && table.options.workdays.is_empty() {
        let remark = table.top().says("durations are taken as working time");
        table
            .findings
            .warn(remark.advise("--workdays can name all seven days").ask(Flag::Workdays));
    }
    let is_understood = split_remark(&column.heading).is_none()
        && heading::meaning(&column.heading, &table.roles).is_some();
    if !is_understood && column.unit.is_none() && column.cell_units.is_empty() {
        let described = table.header.describe(column.index);
        let remark =
            format!("column {described} names no known unit, and is read in {}", clock.unit);
        let advice = "say otherwise as in --column-unit duration=min";
        table
            .findings
            .warn(table.top().says(remark).advise(advice).ask(ImportQuestion::Unit(column.index)));
    }
}

/// A plan in months cannot take a `--duration` in days.
fn check_default_duration(table: &Table<'_>, clock: &Clock) {
    let unit = table.options.durations().find_map(|span| Quantity::typed(span).unit());
    if let Some(unit) = unit.filter(|_| !clock.can_convert()) {
        let fault = format!("{unit} cannot be turned into {0}; write a number of {0}", clock.unit);
        table.findings.refuse(SourceLocation::Flag(Flag::Duration).says(fault).ask(Flag::Duration));
    }
}

/// Only a calendar has a key for the unit of time. Without one, this returns a comment that names
/// the list's unit, and warns unless that is the day, which is what anyone would assume.
fn name_unit(table: &Table<'_>, clock: &Clock) -> Option<String> {
    let seen = sheet_unit(&table.columns, table.options.durations().next());
    if clock.calendar.is_some() || seen.is_none() && table.options.unit.is_none() {
        return None;
    }
    let meaning = format!("time of 1 is {}", clock.one());
    if clock.unit != Unit::DAY {
        let remark = format!("a {meaning}, in the plan and in its results");
        table.findings.warn(SourceLocation::Sheet.says(remark));
    }
    Some(format!("A {meaning}."))
}

/// The text is read like any other plan, and what is found there is traced back to its cell.
fn write(
    head: &Head,
    comment: Option<String>,
    works: &[Work],
    findings: &Findings,
) -> Option<Document> {
    let mut draft = Draft::of(&head.keys);
    if let Some(comment) = comment {
        draft.begin_with(&comment);
    }
    works.iter().for_each(|work| draft.table("[[work]]", &work.keys, work.spot));
    match Document::from_toml(std::mem::take(&mut draft.text)) {
        Ok(document) => {
            document.warnings.iter().for_each(|warning| findings.warn(draft.trace(warning)));
            findings.is_sound().then_some(document)
        }
        Err(refusal) => {
            // A key that is missing because its cell was refused is no second fault.
            let traced = refusal.diagnostics.iter().map(|fault| draft.trace(fault));
            let is_new = |fault: &SheetDiagnostic| {
                fault.location.get_row().is_none() || !findings.has_refused(fault.location)
            };
            for fault in traced.filter(is_new).collect_vec() {
                findings.refuse(match fault.location {
                    SourceLocation::Flag(flag) => fault.ask(flag),
                    _ => fault,
                });
            }
            None
        }
    }
}
