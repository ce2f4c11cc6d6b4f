//! Numbers that may decrease from call to call, and size-change graphs over them.

use super::graph::Transition;
use crate::analysis::domains::sizes::{Class, Norm, Sizes, product};
use crate::analysis::solver::Solver;
use crate::resolution::TableId;

/// A set of measures is a `u64`.
const MAX_MEASURES: usize = 64;

/// A sum of the numbers that some leaves of a key have in one norm.
#[derive(Clone)]
pub struct Measure {
    norm: Norm,
    /// For each leaf that is measured in that norm: 1, -1 or 0.
    weights: Vec<i64>,
}

/// A size-change graph: what is certain of the measures of two calls, where the first leads to the second.
#[derive(Clone, PartialEq, Eq)]
pub struct SizeChange {
    /// For each measure of the first call, those of the second that are no greater.
    weak: Vec<u64>,
    /// Those that are smaller.
    strict: Vec<u64>,
    /// The measures of the first call that have a lower bound.
    bounded: u64,
}

/// The members of a set of measures, in ascending order.
pub fn members(set: u64) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)))
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

fn set_of(flags: impl Iterator<Item = bool>) -> u64 {
    flags.enumerate().fold(0, |set, (member, is_in)| set | u64::from(is_in) << member)
}

/// The values of a measure at the lines and at the rays of a transition.
struct Profile {
    norm: Norm,
    lines: Vec<i64>,
    /// Each with whether the ray is a vertex.
    rays: Vec<(i64, bool)>,
}

impl Profile {
    fn new(measure: &Measure, transition: &Transition, is_of_callee: bool) -> Option<Self> {
        let cone = transition[measure.norm as usize].as_ref()?;
        // A vector has its scale, the sizes of the caller, and those of the callee.
        let value = |vector: &Vec<i64>| {
            let start = if is_of_callee { vector.len() - measure.weights.len() } else { 1 };
            product(&vector[start..], &measure.weights)
        };
        let lines = cone.lines.iter().map(value).collect::<Option<_>>()?;
        let rays = cone.rays.iter().map(|ray| Some((value(ray)?, ray[0] > 0))).collect::<Option<_>>()?;
        Some(Self { norm: measure.norm, lines, rays })
    }

    /// Whether this measure is at least `other` throughout the transition, or greater if `is_strict`.
    fn is_above(&self, other: &Self, is_strict: bool) -> bool {
        let holds = |(&(own, is_vertex), &(other, _)): (&(i64, bool), _)| {
            own > other || own == other && !(is_strict && is_vertex)
        };
        self.norm == other.norm && self.lines == other.lines && self.rays.iter().zip(&other.rays).all(holds)
    }

    /// Whether this measure has a lower bound.
    fn is_bounded(&self) -> bool {
        self.lines.iter().all(|&value| value == 0)
            && self.rays.iter().all(|&(value, is_vertex)| is_vertex || value >= 0)
    }
}

impl SizeChange {
    pub fn new(transition: &Transition, callers: &[Measure], callees: &[Measure]) -> Self {
        let [callers, callees] = [(callers, false), (callees, true)].map(|(measures, is_of_callee)| {
            measures.iter().map(|measure| Profile::new(measure, transition, is_of_callee)).collect::<Vec<_>>()
        });
        let arcs = |is_strict| {
            let is_arc = |from: &Option<Profile>, to: &Option<Profile>| {
                from.as_ref().zip(to.as_ref()).is_some_and(|(from, to)| from.is_above(to, is_strict))
            };
            callers.iter().map(|from| set_of(callees.iter().map(|to| is_arc(from, to)))).collect()
        };
        let bounded = set_of(callers.iter().map(|profile| profile.as_ref().is_some_and(Profile::is_bounded)));
        Self { weak: arcs(false), strict: arcs(true), bounded }
    }

    /// The composition: this call, and then `next`.
    pub fn then(&self, next: &Self) -> Self {
        let after = |set: u64, arcs: &[u64]| members(set).fold(0, |all, middle| all | arcs[middle]);
        let strict = |(&weak, &strict): (&u64, &u64)| after(weak, &next.strict) | after(strict, &next.weak);
        Self {
            weak: self.weak.iter().map(|&set| after(set, &next.weak)).collect(),
            strict: self.weak.iter().zip(&self.strict).map(strict).collect(),
            bounded: self.bounded | set_of(self.weak.iter().map(|set| set & next.bounded != 0)),
        }
    }

    /// Whether it says all that `other` says.
    pub fn implies(&self, other: &Self) -> bool {
        let own = self.weak.iter().chain(&self.strict);
        let others = other.weak.iter().chain(&other.strict);
        own.zip(others).chain([(&self.bounded, &other.bounded)]).all(|(own, other)| other & !own == 0)
    }

    /// Of a cycle: the measures that one round does not increase.
    pub fn steady(&self) -> u64 {
        set_of(self.weak.iter().enumerate().map(|(measure, set)| set >> measure & 1 == 1))
    }

    /// Of a cycle: the measures that one round decreases towards a bound.
    pub fn decreasing(&self) -> u64 {
        self.bounded & set_of(self.strict.iter().enumerate().map(|(measure, set)| set >> measure & 1 == 1))
    }

    /// Of a cycle: the measures that some number of rounds decreases, so that it cannot be repeated for ever.
    pub fn descending(&self) -> u64 {
        let mut all = self.clone();
        loop {
            let longer = all.then(&all);
            if all.implies(&longer) {
                return all.decreasing();
            }
            let arcs = all.weak.iter_mut().chain(&mut all.strict).zip(longer.weak.iter().chain(&longer.strict));
            for (known, new) in arcs {
                *known |= new;
            }
            all.bounded |= longer.bounded;
        }
    }
}

impl Solver<'_, Sizes> {
    /// The measures to try for a table, the simplest first. Sums of sizes are only among them `with_sums`.
    pub(super) fn measures(&self, table: TableId, with_sums: bool) -> Vec<Measure> {
        let mut measures: Vec<Measure> = Vec::new();
        for &norm in self.domain.norms() {
            let count = self.measured(table, norm).len();
            let mut add = |parts: &[(usize, i64)]| {
                let mut weights = vec![0; count];
                for &(leaf, weight) in parts {
                    weights[leaf] = weight;
                }
                measures.push(Measure { norm, weights });
            };
            for first in 0..count {
                add(&[(first, 1)]);
                // An integer may also count up: to a constant, or to another integer.
                if norm == Norm::Value {
                    add(&[(first, -1)]);
                    for second in (0..count).filter(|&second| second != first) {
                        add(&[(first, 1), (second, -1)]);
                    }
                }
                if with_sums {
                    for second in 0..first {
                        add(&[(first, 1), (second, 1)]);
                    }
                }
            }
            if with_sums && count > 2 {
                add(&(0..count).map(|leaf| (leaf, 1)).collect::<Vec<_>>());
            }
        }

        measures.sort_by_key(|measure| {
            measure.weights.iter().map(|&weight| weight.abs() + i64::from(weight < 0)).sum::<i64>()
        });
        measures.truncate(MAX_MEASURES);
        measures
    }

    /// A measure in words, such as `length(argument 1) + length(argument 2)`.
    pub(super) fn measure_text(&self, table: TableId, measure: &Measure) -> String {
        let key = &self.patterns[self.table(table).key];
        let name = |leaf: usize| {
            let cell = key.terms.leaf_cells()[leaf];
            let whole = key.roots().iter().position(|&root| root == cell);
            let around = || key.roots().iter().position(|&root| key.terms.subterms(root).any(|part| part == cell));
            let place = match whole {
                Some(position) => format!("argument {}", position + 1),
                None => format!("a part of argument {}", around().unwrap_or(0) + 1),
            };
            match measure.norm {
                _ if key.leaves.classes[leaf] == Class::Int => place,
                Norm::Length => format!("length({place})"),
                Norm::LeftWeight => format!("weight({place})"),
                Norm::Size | Norm::Value => format!("size({place})"),
            }
        };

        let leaves = self.measured(table, measure.norm);
        let signed = |sign: i64| {
            leaves.iter().zip(&measure.weights).filter(move |&(_, &weight)| weight == sign).map(|(&leaf, _)| name(leaf))
        };
        let added = signed(1).reduce(|sum, part| format!("{sum} + {part}")).unwrap_or_else(|| "a constant".to_owned());
        signed(-1).fold(added, |sum, part| format!("{sum} - {part}"))
    }
}
