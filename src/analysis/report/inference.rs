//! The answer to a `??-` query.

use super::failure;
use super::signatures::has_structure;
use crate::analysis::domains::Job;
use crate::analysis::query::{DomainName, Query};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Domain, PatternId, Shown, Workspace};
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::FxHashSet;
use std::fmt;

/// How many solutions of `depth(K)` are displayed.
const SOLUTIONS_SHOWN: usize = 10;

/// What holds whenever a goal succeeds. It displays as the REPL shows it.
///
/// Descriptions are terms, written as `writeq/1` writes them with the standard operators.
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

/// The job of answering a query.
pub struct Answer<'a> {
    pub query: &'a Query,
    pub domain: DomainName,
}

impl Job for Answer<'_> {
    type Output = Inference;

    const NEEDS_ONLY_SOLUTIONS: bool = true;

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Inference> {
        let table = self.query.solve(solver)?;
        let mut inference = solver.inference(self.query, self.domain, table);
        if inference.succeeds {
            inference.notes.extend(failure::dead_clauses(solver)?);
        }
        Ok(inference)
    }
}

impl<D: Domain> Solver<'_, D> {
    /// The answer to a query, from the table that `Query::solve` has given.
    pub fn inference(&mut self, query: &Query, domain: DomainName, table: Option<TableId>) -> Inference {
        let mut inference = Inference { domain: domain.to_string(), ..Inference::default() };
        let Some(table) = table else {
            inference.notes.push("no term fits what the query says of its inputs".to_owned());
            return inference;
        };
        let named = |texts: Vec<String>| query.names.iter().cloned().zip(texts).collect::<Vec<_>>();

        // The join of all solutions, or else where the goal dies.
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

        // Each solution that looks different from those before it.
        let mut seen = FxHashSet::default();
        for solution in self.solutions(table).collect::<Vec<_>>() {
            let descriptions = self.show(solution, query.names.len()).descriptions;
            if seen.insert(descriptions.clone()) {
                inference.solutions.push(named(descriptions));
            }
        }

        inference.types = self.domain.definitions(self.code.program);
        inference.notes.extend(self.notes());
        inference
    }

    /// Describes the first `count` terms of a pattern.
    pub fn show(&mut self, pattern: PatternId, count: usize) -> Shown {
        let pattern = &self.patterns[pattern];
        let cells = &pattern.roots()[..count];
        let mut shown = self.domain.show(self.code.program, &pattern.leaves, &pattern.terms, cells);

        // Through attributes or globals, any two terms that are not plain may share.
        if let Some(sharing) = shown.sharing.as_mut().filter(|_| self.code.imprecision.has_hidden_sharing) {
            let mut space = Workspace::open(&mut self.domain, pattern, &[]);
            let open: Vec<usize> = (0..count).filter(|&at| !space.is_plain(cells[at])).collect();
            sharing.extend(open.iter().flat_map(|&left| open.iter().map(move |&right| (left, right))));
            sharing.retain(|(left, right)| left < right);
            sharing.sort_unstable();
            sharing.dedup();
        }
        shown
    }

    /// What has made the results less exact than the domain allows.
    pub fn notes(&self) -> Vec<String> {
        let code = &self.code;
        let name = |predicate| code.program.indicator_text(predicate);
        let mut notes = Vec::new();

        let hooks = code.hooks();
        for &predicate in &code.imprecision.undefined {
            if code.is_own(predicate) && !hooks.contains(&predicate) {
                notes.push(format!("{} is not defined, and is assumed to return anything", name(predicate)));
            }
        }
        for &predicate in &code.imprecision.redefined {
            notes.push(format!(
                "{} may be redefined while the program runs, and is assumed to return anything",
                name(predicate)
            ));
        }
        notes.extend(code.imprecision.redefines.note().map(str::to_owned));
        notes.extend(self.effect_notes());
        if self.is_over_budget {
            notes.push("the analysis ran out of its budget and widened: this holds, but more may".to_owned());
        }
        notes
    }
}

impl Inference {
    /// What describes one variable in all solutions.
    pub fn get(&self, variable: &str) -> Option<&str> {
        self.bindings.iter().find(|(name, _)| name == variable).map(|(_, description)| description.as_str())
    }

    /// The first solutions, in `depth(K)`. Terms have no unions, so their join says much less than their list.
    fn solution_lines(&self) -> Vec<String> {
        if !self.domain.starts_with("depth") || self.solutions.len() < 2 {
            return Vec::new();
        }
        let mut lines = Vec::new();
        for solution in self.solutions.iter().take(SOLUTIONS_SHOWN) {
            let bindings: Vec<String> = solution.iter().map(|(name, text)| format!("{name} = {text}")).collect();
            lines.push(format!("solution: {}", bindings.join(", ")));
        }
        if self.solutions.len() > SOLUTIONS_SHOWN {
            lines.push(format!("and {} more solutions", self.solutions.len() - SOLUTIONS_SHOWN));
        }
        lines
    }

    /// The comments under the bindings.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::from_iter(self.verdict.clone());
        remarks.extend(self.solution_lines());
        for (name, shape) in self.shapes.iter().flatten().filter(|(_, shape)| has_structure(shape)) {
            remarks.push(format!("{name} has the shape {shape}"));
        }
        for (left, right) in self.sharing.iter().flatten() {
            remarks.push(format!("{left} and {right} may share"));
        }

        // Without bindings, only a note can have used a type name.
        let is_noted = |(name, _): &(String, String)| self.notes.iter().any(|note| note.contains(name));
        if self.succeeds || self.types.iter().any(is_noted) {
            let defined = self.types.iter().filter(|(name, _)| name != "list");
            remarks.extend(defined.map(|(name, body)| format!("{name} = {body}")));
        }
        remarks.extend(self.notes.iter().cloned());
        remarks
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
        for remark in self.remarks() {
            write!(out, "\n% {remark}")?;
        }
        Ok(())
    }
}
