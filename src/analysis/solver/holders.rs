//! Tells a domain which predicates build its values and which variables hold them, so that it can name them.

use super::Solver;
use crate::analysis::code::{Action, Code, PredicateMap, RoutineId};
use crate::analysis::state::{Domain, Holder, PatternId};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::Atom;
use std::ops::Range;

/// A named variable in a goal.
struct Use {
    step: u32,
    /// Its position among the variables that are live there.
    position: u32,
    name: Atom,
}

/// The uses of some routines, end to end.
struct Uses {
    all: Vec<Use>,
    /// Where those of each routine are, once they have been found.
    ranges: Vec<Option<Range<u32>>>,
}

impl Uses {
    /// The named variables that the steps of a routine use, in order. The call-exit marker uses those of the head.
    fn of(&mut self, code: &Code<'_>, id: RoutineId) -> &[Use] {
        let range = self.ranges[id.index()].get_or_insert_with(|| {
            let start = self.all.len() as u32;
            add_uses(code, id, &mut self.all);
            start..self.all.len() as u32
        });
        &self.all[range.start as usize..range.end as usize]
    }
}

fn add_uses(code: &Code<'_>, id: RoutineId, uses: &mut Vec<Use>) {
    let routine = code.routine(id);
    let names = code.names_by_number(id);
    if names.iter().all(Option::is_none) {
        return;
    }
    for (number, step) in (0..).zip(&routine.steps) {
        let terms = match &step.action {
            Action::Exit => &routine.rule.head,
            Action::Call(call) => &call.arguments,
            action => &action.terms(),
        };
        for variable in terms.iter().flat_map(|&term| routine.rule.terms.subterms(term)).filter(|part| part.is_var()) {
            if let Ok(position) = step.live.binary_search(&variable.address())
                && let Some(&Some(name)) = names.get(variable.address())
            {
                uses.push(Use { step: number, position: position as u32, name });
            }
        }
    }
}

impl<D: Domain> Solver<'_, D> {
    /// Goes through the tables of the program's own predicates and of queries, the outermost calls first.
    pub fn introduce_holders(&mut self, tables: impl IntoIterator<Item = TableId>) {
        if !D::NAMES_VALUES {
            return;
        }
        let mut uses = Uses { all: Vec::new(), ranges: vec![None; self.code.routine_count()] };
        let mut nonterminals = PredicateMap::default();
        for table in tables {
            if self.is_stopped() {
                return;
            }
            if let Some(predicate) = self.own_predicate_of(table)
                && let Some(solution) = self.success(table)
            {
                let is_nonterminal =
                    *nonterminals.slot(predicate).get_or_insert_with(|| self.code.is_nonterminal(predicate));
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
    fn introduce_variables(&mut self, table: TableId, uses: &mut Uses) {
        for activation in self.tables[table.0 as usize].activations.iter().map(|&one| &self.activations[one]) {
            for of_step in uses.of(&self.code, activation.routine).chunk_by(|one, next| one.step == next.step) {
                for &visit in &activation.visits[of_step[0].step as usize] {
                    let state = &self.patterns[self.visits.get(visit).state];
                    for &Use { position, name, .. } in of_step {
                        if let Some(leaf) = state.terms.leaf(state.roots()[position as usize]) {
                            self.domain.note_holder(&state.leaves, leaf, Holder::Variable(name));
                        }
                    }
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
