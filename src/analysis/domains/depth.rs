//! `depth(K)`: terms cut off at depth K (TR-485 §6). All that it knows is structure, so a leaf is any term.
//!
//! Where nothing is ever cut off, this is the papers' standard interpreter.

use crate::analysis::domains::notation::{anonymous_names, write_named};
use crate::analysis::state::{Cut, Description, Domain, Limit, Policy, Shown, Terms};
use crate::program::Program;
use crate::term::{Cell, atom};

/// The most cells of a pattern, and the most patterns in a list.
const MAX_SIZE: usize = 4096;

/// The domain, with its K.
pub struct Depth(pub usize);

impl Domain for Depth {
    type Leaves = ();

    const LISTS_SOLUTIONS: bool = true;

    fn policy(&self) -> Policy {
        let cut = Cut { depth: self.0, keeps_constants: true, skips_ground: false, size: MAX_SIZE };
        let limit = Limit::distinct(MAX_SIZE);
        Policy {
            call_cut: cut,
            exit_cut: cut,
            state_cut: Cut { depth: usize::MAX, ..cut },
            calls: limit,
            solutions: limit,
            states: limit,
            starts_free: false,
        }
    }

    fn add(&mut self, (): &mut (), description: &Description) -> bool {
        *description != Description::Union(Vec::new())
    }

    fn add_part(&mut self, (): &mut (), _: &[usize]) {}

    fn append(&mut self, (): &mut (), (): &()) {}

    fn bind(&mut self, (): &mut (), _: usize, _: &Terms, _: Cell) -> bool {
        true
    }

    fn project(&mut self, (): &(), _: &Terms, _: &[Cell]) {}

    fn assume(&mut self, (): &mut (), _: usize, _: &Description) -> bool {
        true
    }

    fn entails(&mut self, (): &(), _: usize, description: &Description) -> bool {
        *description == Description::Any
    }

    fn disturb(&mut self, (): &mut (), _: &[usize]) {}

    fn join(&mut self, (): &(), (): &()) {}

    fn show(&mut self, program: &mut Program, (): &(), terms: &Terms, cells: &[Cell]) -> Shown {
        let mut terms = terms.clone();
        let all = terms.compound(atom::TUPLE, cells);
        let names = anonymous_names(&terms, all, |_| false);
        Shown { descriptions: write_named(program, &terms, cells, names), ..Shown::default() }
    }
}
