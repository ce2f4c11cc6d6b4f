//! Tells a domain how goals relate the positions of arguments, and which calls are loops over `arg/3`.

use super::conditions::Comparison;
use super::{Action, Code};
use crate::analysis::state::{Description, Domain, Origin, Position, PositionFact, Terms, Workspace};
use crate::program::PredicateId;
use crate::program::builtin::{Relation, Transfer};
use crate::term::{Cell, atom};
use std::rc::Rc;

/// What a recursive predicate that calls `arg/3` does with one of its arguments.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// It counts with it, or compares a counter with it.
    Counter,
    /// It takes its arguments.
    Walked,
}

/// The position that a term is: a small integer or a leaf, or if it is evaluated, a leaf plus or minus an integer.
fn position(terms: &Terms, cell: Cell, is_evaluated: bool) -> Option<Position> {
    let constant = |cell: Cell| i32::try_from(terms.resolve(cell).as_int()?).ok().map(i64::from);
    let simple = |cell: Cell| match terms.leaf(cell) {
        Some(leaf) => Some(Position::at(Origin::Value(leaf))),
        None => constant(cell).map(Position::constant),
    };
    match terms.callable(cell).filter(|_| is_evaluated) {
        Some((atom::PLUS, &[left, right])) if constant(left).is_some() => Some(simple(right)?.plus(constant(left)?)),
        Some((atom::PLUS, &[left, right])) => Some(simple(left)?.plus(constant(right)?)),
        Some((atom::MINUS, &[left, right])) => Some(simple(left)?.plus(-constant(right)?)),
        _ => simple(cell),
    }
}

impl<D: Domain> Workspace<'_, D> {
    fn note(&mut self, fact: PositionFact) {
        self.domain.note_position(&mut self.leaves, fact);
    }

    /// Takes in that `result` has been computed as `value`.
    fn note_definition(&mut self, result: Cell, value: Option<Position>) {
        if let (Some(leaf), Some(value)) = (self.terms.leaf(result), value) {
            self.note(PositionFact::Defined(Origin::Value(leaf), value));
        }
    }

    /// Takes in that a comparison holds.
    pub(super) fn note_comparison(&mut self, comparison: Comparison) {
        let sides = comparison.sides.map(|side| position(&self.terms, side, comparison.evaluates));
        let [Some(left), Some(right)] = sides else { return };
        match comparison.relation {
            Relation::Less => self.note(PositionFact::AtMost(left.plus(1), right)),
            Relation::AtMost => self.note(PositionFact::AtMost(left, right)),
            Relation::Greater => self.note(PositionFact::AtMost(right.plus(1), left)),
            Relation::AtLeast => self.note(PositionFact::AtMost(right, left)),
            Relation::Equal => {
                self.note(PositionFact::AtMost(left, right));
                self.note(PositionFact::AtMost(right, left));
            }
            Relation::Different => {}
        }
    }

    /// Takes in that the leaf `value` is an argument of `term`.
    pub(super) fn note_argument(&mut self, at: Cell, term: Cell, value: Cell) {
        if let (Some(at), Some(term), Some(value)) =
            (position(&self.terms, at, false), self.terms.leaf(term), self.terms.leaf(value))
        {
            self.note(PositionFact::Argument { term, at, value });
        }
    }

    /// Takes in that `arg/3` has found no argument of `term`.
    pub(super) fn note_missing_argument(&mut self, at: Cell, term: Cell) {
        if let (Some(at), Some(term)) = (position(&self.terms, at, false), self.terms.leaf(term)) {
            self.note(PositionFact::Lacks(term, at));
        }
    }

    /// Takes in what a built-in that has succeeded says of positions.
    pub(super) fn note_positions(&mut self, transfer: Transfer, arguments: &[Cell]) {
        let value = |space: &Self, cell: Cell| position(&space.terms, cell, false);
        match (transfer, arguments) {
            (Transfer::Evaluate, &[result, expression]) => {
                self.note_definition(result, position(&self.terms, expression, true));
            }
            (Transfer::Successor, &[low, high]) => {
                self.note_definition(low, value(self, high).map(|high| high.plus(-1)));
                self.note_definition(high, value(self, low).map(|low| low.plus(1)));
            }
            (Transfer::Functor | Transfer::CompoundFunctor, &[term, _, count, ..]) => {
                let Some(arity) = self.terms.leaf(term).map(Origin::Arity) else { return };
                match value(self, count) {
                    Some(known @ Position { origin: Origin::Zero, .. }) => {
                        self.note(PositionFact::Defined(arity, known))
                    }
                    _ => self.note_definition(count, Some(Position::at(arity))),
                }
            }
            (Transfer::CompareValues(_) | Transfer::CompareTerms(_), _) => {
                if let Some(comparison) = Comparison::of(transfer, arguments) {
                    self.note_comparison(comparison);
                }
            }
            _ => {}
        }
    }
}

impl Code<'_> {
    /// Marks the counters and the walked terms in a call of a loop over arguments. Each becomes a leaf, if it is none.
    pub(super) fn mark_loop<D: Domain>(
        &mut self,
        space: &mut Workspace<'_, D>,
        predicate: PredicateId,
        arguments: &mut [Cell],
    ) {
        let roles = self.loop_roles(predicate);
        let types = &self.program.types;
        let mut walked = roles.iter().filter(|&&(role, _)| role == Role::Walked);
        if walked.all(|&(_, at)| space.entails(types, arguments[at], &Description::Ground)) {
            return;
        }

        for &(role, at) in roles.iter().rev() {
            let argument = space.terms.resolve(arguments[at]);
            let known = match role {
                Role::Walked => argument.is_compound().then(|| space.terms.arguments(argument).len() as i64),
                Role::Counter => {
                    position(&space.terms, argument, false).filter(|_| !argument.is_var()).map(|at| at.offset)
                }
            };
            if known.is_some() {
                // The new leaf and the term have the same variables.
                arguments[at] = space.part_of(&[argument]);
                let part = space.part_of(&[arguments[at]]);
                space.assume(types, arguments[at], &Description::Nonvar);
                space.unify(part, argument);
            }

            let Some(leaf) = space.terms.leaf(arguments[at]) else { continue };
            let (mark, origin) = match role {
                Role::Walked => (PositionFact::Walked(leaf), Origin::Arity(leaf)),
                Role::Counter => (PositionFact::Counter(leaf), Origin::Value(leaf)),
            };
            space.note(mark);
            if let Some(known) = known {
                space.note(PositionFact::Defined(origin, Position::constant(known)));
            }
        }
    }

    /// The roles of the arguments of a predicate, in order, if it calls both itself and `arg/3` with a variable position.
    pub(super) fn loop_roles(&mut self, predicate: PredicateId) -> Rc<[(Role, usize)]> {
        if let Some(known) = self.loops.get(&predicate) {
            return known.clone();
        }

        let mut roles = Vec::new();
        let mut recurses = false;
        let routines = if self.has_only_facts(predicate) { Rc::default() } else { self.routines_of(predicate) };
        for routine in routines.iter().map(|&id| self.routine(id)) {
            let terms = &routine.rule.terms;
            let head = &routine.rule.head;
            let mut add = |role: Role, used: Cell| {
                let places =
                    (0..head.len()).filter(|&at| head[at].is_var() && terms.variables(used).contains(&head[at]));
                roles.extend(places.map(|at| (role, at)));
            };
            for step in &routine.steps {
                let Action::Call(call) = &step.action else { continue };
                recurses |= call.predicate == predicate;
                match (self.transfer_of(call.predicate), call.arguments.as_slice()) {
                    (Some(Transfer::Arg), &[at, term, _]) if at.is_var() => {
                        add(Role::Counter, at);
                        add(Role::Walked, term);
                    }
                    (Some(Transfer::Evaluate | Transfer::Successor | Transfer::CompareValues(_)), &[left, right]) => {
                        add(Role::Counter, left);
                        add(Role::Counter, right);
                    }
                    _ => {}
                }
            }

            // A head such as `loop(N, N, _)` compares a counter with its bound.
            for (at, argument) in head.iter().enumerate() {
                if argument.is_var() && head.iter().filter(|&other| other == argument).count() > 1 {
                    roles.push((Role::Counter, at));
                }
            }
        }

        roles.sort_unstable();
        roles.dedup();
        let roles: Rc<[(Role, usize)]> = if recurses { roles.into() } else { Rc::default() };
        self.loops.insert(predicate, roles.clone());
        roles
    }
}
