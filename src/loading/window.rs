//! Reads a large source file through a window of a few pieces, and decides which of its lines to keep.
//!
//! Rules, directives and comments are kept, since messages and analyses quote them. The lines of a ground fact are
//! omitted, unless it is the first of its predicate, or has a comment above it or another clause beside it.

use super::progress::Meter;
use super::sources::unreadable;
use crate::builtins::host::{Severity, report_as};
use crate::machine::Machine;
use crate::program::SourceId;
use crate::syntax::{Location, Omitted, Pieces, Read, Source, Span, SyntaxError, count_lines};
use crate::term::{Cell, Error, Functor, Result, atom};
use rustc_hash::FxHashSet;
use std::fs::File;
use std::io;

/// The most text that a source may keep, and the most lines that it may have. Spans have 31 bits for either.
const MAX_SIZE: usize = 1 << 30;

/// The state of reading one file. The text of the window is the caller's, so that a reader can borrow it.
pub struct Window {
    source: SourceId,
    name: String,
    pieces: Pieces<File>,
    meter: Meter,
    /// The end of the lines of the window that have been kept or omitted.
    settled: usize,
    /// The number of the line that starts there.
    line: usize,
    /// The predicates that have had a ground fact, and the last of them.
    seen: FxHashSet<Functor>,
    last_seen: Option<Functor>,
    has_warned: bool,
    /// The file may go on behind the window.
    pub has_more: bool,
}

impl Window {
    /// Opens the file of a source that has no text yet.
    pub fn open(machine: &mut Machine, source: SourceId, omitted: &Omitted) -> Result<Self> {
        let name = machine.program.source(source).name.clone();
        let opened = File::open(&omitted.path).and_then(|file| Ok((file.metadata()?.len(), Pieces::new(file)?)));
        let (size, mut pieces) = opened.map_err(|error| unreadable(machine, &name, &error))?;
        pieces.decoding = omitted.decoding;
        Ok(Self {
            source,
            meter: Meter::new(name.clone(), Some(size)),
            name,
            pieces,
            settled: 0,
            line: 1,
            seen: FxHashSet::default(),
            last_seen: None,
            has_warned: false,
            has_more: true,
        })
    }

    /// Drops the `text` before `position`, adds more of the file, and returns the new offset of that position.
    ///
    /// What is left is at least doubled, so that a long clause is read only a few times before it fits.
    pub fn advance(&mut self, machine: &mut Machine, text: &mut String, position: usize) -> Result<usize> {
        let dropped = position.min(self.settled);
        text.drain(..dropped);
        self.settled -= dropped;

        let left = text.len();
        while self.has_more && text.len() <= 2 * left {
            machine.check_limits()?;
            machine.reserve(text.len() / size_of::<Cell>())?;
            self.add_piece(machine, text)?;
        }
        let size = machine.program.source(self.source).text.len() + text.len();
        if size.max(self.pieces.next_line()) > MAX_SIZE {
            let refusal = Error::permission("open", "source_sink", machine.atom(&self.name));
            return Err(refusal.explained("it has more than 1 GiB of text that must be kept"));
        }
        Ok(position - dropped)
    }

    fn add_piece(&mut self, machine: &mut Machine, text: &mut String) -> Result<()> {
        let piece = match self.pieces.next_piece((machine.limits.memory / 2).min(MAX_SIZE)) {
            Ok(Some(piece)) => piece,
            Ok(None) => {
                self.has_more = false;
                return Ok(());
            }
            Err(error) if error.kind() == io::ErrorKind::OutOfMemory => {
                return Err(Error::resource("memory").explained(format!("a line of {} is too long", self.name)));
            }
            Err(error) => return Err(unreadable(machine, &self.name, &error)),
        };

        if let Some(line) = piece.doubtful_line.filter(|_| !self.has_warned) {
            self.has_warned = true;
            let location = Location::of_line(self.name.clone(), line);
            report_as(machine, Severity::Warning, "encoding", self.pieces.decoding.warning(), Some(location));
        }
        self.meter.reach(machine, &piece);
        machine.program.edit_source(self.source, |source| source.add_bookmark(&piece));
        text.push_str(&piece.text);
        Ok(())
    }

    /// Keeps or omits the lines of what has just been read up to `end`, and turns its spans into those of the source.
    pub fn settle(
        &mut self,
        machine: &mut Machine,
        text: &str,
        end: usize,
        outcome: &mut std::result::Result<Option<Read>, SyntaxError>,
    ) {
        let line_end = match end < self.settled {
            true => self.settled,
            false => text[end..].find('\n').map_or(text.len(), |length| end + length + 1),
        };
        let lines = &text[self.settled..line_end];
        let count = count_lines(lines);

        if let Ok(Some(read)) = outcome
            && let Some(before) = text.get(self.settled..read.spans[0].start as usize)
            && before.trim_ascii().is_empty()
            && is_dispensable(&text[end..line_end])
            && self.is_further_fact(read)
        {
            read.spans.fill(Source::omitted_span(self.line + count_lines(before)));
            machine.program.edit_source(self.source, |source| source.omit(count));
        } else {
            machine.program.edit_source(self.source, |source| source.keep(lines));
            let kept = machine.program.source(self.source).text.len();
            move_spans(outcome, |offset| (offset as usize + kept).saturating_sub(line_end));
        }
        self.settled = line_end;
        self.line += count;
    }

    /// Whether a term is a ground fact of a predicate that has had one before.
    fn is_further_fact(&mut self, read: &Read) -> bool {
        let store = &read.term.store;
        let Some(functor) = store.functor(read.term.root()) else { return false };
        let is_special = [atom::NECK, atom::QUERY, atom::RULE, atom::DOUBLE_ARROW].contains(&functor.name);
        let is_qualified_rule = functor.name == atom::COLON
            && store.arguments(read.term.root()).iter().any(|&part| store.matching::<2>(part, atom::NECK).is_some());
        if is_special || is_qualified_rule || !read.variables.is_empty() {
            return false;
        }
        self.last_seen.replace(functor) == Some(functor) || !self.seen.insert(functor)
    }
}

/// Whether the rest of a line behind a clause is whole, and is blank or a comment that is not addressed to oldt.
fn is_dispensable(rest: &str) -> bool {
    let Some(rest) = rest.strip_suffix('\n').map(str::trim_ascii) else { return false };
    rest.is_empty() || rest.starts_with('%') && !rest.contains("oldt:")
}

fn move_spans(outcome: &mut std::result::Result<Option<Read>, SyntaxError>, moved: impl Fn(u32) -> usize) {
    let spans: Vec<&mut Span> = match outcome {
        Ok(Some(Read { spans, variables, .. })) => {
            spans.iter_mut().chain(variables.iter_mut().map(|variable| &mut variable.first)).collect()
        }
        Ok(None) => Vec::new(),
        Err(error) => vec![&mut error.span],
    };
    for span in spans.into_iter().filter(|span| **span != Span::default()) {
        *span = Span::new(moved(span.start), moved(span.end));
    }
}
