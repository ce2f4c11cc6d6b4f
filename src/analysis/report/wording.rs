//! A clause in the words of its author, for explanations.

use super::spelling::tidy;
use crate::analysis::code::{Action, Code, Routine, RoutineId};
use crate::analysis::domains::notation::anonymous_names;
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::Domain;
use crate::program::ir::Call;
use crate::program::{PredicateId, Program};
use crate::syntax::{Location, WriteOptions};
use crate::term::{Atom, Cell, Store, atom};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;
use std::rc::Rc;

const MAX_TERM_LENGTH: usize = 100;

/// The word for the argument at a position, counted from 0.
pub fn ordinal(position: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"];
    words.get(position).map_or_else(|| format!("#{}", position + 1), |word| (*word).to_owned())
}

/// Writes the parts of one clause, with the names that its variables have in the source.
pub struct Wording {
    pub routine: Rc<Routine>,
    /// It is the query, or a clause of the program's own.
    pub is_own: bool,
    options: WriteOptions,
}

impl Wording {
    pub fn new(code: &mut Code<'_>, id: RoutineId) -> Self {
        let routine = code.routine(id);
        let rule = &routine.rule;
        let is_query = code.is_query(id);

        // Name each variable: as it was written, or else `_A` if it is repeated, or else `_`.
        let written = code.variable_names(id).unwrap_or_else(|| code.reread(id));
        let name = |(name, cell): (Atom, Cell)| {
            (rule.terms.resolve(cell.relocated(rule.variables)), code.program().atoms.name(name).to_owned())
        };
        let mut names: FxHashMap<Cell, String> = written.into_iter().map(name).collect();
        let whole = rule.terms.get(rule.variables);
        let whole = if is_query { rule.terms.arguments(whole)[1] } else { whole };
        names.extend(anonymous_names(&rule.terms, whole, |cell| names.contains_key(&cell)));
        for number in 0..rule.variables {
            names.entry(Cell::var(number)).or_insert_with(|| "_".to_owned());
        }

        let options = WriteOptions { names, spaced: true, max_length: MAX_TERM_LENGTH, ..WriteOptions::quoted() };
        Self { routine, is_own: code.is_own_routine(id), options }
    }

    /// The wording of the clause that a visit is in.
    pub fn of_visit<D: Domain>(solver: &mut Solver<'_, D>, visit: Visit) -> Self {
        Self::new(&mut solver.code, solver.activations[visit.activation].routine)
    }

    /// What is known of the variables of a visit's goal, as ` with X = int, L = list`, or else nothing.
    pub fn given<D: Domain>(&self, solver: &mut Solver<'_, D>, visit: Visit) -> String {
        let step = &self.routine.steps[visit.step];
        let descriptions = solver.show(visit.state, step.live.len()).descriptions;
        let mut known = Vec::new();
        for variable in self.variables_in(&step.action.terms()) {
            let Ok(position) = step.live.binary_search(&variable) else { continue };
            let text = &descriptions[position];
            if text != "any" && text != "_" {
                known.push(format!("{} = {}", self.variable(variable), tidy(text)));
            }
        }
        if known.is_empty() { String::new() } else { format!(" with {}", known.join(", ")) }
    }

    pub fn variable(&self, number: usize) -> &str {
        &self.options.names[&Cell::var(number)]
    }

    /// The variables in some terms of the clause that have a name, from the left.
    pub fn variables_in(&self, cells: &[Cell]) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let all = cells.iter().flat_map(|&cell| self.routine.rule.terms.variables(cell)).map(Cell::address);
        all.filter(|&number| self.variable(number) != "_" && seen.insert(number)).collect()
    }

    pub fn head(&self, program: &Program) -> String {
        match self.routine.clause {
            Some((predicate, _)) => self.atom(program, predicate, &self.routine.rule.head),
            None => "the goal".to_owned(),
        }
    }

    pub fn call(&self, program: &Program, call: &Call) -> String {
        self.atom(program, call.predicate, &call.arguments)
    }

    fn atom(&self, program: &Program, predicate: PredicateId, arguments: &[Cell]) -> String {
        self.write(program, |terms| terms.compound(program[predicate].functor.name, arguments))
    }

    /// The goal of a step. `None` for a control construct, and for a step that the analysis has put in.
    pub fn goal(&self, code: &Code<'_>, step: usize) -> Option<String> {
        let program = code.program();
        Some(match &self.routine.steps[step].action {
            Action::Call(call) if !code.is_model(call.predicate) => self.call(program, call),
            &Action::Unify(left, right) => {
                let [left, right] = [left, right].map(|side| self.write(program, |_| side));
                format!("{left} = {right}")
            }
            Action::Closure { closure, extra, .. } => {
                self.write(program, |terms| terms.compound(atom::CALL, &[&[*closure], &extra[..]].concat()))
            }
            &Action::FindAll { result } => format!("findall(..., {})", self.write(program, |_| result)),
            _ => return None,
        })
    }

    /// The goal of any step, in backquotes, or else "the goal".
    pub fn quoted_goal(&self, code: &Code<'_>, step: usize) -> String {
        let written = || {
            let ((source, _), span) = self.routine.origin.zip(self.routine.steps[step].span)?;
            let text = code.program().source(source).text.get(span.range())?;
            Some(text.split_whitespace().collect::<Vec<_>>().join(" ")).filter(|text| text.len() <= MAX_TERM_LENGTH)
        };
        self.goal(code, step).or_else(written).map_or("the goal".to_owned(), |text| format!("`{text}`"))
    }

    pub fn clause(&self, program: &Program) -> String {
        let rule = &self.routine.rule;
        let options = WriteOptions { max_length: usize::MAX, ..self.options.clone() };
        program.write(&rule.terms, rule.terms.get(rule.variables), &options) + "."
    }

    fn write(&self, program: &Program, build: impl FnOnce(&mut Store) -> Cell) -> String {
        let mut terms = self.routine.rule.terms.clone();
        let term = build(&mut terms);
        program.write(&terms, term, &self.options)
    }
}

/// Remarks on a way through a program, each under the source line that it is about.
#[derive(Default)]
pub struct Trail {
    /// Each with its heading.
    pub remarks: Vec<(String, String)>,
}

impl Trail {
    /// Adds a remark on a step or a whole clause, unless the clause is the system's.
    pub fn add(&mut self, program: &Program, clause: &Wording, step: Option<usize>, remark: String) {
        let heading = match (clause.routine.locate(program, step), clause.routine.clause) {
            _ if !clause.is_own => return,
            (Some(Location { file, line, source_line, .. }), _) => format!("{file}:{line}: {}", source_line.trim()),
            (None, Some(_)) => clause.clause(program),
            (None, None) => "the query:".to_owned(),
        };
        self.remarks.push((heading, remark));
    }
}

impl fmt::Display for Trail {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for group in self.remarks.chunk_by(|(one, _), (next, _)| one == next) {
            let (heading, _) = &group[0];
            writeln!(out, "{heading}")?;
            for (_, remark) in group {
                writeln!(out, "    % {remark}")?;
            }
        }
        Ok(())
    }
}
