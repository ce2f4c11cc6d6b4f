//! OLDT resolution, for execution and analysis alike. It knows nothing about terms.
//!
//! A call is looked up in the *solution table* by its key. If the key is new, the call is a *solution node*: the client
//! resolves it with clauses, and reports each arrival at its *call-exit marker*. If the key is known and still being
//! worked on, the call is a *lookup node*: the client hands over the rest of its goal, and is later asked to feed that
//! with solutions. Each pair of lookup node and solution meets once.
//!
//! This is a state machine, so that nesting needs no Rust stack. A client's whole duty is:
//!
//! 1. [`Resolution::call`] for each tabled call, and [`Resolution::suspend`] if that makes a lookup node;
//! 2. [`Resolution::exit`] at each call-exit marker;
//! 3. once the clauses of a solution node are spent, [`Resolution::next_task`] until it stops asking for a feed.

mod rows;
mod schedule;
mod table;

pub use rows::Word;
pub use schedule::{LookupId, Task};
pub use table::{SolutionList, Status, TableId};

use schedule::Schedule;
use table::SolutionTable;

/// What a call turns out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    /// The key is new.
    Solution(TableId),
    /// More solutions of the key may come.
    Lookup(TableId),
    /// All solutions of the key are known.
    Complete(TableId),
}

/// Keys and solutions are rows of words `W`. `K` is what a lookup node does with a solution: its continuation.
pub struct Resolution<W, K> {
    tables: SolutionTable<W>,
    schedule: Schedule<K>,
}

impl<W, K> Default for Resolution<W, K> {
    fn default() -> Self {
        Self { tables: SolutionTable::default(), schedule: Schedule::default() }
    }
}

impl<W: Word, K> Resolution<W, K> {
    /// Looks a call up. If it is new, its solutions will be rows of `width` words.
    pub fn call(&mut self, key: &[W], width: usize) -> Node {
        let (table, is_new) = self.tables.find_or_insert(key, width);
        if is_new {
            self.tables[table].status = self.schedule.open(table);
            return Node::Solution(table);
        }
        if self.tables[table].status == Status::Complete { Node::Complete(table) } else { Node::Lookup(table) }
    }

    /// Makes a lookup node on an incomplete table. All tables opened since then now complete together with it.
    pub fn suspend(&mut self, table: TableId, continuation: K) {
        if let Status::Incomplete(position) = self.tables[table].status {
            self.schedule.suspend(position, continuation, self.tables[table].solutions.len() > 0);
        }
    }

    /// Reports a solution at the call-exit marker of `table`, and tells whether it is new.
    #[inline]
    pub fn exit(&mut self, table: TableId, solution: &[W]) -> bool {
        self.exit_replacing(table, solution, None)
    }

    /// Like `exit`, but `solution` also retires the one at `replaced`, of which it is a join with another.
    /// Answer subsumption and widening both come down to this.
    #[inline]
    pub fn exit_replacing(&mut self, table: TableId, solution: &[W], replaced: Option<usize>) -> bool {
        let Status::Incomplete(position) = self.tables[table].status else { return false };
        let is_new = self.tables.add_solution(table, solution, replaced);
        if is_new {
            self.schedule.wake(position);
        }
        is_new
    }

    /// What to do now that the clauses of the solution node `table`, and all feeds asked for so far, are spent.
    pub fn next_task(&mut self, table: TableId) -> Task {
        let Status::Incomplete(position) = self.tables[table].status else { return Task::Complete };
        let task = self.schedule.next_task(position, |table| self.tables[table].solutions.len());
        if task == Task::Complete {
            self.schedule.close(position, |table| self.tables.complete(table));
        }
        task
    }

    /// Forgets the solution node `table`, and every incomplete table opened since: their evaluation was cut short.
    pub fn abandon(&mut self, table: TableId) {
        if let Status::Incomplete(position) = self.tables[table].status {
            self.schedule.close(position, |table| self.tables.remove(table));
        }
    }

    /// Forgets the key of a complete table, so that the next such call is a solution node. Its solutions stay readable.
    pub fn abolish(&mut self, table: TableId) {
        if self.tables[table].status == Status::Complete {
            self.tables.remove(table);
        }
    }

    pub fn continuation(&self, lookup: LookupId) -> &K {
        self.schedule.continuation(lookup)
    }

    /// Whether any table is incomplete.
    pub fn is_evaluating(&self) -> bool {
        self.schedule.is_active()
    }

    pub fn key(&self, table: TableId) -> &[W] {
        self.tables.key(table)
    }

    #[inline]
    pub fn solutions(&self, table: TableId) -> &SolutionList<W> {
        &self.tables[table].solutions
    }

    /// The tables whose keys are known, oldest first.
    pub fn tables(&self) -> impl Iterator<Item = TableId> + '_ {
        self.tables.ids().filter(|&table| self.tables[table].status != Status::Removed)
    }

    /// Roughly the memory in use, without what continuations own.
    pub fn bytes(&self) -> usize {
        self.tables.bytes() + self.schedule.bytes()
    }
}

#[cfg(test)]
mod tests;
