//! Says why a call may have several answers, or none.

use super::count::{Cause, Count, Place};
use super::{Determinism, Product, witness};
use crate::analysis::code::{Action, Code};
use crate::analysis::solver::Solver;
use crate::resolution::TableId;
use crate::syntax::Location;

/// A longer goal is cut short.
const MAX_QUOTE: usize = 60;

impl Code<'_> {
    pub fn locate(&self, Place { routine, step }: Place) -> Option<Location> {
        self.routine(routine).locate(self.program(), step)
    }

    /// A goal as it is written, or else in words.
    pub fn quote(&self, place: Place) -> String {
        let routine = self.routine(place.routine);
        let Some(step) = place.step.map(|step| &routine.steps[step]) else { return "the head".to_owned() };
        match (routine.origin.zip(step.span).filter(|((_, whole), span)| whole != span), &step.action) {
            (Some(((source, _), span)), _) => {
                let text =
                    self.program().source(source).text[span.range()].split_whitespace().collect::<Vec<_>>().join(" ");
                match text.char_indices().nth(MAX_QUOTE) {
                    Some((end, _)) => format!("`{}...`", &text[..end]),
                    None => format!("`{text}`"),
                }
            }
            (None, Action::Call(call)) if !self.is_model(call.predicate) => {
                format!("the call of {}", self.program().indicator_text(call.predicate))
            }
            (None, Action::Unify(..)) => "a unification".to_owned(),
            (None, _) => "a goal".to_owned(),
        }
    }

    fn at(&self, place: Place) -> String {
        self.locate(place).map(|Location { file, line, .. }| format!(" at {file}:{line}")).unwrap_or_default()
    }
}

impl Determinism {
    pub(super) fn notes(&self, solver: &Solver<'_, Product>, count: Count) -> Vec<String> {
        let reasons = [
            (count.overlap, "may have several answers"),
            (count.gap.filter(|_| count.gap != count.overlap), "may fail"),
        ];
        let is_both = count.gap == count.overlap;
        let note = |(cause, what): (Option<Cause>, &str)| {
            Some(self.note(solver, cause?, if is_both { "may have any number of answers" } else { what }))
        };
        reasons.into_iter().filter_map(note).collect()
    }

    /// Some calls of a case of a table that has been counted.
    pub fn witness(&self, solver: &Solver<'_, Product>, table: TableId, case: usize) -> Option<String> {
        let (program, clauses) = (solver.code.program(), &self.plans[&table].clauses);
        let name = program[solver.predicate_of(table)?].functor.name;
        Some(witness::write(program, name, &clauses.symbols, &clauses.cases[case].facts))
    }

    fn note(&self, solver: &Solver<'_, Product>, cause: Cause, what: &str) -> String {
        let (code, name) = (&solver.code, |predicate| solver.code.program().indicator_text(predicate));
        match cause {
            Cause::At(place) => format!("{}{} {what}", code.quote(place), code.at(place)),
            Cause::Overlap { first, second, case } => {
                let both = match code.routine(first.routine).clause.filter(|_| first.step.is_none()) {
                    Some((predicate, _)) => format!("the clauses of {}", name(predicate)),
                    None => "the branches".to_owned(),
                };
                let places = if code.locate(first).is_some() {
                    format!("{} and{}", code.at(first), code.at(second))
                } else {
                    String::new()
                };
                let witness = case.and_then(|(table, case)| self.witness(solver, table, case));
                format!(
                    "{both}{places} may both succeed{}",
                    witness.map(|goal| format!(" for {goal}")).unwrap_or_default()
                )
            }
            Cause::Uncovered(table, case) => match self.witness(solver, table, case) {
                Some(goal) => format!("no clause covers {goal}"),
                None => format!("a test in the goal {what}"),
            },
            Cause::Open(predicate) => format!("{} may get other clauses", name(predicate)),
            Cause::ManyFacts(predicate) => format!("{} has too many facts to tell them apart", name(predicate)),
            Cause::Tabled(predicate) => {
                format!("the answers of {} depend on a table that aggregates or is incomplete", name(predicate))
            }
            Cause::Coroutines => "a binding may wake a delayed goal".to_owned(),
        }
    }
}
