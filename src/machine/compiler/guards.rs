//! A test at the start of a body that looks only at the call's arguments, and so can help to choose the clause.

use super::plan::{Test, test};
use super::{Target, constraints};
use crate::machine::instruction::{Operand, Register, Relation, UNBOUND_TYPES};
use crate::program::ir::{GoalKind, Rule};
use crate::term::{Cell, Functor, Tag};

#[derive(Clone, Copy)]
pub enum Guard {
    Compare(Relation, [Operand; 2]),
    HasType(u16, Operand),
}

pub fn guard(target: Target<'_>, rule: &Rule) -> Option<Guard> {
    let GoalKind::Call(call) = &rule.body.conjuncts().first()?.kind else { return None };
    let operand = |nth: usize| operand(rule, call.arguments[nth]);
    match test(target, call).or_else(|| constraints::relation(target, call).map(Test::Compare))? {
        Test::Compare(relation) => Some(Guard::Compare(relation, [operand(0)?, operand(1)?])),
        Test::HasType(types) => Some(Guard::HasType(types, operand(0)?)),
        Test::Order(_) | Test::Identical(_) => None,
    }
}

fn operand(rule: &Rule, term: Cell) -> Option<Operand> {
    if !term.is_var() {
        return term.as_int().map(|_| Operand::Constant(term));
    }
    let starts_list = |list: Cell| list.tag() == Tag::List && rule.terms.resolve(rule.terms.arguments(list)[0]) == term;
    let argument =
        rule.head.iter().position(|&argument| argument == term).map(|nth| Operand::Argument(nth as Register));
    argument.or_else(|| Some(Operand::First(rule.head.iter().position(|&list| starts_list(list))? as Register)))
}

impl Guard {
    /// The orderings of two small integers that it lets pass.
    pub fn allows(self, [left, right]: [Operand; 2]) -> Relation {
        match self {
            Self::Compare(relation, own) if own == [left, right] => relation,
            Self::Compare(relation, own) if own == [right, left] => relation.reverse_bits() >> 5,
            _ => 0b111,
        }
    }

    /// Whether it may hold when an argument is bound, and has this key if one is given.
    pub fn may_hold(self, argument: Register, key: Option<Cell>) -> bool {
        let argument = Operand::Argument(argument);
        match (self, key) {
            (Self::HasType(types, operand), _) if operand == argument => {
                let possible = match key {
                    Some(key) if key.is_immediate() => 1 << key.tag() as u16,
                    Some(key) if key == Cell::functor(Functor::LIST) => 1 << Tag::List as u16,
                    Some(key) if key.name().is_some() => 1 << Tag::Struct as u16,
                    _ => !UNBOUND_TYPES,
                };
                types & possible != 0
            }
            (Self::Compare(_, [Operand::Constant(bound), _] | [_, Operand::Constant(bound)]), Some(key)) => {
                let order = key.as_int().map(|value| Some(value).cmp(&bound.as_int()));
                let allowed = self.allows([argument, Operand::Constant(bound)]);
                order.is_none_or(|order| crate::machine::arithmetic::holds(allowed, order))
            }
            _ => true,
        }
    }
}
