//! What kind of number an expression gives.

use super::Code;
use crate::analysis::state::{Description, Domain, Workspace};
use crate::term::Cell;

const GIVE_INT: &str = "// mod rem div gcd >> << /\\ \\/ xor \\ msb truncate integer round ceiling floor random";
const GIVE_FLOAT: &str =
    "float sqrt sin cos tan asin acos atan atan2 exp log pi e inf nan epsilon random_float cputime";
/// These give an integer on integers, and a float if any operand is one.
const ARE_CONTAGIOUS: &str = "+ - * abs sign";
/// These give the kind that all their operands have.
const KEEP_KIND: &str = "min max";

impl Code<'_> {
    /// A new leaf for the value of `expression`, unless it cannot have one.
    pub(super) fn evaluate<D: Domain>(&self, space: &mut Workspace<'_, D>, expression: Cell) -> Option<Cell> {
        let program = self.program();
        if !space.assume(&program.types, expression, &Description::Ground) {
            return None;
        }
        let Workspace { domain, terms, leaves, .. } = space;
        let kind = terms.fold(expression, |cell, operands: &[Option<Description>]| {
            let mut kinds = [Description::Int, Description::Float].into_iter();
            if let Some(leaf) = terms.leaf(cell) {
                return kinds.find(|kind| domain.entails(leaves, leaf, kind));
            }
            let Some(functor) = terms.functor(cell) else {
                return kinds.find(|kind| *kind == Description::class_of(terms, cell));
            };
            let is_in = |names: &str| names.split(' ').any(|name| name == program.atoms.name(functor.name));
            if is_in(GIVE_INT) {
                Some(Description::Int)
            } else if is_in(GIVE_FLOAT) || is_in(ARE_CONTAGIOUS) && operands.contains(&Some(Description::Float)) {
                Some(Description::Float)
            } else if is_in(ARE_CONTAGIOUS) || is_in(KEEP_KIND) {
                kinds.find(|kind| operands.iter().all(|operand| operand.as_ref() == Some(kind)))
            } else {
                None
            }
        });
        space.some(&kind.unwrap_or_else(Description::number))
    }
}
