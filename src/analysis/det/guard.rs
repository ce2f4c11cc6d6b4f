//! Reads a head, and the goals before the first cut, as tests on the terms that are there before the clause is tried.
//!
//! Every test that is found is necessary: where it is false, the clause has no answer and cuts nothing. A goal or a
//! head is *exact* if it succeeds, once, wherever its tests are true.

use super::product::{Leaves, Product};
use super::symbols::{Binding, Form, Key, Symbol, Symbols, Test, VAR, order};
use crate::analysis::domains::types::graph::class;
use crate::analysis::state::Domain;
use crate::program::ir::{Call, Goal, GoalKind};
use crate::program::{ModuleId, Program};
use crate::term::{Cell, Store};
use rustc_hash::FxHashMap;

/// Deeper parts of a clause's terms are unknown.
const MAX_DEPTH: usize = 8;

pub struct Guard<'a> {
    program: &'a Program,
    domain: &'a mut Product,
    leaves: &'a Leaves,
    symbols: &'a mut Symbols,
    terms: &'a Store,
    /// An expression may have another value each time.
    has_chance: bool,
    /// A variable that is not here is fresh, unless `is_disturbed`.
    values: FxHashMap<Cell, Symbol>,
    /// The leaves that may have been bound further since the choice.
    touched: Vec<usize>,
    /// Anything may have.
    is_disturbed: bool,
    pub tests: Vec<Test>,
}

/// The goal under `\+`.
pub fn negated(goal: &Goal) -> Option<&Goal> {
    let GoalKind::Branch(arms) = &goal.kind else { return None };
    let [test, otherwise] = arms.as_slice() else { return None };
    let is_negation = matches!(test.body.kind, GoalKind::Fail)
        && otherwise.condition.is_none()
        && otherwise.body.conjuncts().is_empty();
    test.condition.as_ref().filter(|_| is_negation)
}

/// Whether a built-in compares by value, and the orders for which it succeeds.
pub fn comparison(name: &str) -> Option<(bool, u8)> {
    let orders = match name.trim_start_matches('@') {
        "<" => order::LESS,
        ">" => order::GREATER,
        "=<" => order::LESS | order::EQUAL,
        ">=" => order::GREATER | order::EQUAL,
        "=:=" | "==" => order::EQUAL,
        "=\\=" | "\\==" => order::ANY ^ order::EQUAL,
        _ => return None,
    };
    Some((!name.starts_with('@') && !name.ends_with("=="), orders))
}

/// The classes of the terms that a type test succeeds on.
pub fn tested_classes(name: &str) -> Option<u8> {
    Some(match name {
        "var" => VAR,
        "nonvar" => class::NONVAR,
        "atom" => class::ATOM,
        "integer" => class::INT,
        "float" => class::FLOAT,
        "number" => class::NUMBER,
        "string" => class::STRING,
        "atomic" => class::ATOMIC,
        "compound" => class::COMPOUND,
        "callable" => class::ATOM | class::COMPOUND,
        _ => return None,
    })
}

impl<'a> Guard<'a> {
    /// `live` are the clause's variables whose values are the roots of `symbols`.
    pub fn new(
        (program, has_chance): (&'a Program, bool),
        (domain, leaves, symbols): (&'a mut Product, &'a Leaves, &'a mut Symbols),
        terms: &'a Store,
        live: &[usize],
    ) -> Self {
        let values = live.iter().map(|&variable| Cell::var(variable)).zip(symbols.roots.iter().copied()).collect();
        let (touched, tests) = Default::default();
        Self { program, domain, leaves, symbols, terms, has_chance, values, touched, is_disturbed: false, tests }
    }

    /// Tells whether it is exact.
    pub fn head(&mut self, head: &[Cell]) -> bool {
        let mut pairs: Vec<(Cell, Symbol)> = head.iter().copied().zip(self.symbols.roots.iter().copied()).collect();
        // Inputs come first, before an output that they share with is bound.
        pairs.sort_by_key(|&(_, symbol)| self.symbols[symbol].binding == Binding::Free);
        pairs.into_iter().for_each(|(term, symbol)| self.unify(term, symbol));
        !self.is_disturbed
    }

    /// Tells whether it is exact. `is_pure`: its calls depend on nothing but their arguments.
    pub fn goal(&mut self, goal: &Goal, is_pure: bool) -> bool {
        if let GoalKind::Unify(left, right) = goal.kind {
            let (left, right) = (self.terms.resolve(left), self.terms.resolve(right));
            let is_new = |cell: Cell| cell.is_var() && !self.values.contains_key(&cell);
            let (term, other) =
                if is_new(right) || left.is_var() && !is_new(left) { (right, left) } else { (left, right) };
            let symbol = self.build(other, 0);
            self.unify(term, symbol);
            return !self.is_disturbed;
        }
        let test = match negated(goal).map(Goal::conjuncts) {
            Some([Goal { kind: GoalKind::Unify(left, right), .. }]) => self.differ(*left, *right),
            Some([Goal { kind: GoalKind::Call(call), .. }]) => {
                self.test(call).or_else(|| self.outcome(call, is_pure)).map(Test::negated)
            }
            _ => match &goal.kind {
                GoalKind::Call(call) => self.test(call),
                _ => None,
            },
        };
        if let Some(test) = test {
            self.tests.push(test);
            return true;
        }
        if let GoalKind::Call(call) = &goal.kind
            && self.evaluation(call)
        {
            return false;
        }
        self.is_disturbed = true;
        goal.for_each(&mut |goal| goal.terms().into_iter().for_each(|term| self.forget(term)));
        false
    }

    /// The test that a call has an answer, which must be asked for before `goal`.
    pub fn outcome(&mut self, call: &Call, is_pure: bool) -> Option<Test> {
        let is_fixed = is_pure && !self.has_chance && self.name(call).and_then(comparison).is_none();
        let arguments =
            is_fixed.then(|| call.arguments.iter().map(|&term| self.unchanged(term)).collect::<Option<_>>())??;
        Some(Test::Call { predicate: call.predicate, arguments, holds: true })
    }

    fn name(&self, call: &Call) -> Option<&'a str> {
        let predicate = &self.program[call.predicate];
        (predicate.module == ModuleId::SYSTEM).then(|| self.program.atoms.name(predicate.functor.name))
    }

    /// For a built-in that binds nothing.
    fn test(&mut self, call: &Call) -> Option<Test> {
        match (self.name(call)?, call.arguments.as_slice()) {
            (name, &[term]) => {
                let classes = tested_classes(name)?;
                Some(Test::Shape { subject: self.outline(term)?, classes, key: None, holds: true })
            }
            ("\\=", &[left, right]) => self.differ(left, right),
            (name, &[left, right]) => {
                let (is_arithmetic, orders) = comparison(name)?;
                let operand = if is_arithmetic { Self::expression } else { Self::unchanged };
                let (left, right) = (operand(self, left)?, operand(self, right)?);
                Some(self.symbols.comparison(left, right, is_arithmetic, orders))
            }
            _ => None,
        }
    }

    /// Names the result of `is/2`, if it is a new variable.
    fn evaluation(&mut self, call: &Call) -> bool {
        let (Some("is"), &[result, expression]) = (self.name(call), call.arguments.as_slice()) else { return false };
        let is_new = result.is_var() && !self.values.contains_key(&result);
        let Some(expression) = self.expression(expression).filter(|_| is_new) else { return false };
        self.values.insert(result, self.symbols.value(expression));
        true
    }

    /// `Left \= Right`
    fn differ(&mut self, left: Cell, right: Cell) -> Option<Test> {
        for (subject, term) in [(left, right), (right, left)].map(|(one, other)| (one, self.terms.resolve(other))) {
            let parts: Vec<Cell> = self.terms.arguments(term).iter().map(|&part| self.terms.resolve(part)).collect();
            let is_fresh = |(position, part): (usize, &Cell)| {
                part.is_var()
                    && !self.is_disturbed
                    && !self.values.contains_key(part)
                    && !parts[..position].contains(part)
            };
            if (term.is_immediate() || term.is_compound()) && parts.iter().enumerate().all(is_fresh) {
                let key = Some(Key::of(self.terms, term));
                return Some(Test::Shape { subject: self.outline(subject)?, classes: VAR, key, holds: false });
            }
        }
        let [left, right] = [left, right].map(|term| self.build(term, 0));
        let are_ground = [left, right].iter().all(|&side| self.symbols[side].binding == Binding::Ground);
        are_ground.then(|| self.symbols.comparison(left, right, false, order::ANY ^ order::EQUAL))
    }

    fn build(&mut self, term: Cell, depth: usize) -> Symbol {
        let (terms, term) = (self.terms, self.terms.resolve(term));
        if term.is_var() {
            return *self.values.entry(term).or_insert_with(|| self.symbols.unknown());
        }
        if depth == MAX_DEPTH && term.is_compound() {
            self.forget(term);
            return self.symbols.unknown();
        }
        let parts = terms.arguments(term).iter().map(|&part| self.build(part, depth + 1)).collect();
        self.symbols.term(Key::of(terms, term), parts)
    }

    /// Its variables are no longer fresh.
    fn forget(&mut self, term: Cell) {
        for variable in self.terms.subterms(term).filter(|part| part.is_var()) {
            self.values.entry(variable).or_insert_with(|| self.symbols.unknown());
        }
    }

    /// Whether it is still as it was at the choice.
    fn is_unchanged(&mut self, symbol: Symbol) -> bool {
        let mut is_apart = |&leaf: &usize| {
            !self.is_disturbed && !self.touched.iter().any(|&other| self.domain.may_share(self.leaves, leaf, other))
        };
        self.symbols[symbol].leaves.as_ref().is_some_and(|leaves| leaves.iter().all(&mut is_apart))
    }

    fn unchanged(&mut self, term: Cell) -> Option<Symbol> {
        let symbol = self.build(term, 0);
        self.is_unchanged(symbol).then_some(symbol)
    }

    /// A term whose outermost layer is unchanged.
    fn outline(&mut self, term: Cell) -> Option<Symbol> {
        let symbol = self.build(term, 0);
        (matches!(self.symbols[symbol].binding, Binding::Bound) || self.is_unchanged(symbol)).then_some(symbol)
    }

    /// A term that has the same value wherever it is evaluated.
    fn expression(&mut self, term: Cell) -> Option<Symbol> {
        let symbol = self.unchanged(term)?;
        let is_plain = |part: Cell| {
            !self.program.is_impure_function(self.terms, part)
                && self.values.get(&part).is_none_or(|&value| self.is_number(value))
        };
        (!self.has_chance || self.terms.subterms(term).all(is_plain)).then_some(symbol)
    }

    fn is_number(&self, symbol: Symbol) -> bool {
        let known = &self.symbols[symbol];
        let node = &self.domain.graph()[known.of];
        let has_only_numbers = node.classes & !class::NUMBER == 0 && node.keys.iter().all(|key| key.as_int().is_some());
        has_only_numbers || known.is_int || matches!(known.form, Form::Value(_))
    }

    fn touch(&mut self, symbol: Symbol) {
        self.is_disturbed |= !self.is_unchanged(symbol);
        self.touched.extend(self.symbols[symbol].leaves.iter().flatten());
    }

    fn unify(&mut self, term: Cell, symbol: Symbol) {
        let (terms, mut work) = (self.terms, vec![(term, symbol)]);
        while let Some((term, symbol)) = work.pop() {
            let (term, binding) = (terms.resolve(term), self.symbols[symbol].binding);
            if term.is_var() {
                let earlier = *self.values.entry(term).or_insert(symbol);
                self.equate(earlier, symbol);
                continue;
            }
            if matches!(binding, Binding::Free | Binding::Unknown) {
                self.touch(symbol);
            }
            if binding == Binding::Free || self.symbols[symbol].leaves.is_none() && binding == Binding::Unknown {
                continue;
            }
            let key = Key::of(terms, term);
            self.is_disturbed |= key.is_boxed;
            let parts = match &self.symbols[symbol].form {
                Form::Term(known, parts) if *known == key => parts.clone(),
                _ => {
                    self.tests.push(Test::Shape { subject: symbol, classes: VAR, key: Some(key), holds: true });
                    (0..key.arity()).map(|at| self.symbols.part(self.domain.graph(), symbol, key, at)).collect()
                }
            };
            work.extend(terms.arguments(term).iter().copied().zip(parts).rev());
        }
    }

    fn equate(&mut self, left: Symbol, right: Symbol) {
        if left == right {
            return;
        }
        for side in [right, left] {
            if self.symbols[side].binding == Binding::Free && self.is_unchanged(side) {
                return self.touch(side);
            }
        }
        match [left, right].map(|side| self.symbols[side].binding) {
            [Binding::Ground, Binding::Ground] => {
                self.tests.push(self.symbols.comparison(left, right, false, order::EQUAL))
            }
            _ => self.is_disturbed = true,
        }
    }
}

/// Whether an arithmetic function of this name may have another value each time.
pub fn is_chance(name: &str) -> bool {
    matches!(name, "random" | "random_float" | "cputime" | "realtime")
}
