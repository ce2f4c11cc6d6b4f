//! Puts the terms of a program into their slots.

use super::hinter::Hinter;
use super::slots::{Slot, Slots};
use crate::analysis::code::{Action, Routine, RoutineId};
use crate::analysis::domains::types::graph::CONS;
use crate::check::database::{clause_use, head_of};
use crate::program::PredicateId;
use crate::program::ir::Call;
use crate::term::{Cell, Result, Store, atom};
use rustc_hash::FxHashSet;

/// The flow through a larger table of facts is left out.
const MAX_FACTS: usize = 256;

/// The predicates of the system that relate their arguments. Each `L` is one list, and each `E` one of its elements.
const RELATIONS: [(&str, &str); 18] = [
    ("==", "EE"),
    ("\\==", "EE"),
    ("\\=", "EE"),
    ("append", "LLL"),
    ("member", "EL"),
    ("memberchk", "EL"),
    ("select", "ELL"),
    ("reverse", "LL"),
    ("sort", "LL"),
    ("msort", "LL"),
    ("keysort", "LL"),
    ("permutation", "LL"),
    ("last", "LE"),
    ("nth0", "-LE"),
    ("nth1", "-LE"),
    ("include", "-LL"),
    ("exclude", "-LL"),
    ("subtract", "LLL"),
];

/// A list that is written `[..., X, Last]`, where `Last` is a variable.
pub struct ClosedList {
    pub routine: RoutineId,
    /// The cell `[Last]`.
    pub end: Cell,
    pub list: Slot,
    pub last: Slot,
}

/// The flow of terms through a program.
#[derive(Default)]
pub struct Flow {
    pub slots: Slots,
    /// The last element of each of these has not been merged with the others, since it may be meant as the tail.
    pub closed_lists: Vec<ClosedList>,
    /// The slots of the lists that are written with a variable as their tail.
    pub open_lists: Vec<Slot>,
    /// Some list is written with an end that is no list, so the program uses `[A|B]` as a pair.
    pub has_dotted_pairs: bool,
    /// Each key that is written, with its slot and its clause.
    pub keys: Vec<(Cell, Slot, RoutineId)>,
}

impl Flow {
    fn bytes(&self) -> usize {
        self.slots.bytes() + 2 * (size_of_val(&*self.keys) + size_of_val(&*self.closed_lists))
    }

    /// Puts each term of a clause into its slot. `variables` is the first slot of the clause's variables.
    fn add_terms(&mut self, routine: RoutineId, terms: &Store, variables: Slot, mut work: Vec<(Cell, Slot)>) {
        let mut seen = FxHashSet::default();
        while let Some((term, slot)) = work.pop() {
            let term = terms.resolve(term);
            if term.is_var() {
                self.slots.merge(slot, variables.nth(term.address()));
            }
            if terms.functor(term).is_some() {
                self.keys.push((terms.key(term), slot, routine));
            }
            if !term.is_compound() || !seen.insert(term) {
                continue;
            }

            let parts = self.slots.parts(slot, terms.key(term));
            let mut arguments = terms.arguments(term);
            if let Some([_, end]) = terms.matching(term, atom::DOT) {
                self.has_dotted_pairs |= end.is_immediate() && end != Cell::NIL;
                self.open_lists.extend(end.is_var().then_some(slot));
                if let Some([last, Cell::NIL]) = terms.matching(end, atom::DOT)
                    && last.is_var()
                {
                    self.closed_lists.push(ClosedList {
                        routine,
                        end,
                        list: slot,
                        last: variables.nth(last.address()),
                    });
                    arguments = &arguments[..1];
                }
            }
            work.extend(arguments.iter().enumerate().map(|(position, &argument)| (argument, parts.nth(position))));
        }
    }

    /// Pairs the arguments of a head or a goal with the slots of its predicate.
    fn arguments(&mut self, predicate: PredicateId, arguments: &[Cell]) -> Vec<(Cell, Slot)> {
        let first = self.slots.arguments_of(predicate, arguments.len());
        arguments.iter().enumerate().map(|(nth, &term)| (term, first.nth(nth))).collect()
    }
}

impl Hinter<'_, '_> {
    pub fn flow(&mut self) -> Result<Flow> {
        let mut flow = Flow::default();
        for &predicate in self.calls.clone().tables.keys() {
            let code = &mut self.checker.solver.code;
            if code.program()[predicate].clauses.len() > MAX_FACTS && code.has_only_facts(predicate) {
                continue;
            }
            for &id in code.routines_of(predicate).iter() {
                let before = flow.bytes();
                self.add_clause(&mut flow, predicate, id);
                self.checker.solver.code.charge(flow.bytes() - before);
                self.checker.poll()?;
            }
        }
        Ok(flow)
    }

    fn add_clause(&mut self, flow: &mut Flow, predicate: PredicateId, id: RoutineId) {
        let routine = self.routine(id);
        let mut work = flow.arguments(predicate, &routine.rule.head);
        // The slots of the elements of each `findall/3` that has begun and not ended.
        let mut bags = Vec::new();
        for step in &routine.steps {
            match step.action {
                Action::Unify(left, right) => {
                    let both = flow.slots.add(1);
                    work.extend([(left, both), (right, both)]);
                }
                Action::Call(ref call) => work.extend(self.call_slots(flow, &routine, call)),
                Action::FindAll { result } => {
                    let list = flow.slots.add(1);
                    bags.push(flow.slots.parts(list, CONS));
                    work.push((result, list));
                }
                Action::Gather { template } => work.extend(bags.pop().map(|element| (template, element))),
                _ => {}
            }
        }
        let variables = flow.slots.add(routine.rule.variables);
        flow.add_terms(id, &routine.rule.terms, variables, work);
    }

    /// The slots that the arguments of a call go to. Each call of a library predicate has its own.
    fn call_slots(&mut self, flow: &mut Flow, routine: &Routine, call: &Call) -> Vec<(Cell, Slot)> {
        let code = &mut self.checker.solver.code;
        let terms = &routine.rule.terms;
        if code.is_own(call.predicate) {
            return flow.arguments(call.predicate, &call.arguments);
        }
        if clause_use(code, call.predicate).is_some() {
            let stored = head_of(code.program, terms, call.context, call.arguments[0]);
            return stored.map_or(Vec::new(), |(_, predicate, head)| flow.arguments(predicate, terms.arguments(head)));
        }

        let name = self.system_name(call.predicate);
        let is_called = |(known, roles): &&(&str, &str)| *known == name && roles.len() == call.arguments.len();
        let Some((_, roles)) = RELATIONS.iter().find(is_called) else { return Vec::new() };
        let list = flow.slots.add(1);
        let element = flow.slots.parts(list, CONS);
        let with_roles = call.arguments.iter().zip(roles.chars()).filter(|&(_, role)| role != '-');
        with_roles.map(|(&term, role)| (term, if role == 'L' { list } else { element })).collect()
    }
}
