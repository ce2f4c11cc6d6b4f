//! Frames, calls and exits.

use super::Translator;
use super::builder::{Test, Word};
use super::state::{CutLevel, Field, Term};
use crate::machine::instruction::{Instruction, Register, Slot};
use crate::machine::wam::FRAME_HEADER;
use crate::machine::wam::jit::layout::{self, CELL};
use crate::machine::wam::jit::plan::{Callee, Routine, callee};
use crate::program::ModuleId;
use cranelift_codegen::ir::condcodes::IntCC;

/// A predicate that makes no calls is translated anew at each of its calls, if so few of its instructions are not cold.
const MAX_INLINED: usize = 14;

// The header of a frame, in bytes.
const PARENT: i64 = 0;
const SIZE: i64 = 4;
const CONTINUATION: i64 = CELL;

/// Frames.
impl Translator<'_> {
    /// Where the next frame goes: above the current one, and above all that a choice point protects.
    pub fn frame_top(&mut self) -> Word {
        let frame = self.field(Field::Frame);
        let address = self.field(Field::FrameAddress);
        let size = self.builder.load_32(address.plus(SIZE));
        let end = self.builder.add(frame, size);
        let newest = self.field(Field::NewestChoice);
        let protected = self.builder.load_32(newest.plus(layout::CHOICE_FRAME_TOP));
        self.builder.maximum(end, protected)
    }

    pub fn allocate(&mut self, slots: Slot) {
        let size = FRAME_HEADER as i64 + i64::from(slots);
        let top = self.frame_top();
        let len = self.read(self.vectors.frames.len);
        self.exit_if(Test::below(len, top.plus(size)));

        let parent = self.field(Field::Frame);
        let continuation = self.field(Field::Continuation);
        self.set_frame(top);
        let address = self.field(Field::FrameAddress);
        self.builder.store_32(address.plus(PARENT), parent);
        self.builder.store_32(address.plus(SIZE), size);
        self.builder.store(address.plus(CONTINUATION), continuation);
        self.state.forget_field(Field::ChoiceCount);
        self.state.forget_field(Field::NewestChoice);
    }

    pub fn deallocate(&mut self) {
        let address = self.field(Field::FrameAddress);
        let continuation = self.builder.load(address.plus(CONTINUATION));
        let parent = self.builder.load_32(address.plus(PARENT));
        self.set_field(Field::Continuation, continuation);
        self.set_frame(parent);
    }

    fn slot_address(&mut self, slot: Slot) -> Word {
        self.field(Field::FrameAddress).plus((FRAME_HEADER as i64 + i64::from(slot)) * CELL)
    }

    pub fn save(&mut self, copies: &[(Slot, Register)]) {
        for &(slot, register) in copies {
            let cell = self.peek(register);
            let address = self.slot_address(slot);
            self.builder.store(address, cell);
        }
        self.go_on();
    }

    pub fn load(&mut self, copies: &[(Register, Slot)]) {
        for &(register, slot) in copies {
            let address = self.slot_address(slot);
            let cell = self.builder.load(address);
            self.state.set(register, Term::unknown(cell));
        }
        self.go_on();
    }

    pub fn move_registers(&mut self, copies: &[(Register, Register)]) {
        for &(to, from) in copies {
            let term = self.get(from);
            self.state.set(to, term);
        }
        self.go_on();
    }
}

/// Calls and exits.
impl Translator<'_> {
    pub fn set_context(&mut self, module: ModuleId) {
        self.builder.store_16(self.machine.plus(layout::CONTEXT), module.to_cell().to_int());
        self.write(layout::CALL_SITE, self.routine.address(self.position));
        self.go_on();
    }

    /// The address at which the machine starts a predicate.
    pub fn entry_point(&mut self, callee: Callee) -> Word {
        let address = self.element(self.vectors.entries, Word::from(callee.predicate.index() as i64), CELL);
        self.builder.load(address)
    }

    /// Translates a `Call`, an `Execute` or a `DeallocateExecute`.
    pub fn call(&mut self, instruction: Instruction) {
        let callee = self.routine.callees[self.position].expect("each call has been described");

        // The bytecode makes a call at which a poll is due.
        let fuel = self.field(Field::Fuel);
        self.exit_if(Test::new(IntCC::SignedLessThanOrEqual, fuel, 0));
        self.set_field(Field::Fuel, fuel.plus(-1));
        match instruction {
            Instruction::Call { .. } => self.set_field(Field::Continuation, self.routine.address(self.position + 1)),
            Instruction::DeallocateExecute { .. } => self.deallocate(),
            _ => {}
        }
        self.state.cut_level = CutLevel::Below(0);

        let Some(nth) = callee.routine else {
            self.builder.store_32(self.machine.plus(layout::CALLEE), callee.predicate.index() as i64);
            let entry = self.entry_point(callee);
            return self.leave(entry, false);
        };
        let routine = &self.plan.routines[nth];
        self.check_link(callee, routine);
        if is_small_leaf(routine) {
            self.inline(nth, matches!(instruction, Instruction::Call { .. }));
        } else {
            self.jump_to_routine(nth);
        }
    }

    /// Translates a routine in place. If it `returns` here, its exits go on with the next instruction.
    fn inline(&mut self, routine: usize, returns: bool) {
        let start = self.suspend();
        let outer = std::mem::replace(&mut self.returns, returns.then(Vec::new));
        self.translate_routine(routine, vec![(0, start)]);
        for path in std::mem::replace(&mut self.returns, outer).into_iter().flatten() {
            self.pending[self.position + 1].push(path);
        }
    }

    pub fn proceed(&mut self) {
        if self.returns.is_none() {
            return self.succeed();
        }
        let path = self.suspend();
        if let Some(returns) = &mut self.returns {
            returns.push(path);
        }
    }
}

fn is_small_leaf(routine: &Routine) -> bool {
    let is_call = |instruction| {
        callee(instruction).is_some()
            || matches!(instruction, Instruction::CallClosure { .. } | Instruction::ExecuteClosure { .. })
    };
    routine.hot_instructions().count() <= MAX_INLINED && !routine.hot_instructions().any(is_call)
}
