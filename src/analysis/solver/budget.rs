//! Bounds the work of an analysis. The more it has spent, the less it keeps apart; its results stay sound.

use super::{Solver, Visit};
use crate::analysis::state::{Cut, Domain, Limit, Policy};
use crate::term::Result;

/// Steps at the domain's own precision. After these, the solver keeps one pattern in each list, and no structure.
pub const BUDGET: usize = 2_000_000;
/// A large program has this many for each clause instead.
const BUDGET_PER_CLAUSE: usize = 200;
/// Steps allowed beyond `BUDGET`. After these, the solver drops its tables and restarts with one pattern per predicate.
const GRACE: usize = BUDGET / 8;
/// The steps that an analysis usually needs at most. Beyond these it goes without its most costly refinements.
const USUAL_STEPS: usize = 100_000;
const USUAL_STEPS_PER_CLAUSE: usize = 50;
/// More strain than this changes nothing.
const MAX_STRAIN: usize = 2;
/// Making patterns of this many cells counts as a step.
const CELLS_PER_STEP: usize = 14;
const STEPS_PER_POLL: usize = 16;
/// Roughly what a table takes besides its entry in `resolution`: its lists, and its place among the keys.
const TABLE_BYTES: usize = 320;

impl<D: Domain> Solver<'_, D> {
    /// The work so far, in steps.
    pub fn spent(&self) -> usize {
        self.work_done() / CELLS_PER_STEP + self.domain.effort() - self.free_steps
    }

    /// The steps and the patterns so far, in cells. A replay counts as the analysis that it stands for.
    pub(super) fn work_done(&self) -> usize {
        (self.steps * CELLS_PER_STEP + self.patterns.cells()).saturating_add_signed(self.replayed_work)
    }

    /// Corrects the account, in which `counted` cells of work stand for `real` ones.
    pub(super) fn recount(&mut self, counted: usize, real: usize) {
        self.replayed_work += real as isize - counted as isize;
    }

    fn usual_steps(&self) -> usize {
        USUAL_STEPS + USUAL_STEPS_PER_CLAUSE * self.code.routine_count()
    }

    /// How many more steps it may take before it keeps less apart.
    pub(super) fn headroom(&self) -> usize {
        let budget = self.allowed().saturating_add(if self.is_over_budget { GRACE } else { 0 });
        let strain = self.strain();
        let next_strain = if strain < MAX_STRAIN { (strain + 1) * self.usual_steps() } else { usize::MAX };
        budget.min(next_strain).saturating_sub(self.spent())
    }

    /// How many times over the solver has spent the usual steps, up to `MAX_STRAIN`.
    pub(super) fn strain(&self) -> usize {
        (self.spent() / self.usual_steps()).min(MAX_STRAIN)
    }

    /// The steps that it may spend at full precision. Unless a budget has been given, a large program gets more.
    pub(super) fn allowed(&self) -> usize {
        let per_clause = if self.budget == BUDGET { BUDGET_PER_CLAUSE } else { 0 };
        self.budget.max(per_clause * self.code.routine_count())
    }

    /// Whether the solver must drop its tables and start again.
    pub(super) fn is_past_grace(&self) -> bool {
        self.is_over_budget && self.spent().saturating_sub(self.allowed()) > GRACE
    }

    /// Gives the calls that are solved next so many steps at the domain's full precision.
    pub fn renew_budget(&mut self, steps: usize) {
        self.budget = self.spent() + steps;
        self.is_over_budget = false;
        self.policy = self.domain.policy();

        // A table in which the budget ends cannot be replayed, so it ends before the first one.
        if steps == 0 {
            self.exceed_budget();
        }
    }

    /// Keeps one pattern in each list from now on, and no structure.
    fn exceed_budget(&mut self) {
        self.is_over_budget = true;
        self.policy = Policy {
            call_cut: Cut::LEAVES,
            exit_cut: Cut::LEAVES,
            calls: Limit::ONE,
            solutions: Limit::ONE,
            states: Limit::ONE,
            ..self.policy
        };
    }

    /// Takes the work since the solver had spent `before` out of the account, since its tables have been dropped.
    pub(super) fn refund(&mut self, before: usize) {
        // After the last resort there is no way back.
        if self.budget == usize::MAX {
            return;
        }
        self.free_steps += self.spent().saturating_sub(before);
        if self.spent() <= self.allowed() {
            self.is_over_budget = false;
            self.policy = self.domain.policy();
        }
    }

    pub(super) fn count_step(&mut self) -> Result<()> {
        self.steps += 1;
        if !self.is_over_budget && self.spent() > self.allowed() {
            self.exceed_budget();
        }
        self.unpolled_steps = (self.unpolled_steps + 1) % STEPS_PER_POLL;
        if self.unpolled_steps == 0 { self.poll() } else { Ok(()) }
    }

    /// Roughly the memory of the present tables, without their patterns.
    pub(super) fn table_bytes(&self) -> usize {
        self.resolution.bytes()
            + self.tables.len() * TABLE_BYTES
            + self.activation_bytes
            + self.visits.bytes()
            + self.history.bytes()
    }

    /// Returns an error once a limit of the host has been reached.
    pub fn poll(&mut self) -> Result<()> {
        self.code.usage.table_bytes = self.domain.bytes()
            + self.patterns.bytes()
            + self.table_bytes()
            + self.archive.bytes()
            + self.transfers.bytes()
            + self.ports.len() * size_of::<Visit>()
            + size_of_val(&*self.work);
        self.code.usage.note_steps(self.spent());
        self.code.usage.poll()
    }

    /// Whether a limit of the host has been reached, so that the result will not be used.
    pub fn is_stopped(&mut self) -> bool {
        self.poll().is_err()
    }
}
