//! Watches the records of a file for quotes and backslashes that may mean something other than they are taken to.

use super::fault::{Fault, Outcome, Remark, quoted};
use super::options::Options;
use super::records::{Dialect, unescape};
use csv::StringRecord;

const ESCAPES_ADVICE: &str = "give escapes(true) or escapes(false)";

/// What the records so far have left in doubt.
pub struct Doubts {
    dialect: Dialect,
    /// No option has settled the quotes, or the escapes.
    watches_quotes: bool,
    watches_escapes: bool,
    /// The warning about the first quote that may have swallowed rows.
    quote: Option<Remark>,
    /// The warning about the first field that may have an escape. It is given only if the file `is_like_dump`.
    escape: Option<Remark>,
    is_like_dump: bool,
}

impl Doubts {
    pub fn new(dialect: Dialect, options: &Options) -> Self {
        Self {
            dialect,
            watches_quotes: dialect.has_quotes && options.has_quotes.is_none(),
            watches_escapes: options.has_escapes.is_none(),
            quote: None,
            escape: None,
            is_like_dump: false,
        }
    }

    /// Looks at a record, and refuses it if it is ambiguous.
    #[inline]
    pub fn watch(&mut self, record: &StringRecord, line: usize) -> Outcome<()> {
        if !record.as_slice().bytes().any(|byte| matches!(byte, b'\n' | b'\\')) {
            return Ok(());
        }
        if self.watches_quotes && self.quote.is_none() {
            self.watch_quotes(record, line)?;
        }
        if self.watches_escapes {
            self.watch_escapes(record, line)?;
        }
        Ok(())
    }

    /// Looks for a record each of whose lines would be a whole row.
    fn watch_quotes(&mut self, record: &StringRecord, line: usize) -> Outcome<()> {
        let separator = char::from(self.dialect.separator);
        let text = record.iter().collect::<Vec<_>>().join(&separator.to_string());
        let lines = text.lines().count();
        let whole_rows = text.lines().filter(|row| row.split(separator).count() == record.len()).count();
        let empty_rows = text.lines().filter(|row| row.is_empty()).count();
        if record.len() < 2 || whole_rows < 2 || whole_rows + empty_rows < lines {
            return Ok(());
        }

        // Text seldom has tabs, but two lines of it may well have a comma.
        let message =
            format!("a quote joins {lines} lines that each look like a row; give quotes(true) or quotes(false)");
        if separator == '\t' {
            return Err(Fault::at(line, message));
        }
        self.quote = (whole_rows > 2).then(|| Remark::new(line, message));
        Ok(())
    }

    fn watch_escapes(&mut self, record: &StringRecord, line: usize) -> Outcome<()> {
        for field in record.iter().filter(|field| field.contains('\\')) {
            let is_doubled = self.dialect.separator == b'\t' && field.trim_start_matches('\\').contains("\\\\");
            self.is_like_dump |= is_doubled || field == "\\N" || field == "\\.";
            if self.escape.is_some() || unescape(field) == field {
                continue;
            }
            let field = quoted(field);
            if self.dialect.has_escapes {
                let message =
                    format!("the file has `\\\"` for a quote, so {field} may have escapes too; give escapes(true)");
                return Err(Fault::at(line, format!("{message} if it has, or else double the quotes")));
            }
            let message = format!("{field} may have escapes, but is loaded as it is written; {ESCAPES_ADVICE}");
            self.escape = Some(Remark::new(line, message));
        }
        Ok(())
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Remark> {
        self.quote.into_iter().chain(self.escape.filter(|_| self.is_like_dump))
    }
}
