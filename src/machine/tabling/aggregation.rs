//! Aggregating over a complete table without giving its solutions to the caller one by one.
//!
//! `aggregate_all/3` calls its goal as usual. At the first solution, the newest choice point holds the positions of all
//! the others. A count or a sum reads those rows directly, and moves the choice point past them. A maximum or a minimum
//! leaves it only the best row.

use super::reading::cell_table;
use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::resolution::SolutionList;
use crate::term::Cell;
use std::cmp::Ordering;
use std::ops::Range;

impl Machine {
    /// If `goal` is a call of a declared table without modes or limits: the column of its solutions that holds the variable `term`,
    /// or a number that is no column. The other methods here are only for such a goal, just after it has succeeded.
    pub fn table_column(&mut self, goal: Cell, term: Cell) -> Option<usize> {
        let (context, goal) = self.program.strip_module(&self.heap, self.context, goal).ok()?;
        let predicate = self.program.resolve(context, self.heap.functor(goal)?);
        self.synchronize();
        if !self.program[predicate].is_declared_tabled || !self.program.has_plain_tables(predicate) {
            return None;
        }
        let variables = self.heap.variables(goal);
        Some(variables.iter().position(|&variable| variable == self.heap.resolve(term)).unwrap_or(variables.len()))
    }

    /// The solutions that the newest choice point has yet to give, if they are those of a complete table.
    fn unread_solutions(&self) -> Option<(&SolutionList<Cell>, Range<usize>)> {
        let level = self.choices.len() - 1;
        if self.choices[level].alternative.service() != Some(Service::RetryAnswers) || self.is_tracing_tables() {
            return None;
        }
        let &[table, _, next, end] = self.choices.registers_at(level) else { return None };
        let solutions = self.tables.resolution.solutions(cell_table(table));
        (end != Cell::NIL && solutions.is_all_true()).then(|| (solutions, next.to_size()..end.to_size()))
    }

    /// Leaves the newest choice point only these of its solutions.
    fn keep_unread(&mut self, positions: Range<usize>) {
        let level = self.choices.len() - 1;
        self.choices.registers_at_mut(level)[2..].copy_from_slice(&[positions.start, positions.end].map(Cell::size));
    }

    /// Skips the unread solutions, and tells how many they were.
    pub fn count_unread_solutions(&mut self) -> usize {
        let Some((_, unread)) = self.unread_solutions() else { return 0 };
        self.keep_unread(0..0);
        unread.len()
    }

    /// Adds the values in a column of the unread solutions to `total`, and skips those, as long as all stay small integers.
    pub fn sum_unread_solutions(&mut self, column: usize, mut total: Cell) -> Cell {
        let Some((solutions, mut unread)) = self.unread_solutions().filter(|_| total.is_int()) else { return total };
        let value = |position: usize| solutions.row(position).get(column).copied().filter(|value| value.is_int());
        while let Some(sum) = unread.clone().next().and_then(value).and_then(|value| total.plus(value)) {
            total = sum;
            unread.start += 1;
        }
        self.keep_unread(unread);
        total
    }

    /// Skips the unread solutions but the first with the `best` value in a column, if all values are small integers.
    pub fn keep_best_unread_solution(&mut self, column: usize, best: Ordering) {
        let Some((solutions, unread)) = self.unread_solutions() else { return };
        let value = |position: usize| solutions.row(position).get(column).and_then(|value| value.as_int());

        let mut winner: Option<(i64, usize)> = None;
        for position in unread {
            let Some(value) = value(position) else { return };
            if winner.is_none_or(|(leader, _)| value.cmp(&leader) == best) {
                winner = Some((value, position));
            }
        }
        if let Some((_, position)) = winner {
            self.keep_unread(position..position + 1);
        }
    }
}
