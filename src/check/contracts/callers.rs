//! Calls that keep to no contract of their predicate.

use super::breaches::Breaches;
use super::contract::{Argument, Contract, DECLARED, Direction};
use crate::analysis::code::{Action, Code};
use crate::analysis::det::Target;
use crate::analysis::solver::Visit;
use crate::analysis::state::Workspace;
use crate::analysis::{Description, ordinal};
use crate::check::checker::{Checker, Space};
use crate::check::finding::{Fault, code};
use crate::check::wording::{describe, notation};
use crate::program::PredicateId;
use crate::term::{Cell, Functor, Result};
use rustc_hash::FxHashMap;

/// What a caller does with the term that it passes for one argument.
#[derive(Clone, Copy, Default)]
struct Usage {
    /// It is a new variable that the rest of the clause uses, so the caller expects to get it bound.
    is_result: bool,
    /// It is the open end of a structure, for which `+` is the usual sign though it is unbound.
    is_open_tail: bool,
    /// The call is a test, which may well be meant to fail on a term of another type.
    is_tested: bool,
}

impl Checker<'_> {
    /// Finds the sites that keep to no contract of the predicate that they call.
    pub(in crate::check) fn find_broken_modes(&mut self, contracts: &[Contract]) -> Result<Breaches> {
        let mut by_predicate: FxHashMap<PredicateId, Vec<&Contract>> = FxHashMap::default();
        for contract in contracts {
            by_predicate.entry(contract.predicate).or_default().push(contract);
        }

        // In the order of the text, so that the first breach of a contract is the first that a reader meets.
        let has_contract =
            |visit| self.called_predicate(visit).is_some_and(|callee| by_predicate.contains_key(&callee));
        let mut sites = self.sites_where(|visit, _| has_contract(visit));
        sites.sort_by_cached_key(|&visit| (self.routine(visit).origin.map(|(_, clause)| clause.start), visit.step));

        let mut breaches = Breaches::new();
        for visit in sites {
            self.poll()?;
            let place = self.place(visit);
            let Some(own) = self.called_predicate(visit).and_then(|callee| by_predicate.get(&callee)) else { continue };
            if self.is_written(place)
                && !self.around(visit).is_caught
                && let Some(fault) = self.mode_fault(visit, own)
                && self.blamed.insert(place)
                && let Some(location) = self.locate(place)
            {
                let trail = own.iter().map(|contract| (contract.location.clone(), DECLARED.to_owned())).collect();
                self.add_breach(&mut breaches, own[0], fault.at(location, trail));
            }
        }
        Ok(breaches)
    }

    /// What the first contract wants of a call, if the call keeps to none.
    fn mode_fault(&mut self, visit: Visit, contracts: &[&Contract]) -> Option<Fault> {
        let usages = self.usages(visit, contracts[0].arguments.len());
        self.solver.with_goal(visit, |code, space, target| {
            let Target::Predicate(predicate, terms) = target else { return None };
            let mut first_demand = |contract: &&Contract| {
                (0..terms.len().min(usages.len())).find_map(|nth| {
                    let wanted = unmet_demand(code, space, &contract.arguments[nth], terms[nth], usages[nth])?;
                    Some((nth, wanted))
                })
            };
            let demands: Vec<_> = contracts.iter().map(&mut first_demand).collect::<Option<_>>()?;

            let (position, wanted) = demands.into_iter().next()?;
            let name = code.program().indicator_text(predicate);
            let message = format!("the {} argument of {name} is declared to be {wanted}", ordinal(position));
            Some(Fault::new(code::MODE, message).comparing(wanted, describe(code, space, &[terms[position]])))
        })
    }

    /// How a call uses each of its arguments.
    fn usages(&mut self, visit: Visit, arity: usize) -> Vec<Usage> {
        let is_tested = self.around(visit).is_test;
        let mut usages = vec![Usage { is_tested, ..Usage::default() }; arity];
        for (usage, stays_open) in usages.iter_mut().zip(self.arguments_left_open(visit)) {
            usage.is_open_tail = stays_open;
        }

        let routine = self.routine(visit);
        let terms = &routine.rule.terms;
        let step = &routine.steps[visit.step];
        let next = &routine.steps[visit.step + 1];
        let Action::Call(call) = &step.action else { return usages };
        let ends_list = |variable: Cell| {
            let mut parts = terms.subterms(terms.get(routine.rule.variables));
            parts.any(|part| {
                terms.functor(part) == Some(Functor::LIST) && terms.resolve(terms.arguments(part)[1]) == variable
            })
        };
        for (usage, &argument) in usages.iter_mut().zip(&call.arguments) {
            let term = terms.resolve(argument);
            if term.is_var() {
                usage.is_result = !step.live.contains(&term.address()) && next.live.contains(&term.address());
                usage.is_open_tail = usage.is_open_tail || ends_list(term);
            }
        }
        usages
    }

    /// For each argument, whether the callee may extend it and leave it open, or make it part of another argument.
    fn arguments_left_open(&mut self, visit: Visit) -> Vec<bool> {
        let Some(success) = visit.callee.and_then(|table| self.solver.success(table)) else { return Vec::new() };
        let types = &self.solver.code.program().types;
        let success = &self.solver.patterns[success];
        let roots = success.roots();
        let mut space = Workspace::open(&mut self.solver.domain, success, &[]);

        let stays_open = |nth: usize| {
            let is_stored = (0..roots.len()).any(|other| other != nth && space.may_share(roots[nth], roots[other]));
            let is_untouched = space.entails(types, roots[nth], &Description::Var) && !is_stored;
            !is_untouched && !space.entails(types, roots[nth], &Description::Ground)
        };
        (0..roots.len()).map(stays_open).collect()
    }
}

/// What a contract wants of a term that certainly is not so.
fn unmet_demand(
    code: &Code<'_>,
    space: &mut Space<'_>,
    argument: &Argument,
    term: Cell,
    usage: Usage,
) -> Option<String> {
    let types = &code.program().types;
    let minds_type = argument.is_input() && !usage.is_tested;
    Some(match argument.direction {
        Direction::Input if usage.is_result && !usage.is_open_tail => "bound".to_owned(),
        Direction::Bound if !usage.is_open_tail && space.entails(types, term, &Description::Var) => "bound".to_owned(),
        Direction::Ground if space.unbound_part(types, term).is_some() => "ground".to_owned(),
        Direction::Fresh if space.entails(types, term, &Description::Nonvar) => "unbound".to_owned(),
        _ if minds_type && !space.may_come_to_fit(types, term, &argument.fits) => {
            notation(code.program(), &argument.fits)
        }
        _ => return None,
    })
}
