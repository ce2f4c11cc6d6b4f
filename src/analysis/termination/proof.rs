//! Which finished tables stand for calls that end, and why.

use super::descent::{self, Descent};
use super::graph::{CallGraph, Edge, Transition};
use crate::analysis::domains::sizes::{Norm, Sizes};
use crate::analysis::report::callers::OwnCallers;
use crate::analysis::solver::Solver;
use crate::analysis::state::Workspace;
use crate::program::PredicateId;
use crate::program::builtin::Transfer;
use crate::resolution::TableId;
use rustc_hash::FxHashSet;

/// A proof of termination for as many tables as one can be found for.
pub struct Proof {
    pub graph: CallGraph,
    /// The tables for which there is none.
    undecided: FxHashSet<TableId>,
    /// Why each recursion of the program's own ends, outermost first.
    pub reasons: Vec<String>,
    /// What could not be decided.
    pub gaps: Vec<String>,
}

impl Proof {
    pub fn new(solver: &mut Solver<'_, Sizes>, roots: &[TableId]) -> Self {
        let graph = CallGraph::new(solver, roots);
        if let Some(gap) = solver.gap_of_whole_program() {
            return Self { undecided: graph.tables().collect(), graph, reasons: Vec::new(), gaps: vec![gap] };
        }

        // A component ends if those that it calls do, and its own cycles do.
        let mut undecided = FxHashSet::default();
        let mut descents = Vec::new();
        let mut gaps = Vec::new();
        let callers = solver.own_callers(roots);
        for component in graph.components() {
            let mut calls = component.iter().flat_map(|&table| graph.calls(table));
            if solver.is_stopped() || calls.any(|edge| undecided.contains(&edge.to)) {
                undecided.extend(component);
                continue;
            }
            match solver.prove_component(&graph, &callers, &component) {
                Ok(found) => descents.extend(found.into_iter().rev()),
                Err(gap) => {
                    gaps.push(gap);
                    undecided.extend(component);
                }
            }
        }

        descents.reverse();
        let reasons = without_repeats(solver.reasons(&descents));
        Self { graph, undecided, reasons, gaps: without_repeats(gaps) }
    }

    /// Whether every call that a table stands for is proved to end.
    pub fn covers(&self, table: TableId) -> bool {
        !self.undecided.contains(&table)
    }
}

fn without_repeats(mut texts: Vec<String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    texts.retain(|text| seen.insert(text.clone()));
    texts
}

impl Solver<'_, Sizes> {
    /// What keeps any table from being proved, if something does.
    fn gap_of_whole_program(&self) -> Option<String> {
        let imprecision = &self.code.imprecision;
        if imprecision.calls_anything {
            return Some("some goal is not known before it runs".to_owned());
        }
        imprecision.endless.map(|builtin| self.endless_gap(builtin))
    }

    fn endless_gap(&self, builtin: PredicateId) -> String {
        format!("{} may have infinitely many answers", self.code.program.indicator_text(builtin))
    }

    fn table_name(&self, table: TableId) -> String {
        self.predicate_of(table).map_or_else(|| "call/1".to_owned(), |id| self.code.program.indicator_text(id))
    }

    /// Proves that no infinite chain of calls stays in a component, whose `tables` are sorted, or says what is missing.
    fn prove_component(
        &mut self,
        graph: &CallGraph,
        callers: &OwnCallers,
        tables: &[TableId],
    ) -> Result<Vec<Descent>, String> {
        // A model recurses only to describe the answers of a built-in.
        if tables.iter().all(|&table| self.predicate_of(table).is_some_and(|id| self.code.is_model(id))) {
            return match tables.iter().find_map(|&table| self.endless_builtin_of(table)) {
                Some(builtin) => Err(self.endless_gap(builtin)),
                None => Ok(Vec::new()),
            };
        }

        // Look for decreasing measures, at the program's own predicates first.
        let inner =
            tables.iter().flat_map(|&table| graph.calls(table)).filter(|edge| tables.binary_search(&edge.to).is_ok());
        let edges: Vec<(Edge, Transition)> = inner.filter_map(|&edge| Some((edge, self.transition(edge)?))).collect();
        let mut order = tables.to_vec();
        order.sort_by_key(|&table| self.own_predicate_of(table).is_none());
        let cycle = match descent::prove(self, &order, &edges) {
            Ok(descents) => return Ok(descents),
            Err(cycle) => cycle,
        };

        // Failing that, the cycles through tabled predicates need no measure if their tables are finite.
        let (tabled, plain): (Vec<TableId>, Vec<TableId>) = order.iter().partition(|&&table| self.is_tabled(table));
        if tabled.is_empty() {
            return Err(self.cycle_gap(callers, &cycle));
        }
        let mut descents = descent::prove(self, &plain, &edges).map_err(|cycle| self.cycle_gap(callers, &cycle))?;
        if let Some(&table) = tabled.iter().find(|&&table| !self.has_monotone_answers(table)) {
            return Err(format!("the answers of {} may replace each other for ever", self.table_name(table)));
        }
        if !self.has_finite_tables(graph, &tabled, &edges) && !self.has_bounded_costs(graph, tables) {
            return Err(format!("{}, and its tables are not known to be finite", self.cycle_gap(callers, &cycle)));
        }
        descents.extend(tabled.into_iter().map(Descent::finite));
        Ok(descents)
    }

    /// Whether execution tables every call that a table stands for.
    fn is_tabled(&mut self, table: TableId) -> bool {
        let Some(predicate) = self.predicate_of(table) else { return false };

        // A call with a cyclic term is an error for a declared table, but runs without an automatic one.
        let key = &self.patterns[self.table(table).key].leaves;
        let may_be_cyclic = (0..key.classes.len()).any(|leaf| key.may_be_cyclic(leaf));
        let may_run_untabled = may_be_cyclic && !self.code.program[predicate].is_declared_tabled;
        !may_run_untabled && !self.code.may_be_redefined(predicate) && self.code.program.tables_every_call(predicate)
    }

    /// The built-in that a table of a model stands for, if such a call of it may have infinitely many answers.
    fn endless_builtin_of(&mut self, table: TableId) -> Option<PredicateId> {
        let functor = self.code.program[self.predicate_of(table)?].functor;
        let predicate = self.code.program.system_predicate(functor)?;
        let builtin = self.code.builtin(predicate)?;
        let key = &self.patterns[self.table(table).key];

        // This domain knows a list by its having a length, which no description says.
        if builtin.summary.transfer == Some(Transfer::Length)
            && Norm::Length.of(&key.leaves, &key.terms, key.roots()[0]).is_some()
        {
            return None;
        }
        let mut space = Workspace::open(&mut self.domain, key, &[]);
        builtin.may_be_endless(&self.code.program.types, &mut space, key.roots()).then_some(predicate)
    }

    /// A line for each descent of one of the program's own predicates.
    fn reasons(&self, descents: &[Descent]) -> Vec<String> {
        // Several keys of a predicate mostly have the same reason, or a part of it.
        let is_part = |one: &Descent, of: &Descent| {
            self.table(one.table).callee == self.table(of.table).callee
                && (1..of.measures.len()).contains(&one.measures.len())
                && one.measures.iter().all(|measure| of.measures.contains(measure))
        };
        let compound: Vec<&Descent> = descents.iter().filter(|descent| descent.measures.len() > 1).collect();
        descents
            .iter()
            .filter(|one| self.own_predicate_of(one.table).is_some() && !compound.iter().any(|of| is_part(one, of)))
            .map(|descent| format!("{}: {descent}", self.table_name(descent.table)))
            .collect()
    }

    /// Names a cycle of calls that has no decreasing measure.
    fn cycle_gap(&mut self, callers: &OwnCallers, cycle: &[Edge]) -> String {
        let own: Vec<TableId> =
            cycle.iter().map(|edge| edge.from).filter(|&table| self.own_predicate_of(table).is_some()).collect();
        if own.is_empty() {
            let caller = cycle.iter().find_map(|edge| callers.get(&edge.from));
            let goal = caller.map_or("a library predicate".to_owned(), |&visit| self.placed_goal(visit));
            return format!("no measure is known to decrease inside {goal}");
        }
        let names: Vec<String> = own.iter().chain(own.first()).map(|&table| self.table_name(table)).collect();
        let place = cycle.iter().rev().find_map(|&Edge { visit, .. }| {
            let routine = self.routine_of(visit);
            routine.steps[visit.step].span?;
            let location = routine.locate(self.code.program, Some(visit.step))?;
            Some(format!(" at {}:{}", location.file, location.line))
        });
        format!("no measure is known to decrease along {}{}", names.join(" -> "), place.unwrap_or_default())
    }
}
