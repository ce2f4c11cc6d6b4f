//! `ground`: whether a term is certainly free of variables (TR-485 §7).

use super::per_leaf::{Lattice, Values};
use crate::analysis::state::{Cut, Description, Limit, Policy, Terms};
use crate::program::{Program, Types};
use crate::term::Cell;

/// The lattice whose value is `true` for a ground term. The declared types tell which descriptions are ground.
pub struct Ground(pub Types);

impl Lattice for Ground {
    type Value = bool;

    const ANY: bool = false;

    fn policy(&self) -> Policy {
        Policy {
            call_cut: Cut::LEAVES,
            exit_cut: Cut::LEAVES,
            state_cut: Cut::CLAUSE,
            calls: Limit::distinct(16),
            solutions: Limit::covering(4),
            states: Limit::covering(4),
            starts_free: false,
        }
    }

    fn describe(&mut self, description: &Description) -> Option<bool> {
        (*description != Description::Union(Vec::new())).then(|| description.is_ground(&self.0))
    }

    fn entails(&mut self, _: bool, description: &Description) -> bool {
        *description == Description::Ground
    }

    fn meet(&mut self, left: bool, right: bool) -> Option<bool> {
        Some(left || right)
    }

    fn join(&mut self, left: bool, right: bool) -> bool {
        left && right
    }

    fn construct(&mut self, _: &Terms, _: Cell, arguments: &[bool]) -> bool {
        self.part_of(arguments)
    }

    fn destruct(&mut self, terms: &Terms, term: Cell, is_ground: bool) -> Option<Values<bool>> {
        Some(Values::from_elem(is_ground, terms.arguments(term).len()))
    }

    fn part_of(&mut self, whole: &[bool]) -> bool {
        whole.iter().all(|&is_ground| is_ground)
    }

    fn show(&mut self, _: &mut Program, is_ground: bool) -> String {
        if is_ground { "ground" } else { "any" }.to_owned()
    }
}
