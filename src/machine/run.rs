//! The outer loop, and the steps that the machine takes for itself.

use super::Machine;
use super::handlers::At;
use super::instruction::{Address, Service, stubs};
use crate::program::PredicateId;
use crate::term::Result;

impl Machine {
    /// Runs until the innermost query succeeds, fails or raises an error that it does not catch.
    pub(super) fn run(&mut self, mut next: Address) -> Result<bool> {
        while next != stubs::STOP.address() {
            next = next.handler()(self, At { here: next, argument: self.argument });
        }
        std::mem::replace(&mut self.outcome, Ok(false))
    }

    /// Where to go to end the run.
    pub(super) fn stop(&mut self, outcome: Result<bool>) -> Address {
        self.outcome = outcome;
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
            Service::ExitCatch | Service::ExitCleanup => {
                self.leave_guarded_call(if service == Service::ExitCatch {
                    Service::RetryCatch
                } else {
                    Service::RetryCleanup
                });
                Ok(Some(self.proceed()))
            }
            Service::RetryCleanup => self.clean_up_after_failure().map(Some),
            Service::ResumeCall => self.resume_call().map(Some),
            Service::ResumeClause => Ok(Some(self.resume_clause())),
            Service::Tabled => self.call_tabled(),
            Service::CallExitMarker => self.exit_marker(),
            Service::Schedule => self.schedule_tables(),
            Service::RetryAnswers | Service::RetryFeed => self.retry_answers(service),
            Service::Succeed | Service::Exhausted => Ok(Some(self.stop(Ok(service == Service::Succeed)))),
            Service::RetryCatch | Service::Fail | Service::WholeFrame => Ok(None),
        }
    }

    /// The address at which a call starts, its arguments being in the registers.
    #[inline(always)]
    pub(super) fn enter(&mut self, predicate: PredicateId) -> Result<Address> {
        self.enter_unless_poll_is_due(predicate).map_or_else(|| self.poll(), Ok)
    }

    #[inline(always)]
    pub(super) fn enter_unless_poll_is_due(&mut self, predicate: PredicateId) -> Option<Address> {
        self.callee = predicate;
        self.cut_level = self.choices.len();
        self.fuel -= 1;
        debug_assert!(predicate.index() < self.entries.len());
        // SAFETY: the machine is synchronized with the program before it goes on, which gives each predicate an entry.
        (self.fuel >= 0).then(|| unsafe { *self.entries.get_unchecked(predicate.index()) })
    }

    #[inline(always)]
    pub(super) fn proceed(&mut self) -> Address {
        if self.pending.is_empty() { self.continuation } else { self.enter_pending() }
    }
}
