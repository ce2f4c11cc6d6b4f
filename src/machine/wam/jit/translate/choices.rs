//! Guards, choice points, backtracking and cut.

use super::Translator;
use super::builder::{Test, Word};
use super::cache::MAX_CACHED_REGISTERS;
use super::state::{CutLevel, Field, Guard, Progress, Resolved, Term, UNBOUND, tags_of};
use crate::machine::instruction::{Instruction, Offset, Register};
use crate::machine::wam::jit::flow;
use crate::machine::wam::jit::layout::{self, CELL, HEADER_MASK, MARK_SHIFT};
use crate::term::{Cell, Mark, Tag};
use smallvec::SmallVec;

/// Guards.
impl Translator<'_> {
    pub fn try_clause(&mut self, clause: Offset) {
        let progress = Progress::Deferred { heap_top: self.field(Field::HeapTop), bound: SmallVec::new() };
        self.state.guard = Some(Guard { alternative: self.position + 2, progress });
        self.state.age_variables();
        self.go_to(flow::target(self.position, clause));
    }

    pub fn fail_if(&mut self, test: Test) {
        self.when(test, Self::fail);
    }

    /// Ends the current path by backtracking: to the next clause if this one is in its guard.
    pub fn fail(&mut self) {
        let Some(Guard { alternative, progress }) = self.state.guard.take() else { return self.fail_deeply() };
        self.state.floats.clear();
        self.state.structure = None;
        self.state.forget_field(Field::Argument);
        match progress {
            Progress::Deferred { heap_top, bound } => {
                for &variable in &bound {
                    self.store_cell(variable, variable);
                }
                if !bound.is_empty() {
                    self.forget_bindings();
                }
                if self.field(Field::HeapTop) != heap_top {
                    self.set_field(Field::HeapTop, heap_top);
                }
            }
            Progress::Stored | Progress::Failed => {
                self.forget_bindings();
                self.state.guard = Some(Guard { alternative, progress: Progress::Failed });
            }
        }
        self.go_to(alternative);
    }

    /// Forgets all that has been learnt by following references, which backtracking may have undone.
    fn forget_bindings(&mut self) {
        self.state.unlearn(|cell, known| cell != known.cell || known.tags & UNBOUND != 0);
    }

    /// Undoes a guard that was stored and has failed.
    pub fn undo_stored_guard(&mut self) {
        self.state.guard = None;
        self.write(layout::SHALLOW_ALTERNATIVE, 0);
        self.undo(self.machine.plus(layout::SHALLOW_TRAIL), self.machine.plus(layout::SHALLOW_HEAP));
        self.reset_trail_boundary();
    }

    /// Makes the choice point that has been put off, if there is one.
    pub fn neck(&mut self, arity: Register) {
        let Some(Guard { alternative, progress }) = self.state.guard.clone() else { return self.go_on() };
        let saved = self.need_choice_point(arity);
        self.state.guard = None;
        let (heap, trail) = match progress {
            Progress::Deferred { heap_top, bound } => {
                let heap = self.in_cells(heap_top);
                self.write(layout::BOUNDARY, heap);
                (heap, self.trail(&bound))
            }
            Progress::Stored | Progress::Failed => {
                self.write(layout::SHALLOW_ALTERNATIVE, 0);
                (self.read(layout::SHALLOW_HEAP), self.read(layout::SHALLOW_TRAIL))
            }
        };
        self.push_choice_point(alternative, [heap, trail, saved]);

        if arity > 0 {
            let start = self.element(self.vectors.saved, saved, CELL);
            for register in 0..arity {
                let cell = self.peek(register);
                self.builder.store(start.plus(i64::from(register) * CELL), cell);
            }
            self.write(self.vectors.saved.len, saved.plus(arity.into()));
        }
        self.go_on();
    }
}

/// Choice points.
impl Translator<'_> {
    /// Exits unless there is room for a choice point with so many registers. Returns the number of saved registers.
    fn need_choice_point(&mut self, registers: Register) -> Word {
        let count = self.field(Field::ChoiceCount);
        let capacity = self.read(self.vectors.choices.capacity);
        self.exit_if(Test::equal(count, capacity));
        let saved = self.read(self.vectors.saved.len);
        if registers > 0 {
            let capacity = self.read(self.vectors.saved.capacity);
            self.exit_if(Test::below(capacity, saved.plus(registers.into())));
        }
        saved
    }

    fn push_choice_point(&mut self, alternative: usize, [heap, trail, saved]: [Word; 3]) {
        let point = self.field(Field::NewestChoice).plus(layout::CHOICE);
        self.builder.store(point.plus(layout::CHOICE_HEAP), heap);
        self.builder.store(point.plus(layout::CHOICE_TRAIL), trail);
        self.builder.store(point.plus(layout::CHOICE_SAVED), saved);
        self.builder.store(point.plus(layout::CHOICE_ALTERNATIVE), self.routine.address(alternative));
        let continuation = self.field(Field::Continuation);
        self.builder.store(point.plus(layout::CHOICE_CONTINUATION), continuation);
        let frame = self.field(Field::Frame);
        self.builder.store_32(point.plus(layout::CHOICE_FRAME), frame);
        let frame_top = self.frame_top();
        self.builder.store_32(point.plus(layout::CHOICE_FRAME_TOP), frame_top);

        self.change_choice_count(1);
        if let CutLevel::Below(own) = &mut self.state.cut_level {
            *own += 1;
        }
    }

    /// The choice point of a branch.
    pub fn choice(&mut self, alternative: Offset) {
        let alternative = flow::target(self.position, alternative);
        let saved = self.need_choice_point(0);
        self.set_field(Field::Continuation, self.routine.address(alternative));
        let heap = self.protect_heap();
        let trail = self.trail(&[]);
        self.push_choice_point(alternative, [heap, trail, saved]);
        self.go_on();
    }

    /// Has the bindings of all present variables trailed. Returns the length of the heap.
    pub fn protect_heap(&mut self) -> Word {
        let top = self.field(Field::HeapTop);
        let len = self.in_cells(top);
        self.write(layout::BOUNDARY, len);
        self.state.age_variables();
        len
    }

    fn reset_trail_boundary(&mut self) {
        let newest = self.field(Field::NewestChoice);
        let heap = self.builder.load(newest.plus(layout::CHOICE_HEAP));
        let old_top = self.read(layout::OLD_TOP);
        let boundary = self.builder.maximum(heap, old_top);
        self.write(layout::BOUNDARY, boundary);
    }

    /// Removes so many of the newest choice points, which are known to have no cleanup goal.
    fn pop_choice_points(&mut self, count: i64) {
        let oldest = self.field(Field::NewestChoice).plus((1 - count) * layout::CHOICE);
        let saved = self.builder.load(oldest.plus(layout::CHOICE_SAVED));
        self.write(self.vectors.saved.len, saved);
        self.change_choice_count(-count);
        self.reset_trail_boundary();
    }
}

/// Backtracking.
impl Translator<'_> {
    /// Unwinds the trail and cuts back the heap, to the lengths that lie at these addresses.
    fn undo(&mut self, trail: Word, heap: Word) {
        let heap_start = self.field(Field::HeapStart);
        let goal = self.builder.load(trail);
        let len = self.read(self.vectors.trail.len);
        let unwound = self.builder.similar_block();
        self.builder.branch(Test::below(goal, len).negated(), unwound, &[]);

        // The entries, newest first.
        self.write(self.vectors.trail.len, goal);
        let bottom = self.element(self.vectors.trail, goal, layout::TRAIL_ENTRY);
        let top = self.element(self.vectors.trail, len, layout::TRAIL_ENTRY);
        let head = self.builder.similar_block();
        let entry = self.builder.parameter(head).plus(-layout::TRAIL_ENTRY);
        self.builder.jump(head, &[top]);
        self.builder.switch_to(head);
        let address = self.builder.load(entry.plus(layout::TRAILED_ADDRESS));
        let old = self.builder.load(entry.plus(layout::TRAILED_CELL));
        let address = self.in_bytes(address);
        let address = self.builder.add(heap_start, address);
        self.builder.store(address, old);
        let entry = self.builder.value(entry).into();
        self.builder.branch(Test::different(entry, bottom), head, &[entry]);
        self.builder.jump(unwound, &[]);

        // The heap, as in `Heap::backtrack_to`.
        self.builder.switch_to(unwound);
        let len = self.builder.load(heap);
        let old_top = self.read(layout::OLD_TOP);
        let into_old = self.builder.block(true);
        self.builder.branch(Test::below(len, old_top), into_old, &[]);
        let done = self.builder.similar_block();
        let new_len = self.builder.parameter(done);
        self.builder.jump(done, &[len]);

        self.builder.switch_to(into_old);
        let frozen = self.read(layout::FROZEN);
        let len = self.builder.maximum(len, frozen);
        self.write(layout::OLD_TOP, len);
        self.builder.jump(done, &[len]);

        self.builder.switch_to(done);
        let top = self.in_bytes(new_len);
        self.set_field(Field::HeapTop, top);
    }

    /// Undoes all that has happened since the newest choice point was made. Doing that twice does no harm.
    pub fn return_to_choice_point(&mut self) {
        let point = self.field(Field::NewestChoice);
        self.undo(point.plus(layout::CHOICE_TRAIL), point.plus(layout::CHOICE_HEAP));
    }

    /// Takes the frame and the continuation of the newest choice point.
    pub fn restore_control(&mut self) -> Word {
        let point = self.field(Field::NewestChoice);
        let frame = self.builder.load_32(point.plus(layout::CHOICE_FRAME));
        self.set_frame(frame);
        let continuation = self.builder.load(point.plus(layout::CHOICE_CONTINUATION));
        self.set_field(Field::Continuation, continuation);
        point
    }

    /// Goes on with the next clause of a chain, after `return_to_choice_point`.
    pub fn retry(&mut self, arity: Register) {
        let point = self.restore_control();
        let next = self.position + 1;
        let (Instruction::Try { clause: offset } | Instruction::Jump { offset }) = self.routine.instructions[next]
        else {
            unreachable!("a chain goes on with a clause");
        };
        let clause = flow::target(next, offset);

        let saved = self.builder.load(point.plus(layout::CHOICE_SAVED));
        let start = self.element(self.vectors.saved, saved, CELL);
        for register in (0..arity).rev() {
            if self.flow.live[clause].has(register) {
                let cell = self.builder.load(start.plus(i64::from(register) * CELL));
                if usize::from(register) < MAX_CACHED_REGISTERS {
                    self.state.set(register, Term::unknown(cell));
                } else {
                    self.set_in_machine(register, cell);
                }
            }
        }

        if matches!(self.routine.instructions[next], Instruction::Try { .. }) {
            self.builder.store(point.plus(layout::CHOICE_ALTERNATIVE), self.routine.address(next + 2));
            self.protect_heap();
            self.state.cut_level = CutLevel::Below(1);
        } else {
            self.pop_choice_points(1);
            self.state.cut_level = CutLevel::Below(0);
        }
        self.go_to(clause);
    }

    /// Goes on with the next arm of a branch, after `return_to_choice_point`.
    pub fn next_arm(&mut self) {
        self.restore_control();
        self.pop_choice_points(1);
        self.state.cut_level = CutLevel::Below(0);
        self.go_on();
    }
}

/// Cut.
impl Translator<'_> {
    pub fn put_level(&mut self, register: Register, mark: Mark, level: Word) {
        let cell = self.builder.multiply(level, 1 << MARK_SHIFT).plus(Cell::mark(mark, 0).bits() as i64);
        self.state.set(register, Resolved::new(cell, tags_of(Tag::Header)));
        self.go_on();
    }

    pub fn commit(&mut self) {
        match self.state.cut_level {
            CutLevel::Below(0) => {}
            CutLevel::Below(own) => {
                self.pop_choice_points(own);
                self.state.cut_level = CutLevel::Below(0);
            }
            CutLevel::Stored => {
                let level = self.cut_level();
                self.cut_to(level);
            }
        }

        match self.state.guard.take().map(|guard| guard.progress) {
            Some(Progress::Deferred { bound, .. }) => {
                for variable in bound {
                    self.trail_if_old(variable, false);
                }
            }
            Some(Progress::Stored | Progress::Failed) => {
                self.write(layout::SHALLOW_ALTERNATIVE, 0);
                self.reset_trail_boundary();
            }
            None => {}
        }
        self.go_on();
    }

    pub fn cut(&mut self, register: Register) {
        debug_assert!(self.state.guard.is_none());
        let cell = self.peek(register);
        let header = self.builder.and(cell, HEADER_MASK);
        self.exit_if(Test::different(header, Cell::mark(Mark::CutLevel, 0).bits() as i64 & HEADER_MASK));
        if self.flow.live[self.position + 1].has_cut_level() {
            self.flush_cut_level();
        }
        self.state.cut_level = CutLevel::Stored;
        let level = self.builder.shift_right(cell, MARK_SHIFT);
        self.cut_to(level);
        self.go_on();
    }

    /// Removes the choice points from `level` up. It exits if one of them has a cleanup goal.
    fn cut_to(&mut self, level: Word) {
        let cleanup_level = self.read(layout::CLEANUP_LEVEL);
        self.exit_if(Test::below(level, cleanup_level));
        let count = self.field(Field::ChoiceCount);
        let done = self.builder.similar_block();
        self.builder.branch(Test::below(level, count).negated(), done, &[]);

        self.state.cache_field(Field::ChoiceCount, level.plus(1), false);
        self.state.forget_field(Field::NewestChoice);
        self.pop_choice_points(1);
        self.builder.jump(done, &[]);

        self.builder.switch_to(done);
        self.state.forget_field(Field::ChoiceCount);
        self.state.forget_field(Field::NewestChoice);
    }
}
