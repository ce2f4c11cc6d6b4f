//! One version of a text, with its clauses. After an edit, only the clauses around it are read again.

use super::Text;
use oldt::{Mention, Role, SourceClause, SourceReader};
use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// A clause without any of these words has no bearing on which files are loaded.
const LOADING_WORDS: [&str; 8] =
    ["consult", "load", "use_module", "reexport", "include", "compile", "file_search_path", "library_directory"];

/// Two texts are compared in blocks of so many bytes.
const BLOCK: usize = 256;

/// A version of each open file.
pub type Versions = Arc<BTreeMap<PathBuf, Arc<Version>>>;

/// A text and its clauses.
pub struct Version {
    pub text: Arc<Text>,
    pub clauses: Vec<Clause>,
}

/// A clause or a directive, which may be broken.
#[derive(Clone)]
pub struct Clause {
    /// Where the clause before it ends. Only layout and comments lie between there and `range`.
    pub from: usize,
    pub range: Range<usize>,
    /// The hash of its text.
    pub hash: u64,
    /// The hash of all that comes before it and changes how it is read.
    context: u64,
    outline: Arc<Outline>,
}

/// What is kept of a clause. The offsets count from its start, so that this holds wherever it moves.
struct Outline {
    is_directive: bool,
    changes_reading: bool,
    may_load: bool,
    error: Option<(Range<usize>, String)>,
    head: Option<(Range<usize>, Key, bool)>,
}

/// What tells one predicate of a program from another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub module: String,
    pub name: String,
    pub arity: usize,
}

impl Key {
    pub fn of(mention: &Mention) -> Self {
        Self { module: mention.module.clone(), name: mention.name.clone(), arity: mention.arity }
    }

    /// Whether the predicate is a built-in, or belongs to one of the system's libraries.
    pub fn is_of_system(&self) -> bool {
        self.module == "system" || self.module.starts_with("library(")
    }
}

fn hash_of(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

impl Clause {
    fn new(text: &str, from: usize, context: u64, read: SourceClause) -> Self {
        let written = &text[read.range.clone()];
        let start = read.range.start;
        let relative = |range: Range<usize>| range.start.saturating_sub(start)..range.end.saturating_sub(start);
        let head = read.mentions.iter().find(|mention| mention.role == Role::Head);
        let outline = Outline {
            is_directive: read.is_directive,
            changes_reading: read.changes_reading,
            may_load: read.is_directive || LOADING_WORDS.iter().any(|word| written.contains(word)),
            error: read.error.map(|(range, message)| (relative(range), message)),
            head: head.map(|head| (relative(head.range.clone()), Key::of(head), head.is_nonterminal)),
        };
        Self { from, range: read.range, hash: hash_of(written), context, outline: Arc::new(outline) }
    }

    /// The same clause, behind one that ends at `from`.
    fn moved_to(&self, from: usize) -> Self {
        let moved = |offset: usize| offset - self.from + from;
        Self { from, range: moved(self.range.start)..moved(self.range.end), ..self.clone() }
    }

    fn absolute(&self, range: &Range<usize>) -> Range<usize> {
        self.range.start + range.start..self.range.start + range.end
    }

    pub fn is_directive(&self) -> bool {
        self.outline.is_directive
    }

    pub fn changes_reading(&self) -> bool {
        self.outline.changes_reading
    }

    pub fn is_broken(&self) -> bool {
        self.outline.error.is_some()
    }

    /// Where and why it cannot be read.
    pub fn error(&self) -> Option<(Range<usize>, &str)> {
        self.outline.error.as_ref().map(|(range, message)| (self.absolute(range), message.as_str()))
    }

    /// The predicate that it belongs to.
    pub fn key(&self) -> Option<&Key> {
        self.outline.head.as_ref().map(|(_, key, _)| key)
    }

    /// The name in its head, or else its start.
    pub fn name(&self) -> Range<usize> {
        self.absolute(self.outline.head.as_ref().map_or(&(0..0), |(name, ..)| name))
    }

    pub fn is_grammar_rule(&self) -> bool {
        self.outline.head.as_ref().is_some_and(|&(.., is_nonterminal)| is_nonterminal)
    }
}

impl Version {
    /// Reads a text. The clauses of an `earlier` version are taken over where they would be read the same.
    pub fn read(text: Arc<Text>, earlier: Option<&Self>, reader: &mut SourceReader<'_>) -> Self {
        let new = text.as_str();
        let old = earlier.map_or("", |earlier| earlier.text.as_str());
        let mut candidates = earlier.map_or(&[][..], |earlier| &earlier.clauses).iter().peekable();
        let (prefix, suffix) = common_ends(old.as_bytes(), new.as_bytes());

        let mut clauses = Vec::with_capacity(candidates.len() + 1);
        let mut context = hash_of(reader.read("", 0).module);
        let mut from = 0;
        loop {
            // Find the clause that stood here, if the edit has left it alone. What follows a full stop matters too.
            let is_behind_edit = from >= new.len() - suffix && (from > 0 || old.len() == new.len());
            let old_from = if is_behind_edit { from + old.len() - new.len() } else { from.min(prefix) };
            while candidates.next_if(|candidate| candidate.from < old_from).is_some() {}
            let same = candidates.peek().filter(|candidate| {
                let is_untouched = is_behind_edit || from < prefix && candidate.range.end < prefix;
                candidate.from == old_from && is_untouched && candidate.context == context
            });

            // How a broken clause ends depends on what follows it, and the reader must see what changes its state.
            let clause = match same.filter(|same| !same.is_broken() && !same.changes_reading()) {
                Some(same) => same.moved_to(from),
                None => Clause::new(new, from, context, reader.read(new, from)),
            };
            if clause.range.is_empty() {
                return Self { text, clauses };
            }
            if clause.changes_reading() {
                context = hash_of((context, clause.hash));
            }
            from = clause.range.end;
            clauses.push(clause);
        }
    }

    /// The text of a clause.
    pub fn written(&self, clause: &Clause) -> &str {
        &self.text.as_str()[clause.range.clone()]
    }

    /// The position of the clause that has a byte, or of the next one.
    pub fn position_of(&self, offset: usize) -> usize {
        self.clauses.partition_point(|clause| clause.range.end <= offset)
    }

    /// The clause that a cursor is in. A broken one goes on up to the next.
    pub fn clause_at(&self, offset: usize) -> Option<&Clause> {
        let last = self.clauses[..self.clauses.partition_point(|clause| clause.range.start <= offset)].last();
        last.filter(|clause| offset < clause.range.end || clause.is_broken())
    }

    /// Reads some of the clauses in full.
    pub fn details(&self, reader: &mut SourceReader<'_>, is_wanted: impl Fn(&Clause) -> bool) -> Vec<SourceClause> {
        let mut found = Vec::new();
        for clause in &self.clauses {
            let is_wanted = is_wanted(clause);
            if is_wanted || clause.changes_reading() {
                let read = reader.read(self.text.as_str(), clause.from);
                found.extend(is_wanted.then_some(read));
            }
        }
        found
    }

    /// The runs of clauses that belong to one predicate.
    pub fn definitions(&self) -> impl Iterator<Item = (&Key, &[Clause])> {
        let runs = self.clauses.chunk_by(|one, next| one.key() == next.key());
        runs.filter_map(|run| Some((run[0].key()?, run)))
    }

    /// The start of the comment lines directly above a clause, or else of the clause.
    pub fn top_of(&self, clause: &Clause) -> usize {
        let mut top = clause.range.start;
        for number in (0..self.text.line_of(top)).rev() {
            let line = self.text.line(number);
            if line.start < clause.from || line.end + 1 != top || !self.text.as_str()[line.clone()].starts_with('%') {
                break;
            }
            top = line.start;
        }
        top
    }

    /// A hash that changes whenever the files that this one loads may have.
    pub fn hash_of_loads(&self) -> u64 {
        let loads = self.clauses.iter().filter(|clause| clause.outline.may_load);
        loads.fold(0, |all, clause| hash_of((all, clause.hash)))
    }
}

/// How many bytes two texts share at their starts, and how many more at their ends.
fn common_ends(old: &[u8], new: &[u8]) -> (usize, usize) {
    let whole = old.chunks_exact(BLOCK).zip(new.chunks_exact(BLOCK)).take_while(|(one, other)| one == other).count();
    let rest = old[whole * BLOCK..].iter().zip(&new[whole * BLOCK..]).take_while(|(one, other)| one == other).count();
    let prefix = whole * BLOCK + rest;

    let [old, new] = [&old[prefix..], &new[prefix..]];
    let whole = old.rchunks_exact(BLOCK).zip(new.rchunks_exact(BLOCK)).take_while(|(one, other)| one == other).count();
    let [old, new] = [old, new].map(|text| text[..text.len() - whole * BLOCK].iter().rev());
    (prefix, whole * BLOCK + old.zip(new).take_while(|(one, other)| one == other).count())
}
