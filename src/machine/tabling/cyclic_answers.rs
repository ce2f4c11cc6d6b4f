//! Cyclic terms in the answers of automatic tables. A table that nobody asked for must not refuse those.
//!
//! Such a value is stored as the equations that define it, and whoever reads it solves them:
//!
//! ```text
//! X = f(a, X)        '$cyclic'(A, [A = f(a, A)])
//! ```

use crate::machine::Machine;
use crate::term::{Cell, Result, atom};
use rustc_hash::FxHashMap;

const WRAPPER: &str = "$cyclic";

impl Machine {
    /// The template with equations in place of each value that is cyclic.
    pub(super) fn without_cycles(&mut self, template: Cell) -> Result<Cell> {
        let mut values = self.heap.arguments(template).to_vec();
        for value in &mut values {
            if self.heap.is_cyclic(*value) {
                self.tables.has_cyclic_answers = true;
                *value = self.as_equations(*value)?;
            }
        }
        Ok(self.heap.compound(atom::TUPLE, &values))
    }

    /// Gives each compound part of a term a variable, and an equation whose arguments are not compound.
    fn as_equations(&mut self, term: Cell) -> Result<Cell> {
        let root = self.heap.new_var();
        let mut variables = FxHashMap::from_iter([(self.heap.resolve(term), root)]);
        let mut rest = vec![(self.heap.resolve(term), root)];
        let mut equations = Vec::new();
        while let Some((part, variable)) = rest.pop() {
            let Some((name, arguments)) = self.heap.callable(part) else { continue };
            let mut arguments = arguments.to_vec();
            self.reserve(2 * arguments.len() + 6)?;
            for argument in &mut arguments {
                let inner = self.heap.resolve(*argument);
                if !self.heap.arguments(inner).is_empty() {
                    *argument = *variables.entry(inner).or_insert_with(|| {
                        let variable = self.heap.new_var();
                        rest.push((inner, variable));
                        variable
                    });
                }
            }
            let value = self.heap.compound(name, &arguments);
            equations.push(self.heap.compound(atom::EQUALS, &[variable, value]));
        }
        let equations = self.heap.list(equations);
        Ok(self.compound(WRAPPER, &[root, equations]))
    }

    /// The term that a value of a solution stands for.
    #[cold]
    pub(super) fn with_cycles(&mut self, value: Cell) -> Cell {
        let wrapper = self.program.atoms.intern(WRAPPER);
        let Some([root, equations]) = self.heap.matching(value, wrapper) else { return value };
        let equations = self.heap.elements(equations).filter_map(|equation| self.heap.matching(equation, atom::EQUALS));
        for [variable, term] in equations.collect::<Vec<_>>() {
            self.unify(variable, term);
        }
        root
    }
}
