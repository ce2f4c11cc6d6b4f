//! What the instructions of a predicate have met while they were profiled.
//!
//! A profile never decides what native code does, only which cases it leaves to the bytecode.

use super::{Ticket, runtime};
use crate::machine::Machine;
use crate::machine::arithmetic::BinaryId;
use crate::machine::instruction::{Instruction, Offset, Operand};
use crate::machine::wam::code::{Address, Code, Operation};
use crate::machine::wam::handlers::{self, At, Handler, WRITING};
use crate::program::PredicateId;
use crate::term::{Cell, Tag};
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::ops::{BitOr, BitOrAssign};

/// The continuations that are counted for each predicate.
const MAX_RETURNS: usize = 6;

/// A continuation is usual if it gets at least one success in so many.
const USUAL_SHARE: u64 = 8;

/// A set of kinds of term that an operand has been, with a bit for each tag of the resolved term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u16);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(0b111_1111_1111);
    pub const UNBOUND: Self = Self::of(Tag::Var);
    pub const INT: Self = Self::of(Tag::Int);
    /// A blob that is no float.
    pub const BLOB: Self = Self::of(Tag::Boxed);
    pub const FLOAT: Self = Self(1 << 8);
    /// It was reached through a bound variable.
    pub const REFERENCE: Self = Self(1 << 9);
    /// It was a variable whose binding had to be trailed.
    pub const OLD: Self = Self(1 << 10);

    pub const fn of(tag: Tag) -> Self {
        Self(1 << tag as u16)
    }

    pub fn has(self, any: Self) -> bool {
        self.0 & any.0 != 0
    }

    /// Its tags, as a bit for each.
    pub fn tags(self) -> u8 {
        self.0 as u8 | u8::from(self.has(Self::FLOAT)) << Tag::Boxed as u8
    }

    /// Whether the resolved term has always been of this one kind.
    pub fn is_only(self, kind: Self) -> bool {
        self.0 & !(Self::REFERENCE.0 | Self::OLD.0) == kind.0
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// What is known of one instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Feedback {
    /// How often it has run. An instruction that has not is *cold*, and gets no native code.
    pub count: u32,
    /// For the terms that it looks at, in the order of `Machine::operands`.
    pub operands: [Kinds; 3],
    /// Small integers have given a result that is none.
    pub has_overflowed: bool,
}

impl Feedback {
    /// That of an instruction which has met everything.
    pub const ALL: Self = Self { count: 1, operands: [Kinds::ALL; 3], has_overflowed: true };
}

/// A continuation, and how often a predicate has succeeded to it.
#[derive(Clone, Copy)]
pub struct Return {
    /// The bits of its address. The code there may be gone.
    address: u64,
    pub owner: PredicateId,
    pub count: u64,
}

/// The profile of a predicate, and the handlers of its code.
pub struct Profile {
    pub start: Address,
    pub feedback: Vec<Feedback>,
    /// The handlers that the code was made with.
    fused: Vec<Handler>,
    unfused: Vec<Handler>,
    /// The first few continuations that it has succeeded to.
    pub returns: SmallVec<[Return; MAX_RETURNS]>,
    pub is_recording: bool,
    /// The number of the unit that has its native code.
    pub unit: Option<usize>,
    /// It has met something new since it was last compiled.
    pub is_stale: bool,
    /// Native code has proved to be of no use for it.
    pub is_rejected: bool,
    /// The instructions that have run as bytecode in this window, and how many of them native code has exited to.
    pub steps: u64,
    pub exits: u64,
    /// An estimate of the instructions that have run as bytecode since it was last compiled, in windows and between them.
    pub work: u64,
}

impl Profile {
    pub fn new(code: &Code) -> Self {
        let start = code.entry();
        let unfused: Vec<Handler> = code.instructions().map(handlers::unfused_handler_for).collect();
        Self {
            start,
            feedback: vec![Feedback::default(); unfused.len()],
            fused: (0..unfused.len()).map(|position| start.plus(position as Offset).handler()).collect(),
            unfused,
            returns: SmallVec::new(),
            is_recording: false,
            unit: None,
            is_stale: false,
            is_rejected: false,
            steps: 0,
            exits: 0,
            work: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.feedback) + 2 * size_of_val(&*self.fused)
    }

    /// How many of its instructions are not cold.
    pub fn size(&self) -> usize {
        self.feedback.iter().filter(|feedback| feedback.count > 0).count()
    }

    /// Starts or ends the profiling of all instructions that native code has not taken over.
    pub fn set_recording(&mut self, is_recording: bool) {
        self.is_recording = is_recording;
        for (position, &fused) in self.fused.iter().enumerate() {
            let address = self.start.plus(position as Offset);
            if address.ticket().entry() == Ticket::NO_ENTRY {
                address.set_handler(if is_recording { runtime::step_alone } else { fused });
            }
        }
    }

    /// The position of the instruction at `address`, if it lies in this code.
    pub fn position(&self, address: Address) -> Option<usize> {
        let position = address.to_bits().checked_sub(self.start.to_bits())? as usize / size_of::<Operation>();
        (position < self.fused.len()).then_some(position)
    }

    /// The handler that runs just the instruction at `position`.
    pub fn handler(&self, position: usize) -> Handler {
        self.unfused[position]
    }

    /// Counts a success.
    pub fn note_return(&mut self, continuation: Address) {
        let address = continuation.to_bits();
        if let Some(known) = self.returns.iter_mut().find(|known| known.address == address) {
            known.count += 1;
        } else if self.returns.len() < MAX_RETURNS {
            self.returns.push(Return { address, owner: continuation.ticket().owner, count: 1 });
        }
    }

    /// The addresses of the continuations that have a good share of the successes, the most frequent first.
    pub fn usual_continuations(&self) -> Vec<i64> {
        let total: u64 = self.returns.iter().map(|known| known.count).sum();
        let mut usual: Vec<Return> =
            self.returns.iter().copied().filter(|known| USUAL_SHARE * known.count > total).collect();
        usual.sort_by_key(|known| Reverse(known.count));
        usual.iter().map(|known| known.address as i64).collect()
    }

    /// Adds what an instruction has met once, and tells whether any of that is new.
    pub fn note(&mut self, position: usize, met: Feedback) -> bool {
        let feedback = &mut self.feedback[position];
        let before = Feedback { count: feedback.count.min(1), ..*feedback };
        feedback.count = feedback.count.saturating_add(1);
        feedback.has_overflowed |= met.has_overflowed;
        for (known, kinds) in feedback.operands.iter_mut().zip(met.operands) {
            *known |= kinds;
        }
        let is_new = before != Feedback { count: 1, ..*feedback };
        self.is_stale |= is_new;
        self.steps += 1;
        is_new
    }
}

impl Machine {
    /// What the instruction that is about to run will meet.
    pub(super) fn feedback(&self, at: At) -> Feedback {
        let operands = self.operands(at);
        let small = |nth: usize| operands[nth].and_then(|cell| self.heap.small_integer(cell)).map(Cell::to_int);
        let overflows = |function: BinaryId, right: Option<i64>| {
            small(0).zip(right).is_some_and(|(left, right)| function.on_small(left, right).is_none())
        };
        let has_overflowed = match *at.here.instruction() {
            Instruction::Add { .. } => overflows(BinaryId::ADD, small(1)),
            Instruction::Subtract { .. } => overflows(BinaryId::SUBTRACT, small(1)),
            Instruction::AddConstant { right, .. } => overflows(BinaryId::ADD, right.as_int()),
            Instruction::Binary { function, .. } => overflows(function, small(1)),
            Instruction::BinaryConstant { function, right, .. } => overflows(function, right.as_int()),
            _ => false,
        };
        let operands = operands.map(|operand| operand.map_or(Kinds::NONE, |cell| self.kinds(cell)));
        Feedback { count: 1, operands, has_overflowed }
    }

    /// The terms that an instruction looks at.
    fn operands(&self, at: At) -> [Option<Cell>; 3] {
        use Instruction::*;
        let x = |register| Some(self.registers.x(register));
        let argument = || (at.argument != WRITING).then(|| self.heap.load(at.argument));
        let first_of = |register| {
            let list = self.heap.dereference(self.registers.x(register));
            (list.tag() == Tag::List).then(|| self.heap.load(list.address()))
        };
        match *at.here.instruction() {
            GetConstant { register, .. }
            | GetStruct { register, .. }
            | GetList { register }
            | GetListVariables { register, .. }
            | Switch { register, .. }
            | SwitchList { register, .. }
            | MayMatch { register, .. }
            | HasType { register, .. } => [x(register), None, None],
            Unary { operand, .. } | Evaluate { operand, .. } => [x(operand), None, None],
            AddConstant { left, .. }
            | BinaryConstant { left, .. }
            | CompareConstant { left, .. }
            | IdenticalConstant { left, .. } => [x(left), None, None],
            GetValue { register: left, other: right }
            | Argument { position: left, term: right, .. }
            | Add { left, right, .. }
            | Subtract { left, right, .. }
            | Binary { left, right, .. }
            | Compare { left, right, .. }
            | Order { left, right, .. }
            | TryUnify { left, right, .. }
            | Identical { left, right, .. } => [x(left), x(right), None],
            GetListValueVariable { register, head, .. } => {
                [x(register), first_of(register), first_of(register).and(x(head))]
            }
            UnifyValue { register } => [argument(), argument().and(x(register)), None],
            UnifyConstant { .. } => [argument(), None, None],
            Inline { arity: 3, arguments: [first, second, third, ..], .. } => [x(first), x(second), x(third)],
            SwitchOrder { table } => {
                let [left, right] = table.get().operands.map(|operand| match operand {
                    Operand::Argument(register) => x(register),
                    Operand::First(register) => first_of(register),
                    Operand::Constant(constant) => Some(constant),
                });
                [left, right, None]
            }
            _ => [None; 3],
        }
    }

    fn kinds(&self, cell: Cell) -> Kinds {
        let resolved = self.heap.dereference(cell);
        let kind = match resolved.tag() {
            Tag::Boxed if self.heap.load(resolved.address()).starts_float() => Kinds::FLOAT,
            Tag::Var if resolved.address() < self.trail.boundary => Kinds::UNBOUND | Kinds::OLD,
            tag => Kinds::of(tag),
        };
        if resolved == cell { kind } else { kind | Kinds::REFERENCE }
    }
}
