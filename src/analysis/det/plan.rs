//! The count of a table, as an expression over the counts of the tables that it calls.

use super::cases::Case;
use super::count::{Cause, Count, End, Place};
use super::symbols::Symbols;
use crate::analysis::code::Verdict;
use crate::resolution::TableId;

/// The count of a goal, in terms of the counts of tables.
pub enum Plan {
    Fixed(Count),
    /// The count of a table. A cause inside a library is reported at `place`, if there is one.
    Call {
        table: TableId,
        place: Option<Place>,
    },
    /// A conjunction.
    And(Vec<Plan>),
    /// Any one of these, as for the different bindings with which a goal is reached.
    Any(Vec<Plan>),
    /// A plan, less the runs that are known not to happen.
    Given(fn(Count) -> Count, Box<Plan>),
    Catch {
        goal: Box<Plan>,
        recovery: Box<Plan>,
        place: Place,
    },
    Choice(Box<Choice>),
}

/// The clauses of a table, or the arms of a branch.
pub struct Choice {
    pub symbols: Symbols,
    pub alternatives: Vec<Alternative>,
    pub cases: Vec<Case>,
    pub owner: Owner,
}

/// Where a choice is made.
#[derive(Clone, Copy)]
pub enum Owner {
    Table(TableId),
    Goal(Place),
}

/// A clause or an arm, given that its tests are true.
pub struct Alternative {
    pub place: Place,
    /// The condition of an arm, and whether it is soft, as that of `*->` is.
    pub condition: Option<(Plan, bool)>,
    pub body: Plan,
}

/// What a plan needs to know of tables.
pub trait Counts {
    fn of(&self, table: TableId) -> Count;

    /// Whether a person could look the cause up.
    fn is_visible(&self, cause: Cause) -> bool;
}

impl Plan {
    pub fn count(&self, counts: &impl Counts) -> Count {
        match self {
            Self::Fixed(count) => *count,
            &Self::Call { table, place } => {
                let mut count = counts.of(table);
                for cause in [&mut count.overlap, &mut count.gap].into_iter().flatten() {
                    if let Some(place) = place.filter(|_| !counts.is_visible(*cause)) {
                        *cause = if matches!(cause, Cause::Wakes(_)) { Cause::Wakes(place) } else { Cause::At(place) };
                    }
                }
                count
            }
            Self::And(plans) => plans.iter().fold(Count::ONE, |all, plan| all.and(plan.count(counts))),
            Self::Any(plans) => plans.iter().fold(Count::STOP, |all, plan| all.union(plan.count(counts))),
            Self::Given(restrict, plan) => restrict(plan.count(counts)),
            Self::Catch { goal, recovery, place } => {
                let goal = goal.count(counts);
                let mut count = goal.union(goal.interrupted().or(recovery.count(counts)));
                count.overlap = count.overlap.or(count.may_repeat().then_some(Cause::At(*place)));
                count
            }
            Self::Choice(choice) => choice.count(counts),
        }
    }
}

impl Alternative {
    fn count(&self, counts: &impl Counts) -> Count {
        let body = self.body.count(counts);
        let Some((condition, is_soft)) = &self.condition else { return body };
        let condition = if *is_soft { condition.count(counts).called() } else { condition.count(counts).once() };
        condition.succeeding().and(body).ending(End::Exhausted, End::Committed).union(condition.failing())
    }
}

impl Choice {
    /// Roughly the memory of its cases.
    pub fn bytes(&self) -> usize {
        self.cases.iter().map(|case| size_of::<Case>() + size_of_val(&*case.members) + size_of_val(&*case.facts)).sum()
    }

    pub fn count(&self, counts: &impl Counts) -> Count {
        let each = self.counts(counts);
        (0..self.cases.len()).fold(Count::STOP, |all, case| all.union(self.count_case(case, &each)))
    }

    /// One for each alternative.
    pub fn counts(&self, counts: &impl Counts) -> Vec<Count> {
        self.alternatives.iter().map(|alternative| alternative.count(counts)).collect()
    }

    /// The count of the calls of one case, given that of `each` alternative.
    pub fn count_case(&self, case: usize, each: &[Count]) -> Count {
        let (gap, witness) = match self.owner {
            Owner::Table(table) => (Cause::Uncovered(table, case), Some((table, case))),
            Owner::Goal(place) => (Cause::At(place), None),
        };

        // Try its members in turn. `first` is the first that may succeed and still let a later one be tried.
        let mut all = Count::new(Verdict::Fails, gap);
        let mut first = None;
        for &(member, is_sure) in &self.cases[case].members {
            let place = self.alternatives[member].place;
            let own =
                if is_sure { each[member] } else { each[member].union(Count::new(Verdict::Fails, Cause::At(place))) };
            all = all.or(own);
            if let Some(first) = first.filter(|_| all.may_repeat() && all.overlap.is_none()) {
                all.overlap = Some(Cause::Overlap { first, second: place, case: witness });
            }
            first = first.or(own.may_go_on().then_some(place));
        }

        // A commit ends at its branch, and a cut at its predicate.
        let all = all.ending(End::Committed, End::Exhausted);
        if witness.is_some() { all.called() } else { all }
    }
}
