//! Constructors and constants that the program passes to a predicate, and that no clause of it takes.
//!
//! Such a key is in the type of a call and not in that of its answers. It is blamed on the predicate that tells the
//! other keys of that type apart, and does not mention this one.

use super::code;
use super::demand::Demand;
use super::hinter::{Clauses, Hinter};
use super::missing_guards::ORDERS;
use super::outline::{is_grammar_rule, whole};
use super::shapes::{is_list_key, types_in};
use crate::analysis::code::{Action, Routine};
use crate::analysis::det::Place;
use crate::analysis::domains::types::graph::{Node, Type, arity};
use crate::analysis::solver::Visit;
use crate::analysis::{Description, ordinal};
use crate::check::checker::Checker;
use crate::check::finding::{Fault, Fix};
use crate::check::memo::Claim;
use crate::check::vocabulary::keys_in;
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::{Cell, Result};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

/// How many pairs of types are compared for one argument.
const MAX_PAIRS: usize = 128;

/// The most keys that a predicate may have forgotten at one place.
const MAX_LOST: usize = 2;

/// The most clauses that may mention a key which is taken to be forgotten.
const MAX_MENTIONS: usize = 6;

/// How many calls up a test for a key is looked for.
const MAX_LEVELS: usize = 3;

/// A key that goes in and does not come out.
struct Loss {
    key: Cell,
    position: usize,
    /// It is the argument itself, and no part of it.
    is_outermost: bool,
    /// What goes in, and what comes out, at its place.
    passed: Node,
    kept: Node,
}

/// A predicate whose cases are looked at.
struct Dispatcher<'a> {
    predicate: PredicateId,
    clauses: &'a Clauses,
    /// The keys that its clauses mention.
    keys: OnceCell<FxHashSet<Cell>>,
    last_clause: Place,
}

impl Dispatcher<'_> {
    fn mentions(&self, key: Cell) -> bool {
        let keys =
            || self.clauses.iter().flat_map(|(_, routine)| keys_in(&routine.rule.terms, whole(routine))).collect();
        self.keys.get_or_init(keys).contains(&key)
    }
}

impl Hinter<'_, '_> {
    pub fn report_missing_cases(&mut self) -> Result<()> {
        let mut reported = FxHashSet::default();
        for &(predicate, ref clauses) in self.plain_predicates.clone().iter() {
            let Some(&(last, _)) = clauses.last().filter(|_| !self.is_suspect(predicate)) else { continue };
            let dispatcher = Dispatcher { predicate, clauses, keys: OnceCell::new(), last_clause: Place::clause(last) };

            for &table in self.calls.clone().tables_of(predicate) {
                self.checker.poll()?;
                for loss in self.losses(&dispatcher, table) {
                    if !self.is_suspect(predicate)
                        && !reported.contains(&loss.key)
                        && self.report_loss(&dispatcher, table, &loss)
                    {
                        reported.insert(loss.key);
                    }
                }
            }
        }
        Ok(())
    }

    fn losses(&mut self, dispatcher: &Dispatcher<'_>, table: TableId) -> Vec<Loss> {
        // The key of a table without solutions is compared with the answers of another, which a claim would not cover.
        if !self.checker.solver.has_solutions(table) {
            return find_losses(self.checker, dispatcher, table);
        }
        let mut losses = Vec::new();
        self.checker.holds(&Claim::NoKeyLost, table, |checker| {
            losses = find_losses(checker, dispatcher, table);
            losses.is_empty()
        });
        losses
    }

    /// Reports a loss, unless it may be meant. Tells whether it has.
    fn report_loss(&mut self, dispatcher: &Dispatcher<'_>, table: TableId, loss: &Loss) -> bool {
        let origins = self.origins(table);
        let Some(&first) = origins.first() else { return false };
        let taken = self.taken_keys(dispatcher, loss);
        if taken.is_empty() || self.is_tested_above(table, loss.key) {
            return false;
        }

        if let Some(near) = self.slip_for(loss, &taken) {
            self.report_slip(dispatcher, first, loss.key, near);
            return true;
        }
        let origin = origins.into_iter().find(|&origin| self.demand(origin) > Demand::Tested);
        let Some(origin) = origin.filter(|_| self.must_take_all(dispatcher, table, loss, &taken)) else { return false };

        let name = self.name_of(dispatcher.predicate);
        let key = self.key_text(loss.key);
        let message =
            format!("{name} has no case for {key}, which this call passes in its {} argument", ordinal(loss.position));
        let expected = self.node_text(&Node { classes: 0, keys: taken.into(), parts: Default::default() });
        let fault = Fault::new(code::MISSING_CASE, message)
            .comparing(expected, &key)
            .fixed_by(self.new_clause(dispatcher, loss));
        let trail = [
            self.label_key(loss.key, Some(dispatcher.predicate)),
            self.label(dispatcher.last_clause, "the last clause"),
        ];

        // If the call is already known to fail, what is left to say is where the clause is missing.
        let place = self.checker.place(origin);
        if self.checker.blamed.contains(&place) {
            let fault = Fault { message: format!("{name} has no case for {key}"), ..fault };
            self.hint(dispatcher.last_clause, fault, [self.label(place, format!("passes {key}"))]);
        } else {
            self.hint(place, fault, trail);
        }
        self.suspect(dispatcher.predicate);
        true
    }

    /// The keys that a predicate tells apart at the place of a loss.
    fn taken_keys(&self, dispatcher: &Dispatcher<'_>, loss: &Loss) -> Vec<Cell> {
        let mut taken: Vec<Cell> = loss.kept.keys.iter().copied().filter(|&key| dispatcher.mentions(key)).collect();
        if loss.is_outermost {
            let clauses = &self.program()[dispatcher.predicate].clauses;
            let heads = clauses.ids().filter_map(|id| clauses.peek(id).key(loss.position));
            taken.extend(heads.filter(|&key| dispatcher.mentions(key)));
        }
        taken.retain(|&key| !is_list_key(key));
        taken.sort_unstable();
        taken.dedup();
        taken
    }

    /// The key that a lost one is a slip for, or that is a slip for it.
    fn slip_for(&self, loss: &Loss, taken: &[Cell]) -> Option<Cell> {
        let near = self.near_key(loss.key, taken.iter().copied())?;
        let count = |key: Cell| self.checker.vocabulary.count(key);
        let is_slip = match (near.name() == loss.key.name(), arity(near)) {
            (true, _) => self.has_odd_arity(loss.key, near) || !loss.passed.keys.contains(&near) && arity(near) > 0,
            // Names of people and things are often alike, so one of the two must be unique, and the other not.
            (false, 0) => (count(loss.key) == 1) != (count(near) == 1) || !loss.passed.keys.contains(&near),
            (false, _) => count(loss.key) == 1 || !loss.passed.keys.contains(&near),
        };
        is_slip.then_some(near)
    }

    /// Reports the one of two near keys that is written only once, or else the call at which they meet.
    fn report_slip(&mut self, dispatcher: &Dispatcher<'_>, origin: Visit, lost: Cell, taken: Cell) {
        let name = self.name_of(dispatcher.predicate);
        let [lost_text, taken_text] = [lost, taken].map(|key| self.key_text(key));
        let message = format!("{lost_text} is passed to {name}, which takes {taken_text} instead");
        let fault = Fault::new(code::UNMATCHED, message).comparing(&taken_text, &lost_text);

        let vocabulary = &self.checker.vocabulary;
        let (odd, usual) =
            if vocabulary.count(lost) <= vocabulary.count(taken) { (lost, taken) } else { (taken, lost) };
        let clause = vocabulary.clauses(odd).first().copied().filter(|_| vocabulary.count(odd) == 1);
        let place = self.checker.place(origin);
        let fault = fault.fixed_by(self.respelling(odd, usual));
        let other = self.label_key(usual, None);
        match clause.and_then(|clause| self.locate_key(clause, odd)) {
            Some(location) => {
                let call = self.label(place, format!("passes {lost_text}"));
                self.hint_at(location, clause.map(|(owner, _)| owner), fault, [call, other]);
            }
            None => self.hint(place, fault, [self.label_key(odd, None), other]),
        }
        self.suspect(dispatcher.predicate);
    }

    /// Whether a predicate is a function of the argument that loses a key, and no filter or join.
    fn must_take_all(&mut self, dispatcher: &Dispatcher<'_>, table: TableId, loss: &Loss, taken: &[Cell]) -> bool {
        let demand = self.demands.get(&table).copied().unwrap_or(Demand::Tested);
        let modes = self.modes_of(dispatcher.predicate);
        let mut outputs =
            (0..modes.outputs.len()).filter(|&position| modes.outputs[position] && position != loss.position);
        let has_output = outputs.any(|position| !self.checker.key_fits(table, position, &Description::Ground));
        let is_order = modes.is_guessed
            && loss.key.as_atom().is_some_and(|name| ORDERS.contains(&self.program().atoms.name(name)));
        let does_something = has_output && !is_order || self.checker.determinism.has_effects(table);
        let lost = loss.passed.keys.iter().filter(|key| !taken.contains(key)).count();
        if demand == Demand::Tested || !does_something || taken.len() < 2 || self.fails_loudly(dispatcher, table) {
            return false;
        }

        // A table of facts that lacks a row for some constant is most often a relation that does not hold there.
        let is_relation = arity(loss.key) == 0 && self.checker.solver.code.has_only_facts(dispatcher.predicate);
        let is_function = self.program()[dispatcher.predicate].clauses.len() == taken.len();
        if is_relation {
            return demand == Demand::Required && lost == 1 && is_function;
        }
        // If many keys are lost, the analysis has more likely merged two types than the program has forgotten them all.
        // And a key that the program deals with all over is more likely ruled out here than forgotten.
        lost <= MAX_LOST && self.checker.vocabulary.clauses(loss.key).len() <= MAX_MENTIONS
    }

    /// Whether a predicate has a way to give up on purpose, as a last clause that raises an error is.
    fn fails_loudly(&mut self, dispatcher: &Dispatcher<'_>, table: TableId) -> bool {
        let solver = &self.checker.solver;
        let last = solver.table(table).activations.iter().map(|&one| &solver.activations[one]);
        let mut last = last.filter(|activation| activation.routine == dispatcher.last_clause.routine);
        let takes_anything =
            self.routine(dispatcher.last_clause.routine).rule.head.iter().all(|argument| argument.is_var());
        takes_anything && last.any(|activation| !activation.has_succeeded())
    }

    /// Whether a caller may have dealt with a key already. The analysis does not see what a cut or an else-arm
    /// excludes.
    fn is_tested_above(&mut self, table: TableId, key: Cell) -> bool {
        let mut tables = vec![table];
        for _ in 0..MAX_LEVELS {
            let origins: Vec<Visit> = tables.iter().flat_map(|&table| self.origins(table)).take(MAX_PAIRS).collect();
            for &origin in &origins {
                let Some(caller) = self.predicate_at(self.checker.place(origin)) else { continue };
                for &id in self.checker.solver.code.routines_of(caller).iter().take(MAX_PAIRS) {
                    if self.tests_for(Place::clause(id), &self.routine(id), key) {
                        return true;
                    }
                }
            }
            tables = origins.into_iter().map(|origin| self.checker.owner(origin)).collect();
        }
        false
    }

    fn tests_for(&mut self, clause: Place, routine: &Routine, key: Cell) -> bool {
        let rule = &routine.rule;
        let has_key = |terms: &[Cell]| terms.iter().any(|&term| keys_in(&rule.terms, term).any(|other| other == key));
        let Some((predicate, _)) = routine.clause else { return false };
        let inputs: Vec<Cell> =
            self.modes_of(predicate).inputs().into_iter().map(|position| rule.head[position]).collect();
        has_key(&inputs)
            || routine.steps.iter().enumerate().any(|(number, step)| {
                let around = self.checker.around_step(clause.routine, number);
                let compares = matches!(&step.action, Action::Call(call) if self.checker.solver.code.transfer_of(call.predicate).is_some());
                (around.is_test || around.is_pruned || compares)
                    && has_key(&step.action.terms())
                    && self.enumerated_element(Place { step: Some(number), ..clause }).is_none_or(|one| has_key(&[one]))
            })
    }

    /// The element of a goal such as `member(X, [a, b])`, if that only binds it. Such a goal supplies what its list has.
    fn enumerated_element(&mut self, place: Place) -> Option<Cell> {
        let routine = self.routine(place.routine);
        let Action::Call(call) = &routine.steps[place.step?].action else { return None };
        let element = match (self.system_name(call.predicate), call.arguments.as_slice()) {
            ("member", &[element, _]) | ("select", &[element, _, _]) | ("nth0" | "nth1", &[_, _, element]) => element,
            _ => return None,
        };

        let variables = routine.rule.terms.variables(element);
        let visits = self.calls.visits(self.checker, place).to_vec();
        let is_unbound = |visit| variables.iter().all(|&one| self.checker.fits(visit, one, &Description::Var));
        (!variables.is_empty() && visits.into_iter().all(is_unbound)).then_some(element)
    }

    /// The edit that adds the head of the missing clause.
    fn new_clause(&self, dispatcher: &Dispatcher<'_>, loss: &Loss) -> Option<Fix> {
        let last = self.routine(dispatcher.last_clause.routine);
        if !loss.is_outermost || is_grammar_rule(self.program(), &last) {
            return None;
        }
        let mut arguments = vec!["_".to_owned(); last.rule.head.len()];
        arguments[loss.position] = self.key_text(loss.key);
        let name = self.key_text(self.program()[dispatcher.predicate].functor.name.into());
        Some(Fix::add_line(self.checker.locate(dispatcher.last_clause)?, &format!("{name}({}).", arguments.join(", "))))
    }
}

/// The keys that the calls of a table pass, and that are neither in its answers nor in its clauses.
fn find_losses(checker: &mut Checker<'_>, dispatcher: &Dispatcher<'_>, table: TableId) -> Vec<Loss> {
    let general = checker.roots.general.get(&dispatcher.predicate).copied();
    let solver = &mut checker.solver;
    let Some(answers) = solver.success(table).or_else(|| solver.success(general?)) else { return Vec::new() };
    let key = solver.table(table).key;

    let mut losses = Vec::new();
    for (position, whole) in types_in(checker, key).into_iter().zip(types_in(checker, answers)).enumerate() {
        let mut seen: FxHashSet<(Type, Type)> = FxHashSet::default();
        let mut pairs = vec![whole];
        while let Some(pair) = pairs.pop().filter(|_| seen.len() < MAX_PAIRS) {
            if pair.0 == pair.1 || !seen.insert(pair) {
                continue;
            }
            let passed: &Node = &checker.solver.domain.graph()[pair.0];
            let kept: &Node = &checker.solver.domain.graph()[pair.1];
            for (key, parts) in passed.cases() {
                match kept.arguments(key) {
                    Some(kept_parts) => pairs.extend(parts.iter().copied().zip(kept_parts)),
                    None if is_list_key(key) || key.is_int() || dispatcher.mentions(key) => {}
                    None => losses.push(Loss {
                        key,
                        position,
                        is_outermost: pair == whole,
                        passed: passed.clone(),
                        kept: kept.clone(),
                    }),
                }
            }
        }
    }
    losses
}
