//! The answer to a `??-` query.

use super::failure;
use crate::analysis::domains::{Choice, Job};
use crate::analysis::query::Query;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Domain, PatternId, Shown, Workspace};
use crate::machine::Machine;
use crate::resolution::TableId;
use crate::term::Result;
use std::fmt;

const SOLUTIONS_SHOWN: usize = 10;

/// What holds whenever a goal succeeds. It displays as the REPL shows it.
///
/// Descriptions are terms, written as `writeq/1` writes them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inference {
    /// The domain, as it is written after `using`.
    pub domain: String,
    /// If this is false, the goal certainly has no answer. Otherwise it may have.
    pub succeeds: bool,
    /// Each variable of the query, with what describes it in all solutions.
    pub bindings: Vec<(String, String)>,
    /// The same for each entry of the solution list. Every real answer fits one of them.
    pub solutions: Vec<Vec<(String, String)>>,
    /// Each type name in use, with its definition.
    pub types: Vec<(String, String)>,
    /// The pairs of variables whose values may share a variable, in a domain that tracks this.
    pub sharing: Option<Vec<(String, String)>>,
    /// The known structure of each variable, in a domain that reports it.
    pub shapes: Option<Vec<(String, String)>>,
    /// What the domain concludes about the goal as a whole, if it does that.
    pub verdict: Option<String>,
    /// With the verdict `loops`: a goal that fits the query and never ends.
    pub witness: Option<String>,
    /// Remarks for a person: where a failing goal dies, and what the analysis could not follow.
    pub notes: Vec<String>,
}

pub fn infer(machine: &mut Machine, query: &Query) -> Result<Inference> {
    let choice = query.choice.unwrap_or_default();
    match choice {
        Choice::Det => crate::analysis::det::infer(machine, query),
        Choice::Termination => crate::analysis::termination::infer(machine, query),
        _ => choice.run(machine, Answer { query, choice }),
    }
}

struct Answer<'a> {
    query: &'a Query,
    choice: Choice,
}

impl Job for Answer<'_> {
    type Output = Inference;

    const NEEDS_ONLY_SOLUTIONS: bool = true;

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Inference> {
        let table = self.query.solve(solver)?;
        let mut inference = solver.inference(self.query, self.choice, table);
        if inference.succeeds {
            inference.notes.extend(failure::dead_clauses(solver)?);
        }
        Ok(inference)
    }
}

impl<D: Domain> Solver<'_, D> {
    /// The answer to a query, from the table that `Query::solve` has given.
    pub fn inference(&mut self, query: &Query, choice: Choice, table: Option<TableId>) -> Inference {
        let mut inference = Inference { domain: choice.to_string(), ..Inference::default() };
        let Some(table) = table else {
            inference.notes.push("no term fits what the query says of its inputs".to_owned());
            return inference;
        };
        let named = |texts: Vec<String>| query.names.iter().cloned().zip(texts).collect::<Vec<_>>();
        if let Some(success) = self.success(table) {
            let Shown { descriptions, sharing, shapes } = self.show(success, query.names.len());
            let pair = |(left, right): (usize, usize)| (query.names[left].clone(), query.names[right].clone());
            inference.succeeds = true;
            inference.bindings = named(descriptions);
            inference.sharing = sharing.map(|pairs| pairs.into_iter().map(pair).collect());
            inference.shapes = shapes.map(named);
        } else {
            inference.notes.push(failure::explain(self, table));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for solution in self.solutions(table).to_vec() {
            let descriptions = self.show(solution, query.names.len()).descriptions;
            inference.solutions.extend(seen.insert(descriptions.clone()).then(|| named(descriptions)));
        }
        inference.types = self.domain.definitions(&mut self.code.machine.program);
        inference.notes.extend(self.notes());
        inference
    }

    /// Describes the first `count` terms of a pattern.
    pub fn show(&mut self, pattern: PatternId, count: usize) -> Shown {
        let pattern = &self.patterns[pattern];
        let cells = &pattern.roots()[..count];
        let mut shown = self.domain.show(&mut self.code.machine.program, &pattern.leaves, &pattern.terms, cells);
        if let Some(sharing) = shown.sharing.as_mut().filter(|_| self.code.doubts.has_hidden_sharing) {
            let mut space = Workspace::open(&mut self.domain, pattern, &[]);
            let open: Vec<usize> = (0..count).filter(|&at| space.may_share(cells[at], cells[at])).collect();
            *sharing = open.iter().flat_map(|&left| open.iter().map(move |&right| (left, right))).collect();
            sharing.retain(|(left, right)| left < right);
        }
        shown
    }

    /// What has made the results less exact than the domain allows.
    pub fn notes(&self) -> Vec<String> {
        let (doubts, name) = (&self.code.doubts, |predicate| self.code.program().indicator_text(predicate));
        let undefined = doubts
            .undefined
            .iter()
            .filter(|&&predicate| self.code.is_own(predicate) && !self.code.is_hook(predicate))
            .map(|&predicate| format!("{} is not defined, and is assumed to return anything", name(predicate)));
        let destructive = doubts
            .destructive
            .map(|predicate| format!("{} may overwrite terms, so nothing is assumed of any", name(predicate)));
        let budget = self
            .is_over_budget
            .then(|| "the analysis ran out of its budget and widened: this holds, but more may".to_owned());
        undefined.chain(destructive).chain(budget).collect()
    }
}

impl Inference {
    /// What describes one variable in all solutions.
    pub fn get(&self, variable: &str) -> Option<&str> {
        self.bindings.iter().find(|(name, _)| name == variable).map(|(_, description)| description.as_str())
    }

    /// Terms have no unions, so their join says much less than their list.
    fn solution_lines(&self) -> Vec<String> {
        let count = if self.domain.starts_with("depth") && self.solutions.len() > 1 { self.solutions.len() } else { 0 };
        let line = |solution: &Vec<(String, String)>| {
            let bindings: Vec<String> = solution.iter().map(|(name, text)| format!("{name} = {text}")).collect();
            format!("solution: {}", bindings.join(", "))
        };
        let rest = (count > SOLUTIONS_SHOWN).then(|| format!("and {} more solutions", count - SOLUTIONS_SHOWN));
        self.solutions.iter().take(count.min(SOLUTIONS_SHOWN)).map(line).chain(rest).collect()
    }
}

impl fmt::Display for Inference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.bindings.iter().map(|(name, text)| format!("{name} = {text}")).collect();
        match (self.succeeds, lines.is_empty()) {
            (false, _) => out.write_str("false.")?,
            (true, true) => out.write_str("true.")?,
            (true, false) => write!(out, "{}.", lines.join(",\n"))?,
        }
        let shapes = self.shapes.iter().flatten().filter(|(_, shape)| super::signatures::has_structure(shape));
        let is_noted = |(name, _): &(String, String)| self.notes.iter().any(|note| note.contains(name));
        let has_names = self.succeeds || self.types.iter().any(is_noted);
        let remarks = (self.verdict.iter().cloned())
            .chain(self.solution_lines())
            .chain(shapes.map(|(name, shape)| format!("{name} has the shape {shape}")))
            .chain(self.sharing.iter().flatten().map(|(left, right)| format!("{left} and {right} may share")))
            .chain(
                self.types
                    .iter()
                    .filter(|(name, _)| name != "list" && has_names)
                    .map(|(name, body)| format!("{name} = {body}")),
            )
            .chain(self.notes.iter().cloned());
        remarks.into_iter().try_for_each(|remark| write!(out, "\n% {remark}"))
    }
}
