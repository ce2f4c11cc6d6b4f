//! The abstract interpreter: steps A, B and C of TR-485, as a client of `resolution`.

use super::code::{Action, Callee, Code, Effect, RoutineId};
use super::state::{Admission, PatternId, Patterns, Terms, Workspace};
use super::{Cut, Domain, Limit, Policy};
use crate::machine::Machine;
use crate::resolution::{Node, Resolution, TableId, Task};
use crate::term::{Cell, Functor, Result};
use rustc_hash::FxHashMap;

/// After this many steps an analysis keeps nothing apart any more, and so comes to a quick end.
const BUDGET: usize = 2_000_000;
/// Making patterns of this many cells counts as a step.
const CELLS_PER_STEP: usize = 16;
const STEPS_PER_POLL: usize = 256;
/// How much of an argument that may be called is kept in a key.
const CLOSURE: Cut = Cut { size: 64, ..Cut::CLAUSE };
/// The most closures for which one callee has keys of their own.
const MAX_CLOSURES: usize = 256;
/// Code that all of a program shares has this many times as many keys.
const SHARED_CODE_FACTOR: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VisitId(u32);

/// An entry of the solution table.
pub struct Table {
    pub callee: Callee,
    pub key: PatternId,
    /// The current solutions, each with its position in the solution list of `resolution`.
    solutions: Vec<PatternId>,
    positions: Vec<usize>,
    /// One for each clause whose head fits the key.
    pub activations: Vec<usize>,
}

/// A clause, resolved with one key.
pub struct Activation {
    pub table: TableId,
    pub routine: RoutineId,
    /// The current visits of each step. Together they cover all bindings with which it is reached.
    pub visits: Vec<Vec<VisitId>>,
}

/// A step, reached with certain bindings. If it makes a call, it is what a lookup node continues with.
#[derive(Clone, Copy)]
pub struct Visit {
    pub activation: usize,
    pub step: usize,
    /// The values of the step's live variables.
    pub state: PatternId,
    pub callee: Option<TableId>,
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
    policy: Policy,
    visits: Vec<Visit>,
    resolution: Resolution<u32, VisitId>,
    /// For each callee, its number and the keys that it has for each tuple of closures.
    keys: FxHashMap<Callee, (u32, FxHashMap<Terms, Vec<PatternId>>)>,
    work: Vec<Work>,
    steps: usize,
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
            visits: Vec::new(),
            resolution: Resolution::default(),
            keys: FxHashMap::default(),
            work: Vec::new(),
            steps: 0,
        })
    }

    pub fn table(&self, table: TableId) -> &Table {
        &self.tables[table.0 as usize]
    }

    pub fn visit(&self, visit: VisitId) -> Visit {
        self.visits[visit.0 as usize]
    }

    pub fn solutions(&self, table: TableId) -> &[PatternId] {
        &self.table(table).solutions
    }

    /// The join of all solutions, if there are any.
    pub fn success(&mut self, table: TableId) -> Option<PatternId> {
        self.solutions(table).to_vec().into_iter().reduce(|all, one| self.patterns.join(&mut self.domain, all, one))
    }

    /// Completes the tables of some calls. Tables from before are void if it has to start again with less trust.
    pub fn solve(&mut self, calls: &[(Callee, PatternId)]) -> Result<Vec<TableId>> {
        loop {
            let trust = (self.is_blind, self.code.doubts.has_hidden_sharing);
            let mut tables = Vec::new();
            for &(callee, key) in calls {
                let key = if self.is_blind { self.unknown(self.patterns[key].width) } else { key };
                tables.push(self.look_up(callee, key, None));
                self.run()?;
            }
            self.is_blind = self.code.may_overwrite_terms();
            if trust == (self.is_blind, self.code.doubts.has_hidden_sharing) {
                return Ok(tables);
            }
            (self.resolution, self.keys) = Default::default();
            (self.tables, self.activations, self.visits) = Default::default();
        }
    }

    /// The pattern that every tuple fits.
    pub fn unknown(&mut self, width: usize) -> PatternId {
        let mut space = Workspace::empty(&mut self.domain);
        let cells = space.unknowns(width);
        self.patterns.intern(space.pattern(&cells, |_| Cut::LEAVES))
    }

    fn run(&mut self) -> Result<()> {
        while let Some(work) = self.work.pop() {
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
                    Task::Complete => caller.into_iter().for_each(|visit| self.read(table, visit)),
                    Task::Depends => caller.into_iter().for_each(|visit| self.resolution.suspend(table, visit)),
                },
            }
        }
        Ok(())
    }

    fn count_step(&mut self) -> Result<()> {
        self.steps += 1;
        if !self.is_over_budget && self.steps + self.patterns.cells() / CELLS_PER_STEP > BUDGET {
            self.is_over_budget = true;
            let (calls, solutions, states) = (Limit::ONE, Limit::ONE, Limit::ONE);
            self.policy =
                Policy { call_cut: Cut::LEAVES, exit_cut: Cut::LEAVES, calls, solutions, states, ..self.policy };
        }
        if self.steps.is_multiple_of(STEPS_PER_POLL) { self.code.machine.check_limits() } else { Ok(()) }
    }

    fn read(&mut self, table: TableId, visit: VisitId) {
        let solutions = self.tables[table.0 as usize].solutions.iter().rev();
        self.work.extend(solutions.map(|&solution| Work::Resume(visit, solution)));
    }

    /// Makes the call a solution node or a lookup node.
    fn look_up(&mut self, callee: Callee, key: PatternId, caller: Option<VisitId>) -> TableId {
        let count = self.keys.len() as u32;
        let number = self.keys.entry(callee).or_insert_with(|| (count, FxHashMap::default())).0;
        let node = self.resolution.call(&[number, key.0], 1);
        let (Node::Solution(table) | Node::Lookup(table) | Node::Complete(table)) = node;
        match (node, caller) {
            (Node::Solution(_), _) => {
                let (solutions, positions, activations) = Default::default();
                self.tables.push(Table { callee, key, solutions, positions, activations });
                self.work.push(Work::Finish(table, caller));
                self.resolve(table, callee, key);
            }
            (Node::Lookup(_), Some(visit)) => self.resolution.suspend(table, visit),
            (Node::Complete(_), Some(visit)) => self.read(table, visit),
            (_, None) => {}
        }
        table
    }

    fn resolve(&mut self, table: TableId, callee: Callee, key: PatternId) {
        match callee {
            Callee::Predicate(predicate) => {
                if self.code.is_open(predicate) {
                    let anything = self.unknown(self.patterns[key].width);
                    self.exit(table, anything);
                }
                self.work.extend(self.code.routines_of(predicate).iter().rev().map(|&id| Work::Enter(table, id)));
            }
            Callee::Body(routine) => self.work.push(Work::Enter(table, routine)),
            Callee::FindAll(routine, step) => {
                let empty = Workspace::empty(&mut self.domain).pattern(&[Cell::NIL], |_| self.policy.exit_cut);
                let empty = self.patterns.intern(empty);
                self.exit(table, empty);
                let activation = self.activate(table, routine);
                self.arrive(activation, step + 1, key);
            }
        }
    }

    fn activate(&mut self, table: TableId, routine: RoutineId) -> usize {
        let visits = vec![Vec::new(); self.code.routine(routine).steps.len()];
        self.tables[table.0 as usize].activations.push(self.activations.len());
        self.activations.push(Activation { table, routine, visits });
        self.activations.len() - 1
    }

    fn enter(&mut self, table: TableId, id: RoutineId) {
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

    fn arrive(&mut self, activation: usize, step: usize, state: PatternId) {
        let state = if self.is_blind { self.unknown(self.patterns[state].width) } else { state };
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
        self.visits.push(Visit { activation, step, state, callee: None, has_succeeded: false, is_replaced: false });
        self.work.push(Work::Perform(id));
    }

    /// Takes a step. If that is a call, it is taken again with each `solution`.
    fn perform(&mut self, id: VisitId, solution: Option<PatternId>) {
        let visit = self.visit(id);
        let Activation { table, routine: routine_id, .. } = self.activations[visit.activation];
        let (routine, policy) = (self.code.routine(routine_id), self.policy);
        let (step, terms) = (&routine.steps[visit.step], &routine.rule.terms);
        if matches!(step.action, Action::Pass)
            && step.failed.is_empty()
            && step.next.iter().all(|&next| routine.steps[next].live == step.live)
        {
            self.visits[id.0 as usize].has_succeeded = !step.next.is_empty();
            return step.next.iter().rev().for_each(|&next| self.arrive(visit.activation, next, visit.state));
        }
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        for (subject, description) in
            step.failed.iter().filter_map(|call| self.code.type_test(call)).filter(|_| !self.is_blind)
        {
            let value = space.import(terms, subject);
            if !self.code.test(&mut space, value, &description, false) {
                return;
            }
        }
        let effect = match (&step.action, solution) {
            (Action::Pass, _) => Effect::Proceed,
            (Action::Unify(left, right), _) => {
                let (first, second) = if terms.resolve(*right).is_var() { (left, right) } else { (right, left) };
                let value = space.import(terms, *first);
                space.unify_imported(terms, *second, value).into()
            }
            (Action::Call(call), _) => {
                let arguments = space.import_all(terms, &call.arguments);
                self.code.call(&mut space, call.predicate, call.context, arguments)
            }
            (Action::Closure { context, closure, extra }, _) => {
                let (closure, extra) = (space.import(terms, *closure), space.import_all(terms, extra));
                self.code.call_closure(&mut space, *context, closure, extra)
            }
            (Action::FindAll { .. }, None) => {
                let live = &routine.steps[visit.step + 1].live;
                Effect::Call(Callee::FindAll(routine_id, visit.step), live.iter().map(|&n| space.variable(n)).collect())
            }
            (Action::FindAll { result }, Some(list)) => {
                let list = space.attach(&self.patterns[list])[0];
                space.unify_imported(terms, *result, list).into()
            }
            (Action::Gather { .. }, None) => return self.resolution.suspend(table, id),
            (Action::Gather { template }, Some(rest)) => {
                let pair = [space.import(terms, *template), space.attach(&self.patterns[rest])[0]];
                let list = space.terms.compound(Functor::LIST.name, &pair);
                let longer = self.patterns.intern(space.pattern(&[list], |_| policy.exit_cut));
                return self.exit(table, longer);
            }
            (Action::Exit, _) => {
                let head = space.import_all(terms, &routine.rule.head);
                let solution = self.patterns.intern(space.pattern(&head, |_| policy.exit_cut));
                return self.exit(table, solution);
            }
        };
        match (effect, solution) {
            (Effect::Fail, _) => return,
            (Effect::Proceed, _) => {}
            (Effect::Call(_, arguments), Some(solution)) => {
                if !space.unify_with(&arguments, &self.patterns[solution]) {
                    return;
                }
            }
            (Effect::Call(callee, arguments), None) => {
                let (called, cut) = match callee {
                    Callee::Predicate(predicate) => (self.code.closure_arguments(predicate), policy.call_cut),
                    _ => (Default::default(), policy.state_cut),
                };
                let cut_of =
                    |position| if called.contains(&position) && cut.size <= Cut::CLAUSE.size { CLOSURE } else { cut };
                let key = self.patterns.intern(space.pattern(&arguments, cut_of));
                let key = self.widen_call(callee, key, &called);
                self.visits[id.0 as usize].callee = Some(self.look_up(callee, key, Some(id)));
                return;
            }
        }
        self.visits[id.0 as usize].has_succeeded = !step.next.is_empty();
        let mut close =
            |&next: &usize| (next, self.patterns.intern(space.close(&routine.steps[next].live, policy.state_cut)));
        let states: Vec<_> = step.next.iter().rev().map(&mut close).collect();
        states.into_iter().for_each(|(next, state)| self.arrive(visit.activation, next, state));
    }

    /// The key under which a call is tabled: its own pattern, unless the callee has too many already.
    fn widen_call(&mut self, callee: Callee, key: PatternId, called: &[usize]) -> PatternId {
        let pattern = &self.patterns[key];
        let closures: Vec<Cell> = called.iter().map(|&position| pattern.roots()[position]).collect();
        let mut closures = pattern.terms.canonical(&closures, |_| CLOSURE).0;
        let count = self.keys.len() as u32;
        let by_closures = &mut self.keys.entry(callee).or_insert_with(|| (count, FxHashMap::default())).1;
        if by_closures.len() >= MAX_CLOSURES && !by_closures.contains_key(&closures) {
            closures = Terms::default();
        }
        let is_shared = matches!(callee, Callee::Predicate(predicate) if !self.code.is_own(predicate));
        let factor = if is_shared && !self.is_over_budget { SHARED_CODE_FACTOR } else { 1 };
        let limit = Limit { count: self.policy.calls.count.saturating_mul(factor), ..self.policy.calls };
        let keys = by_closures.entry(closures).or_default();
        match self.patterns.admit(&mut self.domain, keys, key, limit) {
            Admission::Covered(position) => keys[position],
            Admission::Add => {
                keys.push(key);
                key
            }
            Admission::Replace(position, wider) => {
                keys[position] = wider;
                wider
            }
        }
    }

    /// Step C.
    fn exit(&mut self, table: TableId, solution: PatternId) {
        let solution = if self.is_blind { self.unknown(self.patterns[solution].width) } else { solution };
        let Table { solutions, positions, .. } = &mut self.tables[table.0 as usize];
        let end = self.resolution.solutions(table).len();
        match self.patterns.admit(&mut self.domain, solutions, solution, self.policy.solutions) {
            Admission::Covered(_) => {}
            Admission::Add => {
                self.resolution.exit(table, &[solution.0]);
                solutions.push(solution);
                positions.push(end);
            }
            Admission::Replace(at, wider) => {
                if self.resolution.exit_replacing(table, &[wider.0], Some(positions[at])) {
                    (solutions[at], positions[at]) = (wider, end);
                }
            }
        }
    }
}
