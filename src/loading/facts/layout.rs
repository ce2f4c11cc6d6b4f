//! Finds the table in the first rows of a sheet: the row with which it starts, and the columns that it has.

use super::dialect::{MAX_TITLE_ROWS, Row, Sample};
use super::evidence::Look;
use super::fault::{Fault, Outcome, Remark, counted, quoted};
use super::header::{Verdict, is_common_name, is_name, is_value};
use super::table::Shape;

/// Where the table is.
pub struct Layout {
    /// The first row of the table, which may be a header.
    pub first: Row,
    /// The fields that become arguments.
    pub positions: Vec<usize>,
    /// A row must have at least so many fields, and any more must be empty.
    pub width: usize,
    /// The fields before this one are a margin, and must be empty.
    pub margin: usize,
    /// The line of a row above the table that would be data if the table had no header.
    pub doubtful_title: Option<usize>,
    /// The rows above the table, which are left out.
    titles: Vec<Row>,
    /// The first column is an index without a name, so the first row is a header.
    pub has_index: bool,
    /// If the index only numbers the rows and is left out, the number of the first.
    pub first_number: Option<usize>,
}

impl Layout {
    /// The layout of a sample, or `None` if it has no rows.
    pub fn of(sample: Sample, shape: Shape<'_>, lacks_header: bool) -> Outcome<Option<Self>> {
        let (usual_width, _) = sample.usual_width();
        let mut rows = sample.rows;
        if rows.is_empty() {
            return Ok(None);
        }

        // Leave out the titles. They may be data, unless an empty row sets them apart and each is a single cell.
        let titles = if shape.options.skip.is_some() { 0 } else { count_titles(&rows, usual_width, shape) };
        let is_set_apart = titles > 0 && rows[titles].line > rows[titles - 1].line + 1;
        let are_certain = is_set_apart && rows[..titles].iter().all(|row| filled(row) == 1);
        let doubtful_title = rows[..titles].first().filter(|_| !are_certain).map(|row| row.line);
        let mut titles: Vec<Row> = rows.drain(..titles).collect();
        let has_header = shape.options.has_header.or(lacks_header.then_some(false));
        let is_above_header =
            has_header != Some(false) && names_groups(&rows) || has_header.is_none() && is_wide_title(&rows);
        if shape.options.skip.is_none() && is_above_header {
            titles.push(rows.remove(0));
        }

        // Leave out the empty columns on both sides, unless they are asked for.
        let all = rows[0].fields.len();
        let is_used =
            |&position: &usize| rows.iter().any(|row| row.fields.get(position).is_some_and(|text| !text.is_empty()));
        let wants_all = shape.options.columns.is_some() || shape.width() == Some(all);
        let margin = if wants_all { 0 } else { (0..all).find(is_used).unwrap_or(0) };
        let used_width = (0..all).rfind(is_used).map_or(all, |last| last + 1);
        let width = if shape.width() == Some(all) { all } else { used_width };

        let has_index = shape.options.has_header != Some(false) && has_index(&rows, width);
        let may_drop_index = has_index && shape.width() != Some(width) && shape.options.columns.is_none();
        let numbers_rows =
            |&start: &usize| rows[1..].iter().zip(start..).all(|(row, nth)| row.fields[0].parse() == Ok(nth));
        let first_number = (0..=1).find(numbers_rows).filter(|_| may_drop_index);
        let first = rows.swap_remove(0);
        let start = if first_number.is_some() { 1 } else { margin };
        let positions = shape.chosen(&first.fields[..width], first.line)?.unwrap_or_else(|| (start..width).collect());
        Ok(Some(Self { first, positions, width, margin, doubtful_title, titles, has_index, first_number }))
    }

    /// Refuses or warns if the rows above the table could be data. The `verdict` is on the first row of the table.
    pub fn check_titles(&self, verdict: Verdict) -> Outcome<Option<Remark>> {
        let Some(top) = self.titles.first() else { return Ok(None) };
        let advice = format!("if the table starts on line {}, give skip({})", self.first.line, self.first.line - 1);
        let names_column =
            texts(top).all(|text| is_common_name(text) && !text.eq_ignore_ascii_case("title")) && filled(top) == 1;
        let has_header = verdict == Verdict::Header;

        if let Some(row) = self.titles.iter().find(|row| filled(row) > 1 && texts(row).all(is_value)) {
            return Err(Fault::at(row.line, format!("{} looks like data above another table; {advice}", shown(row))));
        }
        if names_column && !has_header && self.doubtful_title.is_some() {
            let other = "for one column, give separator(tab)";
            let message = format!("{} may be a title or the header of one column; {advice}; {other}", shown(top));
            return Err(Fault::at(top.line, message));
        }

        // A title is beyond doubt if it is one cell of words. Several need a header below, and must be phrases.
        let is_caption = |row: &Row| filled(row) == 1 && !texts(row).any(is_value);
        let is_phrase = |row: &Row| texts(row).all(|text| text.contains(' '));
        let is_certain = match self.titles.len() {
            1 => has_header || self.doubtful_title.is_none() && !names_column,
            _ => has_header && self.titles.iter().all(is_phrase),
        };
        if is_certain && self.titles.iter().all(is_caption) {
            return Ok(None);
        }
        let all: Vec<String> = self.titles.iter().map(shown).collect();
        let rows = counted(all.len(), "row");
        Ok(Some(Remark::new(top.line, format!("{rows} left out as a title: {}; {advice}", all.join(", ")))))
    }
}

/// The fields of a row that are not empty.
fn texts(row: &Row) -> impl Iterator<Item = &str> {
    row.fields.iter().map(String::as_str).filter(|field| !field.is_empty())
}

fn filled(row: &Row) -> usize {
    texts(row).count()
}

fn shown(row: &Row) -> String {
    quoted(&texts(row).collect::<Vec<_>>().join(", "))
}

/// Whether there are rows, and each has a number in this field.
fn are_numbers(rows: &[Row], nth: usize) -> bool {
    !rows.is_empty() && rows.iter().all(|row| row.fields.get(nth).is_some_and(|text| Look::of(text) == Look::Number))
}

/// Whether the first row is a title of several cells, such as `Report,2024`, since the second is a better header.
fn is_wide_title(rows: &[Row]) -> bool {
    let [title, header, body @ ..] = rows else { return false };
    if body.is_empty() || filled(title) < 2 || !header.fields.iter().all(|text| is_name(text)) {
        return false;
    }
    let is_common = |row: &Row| 2 * texts(row).filter(|text| is_common_name(text)).count() > row.fields.len();
    let has_value = texts(title).any(is_value);
    let mut numeric = (0..header.fields.len()).filter(|&nth| are_numbers(body, nth));
    if is_common(header) && !is_common(title) {
        has_value || numeric.next().is_some()
    } else {
        has_value && numeric.any(|nth| title.fields.get(nth).is_some_and(|text| is_name(text)))
    }
}

/// How many rows stand above the table: single cells, or short rows that an empty one follows.
fn count_titles(rows: &[Row], usual_width: usize, shape: Shape<'_>) -> usize {
    let extent = rows.iter().filter(|row| row.fields.len() == usual_width).map(Row::extent).max().unwrap_or(0);
    let fullest = rows.iter().map(filled).max().unwrap_or(0);
    let top = &rows[..rows.len().min(MAX_TITLE_ROWS + 1)];
    if fullest < 2 {
        return 0;
    }

    let is_short = |row: &Row| row.fields.len() != usual_width || row.extent() < extent;
    let short = top.iter().position(|row| !is_short(row)).unwrap_or(0);
    let set_apart = (1..=short).rfind(|&next| rows[next].line > rows[next - 1].line + 1).unwrap_or(0);
    let is_single =
        |row: &Row| filled(row) == 1 && is_short(row) && !row.fields.iter().any(|text| Look::of(text) == Look::Number);
    let titles = set_apart + top[set_apart..].iter().position(|row| !is_single(row)).unwrap_or(0);

    // Without a header, a row that has all its separators is data, however many of its values are missing.
    let is_data =
        shape.options.has_header == Some(false) && rows[..titles].iter().all(|row| row.fields.len() == usual_width);
    if is_data { 0 } else { titles }
}

/// Whether the first row names groups of columns, as merged cells do, above a header over some numbers.
fn names_groups(rows: &[Row]) -> bool {
    let [groups, header, body @ ..] = rows else { return false };
    filled(groups) < filled(header)
        && groups.fields.iter().all(|text| text.is_empty() || is_name(text))
        && header.fields.iter().all(|text| is_name(text))
        && (0..header.fields.len()).any(|nth| are_numbers(body, nth))
}

/// Whether the first column is the index that pandas and R write: integers under an empty name.
fn has_index(rows: &[Row], width: usize) -> bool {
    let Some((header, body)) = rows.split_first().filter(|_| width > 1) else { return false };
    let is_named = |(name, nth): (&String, usize)| is_name(name) || name.parse() == Ok(nth);
    let is_numbered = |row: &Row| !row.fields[0].is_empty() && row.fields[0].bytes().all(|byte| byte.is_ascii_digit());
    header.fields[0].is_empty()
        && header.fields[1..width].iter().zip(0..).all(is_named)
        && !body.is_empty()
        && body.iter().all(is_numbered)
}
