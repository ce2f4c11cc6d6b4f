//! Finding the tables whose keys may unify with a goal. Nothing is filed until somebody asks.

use super::Tables;
use crate::machine::Machine;
use crate::program::PredicateId;
use crate::program::tabled::options::AnswerMode;
use crate::resolution::TableId;
use crate::term::Cell;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Tables are filed by so many leading arguments.
const ARGUMENTS: usize = 4;

/// A predicate, a position in its keys, and the ground word there or none. All its tables are under position 0.
type Heading = (PredicateId, u8, Option<Cell>);

/// The tables under one heading, some of which may have been abolished.
type Entries = SmallVec<[TableId; 4]>;

/// An index of tables by their predicates and ground arguments.
#[derive(Default)]
pub struct Directory {
    entries: FxHashMap<Heading, Entries>,
    /// Up to when tables have been filed.
    bookmark: Option<(TableId, usize)>,
}

impl Directory {
    pub fn bytes(&self) -> usize {
        self.entries.capacity() * size_of::<(Heading, Entries)>()
    }
}

impl Tables {
    fn file_new_tables(&mut self) {
        let Self { resolution, rows, links, directory, .. } = self;
        let new: Vec<TableId> = match directory.bookmark.replace(resolution.bookmark()) {
            Some(bookmark) => resolution.tables_made_since(bookmark).collect(),
            None => resolution.tables().collect(),
        };

        for table in new {
            let key = resolution.key(table);
            let is_index =
                |position: usize| links.modes(key[0]).is_none_or(|all| all[position - 1] == AnswerMode::Index);
            for (position, &word) in key.iter().enumerate().take(1 + ARGUMENTS) {
                let word = (position > 0 && is_index(position) && rows.interned.is_ground(word)).then_some(word);
                let heading = (PredicateId::from_cell(key[0]), position as u8, word);
                directory.entries.entry(heading).or_default().push(table);
            }
        }
    }
}

impl Machine {
    /// The tables of `predicate` that calls can find, oldest first, without most whose keys do not unify with `goal`.
    pub fn candidate_tables(&mut self, predicate: PredicateId, goal: Cell) -> Vec<TableId> {
        self.catch_up();
        self.tables.file_new_tables();
        let Tables { resolution, rows, directory, .. } = &mut self.tables;

        // Each ground argument offers two headings that together have all candidates. Take the offer with fewest tables.
        let mut choices = vec![vec![(predicate, 0, None)]];
        for (position, &argument) in (1..).zip(self.heap.arguments(goal).iter().take(ARGUMENTS)) {
            if rows.encode(&self.heap, None, &[argument]).is_ok() && rows.variables.is_empty() {
                choices.push(vec![(predicate, position, Some(rows.row[0])), (predicate, position, None)]);
            }
        }
        let count = |heading: &Heading| directory.entries.get(heading).map_or(0, Entries::len);
        let best = choices.into_iter().min_by_key(|headings| headings.iter().map(count).sum::<usize>());

        let mut tables = Vec::new();
        for heading in best.into_iter().flatten() {
            if let Some(entries) = directory.entries.get_mut(&heading) {
                entries.retain(|table| resolution.is_known(*table));
                tables.extend_from_slice(entries);
            }
        }
        tables.sort_unstable_by_key(|&table| resolution.birth(table));
        tables
    }
}
