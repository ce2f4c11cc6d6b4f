//! Reads the comments that document predicates.

/// What a library's text says of a predicate.
pub struct Entry {
    /// Its `%!` lines, without the `%!` and the full stop.
    pub headers: String,
    /// The comment lines under those.
    pub comment: Option<String>,
}

/// The `%` lines or the block of PlDoc that a text ends with, before any blank lines.
pub fn at_end(text: &str) -> Option<String> {
    let ends_in_line_comment = text.trim_end().lines().next_back().is_some_and(|last| last.starts_with('%'));
    let before_end = text.trim_end().strip_suffix("*/").filter(|_| !ends_in_line_comment);
    if let Some((_, block)) = before_end.and_then(|rest| rest.rsplit_once("/*")) {
        let block = block.strip_prefix('*').filter(|block| !block.trim_start().starts_with("<module>"))?;
        return without_marks(block.lines().map(|line| line.trim_start().trim_start_matches('*')));
    }
    let mut lines: Vec<&str> = text.trim_end().lines().rev().take_while(|line| line.starts_with('%')).collect();
    lines.reverse();
    without_marks(lines)
}

/// The PlDoc comment of a predicate. Several predicates may share one, each with a `%!` line of its own.
pub fn entry(text: &str, name: &str, arity: usize) -> Option<Entry> {
    let is_own = |line: &&str| line.strip_prefix("%!").and_then(indicator) == Some((name, arity));
    let from_header = text.lines().skip_while(|line| !is_own(line));
    let block: Vec<&str> = from_header.take_while(|line| line.starts_with('%')).collect();
    let headers = block.iter().copied().filter(is_own).map(|line| line.trim_end().trim_end_matches('.'));
    let comment = block.iter().copied().filter(|line| !line.starts_with("%!"));
    Some(Entry { headers: without_marks(headers)?, comment: without_marks(comment) })
}

/// Joins comment lines, if there are any.
fn without_marks<'a>(lines: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let lines: Vec<&str> = lines.into_iter().map(|line| line.trim_start_matches(['%', '!']).trim()).collect();
    (!lines.is_empty()).then(|| lines.join("\n").trim().to_owned())
}

/// The name and the arity in a header such as `digits(-Codes)// is det.`
fn indicator(header: &str) -> Option<(&str, usize)> {
    let header = header.trim().trim_end_matches('.');
    let head = header.rsplit_once(" is ").map_or(header, |(head, _)| head);
    let (head, hidden) = head.strip_suffix("//").map_or((head, 0), |head| (head, 2));
    let (name, written) = match head.split_once('(') {
        Some((name, rest)) => (name, count_arguments(rest.strip_suffix(')')?)),
        None => (head, 0),
    };
    Some((name.trim_matches('\''), written + hidden))
}

fn count_arguments(text: &str) -> usize {
    let mut depth = 0;
    let mut count = 1;
    for letter in text.chars() {
        match letter {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            ',' if depth == 0 => count += 1,
            _ => {}
        }
    }
    count
}
