//! Translates rules `Head, Guard => Body`, whose heads match a call without binding it, into ordinary clauses.

use crate::syntax::Span;
use crate::term::{Atoms, Cell, Error, Functor, Result, Store, Term, atom};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// The parts of a head that are still to be tested, each with the variable that stands for it.
#[derive(Default)]
struct Patterns {
    waiting: VecDeque<(Cell, Cell)>,
    seen: FxHashSet<Cell>,
}

impl Patterns {
    /// `pattern`, with a variable that occurs nowhere before for each argument.
    fn outline(&mut self, store: &mut Store, pattern: Cell) -> Result<Cell> {
        let (name, arguments) = store.callable(pattern).ok_or_else(|| Error::expected("callable", pattern))?;
        let mut arguments: Vec<Cell> = arguments.iter().map(|&argument| store.resolve(argument)).collect();
        for argument in &mut arguments {
            if !(argument.is_var() && self.seen.insert(*argument)) {
                let variable = store.new_var();
                self.waiting.push_back((variable, *argument));
                *argument = variable;
            }
        }
        Ok(store.compound(name, &arguments))
    }
}

/// The clause for `rule`. Its guard and its body keep their spans.
pub fn translate_rule(store: &mut Store, atoms: &mut Atoms, spans: &mut Vec<Span>, rule: Cell) -> Result<Cell> {
    // Take the rule apart.
    let whole = spans[0];
    let left = store.slots(rule).start;
    let part = |store: &Store, slot: usize| (store.resolve(store.get(slot)), spans.get(slot).copied().unwrap_or(whole));
    let mut head = part(store, left).0;
    let mut guard = None;
    if let Some([first, _]) = store.matching(head, atom::COMMA) {
        guard = Some(part(store, store.slots(head).start + 1));
        head = first;
    }
    let (mut body, mut body_span) = part(store, left + 1);

    // Give the head distinct variables, and test them for what the arguments were.
    let qualified = store.matching(head, atom::COLON);
    let mut patterns = Patterns::default();
    let head = patterns.outline(store, qualified.map_or(head, |[_, inner]| inner))?;
    let head = qualified.map_or(head, |[module, _]| store.compound(atom::COLON, &[module, head]));
    let mut tests = Vec::new();
    while let Some((variable, pattern)) = patterns.waiting.pop_front() {
        if pattern.is_compound() {
            let outline = patterns.outline(store, pattern)?;
            tests.push(store.compound(atoms.intern("nonvar"), &[variable]));
            tests.push(store.compound(atom::EQUALS, &[variable, outline]));
        } else {
            tests.push(store.compound(atoms.intern("=="), &[variable, pattern]));
        }
    }

    // The tests, the guard and a cut come before the body.
    let goals = tests.into_iter().map(|test| (test, whole)).chain(guard).chain([(atom::CUT.into(), whole)]);
    for (goal, span) in goals.rev() {
        body = store.compound(atom::COMMA, &[goal, body]);
        spans.resize(store.len() - 2, whole);
        spans.extend([span, std::mem::replace(&mut body_span, whole)]);
    }
    Ok(store.compound(atom::NECK, &[head, body]))
}

/// The clause that follows a predicate's last rule, and raises the error for a call that none matches.
pub fn last_clause(atoms: &mut Atoms, functor: Functor) -> Term {
    let mut store = Store::with_variables(1);
    let head = store.skeleton(functor);
    let indicator = store.indicator(functor);
    let remark = store.new_var();
    let kind = atoms.intern("matching_rule").into();
    let formal = store.compound(atoms.intern("existence_error"), &[kind, head]);
    let context = store.compound(atom::CONTEXT, &[indicator, remark]);
    let error = store.compound(atom::ERROR, &[formal, context]);
    let body = store.compound(atoms.intern("throw"), &[error]);
    let clause = store.compound(atom::NECK, &[head, body]);
    store.set(0, clause);
    Term { store }
}
