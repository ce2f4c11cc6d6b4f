//! Rules over relations: what clauses are turned into.

use super::values::Id;
use crate::machine::arithmetic::Function;
use crate::machine::compiler::Test;
use crate::machine::instruction::Relation;
use crate::program::PredicateId;
use crate::term::Functor;

/// A position among the relations of an evaluation.
pub type RelationId = usize;

/// The number of a variable in its rule.
pub type Variable = usize;

/// A predicate, and which of its arguments are bound: in the words of magic sets, an adorned predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallPattern {
    pub predicate: PredicateId,
    /// A bit for each argument that is ground. The others are distinct variables.
    pub bound: u32,
}

impl CallPattern {
    /// No predicate of a rule has more arguments.
    pub const MAX_ARITY: usize = u32::BITS as usize;

    pub fn is_bound(self, column: usize) -> bool {
        self.bound >> column & 1 == 1
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Variable(Variable),
    Constant(Id),
}

impl Operand {
    pub fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) => None,
        }
    }

    /// Its value, given those of the variables.
    #[inline(always)]
    pub fn value(self, variables: &[Id]) -> Id {
        match self {
            Self::Variable(variable) => variables[variable],
            Self::Constant(id) => id,
        }
    }
}

/// An arithmetic expression, of bounded depth.
#[derive(Clone)]
pub enum Expression {
    Value(Operand),
    Apply(Function, Vec<Expression>),
}

impl Expression {
    fn collect_operands<'a>(&'a mut self, operands: &mut Vec<&'a mut Operand>) {
        match self {
            Self::Value(operand) => operands.push(operand),
            Self::Apply(_, arguments) => {
                for argument in arguments {
                    argument.collect_operands(operands);
                }
            }
        }
    }
}

/// A goal that is computed, and not looked up.
#[derive(Clone)]
pub enum Constraint {
    /// It gives either operand the value of the other.
    Same(Operand, Operand),
    /// A test of type, identity or standard order, and whether it must hold. A type test has one operand twice.
    Test(Test, [Operand; 2], bool),
    /// An arithmetic comparison, and whether it must hold.
    Compare(Relation, [Expression; 2], bool),
    Is(Operand, Expression),
    Between {
        low: Operand,
        high: Operand,
        value: Operand,
    },
    /// It makes `whole` of `parts`, or takes it apart.
    Compound {
        whole: Operand,
        functor: Functor,
        parts: Vec<Operand>,
    },
}

impl Constraint {
    /// Whether it raises an error for some values. Such a goal keeps its place among the others.
    pub fn may_raise(&self) -> bool {
        matches!(self, Self::Compare(..) | Self::Is(..) | Self::Between { .. })
    }

    /// All operands. The one that it may bind, if there is just one, comes first.
    pub fn operands_mut(&mut self) -> Vec<&mut Operand> {
        let mut operands = Vec::new();
        match self {
            Self::Same(left, right) | Self::Test(_, [left, right], _) => operands.extend([left, right]),
            Self::Compare(_, sides, _) => {
                for side in sides {
                    side.collect_operands(&mut operands);
                }
            }
            Self::Is(result, expression) => {
                operands.push(result);
                expression.collect_operands(&mut operands);
            }
            Self::Between { low, high, value } => operands.extend([value, low, high]),
            Self::Compound { whole, parts, .. } => operands.extend([whole].into_iter().chain(parts)),
        }
        operands
    }

    pub fn operands(&self) -> Vec<Operand> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    /// Whether it can be computed. Afterwards all its operands are bound.
    pub fn is_ready(&self, is_bound: impl Fn(Operand) -> bool) -> bool {
        let operands = self.operands();
        let is_first_bound = operands.first().is_none_or(|&operand| is_bound(operand));
        let is_rest_bound = operands.iter().skip(1).all(|&operand| is_bound(operand));
        match self {
            Self::Same(..) | Self::Compound { .. } => is_first_bound || is_rest_bound,
            Self::Test(..) | Self::Compare(..) => is_first_bound && is_rest_bound,
            Self::Is(..) | Self::Between { .. } => is_rest_bound,
        }
    }
}

/// A relation with an operand for each column.
#[derive(Clone)]
pub struct Subgoal {
    pub relation: RelationId,
    pub arguments: Vec<Operand>,
}

#[derive(Clone)]
pub enum Literal {
    Positive(Subgoal),
    /// It holds if no row matches. A variable that occurs nowhere else in the rule matches any value.
    Negative(Subgoal),
    Constraint(Constraint),
}

impl Literal {
    /// Its variables, with repetitions.
    pub fn variables(&self) -> Vec<Variable> {
        let operands = match self {
            Self::Positive(subgoal) | Self::Negative(subgoal) => subgoal.arguments.clone(),
            Self::Constraint(constraint) => constraint.operands(),
        };
        operands.into_iter().filter_map(Operand::variable).collect()
    }

    pub fn positive(&self) -> Option<&Subgoal> {
        match self {
            Self::Positive(subgoal) => Some(subgoal),
            _ => None,
        }
    }

    pub fn may_raise(&self) -> bool {
        matches!(self, Self::Constraint(constraint) if constraint.may_raise())
    }
}

pub struct Rule {
    pub head: Subgoal,
    /// In an order in which they can be evaluated: that of the clause.
    pub body: Vec<Literal>,
    /// All variables are below this.
    pub variables: usize,
    /// The relation from whose clause it was made.
    pub owner: RelationId,
    /// The rule is not needed once one of these has its row, which says that a predicate has been called in full.
    pub unless: Vec<RelationId>,
}

impl Rule {
    /// How often each variable occurs.
    pub fn occurrences(&self) -> Vec<usize> {
        let mut counts = vec![0; self.variables];
        let in_head = self.head.arguments.iter().filter_map(|operand| operand.variable());
        for variable in in_head.chain(self.body.iter().flat_map(Literal::variables)) {
            counts[variable] += 1;
        }
        counts
    }

    /// The variable in a column of the head, if its only other place is in a positive literal. A join can pass all its
    /// values from there to the head as one set.
    pub fn passed_variable(&self, column: usize, occurrences: &[usize]) -> Option<Variable> {
        let argument = self.head.arguments[column];
        let is_read =
            self.body.iter().filter_map(Literal::positive).any(|subgoal| subgoal.arguments.contains(&argument));
        argument.variable().filter(|&variable| is_read && occurrences[variable] == 2)
    }
}
