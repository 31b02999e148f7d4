//! The keys at the top of a plan that flags give, or that follow from the works.

use itertools::Itertools;
use uuid::Uuid;

use super::head::{Head, empty_root};
use super::travel;
use crate::editor::{time_zone, uid};
use crate::import::finding::{ImportQuestion, SourceLocation};
use crate::import::flag::Flag;
use crate::import::parse::numbers;
use crate::import::parse::unit::Unit;
use crate::import::source::grid::Row;
use crate::import::table::Table;
use crate::import::table::fit::{is_written_date, mostly};
use crate::import::value::{Keys, Value};
use crate::import::works::Work;
use crate::import::works::clock::{self, Clock};
use crate::model::calendar::DateOrDateTime;
use crate::model::uid::derive_uuid;

impl Head {
    /// The scheme's type, and the keys that do not depend on the works.
    pub fn set_scheme(&mut self, table: &Table<'_>) {
        let options = table.options;
        let has_places =
            ["at", "out", "lat", "x", "point"].iter().any(|key| table.columns.has(key));
        let is_open = self.field("scheme").is_some_and(|scheme| {
            scheme.is_required(&empty_root()) || has_places && options.with.is_none()
        });
        let kind = match options.scheme.as_deref() {
            _ if options.travel.is_some() => Some("matrix"),
            Some("none") => Some("line"),
            None if is_open && !self.keys.has("scheme") => Some(table.scheme_type()),
            flagged => flagged,
        };
        if let Some(kind) = kind.map(Value::text) {
            if self.get("scheme", "type") != Some(&kind)
                || options.scheme.as_deref() == Some("none")
            {
                self.keys.remove("scheme");
            }
            self.keys.set_within(&["scheme"], "type", kind, SourceLocation::Flag(Flag::Scheme));
        }
        self.set_flag("scheme", Flag::Length, options.length.as_deref().map(number));
        self.set_flag("scheme", Flag::Notation, options.notation.as_deref().map(Value::text));
        if kind == Some("ring") && self.get("scheme", "length").is_none() {
            let fault = SourceLocation::Sheet.says("a ring needs its length");
            table.findings.refuse(fault.advise("pass --length").ask(Flag::Length));
        }
    }

    /// Returns the plan's unit of time.
    pub fn set_calendar(&mut self, table: &Table<'_>) -> Unit {
        let options = table.options;
        let given = self.keys.has("calendar").then(|| {
            let unit = self.get("calendar", "unit").and_then(|unit| Unit::named(&unit.to_string()));
            unit.unwrap_or(Unit::DAY)
        });
        let flagged = options.unit.as_deref().and_then(Unit::named);
        if let Some(given) = given.filter(|&given| flagged.is_some_and(|unit| unit != given)) {
            let fault = format!("the plan of settings counts in {given}; change the unit there");
            table.findings.refuse(SourceLocation::Flag(Flag::Unit).says(fault).ask(Flag::Unit));
        }
        let has_calendar = given.is_some() || options.start.is_some();
        let seen = clock::sheet_unit(&table.columns, options.durations().next());
        let unit = given.or(flagged).or(seen.map(|seen| clock::plan_unit(seen, has_calendar)));
        if !has_calendar && (!options.workdays.is_empty() || !options.holidays.is_empty()) {
            let fault =
                SourceLocation::Sheet.says("workdays and holidays need the first day of work");
            table.findings.refuse(fault.advise("pass --start").ask(Flag::Start));
        } else if !has_calendar && options.time_zone.is_some() {
            let error = SourceLocation::Flag(Flag::TimeZone).says("a time zone needs a calendar");
            table.findings.refuse(error.advise("pass --start").ask(Flag::Start));
        } else if has_calendar {
            let day = |date| Value::Date(DateOrDateTime { date, time: None });
            let list = |items: Vec<Value>| (!items.is_empty()).then_some(Value::List(items));
            let workdays =
                options.workdays.iter().map(|name| Value::Text(name.trim().to_lowercase()));
            let name =
                unit.map(|unit| Value::text(if unit == Unit::HOUR { "hour" } else { "day" }));
            self.set_flag("calendar", Flag::Start, options.start.map(day));
            self.set_flag("calendar", Flag::Unit, name.filter(|_| given.is_none()));
            self.set_flag("calendar", Flag::Workdays, list(workdays.collect()));
            self.set_flag(
                "calendar",
                Flag::Holidays,
                list(options.holidays.iter().copied().map(day).collect()),
            );
            let system_zone = given.is_none().then(time_zone::get_system_name).flatten();
            let zone_name = options.time_zone.clone().or(system_zone);
            self.set_flag("calendar", Flag::TimeZone, zone_name.map(Value::Text));
        }
        unit.unwrap_or(Unit::DAY)
    }

    pub fn set_travel(&mut self, table: &Table<'_>, clock: &Clock) {
        let Some(path) = &table.options.travel else { return };
        let Some(travel) = travel::read(path, clock, table.options, table.findings) else { return };
        if table.options.base.is_none() && self.get("scheme", "base").is_none() {
            let first = travel.places.items().first().map(Value::toml).unwrap_or_default();
            let remark = SourceLocation::Sheet
                .says(format!("crews start at {first}, the first place of the table"));
            table.findings.warn(remark.advise("--base changes that").ask(Flag::Base));
        }
        self.keys.set_within(
            &["scheme"],
            "places",
            travel.places,
            SourceLocation::Flag(Flag::Travel),
        );
        self.keys.set_within(
            &["scheme"],
            "times",
            travel.times,
            SourceLocation::Flag(Flag::Travel),
        );
    }

    /// Derives `uid` from the list and the flags that select its rows. A `uid` from `--with` is
    /// replaced, because several lists may share that plan.
    pub fn set_uid(&mut self, source_id: Uuid, table: &Table<'_>) {
        if self.field(uid::KEY).is_none() {
            return;
        }
        let sheet_name = table.options.sheet.as_ref().map(|_| table.grid.name.clone());
        let filters =
            table.options.conditions.iter().map(|filter| filter.to_string().to_lowercase());
        let fields = [source_id.to_string(), sheet_name.unwrap_or_default()];
        let uid = derive_uuid(fields.into_iter().chain(filters.sorted()));
        self.keys.set(uid::KEY, Value::Text(uid.to_string()), SourceLocation::Sheet);
    }

    pub fn set_objective(&mut self, table: &Table<'_>, works: &[Work], rows: &[&Row]) {
        let options = table.options;
        if let Some(objective) = &options.objective {
            return self.keys.set(
                "objective",
                Value::text(objective),
                SourceLocation::Flag(Flag::Objective),
            );
        } else if self.keys.has("objective") || self.form.kind != "route" {
            return;
        }
        let has = |key| works.iter().any(|work| work.keys.has(key));
        let (objective, reason) = if has("crews_needed") {
            ("crews", "works give the crews that they need")
        } else if has("skip") {
            ("penalty", "works may be left out at a price")
        } else if !has("due") {
            ("makespan", "no work has a `due`")
        } else if has("penalty") && options.with.is_none() {
            ("penalty", "works have penalties")
        } else {
            return;
        };
        self.keys.set("objective", Value::text(objective), SourceLocation::Flag(Flag::Objective));
        let remark =
            SourceLocation::Sheet.says(format!("{reason}, so the objective is {objective}"));
        let mut remark = remark.advise("--objective changes it");
        let has_dates = |index| mostly(index, rows, is_written_date);
        if !has("due") && table.unread(rows).into_iter().any(has_dates) {
            remark = remark.ask(ImportQuestion::Column("due"));
        }
        table.findings.warn(remark);
    }

    /// Each name in the column of crews becomes a crew, unless the crews are given.
    pub fn set_crews(&mut self, table: &Table<'_>, works: &[Work]) {
        if let Some(count) = table.options.crews {
            self.keys.set("crews", Value::literal(count), SourceLocation::Flag(Flag::Crews));
        }
        if table.options.return_daily {
            self.keys.set(
                "return_daily",
                Value::literal(true),
                SourceLocation::Flag(Flag::ReturnDaily),
            );
        }
        if self.keys.has("crews") || self.keys.has("crew") {
            return;
        }
        let entries = works.iter().filter_map(|work| work.keys.get("crew"));
        let named = entries.flat_map(|entry| entry.value.items().iter().map(|id| (id, entry.spot)));
        let named = named.unique_by(|(id, _)| id.to_string()).collect_vec();
        let Some(&(_, first)) = named.first() else { return };
        let is_plural =
            table.columns.get("crew").is_some_and(|c| c.is_headed(&["crews", "бригады"]));
        if is_plural && named.iter().all(|(id, _)| id.to_string().parse::<u8>().is_ok()) {
            let remark = "the numbers name crews; if they count them, head the column crews_needed";
            table.findings.warn(first.says(remark));
        }
        let crew = |(id, spot): (&Value, SourceLocation)| {
            let mut keys = Keys::default();
            keys.set("id", id.clone(), spot);
            Value::Table(keys)
        };
        self.keys.extend_list("crew", named.into_iter().map(crew).collect(), first);
    }
}

/// What is not plainly a number stays text, which the plan's reader takes as a chainage or refuses.
pub fn number(written: &str) -> Value {
    numbers::typed(written).map_or_else(|| Value::text(written), Value::Literal)
}
