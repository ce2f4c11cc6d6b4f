//! Terms for the generator and the interpreter.

use std::fmt;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Var(usize),
    Float(f64),
    Int(i128),
    String(&'static str),
    /// An atom has no arguments.
    Compound(Rc<str>, Rc<[Term]>),
}

pub fn compound(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::Compound(name.into(), arguments.into_iter().collect())
}

pub fn atom(name: &str) -> Term {
    compound(name, [])
}

pub fn list_onto(items: Vec<Term>, tail: Term) -> Term {
    items.into_iter().rfold(tail, |tail, head| compound(".", [head, tail]))
}

pub fn list(items: Vec<Term>) -> Term {
    list_onto(items, atom("[]"))
}

impl Term {
    pub fn parts(&self) -> Option<(&str, &[Self])> {
        if let Self::Compound(name, arguments) = self { Some((name, arguments)) } else { None }
    }

    pub fn map_variables(&self, replace: &mut impl FnMut(usize) -> Self) -> Self {
        match self {
            Self::Var(number) => replace(*number),
            Self::Compound(name, arguments) => {
                Self::Compound(name.clone(), arguments.iter().map(|argument| argument.map_variables(replace)).collect())
            }
            constant => constant.clone(),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Var(number) => write!(out, "_{number}"),
            Self::Float(value) => write!(out, "{value:?}"),
            Self::Int(value) => write!(out, "{value}"),
            Self::String(text) => write!(out, "{text:?}"),
            Self::Compound(name, arguments) => match (&**name, &**arguments) {
                (name, []) => write!(out, "{name}"),
                (".", [head, tail]) => write!(out, "[{head}|{tail}]"),
                (name, [left, right]) if !name.starts_with(char::is_alphabetic) => {
                    write!(out, "({left} {name} {right})")
                }
                (name, arguments) => {
                    write!(out, "{name}({})", arguments.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
                }
            },
        }
    }
}
