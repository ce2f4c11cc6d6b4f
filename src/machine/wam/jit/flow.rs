//! The control flow within a predicate's bytecode, and the registers that are live at each instruction.

use super::plan::Routine;
use crate::machine::instruction::{Instruction, Offset, Operand, PAST_WAKING, Register, SCRATCH};
use smallvec::{SmallVec, smallvec};

/// Code that names a higher register is not translated. The compiler's scratch register is the exception.
pub const MAX_REGISTERS: usize = 120;

/// A set of X registers, which may also hold the cut level of the running clause.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Live(u128);

impl Live {
    const CUT_LEVEL: Self = Self(1 << 127);

    fn of(registers: &[Register]) -> Self {
        let bit = |&register: &Register| 1 << if register == SCRATCH { 126 } else { register };
        Self(registers.iter().map(bit).fold(0, |set, bit: u128| set | bit))
    }

    /// The first `count` registers. A call with more arguments than a set can hold has not set the others.
    pub fn arguments(count: usize) -> Self {
        Self((1 << count.min(MAX_REGISTERS)) - 1)
    }

    /// What a clause needs while it may still give way to the next.
    pub fn in_guard(arity: usize) -> Self {
        Self::arguments(arity).with(Self::CUT_LEVEL)
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, register: Register) -> bool {
        self.0 & Self::of(&[register]).0 != 0
    }

    pub fn has_cut_level(self) -> bool {
        self.0 & Self::CUT_LEVEL.0 != 0
    }
}

type Registers = SmallVec<[Register; 6]>;

/// The registers that an instruction names: those that it reads before it writes them, and those that it writes.
fn operands(instruction: Instruction) -> (Registers, Registers) {
    use Instruction::*;
    let none = Registers::new;
    match instruction {
        GetConstant { register, .. }
        | GetStruct { register, .. }
        | GetList { register }
        | UnifyValue { register }
        | HasType { register, .. }
        | MayMatch { register, .. }
        | Switch { register, .. }
        | SwitchList { register, .. }
        | SoftCut { register }
        | AddToBag { register }
        | Qualify { register, .. }
        | CompareConstant { left: register, .. }
        | IdenticalConstant { left: register, .. } => (smallvec![register], none()),
        GetValue { register: left, other: right }
        | Compare { left, right, .. }
        | Order { left, right, .. }
        | TryUnify { left, right, .. }
        | Identical { left, right, .. } => (smallvec![left, right], none()),
        GetListVariables { register, head, tail } => (smallvec![register], smallvec![head, tail]),
        GetListValueVariable { register, head, tail } => (smallvec![register, head], smallvec![tail]),
        UnifyVariables { first, second } => (none(), smallvec![first, second]),
        UnifyVariable { register }
        | PutVariable { register }
        | PutConstant { register, .. }
        | PutFloat { register, .. }
        | PutStruct { register, .. }
        | PutList { register }
        | PutTerm { register, .. }
        | EntryLevel { register }
        | Level { register, .. }
        | OpenBag { register }
        | CloseBag { register } => (none(), smallvec![register]),
        PutPair { register, head: left, tail: right }
        | Argument { register, position: left, term: right }
        | Add { register, left, right }
        | Subtract { register, left, right }
        | Binary { register, left, right, .. } => (smallvec![left, right], smallvec![register]),
        AddConstant { register, left: operand, .. }
        | BinaryConstant { register, left: operand, .. }
        | Unary { register, operand, .. }
        | Evaluate { register, operand } => (smallvec![operand], smallvec![register]),

        Move { count, copies } => {
            let copies = &copies[..count.into()];
            let is_outer = |&nth: &usize| copies[..nth].iter().all(|earlier| earlier.0 != copies[nth].1);
            let read = (0..copies.len()).filter(is_outer).map(|nth| copies[nth].1);
            (read.collect(), copies.iter().map(|copy| copy.0).collect())
        }
        Load { count, copies } => (none(), copies[..count.into()].iter().map(|copy| copy.0).collect()),
        Save { count, copies } | AllocateSave { count, copies, .. } => {
            (copies[..count.into()].iter().map(|copy| copy.1).collect(), none())
        }
        Inline { arity, arguments, .. } => (arguments[..arity.into()].into(), none()),
        CallClosure { extra, .. } | ExecuteClosure { extra, .. } => ((0..=extra).collect(), none()),
        SwitchOrder { table } => {
            let register = |operand| match operand {
                Operand::Argument(register) | Operand::First(register) => Some(register),
                Operand::Constant(_) => None,
            };
            (table.get().operands.into_iter().filter_map(register).collect(), none())
        }

        // If these wake goals, the registers of their sites become roots of the collector.
        Wake { site } | Commit { site } => (site.get().registers[..].into(), none()),
        Cut { register, site } => (site.get().registers.iter().copied().chain([register]).collect(), none()),

        UnifyConstant { .. } | Allocate { .. } | Deallocate | SetContext { .. } | Interpret { .. } => (none(), none()),
        Call { .. } | Execute { .. } | DeallocateExecute { .. } | Proceed | DeallocateProceed => (none(), none()),
        Try { .. } | Retry { .. } | Neck { .. } | Jump { .. } | Fail => (none(), none()),
        Choice { .. } | Label { .. } | Service(_) => (none(), none()),
    }
}

/// Whether a set can hold every register that the instruction names.
pub fn has_few_registers(instruction: Instruction) -> bool {
    let (read, written) = operands(instruction);
    read.into_iter().chain(written).all(|register| usize::from(register) < MAX_REGISTERS || register == SCRATCH)
}

/// Where a jump from `position` leads.
pub fn target(position: usize, offset: Offset) -> usize {
    position.wrapping_add_signed(offset as isize)
}

/// The instructions of the same code that may run next, other than by backtracking.
fn successors(code: &[Instruction], position: usize) -> SmallVec<[usize; 4]> {
    use Instruction::*;
    let offsets: SmallVec<[Offset; 4]> = match code[position] {
        Execute { .. } | DeallocateExecute { .. } | ExecuteClosure { .. } | Interpret { .. } => smallvec![],
        Proceed | DeallocateProceed | Fail => smallvec![],
        Jump { offset } | Try { clause: offset } => smallvec![offset],
        Retry { .. } => return successors(code, position + 1),
        SwitchList { list, nil, other, .. } => smallvec![1, list, nil, other],
        SwitchOrder { table } => table.get().offsets.into_iter().chain([1]).collect(),
        Switch { table, .. } => {
            let (cases, otherwise) = table.get().cases();
            cases.into_iter().map(|(_, offset)| offset).chain([otherwise, 1]).collect()
        }
        instruction => [1].into_iter().chain(otherwise(instruction)).collect(),
    };
    offsets.into_iter().map(|offset| target(position, offset)).collect()
}

/// The jump that a test or a unification makes if it holds.
pub fn then(instruction: Instruction) -> Offset {
    if matches!(instruction, Instruction::TryUnify { .. } | Instruction::MayMatch { .. }) { PAST_WAKING } else { 1 }
}

/// The jump that a test makes if it fails, unless it backtracks.
pub fn otherwise(instruction: Instruction) -> Option<Offset> {
    use Instruction::*;
    match instruction {
        Compare { otherwise, .. }
        | CompareConstant { otherwise, .. }
        | Order { otherwise, .. }
        | Identical { otherwise, .. }
        | IdenticalConstant { otherwise, .. }
        | TryUnify { otherwise, .. }
        | MayMatch { otherwise, .. }
        | HasType { otherwise, .. } => Some(otherwise).filter(|&offset| offset != 0),
        _ => None,
    }
}

/// The flow of one routine.
pub struct Flow {
    /// All positions, each before those that it may lead to. Code has no loops.
    pub order: Vec<usize>,
    /// What may be read from each instruction on, apart from what a guard must keep.
    pub live: Vec<Live>,
}

impl Flow {
    pub fn new(routine: &Routine) -> Self {
        let code = &routine.instructions;
        let successors: Vec<_> = (0..code.len()).map(|position| successors(code, position)).collect();

        // A clause that fails in its guard goes on with the next, so that comes after the whole guard, which has no jumps.
        let mut later = successors.clone();
        for (position, &instruction) in code.iter().enumerate() {
            if let Instruction::Try { clause } = instruction {
                let mut end = target(position, clause);
                while !matches!(code[end], Instruction::Neck { .. } | Instruction::Commit { .. })
                    && !successors[end].is_empty()
                {
                    end += 1;
                }
                later[end].push(position + 2);
            }
        }
        let order = topological_order(&later);

        let mut live = vec![Live::default(); code.len()];
        for &position in order.iter().rev() {
            let after = successors[position].iter().fold(Live::default(), |set, &next| set.with(live[next]));
            live[position] = live_before(routine, position, after);
        }
        Self { order, live }
    }
}

fn live_before(routine: &Routine, position: usize, after: Live) -> Live {
    use Instruction::*;
    if let Some(callee) = routine.callees[position] {
        return Live::arguments(callee.arity);
    }
    let (read, written) = operands(routine.instructions[position]);
    let usual = Live(after.0 & !Live::of(&written).0).with(Live::of(&read));
    match routine.instructions[position] {
        CallClosure { .. } => Live::of(&read),
        Try { .. } | Interpret { .. } => Live::in_guard(routine.arity),
        Commit { .. } | EntryLevel { .. } => usual.with(Live::CUT_LEVEL),
        _ => usual,
    }
}

/// The nodes of a graph without cycles, each before its successors.
fn topological_order(successors: &[SmallVec<[usize; 4]>]) -> Vec<usize> {
    let mut predecessors = vec![0; successors.len()];
    for &next in successors.iter().flatten() {
        predecessors[next] += 1;
    }
    let mut ready: Vec<usize> = (0..successors.len()).filter(|&node| predecessors[node] == 0).collect();
    let mut order = Vec::with_capacity(successors.len());
    while let Some(node) = ready.pop() {
        order.push(node);
        for &next in &successors[node] {
            predecessors[next] -= 1;
            if predecessors[next] == 0 {
                ready.push(next);
            }
        }
    }
    assert_eq!(order.len(), successors.len(), "the bytecode of a predicate has no loops");
    order
}
