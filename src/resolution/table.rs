//! The solution table: keys, and a solution list for each.

use super::rows::{RowIndex, Word, hash, starts_with};
use super::solutions::SolutionList;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// With its position among the incomplete tables.
    Incomplete(u32),
    Complete,
    /// Its evaluation was cut short.
    Abandoned,
    /// The id may be used again.
    Free,
}

pub struct Table<W> {
    /// Grows with the time of the call.
    key_start: usize,
    key_len: u16,
    /// Calls find it by its key.
    pub is_known: bool,
    pub status: Status,
    /// The oldest table of the evaluation that it is part of.
    pub root: TableId,
    pub solutions: SolutionList<W>,
}

pub struct SolutionTable<W> {
    tables: Vec<Table<W>>,
    free: Vec<TableId>,
    /// All keys, end to end.
    keys: Vec<W>,
    by_key: RowIndex,
    solution_bytes: usize,
    /// What the tables take that have been forgotten and not yet freed.
    forgotten_bytes: usize,
}

impl<W> Default for SolutionTable<W> {
    fn default() -> Self {
        let (tables, free, keys, by_key) = Default::default();
        Self { tables, free, keys, by_key, solution_bytes: 0, forgotten_bytes: 0 }
    }
}

impl<W: Word> Table<W> {
    #[inline]
    fn key<'a>(&self, keys: &'a [W]) -> &'a [W] {
        &keys[self.key_start..][..self.key_len.into()]
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + usize::from(self.key_len) * size_of::<W>() + self.solutions.bytes()
    }
}

impl<W: Word> SolutionTable<W> {
    /// Also tells whether the table is new.
    #[inline(always)]
    pub fn find_or_insert(&mut self, key: &[W], width: usize) -> (TableId, bool) {
        let is_same = |table: usize| {
            let known = self.tables[table].key(&self.keys);
            known.len() == key.len() && starts_with(known, key)
        };
        let spot = self.by_key.search(hash(key), is_same);
        if let Some(known) = spot.row().filter(|&table| self.tables[table].is_known) {
            return (TableId(known as u32), false);
        }
        let table = self.insert(key, width, true);
        self.by_key.put(spot, table.0 as usize);
        (table, true)
    }

    /// It only grows, until tables are freed.
    pub fn next_id(&self) -> TableId {
        self.free.last().copied().unwrap_or(TableId(self.tables.len() as u32))
    }

    #[inline]
    pub fn insert(&mut self, key: &[W], width: usize, is_known: bool) -> TableId {
        let id = self.free.pop().unwrap_or(TableId(self.tables.len() as u32));
        let (key_start, key_len, solutions) = (self.keys.len(), key.len() as u16, SolutionList::new(width));
        let table = Table { key_start, key_len, is_known, status: Status::Abandoned, root: id, solutions };
        self.keys.extend_from_slice(key);
        match self.tables.get_mut(id.0 as usize) {
            Some(free) => *free = table,
            None => self.tables.push(table),
        }
        id
    }

    /// Changes a solution list, and keeps count of the memory.
    #[inline(always)]
    pub fn change<T>(&mut self, table: TableId, change: impl FnOnce(&mut SolutionList<W>) -> T) -> T {
        let list = &mut self.tables[table.0 as usize].solutions;
        let before = list.bytes();
        let outcome = change(list);
        self.solution_bytes = self.solution_bytes + list.bytes() - before;
        outcome
    }

    pub fn close(&mut self, table: TableId, status: Status) {
        self[table].status = status;
        self.change(table, SolutionList::seal);
    }

    pub fn forget(&mut self, table: TableId) {
        if std::mem::take(&mut self[table].is_known) {
            self.forgotten_bytes += self[table].bytes();
        }
    }

    /// Frees the tables that `is_kept` does not pick. The others keep their ids.
    pub fn retain(&mut self, is_kept: impl Fn(TableId, &Table<W>) -> bool) {
        for id in self.ids() {
            if !is_kept(id, &self[id]) {
                self.change(id, |list| *list = SolutionList::new(0));
                (self[id].status, self[id].key_start, self[id].key_len) = (Status::Free, 0, 0);
            }
        }
        while self.tables.pop_if(|table| table.status == Status::Free).is_some() {}
        self.tables.shrink_to(2 * self.tables.len());
        self.free = self.ids().rev().filter(|&id| self[id].status == Status::Free).collect();
        let mut keys = Vec::new();
        self.forgotten_bytes = 0;
        for id in self.by_age() {
            let start = keys.len();
            keys.extend_from_slice(self.key(id));
            self[id].key_start = start;
            self.forgotten_bytes += usize::from(!self[id].is_known);
        }
        self.keys = keys;
        self.index_keys();
    }

    /// Gives every word a new name. Only while no table is incomplete, since those index their solutions.
    pub fn rename_words(&mut self, rename: impl FnMut(&mut W)) {
        let solutions = self.tables.iter_mut().flat_map(|table| &mut table.solutions.words);
        self.keys.iter_mut().chain(solutions).for_each(rename);
        self.index_keys();
    }

    fn index_keys(&mut self) {
        self.by_key = RowIndex::default();
        for (position, table) in self.tables.iter().enumerate().filter(|(_, table)| table.is_known) {
            self.by_key.put(self.by_key.search(hash(table.key(&self.keys)), |_| false), position);
        }
    }

    #[inline]
    pub fn key(&self, table: TableId) -> &[W] {
        self[table].key(&self.keys)
    }

    pub fn get(&self, table: TableId) -> Option<&Table<W>> {
        self.tables.get(table.0 as usize)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TableId> + use<W> {
        (0..self.tables.len() as u32).map(TableId)
    }

    pub fn by_age(&self) -> Vec<TableId> {
        let mut ids: Vec<TableId> = self.ids().filter(|&id| self[id].status != Status::Free).collect();
        ids.sort_by_key(|&id| self.birth(id));
        ids
    }

    pub fn birth(&self, table: TableId) -> usize {
        self[table].key_start
    }

    /// No table that is made from now on has an earlier birth.
    pub fn now(&self) -> usize {
        self.keys.len()
    }

    pub fn bytes_of(&self, table: TableId) -> usize {
        self[table].bytes()
    }

    #[inline]
    pub fn forgotten_bytes(&self) -> usize {
        self.forgotten_bytes
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.tables) + size_of_val(&*self.keys) + self.by_key.bytes() + self.solution_bytes
    }
}

impl<W> Index<TableId> for SolutionTable<W> {
    type Output = Table<W>;

    #[inline]
    fn index(&self, table: TableId) -> &Table<W> {
        &self.tables[table.0 as usize]
    }
}

impl<W> IndexMut<TableId> for SolutionTable<W> {
    #[inline]
    fn index_mut(&mut self, table: TableId) -> &mut Table<W> {
        &mut self.tables[table.0 as usize]
    }
}
