//! Terms that share their subterms. Written out, such a term can be exponentially larger than the memory it takes.

use super::{Term, TermView};
use rustc_hash::FxHashMap;

/// A shorter text or number is written again wherever it occurs.
const MIN_SHARED_LENGTH: usize = 64;

/// Roughly the length of the text of a float.
const FLOAT_LENGTH: usize = 12;

/// A term whose text is at most so many times its stored size is as large as it looks.
const MAX_EXPANSION: usize = 8;

/// How large a term is.
#[derive(Clone, Copy, Default)]
struct Size {
    /// Roughly the length of its text.
    written: usize,
    /// The same if each shared subterm counts only once.
    stored: usize,
}

/// What a walk over a term has left to do.
enum Task<'t, Mark> {
    Enter(&'t Term),
    Leave(Mark),
}

impl Term {
    /// Whether its text would be longer than `length`, and most of that would be repetitions of shared subterms.
    pub(in crate::engine) fn unfolds_beyond(&self, length: usize) -> bool {
        let Size { written, stored } = self.size();
        written > length && written / MAX_EXPANSION > stored
    }

    /// Measures it, in time linear in its memory.
    fn size(&self) -> Size {
        let mut size = Size::default();
        let mut written_of: FxHashMap<usize, usize> = FxHashMap::default();
        let mut work = vec![Task::Enter(self)];
        while let Some(task) = work.pop() {
            match task {
                Task::Enter(term) => {
                    let address = term.sharing_address();
                    if let Some(&known) = address.and_then(|address| written_of.get(&address)) {
                        size.written = size.written.saturating_add(known);
                        size.stored += 1;
                        continue;
                    }
                    work.extend(address.map(|address| Task::Leave((address, size.written))));
                    work.extend(term.arguments().iter().rev().map(Task::Enter));
                    size.written = size.written.saturating_add(term.own_length());
                    size.stored += term.own_length();
                }
                Task::Leave((address, before)) => _ = written_of.insert(address, size.written - before),
            }
        }
        size
    }

    /// `@(Skeleton, [_T1 = Subterm, ...])`, in which each subterm that occurs several times has become a variable.
    pub(in crate::engine) fn factorized(&self) -> Self {
        let occurrences = self.occurrences();
        let mut variables: FxHashMap<usize, Self> = FxHashMap::default();
        let mut equations = Vec::new();
        let mut done: Vec<Self> = Vec::new();
        let mut work = vec![Task::Enter(self)];
        while let Some(task) = work.pop() {
            let term: &Self = match task {
                Task::Leave(term) => term,
                Task::Enter(term) => {
                    match term.sharing_address().and_then(|address| variables.get(&address)) {
                        Some(variable) => done.push(variable.clone()),
                        None => {
                            work.push(Task::Leave(term));
                            work.extend(term.arguments().iter().rev().map(Task::Enter));
                        }
                    }
                    continue;
                }
            };

            // The arguments of `term` are on top of `done`.
            let mut made = match term.view() {
                TermView::Compound(name, arguments) => Self::compound(name, done.drain(done.len() - arguments.len()..)),
                _ => term.clone(),
            };
            if let Some(address) = term.sharing_address().filter(|address| occurrences.get(address) > Some(&1)) {
                let variable = Self::variable(format!("_T{}", equations.len() + 1));
                equations.push(Self::compound("=", [variable.clone(), made]));
                variables.insert(address, variable.clone());
                made = variable;
            }
            done.push(made);
        }
        Self::compound("@", done.into_iter().chain([Self::list(equations)]))
    }

    /// How often each subterm that may be shared is an argument of another.
    fn occurrences(&self) -> FxHashMap<usize, usize> {
        let mut counts = FxHashMap::default();
        let mut work = vec![self];
        while let Some(term) = work.pop() {
            let count = term
                .sharing_address()
                .map(|address| *counts.entry(address).and_modify(|count| *count += 1).or_insert(1));
            if count.is_none_or(|count| count == 1) {
                work.extend(term.arguments());
            }
        }
        counts
    }

    /// What tells a subterm that may be shared, if it is large enough for that to matter.
    pub(super) fn sharing_address(&self) -> Option<usize> {
        self.shared_address().filter(|_| !self.arguments().is_empty() || self.own_length() >= MIN_SHARED_LENGTH)
    }

    /// Roughly the length of its text without that of its arguments.
    fn own_length(&self) -> usize {
        match self.view() {
            TermView::Variable(text) | TermView::Atom(text) | TermView::String(text) => text.len() + 1,
            TermView::Compound(name, arguments) => name.len() + arguments.len(),
            TermView::Integer(value) => value.unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 1,
            TermView::Float(_) => FLOAT_LENGTH,
            _ => self.as_number().map_or(self.name().unwrap_or_default().len(), |number| number.bits() / 3),
        }
    }
}
