//! Reads a head, and the goals before the first cut, as tests on the terms that are there before the clause is tried.
//!
//! Every test that is found is necessary: where it is false, the clause has no answer and cuts nothing. A goal or a
//! head is *exact* if it succeeds, once, wherever its tests are true.

use super::product::{Leaves, Product};
use super::symbols::{Binding, Form, Key, Symbol, Symbols, Test, VAR, order};
use crate::analysis::code::{Signature, is_total};
use crate::analysis::domains::types::graph::{class, class_named};
use crate::analysis::state::{Description, Domain};
use crate::program::Program;
use crate::program::builtin::{Relation, Transfer};
use crate::program::ir::{Call, Goal, GoalKind};
use crate::term::{Cell, Store};
use rustc_hash::FxHashMap;

/// Deeper parts of a clause's terms are unknown.
const MAX_DEPTH: usize = 8;

/// What may make the same test come out differently, anywhere in a program.
#[derive(Clone, Copy, Hash)]
pub struct Hazards {
    /// An expression may have another value each time, as `random(6)` has.
    pub has_impure_functions: bool,
    /// A variable that is not known to be free may have attributes.
    pub may_meet_attributes: bool,
}

/// Collects the tests of one clause or arm, from the left.
pub struct Guard<'a> {
    program: &'a Program,
    hazards: Hazards,
    domain: &'a mut Product,
    leaves: &'a Leaves,
    symbols: &'a mut Symbols,
    /// The terms of the clause.
    terms: &'a Store,
    /// The values of its variables. One that is not here is fresh, unless `is_disturbed`.
    values: FxHashMap<Cell, Symbol>,
    /// The leaves that may have been bound further since the choice.
    touched: Vec<usize>,
    /// Any leaf may have been bound further.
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

/// The orders for which a comparison succeeds.
pub fn orders_of(relation: Relation) -> u8 {
    match relation {
        Relation::Less => order::LESS,
        Relation::Greater => order::GREATER,
        Relation::AtMost => order::LESS | order::EQUAL,
        Relation::AtLeast => order::GREATER | order::EQUAL,
        Relation::Equal => order::EQUAL,
        Relation::Different => order::ANY ^ order::EQUAL,
    }
}

/// The classes of the terms that fit a description, if their outermost layer alone decides that.
fn classes_of(description: &Description) -> Option<u8> {
    match description {
        Description::Var => Some(VAR),
        Description::Nonvar => Some(class::NONVAR),
        Description::Compound => Some(class::COMPOUND),
        Description::Union(alternatives) => alternatives.iter().try_fold(0, |all, one| Some(all | classes_of(one)?)),
        _ => class_named(description).filter(|classes| classes & !class::ATOMIC == 0),
    }
}

impl<'a> Guard<'a> {
    /// `live` are the clause's variables whose values are the roots of `symbols`.
    pub fn new(
        program: &'a Program,
        hazards: Hazards,
        domain: &'a mut Product,
        leaves: &'a Leaves,
        symbols: &'a mut Symbols,
        terms: &'a Store,
        live: &[usize],
    ) -> Self {
        let values = live.iter().map(|&variable| Cell::var(variable)).zip(symbols.roots.iter().copied()).collect();
        Self {
            program,
            hazards,
            domain,
            leaves,
            symbols,
            terms,
            values,
            touched: Vec::new(),
            is_disturbed: false,
            tests: Vec::new(),
        }
    }

    /// Takes in that any variable may have been bound.
    pub fn disturb(&mut self) {
        self.is_disturbed = true;
    }

    /// Reads the head, and tells whether it is exact.
    pub fn head(&mut self, head: &[Cell]) -> bool {
        let mut pairs: Vec<(Cell, Symbol)> = head.iter().copied().zip(self.symbols.roots.iter().copied()).collect();
        // Inputs come first, before an output that they share with is bound.
        pairs.sort_by_key(|&(_, symbol)| self.symbols[symbol].binding == Binding::Free);
        for (term, symbol) in pairs {
            self.unify(term, symbol);
        }
        !self.is_disturbed
    }

    /// Reads the next goal, and tells whether it is exact. If `is_pure`, it depends on nothing but its arguments.
    pub fn goal(&mut self, goal: &Goal, is_pure: bool) -> bool {
        if let GoalKind::Unify(left, right) = goal.kind {
            self.unification(left, right);
            return !self.is_disturbed;
        }

        let test = match (negated(goal).map(Goal::conjuncts), &goal.kind) {
            (Some([Goal { kind: GoalKind::Unify(left, right), .. }]), _) => self.differ(*left, *right),
            (Some([Goal { kind: GoalKind::Call(call), .. }]), _) => {
                self.test(call).or_else(|| self.outcome(call, is_pure)).map(Test::negated)
            }
            (_, GoalKind::Call(call)) => self.test(call),
            _ => None,
        };
        if let Some(test) = test {
            self.tests.push(test);
            return true;
        }

        // Any other goal may bind anything, but for an evaluation into a new variable.
        if !matches!(&goal.kind, GoalKind::Call(call) if self.evaluation(call)) {
            self.disturb();
            goal.for_each(&mut |goal| {
                for term in goal.terms() {
                    self.forget(term);
                }
            });
        }
        false
    }

    /// The test that a pure call has an answer. It must be asked for before the call is read as a goal.
    pub fn outcome(&mut self, call: &Call, is_pure: bool) -> Option<Test> {
        let is_comparison = matches!(self.transfer(call), Some(Transfer::CompareTerms(_) | Transfer::CompareValues(_)));
        if !is_pure || is_comparison || self.hazards.has_impure_functions {
            return None;
        }
        let arguments: Vec<Symbol> = call.arguments.iter().map(|&term| self.unchanged(term)).collect::<Option<_>>()?;

        // A delayed goal that it wakes need not be pure.
        let is_plain = |&symbol: &Symbol| matches!(self.symbols[symbol].binding, Binding::Ground | Binding::Free);
        if self.hazards.may_meet_attributes && !arguments.iter().all(is_plain) {
            return None;
        }
        Some(Test::Call { predicate: call.predicate, arguments, holds: true })
    }

    fn transfer(&self, call: &Call) -> Option<Transfer> {
        self.program[call.predicate].summary?.transfer
    }

    /// The test that a built-in makes, if it binds nothing.
    fn test(&mut self, call: &Call) -> Option<Test> {
        match (self.transfer(call)?, call.arguments.as_slice()) {
            (Transfer::TypeTest, &[term]) => {
                let signature = Signature::parse(self.program[call.predicate].summary?.signature)?;
                let classes = classes_of(&signature.arguments[0].1)?;
                Some(Test::Shape { subject: self.outline(term)?, classes, key: None, holds: true })
            }
            (Transfer::NotUnifiable, &[left, right]) => self.differ(left, right),
            (Transfer::CompareTerms(relation), &[left, right]) => {
                let left = self.unchanged(left)?;
                let right = self.unchanged(right)?;
                Some(self.symbols.comparison(left, right, false, orders_of(relation)))
            }
            (Transfer::CompareValues(relation), &[left, right]) => {
                let left = self.expression(left)?;
                let right = self.expression(right)?;
                Some(self.symbols.comparison(left, right, true, orders_of(relation)))
            }
            (Transfer::Constraint(relation), &[left, right]) => {
                let left = self.integer_expression(left)?;
                let right = self.integer_expression(right)?;
                Some(self.symbols.comparison(left, right, true, orders_of(relation)))
            }
            _ => None,
        }
    }

    fn is_new(&self, term: Cell) -> bool {
        term.is_var() && !self.values.contains_key(&term)
    }

    /// Names the result of `is/2`, or of `#=` on integers, if that is a new variable. Tells whether it is.
    fn evaluation(&mut self, call: &Call) -> bool {
        let &[result, expression] = call.arguments.as_slice() else { return false };
        let is_new = self.is_new(result);
        let expression = match self.transfer(call) {
            Some(Transfer::Evaluate) => self.expression(expression),
            Some(Transfer::Constraint(Relation::Equal)) => self.integer_expression(expression),
            _ => None,
        };
        let Some(expression) = expression.filter(|_| is_new) else { return false };
        self.values.insert(result, self.symbols.value(expression));
        true
    }

    /// `Left = Right`: the side that has a value already is matched against the other.
    fn unification(&mut self, left: Cell, right: Cell) {
        let left = self.terms.resolve(left);
        let right = self.terms.resolve(right);
        let left_has_value = self.is_new(right) || left.is_var() && !self.is_new(left);
        let (known, pattern) = if left_has_value { (left, right) } else { (right, left) };
        let symbol = self.build(known, 0);
        self.unify(pattern, symbol);
    }

    /// The test that `Left \= Right` makes.
    fn differ(&mut self, left: Cell, right: Cell) -> Option<Test> {
        // Against a constant, or a functor over fresh variables, it is a test of the outermost layer.
        for (subject, term) in [(left, right), (right, left)] {
            let term = self.terms.resolve(term);
            if self.is_most_general(term) {
                let subject = self.outline(subject)?;
                if self.hazards.may_meet_attributes && self.symbols[subject].binding == Binding::Unknown {
                    return None;
                }
                return Some(Test::Shape { subject, classes: VAR, key: Some(Key::of(self.terms, term)), holds: false });
            }
        }

        // On ground terms it is `\==`.
        let [left, right] = [left, right].map(|term| self.build(term, 0));
        let are_ground = [left, right].iter().all(|&side| self.symbols[side].binding == Binding::Ground);
        are_ground.then(|| self.symbols.comparison(left, right, false, orders_of(Relation::Different)))
    }

    /// Whether a term is a constant, or has distinct fresh variables for arguments.
    fn is_most_general(&self, term: Cell) -> bool {
        let parts: Vec<Cell> = self.terms.arguments(term).iter().map(|&part| self.terms.resolve(part)).collect();
        let is_fresh = |at: usize| !self.is_disturbed && self.is_new(parts[at]) && !parts[..at].contains(&parts[at]);
        (term.is_immediate() || term.is_compound()) && (0..parts.len()).all(is_fresh)
    }

    /// The symbol for a term of the clause.
    fn build(&mut self, term: Cell, depth: usize) -> Symbol {
        let terms = self.terms;
        let term = terms.resolve(term);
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

    /// Takes in that the variables of a term are no longer fresh.
    fn forget(&mut self, term: Cell) {
        for variable in self.terms.subterms(term).filter(|part| part.is_var()) {
            self.values.entry(variable).or_insert_with(|| self.symbols.unknown());
        }
    }

    /// Whether a symbol is still as it was at the choice.
    fn is_unchanged(&mut self, symbol: Symbol) -> bool {
        let mut is_apart = |&leaf: &usize| {
            !self.is_disturbed && !self.touched.iter().any(|&other| self.domain.may_share(self.leaves, leaf, other))
        };
        self.symbols[symbol].leaves.as_ref().is_some_and(|leaves| leaves.iter().all(&mut is_apart))
    }

    /// The symbol for a term, if that is still as it was at the choice.
    fn unchanged(&mut self, term: Cell) -> Option<Symbol> {
        let symbol = self.build(term, 0);
        self.is_unchanged(symbol).then_some(symbol)
    }

    /// The symbol for a term, if its outermost layer is still as it was at the choice.
    fn outline(&mut self, term: Cell) -> Option<Symbol> {
        let symbol = self.build(term, 0);
        (self.symbols[symbol].binding == Binding::Bound || self.is_unchanged(symbol)).then_some(symbol)
    }

    /// The symbol for a term, if that has the same value wherever it is evaluated.
    fn expression(&mut self, term: Cell) -> Option<Symbol> {
        let symbol = self.unchanged(term)?;
        let is_plain = |part: Cell| {
            !self.program.is_impure_function(self.terms, part)
                && self.values.get(&part).is_none_or(|&value| self.is_number(value))
        };
        (!self.hazards.has_impure_functions || self.terms.subterms(term).all(is_plain)).then_some(symbol)
    }

    /// The same for one side of a constraint, if that is certain to have an integer value.
    fn integer_expression(&mut self, term: Cell) -> Option<Symbol> {
        let is_integer = |variable: Cell| self.values.get(&variable).is_some_and(|&value| self.symbols[value].is_int);
        let has_value =
            is_total(self.program, self.terms, term) && self.terms.variables(term).into_iter().all(is_integer);
        if has_value { self.expression(term) } else { None }
    }

    fn is_number(&self, symbol: Symbol) -> bool {
        let known = &self.symbols[symbol];
        let node = &self.domain.graph()[known.of];
        let has_only_numbers = node.classes & !class::NUMBER == 0 && node.keys.iter().all(|key| key.as_int().is_some());
        has_only_numbers || known.is_int || matches!(known.form, Form::Value(_))
    }

    /// Takes in that a symbol may get bound further.
    fn touch(&mut self, symbol: Symbol) {
        self.is_disturbed |= !self.is_unchanged(symbol);
        self.touched.extend(self.symbols[symbol].leaves.iter().flatten());
    }

    /// Matches a symbol against a term of the clause, with a test for each layer of the term.
    fn unify(&mut self, term: Cell, symbol: Symbol) {
        let terms = self.terms;
        let mut work = vec![(term, symbol)];
        while let Some((term, symbol)) = work.pop() {
            let term = terms.resolve(term);
            if term.is_var() {
                let earlier = *self.values.entry(term).or_insert(symbol);
                self.equate(earlier, symbol);
                continue;
            }

            // An output, or a term that a goal has made, is bound and not tested.
            let binding = self.symbols[symbol].binding;
            if matches!(binding, Binding::Free | Binding::Unknown) {
                self.touch(symbol);
            }
            if binding == Binding::Free || binding == Binding::Unknown && self.symbols[symbol].leaves.is_none() {
                continue;
            }

            // The key of a float, a string or a big integer is only a digest, so its test is not exact.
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

    /// Unifies two symbols, as a variable does that occurs twice.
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
            _ => self.disturb(),
        }
    }
}
