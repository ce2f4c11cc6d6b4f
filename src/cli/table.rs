//! How answers look as CSV.

use crate::output::Stdout;
use oldt::{Answer, Notation, Term, TermView};
use std::io::{self, Write};

/// What makes a spreadsheet take a cell for a formula, when it comes first.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '\u{ff1d}', '\u{ff0b}', '\u{ff0d}', '\u{ff20}'];

/// Writes the answers of one query: a header that names its variables, and a row for each answer.
pub struct Table {
    writer: csv::Writer<Stdout>,
    /// How many answers were undefined or had pending goals, which a row cannot show.
    pub conditional: usize,
}

impl Table {
    /// Writes the header. A query without variables has the one column `true`.
    pub fn new(variables: &[String]) -> io::Result<Self> {
        let mut writer = csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Never).from_writer(Stdout);
        if variables.is_empty() {
            writer.write_field("true")?;
        }
        writer.write_record(variables)?;
        writer.flush()?;
        Ok(Self { writer, conditional: 0 })
    }

    /// Writes an answer.
    pub fn add(&mut self, answer: &Answer, notation: Notation<'_>) -> io::Result<()> {
        self.conditional += usize::from(answer.undefined().is_some() || !answer.pending_goals().is_empty());
        if answer.bindings().next().is_none() {
            self.writer.write_field(if answer.undefined().is_some() { "undefined" } else { "true" })?;
        }
        self.writer.write_record(answer.bindings().map(|(_, value)| quoted(field(value, notation))))?;
        self.writer.flush()?;
        Stdout.flush()
    }
}

/// A cell in quotes, if it needs them. The `csv` crate would not give any to blanks at the ends, which readers drop.
fn quoted(cell: String) -> String {
    let needs_quotes = cell.contains([',', '"', '\r', '\n']) || cell.trim() != cell;
    if needs_quotes { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

/// A value as a cell. Text has no Prolog quotes, and gets an apostrophe before it if a spreadsheet would run it.
fn field(value: &Term, notation: Notation<'_>) -> String {
    let text = match value.view() {
        TermView::Float(number) if number.is_finite() => return notation.term(value),
        TermView::Float(number) => return number.to_string(),
        TermView::Integer(_) | TermView::BigInteger | TermView::Rational => return notation.term(value),
        TermView::Atom(text) | TermView::String(text) => text.to_owned(),
        _ => notation.term(value),
    };
    let is_formula = text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(FORMULA_STARTS);
    if is_formula { format!("'{text}") } else { text }
}
