//! Guesses the mode that each predicate is written for, where no entry says how it is called.
//!
//! A declaration or a comment settles it. Otherwise the callers give hints: a new variable is an output, and a term that
//! earlier goals have bound is an input. Then each clause is read from the left, callees first. An argument is an input
//! if a goal needs one of its variables, or if nothing in the clause binds one. The other arguments are outputs.

use super::passing::{Passed, note_passed};
use super::reading::{Guess, Guesses, Reading};
use super::written::written_calls;
use super::{Draft, MAX_CLAUSES, Modes};
use crate::analysis::code::{Code, PredicateMap, RoutineId};
use crate::analysis::report::ArgumentMode;
use crate::analysis::state::Few;
use crate::program::PredicateId;
use crate::program::graph::Graph;
use rustc_hash::FxHashSet;

/// Gives the arguments of each draft their modes.
pub fn set_modes(code: &mut Code<'_>, declared: &Modes, drafts: &mut [Draft]) {
    // Find the clauses to read, those of the libraries too.
    let mut routines: PredicateMap<Vec<RoutineId>> = PredicateMap::default();
    let graph = Graph::explore(drafts.iter().map(|draft| draft.predicate), |predicate| {
        let own = code.first_routines(predicate, MAX_CLAUSES);
        let mut callees = Few::new();
        for &id in &own {
            let routine = code.routine(id);
            for call in routine.calls() {
                callees.push(call.predicate);
                callees.extend(written_calls(code, &routine.rule, call).iter().map(|inner| inner.predicate));
            }
        }
        callees.retain(|&mut callee| code.builtin(callee).is_none());
        routines.insert(predicate, own);
        callees
    });
    let nonterminals =
        drafts.iter().filter(|draft| draft.signature.is_nonterminal).map(|draft| draft.predicate).collect();
    let mut survey = Survey { code, declared, routines, nonterminals, components: graph.components() };

    // The second time, a caller is known to pass its own inputs on.
    let mut guesses = Guesses::default();
    for _ in 0..2 {
        let mut passed = PredicateMap::default();
        for draft in drafts.iter() {
            let guess = guesses.get(&draft.predicate).map_or(&[][..], Few::as_slice);
            for &id in &survey.routines[&draft.predicate] {
                note_passed(&survey.code.routine(id).rule, guess, &mut passed);
            }
        }
        guesses = survey.guess_all(&passed);
    }

    for draft in drafts {
        let Some(guess) = guesses.get(&draft.predicate) else { return };
        let is_table =
            is_table(survey.code, &survey.routines[&draft.predicate]) && !guess.contains(&Some(ArgumentMode::Input));
        let unknown = if is_table { ArgumentMode::Either } else { ArgumentMode::Output };
        for (argument, mode) in draft.signature.arguments.iter_mut().zip(guess) {
            argument.mode = mode.unwrap_or(unknown);
        }
    }
}

/// The clauses of a program that are read.
struct Survey<'a, 'p> {
    code: &'a mut Code<'p>,
    declared: &'a Modes,
    routines: PredicateMap<Vec<RoutineId>>,
    nonterminals: FxHashSet<PredicateId>,
    /// The recursions of the program, callees first.
    components: Vec<Vec<PredicateId>>,
}

impl Survey<'_, '_> {
    /// A guess for each predicate, given what its callers pass.
    fn guess_all(&mut self, passed: &PredicateMap<Few<Passed>>) -> Guesses {
        let Self { code, declared, routines, nonterminals, components } = self;
        let mut guesses = Guesses::default();
        for component in components.iter() {
            if code.is_stopped() {
                break;
            }
            for &predicate in component {
                let passed = passed.get(&predicate).filter(|_| code.is_own(predicate)).map_or(&[][..], Few::as_slice);
                let is_nonterminal = nonterminals.contains(&predicate);
                let mut guess = first_guess(code, predicate, &routines[&predicate], passed, is_nonterminal);
                let written = guess.len() - if is_nonterminal { 2 } else { 0 };
                for (guessed, &mode) in guess[..written].iter_mut().zip(declared.get(&predicate).into_iter().flatten())
                {
                    *guessed = Some(mode);
                }
                guesses.insert(predicate, guess);
            }

            // The members are read again if one has found an input, since that may show inputs of the others.
            for _ in 0..2 {
                let mut has_changed = false;
                for (&predicate, &id) in component.iter().flat_map(|one| routines[one].iter().map(move |id| (one, id)))
                {
                    // A reading only decides the modes that are open.
                    if !guesses[&predicate].contains(&None) {
                        continue;
                    }
                    let routine = code.routine(id);
                    let guess = Reading::new(code, &guesses, &routine.rule, guesses[&predicate].clone()).finish();
                    has_changed |= guess != guesses[&predicate];
                    guesses.insert(predicate, guess);
                }
                if !has_changed {
                    break;
                }
            }
            for predicate in component.iter().filter(|predicate| !nonterminals.contains(predicate)) {
                if let Some(guess) = guesses.get_mut(predicate) {
                    put_inputs_first(guess);
                }
            }
        }
        guesses
    }
}

/// Follows the custom that inputs come before outputs, as long as an output is left: `lookup(+Key, +Pairs, -Value)`.
fn put_inputs_first(guess: &mut Guess) {
    let last_input = guess.iter().rposition(|&mode| mode == Some(ArgumentMode::Input));
    if let Some(last_input) = last_input.filter(|&position| position + 1 < guess.len()) {
        for mode in &mut guess[..last_input] {
            mode.get_or_insert(ArgumentMode::Input);
        }
    }
}

/// Whether some clauses are a table of facts, which may be read in any direction. A dynamic one may have none yet.
fn is_table(code: &Code<'_>, routines: &[RoutineId]) -> bool {
    routines.len() != 1 && routines.iter().all(|&id| code.routine(id).rule.variables == 0)
}

/// What the callers and the heads of a predicate suggest.
fn first_guess(
    code: &Code<'_>,
    predicate: PredicateId,
    routines: &[RoutineId],
    passed: &[Passed],
    is_nonterminal: bool,
) -> Guess {
    let arity = code.program()[predicate].functor.arity;
    let is_table = is_table(code, routines);
    let mut guess = Guess::from_elem(None, arity);
    for (guessed, passed) in guess.iter_mut().zip(passed) {
        *guessed = match (passed.is_ever_new, passed.is_ever_bound) {
            (true, true) if is_table => Some(ArgumentMode::Either),
            (true, _) => Some(ArgumentMode::Output),
            (false, true) => Some(ArgumentMode::Input),
            (false, false) => None,
        };
    }

    // The head of a `=>` rule only matches what is bound.
    for (predicate, id) in routines.iter().filter_map(|&id| code.routine(id).clause) {
        let clause = code.program()[predicate].clauses.peek(id);
        let Some([head, _]) = clause.shown().filter(|_| clause.matching_rule().is_some()) else { continue };
        let store = &clause.term.store;
        for (guessed, &argument) in guess.iter_mut().zip(store.arguments(head)) {
            if !store.resolve(argument).is_var() {
                *guessed = Some(ArgumentMode::Input);
            }
        }
    }

    // A grammar rule reads its list. Other predicates mostly choose their clause by the first argument.
    let has_bound_first = |&&id: &&RoutineId| {
        let rule = &code.routine(id).rule;
        rule.head.first().is_some_and(|&first| !rule.terms.resolve(first).is_var())
    };
    let least = if arity > 1 && !guess.contains(&Some(ArgumentMode::Input)) { 1 } else { 2 };
    if let (true, [.., list, rest]) = (is_nonterminal, guess.as_mut_slice()) {
        *list = Some(ArgumentMode::Input);
        *rest = Some(ArgumentMode::Output);
    } else if !is_table && routines.len() > 1 && routines.iter().filter(has_bound_first).count() >= least {
        guess[0].get_or_insert(ArgumentMode::Input);
    }
    guess
}
