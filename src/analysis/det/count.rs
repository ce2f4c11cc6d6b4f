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

/// The runs that have no answer, one and many, as bits.
const WITHOUT_ANSWER: u16 = 0b001_001_001_001;
const WITH_ONE: u16 = WITHOUT_ANSWER << 1;
const WITH_MANY: u16 = WITHOUT_ANSWER << MANY;

/// The runs that have some end, as bits.
const fn with_end(end: End) -> u16 {
    0b111 << (3 * end as usize)
}

/// Some runs, each with one more answer.
fn with_another_answer(runs: u16) -> u16 {
    (runs & !WITH_MANY) << 1 | runs & WITH_MANY
}

/// Some runs, with the end `new` in place of `old`.
fn with_other_end(runs: u16, old: End, new: End) -> u16 {
    runs & !with_end(old) | (runs & with_end(old)) >> (3 * old as usize) << (3 * new as usize)
}

/// The runs of `first ; second`. Only a run that is exhausted goes on into `second`.
fn in_turn(first: u16, mut second: u16) -> u16 {
    let mut runs = Count::STOP.runs | first & !with_end(End::Exhausted);
    for answers in 0..=MANY {
        if first & Count::bit(answers, End::Exhausted) != 0 {
            runs |= second;
        }
        second = with_another_answer(second);
    }
    runs
}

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
        let runs = self.runs;
        (0..12).filter(move |bit| runs >> bit & 1 == 1).map(|bit| (bit % 3, ENDS[bit / 3]))
    }

    /// Makes other runs of its runs. It keeps the causes that are still needed.
    fn map<I: IntoIterator<Item = (usize, End)>>(self, mut convert: impl FnMut(usize, End) -> I) -> Self {
        let runs = self.runs().flat_map(|(answers, end)| convert(answers, end));
        self.with_runs(runs.fold(0, |all, (answers, end)| all | Self::bit(answers.min(MANY), end)))
    }

    /// A count with other runs, and those of its causes that are still needed.
    fn with_runs(self, runs: u16) -> Self {
        let new = Self { runs: runs | Self::STOP.runs, overlap: None, gap: None };
        Self { overlap: self.overlap.filter(|_| new.may_repeat()), gap: self.gap.filter(|_| new.may_fail()), ..new }
    }

    pub fn may_succeed(self) -> bool {
        self.runs & (WITH_ONE | WITH_MANY) != 0
    }

    pub fn may_fail(self) -> bool {
        self.runs & WITHOUT_ANSWER & !with_end(End::Stopped) != 0
    }

    pub fn may_repeat(self) -> bool {
        self.runs & WITH_MANY != 0
    }

    pub fn may_cut(self) -> bool {
        self.runs & with_end(End::Cut) != 0
    }

    /// Whether it may succeed and still leave the next alternative to be tried.
    pub fn may_go_on(self) -> bool {
        self.runs & with_end(End::Exhausted) & !WITHOUT_ANSWER != 0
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
        causes.with_runs(in_turn(self.runs, other.runs))
    }

    /// `self, other`
    pub fn and(self, other: Self) -> Self {
        // What `other` does behind none, one and many answers of `self`.
        let twice = in_turn(other.runs, other.runs);
        let after = [Self::NONE.runs, other.runs, twice | in_turn(twice, other.runs)];

        let runs = self.runs().fold(0, |all, (answers, end)| all | with_other_end(after[answers], End::Exhausted, end));
        self.union(other).with_runs(runs)
    }

    /// With the end `new` in place of `old`.
    pub fn ending(self, old: End, new: End) -> Self {
        self.with_runs(with_other_end(self.runs, old, new))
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
