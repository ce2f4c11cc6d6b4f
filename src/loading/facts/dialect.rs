//! Tells from the first lines of a file how its fields are separated and quoted.

use super::fault::{Fault, Outcome};
use super::options::Options;
use super::records::{Dialect, Splitter};

/// The separators that need no option, with their names.
const SEPARATORS: [(u8, &str); 4] = [(b'\t', "tab"), (b';', "semicolon"), (b',', "comma"), (b'|', "bar")];

/// How many rows a sample has at most.
const SAMPLE_ROWS: usize = 1000;

/// The most rows that may stand above a table without the option `skip`.
pub const MAX_TITLE_ROWS: usize = 20;

/// A record that is not empty.
pub struct Row {
    pub line: usize,
    pub fields: Vec<String>,
}

impl Row {
    /// The number of its fields, without the empty ones at the end.
    pub fn extent(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }
}

/// The first rows of a file, as one dialect reads them.
pub struct Sample {
    pub dialect: Dialect,
    pub rows: Vec<Row>,
    /// The rows end at a faulty quote.
    is_faulty: bool,
}

impl Sample {
    fn new(text: &str, dialect: Dialect) -> Self {
        let mut rows = Vec::new();
        let outcome = Splitter::new(dialect).push(text, &mut |record, line| {
            if rows.len() < SAMPLE_ROWS && !record.as_slice().is_empty() {
                rows.push(Row { line, fields: record.iter().map(str::to_owned).collect() });
            }
            Ok(())
        });
        Self { dialect, rows, is_faulty: outcome.is_err() }
    }

    /// Reads a text with this separator, and with the quoting that fits it best.
    fn with_separator(text: &str, separator: u8, options: &Options) -> Self {
        let has_escapes = options.has_escapes.unwrap_or(false);
        let usual = Dialect { separator, has_quotes: options.has_quotes.unwrap_or(true), has_escapes };
        let sample = Self::new(text, usual);
        if !sample.is_faulty {
            return sample;
        }

        // Some programs write a backslash before a quote. Between tabs, many take no notice of quotes.
        let escaped = options.has_escapes.is_none().then_some(Dialect { has_escapes: true, ..usual });
        let unquoted =
            (options.has_quotes.is_none() && separator == b'\t').then_some(Dialect { has_quotes: false, ..usual });
        let mut others = escaped.into_iter().chain(unquoted).map(|dialect| Self::new(text, dialect));
        others.find(|other| !other.is_faulty).unwrap_or(sample)
    }

    /// Reads the text again, with quotes as characters like any other.
    pub fn without_quotes(self, text: &str, options: &Options) -> Self {
        Self::new(text, Dialect { has_quotes: false, has_escapes: options.has_escapes == Some(true), ..self.dialect })
    }

    /// The line of the first row, if each row is one field with the same number of words, and that is more than one.
    pub fn spaced_line(&self) -> Option<usize> {
        let words = |row: &Row| if let [only] = &row.fields[..] { only.split_whitespace().count() } else { 0 };
        let first = self.rows.first().filter(|&first| words(first) > 1)?;
        self.rows.iter().all(|row| words(row) == words(first)).then_some(first.line)
    }

    /// The most common number of fields, and how many rows have it. Titles without a separator do not count.
    pub fn usual_width(&self) -> (usize, usize) {
        let first_split = self.rows.iter().take(MAX_TITLE_ROWS + 1).position(|row| row.fields.len() > 1);
        let mut widths: Vec<usize> = self.rows[first_split.unwrap_or(0)..].iter().map(|row| row.fields.len()).collect();
        widths.sort_unstable();
        let most_common = widths.chunk_by(|one, next| one == next).max_by_key(|run| run.len());
        most_common.map_or((0, 0), |run| (run[0], run.len()))
    }

    /// How many rows the separator splits into the usual number of fields.
    fn score(&self) -> usize {
        let (width, count) = self.usual_width();
        if width > 1 { count } else { 0 }
    }
}

/// Empties the lines at the top that are comments or say `sep=;`, and returns the separator that the latter names.
pub fn take_preamble(text: &mut String) -> Option<u8> {
    let mut separator = None;
    let mut length = 0;
    let mut lines = 0;
    for line in text.split_inclusive('\n') {
        let bare = line.trim_start_matches('"');
        let hint = bare.get(..4).filter(|start| start.eq_ignore_ascii_case("sep=")).map(|_| &bare.as_bytes()[4..]);
        match hint {
            Some(&[byte, ref rest @ ..])
                if !byte.is_ascii_alphanumeric() && !rest.iter().any(u8::is_ascii_alphanumeric) =>
            {
                separator = Some(byte).filter(|byte| byte.is_ascii() && !b"\"\n".contains(byte));
            }
            _ if line.trim().is_empty() || ["# ", "##", "#\n"].iter().any(|start| line.starts_with(start)) => {}
            _ => break,
        }
        length += line.len();
        lines += 1;
    }
    text.replace_range(..length, &"\n".repeat(lines));
    separator
}

/// Reads the first rows with the separator that is `given`, or else with the one that splits them most evenly.
pub fn sample(text: &str, given: Option<u8>, expects_tabs: bool, options: &Options) -> Outcome<Sample> {
    if let Some(separator) = given {
        return Ok(Sample::with_separator(text, separator, options));
    }
    let mut samples = Vec::from(SEPARATORS.map(|(separator, _)| Sample::with_separator(text, separator, options)));
    let best = samples.iter().map(Sample::score).max().unwrap_or(0);

    // Text seldom has tabs, so they need not be better than the others. A file of one column has no separator.
    let tabs = samples[0].score();
    if tabs > 0 && (tabs == best || expects_tabs) || best == 0 && expects_tabs {
        return Ok(samples.remove(0));
    }
    if best == 0 {
        return Ok(Sample::with_separator(text, b',', options));
    }

    // A comma that always stands in a number, or before a space, yields to another separator.
    samples.retain(|sample| sample.score() == best);
    if samples.len() > 1 && are_commas_content(text) {
        samples.retain(|sample| sample.dialect.separator != b',');
    }
    let line = samples[0].rows[0].line;
    let first = name_of(samples[0].dialect.separator);
    let rival = if expects_tabs { Some(b'\t') } else { samples.get(1).map(|other| other.dialect.separator) };
    match rival.map(name_of) {
        None => Ok(samples.remove(0)),
        Some(second) => Err(Fault::at(
            line,
            format!("the separator may be a {first} or a {second}; give separator({first}) or separator({second})"),
        )),
    }
}

fn are_commas_content(text: &str) -> bool {
    text.as_bytes().windows(3).all(|around| match *around {
        [before, b',', after] => after == b' ' || before.is_ascii_digit() && after.is_ascii_digit(),
        _ => true,
    })
}

fn name_of(separator: u8) -> &'static str {
    SEPARATORS.iter().find(|known| known.0 == separator).map_or("", |known| known.1)
}
