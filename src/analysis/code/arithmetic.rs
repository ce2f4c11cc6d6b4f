//! What kind of number an expression gives.

use super::Code;
use crate::analysis::state::{Description, Domain, Workspace};
use crate::term::Cell;

/// The kind of a function's value, given those of its operands. `None` is any number, and is right for any function.
fn kind_of_value(function: &str, operands: &[Option<Description>]) -> Option<Description> {
    let shared_kind = || operands.first()?.clone().filter(|_| operands.iter().all(|other| *other == operands[0]));
    match function {
        "//" | "mod" | "rem" | "div" | "gcd" | ">>" | "<<" | "/\\" | "\\/" | "xor" | "\\" | "msb" | "truncate"
        | "integer" | "round" | "ceiling" | "floor" | "random" | "numerator" | "denominator" | "trunc" | "ceil"
        | "lsb" | "popcount" | "lcm" | "getbit" | "succ" | "realtime" | "max_integer" | "min_integer"
        | "max_tagged_integer" | "min_tagged_integer" => Some(Description::Int),
        "float" | "sqrt" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "atan2" | "exp" | "log" | "pi" | "e"
        | "inf" | "nan" | "epsilon" | "random_float" | "cputime" | "cot" | "acot" | "sinh" | "cosh" | "tanh"
        | "asinh" | "acosh" | "atanh" | "log2" | "log10" | "copysign" | "nexttoward" => Some(Description::Float),
        "+" | "-" | "*" | "/" | "abs" | "sign" if operands.contains(&Some(Description::Float)) => {
            Some(Description::Float)
        }
        "+" | "-" | "*" | "abs" | "sign" | "min" | "max" => shared_kind(),
        _ => None,
    }
}

impl Code<'_> {
    /// A new leaf for the value of `expression`, unless it cannot have one.
    pub(super) fn evaluate<D: Domain>(&self, space: &mut Workspace<'_, D>, expression: Cell) -> Option<Cell> {
        if !space.assume(&self.program.types, expression, &Description::Ground) {
            return None;
        }
        let Workspace { domain, terms, leaves, .. } = space;
        let kind = terms.fold(expression, |cell, operands: &[Option<Description>]| {
            let mut kinds = [Description::Int, Description::Float].into_iter();
            match (terms.leaf(cell), terms.functor(cell)) {
                (Some(leaf), _) => kinds.find(|kind| domain.entails(leaves, leaf, kind)),
                (_, Some(functor)) => kind_of_value(self.program.atoms.name(functor.name), operands),
                _ => kinds.find(|kind| *kind == Description::class_of(terms, cell)),
            }
        });
        space.some(&kind.unwrap_or_else(Description::number))
    }
}
