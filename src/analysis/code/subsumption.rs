//! Tables with answer subsumption: their clauses run with the moded arguments unbound, and the caller gets what the
//! table makes of the answers.

use super::Code;
use crate::program::tabled::options::AnswerMode;
use crate::program::{Clause, ModuleId, PredicateId};
use crate::term::{Atom, Cell, Store, atom};

impl Code<'_> {
    /// A clause of `predicate` that behaves towards its caller as `clause` does behind the predicate's table.
    pub(super) fn behind_table(&mut self, predicate: PredicateId, mut clause: Clause) -> Clause {
        let Some(modes) = self.program()[predicate].table_options.modes.clone() else { return clause };
        let (mut arguments, body) = (clause.arguments().to_vec(), clause.body());
        let store = &mut clause.term.store;
        let is_alone = modes.iter().filter(|&&mode| mode != AnswerMode::Index).count() == 1;
        let mut goals = vec![body];
        for (position, &mode) in modes.iter().enumerate().filter(|(_, mode)| **mode != AnswerMode::Index) {
            let (found, result) = (arguments[position], store.new_var());
            arguments[position] = result;
            if let AnswerMode::Lattice(module, name) | AnswerMode::Order(module, name) = mode {
                let arity = if matches!(mode, AnswerMode::Lattice(..)) { 3 } else { 2 };
                goals.push(self.side_call(store, module, name, arity));
            }
            goals.push(match mode {
                // With several, each may come from another answer.
                AnswerMode::Sum | AnswerMode::Lattice(..) => self.primitive(store, "$disturb", &arguments),
                _ if !is_alone => self.primitive(store, "$disturb", &arguments),
                _ => store.compound(atom::EQUALS, &[result, found]),
            });
        }
        let body = goals.into_iter().rev().reduce(|rest, goal| store.compound(atom::COMMA, &[goal, rest]));
        clause.head = store.compound(self.program()[predicate].functor.name, &arguments);
        clause.body_slot = store.len() as u32;
        store.push(body.unwrap_or(Cell::TRUE));
        clause
    }

    fn primitive(&mut self, store: &mut Store, name: &str, arguments: &[Cell]) -> Cell {
        let goal = store.compound(self.machine.program.atoms.intern(name), arguments);
        store.compound(atom::COLON, &[self.program()[self.models].name.into(), goal])
    }

    /// A goal that calls `name` with any terms, and succeeds either way.
    fn side_call(&mut self, store: &mut Store, module: ModuleId, name: Atom, arity: usize) -> Cell {
        let arguments: Vec<Cell> = (0..arity).map(|_| store.new_var()).collect();
        let (unknown, goal) = (self.primitive(store, "$disturb", &arguments), store.compound(name, &arguments));
        let goal = store.compound(atom::COLON, &[self.program()[module].name.into(), goal]);
        let both = store.compound(atom::COMMA, &[unknown, goal]);
        store.compound(atom::SEMICOLON, &[both, Cell::TRUE])
    }
}
