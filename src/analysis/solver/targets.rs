//! Finds out from finished tables which names a goal that is not known may have, besides those in the program's data.

use super::provenance::Callers;
use super::{Solver, Visit};
use crate::analysis::code::Action;
use crate::analysis::state::Domain;
use crate::resolution::TableId;
use rustc_hash::{FxHashMap, FxHashSet};

impl<D: Domain> Solver<'_, D> {
    /// Adds to the targets what the tables show of the goals that are not known. Tells whether that is news.
    pub fn widen_targets(&mut self, entries: &[TableId]) -> bool {
        let Some(before) = self.code.target_count() else { return false };
        let callers = self.callers();
        let unknown = self.all_visits().filter(|&visit| visit.calls_anything || self.keeps_term(visit)).collect();

        // A closure that is not followed may be called in any way.
        let sites = self.written_goals_above(unknown, &callers);
        for &visit in &sites {
            let routine = self.routine_of(visit);
            let operands = self.code.operands(&routine, &routine.steps[visit.step].action);
            self.code.add_targets(operands.closure_names(&routine.rule.terms));
        }

        if self.may_call_any_name(&sites, &callers, entries) {
            self.code.add_all_targets();
        }
        self.code.target_count() != Some(before)
    }

    /// Takes in that any predicate may be called, if some template for `format/2` may be any text, and so have `~@`.
    /// Tells whether that is news.
    pub fn allow_for_unknown_templates(&mut self, entries: &[TableId]) -> bool {
        let mut has_templates = FxHashMap::default();
        let mut writing = Vec::new();
        for visit in self.all_visits().filter(|&visit| self.is_written(visit)).collect::<Vec<_>>() {
            let id = self.activations[visit.activation].routine;
            let has_template = has_templates.entry((id, visit.step)).or_insert_with(|| {
                let routine = self.code.routine(id);
                let templates = self.code.unknown_templates(&routine, &routine.steps[visit.step].action);
                templates.is_none_or(|templates| !templates.is_empty())
            });
            writing.extend(has_template.then_some(visit));
        }

        let is_assumed = self.code.imprecision.calls_anything && self.code.target_count().is_none();
        if writing.is_empty() || is_assumed {
            return false;
        }
        let is_news = self.may_have_any_template(&writing, &self.callers(), entries);
        if is_news {
            self.code.imprecision.calls_anything = true;
            self.code.add_all_targets();
        }
        is_news
    }

    fn all_visits(&self) -> impl Iterator<Item = Visit> {
        self.table_ids().flat_map(|table| self.visits_of(table))
    }

    fn callers(&self) -> Callers {
        let mut callers = Callers::default();
        for visit in self.all_visits() {
            if let Some(callee) = visit.callee {
                callers.entry(callee).or_default().push(visit);
            }
        }
        callers
    }

    /// Takes in that a goal which is not known may be one of `roots`, and overwrite what they do. Tells whether that is
    /// news.
    pub fn allow_for_overwriting_by(&mut self, roots: &[TableId]) -> bool {
        let imprecision = &self.code.imprecision;
        if imprecision.mutation.is_by_unknown_goals || imprecision.destructive.is_none() {
            return false;
        }
        let graph = self.call_graph(roots.iter().copied());
        let overwrites = graph.nodes().iter().any(|&table| self.visits_of(table).any(|visit| visit.overwrites));
        self.code.imprecision.mutation.is_by_unknown_goals = overwrites;
        overwrites
    }

    /// Whether a visit is in a clause of the program, in a query, or in an initialization goal.
    fn is_written(&self, visit: Visit) -> bool {
        self.code.is_written(self.activations[visit.activation].routine)
    }

    /// Whether the goal of a visit makes a library keep a term, which may be a closure, for later goals.
    fn keeps_term(&self, visit: Visit) -> bool {
        match &self.routine_of(visit).steps[visit.step].action {
            Action::Call(call) => self.code.keeps_term(call.predicate) && !self.is_written(visit),
            _ => false,
        }
    }

    /// The goals of the program that are among some visits, or that lead to them through libraries alone.
    pub(super) fn written_goals_above(&self, mut visits: Vec<Visit>, callers: &Callers) -> Vec<Visit> {
        let mut written = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(visit) = visits.pop() {
            let table = self.activations[visit.activation].table;
            if self.is_written(visit) {
                written.push(visit);
            } else if seen.insert(table) {
                visits.extend(callers.get(&table).into_iter().flatten());
            }
        }
        written
    }
}
