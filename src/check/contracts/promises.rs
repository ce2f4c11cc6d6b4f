//! Contracts that the clauses of their own predicate break.

use super::breaches::Breaches;
use super::contract::{Contract, DECLARED};
use crate::analysis::det::{Place, Target, Verdict};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::Workspace;
use crate::analysis::{Description, ordinal};
use crate::check::checker::Checker;
use crate::check::errors::Raises;
use crate::check::finding::{Fault, Trail, code};
use crate::check::wording::{describe, notation};
use crate::resolution::TableId;
use crate::term::Result;

const ANY_CALL: &str = "a call in this mode";

impl Checker<'_> {
    /// Adds the contracts that their own clauses break. `tables` has the call of each.
    pub(in crate::check) fn find_broken_promises(
        &mut self,
        contracts: &[Contract],
        tables: &[TableId],
        raises: &Raises,
        breaches: &mut Breaches,
    ) -> Result<()> {
        for (contract, &table) in contracts.iter().zip(tables) {
            self.poll()?;
            let is_explained = !self.dead_ends_below(vec![table]).is_disjoint(&self.blamed);
            if is_explained || self.overwriting.tables.contains(&table) {
                continue;
            }

            // The type that each clause gives to each argument.
            for activation in self.solver.table(table).activations.clone() {
                self.poll()?;
                let place = Place { routine: self.solver.activations[activation].routine, step: None };
                if let Some(fault) = self.wrong_result(contract, activation)
                    && self.blamed.insert(place)
                    && let Some(location) = self.locate(place)
                {
                    let trail = vec![(contract.location.clone(), DECLARED.to_owned())];
                    self.add_breach(breaches, contract, fault.at(location, trail));
                }
            }

            // The outcome of the call as a whole.
            let broken = if raises.contains_key(&table) {
                Some(self.explain_raise(raises, table, ANY_CALL))
            } else if !self.solver.has_solutions(table) {
                self.without_answer(contract, table)
            } else {
                self.miscounted(contract, table)?
            };
            if let Some((fault, trail)) = broken {
                let fault = Fault { code: code::CONTRACT, ..fault };
                self.add_breach(breaches, contract, fault.at(contract.location.clone(), trail));
            }
        }
        Ok(())
    }

    /// The fault of a clause that exits with an argument which cannot have its declared type.
    fn wrong_result(&mut self, contract: &Contract, activation: usize) -> Option<Fault> {
        let activation = &self.solver.activations[activation];
        let routine = self.solver.code.routine(activation.routine);
        let &[exit] = activation.visits.last()?.as_slice() else { return None };
        let state = self.solver.visit(exit).state;

        let Solver { code, domain, patterns, .. } = &mut self.solver;
        let mut space = Workspace::open(domain, &patterns[state], &routine.steps.last()?.live);
        let terms = space.import_all(&routine.rule.terms, &routine.rule.head);
        let types = &code.program().types;
        let is_wrong = |&nth: &usize| !space.may_come_to_fit(types, terms[nth], &contract.arguments[nth].fits);
        let position = (0..terms.len()).find(is_wrong)?;

        let wanted = notation(code.program(), &contract.arguments[position].fits);
        let found = describe(code, &mut space, &[terms[position]]);
        let message = format!("this clause never gives its {} argument the declared type", ordinal(position));
        Some(Fault::new(code::CONTRACT, message).comparing(wanted, found))
    }

    /// The fault of a contract whose calls have no answer, though other calls of its predicate do.
    fn without_answer(&mut self, contract: &Contract, table: TableId) -> Option<(Fault, Trail)> {
        let failure = self.failure(Some(table), None);
        let wants_variable = failure.path.iter().flatten().last().is_some_and(|&end| self.wants_variable(end));
        if wants_variable || failure.is_meant || failure.rests_on_switch || contract.verdict == Some(Verdict::Fails) {
            return None;
        }

        let expected = Some(self.describe_answers(self.roots.general[&contract.predicate])?);
        let plain = Fault { expected, ..Fault::new(code::CONTRACT, "no call in this mode can succeed") };
        Some((failure.as_error(ANY_CALL).unwrap_or(plain), self.failure_trail(&failure)))
    }

    /// Whether a goal is `var/1`, `get_attr/3` or the like. A comment may well call a variable an input.
    fn wants_variable(&mut self, visit: Visit) -> bool {
        self.solver.with_goal(visit, |code, _, target| {
            let Target::Predicate(predicate, _) = target else { return false };
            let Some(builtin) = code.builtin(predicate) else { return false };
            builtin.signature.arguments.iter().any(|(_, fits)| *fits == Description::Var)
        })
    }
}
