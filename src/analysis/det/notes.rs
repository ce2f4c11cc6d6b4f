//! Says why a call may have several answers, or none.

use super::count::{Cause, Count, Place};
use super::determinism::Determinism;
use super::product::Product;
use super::witness;
use crate::analysis::code::{Action, Code};
use crate::analysis::solver::Solver;
use crate::resolution::TableId;
use crate::syntax::Location;

/// A longer goal is cut short.
const MAX_QUOTE: usize = 60;

impl Code<'_> {
    pub fn locate(&self, Place { routine, step }: Place) -> Option<Location> {
        self.routine(routine).locate(self.program, step)
    }

    /// A goal as it is written, or else in words.
    pub fn quote(&self, place: Place) -> String {
        let routine = self.routine(place.routine);
        let Some(step) = place.step.map(|step| &routine.steps[step]) else { return "the head".to_owned() };

        // A goal that an expansion has made has the span of its whole clause.
        if let Some(((source, whole), span)) = routine.origin.zip(step.span)
            && span != whole
        {
            let text = self.program.source(source).text[span.range()].split_whitespace().collect::<Vec<_>>().join(" ");
            return match text.char_indices().nth(MAX_QUOTE) {
                Some((end, _)) => format!("`{}...`", &text[..end]),
                None => format!("`{text}`"),
            };
        }

        match &step.action {
            Action::Call(call) if !self.is_model(call.predicate) => {
                format!("the call of {}", self.program.indicator_text(call.predicate))
            }
            Action::Unify(..) => "a unification".to_owned(),
            _ => "a goal".to_owned(),
        }
    }

    /// ` at FILE:LINE`, or nothing for a place that is in no file.
    fn at(&self, place: Place) -> String {
        self.locate(place).map(|Location { file, line, .. }| format!(" at {file}:{line}")).unwrap_or_default()
    }
}

impl Determinism {
    /// A line for each way in which a count is not `det`.
    pub(super) fn notes(&self, solver: &Solver<'_, Product>, count: Count) -> Vec<String> {
        let reasons = match count.gap == count.overlap {
            true => vec![(count.gap, "may have any number of answers")],
            false => vec![(count.overlap, "may have several answers"), (count.gap, "may fail")],
        };
        reasons.into_iter().filter_map(|(cause, outcome)| Some(self.note(solver, cause?, outcome))).collect()
    }

    /// Some calls of a case of a table that has been counted, as a goal.
    pub fn witness(&self, solver: &Solver<'_, Product>, table: TableId, case: usize) -> Option<String> {
        let program = solver.code.program();
        let clauses = self.choice(table);
        let name = program[solver.predicate_of(table)?].functor.name;
        Some(witness::write(program, name, &clauses.symbols, &clauses.cases[case].facts))
    }

    fn note(&self, solver: &Solver<'_, Product>, cause: Cause, outcome: &str) -> String {
        let code = &solver.code;
        let name = |predicate| code.program.indicator_text(predicate);
        match cause {
            Cause::At(place) => format!("{}{} {outcome}", code.quote(place), code.at(place)),
            Cause::Overlap { first, second, case } => self.overlap_note(solver, first, second, case),
            Cause::Uncovered(table, case) => match self.witness(solver, table, case) {
                Some(goal) => format!("no clause covers {goal}"),
                None => format!("a test in the goal {outcome}"),
            },
            Cause::Open(predicate) if code.table_alters_answers(predicate) => {
                format!("the table of {} may give other answers than its clauses", name(predicate))
            }
            Cause::Open(predicate) => format!("{} may get other clauses", name(predicate)),
            Cause::ManyFacts(predicate) => format!("{} has too many facts to tell them apart", name(predicate)),
            Cause::Tabled(predicate) => {
                format!("the answers of {} depend on a table that aggregates or is incomplete", name(predicate))
            }
            Cause::Coroutines => "a binding may wake a delayed goal".to_owned(),
            Cause::Wakes(place) if code.imprecision.has_attributes => {
                format!("{}{} may wake a delayed goal", code.quote(place), code.at(place))
            }
            Cause::Wakes(place) => format!(
                "{}{} may bind a variable of an input or a global, and so wake a delayed goal",
                code.quote(place),
                code.at(place)
            ),
        }
    }

    fn overlap_note(
        &self,
        solver: &Solver<'_, Product>,
        first: Place,
        second: Place,
        case: Option<(TableId, usize)>,
    ) -> String {
        let code = &solver.code;
        let mut note = match code.routine(first.routine).clause.filter(|_| first.step.is_none()) {
            Some((predicate, _)) => format!("the clauses of {}", code.program.indicator_text(predicate)),
            None => "the branches".to_owned(),
        };
        if code.locate(first).is_some() {
            note += &format!("{} and{}", code.at(first), code.at(second));
        }
        note += " may both succeed";
        if let Some(goal) = case.and_then(|(table, case)| self.witness(solver, table, case)) {
            note += &format!(" for {goal}");
        }
        note
    }
}
