//! Compiled code, and addresses in it.

use super::instruction::{Instruction, Offset, Service, Site};
use crate::program::{PredicateId, SourceId};
use crate::syntax::Span;
use crate::term::Atom;
use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

/// The goal that the instructions from `start` on were made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub start: u32,
    pub has_frame: bool,
    pub predicate: PredicateId,
    pub text: Option<(SourceId, Span)>,
}

/// Compiled instructions, and all that they point to. It must outlive every [`Address`] in it that the machine holds.
#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub origins: Vec<Origin>,
    /// Those that could be collected. Code may run on after its clauses are gone.
    pub atoms: Vec<Atom>,
    owned: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Code {
    pub fn own<T: Any + Send + Sync>(&mut self, value: T) -> Shared<T> {
        let value = Arc::new(value);
        self.owned.push(value.clone());
        Shared(Arc::as_ptr(&value))
    }

    pub fn entry(&self) -> Address {
        Address(Shared(self.instructions.as_ptr()))
    }

    pub fn origin(&self, address: Address) -> Option<Origin> {
        let range = Some(self.instructions.as_ptr_range()).filter(|range| range.contains(&address.0.0))?;
        let position = (address.0.0.addr() - range.start.addr()) / size_of::<Instruction>();
        self.origins.iter().rfind(|origin| origin.start as usize <= position).copied()
    }

    /// Whether any of the sorted `addresses` lies in this code.
    pub fn contains_any(&self, addresses: &[Address]) -> bool {
        let range = self.instructions.as_ptr_range();
        let first = addresses.partition_point(|address| address.0.0 < range.start);
        addresses.get(first).is_some_and(|address| address.0.0 <= range.end)
    }
}

/// A pointer to something immutable that a [`Code`] or a static owns.
#[derive(Debug)]
pub struct Shared<T>(*const T);

// SAFETY: the target is never changed, and is itself `Sync`.
unsafe impl<T> Send for Shared<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Shared<T> {}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Shared<T> {}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: code is freed only by the collector, once no frame or choice point holds an address in it.
        unsafe { &*self.0 }
    }
}

/// The address of an instruction.
#[derive(Clone, Copy, Debug)]
pub struct Address(Shared<Instruction>);

impl Address {
    #[inline(always)]
    pub(super) fn instruction(&self) -> &Instruction {
        &self.0
    }

    #[inline(always)]
    pub(super) fn plus(self, offset: Offset) -> Self {
        Self(Shared(self.0.0.wrapping_offset(offset as isize)))
    }

    #[inline(always)]
    pub(super) fn to_bits(self) -> u64 {
        self.0.0.expose_provenance() as u64
    }

    #[inline(always)]
    pub(super) fn from_bits(bits: u64) -> Self {
        Self(Shared(std::ptr::with_exposed_provenance(bits as usize)))
    }

    #[inline(always)]
    pub(super) fn service(self) -> Option<Service> {
        if let Instruction::Service(service) = *self.instruction() { Some(service) } else { None }
    }

    /// What is live at this continuation; `None` if its whole frame is.
    pub(super) fn site(self) -> Option<Shared<Site>> {
        use Instruction::{Call, CallClosure, Commit, Cut, Label, Wake};
        match *self.plus(-1).instruction() {
            Call { site, .. }
            | CallClosure { site, .. }
            | Wake { site }
            | Commit { site }
            | Cut { site, .. }
            | Label { site } => Some(site),
            _ => None,
        }
    }
}

/// The fixed addresses of the machine's own steps.
pub mod stubs {
    use super::{Address, Instruction, Service, Shared};

    pub struct Stub([Instruction; 2]);

    impl Stub {
        #[inline(always)]
        pub fn address(&'static self) -> Address {
            Address(Shared(self.0.as_ptr())).plus(1)
        }
    }

    macro_rules! stubs {
        ($($name:ident = $service:ident,)*) => {
            $(pub static $name: Stub = Stub([Instruction::Service(Service::WholeFrame), Instruction::Service(Service::$service)]);)*
        };
    }

    stubs! {
        LINK = Link, NATIVE = Native, REDO = Redo, CLAUSES = Clauses, RETRY_CLAUSES = RetryClauses, SUCCEED = Succeed,
        EXHAUSTED = Exhausted, EXIT_CATCH = ExitCatch, RETRY_CATCH = RetryCatch, EXIT_CLEANUP = ExitCleanup,
        RETRY_CLEANUP = RetryCleanup, RESUME_CALL = ResumeCall, RESUME_CLAUSE = ResumeClause, TABLED = Tabled,
        CALL_EXIT_MARKER = CallExitMarker, SCHEDULE = Schedule, RETRY_ANSWERS = RetryAnswers, RETRY_FEED = RetryFeed,
        FAIL = Fail,
    }
}
