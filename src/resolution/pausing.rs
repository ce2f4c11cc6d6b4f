//! Setting an evaluation aside between two tasks, so that its caller can use the solutions found so far.
//!
//! A paused evaluation belongs to nobody. Whoever needs more of one of its tables resumes it.

use super::schedule::Schedule;
use super::{Resolution, Status, TableId, Word};
use rustc_hash::FxHashMap;

pub(super) struct Paused<K> {
    /// By their oldest tables.
    evaluations: FxHashMap<TableId, Schedule<K>>,
    pub bytes: usize,
}

impl<K> Default for Paused<K> {
    fn default() -> Self {
        Self { evaluations: FxHashMap::default(), bytes: 0 }
    }
}

impl<K> Paused<K> {
    fn take(&mut self, root: TableId) -> Option<Schedule<K>> {
        self.evaluations.remove(&root).inspect(|evaluation| self.bytes -= size_of_val(evaluation) + evaluation.bytes())
    }

    pub fn roots(&self) -> Vec<TableId> {
        self.evaluations.keys().copied().collect()
    }
}

impl<W: Word, K> Resolution<W, K> {
    /// In place of asking for the next task of the outermost solution node. It does nothing if there is no such task.
    pub fn pause(&mut self) -> bool {
        self.admit_arrivals();
        let Some(root) = self.schedule.table_at(0).filter(|_| self.schedule.has_tasks()) else { return false };
        let doomed = self.take_doomed(0);
        let mut evaluation = std::mem::take(&mut self.schedule);
        (evaluation.current, evaluation.was_paused) = (None, true);
        self.paused.bytes += size_of_val(&evaluation) + evaluation.bytes();
        self.paused.evaluations.insert(root, evaluation);
        doomed.into_iter().for_each(|table| self.abolish(table));
        true
    }

    #[inline]
    pub fn is_paused(&self, table: TableId) -> bool {
        matches!(self.status(table), Status::Incomplete(position) if self.schedule.table_at(position) != Some(table))
    }

    /// Takes up the evaluation that a paused table is part of, and returns the solution node to ask for tasks.
    pub fn resume(&mut self, table: TableId) -> TableId {
        let leader = self.tables[table].root;
        match (self.paused.take(leader), self.schedule.table_at(0)) {
            (Some(evaluation), None) => self.schedule = evaluation,
            (Some(evaluation), Some(root)) => self.schedule.adopt(evaluation, |table, status| {
                (self.tables[table].status, self.tables[table].root) = (status, root);
            }),
            (None, _) => {}
        }
        leader
    }

    /// A solution node for the key of an abandoned table, whose first `count` solutions it starts with. It lets a
    /// reader go on where it was, and no call finds it.
    pub fn start_again(&mut self, abandoned: TableId, count: usize) -> TableId {
        let (key, width) = (self.key(abandoned).to_vec(), self.solutions(abandoned).width());
        let table = self.tables.insert(&key, width, false);
        self.open(table);
        for position in 0..count {
            let solution = self.solutions(abandoned).row(position).to_vec();
            self.exit(table, &solution);
        }
        table
    }

    /// Those of paused evaluations too.
    pub fn continuations(&self) -> impl Iterator<Item = &K> {
        self.paused.evaluations.values().chain([&self.schedule]).flat_map(Schedule::continuations)
    }

    pub fn has_paused_tables(&self) -> bool {
        !self.paused.evaluations.is_empty()
    }
}
