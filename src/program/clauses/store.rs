//! The clauses of a predicate, under the logical update view.
//!
//! The keys of all clauses lie side by side, so a search reads no terms. A fact of atoms and small integers is *packed*:
//! its keys are all that is kept of it, unless someone asks to see it as a [`Clause`].

use super::unpacked::Unpacked;
use super::{Clause, Form, Generation};
use crate::cow::{CowRows, CowVec};
use crate::program::{ModuleId, SourceId};
use crate::syntax::Span;
use crate::term::atom::LiveAtoms;
use crate::term::{Cell, Functor, Store, Term};
use std::borrow::Cow;
use std::ops::Index;
use std::sync::OnceLock;
use triomphe::Arc;

/// A clause's place in its list. It is reused once no running call can see the clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClauseId(pub u32);

impl ClauseId {
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Default for ClauseId {
    fn default() -> Self {
        Self::NONE
    }
}

/// When a clause was added and erased, and which comes after it.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// The generation that added it, above the flags.
    birth: u64,
    /// Of a free slot, the next free one.
    next: ClauseId,
    /// Its position among the `deaths` once it is erased; `ALIVE` before, and `FREE` when the slot may be reused.
    grave: u32,
}

const ALIVE: u32 = u32::MAX;
const FREE: u32 = u32::MAX - 1;

const PREPENDED: u64 = 1;
const PACKED: u64 = 2;
const FACT: u64 = 4;
/// Of a packed fact.
const HAS_ORIGIN: u64 = 8;
const FLAG_BITS: u32 = 4;

impl Slot {
    #[inline(always)]
    fn born(self) -> Generation {
        self.birth >> FLAG_BITS
    }

    #[inline(always)]
    fn is(self, flag: u64) -> bool {
        self.birth & flag != 0
    }
}

/// The clauses of one predicate, in order. Its arrays are by `ClauseId`, but for `deaths`.
#[derive(Clone, Default)]
pub struct ClauseStore {
    slots: CowVec<Slot>,
    keys: CowRows<Cell>,
    /// The clauses that are not packed.
    wholes: CowVec<Option<Arc<Clause>>>,
    /// For packed facts that were read from a text.
    origins: CowVec<(SourceId, Span)>,
    /// The generations in which the erased clauses were erased.
    deaths: CowVec<Generation>,
    /// It is dropped when a clause is added, since the id may mean another clause in a clone.
    unpacked: OnceLock<Arc<Unpacked>>,
    /// The name and context of the first clause, which all packed facts have too.
    shape: Option<(Functor, ModuleId)>,
    first: ClauseId,
    last: ClauseId,
    first_free: ClauseId,
    alive: usize,
    /// How many of those are no facts.
    rules: usize,
    erased: usize,
    last_erasure: Generation,
    has_had_origin: bool,
}

impl ClauseStore {
    /// Only this many leading arguments have keys.
    pub const KEYED_ARGUMENTS: usize = 16;

    /// The key of a variable.
    pub const ANY_KEY: Cell = Cell::var(0);

    #[inline]
    pub fn len(&self) -> usize {
        self.alive
    }

    /// How many of the clauses are no facts.
    pub fn rule_count(&self) -> usize {
        self.rules
    }

    /// The generation in which a clause was last erased.
    pub fn last_erasure(&self) -> Generation {
        self.last_erasure
    }

    /// The number of slots, used or not, which is what a sweep has to look through.
    #[inline]
    pub fn room(&self) -> usize {
        self.slots.len()
    }

    /// Erased clauses that still take up room.
    #[inline]
    pub fn erased(&self) -> usize {
        self.erased
    }

    /// The clause, if `id` is that of one that has not been erased.
    pub fn get(&self, id: ClauseId) -> Option<&Clause> {
        self.is_current(id).then(|| &self[id])
    }

    /// Whether `id` is that of a clause that has not been erased. It may be any number.
    pub fn is_current(&self, id: ClauseId) -> bool {
        self.slots.get(id.index()).is_some_and(|slot| slot.grave == ALIVE)
    }

    /// Whether `id` is that of a clause that has not been freed, though it may have been erased.
    pub fn is_retained(&self, id: ClauseId) -> bool {
        self.slots.get(id.index()).is_some_and(|slot| slot.grave != FREE)
    }

    /// The current clauses, in order.
    pub fn ids(&self) -> impl Iterator<Item = ClauseId> + '_ {
        self.ids_from(self.first)
    }

    /// The current clauses that are no facts, in order. It does not look at the facts behind the last of them.
    pub fn rule_ids(&self) -> impl Iterator<Item = ClauseId> + '_ {
        self.ids().filter(|&id| !self.is_fact(id)).take(self.rules)
    }

    /// Like `ids`, from one of them on.
    pub fn ids_from(&self, first: ClauseId) -> impl Iterator<Item = ClauseId> + '_ {
        let present = |id: ClauseId| (id != ClauseId::NONE).then_some(id);
        std::iter::successors(present(first), move |&id| present(self.next(id))).filter(|&id| self.is_alive(id))
    }

    /// Every clause that some running call may still see, in order.
    pub fn retained(&self) -> Vec<ClauseId> {
        let mut ids = Vec::with_capacity(self.alive + self.erased);
        if self.erased == 0 {
            ids.extend(self.ids());
            return ids;
        }
        ids.extend(self.kept());
        ids.sort_by_key(|&id| self.rank(id));
        ids
    }

    #[inline]
    pub fn first(&self) -> ClauseId {
        self.first
    }

    /// The clause that follows the `=>` rules, if this is a list of such rules.
    #[inline]
    pub fn no_match_clause(&self) -> Option<ClauseId> {
        let is_rule = self.rules > 0 && !self.is_fact(self.last) && self.is_alive(self.last);
        (is_rule && self[self.last].form == Form::NoMatch).then_some(self.last)
    }

    /// How many clauses a program sees.
    pub fn shown_len(&self) -> usize {
        self.len() - usize::from(self.no_match_clause().is_some())
    }

    #[inline]
    pub fn next(&self, id: ClauseId) -> ClauseId {
        self.slots[id.index()].next
    }

    /// A number that grows along the list, and that no other clause of the program has ever had.
    #[inline]
    pub fn rank(&self, id: ClauseId) -> i64 {
        let slot = self.slots[id.index()];
        if slot.is(PREPENDED) { -(slot.born() as i64) } else { slot.born() as i64 }
    }

    #[inline]
    pub fn is_alive(&self, id: ClauseId) -> bool {
        self.slots[id.index()].grave == ALIVE
    }

    #[inline]
    pub fn is_visible(&self, id: ClauseId, generation: Generation) -> bool {
        let slot = self.slots[id.index()];
        slot.born() <= generation && (slot.grave == ALIVE || generation < self.deaths[slot.grave as usize])
    }

    /// What an index files each of the leading arguments under.
    #[inline]
    pub fn keys(&self, id: ClauseId) -> &[Cell] {
        self.keys.row(id.index())
    }

    /// The memory that a search reads for a clause, to be prefetched. `id` may be any number.
    #[inline]
    pub fn addresses(&self, id: ClauseId) -> [*const i8; 2] {
        [self.slots.address(id.index()), self.keys.address(id.index())]
    }

    /// Whether it was added at the front.
    pub(super) fn is_prepended(&self, id: ClauseId) -> bool {
        self.slots[id.index()].is(PREPENDED)
    }

    /// Whether it is a fact whose arguments are its keys.
    #[inline]
    pub fn is_packed(&self, id: ClauseId) -> bool {
        self.slots[id.index()].is(PACKED)
    }

    #[inline]
    pub fn is_fact(&self, id: ClauseId) -> bool {
        self.slots[id.index()].is(FACT)
    }

    /// Whether it is a fact with a variable.
    pub fn is_open_fact(&self, id: ClauseId) -> bool {
        self.is_fact(id) && !self.is_packed(id) && !self[id].term.store.is_ground(self[id].head)
    }

    /// Whether any clause may have been read from a text.
    pub fn may_have_origins(&self) -> bool {
        self.has_had_origin
    }

    /// Like indexing, but a packed fact takes no more room afterwards.
    pub fn peek(&self, id: ClauseId) -> Cow<'_, Clause> {
        if self.is_packed(id) { Cow::Owned(self.unpack(id)) } else { Cow::Borrowed(&self[id]) }
    }

    /// Reports the atoms of the clauses that were added after the generation `since`.
    pub fn report_atoms(&self, live: &mut LiveAtoms, since: Generation) {
        for id in self.kept().filter(|id| self.slots[id.index()].born() > since) {
            live.add_cells(if self.is_packed(id) { self.keys(id) } else { self[id].term.store.cells() });
        }
    }

    fn kept(&self) -> impl Iterator<Item = ClauseId> + '_ {
        (0..self.slots.len() as u32).map(ClauseId).filter(|id| self.slots[id.index()].grave != FREE)
    }

    #[cold]
    fn unpack_for_good(&self, id: ClauseId) -> &Clause {
        self.unpacked.get_or_init(Arc::default).get_or_insert_with(id.index(), || self.unpack(id))
    }

    fn unpack(&self, id: ClauseId) -> Clause {
        let (functor, context) = self.shape.expect("a list that has had a clause has a shape");
        let mut store = Store::with_capacity(self.keys.width() + 2);
        store.push(Cell::NIL);
        let head = store.compound(functor.name, self.keys(id));
        store.set(0, head);
        let origin = self.slots[id.index()].is(HAS_ORIGIN).then(|| self.origins[id.index()]);
        Clause { term: Term { store }, head, body_slot: 0, context, origin, written: None, form: Form::Plain }
    }

    /// Roughly the memory that a clause takes, with its share of an index.
    #[inline]
    pub(super) fn bytes(&self, id: ClauseId) -> usize {
        let whole = self.whole(id).map_or(0, |clause| clause.bytes() + 16);
        size_of::<Slot>() + self.keys.width() * size_of::<Cell>() + 24 + whole
    }

    /// The clause, unless it is packed.
    #[inline(always)]
    fn whole(&self, id: ClauseId) -> Option<&Clause> {
        self.wholes.get(id.index())?.as_deref()
    }

    /// Whether a fact with this name and context would be packed, if its arguments are atoms and small integers.
    #[inline]
    pub fn packs(&self, functor: Functor, context: ModuleId) -> bool {
        self.shape == Some((functor, context)) && functor.arity <= Self::KEYED_ARGUMENTS
    }

    pub(super) fn insert(&mut self, mut clause: Clause, born: Generation, is_prepended: bool) -> ClauseId {
        let functor = clause.term.store.functor(clause.head).expect("a head is callable");
        if self.shape.is_none() {
            self.shape = Some((functor, clause.context));
            self.keys = CowRows::new(functor.arity.min(Self::KEYED_ARGUMENTS));
        }
        self.has_had_origin |= clause.origin.is_some();
        let is_packed = self.packs(functor, clause.context)
            && clause.head == clause.term.root()
            && clause.arguments().iter().all(|argument| argument.is_immediate());
        if is_packed {
            return self.insert_packed(clause.arguments(), clause.origin, born, is_prepended);
        }

        let id = self.add_slot(born, if clause.is_fact() { FACT } else { 0 }, is_prepended);
        self.rules += usize::from(!clause.is_fact());
        let keys = (0..self.keys.width()).map(|position| clause.key(position).unwrap_or(Self::ANY_KEY));
        self.keys.set(id.index(), keys);
        clause.term.store.cells_mut().shrink_to_fit();
        self.wholes.set(id.index(), Some(Arc::new(clause)));
        id
    }

    /// Adds a fact that the list [`packs`](Self::packs).
    #[inline(always)]
    pub(super) fn insert_packed(
        &mut self,
        arguments: &[Cell],
        origin: Option<(SourceId, Span)>,
        born: Generation,
        is_prepended: bool,
    ) -> ClauseId {
        let id = self.add_slot(born, PACKED | FACT | if origin.is_some() { HAS_ORIGIN } else { 0 }, is_prepended);
        self.keys.set(id.index(), arguments.iter().copied());
        if let Some(origin) = origin {
            self.origins.set(id.index(), origin);
        }
        id
    }

    /// Finds an id for a new clause, and gives it its place in the order.
    #[inline(always)]
    fn add_slot(&mut self, born: Generation, flags: u64, is_prepended: bool) -> ClauseId {
        let mut id = self.first_free;
        if id == ClauseId::NONE {
            id = ClauseId(self.slots.len() as u32);
        } else {
            self.first_free = self.next(id);
        }
        if self.unpacked.get_mut().is_some() {
            self.unpacked.take();
        }

        let (flags, next) = if is_prepended { (flags | PREPENDED, self.first) } else { (flags, ClauseId::NONE) };
        self.slots.set(id.index(), Slot { birth: born << FLAG_BITS | flags, next, grave: ALIVE });
        if self.first == ClauseId::NONE {
            self.first = id;
            self.last = id;
        } else if is_prepended {
            self.first = id;
        } else {
            self.slots.update(self.last.index(), |last| last.next = id);
            self.last = id;
        }
        self.alive += 1;
        id
    }

    pub(super) fn erase(&mut self, id: ClauseId, died: Generation) {
        let grave = self.deaths.len();
        self.deaths.set(grave, died);
        let is_fact = self.slots.update(id.index(), |slot| {
            slot.grave = grave as u32;
            slot.is(FACT)
        });
        self.alive -= 1;
        self.erased += 1;
        self.rules -= usize::from(!is_fact);
        self.last_erasure = died;
        // Keeps a predicate that is used as a queue or a stack from walking its own past.
        while self.first != ClauseId::NONE && !self.is_alive(self.first) {
            self.first = self.next(self.first);
        }
    }

    /// See `Program::merge_changes`.
    pub(super) fn merge(&mut self) {
        self.slots.merge();
        self.keys.merge();
        self.wholes.merge();
        self.origins.merge();
        self.deaths.merge();
    }

    /// See `Program::sweep`. Returns the freed clauses, and their bytes.
    pub(super) fn sweep(&mut self, running: &[Generation], first_rank: i64) -> (Vec<ClauseId>, usize) {
        let (staying, freed): (Vec<ClauseId>, Vec<ClauseId>) = self.retained().into_iter().partition(|&id| {
            let born = self.slots[id.index()].born();
            let first_to_see = running.get(running.partition_point(|&generation| generation < born));
            self.is_alive(id)
                || first_to_see
                    .is_some_and(|&generation| self.is_visible(id, generation) && self.rank(id) >= first_rank)
        });
        let bytes = freed.iter().map(|&id| self.bytes(id)).sum();

        // Free their terms and slots.
        self.unpacked.take();
        self.erased -= freed.len();
        for &id in &freed {
            if self.whole(id).is_some() {
                self.wholes.set(id.index(), None);
            }
        }
        let slots = self.slots.to_mut();
        for id in &freed {
            slots[id.index()].grave = FREE;
        }

        // Renumber the deaths of the erased clauses that stay.
        let old_deaths = std::mem::take(&mut self.deaths);
        for slot in slots.iter_mut().filter(|slot| slot.grave < FREE) {
            let grave = self.deaths.len();
            self.deaths.set(grave, old_deaths[slot.grave as usize]);
            slot.grave = grave as u32;
        }

        // Link the clauses that stay, and the free slots among them.
        let end = staying.iter().map(|id| id.index() + 1).max().unwrap_or(0);
        self.last = staying.last().copied().unwrap_or(ClauseId::NONE);
        self.first = ClauseId::NONE;
        for &id in staying.iter().rev() {
            slots[id.index()].next = std::mem::replace(&mut self.first, id);
        }
        self.first_free = ClauseId::NONE;
        for (position, slot) in slots[..end].iter_mut().enumerate().rev().filter(|(_, slot)| slot.grave == FREE) {
            slot.next = std::mem::replace(&mut self.first_free, ClauseId(position as u32));
        }

        // Cut off the free slots at the end. Otherwise a list that was once long would take long to sweep for ever after.
        self.slots.shorten(end);
        self.keys.shorten(end);
        self.origins.shorten(end);
        self.wholes.shorten(end);
        (freed, bytes)
    }
}

impl Index<ClauseId> for ClauseStore {
    type Output = Clause;

    #[inline]
    fn index(&self, id: ClauseId) -> &Clause {
        self.whole(id).unwrap_or_else(|| self.unpack_for_good(id))
    }
}
