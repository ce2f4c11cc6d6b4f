//! The clauses of a predicate, under the logical update view.
//!
//! The keys of all clauses lie side by side, so a search reads no terms. A fact of atoms and small integers is *packed*:
//! its keys are all that is kept of it, unless someone asks to see it as a [`Clause`].

use super::{Clause, Generation};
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

#[derive(Clone)]
struct Slot {
    born: Generation,
    /// `ALIVE` until it is erased, and `FREE` once the slot may be reused.
    died: Generation,
    next: ClauseId,
    is_prepended: bool,
    is_packed: bool,
    has_origin: bool,
    /// A packed fact has it only once it has been asked for.
    clause: OnceLock<Box<Clause>>,
}

const ALIVE: Generation = Generation::MAX;
const FREE: Generation = 0;

#[derive(Clone, Default)]
struct Storage {
    slots: Vec<Slot>,
    keys: Vec<Cell>,
    /// For packed facts that were read from a text.
    origins: Vec<(SourceId, Span)>,
    free: Vec<ClauseId>,
}

/// A copy shares its storage until either is changed.
#[derive(Clone)]
pub struct ClauseList {
    storage: Arc<Storage>,
    /// The name and context of the first clause, which all packed facts have too.
    shape: Option<(Functor, ModuleId)>,
    /// Keys for each clause.
    width: usize,
    first: ClauseId,
    last: ClauseId,
    alive: usize,
}

impl Default for ClauseList {
    fn default() -> Self {
        let (first, last) = (ClauseId::NONE, ClauseId::NONE);
        Self { storage: Arc::default(), shape: None, width: 0, first, last, alive: 0 }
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

    /// What a sweep has to look through.
    pub fn room(&self) -> usize {
        self.storage.slots.len()
    }

    /// Erased clauses that still take up room.
    pub fn erased(&self) -> usize {
        self.storage.slots.len() - self.storage.free.len() - self.alive
    }

    /// The clause, if `id` is that of one that has not been erased.
    #[allow(dead_code)]
    pub fn get(&self, id: ClauseId) -> Option<&Clause> {
        self.storage.slots.get(id.index()).filter(|slot| slot.died == ALIVE).map(|_| &self[id])
    }

    /// The current clauses, in order.
    pub fn ids(&self) -> impl Iterator<Item = ClauseId> + '_ {
        let present = |id: ClauseId| (id != ClauseId::NONE).then_some(id);
        std::iter::successors(present(self.first), move |&id| present(self.next(id))).filter(|&id| self.is_alive(id))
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

    #[inline]
    pub fn next(&self, id: ClauseId) -> ClauseId {
        self.storage.slots[id.index()].next
    }

    /// Grows along the list.
    #[inline]
    pub fn rank(&self, id: ClauseId) -> i64 {
        let slot = &self.storage.slots[id.index()];
        if slot.is_prepended { -(slot.born as i64) } else { slot.born as i64 }
    }

    #[inline]
    pub fn is_alive(&self, id: ClauseId) -> bool {
        self.storage.slots[id.index()].died == ALIVE
    }

    #[inline]
    pub fn is_visible(&self, id: ClauseId, generation: Generation) -> bool {
        let slot = &self.storage.slots[id.index()];
        slot.born <= generation && generation < slot.died
    }

    /// What an index files each of the leading arguments under.
    #[inline]
    pub fn keys(&self, id: ClauseId) -> &[Cell] {
        &self.storage.keys[id.index() * self.width..][..self.width]
    }

    /// Whether it is a fact whose arguments are its keys.
    #[inline]
    pub fn is_packed(&self, id: ClauseId) -> bool {
        self.storage.slots[id.index()].is_packed
    }

    #[inline]
    pub fn is_fact(&self, id: ClauseId) -> bool {
        self.is_packed(id) || self[id].is_fact()
    }

    /// Like indexing, but a packed fact takes no more room afterwards.
    pub fn peek(&self, id: ClauseId) -> Cow<'_, Clause> {
        self.storage.slots[id.index()]
            .clause
            .get()
            .map_or_else(|| Cow::Owned(self.unpack(id)), |whole| Cow::Borrowed(&**whole))
    }

    pub fn report_atoms(&self, live: &mut LiveAtoms) {
        for id in self.kept() {
            live.add_cells(if self.is_packed(id) { self.keys(id) } else { self[id].term.store.cells() });
        }
    }

    fn kept(&self) -> impl Iterator<Item = ClauseId> + '_ {
        (0..self.storage.slots.len() as u32).map(ClauseId).filter(|id| self.storage.slots[id.index()].died != FREE)
    }

    fn unpack(&self, id: ClauseId) -> Clause {
        let (functor, context) = self.shape.expect("a list that has had a clause has a shape");
        let mut store = Store::with_capacity(self.width + 2);
        store.push(Cell::NIL);
        let head = store.compound(functor.name, self.keys(id));
        store.set(0, head);
        let origin = self.storage.slots[id.index()].has_origin.then(|| self.storage.origins[id.index()]);
        Clause { term: Term { store }, head, body_slot: 0, context, origin, written: None }
    }

    /// Roughly, with its share of an index.
    #[inline]
    pub(super) fn bytes(&self, id: ClauseId) -> usize {
        let whole = if self.is_packed(id) { 0 } else { self[id].bytes() };
        size_of::<Slot>() + self.width * size_of::<Cell>() + 24 + whole
    }

    pub(super) fn insert(&mut self, mut clause: Clause, born: Generation, is_prepended: bool) -> ClauseId {
        let shape = (clause.term.store.functor(clause.head).expect("a head is callable"), clause.context);
        let has_usual_shape = *self.shape.get_or_insert(shape) == shape && clause.head == clause.term.root();
        self.width = shape.0.arity.min(Self::KEYED_ARGUMENTS);
        let is_packed = has_usual_shape
            && shape.0.arity == self.width
            && clause.arguments().iter().all(|argument| argument.is_immediate());
        let Storage { slots, keys, origins, free } = Arc::make_mut(&mut self.storage);
        let id = free.pop().unwrap_or(ClauseId(slots.len() as u32));
        let start = id.index() * self.width;
        keys.resize(keys.len().max(start + self.width), Self::ANY_KEY);
        for (position, key) in keys[start..start + self.width].iter_mut().enumerate() {
            *key = clause.key(position).unwrap_or(Self::ANY_KEY);
        }
        if let (true, Some(origin)) = (is_packed, clause.origin) {
            origins.resize(origins.len().max(id.index() + 1), origin);
            origins[id.index()] = origin;
        }
        let has_origin = clause.origin.is_some();
        let clause = if is_packed {
            OnceLock::new()
        } else {
            clause.term.store.cells_mut().shrink_to_fit();
            OnceLock::from(Box::new(clause))
        };
        let slot = Slot { born, died: ALIVE, next: ClauseId::NONE, is_prepended, is_packed, has_origin, clause };
        match slots.get_mut(id.index()) {
            Some(free) => *free = slot,
            None => slots.push(slot),
        }
        link(slots, [&mut self.first, &mut self.last], id, is_prepended);
        self.alive += 1;
        id
    }

    pub(super) fn erase(&mut self, id: ClauseId, died: Generation) {
        Arc::make_mut(&mut self.storage).slots[id.index()].died = died;
        self.alive -= 1;
        // Keeps a predicate that is used as a queue or a stack from walking its own past.
        while self.first != ClauseId::NONE && !self.is_alive(self.first) {
            self.first = self.next(self.first);
        }
    }

    /// See `Program::sweep`. Returns the freed clauses, and their bytes.
    pub(super) fn sweep(&mut self, running: &[Generation], first_rank: i64) -> (Vec<ClauseId>, usize) {
        let (staying, freed): (Vec<ClauseId>, Vec<ClauseId>) = self.retained().into_iter().partition(|id| {
            let slot = &self.storage.slots[id.index()];
            let first_to_see = running.get(running.partition_point(|&generation| generation < slot.born));
            let is_seen = first_to_see.is_some_and(|&generation| generation < slot.died);
            slot.died == ALIVE || is_seen && self.rank(*id) >= first_rank
        });
        let bytes = freed.iter().map(|&id| self.bytes(id)).sum();
        let storage = Arc::make_mut(&mut self.storage);
        for id in freed.iter().rev() {
            (storage.slots[id.index()].died, storage.slots[id.index()].clause) = (FREE, OnceLock::new());
        }
        // Otherwise a list that was once long would take long to sweep for ever after.
        let end = staying.iter().map(|id| id.index() + 1).max().unwrap_or(0);
        storage.slots.truncate(end);
        storage.keys.truncate(end * self.width);
        storage.slots.shrink_to(2 * end + 64);
        storage.keys.shrink_to((2 * end + 64) * self.width);
        storage.free =
            (0..end as u32).rev().map(ClauseId).filter(|id| storage.slots[id.index()].died == FREE).collect();
        self.first = ClauseId::NONE;
        staying.into_iter().for_each(|id| link(&mut storage.slots, [&mut self.first, &mut self.last], id, false));
        (freed, bytes)
    }
}

fn link(slots: &mut [Slot], [first, last]: [&mut ClauseId; 2], id: ClauseId, at_front: bool) {
    slots[id.index()].next = if at_front { *first } else { ClauseId::NONE };
    if *first == ClauseId::NONE {
        (*first, *last) = (id, id);
    } else if at_front {
        *first = id;
    } else {
        slots[std::mem::replace(last, id).index()].next = id;
    }
}

impl Index<ClauseId> for ClauseList {
    type Output = Clause;

    #[inline]
    fn index(&self, id: ClauseId) -> &Clause {
        self.storage.slots[id.index()].clause.get_or_init(|| Box::new(self.unpack(id)))
    }
}
