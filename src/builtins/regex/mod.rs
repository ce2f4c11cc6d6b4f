//! Searching with regular expressions, for `library(pcre)`.
//!
//! A pattern in PCRE's syntax is translated for `regex-lite`, whose time is linear in the text. What that cannot
//! express is an error, and never a different match.

mod classes;
mod translation;

use super::{Builtin, arguments, text};
use crate::machine::Machine;
use crate::term::{Cell, Error, ErrorKind, Result, atom};
use regex_lite::{Regex, RegexBuilder};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;
use translation::{Group, Translation, translate};

pub const BUILTINS: &[Builtin] =
    &[Builtin::pure("$re_search(++ground, +atom, +atomic, +int, +int, -list(atomic), -list(ground)) is det", search)];

/// The most bytes of a compiled pattern, and the most patterns that are kept. Together they bound the cache.
const MAX_COMPILED_BYTES: usize = 1 << 19;
const MAX_CACHED: usize = 32;

/// A search cannot be interrupted. In a longer text than this it runs on a thread, while the machine watches its
/// limits.
const MAX_DIRECT_BYTES: usize = 1 << 11;
const POLL_INTERVAL: Duration = Duration::from_millis(20);

struct Pattern {
    regex: Regex,
    groups: Vec<Group>,
    has_inner_end: bool,
    is_anchored: bool,
}

/// Compiled patterns, by their text and flags.
#[derive(Default)]
struct Cache(FxHashMap<[String; 2], Arc<Pattern>>);

/// The bytes that the whole pattern and each of its groups have matched.
type Match = Vec<Option<Range<usize>>>;

/// `'$re_search'(Pattern, Flags, Text, Start, Most, Keys, Matches)` finds up to `Most` matches, or all if that is
/// negative.
///
/// Besides those of [`translate`], the flags are `A` for anchored, and `T` if the caller only tests for a match.
/// `Keys` has the name or number of each group. A match is a list with `Start-Length` or `none` for each, in
/// characters.
fn search(machine: &mut Machine, arguments: &[Cell]) -> Result<bool> {
    let pattern = compiled(machine, arguments[0], arguments[1])?;
    let subject = text::parts::indexable(machine, arguments[2])?;
    let start = arguments::natural(machine, arguments[3])?;
    let most = usize::try_from(arguments::integer(machine, arguments[4])?).unwrap_or(usize::MAX);
    let indexed = text::parts::text_of(machine, subject);
    if start > indexed.length() {
        return Err(Error::domain("offset", arguments[3]));
    }
    if pattern.has_inner_end && indexed.text.ends_with('\n') {
        let remark = "more may follow a `$` in it, and the text ends in a newline; write `\\z`, or use the flag m";
        return Err(Error::domain("supported_regex", arguments[0]).explained(remark));
    }

    let matches =
        Matches { from: Some(indexed.offset_of(start)), text: indexed.text.to_owned(), pattern: pattern.clone() };
    let mut found = Vec::new();
    for_each_match(machine, matches, most, |machine, ranges| {
        machine.reserve(5 * ranges.len() + 3 * found.len())?;
        let ranges: Vec<Cell> = ranges.into_iter().map(|range| range_term(machine, subject, range)).collect();
        found.push(machine.heap.list(ranges));
        Ok(())
    })?;

    let mut keys = Vec::new();
    for group in &pattern.groups {
        match group {
            Group::Numbered => keys.push(Cell::size(keys.len())),
            Group::Named(name) => keys.push(machine.text_atom(name)),
            Group::End => {}
        }
    }
    let keys = machine.heap.list(keys);
    let found = machine.heap.list(found);
    Ok(machine.unify(arguments[5], keys) && machine.unify(arguments[6], found))
}

fn range_term(machine: &mut Machine, subject: Cell, range: Option<Range<usize>>) -> Cell {
    let Some(range) = range else { return machine.atom("none") };
    let indexed = text::parts::text_of(machine, subject);
    let [start, end] = [range.start, range.end].map(|offset| indexed.position_at(offset));
    machine.heap.compound(atom::MINUS, &[Cell::size(start), Cell::size(end - start)])
}

fn compiled(machine: &mut Machine, pattern: Cell, flags: Cell) -> Result<Arc<Pattern>> {
    let key = [text::of_any_or_empty(machine, pattern)?.into_owned(), text::of_atom(machine, flags)?.into_owned()];
    if let Some(known) = machine.state::<Cache>().0.get(&key) {
        return Ok(known.clone());
    }

    let refusal = |remark: String| Error::domain("supported_regex", pattern).explained(remark);
    let Translation { text, groups, has_inner_end, has_empty_loop } =
        translate(&key[0], &key[1]).map_err(|fault| match fault {
            translation::Fault::Malformed(message) => ErrorKind::Syntax(message.to_owned()).into(),
            translation::Fault::Unsupported(feature) => refusal(format!("oldt does not support {feature}")),
        })?;
    if has_empty_loop && !key[1].contains('T') {
        return Err(refusal(
            "it repeats a group that may match nothing, which oldt supports only in re_match/2,3".to_owned(),
        ));
    }
    let regex =
        RegexBuilder::new(&text).size_limit(MAX_COMPILED_BYTES).build().map_err(|error| refusal(error.to_string()))?;
    let made = Arc::new(Pattern { regex, groups, has_inner_end, is_anchored: key[1].contains('A') });

    let cache = &mut machine.state::<Cache>().0;
    if cache.len() == MAX_CACHED {
        cache.clear();
    }
    cache.insert(key, made.clone());
    Ok(made)
}

/// The successive matches of a pattern in a text.
struct Matches {
    pattern: Arc<Pattern>,
    text: String,
    /// The offset at which the next search starts, unless the last is over.
    from: Option<usize>,
}

impl Iterator for Matches {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        let from = self.from.take()?;
        let captures = self.pattern.regex.captures_at(&self.text, from)?;
        let all = || self.pattern.groups.iter().zip(captures.iter());

        // A `$` has taken the final newline, if it stands before one. No group may keep that.
        let ends = all().filter(|(group, _)| matches!(group, Group::End)).filter_map(|(_, found)| Some(found?.start()));
        let limit = ends.min().unwrap_or(usize::MAX);
        let own = all().filter(|(group, _)| !matches!(group, Group::End));
        let ranges: Match = own.map(|(_, found)| found.map(|found| found.start()..found.end().min(limit))).collect();

        // The leftmost match starts at `from` if any does.
        let whole = ranges[0].clone().filter(|whole| !self.pattern.is_anchored || whole.start == from)?;
        self.from = match whole.is_empty() {
            true => self.text[whole.end..].chars().next().map(|skipped| whole.end + skipped.len_utf8()),
            false => Some(whole.end),
        };
        Some(ranges)
    }
}

/// Passes up to `most` matches to `take`, within the machine's limits.
fn for_each_match(
    machine: &mut Machine,
    matches: Matches,
    most: usize,
    mut take: impl FnMut(&mut Machine, Match) -> Result<()>,
) -> Result<()> {
    if matches.text.len() <= MAX_DIRECT_BYTES {
        for ranges in matches.take(most) {
            take(machine, ranges)?;
            if most > 1 {
                machine.check_limits()?;
            }
        }
        return Ok(());
    }

    // If a limit ends the query, the thread stops after its present search, when it finds that nobody listens.
    machine.reserve(matches.text.len() / 8)?;
    let (sender, receiver) = sync_channel(1024);
    let search = move || matches.take(most).all(|ranges| sender.send(ranges).is_ok());
    std::thread::Builder::new().spawn(search).map_err(|_| Error::resource("threads"))?;
    loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(ranges) => take(machine, ranges)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        machine.check_limits()?;
    }
}
