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
//!
//! The rest is optional, a file each: `arrivals`, `negation`, `pausing`, `expiry` and `trace`.

mod arrivals;
mod dependents;
mod dot;
mod expiry;
mod model;
mod negation;
mod pausing;
mod rows;
mod schedule;
mod solutions;
mod table;
mod trace;

pub use dependents::Source;
pub use negation::Literal;
pub use rows::{RowIndex, Word, hash, starts_with};
pub use schedule::{Feeding, LookupId, Task};
pub use solutions::{SolutionList, Standing};
pub use table::{Status, TableId};
pub use trace::EventId;

use rows::Spot;
use rustc_hash::FxHashMap;
use schedule::Schedule;
use std::collections::{BTreeSet, VecDeque};
use table::SolutionTable;
use trace::{Step, Trace};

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
    arrivals: arrivals::Arrivals<W>,
    paused: pausing::Paused<K>,
    residual: negation::Residual,
    dependents: dependents::Dependents,
    trace: Option<Box<Trace<W>>>,
}

impl<W, K> Default for Resolution<W, K> {
    fn default() -> Self {
        let (tables, schedule, arrivals, paused, residual, dependents) = Default::default();
        Self { tables, schedule, arrivals, paused, residual, dependents, trace: None }
    }
}

impl<W: Word, K> Resolution<W, K> {
    /// Looks a call up. If it is new, its solutions will be rows of `width` words.
    #[inline(always)]
    pub fn call(&mut self, key: &[W], width: usize) -> Node {
        let (table, is_new) = self.tables.find_or_insert(key, width);
        if is_new {
            self.open(table);
            return Node::Solution(table);
        }
        self.record(Step::Lookup, table, &[]);
        if self.status(table) == Status::Complete { Node::Complete(table) } else { Node::Lookup(table) }
    }

    #[inline]
    fn open(&mut self, table: TableId) {
        self.record(Step::Solution, table, &[]);
        self.tables[table].status = self.schedule.open(table);
        self.tables[table].root = self.schedule.table_at(0).unwrap_or(table);
    }

    /// Makes a lookup node on an incomplete table. All tables opened since then now complete together with it.
    pub fn suspend(&mut self, table: TableId, continuation: K) {
        self.suspend_as(table, continuation, Feeding::Batches, 0);
    }

    /// The continuation owns `bytes` of memory.
    pub fn suspend_as(&mut self, table: TableId, continuation: K, feeding: Feeding, bytes: usize) {
        if let Status::Incomplete(position) = self.status(table) {
            self.schedule.suspend(position, continuation, feeding, self.solutions(table).len() > 0);
            self.schedule.owned_bytes += bytes;
        }
    }

    /// Reports a solution at the call-exit marker of `table`, and tells whether it is new.
    #[inline(always)]
    pub fn exit(&mut self, table: TableId, solution: &[W]) -> bool {
        self.exit_at(table, solution, self.solutions(table).search(solution))
    }

    /// The search for the solution has ended at `spot`.
    #[inline(always)]
    fn exit_at(&mut self, table: TableId, solution: &[W], spot: Spot) -> bool {
        let Some(position) = spot.row() else { return self.add(table, solution, spot, solution.len(), Step::Exit) };
        if self.solutions(table).standing(position) == Standing::Conditional {
            self.set_standing(table, position, Standing::True);
        }
        self.record(Step::Repeat, table, solution);
        false
    }

    /// Tells whether the table could still take the solution.
    fn add(&mut self, table: TableId, solution: &[W], spot: Spot, shared: usize, step: Step) -> bool {
        let Status::Incomplete(open) = self.status(table) else { return false };
        self.tables.change(table, |list| list.add(spot, solution, shared));
        self.schedule.wake(open);
        self.record(step, table, solution);
        true
    }

    fn set_standing(&mut self, table: TableId, position: usize, standing: Standing) {
        if matches!(self.status(table), Status::Incomplete(_)) {
            self.tables.change(table, |list| list.set_standing(position, standing));
        }
    }

    /// Like `exit`, but `solution` takes the place of those at the positions `replaced`. This one hook serves answer
    /// subsumption in execution and widening in analysis.
    ///
    /// Solutions that agree in their first `shared` words form a [group](SolutionList::group). The client knows the
    /// group, and reports only what is new to it; that may be a solution that was replaced before. If `shared` is the
    /// whole width, there are no groups: a solution that the table has ever had is not new, and replaces nothing.
    #[inline]
    pub fn exit_replacing(&mut self, table: TableId, solution: &[W], shared: usize, replaced: &[usize]) -> bool {
        let Status::Incomplete(open) = self.status(table) else { return false };
        let has_groups = shared < solution.len();

        // A solution that no lookup node has seen can be overwritten where it is.
        if let &[position] = replaced
            && has_groups
            && !self.schedule.has_fed(open, position)
        {
            self.tables[table].solutions.overwrite(position, solution);
            self.record(Step::Exit, table, solution);
            return true;
        }

        let spot = self.solutions(table).search(&solution[..shared]);
        if !has_groups && spot.row().is_some() {
            return self.exit_at(table, solution, spot);
        }
        for &position in replaced {
            self.set_standing(table, position, Standing::Retired);
        }
        self.add(table, solution, spot, shared, Step::Exit)
    }

    /// What to do now that the clauses of the solution node `table`, and all feeds asked for so far, are spent.
    #[inline]
    pub fn next_task(&mut self, table: TableId) -> Task {
        self.admit_arrivals();
        let Status::Incomplete(position) = self.status(table) else { return Task::Complete };
        let task = self.schedule.next_task(position, |table| self.tables[table].solutions.len());
        if task == Task::Complete {
            self.close(position, Status::Complete);
        }
        task
    }

    /// Forgets the solution node `table`, and every incomplete table opened since: their evaluation was cut short.
    pub fn abandon(&mut self, table: TableId) {
        self.admit_arrivals();
        if let Status::Incomplete(position) = self.status(table) {
            self.close(position, Status::Abandoned);
        }
    }

    #[inline]
    fn close(&mut self, position: u32, status: Status) {
        if !self.schedule.rules.is_empty() {
            self.settle_conditions(position, status);
        }
        if self.trace.is_some() {
            self.record_closing(position, status);
        }
        let doomed = if self.schedule.doomed.is_empty() { Vec::new() } else { self.take_doomed(position) };
        let has_readers = self.schedule.was_paused;
        self.schedule.close(position, |table| {
            if status == Status::Abandoned && !has_readers {
                self.tables.change(table, |list| *list = SolutionList::new(list.width()));
            }
            self.tables.close(table, status);
            if status == Status::Abandoned {
                self.tables.forget(table);
            }
        });
        doomed.into_iter().for_each(|table| self.abolish(table));
    }

    #[inline]
    pub fn continuation(&self, lookup: LookupId) -> &K {
        self.schedule.continuation(lookup)
    }

    /// Whether any table is being worked on.
    #[inline]
    pub fn is_evaluating(&self) -> bool {
        self.schedule.table_at(0).is_some()
    }

    /// The table whose call-exit marker the client's goal ends in.
    #[inline]
    pub fn current(&self) -> Option<TableId> {
        self.schedule.current
    }

    /// The table that called the newest solution node.
    pub fn caller(&self) -> Option<TableId> {
        self.schedule.caller()
    }

    /// A shortest chain of calls from an incomplete table to the current one, with both ends.
    pub fn calls_from(&self, table: TableId) -> Vec<TableId> {
        let calls: BTreeSet<(TableId, TableId)> = self.schedule.calls().collect();
        let (mut callers, mut rest) = (FxHashMap::default(), VecDeque::from([table]));
        while let Some(caller) = rest.pop_front() {
            for &(_, callee) in calls.range((caller, TableId(0))..=(caller, TableId(u32::MAX))) {
                if callee != table && !callers.contains_key(&callee) {
                    callers.insert(callee, caller);
                    rest.push_back(callee);
                }
            }
        }
        let caller_of = |callee: &TableId| (*callee != table).then(|| callers.get(callee).copied().unwrap_or(table));
        let mut chain: Vec<TableId> = std::iter::successors(self.current(), caller_of).collect();
        chain.reverse();
        chain
    }

    #[inline]
    pub fn key(&self, table: TableId) -> &[W] {
        self.tables.key(table)
    }

    #[inline]
    pub fn status(&self, table: TableId) -> Status {
        self.tables[table].status
    }

    #[inline(always)]
    pub fn solutions(&self, table: TableId) -> &SolutionList<W> {
        &self.tables[table].solutions
    }

    /// The tables whose keys are known, oldest first.
    pub fn tables(&self) -> impl Iterator<Item = TableId> + '_ {
        self.tables_since(0)
    }

    /// A moment, for `tables_since`. Freeing tables spoils it.
    pub fn now(&self) -> usize {
        self.tables.now()
    }

    pub fn tables_since(&self, moment: usize) -> impl Iterator<Item = TableId> + '_ {
        let is_wanted = move |&table: &TableId| self.is_known(table) && self.tables.birth(table) >= moment;
        self.tables.by_age().into_iter().filter(is_wanted)
    }

    /// A moment, for `tables_made_since`. Freeing tables spoils it.
    pub fn bookmark(&self) -> (TableId, usize) {
        (self.tables.next_id(), self.now())
    }

    /// Like `tables_since`, without a look at all tables.
    pub fn tables_made_since(&self, (first, moment): (TableId, usize)) -> impl Iterator<Item = TableId> + '_ {
        let ids = (first.0..self.tables.next_id().0).map(TableId);
        ids.filter(move |&table| self.is_known(table) && self.birth(table) >= moment)
    }

    /// Less for an older table.
    pub fn birth(&self, table: TableId) -> usize {
        self.tables.birth(table)
    }

    /// The keys and solutions of all tables that have not been freed.
    pub fn words(&self) -> impl Iterator<Item = &[W]> {
        let stored = self.tables.ids().flat_map(|table| [self.key(table), &self.solutions(table).words]);
        stored.chain([self.arrivals.words()])
    }

    /// Whether calls find the table by its key.
    pub fn is_known(&self, table: TableId) -> bool {
        self.tables.get(table).is_some_and(|table| table.is_known)
    }

    /// How many tables are known, and how many solutions they have found.
    pub fn counts(&self) -> (usize, usize) {
        let known = self.tables.ids().filter(|&table| self.is_known(table));
        known.fold((0, 0), |(tables, solutions), table| (tables + 1, solutions + self.solutions(table).len()))
    }

    pub fn bytes_of(&self, table: TableId) -> usize {
        self.tables.bytes_of(table)
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.tables.bytes()
            + self.schedule.bytes()
            + self.paused.bytes
            + self.residual.bytes
            + self.dependents.bytes
            + self.trace_bytes()
    }
}

#[cfg(test)]
mod tests;
