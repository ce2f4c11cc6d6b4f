//! The common harmless use of `setarg/3` and the like, which is rewritten before a clause is analysed.
//!
//! A *counter* is a term that a clause makes, and passes to nothing but `arg/3` and the likes of `setarg/3`. Overwriting
//! it harms no other term, so it only becomes unknown. An argument that only ever holds numbers is still read as one.

use super::Code;
use crate::program::PredicateId;
use crate::program::builtin::{Purity, Transfer};
use crate::program::ir::{Call, Goal, GoalKind, Rule};
use crate::term::{Cell, Store, atom};

/// What an argument of a counter may hold. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    /// The integer or atom that it was made with.
    Initial,
    Int,
    Number,
    Anything,
}

/// A counter that is made in one place, and what each of its arguments may hold.
struct Counter<'a> {
    terms: &'a Store,
    variable: Cell,
    initial: Cell,
    contents: Vec<Content>,
}

/// The variables that earlier goals have certainly bound to numbers.
type Numbers = Vec<(Cell, Content)>;

impl Counter<'_> {
    /// The argument, from 0, that `arg/3` or the like names in a call on this counter. `Some(None)` if that is not known.
    fn position(&self, call: &Call) -> Option<Option<usize>> {
        let &[position, term, _] = call.arguments.as_slice() else { return None };
        let position = position.as_int().and_then(|position| usize::try_from(position - 1).ok());
        (term == self.variable).then(|| position.filter(|&position| position < self.contents.len()))
    }

    /// What a term is, at best `Int`.
    fn content_of(&self, term: Cell, numbers: &Numbers) -> Content {
        match self.terms.as_number(term) {
            Some(number) if number.is_integer() => Content::Int,
            Some(_) => Content::Number,
            None => {
                numbers.iter().rfind(|&&(known, _)| known == term).map_or(Content::Anything, |&(_, content)| content)
            }
        }
    }

    /// What an argument may hold, at best `Int`.
    fn content_at(&self, position: usize) -> Content {
        self.contents[position].max(self.content_of(self.terms.arguments(self.initial)[position], &Numbers::new()))
    }
}

impl Code<'_> {
    fn is_destructive(&self, predicate: PredicateId) -> bool {
        self.program[predicate].summary.is_some_and(|summary| summary.purity == Purity::Destructive)
    }

    /// The term that a call overwrites, if it is like `setarg(Position, Term, Value)`.
    fn overwritten(&self, call: &Call) -> Option<Cell> {
        let &[_, term, _] = call.arguments.as_slice() else { return None };
        self.is_destructive(call.predicate).then_some(term)
    }

    /// Replaces the goals that make and overwrite the counters of a rule by goals that bind them to anything.
    pub(super) fn confine_mutation(&mut self, rule: &mut Rule) {
        let mut counters = Vec::new();
        rule.body.for_each(&mut |goal| {
            if let GoalKind::Call(call) = &goal.kind {
                counters.extend(self.overwritten(call));
            }
        });
        counters.retain(|&term| term.is_var() && self.is_counter(rule, term));
        if counters.is_empty() {
            return;
        }

        for &counter in &counters {
            self.type_reads(rule, counter);
        }
        rule.body.for_each_mut(&mut |goal| match &goal.kind {
            GoalKind::Unify(made, _) if counters.contains(made) => goal.kind = self.model_call("$make", vec![*made]),
            GoalKind::Call(call) if self.overwritten(call).is_some_and(|term| counters.contains(&term)) => {
                goal.kind = self.unknown_call(call.arguments.clone());
            }
            _ => {}
        });
    }

    /// Replaces each read of an argument of a counter whose content is known by a goal that says what that is, and each
    /// store in an argument that it certainly has by a goal that succeeds.
    fn type_reads(&mut self, rule: &mut Rule, variable: Cell) {
        let mut initials = Vec::new();
        rule.body.for_each(&mut |goal| match goal.kind {
            GoalKind::Unify(made, initial) if made == variable => initials.push(initial),
            _ => {}
        });
        let is_dict = |term: Cell| rule.terms.functor(term).is_some_and(|functor| functor.name == atom::DICT);
        let &[initial] = initials.as_slice() else { return };
        if is_dict(initial) {
            return;
        }

        // Widen the contents until no goal stores anything else.
        let terms = &rule.terms;
        let at_start =
            |&value: &Cell| if terms.resolve(value).is_immediate() { Content::Initial } else { Content::Number };
        let contents = terms.arguments(initial).iter().map(at_start).collect();
        let mut counter = Counter { terms, variable, initial, contents };
        let mut before = Vec::new();
        while before != counter.contents {
            before.clone_from(&counter.contents);
            self.follow_stores(&mut counter, &rule.body, &mut Numbers::new());
        }

        rule.body.for_each_mut(&mut |goal| {
            let GoalKind::Call(call) = &goal.kind else { return };
            let Some(Some(position)) = counter.position(call) else { return };
            if self.is_destructive(call.predicate) {
                return goal.kind = self.model_call("$store", call.arguments.clone());
            }
            let value = call.arguments[2];
            let name = match (counter.contents[position], counter.content_at(position)) {
                (Content::Initial, _) => return goal.kind = GoalKind::Unify(value, terms.arguments(initial)[position]),
                (_, Content::Int) => "int",
                (_, Content::Number) => "number",
                _ => return,
            };
            let name = self.program.atoms.intern(name).into();
            goal.kind = self.model_call("$fetch", vec![name, value]);
        });
    }

    /// Takes in what a goal may store in a counter, and adds the variables that it binds to `numbers`.
    fn follow_stores(&self, counter: &mut Counter<'_>, goal: &Goal, numbers: &mut Numbers) {
        match &goal.kind {
            GoalKind::And(goals) => {
                for goal in goals {
                    self.follow_stores(counter, goal, numbers);
                }
            }
            GoalKind::Branch(arms) => {
                for arm in arms {
                    let count = numbers.len();
                    for goal in arm.condition.iter().chain([&arm.body]) {
                        self.follow_stores(counter, goal, numbers);
                    }
                    numbers.truncate(count);
                }
            }
            GoalKind::FindAll { goal, .. } => self.follow_stores(counter, goal, &mut numbers.clone()),
            GoalKind::Call(call) => match (counter.position(call), self.is_destructive(call.predicate)) {
                (Some(None), true) => counter.contents.fill(Content::Anything),
                (Some(Some(position)), true) => {
                    let stored = counter.content_of(call.arguments[2], numbers);
                    counter.contents[position] = counter.contents[position].max(stored);
                }
                (Some(Some(position)), false) => numbers.push((call.arguments[2], counter.content_at(position))),
                _ if self.transfer_of(call.predicate) == Some(Transfer::Evaluate) => {
                    numbers.push((call.arguments[0], self.content_of_value(counter, call.arguments[1], numbers)));
                }
                _ => {}
            },
            _ => {}
        }
    }

    /// What the value of an expression is.
    fn content_of_value(&self, counter: &Counter<'_>, expression: Cell, numbers: &Numbers) -> Content {
        let keeps_integers = |part: Cell| match counter.terms.callable(part) {
            Some((name, [_, _])) => matches!(self.program.atoms.name(name), "+" | "-" | "*" | "min" | "max"),
            _ => counter.content_of(part, numbers) == Content::Int,
        };
        if counter.terms.subterms(expression).all(keeps_integers) { Content::Int } else { Content::Number }
    }

    fn is_counter(&self, rule: &Rule, variable: Cell) -> bool {
        let occurrences = |cells: &[Cell]| {
            cells.iter().flat_map(|&cell| rule.terms.subterms(cell)).filter(|&part| part == variable).count()
        };
        let takes_counter = |call: &Call| {
            self.is_destructive(call.predicate) || self.transfer_of(call.predicate) == Some(Transfer::Arg)
        };

        let mut is_made = false;
        let mut is_confined = occurrences(&rule.head) == 0;
        rule.body.for_each(&mut |goal| {
            let may_occur = match &goal.kind {
                GoalKind::Unify(made, initial) if *made == variable && rule.terms.is_ground(*initial) => {
                    is_made = true;
                    true
                }
                GoalKind::Call(call) => takes_counter(call) && call.arguments.get(1) == Some(&variable),
                _ => false,
            };
            is_confined &= occurrences(&goal.terms()) == usize::from(may_occur);
        });
        is_made && is_confined
    }
}
