//! The instruction set.

use super::arithmetic::{BinaryId, UnaryId};
use crate::program::{ModuleId, PredicateId};
use crate::term::{Cell, Mark, Term};
use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

pub type Register = u16;
pub type Slot = u16;

/// A jump, counted in instructions from the one that makes it. Where a test may jump, 0 means backtrack.
pub type Offset = i32;

/// Three copies from the second of a pair to the first, in order. With fewer to do, the last is repeated.
pub type Copies = [(u16, u16); 3];

/// The orderings for which a comparison holds: bit 0 for less, 1 for equal, 2 for greater.
pub type Relation = u8;

// A type test takes a set of bits: one for each tag, and these for what may be boxed.
pub const TYPE_FLOAT: u16 = 1 << 8;
pub const TYPE_BIG: u16 = 1 << 9;
pub const TYPE_STRING: u16 = 1 << 10;

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Instruction {
    // Unification with a register. A structure's arguments follow it as `Unify` instructions.
    GetConstant {
        register: Register,
        constant: Cell,
    },
    GetValue {
        register: Register,
        other: Register,
    },
    GetStruct {
        register: Register,
        functor: Cell,
    },
    GetList {
        register: Register,
    },
    GetListVariables {
        register: Register,
        head: Register,
        tail: Register,
    },
    GetListValueVariable {
        register: Register,
        head: Register,
        tail: Register,
    },
    UnifyVariable {
        register: Register,
    },
    UnifyVariables {
        first: Register,
        second: Register,
    },
    UnifyValue {
        register: Register,
    },
    UnifyConstant {
        constant: Cell,
    },

    // Loading registers.
    PutVariable {
        register: Register,
    },
    PutConstant {
        register: Register,
        constant: Cell,
    },
    PutStruct {
        register: Register,
        functor: Cell,
    },
    PutList {
        register: Register,
    },
    PutPair {
        register: Register,
        head: Register,
        tail: Register,
    },
    PutTerm {
        register: Register,
        term: Shared<Term>,
    },
    Move {
        count: u8,
        copies: Copies,
    },
    Load {
        count: u8,
        copies: Copies,
    },
    Save {
        count: u8,
        copies: Copies,
    },
    /// Prefixes a meta-argument with its module, unless it has one.
    Qualify {
        register: Register,
        module: ModuleId,
    },

    // Arithmetic. An operand may be any expression.
    Add {
        register: Register,
        left: Register,
        right: Register,
    },
    Subtract {
        register: Register,
        left: Register,
        right: Register,
    },
    AddConstant {
        register: Register,
        left: Register,
        right: Cell,
    },
    Binary {
        function: BinaryId,
        register: Register,
        left: Register,
        right: Register,
    },
    BinaryConstant {
        function: BinaryId,
        register: Register,
        left: Register,
        right: Cell,
    },
    Unary {
        function: UnaryId,
        register: Register,
        operand: Register,
    },
    Evaluate {
        register: Register,
        operand: Register,
    },

    // Tests.
    Compare {
        relation: Relation,
        left: Register,
        right: Register,
        otherwise: Offset,
    },
    CompareConstant {
        relation: Relation,
        left: Register,
        otherwise: Offset,
        right: Cell,
    },
    Order {
        relation: Relation,
        left: Register,
        right: Register,
        otherwise: Offset,
    },
    Identical {
        expected: bool,
        left: Register,
        right: Register,
        otherwise: Offset,
    },
    IdenticalConstant {
        expected: bool,
        left: Register,
        otherwise: Offset,
        right: Cell,
    },
    HasType {
        register: Register,
        types: u16,
        otherwise: Offset,
    },

    // Calls.
    Allocate {
        slots: Slot,
    },
    AllocateSave {
        count: u8,
        slots: Slot,
        copies: Copies,
    },
    Deallocate,
    Call {
        predicate: PredicateId,
        site: Shared<Site>,
    },
    Execute {
        predicate: PredicateId,
    },
    DeallocateExecute {
        predicate: PredicateId,
    },
    /// The extra arguments are in the first registers, and the closure is behind them.
    CallClosure {
        extra: u16,
        module: ModuleId,
        site: Shared<Site>,
    },
    ExecuteClosure {
        extra: u16,
        module: ModuleId,
    },
    Proceed,
    DeallocateProceed,
    /// A built-in that neither leaves choices nor disturbs registers.
    Inline {
        arity: u8,
        native: u16,
        module: ModuleId,
        arguments: [Register; 5],
    },
    SetContext {
        module: ModuleId,
    },
    /// Runs a clause that is too large to compile.
    Interpret {
        module: ModuleId,
        clause: Shared<Term>,
    },
    /// Runs the goals that bindings have woken, if there are any.
    Wake {
        site: Shared<Site>,
    },

    // Choosing a clause.
    /// On an unbound register, both switches go to the next instruction.
    Switch {
        register: Register,
        table: Shared<SwitchTable>,
    },
    SwitchList {
        register: Register,
        list: Offset,
        nil: Offset,
        other: Offset,
    },
    /// Enters a clause with the next instruction as its alternative, but makes no choice point yet.
    Try {
        arity: u16,
        clause: Offset,
    },
    /// The guard has held, and there was no cut: now the choice point is needed.
    Neck,
    /// A cut before the first call.
    Commit {
        site: Shared<Site>,
    },

    // Control inside a clause.
    Jump {
        offset: Offset,
    },
    Fail,
    Choice {
        alternative: Offset,
    },
    /// Never runs. It stands before the alternative of a `Choice`, to say what is live there.
    Label {
        site: Shared<Site>,
    },
    EntryLevel {
        register: Register,
    },
    /// The height of the choice stack, without the `below` newest.
    Level {
        mark: Mark,
        register: Register,
        below: u16,
    },
    Cut {
        register: Register,
        site: Shared<Site>,
    },
    SoftCut {
        register: Register,
    },
    OpenBag {
        register: Register,
    },
    AddToBag {
        register: Register,
    },
    CloseBag {
        register: Register,
    },

    /// A step that the machine takes for itself, and no compiled clause contains.
    Service(Service),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// Never runs. It stands before a continuation whose frame is live in every slot.
    WholeFrame,
    Link,
    Native,
    Redo,
    Clauses,
    RetryClauses,
    Succeed,
    Exhausted,
    ExitCatch,
    RetryCatch,
    ExitCleanup,
    RetryCleanup,
    ResumeCall,
    ResumeClause,
    Tabled,
    CallExitMarker,
    Schedule,
    RetryAnswers,
    RetryFeed,
    Fail,
}

const _: () = assert!(size_of::<Instruction>() == 16);

/// What is live at a place where a clause can be left and come back to.
#[derive(Debug, Default)]
pub struct Site {
    pub slots: Box<[Slot]>,
    pub registers: Box<[Register]>,
    pub has_frame: bool,
}

#[derive(Debug)]
pub struct SwitchTable {
    /// Open addressing on the key; a power of two long, and never full. An empty entry has offset 0.
    entries: Box<[(Cell, Offset)]>,
    otherwise: Offset,
}

impl SwitchTable {
    pub fn new(cases: &[(Cell, Offset)], otherwise: Offset) -> Self {
        let mut table = Self { entries: vec![(Cell::NIL, 0); (cases.len() * 2).next_power_of_two()].into(), otherwise };
        for &(key, offset) in cases {
            table.entries[table.position(key)] = (key, offset);
        }
        table
    }

    #[inline(always)]
    fn position(&self, key: Cell) -> usize {
        let mask = self.entries.len() - 1;
        let mut at = (key.bits() >> 3 ^ key.bits() >> 32) as usize & mask;
        while self.entries[at].0 != key && self.entries[at].1 != 0 {
            at = (at + 1) & mask;
        }
        at
    }

    #[inline(always)]
    pub fn offset(&self, key: Cell) -> Offset {
        match self.entries[self.position(key)].1 {
            0 => self.otherwise,
            offset => offset,
        }
    }
}

/// Compiled instructions, and all that they point to. It must outlive every [`Address`] in it that the machine holds.
#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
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
