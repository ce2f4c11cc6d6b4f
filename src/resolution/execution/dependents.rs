//! Which tables go out of date with which source: the dependency graph of incremental tabling.

use crate::resolution::table::TableId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A kind of access to the program, named as the client likes.
pub type Access = (u32, u32);

/// Something that a table was computed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Table(TableId),
    /// The clauses that an access finds for a key.
    Clauses(Access, u64),
}

/// The dependents of one source. It may name a table more than once.
type Tables = SmallVec<[TableId; 4]>;

/// For each source, the tables that were computed from it.
#[derive(Default)]
pub struct Dependents {
    of_tables: FxHashMap<TableId, Tables>,
    of_clauses: FxHashMap<Access, FxHashMap<u64, Tables>>,
    bytes: usize,
}

/// The size of an entry of a map, with its share of the spare room.
const ENTRY_BYTES: usize = 48;

fn bytes(tables: &Tables) -> usize {
    if tables.is_empty() { 0 } else { ENTRY_BYTES + size_of_val(tables.as_slice()) }
}

impl Dependents {
    pub fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Notes that `table` was computed from `source`.
    pub fn add(&mut self, table: TableId, source: Source) {
        let tables = match source {
            Source::Table(source) => self.of_tables.entry(source).or_default(),
            Source::Clauses(access, key) => self.of_clauses.entry(access).or_default().entry(key).or_default(),
        };
        if tables.last() == Some(&table) {
            return;
        }

        // Duplicates are removed only when the list would have to grow.
        self.bytes -= bytes(tables);
        if tables.len() == tables.capacity() {
            tables.sort_unstable();
            tables.dedup();
            tables.reserve(tables.len());
        }
        tables.push(table);
        self.bytes += bytes(tables);
    }

    /// Moves the dependents of `table` to `taken`.
    pub fn take_of_table(&mut self, table: TableId, taken: &mut Vec<TableId>) {
        if let Some(tables) = self.of_tables.remove(&table) {
            self.bytes -= bytes(&tables);
            taken.extend(tables);
        }
    }

    /// Takes out the dependents of what an access finds for one key, or for any.
    pub fn take_of_clauses(&mut self, access: Access, key: Option<u64>) -> Vec<TableId> {
        let Some(by_key) = self.of_clauses.get_mut(&access) else { return Vec::new() };
        let lists: SmallVec<[Tables; 1]> = match key {
            Some(key) => by_key.remove(&key).into_iter().collect(),
            None => std::mem::take(by_key).into_values().collect(),
        };
        self.bytes -= lists.iter().map(bytes).sum::<usize>();
        lists.into_iter().flatten().collect()
    }

    /// Drops the dependents that `is_kept` does not pick.
    pub fn retain(&mut self, is_kept: impl Fn(TableId) -> bool) {
        let mut total = 0;
        let mut prune = |tables: &mut Tables| {
            tables.retain(|table| is_kept(*table));
            total += bytes(tables);
            !tables.is_empty()
        };

        self.of_tables.retain(|_, tables| prune(tables));
        self.of_tables.shrink_to(2 * self.of_tables.len());
        for by_key in self.of_clauses.values_mut() {
            by_key.retain(|_, tables| prune(tables));
            by_key.shrink_to(2 * by_key.len());
        }
        self.bytes = total;
    }
}
