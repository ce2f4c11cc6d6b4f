//! Translates rules `Head, Guard => Body`, whose heads match a call without binding it, into ordinary clauses.

use super::{Clause, Form, ModuleId, PredicateId, Program};
use crate::syntax::{Fixity, Span};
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

    /// Takes each `Argument = Pattern` at the start of the guard as part of the head. Returns the rest of the guard.
    fn take_unifications(&mut self, store: &Store, parts: Parts) -> Option<usize> {
        let is_argument = |cell: Cell| {
            cell.is_var() && store.arguments(parts.head).iter().any(|&argument| store.resolve(argument) == cell)
        };
        let mut guard = parts.guard;
        while let Some(slot) = guard {
            let goals = store.resolve(store.get(slot));
            let (first, rest) = match store.matching(goals, atom::COMMA) {
                Some([first, _]) => (first, Some(store.slots(goals).start + 1)),
                None => (goals, None),
            };
            match store.matching(first, atom::EQUALS) {
                Some([left, right]) if is_argument(left) && !right.is_var() => self.waiting.push_back((left, right)),
                Some([left, right]) if is_argument(right) && !left.is_var() => self.waiting.push_back((right, left)),
                None if first == Cell::TRUE => {}
                _ => break,
            }
            guard = rest;
        }
        guard
    }

    /// The goals that test each variable for its pattern.
    fn into_tests(mut self, store: &mut Store, atoms: &mut Atoms) -> Result<Vec<Cell>> {
        let mut tests = Vec::new();
        // A pattern that is shared is taken apart once, and compared in its other places when its variables have values.
        let mut repetitions = Vec::new();
        while let Some((variable, pattern)) = self.waiting.pop_front() {
            if !pattern.is_compound() || store.arguments(pattern).is_empty() {
                tests.push(store.compound(atoms.intern("=="), &[variable, pattern]));
            } else if self.seen.insert(pattern) {
                let outline = self.outline(store, pattern)?;
                tests.push(store.compound(atoms.intern("nonvar"), &[variable]));
                tests.push(store.compound(atom::EQUALS, &[variable, outline]));
            } else {
                repetitions.push(store.compound(atoms.intern("=="), &[variable, pattern]));
            }
        }
        tests.extend(repetitions);
        Ok(tests)
    }
}

/// The parts of `Head, Guard => Body`. The guard and the body are given by the addresses of the cells that hold them.
#[derive(Clone, Copy)]
pub struct Parts {
    pub head: Cell,
    guard: Option<usize>,
    body: usize,
}

impl Parts {
    /// Takes a term apart, if it has the shape of a rule.
    #[inline(always)]
    pub fn of(store: &Store, rule: Cell) -> Option<Self> {
        let rule = store.resolve(rule);
        let [left, _] = store.matching(rule, atom::DOUBLE_ARROW)?;
        let body = store.slots(rule).start + 1;
        Some(match store.matching(left, atom::COMMA) {
            Some([head, _]) => Self { head, guard: Some(store.slots(left).start + 1), body },
            None => Self { head: left, guard: None, body },
        })
    }

    /// The body that `clause/2` shows: `Guard, !, Body`, or the body alone if there is no guard.
    pub fn shown_body(self, store: &mut Store) -> Cell {
        let body = store.resolve(store.get(self.body));
        let Some(guard) = self.guard else { return body };
        let committed = store.compound(atom::COMMA, &[atom::CUT.into(), body]);
        store.compound(atom::COMMA, &[store.resolve(store.get(guard)), committed])
    }

    /// The same rule with another head.
    fn with_head(self, store: &mut Store, head: Cell) -> Cell {
        let left = match self.guard {
            Some(guard) => store.compound(atom::COMMA, &[head, store.resolve(store.get(guard))]),
            None => head,
        };
        store.compound(atom::DOUBLE_ARROW, &[left, store.resolve(store.get(self.body))])
    }
}

impl Program {
    /// Whether `=>` makes rules. A program that gives it another priority has its own use for it.
    pub fn has_matching_rules(&self) -> bool {
        self.operators.get(atom::DOUBLE_ARROW, Fixity::Infix).is_some_and(|operator| operator.priority == 1200)
    }

    /// Like [`make_clause`](Self::make_clause), and also translates a `=>` rule.
    ///
    /// `spans` may be empty; if not, the goals of the guard and the body keep theirs.
    #[inline(always)]
    pub fn make_clause_or_rule(
        &mut self,
        term: &mut Term,
        context: ModuleId,
        spans: &mut Vec<Span>,
    ) -> Result<(PredicateId, Clause)> {
        let (context_of_rule, rule) = self.strip_module(&term.store, context, term.root())?;
        match Parts::of(&term.store, rule).filter(|_| self.has_matching_rules()) {
            Some(parts) => self.make_rule(term, context_of_rule, parts, spans),
            None => self.make_clause(term, context),
        }
    }

    /// The clause for the `=>` rule in `term`, which has these parts.
    #[cold]
    fn make_rule(
        &mut self,
        term: &mut Term,
        context_of_rule: ModuleId,
        parts: Parts,
        spans: &mut Vec<Span>,
    ) -> Result<(PredicateId, Clause)> {
        let store = &mut term.store;
        let (module, head) = self.strip_module(store, context_of_rule, parts.head)?;

        // The clause that runs.
        let (outline, body) = translate(store, &mut self.atoms, spans, Parts { head, ..parts })?;
        let outline = store.compound(atom::COLON, &[self[module].name.into(), outline]);
        let translation = store.compound(atom::NECK, &[outline, body]);
        store.set(0, translation);

        // What `clause/2` and `rule/2` show.
        let mut shown_body = parts.shown_body(store);
        if module != context_of_rule {
            shown_body = store.compound(atom::COLON, &[self[context_of_rule].name.into(), shown_body]);
        }
        let shown = [head, shown_body, parts.with_head(store, head)];
        let form = Form::Matching(store.len() as u32);
        for cell in shown {
            store.push(cell);
        }
        if let Some(&whole) = spans.first() {
            spans.resize(store.len(), whole);
        }

        let (predicate, clause) = self.make_clause(term, context_of_rule)?;
        Ok((predicate, Clause { form, ..clause }))
    }
}

/// The head and the body of the clause for a rule.
fn translate(store: &mut Store, atoms: &mut Atoms, spans: &mut Vec<Span>, parts: Parts) -> Result<(Cell, Cell)> {
    let mut patterns = Patterns::default();
    let head = patterns.outline(store, parts.head)?;
    let guard = patterns.take_unifications(store, parts);
    let tests = patterns.into_tests(store, atoms)?;

    // The tests, the guard and a cut come before the body.
    let whole = spans.first().copied();
    let placed = |slot: usize| (store.resolve(store.get(slot)), spans.get(slot).copied().or(whole));
    let guard = guard.map(placed);
    let (mut body, mut body_span) = placed(parts.body);
    let goals = tests.into_iter().map(|test| (test, whole)).chain(guard).chain([(atom::CUT.into(), whole)]);
    for (goal, span) in goals.rev() {
        body = store.compound(atom::COMMA, &[goal, body]);
        if let Some(whole) = whole {
            spans.resize(store.len() - 2, whole);
            spans.extend(span.into_iter().chain(body_span));
        }
        body_span = whole;
    }
    Ok((head, body))
}

/// The clause that follows a predicate's last rule, and raises the error for a call that none matches.
pub fn no_match_clause(atoms: &mut Atoms, functor: Functor, module: ModuleId) -> Clause {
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
    let body_slot = store.len() as u32 - 1;
    Clause { term: Term { store }, head, body_slot, context: module, origin: None, written: None, form: Form::NoMatch }
}
