//! Tells a domain which predicates build its values and which variables hold them, so that it can name them.

use super::Solver;
use crate::analysis::code::{Action, Code, RoutineId, Step};
use crate::analysis::state::{Domain, Holder, PatternId};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::Atom;
use rustc_hash::FxHashMap;

/// A variable in a goal: its position among those that are live there, and its name.
type Use = (usize, Atom);

/// The named variables that each step of a routine uses. The call-exit marker uses those of the head.
fn uses_by_step(code: &Code<'_>, id: RoutineId) -> Vec<Vec<Use>> {
    let routine = code.routine(id);
    let names = code.names_by_number(id);
    if names.iter().all(Option::is_none) {
        return Vec::new();
    }
    let uses = |step: &Step| {
        let terms = if matches!(step.action, Action::Exit) { routine.rule.head.clone() } else { step.action.terms() };
        let variables =
            terms.into_iter().flat_map(|term| routine.rule.terms.subterms(term)).filter(|part| part.is_var());
        let named = |number: usize| Some((step.live.binary_search(&number).ok()?, (*names.get(number)?)?));
        variables.filter_map(|variable| named(variable.address())).collect()
    };
    routine.steps.iter().map(uses).collect()
}

impl<D: Domain> Solver<'_, D> {
    /// Goes through the tables of the program's own predicates and of queries, the outermost calls first.
    pub fn introduce_holders(&mut self, tables: impl IntoIterator<Item = TableId>) {
        if !D::NAMES_VALUES {
            return;
        }
        let mut uses = FxHashMap::default();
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
            self.introduce_variables(table, &mut uses);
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

    /// Introduces the named variables of a table's clauses, at each goal that uses one whose whole value is a leaf.
    fn introduce_variables(&mut self, table: TableId, uses: &mut FxHashMap<RoutineId, Vec<Vec<Use>>>) {
        for visit in self.visits_of(table).collect::<Vec<_>>() {
            let id = self.activations[visit.activation].routine;
            let uses = uses.entry(id).or_insert_with(|| uses_by_step(&self.code, id));
            let state = &self.patterns[visit.state];
            for &(position, name) in uses.get(visit.step).into_iter().flatten() {
                if let Some(leaf) = state.terms.leaf(state.roots()[position]) {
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
