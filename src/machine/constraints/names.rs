//! The functions and relations of the constraint language, and the atoms that the solver builds its terms from.

use super::host::Host;
use crate::term::{Atom, Cell, Functor};
use rustc_hash::FxHashMap;

/// An arithmetic function that is not linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Times,
    Power,
    Abs,
    Min,
    Max,
    /// `//`, which rounds towards zero.
    Quotient,
    /// `div`, which rounds down.
    Div,
    Mod,
    Rem,
    /// `rdiv`, which is defined where there is no remainder.
    ExactQuotient,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Msb,
    Lsb,
    Popcount,
}

/// Each function with its name and arity, in the order of the variants.
pub const FUNCTIONS: [(Function, &str, usize); 18] = [
    (Function::Times, "*", 2),
    (Function::Power, "^", 2),
    (Function::Abs, "abs", 1),
    (Function::Min, "min", 2),
    (Function::Max, "max", 2),
    (Function::Quotient, "//", 2),
    (Function::Div, "div", 2),
    (Function::Mod, "mod", 2),
    (Function::Rem, "rem", 2),
    (Function::ExactQuotient, "rdiv", 2),
    (Function::ShiftLeft, "<<", 2),
    (Function::ShiftRight, ">>", 2),
    (Function::And, "/\\", 2),
    (Function::Or, "\\/", 2),
    (Function::Xor, "xor", 2),
    (Function::Msb, "msb", 1),
    (Function::Lsb, "lsb", 1),
    (Function::Popcount, "popcount", 1),
];

impl Function {
    pub fn arity(self) -> usize {
        FUNCTIONS[self as usize].2
    }

    pub fn to_cell(self) -> Cell {
        Cell::size(self as usize)
    }

    #[inline]
    pub fn from_cell(cell: Cell) -> Option<Self> {
        FUNCTIONS.get(cell.as_int()? as usize).map(|row| row.0)
    }
}

/// One of `#=` and its kin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Different,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// A function of two truth values, as its table: bit `2 * left + right` is the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Connective(pub u8);

impl Connective {
    pub const AND: Self = Self(0b1000);
    pub const OR: Self = Self(0b1110);
    pub const EQUIVALENT: Self = Self(0b1001);

    pub fn apply(self, left: u8, right: u8) -> u8 {
        self.0 >> (2 * left + right) & 1
    }
}

pub const CONNECTIVES: [(Connective, &str); 6] = [
    (Connective::AND, "#/\\"),
    (Connective::OR, "#\\/"),
    (Connective::EQUIVALENT, "#<==>"),
    (Connective(0b0110), "#\\"),
    (Connective(0b1011), "#==>"),
    (Connective(0b1101), "#<=="),
];

/// What a functor means in an expression or a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Plus,
    Minus,
    Negate,
    /// `\X`, which is `-X - 1`.
    Complement,
    /// `#(X)` or `?(X)`, where `X` must be a variable or an integer.
    Variable,
    Function(Function),
    Comparison(Comparison),
    Connective(Connective),
    Not,
    In,
    InSet,
    TuplesIn,
}

const OPERATORS: [(Operator, &str, usize); 16] = [
    (Operator::Plus, "+", 2),
    (Operator::Minus, "-", 2),
    (Operator::Negate, "-", 1),
    (Operator::Complement, "\\", 1),
    (Operator::Variable, "#", 1),
    (Operator::Variable, "?", 1),
    (Operator::Comparison(Comparison::Equal), "#=", 2),
    (Operator::Comparison(Comparison::Different), "#\\=", 2),
    (Operator::Comparison(Comparison::Less), "#<", 2),
    (Operator::Comparison(Comparison::AtMost), "#=<", 2),
    (Operator::Comparison(Comparison::Greater), "#>", 2),
    (Operator::Comparison(Comparison::AtLeast), "#>=", 2),
    (Operator::Not, "#\\", 1),
    (Operator::In, "in", 2),
    (Operator::InSet, "in_set", 2),
    (Operator::TuplesIn, "tuples_in", 2),
];

/// The number of arguments of a variable's record.
pub const RECORD_ARITY: usize = 10;

/// The atoms and functors that the solver looks for. They are made when it first runs.
pub struct Names {
    /// The functor of a variable's record, as a cell.
    pub record: Cell,
    /// `att/3`, as a cell.
    pub attribute: Cell,
    /// The module of the attribute.
    pub clpfd: Cell,
    pub inf: Cell,
    pub sup: Cell,
    pub propagator: Atom,
    pub bitmap: Atom,
    pub ranges: Atom,
    pub dots: Atom,
    pub functions: [Atom; FUNCTIONS.len()],
    operators: FxHashMap<Cell, Operator>,
}

impl Names {
    pub fn new(host: &mut Host<'_>) -> Self {
        let functions = FUNCTIONS.iter().map(|&(function, name, arity)| (Operator::Function(function), name, arity));
        let connectives = CONNECTIVES.iter().map(|&(connective, name)| (Operator::Connective(connective), name, 2));
        let mut operators = FxHashMap::default();
        for (operator, name, arity) in functions.chain(connectives).chain(OPERATORS) {
            operators.insert(Cell::functor(Functor::new(host.atom(name), arity)), operator);
        }

        Self {
            record: Cell::functor(Functor::new(host.atom("$fd"), RECORD_ARITY)),
            attribute: Cell::functor(Functor::new(host.atom("att"), 3)),
            clpfd: host.atom("clpfd").into(),
            inf: host.atom("inf").into(),
            sup: host.atom("sup").into(),
            propagator: host.atom("$propagator"),
            bitmap: host.atom("$bitmap"),
            ranges: host.atom("$ranges"),
            dots: host.atom(".."),
            functions: FUNCTIONS.map(|(_, name, _)| host.atom(name)),
            operators,
        }
    }

    pub fn operator(&self, functor: Functor) -> Option<Operator> {
        self.operators.get(&Cell::functor(functor)).copied()
    }
}
