//! What `:- mode` declarations and PlDoc comments say, held against the callers and the clauses of their predicates.

mod counts;
mod reading;

pub use reading::read;

use super::Checker;
use super::errors::Raises;
use super::faults::{Space, may_come_to_fit, unbound_part};
use super::finding::{Fault, Trail, code};
use super::wording::{describe, notation, ordinal};
use crate::analysis::code::{Action, Callee, Code};
use crate::analysis::det::{Place, Product, Target, Verdict};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{PatternId, Workspace};
use crate::analysis::{Cut, Description};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::{Cell, Result};
use rustc_hash::FxHashMap;

const DECLARED: &str = "declared here";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Ground,
    Bound,
    /// A comment's `+` without a type. Many are meant to admit a variable that stands for "unknown".
    Input,
    Either,
    /// A caller may bind it, to compare it with the result.
    Output,
    Fresh,
}

#[derive(Clone)]
struct Argument {
    direction: Direction,
    fits: Description,
}

/// One way in which a predicate is meant to be called.
pub struct Contract {
    predicate: PredicateId,
    location: Location,
    arguments: Vec<Argument>,
    verdict: Option<Verdict>,
}

impl Argument {
    fn is_input(&self) -> bool {
        matches!(self.direction, Direction::Ground | Direction::Bound | Direction::Input)
    }

    /// What it wants of a term that certainly is not so. `is_result`: the caller expects to get the term bound.
    fn refusal(
        &self,
        code: &Code<'_>,
        space: &mut Space<'_>,
        term: Cell,
        is_result: bool,
        is_test: bool,
    ) -> Option<String> {
        let (types, minds_type) = (&code.program().types, self.is_input() && !is_test);
        Some(match self.direction {
            Direction::Input if is_result => "bound".to_owned(),
            Direction::Ground if unbound_part(types, space, term).is_some() => "ground".to_owned(),
            Direction::Bound if space.entails(types, term, &Description::Var) => "bound".to_owned(),
            Direction::Fresh if space.entails(types, term, &Description::Nonvar) => "unbound".to_owned(),
            _ if minds_type && !may_come_to_fit(types, space, term, &self.fits) => notation(code.program(), &self.fits),
            _ => return None,
        })
    }
}

impl Contract {
    /// The call that stands for all which keep to it.
    pub fn call(&self, solver: &mut Solver<'_, Product>) -> (Callee, PatternId) {
        let (types, mut space) = (&solver.code.program().types, Workspace::empty(&mut solver.domain));
        let terms: Vec<Cell> = self.arguments.iter().map(|_| space.fresh()).collect();
        let given = || terms.iter().copied().zip(&self.arguments);
        let is_given =
            |(_, argument): &(Cell, &Argument)| !matches!(argument.direction, Direction::Output | Direction::Fresh);
        space.disturb(&given().filter(is_given).map(|(term, _)| term).collect::<Vec<_>>());
        for (term, argument) in given().filter(|(_, argument)| argument.is_input()) {
            let binding =
                if argument.direction == Direction::Ground { Description::Ground } else { Description::Nonvar };
            space.assume(types, term, &binding);
            space.assume(types, term, &argument.fits);
        }
        (Callee::Predicate(self.predicate), solver.patterns.intern(space.pattern(&terms, |_| Cut::LEAVES)))
    }
}

impl Checker<'_> {
    /// Reports the calls that keep to no contract of their predicate.
    pub(super) fn report_broken_modes(&mut self, contracts: &[Contract]) {
        let mut by_predicate: FxHashMap<PredicateId, Vec<&Contract>> = FxHashMap::default();
        contracts.iter().for_each(|contract| by_predicate.entry(contract.predicate).or_default().push(contract));
        for visit in self.sites.clone() {
            let callee = visit.callee.and_then(|table| self.solver.predicate_of(table));
            let (place, Some(own)) = (self.place(visit), callee.and_then(|callee| by_predicate.get(&callee))) else {
                continue;
            };
            let (around, results) = (self.around(place), self.results(visit));
            let fault = self.solver.with_goal(visit, |code, space, target| {
                let Target::Predicate(predicate, terms) = target else { return None };
                let mut refusal = |contract: &&Contract| {
                    contract.arguments.iter().zip(&terms).enumerate().find_map(|(position, (argument, &term))| {
                        Some((
                            position,
                            argument.refusal(code, space, term, results.contains(&position), around.is_test)?,
                        ))
                    })
                };
                let (position, wanted) = own.iter().map(&mut refusal).collect::<Option<Vec<_>>>()?.swap_remove(0);
                let name = code.program().indicator_text(predicate);
                let message = format!("the {} argument of {name} is declared to be {wanted}", ordinal(position));
                Some(
                    Fault::new(code::MODE, message)
                        .comparing(wanted, describe(code, space, &terms[position..=position])),
                )
            });
            if let Some(fault) = fault.filter(|_| self.is_written(place) && !around.is_caught) {
                self.report(
                    place,
                    fault,
                    own.iter().map(|contract| (contract.location.clone(), DECLARED.to_owned())).collect(),
                );
            }
        }
    }

    /// The positions at which a call has a new variable that the rest of its clause uses.
    fn results(&self, visit: Visit) -> Vec<usize> {
        let routine = self.solver.code.routine(self.place(visit).routine);
        let (step, next) = (&routine.steps[visit.step], &routine.steps[visit.step + 1]);
        let Action::Call(call) = &step.action else { return Vec::new() };
        let is_result = |&position: &usize| {
            let term = routine.rule.terms.resolve(call.arguments[position]);
            term.is_var() && !step.live.contains(&term.address()) && next.live.contains(&term.address())
        };
        (0..call.arguments.len()).filter(is_result).collect()
    }

    /// Reports the contracts that their own clauses break. `tables` has the call of each.
    pub(super) fn report_broken_promises(
        &mut self,
        contracts: &[Contract],
        tables: &[TableId],
        raises: &Raises,
    ) -> Result<()> {
        for (contract, &table) in contracts.iter().zip(tables) {
            if self.overwriting.tables.contains(&table) || !self.dead_ends_below(vec![table]).is_disjoint(&self.blamed)
            {
                continue;
            }
            self.report_wrong_results(contract, table);
            let broken = match raises.contains_key(&table) {
                true => Some(self.explain(raises, table, "a call in this mode")),
                false if self.solver.solutions(table).is_empty() => self.without_answer(contract, table),
                false => self.miscounted(contract, table)?,
            };
            let finding = |(fault, trail)| Fault { code: code::CONTRACT, ..fault }.at(contract.location.clone(), trail);
            self.findings.extend(broken.map(finding));
        }
        Ok(())
    }

    /// A clause may check the type of an argument that is not an input, but not return another.
    fn report_wrong_results(&mut self, contract: &Contract, table: TableId) {
        for activation in self.solver.table(table).activations.clone() {
            let Solver { activations, code, .. } = &self.solver;
            let (id, routine) = (activations[activation].routine, code.routine(activations[activation].routine));
            let (Some(&[exit]), Some(step)) =
                (activations[activation].visits.last().map(Vec::as_slice), routine.steps.last())
            else {
                continue;
            };
            let state = self.solver.visit(exit).state;
            let Solver { code, domain, patterns, .. } = &mut self.solver;
            let mut space = Workspace::open(domain, &patterns[state], &step.live);
            let terms = space.import_all(&routine.rule.terms, &routine.rule.head);
            let is_wrong = |&position: &usize| {
                !may_come_to_fit(&code.program().types, &mut space, terms[position], &contract.arguments[position].fits)
            };
            let Some(position) = (0..terms.len()).find(is_wrong) else { continue };
            let (wanted, found) = (
                notation(code.program(), &contract.arguments[position].fits),
                describe(code, &mut space, &terms[position..=position]),
            );
            let message = format!("this clause never gives its {} argument the declared type", ordinal(position));
            let trail = vec![(contract.location.clone(), DECLARED.to_owned())];
            self.report(
                Place { routine: id, step: None },
                Fault::new(code::CONTRACT, message).comparing(wanted, found),
                trail,
            );
        }
    }

    /// Whether a goal is `var/1`, `get_attr/3` or the like. A comment may well call a variable an input.
    fn wants_variable(&mut self, visit: Visit) -> bool {
        self.solver.with_goal(visit, |code, _, target| {
            let Target::Predicate(predicate, _) = target else { return false };
            code.builtin(predicate)
                .is_some_and(|builtin| builtin.signature.arguments.iter().any(|(_, fits)| *fits == Description::Var))
        })
    }

    fn without_answer(&mut self, contract: &Contract, table: TableId) -> Option<(Fault, Trail)> {
        let death = self.death(Some(table), None);
        if death.way.iter().flatten().last().is_some_and(|&end| self.wants_variable(end)) {
            return None;
        }
        let expected = self
            .answers(self.general[&contract.predicate])
            .filter(|_| !death.is_meant && contract.verdict != Some(Verdict::Fails))?;
        let fault =
            Fault { expected: Some(expected), ..Fault::new(code::CONTRACT, "no call in this mode can succeed") };
        Some((fault, self.trail(death.way.as_deref().unwrap_or_default(), "cannot succeed then")))
    }
}
