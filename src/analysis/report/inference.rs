//! The answer to a `??-` query.

use super::callers::OwnMentions;
use super::failure;
use super::page::{Page, USUAL_WIDTH, definitions_in_use};
use super::signatures::has_structure;
use super::spelling::tidy;
use crate::analysis::domains::Job;
use crate::analysis::query::{DomainName, Query};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Domain, PatternId, Shown, Workspace};
use crate::resolution::TableId;
use crate::term::Result;
use rustc_hash::FxHashSet;
use std::cell::LazyCell;
use std::fmt;

/// How many solutions of `depth(K)` are displayed.
const SOLUTIONS_SHOWN: usize = 10;

/// What holds whenever a goal succeeds. It displays as its [`text`](Self::text), 100 columns wide.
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
    /// Remarks on what the query may not mean as it is written, such as a misspelt type. They are not displayed.
    pub advice: Vec<String>,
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
            self.announce(success, query.names.len());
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

        // A library may probe for hooks, and may define predicates of its own while it runs.
        let mentions = LazyCell::new(|| OwnMentions::new(code));
        for &predicate in &code.imprecision.undefined {
            if code.is_own(predicate) && mentions.has(code, predicate) {
                let lack =
                    if code.imprecision.undeclared.contains(&predicate) { "declared dynamic" } else { "defined" };
                notes.push(format!("{} is not {lack}, and is assumed to return anything", name(predicate)));
            }
        }
        for &predicate in code.imprecision.redefined.iter().filter(|&&predicate| mentions.has(code, predicate)) {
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
            let bindings: Vec<String> =
                solution.iter().map(|(name, text)| format!("{name} = {}", tidy(text))).collect();
            lines.push(format!("solution: {}", bindings.join(", ")));
        }
        if self.solutions.len() > SOLUTIONS_SHOWN {
            lines.push(format!("and {} more solutions", self.solutions.len() - SOLUTIONS_SHOWN));
        }
        lines
    }

    /// The comments that follow the bindings at once.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::from_iter(self.verdict.clone());
        remarks.extend(self.solution_lines());
        for (name, shape) in self.shapes.iter().flatten().filter(|(_, shape)| has_structure(shape)) {
            remarks.push(format!("{name} has the shape {}", tidy(shape)));
        }
        for (left, right) in self.sharing.iter().flatten() {
            remarks.push(format!("{left} and {right} may share"));
        }
        remarks
    }

    /// The answer as the REPL shows it, without a last line feed. No line has more than `width` columns.
    pub fn text(&self, width: usize) -> String {
        let mut page = Page::new(width);
        if self.bindings.is_empty() {
            page.term("", "", if self.succeeds { "true." } else { "false." });
        }
        for (position, (name, description)) in self.bindings.iter().enumerate() {
            let end = if position + 1 == self.bindings.len() { '.' } else { ',' };
            page.term(&format!("{name} = "), "", &format!("{}{end}", tidy(description)));
        }

        for remark in self.remarks() {
            page.comment(&remark);
        }

        // The first notes of a verdict give its reasons, so they stay with it.
        let (reasons, footnotes) = self.notes.split_at(if self.verdict.is_some() { self.notes.len() } else { 0 });
        for note in reasons {
            page.comment(note);
        }
        let descriptions = self.bindings.iter().map(|(_, description)| description.as_str());
        for (name, body) in definitions_in_use(&self.types, descriptions, &self.notes) {
            page.definition(name, body);
        }
        for note in footnotes {
            page.comment(note);
        }

        let mut text = page.into_text();
        text.pop();
        text
    }
}

impl fmt::Display for Inference {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text(USUAL_WIDTH))
    }
}
