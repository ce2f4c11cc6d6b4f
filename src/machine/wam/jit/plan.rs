//! All that is needed to compile a unit, copied out of the machine so that another thread can read it.

use super::profile::Feedback;
use super::{ENTRY_BITS, JitMode, flow, layout};
use crate::machine::Machine;
use crate::machine::instruction::{Code, Instruction};
use crate::program::{ModuleId, PredicateId};
use std::any::Any;
use std::sync::Arc;

/// Longer code stays bytecode. With the bound on units, that keeps their entries fewer than a ticket can number.
const MAX_INSTRUCTIONS: usize = 4_000;

/// The copy of one predicate's code, and its profile.
pub struct Routine {
    pub predicate: PredicateId,
    pub arity: usize,
    /// The address of the first instruction of the original.
    start: u64,
    pub instructions: Vec<Instruction>,
    pub feedback: Vec<Feedback>,
    /// For each instruction that calls a predicate.
    pub callees: Vec<Option<Callee>>,
    /// For each instruction that calls a built-in which the translator knows.
    pub intrinsics: Vec<Option<Intrinsic>>,
    /// The continuations that it has mostly succeeded to, the most frequent first.
    pub usual_continuations: Vec<i64>,
    /// Keeps the tables and sites that the instructions point to, even if the original is freed.
    _owned: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Routine {
    /// The address of an instruction of the original.
    pub fn address(&self, position: usize) -> i64 {
        self.start as i64 + position as i64 * layout::OPERATION
    }

    pub fn count(&self, position: usize) -> u32 {
        self.feedback[position].count
    }

    pub fn is_cold(&self, position: usize) -> bool {
        self.count(position) == 0
    }

    /// The instructions that are not cold.
    pub fn hot_instructions(&self) -> impl Iterator<Item = Instruction> {
        let positions = (0..self.instructions.len()).filter(|&position| !self.is_cold(position));
        positions.map(|position| self.instructions[position])
    }
}

/// What an instruction calls.
#[derive(Clone, Copy)]
pub struct Callee {
    pub predicate: PredicateId,
    pub arity: usize,
    /// The position of its routine, if that is in the same unit.
    pub routine: Option<usize>,
}

/// A built-in with three arguments that has native code of its own.
#[derive(Clone, Copy)]
pub enum Intrinsic {
    Functor,
    Compare,
}

/// How the machine comes to an entry. The entries of a unit are numbered in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntryKind {
    Continuation,
    /// The `Retry` or `Label` that backtracking runs.
    Alternative,
    Predicate,
}

/// An instruction at which native code takes over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub kind: EntryKind,
    pub routine: usize,
    pub position: usize,
}

/// A unit that is yet to be compiled.
pub struct Plan {
    /// The number that the unit will have.
    pub number: usize,
    pub routines: Vec<Routine>,
    pub entries: Vec<Entry>,
    /// The code is to check each fact that it relies on.
    pub checks_facts: bool,
}

/// The predicate that an instruction calls by name.
pub fn callee(instruction: Instruction) -> Option<PredicateId> {
    use Instruction::{Call, DeallocateExecute, Execute};
    match instruction {
        Call { predicate, .. } | Execute { predicate } | DeallocateExecute { predicate } => Some(predicate),
        _ => None,
    }
}

/// Whether the translator can deal with this code, of a predicate with so many arguments.
pub fn can_translate(code: &Code, arity: usize) -> bool {
    arity < flow::MAX_REGISTERS
        && code.instructions().count() <= MAX_INSTRUCTIONS
        && code.instructions().all(flow::has_few_registers)
}

impl Machine {
    /// A plan for each group of profiled predicates. From now on, the machine counts them as compiled.
    pub(super) fn plans_for(&mut self, groups: Vec<Vec<PredicateId>>) -> Vec<Plan> {
        let units = &self.procedures.jit.units;
        let is_free = |&number: &usize| units.get(number).is_none_or(Option::is_none);
        let numbers = (0..(u32::MAX >> ENTRY_BITS) as usize).filter(is_free);
        let plans: Vec<Plan> = groups.iter().zip(numbers).map(|(members, number)| self.plan(members, number)).collect();

        let jit = &mut self.procedures.jit;
        for routine in plans.iter().flat_map(|plan| &plan.routines) {
            let inner = routine.callees.iter().flatten().filter(|callee| callee.routine.is_some());
            jit.linked.extend(inner.map(|callee| callee.predicate));
            let profile = jit.profile_mut(routine.predicate);
            profile.is_stale = false;
            profile.work = 0;
        }
        plans
    }

    fn plan(&self, members: &[PredicateId], number: usize) -> Plan {
        let routines: Vec<Routine> = members.iter().map(|&member| self.routine(member, members)).collect();
        let mut entries = Vec::new();
        for (nth, routine) in routines.iter().enumerate() {
            for position in (0..routine.instructions.len()).filter(|&position| !routine.is_cold(position)) {
                let kind = match routine.instructions[..=position] {
                    [.., Instruction::CallClosure { .. } | Instruction::ExecuteClosure { .. }] => continue,
                    [_] => EntryKind::Predicate,
                    [.., Instruction::Retry { .. } | Instruction::Label { .. }] => EntryKind::Alternative,
                    [.., Instruction::Call { .. } | Instruction::CallClosure { .. }, _] => EntryKind::Continuation,
                    _ => continue,
                };
                entries.push(Entry { kind, routine: nth, position });
            }
        }
        entries.sort_unstable();
        Plan { number, routines, entries, checks_facts: self.procedures.jit.mode != JitMode::Adaptive }
    }

    fn routine(&self, predicate: PredicateId, members: &[PredicateId]) -> Routine {
        let code = self.procedures.ordinary_code(predicate).expect("a profile goes before its code does");
        let profile = &self.procedures.jit.profiles[&predicate];
        let describe = |instruction| {
            let predicate = callee(instruction)?;
            let owner = self.profiled_callee(instruction);
            let routine = members.iter().position(|&member| Some(member) == owner);
            Some(Callee { predicate, arity: self.program[predicate].functor.arity, routine })
        };
        Routine {
            predicate,
            arity: self.program[predicate].functor.arity,
            start: code.entry().to_bits(),
            instructions: code.instructions().collect(),
            feedback: profile.feedback.clone(),
            callees: code.instructions().map(describe).collect(),
            intrinsics: code.instructions().map(|instruction| self.intrinsic(instruction)).collect(),
            usual_continuations: profile.usual_continuations(),
            _owned: code.owned_values(),
        }
    }

    fn intrinsic(&self, instruction: Instruction) -> Option<Intrinsic> {
        let Instruction::Inline { arity: 3, native, .. } = instruction else { return None };
        let predicate = &self.program[self.natives.predicate(native)];
        match self.program.atoms.name(predicate.functor.name) {
            _ if predicate.module != ModuleId::SYSTEM => None,
            "functor" => Some(Intrinsic::Functor),
            "compare" => Some(Intrinsic::Compare),
            _ => None,
        }
    }
}
