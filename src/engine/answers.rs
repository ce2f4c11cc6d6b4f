//! A running query, as an iterator over its answers.

use super::limits::QueryLimits;
use super::term::Export;
use super::{Answer, Engine, Error, Notation, Term, Undefined, closures, trace};
use crate::builtins::{coroutines, debugger, io};
use crate::machine::{self, Allowance, Machine};
use crate::program::ModuleId;
use crate::term::{self, Cell, atom};
use rustc_hash::FxHashSet;
use std::fmt;
use std::sync::Arc;

/// How many clauses of the residual program an undefined answer has.
const MAX_RESIDUAL_CLAUSES: usize = 20;

/// The answers to a query, found as they are asked for. An error is the last item. Dropping it ends the query.
#[must_use = "a query does nothing until an answer is asked for"]
pub struct Answers<'engine> {
    engine: &'engine mut Engine,
    query: OpenQuery,
}

/// A goal that the machine has begun.
pub(super) struct OpenQuery {
    handle: machine::Query,
    /// The names of the variables that an answer shows.
    names: Arc<[String]>,
    /// The engine's memory limit, to go back to.
    usual_memory: usize,
    budget: Option<machine::MemoryBudget>,
    /// It has returned an [`Error::Internal`].
    has_panicked: bool,
}

impl OpenQuery {
    /// Begins `goal`, which is on the heap. Its answers show the variables in `shown`.
    pub fn new(machine: &mut Machine, goal: Cell, shown: Vec<(String, Cell)>, limits: QueryLimits) -> Self {
        let (names, variables): (Vec<String>, Vec<Cell>) = shown.into_iter().unzip();
        let usual_memory = limits.begin_task(machine);
        let names = names.into();
        debugger::begin_query(machine, &names);
        trace::resume(machine);
        // Drop the backtrace of any exception that an earlier query caught.
        machine.take_backtrace();
        let handle = machine.open(ModuleId::USER, goal, &variables);
        let budget = limits.added_memory.map(machine::MemoryBudget::new);
        Self { handle, names, usual_memory, budget, has_panicked: false }
    }

    pub fn variables(&self) -> &[String] {
        &self.names
    }

    pub fn may_have_more(&self, engine: &Engine) -> bool {
        engine.guarded_read(|| engine.machine.has_alternatives(&self.handle)).unwrap_or(false)
    }

    /// Runs it until its next answer, and tells whether there was one.
    pub fn advance(&mut self, engine: &mut Engine) -> Result<bool, Error> {
        engine.guarded(|engine| self.solve(&mut engine.machine))
    }

    /// Runs it until its next answer, and copies that.
    pub fn next(&mut self, engine: &mut Engine) -> Option<Result<Answer, Error>> {
        if self.has_panicked {
            return None;
        }
        let outcome = engine.guarded(|engine| {
            let machine = &mut *engine.machine;
            if !self.solve(machine)? {
                return Ok(None);
            }
            self.answer(machine).map(Some).map_err(|error| {
                let error = Error::from_machine(machine, &error);
                machine.close(&mut self.handle);
                error
            })
        });
        self.has_panicked = matches!(outcome, Err(Error::Internal(_)));
        outcome.transpose()
    }

    /// Gives the machine back its own limits for other work, and returns what is left of the query's.
    pub fn suspend(&self, machine: &mut Machine) -> Allowance {
        let allowance = machine.allowance();
        machine.limits.memory = self.usual_memory;
        allowance
    }

    /// Makes it the machine's task again.
    pub fn resume(&self, machine: &mut Machine, allowance: Allowance) {
        machine.begin_task_with(allowance);
        debugger::begin_query(machine, &self.names);
        machine.take_backtrace();
    }

    /// Ends it, and runs the cleanup goals that are pending.
    pub fn close(&mut self, engine: &mut Engine) {
        engine.guarded_or_default(|engine| {
            let machine = &mut *engine.machine;
            machine.with_memory_budget(self.budget.as_mut(), |machine| machine.close(&mut self.handle));
            machine.limits.memory = self.usual_memory;
            debugger::end_query(machine);
            closures::forget_calls(machine);
            io::flush(machine);
        });
    }

    fn solve(&mut self, machine: &mut Machine) -> Result<bool, Error> {
        let outcome = machine.with_memory_budget(self.budget.as_mut(), |machine| machine.next(&mut self.handle));
        io::flush(machine);
        let outcome = outcome.map_err(|error| Error::from_query(machine, &error));
        closures::forget_calls(machine);
        outcome
    }

    /// Why the last answer is undefined, if it is.
    fn undefined(&self, machine: &mut Machine) -> Option<Box<Undefined>> {
        let found = machine.undefined_answer(&self.handle, MAX_RESIDUAL_CLAUSES)?;

        // Two tables may hold the same answer for the same reason.
        let mut clauses = found.program;
        let mut seen = FxHashSet::default();
        clauses.retain(|clause| seen.insert(clause.clone()));
        Some(Box::new(Undefined { condition: found.condition, clauses, is_cut_short: found.is_cut_short }))
    }

    /// Copies the last answer out of the machine.
    fn answer(&self, machine: &mut Machine) -> term::Result<Answer> {
        let undefined = self.undefined(machine);
        let all = machine.heap.compound(atom::TUPLE, &self.handle.roots);
        let (all, goals) = coroutines::pending_goals(machine, all)?;
        let heap = &machine.heap;
        let roots = heap.arguments(all);

        // A cycle closes at the name of a query variable, if one stands for that term.
        let mut export = Export::new(heap, &machine.program.atoms, &[roots, &goals].concat());
        for (name, &value) in self.names.iter().zip(roots) {
            if heap.resolve(value).is_compound() {
                export.name(value, name);
            }
        }

        let values = roots.iter().map(|&value| export.term(value)).collect();
        let mut pending_goals: Vec<Term> = goals.iter().map(|&goal| export.term(goal)).collect();
        pending_goals.extend(export.equations());
        Ok(Answer { names: self.names.clone(), values, pending_goals, undefined })
    }
}

impl<'engine> Answers<'engine> {
    pub(super) fn new(engine: &'engine mut Engine, query: OpenQuery) -> Self {
        Self { engine, query }
    }

    /// The names of the variables that each answer [binds](Answer::bindings), in order.
    pub fn variables(&self) -> &[String] {
        self.query.variables()
    }

    /// Whether there may be another answer. If this is false there is none, and no need to ask for it.
    pub fn may_have_more(&self) -> bool {
        self.query.may_have_more(self.engine)
    }

    /// Ends the line that the program has begun to write, if any, so that an answer can be printed on one of its own.
    pub fn finish_line(&mut self) {
        self.engine.guarded_or_default(|engine| io::finish_line(&mut engine.machine));
    }

    /// [`Engine::notation`], for while the query runs.
    pub fn notation(&self) -> Notation<'_> {
        self.engine.notation()
    }

    /// Like [`next`](Iterator::next), but only tells whether there was another answer, which saves copying it.
    pub fn advance(&mut self) -> Result<bool, Error> {
        self.query.advance(self.engine)
    }

    /// Whether the last answer is neither true nor false.
    pub(super) fn is_undefined(&mut self) -> Result<bool, Error> {
        self.engine.guarded(|engine| Ok(self.query.undefined(&mut engine.machine).is_some()))
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.query.next(self.engine)
    }
}

impl std::iter::FusedIterator for Answers<'_> {}

impl Drop for Answers<'_> {
    fn drop(&mut self) {
        self.query.close(self.engine);
    }
}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Answers").field("variables", &self.query.names).finish_non_exhaustive()
    }
}
