//! The solution table: keys, and a solution list for each.
//!
//! The SLG-WAM keeps both in tries. Here each is a flat row of words behind a hash index.

use super::rows::{Probe, RowIndex, Word, hash, starts_with};
use super::solutions::SolutionList;
use std::ops::{Index, IndexMut};

/// An entry of the solution table. The code calls it a table, as SLG does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(pub u32);

/// The place of a key that has no table. It holds until the next table is made.
#[derive(Clone, Copy)]
pub struct Vacancy(Probe);

/// How far the evaluation of a table has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// With its position on the completion stack of its evaluation.
    Incomplete(u32),
    Complete,
    /// Its evaluation was cut short. The solutions that it has are right, but some may be missing.
    Abandoned,
    /// The id may be used again.
    Free,
}

/// Whether calls find a table by its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Known,
    /// It has been abolished while it was worked on. Its own evaluation finds it until that ends.
    Outdated,
    /// Only those who are reading it already can go on.
    Forgotten,
}

pub struct Table<W> {
    /// Grows with the time of the call.
    key_start: usize,
    key_len: u16,
    pub visibility: Visibility,
    pub status: Status,
    /// While it is incomplete, the oldest table of its evaluation.
    pub root: TableId,
    /// It is the root of an evaluation that is paused.
    pub is_paused: bool,
    /// It has reached a limit, and wants no more solutions.
    pub is_cut_off: bool,
    pub solutions: SolutionList<W>,
}

impl<W: Word> Table<W> {
    fn new(id: TableId, key_start: usize, key_len: usize, width: usize) -> Self {
        Self {
            key_start,
            key_len: key_len as u16,
            visibility: Visibility::Known,
            status: Status::Abandoned,
            root: id,
            is_paused: false,
            is_cut_off: false,
            solutions: SolutionList::new(width),
        }
    }

    #[inline]
    pub fn is_known(&self) -> bool {
        self.visibility != Visibility::Forgotten
    }

    #[inline]
    fn key<'a>(&self, keys: &'a [W]) -> &'a [W] {
        &keys[self.key_start..][..self.key_len.into()]
    }

    fn bytes(&self) -> usize {
        size_of::<Self>() + usize::from(self.key_len) * size_of::<W>() + self.solutions.bytes()
    }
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
        Self {
            tables: Vec::new(),
            free: Vec::new(),
            keys: Vec::new(),
            by_key: RowIndex::default(),
            solution_bytes: 0,
            forgotten_bytes: 0,
        }
    }
}

impl<W: Word> SolutionTable<W> {
    /// Looks for the newest table with this key, known or not.
    #[inline(always)]
    fn search(&self, key: &[W]) -> Probe {
        let is_same = |table: usize| {
            let known = self.tables[table].key(&self.keys);
            known.len() == key.len() && starts_with(known, key)
        };
        self.by_key.search(hash(key), is_same)
    }

    /// The known table with this key.
    pub fn find(&self, key: &[W]) -> Option<TableId> {
        let table = self.search(key).row().filter(|&table| self.tables[table].is_known())?;
        Some(TableId(table as u32))
    }

    /// The known table with this key, or else a new one. Also tells whether it is new.
    #[inline(always)]
    pub fn find_or_insert(&mut self, key: &[W], width: usize) -> (TableId, bool) {
        match self.find_or_vacancy(key) {
            Ok(known) => (known, false),
            Err(vacancy) => (self.insert_at(vacancy, key, width), true),
        }
    }

    /// The known table with this key, or else where a new one would go.
    #[inline(always)]
    pub fn find_or_vacancy(&self, key: &[W]) -> Result<TableId, Vacancy> {
        let probe = self.search(key);
        let known = probe.row().filter(|&table| self.tables[table].is_known());
        known.map(|table| TableId(table as u32)).ok_or(Vacancy(probe))
    }

    /// Makes a table for the key that the last search has not found.
    #[inline(always)]
    pub fn insert_at(&mut self, vacancy: Vacancy, key: &[W], width: usize) -> TableId {
        let table = self.insert(key, width);
        self.by_key.put(vacancy.0, table.0 as usize);
        table
    }

    /// Makes a table that no call finds.
    pub fn insert_private(&mut self, key: &[W], width: usize) -> TableId {
        let table = self.insert(key, width);
        self.forget(table);
        table
    }

    #[inline]
    fn insert(&mut self, key: &[W], width: usize) -> TableId {
        let id = self.free.pop().unwrap_or(TableId(self.tables.len() as u32));
        let table = Table::new(id, self.keys.len(), key.len(), width);
        self.keys.extend_from_slice(key);
        match self.tables.get_mut(id.0 as usize) {
            Some(free) => *free = table,
            None => self.tables.push(table),
        }
        id
    }

    /// The id that the next table will get. It only grows, until tables are freed.
    pub fn next_id(&self) -> TableId {
        self.free.last().copied().unwrap_or(TableId(self.tables.len() as u32))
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

    /// Gives a table the status that it keeps. It can take no more solutions.
    #[inline]
    pub fn close(&mut self, table: TableId, status: Status) {
        self[table].status = status;
        if !self[table].solutions.owns_no_memory() {
            self.change(table, SolutionList::seal);
        }
    }

    /// Hides a table from calls.
    pub fn forget(&mut self, table: TableId) {
        if self[table].is_known() {
            self[table].visibility = Visibility::Forgotten;
            self.forgotten_bytes += self[table].bytes();
        }
    }

    /// Frees the tables that `is_kept` does not pick. The others keep their ids.
    pub fn retain(&mut self, is_kept: impl Fn(TableId, &Table<W>) -> bool) {
        for id in self.ids() {
            if !is_kept(id, &self[id]) {
                self.change(id, |list| *list = SolutionList::new(0));
                self[id].status = Status::Free;
                self[id].key_start = 0;
                self[id].key_len = 0;
            }
        }

        // Give back the ids at the end, and list the other free ones with the least last.
        while self.tables.pop_if(|table| table.status == Status::Free).is_some() {}
        self.tables.shrink_to(2 * self.tables.len());
        self.free = self.ids().rev().filter(|&id| self[id].status == Status::Free).collect();

        // Compact the keys, in their order. A forgotten table that is kept counts one byte, so that it is looked at again.
        let mut keys = Vec::new();
        self.forgotten_bytes = 0;
        for id in self.by_age() {
            let start = keys.len();
            keys.extend_from_slice(self.key(id));
            self[id].key_start = start;
            self.forgotten_bytes += usize::from(!self[id].is_known());
        }
        self.keys = keys;
        self.index_keys();
    }

    /// Gives every word a new name. Only while every table is closed, since the others index their solutions.
    pub fn rename_words(&mut self, mut rename: impl FnMut(&mut W)) {
        let solutions = self.tables.iter_mut().flat_map(|table| &mut table.solutions.words);
        for word in self.keys.iter_mut().chain(solutions) {
            rename(word);
        }
        self.index_keys();
    }

    fn index_keys(&mut self) {
        self.by_key = RowIndex::default();
        for (position, table) in self.tables.iter().enumerate().filter(|(_, table)| table.is_known()) {
            let probe = self.by_key.search(hash(table.key(&self.keys)), |_| false);
            self.by_key.put(probe, position);
        }
    }

    #[inline]
    pub fn key(&self, table: TableId) -> &[W] {
        self[table].key(&self.keys)
    }

    pub fn get(&self, table: TableId) -> Option<&Table<W>> {
        self.tables.get(table.0 as usize)
    }

    /// All ids, the free ones too.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TableId> + use<W> {
        (0..self.tables.len() as u32).map(TableId)
    }

    /// The tables that have not been freed, oldest first.
    pub fn by_age(&self) -> Vec<TableId> {
        let mut ids: Vec<TableId> = self.ids().filter(|&id| self[id].status != Status::Free).collect();
        ids.sort_by_key(|&id| self.birth(id));
        ids
    }

    /// The moment at which a table was made.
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
