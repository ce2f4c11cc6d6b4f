//! The options of `labeling/2`.

use super::store::{Outcome, Solver};
use crate::term::{Cell, Error};

/// Which variable is labelled next. Among equals it is the leftmost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Selection {
    Leftmost,
    /// The smallest domain.
    FirstFail,
    /// The smallest domain, and among those the most constraints.
    MostConstrained,
    LeastMin,
    GreatestMax,
    Random,
}

/// Which values are tried first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Up,
    Down,
    Random,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branching {
    /// `X = V`, or else `X #\= V`.
    Step,
    /// `X = V` for each value in turn.
    Enumerate,
    /// `X #=< Middle`, or else `X #> Middle`.
    Bisect,
}

/// The options of each kind, with their names and arities. The first is the default.
const SELECTIONS: [(&str, usize, Selection); 6] = [
    ("leftmost", 0, Selection::Leftmost),
    ("ff", 0, Selection::FirstFail),
    ("ffc", 0, Selection::MostConstrained),
    ("min", 0, Selection::LeastMin),
    ("max", 0, Selection::GreatestMax),
    ("random_variable", 1, Selection::Random),
];
const ORDERS: [(&str, usize, Order); 3] =
    [("up", 0, Order::Up), ("down", 0, Order::Down), ("random_value", 1, Order::Random)];
const BRANCHINGS: [(&str, usize, Branching); 3] =
    [("step", 0, Branching::Step), ("enum", 0, Branching::Enumerate), ("bisect", 0, Branching::Bisect)];

/// One option of each kind, as an integer whose bytes are their positions in the tables.
#[derive(Clone, Copy)]
pub struct Strategy(pub Cell);

impl Strategy {
    #[inline(always)]
    fn option<Choice: Copy>(self, byte: usize, table: &[(&str, usize, Choice)]) -> Choice {
        table.get(usize::from(self.0.to_int().to_le_bytes()[byte])).unwrap_or(&table[0]).2
    }

    pub fn selection(self) -> Selection {
        self.option(0, &SELECTIONS)
    }

    pub fn order(self) -> Order {
        self.option(1, &ORDERS)
    }

    pub fn branching(self) -> Branching {
        self.option(2, &BRANCHINGS)
    }
}

/// The byte of a strategy that an option sets, and its value.
fn locate(name: &str, arity: usize) -> Option<(usize, usize)> {
    fn position<Choice>(table: &[(&str, usize, Choice)], name: &str, arity: usize) -> Option<usize> {
        table.iter().position(|row| row.0 == name && row.1 == arity)
    }
    let positions =
        [position(&SELECTIONS, name, arity), position(&ORDERS, name, arity), position(&BRANCHINGS, name, arity)];
    positions.into_iter().enumerate().find_map(|(byte, position)| Some((byte, position?)))
}

impl Solver<'_> {
    /// The strategy that a list of options asks for, and its `min/1` and `max/1` options.
    pub fn read_options(&mut self, options: Cell) -> Outcome<(Strategy, Vec<Cell>)> {
        let mut chosen = [None; 3];
        let mut objectives = Vec::new();
        for option in self.list(options)? {
            if option.is_var() {
                return Err(self.raise(Error::instantiation()));
            }
            let functor = self.heap().functor(option).map(|functor| (self.host.name(functor.name), functor.arity));
            if let Some(("min" | "max", 1)) = functor {
                objectives.push(option);
                continue;
            }

            let Some((byte, position)) = functor.and_then(|(name, arity)| locate(name, arity)) else {
                return Err(self.raise(Error::domain("labeling_option", option)));
            };
            if let Some(earlier) = chosen[byte].replace(position) {
                let wanted =
                    if earlier == position { "nonrepeating_labeling_options" } else { "consistent_labeling_options" };
                return Err(self.raise(Error::domain(wanted, options)));
            }
            if let &[seed] = self.heap().arguments(option) {
                let seed = self.integer(self.heap().resolve(seed))?;
                self.host.seed_random(seed.clamped() as u64);
            }
        }

        let bytes = chosen.iter().rev().fold(0, |bytes, position| bytes << 8 | position.unwrap_or(0));
        Ok((Strategy(Cell::size(bytes)), objectives))
    }
}
