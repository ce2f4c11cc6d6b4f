//! A clause that makes a predicate of its own by accident: nothing calls it, and it stands next to the clauses of a
//! predicate with nearly its name, or with one argument more or less.

use super::code;
use super::hinter::Hinter;
use super::outline::{head_key, is_grammar_rule, is_recursive, occurrences, whole};
use crate::analysis::code::Routine;
use crate::analysis::det::Place;
use crate::check::database::first_clause;
use crate::check::finding::{Fault, Fix};
use crate::check::spelling::are_near;
use crate::check::texts::find_word;
use crate::check::vocabulary::{key_of, own_predicates};
use crate::program::PredicateId;
use crate::term::{Cell, Result};
use std::cmp::Ordering;

/// Only the first so many clauses of a predicate are placed in their text, and the last.
const MAX_PLACED: usize = 256;

impl Hinter<'_, '_> {
    pub fn report_stray_clauses(&mut self) -> Result<()> {
        // Put the clauses in the order of their texts.
        let mut order = Vec::new();
        for predicate in own_predicates(&self.checker.solver.code) {
            self.checker.poll()?;
            let clauses = &self.program()[predicate].clauses;
            let placed = clauses.ids().take(MAX_PLACED).chain(clauses.ids().skip(MAX_PLACED).last());
            let origins = placed.filter_map(|id| clauses.peek(id).origin);
            order.extend(origins.map(|(source, span)| (source.index(), span.start, predicate)));
        }
        order.sort_unstable();

        for (position, &(source, _, predicate)) in order.iter().enumerate() {
            self.checker.poll()?;
            if !self.is_lonely(predicate) {
                continue;
            }
            let before = position.checked_sub(1).map(|before| (order[before], false));
            let after = order.get(position + 1).map(|&after| (after, true));
            for ((other_source, _, neighbour), is_first) in before.into_iter().chain(after) {
                if other_source == source && self.report_stray_clause(predicate, neighbour, is_first) {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Whether a predicate has one clause, and no goal calls it.
    fn is_lonely(&self, predicate: PredicateId) -> bool {
        let program = self.program();
        let declared = &program[predicate];
        declared.clauses.len() == 1
            && !declared.is_dynamic
            && !declared.is_multifile
            && !program[declared.module].exports.contains(&declared.functor)
            && self.calls.entrances(self.checker, predicate).is_empty()
    }

    /// Reports the one clause of `lonely` if it seems to belong to `meant`. `is_first` says that it stands before that.
    fn report_stray_clause(&mut self, lonely: PredicateId, meant: PredicateId, is_first: bool) -> bool {
        let program = self.program();
        let [own, other] = [lonely, meant].map(|predicate| program[predicate].functor);
        let [own_name, other_name] = [own, other].map(|functor| program.atoms.name(functor.name).to_owned());
        let is_misspelt = own.arity == other.arity && are_near(&own_name, &other_name);
        let lacks_arrow = own.name == other.name && own.arity + 2 == other.arity && self.is_nonterminal(meant);
        let is_miscounted = own.name == other.name && own.arity.abs_diff(other.arity) == 1 || lacks_arrow;

        // A closure or a nonterminal with this name may stand for either predicate, unless the analysis has followed
        // it.
        let vocabulary = &self.checker.vocabulary;
        let is_followed = is_miscounted && !self.calls.entrances(self.checker, meant).is_empty();
        let is_free =
            !vocabulary.may_refer_to(own) || is_followed && (lacks_arrow || vocabulary.count(key_of(own)) == 0);
        let is_wanted = is_free && self.calls.tables.contains_key(&meant) && !self.is_lonely(meant);
        if own.arity == 0
            || !is_wanted
            || !is_misspelt && !is_miscounted
            || program[lonely].module != program[meant].module
        {
            return false;
        }

        let Some(&id) = self.checker.solver.code.routines_of(lonely).first() else { return false };
        let routine = self.routine(id);
        let place = Place::clause(id);
        if !self.checker.is_written(place) || is_front_end(&routine, meant, is_first, is_miscounted) {
            return false;
        }
        let runs_grammar = routine.calls().any(|call| self.system_name(call.predicate) == "phrase");
        if !self.resembles(&routine, meant)
            || lacks_arrow && (runs_grammar || is_grammar_rule(self.program(), &routine))
        {
            return false;
        }

        let name = self.name_of(meant);
        let advice = match own.arity.cmp(&other.arity) {
            _ if lacks_arrow => format!("is this a grammar rule of {name} without its `-->`?"),
            Ordering::Less => format!("does this clause of {name} lack an argument?"),
            Ordering::Greater => format!("does this clause of {name} have an argument too many?"),
            Ordering::Equal => format!("did you mean {name}?"),
        };
        let program = self.program();
        let written = routine.origin.and_then(|(source, span)| find_word(program.source(source), span, &own_name));
        let Some(written) = written else { return false };
        let fix = is_misspelt.then(|| Fix::replace(written, other_name));
        let fault = Fault::new(code::STRAY_CLAUSE, format!("nothing calls {}; {advice}", self.name_of(lonely)));
        let sibling = first_clause(program, meant).map(|location| (location, format!("{name} is defined here")));
        self.hint(place, fault.fixed_by(fix), [sibling]);
        self.suspect(meant);
        true
    }

    fn is_nonterminal(&self, predicate: PredicateId) -> bool {
        let solver = &self.checker.solver;
        let general = self.checker.roots.general.get(&predicate);
        let first = general.and_then(|&table| solver.table(table).activations.first());
        first.is_some_and(|&one| is_grammar_rule(self.program(), &self.routine(solver.activations[one].routine)))
    }

    /// Whether a clause could be one of a predicate's: it is a fact, it calls the predicate, or it dispatches as that
    /// does.
    fn resembles(&mut self, routine: &Routine, meant: PredicateId) -> bool {
        if routine.rule.body.conjuncts().is_empty() || routine.calls().any(|call| call.predicate == meant) {
            return true;
        }
        let clauses = &self.program()[meant].clauses;
        let dispatches =
            |position: usize| clauses.ids().take(MAX_PLACED).any(|id| clauses.peek(id).key(position).is_some());
        let shared = routine.rule.head.len().min(self.program()[meant].functor.arity);
        (0..shared).any(|position| head_key(routine, position).is_some() && dispatches(position))
    }
}

/// Whether a clause offers `worker` under another name or arity, as one does that starts an accumulator.
fn is_front_end(routine: &Routine, worker: PredicateId, is_first: bool, is_miscounted: bool) -> bool {
    let rule = &routine.rule;
    let Some(call) = routine.calls().find(|call| call.predicate == worker) else { return false };
    let takes_anything = rule.head.iter().all(|argument| argument.is_var());
    let is_void = |&argument: &Cell| argument.is_var() && occurrences(&rule.terms, &[whole(routine)], argument) == 1;
    let only_passes_on = rule.body.conjuncts().len() == 1 && !rule.head.iter().chain(&call.arguments).any(is_void);
    !is_recursive(routine)
        && (takes_anything && is_first || is_miscounted && (takes_anything || is_first || only_passes_on))
}
