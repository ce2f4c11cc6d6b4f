//! Interned names. Each engine has its own table, whose pages a clone shares; the atoms that Rust code names are constants.

use super::text::{index_of, needs_index};
use super::{Cell, Text};
use crate::cow::{CowMap, CowVec, Key};
use compact_str::CompactString;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// A position in the atom table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom(pub(super) u32);

impl Key for Atom {
    #[inline(always)]
    fn table_hash(&self) -> u64 {
        FxBuildHasher.hash_one(self)
    }
}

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

#[derive(Clone, Default)]
struct Entry {
    /// A short name lies in the entry itself.
    name: CompactString,
    era: Era,
    is_ascii: bool,
    /// Of a free entry, the next free one.
    next_free: u32,
}

/// The end of the list of free entries.
const NO_ENTRY: u32 = u32::MAX;

/// An atom with the hash of its name, so that neither a miss nor growth of the table touches the names.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Named {
    hash: u32,
    atom: Atom,
}

impl Key for Named {
    #[inline(always)]
    fn table_hash(&self) -> u64 {
        widen(self.hash)
    }
}

/// The atom table.
#[derive(Clone)]
pub struct Atoms {
    entries: CowVec<Entry>,
    by_name: CowMap<Named, ()>,
    /// The indexes of long names beyond ASCII.
    indexes: CowMap<Atom, Box<[Cell]>>,
    /// The atoms of the ASCII characters that have been asked for, which are pinned, and `NIL` for the others.
    characters: [Atom; 128],
    /// The start of the list of free entries.
    first_free: u32,
    /// The collectable atoms made since [`begin_generation`](Self::begin_generation), if that has been called.
    young: Option<CowVec<Named>>,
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
            entries: Vec::with_capacity(2048).into(),
            by_name: CowMap::with_capacity(2048),
            indexes: CowMap::default(),
            characters: [NIL; 128],
            first_free: NO_ENTRY,
            young: None,
            bytes: 0,
            fresh_bytes: 0,
            era: PINNED + 1,
            oldest_collectable: PINNED + 1,
            intern_pins: true,
        };
        for name in KNOWN {
            atoms.insert(hash(name), CompactString::const_new(name), PINNED);
        }
        atoms
    }
}

#[inline]
fn hash(name: &str) -> u32 {
    FxBuildHasher.hash_one(name) as u32
}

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
        let atom = self.find_hashed(hash, name).unwrap_or_else(|| self.insert(hash, name.into(), PINNED));
        self.pin(atom);
        atom
    }

    /// An atom that goes once no term or clause has it. Whoever keeps it elsewhere must [`pin`](Self::pin) it.
    pub fn intern_collectable(&mut self, name: &str) -> Atom {
        let hash = hash(name);
        self.find_hashed(hash, name).unwrap_or_else(|| {
            self.fresh_bytes += name.len() + ENTRY_BYTES;
            let atom = self.insert(hash, name.into(), self.era);
            if let Some(young) = &mut self.young {
                young.set(young.len(), Named { hash, atom });
            }
            atom
        })
    }

    /// Like [`intern`](Self::intern), for the name that is one character.
    #[inline]
    pub fn character(&mut self, character: char) -> Atom {
        match self.characters.get(character as usize) {
            Some(&known) if known != NIL => known,
            _ => self.intern_character(character),
        }
    }

    fn intern_character(&mut self, character: char) -> Atom {
        let atom = self.intern(character.encode_utf8(&mut [0; 4]));
        if character.is_ascii() {
            self.pin(atom);
            self.characters[character as usize] = atom;
        }
        atom
    }

    /// Brings into the processor's cache what looking these names up will read.
    ///
    /// In a large table, one lookup waits for memory three times in a row. Each loop here makes one of those reads for all
    /// the names, so that the waits overlap.
    pub fn prefetch(&self, names: &[&str]) {
        let hashes: Vec<u32> = names.iter().map(|name| hash(name)).collect();
        let found = hashes.iter().filter_map(|&hash| self.by_name.find(widen(hash), |_| true));
        let found: Vec<&Named> = found.map(|(named, ())| named).collect();
        let known: Vec<&str> = found.iter().map(|named| &*self.entries[named.atom.0 as usize].name).collect();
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
    #[inline]
    pub fn pin(&mut self, atom: Atom) {
        if !self.is_pinned(atom) {
            self.entries.update(atom.0 as usize, |entry| entry.era = PINNED);
        }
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
        let found = self.by_name.find(widen(hash), |known| known.hash == hash && self.name(known.atom) == name);
        found.map(|(named, ())| named.atom)
    }

    #[inline]
    pub fn name(&self, atom: Atom) -> &str {
        debug_assert!(self.entries[atom.0 as usize].era != FREE, "an atom was collected while in use");
        &self.entries[atom.0 as usize].name
    }

    /// The name, to be addressed by character.
    #[inline]
    pub fn text(&self, atom: Atom) -> Text<'_> {
        let Entry { name, is_ascii, .. } = &self.entries[atom.0 as usize];
        Text::stored(name, *is_ascii, if *is_ascii { &[] } else { self.index(atom) })
    }

    #[inline(never)]
    fn index(&self, atom: Atom) -> &[Cell] {
        self.indexes.get(&atom).map_or(&[], |index| index)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Makes the table quicker to read, if it was written while shared and is not shared any more.
    pub fn merge(&mut self) {
        self.entries.merge();
        self.by_name.merge();
    }

    fn insert(&mut self, hash: u32, name: CompactString, era: Era) -> Atom {
        self.bytes += name.len() + ENTRY_BYTES;

        // The free entries of a shared table lie far apart, and using them would copy a page for each.
        let mut atom = Atom(self.first_free);
        if atom.0 == NO_ENTRY || self.entries.is_frozen(atom.0 as usize) {
            atom = Atom(self.entries.len() as u32);
        } else {
            self.first_free = self.entries[atom.0 as usize].next_free;
        }

        let entry = Entry { is_ascii: name.is_ascii(), name, era, next_free: NO_ENTRY };
        if !entry.is_ascii && needs_index(&entry.name) {
            self.indexes.insert_new(atom, index_of(&entry.name).collect());
        }
        self.entries.set(atom.0 as usize, entry);
        self.by_name.insert_new(Named { hash, atom }, ());
        atom
    }
}

/// Atom garbage collection.
impl Atoms {
    /// Whether a collection has freed it, and it has not been used again.
    pub fn is_free(&self, atom: Atom) -> bool {
        self.entries[atom.0 as usize].era == FREE
    }

    /// The atoms that are in use, in the order of their numbers.
    pub fn all(&self) -> impl Iterator<Item = Atom> {
        (0..self.entries.len() as u32).map(Atom).filter(|&atom| !self.is_free(atom))
    }

    #[inline]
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
        LiveAtoms(vec![0; self.entries.len().div_ceil(64)])
    }

    /// Frees the collectable atoms that are not among the `live`.
    pub fn sweep(&mut self, live: &LiveAtoms) {
        self.fresh_bytes = 0;
        self.young = None;

        // Going by position reads memory in order, and so will the use of the entries that are freed.
        let mut freed = self.start_marking();
        for atom in (0..self.entries.len() as u32).rev().map(Atom) {
            if self.free_if_dead(atom, live) {
                freed.add(atom);
            }
        }
        self.by_name.retain(|named| !freed.contains(named.atom));
    }

    /// Makes all present atoms old, and notes which are young until the next sweep.
    pub fn begin_generation(&mut self) {
        self.young = Some(CowVec::default());
    }

    /// Frees the young atoms that are not among the `live`. The others still count as fresh.
    pub fn sweep_young(&mut self, live: &LiveAtoms) {
        let young = self.young.take().unwrap_or_default();
        let bytes_before = self.bytes;
        for named in (0..young.len()).map(|position| young[position]) {
            if self.free_if_dead(named.atom, live) {
                self.by_name.remove(&named);
            }
        }
        self.fresh_bytes -= bytes_before - self.bytes;
    }

    /// Frees the entry of an atom if that is collectable and not among the `live`, and tells whether it did.
    #[inline(always)]
    fn free_if_dead(&mut self, atom: Atom, live: &LiveAtoms) -> bool {
        if live.contains(atom) || !(self.oldest_collectable..FREE).contains(&self.entries[atom.0 as usize].era) {
            return false;
        }
        let vacancy = Entry { era: FREE, next_free: self.first_free, ..Entry::default() };
        let entry = self.entries.update(atom.0 as usize, |entry| std::mem::replace(entry, vacancy));
        self.first_free = atom.0;
        self.bytes -= entry.name.len() + ENTRY_BYTES;
        if !entry.is_ascii {
            self.indexes.remove(&atom);
        }
        true
    }
}

/// The atoms that a collection has found to be in use, with a bit for each.
pub struct LiveAtoms(Vec<u64>);

impl LiveAtoms {
    pub fn add(&mut self, atom: Atom) {
        self.0[atom.0 as usize / 64] |= 1 << (atom.0 % 64);
    }

    fn contains(&self, atom: Atom) -> bool {
        self.0[atom.0 as usize / 64] & 1 << (atom.0 % 64) != 0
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
