//! Transparent predicates, whose clauses work on the module of their caller.
//!
//! Such a clause first asks for that module, and then calls each goal by way of `@/2`:
//! `p(X) :- q(X), assertz(X).` runs as `p(X) :- '$caller'(M), @(q(X), M), @(assertz(X), M).`
//! Lowering takes the `@/2` off again where the module makes no difference.

use super::ir::{Call, GoalKind, Rule};
use super::{Clause, Definition, Form, ModuleId, PredicateId, Program, Purity, is_control};
use crate::syntax::Span;
use crate::term::{Cell, Functor, Store, atom};
use rustc_hash::FxHashMap;

/// Makes a rule of a transparent predicate pass the module of its caller to its goals. `spans` may be empty.
pub fn translate(program: &mut Program, predicate: PredicateId, clause: &mut Clause, spans: &mut Vec<Span>) {
    if clause.is_fact() || clause.form == Form::NoMatch {
        return;
    }
    let given = [clause.head, clause.body()];
    let store = &mut clause.term.store;
    if clause.form == Form::Plain {
        clause.form = Form::Transparent(store.len() as u32);
        for cell in given {
            store.push(store.resolve(cell));
        }
    }

    // A clause that another module has added has that module in front of its body, and runs there without it too.
    let is_foreign = clause.context != program[predicate].module;
    let slot = if is_foreign { store.slots(store.resolve(given[1])).end - 1 } else { clause.body_slot as usize };

    let caller = store.new_var();
    let question = store.compound(program.atoms.intern("$caller"), &[caller]);
    let question = store.compound(atom::COLON, &[atom::SYSTEM.into(), question]);
    let goals = called_from(store, spans, slot, caller);
    let body = store.compound(atom::COMMA, &[question, goals]);
    let whole = store.compound(atom::NECK, &[clause.head, body]);
    store.set(0, whole);
    cover_new_cells(store, spans, clause.body_slot as usize);
    clause.body_slot = store.len() as u32 - 1;
}

/// A copy of the body at address `body`, with `@(Goal, caller)` for each goal that does not name a module itself.
pub fn called_from(store: &mut Store, spans: &mut Vec<Span>, body: usize, caller: Cell) -> Cell {
    let root = store.len();
    store.push(store.resolve(store.get(body)));
    cover_new_cells(store, spans, body);

    // A construct that is shared is copied once.
    let mut copies = FxHashMap::default();
    let mut rest = vec![root];
    while let Some(slot) = rest.pop() {
        let goal = store.resolve(store.get(slot));
        let copy = match store.functor(goal) {
            Some(Functor { name: atom::CUT, arity: 0 } | Functor { name: atom::COLON | atom::AT, arity: 2 }) => goal,
            Some(functor) if has_subgoals(functor) => *copies.entry(goal).or_insert_with(|| {
                let subgoals: Vec<Cell> = store.arguments(goal).iter().map(|&cell| store.resolve(cell)).collect();
                let copy = store.compound(functor.name, &subgoals);
                cover_new_cells(store, spans, slot);
                for (old, new) in store.slots(goal).zip(store.slots(copy)) {
                    if let Some(&span) = spans.get(old) {
                        spans[new] = span;
                    }
                    rest.push(new);
                }
                copy
            }),
            _ => store.compound(atom::AT, &[goal, caller]),
        };
        cover_new_cells(store, spans, slot);
        store.set(slot, copy);
    }
    store.get(root)
}

/// Whether it is a control construct or a negation, whose arguments are goals of the same clause.
pub fn has_subgoals(functor: Functor) -> bool {
    is_control(functor) || functor == Functor::new(atom::NOT, 1)
}

/// Gives the cells that have no span yet that of the slot `original`.
fn cover_new_cells(store: &Store, spans: &mut Vec<Span>, original: usize) {
    if let Some(&span) = spans.get(original) {
        spans.resize(store.len(), span);
    }
}

impl Program {
    /// Whether a goal with this functor does the same whichever module it is called from.
    pub(super) fn ignores_caller(&mut self, module: ModuleId, functor: Functor) -> bool {
        if has_subgoals(functor) || matches!(functor.name, atom::CUT | atom::COLON | atom::CALL | atom::AT) {
            return false;
        }
        let id = self.resolve(module, functor);
        let predicate = &self[id];
        match predicate.definition {
            Definition::Native(_) => {
                predicate.summary.is_some_and(|summary| matches!(summary.purity, Purity::Pure | Purity::Output))
                    && !matches!(self.atoms.name(functor.name), "context_module" | "strip_module" | "format")
            }
            _ => !predicate.is_transparent && predicate.meta_arguments.is_none(),
        }
    }

    /// Makes the calls of transparent predicates in a rule go by way of `@/2`, which passes the module on.
    pub(super) fn pass_callers(&mut self, rule: &mut Rule) {
        let terms = &mut rule.terms;
        rule.body.for_each_mut(&mut |goal| {
            if let GoalKind::Call(call) = &mut goal.kind
                && self[call.predicate].is_transparent
            {
                let callee = &self[call.predicate];
                let head = terms.compound(callee.functor.name, &call.arguments);
                let head = terms.compound(atom::COLON, &[self[callee.module].name.into(), head]);
                let arguments = vec![head, self[call.context].name.into()];
                *call = Call { predicate: self.at_sign(), context: call.context, arguments };
            }
        });
    }

    fn at_sign(&mut self) -> PredicateId {
        self.resolve(ModuleId::SYSTEM, Functor::new(atom::AT, 2))
    }
}
