//! Setting an evaluation aside, so that the caller of a solution node can use a solution as soon as it is found.
//!
//! The SLG-WAM's batched scheduling leaves such a table on the completion stack. There it gets tied to tables that it
//! does not depend on, and no cut may pass it. Here a leader that returns a solution takes its component along, as a
//! *paused* evaluation. When the client backtracks into it, it is resumed on top of the caller's, the *outer* one. The
//! two are joined only if it makes a lookup node on an outer table.
//!
//! If the client cuts instead, the evaluation is *stopped*. Its leader keeps the solutions found so far. A later call
//! reads those, and evaluates the table again only if it needs more.
//!
//! ```text
//! :- table t/1.                                 being worked on     outer    paused
//! t(N) :- nat(N), N > 0, !.      call nat(N)    [t] [nat]
//!                                return 0       [t]                          [nat]
//!                                backtrack      [nat]               [t]
//!                                return 1       [t]                          [nat]
//!                                cut            [t]                                    nat keeps 0 and 1
//! ```

use crate::resolution::Resolution;
use crate::resolution::rows::Word;
use crate::resolution::schedule::Schedule;
use crate::resolution::solutions::AnswerStatus;
use crate::resolution::table::{Status, TableId, Visibility};

struct Paused<W, K> {
    root: TableId,
    /// The client's name for the place from which it would be resumed.
    place: usize,
    schedule: Schedule<W, K>,
}

/// The evaluations other than the one that is being worked on. None of them is empty.
pub struct Evaluations<W, K> {
    /// Each is the caller of the next.
    outer: Vec<Schedule<W, K>>,
    /// In the order in which they were paused. The client resumes or cuts them in the reverse order.
    paused: Vec<Paused<W, K>>,
    schedule_bytes: usize,
}

impl<W, K> Default for Evaluations<W, K> {
    fn default() -> Self {
        Self { outer: Vec::new(), paused: Vec::new(), schedule_bytes: 0 }
    }
}

impl<W, K> Evaluations<W, K> {
    /// Whether the evaluation that is being worked on has an outer one.
    #[inline]
    pub fn is_nested(&self) -> bool {
        !self.outer.is_empty()
    }

    pub fn outer(&self) -> impl Iterator<Item = &Schedule<W, K>> {
        self.outer.iter()
    }

    pub fn all(&self) -> impl Iterator<Item = &Schedule<W, K>> {
        self.outer().chain(self.paused.iter().map(|paused| &paused.schedule))
    }

    /// Roughly. The vectors of a small evaluation have room to spare.
    pub fn bytes(&self) -> usize {
        self.schedule_bytes + (self.outer.len() + self.paused.len()) * 2 * size_of::<Paused<W, K>>()
    }

    fn push_outer(&mut self, schedule: Schedule<W, K>) {
        self.schedule_bytes += schedule.bytes();
        self.outer.push(schedule);
    }

    fn pop_outer(&mut self) -> Option<Schedule<W, K>> {
        self.outer.pop().inspect(|schedule| self.schedule_bytes -= schedule.bytes())
    }

    fn push_paused(&mut self, paused: Paused<W, K>) {
        self.schedule_bytes += paused.schedule.bytes();
        self.paused.push(paused);
    }

    fn pop_paused_if(&mut self, is_wanted: impl FnOnce(&mut Paused<W, K>) -> bool) -> Option<Paused<W, K>> {
        self.paused.pop_if(is_wanted).inspect(|paused| self.schedule_bytes -= paused.schedule.bytes())
    }
}

/// Leaving a solution node with a solution, and coming back for more.
impl<W: Word, K> Resolution<W, K> {
    /// Whether an incomplete table of the current evaluation depends on no older one.
    pub fn is_leader(&self, table: TableId) -> bool {
        matches!(self.status(table), Status::Incomplete(position) if self.schedule.is_leader(position))
    }

    /// Whether `next_task` would ask this solution node for a feed.
    pub fn has_tasks(&self, table: TableId) -> bool {
        matches!(self.status(table), Status::Incomplete(position) if self.schedule.has_tasks(position))
    }

    /// Whether this is the newest table that is being worked on, so that none waits for it to finish.
    pub fn is_newest(&self, table: TableId) -> bool {
        self.schedule.tables_from(0).next_back().is_some_and(|(_, newest)| newest == table)
    }

    /// The client goes on with the caller of the solution node `table`, whose work is not done.
    ///
    /// A leader is paused with all newer tables, under the name `place`. Any other table stays where it is, and the client
    /// must be sure to come back to it.
    pub fn leave(&mut self, table: TableId, place: usize) {
        self.flush_answer_buffer();
        let Status::Incomplete(position) = self.status(table) else { return };
        if !self.schedule.is_leader(position) {
            self.schedule.current = self.schedule.caller_of(position);
            return;
        }

        let mut schedule = if position == 0 {
            std::mem::replace(&mut self.schedule, self.evaluations.pop_outer().unwrap_or_default())
        } else {
            self.split_off_component(position)
        };
        schedule.has_outside_readers = true;
        self.tables[table].is_paused = true;
        self.evaluations.push_paused(Paused { root: table, place, schedule });
    }

    /// Makes an evaluation of its own of a leader and all newer tables. That happens once, however often it is left.
    fn split_off_component(&mut self, leader: u32) -> Schedule<W, K> {
        let is_member = |table| matches!(self.tables[table].status, Status::Incomplete(position) if position >= leader);
        let rules = self.schedule.take_rules(is_member);
        let mut upper = self.schedule.split_off(leader);
        for rule in rules {
            upper.add_rule(rule);
        }

        for (position, table) in upper.tables_from(0) {
            self.tables[table].status = Status::Incomplete(position);
            self.tables[table].root = upper.table_at(0).unwrap_or(table);
        }
        upper
    }

    /// The client has come back to a solution node that it had left, to work for the sake of `current`. What was paused
    /// since then has been cut.
    pub fn resume(&mut self, table: TableId, current: TableId) {
        self.flush_answer_buffer();
        if self.tables[table].is_paused {
            self.stop_paused_while(|root, _| root != table);
            if let Some(paused) = self.evaluations.pop_paused_if(|_| true) {
                let outer = std::mem::replace(&mut self.schedule, paused.schedule);
                if outer.table_at(0).is_some() {
                    self.evaluations.push_outer(outer);
                }
            }
            self.tables[table].is_paused = false;
        }
        self.schedule.current = Some(current);
    }

    /// Goes on with the outer evaluation, since the current one has no tables left.
    #[cold]
    pub(in crate::resolution) fn return_to_outer_evaluation(&mut self) {
        if let Some(outer) = self.evaluations.pop_outer() {
            self.schedule = outer;
        }
    }

    /// Makes one evaluation of that of `table` and all above it, unless that is the current one.
    #[cold]
    pub fn join_evaluation_of(&mut self, table: TableId) {
        let mut root = self.tables[table].root;
        let mut uppers = Vec::new();
        let mut moved = 0;
        while self.schedule.table_at(0) != Some(root)
            && let Some(outer) = self.evaluations.pop_outer()
        {
            moved += self.schedule.table_count();
            uppers.push(std::mem::replace(&mut self.schedule, outer));
        }

        // Take in the smaller ones below as well. A chain that is joined link by link would otherwise cost its square.
        while self.evaluations.outer.last().is_some_and(|outer| outer.table_count() <= moved)
            && let Some(outer) = self.evaluations.pop_outer()
        {
            moved += self.schedule.table_count();
            root = outer.table_at(0).unwrap_or(root);
            uppers.push(std::mem::replace(&mut self.schedule, outer));
        }

        for upper in uppers.into_iter().rev() {
            let first = self.schedule.append(upper);
            for (position, table) in self.schedule.tables_from(first) {
                self.tables[table].status = Status::Incomplete(position);
                self.tables[table].root = root;
            }
        }
    }

    /// Whether a table is being worked on, in the current evaluation or an outer one.
    #[inline]
    pub fn is_running(&self, table: TableId) -> bool {
        let table = &self.tables[table];
        matches!(table.status, Status::Incomplete(_)) && !self.tables[table.root].is_paused
    }

    /// Whether a table is being worked on in the current evaluation. The id need not be that of a table.
    pub fn takes_solutions(&self, table: TableId) -> bool {
        let status = self.tables.get(table).map(|table| table.status);
        matches!(status, Some(Status::Incomplete(position)) if self.schedule.table_at(position) == Some(table))
    }

    /// Whether a table is the root of a paused evaluation.
    pub fn is_paused(&self, table: TableId) -> bool {
        self.tables[table].is_paused
    }

    #[inline]
    pub fn has_paused_tables(&self) -> bool {
        !self.evaluations.paused.is_empty()
    }

    /// The continuations of the lookup nodes of all evaluations.
    pub fn continuations(&self) -> impl Iterator<Item = &K> {
        self.evaluations.all().chain([&self.schedule]).flat_map(Schedule::continuations)
    }
}

/// Tables whose evaluation is paused or stopped.
impl<W: Word, K> Resolution<W, K> {
    /// Stops the paused evaluations, newest first, for as long as `is_cut` holds of their root and place.
    pub fn stop_paused_while(&mut self, is_cut: impl Fn(TableId, usize) -> bool) {
        while let Some(paused) = self.evaluations.pop_paused_if(|paused| is_cut(paused.root, paused.place)) {
            self.tables[paused.root].is_paused = false;
            for (_, table) in paused.schedule.tables_from(0) {
                let is_settled = self.solutions(table).is_settled();
                self.tables.close(table, if is_settled { Status::Complete } else { Status::Abandoned });

                // The rules of conditional solutions are gone, so those could never be decided.
                let is_kept = is_settled || table == paused.root && !self.solutions(table).has_conditional_solution();
                if self.tables[table].visibility == Visibility::Outdated {
                    self.abolish(table);
                } else if !is_kept {
                    self.tables.forget(table);
                }
            }
        }
    }

    /// Whether a new call may read the solutions that a paused or stopped table has so far.
    pub fn is_up_to_date(&self, table: TableId) -> bool {
        self.tables[table].visibility == Visibility::Known
    }

    /// Hides a paused or stopped table from calls, so that another can take its key. Nothing has gone out of date.
    pub fn displace(&mut self, table: TableId) {
        self.tables.forget(table);
    }

    /// The table that has taken the key of `table`, if it starts with the same `count` true solutions.
    pub fn successor(&self, table: TableId, count: usize) -> Option<TableId> {
        let other = self.tables.find(self.key(table)).filter(|&other| other != table && self.is_up_to_date(other))?;
        let old = self.solutions(table);
        let new = self.solutions(other);
        let agrees = |position| new.status(position) == AnswerStatus::True && new.row(position) == old.row(position);
        (count <= new.len() && (0..count).all(agrees)).then_some(other)
    }

    /// A solution node for the key of a paused or stopped table, for a reader that has had its first `count` solutions
    /// and needs more. The table of that node starts with the same solutions.
    pub fn evaluate_again(&mut self, old: TableId, count: usize) -> TableId {
        let is_up_to_date = self.is_up_to_date(old);
        if is_up_to_date && self.status(old) == Status::Abandoned {
            self.tables.change(old, |list| list.unseal());
            self.open(old);
            self.schedule.has_outside_readers = true;
            return old;
        }

        // A paused table may yet go on by itself, so the new node needs a table of its own.
        let key = self.key(old).to_vec();
        let width = self.solutions(old).width();
        let table = if is_up_to_date {
            self.displace(old);
            self.tables.find_or_insert(&key, width).0
        } else {
            self.tables.insert_private(&key, width)
        };
        self.open(table);
        for position in 0..count {
            let solution = self.solutions(old).row(position).to_vec();
            self.exit(table, &solution);
        }
        table
    }
}
