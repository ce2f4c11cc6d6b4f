//! Counting answers as in TR-485 §8, by none, one and many, together with how a run ends.

use crate::analysis::code::RoutineId;
use crate::program::PredicateId;
use crate::resolution::TableId;
use std::fmt;

const MANY: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The next alternative is tried.
    Exhausted,
    /// The condition of an arm has succeeded, so no later arm is tried.
    Committed,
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

/// Why there may be several answers, or none. A case is a position among those of a table's clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    At(Place),
    Overlap { first: Place, second: Place, case: Option<(TableId, usize)> },
    Uncovered(TableId, usize),
    Open(PredicateId),
    ManyFacts(PredicateId),
    Tabled(PredicateId),
    Coroutines,
}

/// The runs that a goal may have when all of its answers are asked for.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    /// A bit for each number of answers and each end.
    runs: u16,
    pub overlap: Option<Cause>,
    pub gap: Option<Cause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Fails,
    Det,
    Semidet,
    Multi,
    Nondet,
}

impl Count {
    /// Any goal may stop before its first answer, so every count has this run.
    pub const STOP: Self = Self::run(0, End::Stopped);
    pub const NONE: Self = Self::run(0, End::Exhausted);
    pub const ONE: Self = Self::run(1, End::Exhausted);
    pub const CUT: Self = Self::run(1, End::Cut);

    const fn run(answers: usize, end: End) -> Self {
        Self { runs: 1 << (3 * end as usize + answers) | 1 << (3 * End::Stopped as usize), overlap: None, gap: None }
    }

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

    pub fn covers(self, other: Self) -> bool {
        other.runs & !self.runs == 0
    }

    pub fn union(self, other: Self) -> Self {
        Self { runs: self.runs | other.runs, overlap: self.overlap.or(other.overlap), gap: self.gap.or(other.gap) }
    }

    /// `self ; other`
    pub fn or(self, other: Self) -> Self {
        let causes = Self { overlap: self.overlap.or(other.overlap), gap: other.gap.or(self.gap), ..self };
        causes.map(|answers, end| {
            let rest = (end == End::Exhausted).then(|| other.runs()).into_iter().flatten();
            rest.map(move |(more, end)| (answers + more, end)).chain((end != End::Exhausted).then_some((answers, end)))
        })
    }

    /// `self, other`
    pub fn and(self, other: Self) -> Self {
        let twice = other.or(other);
        let after = [Self::NONE, other, twice.union(twice.or(other))];
        self.union(Self { runs: 0, ..other }).map(|answers, end| {
            after[answers].runs().map(move |(answers, last)| (answers, if last == End::Exhausted { end } else { last }))
        })
    }

    pub fn ending(self, old: End, new: End) -> Self {
        self.map(|answers, end| [(answers, if end == old { new } else { end })])
    }

    /// As `call/1` sees it.
    pub fn called(self) -> Self {
        self.ending(End::Cut, End::Exhausted)
    }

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

impl Verdict {
    /// From the last word of a signature.
    pub fn named(name: &str) -> Self {
        match name {
            "failure" => Self::Fails,
            "det" => Self::Det,
            "semidet" => Self::Semidet,
            "multi" => Self::Multi,
            _ => Self::Nondet,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(["fails", "det", "semidet", "multi", "nondet"][*self as usize])
    }
}
