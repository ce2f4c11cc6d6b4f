//! The results of analyses, shared by the engines into which a project loads one program again and again.
//!
//! Results hold atoms by their numbers. So each of those engines first makes the atoms of the earlier ones, in order.

use crate::analysis::solver::Results;
use crate::machine::Machine;
use crate::term::{Atom, Atoms};
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Half-typed names pile up. All is dropped once the atoms are half as many again as at first, and so many more.
const SPARE_ATOMS: usize = 1024;

/// A handle to some results.
#[derive(Clone, Default)]
pub struct SharedResults(Arc<Mutex<Shelf>>);

#[derive(Default)]
struct Shelf {
    results: Results,
    /// The atoms of the engine that has left the results.
    atoms: Vec<(Atom, Box<str>)>,
    /// How many atoms the first such engine had.
    first_count: Option<usize>,
}

impl Shelf {
    /// Makes the atoms of the results, and tells whether each has the number that it has there.
    fn make_atoms(&self, atoms: &mut Atoms) -> bool {
        self.atoms.iter().all(|(atom, name)| atoms.intern(name) == *atom)
    }
}

impl SharedResults {
    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.shelf().results.bytes()
    }

    /// Has the analyses of a machine use these results. It must not have loaded its program yet.
    pub fn share_with(&self, machine: &mut Machine) {
        let mut shelf = self.shelf();
        if shelf.first_count.is_some_and(|first| shelf.atoms.len() > first + first / 2 + SPARE_ATOMS) {
            *shelf = Shelf::default();
        }
        shelf.make_atoms(&mut machine.program.atoms);
        *machine.state() = Some(self.clone());
    }

    /// Takes the results for an analysis, unless they are of an engine that has numbered some atom otherwise.
    pub fn take(&self, atoms: &mut Atoms) -> Option<Results> {
        let mut shelf = self.shelf();
        shelf.make_atoms(atoms).then(|| std::mem::take(&mut shelf.results))
    }

    /// Leaves the results of an analysis for the next one.
    pub fn put(&self, atoms: &Atoms, results: Results) {
        let mut shelf = self.shelf();
        let is_kept = |((known, name), atom): (&(Atom, Box<str>), Atom)| *known == atom && **name == *atoms.name(atom);
        let common = shelf.atoms.iter().zip(atoms.all()).take_while(|&pair| is_kept(pair)).count();
        shelf.atoms.truncate(common);
        shelf.atoms.extend(atoms.all().skip(common).map(|atom| (atom, atoms.name(atom).into())));
        shelf.first_count = shelf.first_count.or(Some(shelf.atoms.len()));
        shelf.results = results;
    }
}

impl fmt::Debug for SharedResults {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SharedResults").finish_non_exhaustive()
    }
}
