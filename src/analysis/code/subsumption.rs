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
        let name = self.program[predicate].functor.name;
        let found = clause.arguments().to_vec();
        let body = clause.body();
        let store = &mut clause.term.store;

        // A join, and each of several moded arguments, may take from an earlier answer to the same call. So a copy of
        // that call is made before the head binds it.
        let reads_earlier =
            moded.len() > 1 || modes.iter().any(|mode| matches!(mode, AnswerMode::Lattice(..) | AnswerMode::Order(..)));
        let mut arguments = found.clone();
        let mut goals = Vec::new();
        for position in (0..modes.len()).filter(|position| reads_earlier || moded.contains(position)) {
            arguments[position] = store.new_var();
        }
        let mut call = None;
        if reads_earlier {
            let indexes: Vec<usize> = (0..modes.len()).filter(|position| !moded.contains(position)).collect();
            let [given, own] = [&arguments, &found].map(|cells| {
                store.compound(atom::TUPLE, &indexes.iter().map(|&position| cells[position]).collect::<Vec<_>>())
            });
            let copy = store.new_var();
            goals.push(self.qualified_goal(store, ModuleId::SYSTEM, "copy_term", &[given, copy]));
            goals.push(store.compound(atom::EQUALS, &[given, own]));
            call = Some([copy, given]);
        }
        goals.push(body);

        for &position in &moded {
            let result = arguments[position];
            let own = found[position];
            let mut ways = vec![match modes[position] {
                AnswerMode::Sum => self.qualified_goal(store, self.models, "$summed", &[own, result]),
                _ => store.compound(atom::EQUALS, &[result, own]),
            }];
            if let Some(call) = call {
                let (earlier, old) = self.earlier_answer(store, predicate, call, position);
                let uses = self.combination(store, modes[position], [old, own, result]);
                ways.push(store.compound(atom::COMMA, &[earlier, uses]));
            }
            goals.extend(ways.into_iter().reduce(|first, second| store.compound(atom::SEMICOLON, &[first, second])));
        }

        let body = goals.into_iter().rev().reduce(|rest, goal| store.compound(atom::COMMA, &[goal, rest]));
        clause.head = store.compound(name, &arguments);
        clause.body_slot = store.len() as u32;
        store.push(body.unwrap_or(Cell::TRUE));
        clause
    }

    /// `Module:Name(Arguments...)`, as a term.
    fn qualified_goal(&mut self, store: &mut Store, module: ModuleId, name: &str, arguments: &[Cell]) -> Cell {
        let goal = store.compound(self.program.atoms.intern(name), arguments);
        store.compound(atom::COLON, &[self.program[module].name.into(), goal])
    }

    /// A goal that finds an earlier answer to a call, and the variable for its value at one moded position. `call` has
    /// the other arguments as they were called, and `group` has them as they are now.
    fn earlier_answer(
        &mut self,
        store: &mut Store,
        predicate: PredicateId,
        [call, group]: [Cell; 2],
        position: usize,
    ) -> (Cell, Cell) {
        let declared = &self.program[predicate];
        let modes = declared.table_options.modes.iter().flat_map(|modes| modes.iter());
        let arguments: Vec<Cell> = (0..declared.functor.arity).map(|_| store.new_var()).collect();
        let indexes = arguments.iter().zip(modes).filter(|(_, mode)| **mode == AnswerMode::Index);
        let indexes = store.compound(atom::TUPLE, &indexes.map(|(&cell, _)| cell).collect::<Vec<_>>());
        let goal = store.compound(declared.functor.name, &arguments);
        let goal = store.compound(atom::COLON, &[self.program[declared.module].name.into(), goal]);

        let copy = self.qualified_goal(store, ModuleId::SYSTEM, "copy_term", &[call, indexes]);
        let earlier = self.qualified_goal(store, self.models, "$earlier", &[goal]);
        let is_rival = store.compound(atom::EQUALS, &[indexes, group]);
        let found = store.compound(atom::COMMA, &[earlier, is_rival]);
        (store.compound(atom::COMMA, &[copy, found]), arguments[position])
    }

    /// A goal that gives the `result` of a moded argument from the `old` value in the table and the clause's `own`.
    fn combination(&mut self, store: &mut Store, mode: AnswerMode, [old, own, result]: [Cell; 3]) -> Cell {
        let call = |store: &mut Store, module: ModuleId, name: Atom, arguments: &[Cell]| {
            let goal = store.compound(name, arguments);
            store.compound(atom::COLON, &[self.program[module].name.into(), goal])
        };
        let keeps_old = store.compound(atom::EQUALS, &[result, old]);
        let other = match mode {
            AnswerMode::Lattice(module, name) => {
                let joined = store.new_var();
                let join = call(store, module, name, &[old, own, joined]);
                let keeps_join = store.compound(atom::EQUALS, &[result, joined]);
                store.compound(atom::COMMA, &[join, keeps_join])
            }
            AnswerMode::Order(module, name) => {
                let tests = [[old, own], [own, old]].map(|sides| call(store, module, name, &sides));
                let either = store.compound(atom::SEMICOLON, &tests);
                store.compound(atom::COMMA, &[either, keeps_old])
            }
            _ => return keeps_old,
        };
        store.compound(atom::SEMICOLON, &[keeps_old, other])
    }
}
