//! The directives of `format_time/3`, which are those of C's `strftime` in the POSIX locale.

use super::{Moment, local_zone, out_of_range};
use crate::builtins::text::{self, Form};
use crate::machine::Machine;
use crate::term::{Cell, Error, Result};
use jiff::fmt::strtime;

/// The directives that `jiff` writes as C does.
const PLAIN: &str = "aAbBdehHIjklmMnpPRStTuUVwWY%";

/// The most digits of a fraction of a second.
const MAX_DIGITS: usize = 18;

/// `'$format_time'(Format, StampOrDate, String)`. A stamp is told in local time.
pub fn format_time(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let format = text::of_any_or_empty(machine, arguments[0])?.into_owned();
    let moment = match machine.heap.as_number(arguments[1]) {
        Some(stamp) => Moment::in_zone(stamp.to_float(), &local_zone(machine))?,
        None => Moment::of_date(machine, arguments[1])?,
    };

    let mut out = String::new();
    let mut rest = format.as_str();
    while let Some((before, after)) = rest.split_once('%') {
        machine.tick()?;
        machine.reserve(out.len() / 4)?;
        let modifiers =
            after.len() - after.trim_start_matches(|next| matches!(next, '0'..='9' | ':' | '-' | '_' | '^')).len();
        let (directive, later) =
            after.split_at(modifiers + after[modifiers..].chars().next().map_or(0, char::len_utf8));
        let Some(written) = moment.directive(directive) else {
            return Err(Error::existence("format", machine.text_atom(&format!("%{directive}"))));
        };
        out += before;
        out += &written?;
        rest = later;
    }
    out += rest;
    text::unify(machine, arguments[2], &out, Form::String)
}

impl Moment {
    /// The text for a directive without its `%`, if there is such a directive.
    fn directive(&self, directive: &str) -> Option<Result<String>> {
        let time = self.wall_clock();
        let by_jiff = |format: &str| strtime::format(format, time).map_err(|_| out_of_range());
        let year_of_century = |year: i16| format!("{:02}", year.rem_euclid(100));
        let week_year = time.date().iso_week_date().year();

        let own = match directive {
            "c" | "+" => return Some(by_jiff("%a %b %e %T %Y")),
            "D" | "x" => return Some(by_jiff("%m/%d/").map(|text| text + &year_of_century(time.year()))),
            "F" => return Some(by_jiff("%Y-%m-%d")),
            "r" => return Some(by_jiff("%I:%M:%S %p")),
            "X" => return Some(by_jiff("%T")),
            "C" => format!("{:02}", time.year().div_euclid(100)),
            "g" => year_of_century(week_year),
            "G" => week_year.to_string(),
            "y" => year_of_century(time.year()),
            "s" => self.instant.as_second().to_string(),
            "f" => self.decimals(6),
            "z" => self.offset_text(""),
            ":z" => self.offset_text(":"),
            "Z" => match &self.zone {
                Some(zone) => zone.clone(),
                None if self.offset.is_zero() => "UTC".to_owned(),
                None => self.offset_text(""),
            },
            _ if directive.ends_with('f') => {
                let digits = directive[..directive.len() - 1].parse().ok();
                self.decimals(digits.filter(|digits| (1..=MAX_DIGITS).contains(digits))?)
            }
            _ => {
                // A flag changes the padding or the case, as in GNU's C library.
                let letter = directive.strip_prefix(['-', '_', '0', '^']).unwrap_or(directive);
                return (letter.len() == 1 && PLAIN.contains(letter)).then(|| by_jiff(&format!("%{directive}")));
            }
        };
        Some(Ok(own))
    }

    /// The first digits of the fraction of a second. They are rounded, but never up to the next second.
    fn decimals(&self, digits: usize) -> String {
        let rounded = format!("{:.digits$}", self.fraction());
        rounded.strip_prefix("0.").map_or_else(|| "9".repeat(digits), str::to_owned)
    }

    fn offset_text(&self, separator: &str) -> String {
        let sign = if self.offset.is_negative() { '-' } else { '+' };
        let minutes = self.offset.seconds().abs() / 60;
        format!("{sign}{:02}{separator}{:02}", minutes / 60, minutes % 60)
    }
}
