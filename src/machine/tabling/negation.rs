//! `tnot/1`, and the delayed literals that an answer rests on. See `resolution::negation` for the method.

use super::goals::lettered;
use super::reading::Wish;
use super::{Tables, cell_table, table_cell};
use crate::machine::instruction::{Address, stubs};
use crate::machine::{Machine, Query};
use crate::program::tabled::options::AnswerMode;
use crate::resolution::{Literal, LookupId, TableId};
use crate::term::{Cell, Error, Mark, Result, atom};
use rustc_hash::FxHashSet;

/// Why an answer is neither true nor false.
pub struct Undefined {
    /// The undefined goals that it rests on, as a conjunction.
    pub condition: String,
    /// The clauses that keep those undefined, without full stops.
    pub program: Vec<String>,
    /// There are more clauses than were asked for.
    pub is_cut_short: bool,
}

impl Tables {
    #[inline(always)]
    pub(super) fn has_delays(&self) -> bool {
        matches!(self.delays.last(), Some(Some(_)))
    }

    /// Those of the derivation for the current table.
    pub(super) fn current_delays(&self) -> Box<[Literal]> {
        let mut literals: Box<[Literal]> = self.delays.since(0).map_while(|literal| literal).collect();
        literals.reverse();
        literals
    }
}

impl Machine {
    /// `tnot/1`. With variables in the goal, it means that no instance holds.
    pub fn call_negated(&mut self, goal: Cell) -> Result<Address> {
        let (context, goal) = self.program.strip_module(&self.heap, self.context, goal)?;
        let functor = self.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
        let predicate = self.program.resolve(context, functor);
        if !self.is_tabled(predicate) {
            let indicator = self.program.indicator(predicate, &mut self.heap.store);
            return Err(Error::permission("tnot", "non_tabled_procedure", indicator)
                .explained("declare it with `:- table`, or use not_exists/1"));
        }
        if let Some(modes) = &self.program[predicate].table_options.modes {
            let arguments = self.heap.arguments(goal).iter().zip(modes.iter());
            let mut values = arguments.filter(|&(_, &mode)| mode != AnswerMode::Index).map(|(&value, _)| value);
            if let Some(value) = values.find(|&value| !self.heap.resolve(value).is_var()) {
                return Err(crate::term::ErrorKind::Uninstantiation(value).into());
            }
        }
        self.registers[..functor.arity].copy_from_slice(self.heap.arguments(goal));
        self.pass_context(predicate, context);
        self.registers.callee = predicate;
        Ok(self.call_table(predicate, Wish::Negation)?.unwrap_or(stubs::FAIL.address()))
    }

    /// No more solutions will come.
    pub(super) fn negate_table(&mut self, table: TableId) -> Option<Address> {
        let solutions = self.tables.resolution.solutions(table);
        if solutions.has_true_solution() {
            return None;
        }
        if solutions.has_conditional_solution() {
            self.delay(Literal::Negative(table));
        }
        Some(self.proceed())
    }

    /// The component of `table` has nothing else to do.
    pub(super) fn resume_negation(&mut self, lookup: LookupId, table: TableId) -> Option<Address> {
        if self.tables.resolution.solutions(table).has_true_solution() {
            return None;
        }
        self.reinstate(lookup);
        self.push_choice(stubs::FAIL.address(), &[]);
        self.delay(Literal::Negative(table));
        Some(self.registers.continuation)
    }

    pub(super) fn delay(&mut self, literal: Literal) {
        let stamp = self.new_stamp();
        self.tables.delays.push(stamp, Some(literal));
    }

    /// The solutions of a table do not rest on what its caller has delayed.
    #[inline]
    pub(super) fn begin_derivation(&mut self) {
        if self.tables.has_delays() {
            let stamp = self.new_stamp();
            self.tables.delays.push(stamp, None);
        }
    }

    pub(super) fn exit_with_delays(&mut self, marker: Cell, template: Cell) -> Result<()> {
        let table = cell_table(marker);
        if marker != table_cell(table) {
            return Err(Error::permission("aggregate", "conditional_answer", self.table_goal(table, None))
                .explained("a table with modes cannot take an answer that rests on a delayed or undefined goal"));
        }
        self.encode_solution(template)?;
        let body = self.tables.current_delays();
        self.tables.resolution.exit_conditionally(table, &self.tables.rows.row, body);
        Ok(())
    }

    /// A moment for `condition_since`. While a clause holds it, it cannot wait for a table that is incomplete, whose
    /// solutions have no final truth yet.
    pub fn delay_mark(&self) -> Cell {
        Cell::mark(Mark::Barrier, self.tables.clock as usize)
    }

    fn delays_since(&mut self, moment: u64) -> Vec<Literal> {
        self.catch_up();
        let mut literals: Vec<Literal> = self.tables.delays.since(moment).flatten().collect();
        let mut seen = FxHashSet::default();
        literals.reverse();
        literals.retain(|&literal| seen.insert(literal));
        literals
    }

    fn delays_since_mark(&mut self, mark: Cell) -> Vec<Literal> {
        self.delays_since(mark.as_mark().map_or(0, |(_, moment)| moment as u64))
    }

    /// The conjunction of what has been delayed since `mark`.
    pub fn condition_since(&mut self, mark: Cell) -> Cell {
        let literals = self.delays_since_mark(mark);
        self.conjunction(&literals)
    }

    /// The list of the clauses that keep that undefined.
    pub fn residual_program_since(&mut self, mark: Cell) -> Cell {
        let literals = self.delays_since_mark(mark);
        let clauses = self.residual_clauses(&literals, usize::MAX);
        self.heap.list(clauses)
    }

    /// `None` if the query's last answer is true. It gives at most `limit` clauses.
    pub fn undefined_answer(&mut self, query: &Query, limit: usize) -> Option<Undefined> {
        let literals = Some(self.delays_since(query.since)).filter(|literals| !literals.is_empty())?;
        let (condition, clauses) =
            (self.conjunction(&literals), self.residual_clauses(&literals, limit.saturating_add(1)));
        let text = |term: Cell| lettered(&self.program, &self.heap, term, 1199);
        let clause_text = |&clause: &Cell| {
            let parts = self.heap.arguments(clause);
            format!("{} :- {}", text(parts[0]), text(parts[1]))
        };
        let program = clauses.iter().take(limit).map(clause_text).collect();
        Some(Undefined { condition: text(condition), program, is_cut_short: clauses.len() > limit })
    }

    fn residual_clauses(&mut self, literals: &[Literal], limit: usize) -> Vec<Cell> {
        let rules: Vec<_> = self.tables.resolution.residual_program(literals).take(limit).cloned().collect();
        let mut clauses = Vec::new();
        for rule in rules {
            let parts = [self.table_goal(rule.table, Some(rule.position as usize)), self.conjunction(&rule.body)];
            clauses.push(self.heap.compound(atom::NECK, &parts));
        }
        clauses
    }

    fn conjunction(&mut self, literals: &[Literal]) -> Cell {
        let goals: Vec<Cell> = literals.iter().map(|&literal| self.literal_goal(literal)).collect();
        goals
            .into_iter()
            .rev()
            .reduce(|rest, goal| self.heap.compound(atom::COMMA, &[goal, rest]))
            .unwrap_or(Cell::TRUE)
    }

    fn literal_goal(&mut self, literal: Literal) -> Cell {
        match literal {
            Literal::Positive(table, position) => self.table_goal(table, Some(position as usize)),
            Literal::Negative(table) => {
                let goal = self.table_goal(table, None);
                self.compound("tnot", &[goal])
            }
        }
    }
}
