//! What a domain may be told about the positions of arguments, so that it can follow a loop over `arg/3`.

/// An integer that positions are counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Origin {
    Zero,
    /// The value of a leaf, if that is an integer.
    Value(usize),
    /// The number of arguments of a leaf that is bound.
    Arity(usize),
}

/// An origin plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub origin: Origin,
    pub offset: i64,
}

impl Position {
    pub fn constant(offset: i64) -> Self {
        Self { origin: Origin::Zero, offset }
    }

    pub fn at(origin: Origin) -> Self {
        Self { origin, offset: 0 }
    }

    pub fn plus(self, amount: i64) -> Self {
        Self { offset: self.offset + amount, ..self }
    }
}

/// Something that is true of leaves, provided that those whose values it names are integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum PositionFact {
    /// A loop goes through the arguments of this leaf. This claims nothing, but tells what is worth proving.
    Walked(usize),
    /// This leaf counts or bounds the positions of such a loop. This claims nothing either.
    Counter(usize),
    /// The origin has been computed as the position. So if the position is an integer, the origin is one too.
    Defined(Origin, Position),
    AtMost(Position, Position),
    /// The leaf has no argument at this position.
    Lacks(usize, Position),
    /// The leaf `value` is the argument of `term` at a position.
    Argument {
        term: usize,
        at: Position,
        value: usize,
    },
    /// If `first` is at least 1, the arguments of `term` from `first` to `last` are ground.
    Ground {
        term: usize,
        first: Position,
        last: Position,
    },
}
