//! Interned names. Each engine has its own table; the atoms that Rust code names are constants.

use super::text::{index_of, needs_index};
use super::{Cell, Text};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::borrow::Cow;
use std::hash::BuildHasher;

/// A position in the atom table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom(pub(super) u32);

macro_rules! known_atoms {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($constant,)* }
        $(pub const $constant: Atom = Atom(Known::$constant as u32);)*
        const KNOWN: &[&str] = &[$($text,)*];
    };
}

known_atoms! {
    NIL = "[]", DOT = ".", CURLY = "{}", COMMA = ",", BAR = "|", SEMICOLON = ";", ARROW = "->", SOFT_ARROW = "*->",
    NECK = ":-", QUERY = "?-", RULE = "-->", DOUBLE_ARROW = "=>", AT = "@",
    COLON = ":", CUT = "!", NOT = "\\+", TRUE = "true",
    CALL = "call", EQUALS = "=", MINUS = "-", PLUS = "+", SLASH = "/",
    SLASH_SLASH = "//", CARET = "^", LESS = "<", GREATER = ">", ERROR = "error", CONTEXT = "context",
    USER = "user", SYSTEM = "system", VAR = "$VAR", PHRASE = "phrase", END_OF_FILE = "end_of_file",
    TUPLE = "$tuple", BODY = "$body", WAKE = "$wake", BOUND = "$bound", ARG = "arg", RESIDUE = "$residue",
    DICT = "$dict", DICT_CALL = "$dot",
}

/// How many nested queries had begun when an atom was made. Atom garbage collection spares those of earlier eras.
pub type Era = u64;

const PINNED: Era = 0;
const FREE: Era = Era::MAX;

/// What an atom costs besides its text.
const ENTRY_BYTES: usize = 64;

#[derive(Clone)]
struct Entry {
    name: Cow<'static, str>,
    era: Era,
    is_ascii: bool,
}

/// The atom table.
#[derive(Clone)]
pub struct Atoms {
    entries: Vec<Entry>,
    /// With the hash, so that neither a miss nor growth touches the names.
    by_name: HashTable<(u32, Atom)>,
    /// The indexes of long names beyond ASCII.
    indexes: FxHashMap<Atom, Box<[Cell]>>,
    free: Vec<Atom>,
    bytes: usize,
    /// The size of the collectable atoms made since the last collection.
    fresh_bytes: usize,
    era: Era,
    oldest_collectable: Era,
    /// Whether [`intern`](Self::intern) pins its atom.
    intern_pins: bool,
}

impl Default for Atoms {
    fn default() -> Self {
        let mut atoms = Self {
            entries: Vec::with_capacity(2048),
            by_name: HashTable::with_capacity(2048),
            indexes: FxHashMap::default(),
            free: Vec::new(),
            bytes: 0,
            fresh_bytes: 0,
            era: PINNED + 1,
            oldest_collectable: PINNED + 1,
            intern_pins: true,
        };
        for name in KNOWN {
            atoms.insert(hash(name), Cow::Borrowed(name), PINNED);
        }
        atoms
    }
}

#[inline]
fn hash(name: &str) -> u32 {
    FxBuildHasher.hash_one(name) as u32
}

/// The table takes its position from the low bits of a hash, and its tag from the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Atoms {
    /// An atom that stays for good, so Rust code may keep it anywhere.
    pub fn intern(&mut self, name: &str) -> Atom {
        if !self.intern_pins {
            return self.intern_collectable(name);
        }
        let hash = hash(name);
        let atom = self.find_hashed(hash, name).unwrap_or_else(|| self.insert(hash, name.to_owned().into(), PINNED));
        self.pin(atom);
        atom
    }

    /// An atom that goes once no term or clause has it. Whoever keeps it elsewhere must [`pin`](Self::pin) it.
    pub fn intern_collectable(&mut self, name: &str) -> Atom {
        let hash = hash(name);
        self.find_hashed(hash, name).unwrap_or_else(|| {
            self.fresh_bytes += name.len() + ENTRY_BYTES;
            self.insert(hash, name.to_owned().into(), self.era)
        })
    }

    /// Brings into the processor's cache what looking these names up will read.
    ///
    /// In a large table, one lookup waits for memory three times in a row. Each loop here makes one of those reads for all
    /// the names, so that the waits overlap.
    pub fn prefetch(&self, names: &[&str]) {
        let hashes: Vec<u32> = names.iter().map(|name| hash(name)).collect();
        let found = hashes.iter().filter_map(|&hash| self.by_name.find(widen(hash), |_| true));
        let found: Vec<&(u32, Atom)> = found.collect();
        let known: Vec<&str> = found.iter().map(|(_, atom)| &*self.entries[atom.0 as usize].name).collect();
        std::hint::black_box(known.iter().filter_map(|name| name.bytes().next()).fold(0, u8::wrapping_add));
    }

    /// Runs `make` with [`intern`](Self::intern) making collectable atoms, as for reading data.
    pub fn collectably<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let pinned = std::mem::replace(&mut self.intern_pins, false);
        let made = make(self);
        self.intern_pins = pinned;
        made
    }

    /// Keeps an atom for good.
    pub fn pin(&mut self, atom: Atom) {
        self.entries[atom.0 as usize].era = PINNED;
    }

    /// Pins every atom of a term that is kept out of the collector's sight.
    pub fn pin_all(&mut self, cells: &[Cell]) {
        for atom in atoms_in(cells) {
            self.pin(atom);
        }
    }

    pub fn find(&self, name: &str) -> Option<Atom> {
        self.find_hashed(hash(name), name)
    }

    #[inline]
    fn find_hashed(&self, hash: u32, name: &str) -> Option<Atom> {
        self.by_name.find(widen(hash), |&(known, atom)| known == hash && self.name(atom) == name).map(|found| found.1)
    }

    pub fn name(&self, atom: Atom) -> &str {
        debug_assert!(self.entries[atom.0 as usize].era != FREE, "an atom was collected while in use");
        &self.entries[atom.0 as usize].name
    }

    /// The name, to be addressed by character.
    #[inline]
    pub fn text(&self, atom: Atom) -> Text<'_> {
        let Entry { name, is_ascii, .. } = &self.entries[atom.0 as usize];
        let index = if *is_ascii { None } else { self.indexes.get(&atom) };
        Text::stored(name, *is_ascii, index.map_or(&[], |index| index))
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn insert(&mut self, hash: u32, name: Cow<'static, str>, era: Era) -> Atom {
        self.bytes += name.len() + ENTRY_BYTES;
        let atom = self.free.pop().unwrap_or(Atom(self.entries.len() as u32));
        let entry = Entry { is_ascii: name.is_ascii(), name, era };
        if !entry.is_ascii && needs_index(&entry.name) {
            self.indexes.insert(atom, index_of(&entry.name).collect());
        }
        match self.entries.get_mut(atom.0 as usize) {
            Some(free) => *free = entry,
            None => self.entries.push(entry),
        }
        self.by_name.insert_unique(widen(hash), (hash, atom), |&(hash, _)| widen(hash));
        atom
    }
}

/// Atom garbage collection.
impl Atoms {
    /// Whether a collection has freed it, and it has not been used again.
    pub fn is_free(&self, atom: Atom) -> bool {
        self.entries[atom.0 as usize].era == FREE
    }

    pub fn is_pinned(&self, atom: Atom) -> bool {
        self.entries[atom.0 as usize].era == PINNED
    }

    /// The size of the collectable atoms made since the last collection.
    pub fn fresh_bytes(&self) -> usize {
        self.fresh_bytes
    }

    /// Spares all present atoms until the result is given to [`unshelter`](Self::unshelter), so that Rust code may
    /// hold terms of its own while it runs a query.
    pub fn shelter(&mut self) -> Era {
        self.era += 1;
        std::mem::replace(&mut self.oldest_collectable, self.era)
    }

    pub fn unshelter(&mut self, oldest_collectable: Era) {
        self.oldest_collectable = oldest_collectable;
    }

    pub fn start_marking(&self) -> LiveAtoms {
        LiveAtoms(vec![false; self.entries.len()])
    }

    /// Frees the collectable atoms that are not among the `live`.
    pub fn sweep(&mut self, live: &LiveAtoms) {
        self.fresh_bytes = 0;
        self.by_name.retain(|&mut (_, atom)| {
            let entry = &mut self.entries[atom.0 as usize];
            let stays = live.0[atom.0 as usize] || entry.era < self.oldest_collectable;
            if !stays {
                self.bytes -= entry.name.len() + ENTRY_BYTES;
                if !entry.is_ascii {
                    self.indexes.remove(&atom);
                }
                entry.name = Cow::Borrowed("");
                entry.era = FREE;
                self.free.push(atom);
            }
            stays
        });
    }
}

/// The atoms that a collection has found to be in use.
pub struct LiveAtoms(Vec<bool>);

impl LiveAtoms {
    pub fn add(&mut self, atom: Atom) {
        self.0[atom.0 as usize] = true;
    }

    /// The atoms and functor names in a store or a row. Pointers are not followed.
    pub fn add_cells(&mut self, cells: &[Cell]) {
        for atom in atoms_in(cells) {
            self.add(atom);
        }
    }
}

/// The atoms and functor names among `cells`, in which any blob is whole.
pub fn atoms_in(mut cells: &[Cell]) -> impl Iterator<Item = Atom> {
    let without_raw_words = std::iter::from_fn(move || {
        let first = *cells.first()?;
        cells = &cells[1 + first.raw_words()..];
        Some(first)
    });
    without_raw_words.filter_map(Cell::name)
}
