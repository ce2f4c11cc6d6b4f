//! The solution table: keys, and a solution list for each.

use super::rows::{RowIndex, Word, hash};
use rustc_hash::FxHashSet;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// With its position among the incomplete tables.
    Incomplete(u32),
    Complete,
    Removed,
}

/// Rows of equal width, in the order in which they were found.
pub struct SolutionList<W> {
    words: Vec<W>,
    width: u32,
    len: u32,
    /// Most lists are short and never replace a solution, and go without.
    extra: Option<Box<Extra>>,
}

#[derive(Default)]
struct Extra {
    index: RowIndex,
    replaced: FxHashSet<u32>,
}

/// Lists up to this length are searched without an index.
const SHORT: usize = 8;

impl<W: Word> SolutionList<W> {
    /// Counts replaced solutions too.
    #[inline]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// `None` if the solution has been replaced.
    #[inline]
    pub fn get(&self, position: usize) -> Option<&[W]> {
        let is_replaced = |extra: &Extra| !extra.replaced.is_empty() && extra.replaced.contains(&(position as u32));
        (!self.extra.as_deref().is_some_and(is_replaced)).then(|| row(&self.words, self.width, position))
    }

    /// The current solutions, with their positions.
    #[allow(dead_code)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[W])> {
        (0..self.len()).filter_map(|position| Some((position, self.get(position)?)))
    }

    #[inline]
    fn add(&mut self, solution: &[W]) -> bool {
        let (words, width, len) = (&self.words, self.width, self.len());
        let is_same = |position| row(words, width, position).iter().eq(solution);
        let is_known = if len <= SHORT {
            (0..len).any(is_same)
        } else {
            self.extra.get_or_insert_default().index.find_or_insert(hash(solution), len, is_same).is_some()
        };
        if is_known {
            return false;
        }
        if len == 0 {
            self.words.reserve_exact(solution.len());
        }
        self.words.extend(solution.iter().cloned());
        self.len += 1;
        if len == SHORT {
            let index = &mut self.extra.get_or_insert_default().index;
            for position in 0..=SHORT {
                index.find_or_insert(hash(row(&self.words, width, position)), position, |_| false);
            }
        }
        true
    }

    fn bytes(&self) -> usize {
        self.words.capacity() * size_of::<W>() + self.extra.as_ref().map_or(0, |extra| extra.index.bytes())
    }
}

#[inline]
fn row<W>(words: &[W], width: u32, position: usize) -> &[W] {
    &words[position * width as usize..][..width as usize]
}

pub struct Table<W> {
    key_start: usize,
    pub status: Status,
    pub solutions: SolutionList<W>,
}

pub struct SolutionTable<W> {
    tables: Vec<Table<W>>,
    /// All keys, end to end.
    keys: Vec<W>,
    by_key: RowIndex,
    solution_bytes: usize,
}

impl<W> Default for SolutionTable<W> {
    fn default() -> Self {
        Self { tables: Vec::new(), keys: Vec::new(), by_key: RowIndex::default(), solution_bytes: 0 }
    }
}

fn key_of<'a, W>(tables: &[Table<W>], keys: &'a [W], table: usize) -> &'a [W] {
    &keys[tables[table].key_start..tables.get(table + 1).map_or(keys.len(), |next| next.key_start)]
}

impl<W: Word> SolutionTable<W> {
    /// Also tells whether the table is new.
    pub fn find_or_insert(&mut self, key: &[W], width: usize) -> (TableId, bool) {
        let new = self.tables.len();
        match self.by_key.find_or_insert(hash(key), new, |table| key_of(&self.tables, &self.keys, table) == key) {
            Some(&mut known) if self.tables[known as usize].status != Status::Removed => {
                return (TableId(known), false);
            }
            Some(removed) => *removed = new as u32,
            None => {}
        }
        let solutions = SolutionList { words: Vec::new(), width: width as u32, len: 0, extra: None };
        self.tables.push(Table { key_start: self.keys.len(), status: Status::Removed, solutions });
        self.keys.extend_from_slice(key);
        (TableId(new as u32), true)
    }

    #[inline]
    pub fn add_solution(&mut self, table: TableId, solution: &[W], replaced: Option<usize>) -> bool {
        let list = &mut self.tables[table.0 as usize].solutions;
        let before = list.bytes();
        let is_new = list.add(solution);
        if let Some(position) = replaced.filter(|_| is_new) {
            list.extra.get_or_insert_default().replaced.insert(position as u32);
        }
        self.solution_bytes += list.bytes() - before;
        is_new
    }

    /// Nothing more will be added, so the index and the spare room can go.
    pub fn complete(&mut self, table: TableId) {
        let Table { status, solutions, .. } = &mut self.tables[table.0 as usize];
        *status = Status::Complete;
        self.solution_bytes -= solutions.bytes();
        solutions.words.shrink_to_fit();
        solutions.extra = solutions.extra.take().filter(|extra| !extra.replaced.is_empty());
        if let Some(extra) = &mut solutions.extra {
            extra.index = RowIndex::default();
        }
        self.solution_bytes += solutions.bytes();
    }

    pub fn remove(&mut self, table: TableId) {
        let Table { status, solutions, .. } = &mut self.tables[table.0 as usize];
        if std::mem::replace(status, Status::Removed) != Status::Complete {
            self.solution_bytes -= solutions.bytes();
            *solutions = SolutionList { words: Vec::new(), width: solutions.width, len: 0, extra: None };
        }
    }

    pub fn key(&self, table: TableId) -> &[W] {
        key_of(&self.tables, &self.keys, table.0 as usize)
    }

    pub fn ids(&self) -> impl Iterator<Item = TableId> + use<W> {
        (0..self.tables.len() as u32).map(TableId)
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
