//! What an undefined answer rests on, as terms: its condition, and SLG's residual program.

use super::Tables;
use super::delays::Delay;
use super::goals::{Goals, lettered};
use crate::machine::{Machine, Query};
use crate::program::ModuleId;
use crate::resolution::{Literal, Rule, TableId};
use crate::term::{Cell, atom};
use rustc_hash::{FxHashMap, FxHashSet};

/// Why an answer is neither true nor false.
pub struct Undefined {
    /// The undefined goals that it rests on, as a conjunction.
    pub condition: String,
    /// The clauses that keep those undefined, without full stops.
    pub program: Vec<String>,
    /// There are more clauses than were asked for.
    pub is_cut_short: bool,
}

impl Machine {
    /// The present moment, for `condition_since`.
    pub fn delay_mark(&self) -> Cell {
        Cell::size(self.tables.clock.last_stamp as usize)
    }

    /// The conjunction of what has been delayed since `mark`, as goals for the module `context`.
    pub fn condition_since(&mut self, mark: Cell, context: ModuleId) -> Cell {
        let delays = self.delays_since_mark(mark);
        self.conjunction(&delays, context)
    }

    /// The list of the clauses that keep the condition since `mark` undefined.
    pub fn residual_program_since(&mut self, mark: Cell, context: ModuleId) -> Cell {
        let delays = self.delays_since_mark(mark);
        let clauses = self.residual_clauses(&delays, usize::MAX, context);
        self.heap.list(clauses)
    }

    /// `None` if the query's last answer is true. It gives at most `limit` clauses.
    pub fn undefined_answer(&mut self, query: &Query, limit: usize) -> Option<Undefined> {
        let delays = self.delays_since(query.since);
        if delays.is_empty() {
            return None;
        }
        let condition = self.conjunction(&delays, ModuleId::USER);
        let clauses = self.residual_clauses(&delays, limit.saturating_add(1), ModuleId::USER);

        // The head and the body of a clause must have the same letters for their variables.
        let text = |part: Cell, whole: Cell| lettered(&self.program, &self.heap, part, whole, 1199);
        let clause_text = |&clause: &Cell| {
            let parts = self.heap.arguments(clause);
            format!("{} :- {}", text(parts[0], clause), text(parts[1], clause))
        };
        let program = clauses.iter().take(limit).map(clause_text).collect();
        Some(Undefined { condition: text(condition, condition), program, is_cut_short: clauses.len() > limit })
    }

    fn delays_since_mark(&mut self, mark: Cell) -> Vec<Delay> {
        self.delays_since(mark.as_int().map_or(0, i64::unsigned_abs))
    }

    /// Oldest first, and without repeats.
    fn delays_since(&mut self, moment: u64) -> Vec<Delay> {
        self.catch_up();
        let mut delays: Vec<Delay> = self.tables.delays.since(moment).collect();
        delays.reverse();

        let mut seen = FxHashSet::default();
        let values = |delay: &Delay| -> Vec<Cell> {
            self.heap.arguments(delay.instance).iter().map(|&value| self.heap.resolve(value)).collect()
        };
        delays.retain(|delay| seen.insert((delay.literal, values(delay))));
        delays
    }

    /// At most `limit` clauses. Those for one of `delays` are about the variables of its first instance.
    fn residual_clauses(&mut self, delays: &[Delay], limit: usize, context: ModuleId) -> Vec<Cell> {
        let literals: Vec<Literal> = delays.iter().map(|delay| delay.literal).collect();
        let instances: FxHashMap<Literal, Cell> =
            delays.iter().rev().map(|delay| (delay.literal, delay.instance)).collect();

        let mut clauses = Vec::new();
        for rule in self.tables.resolution.residual_program(&literals, limit) {
            let instance = instances.get(&rule.head()).copied().unwrap_or(Cell::NIL);
            if !self.is_selection_rule(&rule) {
                clauses.push(self.residual_clause(&rule, instance, context));
            }
        }
        clauses
    }

    /// A list with the list of the delayed goals of each derivation of an undefined solution, whose values are `instance`.
    pub(super) fn delay_lists(&mut self, table: TableId, position: usize, instance: Cell, context: ModuleId) -> Cell {
        let mut lists = Vec::new();
        for rule in self.tables.resolution.rules_of(table, position).to_vec() {
            let (_, body) = self.delays_of_rule(&rule, instance);
            let goals: Vec<Cell> = body.into_iter().map(|delay| self.delayed_goal(delay, context)).collect();
            lists.push(self.heap.list(goals));
        }
        self.heap.list(lists)
    }

    /// Whether a rule only says that a narrower call has an answer of a wider one, and so would read `p(a) :- p(a)`.
    fn is_selection_rule(&mut self, rule: &Rule<Cell>) -> bool {
        let [Literal::Positive(table, _)] = *rule.body.literals else { return false };
        if table == rule.table || self.tables.predicate_of(table) != self.tables.predicate_of(rule.table) {
            return false;
        }
        let clause = self.residual_clause(rule, Cell::NIL, ModuleId::USER);
        self.heap.matching(clause, atom::NECK).is_some_and(|[head, body]| self.heap.identical(head, body))
    }

    /// A rule as a clause. Its head is made to fit `instance`, unless that is `[]`.
    fn residual_clause(&mut self, rule: &Rule<Cell>, instance: Cell, context: ModuleId) -> Cell {
        let (head, body) = self.delays_of_rule(rule, instance);
        let head = self.delayed_goal(head, context);
        let body = self.conjunction(&body, context);
        self.heap.compound(atom::NECK, &[head, body])
    }

    /// The head and the body of a rule, with their terms on the heap.
    fn delays_of_rule(&mut self, rule: &Rule<Cell>, instance: Cell) -> (Delay, Vec<Delay>) {
        // The solution and the instances of the body number their variables together.
        let Tables { resolution, rows, links, .. } = &self.tables;
        let solution = resolution.solutions(rule.table).row(rule.position as usize);
        let words = [solution, &rule.body.instances].concat();
        let mut values = Goals::new(&self.program, rows, links).terms(&words, &mut self.heap.store).0;
        let instances = values.split_off(solution.len());

        let values = self.heap.compound(atom::TUPLE, &values);
        if instance != Cell::NIL {
            self.unify(values, instance);
        }

        let instances = instances.into_iter().chain(std::iter::repeat(Cell::NIL));
        let body: Vec<Delay> =
            rule.body.literals.iter().zip(instances).map(|(&literal, instance)| Delay { literal, instance }).collect();
        (Delay { literal: rule.head(), instance: values }, body)
    }

    fn conjunction(&mut self, delays: &[Delay], context: ModuleId) -> Cell {
        let goals: Vec<Cell> = delays.iter().map(|&delay| self.delayed_goal(delay, context)).collect();
        let conjunction = goals.into_iter().rev().reduce(|rest, goal| self.heap.compound(atom::COMMA, &[goal, rest]));
        conjunction.unwrap_or(Cell::TRUE)
    }

    fn delayed_goal(&mut self, delay: Delay, context: ModuleId) -> Cell {
        let Tables { resolution, rows, links, .. } = &self.tables;
        let goals = Goals::new(&self.program, rows, links);
        let store = &mut self.heap.store;
        let values = match delay.literal {
            Literal::Negative(_) => Vec::new(),
            Literal::Positive(..) if delay.instance != Cell::NIL => store.arguments(delay.instance).to_vec(),
            Literal::Positive(table, position) => {
                goals.terms(resolution.solutions(table).row(position as usize), store).0
            }
        };

        let goal = goals.goal(resolution.key(delay.literal.table()), &values, context, store);
        match delay.literal {
            Literal::Positive(..) => goal,
            Literal::Negative(_) => self.compound("tnot", &[goal]),
        }
    }
}
