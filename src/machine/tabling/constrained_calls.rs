//! Calls of automatic tables that have attributed variables. A table that nobody asked for must not refuse those.
//!
//! The clauses run on the caller's own variables, so its constraints prune and wake as in plain Prolog. The key has the
//! attributes as one more argument, and so only a call under the same constraints is a variant. A solution is stored
//! without attributes: whoever reads it wakes its own constraints by unifying.

use super::Templates;
use super::linking::Link;
use crate::machine::Machine;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::{Attributes, Cell, Error, Result, Tag, atom};
use rustc_hash::FxHashSet;

impl Machine {
    /// Like `encode_call`. `None` if a term is cyclic, and so has no key.
    #[cold]
    pub(super) fn encode_constrained_call(&mut self, predicate: PredicateId, link: Link) -> Option<Templates> {
        let mut parts = self.registers[..self.program[predicate].functor.arity].to_vec();
        let call = self.heap.compound(atom::TUPLE, &parts);
        parts.push(self.constraints_of(call));
        let whole = self.heap.compound(atom::TUPLE, &parts);
        self.encode_without_attributes(Some(link.head), whole).ok()?;

        // A woken goal may bind variables that are only in an attribute. They tell solutions apart, but a reader must
        // leave them to its own woken goals.
        let mut variables = self.heap.variables(whole);
        let produced = self.heap.compound(atom::TUPLE, &variables);
        let own_count = self.heap.variables(call).len();
        for variable in &mut variables[own_count..] {
            *variable = self.heap.new_var();
        }
        Some(Templates { produced, read: self.heap.compound(atom::TUPLE, &variables) })
    }

    /// A list with `Variable-Attributes` for each attributed variable in a term, or in the attributes of one.
    fn constraints_of(&mut self, term: Cell) -> Cell {
        let mut pairs = Vec::new();
        let mut seen = FxHashSet::default();
        let mut rest = vec![term];
        while let Some(term) = rest.pop() {
            for variable in self.heap.variables(term) {
                if variable.tag() == Tag::AttributedVar && seen.insert(variable) {
                    let attributes = self.attributes(variable);
                    pairs.push(self.heap.compound(atom::MINUS, &[variable, attributes]));
                    rest.push(attributes);
                }
            }
        }
        self.heap.list(pairs)
    }

    /// Tries again to encode a solution that raised `error`, if its table is automatic.
    #[cold]
    pub(super) fn encode_constrained_solution(&mut self, table: TableId, template: Cell, error: Error) -> Result<()> {
        if !self.tables.links[self.tables.predicate_of(table)].is_automatic {
            return Err(error);
        }
        let template = self.without_cycles(template)?;
        self.encode_without_attributes(None, template)
    }

    /// Makes the row of a first word and the arguments of `tuple`, as if their variables had no attributes.
    fn encode_without_attributes(&mut self, first: Option<Cell>, tuple: Cell) -> Result<()> {
        let copy = self.heap.detach(tuple, Attributes::Drop);
        self.reserve(copy.store.len())?;
        let copy = self.heap.attach(&copy);
        self.tables.rows.encode(&self.heap, first, self.heap.arguments(copy))
    }
}
