//! The names that may stand after `using`.

use crate::program::Program;
use crate::term::{Cell, Store};
use std::fmt;

/// Which analysis is asked for. It displays as it is written after `using`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DomainName {
    #[default]
    Types,
    Declared,
    Clauses,
    Ground,
    Modes,
    Descriptive,
    Det,
    Termination,
    Depth(usize),
}

const ATOMS: &[(&str, DomainName)] = &[
    ("types", DomainName::Types),
    ("declared", DomainName::Declared),
    ("clauses", DomainName::Clauses),
    ("ground", DomainName::Ground),
    ("modes", DomainName::Modes),
    ("descriptive", DomainName::Descriptive),
    ("det", DomainName::Det),
    ("termination", DomainName::Termination),
];

impl DomainName {
    /// Reads a term, or says why it names no domain.
    pub fn read(program: &Program, store: &Store, cell: Cell) -> Result<Self, String> {
        let found = store.callable(cell).and_then(|(name, arguments)| match (program.atoms.name(name), arguments) {
            ("depth", &[depth]) => Some(Self::Depth(usize::try_from(store.resolve(depth).as_int()?).ok()?)),
            (name, []) => ATOMS.iter().find(|(known, _)| *known == name).map(|&(_, domain)| domain),
            _ => None,
        });
        found.ok_or_else(|| {
            let names: Vec<&str> = ATOMS.iter().map(|&(name, _)| name).collect();
            format!("this is not a domain; there are {} and depth(K)", names.join(", "))
        })
    }
}

impl fmt::Display for DomainName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Depth(depth) => write!(out, "depth({depth})"),
            _ => out.write_str(ATOMS.iter().find(|(_, domain)| domain == self).map_or("", |&(name, _)| name)),
        }
    }
}
