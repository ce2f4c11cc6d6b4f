//! Finds the table in the first rows of a sheet: the row with which it starts, and the columns that it has.

use super::dialect::{MAX_TITLE_ROWS, Row, Sample};
use super::evidence::Look;
use super::fault::Outcome;
use super::header::is_name;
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
    /// The first column numbers the rows, so the first row is a header.
    pub has_index: bool,
}

impl Layout {
    /// The layout of a sample, or `None` if it has no rows.
    pub fn of(sample: Sample, shape: Shape<'_>) -> Outcome<Option<Self>> {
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
        rows.drain(..titles);
        if shape.options.skip.is_none() && shape.options.has_header != Some(false) && names_groups(&rows) {
            rows.remove(0);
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
        let first = rows.swap_remove(0);
        let start = if has_index && shape.width() != Some(width) { 1 } else { margin };
        let positions = shape.chosen(&first.fields[..width], first.line)?.unwrap_or_else(|| (start..width).collect());
        Ok(Some(Self { first, positions, width, margin, doubtful_title, has_index }))
    }
}

fn filled(row: &Row) -> usize {
    row.fields.iter().filter(|field| !field.is_empty()).count()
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
    let is_numeric =
        |nth: usize| body.iter().all(|row| row.fields.get(nth).is_some_and(|text| Look::of(text) == Look::Number));
    filled(groups) < filled(header)
        && groups.fields.iter().all(|text| text.is_empty() || is_name(text))
        && header.fields.iter().all(|text| is_name(text))
        && !body.is_empty()
        && (0..header.fields.len()).any(is_numeric)
}

/// Whether the first column is the index that pandas and R write: row numbers under an empty name.
fn has_index(rows: &[Row], width: usize) -> bool {
    let Some((header, body)) = rows.split_first().filter(|_| width > 1) else { return false };
    let is_named = |(name, nth): (&String, usize)| is_name(name) || name.parse() == Ok(nth);
    let is_numbered = |row: &Row| !row.fields[0].is_empty() && row.fields[0].bytes().all(|byte| byte.is_ascii_digit());
    header.fields[0].is_empty()
        && header.fields[1..width].iter().zip(0..).all(is_named)
        && !body.is_empty()
        && body.iter().all(is_numbered)
}
