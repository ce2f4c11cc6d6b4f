//! Clauses and arms that leave out one outcome of a comparison, or the end of one of two lists.

use super::code;
use super::demand::Demand;
use super::hinter::{Clauses, Hinter};
use super::modes::Modes;
use super::outline::{descends, goal_at, head_key, heads_differ, is_recursive, is_test, recursive_calls, transfer_of};
use crate::analysis::code::Routine;
use crate::analysis::det::Place;
use crate::analysis::det::guard::orders_of;
use crate::analysis::det::symbols::order;
use crate::analysis::domains::types::graph::CONS;
use crate::analysis::ordinal;
use crate::check::finding::{Fault, Fix};
use crate::check::points::Kind;
use crate::program::PredicateId;
use crate::program::builtin::Transfer;
use crate::program::ir::{Goal, GoalKind};
use crate::term::{Cell, Result, atom};

/// How deep in a head a compared variable is looked for.
const MAX_DEPTH: usize = 4;

/// The results of `compare/3`.
pub const ORDERS: [&str; 3] = ["<", "=", ">"];

/// A side of a comparison, in terms that all clauses of a predicate share.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Operand {
    /// The position of an argument, and the positions inside that.
    Path(Vec<usize>),
    /// A variable of a clause, among the arms of a branch.
    Variable(Cell),
    Number(i64),
}

/// A comparison with its sides in a canonical order.
struct Comparison {
    operands: [Operand; 2],
    /// The same sides in the clause.
    terms: [Cell; 2],
    orders: u8,
}

impl Hinter<'_, '_> {
    pub fn report_missing_guards(&mut self) -> Result<()> {
        for &(predicate, ref clauses) in self.plain_predicates.clone().iter() {
            self.checker.poll()?;
            let modes = self.modes_of(predicate);
            let tables = self.calls.tables_of(predicate);
            let is_needed =
                tables.iter().any(|table| self.demands.get(table).is_some_and(|&demand| demand > Demand::Tested));
            let acts = tables.iter().any(|&table| self.checker.determinism.has_effects(table));
            if is_needed && (modes.has_output() || acts) && !self.is_suspect(predicate) {
                self.report_missing_order(predicate, clauses, &modes);
                self.report_missing_order_atom(predicate, clauses, &modes);
                self.report_missing_list_end(predicate, clauses, &modes);
            }
        }

        for (place, visits) in self.calls.clone().steps(|point| point.kind == Kind::Fork) {
            self.checker.poll()?;
            if self.demand(visits[0]) > Demand::Tested {
                self.report_missing_arm(place, visits[0].step);
            }
        }
        Ok(())
    }

    /// A goal as a comparison. `operand` says what a variable is.
    fn comparison(&self, goal: &Goal, operand: impl Fn(Cell) -> Option<Operand>) -> Option<Comparison> {
        let (Transfer::CompareValues(relation) | Transfer::CompareTerms(relation)) =
            transfer_of(&self.checker.solver.code, goal)?
        else {
            return None;
        };
        let mut terms: [Cell; 2] = goal.terms().try_into().ok()?;
        let [left, right] = terms.map(|term| term.as_int().map(Operand::Number).or_else(|| operand(term)));
        let mut operands = [left?, right?];
        let mut orders = orders_of(relation) & order::SOME;
        if operands[0] > operands[1] {
            operands.reverse();
            terms.reverse();
            orders = order::mirrored(orders);
        }
        Some(Comparison { operands, terms, orders })
    }

    /// The comparisons among the tests that a clause starts with.
    fn guards(&self, routine: &Routine) -> Vec<Comparison> {
        let tests = routine.rule.body.conjuncts().iter().take_while(|goal| is_test(&self.checker.solver.code, goal));
        tests
            .filter_map(|goal| self.comparison(goal, |variable| path_to(routine, variable).map(Operand::Path)))
            .collect()
    }

    fn report_missing_order(&mut self, predicate: PredicateId, clauses: &Clauses, modes: &Modes) {
        let guards: Vec<Vec<Comparison>> = clauses.iter().map(|(_, routine)| self.guards(routine)).collect();
        let inputs = modes.inputs();
        for ((id, routine), own) in clauses.iter().zip(&guards) {
            for comparison in own {
                // Collect the outcomes that the clauses for the same inputs take.
                let mut taken = Vec::new();
                for ((other_id, other), tests) in clauses.iter().zip(&guards) {
                    let same = tests.iter().find(|test| test.operands == comparison.operands);
                    let is_rival = !inputs.iter().any(|&position| heads_differ(routine, other, position));
                    match same {
                        Some(test) if is_rival => taken.push((*other_id, test.orders)),
                        None if is_rival && !tests.iter().any(|test| excludes(test, comparison)) => {
                            taken.push((*other_id, order::SOME));
                        }
                        _ => {}
                    }
                }

                // One clause alone is suspect if it works through a list and has no partner for the other outcome.
                let orders: Vec<u8> = taken.iter().map(|&(_, orders)| orders).collect();
                let is_lone = orders.len() == 1
                    && own.len() == 1
                    && modes.has_output()
                    && (comparison.terms.iter().all(|term| term.is_var())
                        || is_copied(routine, modes, comparison.terms[0]))
                    && recursive_calls(routine)
                        .any(|(_, call)| inputs.iter().any(|&position| descends(routine, call, position)));
                // Overlapping tests are those of a generator, unless each of their clauses recurses.
                let all_recurse = taken.iter().all(|&(other, _)| is_recursive(&self.routine(other)));
                let is_split = orders.contains(&order::LESS) && orders.contains(&order::GREATER);
                let Some(missing) = missing_orders(&orders, is_lone).filter(|_| is_split || all_recurse) else {
                    continue;
                };

                let outcome = self.outcome_text(Place::clause(*id), comparison, missing);
                let message = format!("no clause of {} is for {outcome}", self.name_of(predicate));
                let mut trail: Vec<_> = taken
                    .iter()
                    .map(|&(other, _)| self.label(Place::clause(other), "is for another outcome"))
                    .collect();
                trail.push(self.calls.tables_of(predicate).first().copied().and_then(|table| self.label_origin(table)));
                let first_goal = usize::from(routine.rule.body.conjuncts().len() > 1);
                return self.hint(
                    Place::step(*id, first_goal),
                    Fault::new(code::MISSING_CASE, message),
                    trail.into_iter().skip(1),
                );
            }
        }
    }

    /// Reports an if-then-else without an else whose conditions all compare the same two terms.
    fn report_missing_arm(&mut self, place: Place, step: usize) {
        let routine = self.routine(place.routine);
        let Some(Goal { kind: GoalKind::Branch(arms), .. }) = goal_at(&routine, step) else { return };
        let operand = |term: Cell| term.is_var().then_some(Operand::Variable(term));
        let tests: Option<Vec<Comparison>> =
            arms.iter().map(|arm| self.comparison(arm.condition.as_ref()?, operand)).collect();
        let Some(tests) = tests.filter(|tests| tests.iter().all(|test| test.operands == tests[0].operands)) else {
            return;
        };

        let orders: Vec<u8> = tests.iter().map(|test| test.orders).collect();
        let has_rival = self.predicate_at(place).is_some_and(|owner| self.is_suspect(owner));
        if let Some(missing) = missing_orders(&orders, false).filter(|_| !has_rival && self.checker.is_written(place)) {
            let message =
                format!("no arm of this if-then-else is for {}", self.outcome_text(place, &tests[0], missing));
            self.hint(place, Fault::new(code::MISSING_CASE, message), []);
        }
    }

    fn outcome_text(&mut self, place: Place, comparison: &Comparison, orders: u8) -> String {
        let [left, right] = comparison.terms.map(|term| match term.as_int() {
            Some(number) => number.to_string(),
            None => self.variable_name(place.routine, term),
        });
        let relations = ["", "less than", "equal to", "at most", "greater than", "different from", "at least", ""];
        format!("{left} {} {right}", relations[usize::from(orders & order::SOME)])
    }

    /// Reports a predicate that has clauses for two of the three results of `compare/3`.
    fn report_missing_order_atom(&mut self, predicate: PredicateId, clauses: &Clauses, modes: &Modes) {
        let Some((last, first)) = clauses.last().zip(clauses.first()).map(|(last, first)| (last.0, first.1.clone()))
        else {
            return;
        };
        let atoms = &self.program().atoms;
        for position in 0..first.rule.head.len() {
            let names = clauses.iter().map(|(_, routine)| Some(atoms.name(head_key(routine, position)?.as_atom()?)));
            let Some(names) = names.collect::<Option<Vec<&str>>>() else { continue };
            let mut missing = ORDERS.into_iter().filter(|result| !names.contains(result));
            let (Some(result), None) = (missing.next(), missing.next()) else { continue };
            if !names.iter().all(|name| ORDERS.contains(name)) {
                continue;
            }
            // A predicate that only tests fails on purpose for `<` or `>`.
            let is_function = !modes.is_guessed || result == "=" && !self.checker.solver.code.has_only_facts(predicate);
            let Some(origin) = self.comparing_caller(predicate).filter(|_| is_function) else { return };

            let message = format!("{} has no clause for the result `{result}` of compare/3", self.name_of(predicate));
            let mut arguments = vec!["_"; first.rule.head.len()];
            arguments[position] = result;
            let head =
                format!("{}({}).", self.key_text(self.program()[predicate].functor.name.into()), arguments.join(", "));
            let fix = self.checker.locate(Place::clause(last)).map(|location| Fix::add_line(location, &head));
            let trail = [self.label(Place::clause(last), "the last clause")];
            return self.hint(origin, Fault::new(code::MISSING_CASE, message).fixed_by(fix), trail);
        }
    }

    /// A goal that calls a predicate in a clause that also calls `compare/3`.
    fn comparing_caller(&self, predicate: PredicateId) -> Option<Place> {
        let compares = |routine: &Routine| routine.calls().any(|call| self.system_name(call.predicate) == "compare");
        let mut entrances = self.calls.entrances(self.checker, predicate).into_iter();
        entrances.find(|&visit| compares(&self.checker.routine(visit))).map(|visit| self.checker.place(visit))
    }

    /// Reports a recursion that may use up one list before the other, and has no clause for that.
    fn report_missing_list_end(&mut self, predicate: PredicateId, clauses: &Clauses, modes: &Modes) {
        let inputs = modes.inputs();
        for (id, routine) in clauses.iter().filter(|(_, routine)| is_recursive(routine) && modes.has_output()) {
            let lists: Vec<usize> =
                inputs.iter().copied().filter(|&position| head_key(routine, position) == Some(CONS)).collect();
            let (&[one, other], Some((step, call))) = (lists.as_slice(), recursive_calls(routine).next()) else {
                continue;
            };
            for (shrinking, staying) in [(one, other), (other, one)] {
                let is_uneven = descends(routine, call, shrinking)
                    && routine.rule.terms.identical(routine.rule.head[staying], call.arguments[staying]);
                let takes =
                    |base: &Routine, position: usize, key: Cell| head_key(base, position).is_none_or(|own| own == key);
                if !is_uneven
                    || clauses.iter().any(|(_, base)| takes(base, shrinking, Cell::NIL) && takes(base, staying, CONS))
                {
                    continue;
                }

                let mut arguments = vec!["_"; routine.rule.head.len()];
                arguments[shrinking] = "[]";
                arguments[staying] = "[_|_]";
                let head = format!(
                    "{}({})",
                    self.key_text(self.program()[predicate].functor.name.into()),
                    arguments.join(", ")
                );
                let message =
                    format!("this call may use up its {} list first, and no clause is for {head}", ordinal(shrinking));
                let fix = self
                    .checker
                    .locate(Place::clause(*id))
                    .map(|location| Fix::add_line(location, &format!("{head}.")));
                return self.hint(Place::step(*id, step), Fault::new(code::MISSING_CASE, message).fixed_by(fix), []);
            }
        }
    }
}

/// The outcomes that some comparisons of the same two terms leave out by accident.
///
/// `<` with `=` states a precondition. `<` with `>` forgets a case, and so do tests that overlap and still leave one out.
fn missing_orders(taken: &[u8], is_lone: bool) -> Option<u8> {
    let all = taken.iter().fold(0, |all, orders| all | orders);
    let missing = order::SOME & !all;
    let is_split = taken.contains(&order::LESS) && taken.contains(&order::GREATER);
    let is_strict_and_not = |strict: u8| taken.contains(&strict) && taken.contains(&(strict | order::EQUAL));
    let is_accident = is_split
        || is_strict_and_not(order::LESS)
        || is_strict_and_not(order::GREATER)
        || is_lone && all != order::EQUAL && missing != order::EQUAL;
    (missing != 0 && is_accident).then_some(missing)
}

/// Whether `test` is false where the sides of `comparison` are equal, since it compares the same term with another
/// number.
fn excludes(test: &Comparison, comparison: &Comparison) -> bool {
    let ([subject, Operand::Number(bound)], [same, Operand::Number(value)]) = (&test.operands, &comparison.operands)
    else {
        return false;
    };
    subject == same && test.orders & if value < bound { order::LESS } else { order::GREATER } == 0
}

/// Whether a variable is an element of an output, as that of a filter is.
fn is_copied(routine: &Routine, modes: &Modes, variable: Cell) -> bool {
    let starts_with_it =
        |list: Cell| routine.rule.terms.matching(list, atom::DOT).is_some_and(|[first, _]| first == variable);
    routine.rule.head.iter().zip(&modes.outputs).any(|(&argument, &is_output)| is_output && starts_with_it(argument))
}

/// Where a variable first stands in the head of a clause.
fn path_to(routine: &Routine, variable: Cell) -> Option<Vec<usize>> {
    let terms = &routine.rule.terms;
    let mut path = Vec::new();
    let mut arguments = routine.rule.head.as_slice();
    while path.len() < MAX_DEPTH && variable.is_var() {
        let position = arguments.iter().position(|&argument| terms.variables(argument).contains(&variable))?;
        path.push(position);
        let argument = terms.resolve(arguments[position]);
        if argument == variable {
            return Some(path);
        }
        arguments = terms.arguments(argument);
    }
    None
}
