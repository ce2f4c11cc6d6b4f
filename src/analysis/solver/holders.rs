//! Tells a domain which predicates build its values and which variables hold them, so that it can name them.

use super::Solver;
use crate::analysis::code::RoutineId;
use crate::analysis::state::{Domain, Holder, PatternId};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::Atom;
use rustc_hash::FxHashMap;

impl<D: Domain> Solver<'_, D> {
    /// Goes through the tables of the program's own predicates and of queries, the outermost calls first.
    pub fn introduce_holders(&mut self, tables: impl IntoIterator<Item = TableId>) {
        if !D::NAMES_VALUES {
            return;
        }
        let mut names = FxHashMap::default();
        let mut nonterminals = FxHashMap::default();
        for table in tables {
            if self.is_stopped() {
                return;
            }
            if let Some(predicate) = self.own_predicate_of(table)
                && let Some(solution) = self.success(table)
            {
                let is_nonterminal =
                    *nonterminals.entry(predicate).or_insert_with(|| self.code.is_nonterminal(predicate));
                self.introduce_builder(predicate, is_nonterminal, self.table(table).key, solution);
            }
            self.introduce_variables(table, &mut names);
        }
    }

    /// Introduces a predicate that turns the arguments of `call` into those of `exit`.
    pub fn introduce_builder(
        &mut self,
        predicate: PredicateId,
        is_nonterminal: bool,
        call: PatternId,
        exit: PatternId,
    ) {
        let mut functor = self.code.program[predicate].functor;
        functor.arity -= if is_nonterminal { 2 } else { 0 };
        self.domain.note_origin(functor, &self.patterns[call], &self.patterns[exit]);
    }

    /// Introduces each named variable of a table's clauses, once for each leaf that is its whole value.
    fn introduce_variables(&mut self, table: TableId, names: &mut FxHashMap<RoutineId, Vec<Option<Atom>>>) {
        for visit in self.visits_of(table).collect::<Vec<_>>() {
            let id = self.activations[visit.activation].routine;
            let routine = self.code.routine(id);
            let names = names.entry(id).or_insert_with(|| self.code.names_by_number(id));
            let state = &self.patterns[visit.state];
            for (&variable, &value) in routine.steps[visit.step].live.iter().zip(state.roots()) {
                if let Some(&Some(name)) = names.get(variable)
                    && let Some(leaf) = state.terms.leaf(value)
                {
                    self.domain.note_holder(&state.leaves, leaf, Holder::Variable(name));
                }
            }
        }
    }

    /// Tells the domain that the first `count` terms of a pattern are going to be shown.
    pub fn announce(&mut self, pattern: PatternId, count: usize) {
        let pattern = &self.patterns[pattern];
        self.domain.announce(&pattern.leaves, &pattern.terms, &pattern.roots()[..count]);
    }
}
