//! Which finished tables stand for calls that end, and why.

use super::descent::{self, Descent};
use super::graph::{CallGraph, Edge, Transition};
use crate::analysis::code::Callee;
use crate::analysis::domains::sizes::{Norm, Sizes};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Description, Workspace};
use crate::program::PredicateId;
use crate::resolution::TableId;
use rustc_hash::FxHashSet;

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
        let (mut undecided, mut descents, mut gaps) = (FxHashSet::default(), Vec::new(), Vec::new());
        let doubts = &solver.code.doubts;
        let unknown_goal = doubts.calls_anything.then(|| "some goal is not known before it runs".to_owned());
        let endless = doubts
            .endless
            .map(|id| format!("{} may have infinitely many answers", solver.code.program().indicator_text(id)));
        gaps.extend(unknown_goal.or(endless));
        if !gaps.is_empty() {
            undecided.extend(graph.tables());
        }
        for component in graph.components() {
            let mut calls = component.iter().flat_map(|&table| graph.calls(table));
            if solver.is_stopped()
                || undecided.contains(&component[0])
                || calls.any(|edge| undecided.contains(&edge.to))
            {
                undecided.extend(component);
                continue;
            }
            match solver.prove_component(&graph, &component) {
                Ok(found) => descents.extend(found.into_iter().rev()),
                Err(gap) => {
                    gaps.push(gap);
                    undecided.extend(component);
                }
            }
        }
        descents.reverse();
        let mut reasons = solver.reasons(&descents);
        for texts in [&mut reasons, &mut gaps] {
            let mut seen = FxHashSet::default();
            texts.retain(|text| seen.insert(text.clone()));
        }
        Self { graph, undecided, reasons, gaps }
    }

    pub fn covers(&self, table: TableId) -> bool {
        !self.undecided.contains(&table)
    }
}

impl Solver<'_, Sizes> {
    fn called_predicate(&self, table: TableId) -> Option<PredicateId> {
        if let Callee::Predicate(predicate) = self.table(table).callee { Some(predicate) } else { None }
    }

    fn table_name(&self, table: TableId) -> String {
        self.called_predicate(table).map_or_else(|| "call/1".to_owned(), |id| self.code.program().indicator_text(id))
    }

    fn prove_component(&mut self, graph: &CallGraph, tables: &[TableId]) -> Result<Vec<Descent>, String> {
        // A model recurses only to describe the answers of a built-in.
        if tables.iter().all(|&table| self.called_predicate(table).is_some_and(|id| self.code.is_model(id))) {
            let is_endless = tables.iter().any(|&table| self.is_open_length(table));
            return if is_endless {
                Err("length/2 may have infinitely many answers".to_owned())
            } else {
                Ok(Vec::new())
            };
        }
        let inner =
            tables.iter().flat_map(|&table| graph.calls(table)).filter(|edge| tables.binary_search(&edge.to).is_ok());
        let edges: Vec<(Edge, Transition)> = inner.filter_map(|&edge| Some((edge, self.transition(edge)?))).collect();
        let mut order = tables.to_vec();
        order.sort_by_key(|&table| !self.called_predicate(table).is_some_and(|id| self.code.is_own(id)));
        let cycle = match descent::prove(self, &order, &edges) {
            Ok(descents) => return Ok(descents),
            Err(cycle) => cycle,
        };
        let (tabled, plain): (Vec<TableId>, Vec<TableId>) = order.iter().partition(|&&table| {
            self.called_predicate(table).is_some_and(|id| self.code.machine.program.tables_every_call(id))
        });
        if tabled.is_empty() {
            return Err(self.gap(&cycle));
        }
        let mut descents = descent::prove(self, &plain, &edges).map_err(|cycle| self.gap(&cycle))?;
        if !self.has_finite_tables(graph, &tabled, &edges) {
            return Err(format!("{}, and its tables are not known to be finite", self.gap(&cycle)));
        }
        descents.extend(tabled.into_iter().map(|table| Descent {
            table,
            measures: Vec::new(),
            is_lexicographic: false,
        }));
        Ok(descents)
    }

    fn is_open_length(&mut self, table: TableId) -> bool {
        let (program, key) = (self.code.program(), &self.patterns[self.table(table).key]);
        let is_length =
            self.called_predicate(table).is_some_and(|id| program.atoms.name(program[id].functor.name) == "length");
        let mut space = Workspace::open(&mut self.domain, key, &[]);
        is_length
            && Norm::Length.of(&key.leaves, &key.terms, key.roots()[0]).is_none()
            && !space.entails(&program.types, key.roots()[1], &Description::Nonvar)
    }

    fn reasons(&self, descents: &[Descent]) -> Vec<String> {
        let own = descents
            .iter()
            .filter(|descent| self.called_predicate(descent.table).is_some_and(|id| self.code.is_own(id)));
        let reason = |Descent { table, measures, is_lexicographic }: &Descent| match measures.as_slice() {
            [] => format!("{}: it is tabled, with finitely many calls and answers", self.table_name(*table)),
            [only] => format!("{}: {only} decreases", self.table_name(*table)),
            all if *is_lexicographic => {
                format!("{}: ({}) decreases lexicographically", self.table_name(*table), all.join(", "))
            }
            all => format!("{}: each cycle decreases {}", self.table_name(*table), all.join(" or ")),
        };
        // Several keys of a predicate mostly have the same reason, or a part of it.
        let is_part = |one: &Descent, of: &Descent| {
            self.table(one.table).callee == self.table(of.table).callee
                && (1..of.measures.len()).contains(&one.measures.len())
                && one.measures.iter().all(|measure| of.measures.contains(measure))
        };
        own.filter(|one| !descents.iter().any(|of| is_part(one, of))).map(reason).collect()
    }

    fn gap(&self, cycle: &[Edge]) -> String {
        let tables = cycle.iter().take(1).map(|edge| edge.from).chain(cycle.iter().map(|edge| edge.to));
        let names: Vec<String> = tables.map(|table| self.table_name(table)).collect();
        let place = cycle.iter().rev().find_map(|Edge { visit, .. }| {
            let routine = self.code.routine(self.activations[visit.activation].routine);
            let location = self.code.program().source(routine.origin?.0).locate(routine.steps[visit.step].span?);
            Some(format!(" at {}:{}", location.file, location.line))
        });
        format!("no measure is known to decrease along {}{}", names.join(" -> "), place.unwrap_or_default())
    }
}
