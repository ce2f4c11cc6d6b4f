//! The form in which the body of a clause is stored, which is the form that `clause/2` shows.

use crate::program::matching::Parts;
use crate::program::{Clause, PredicateId, Program, is_control};
use crate::syntax::Span;
use crate::term::{Cell, CycleGuard, Functor, Store, atom};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Rewrites the body of a new rule of `predicate` so that it means the same wherever it is called.
///
/// A goal that is a variable becomes `call(Variable)`, and a body that runs in another module than its predicate's gets
/// that module in front. `spans` may be empty; if not, each goal keeps the span that it had.
pub fn normalize(program: &mut Program, predicate: PredicateId, clause: &mut Clause, spans: &mut Vec<Span>) {
    note_asserted_built_ins(program, clause);

    let mut body = Body { store: &mut clause.term.store, spans, is_iso: program.read_options.iso };
    let mut slot = clause.body_slot as usize;
    if body.has_variable_goal(slot) {
        slot = body.with_variable_goals_called(slot);
    }
    if clause.context != program[predicate].module {
        slot = body.qualified(program[clause.context].name.into(), slot);
    }
    clause.body_slot = slot as u32;
}

/// Marks the built-ins under whose names a rule asserts clauses, as in `assertz(name(tom, cat))`.
///
/// The compiler inlines built-ins, so it must know this before a clause that calls one starts to run.
fn note_asserted_built_ins(program: &mut Program, clause: &Clause) {
    let store = &clause.term.store;
    let is_assert =
        |name| matches!(program.atoms.name(name), "assert" | "asserta" | "assertz" | "dynamic" | "retractall");
    let mut overridden = Vec::new();
    for goal in store.subterms(clause.body()).filter(|cell| cell.is_compound()) {
        let Some((name, &[mut head] | &[mut head, _])) = store.callable(goal) else { continue };
        if !is_assert(name) {
            continue;
        }
        while let Some(inner) = inner_head(store, head) {
            head = inner;
        }
        let functor = indicated(store, head).or(store.functor(head));
        let functor = functor.filter(|&functor| !program.is_standard(functor));
        overridden.extend(functor.and_then(|functor| program.system_predicate(functor)));
    }
    for predicate in overridden {
        program[predicate].may_be_overridden = true;
    }
}

/// `Head` for `Head :- Body`, `Head => Body` or `Module:Head`.
fn inner_head(store: &Store, clause: Cell) -> Option<Cell> {
    let head = store.matching(clause, atom::NECK).map(|[head, _]| head);
    let head = head.or(Parts::of(store, clause).map(|parts| parts.head));
    head.or(store.matching(clause, atom::COLON).map(|[_, inner]| inner))
}

fn indicated(store: &Store, indicator: Cell) -> Option<Functor> {
    let [name, arity] = store.matching(indicator, atom::SLASH)?;
    let arity = usize::try_from(arity.as_int()?).ok().filter(|&arity| arity <= Functor::MAX_ARITY)?;
    Some(Functor::new(name.as_atom()?, arity))
}

/// The store of a clause. A body is given by its slot, which is the address of the cell that holds it.
///
/// A new body is added to the store, since the cells of the old one may be the homes of variables.
struct Body<'a> {
    store: &'a mut Store,
    spans: &'a mut Vec<Span>,
    /// In ISO, `\+/1` is a predicate and no control construct.
    is_iso: bool,
}

impl Body<'_> {
    fn goal(&self, slot: usize) -> Cell {
        self.store.resolve(self.store.get(slot))
    }

    /// Whether a goal, or its module, is a variable.
    fn is_variable(&self, goal: Cell) -> bool {
        let qualified = self.store.matching(goal, atom::COLON);
        goal.is_var() || qualified.is_some_and(|[module, inner]| module.is_var() || inner.is_var())
    }

    /// The slots of the goals directly inside a control construct.
    fn subgoals(&self, goal: Cell) -> Range<usize> {
        let slots = self.store.slots(goal);
        match self.store.functor(goal) {
            Some(functor) if is_control(functor) => slots,
            Some(Functor { name: atom::NOT, arity: 1 }) if !self.is_iso => slots,
            Some(Functor { name: atom::COLON, arity: 2 }) => slots.start + 1..slots.end,
            _ => 0..0,
        }
    }

    fn has_variable_goal(&self, body: usize) -> bool {
        let mut guard = CycleGuard::new(self.store);
        let mut rest = vec![body];
        while let Some(slot) = rest.pop() {
            let goal = self.goal(slot);
            if self.is_variable(goal) {
                return true;
            }
            let subgoals = self.subgoals(goal);
            if !subgoals.is_empty() && guard.enter(goal, subgoals.len()) {
                rest.extend(subgoals);
            }
        }
        false
    }

    /// Copies the control constructs of a body, with `call/1` around each variable goal.
    fn with_variable_goals_called(&mut self, body: usize) -> usize {
        let root = self.add_slot(self.goal(body), body);
        // A construct that is shared is copied once.
        let mut copies = FxHashMap::default();
        let mut rest = vec![root];
        while let Some(slot) = rest.pop() {
            let goal = self.goal(slot);
            if self.is_variable(goal) {
                let call = self.store.compound(atom::CALL, &[goal]);
                self.cover_new_cells(slot);
                self.store.set(slot, call);
            } else if !self.subgoals(goal).is_empty() {
                let copy = *copies.entry(goal).or_insert_with(|| {
                    let copy = self.shallow_copy(goal, slot);
                    rest.extend(self.subgoals(copy));
                    copy
                });
                self.store.set(slot, copy);
            }
        }
        root
    }

    /// A new compound term with the arguments of `goal`, which stands at `slot`.
    fn shallow_copy(&mut self, goal: Cell, slot: usize) -> Cell {
        let Some(Functor { name, .. }) = self.store.functor(goal) else { return goal };
        let arguments: Vec<Cell> = self.store.slots(goal).map(|argument| self.goal(argument)).collect();
        let copy = self.store.compound(name, &arguments);
        self.cover_new_cells(slot);
        for (old, new) in self.store.slots(goal).zip(self.store.slots(copy)) {
            if let Some(&span) = self.spans.get(old) {
                self.spans[new] = span;
            }
        }
        copy
    }

    /// Adds `Module:Body`.
    fn qualified(&mut self, module: Cell, body: usize) -> usize {
        let goal = self.store.compound(atom::COLON, &[module, self.goal(body)]);
        self.add_slot(goal, body)
    }

    /// Adds a cell that holds `goal`, with the span of the slot `original`.
    fn add_slot(&mut self, goal: Cell, original: usize) -> usize {
        self.store.push(goal);
        self.cover_new_cells(original);
        self.store.len() - 1
    }

    /// Gives the cells that have no span yet that of the slot `original`.
    fn cover_new_cells(&mut self, original: usize) {
        if let Some(&span) = self.spans.get(original) {
            self.spans.resize(self.store.len(), span);
        }
    }
}
