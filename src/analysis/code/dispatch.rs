//! A closure that is one of a few known terms, as in `operation(Sign, Name), call(Name, X, Y, Z)`.

use super::calls::BODY;
use super::{Code, Effect};
use crate::analysis::state::{Cut, Domain, Workspace};
use crate::program::ModuleId;
use crate::term::{Cell, atom};

impl Code<'_> {
    /// The effect of calling a leaf with further arguments, if its principal functors are known and few.
    ///
    /// For a leaf of the type `add|scale(int)`, that is the effect of
    /// `( Leaf = add, call(add, X) ; Leaf = scale(N), call(scale(N), X) )`.
    pub(super) fn dispatch<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        context: ModuleId,
        leaf: Cell,
        extra: &[Cell],
    ) -> Option<Effect> {
        // `check` would take a fault in one of the cases for certain, although that case need not occur.
        let keys = space.principal_functors(leaf).filter(|_| !self.is_lenient)?;

        let roots = [&[leaf], extra].concat();
        let (mut terms, values) = space.terms.canonical(&roots, |root| if root == 0 { Cut::LEAVES } else { BODY });
        let mut arguments = terms.cells()[..roots.len()].to_vec();
        let leaf = arguments[0];

        let mut body = None;
        for key in keys.into_iter().rev() {
            let arity = if key.is_immediate() { 0 } else { key.to_functor().arity };
            let parts: Vec<Cell> = (0..arity).map(|_| terms.new_var()).collect();
            arguments[0] = terms.with_key(key, &parts);
            let goals = [terms.compound(atom::EQUALS, &[leaf, arguments[0]]), terms.compound(atom::CALL, &arguments)];
            let case = terms.compound(atom::COMMA, &goals);
            body = Some(body.map_or(case, |later| terms.compound(atom::SEMICOLON, &[case, later])));
        }
        Some(self.call_clause(&mut terms, body?, context, values))
    }
}
