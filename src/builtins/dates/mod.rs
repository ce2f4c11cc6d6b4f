//! Time stamps, and the terms `date(Year, Month, Day, Hour, Minute, Second, Offset, Zone, IsSummer)`.
//!
//! The calendar and the time zones are `jiff`'s. In a term the offset is in seconds *west* of Greenwich.

mod format;

use super::host::Host;
use super::{Builtin, arguments};
use crate::machine::Machine;
use crate::term::{Cell, Error, Result, atom};
use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

pub const BUILTINS: &[Builtin] = &[
    Builtin::effect("stamp_date_time(+number, -ground, ?atom|int) is semidet", stamp_date_time),
    Builtin::effect("date_time_stamp(+compound, -float) is semidet", date_time_stamp),
    Builtin::effect("$format_time(++ground, +nonvar, -string) is det", format::format_time),
];

/// An instant, and the time zone in which it is told.
struct Moment {
    /// Seconds since the start of 1970 in UTC.
    stamp: f64,
    /// The whole seconds of the stamp.
    instant: Timestamp,
    offset: Offset,
    /// The abbreviation of the zone, if it is known. So too for `is_summer`.
    zone: Option<String>,
    is_summer: Option<bool>,
}

fn out_of_range() -> Error {
    Error::representation("date").explained("the years are -9999 to 9999")
}

/// The zone of the system. For a program without access to the system it is UTC.
fn local_zone(machine: &mut Machine) -> TimeZone {
    let system = machine.state::<Host>().has_system_access.then(TimeZone::try_system);
    system.and_then(|zone| zone.ok()).unwrap_or(TimeZone::UTC)
}

/// The zone that is so many seconds west of Greenwich.
fn fixed_offset(machine: &Machine, west: Cell) -> Result<Offset> {
    let east = i32::try_from(arguments::integer(machine, west)?).ok().and_then(i32::checked_neg);
    east.and_then(|east| Offset::from_seconds(east).ok()).ok_or_else(|| Error::domain("utc_offset", west))
}

fn seconds(machine: &Machine, cell: Cell) -> Result<f64> {
    machine.heap.as_number(cell).map(|number| number.to_float()).ok_or_else(|| Error::expected("number", cell))
}

impl Moment {
    fn at_offset(stamp: f64, offset: Offset) -> Result<Self> {
        let instant = Timestamp::from_second(stamp.floor() as i64).ok().filter(|_| stamp.is_finite());
        Ok(Self { stamp, instant: instant.ok_or_else(out_of_range)?, offset, zone: None, is_summer: None })
    }

    fn in_zone(stamp: f64, zone: &TimeZone) -> Result<Self> {
        let moment = Self::at_offset(stamp, Offset::UTC)?;
        let info = zone.to_offset_info(moment.instant);
        let name = Some(info.abbreviation().to_owned());
        Ok(Self { offset: info.offset(), zone: name, is_summer: Some(info.dst().is_dst()), ..moment })
    }

    /// The moment of a `date/9` or `date/3` term. Without an offset it is in local time, unless its zone is `'UTC'`.
    fn of_date(machine: &mut Machine, date: Cell) -> Result<Self> {
        let name = machine.program.atoms.intern("date");
        let unknown = atom::MINUS.into();
        let zero = Cell::int(0);
        let [year, month, day, hour, minute, second, west, zone, _] = match machine.heap.matching(date, name) {
            Some([year, month, day]) => [year, month, day, zero, zero, zero, unknown, unknown, unknown],
            None => machine.heap.matching(date, name).ok_or_else(|| Error::expected("time", date))?,
        };
        let second = seconds(machine, second)?;
        let wall_clock = wall_clock(machine, [year, month, day, hour, minute], second.floor())?;

        let zone =
            zone.as_atom().filter(|&zone| zone != atom::MINUS).map(|zone| machine.program.atoms.name(zone).to_owned());
        let offset = match zone.as_deref() {
            _ if !west.is_var() && west != unknown => Some(fixed_offset(machine, west)?),
            Some("UTC") => Some(Offset::UTC),
            _ => None,
        };
        let time_zone = offset.map_or_else(|| local_zone(machine), TimeZone::fixed);
        let stamp = time_zone.to_timestamp(wall_clock).map_err(|_| out_of_range())?.as_second() as f64
            + (second - second.floor());
        match offset {
            Some(offset) => Ok(Self { zone, ..Self::at_offset(stamp, offset)? }),
            None => Self::in_zone(stamp, &time_zone),
        }
    }

    fn wall_clock(&self) -> DateTime {
        self.offset.to_datetime(self.instant)
    }

    /// What the stamp has beyond its whole seconds.
    fn fraction(&self) -> f64 {
        self.stamp - self.stamp.floor()
    }

    /// The last three arguments of its `date/9` term.
    fn zone_cells(&self, machine: &mut Machine) -> [Cell; 3] {
        let zone = machine.text_atom(self.zone.as_deref().unwrap_or("-"));
        let is_summer = machine.atom(self.is_summer.map_or("-", |is_summer| if is_summer { "true" } else { "false" }));
        [Cell::int((-self.offset.seconds()).into()), zone, is_summer]
    }
}

/// The date and time for fields that may be out of range: month 14 is February of the next year.
fn wall_clock(machine: &Machine, fields: [Cell; 5], second: f64) -> Result<DateTime> {
    let mut values = [0; 5];
    for (value, field) in values.iter_mut().zip(fields) {
        *value = i128::from(arguments::integer(machine, field)?);
    }
    let [year, month, day, hour, minute] = values;
    let months = year * 12 + month - 1;
    let later = (((day - 1) * 24 + hour) * 60 + minute) * 60 + i128::from(second as i64);

    let checked = || {
        let first = Date::new(i16::try_from(months.div_euclid(12)).ok()?, months.rem_euclid(12) as i8 + 1, 1).ok()?;
        DateTime::from(first).checked_add(SignedDuration::from_secs(i64::try_from(later).ok()?)).ok()
    };
    checked().filter(|_| second.is_finite()).ok_or_else(out_of_range)
}

fn stamp_date_time(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let [date, zone] = [arguments[1], arguments[2]];
    let stamp = seconds(machine, arguments[0])?;
    let moment = match zone.as_atom().map(|name| machine.program.atoms.name(name)) {
        Some("UTC") => Moment { zone: Some("UTC".to_owned()), ..Moment::at_offset(stamp, Offset::UTC)? },
        Some("local") => Moment::in_zone(stamp, &local_zone(machine))?,
        Some(_) => return Err(Error::domain("timezone", zone)),
        None => Moment::at_offset(stamp, fixed_offset(machine, zone)?)?,
    };

    let time = moment.wall_clock();
    let mut parts = vec![Cell::int(time.year().into())];
    parts.extend([time.month(), time.day(), time.hour(), time.minute()].map(|field| Cell::int(field.into())));
    parts.push(machine.heap.float(f64::from(time.second()) + moment.fraction()));
    parts.extend(moment.zone_cells(machine));
    let made = machine.compound("date", &parts);
    Ok(machine.unify(date, made))
}

/// If the offset of the date is unbound, this binds it, and also its zone and its summer time where those are unbound.
fn date_time_stamp(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let moment = Moment::of_date(machine, arguments[0])?;
    if let &[_, _, _, _, _, _, west, zone, is_summer] = machine.heap.arguments(arguments[0])
        && machine.heap.resolve(west).is_var()
    {
        for (given, found) in [west, zone, is_summer].into_iter().zip(moment.zone_cells(machine)) {
            if machine.heap.resolve(given).is_var() {
                machine.unify(given, found);
            }
        }
    }
    let stamp = machine.heap.float(moment.stamp);
    Ok(machine.unify(arguments[1], stamp))
}
