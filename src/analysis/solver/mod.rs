//! The abstract interpreter: steps A, B and C of TR-485, as a client of `resolution`.

mod facts;
mod insight;
mod keys;
mod purity;
mod reviews;
mod steps;

pub use insight::Port;

use crate::analysis::code::{Callee, Code, RoutineId};
use crate::analysis::state::{Admission, Cut, Domain, Limit, PatternId, Patterns, Policy, Strategy, Workspace};
use crate::machine::Machine;
use crate::program::PredicateId;
use crate::resolution::{Node, Resolution, TableId, Task};
use crate::term::{Cell, Result};
use rustc_hash::FxHashMap;

/// After this many steps an analysis keeps nothing apart any more, and so comes to a quick end.
const BUDGET: usize = 2_000_000;
/// Past so many steps, and so many more for each clause, it goes without the refinements that cost most and seldom gain.
const USUAL_STEPS: usize = 100_000;
const USUAL_STEPS_PER_CLAUSE: usize = 50;
/// Making patterns of this many cells counts as a step.
const CELLS_PER_STEP: usize = 16;
/// If it has not ended after so many more, what it has kept apart is in the way, and it starts again without.
const GRACE: usize = BUDGET / 8;
const STEPS_PER_POLL: usize = 8;
/// Roughly what a table takes besides its entry in `resolution`: its lists, and its place among the keys.
const TABLE_BYTES: usize = 640;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VisitId(u32);

/// An entry of the solution table.
pub struct Table {
    pub callee: Callee,
    pub key: PatternId,
    /// The current solutions, each with its position in the solution list of `resolution`.
    solutions: Vec<PatternId>,
    positions: Vec<usize>,
    /// With `Strategy::PerClause`, the clause that each solution is from.
    sources: Vec<Option<RoutineId>>,
    /// One for each clause whose head fits the key, unless it is summarized.
    pub activations: Vec<usize>,
    /// Its solutions come from a large table of facts, or from an earlier query.
    pub is_summarized: bool,
    /// It was first called for the sake of a review.
    is_for_review: bool,
}

impl Table {
    pub fn solutions(&self) -> &[PatternId] {
        &self.solutions
    }
}

/// A clause, resolved with one key.
pub struct Activation {
    pub table: TableId,
    pub routine: RoutineId,
    /// The current visits of each step. Together they cover all bindings with which it is reached.
    pub visits: Vec<Vec<VisitId>>,
}

impl Activation {
    /// Whether its call-exit marker has been reached.
    pub fn has_succeeded(&self) -> bool {
        self.visits.last().is_some_and(|visits| !visits.is_empty())
    }
}

/// A step, reached with certain bindings. If it makes a call, it is what a lookup node continues with.
#[derive(Clone, Copy)]
pub struct Visit {
    pub activation: usize,
    pub step: usize,
    /// The values of the step's live variables.
    pub state: PatternId,
    pub callee: Option<TableId>,
    /// In a numeric domain: the arguments of the head, and then those of the call.
    pub transition: Option<PatternId>,
    /// Some way leads from it to the next step.
    pub has_succeeded: bool,
    /// A visit with wider bindings has taken over.
    is_replaced: bool,
}

enum Work {
    /// Step A.
    Enter(TableId, RoutineId),
    Perform(VisitId),
    /// Step B.
    Resume(VisitId, PatternId),
    /// The clauses of this solution node, which the visit called, are spent.
    Finish(TableId, Option<VisitId>),
}

pub struct Solver<'m, D: Domain> {
    pub domain: D,
    pub code: Code<'m>,
    pub patterns: Patterns<D::Leaves>,
    pub tables: Vec<Table>,
    pub activations: Vec<Activation>,
    pub is_over_budget: bool,
    /// Nothing is assumed of any term, since terms may be overwritten.
    pub is_blind: bool,
    /// It never turns blind. The results then hold only for the tables that lead to no overwriting.
    pub trusts_terms: bool,
    /// Every variable of a clause stays in its bindings to the end.
    pub keeps_variables: bool,
    /// Solution lists that an earlier query has found.
    pub remembered: FxHashMap<(PredicateId, PatternId), Vec<PatternId>>,
    policy: Policy,
    visits: Vec<Visit>,
    /// With `keeps_variables`: the values of all variables, each time that a visit has come to a port.
    ports: FxHashMap<(VisitId, Port), Vec<PatternId>>,
    resolution: Resolution<u32, VisitId>,
    keys: keys::Keys,
    /// `None` for a predicate that is no large table of facts.
    facts: FxHashMap<PredicateId, Option<facts::Facts>>,
    reviews: reviews::Reviews,
    work: Vec<Work>,
    activation_bytes: usize,
    steps: usize,
    /// What went into summaries of facts, which is linear in the program, and which no budget could lessen.
    free_steps: usize,
    budget: usize,
}

impl<'m, D: Domain> Solver<'m, D> {
    pub fn new(machine: &'m mut Machine, domain: D) -> Result<Self> {
        Ok(Self {
            policy: domain.policy(),
            domain,
            code: Code::new(machine)?,
            patterns: Patterns::default(),
            tables: Vec::new(),
            activations: Vec::new(),
            is_over_budget: false,
            is_blind: false,
            trusts_terms: false,
            keeps_variables: false,
            remembered: FxHashMap::default(),
            visits: Vec::new(),
            ports: FxHashMap::default(),
            resolution: Resolution::default(),
            keys: keys::Keys::default(),
            facts: FxHashMap::default(),
            reviews: reviews::Reviews::default(),
            work: Vec::new(),
            activation_bytes: 0,
            steps: 0,
            free_steps: 0,
            budget: BUDGET,
        })
    }

    pub fn table(&self, table: TableId) -> &Table {
        &self.tables[table.0 as usize]
    }

    pub fn visit(&self, visit: VisitId) -> Visit {
        self.visits[visit.0 as usize]
    }

    /// The current visits of a table's clauses.
    pub fn visits_of(&self, table: TableId) -> impl Iterator<Item = Visit> {
        let visits =
            self.table(table).activations.iter().flat_map(|&one| self.activations[one].visits.iter().flatten());
        visits.map(|&visit| self.visit(visit))
    }

    pub fn solutions(&self, table: TableId) -> &[PatternId] {
        &self.table(table).solutions
    }

    /// The join of all solutions, if there are any.
    pub fn success(&mut self, table: TableId) -> Option<PatternId> {
        self.solutions(table).to_vec().into_iter().reduce(|all, one| self.patterns.join(&mut self.domain, all, one))
    }

    /// Completes the tables of some calls. Tables from before are void if it has to start again.
    pub fn solve(&mut self, calls: &[(Callee, PatternId)]) -> Result<Vec<TableId>> {
        loop {
            let trust = (self.is_blind, self.code.doubts.has_hidden_sharing);
            let mut tables = Vec::new();
            for &(callee, key) in calls {
                let key = if self.is_blind { self.unknown(self.patterns[key].width) } else { key };
                tables.push(self.call(callee, key, None, false));
                self.run()?;
                if self.is_past_grace() {
                    break;
                }
            }
            self.is_blind = !self.trusts_terms && self.code.may_overwrite_terms();
            if self.is_past_grace() {
                self.budget = usize::MAX;
                self.domain.economize();
                self.work.clear();
            } else if trust == (self.is_blind, self.code.doubts.has_hidden_sharing) {
                return self.poll().map(|()| tables);
            }
            if std::mem::take(&mut self.resolution).is_tracing() {
                self.start_trace();
            }
            (self.keys, self.tables, self.activations, self.visits, self.ports) = Default::default();
            self.activation_bytes = 0;
        }
    }

    /// The pattern that every tuple fits.
    pub fn unknown(&mut self, width: usize) -> PatternId {
        let mut space = Workspace::empty(&mut self.domain);
        let cells = space.unknowns(width);
        self.patterns.intern(space.pattern(&cells, |_| Cut::LEAVES))
    }

    fn run(&mut self) -> Result<()> {
        while !self.is_past_grace()
            && let Some(work) = self.work.pop()
        {
            self.count_step()?;
            match work {
                Work::Enter(table, routine) => self.enter(table, routine),
                Work::Perform(visit) | Work::Resume(visit, _) if self.visit(visit).is_replaced => {}
                Work::Perform(visit) => self.perform(visit, None),
                Work::Resume(visit, solution) => self.perform(visit, Some(solution)),
                Work::Finish(table, caller) => match self.resolution.next_task(table) {
                    Task::Feed { lookup, table: source, solutions } => {
                        self.work.push(Work::Finish(table, caller));
                        let (visit, list) = (*self.resolution.continuation(lookup), self.resolution.solutions(source));
                        let rows = solutions.rev().filter_map(|position| list.get(position));
                        self.work.extend(rows.map(|row| Work::Resume(visit, PatternId(row[0]))));
                    }
                    Task::Complete => {
                        self.close(table);
                        caller.into_iter().for_each(|visit| self.read(table, visit));
                    }
                    Task::Depends => caller.into_iter().for_each(|visit| self.resolution.suspend(table, visit)),
                },
            }
        }
        Ok(())
    }

    /// The work so far, in steps.
    pub fn spent(&self) -> usize {
        self.steps + self.patterns.cells() / CELLS_PER_STEP + self.domain.effort() - self.free_steps
    }

    /// How many times over it has spent the usual steps.
    fn strain(&self) -> usize {
        self.spent() / (USUAL_STEPS + USUAL_STEPS_PER_CLAUSE * self.code.routine_count())
    }

    fn is_past_grace(&self) -> bool {
        self.is_over_budget && self.spent().saturating_sub(self.budget) > GRACE
    }

    /// Gives the calls that are solved next so many steps at the domain's full precision.
    pub fn renew_budget(&mut self, steps: usize) {
        (self.budget, self.is_over_budget, self.policy) = (self.spent() + steps, false, self.domain.policy());
    }

    fn count_step(&mut self) -> Result<()> {
        self.steps += 1;
        if !self.is_over_budget && self.spent() > self.budget {
            self.is_over_budget = true;
            let (calls, solutions, states) = (Limit::ONE, Limit::ONE, Limit::ONE);
            self.policy =
                Policy { call_cut: Cut::LEAVES, exit_cut: Cut::LEAVES, calls, solutions, states, ..self.policy };
        }
        if self.steps.is_multiple_of(STEPS_PER_POLL) { self.poll() } else { Ok(()) }
    }

    /// Returns an error once a limit of the host has been reached.
    pub fn poll(&mut self) -> Result<()> {
        self.code.usage.table_bytes = self.domain.bytes()
            + self.patterns.bytes()
            + self.resolution.bytes()
            + self.tables.len() * TABLE_BYTES
            + self.activation_bytes
            + self.visits.len() * 2 * size_of::<Visit>()
            + self.ports.len() * size_of::<Visit>()
            + size_of_val(&*self.work);
        self.code.poll()
    }

    /// Whether a limit has been reached, so that the result will not be used.
    pub fn is_stopped(&mut self) -> bool {
        self.poll().is_err()
    }

    fn read(&mut self, table: TableId, visit: VisitId) {
        let solutions = self.tables[table.0 as usize].solutions.iter().rev();
        self.work.extend(solutions.map(|&solution| Work::Resume(visit, solution)));
    }

    /// Makes the call a solution node or a lookup node.
    fn look_up(&mut self, callee: Callee, key: PatternId, caller: Option<VisitId>, is_for_review: bool) -> TableId {
        let node = self.resolution.call(&[self.keys.number(callee, key)], 1);
        let (Node::Solution(table) | Node::Lookup(table) | Node::Complete(table)) = node;
        match (node, caller) {
            (Node::Solution(_), _) => {
                let (solutions, positions, sources, activations, is_summarized) = Default::default();
                self.tables.push(Table {
                    callee,
                    key,
                    solutions,
                    positions,
                    sources,
                    activations,
                    is_summarized,
                    is_for_review,
                });
                self.keys.open.push(table);
                self.work.push(Work::Finish(table, caller));
                self.resolve(table, callee, key);
            }
            (Node::Lookup(_), Some(visit)) => self.resolution.suspend(table, visit),
            (Node::Complete(_), Some(visit)) => self.read(table, visit),
            (_, None) => {}
        }
        table
    }

    /// A component is complete.
    fn close(&mut self, leader: TableId) {
        let start = self.keys.open.partition_point(|&table| table < leader);
        for table in self.keys.open.drain(start..).map(|table| &self.tables[table.0 as usize]) {
            if let (Callee::Predicate(predicate), &[solution]) = (table.callee, table.solutions.as_slice())
                && matches!(D::STRATEGY, Strategy::PerGoal | Strategy::Reviewing)
                && self.code.is_own(predicate)
            {
                let functor = self.code.program()[predicate].functor;
                self.domain.note_origin(functor, &self.patterns[table.key], &self.patterns[solution]);
            }
        }
    }

    fn resolve(&mut self, table: TableId, callee: Callee, key: PatternId) {
        match callee {
            Callee::Predicate(predicate) => {
                if self.code.is_open(predicate) {
                    let anything = self.unknown(self.patterns[key].width);
                    self.exit(table, anything, None);
                    // Its facts would add nothing to that.
                    if self.is_large_fact_table(predicate) {
                        self.tables[table.0 as usize].is_summarized = true;
                        return;
                    }
                }
                let remembered = self.remembered.get(&(predicate, key)).filter(|_| !self.is_blind).cloned();
                if let Some(solutions) = remembered.or_else(|| self.look_up_facts(predicate, key)) {
                    self.tables[table.0 as usize].is_summarized = true;
                    return solutions.into_iter().for_each(|solution| self.exit(table, solution, None));
                }
                self.work.extend(self.code.routines_of(predicate).iter().rev().map(|&id| Work::Enter(table, id)));
            }
            Callee::Body(routine) => match self.reviews.alternatives.get(&routine) {
                Some(all) => self.work.extend(all.iter().rev().map(|&id| Work::Enter(table, id))),
                None => self.work.push(Work::Enter(table, routine)),
            },
            Callee::FindAll(routine, step) => {
                let empty = Workspace::empty(&mut self.domain).pattern(&[Cell::NIL], |_| self.policy.exit_cut);
                let empty = self.patterns.intern(empty);
                self.exit(table, empty, None);
                let activation = self.activate(table, routine);
                self.arrive(activation, step + 1, key);
            }
        }
    }

    fn activate(&mut self, table: TableId, routine: RoutineId) -> usize {
        let visits = vec![Vec::new(); self.code.routine(routine).steps.len()];
        self.activation_bytes += 2 * size_of::<Activation>() + size_of_val(&*visits);
        self.tables[table.0 as usize].activations.push(self.activations.len());
        self.activations.push(Activation { table, routine, visits });
        self.activations.len() - 1
    }

    fn enter(&mut self, table: TableId, id: RoutineId) {
        self.plan_reviews(id);
        let (routine, key) = (self.code.routine(id), &self.patterns[self.table(table).key]);
        let mut space = Workspace::open(&mut self.domain, key, &[]);
        if !self.is_blind
            && !self.code.guarded_before(id).all(|earlier| self.code.pass_over(&mut space, earlier, key.roots()))
        {
            return;
        }
        let mut pairs = routine.rule.head.iter().zip(key.roots());
        if pairs.all(|(&head, &argument)| space.unify_imported(&routine.rule.terms, head, argument)) {
            let state = self.patterns.intern(space.close(&routine.steps[0].live, self.policy.state_cut));
            let activation = self.activate(table, id);
            self.arrive(activation, 0, state);
        }
    }

    /// What is kept of a pattern that has just been made.
    fn trusted(&mut self, pattern: PatternId) -> PatternId {
        match self.is_blind {
            true => self.unknown(self.patterns[pattern].width),
            false => self.patterns.coarsen(&mut self.domain, pattern),
        }
    }

    fn arrive(&mut self, activation: usize, step: usize, state: PatternId) {
        let state = self.trusted(state);
        let present = &mut self.activations[activation].visits[step];
        let states: Vec<PatternId> = present.iter().map(|visit| self.visits[visit.0 as usize].state).collect();
        let id = VisitId(self.visits.len() as u32);
        let state = match self.patterns.admit(&mut self.domain, &states, state, self.policy.states) {
            Admission::Covered(_) => return,
            Admission::Add => {
                present.push(id);
                state
            }
            Admission::Replace(position, wider) => {
                self.visits[std::mem::replace(&mut present[position], id).0 as usize].is_replaced = true;
                wider
            }
        };
        let (callee, transition, has_succeeded, is_replaced) = Default::default();
        self.visits.push(Visit { activation, step, state, callee, transition, has_succeeded, is_replaced });
        self.work.push(Work::Perform(id));
    }

    /// Step C.
    fn exit(&mut self, table: TableId, solution: PatternId, source: Option<RoutineId>) {
        let solution = self.trusted(solution);
        let Table { solutions, positions, sources, .. } = &mut self.tables[table.0 as usize];
        let end = self.resolution.solutions(table).len();
        let mut admission = self.patterns.admit(&mut self.domain, solutions, solution, self.policy.solutions);
        if D::STRATEGY == Strategy::PerClause
            && admission == Admission::Add
            && let Some(at) = sources.iter().position(|&other| other == source && source.is_some())
        {
            admission = Admission::Replace(at, self.patterns.widen(&mut self.domain, solutions[at], solution));
        }
        match admission {
            Admission::Covered(_) => {}
            Admission::Add => {
                self.resolution.exit(table, &[solution.0]);
                solutions.push(solution);
                positions.push(end);
                sources.push(source);
            }
            Admission::Replace(at, wider) => {
                if self.resolution.exit_replacing(table, &[wider.0], 1, &[positions[at]]) {
                    (solutions[at], positions[at]) = (wider, end);
                }
            }
        }
    }
}
