//! The clauses of a predicate, under the logical update view.
//!
//! The keys of all clauses lie side by side, so a search reads no terms. A fact of atoms and small integers is *packed*:
//! its keys are all that is kept of it, unless someone asks to see it as a [`Clause`].

use super::{Clause, Form, Generation};
use crate::program::{ModuleId, SourceId};
use crate::syntax::Span;
use crate::term::atom::LiveAtoms;
use crate::term::{Cell, Functor, Store, Term};
use std::borrow::Cow;
use std::ops::Index;
use std::sync::{Arc, OnceLock};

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

/// When a clause was added and erased, and which comes after it.
#[derive(Clone, Copy)]
struct Slot {
    /// The generation that added it, above the flags.
    birth: u64,
    next: ClauseId,
    /// Its position among the `deaths` once it is erased; `ALIVE` before, and `FREE` when the slot may be reused.
    grave: u32,
}

const ALIVE: u32 = u32::MAX;
const FREE: u32 = u32::MAX - 1;

const PREPENDED: u64 = 1;
const PACKED: u64 = 2;
const FACT: u64 = 4;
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

/// A clause as a term.
type Whole = OnceLock<Box<Clause>>;

/// The arrays of a list, most of them by `ClauseId`.
#[derive(Clone, Default)]
struct Storage {
    slots: Vec<Slot>,
    keys: Vec<Cell>,
    /// The generations in which the erased clauses were erased.
    deaths: Vec<Generation>,
    /// One for each slot, from when the first is needed. A packed fact has its own only once it has been asked for.
    wholes: OnceLock<Vec<Whole>>,
    /// For packed facts that were read from a text.
    origins: Vec<(SourceId, Span)>,
    free: Vec<ClauseId>,
}

impl Storage {
    #[inline]
    fn whole(&self, id: ClauseId) -> &Whole {
        &self.wholes.get_or_init(|| vec![Whole::new(); self.slots.len()])[id.index()]
    }
}

/// The clauses of one predicate, in order. A copy shares its storage until either is changed.
#[derive(Clone)]
pub struct ClauseList {
    storage: Arc<Storage>,
    /// The name and context of the first clause, which all packed facts have too.
    shape: Option<(Functor, ModuleId)>,
    /// How many keys each clause has.
    width: usize,
    first: ClauseId,
    last: ClauseId,
    alive: usize,
    /// How many of those are no facts.
    rules: usize,
    last_erasure: Generation,
}

impl Default for ClauseList {
    fn default() -> Self {
        Self {
            storage: Arc::default(),
            shape: None,
            width: 0,
            first: ClauseId::NONE,
            last: ClauseId::NONE,
            alive: 0,
            rules: 0,
            last_erasure: 0,
        }
    }
}

impl ClauseList {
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
    pub fn room(&self) -> usize {
        self.storage.slots.len()
    }

    /// Erased clauses that still take up room.
    pub fn erased(&self) -> usize {
        self.storage.slots.len() - self.storage.free.len() - self.alive
    }

    /// The clause, if `id` is that of one that has not been erased.
    pub fn get(&self, id: ClauseId) -> Option<&Clause> {
        self.storage.slots.get(id.index()).filter(|slot| slot.grave == ALIVE).map(|_| &self[id])
    }

    /// Whether `id` is that of a clause that has not been freed, though it may have been erased.
    pub fn is_retained(&self, id: ClauseId) -> bool {
        self.storage.slots.get(id.index()).is_some_and(|slot| slot.grave != FREE)
    }

    /// The current clauses, in order.
    pub fn ids(&self) -> impl Iterator<Item = ClauseId> + '_ {
        self.ids_from(self.first)
    }

    /// Like `ids`, from one of them on.
    pub fn ids_from(&self, first: ClauseId) -> impl Iterator<Item = ClauseId> + '_ {
        let present = |id: ClauseId| (id != ClauseId::NONE).then_some(id);
        std::iter::successors(present(first), move |&id| present(self.next(id))).filter(|&id| self.is_alive(id))
    }

    /// Every clause that some running call may still see, in order.
    pub fn retained(&self) -> Vec<ClauseId> {
        let mut ids: Vec<ClauseId> = self.kept().collect();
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
        let is_rule = self.first != ClauseId::NONE && !self.is_fact(self.last) && self.is_alive(self.last);
        (is_rule && self[self.last].form == Form::NoMatch).then_some(self.last)
    }

    /// How many clauses a program sees.
    pub fn shown_len(&self) -> usize {
        self.len() - usize::from(self.no_match_clause().is_some())
    }

    #[inline]
    pub fn next(&self, id: ClauseId) -> ClauseId {
        self.storage.slots[id.index()].next
    }

    /// A number that grows along the list, and that no other clause of the program has ever had.
    #[inline]
    pub fn rank(&self, id: ClauseId) -> i64 {
        let slot = self.storage.slots[id.index()];
        if slot.is(PREPENDED) { -(slot.born() as i64) } else { slot.born() as i64 }
    }

    #[inline]
    pub fn is_alive(&self, id: ClauseId) -> bool {
        self.storage.slots[id.index()].grave == ALIVE
    }

    #[inline]
    pub fn is_visible(&self, id: ClauseId, generation: Generation) -> bool {
        let slot = self.storage.slots[id.index()];
        slot.born() <= generation && (slot.grave == ALIVE || generation < self.storage.deaths[slot.grave as usize])
    }

    /// What an index files each of the leading arguments under.
    #[inline]
    pub fn keys(&self, id: ClauseId) -> &[Cell] {
        &self.storage.keys[id.index() * self.width..][..self.width]
    }

    /// The memory that a search reads for a clause, to be prefetched. `id` may be any number.
    #[inline]
    pub fn addresses(&self, id: ClauseId) -> [*const i8; 2] {
        let Storage { slots, keys, .. } = &*self.storage;
        [slots.as_ptr().wrapping_add(id.index()).cast(), keys.as_ptr().wrapping_add(id.index() * self.width).cast()]
    }

    /// Whether it is a fact whose arguments are its keys.
    #[inline]
    pub fn is_packed(&self, id: ClauseId) -> bool {
        self.storage.slots[id.index()].is(PACKED)
    }

    #[inline]
    pub fn is_fact(&self, id: ClauseId) -> bool {
        self.storage.slots[id.index()].is(FACT)
    }

    /// Whether it is a fact with a variable.
    pub fn is_open_fact(&self, id: ClauseId) -> bool {
        self.is_fact(id) && !self.is_packed(id) && !self[id].term.store.is_ground(self[id].head)
    }

    /// Like indexing, but a packed fact takes no more room afterwards.
    pub fn peek(&self, id: ClauseId) -> Cow<'_, Clause> {
        if self.is_packed(id) { Cow::Owned(self.unpack(id)) } else { Cow::Borrowed(&self[id]) }
    }

    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        for id in self.kept() {
            live.add_cells(if self.is_packed(id) { self.keys(id) } else { self[id].term.store.cells() });
        }
    }

    fn kept(&self) -> impl Iterator<Item = ClauseId> + '_ {
        (0..self.storage.slots.len() as u32).map(ClauseId).filter(|id| self.storage.slots[id.index()].grave != FREE)
    }

    fn unpack(&self, id: ClauseId) -> Clause {
        let (functor, context) = self.shape.expect("a list that has had a clause has a shape");
        let mut store = Store::with_capacity(self.width + 2);
        store.push(Cell::NIL);
        let head = store.compound(functor.name, self.keys(id));
        store.set(0, head);
        let origin = self.storage.slots[id.index()].is(HAS_ORIGIN).then(|| self.storage.origins[id.index()]);
        Clause { term: Term { store }, head, body_slot: 0, context, origin, written: None, form: Form::Plain }
    }

    /// Roughly the memory that a clause takes, with its share of an index.
    #[inline]
    pub(super) fn bytes(&self, id: ClauseId) -> usize {
        let whole = if self.is_packed(id) { 0 } else { self[id].bytes() + size_of::<Whole>() };
        size_of::<Slot>() + self.width * size_of::<Cell>() + 24 + whole
    }

    pub(super) fn insert(&mut self, mut clause: Clause, born: Generation, is_prepended: bool) -> ClauseId {
        let shape = (clause.term.store.functor(clause.head).expect("a head is callable"), clause.context);
        let has_usual_shape = *self.shape.get_or_insert(shape) == shape && clause.head == clause.term.root();
        self.width = shape.0.arity.min(Self::KEYED_ARGUMENTS);
        let is_packed = has_usual_shape
            && shape.0.arity == self.width
            && clause.arguments().iter().all(|argument| argument.is_immediate());

        // Its keys, and its origin if they are all that is kept.
        let Storage { slots, keys, wholes, origins, free, .. } = Arc::make_mut(&mut self.storage);
        let id = free.pop().unwrap_or(ClauseId(slots.len() as u32));
        let start = id.index() * self.width;
        keys.resize(keys.len().max(start + self.width), Self::ANY_KEY);
        for (key, &argument) in keys[start..start + self.width].iter_mut().zip(clause.arguments()) {
            let argument = clause.term.store.resolve(argument);
            *key = if argument.is_var() { Self::ANY_KEY } else { clause.term.store.key(argument) };
        }
        if let (true, Some(origin)) = (is_packed, clause.origin) {
            origins.resize(origins.len().max(id.index() + 1), origin);
            origins[id.index()] = origin;
        }

        // Its slot.
        self.rules += usize::from(!clause.is_fact());
        let flag = |is_set: bool, flag: u64| u64::from(is_set) * flag;
        let flags = flag(is_prepended, PREPENDED)
            | flag(is_packed, PACKED)
            | flag(clause.is_fact(), FACT)
            | flag(clause.origin.is_some(), HAS_ORIGIN);
        let slot = Slot { birth: born << FLAG_BITS | flags, next: ClauseId::NONE, grave: ALIVE };
        match slots.get_mut(id.index()) {
            Some(free) => *free = slot,
            None => slots.push(slot),
        }

        // Its term.
        if !is_packed {
            wholes.get_or_init(Vec::new);
        }
        if let Some(wholes) = wholes.get_mut() {
            wholes.resize_with(slots.len(), Whole::new);
            if !is_packed {
                clause.term.store.cells_mut().shrink_to_fit();
                wholes[id.index()] = Box::new(clause).into();
            }
        }

        link(slots, [&mut self.first, &mut self.last], id, is_prepended);
        self.alive += 1;
        id
    }

    pub(super) fn erase(&mut self, id: ClauseId, died: Generation) {
        let storage = Arc::make_mut(&mut self.storage);
        storage.slots[id.index()].grave = storage.deaths.len() as u32;
        storage.deaths.push(died);
        self.alive -= 1;
        self.rules -= usize::from(!self.is_fact(id));
        self.last_erasure = died;
        // Keeps a predicate that is used as a queue or a stack from walking its own past.
        while self.first != ClauseId::NONE && !self.is_alive(self.first) {
            self.first = self.next(self.first);
        }
    }

    /// See `Program::sweep`. Returns the freed clauses, and their bytes.
    pub(super) fn sweep(&mut self, running: &[Generation], first_rank: i64) -> (Vec<ClauseId>, usize) {
        let (staying, freed): (Vec<ClauseId>, Vec<ClauseId>) = self.retained().into_iter().partition(|&id| {
            let born = self.storage.slots[id.index()].born();
            let first_to_see = running.get(running.partition_point(|&generation| generation < born));
            self.is_alive(id)
                || first_to_see
                    .is_some_and(|&generation| self.is_visible(id, generation) && self.rank(id) >= first_rank)
        });
        let bytes = freed.iter().map(|&id| self.bytes(id)).sum();

        // Free their slots, and renumber the deaths of the erased clauses that stay.
        let storage = Arc::make_mut(&mut self.storage);
        for id in &freed {
            storage.slots[id.index()].grave = FREE;
        }
        let deaths = std::mem::take(&mut storage.deaths);
        for slot in storage.slots.iter_mut().filter(|slot| slot.grave < FREE) {
            storage.deaths.push(deaths[slot.grave as usize]);
            slot.grave = storage.deaths.len() as u32 - 1;
        }

        // Cut off the free slots at the end. Otherwise a list that was once long would take long to sweep for ever after.
        let end = staying.iter().map(|id| id.index() + 1).max().unwrap_or(0);
        shorten(&mut storage.slots, end);
        shorten(&mut storage.keys, end * self.width);
        shorten(&mut storage.origins, end);
        if let Some(wholes) = storage.wholes.get_mut() {
            for id in &freed {
                wholes[id.index()] = Whole::new();
            }
            shorten(wholes, end);
        }
        storage.free =
            (0..end as u32).rev().map(ClauseId).filter(|id| storage.slots[id.index()].grave == FREE).collect();

        self.first = ClauseId::NONE;
        for id in staying {
            link(&mut storage.slots, [&mut self.first, &mut self.last], id, false);
        }
        (freed, bytes)
    }
}

fn shorten<T>(items: &mut Vec<T>, len: usize) {
    items.truncate(len);
    items.shrink_to(2 * len + 256);
}

fn link(slots: &mut [Slot], [first, last]: [&mut ClauseId; 2], id: ClauseId, at_front: bool) {
    slots[id.index()].next = if at_front { *first } else { ClauseId::NONE };
    if *first == ClauseId::NONE {
        *first = id;
        *last = id;
    } else if at_front {
        *first = id;
    } else {
        slots[last.index()].next = id;
        *last = id;
    }
}

impl Index<ClauseId> for ClauseList {
    type Output = Clause;

    #[inline]
    fn index(&self, id: ClauseId) -> &Clause {
        self.storage.whole(id).get_or_init(|| Box::new(self.unpack(id)))
    }
}
