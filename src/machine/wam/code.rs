//! Compiled code, and addresses in it.

use super::handlers::{self, Handler};
use super::jit::Ticket;
use crate::machine::instruction::{Instruction, Offset, Service, Site};
use crate::program::{PredicateId, SourceId};
use crate::syntax::Span;
use crate::term::{Atom, Term};
use std::any::Any;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

/// What a value that code owns takes besides its own size, with the small arrays that it may point to.
const OWNED_OVERHEAD: usize = 96;

/// The goal that the instructions from `start` on were made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin {
    pub start: u32,
    pub has_frame: bool,
    pub predicate: PredicateId,
    pub text: Option<(SourceId, Span)>,
}

/// An instruction, and the function that runs it.
#[derive(Debug)]
pub struct Operation {
    /// A `Handler`. It is replaced where native code takes over.
    handler: AtomicPtr<()>,
    instruction: Instruction,
    #[cfg_attr(not(jit), expect(dead_code))]
    pub(super) ticket: Ticket,
}

impl Operation {
    const fn new(handler: Handler, instruction: Instruction, owner: Option<PredicateId>) -> Self {
        Self { handler: AtomicPtr::new(handler as *mut ()), instruction, ticket: Ticket::new(owner) }
    }
}

/// Compiled instructions, and all that they point to. It must outlive every [`Address`] in it that the machine holds.
#[derive(Default)]
pub struct Code {
    operations: Box<[Operation]>,
    pub origins: Vec<Origin>,
    /// The collectable atoms that it names. They are kept here because code may run on after its clauses are gone.
    pub atoms: Vec<Atom>,
    owned: Vec<Arc<dyn Any + Send + Sync>>,
    /// Roughly the memory that the owned values take.
    owned_bytes: usize,
}

impl Code {
    /// Keeps `value` for as long as this code, and gives a pointer that an instruction can hold.
    pub fn own<T: Any + Send + Sync>(&mut self, value: T) -> Shared<T> {
        let value = Arc::new(value);
        self.owned.push(value.clone());
        self.owned_bytes += size_of::<T>() + OWNED_OVERHEAD;
        Shared(NonNull::from(&*value))
    }

    /// Like `own`, for a term, which may be of any size.
    pub fn own_term(&mut self, term: Term) -> Shared<Term> {
        self.owned_bytes += size_of_val(term.store.cells());
        self.own(term)
    }

    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.operations) + size_of_val(&*self.origins) + self.owned_bytes
    }

    /// Completes the code of the predicate `owner`.
    pub fn with_instructions(self, instructions: &[Instruction], owner: PredicateId) -> Self {
        let operation = |(position, &instruction)| {
            Operation::new(handlers::handler_for(instructions, position), instruction, Some(owner))
        };
        Self { operations: instructions.iter().enumerate().map(operation).collect(), ..self }
    }

    pub fn entry(&self) -> Address {
        Address::first_of(&self.operations)
    }

    fn positions(&self) -> Range<CodePosition> {
        let Range { start, end } = self.operations.as_ptr_range();
        CodePosition(start.addr())..CodePosition(end.addr())
    }

    /// The goal that the instruction at `position` was made from, if it lies in this code.
    pub fn origin(&self, position: CodePosition) -> Option<Origin> {
        let own = Some(self.positions()).filter(|own| own.contains(&position))?;
        let nth = (position.0 - own.start.0) / size_of::<Operation>();
        self.origins.iter().rfind(|origin| origin.start as usize <= nth).copied()
    }

    /// Whether any of the sorted `positions` lies in this code, or just behind it.
    pub fn contains_any(&self, positions: &[CodePosition]) -> bool {
        let own = self.positions();
        let first = positions.partition_point(|&position| position < own.start);
        positions.get(first).is_some_and(|&position| position <= own.end)
    }
}

/// What the translator to native code reads and changes.
#[cfg(jit)]
impl Code {
    pub(super) fn instructions(&self) -> impl Iterator<Item = Instruction> {
        self.operations.iter().map(|operation| operation.instruction)
    }

    /// What the instructions point to. A copy of them can be read for as long as this is kept.
    pub(super) fn owned_values(&self) -> Vec<Arc<dyn Any + Send + Sync>> {
        self.owned.clone()
    }

    pub(super) fn contains(&self, address: Address) -> bool {
        self.positions().contains(&address.position())
    }
}

#[cfg(jit)]
impl Address {
    #[inline(always)]
    pub(super) fn ticket(&self) -> &Ticket {
        &self.0.get().ticket
    }

    /// Makes `handler` run the instruction here. It must do what the present handler does.
    pub(super) fn set_handler(self, handler: Handler) {
        self.0.get().handler.store(handler as *mut (), Ordering::Relaxed);
    }
}

/// Where an instruction lies or lay. Unlike an [`Address`] it cannot be followed, so it may outlive its code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CodePosition(usize);

/// A pointer to something immutable that a [`Code`] or a static owns.
#[derive(Debug)]
#[repr(transparent)]
pub struct Shared<T>(NonNull<T>);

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

impl<T> Shared<T> {
    /// The target. The reference must not be held across a call, where the collector may free the code that owns it.
    #[inline(always)]
    pub(super) fn get(&self) -> &T {
        // SAFETY: the machine is well formed, so the code that this pointer was read from has not been freed.
        unsafe { self.0.as_ref() }
    }
}

/// The address of an instruction.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub struct Address(Shared<Operation>);

impl PartialEq for Address {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.pointer() == other.pointer()
    }
}

impl Address {
    #[inline(always)]
    fn first_of(operations: &[Operation]) -> Self {
        Self(Shared(NonNull::from(operations).cast()))
    }

    #[inline(always)]
    fn pointer(self) -> *const Operation {
        self.0.0.as_ptr()
    }

    #[inline(always)]
    fn from_pointer(pointer: *const Operation) -> Self {
        debug_assert!(!pointer.is_null());
        // SAFETY: it is derived from another address, and lies in the same code or next to it.
        Self(Shared(unsafe { NonNull::new_unchecked(pointer.cast_mut()) }))
    }

    #[inline(always)]
    pub(super) fn instruction(&self) -> &Instruction {
        &self.0.get().instruction
    }

    #[inline(always)]
    pub(super) fn handler(self) -> Handler {
        let pointer = self.0.get().handler.load(Ordering::Relaxed);
        // SAFETY: nothing but a `Handler` is ever stored there.
        unsafe { std::mem::transmute::<*mut (), Handler>(pointer) }
    }

    #[inline(always)]
    pub(super) fn plus(self, offset: Offset) -> Self {
        Self::from_pointer(self.pointer().wrapping_offset(offset as isize))
    }

    #[inline(always)]
    pub(in crate::machine) fn position(self) -> CodePosition {
        CodePosition(self.pointer().addr())
    }

    /// The position of the call that this continuation follows.
    pub(in crate::machine) fn call_position(self) -> CodePosition {
        self.plus(-1).position()
    }

    #[inline(always)]
    pub(in crate::machine) fn to_bits(self) -> u64 {
        self.pointer().expose_provenance() as u64
    }

    /// The inverse of `to_bits`.
    ///
    /// # Safety
    ///
    /// `bits` must come from an address whose code the collector has been told to keep.
    #[inline(always)]
    pub(in crate::machine) unsafe fn from_bits(bits: u64) -> Self {
        Self::from_pointer(std::ptr::with_exposed_provenance(bits as usize))
    }

    /// The machine's own step that lies at this address, if it is that of a stub.
    #[inline(always)]
    pub(in crate::machine) fn service(self) -> Option<Service> {
        if let Instruction::Service(service) = *self.instruction() { Some(service) } else { None }
    }

    /// The first instruction from here on that does more than load registers and build terms, and its address.
    pub(in crate::machine) fn after_loads(mut self) -> (Instruction, Self) {
        use Instruction::{
            Load, Move, PutConstant, PutFloat, PutList, PutPair, PutStruct, PutTerm, PutVariable, UnifyConstant,
            UnifyValue, UnifyVariable, UnifyVariables,
        };
        // A unification here can only follow a `Put`, since a `Get` ends the search.
        while let Load { .. }
        | Move { .. }
        | PutConstant { .. }
        | PutFloat { .. }
        | PutList { .. }
        | PutPair { .. }
        | PutStruct { .. }
        | PutTerm { .. }
        | PutVariable { .. }
        | UnifyConstant { .. }
        | UnifyValue { .. }
        | UnifyVariable { .. }
        | UnifyVariables { .. } = self.instruction()
        {
            self = self.plus(1);
        }
        (*self.instruction(), self)
    }

    /// Whether the machine fails after the instruction here, which must be one that goes on with the next.
    pub(in crate::machine) fn is_followed_by_failure(self) -> bool {
        let next = self.plus(1);
        let next = if matches!(next.instruction(), Instruction::Wake { .. }) { next.plus(1) } else { next };
        matches!(next.instruction(), Instruction::Fail)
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
    use super::{Address, Handler, Instruction, Operation, Service, handlers};

    /// Two operations: the one that backtracks to a service, and the one that runs it.
    pub struct Stub([Operation; 2]);

    impl Stub {
        const fn new(service: Service, on_backtracking: Handler, handler: Handler) -> Self {
            Self([
                Operation::new(on_backtracking, Instruction::Service(Service::WholeFrame), None),
                Operation::new(handler, Instruction::Service(service), None),
            ])
        }

        #[inline(always)]
        pub fn address(&'static self) -> Address {
            Address::first_of(&self.0).plus(1)
        }
    }

    macro_rules! stubs {
        ($($name:ident = $service:ident,)*) => {
            $(pub static $name: Stub =
                Stub::new(Service::$service, handlers::reenter, |machine, at| handlers::serve(machine, at, Service::$service));)*
        };
    }

    pub static FAIL: Stub = Stub::new(Service::Fail, handlers::reenter, handlers::fail);
    pub static COUNT: Stub = Stub::new(Service::Redo, handlers::count_on, |_, _| REDO.address());
    pub static RETRY_CLAUSES: Stub = Stub::new(Service::RetryClauses, handlers::reenter_and_keep, |machine, at| {
        handlers::serve(machine, at, Service::RetryClauses)
    });
    /// Never runs: it ends the loop in `Machine::run`.
    pub static STOP: Stub = Stub::new(Service::Fail, handlers::reenter, handlers::fail);
    /// Runs one instruction that native code has left to the bytecode, or that is being profiled.
    #[cfg(jit)]
    pub static SINGLE_STEP: Stub = Stub::new(Service::Fail, handlers::reenter, |machine, _| machine.single_step());

    stubs! {
        LINK = Link, NATIVE = Native, REDO = Redo, CLAUSES = Clauses, SUCCEED = Succeed,
        EXHAUSTED = Exhausted, EXIT_CATCH = ExitCatch, RETRY_CATCH = RetryCatch, EXIT_CLEANUP = ExitCleanup,
        RETRY_CLEANUP = RetryCleanup, RESUME_CALL = ResumeCall, RESUME_CLAUSE = ResumeClause, TABLED = Tabled,
        EXIT_RESET = ExitReset, EXIT_DEPTH = ExitDepth, EXIT_STYLE = ExitStyle, RESTORE_STYLE = RestoreStyle,
        EXIT_PORT = ExitPort, FAIL_PORT = FailPort, REDO_PORT = RedoPort, EXIT_SITE = ExitSite,
        EXIT_PROFILED = ExitProfiled,
        CALL_EXIT_MARKER = CallExitMarker, SCHEDULE = Schedule, RETRY_ANSWERS = RetryAnswers, RETRY_FEED = RetryFeed,
        RETRY_MATCHES = RetryMatches,
    }
}
