//! Interned names. Each engine has its own table; the atoms that Rust code names are constants.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::borrow::Cow;
use std::hash::BuildHasher;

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
    NECK = ":-", QUERY = "?-", RULE = "-->", COLON = ":", CUT = "!", NOT = "\\+", TRUE = "true",
    CALL = "call", EQUALS = "=", MINUS = "-", PLUS = "+", SLASH = "/",
    SLASH_SLASH = "//", CARET = "^", LESS = "<", GREATER = ">", ERROR = "error", CONTEXT = "context",
    USER = "user", SYSTEM = "system", VAR = "$VAR", PHRASE = "phrase", END_OF_FILE = "end_of_file",
    TUPLE = "$tuple",
}

pub struct Atoms {
    names: Vec<Cow<'static, str>>,
    by_name: HashTable<Atom>,
    text_bytes: usize,
}

impl Default for Atoms {
    fn default() -> Self {
        let mut atoms = Self { names: Vec::new(), by_name: HashTable::with_capacity(1024), text_bytes: 0 };
        for name in KNOWN {
            atoms.insert(Cow::Borrowed(name));
        }
        atoms
    }
}

impl Atoms {
    pub fn intern(&mut self, name: &str) -> Atom {
        self.find(name).unwrap_or_else(|| self.insert(Cow::Owned(name.to_owned())))
    }

    pub fn find(&self, name: &str) -> Option<Atom> {
        self.by_name.find(FxBuildHasher.hash_one(name), |&atom| self.name(atom) == name).copied()
    }

    pub fn name(&self, atom: Atom) -> &str {
        &self.names[atom.0 as usize]
    }

    pub fn bytes(&self) -> usize {
        self.text_bytes + self.names.len() * 48
    }

    fn insert(&mut self, name: Cow<'static, str>) -> Atom {
        let atom = Atom(self.names.len() as u32);
        self.text_bytes += name.len();
        self.names.push(name);
        let hash = |atom: &Atom| FxBuildHasher.hash_one(&*self.names[atom.0 as usize]);
        self.by_name.insert_unique(hash(&atom), atom, hash);
        atom
    }
}
