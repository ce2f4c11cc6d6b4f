//! Follows a loop that fills the arguments of a term one by one, so that the term is known to be ground in the end.
//!
//! ```text
//! copy(0, _, _) :- !.
//! copy(N, Old, New) :- arg(N, Old, X), arg(N, New, X), M is N - 1, copy(M, Old, New).
//! ```
//!
//! If `Old` is ground, both clauses leave the arguments of `New` from 1 to `N` ground: the first since there are none,
//! the second since its call has covered 1 to `N - 1`. A caller that has made `New` by `functor(New, F, N)` then knows
//! all of them. Each projection tries to prove every range that the counters of the loop can name, and a join keeps the
//! ranges that both sides have.

use super::leaves::Leaves;
use super::ranges::Prover;
use crate::analysis::state::{Origin, Position, PositionFact, Terms};
use crate::term::Cell;

/// The most counters and walked terms whose ranges are tried.
const MAX_TRACKED: usize = 4;
/// A fact with a larger offset from a leaf is left out, so that a loop makes only so many.
const MAX_OFFSET: i64 = 2;
/// How many definitions are followed to name a position by other leaves.
const MAX_DEFINITIONS: usize = 4;

/// The facts about positions. They are in order, and without repeats, once they have been projected or joined.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Positions(Vec<PositionFact>);

/// The same fact of other leaves and positions, unless one of those is missing.
fn renamed(
    fact: PositionFact,
    leaf: impl Fn(usize) -> Option<usize>,
    position: impl Fn(Position) -> Option<Position>,
) -> Option<PositionFact> {
    Some(match fact {
        PositionFact::Walked(term) => PositionFact::Walked(leaf(term)?),
        PositionFact::Counter(counter) => PositionFact::Counter(leaf(counter)?),
        PositionFact::Defined(origin, value) => {
            PositionFact::Defined(moved(Position::at(origin), leaf)?.origin, position(value)?)
        }
        PositionFact::AtMost(low, high) => PositionFact::AtMost(position(low)?, position(high)?),
        PositionFact::Lacks(term, at) => PositionFact::Lacks(leaf(term)?, position(at)?),
        PositionFact::Argument { term, at, value } => {
            PositionFact::Argument { term: leaf(term)?, at: position(at)?, value: leaf(value)? }
        }
        PositionFact::Ground { term, first, last } => {
            PositionFact::Ground { term: leaf(term)?, first: position(first)?, last: position(last)? }
        }
    })
}

/// The same position, counted from another leaf.
fn moved(position: Position, leaf: impl Fn(usize) -> Option<usize>) -> Option<Position> {
    let origin = match position.origin {
        Origin::Zero => Origin::Zero,
        Origin::Value(own) => Origin::Value(leaf(own)?),
        Origin::Arity(own) => Origin::Arity(leaf(own)?),
    };
    Some(Position { origin, ..position })
}

/// The small integer that a term is.
fn small_integer(terms: &Terms, cell: Cell) -> Option<i64> {
    terms.resolve(cell).as_int().filter(|&value| i32::try_from(value).is_ok())
}

/// A position in terms of what its leaf has been bound to.
fn resolved(terms: &Terms, position: Position) -> Position {
    let cell_of = |leaf: usize| terms.resolve(terms.leaf_cells()[leaf]);
    let known = match position.origin {
        Origin::Zero => None,
        Origin::Value(leaf) => small_integer(terms, cell_of(leaf)),
        Origin::Arity(leaf) => (!cell_of(leaf).is_var()).then(|| terms.arguments(cell_of(leaf)).len() as i64),
    };
    match known {
        Some(value) => Position::constant(value + position.offset),
        None => moved(position, |leaf| terms.leaf(cell_of(leaf))).unwrap_or(position),
    }
}

impl Positions {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, fact: PositionFact) {
        match fact {
            // Two terms with one number of arguments keep that in common when the number is no longer needed.
            PositionFact::Defined(count, Position { origin: arity @ Origin::Arity(_), offset: 0 }) => {
                if let Some(other) = self.definition(count) {
                    self.0.push(PositionFact::Defined(arity, other));
                }
            }
            PositionFact::Walked(_) | PositionFact::Defined(Origin::Arity(_), _) => {}
            // Arithmetic is only worth remembering near a loop.
            _ if self.is_empty() => return,
            _ => {}
        }
        self.0.push(fact);
    }

    fn definition(&self, origin: Origin) -> Option<Position> {
        self.0.iter().find_map(|&fact| match fact {
            PositionFact::Defined(defined, value) if defined == origin => Some(value),
            _ => None,
        })
    }

    /// Adds the facts of other leaves, which have been put behind `offset` of these.
    pub fn append(&mut self, other: &Self, offset: usize) {
        let shifted = |leaf: usize| Some(leaf + offset);
        self.0.extend(other.0.iter().filter_map(|&fact| renamed(fact, shifted, |position| moved(position, shifted))));
    }

    /// Only what tells a loop which ranges to prove.
    pub fn marks(&self) -> Self {
        let is_mark = |fact: &PositionFact| matches!(fact, PositionFact::Walked(_) | PositionFact::Counter(_));
        Self(self.0.iter().copied().filter(is_mark).collect())
    }

    fn normalized(mut self) -> Self {
        self.0.sort_unstable();
        self.0.dedup();
        self
    }
}

impl Leaves {
    fn is_ground_term(&self, terms: &Terms, cell: Cell) -> bool {
        terms.leaves_in(&[cell]).into_iter().all(|leaf| self.is_ground(leaf))
    }

    /// The facts as they stand after the bindings in `terms`. An argument that has become ground is a range of its own.
    fn current_positions(&self, terms: &Terms) -> Positions {
        let cell_of = |leaf: usize| terms.resolve(terms.leaf_cells()[leaf]);
        let leaf_of = |leaf: usize| Some(terms.leaf(cell_of(leaf)).unwrap_or(leaf));
        let mut facts = Vec::new();
        for &fact in &self.positions.0 {
            let fact = match fact {
                PositionFact::Argument { term, at, value } if self.is_ground_term(terms, cell_of(value)) => {
                    PositionFact::Ground { term, first: at, last: at }
                }
                _ => fact,
            };
            facts.extend(renamed(fact, leaf_of, |position| Some(resolved(terms, position))));

            // A number that has been computed and then bound to a constant tells what it was computed from.
            if let PositionFact::Defined(origin, value) = fact
                && let own @ Position { origin: Origin::Zero, .. } = resolved(terms, Position::at(origin))
            {
                let value = resolved(terms, value);
                facts.extend([PositionFact::AtMost(own, value), PositionFact::AtMost(value, own)]);
            }
        }
        Positions(facts)
    }

    /// Projects the leaves together with their facts about positions.
    pub fn project_with_positions(&self, terms: &Terms, cells: &[Cell]) -> Self {
        let current = self.current_positions(terms);
        let prover = Prover::new(&current.0);

        // A term is ground once all its arguments are.
        let mut settled = self.clone();
        for &fact in &current.0 {
            if let PositionFact::Walked(term) = fact
                && terms.leaf(terms.leaf_cells()[term]).is_some_and(|leaf| self.each[leaf].mode.is_bound())
                && prover.is_ground(term, Position::constant(1), Position::at(Origin::Arity(term)))
            {
                settled.make_ground([term].into_iter().collect());
            }
        }

        let mut projected = settled.project(terms, cells);
        let cells: Vec<Cell> = cells.iter().map(|&cell| terms.resolve(cell)).collect();
        let mut positions = current.carried_over(terms, &cells);
        positions.0.retain(|&fact| !projected.implies(fact));
        positions.add_ranges(&prover, &projected, terms, &cells);
        projected.positions = positions.normalized();
        projected
    }

    /// Whether a fact is about the arguments of a leaf that is ground, and so goes without saying.
    fn implies(&self, fact: PositionFact) -> bool {
        matches!(fact, PositionFact::Ground { term, .. } if self.is_ground(term))
    }

    /// The facts about positions that two tuples have in common.
    pub(super) fn join_positions(&self, other: &Self) -> Positions {
        let holds_in = |side: &Self, fact: PositionFact| side.implies(fact) || side.positions.0.contains(&fact);
        let own = self.positions.0.iter().filter(|&&fact| holds_in(other, fact));
        let implied = other.positions.0.iter().filter(|&&fact| self.implies(fact));
        Positions(own.chain(implied).copied().collect()).normalized()
    }
}

impl Positions {
    /// The facts that can be said of `cells` as the leaves of a new tuple.
    fn carried_over(&self, terms: &Terms, cells: &[Cell]) -> Self {
        let new_leaf = |leaf: usize| cells.iter().position(|&cell| cell == terms.resolve(terms.leaf_cells()[leaf]));
        let is_near = |position: &Position| position.origin == Origin::Zero || position.offset.abs() <= MAX_OFFSET;
        let new_position = |position: Position| {
            let earlier = |position: &Position| Some(self.definition(position.origin)?.plus(position.offset));
            let mut names = std::iter::successors(Some(position), earlier).take(MAX_DEFINITIONS);
            names.find_map(|name| moved(name, new_leaf)).filter(is_near)
        };

        // A term that occurs twice gets its marks and its definition twice.
        let places =
            |leaf: usize| (0..cells.len()).filter(move |&new| cells[new] == terms.resolve(terms.leaf_cells()[leaf]));
        let mut facts = Vec::new();
        for &fact in &self.0 {
            match fact {
                PositionFact::Walked(leaf) => facts.extend(places(leaf).map(PositionFact::Walked)),
                PositionFact::Counter(leaf) => facts.extend(places(leaf).map(PositionFact::Counter)),
                PositionFact::Defined(Origin::Value(leaf), value) => {
                    for new in places(leaf) {
                        facts.push(PositionFact::Counter(new));
                        facts.extend(new_position(value).map(|value| PositionFact::Defined(Origin::Value(new), value)));
                    }
                }
                _ => facts.extend(renamed(fact, new_leaf, new_position)),
            }
        }

        // Without a loop, only the arities that `functor/3` has given may be of use later.
        if !facts.iter().any(|fact| matches!(fact, PositionFact::Walked(_))) {
            let is_arity = |origin: Origin| matches!(origin, Origin::Arity(_));
            facts
                .retain(|&fact| matches!(fact, PositionFact::Defined(own, of) if is_arity(own) || is_arity(of.origin)));
        }
        Self(facts)
    }

    /// Adds each range of ground arguments that the counters among `cells` can name, and that `prover` can show.
    fn add_ranges(&mut self, prover: &Prover<'_>, projected: &Leaves, terms: &Terms, cells: &[Cell]) {
        let walked: Vec<usize> =
            (0..cells.len()).filter(|&new| self.0.contains(&PositionFact::Walked(new))).take(MAX_TRACKED).collect();
        if walked.is_empty() {
            return;
        }

        // A counter that the head of a clause has bound is a constant by now.
        let is_counter =
            |&new: &usize| self.0.contains(&PositionFact::Counter(new)) || small_integer(terms, cells[new]).is_some();
        let counters: Vec<usize> = (0..cells.len()).filter(is_counter).take(MAX_TRACKED).collect();
        let values = || counters.iter().map(|&new| Position::at(Origin::Value(new)));
        let firsts: Vec<Position> =
            values().flat_map(|value| [value, value.plus(1)]).chain([Position::constant(1)]).collect();
        let arities = walked.iter().map(|&new| Position::at(Origin::Arity(new)));
        let lasts: Vec<Position> = values().flat_map(|value| [value, value.plus(-1)]).chain(arities).collect();
        let old = |position: Position| match position.origin {
            Origin::Value(new) if !cells[new].is_var() => {
                Some(Position::constant(small_integer(terms, cells[new])? + position.offset))
            }
            _ => moved(position, |new| terms.leaf(cells[new])),
        };

        self.0.extend(counters.iter().map(|&new| PositionFact::Counter(new)));
        for &term in walked.iter().filter(|&&term| !projected.is_ground(term)) {
            for (&first, &last) in firsts.iter().flat_map(|first| lasts.iter().map(move |last| (first, last))) {
                if let (Some(leaf), Some(from), Some(to)) = (terms.leaf(cells[term]), old(first), old(last))
                    && prover.is_ground(leaf, from, to)
                {
                    self.0.push(PositionFact::Ground { term, first, last });
                }
            }
        }
    }
}
