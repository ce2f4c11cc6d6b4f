//! The operator table.

use crate::term::{Atom, Atoms};
use rustc_hash::FxHashMap;

/// Where an operator stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

/// ISO's operator specifier: the fixity and the associativity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperatorKind {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    Xf,
    Yf,
}

impl OperatorKind {
    const ALL: [Self; 7] = [Self::Fx, Self::Fy, Self::Xfx, Self::Xfy, Self::Yfx, Self::Xf, Self::Yf];

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["fx", "fy", "xfx", "xfy", "yfx", "xf", "yf"][self as usize]
    }

    pub fn fixity(self) -> Fixity {
        match self {
            Self::Fx | Self::Fy => Fixity::Prefix,
            Self::Xfx | Self::Xfy | Self::Yfx => Fixity::Infix,
            Self::Xf | Self::Yf => Fixity::Postfix,
        }
    }
}

/// One definition of an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator {
    pub priority: u16,
    pub kind: OperatorKind,
}

impl Operator {
    /// The highest priority that the left operand may have.
    pub fn left_limit(self) -> u16 {
        self.priority - u16::from(!matches!(self.kind, OperatorKind::Yfx | OperatorKind::Yf))
    }

    /// The highest priority that the right operand may have.
    pub fn right_limit(self) -> u16 {
        self.priority - u16::from(!matches!(self.kind, OperatorKind::Xfy | OperatorKind::Fy))
    }
}

/// An operator table. A name has at most one definition for each fixity.
#[derive(Clone, Default)]
pub struct Operators {
    by_name: FxHashMap<Atom, [Option<Operator>; 3]>,
    /// Predefined, but not by ISO, whose programs may use them as plain atoms.
    extensions: Vec<Atom>,
}

const EXTENSIONS: &str = "=> dynamic discontiguous initialization meta_predicate module_transparent multifile public \
    volatile thread_local thread_initialization table *-> := =@= \\=@= as >:< :< : rdiv xor $";

const STANDARD: &[(u16, OperatorKind, &str)] = {
    use OperatorKind::{Fx, Fy, Xfx, Xfy, Yfx};
    &[
        (1200, Xfx, ":- --> =>"),
        (1200, Fx, ":- ?-"),
        (1150, Fx, "dynamic discontiguous initialization meta_predicate module_transparent multifile public"),
        (1150, Fx, "volatile thread_local thread_initialization table"),
        (1105, Xfy, "|"),
        (1100, Xfy, ";"),
        (1050, Xfy, "-> *->"),
        (1000, Xfy, ","),
        (900, Fy, "\\+"),
        (800, Xfx, ":="),
        (700, Xfx, "< = =.. =@= \\=@= =:= =< == =\\= > >= @< @=< @> @>= \\= \\== as is >:< :<"),
        (600, Xfy, ":"),
        (500, Yfx, "+ - /\\ \\/"),
        (400, Yfx, "* / // mod rdiv << >> rem div xor"),
        (200, Xfx, "**"),
        (200, Xfy, "^"),
        (200, Fy, "- + \\"),
        (1, Fx, "$"),
    ]
};

impl Operators {
    /// SWI-Prolog's table, which includes ISO's.
    pub fn standard(atoms: &mut Atoms) -> Self {
        let mut operators = Self::default();
        for &(priority, kind, names) in STANDARD {
            for name in names.split(' ') {
                operators.define(atoms.intern(name), Operator { priority, kind });
            }
        }
        operators.extensions = EXTENSIONS.split(' ').map(|name| atoms.intern(name)).collect();
        operators
    }

    /// Adds or replaces a definition. Priority 0 removes the operator.
    pub fn define(&mut self, name: Atom, operator: Operator) {
        self.extensions.retain(|&extension| extension != name);
        let definitions = self.by_name.entry(name).or_default();
        definitions[operator.kind.fixity() as usize] = (operator.priority > 0).then_some(operator);
        if *definitions == [None; 3] {
            self.by_name.remove(&name);
        }
    }

    pub fn get(&self, name: Atom, fixity: Fixity) -> Option<Operator> {
        self.by_name.get(&name)?[fixity as usize]
    }

    pub fn contains(&self, name: Atom) -> bool {
        self.by_name.contains_key(&name)
    }

    /// Whether it is a prefix operator that ISO does not know, such as `table`.
    pub fn is_foreign_prefix(&self, name: Atom) -> bool {
        self.is_extension(name) && self.get(name, Fixity::Prefix).is_some()
    }

    /// Whether it is a predefined operator that ISO does not know.
    pub fn is_extension(&self, name: Atom) -> bool {
        self.extensions.contains(&name)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Atom, Operator)> + '_ {
        self.by_name.iter().flat_map(|(&name, all)| all.iter().flatten().map(move |&operator| (name, operator)))
    }
}
