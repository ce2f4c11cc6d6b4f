//! Tables whose solutions have all been found in another way, and come at once.

use crate::resolution::Resolution;
use crate::resolution::rows::Word;
use crate::resolution::solutions::SolutionList;
use crate::resolution::table::{Status, TableId};

impl<W: Word, K> Resolution<W, K> {
    /// Completes a table of the current evaluation with `count` true solutions, in place of those that it has. The tables
    /// that have been opened since are forgotten. None of them may have a conditional solution or a reader outside.
    pub fn complete_at_once(&mut self, table: TableId, words: Vec<W>, count: usize) {
        self.flush_answer_buffer();
        let Status::Incomplete(position) = self.status(table) else { return };
        for (_, upper) in self.schedule.tables_from(position + 1) {
            self.dependents.take_of_table(upper, &mut Vec::new());
            self.tables.change(upper, |list| *list = SolutionList::new(list.width()));
            self.tables.forget(upper);
        }
        self.tables.change(table, |list| *list = SolutionList::of(list.width(), words, count));
        self.close(position, Status::Complete);
    }

    /// Makes a complete table with `count` true solutions, unless the key has a table.
    pub fn add_complete_table(&mut self, key: &[W], width: usize, words: Vec<W>, count: usize) {
        if let (table, true) = self.tables.find_or_insert(key, width) {
            self.tables.change(table, |list| *list = SolutionList::of(width, words, count));
            self.tables.close(table, Status::Complete);
        }
    }

    /// Takes the solutions out of a forgotten table that nobody reads, and tells how many they are.
    pub fn take_solutions(&mut self, table: TableId) -> (Vec<W>, usize) {
        let list = self.tables.change(table, |list| std::mem::replace(list, SolutionList::new(list.width())));
        let count = list.len();
        (list.words.into_vec(), count)
    }
}
