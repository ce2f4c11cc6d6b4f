//! Moves values between the machine and the state.

use super::Translator;
use super::builder::{Test, Word};
use super::state::{CutLevel, Field, Progress, Resolved, Term, tags_of};
use crate::machine::instruction::Register;
use crate::machine::wam::jit::layout::{self, CELL, Vector};
use crate::machine::wam::jit::runtime::{HEAP_ROOM, TRAIL_ROOM};
use crate::term::{Cell, Tag};

/// More cached registers than this would only be spilled to the stack.
pub const MAX_CACHED_REGISTERS: usize = 7;

/// Fields of the machine.
impl Translator<'_> {
    pub fn read(&mut self, offset: i64) -> Word {
        self.builder.load(self.machine.plus(offset))
    }

    pub fn write(&mut self, offset: i64, word: impl Into<Word>) {
        self.builder.store(self.machine.plus(offset), word);
    }

    /// Where an element of one of the machine's vectors lies.
    pub fn element(&mut self, vector: Vector, position: Word, size: i64) -> Word {
        let start = self.read(vector.start);
        let distance = self.builder.multiply(position, size);
        self.builder.add(start, distance)
    }

    /// The byte address of the heap cell with this number.
    pub fn in_bytes(&mut self, cells: Word) -> Word {
        self.builder.multiply(cells, CELL)
    }

    /// The number of the heap cell at this byte address.
    pub fn in_cells(&mut self, bytes: Word) -> Word {
        self.builder.shift_right(bytes, CELL.trailing_zeros().into())
    }

    pub fn field(&mut self, field: Field) -> Word {
        if let Some(cached) = self.state.field(field) {
            return cached.word;
        }
        let word = match field {
            Field::HeapStart => self.read(self.vectors.heap.start),
            Field::HeapTop => {
                let len = self.read(self.vectors.heap.len);
                self.in_bytes(len)
            }
            Field::Fuel => self.read(layout::FUEL),
            Field::Continuation => self.read(layout::CONTINUATION),
            Field::Frame => self.read(layout::FRAME),
            Field::FrameAddress => {
                let frame = self.field(Field::Frame);
                self.element(self.vectors.frames, frame, CELL)
            }
            Field::ChoiceCount => self.read(self.vectors.choices.len),
            Field::NewestChoice => {
                let count = self.field(Field::ChoiceCount);
                self.element(self.vectors.choices, count.plus(-1), layout::CHOICE)
            }
            Field::Argument => unreachable!("it is cached for as long as a structure is read"),
        };
        self.state.cache_field(field, word, false);
        word
    }

    /// Changes the top of the heap, the fuel or the continuation. The machine gets it later, if it needs to.
    pub fn set_field(&mut self, field: Field, word: impl Into<Word>) {
        self.state.cache_field(field, word.into(), true);
    }

    pub fn flush_field(&mut self, field: Field) {
        let Some(cached) = self.state.field(field).filter(|cached| cached.is_dirty) else { return };
        match field {
            Field::HeapTop => {
                let len = self.in_cells(cached.word);
                self.write(self.vectors.heap.len, len);
            }
            Field::Fuel => self.write(layout::FUEL, cached.word),
            Field::Continuation => self.write(layout::CONTINUATION, cached.word),
            _ => unreachable!("{field:?} is written at once"),
        }
        self.state.cache_field(field, cached.word, false);
    }

    pub fn set_frame(&mut self, frame: Word) {
        self.write(layout::FRAME, frame);
        self.state.cache_field(Field::Frame, frame, false);
        self.state.forget_field(Field::FrameAddress);
    }

    /// Makes the choice stack so much higher or lower.
    pub fn change_choice_count(&mut self, change: i64) {
        let count = self.field(Field::ChoiceCount).plus(change);
        let newest = self.field(Field::NewestChoice).plus(change * layout::CHOICE);
        self.write(self.vectors.choices.len, count);
        self.state.cache_field(Field::ChoiceCount, count, false);
        self.state.cache_field(Field::NewestChoice, newest, false);
    }

    pub fn cut_level(&mut self) -> Word {
        match self.state.cut_level {
            CutLevel::Stored => self.read(layout::CUT_LEVEL),
            CutLevel::Below(own) => self.field(Field::ChoiceCount).plus(-own),
        }
    }

    /// Gives the machine the cut level. The state still knows how it relates to the choice stack.
    pub fn flush_cut_level(&mut self) {
        if self.state.cut_level != CutLevel::Stored {
            let level = self.cut_level();
            self.write(layout::CUT_LEVEL, level);
        }
    }

    /// Makes the machine what it would be if the bytecode had run.
    pub fn flush(&mut self) {
        self.box_floats();
        self.store_guard();
        self.flush_registers();
        self.flush_cut_level();
        for field in Field::ALL {
            self.flush_field(field);
        }
    }
}

/// Registers.
impl Translator<'_> {
    fn register_offset(register: Register) -> i64 {
        layout::REGISTERS + i64::from(register) * CELL
    }

    pub fn get(&mut self, register: Register) -> Term {
        debug_assert!(self.state.float(register).is_none());
        let (term, is_dirty) = match self.state.slot(register) {
            Some(slot) => (slot.term, slot.is_dirty),
            None => (Term::unknown(self.read(Self::register_offset(register))), false),
        };
        self.state.cache(register, term, is_dirty);
        self.check_term(term);
        term
    }

    /// The cell in a register that is only to be copied, and so is not worth caching.
    pub fn peek(&mut self, register: Register) -> Word {
        match self.state.slot(register) {
            Some(slot) => slot.term.cell,
            None => self.read(Self::register_offset(register)),
        }
    }

    /// Gives a register a new value in the machine, and not in the cache.
    pub fn set_in_machine(&mut self, register: Register, cell: Word) {
        self.state.forget(register);
        self.write(Self::register_offset(register), cell);
    }

    /// Takes a register out of the cache.
    pub fn evict(&mut self, register: Register) {
        match self.state.slot(register) {
            Some(slot) if slot.is_dirty => self.set_in_machine(register, slot.term.cell),
            _ => self.state.forget(register),
        }
    }

    pub fn evict_surplus(&mut self) {
        while self.state.slots.len() > MAX_CACHED_REGISTERS {
            self.evict(self.state.slots[0].register);
        }
    }

    pub fn flush_registers(&mut self) {
        for nth in 0..self.state.slots.len() {
            let slot = self.state.slots[nth];
            if slot.is_dirty {
                self.write(Self::register_offset(slot.register), slot.term.cell);
                self.state.slots[nth].is_dirty = false;
            }
        }
    }

    /// Puts the floats that are in registers on the heap.
    pub fn box_floats(&mut self) {
        for (register, value) in std::mem::take(&mut self.state.floats) {
            let blob = self.push(Cell::float_blob(0.0)[0].into());
            self.push(value.into());
            self.state.set(register, Resolved::new(blob.plus(Tag::Boxed as i64), tags_of(Tag::Boxed)));
        }
    }
}

/// The heap and the trail.
impl Translator<'_> {
    /// Where a heap address lies in memory.
    pub fn in_heap(&mut self, address: Word) -> Word {
        self.check_heap_address(address);
        let start = self.field(Field::HeapStart);
        self.builder.add(start, address)
    }

    pub fn load_cell(&mut self, address: Word) -> Word {
        let address = self.in_heap(address);
        self.builder.load(address)
    }

    pub fn store_cell(&mut self, address: Word, cell: Word) {
        let address = self.in_heap(address);
        self.builder.store(address, cell);
    }

    /// Exits unless the heap has room for so many more cells.
    pub fn need_heap(&mut self, cells: usize) {
        if self.state.heap_room < cells {
            let capacity = self.read(self.vectors.heap.capacity);
            let end = self.in_bytes(capacity);
            let top = self.field(Field::HeapTop);
            self.exit_if(Test::below(end, top.plus(HEAP_ROOM.max(cells) as i64 * CELL)));
            self.state.heap_room = HEAP_ROOM.max(cells);
        }
    }

    /// Adds a cell to the heap, which must have room, and returns its address.
    pub fn push(&mut self, cell: Word) -> Word {
        let top = self.field(Field::HeapTop);
        self.set_field(Field::HeapTop, top.plus(CELL));
        self.store_cell(top, cell);
        self.state.heap_room -= 1;
        top
    }

    pub fn push_variable(&mut self) -> Resolved {
        let top = self.field(Field::HeapTop);
        Resolved::fresh_variable(self.push(top))
    }

    /// Exits unless the trail has room for so many more entries.
    pub fn need_trail(&mut self, entries: usize) {
        if self.state.trail_room < entries {
            let len = self.read(self.vectors.trail.len);
            let capacity = self.read(self.vectors.trail.capacity);
            self.exit_if(Test::below(capacity, len.plus(TRAIL_ROOM as i64)));
            self.state.trail_room = TRAIL_ROOM;
        }
    }

    /// Puts the bindings of these variables on the trail, which must have room. Returns its length before.
    pub fn trail(&mut self, variables: &[Word]) -> Word {
        let len = self.read(self.vectors.trail.len);
        if variables.is_empty() {
            return len;
        }
        let mut entry = self.element(self.vectors.trail, len, layout::TRAIL_ENTRY);
        for &variable in variables {
            let address = self.in_cells(variable);
            self.builder.store(entry.plus(layout::TRAILED_ADDRESS), address);
            self.builder.store(entry.plus(layout::TRAILED_CELL), variable);
            entry = entry.plus(layout::TRAIL_ENTRY);
        }
        self.write(self.vectors.trail.len, len.plus(variables.len() as i64));
        self.state.trail_room -= variables.len();
        len
    }

    /// Whether the binding of this variable must be trailed.
    pub fn is_old(&mut self, variable: Word) -> Test {
        let address = self.in_cells(variable);
        Test::below(address, self.read(layout::BOUNDARY))
    }

    /// Trails a variable if it is old. `is_rare` says that it seldom is.
    pub fn trail_if_old(&mut self, variable: Word, is_rare: bool) {
        let room = self.state.trail_room;
        let is_old = self.is_old(variable);
        let after = self.builder.similar_block();
        if is_rare {
            let rare = self.builder.block(true);
            self.builder.branch(is_old, rare, &[]);
            self.builder.jump(after, &[]);
            self.builder.switch_to(rare);
        } else {
            self.builder.branch(is_old.negated(), after, &[]);
        }

        self.need_trail(1);
        self.trail(&[variable]);
        self.builder.jump(after, &[]);
        self.builder.switch_to(after);
        self.state.trail_room = room.saturating_sub(1);
    }

    /// Tells the machine of a guard that has been deferred. The instruction must not exit afterwards.
    pub fn store_guard(&mut self) {
        let Some(guard) = &mut self.state.guard else { return };
        let alternative = guard.alternative;
        let Progress::Deferred { heap_top, bound } = guard.progress.clone() else { return };
        guard.progress = Progress::Stored;

        let heap = self.in_cells(heap_top);
        let trail = self.trail(&bound);
        self.write(layout::SHALLOW_ALTERNATIVE, self.routine.address(alternative));
        self.write(layout::SHALLOW_HEAP, heap);
        self.write(layout::SHALLOW_TRAIL, trail);
        self.write(layout::BOUNDARY, heap);
    }
}
