//! The data structures of the libraries as types, named by what they hold: `assoc(atom, int)`.
//!
//! One table says how each is built. It is used to read such a type, to recognise one, and to define it in a result.

use super::{Description, Named};
use crate::program::Program;
use crate::term::Functor;

/// A type in the definition of a structure.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shape {
    /// One of the types that the structure holds.
    Held(usize),
    /// One of the rules of the structure.
    Rule(usize),
    Any,
    Int,
    /// An atom or a compound term.
    Term(&'static str, &'static [Shape]),
    List(&'static Shape),
    Or(&'static [Shape]),
}

use Shape::{Any, Held, Int, List, Or, Rule, Term};

/// A kind of term that a library builds.
pub struct Structure {
    pub name: &'static str,
    /// How many types it holds.
    pub arity: usize,
    pub library: &'static str,
    /// The first is the structure itself, and the others are its recursive parts.
    pub rules: &'static [Shape],
    /// Results use its name. One that is only a list reads better as that.
    pub is_shown: bool,
}

const BALANCE: Shape = Or(&[Term("<", &[]), Term("=", &[]), Term(">", &[])]);
const TREE: &[Shape] = &[Or(&[Term("t", &[]), Term("t", &[Held(0), Held(1), BALANCE, Rule(0), Rule(0)])])];

/// Of a structure that comes from outside, a library looks only at the top.
const ANY_TREE: &[Shape] = &[Or(&[Term("t", &[]), Term("t", &[Any, Any, Any, Any, Any])])];

const HEAP: &[Shape] =
    &[Term("heap", &[Or(&[Term("nil", &[]), Rule(1)]), Int]), Term("t", &[Held(1), Held(0), List(&Rule(1))])];
const SET: &[Shape] =
    &[Term("nb_set", &[Rule(1), Int]), Or(&[Term("[]", &[]), Term("node", &[Rule(1), Rule(1), Held(0)])])];

const fn shown(name: &'static str, arity: usize, library: &'static str, rules: &'static [Shape]) -> Structure {
    Structure { name, arity, library, rules, is_shown: true }
}

/// All structures. Of those that a type fits, the first is shown.
pub const STRUCTURES: &[Structure] = &[
    shown("rbtree", 2, "rbtrees", TREE),
    shown("assoc", 2, "assoc", TREE),
    shown("heap", 2, "heaps", HEAP),
    shown("nb_set", 1, "nb_set", SET),
    shown("rbtree", 0, "rbtrees", ANY_TREE),
    shown("assoc", 0, "assoc", ANY_TREE),
    shown("heap", 0, "heaps", &[Term("heap", &[Any, Any])]),
    shown("nb_set", 0, "nb_set", &[Term("nb_set", &[Any, Any])]),
    shown("hashtable", 0, "hashtable", &[Term("ht", &[Any, Any])]),
    Structure { is_shown: false, ..shown("ordset", 1, "ordsets", &[List(&Held(0))]) },
    Structure { is_shown: false, ..shown("ugraph", 1, "ugraphs", &[List(&Term("-", &[Held(0), List(&Held(0))]))]) },
];

impl Structure {
    pub fn named(name: &str, arity: usize) -> Option<&'static Self> {
        STRUCTURES.iter().find(|structure| structure.name == name && structure.arity == arity)
    }

    /// The text that a type name stands for, if it is that of a structure: `assoc(atom,int)` for `'assoc(atom,int)'`.
    ///
    /// A result defines each structure that it shows under such a quoted name, so that a reader of its notation needs to
    /// know none.
    pub fn spelled(word: &str) -> Option<String> {
        let text = word.strip_prefix('\'')?.strip_suffix(")'")?;
        let (name, _) = text.split_once('(')?;
        STRUCTURES.iter().find(|structure| name.split(':').next() == Some(structure.name))?;

        let mut spelled = String::new();
        let mut letters = text.chars();
        while let Some(letter) = letters.next() {
            spelled.push(if letter == '\\' { letters.next()? } else { letter });
        }
        Some(spelled + ")")
    }

    /// The type of this structure where it holds these types. Its library must be loaded, so that its atoms exist.
    pub fn holding(&self, program: &Program, held: &[Description]) -> Option<Description> {
        let bodies = self.rules.iter().map(|rule| rule.description(program, held)).collect::<Option<_>>()?;
        let is_ground = self.arity > 0 && held.iter().all(|one| one.is_ground(&program.types));
        Some(Description::Named(Named::anonymous(bodies, is_ground)))
    }
}

impl Shape {
    fn description(self, program: &Program, held: &[Description]) -> Option<Description> {
        let all = |shapes: &[Self]| shapes.iter().map(|shape| shape.description(program, held)).collect::<Option<_>>();
        Some(match self {
            Held(position) => held[position].clone(),
            Rule(index) => Description::Named(Named::inner(index)),
            Any => Description::Any,
            Int => Description::Int,
            Term(name, []) => Description::Constant(program.atoms.find(name)?.into()),
            Term(name, parts) => {
                Description::Constructor(Functor::new(program.atoms.find(name)?, parts.len()), all(parts)?)
            }
            List(element) => Description::list(element.description(program, held)?),
            Or(alternatives) => Description::Union(all(alternatives)?),
        })
    }
}
