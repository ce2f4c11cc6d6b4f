//! Tables with answer subsumption: their clauses run with the moded arguments unbound, and the caller gets what the
//! table makes of the answers.

use super::Code;
use crate::program::tabled::options::AnswerMode;
use crate::program::{Clause, ModuleId, PredicateId};
use crate::term::{Atom, Cell, Store, atom};

impl Code<'_> {
    /// A clause of `predicate` that behaves towards its caller as `clause` does behind the predicate's table.
    ///
    /// Under `:- table p(_, max)`, the clause `p(X, Y) :- Body` becomes `p(X, Result) :- Body, Result = Y`.
    pub(super) fn behind_table(&mut self, predicate: PredicateId, mut clause: Clause) -> Clause {
        let Some(modes) = self.program[predicate].table_options.modes.clone() else { return clause };
        let moded: Vec<usize> = (0..modes.len()).filter(|&position| modes[position] != AnswerMode::Index).collect();
        let mut arguments = clause.arguments().to_vec();
        let mut goals = vec![clause.body()];
        let store = &mut clause.term.store;

        for &position in &moded {
            let found = arguments[position];
            let result = store.new_var();
            arguments[position] = result;

            // The table calls the program's own join or order on its answers.
            match modes[position] {
                AnswerMode::Lattice(module, name) => goals.push(self.side_call(store, module, name, 3)),
                AnswerMode::Order(module, name) => goals.push(self.side_call(store, module, name, 2)),
                _ => {}
            }

            // A sum or a join is a new term, and of several moded arguments each may come from another answer.
            let is_computed = matches!(modes[position], AnswerMode::Sum | AnswerMode::Lattice(..));
            goals.push(match is_computed || moded.len() > 1 {
                true => self.disturbing_goal(store, &arguments),
                false => store.compound(atom::EQUALS, &[result, found]),
            });
        }

        let body = goals.into_iter().rev().reduce(|rest, goal| store.compound(atom::COMMA, &[goal, rest]));
        clause.head = store.compound(self.program[predicate].functor.name, &arguments);
        clause.body_slot = store.len() as u32;
        store.push(body.unwrap_or(Cell::TRUE));
        clause
    }

    /// A goal, as a term, that may bind its arguments to anything.
    fn disturbing_goal(&mut self, store: &mut Store, arguments: &[Cell]) -> Cell {
        let goal = store.compound(self.program.atoms.intern("$disturb"), arguments);
        store.compound(atom::COLON, &[self.program[self.models].name.into(), goal])
    }

    /// A goal, as a term, that calls `name` with any terms and succeeds either way.
    fn side_call(&mut self, store: &mut Store, module: ModuleId, name: Atom, arity: usize) -> Cell {
        let arguments: Vec<Cell> = (0..arity).map(|_| store.new_var()).collect();
        let unknown = self.disturbing_goal(store, &arguments);
        let goal = store.compound(name, &arguments);
        let goal = store.compound(atom::COLON, &[self.program[module].name.into(), goal]);
        let both = store.compound(atom::COMMA, &[unknown, goal]);
        store.compound(atom::SEMICOLON, &[both, Cell::TRUE])
    }
}
