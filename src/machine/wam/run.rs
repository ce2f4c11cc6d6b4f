//! The outer loop, and the steps that the machine takes for itself.

use super::handlers::At;
use crate::machine::Machine;
use crate::machine::instruction::{Address, Service, stubs};
use crate::program::PredicateId;
use crate::term::Result;

/// The state of the outer loop.
pub struct Run {
    /// How many queries are running inside one another.
    pub nesting: usize,
    /// `At::argument`, while a handler goes on by way of the loop.
    pub(super) argument: usize,
    /// What the loop returns once it reaches the stub `STOP`.
    outcome: Result<bool>,
}

impl Default for Run {
    fn default() -> Self {
        Self { nesting: 0, argument: 0, outcome: Ok(false) }
    }
}

impl Machine {
    /// Runs until the innermost query succeeds, fails or raises an error that it does not catch.
    pub(in crate::machine) fn run(&mut self, mut next: Address) -> Result<bool> {
        while next != stubs::STOP.address() {
            next = next.handler()(self, At { here: next, argument: self.run.argument });
        }
        std::mem::replace(&mut self.run.outcome, Ok(false))
    }

    /// Where to go to end the run.
    pub(super) fn stop(&mut self, outcome: Result<bool>) -> Address {
        self.run.outcome = outcome;
        stubs::STOP.address()
    }

    /// Takes one of the machine's own steps. `None` means backtrack.
    #[inline(always)]
    pub(super) fn serve(&mut self, service: Service) -> Result<Option<Address>> {
        match service {
            Service::Link => self.link(),
            Service::Native => self.call_native(),
            Service::Redo => self.redo(),
            Service::Clauses => self.call_clauses(),
            Service::RetryClauses => self.retry_clauses(),
            Service::ExitCatch => {
                self.leave_guarded_call(Service::RetryCatch);
                Ok(Some(self.proceed()))
            }
            Service::ExitCleanup => {
                self.leave_guarded_call(Service::RetryCleanup);
                Ok(Some(self.proceed()))
            }
            Service::ExitReset => Ok(self.exit_reset()),
            Service::ExitDepth | Service::ExitSite => {
                self.deallocate();
                Ok(Some(self.proceed()))
            }
            Service::ExitStyle => {
                self.exit_style();
                Ok(Some(self.proceed()))
            }
            Service::RestoreStyle => {
                self.restore_style();
                Ok(None)
            }
            Service::ExitPort => self.exit_port(),
            Service::FailPort => self.fail_port(),
            Service::RedoPort => self.redo_port(),
            Service::ExitProfiled => Ok(Some(self.exit_profiled())),
            Service::RetryCleanup => self.clean_up_after_failure().map(Some),
            Service::ResumeCall => self.resume_call().map(Some),
            Service::ResumeClause => Ok(Some(self.resume_clause())),
            Service::Tabled => self.call_tabled(),
            Service::CallExitMarker => self.exit_marker(),
            Service::Schedule => self.schedule_tables(),
            Service::RetryAnswers | Service::RetryFeed => self.retry_answers(service),
            Service::RetryMatches => self.retry_matches(),
            Service::Succeed | Service::Exhausted => Ok(Some(self.stop(Ok(service == Service::Succeed)))),
            Service::RetryCatch | Service::Fail | Service::WholeFrame => Ok(None),
        }
    }

    /// Calls `predicate` on the arguments in the registers, and returns the address at which it starts.
    #[inline(always)]
    pub(in crate::machine) fn enter(&mut self, predicate: PredicateId) -> Result<Address> {
        if self.count_call(predicate) { self.poll() } else { Ok(self.procedures.entries[predicate.index()]) }
    }

    /// Sets the control registers for a call, and tells whether a poll is due.
    #[inline(always)]
    pub(super) fn count_call(&mut self, predicate: PredicateId) -> bool {
        self.registers.callee = predicate;
        self.registers.cut_level = self.choices.len();
        self.budget.fuel -= 1;
        self.budget.fuel < 0
    }

    /// Where to go when the current predicate has succeeded.
    #[inline(always)]
    pub(in crate::machine) fn proceed(&mut self) -> Address {
        if self.pending.is_empty() { self.registers.continuation } else { self.enter_pending() }
    }
}
