//! The abstract interpreter: OLDT resolution over patterns, as a client of `resolution`.
//!
//! It differs from execution in the three steps that TR-485 names: (A) entering a clause, in `enter`; (B) using a stored
//! solution, in `perform`; and (C) leaving through a call-exit marker, in `exit`.
//!
//! - `tables`: what is recorded of each call, clause and goal;
//! - `steps`: what each goal does to the bindings; `transfers`: remembering that;
//! - `keys` and `budget`: how many calls are kept apart;
//! - `assumptions`: starting again when a goal breaks one; `database` and `exposure` are two of those;
//! - `targets` and `provenance`: which predicates a goal that is not known may call;
//! - `facts`: large tables of facts;
//! - `reexecution` and `monotonicity`: later goals narrow earlier ones;
//! - `history`, `archive` and `replay`: reusing the components that an edit has not changed; `results`: keeping those
//!   between analyses; `words`: what fingerprints and shapes are made of;
//! - `holders`: what the domain may name its values after;
//! - `inspection`: tables and traces as text.

mod archive;
mod assumptions;
mod budget;
mod database;
mod exposure;
mod facts;
mod history;
mod holders;
mod inspection;
mod keys;
mod monotonicity;
mod provenance;
mod reexecution;
mod replay;
mod results;
mod steps;
mod tables;
mod targets;
#[cfg(test)]
mod tests;
mod transfers;
mod words;

pub use database::Writer;
pub use inspection::Port;
pub use results::{Results, Series};
pub use tables::{Activation, Table, Visit, VisitId};

use crate::analysis::code::{Callee, Code, ResourceLimits, Routine, RoutineId};
use crate::analysis::state::{Admission, Cut, Domain, Few, PatternId, Patterns, Policy, Strategy, Workspace};
use crate::program::graph::Graph;
use crate::program::{PredicateId, Program};
use crate::resolution::{Node, Resolution, TableId, Task};
use crate::term::{Cell, Result};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use tables::{StepVisits, Visits};
use transfers::{Input, Place};

/// How often the solutions of a table are widened carefully.
const SOLUTION_PATIENCE: usize = 12;

/// How many bindings a goal may have, where it fills in a term that the arms of a branch have built.
const ARMS_KEPT_APART: usize = 4;

/// Something that is left to do.
enum Work {
    /// Step A, for the clause at this position among those of the callee.
    Enter(TableId, RoutineId, u32),
    /// Goes on with the innermost replay.
    Replay,
    /// Takes the step of a new visit.
    Perform(VisitId),
    /// Step B: takes the step again, with a solution of its call.
    Resume(VisitId, PatternId),
    /// Goes on behind a reexecution that has nothing to add.
    Skip(VisitId),
    /// The clauses of this solution node, which the visit called, are spent.
    Finish(TableId, Option<VisitId>),
}

/// One analysis of a program in one domain.
///
/// [`solve`](Self::solve) completes the tables of some calls. Reports, `det`, `termination` and `check` then read the
/// tables, with the bindings at each goal of each clause that was entered.
pub struct Solver<'p, D: Domain> {
    pub domain: D,
    pub code: Code<'p>,
    pub patterns: Patterns<D::Leaves>,
    /// By the number of their `TableId`.
    pub tables: Vec<Table>,
    pub activations: Vec<Activation>,
    pub is_over_budget: bool,
    /// Every variable of a clause stays in its bindings to the end.
    pub keeps_variables: bool,
    /// Solution lists that an earlier query has found.
    pub remembered: FxHashMap<(PredicateId, PatternId), Vec<PatternId>>,

    /// A key is the number that `keys` has given to a call, and a solution is a `PatternId`.
    resolution: Resolution<u32, VisitId>,
    keys: keys::Keys,
    visits: Visits,
    /// With `keeps_variables`: the values of all variables, each time that a visit has come to a port.
    ports: FxHashMap<(VisitId, Port), Vec<PatternId>>,
    work: Vec<Work>,
    transfers: transfers::Transfers,

    /// `None` for a predicate that is no large table of facts.
    facts: FxHashMap<PredicateId, Option<facts::Facts>>,
    reexecution: reexecution::Reexecution,
    database: database::Database,
    exposure: exposure::Exposure,
    /// The domain has been told to.
    tracks_attributes: bool,

    history: history::History,
    archive: archive::Archive,
    replays: replay::Replays,

    policy: Policy,
    activation_bytes: usize,
    steps: usize,
    unpolled_steps: usize,
    /// The steps that went into summaries of facts. They are linear in the program, and no budget could lessen them.
    free_steps: usize,
    /// The work that replays have saved, in cells.
    replayed_work: isize,
    budget: usize,
}

impl<'p, D: Domain> Solver<'p, D> {
    pub fn new(program: &'p mut Program, limits: &ResourceLimits, domain: D) -> Result<Self> {
        let mut code = Code::new(program, limits)?;
        code.lists_solutions = D::LISTS_SOLUTIONS;
        Ok(Self {
            policy: domain.policy(),
            domain,
            code,
            patterns: Patterns::default(),
            tables: Vec::new(),
            activations: Vec::new(),
            is_over_budget: false,
            keeps_variables: false,
            remembered: FxHashMap::default(),
            resolution: Resolution::default(),
            keys: keys::Keys::default(),
            visits: Visits::default(),
            ports: FxHashMap::default(),
            work: Vec::new(),
            transfers: transfers::Transfers::default(),
            facts: FxHashMap::default(),
            reexecution: reexecution::Reexecution::default(),
            database: database::Database::default(),
            exposure: exposure::Exposure::default(),
            tracks_attributes: false,
            history: history::History::default(),
            archive: archive::Archive::default(),
            replays: replay::Replays::default(),
            activation_bytes: 0,
            steps: 0,
            unpolled_steps: 0,
            free_steps: 0,
            replayed_work: 0,
            budget: budget::BUDGET,
        })
    }

    pub fn table(&self, table: TableId) -> &Table {
        &self.tables[table.0 as usize]
    }

    fn table_mut(&mut self, table: TableId) -> &mut Table {
        &mut self.tables[table.0 as usize]
    }

    pub fn table_ids(&self) -> impl Iterator<Item = TableId> + use<D> {
        (0..self.tables.len() as u32).map(TableId)
    }

    /// The predicate that a table is for, unless it is for a body or a `findall/3`.
    pub fn predicate_of(&self, table: TableId) -> Option<PredicateId> {
        if let Callee::Predicate(predicate) = self.table(table).callee { Some(predicate) } else { None }
    }

    /// The same, if the predicate is the program's own.
    pub fn own_predicate_of(&self, table: TableId) -> Option<PredicateId> {
        self.predicate_of(table).filter(|&predicate| self.code.is_own(predicate))
    }

    pub fn visit(&self, visit: VisitId) -> Visit {
        self.visits.get(visit)
    }

    /// The routine that a visit is in.
    pub fn routine_of(&self, visit: Visit) -> Rc<Routine> {
        self.code.routine(self.activations[visit.activation].routine)
    }

    /// The current visits of a table's clauses.
    pub fn visits_of(&self, table: TableId) -> impl Iterator<Item = Visit> {
        let activations = self.table(table).activations.iter().map(|&one| &self.activations[one]);
        activations.flat_map(|activation| activation.visits.iter().flatten()).map(|&visit| self.visits.get(visit))
    }

    /// The calls between the tables that `roots` rest on. Tables that were only needed on the way are not among them.
    pub fn call_graph(&self, roots: impl IntoIterator<Item = TableId>) -> Graph<TableId> {
        Graph::explore(roots, |table| self.visits_of(table).filter_map(|visit| visit.callee))
    }

    /// The nodes of that graph, in ascending order.
    pub fn reached_from(&self, roots: &[TableId]) -> Vec<TableId> {
        let mut is_reached = vec![false; self.tables.len()];
        let mut work: Vec<TableId> = roots.iter().rev().copied().collect();
        while let Some(table) = work.pop() {
            if !std::mem::replace(&mut is_reached[table.0 as usize], true) {
                work.extend(self.visits_of(table).filter_map(|visit| visit.callee));
            }
        }
        self.table_ids().filter(|table| is_reached[table.0 as usize]).collect()
    }

    /// The current solutions of a table.
    pub fn solutions(&self, table: TableId) -> impl Iterator<Item = PatternId> {
        self.resolution.solutions(table).iter().map(|(_, row)| PatternId(row[0]))
    }

    pub fn has_solutions(&self, table: TableId) -> bool {
        // A solution is only ever retired for a wider one.
        self.resolution.solutions(table).len() > 0
    }

    /// The join of all solutions of a table, if there are any.
    pub fn success(&mut self, table: TableId) -> Option<PatternId> {
        let solutions = self.resolution.solutions(table).iter().map(|(_, row)| PatternId(row[0]));
        self.patterns.join_all(&mut self.domain, solutions)
    }

    /// The pattern that every tuple fits.
    pub fn unknown(&mut self, width: usize) -> PatternId {
        let mut space = Workspace::empty(&mut self.domain);
        let cells = space.unknowns(width);
        self.patterns.of_terms(&mut space, &cells, |_| Cut::LEAVES)
    }

    /// The pattern of inputs of which nothing is said.
    pub fn unknown_inputs(&mut self, width: usize) -> PatternId {
        let mut space = Workspace::empty(&mut self.domain);
        let cells = space.unknowns(width);
        space.assume_acyclic();
        self.patterns.of_terms(&mut space, &cells, |_| Cut::LEAVES)
    }

    fn drop_tables(&mut self) {
        let was_tracing = self.resolution.is_tracing();
        self.archive_tables();
        self.archive.start_round();
        self.history = history::History::default();
        self.replays = replay::Replays::default();
        self.resolution = Resolution::default();
        if was_tracing {
            self.start_trace();
        }
        self.keys = keys::Keys::default();
        self.visits = Visits::default();
        self.tables.clear();
        self.activations.clear();
        self.ports.clear();
        self.work.clear();
        self.remembered.clear();
        self.activation_bytes = 0;
        self.database.start_round();
        if self.code.imprecision.has_hidden_sharing && !self.code.is_lenient && !self.tracks_attributes {
            self.patterns.forget_joins();
            self.tracks_attributes = true;
            self.domain.track_attributes();
        }
    }

    fn run(&mut self) -> Result<()> {
        while !self.is_past_grace()
            && let Some(work) = self.work.pop()
        {
            self.count_step()?;
            match work {
                Work::Enter(table, routine, position) => self.enter(table, routine, position),
                Work::Replay => self.continue_replay(),
                Work::Perform(visit) | Work::Resume(visit, _) | Work::Skip(visit) if self.visit(visit).is_replaced => {}
                Work::Perform(visit) => self.perform(visit, None),
                Work::Resume(visit, solution) => self.perform(visit, Some(solution)),
                Work::Skip(visit) => self.skip(visit),
                Work::Finish(table, caller) => self.finish(table, caller),
            }
        }
        Ok(())
    }

    /// Does what `resolution` asks for once the clauses of a solution node are spent.
    fn finish(&mut self, table: TableId, caller: Option<VisitId>) {
        match self.resolution.next_task(table) {
            Task::Feed { lookup, table: source, solutions } => {
                self.work.push(Work::Finish(table, caller));
                let visit = *self.resolution.continuation(lookup);
                let list = self.resolution.solutions(source);
                let rows = solutions.rev().filter_map(|position| list.get(position));
                self.work.extend(rows.map(|row| Work::Resume(visit, PatternId(row[0]))));
            }
            Task::Complete => {
                self.close(table);
                if let Some(visit) = caller {
                    self.read(table, visit);
                }
            }
            Task::Depends => {
                if let Some(visit) = caller {
                    self.resolution.suspend(table, visit);
                }
            }
        }
    }

    /// Gives a visit all solutions of a complete table, the first of them first.
    fn read(&mut self, table: TableId, visit: VisitId) {
        let start = self.work.len();
        let rows = self.resolution.solutions(table).iter();
        self.work.extend(rows.map(|(_, row)| Work::Resume(visit, PatternId(row[0]))));
        self.work[start..].reverse();
    }

    /// Makes a call a solution node or a lookup node.
    fn look_up(&mut self, callee: Callee, key: PatternId, caller: Option<VisitId>, is_reexecution: bool) -> TableId {
        let number = self.keys.number(callee, key);
        let node = match TableId(number) {
            known if (number as usize) < self.tables.len() => self.resolution.call_again(known),
            _ => self.resolution.call(&[number], 1),
        };
        let (Node::Solution(table) | Node::Lookup(table) | Node::Complete(table)) = node;
        match (node, caller) {
            (Node::Solution(_), _) => {
                self.tables.push(Table::new(callee, key, is_reexecution));
                self.keys.open.push(table);
                self.begin_record();
                self.work.push(Work::Finish(table, caller));
                if !self.start_replay(table) {
                    self.resolve(table);
                }
            }
            (Node::Lookup(_), Some(visit)) => self.resolution.suspend(table, visit),
            (Node::Complete(_), Some(visit)) => self.read(table, visit),
            (_, None) => {}
        }
        table
    }

    /// Takes in that the component of `leader` is complete.
    fn close(&mut self, leader: TableId) {
        let start = self.keys.open.partition_point(|&table| table < leader);
        let members: Few<TableId> = self.keys.open.drain(start..).collect();
        self.end_record(&members);
        if !self.resolution.is_tracing() {
            for member in members {
                self.resolution.drop_retired(member);
            }
        }
    }

    /// Schedules the clauses of a new solution node.
    fn resolve(&mut self, table: TableId) {
        let Table { callee, key, .. } = *self.table(table);
        match callee {
            Callee::Predicate(predicate) => self.resolve_predicate(table, predicate, key),
            Callee::Body(_) => self.enter_all(table),
            // The first solution is the empty list. Each success of the goal puts an element before a solution.
            Callee::FindAll(routine, step) => {
                let empty = Workspace::empty(&mut self.domain).pattern(&[Cell::NIL], |_| self.policy.exit_cut);
                let empty = self.patterns.intern(empty);
                self.exit(table, empty, None);
                let activation = self.activate(table, routine, 0);
                self.arrive(activation, step + 1, key);
            }
        }
    }

    fn resolve_predicate(&mut self, table: TableId, predicate: PredicateId, key: PatternId) {
        // If it may succeed with anything, its facts would add nothing.
        if self.code.is_open(predicate)
            && self.add_future_solutions(table, predicate, key)
            && self.is_large_fact_table(predicate)
        {
            self.table_mut(table).is_summarized = true;
            return;
        }

        // The solutions may be known without entering the clauses.
        let remembered = self.remembered.get(&(predicate, key)).cloned();
        if let Some(solutions) = remembered.or_else(|| self.look_up_facts(predicate, key)) {
            self.table_mut(table).is_summarized = true;
            for solution in solutions {
                self.exit(table, solution, None);
            }
            return;
        }

        self.enter_all(table);
    }

    fn enter_all(&mut self, table: TableId) {
        let routines = self.routines_of(self.table(table).callee);
        let entries = routines.iter().enumerate().map(|(position, &id)| Work::Enter(table, id, position as u32));
        self.work.extend(entries.rev());
    }

    fn activate(&mut self, table: TableId, routine: RoutineId, position: u32) -> usize {
        let visits: Box<[StepVisits]> = vec![StepVisits::None; self.code.routine(routine).steps.len()].into();
        self.activation_bytes += 2 * size_of::<Activation>() + size_of_val(&*visits);
        let activation = self.activations.len();
        self.activations.push(Activation { table, routine, position, visits });
        self.table_mut(table).activations.push(activation);
        activation
    }

    /// Step A: unifies the key of a table with the head of a clause.
    fn enter(&mut self, table: TableId, id: RoutineId, position: u32) {
        self.plan_reexecution(id);
        let Table { callee, key, .. } = *self.table(table);
        if self.clashes(id, key) {
            return;
        }
        let state = match self.shape(id, Place::Head) {
            Some(shape) => self.transfer(shape, key, Input::Nothing, |this| this.unify_head(id, callee, key)),
            None => self.unify_head(id, callee, key),
        };
        if let Some(state) = state {
            let activation = self.activate(table, id, position);
            self.arrive(activation, 0, state);
        }
    }

    /// Whether an argument of a head and that of a key have different principal functors.
    fn clashes(&self, id: RoutineId, key: PatternId) -> bool {
        let rule = &self.code.routine(id).rule;
        let key = &self.patterns[key];
        rule.head.iter().zip(key.roots()).any(|(&head, &argument)| {
            let head = rule.terms.resolve(head);
            !argument.is_var() && !head.is_var() && rule.terms.key(head) != key.terms.key(argument)
        })
    }

    /// The bindings with which a key enters a clause, if it can.
    fn unify_head(&mut self, id: RoutineId, callee: Callee, key: PatternId) -> Option<PatternId> {
        let routine = self.code.routine(id);
        let key = &self.patterns[key];
        let mut space = Workspace::open(&mut self.domain, key, &[]);

        // Leave out the calls to which an earlier clause commits.
        let is_reached = self.exposure.has(callee)
            || self.code.guarded_before(id).all(|earlier| self.code.pass_over(&mut space, earlier, key.roots()));

        let mut pairs = routine.rule.head.iter().zip(key.roots());
        let fits =
            is_reached && pairs.all(|(&head, &argument)| space.unify_imported(&routine.rule.terms, head, argument));
        fits.then(|| self.patterns.of_variables(&mut space, &routine.steps[0].live, self.policy.state_cut))
    }

    /// What a table may keep of a pattern that has just been made.
    fn retained(&mut self, table: TableId, pattern: PatternId) -> PatternId {
        let pattern = if self.is_exposed(table) { self.stabilize(pattern) } else { pattern };
        self.patterns.coarsen(&mut self.domain, pattern)
    }

    /// Reaches a step with some bindings, and schedules it unless an earlier visit covers those.
    fn arrive(&mut self, activation: usize, step: usize, state: PatternId) {
        let state = self.retained(self.activations[activation].table, state);
        let mut limit = self.policy.states;
        if self.code.routine(self.activations[activation].routine).steps[step].keeps_arms_apart && !self.is_over_budget
        {
            limit.count = limit.count.max(ARMS_KEPT_APART);
        }
        let present = &mut self.activations[activation].visits[step];
        let mut states = Few::new();
        for &visit in &*present {
            states.push(self.visits.get(visit).state);
        }

        let id = match self.patterns.admit(&mut self.domain, &states, state, limit) {
            Admission::Covered(_) => return,
            Admission::Add => {
                let id = self.visits.push(Visit::new(activation, step, state));
                present.push(id);
                id
            }
            Admission::Replace(position, wider) => {
                let id = self.visits.push(Visit::new(activation, step, wider));
                let narrower = std::mem::replace(&mut present[position], id);
                self.visits.update(narrower, |visit| visit.is_replaced = true);
                id
            }
        };
        self.work.push(Work::Perform(id));
    }

    /// Step C: adds a solution, from the clause `source`, to a solution list, or widens one that is there.
    fn exit(&mut self, table: TableId, solution: PatternId, mut source: Option<RoutineId>) {
        let solution = self.retained(table, solution);
        let mut positions = Few::new();
        let mut current = Few::new();
        for (position, row) in self.resolution.solutions(table).iter() {
            positions.push(position);
            current.push(PatternId(row[0]));
        }
        let widenings = self.resolution.solutions(table).len() - current.len();
        let limit = self.policy.solutions.after(widenings, SOLUTION_PATIENCE);
        let mut admission = self.patterns.admit(&mut self.domain, &current, solution, limit);

        // With one solution for each clause, a clause that has one widens it.
        let is_per_clause = D::STRATEGY == Strategy::PerClause;
        if is_per_clause
            && admission == Admission::Add
            && source.is_some()
            && let Some(at) = positions.iter().position(|&position| self.table(table).sources[position] == source)
        {
            admission = Admission::Replace(at, self.patterns.widen(&mut self.domain, current[at], solution));
        }

        let is_new = match admission {
            Admission::Covered(_) => false,
            Admission::Add => self.resolution.exit(table, &[solution.0]),
            Admission::Replace(at, wider) => {
                if is_per_clause {
                    source = self.table(table).sources[positions[at]];
                }
                self.resolution.exit_replacing(table, &[wider.0], 1, &[positions[at]])
            }
        };
        if is_new && is_per_clause {
            self.table_mut(table).sources.push(source);
        }
    }
}
