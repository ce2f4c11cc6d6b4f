//! Counting answers as in TR-485 §8, by none, one and many, together with how a run ends.

use crate::analysis::code::{RoutineId, Verdict};
use crate::program::PredicateId;
use crate::resolution::TableId;

/// Stands for two answers or more.
const MANY: usize = 2;

/// How a run ends after its last answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The next alternative is tried.
    Exhausted,
    /// The condition of an arm has succeeded, so no later arm is tried.
    Committed,
    /// A cut has removed the alternatives of the clause.
    Cut,
    /// By an error, or never.
    Stopped,
}

const ENDS: [End; 4] = [End::Exhausted, End::Committed, End::Cut, End::Stopped];

/// A clause, or one of its goals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub routine: RoutineId,
    pub step: Option<usize>,
}

impl Place {
    pub fn clause(routine: RoutineId) -> Self {
        Self { routine, step: None }
    }

    pub fn step(routine: RoutineId, step: usize) -> Self {
        Self { routine, step: Some(step) }
    }
}

/// Why there may be several answers, or none. A case is a position among those of a table's clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// This head or goal, for a reason of its own.
    At(Place),
    /// Two clauses or arms may both succeed.
    Overlap { first: Place, second: Place, case: Option<(TableId, usize)> },
    /// No clause is for this case.
    Uncovered(TableId, usize),
    /// The predicate may get other clauses.
    Open(PredicateId),
    /// The predicate has too many facts to look at.
    ManyFacts(PredicateId),
    /// The predicate aggregates its answers, or prunes a table that is incomplete.
    Tabled(PredicateId),
    /// The program delays goals.
    Coroutines,
    /// This head or goal may bind an attributed variable that comes from outside the program.
    Wakes(Place),
}

/// The runs that a goal may have when all of its answers are asked for.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// A bit for each number of answers and each end.
    runs: u16,
    /// Why it may have several answers.
    pub overlap: Option<Cause>,
    /// Why it may have none.
    pub gap: Option<Cause>,
}

impl Count {
    /// Any goal may stop before its first answer, so every count has this run.
    pub const STOP: Self = Self::run(0, End::Stopped);
    pub const NONE: Self = Self::run(0, End::Exhausted);
    pub const ONE: Self = Self::run(1, End::Exhausted);
    pub const CUT: Self = Self::run(1, End::Cut);

    const fn run(answers: usize, end: End) -> Self {
        Self { runs: Self::bit(answers, end) | Self::bit(0, End::Stopped), overlap: None, gap: None }
    }

    /// One run, without the stop that every real count has.
    const fn only(answers: usize, end: End) -> Self {
        Self { runs: Self::bit(answers, end), overlap: None, gap: None }
    }

    const fn bit(answers: usize, end: End) -> u16 {
        1 << (3 * end as usize + answers)
    }

    /// The runs that a verdict allows.
    pub fn new(verdict: Verdict, cause: Cause) -> Self {
        let none = Self { gap: Some(cause), ..Self::NONE };
        let some = Self { overlap: Some(cause), ..Self::run(MANY, End::Exhausted) }.union(Self::ONE);
        match verdict {
            Verdict::Fails => none,
            Verdict::Det => Self::ONE,
            Verdict::Semidet => none.union(Self::ONE),
            Verdict::Multi => some,
            Verdict::Nondet => none.union(some),
        }
    }

    fn runs(self) -> impl Iterator<Item = (usize, End)> {
        (0..12).filter(move |bit| self.runs >> bit & 1 == 1).map(|bit| (bit % 3, ENDS[bit / 3]))
    }

    /// Makes other runs of its runs. It keeps the causes that are still needed.
    fn map<I: IntoIterator<Item = (usize, End)>>(self, mut convert: impl FnMut(usize, End) -> I) -> Self {
        let runs = self.runs().flat_map(|(answers, end)| convert(answers, end));
        let new = runs.fold(Self::STOP, |all, (answers, end)| all.union(Self::run(answers.min(MANY), end)));
        Self { overlap: self.overlap.filter(|_| new.may_repeat()), gap: self.gap.filter(|_| new.may_fail()), ..new }
    }

    pub fn may_succeed(self) -> bool {
        self.runs().any(|(answers, _)| answers > 0)
    }

    pub fn may_fail(self) -> bool {
        self.runs().any(|(answers, end)| answers == 0 && end != End::Stopped)
    }

    pub fn may_repeat(self) -> bool {
        self.runs().any(|(answers, _)| answers == MANY)
    }

    pub fn may_cut(self) -> bool {
        self.runs().any(|(_, end)| end == End::Cut)
    }

    /// Whether it may succeed and still leave the next alternative to be tried.
    pub fn may_go_on(self) -> bool {
        self.runs().any(|(answers, end)| answers > 0 && end == End::Exhausted)
    }

    /// Whether it has all runs of `other`.
    pub fn covers(self, other: Self) -> bool {
        other.runs & !self.runs == 0
    }

    /// The runs of either.
    pub fn union(self, other: Self) -> Self {
        Self { runs: self.runs | other.runs, overlap: self.overlap.or(other.overlap), gap: self.gap.or(other.gap) }
    }

    /// `self ; other`
    pub fn or(self, other: Self) -> Self {
        let causes = Self { overlap: self.overlap.or(other.overlap), gap: other.gap.or(self.gap), ..self };
        causes.map(|answers, end| {
            // Only a run that is exhausted goes on into `other`.
            let rest = if end == End::Exhausted { other.runs() } else { Self::only(0, end).runs() };
            rest.map(move |(more, end)| (answers + more, end))
        })
    }

    /// `self, other`
    pub fn and(self, other: Self) -> Self {
        // What `other` does behind none, one and many answers of `self`.
        let twice = other.or(other);
        let after = [Self::NONE, other, twice.union(twice.or(other))];

        let with_both_causes = self.union(Self { runs: 0, ..other });
        with_both_causes.map(|answers, end| {
            after[answers].runs().map(move |(answers, last)| (answers, if last == End::Exhausted { end } else { last }))
        })
    }

    /// With the end `new` in place of `old`.
    pub fn ending(self, old: End, new: End) -> Self {
        self.map(|answers, end| [(answers, if end == old { new } else { end })])
    }

    /// As `call/1` sees it.
    pub fn called(self) -> Self {
        self.ending(End::Cut, End::Exhausted)
    }

    /// As `once/1` sees it.
    pub fn once(self) -> Self {
        self.map(|answers, end| [if answers > 0 { (1, End::Exhausted) } else { (0, end) }]).called()
    }

    /// Given that it does not fail.
    pub fn succeeding(self) -> Self {
        self.map(|answers, end| (answers > 0).then_some((answers, end)))
    }

    /// Given that it has no answer.
    pub fn failing(self) -> Self {
        self.map(|answers, end| (answers == 0).then_some((answers, end)))
    }

    /// Its answers up to any point at which an error may be caught.
    pub fn interrupted(self) -> Self {
        self.map(|answers, _| (0..=answers).map(|some| (some, End::Exhausted)))
    }

    pub fn verdict(self) -> Verdict {
        match (self.may_succeed(), self.may_fail(), self.may_repeat()) {
            (false, ..) => Verdict::Fails,
            (_, false, false) => Verdict::Det,
            (_, true, false) => Verdict::Semidet,
            (_, false, true) => Verdict::Multi,
            (_, true, true) => Verdict::Nondet,
        }
    }
}
