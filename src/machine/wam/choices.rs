//! The stack of choice points.

use super::code::{Address, stubs};
use super::frames::FRAME_HEADER;
use super::registers::{REGISTERS, Registers};
use super::unchecked::{copy_cells, push_if_room, shorten, shrink};
use crate::machine::instruction::Service;
use crate::program::Predicate;
use crate::term::Cell;
use std::ops::{Index, IndexMut};

/// The state to go back to in order to try another alternative.
#[derive(Clone, Copy)]
pub struct ChoicePoint {
    pub alternative: Address,
    pub continuation: Address,
    pub frame: u32,
    /// Frames below this address must stay as they are.
    pub frame_top: u32,
    pub heap: usize,
    pub trail: usize,
    /// Where its registers start among those of all choice points.
    pub(super) saved: usize,
}

/// A choice point that has been put off, because the clause's guard may yet fail or be followed by a cut.
#[derive(Clone, Copy, Default)]
pub struct Shallow {
    pub alternative: Option<Address>,
    pub heap: usize,
    pub trail: usize,
}

/// The choice points, oldest first. A *level* is a position in this stack, or the height that a cut goes back to.
pub struct Choices {
    /// Never empty: the first lies under every query.
    pub(super) points: Vec<ChoicePoint>,
    /// The registers of all choice points, end to end.
    pub(super) saved: Vec<Cell>,
    pub shallow: Shallow,
    /// One more than the level of the newest choice point that has a cleanup goal.
    pub cleanup_level: usize,
    /// How many registers the last choice point gave back.
    pub(super) restored: usize,
}

impl Index<usize> for Choices {
    type Output = ChoicePoint;

    #[inline(always)]
    fn index(&self, level: usize) -> &ChoicePoint {
        &self.points[level]
    }
}

impl IndexMut<usize> for Choices {
    #[inline(always)]
    fn index_mut(&mut self, level: usize) -> &mut ChoicePoint {
        &mut self.points[level]
    }
}

impl Choices {
    pub fn new() -> Self {
        let root = ChoicePoint {
            alternative: stubs::EXHAUSTED.address(),
            continuation: stubs::SUCCEED.address(),
            frame: 0,
            frame_top: FRAME_HEADER as u32,
            heap: 1,
            trail: 0,
            saved: 0,
        };
        Self { points: vec![root], saved: Vec::new(), shallow: Shallow::default(), cleanup_level: 0, restored: 0 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.points.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.points) + size_of_val(&*self.saved)
    }

    /// The newest choice point.
    #[inline(always)]
    pub fn top(&self) -> &ChoicePoint {
        debug_assert!(!self.points.is_empty());
        // SAFETY: the root choice point is never removed.
        unsafe { self.points.last().unwrap_unchecked() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &ChoicePoint> {
        self.points.iter()
    }

    /// The registers that the choice point at `level` holds.
    pub fn registers_at(&self, level: usize) -> &[Cell] {
        let end = self.points.get(level + 1).map_or(self.saved.len(), |next| next.saved);
        &self.saved[self.points[level].saved..end]
    }

    /// Like `registers_at`, for a choice point that keeps count of what it has done.
    pub fn registers_at_mut(&mut self, level: usize) -> &mut [Cell] {
        let end = self.points.get(level + 1).map_or(self.saved.len(), |next| next.saved);
        &mut self.saved[self.points[level].saved..end]
    }

    /// The registers of each choice point whose alternative is `service`, oldest first.
    pub fn registers_for(&self, service: Service) -> impl Iterator<Item = &[Cell]> {
        let levels = (0..self.len()).filter(move |&level| self.points[level].alternative.service() == Some(service));
        levels.map(|level| self.registers_at(level))
    }

    /// The registers of all choice points; those of the newest come last.
    #[inline(always)]
    pub fn saved(&self) -> &[Cell] {
        &self.saved
    }

    #[inline(always)]
    pub fn saved_mut(&mut self) -> &mut [Cell] {
        &mut self.saved
    }

    /// Adds `cells` to the registers of the newest choice point.
    #[inline(always)]
    pub fn save(&mut self, cells: &[Cell]) {
        self.saved.extend_from_slice(cells);
    }

    /// Like `save`, for the first `count` registers.
    #[inline(always)]
    pub fn save_registers(&mut self, registers: &Registers, count: usize) {
        assert!(count <= REGISTERS);
        self.saved.reserve(count);
        // SAFETY: the room has just been made.
        unsafe { self.save_registers_in_room(registers, count) }
    }

    #[inline(always)]
    pub(super) fn has_room_for_registers(&self, count: usize) -> bool {
        self.saved.len() + count <= self.saved.capacity()
    }

    /// # Safety
    ///
    /// There must be room for `count` more registers, and the machine must have that many.
    #[inline(always)]
    pub(super) unsafe fn save_registers_in_room(&mut self, registers: &Registers, count: usize) {
        debug_assert!(count <= REGISTERS && self.has_room_for_registers(count));
        let len = self.saved.len();
        // SAFETY: the caller's promise.
        unsafe {
            copy_cells(registers.as_ptr(), self.saved.as_mut_ptr().add(len), count);
            self.saved.set_len(len + count);
        }
    }

    /// How many registers the newest choice point holds.
    #[inline(always)]
    pub(super) fn top_register_count(&self) -> usize {
        self.saved.len() - self.top().saved
    }

    /// Gives the first `count` registers of the newest choice point back.
    #[inline(always)]
    pub(super) fn restore_registers(&self, registers: &mut Registers, count: usize) {
        debug_assert!(self.len() > 1 && count <= self.top_register_count());
        // SAFETY: the choice point holds that many, and they came from the registers or from a native's short state.
        unsafe { copy_cells(self.saved.as_ptr().add(self.top().saved), registers.as_mut_ptr(), count) };
    }

    #[inline(always)]
    pub(super) fn push_if_room(&mut self, point: ChoicePoint) -> bool {
        push_if_room(&mut self.points, [point])
    }

    /// Makes room for one more choice point, of any predicate.
    pub(super) fn make_room(&mut self) {
        self.points.reserve(1);
        self.saved.reserve(Predicate::MAX_ARITY);
    }

    #[inline(always)]
    pub(super) fn set_top_alternative(&mut self, alternative: Address) {
        // SAFETY: as in `top`.
        unsafe { self.points.last_mut().unwrap_unchecked() }.alternative = alternative;
    }

    /// Removes the newest choice point, which is at `level`.
    #[inline(always)]
    pub(super) fn pop(&mut self, level: usize) {
        debug_assert!(level > 0 && level + 1 == self.len());
        let saved = self.top().saved;
        // SAFETY: a choice point records a length that `saved` had, and keeps until that choice point is gone.
        unsafe {
            shorten(&mut self.saved, saved);
            shorten(&mut self.points, level);
        }
    }

    /// Removes the choice points from `level` up, if there are any.
    #[inline(always)]
    pub(super) fn truncate(&mut self, level: usize) {
        debug_assert!(level > 0);
        if let Some(&ChoicePoint { saved, .. }) = self.points.get(level) {
            // SAFETY: as in `pop`.
            unsafe {
                shorten(&mut self.saved, saved);
                shorten(&mut self.points, level);
            }
        }
    }

    pub(super) fn shrink(&mut self) {
        shrink(&mut self.points);
        shrink(&mut self.saved);
    }
}
