//! The source texts of a program, by file name, and the comments in them that silence findings.

use crate::program::Program;
use crate::syntax::{Location, Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const ALLOW: &str = "oldt: allow(";

/// The texts that the program's clauses are from.
pub struct Texts {
    files: FxHashMap<String, Text>,
}

struct Text {
    source: Arc<Source>,
    /// The codes that are silenced on each line, counted from 1.
    allowed: FxHashMap<usize, Vec<String>>,
}

impl Texts {
    pub fn new(program: &Program) -> Self {
        let mut seen = FxHashSet::default();
        let mut files = FxHashMap::default();
        for predicate in program.predicate_ids() {
            let clauses = &program[predicate].clauses;
            for (source, _) in clauses.ids().filter_map(|id| clauses.peek(id).origin) {
                if seen.insert(source) {
                    let source = program.source(source);
                    files.entry(source.name.clone()).or_insert_with(|| Text::new(source.clone()));
                }
            }
        }
        Self { files }
    }

    /// The text of a file, if some clause is from it.
    pub fn source(&self, file: &str) -> Option<&Source> {
        self.files.get(file).map(|text| &*text.source)
    }

    /// Where a directive that has `keyword` mentions `name`, in `home` or else in any text.
    pub fn find_declared(&self, home: Option<&Source>, keyword: &str, name: &str) -> Option<Location> {
        let mut sources: Vec<&Source> = self.files.values().map(|text| &*text.source).collect();
        sources.sort_by_key(|source| &source.name);
        home.into_iter().chain(sources).find_map(|source| {
            let mut declarations = directives(&source.text).filter(|&span| find_word(source, span, keyword).is_some());
            declarations.find_map(|span| find_word(source, span, name))
        })
    }

    /// Whether `% oldt: allow(Code, ...)` ends the line of a place, or has the line before to itself.
    pub fn allows(&self, location: &Location, code: &str) -> bool {
        match self.files.get(&location.file) {
            Some(text) => text.allowed.get(&location.line).is_some_and(|codes| codes.iter().any(|one| one == code)),
            None => allowed_codes(&location.source_line).any(|one| one == code),
        }
    }
}

impl Text {
    fn new(source: Arc<Source>) -> Self {
        let mut allowed: FxHashMap<usize, Vec<String>> = FxHashMap::default();
        for (line, number) in source.lines() {
            for code in allowed_codes(line) {
                allowed.entry(number).or_default().push(code.to_owned());
                if line.trim_start().starts_with('%') {
                    allowed.entry(number + 1).or_default().push(code.to_owned());
                }
            }
        }
        Self { source, allowed }
    }
}

/// The parts of a text that look like directives: from a `:-` that starts a line, to a period that ends one.
fn directives(text: &str) -> impl Iterator<Item = Span> {
    let mut offset = 0;
    let mut start = None;
    text.split_inclusive('\n').filter_map(move |line| {
        if line.trim_start().starts_with(":-") {
            start = Some(offset);
        }
        offset += line.len();
        let code = line.split('%').next().unwrap_or(line);
        start.take_if(|_| code.trim_end().ends_with('.')).map(|start| Span::new(start, offset))
    })
}

/// The first place in a part of a text at which `word` stands, and is no part of a longer word.
pub fn find_word(source: &Source, within: Span, word: &str) -> Option<Location> {
    let text = source.text.get(within.range())?;
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let stands_alone =
        |&at: &usize| !text[..at].ends_with(is_letter) && !text[at + word.len()..].starts_with(is_letter);
    let start = within.start as usize + text.match_indices(word).map(|(at, _)| at).find(stands_alone)?;
    Some(source.locate(Span::new(start, start + word.len())))
}

/// The codes in the `allow` comment of a line.
fn allowed_codes(line: &str) -> impl Iterator<Item = &str> {
    let comment = line.split_once('%').and_then(|(_, comment)| comment.split_once(ALLOW));
    let codes = comment.and_then(|(_, rest)| rest.split_once(')'));
    codes.into_iter().flat_map(|(codes, _)| codes.split(',').map(str::trim))
}
