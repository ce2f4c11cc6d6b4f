//! Reads CSV and TSV.

use super::column::Field;
use super::dialect;
use super::doubts::Doubts;
use super::fault::{Fault, Outcome, Remark, counted, quoted};
use super::header::{self, Verdict};
use super::input::Input;
use super::layout::Layout;
use super::options::Format;
use super::records::{Dialect, Splitter, unescape};
use super::table::{Rows, Shape, Table};
use crate::machine::Machine;
use csv::StringRecord;
use std::borrow::Cow;

/// How a row of sums starts.
const TOTALS: &[&str] = &["total", "totals", "grand total", "sum", "summe", "gesamt"];

/// What the name of a file suggests.
#[derive(Clone, Copy)]
pub struct Custom {
    pub expects_tabs: bool,
    /// The file is in the format of Datalog engines, which has neither a header nor quotes.
    pub lacks_header: bool,
}

/// Reads a file whose first lines, `head`, have been taken from `input` already.
pub fn read(
    machine: &mut Machine,
    input: &mut Input<'_>,
    mut head: String,
    shape: Shape<'_>,
    custom: Custom,
) -> Outcome<Rows> {
    let options = shape.options;
    let hinted = dialect::take_preamble(&mut head);
    let is_tsv = options.format == Some(Format::Tsv)
        || custom.expects_tabs && shape.width() == Some(1) && options.columns.is_none();
    let given = options.separator.or(is_tsv.then_some(b'\t')).or(hinted);
    let mut sample = dialect::sample(&head, given, custom.expects_tabs, options)?;
    if custom.lacks_header && options.has_quotes.is_none() && sample.dialect.separator == b'\t' {
        sample = sample.without_quotes(&head, options);
    }

    // Spaces are not taken for separators, since text has them too.
    let spaced_line = sample.spaced_line().filter(|_| given.is_none() && shape.width() != Some(1));
    let advice = "each row is one field; if spaces separate the columns, give separator(space)";
    let spacing = spaced_line.map(|line| Remark::new(line, format!("{advice}, or else the arity 1")));
    if let Some(line) = spaced_line.filter(|_| shape.width().is_some()) {
        return Err(Fault::at(line, advice));
    }

    let dialect = sample.dialect;
    let layout = Layout::of(sample, shape, custom.lacks_header)?;
    let mut sheet = layout.map(|layout| Sheet::new(layout, dialect, shape)).transpose()?;

    let mut splitter = Splitter::new(dialect);
    let mut lines = Some(head);
    while let Some(text) = lines {
        splitter.push(&text, &mut |record, line| match &mut sheet {
            Some(sheet) => sheet.add(machine, record, line),
            None if record.as_slice().is_empty() => Ok(()),
            None => Err(Fault::at(line, "the table starts too far down; give the option skip(Lines)")),
        })?;
        if splitter.open_bytes() > input.max_row_bytes {
            splitter.finish()?;
        }
        lines = input.next_piece(machine)?.map(|piece| piece.text);
    }
    splitter.finish()?;

    let mut table = match sheet {
        Some(sheet) => {
            sheet.into_table(machine, options.has_header.or(options.uses_names().then_some(true)), custom)?
        }
        None => Table::of_empty_file(shape)?,
    };
    table.warnings.extend(spacing);
    table.into_rows(machine, options.mark, dialect.separator)
}

/// A table that is being read. Its first row is set aside until the others show what it is.
struct Sheet {
    layout: Layout,
    dialect: Dialect,
    table: Table,
    doubts: Doubts,
    /// The line of the first row that is equal to the first.
    repetition: Option<usize>,
    /// The line of the latest row, if it starts like a row of sums.
    total: Option<usize>,
    /// The line of a footer. Nothing may follow it.
    footer: Option<usize>,
}

impl Sheet {
    fn new(layout: Layout, dialect: Dialect, shape: Shape<'_>) -> Outcome<Self> {
        let table = Table::new(shape, &first_row(&layout), layout.first.line)?;
        let doubts = Doubts::new(dialect, shape.options);
        Ok(Self { layout, dialect, table, doubts, repetition: None, total: None, footer: None })
    }

    fn add(&mut self, machine: &mut Machine, record: &StringRecord, line: usize) -> Outcome<()> {
        if line >= self.layout.first.line {
            self.doubts.watch(record, line)?;
        }
        let is_rule = self.table.rows == 0 && is_rule(record);
        if line <= self.layout.first.line || record.as_slice().is_empty() || is_rule {
            return Ok(());
        }
        if let Some(footer) = self.footer {
            return Err(Fault::at(line, format!("the table has ended on line {footer}")));
        }
        if record.len() == 1 && is_footer(&record[0]) {
            self.footer = Some(line);
            return Ok(());
        }
        if record.len() != self.layout.width || self.layout.margin > 0 {
            self.check_width(record, line)?;
        }
        if self.layout.first_number.is_some_and(|first| record[0].parse() != Ok(first + self.table.rows)) {
            let advice = format!("to keep it, give the arity {}, or else the option columns", self.layout.width);
            return Err(Fault::at(line, format!("column 1 numbers the first rows, but not this one; {advice}")));
        }

        let start = &record[self.layout.margin];
        self.total = TOTALS.iter().any(|word| word.eq_ignore_ascii_case(start)).then_some(line);
        if self.repetition.is_none() && record.iter().eq(&self.layout.first.fields) {
            self.repetition = Some(line);
        }
        for (column, &position) in self.table.columns.iter_mut().zip(&self.layout.positions) {
            let text = meaning(&record[position], self.dialect);
            column.push(text.as_deref().map_or(Field::Null, Field::Plain), line);
        }
        self.table.end_row(machine)
    }

    /// Refuses a row that has too few fields, or a value outside the table.
    fn check_width(&self, record: &StringRecord, line: usize) -> Outcome<()> {
        let Layout { first, width, margin, .. } = &self.layout;
        let stray =
            record.iter().enumerate().position(|(nth, text)| !(*margin..*width).contains(&nth) && !text.is_empty());
        let message = match stray {
            None if record.len() >= *width => return Ok(()),
            Some(position) if position < first.fields.len() => {
                let advice = format!("to keep it, give the arity {}", first.fields.len());
                format!("column {} is empty in the first rows, but not here; {advice}", position + 1)
            }
            _ => {
                let advice = if stray.is_some() { "; a field with the separator in it needs quotes" } else { "" };
                let fields = counted(record.len(), "field");
                format!("this row has {fields}, but line {} has {}{advice}", first.line, first.fields.len())
            }
        };
        Err(Fault::at(line, message))
    }

    /// Decides what the first row is, unless `has_header` says so.
    fn into_table(mut self, machine: &mut Machine, has_header: Option<bool>, custom: Custom) -> Outcome<Table> {
        self.table.make_atoms(machine);
        let first = first_row(&self.layout);
        let line = self.layout.first.line;
        let verdict = match has_header {
            Some(true) => Verdict::Header,
            Some(false) => Verdict::Data,
            None if self.layout.has_index => Verdict::Header,
            None if custom.lacks_header => Verdict::Data,
            None => header::judge(&machine.program.atoms, &first, &self.table.columns),
        };

        let row = quoted(&first.join(", "));
        let advice = "give header(true) or header(false)";
        match (verdict, self.layout.doubtful_title, self.repetition.filter(|_| has_header.is_none())) {
            (Verdict::Ambiguous, ..) => {
                return Err(Fault::at(line, format!("{row} may be a header or data; {advice}")));
            }
            (Verdict::Data | Verdict::LikelyData, Some(title), _) => {
                let message = format!("this may be a title or a short row; if it is a title, give skip({})", line - 1);
                return Err(Fault::at(title, message));
            }
            (Verdict::Data | Verdict::LikelyData, None, _) => {
                if verdict == Verdict::LikelyData {
                    self.table
                        .warnings
                        .push(Remark::new(line, format!("{row} is taken for data; to be sure, {advice}")));
                }
                let texts: Vec<_> = first.iter().map(|text| meaning(text, self.dialect)).collect();
                let fields = texts.iter().map(|text| text.as_deref().map_or(Field::Null, Field::Plain));
                self.table.push_front(machine, fields, line);
                self.table.number_columns(&self.layout.positions);
            }
            (_, _, Some(repetition)) => {
                return Err(Fault::at(repetition, format!("this row repeats the header of line {line}")));
            }
            (Verdict::Undecided, ..) => {
                self.table
                    .warnings
                    .push(Remark::new(line, format!("{row} is taken for a header; to be sure, {advice}")));
            }
            (Verdict::Header, ..) => {}
        }

        self.table.warnings.extend(self.layout.check_titles(verdict)?);
        self.table.warnings.extend(self.doubts.into_warnings());
        let has_numbers = self.table.columns.iter().any(|column| column.evidence.numbers.count > 0);
        if let Some(total) = self.total.filter(|_| has_numbers) {
            self.table.warnings.push(Remark::new(total, "this row looks like a total, and is loaded like the others"));
        }
        Ok(self.table)
    }
}

/// The fields of the first row that are in the columns of the table.
fn first_row(layout: &Layout) -> Vec<String> {
    layout.positions.iter().map(|&position| layout.first.fields[position].clone()).collect()
}

/// The text that a field stands for. It is `None` for the `\N` of a database.
#[inline]
fn meaning(field: &str, dialect: Dialect) -> Option<Cow<'_, str>> {
    match field {
        "\\N" => None,
        _ if dialect.has_escapes && field.contains('\\') => Some(unescape(field).into()),
        _ => Some(field.into()),
    }
}

/// Whether a record is the line of dashes that the shells of databases print under the header.
fn is_rule(record: &StringRecord) -> bool {
    record.iter().all(|field| field.starts_with("--") && field.bytes().all(|byte| b"-+ ".contains(&byte)))
}

/// Whether a line is one with which a database ends a table: `(3 rows)`, `(3 rows affected)` or `\.`.
fn is_footer(text: &str) -> bool {
    let count =
        text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).and_then(|inside| inside.split_once(" row"));
    text == "\\." || count.is_some_and(|(count, _)| count.parse::<u64>().is_ok())
}
