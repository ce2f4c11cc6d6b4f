//! The instruction set.

use super::arithmetic::{BinaryId, UnaryId};
use crate::program::{ModuleId, PredicateId};
use crate::term::{Cell, Mark, Store, Tag, Term};

pub use super::wam::{Address, Code, Shared, SwitchTable, stubs};

pub type Register = u16;
pub type Slot = u16;

/// The register that takes values which nothing reads.
pub const SCRATCH: Register = (super::wam::REGISTERS - 1) as Register;

/// How far a `TryUnify` or a `MayMatch` jumps if it holds: over the `Wake` and the test that follow it.
pub const PAST_WAKING: Offset = 3;

/// A jump, counted in instructions from the one that makes it. Where a test may jump, 0 means backtrack.
pub type Offset = i32;

/// Three copies from the second of a pair to the first, in order. With fewer to do, the last is repeated.
pub type Copies = [(u16, u16); 3];

/// The orderings for which a comparison holds: bit 0 for less, 1 for equal, 2 for greater. A NaN passes
/// `=\=`, and any relation that has bit 3.
pub type Relation = u8;

// A type test takes a set of bits: one for each tag, and these for what may be boxed.
pub const TYPE_FLOAT: u16 = 1 << 8;
pub const TYPE_BIG: u16 = 1 << 9;
pub const TYPE_STRING: u16 = 1 << 10;
pub const TYPE_RATIO: u16 = 1 << 11;

/// The types that `var/1` tests for.
pub const UNBOUND_TYPES: u16 = 1 << Tag::Var as u16 | 1 << Tag::AttributedVar as u16;

/// The bit that a resolved term has in a type test.
#[inline(always)]
pub fn type_bit(store: &Store, term: Cell) -> u16 {
    match term.tag() {
        Tag::Boxed if store.get(term.address()).starts_float() => TYPE_FLOAT,
        Tag::Boxed if store.get(term.address()).starts_string() => TYPE_STRING,
        Tag::Boxed if store.get(term.address()).starts_ratio() => TYPE_RATIO,
        Tag::Boxed => TYPE_BIG,
        tag => 1 << tag as u16,
    }
}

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
    PutFloat {
        register: Register,
        value: f64,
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

    /// `arg/3`. Unless the position is that of an argument or beyond, it leaves the call pending.
    Argument {
        register: Register,
        position: Register,
        term: Register,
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

    // The unification in a condition, without a choice point. Woken goals may fail, and do need one. So if it would wake
    // any, it leaves `ignore(A = B)` pending, and the two instructions behind it run that and test what has come of it.
    /// Unifies two terms, or else leaves them as they were.
    TryUnify {
        left: Register,
        right: Register,
        otherwise: Offset,
    },
    /// Tests that a term is unbound, or has the key of a small constant or a compound term.
    MayMatch {
        register: Register,
        otherwise: Offset,
        key: Cell,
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
    /// Unless both operands are small integers, it goes to the next instruction.
    SwitchOrder {
        table: Shared<OrderTable>,
    },
    /// Enters a clause, but makes no choice point yet. The alternative is the `Try` or `Jump` behind the next `Retry`.
    Try {
        clause: Offset,
    },
    /// Runs only on backtracking to a choice point whose alternative is the next instruction.
    Retry {
        arity: u16,
    },
    /// The guard has held, and there was no cut: now the choice point is needed.
    Neck {
        arity: u16,
    },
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
    /// Runs only on backtracking. It stands before the alternative of a `Choice`, and says what is live there.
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

/// A step that the machine takes for itself. Each has a stub, whose address can be an entry point, a continuation or the
/// alternative of a choice point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// Runs only on backtracking. It stands before a continuation whose frame is live in every slot.
    WholeFrame,
    /// Finds out where the callee starts.
    Link,
    /// Calls a predicate that is written in Rust.
    Native,
    /// Backtracks into a predicate that is written in Rust.
    Redo,
    /// Calls a predicate that is run clause by clause.
    Clauses,
    RetryClauses,
    /// Ends the run with an answer to the innermost query.
    Succeed,
    /// Ends the run, since the innermost query has no more answers.
    Exhausted,
    ExitCatch,
    RetryCatch,
    ExitCleanup,
    RetryCleanup,
    ExitReset,
    /// Leaves a call whose depth was counted.
    ExitDepth,
    /// Leaves a call that runs in another `CodeStyle` than its caller.
    ExitStyle,
    RestoreStyle,
    /// The ports of a watched call.
    ExitPort,
    FailPort,
    RedoPort,
    /// Leaves a call that has not taken the site which was left for it.
    ExitSite,
    ExitProfiled,
    /// Goes on with a call that was put off for pending goals. `ResumeClause` does so with an instruction.
    ResumeCall,
    ResumeClause,
    Tabled,
    CallExitMarker,
    Schedule,
    RetryAnswers,
    RetryFeed,
    /// Backtracks into a call that reads a wider table.
    RetryMatches,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Argument(Register),
    /// The first element of an argument that is a list.
    First(Register),
    Constant(Cell),
}

#[derive(Debug)]
pub struct OrderTable {
    pub operands: [Operand; 2],
    /// For less, equal and greater.
    pub offsets: [Offset; 3],
}
