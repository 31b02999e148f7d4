//! The flags by name, so that the screen can set them and write out the command that they make.

use clap::{Args, FromArgMatches, ValueEnum};
use itertools::Itertools;

use super::ImportOptions;

/// Each is named as on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
pub enum Flag {
    Sheet,
    Headings,
    Column,
    ColumnUnit,
    Where,
    If,
    With,
    Kind,
    Budget,
    Scheme,
    Travel,
    Length,
    OneWay,
    Base,
    Speed,
    Notation,
    Duration,
    Rate,
    Start,
    Unit,
    Workdays,
    Holidays,
    TimeZone,
    DateOrder,
    Decimal,
    Objective,
    Crews,
    ReturnDaily,
    Encoding,
}

impl Flag {
    /// Without its dashes.
    pub fn name(self) -> String {
        name_of(self)
    }

    /// Whether it takes no value.
    pub fn is_switch(self) -> bool {
        matches!(self, Self::OneWay | Self::ReturnDaily)
    }

    /// The values that it takes, if they are few.
    pub fn list_choices(self) -> Vec<String> {
        let (command, name) = (command(), self.name());
        let argument = command.get_arguments().find(|known| known.get_long() == Some(&name));
        let values = argument.map(clap::Arg::get_possible_values).unwrap_or_default();
        values.iter().map(|value| value.get_name().to_owned()).collect()
    }
}

impl ImportOptions {
    /// What a flag is set to, once for each time that it is given. A switch is `yes`.
    pub fn get_values(&self, flag: Flag) -> Vec<String> {
        fn one(value: Option<impl ToString>) -> Vec<String> {
            value.iter().map(ToString::to_string).collect()
        }
        fn joined(values: &[impl ToString]) -> Vec<String> {
            one((!values.is_empty()).then(|| values.iter().map(ToString::to_string).join(",")))
        }
        fn each(values: &[impl ToString]) -> Vec<String> {
            values.iter().map(ToString::to_string).collect()
        }
        match flag {
            Flag::Sheet => one(self.sheet.as_ref()),
            Flag::Headings => one(self.headings),
            Flag::Column => each(&self.columns),
            Flag::ColumnUnit => each(&self.column_units),
            Flag::Where => each(&self.conditions),
            Flag::If => each(&self.lookups),
            Flag::Budget => one(self.budget.as_ref()),
            Flag::ReturnDaily => one(self.return_daily.then_some("yes")),
            Flag::With => one(self.with.as_ref().map(|path| path.display())),
            Flag::Kind => one(self.kind.as_ref()),
            Flag::Scheme => one(self.scheme.as_ref()),
            Flag::Travel => one(self.travel.as_ref().map(|path| path.display())),
            Flag::Length => one(self.length.as_ref()),
            Flag::OneWay => one(self.one_way.then_some("yes")),
            Flag::Base => one(self.base.as_ref()),
            Flag::Speed => one(self.speed.as_ref()),
            Flag::Notation => one(self.notation.as_ref()),
            Flag::Duration => one(self.duration.as_ref()),
            Flag::Rate => one(self.rate),
            Flag::Start => one(self.start),
            Flag::Unit => one(self.unit.as_ref()),
            Flag::Workdays => joined(&self.workdays),
            Flag::Holidays => joined(&self.holidays),
            Flag::TimeZone => one(self.time_zone.as_ref()),
            Flag::DateOrder => one(self.date_order.map(name_of)),
            Flag::Decimal => one(self.decimal.map(name_of)),
            Flag::Objective => one(self.objective.as_ref()),
            Flag::Crews => one(self.crews),
            Flag::Encoding => one(self.encoding.map(|encoding| encoding.name().to_lowercase())),
        }
    }

    /// The same with other values for one flag. They are parsed as a command would parse them.
    pub fn with_values(&self, changed: Flag, values: &[String]) -> Result<Self, String> {
        let mut arguments = vec![String::new()];
        for &flag in Flag::value_variants() {
            let values = if flag == changed { values.to_vec() } else { self.get_values(flag) };
            arguments.extend(values.iter().map(|value| argument(flag, value).join("=")));
        }
        let matches = command().try_get_matches_from(arguments);
        matches.and_then(|matches| Self::from_arg_matches(&matches)).map_err(|error| {
            let cause = std::error::Error::source(&error).map(ToString::to_string);
            cause.unwrap_or_else(|| error.kind().to_string())
        })
    }

    /// The words that give these options on a command line.
    pub fn to_arguments(&self) -> Vec<String> {
        let mut words = Vec::new();
        for &flag in Flag::value_variants() {
            for value in self.get_values(flag) {
                match value.starts_with('-') {
                    true => words.push(argument(flag, &value).join("=")),
                    false => words.extend(argument(flag, &value)),
                }
            }
        }
        words
    }
}

fn argument(flag: Flag, value: &str) -> Vec<String> {
    let value = (!flag.is_switch()).then(|| value.to_owned());
    [format!("--{}", flag.name())].into_iter().chain(value).collect()
}

fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

fn command() -> clap::Command {
    ImportOptions::augment_args(clap::Command::new("sheet"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::tests::parse_options;

    #[test]
    fn every_flag_is_written_as_it_is_read() {
        let names = Flag::value_variants().iter().map(|flag| flag.name()).sorted();
        let command = command();
        let known = command.get_arguments().filter_map(clap::Arg::get_long).sorted();
        assert_eq!(names.collect_vec(), known.collect_vec());

        let flags = "--sheet 2 --headings 3 --column at=B --column due= --column-unit at=m \
                     --where Road=A --where C!= --if B=x:duration=1:30 --with a.toml \
                     --budget 5;6 --scheme ring --travel t.csv \
                     --length 9 --one-way --base=-3,4 --speed 40km/h --notation picket \
                     --duration 6h --rate 1.5 --start 2026-04-06 --unit hour --workdays mon,tue \
                     --holidays 2026-05-01,2026-05-04 --time-zone Europe/London \
                     --date-order mdy --decimal comma \
                     --objective makespan --crews 2 --return-daily --encoding koi8-r";
        let all = parse_options(flags);
        assert_eq!(all.to_arguments().join(" "), flags.split_whitespace().join(" "));
        assert_eq!(all.with_values(Flag::Crews, &["2".into()]), Ok(all.clone()));
        assert_eq!(all.with_values(Flag::Crews, &[]).unwrap().crews, None);
    }
}
