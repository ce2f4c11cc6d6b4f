//! What the values of a column show of its type, and the type that follows from all of them.

use super::fault::{Fault, Outcome, Remark, quoted};
use super::numerals::{self, Mark, Numeral};
use super::options::Type;
use crate::term::Number;

/// What stands for a missing value in a column that is not text.
const MISSING: &[&str] = &["", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"];

/// What a value looks like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    Number,
    /// Digits with a leading zero or a plus sign.
    Code,
    Infinity,
    Boolean,
    Missing,
    Word,
}

impl Look {
    pub fn of(text: &str) -> Self {
        Self::with_numerals(text, &read_both(text))
    }

    fn with_numerals(text: &str, numerals: &[Option<Numeral>; 2]) -> Self {
        match numerals.iter().flatten().next() {
            Some(numeral) if numeral.is_padded => Self::Code,
            Some(_) => Self::Number,
            None if MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)) => Self::Missing,
            None if truth(text).is_some() => Self::Boolean,
            None if numerals::infinity(text).is_some() => Self::Infinity,
            None => Self::Word,
        }
    }
}

fn read_both(text: &str) -> [Option<Numeral>; 2] {
    [Mark::Point, Mark::Comma].map(|mark| numerals::read(text, mark))
}

/// The truth value that a text is, in any case.
pub fn truth(text: &str) -> Option<bool> {
    [("true", true), ("false", false)].into_iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|pair| pair.1)
}

/// How many values of some kind there are, and the first of them with its line.
#[derive(Default)]
pub struct Tally {
    pub count: usize,
    line: usize,
    value: String,
}

impl Tally {
    #[inline]
    fn add(&mut self, value: &str, line: usize) {
        if self.count == 0 || line < self.line {
            self.line = line;
            self.value = quoted(value);
        }
        self.count += 1;
    }

    fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The warning that these values of `column` are read as `null`, if there are any.
    fn warn_of_nulls(&self, column: &str) -> Option<Remark> {
        let others = match self.count {
            0 => return None,
            1 => String::new(),
            count => format!(" and in {} more", count - 1),
        };
        let message =
            format!("{column} has no value in this row{others}, and gets `null`; the option types settles this");
        Some(Remark::new(self.line, message))
    }
}

/// The one of some tallies whose first value comes first, if any has a value.
fn earliest<'a>(tallies: impl IntoIterator<Item = &'a Tally>) -> Option<&'a Tally> {
    tallies.into_iter().filter(|tally| !tally.is_empty()).min_by_key(|tally| tally.line)
}

/// What the numbers of a column are under one decimal mark.
#[derive(Default)]
struct Reading {
    /// Those that need the other mark.
    misfits: Tally,
    /// Those that have the mark.
    marked: Tally,
    /// Those that are not whole.
    fractions: Tally,
    /// The integers that no float is equal to.
    too_large: Tally,
    has_floats: bool,
}

/// What the file as a whole says of the decimal mark.
#[derive(Clone, Copy)]
pub struct Locale {
    /// An option or the format has settled it.
    pub given: Option<Mark>,
    /// Some column can be read with this mark only, and none with the other only.
    pub shown: Option<Mark>,
    pub separator: u8,
}

/// How the values of a column become terms.
#[derive(Clone, Copy)]
pub struct Conversion {
    pub kind: Type,
    pub mark: Mark,
}

/// What has been seen of a column.
#[derive(Default)]
pub struct Evidence {
    pub numbers: Tally,
    pub codes: Tally,
    pub booleans: Tally,
    pub words: Tally,
    infinities: Tally,
    missing: Tally,
    pub absent: Tally,
    /// With a decimal point, and with a decimal comma.
    readings: [Reading; 2],
    /// The numbers that have one value with a decimal point and another with a decimal comma.
    equivocal: Tally,
}

impl Evidence {
    /// Takes in a small integer without any mark.
    #[inline]
    pub fn add_integer(&mut self, value: i64, text: &str, line: usize) {
        self.numbers.add(text, line);
        if !numerals::fits_float(&Number::Int(value)) {
            for reading in &mut self.readings {
                reading.too_large.add(text, line);
            }
        }
    }

    /// Takes in a value that is text whatever it looks like.
    pub fn add_word(&mut self, text: &str, line: usize) {
        self.words.add(text, line);
    }

    /// Takes in a row that does not have this column.
    pub fn add_absent(&mut self, line: usize) {
        self.absent.add("", line);
    }

    /// Takes in any other value.
    pub fn add(&mut self, text: &str, line: usize) -> Look {
        let numerals = read_both(text);
        let look = Look::with_numerals(text, &numerals);
        let tally = match look {
            Look::Number => &mut self.numbers,
            Look::Code => &mut self.codes,
            Look::Infinity => &mut self.infinities,
            Look::Boolean => &mut self.booleans,
            Look::Missing => &mut self.missing,
            Look::Word => &mut self.words,
        };
        tally.add(text, line);

        if matches!(look, Look::Number | Look::Code) {
            if matches!(&numerals, [Some(one), Some(other)] if one != other) {
                self.equivocal.add(text, line);
            }
            for (reading, numeral) in self.readings.iter_mut().zip(numerals) {
                reading.add(numeral, text, line);
            }
        }
        look
    }

    fn reading(&self, mark: Mark) -> &Reading {
        &self.readings[mark as usize]
    }

    /// Whether the values are numbers, apart from missing ones.
    fn is_numeric(&self) -> bool {
        !self.numbers.is_empty() && self.words.is_empty() && self.codes.is_empty() && self.booleans.is_empty()
    }

    /// The decimal mark of a column of numbers, if it occurs there and the other mark does not fit.
    pub fn shown_mark(&self) -> Option<Mark> {
        let is_shown = |mark: Mark, other: Mark| {
            let reading = self.reading(mark);
            reading.misfits.is_empty() && !reading.marked.is_empty() && !self.reading(other).misfits.is_empty()
        };
        let pairs = [(Mark::Point, Mark::Comma), (Mark::Comma, Mark::Point)];
        pairs.into_iter().find(|&(mark, other)| self.is_numeric() && is_shown(mark, other)).map(|pair| pair.0)
    }

    /// Checks that the values are of the type that an option has given to `column`.
    pub fn check(&self, kind: Type, column: &str, locale: Locale) -> Outcome<Conversion> {
        let mark = if kind.is_numeric() { self.mark(column, locale, true)? } else { Mark::Point };
        let Self { numbers, codes, booleans, words, infinities, .. } = self;
        let Reading { misfits, fractions, .. } = self.reading(mark);
        let (noun, strays) = match kind {
            Type::Atom | Type::String => ("text", vec![]),
            Type::Integer => ("an integer", vec![words, booleans, misfits, infinities, fractions]),
            Type::Float | Type::Number => ("a number", vec![words, booleans, misfits]),
            Type::Boolean => ("true or false", vec![words, numbers, codes, infinities]),
        };
        match earliest(strays) {
            Some(Tally { line, value, .. }) => Err(Fault::at(*line, format!("{value} in {column} is not {noun}"))),
            None => Ok(Conversion { kind, mark }),
        }
    }

    /// The one type that fits all values of `column`. There is a warning if it may not be what was meant.
    pub fn infer(&self, column: &str, locale: Locale, warnings: &mut Vec<Remark>) -> Outcome<Conversion> {
        let text = Conversion { kind: Type::Atom, mark: Mark::Point };
        let others = [&self.numbers, &self.codes, &self.words, &self.infinities];
        let conversion = if self.is_numeric() {
            self.infer_number(column, locale)?
        } else if !self.booleans.is_empty() && earliest(others).is_none() {
            Conversion { kind: Type::Boolean, ..text }
        } else {
            text
        };

        warnings.extend(self.absent.warn_of_nulls(column));
        if conversion.kind != Type::Atom {
            warnings.extend(self.missing.warn_of_nulls(column));
        } else if let Some(Tally { line, value, .. }) = earliest([&self.words, &self.booleans])
            && self.codes.is_empty()
            && self.numbers.count >= self.words.count + self.booleans.count
        {
            let message = format!("{value} is not a number, so all of {column} is text; the option types settles this");
            warnings.push(Remark::new(*line, message));
        }
        Ok(conversion)
    }

    fn infer_number(&self, column: &str, locale: Locale) -> Outcome<Conversion> {
        // Without a decimal comma beside it, `10.200.100.123` is an address and no number.
        let has_only_groups =
            self.reading(Mark::Comma).marked.is_empty() && !self.reading(Mark::Point).misfits.is_empty();
        if has_only_groups && locale.given.or(locale.shown) != Some(Mark::Comma) {
            return Ok(Conversion { kind: Type::Atom, mark: Mark::Point });
        }

        let mark = self.mark(column, locale, false)?;
        let reading = self.reading(mark);
        if let Some(Tally { line, value, .. }) = earliest([&reading.misfits]) {
            return Err(Fault::at(*line, format!("{value} in {column} is not a number with the given decimal mark")));
        }
        if !reading.has_floats && self.infinities.is_empty() {
            return Ok(Conversion { kind: Type::Integer, mark });
        }
        match earliest([&reading.too_large]) {
            None => Ok(Conversion { kind: Type::Float, mark }),
            Some(Tally { line, value, .. }) => Err(Fault::at(
                *line,
                format!("{column} has floats, and {value} is too long for one; give it the type number, float or atom"),
            )),
        }
    }

    /// The decimal mark of the numbers in `column`. If it `is_typed`, they cannot be text.
    fn mark(&self, column: &str, locale: Locale, is_typed: bool) -> Outcome<Mark> {
        if let Some(mark) = locale.given {
            return Ok(mark);
        }
        let doubt = |Tally { line, value, .. }: &Tally, what: &str| {
            Fault::at(
                *line,
                format!("{value} in {column} {what}; give decimal(point), decimal(comma) or the type atom"),
            )
        };

        let [point, comma] = &self.readings;
        match (earliest([&point.misfits]), earliest([&comma.misfits])) {
            (Some(one), Some(other)) => {
                let (first, second) = if one.line < other.line { (one, other) } else { (other, one) };
                Err(doubt(second, &format!("has another decimal mark than {} on line {}", first.value, first.line)))
            }
            // Where commas separate, `1,2` may as well be a list.
            (Some(first), None) if locale.separator == b',' && !is_typed => {
                Err(doubt(first, "may be a number or text"))
            }
            (Some(_), None) => Ok(Mark::Comma),
            (None, None) if !self.equivocal.is_empty() => {
                // A file with semicolons mostly has decimal commas, and any other decimal points.
                let usual = if locale.separator == b';' { Mark::Comma } else { Mark::Point };
                let is_usual = self.reading(usual).marked.count == self.equivocal.count;
                let mark = locale.shown.or(is_usual.then_some(usual));
                mark.ok_or_else(|| doubt(&self.equivocal, "may have a decimal mark or a thousands mark"))
            }
            (None, _) => Ok(Mark::Point),
        }
    }
}

impl Reading {
    fn add(&mut self, numeral: Option<Numeral>, text: &str, line: usize) {
        let Some(Numeral { value, has_mark, .. }) = numeral else { return self.misfits.add(text, line) };
        self.has_floats |= value.is_float();
        if has_mark {
            self.marked.add(text, line);
        }
        if !numerals::fits_float(&value) {
            self.too_large.add(text, line);
        }
        if numerals::as_integer(value).is_none() {
            self.fractions.add(text, line);
        }
    }
}
