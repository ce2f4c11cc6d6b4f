//! Lays results out in lines of a given width.

use super::spelling::{self, Token};
use crate::analysis::state::Structure;
use crate::syntax::is_symbol_char;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::ops::Range;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The width of a result that is displayed without one.
pub const USUAL_WIDTH: usize = 100;

/// A narrower page is laid out as if it had this width.
const MIN_WIDTH: usize = 20;

/// How far a continued line is indented if it cannot start under its bracket.
const INDENT: usize = 4;

/// The escape that continues a quoted text on the next line.
const CONTINUATION: &str = "\\c";

/// A text that grows by whole lines, none of which is wider than the page.
pub struct Page {
    width: usize,
    text: String,
}

/// A part of a term that starts at a place where a line may be broken.
struct Segment {
    text: String,
    /// The brackets that are open at its start.
    depth: usize,
    /// Its width, with that of the following segments that are inside it.
    reach: usize,
    /// It follows its opening bracket at once.
    is_first: bool,
    /// How many of the brackets that it closes were open before, and whether it ends with one that it opens.
    closes: usize,
    opens: bool,
}

/// A bracket that is open.
#[derive(Clone, Copy)]
struct Group {
    /// Where its items start on later lines.
    indent: usize,
    /// Its latest item has taken several lines, so the next starts a new one.
    is_broken: bool,
}

/// Breaks the lines of an explanation or of a solution table, so that none is wider than `width` columns.
///
/// ```
/// let text = oldt::fit_to_width("edge(a, X) : [edge(a, b), edge(a, c)]  % 2 solutions\n", 30);
/// assert_eq!(text, "edge(a, X) : [edge(a, b),\n              edge(a, c)]\n    % 2 solutions\n");
/// ```
pub fn fit_to_width(text: &str, width: usize) -> String {
    let mut page = Page::new(width);
    for line in text.lines() {
        let rest = line.trim_start();
        let indent = &line[..line.len() - rest.len()];
        if line.width() <= page.width {
            page.text.extend([line, "\n"]);
        } else if let Some(comment) = rest.strip_prefix("% ") {
            page.indented_comment(indent, comment);
        } else {
            let is_remark = |&(_, remark): &(&str, &str)| !remark.contains(['\'', '"']);
            let remarked = rest.rsplit_once("  % ").filter(is_remark);
            page.term(indent, indent, remarked.map_or(rest, |(term, _)| term));
            if let Some((_, remark)) = remarked {
                page.indented_comment(&format!("{indent}{:INDENT$}", ""), remark);
            }
        }
    }
    page.into_text()
}

impl Page {
    pub fn new(width: usize) -> Self {
        Self { width: width.max(MIN_WIDTH), text: String::new() }
    }

    /// All lines, each with its line feed.
    pub fn into_text(self) -> String {
        self.text
    }

    /// Starts a paragraph, unless the page is empty.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// Adds `lead`, and then a text that is broken between the parts of its terms. Later lines start with `margin`.
    pub fn term(&mut self, lead: &str, margin: &str, text: &str) {
        let mut line = lead.to_owned();
        if lead.width() + text.width() <= self.width {
            return self.finish_term(line + text, margin);
        }

        let least = margin.width();
        let most = (self.width / 2).max(least);
        let hanging = if lead.width() > least && lead.width() <= most { lead.width() } else { least + INDENT };
        let mut groups = vec![Group { indent: hanging.min(most), is_broken: false }];
        let mut line_indent = least;
        for (position, segment) in segments(text).into_iter().enumerate() {
            let Some(&group) = groups.last() else { break };
            let column = line.width();
            let room = self.width.saturating_sub(column);

            // An item goes on a new line if it does not fit. The first in its brackets stays if it can start here.
            let is_far_right = column > group.indent + INDENT && segment.reach <= self.width - group.indent;
            let must_break = match segment.is_first || position == 0 {
                true => segment.text.trim_end().width() > room || is_far_right && segment.reach > room,
                false => segment.reach > room || group.is_broken && !segment.text.starts_with("is "),
            };
            if must_break && column > group.indent {
                self.finish_term(line, margin);
                line = format!("{margin}{}", " ".repeat(group.indent - least));
                line_indent = group.indent;
                for outer in &mut groups {
                    outer.is_broken = true;
                }
            }
            if let Some(group) = groups.last_mut() {
                group.is_broken = false;
            }

            line += &segment.text;
            groups.truncate(groups.len().saturating_sub(segment.closes).max(1));
            if segment.opens {
                let column = line.width();
                let indent = if column <= most { column } else { most.min(line_indent.max(group.indent) + INDENT) };
                groups.push(Group { indent, is_broken: false });
            }
        }
        self.finish_term(line, margin);
    }

    /// Adds a comment in words, which is broken between those.
    pub fn comment(&mut self, text: &str) {
        self.indented_comment("", text);
    }

    fn indented_comment(&mut self, indent: &str, text: &str) {
        self.words(&format!("{indent}% "), &format!("{indent}%   "), text);
    }

    /// Adds `lead`, and then a text that is broken at its spaces. Later lines start with `margin`.
    pub fn words(&mut self, lead: &str, margin: &str, text: &str) {
        let mut line = lead.to_owned();
        let mut column = lead.width();
        let room = self.width.saturating_sub(margin.width());
        let words = phrases(text).into_iter().flat_map(|phrase| {
            let is_too_long = phrase.trim_end().width() > room;
            phrase.split_inclusive(move |letter| is_too_long && letter == ' ')
        });
        for (position, word) in words.enumerate() {
            if position > 0 && column + word.trim_end().width() > self.width {
                self.finish(std::mem::replace(&mut line, margin.to_owned()), margin);
                column = margin.width();
            }
            line += word;
            column += word.width();
        }
        self.finish(line, margin);
    }

    /// Adds the definition of a type name as a comment, an alternative to a line.
    pub fn definition(&mut self, name: &str, body: &str) {
        let is_long = name.width() > self.width / 3;
        let gap = " ".repeat(if is_long { 1 } else { name.width() });
        if is_long {
            self.comment(name);
        }
        for (position, alternative) in spelling::alternatives(body).into_iter().enumerate() {
            let lead = match position {
                0 if !is_long => format!("% {name} = "),
                0 => format!("% {gap} = "),
                _ => format!("% {gap} | "),
            };
            self.term(&lead, &format!("% {gap}   "), &spelling::tidy(alternative));
        }
    }

    /// Adds a line of words.
    fn finish(&mut self, line: String, margin: &str) {
        self.add_line(line.trim_end(), margin, &[]);
    }

    /// Adds a line of a term, whose quoted texts must still read as the same.
    fn finish_term(&mut self, line: String, margin: &str) {
        let line = line.trim_end();
        let mut quoted = Vec::new();
        let mut end = 0;
        for text in spelling::tokens(line).map(Token::text) {
            end += text.len();
            if text.starts_with(['\'', '"']) {
                quoted.push(end - text.len()..end);
            }
        }
        self.add_line(line, margin, &quoted);
    }

    /// Adds a line. If it is too wide, it is cut into several, and inside a `quoted` part only if that fills a line.
    fn add_line(&mut self, line: &str, margin: &str, quoted: &[Range<usize>]) {
        let margin = if margin.width() <= self.width / 2 { margin } else { margin.trim_end() };
        let mut room = self.width;
        let mut start = 0;
        while let Some(length) = overflow(&line[start..], room) {
            let full_room = self.width - margin.width();
            let end = start + length;
            let (end, mark) = match quoted.iter().find(|part| part.start < end && end < part.end) {
                None => (end, ""),
                Some(part) if part.start > start && line[part.clone()].width() <= full_room => (part.start, ""),
                Some(part) => {
                    let from = part.start.max(start);
                    let left = room.saturating_sub(line[start..from].width() + CONTINUATION.len());
                    match break_in_quotes(&line[from..part.end], left) {
                        Some(length) => (from + length, CONTINUATION),
                        None => (if from > start { from } else { end }, ""),
                    }
                }
            };
            let piece = &line[start..end];
            self.text.extend([if mark.is_empty() { piece.trim_end() } else { piece }, mark, "\n", margin]);
            start = end;
            room = full_room;
        }
        self.text.extend([&line[start..], "\n"]);
    }
}

/// Where to break a quoted text within so many columns: behind a space if possible, and never before one or in an escape.
fn break_in_quotes(text: &str, columns: usize) -> Option<usize> {
    let limit = overflow(text, columns).unwrap_or(text.len());
    let mut last = None;
    let mut last_word = None;
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next().filter(|&(at, _)| at <= limit) {
        if at > 1 && !letter.is_whitespace() {
            last = Some(at);
            last_word = if text[..at].ends_with(' ') { last } else { last_word };
        }
        // An escape by number ends with a backslash of its own.
        if letter == '\\' && letters.next().is_some_and(|(_, next)| next == 'x' || next.is_ascii_digit()) {
            letters.find(|&(_, next)| next == '\\');
        }
    }
    last_word.or(last)
}

/// Splits a remark behind its spaces, but keeps together what is quoted, bracketed or joined by an operator.
fn phrases(text: &str) -> Vec<&str> {
    let is_operator = |word: &str| word.trim_end().chars().all(is_symbol_char);
    let mut phrases = Vec::new();
    let mut start = 0;
    let mut end = 0;
    let mut depth = 0usize;
    let mut is_quoted = false;
    let mut words = text.split_inclusive(' ').peekable();
    while let Some(word) = words.next() {
        end += word.len();
        is_quoted ^= word.matches('`').count() % 2 == 1;
        depth = (depth + word.matches(['(', '[']).count()).saturating_sub(word.matches([')', ']']).count());
        let is_joined = |next: &&str| is_quoted || depth > 0 || word == "at " || is_operator(word) || is_operator(next);
        if !words.peek().is_some_and(is_joined) {
            phrases.push(&text[start..end]);
            start = end;
        }
    }
    phrases
}

/// The offset of the first character of a text that does not fit into so many columns.
fn overflow(text: &str, columns: usize) -> Option<usize> {
    let mut column = 0;
    let mut letters = text.char_indices();
    let (end, _) = letters.find(|&(_, letter)| {
        column += letter.width().unwrap_or(0);
        column > columns
    })?;
    Some(end)
}

/// Splits a term behind each opening bracket and comma, and before each bar, `=>` and `is`.
fn segments(text: &str) -> Vec<Segment> {
    let mut segments: Vec<Segment> = Vec::new();
    let mut depth = 0usize;
    let mut previous = None;
    for token in spelling::tokens(text) {
        let is_first = matches!(previous, Some(Token::Open(_)));
        let follows_space = previous == Some(Token::Symbol(" "));
        let follows_comma = segments.last().is_some_and(|last| last.text.ends_with(", "));
        let is_link = follows_space && depth == 0 && matches!(token.text(), "=>" | "is" | "%" | "fails");
        if previous.is_none() || is_first || follows_comma || is_link || token == Token::Bar {
            segments.push(Segment { text: String::new(), depth, reach: 0, is_first, closes: 0, opens: false });
        }
        previous = Some(token);

        let Some(segment) = segments.last_mut() else { continue };
        segment.text += token.text();
        match token {
            Token::Open(_) => {
                segment.opens = true;
                depth += 1;
            }
            Token::Close(_) if depth > 0 => {
                segment.closes += 1;
                depth -= 1;
            }
            _ => {}
        }
    }

    // A segment reaches up to the next that is no deeper than itself.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut column = 0;
    for position in 0..=segments.len() {
        let depth = segments.get(position).map_or(0, |segment| segment.depth);
        let space = usize::from(position > 0 && segments[position - 1].text.ends_with(' '));
        while let Some(&(earlier, start)) = open.last().filter(|&&(earlier, _)| segments[earlier].depth >= depth) {
            segments[earlier].reach = column - start - space;
            open.pop();
        }
        open.push((position, column));
        column += segments.get(position).map_or(0, |segment| segment.text.width());
    }
    segments
}

/// The definitions that some descriptions and notes need, directly or through each other, in the order of first use.
pub fn definitions_in_use<'a>(
    types: &'a [(String, String)],
    descriptions: impl IntoIterator<Item = &'a str>,
    notes: &'a [String],
) -> Vec<(&'a str, &'a str)> {
    let mut unused: FxHashMap<&str, &str> = types.iter().map(|(name, body)| (name.as_str(), body.as_str())).collect();
    unused.remove("list");

    // What a note quotes is code, and has no types.
    let remarks = notes.iter().flat_map(|note| note.split('`').step_by(2));
    let mut unread: VecDeque<&str> = descriptions.into_iter().chain(remarks).collect();
    let mut used = Vec::new();
    while let Some(text) = unread.pop_front().filter(|_| !unused.is_empty()) {
        for (name, body) in spelling::words(text).filter_map(|word| unused.remove_entry(word)) {
            unread.push_back(body);
            // A structure of a library is spelled out where it is used.
            if Structure::spelled(name).is_none() && Structure::named(name, 0).is_none() {
                used.push((name, body));
            }
        }
    }
    used
}
