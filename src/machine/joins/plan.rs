//! A rule as nested loops over rows and indexes.
//!
//! A head keeps the values of one column in sets. If those come straight from one literal, the plan *carries* that
//! literal's set to the head, and adds it at once. For bitmaps, that is 64 answers in one instruction:
//!
//! ```text
//! path(X, Y) :- new path(X, Z), path(Z, Y).       for each new (X, Z):  path[X] |= path[Z]
//! ```

use super::computing::{Computation, Use};
use super::database::{DELTA_INDEX, Database, IndexId, Layout, Member};
use super::estimate::matching_rows;
use super::order::{self, Variables};
use super::rule::{Constraint, Literal, Operand, RelationId, Rule, Subgoal, Variable};
use std::ops::Range;

/// Rows are read in groups if so many are expected in each.
const WORTHWHILE_GROUP: f64 = 4.0;

/// An index, and the operands of a key.
pub struct Lookup {
    pub index: IndexId,
    pub key: Vec<Operand>,
}

pub enum Step {
    /// For each row of a relation, or of its delta. There is a use for each column.
    Scan {
        relation: RelationId,
        is_delta: bool,
        uses: Vec<Use>,
    },
    /// For each key of an index. There is a use for each column of the key.
    Groups {
        index: IndexId,
        uses: Vec<Use>,
        carries: bool,
    },
    /// For each member of a set.
    Members(Lookup, Variable),
    /// For each row whose position is in a set.
    Rows(Lookup, Vec<Use>),
    /// Takes a set along to the head.
    Carry(Lookup),
    /// Goes on if there is a set, or if there is none.
    Exists(Lookup, bool),
    /// Goes on if a set has a member, or if it has not.
    Contains(Lookup, Operand, bool),
    /// Goes on if a relation has no rows.
    Empty(RelationId),
    /// For each integer from the first operand to the second.
    Count([Operand; 2], Variable),
    Compute(Computation),
    /// The row of the head is known. The other steps are taken only if it is new, and only up to their first solution.
    Once,
}

impl Step {
    fn is_loop(&self) -> bool {
        matches!(self, Self::Scan { .. } | Self::Groups { .. } | Self::Members(..) | Self::Rows(..) | Self::Count(..))
    }
}

pub struct Plan {
    pub steps: Vec<Step>,
    pub head: Subgoal,
    /// All variables are below this.
    pub variables: usize,
    /// The steps carry a set to the head.
    pub carries: bool,
    /// The indexes that must be brought up to date first.
    pub indexes: Vec<IndexId>,
    /// How the delta must be indexed first.
    pub delta_layout: Option<Layout>,
}

struct Planner<'a> {
    database: &'a mut Database,
    variables: Variables,
    plan: Plan,
}

/// Plans a rule for whole relations, or for some rows of one literal: its delta.
pub fn plan(rule: &Rule, delta: Option<(usize, Range<usize>)>, database: &mut Database) -> Plan {
    let primary = database.relations[rule.head.relation].primary;
    let member = primary.and_then(|index| database.indexes[index].layout.member.column());
    let variables = Variables::new(rule, member);
    let order = order::choose(rule, &variables, delta.as_ref().map(|(nth, _)| *nth), database);

    // A delta that cannot come first is read as part of its relation.
    let mut delta = delta.filter(|(nth, _)| order.first() == Some(nth)).map(|(_, rows)| rows);
    let plan = Plan {
        steps: Vec::new(),
        head: rule.head.clone(),
        variables: rule.variables,
        carries: false,
        indexes: Vec::new(),
        delta_layout: None,
    };
    let mut planner = Planner { database, variables, plan };
    let mut once_at = planner.knows_head().then_some(0);
    for nth in order {
        let step = match &rule.body[nth] {
            Literal::Positive(subgoal) => planner.positive(subgoal, delta.take()),
            Literal::Negative(subgoal) => Some(planner.existence(subgoal, false)),
            Literal::Constraint(constraint) => Some(planner.constraint(constraint)),
        };
        planner.plan.steps.extend(step);
        if planner.knows_head() && (once_at.is_none() || rule.body[nth].may_raise()) {
            once_at = Some(planner.plan.steps.len());
        }
    }

    let mut plan = planner.plan;
    if let Some(position) = once_at.filter(|&position| plan.steps[position..].iter().any(Step::is_loop)) {
        plan.steps.insert(position, Step::Once);
    }
    plan
}

impl Planner<'_> {
    /// Whether the steps so far settle what is added to the head.
    fn knows_head(&self) -> bool {
        let is_known = |&operand: &Operand| {
            self.variables.is_bound(operand) || self.plan.carries && self.variables.is_passed(operand)
        };
        self.plan.head.arguments.iter().all(is_known)
    }

    /// What to do with the value that is found for an operand.
    fn use_of(&mut self, operand: Operand) -> Use {
        match operand {
            _ if self.variables.is_ignored(operand) => Use::Ignore,
            Operand::Variable(variable) if !self.variables.is_bound(operand) => {
                self.variables.bind(variable);
                Use::Bind(variable)
            }
            _ => Use::Check(operand),
        }
    }

    fn uses_of(&mut self, operands: &[Operand]) -> Vec<Use> {
        operands.iter().map(|&operand| self.use_of(operand)).collect()
    }

    fn lookup(&mut self, index: IndexId, subgoal: &Subgoal) -> Lookup {
        self.plan.indexes.push(index);
        let columns = &self.database.indexes[index].layout.key;
        Lookup { index, key: columns.iter().map(|&column| subgoal.arguments[column]).collect() }
    }

    /// The step for a positive literal. One that only asks for some row needs none, once there is one.
    fn positive(&mut self, subgoal: &Subgoal, delta: Option<Range<usize>>) -> Option<Step> {
        let (key, wanted) = self.variables.columns(subgoal);
        if key.is_empty() && wanted.is_empty() && self.database.relations[subgoal.relation].len > 0 {
            return None;
        }
        if key.is_empty() || delta.is_some() {
            return Some(self.scan(subgoal, delta));
        }

        let member = match wanted[..] {
            [] => return Some(self.existence(subgoal, true)),
            [column] => Member::Column(column),
            _ => Member::Row,
        };
        let index = self.database.index(Layout { relation: subgoal.relation, key: key.clone(), member });
        let lookup = self.lookup(index, subgoal);
        Some(match member.column().map(|column| subgoal.arguments[column]) {
            Some(operand) if self.variables.is_passed(operand) => {
                self.plan.carries = true;
                Step::Carry(lookup)
            }
            Some(Operand::Variable(variable)) => {
                self.variables.bind(variable);
                Step::Members(lookup, variable)
            }
            _ => {
                let mut uses = self.uses_of(&subgoal.arguments);
                for column in key {
                    uses[column] = Use::Ignore;
                }
                Step::Rows(lookup, uses)
            }
        })
    }

    /// Reads all rows. If the next steps need only some columns, and many rows agree in those, it reads them in groups.
    fn scan(&mut self, subgoal: &Subgoal, delta: Option<Range<usize>>) -> Step {
        let Subgoal { relation, ref arguments } = *subgoal;
        let passed = arguments.iter().position(|&operand| self.variables.is_passed(operand));
        let ignored = arguments.iter().position(|&operand| self.variables.is_ignored(operand));
        let is_needed = |&column: &usize| Some(column) != passed && !self.variables.is_ignored(arguments[column]);
        let key: Vec<usize> = (0..arguments.len()).filter(is_needed).collect();

        let source = &self.database.relations[relation];
        let rows = delta.clone().unwrap_or(0..source.len);
        let is_worthwhile = |_: &usize| matching_rows(source, rows, &[], &key) >= WORTHWHILE_GROUP;
        let Some(member) = passed.or(ignored).filter(is_worthwhile) else {
            return Step::Scan { relation, is_delta: delta.is_some(), uses: self.uses_of(arguments) };
        };

        let uses = key.iter().map(|&column| self.use_of(arguments[column])).collect();
        let layout = Layout { relation, key, member: Member::Column(member) };
        let index = if delta.is_some() {
            self.plan.delta_layout = Some(layout);
            DELTA_INDEX
        } else {
            let index = self.database.index(layout);
            self.plan.indexes.push(index);
            index
        };
        self.plan.carries |= passed.is_some();
        Step::Groups { index, uses, carries: passed.is_some() }
    }

    /// Tests whether some row has the values of the bound columns.
    fn existence(&mut self, subgoal: &Subgoal, is_expected: bool) -> Step {
        let relation = subgoal.relation;
        let (key, _) = self.variables.columns(subgoal);
        if key.is_empty() {
            return Step::Empty(relation);
        }

        let Some(free) = (0..subgoal.arguments.len()).find(|column| !key.contains(column)) else {
            // The column that was bound last changes fastest. If it is the member, the same set stays in the cache.
            let newest = key.iter().copied().max_by_key(|&column| self.variables.rank(subgoal.arguments[column]));
            let index = self.database.membership_index(relation, newest.unwrap_or_default());
            let member = self.database.indexes[index].layout.member.column().unwrap_or_default();
            return Step::Contains(self.lookup(index, subgoal), subgoal.arguments[member], is_expected);
        };
        let layout = Layout { relation, key: key.clone(), member: Member::Column(free) };
        let index = self.database.index_like(layout, |known| known.key == key);
        Step::Exists(self.lookup(index, subgoal), is_expected)
    }

    fn constraint(&mut self, constraint: &Constraint) -> Step {
        let is_bound = |operand| self.variables.is_bound(operand);
        Step::Compute(match constraint.clone() {
            Constraint::Same(from, to) if is_bound(from) => Computation::Copy(from, self.use_of(to)),
            Constraint::Same(to, from) => Computation::Copy(from, self.use_of(to)),
            Constraint::Test(test, operands, holds) => Computation::Test(test, operands, holds),
            Constraint::Compare(relation, sides, holds) => Computation::Compare(relation, sides, holds),
            Constraint::Is(result, expression) => Computation::Evaluate(expression, self.use_of(result)),
            Constraint::Between { low, high, value: value @ Operand::Variable(variable) } if !is_bound(value) => {
                self.variables.bind(variable);
                return Step::Count([low, high], variable);
            }
            Constraint::Between { low, high, value } => Computation::InRange([low, value, high]),
            Constraint::Compound { whole, functor, parts } if is_bound(whole) => {
                Computation::Split(whole, functor, self.uses_of(&parts))
            }
            Constraint::Compound { whole, functor, parts } => Computation::Build(functor, parts, self.use_of(whole)),
        })
    }
}
