//! What the translator knows of the machine at a point of the code.
//!
//! Registers and a few fields of the machine are *cached*: their values are in the processor's registers. A cached value is
//! *dirty* while the machine still has an older one. Heap addresses are in bytes here, so that the cell of a variable is
//! its address.

use super::builder::Word;
use crate::machine::instruction::Register;
use crate::machine::wam::jit::flow::{Live, MAX_REGISTERS};
use crate::term::{Cell, Tag};
use cranelift_codegen::ir::Value;
use smallvec::SmallVec;

/// Registers that no instruction names, for the terms that the translation of one instruction works on.
pub const LEFT: Register = MAX_REGISTERS as Register;
pub const RIGHT: Register = LEFT + 1;

/// A set of tags, with a bit for each.
pub type Tags = u8;

pub const fn tags_of(tag: Tag) -> Tags {
    1 << tag as u8
}

pub const UNBOUND: Tags = tags_of(Tag::Var);
pub const IMMEDIATE: Tags = tags_of(Tag::Atom) | tags_of(Tag::Int);
/// Native code exits where it meets an attributed variable, so no resolved term is one.
pub const BOUND: Tags = !(UNBOUND | tags_of(Tag::AttributedVar));

/// A term that has been dereferenced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Resolved {
    pub cell: Word,
    /// The tags that it may have.
    pub tags: Tags,
    /// That of a structure, if it is known.
    pub functor: Option<Cell>,
    /// It is a variable that is younger than every choice point, so binding it needs no trail.
    pub is_young: bool,
}

impl Resolved {
    pub fn new(cell: Word, tags: Tags) -> Self {
        Self { cell, tags, functor: None, is_young: false }
    }

    pub fn constant(constant: Cell) -> Self {
        Self::new(constant.into(), tags_of(constant.tag()))
    }

    pub fn fresh_variable(cell: Word) -> Self {
        Self { is_young: true, ..Self::new(cell, UNBOUND) }
    }
}

/// The cell in a register, and what it leads to, if that is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Term {
    pub cell: Word,
    pub resolved: Option<Resolved>,
}

impl Term {
    pub fn unknown(cell: Word) -> Self {
        Self { cell, resolved: None }
    }
}

impl From<Resolved> for Term {
    fn from(resolved: Resolved) -> Self {
        Self { cell: resolved.cell, resolved: Some(resolved) }
    }
}

/// A cached register.
#[derive(Clone, Copy)]
pub struct Slot {
    pub register: Register,
    pub term: Term,
    pub is_dirty: bool,
}

/// A value of the machine's that can be cached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Where the heap lies in memory.
    HeapStart,
    HeapTop,
    Fuel,
    Continuation,
    /// The number of the current frame, and where that lies in memory.
    Frame,
    FrameAddress,
    /// The height of the choice stack, and where its newest choice point lies in memory.
    ChoiceCount,
    NewestChoice,
    /// The heap address of the next argument of the structure that is being read. It is never loaded.
    Argument,
}

impl Field {
    pub const ALL: [Self; 9] = [
        Self::HeapStart,
        Self::HeapTop,
        Self::Fuel,
        Self::Continuation,
        Self::Frame,
        Self::FrameAddress,
        Self::ChoiceCount,
        Self::NewestChoice,
        Self::Argument,
    ];
}

/// A cached field.
#[derive(Clone, Copy)]
pub struct Cached {
    pub word: Word,
    pub is_dirty: bool,
}

/// Where the cut level of the running clause is to be found.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum CutLevel {
    /// In the machine.
    #[default]
    Stored,
    /// It is the height of the choice stack without so many of its newest, which are the clause's own.
    Below(i64),
}

/// A clause whose choice point has been put off.
#[derive(Clone, PartialEq, Eq)]
pub struct Guard {
    /// The position of the instruction that tries the next clause.
    pub alternative: usize,
    pub progress: Progress,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Progress {
    /// The machine knows nothing of the guard, and the variables that it has bound are not on the trail.
    Deferred { heap_top: Word, bound: SmallVec<[Word; 4]> },
    /// The machine's `Shallow` describes it.
    Stored,
    /// It is stored and has failed, but has not yet been undone.
    Failed,
}

/// The structure whose arguments come next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Structure {
    /// The WAM's write mode.
    pub is_new: bool,
    pub arguments_left: usize,
}

#[derive(Clone, Default)]
pub struct State {
    /// The one that was used last comes last.
    pub slots: SmallVec<[Slot; 8]>,
    /// Registers whose floats have not been put on the heap. They have no slot, and the heap has room for them.
    pub floats: SmallVec<[(Register, Value); 2]>,
    pub fields: [Option<Cached>; Field::ALL.len()],
    pub cut_level: CutLevel,
    pub guard: Option<Guard>,
    pub structure: Option<Structure>,
    /// How many more cells the heap is known to have room for, and entries the trail.
    pub heap_room: usize,
    pub trail_room: usize,
}

impl State {
    pub fn slot(&self, register: Register) -> Option<Slot> {
        self.slots.iter().find(|slot| slot.register == register).copied()
    }

    pub fn float(&self, register: Register) -> Option<Value> {
        self.floats.iter().find(|float| float.0 == register).map(|float| float.1)
    }

    pub fn forget(&mut self, register: Register) {
        self.slots.retain(|slot| slot.register != register);
        self.floats.retain(|float| float.0 != register);
    }

    pub fn cache(&mut self, register: Register, term: Term, is_dirty: bool) {
        self.forget(register);
        self.slots.push(Slot { register, term, is_dirty });
    }

    /// Gives a register a new value.
    pub fn set(&mut self, register: Register, term: impl Into<Term>) {
        self.cache(register, term.into(), !matches!(register, LEFT | RIGHT));
    }

    /// Notes what the cell in a cached register leads to.
    pub fn learn(&mut self, register: Register, resolved: Resolved) {
        if let Some(slot) = self.slots.iter_mut().find(|slot| slot.register == register) {
            slot.term.resolved = Some(resolved);
        }
    }

    /// What a register leads to. It must have been resolved.
    pub fn resolved(&self, register: Register) -> Resolved {
        self.slot(register).and_then(|slot| slot.term.resolved).expect("the register has been resolved")
    }

    /// Forgets what the registers lead to, wherever `is_stale` says so.
    pub fn unlearn(&mut self, is_stale: impl Fn(Word, Resolved) -> bool) {
        for slot in &mut self.slots {
            let cell = slot.term.cell;
            slot.term.resolved.take_if(|resolved| is_stale(cell, *resolved));
        }
    }

    /// Notes that a choice point has been made or put off, so that no variable is young any more.
    pub fn age_variables(&mut self) {
        for resolved in self.slots.iter_mut().filter_map(|slot| slot.term.resolved.as_mut()) {
            resolved.is_young = false;
        }
    }

    /// Drops what will not be read again.
    pub fn keep_only(&mut self, live: Live) {
        self.slots.retain(|slot| live.has(slot.register));
        self.floats.retain(|float| live.has(float.0));
        if !live.has_cut_level() {
            self.cut_level = CutLevel::Below(0);
        }
    }

    pub fn field(&self, field: Field) -> Option<Cached> {
        self.fields[field as usize]
    }

    pub fn cache_field(&mut self, field: Field, word: Word, is_dirty: bool) {
        self.fields[field as usize] = Some(Cached { word, is_dirty });
    }

    pub fn forget_field(&mut self, field: Field) {
        self.fields[field as usize] = None;
    }

    /// Paths can be joined only if they are the same in this.
    pub fn version(&self) -> (Option<usize>, Option<Structure>) {
        (self.guard.as_ref().map(|guard| guard.alternative), self.structure)
    }
}
