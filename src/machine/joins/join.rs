//! Running a plan. Each step calls the rest once for each way in which it holds, and the last adds a row to the head.
//!
//! The head may be one of the relations that are read. So no step holds on to a row or a set while the rest runs.

use super::computing::{Calculator, Use};
use super::database::{Database, IndexId};
use super::plan::{Lookup, Plan, Step};
use super::values::Id;
use super::{Host, Outcome};
use crate::term::Cell;
use smallvec::SmallVec;
use std::ops::Range;

/// Looking at so many rows counts as handling one, since a loop may reject them all.
const SKIPPED_ROWS: usize = 8;

/// The buffers of a join, which are kept from one to the next.
#[derive(Default)]
pub struct Buffers {
    /// The value of each variable.
    variables: Vec<Id>,
    /// The members of the sets that the running steps go through, those of the innermost last.
    members: Vec<Id>,
    /// What a carried set has added to the head.
    added: Vec<Id>,
}

struct Join<'a> {
    plan: &'a Plan,
    database: &'a mut Database,
    host: &'a mut dyn Host,
    buffers: Buffers,
    delta: Range<usize>,
    /// The set on its way to the head, as an index and a group.
    carried: (IndexId, usize),
    /// The steps after `Step::Once` are running, and whether they have had their solution.
    is_solved: Option<bool>,
}

/// Adds to the head of a plan all that follows from the present rows.
pub fn run(
    plan: &Plan,
    delta: Range<usize>,
    database: &mut Database,
    buffers: &mut Buffers,
    host: &mut dyn Host,
) -> Outcome {
    for &index in &plan.indexes {
        database.update_index(index, host)?;
    }
    if let Some(layout) = &plan.delta_layout {
        database.index_delta(layout, delta.clone(), host)?;
    }

    let mut join =
        Join { plan, database, host, buffers: std::mem::take(buffers), delta, carried: (0, 0), is_solved: None };
    if join.buffers.variables.len() < plan.variables {
        join.buffers.variables.resize(plan.variables, 0);
    }
    let outcome = join.proceed(&plan.steps);
    *buffers = join.buffers;
    outcome
}

#[inline(always)]
fn apply(uses: &[Use], row: &[Id], variables: &mut [Id]) -> bool {
    uses.iter().zip(row).all(|(usage, &value)| usage.apply(value, variables))
}

impl Join<'_> {
    /// Takes the steps that hold at most once, up to a loop or the head.
    #[inline(always)]
    fn proceed(&mut self, mut steps: &[Step]) -> Outcome {
        self.database.charge(1, self.host)?;
        while let [step, rest @ ..] = steps {
            let holds = match step {
                Step::Carry(lookup) => self.find(lookup).map(|group| self.carried = (lookup.index, group)).is_some(),
                Step::Exists(lookup, is_expected) => self.find(lookup).is_some() == *is_expected,
                Step::Contains(lookup, member, is_expected) => {
                    let groups = &self.database.indexes[lookup.index].groups;
                    let is_member = match self.find(lookup) {
                        Some(group) => groups.set(group).contains(member.value(&self.buffers.variables)),
                        None => false,
                    };
                    is_member == *is_expected
                }
                Step::Empty(relation) => self.database.relations[*relation].len == 0,
                Step::Compute(computation) => self.calculator().compute(computation)?,
                _ => return self.repeat(step, rest),
            };
            if !holds {
                return Ok(());
            }
            steps = rest;
        }
        self.add_to_head();
        Ok(())
    }

    /// Takes the rest of the steps for one row of a loop, and tells whether the loop can end.
    #[inline(always)]
    fn is_last_row(&mut self, rest: &[Step]) -> Outcome<bool> {
        self.proceed(rest)?;
        Ok(self.is_solved == Some(true))
    }

    #[inline(always)]
    fn find(&self, lookup: &Lookup) -> Option<usize> {
        self.database.indexes[lookup.index].groups.find(|nth| lookup.key[nth].value(&self.buffers.variables))
    }

    #[inline(always)]
    fn calculator(&mut self) -> Calculator<'_> {
        Calculator { variables: &mut self.buffers.variables, values: &mut self.database.values, host: self.host }
    }

    /// Takes a step that is a loop. It recurses only as deep as a rule has literals.
    fn repeat(&mut self, step: &Step, rest: &[Step]) -> Outcome {
        match step {
            Step::Scan { relation, is_delta, uses } => {
                let rows = if *is_delta { self.delta.clone() } else { 0..self.database.relations[*relation].len };
                self.charge_for_loop(rows.len());
                for position in rows {
                    if apply(uses, self.database.relations[*relation].row(position), &mut self.buffers.variables)
                        && self.is_last_row(rest)?
                    {
                        break;
                    }
                }
            }
            Step::Groups { index, uses, carries } => {
                let count = self.database.indexes[*index].groups.len();
                self.charge_for_loop(count);
                for group in 0..count {
                    if *carries {
                        self.carried = (*index, group);
                    }
                    if apply(uses, self.database.indexes[*index].groups.key(group), &mut self.buffers.variables)
                        && self.is_last_row(rest)?
                    {
                        break;
                    }
                }
            }
            Step::Members(lookup, variable) => {
                let members = self.push_members(lookup);
                for nth in members.clone() {
                    self.buffers.variables[*variable] = self.buffers.members[nth];
                    if self.is_last_row(rest)? {
                        break;
                    }
                }
                self.buffers.members.truncate(members.start);
            }
            Step::Rows(lookup, uses) => {
                let relation = self.database.indexes[lookup.index].layout.relation;
                let members = self.push_members(lookup);
                for nth in members.clone() {
                    let row = self.database.relations[relation].row(self.buffers.members[nth] as usize);
                    if apply(uses, row, &mut self.buffers.variables) && self.is_last_row(rest)? {
                        break;
                    }
                }
                self.charge_for_loop(members.len());
                self.buffers.members.truncate(members.start);
            }
            Step::Count([low, high], variable) => {
                for value in self.calculator().integer(*low)?..=self.calculator().integer(*high)? {
                    self.buffers.variables[*variable] = self.database.values.id(Cell::int(value));
                    if self.is_last_row(rest)? {
                        break;
                    }
                }
            }
            Step::Once => {
                let head = &self.plan.head;
                let row: SmallVec<[Id; 8]> =
                    head.arguments.iter().map(|operand| operand.value(&self.buffers.variables)).collect();
                if self.plan.carries || !self.database.contains(head.relation, &row) {
                    self.is_solved = Some(false);
                    self.proceed(rest)?;
                    self.is_solved = None;
                }
            }
            _ => unreachable!("`proceed` takes the other steps"),
        }
        Ok(())
    }

    /// Counts the rows that a loop may reject. One that can stop at its first solution seldom sees them all.
    #[inline(always)]
    fn charge_for_loop(&mut self, rows: usize) {
        let share = if self.is_solved.is_some() { SKIPPED_ROWS.pow(3) } else { SKIPPED_ROWS };
        self.database.work += rows / share;
    }

    /// Copies the members of a set to the buffer, and returns their positions there.
    #[inline(always)]
    fn push_members(&mut self, lookup: &Lookup) -> Range<usize> {
        let start = self.buffers.members.len();
        if let Some(group) = self.find(lookup) {
            self.database.indexes[lookup.index].groups.set(group).append_to(&mut self.buffers.members);
        }
        start..self.buffers.members.len()
    }

    #[inline(always)]
    fn add_to_head(&mut self) {
        self.is_solved = self.is_solved.map(|_| true);
        let head = &self.plan.head;
        let Buffers { variables, added, .. } = &mut self.buffers;
        let value = |column: usize| head.arguments[column].value(variables);
        if self.plan.carries {
            self.database.insert_set(head.relation, value, self.carried, added);
        } else {
            self.database.insert(head.relation, value);
        }
    }
}
