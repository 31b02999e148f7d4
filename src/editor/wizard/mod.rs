//! The wizard that builds a new route plan from the answers to a few questions.
//!
//! The wizard is replayed from the start after each answer, and stops at the first unanswered
//! question. Removing the last answer therefore goes back one step.

mod roads;

use itertools::Itertools;
use jiff::ToSpan;
use jiff::civil::{Date, Weekday};
use roads::{Road, WizardRoadNetwork};
use toml_edit::Value;

use super::input::date_time;
use super::{Edit, Path, time_zone};
use crate::io::Document;
use crate::model::number::{Amount, Decimal};

/// The default length of a working day.
const HOURS_PER_DAY: i64 = 8;

pub struct WizardQuestion {
    pub label: String,
    pub help: String,
    /// The answer submitted if the user only presses Enter.
    pub default_answer: String,
}

/// The reason that the wizard stopped without producing a plan.
pub enum WizardStop {
    NeedsAnswer(WizardQuestion),
    /// The error message for the last answer.
    InvalidAnswer(String),
}

pub struct PlanWizard<'a> {
    answers: std::slice::Iter<'a, String>,
    /// The label and normalized answer of each answered question.
    pub transcript: Vec<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum SchemeChoice {
    OneRoad,
    Roads,
    Map,
}

impl<'a> PlanWizard<'a> {
    pub fn new(answers: &'a [String]) -> Self {
        Self { answers: answers.iter(), transcript: Vec::new() }
    }

    /// Replays the answers and builds the plan. It has one placeholder work, to be replaced by the
    /// first that the user enters or pastes.
    pub fn build_document(&mut self) -> Result<Document, WizardStop> {
        let scheme_choices = [
            ("one road", SchemeChoice::OneRoad),
            ("several roads", SchemeChoice::Roads),
            ("map", SchemeChoice::Map),
        ];
        let help = "o: on one road, by km. s: on several roads, by road and km. m: on a map, by latitude and longitude.";
        let scheme_choice = self.ask_choice("Where are the works", help, scheme_choices)?;
        let (scheme, location_keys) = self.ask_scheme(scheme_choice)?;
        let help = "How fast crews drive, on average.";
        let speed = self.ask_question("Speed, km/h", help, "50", |input| {
            let speed = parse_amount(input)
                .filter(|&speed| speed > Amount::ZERO && speed <= Amount::from_integer(1_000));
            speed
                .map(|speed| (speed, speed.to_string()))
                .ok_or("write a number from 1 to 1,000".into())
        })?;
        let help = "h: hours, from 08:00 to 17:00 with an hour's break. d: whole working days.";
        let is_hourly = self.ask_choice("Plan in", help, [("hours", true), ("days", false)])?;
        let start = self.ask_start_date()?;
        let crews = self.ask_crew_ids()?;
        let help =
            "y: crews leave the depot each morning and are back by the evening. n: they stay out.";
        let returns_daily = is_hourly
            && self.ask_choice("Home each night", help, [("yes", true), ("no", false)])?;

        let (unit, speed) = if is_hourly {
            ("hour", speed)
        } else {
            ("day", Amount::from_micros(speed.to_micros() * HOURS_PER_DAY))
        };
        let return_daily_line = if returns_daily { "return_daily = true\n" } else { "" };
        let crews =
            crews.iter().map(|id| format!("[[crew]]\nid = {}\n\n", Value::from(id))).join("");
        // With the total lateness objective, a plan that is on time keeps its agreed schedule.
        let text = format!(
            "objective = \"penalty\"\n{return_daily_line}\n[scheme]\n{scheme}speed = {speed}\n\n{crews}\
             [calendar]\nstart = {start}\nunit = \"{unit}\"\n\n[[work]]\nid = \"1\"\n{location_keys}duration = 1\n"
        );
        Document::from_toml(text).map(time_zone::add_system_zone).map_err(|refusal| {
            WizardStop::InvalidAnswer(
                refusal
                    .diagnostics
                    .first()
                    .map(|diagnostic| diagnostic.message.clone())
                    .unwrap_or_default(),
            )
        })
    }

    /// Returns TOML for the scheme's keys except `speed`, and for the keys that locate a work at
    /// the depot.
    fn ask_scheme(&mut self, scheme_choice: SchemeChoice) -> Result<(String, String), WizardStop> {
        if scheme_choice == SchemeChoice::Roads {
            let network = self.ask_road_network()?;
            let first = &network.roads[0];
            let (default_answer, help) =
                (format!("{} {}", first.name, first.posts[0]), "A road and a km on it.");
            let (road, post) = self.ask_question("Depot", help, &default_answer, |input| {
                network.parse_road_post(input)
            })?;
            let road = format!("road = {}\n", Value::from(&network.roads[road].name));
            let scheme =
                format!("type = \"roads\"\n{road}base = {post}\n{}", network.format_segments());
            return Ok((scheme, format!("{road}at = {post}\n")));
        }
        let (kind, help, default_answer, sample) = match scheme_choice {
            SchemeChoice::Map => {
                ("map", "Its latitude and longitude, such as 56.84, 60.61.", "", "[0, 0]")
            }
            _ => ("line", "Its km on the road.", "0", "0"),
        };
        let scratch_plan = format!(
            "scheme = {{ type = \"{kind}\", base = {sample} }}\nwork = [{{ at = {sample}, duration = 1, due = 1 }}]"
        );
        let base = self.ask_question("Depot", help, default_answer, |input| {
            let (scratch_plan, base) = (
                Document::from_toml(scratch_plan).map_err(|refusal| refusal.to_string())?,
                Path::from_dotted("scheme.base"),
            );
            let edited = scratch_plan.apply_edit(&Edit::Set(base.clone(), input.into()))?.document;
            let source_text =
                base.find_node(edited.get_root()).ok_or(help)?.span.slice_text(edited.get_text());
            Ok((source_text.to_owned(), edited.format_cell(&base)))
        })?;
        Ok((format!("type = \"{kind}\"\nbase = {base}\n"), format!("at = {base}\n")))
    }

    fn ask_road_network(&mut self) -> Result<WizardRoadNetwork, WizardStop> {
        let mut network = WizardRoadNetwork::default();
        loop {
            let label = format!("Road {}", network.roads.len() + 1);
            let help = match network.roads.len() {
                0 => "Its name, and its first and last km, such as M5 0-60.",
                _ => "Its name, and its first and last km; or just Enter if there are no more.",
            };
            let road = self.ask_question(&label, help, "", |input| match input {
                "" if !network.roads.is_empty() => Ok((None, "no more".into())),
                _ => network.parse_road(input).map(|road| (Some(road), input.into())),
            })?;
            let Some(road) = road else { return Ok(network) };
            let Road { name, posts: [first, _] } = &road;
            if let Some(first_road) = network.roads.first() {
                let example = format!("{} {}", first_road.name, first_road.posts[1]);
                let help = format!(
                    "The road and km at which {name} begins, such as {example}. \
                     If they meet at another km of {name}, add that: {example} at 12."
                );
                let junction =
                    self.ask_question(&format!("{name} km {first} joins"), &help, "", |input| {
                        network.parse_junction(&road, input)
                    })?;
                network.junctions.push(junction);
            }
            network.roads.push(road);
        }
    }

    fn ask_start_date(&mut self) -> Result<Date, WizardStop> {
        let today = date_time::get_system_date();
        let monday = today.saturating_sub(1.day()).nth_weekday(1, Weekday::Monday).unwrap_or(today);
        let help = "Such as 17 Apr, 17.04.2026, Mon or today. Crews work Monday to Friday; the settings change that.";
        self.ask_question("First day", help, &monday.to_string(), |input| {
            match date_time::parse_date_candidates(input, today)[..] {
                [date] => {
                    Ok((date, date_time::format_long_datetime(date_time::to_date_only(date))))
                }
                _ => Err("write a date such as 17 Apr or 2026-04-17".into()),
            }
        })
    }

    fn ask_crew_ids(&mut self) -> Result<Vec<String>, WizardStop> {
        self.ask_question("Crews", "A count, or comma-separated names.", "1", |input| {
            let names = match input.parse::<usize>() {
                Ok(count @ 1..=26) => ('A'..='Z').take(count).map(String::from).collect_vec(),
                Ok(_) => return Err("write a number from 1 to 26, or the crews' names".into()),
                Err(_) => input.split([',', ';']).map(|name| name.trim().to_owned()).collect(),
            };
            if names.iter().any(String::is_empty) || !names.iter().all_unique() {
                return Err("give each crew a unique name".into());
            }
            let description = names.join(", ");
            Ok((names, description))
        })
    }

    /// Asks for one of `choices`, matched by any prefix of its name. The first is the default.
    fn ask_choice<T: Copy, const N: usize>(
        &mut self,
        label: &str,
        help: &str,
        choices: [(&str, T); N],
    ) -> Result<T, WizardStop> {
        self.ask_question(label, help, choices[0].0, |input| {
            let chosen = choices
                .iter()
                .find(|(name, _)| !input.is_empty() && name.starts_with(&input.to_lowercase()));
            let format_error =
                || format!("write {}", choices.iter().map(|(name, _)| name).join(" or "));
            chosen.map(|&(name, choice)| (choice, name.into())).ok_or_else(format_error)
        })
    }

    /// Consumes the next answer, or stops with the question if there is none. `parse_answer`
    /// returns the parsed value and its description for the transcript.
    fn ask_question<T>(
        &mut self,
        label: &str,
        help: &str,
        default_answer: &str,
        parse_answer: impl FnOnce(&str) -> Result<(T, String), String>,
    ) -> Result<T, WizardStop> {
        let create_question = || {
            WizardStop::NeedsAnswer(WizardQuestion {
                label: label.into(),
                help: help.into(),
                default_answer: default_answer.into(),
            })
        };
        let input = self.answers.next().ok_or_else(create_question)?;
        let (value, description) = parse_answer(input.trim()).map_err(WizardStop::InvalidAnswer)?;
        self.transcript.push((label.into(), description));
        Ok(value)
    }
}

fn parse_amount(input: &str) -> Option<Amount> {
    Decimal::from_text(&input.trim().replace(',', "."))
        .map(|number| Amount::from_micros(number.micros))
}
