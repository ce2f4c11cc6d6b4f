//! Tables that keep the least or the greatest cost, as in the search for shortest paths.
//!
//! Such a table computes new numbers, so `finite` does not apply. It still ends if those numbers reach no argument but
//! the moded one, so that there are finitely many calls and groups of answers, and if the costs are integers with a
//! bound on the side that they move to, so that each group changes only so often.

use super::finite::{Makes, is_vertex};
use super::graph::CallGraph;
use crate::analysis::code::{Action, Callee, Routine, RoutineId};
use crate::analysis::domains::sizes::{Norm, Sizes};
use crate::analysis::solver::{Solver, Visit};
use crate::analysis::state::{Description, Workspace};
use crate::program::PredicateId;
use crate::program::builtin::Transfer;
use crate::program::tabled::options::AnswerMode;
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::FxHashSet;

/// Where the terms that a clause makes may go.
#[derive(Default)]
struct Flow {
    /// The terms that may be new.
    sources: Vec<Cell>,
    /// The goals that pass values on: each with its terms, and those of its variables that it may bind.
    channels: Vec<(Vec<Cell>, Vec<Cell>)>,
    /// The terms that must not be new.
    indexes: Vec<Cell>,
}

/// What the tables of a component show of its goals, each of which is a clause and a step.
#[derive(Default)]
struct Goals {
    /// Those that lead to other code which makes terms.
    making: FxHashSet<(RoutineId, usize)>,
    /// The variables that each may bind, since they need not be ground before it.
    open: FxHashSet<(RoutineId, usize, Cell)>,
}

impl Solver<'_, Sizes> {
    /// Whether the `tables` of a component have finitely many keys and groups, each of which changes finitely often.
    pub(super) fn has_bounded_costs(&mut self, graph: &CallGraph, tables: &[TableId]) -> bool {
        let members: Option<FxHashSet<PredicateId>> = tables.iter().map(|&table| self.predicate_of(table)).collect();
        let Some(members) = members.filter(|_| !self.assumes_mutation()) else { return false };

        // Find the goals of the members, under any key, that lead to other code which makes terms.
        let is_member = |solver: &Self, table| solver.predicate_of(table).is_some_and(|id| members.contains(&id));
        let mut callers = graph.reached_from(tables);
        callers.retain(|&table| is_member(self, table));
        let mut goals = Goals::default();
        for edge in callers.iter().flat_map(|&table| graph.calls(table)) {
            if !is_member(self, edge.to) {
                let below: Vec<Callee> =
                    graph.reached_from(&[edge.to]).into_iter().map(|table| self.table(table).callee).collect();
                if below.into_iter().any(|callee| self.makes(callee) != Makes::Nothing) {
                    goals.making.insert((self.activations[edge.visit.activation].routine, edge.visit.step));
                }
            }
        }

        for visit in callers.iter().flat_map(|&table| self.visits_of(table)).collect::<Vec<_>>() {
            let id = self.activations[visit.activation].routine;
            goals.open.extend(self.open_variables(visit).into_iter().map(|variable| (id, visit.step, variable)));
        }

        tables.iter().all(|&table| self.has_bounded_cost(table))
            && members.iter().all(|&predicate| {
                let routines = self.code.routines_of(predicate);
                routines.iter().all(|&id| self.confines_costs(predicate, id, &members, &goals))
            })
    }

    /// The variables of the goal of a visit that need not be ground before it.
    fn open_variables(&mut self, visit: Visit) -> Vec<Cell> {
        let routine = self.routine_of(visit);
        let step = &routine.steps[visit.step];
        let terms = &routine.rule.terms;
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        let mut variables: Vec<Cell> = step.action.terms().into_iter().flat_map(|cell| terms.variables(cell)).collect();
        variables.retain(|&variable| {
            let value = space.import(terms, variable);
            !space.entails(&self.code.program.types, value, &Description::Ground)
        });
        variables
    }

    /// The arguments of a goal that are not moded, and those that are.
    fn split_by_mode(&self, predicate: PredicateId, arguments: &[Cell]) -> [Vec<Cell>; 2] {
        let modes = &self.code.program[predicate].table_options.modes;
        let is_moded = |position: usize| modes.as_ref().is_some_and(|modes| modes[position] != AnswerMode::Index);
        [false, true].map(|wanted| {
            (0..arguments.len()).filter(|&position| is_moded(position) == wanted).map(|at| arguments[at]).collect()
        })
    }

    /// Whether a clause passes new terms only in moded arguments: those of its head, and of the `members` that it calls.
    fn confines_costs(
        &mut self,
        predicate: PredicateId,
        id: RoutineId,
        members: &FxHashSet<PredicateId>,
        goals: &Goals,
    ) -> bool {
        let routine = self.code.routine(id);
        let terms = &routine.rule.terms;
        let [indexes, _] = self.split_by_mode(predicate, &routine.rule.head);
        let mut flow = Flow { indexes, ..Flow::default() };

        for (number, step) in routine.steps.iter().enumerate() {
            let cells = step.action.terms();
            let mut open: Vec<Cell> = cells.iter().flat_map(|&cell| terms.variables(cell)).collect();
            open.retain(|&variable| goals.open.contains(&(id, number, variable)));
            match &step.action {
                Action::Call(call) if members.contains(&call.predicate) => {
                    let [indexes, costs] = self.split_by_mode(call.predicate, &cells);
                    flow.indexes.extend(indexes);
                    flow.sources.extend(costs);
                }
                Action::Call(call) if self.code.transfer_of(call.predicate) == Some(Transfer::Evaluate) => {
                    flow.sources.push(cells[0]);
                }
                Action::Call(call) if self.code.builtin(call.predicate).is_some_and(|known| known.only_reads()) => {}
                Action::Call(call)
                    if !goals.making.contains(&(id, number)) && self.call_makes(terms, call) == Makes::Nothing =>
                {
                    flow.channels.push((cells, open));
                }
                Action::Unify(..) if Makes::by_unifying(terms, &cells) == Makes::Nothing => {
                    flow.channels.push((cells, open))
                }
                Action::Closure { .. } | Action::FindAll { .. } => return false,
                _ => flow.sources.extend(open),
            }
        }
        Makes::by_unifying(terms, &flow.indexes) == Makes::Nothing && !flow.reaches_index(&routine)
    }

    /// Whether all costs that the clauses of a table find are integers, with a bound on the side that it prefers.
    fn has_bounded_cost(&mut self, table: TableId) -> bool {
        let modes = self.predicate_of(table).and_then(|id| self.code.program[id].table_options.modes.clone());
        let moded = modes.iter().flat_map(|modes| modes.iter()).filter(|&&mode| mode != AnswerMode::Index);
        let sign = match moded.copied().collect::<Vec<_>>().as_slice() {
            [] | [AnswerMode::First] => return true,
            [AnswerMode::Min] => 1,
            [AnswerMode::Max] => -1,
            _ => return false,
        };

        // Each clause ends by unifying the caller's argument with its cost.
        let visits: Vec<Visit> = self.visits_of(table).collect();
        !self.table(table).is_summarized
            && visits.into_iter().all(|visit| {
                let routine = self.routine_of(visit);
                visit.step + 2 != routine.steps.len() || self.is_bounded_at(&routine, visit, sign)
            })
    }

    /// Whether a visit unifies a result with an integer, which times `sign` has a lower bound.
    fn is_bounded_at(&mut self, routine: &Routine, visit: Visit, sign: i64) -> bool {
        let step = &routine.steps[visit.step];
        let Action::Unify(_, cost) = step.action else { return false };
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        let cost = space.import(&routine.rule.terms, cost);
        let form = Norm::Value.of(&space.leaves, &space.terms, cost).and_then(|form| form.times(sign));
        form.and_then(|form| space.leaves.image(Norm::Value, &[form])).is_some_and(|values| {
            values.lines.iter().all(|line| line[1] == 0) && values.rays.iter().all(|ray| is_vertex(ray) || ray[1] >= 0)
        })
    }
}

impl Flow {
    /// Whether a new term may get into an index.
    fn reaches_index(mut self, routine: &Routine) -> bool {
        let variables = |cells: &[Cell]| -> Vec<Cell> {
            cells.iter().flat_map(|&cell| routine.rule.terms.variables(cell)).collect()
        };
        let mut new: FxHashSet<Cell> = variables(&self.sources).into_iter().collect();
        while let Some(position) =
            self.channels.iter().position(|(cells, _)| variables(cells).iter().any(|variable| new.contains(variable)))
        {
            new.extend(self.channels.swap_remove(position).1);
        }
        variables(&self.indexes).iter().any(|variable| new.contains(variable))
    }
}
