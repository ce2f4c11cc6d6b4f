//! OLDT resolution, after Tamaki and Sato, for execution and analysis alike. It knows nothing about terms.
//!
//! A call is looked up in the *solution table* by its key. If the key is new, the call is a *solution node* (SLG's
//! generator): the client resolves it with clauses, and reports each arrival at its *call-exit marker*. If the key is
//! known and still being worked on, the call is a *lookup node* (SLG's consumer): the client hands over the rest of its
//! goal, and is later asked to feed that with solutions. Each pair of lookup node and solution meets once.
//!
//! The client supplies the three steps that depend on what a term is, and this state machine says when to take them. So
//! nested tables need no Rust stack.
//!
//! | Step | The client | When |
//! |---|---|---|
//! | A | enters the clauses | [`Resolution::call`] gives a solution node |
//! | B | uses a stored solution | `call` gives a complete table, or [`Resolution::next_task`] asks for a feed |
//! | C | exits through a marker, with [`Resolution::exit`] | a clause has succeeded |
//!
//! Besides, it calls [`Resolution::suspend`] for each lookup node, and `next_task` once the clauses of a solution node
//! are spent, until that stops asking for a feed. OLDT itself has no notion of a complete table: completion is SLG's.
//!
//! # Example
//!
//! With `reach(X, Y) :- reach(X, Z), edge(Z, Y).`, `reach(X, X).` and `edge(a, b).`:
//!
//! | The client | Asks | And is told |
//! |---|---|---|
//! | calls `reach(a, Y)` | `call` | `Solution(t)` |
//! | enters the first clause, and calls `reach(a, Z)` | `call` | `Lookup(t)`, so it suspends `edge(Z, Y)` |
//! | enters the second clause | `exit(t, [a])` | that this is new |
//! | has no more clauses | `next_task(t)` | to feed `[a]` to the lookup node |
//! | runs `edge(a, Y)` | `exit(t, [b])` | that this is new |
//! | | `next_task(t)` | to feed `[b]` |
//! | runs `edge(b, Y)`, which fails | `next_task(t)` | `Complete` |
//!
//! What only execution needs is in `execution/`.

mod delays;
mod dot;
mod execution;
mod rows;
mod schedule;
mod solutions;
mod table;
mod trace;

pub use delays::{Body, Literal, Rule};
pub use execution::Source;
pub use rows::{RowIndex, Word, hash, starts_with};
pub use schedule::{Feeding, LookupId, Task};
pub use solutions::{AnswerStatus, SolutionList};
pub use table::{Status, TableId, Vacancy};
pub use trace::EventId;

use execution::{AnswerBuffer, Dependents, Evaluations, ResidualProgram};
use rows::Probe;
use rustc_hash::FxHashMap;
use schedule::Schedule;
use std::collections::{BTreeSet, VecDeque};
use table::{SolutionTable, Visibility};
use trace::{EventKind, Trace};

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

/// The state of OLDT resolution: the solution table, and the work that is left.
///
/// Keys and solutions are rows of words `W`. `K` is what a lookup node does with a solution: its continuation.
pub struct Resolution<W, K> {
    tables: SolutionTable<W>,
    /// The incomplete tables of the evaluation that is being worked on.
    schedule: Schedule<W, K>,
    trace: Option<Box<Trace<W>>>,

    // Only execution uses the rest.
    answer_buffer: AnswerBuffer<W>,
    evaluations: Evaluations<W, K>,
    residual: ResidualProgram<W>,
    dependents: Dependents,
    /// The outdated tables among those that are being closed.
    outdated: Vec<TableId>,
}

impl<W, K> Default for Resolution<W, K> {
    fn default() -> Self {
        Self {
            tables: SolutionTable::default(),
            schedule: Schedule::default(),
            trace: None,
            answer_buffer: AnswerBuffer::default(),
            evaluations: Evaluations::default(),
            residual: ResidualProgram::default(),
            dependents: Dependents::default(),
            outdated: Vec::new(),
        }
    }
}

/// Calls, exits and completion.
impl<W: Word, K> Resolution<W, K> {
    /// Looks a call up. If it is new, its solutions will be rows of `width` words.
    #[inline(always)]
    pub fn call(&mut self, key: &[W], width: usize) -> Node {
        self.call_known(key).unwrap_or_else(|vacancy| Node::Solution(self.open_new(vacancy, key, width)))
    }

    /// Like `call`, but for a new key it only tells where the table would go.
    #[inline(always)]
    pub fn call_known(&mut self, key: &[W]) -> Result<Node, Vacancy> {
        let table = self.tables.find_or_vacancy(key)?;
        Ok(self.call_again(table))
    }

    /// Like `call`, for a client that knows the table of the key.
    #[inline(always)]
    pub fn call_again(&mut self, table: TableId) -> Node {
        self.trace_lookup(table);
        if self.status(table) == Status::Complete { Node::Complete(table) } else { Node::Lookup(table) }
    }

    /// Makes a solution node for the key that `call_known` has just not found.
    #[inline(always)]
    pub fn open_new(&mut self, vacancy: Vacancy, key: &[W], width: usize) -> TableId {
        let table = self.tables.insert_at(vacancy, key, width);
        self.open(table);
        table
    }

    /// Records that a call takes its solutions from a table that was there before.
    #[inline(always)]
    pub fn trace_lookup(&mut self, table: TableId) {
        self.record(EventKind::Lookup, table, &[]);
    }

    /// Makes a solution node for a table.
    #[inline]
    fn open(&mut self, table: TableId) {
        self.record(EventKind::Solution, table, &[]);
        self.tables[table].status = self.schedule.open(table);
        self.tables[table].root = self.schedule.table_at(0).unwrap_or(table);
    }

    /// Makes a lookup node on an incomplete table. All tables opened since that one now complete together with it.
    pub fn suspend(&mut self, table: TableId, continuation: K) {
        self.suspend_as(table, continuation, Feeding::Batches, 0, 0);
    }

    /// Like `suspend`, for a caller that has `seen` some solutions already, and whose continuation owns `bytes`.
    pub fn suspend_as(&mut self, table: TableId, continuation: K, feeding: Feeding, seen: usize, bytes: usize) {
        if self.evaluations.is_nested() {
            self.join_evaluation_of(table);
        }
        if let Status::Incomplete(position) = self.status(table) {
            self.schedule.suspend(position, continuation, feeding, seen..self.solutions(table).len());
            self.schedule.continuation_bytes += bytes;
        }
    }

    /// Has all tables opened since an incomplete one complete together with it, as a lookup node on it would.
    pub fn complete_with(&mut self, table: TableId) {
        if self.evaluations.is_nested() {
            self.join_evaluation_of(table);
        }
        if let Status::Incomplete(position) = self.status(table) {
            self.schedule.merge_into(position);
        }
    }

    /// Reports a solution at the call-exit marker of `table`, and tells whether it is new.
    #[inline(always)]
    pub fn exit(&mut self, table: TableId, solution: &[W]) -> bool {
        self.exit_at(table, solution, self.solutions(table).search(solution))
    }

    /// The rest of `exit`, once the solution has been searched for.
    #[inline(always)]
    fn exit_at(&mut self, table: TableId, solution: &[W], probe: Probe) -> bool {
        let Some(position) = probe.row() else {
            return self.add(table, solution, probe, solution.len(), EventKind::Exit);
        };
        if self.solutions(table).status(position) == AnswerStatus::Conditional {
            self.set_answer_status(table, position, AnswerStatus::True);
        }
        self.record(EventKind::Repeat, table, solution);
        false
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

        // A true solution that no lookup node has seen can be overwritten where it is.
        if let &[position] = replaced
            && has_groups
            && !self.schedule.has_fed(open, position)
            && self.solutions(table).status(position) == AnswerStatus::True
        {
            self.tables[table].solutions.overwrite(position, solution);
            self.record(EventKind::Exit, table, solution);
            return true;
        }

        let probe = self.solutions(table).search(&solution[..shared]);
        if !has_groups && probe.row().is_some() {
            return self.exit_at(table, solution, probe);
        }
        for &position in replaced {
            self.set_answer_status(table, position, AnswerStatus::Retired);
        }
        self.add(table, solution, probe, shared, EventKind::Exit)
    }

    /// Appends a solution and wakes the lookup nodes, unless the table is no longer incomplete. Tells whether it did.
    fn add(&mut self, table: TableId, solution: &[W], probe: Probe, shared: usize, event: EventKind) -> bool {
        let Status::Incomplete(open) = self.status(table) else { return false };
        if !self.tables[table].solutions.add_first_in_place(solution) {
            self.tables.change(table, |list| list.add(probe, solution, shared));
        }
        self.schedule.wake(open);
        self.record(event, table, solution);
        true
    }

    fn set_answer_status(&mut self, table: TableId, position: usize, status: AnswerStatus) {
        if matches!(self.status(table), Status::Incomplete(_)) {
            self.tables.change(table, |list| list.set_status(position, status));
        }
    }

    /// What to do now that the clauses of the solution node `table`, and all feeds asked for so far, are spent.
    #[inline]
    pub fn next_task(&mut self, table: TableId) -> Task {
        self.flush_answer_buffer();
        let Status::Incomplete(position) = self.status(table) else { return Task::Complete };
        let task = self.schedule.next_task(position, |table| self.tables[table].solutions.len());
        if task == Task::Complete {
            self.close(position, Status::Complete);
        }
        task
    }

    /// Frees the solutions of a complete table that others have replaced. The rest get new positions.
    pub fn drop_retired(&mut self, table: TableId) {
        if self.status(table) == Status::Complete {
            self.tables.change(table, SolutionList::drop_retired);
        }
    }

    /// Notes that a table wants no more solutions, though its clauses might give some.
    pub fn cut_off(&mut self, table: TableId) {
        self.tables[table].is_cut_off = true;
    }

    /// Whether more work for the sake of a table is of no use.
    #[inline]
    pub fn wants_no_more(&self, table: TableId) -> bool {
        self.tables[table].is_cut_off || self.solutions(table).is_settled()
    }

    /// Forgets the solution node `table`, and every incomplete table opened since: their evaluation was cut short.
    pub fn abandon(&mut self, table: TableId) {
        self.flush_answer_buffer();
        if let Status::Incomplete(position) = self.status(table) {
            self.close(position, Status::Abandoned);
        }
    }

    /// Takes the incomplete tables from `position` on off the completion stack, and gives them their last status.
    #[inline]
    fn close(&mut self, position: u32, mut status: Status) {
        if !self.schedule.rules.is_empty() {
            status = self.settle_conditions(position, status);
        }
        if self.trace.is_some() {
            self.record_closing(position, status);
        }

        let has_readers = self.schedule.has_outside_readers;
        self.schedule.close(position, |table| {
            if status == Status::Abandoned && !has_readers {
                self.tables.change(table, |list| *list = SolutionList::new(list.width()));
            }
            self.tables.close(table, status);
            if self.tables[table].visibility == Visibility::Outdated {
                self.outdated.push(table);
            }
            if status == Status::Abandoned {
                self.tables.forget(table);
            }
        });
        if !self.outdated.is_empty() {
            self.abolish_outdated();
        }

        if position == 0 && self.evaluations.is_nested() {
            self.return_to_outer_evaluation();
        }
    }
}

/// The work that is under way.
impl<W: Word, K> Resolution<W, K> {
    /// What a lookup node does with a solution.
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
        self.schedule.newest_caller()
    }

    /// A shortest chain of calls from an incomplete table to the current one, with both ends.
    pub fn calls_from(&self, table: TableId) -> Vec<TableId> {
        let running = self.evaluations.outer().chain([&self.schedule]);
        let calls: BTreeSet<(TableId, TableId)> = running.flat_map(Schedule::calls).collect();

        // Search breadth first, and note by which caller each table was reached.
        let mut callers = FxHashMap::default();
        let mut rest = VecDeque::from([table]);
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
}

/// The solution table.
impl<W: Word, K> Resolution<W, K> {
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

    /// The known table with this key.
    pub fn find(&self, key: &[W]) -> Option<TableId> {
        self.tables.find(key)
    }

    /// Whether a table is being worked on, or is paused. The id need not be that of a table.
    #[inline]
    pub fn is_incomplete(&self, table: TableId) -> bool {
        self.tables.get(table).is_some_and(|table| matches!(table.status, Status::Incomplete(_)))
    }

    /// Whether calls find the table by its key.
    pub fn is_known(&self, table: TableId) -> bool {
        self.tables.get(table).is_some_and(|table| table.is_known())
    }

    /// The tables that are known, oldest first.
    pub fn tables(&self) -> impl Iterator<Item = TableId> + '_ {
        self.tables_since(0)
    }

    /// A moment, for `tables_since`. Freeing tables spoils it.
    pub fn now(&self) -> usize {
        self.tables.now()
    }

    /// The known tables that were made since a moment, oldest first.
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

    /// The moment at which a table was made.
    pub fn birth(&self, table: TableId) -> usize {
        self.tables.birth(table)
    }

    /// Every row of words that is held: the keys, solutions and rules of all tables that have not been freed.
    pub fn words(&self) -> impl Iterator<Item = &[W]> {
        let stored = self.tables.ids().flat_map(|table| [self.key(table), &self.solutions(table).words]);
        let open_rules = self.evaluations.all().chain([&self.schedule]).flat_map(|schedule| &schedule.rules);
        let instances = open_rules.chain(self.residual.rules()).map(|rule| &*rule.body.instances);
        stored.chain(instances).chain([self.answer_buffer.words()])
    }

    /// How many tables are known, and how many solutions they have found.
    pub fn counts(&self) -> (usize, usize) {
        let known = self.tables.ids().filter(|&table| self.is_known(table));
        known.fold((0, 0), |(tables, solutions), table| (tables + 1, solutions + self.solutions(table).len()))
    }

    /// Roughly the memory that one table takes.
    pub fn bytes_of(&self, table: TableId) -> usize {
        self.tables.bytes_of(table)
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.tables.bytes()
            + self.schedule.bytes()
            + self.evaluations.bytes()
            + self.residual.bytes()
            + self.dependents.bytes()
            + self.trace_bytes()
    }
}

#[cfg(test)]
mod tests;
