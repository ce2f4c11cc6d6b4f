//! The order in which a join takes the literals of a rule.
//!
//! It is greedy: a test comes as soon as it can, and then the literal that is expected to give the fewest rows. No literal
//! passes one that may raise an error, so that one sees exactly the values that it would see in the clause.

use super::database::Database;
use super::estimate::matching_rows;
use super::rule::{Literal, Operand, Rule, Subgoal, Variable};
use rustc_hash::FxHashMap;

/// The share of rows that is taken to pass a test for the existence of another.
const SELECTIVITY: f64 = 0.5;

/// What is known of the variables of a rule, at some point of a join.
#[derive(Clone)]
pub struct Variables {
    /// For each variable, 0 while it is free, and then how many were bound with it or before.
    ranks: Vec<usize>,
    bound: usize,
    occurrences: Vec<usize>,
    /// The variable whose values can go to the head as one set.
    pub passed: Option<Variable>,
}

impl Variables {
    /// At the start of a join whose head keeps the values of the column `member` in sets.
    pub fn new(rule: &Rule, member: Option<usize>) -> Self {
        let occurrences = rule.occurrences();
        let passed = member.and_then(|column| rule.passed_variable(column, &occurrences));
        Self { ranks: vec![0; rule.variables], bound: 0, occurrences, passed }
    }

    pub fn is_bound(&self, operand: Operand) -> bool {
        operand.variable().is_none_or(|variable| self.ranks[variable] > 0)
    }

    /// A number that is greater for an operand that was bound later.
    pub fn rank(&self, operand: Operand) -> usize {
        operand.variable().map_or(0, |variable| self.ranks[variable])
    }

    /// Whether an operand is a variable that occurs only once.
    pub fn is_ignored(&self, operand: Operand) -> bool {
        operand.variable().is_some_and(|variable| self.occurrences[variable] == 1)
    }

    pub fn is_passed(&self, operand: Operand) -> bool {
        self.passed.map(Operand::Variable) == Some(operand)
    }

    pub fn bind(&mut self, variable: Variable) {
        if self.ranks[variable] == 0 {
            self.bound += 1;
            self.ranks[variable] = self.bound;
        }
    }

    /// The columns of a subgoal that are bound, and those that are free and wanted.
    pub fn columns(&self, subgoal: &Subgoal) -> (Vec<usize>, Vec<usize>) {
        let columns = (0..subgoal.arguments.len()).filter(|&column| !self.is_ignored(subgoal.arguments[column]));
        columns.partition(|&column| self.is_bound(subgoal.arguments[column]))
    }
}

struct Search<'a> {
    rule: &'a Rule,
    database: &'a Database,
    /// For a literal and its bound columns, the rows that it is expected to give.
    estimates: FxHashMap<(usize, Vec<usize>), f64>,
}

/// The positions of the literals, in the order of the join. It starts from the literal `delta` if it may.
pub fn choose(rule: &Rule, start: &Variables, delta: Option<usize>, database: &Database) -> Vec<usize> {
    let mut search = Search { rule, database, estimates: FxHashMap::default() };
    if delta.is_some() {
        return search.order_from(delta, start).1;
    }

    // A rule that only checks the rows of its first literal can stop at one proof for each.
    let given = rule.body[0].variables();
    let mut wanted = rule.head.arguments.iter().filter_map(|operand| operand.variable()).peekable();
    if wanted.peek().is_some() && wanted.all(|variable| given.contains(&variable)) {
        return search.order_from(Some(0), start).1;
    }

    let has_columns = |&nth: &usize| rule.body[nth].positive().is_some_and(|subgoal| !subgoal.arguments.is_empty());
    let firsts: Vec<Option<usize>> = (0..rule.body.len()).filter(has_columns).map(Some).chain([None]).collect();
    let orders = firsts.into_iter().map(|first| search.order_from(first, start));
    orders.min_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, order)| order).unwrap_or_default()
}

impl Search<'_> {
    /// The greedy order after `first`, with its cost.
    fn order_from(&mut self, mut first: Option<usize>, start: &Variables) -> (f64, Vec<usize>) {
        let body = &self.rule.body;
        let mut variables = start.clone();
        let mut rest: Vec<usize> = (0..body.len()).collect();
        let mut order = Vec::new();
        let mut rows = 1.0;
        let mut cost = 0.0;

        while !rest.is_empty() {
            // The candidates are the literals before the next one that may raise an error, or else that one.
            let free = rest.iter().position(|&nth| body[nth].may_raise()).unwrap_or(rest.len()).max(1);
            let candidates = &rest[..free];
            let is_test = |&nth: &usize| match &body[nth] {
                Literal::Positive(subgoal) => subgoal.arguments.is_empty(),
                Literal::Negative(subgoal) => variables.columns(subgoal).1.is_empty(),
                Literal::Constraint(constraint) => constraint.is_ready(|operand| variables.is_bound(operand)),
            };
            let wanted = first.take().filter(|first| candidates.contains(first));
            let next = wanted.or_else(|| candidates.iter().copied().find(is_test)).unwrap_or_else(|| {
                let estimates = candidates.iter().map(|&nth| (self.estimate(nth, &variables), nth));
                estimates.min_by(|left, right| left.0.total_cmp(&right.0)).map_or(rest[0], |(_, nth)| nth)
            });

            // A literal that is looked up needs an index, which costs about as much as reading its rows twice.
            if let Some(subgoal) = body[next].positive() {
                let has_key = !variables.columns(subgoal).0.is_empty();
                rows *= self.estimate(next, &variables);
                cost += rows + if has_key { 2.0 * self.database.relations[subgoal.relation].len as f64 } else { 0.0 };
            }
            for variable in body[next].variables() {
                variables.bind(variable);
            }
            rest.retain(|&nth| nth != next);
            order.push(next);
        }
        (cost, order)
    }

    /// How many rows a literal gives for each one before it. Only a positive literal is a choice.
    fn estimate(&mut self, nth: usize, variables: &Variables) -> f64 {
        let Some(subgoal) = self.rule.body[nth].positive() else { return f64::INFINITY };
        let (key, wanted) = variables.columns(subgoal);
        match wanted[..] {
            [] => return SELECTIVITY,
            [column] if variables.is_passed(subgoal.arguments[column]) => return 1.0,
            _ => {}
        }

        let relation = &self.database.relations[subgoal.relation];
        *self.estimates.entry((nth, key)).or_insert_with_key(|(_, key)| {
            let mut constants = Vec::new();
            let mut joined = Vec::new();
            for &column in key {
                match subgoal.arguments[column] {
                    Operand::Constant(id) => constants.push((column, id)),
                    Operand::Variable(_) => joined.push(column),
                }
            }
            matching_rows(relation, 0..relation.len, &constants, &joined)
        })
    }
}
