//! Handles on variables and propagators, and the work that waits to be done with them.

use crate::term::Cell;

/// A constrained variable's record, or an integer. It is good until the heap next moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub Cell);

impl Var {
    pub const FALSE: Self = Self(Cell::int(0));
    pub const TRUE: Self = Self(Cell::int(1));
}

/// What a propagator enforces. Each comment lists the fields, where `B` is a truth value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `X, Y, C`: `X #\= Y + C`.
    Different,
    /// `X, Y, C`: `X #= Y + C`.
    Offset,
    /// `X, Y, C`: `X + Y #= C`.
    Mirror,
    /// `X, Y, C`: `X #=< Y + C`.
    Precedes,
    /// `B, X, C`: `B #<==> X #= C`.
    IsValue,
    /// `B, X, C`: `B #<==> X #\= C`.
    IsNotValue,
    /// `B, X, Ranges`: `B #<==> X in Ranges`.
    IsMember,
    /// `B, Left, Right, Connective`.
    Boolean,
    /// `Order, X, Y`, as for `zcompare/3`.
    Order,
    /// `Start, Start, Duration, Duration`: two tasks do not overlap.
    Disjunctive,
    /// `Z, X, Y, Function`: `Z #= Function(X, Y)`.
    Apply,
    /// `B, C, A1, X1, A2, X2...`: `B #<==> A1 * X1 + A2 * X2... #= C`.
    SumEquals,
    /// The same with `#\=`.
    SumDiffers,
    /// The same with `#=<`.
    SumAtMost,
    /// The variables.
    AllDifferent,
    /// One list of variables and then the other.
    Lexicographic,
    /// `Index, Value`, and the items.
    Element,
    /// The list of the rows that are still possible, and the variables.
    Table,
    /// The variables.
    AllDistinct,
    /// The variables.
    Circuit,
    /// Whether to reason by flows, the number of variables, the variables, and each key with its count.
    Cardinality,
    /// The limit, and the start, duration, end and demand of each task.
    Cumulative,
}

impl Kind {
    /// In the order of the variants.
    pub const ALL: [Self; 22] = [
        Self::Different,
        Self::Offset,
        Self::Mirror,
        Self::Precedes,
        Self::IsValue,
        Self::IsNotValue,
        Self::IsMember,
        Self::Boolean,
        Self::Order,
        Self::Disjunctive,
        Self::Apply,
        Self::SumEquals,
        Self::SumDiffers,
        Self::SumAtMost,
        Self::AllDifferent,
        Self::Lexicographic,
        Self::Element,
        Self::Table,
        Self::AllDistinct,
        Self::Circuit,
        Self::Cardinality,
        Self::Cumulative,
    ];

    /// The queue that it waits in. The kinds are listed from cheap to dear, and the cheap ones run first.
    #[inline(always)]
    fn priority(self) -> usize {
        usize::from(self as u8 >= Self::Apply as u8) + usize::from(self as u8 >= Self::Element as u8)
    }
}

/// A propagator whose term has been checked. It is good until the heap next moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Propagator {
    /// The address of its state, which the fields follow.
    pub(super) address: usize,
    pub(super) field_count: u32,
    pub kind: Kind,
}

impl Propagator {
    #[inline(always)]
    pub fn field_count(self) -> usize {
        self.field_count as usize
    }

    /// Greater for one that was posted later.
    pub fn age_rank(self) -> usize {
        self.address
    }
}

/// Propagators in the order in which they were woken.
#[derive(Default)]
struct Queue {
    items: Vec<Propagator>,
    /// How many have been taken.
    taken: usize,
}

impl Queue {
    /// Those that have been taken are dropped when they are all, or this many and the greater part.
    const MANY: usize = 1 << 10;

    #[inline(always)]
    fn pop(&mut self) -> Option<Propagator> {
        let first = *self.items.get(self.taken)?;
        self.taken += 1;
        if self.taken == self.items.len() {
            self.items.clear();
            self.taken = 0;
        } else if self.taken >= Self::MANY && 2 * self.taken >= self.items.len() {
            self.items.drain(..self.taken);
            self.taken = 0;
        }
        Some(first)
    }
}

/// What is left to do in the current round of propagation. It is empty between two calls of the solver.
#[derive(Default)]
pub struct Agenda {
    queues: [Queue; 3],
    /// The variables that have been fixed, and whose propagators have not been told.
    pub fixed: Vec<Var>,
    /// Pairs of Prolog variables that are to become one.
    pub aliases: Vec<[Cell; 2]>,
}

impl Agenda {
    #[inline(always)]
    pub(super) fn push(&mut self, propagator: Propagator) {
        self.queues[propagator.kind.priority()].items.push(propagator);
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<Propagator> {
        let [cheap, middling, dear] = &mut self.queues;
        cheap.pop().or_else(|| middling.pop()).or_else(|| dear.pop())
    }
}
