//! What makes one analysis differ from another.

use super::{Description, Linear, Overwritten, Pattern, Policy, PositionFact, Strategy, Terms};
use crate::program::Program;
use crate::term::{Atom, Cell, Functor};
use std::hash::Hash;

/// An abstract domain: a way to describe leaves, which are the parts of terms whose structure is not known.
///
/// Leaves are numbered from 0, in the order in which they are added. Whatever is true of a tuple of terms before an
/// operation must be described after it. An operation returns `false` only if no tuple can be left.
pub trait Domain {
    /// A set of tuples of terms, one term for each leaf. The default has no leaves. What `project`, `join` and `widen`
    /// return is canonical: equal sets should be equal values, or work is done twice.
    type Leaves: Clone + Default + Eq + Hash;

    const STRATEGY: Strategy = Strategy::PerPredicate;

    /// Whether it relates the values of integers, so that `constrain` and `proves` are worth calling.
    const IS_NUMERIC: bool = false;

    /// Whether it lists the solutions of a call one by one, however many there are.
    const LISTS_SOLUTIONS: bool = false;

    /// Whether it gives names to its values, so that `note_origin` and `note_holder` are worth calling.
    const NAMES_VALUES: bool = false;

    /// Whether it can be given descriptions that have parameters.
    const HAS_PARAMETERS: bool = false;

    /// Whether `disturb` only makes it forget which variables are fresh, and a key should know that only where the
    /// callee can use it.
    const KEEPS_FRESHNESS_ON_DEMAND: bool = false;

    /// Whether it follows loops over the arguments of a term, so that `note_position` is worth calling.
    const FOLLOWS_POSITIONS: bool = false;

    fn policy(&self) -> Policy;

    /// What its operations have cost beyond the size of their patterns, in steps of the solver.
    fn effort(&self) -> usize {
        0
    }

    /// Roughly the memory that it holds besides its `Leaves`, if that can grow.
    fn bytes(&self) -> usize {
        0
    }

    /// Gives up what is costly, when the solver is over its budget and starts again. No value from before is
    /// used afterwards.
    fn economize(&mut self) {}

    /// Takes over from the domain of an earlier analysis whatever gives that one's `Leaves` their meaning. It is called on
    /// a new domain.
    fn inherit(&mut self, _earlier: Self)
    where
        Self: Sized,
    {
    }

    /// Tells that the program hides variables in attributes or elsewhere, so that `is_plain` is worth knowing.
    fn track_attributes(&mut self) {}

    /// Adds a leaf that shares no variable with the others.
    fn add(&mut self, leaves: &mut Self::Leaves, description: &Description) -> bool;

    /// Adds a leaf whose variables all occur in the leaves `whole`, and of which nothing else is known.
    fn add_part(&mut self, leaves: &mut Self::Leaves, whole: &[usize]);

    /// Adds a leaf for all that overwriting inside `leaf` may make of it. It shares no variable with the others, and is
    /// known to fit `kind`.
    fn add_overwritten(&mut self, leaves: &mut Self::Leaves, _leaf: usize, _: &Overwritten, kind: &Description) {
        self.add(leaves, kind);
    }

    /// Adds the leaves of `other`, which share no variable with these.
    fn append(&mut self, leaves: &mut Self::Leaves, other: &Self::Leaves);

    /// Unifies `leaf` with `term`, in which it does not occur. The leaf is never used again. This is the papers'
    /// inward propagation.
    fn bind(&mut self, leaves: &mut Self::Leaves, leaf: usize, terms: &Terms, term: Cell) -> bool;

    /// Describes each of `cells` as a leaf of a new tuple. This is the papers' outward propagation.
    fn project(&mut self, leaves: &Self::Leaves, terms: &Terms, cells: &[Cell]) -> Self::Leaves;

    /// Keeps the tuples in which `leaf` fits `description`, as a test that binds nothing would.
    fn assume(&mut self, leaves: &mut Self::Leaves, leaf: usize, description: &Description) -> bool;

    /// Keeps the tuples in which `leaf` is an unbound variable, which may have attributes. Binding it may then fail or
    /// bind other variables, so it must not come to entail `Description::Var`.
    fn assume_unbound(&mut self, leaves: &mut Self::Leaves, leaf: usize) -> bool {
        !self.entails(leaves, leaf, &Description::Nonvar)
    }

    /// Keeps the tuples in which `leaf` does not fit `description` just now, as the failure of a test would.
    fn exclude(&mut self, _leaves: &mut Self::Leaves, _leaf: usize, _description: &Description) -> bool {
        true
    }

    /// Keeps the tuples in which no leaf is a cyclic term.
    fn assume_acyclic(&mut self, _leaves: &mut Self::Leaves) {}

    /// Whether `leaf` certainly fits `description`.
    fn entails(&mut self, leaves: &Self::Leaves, leaf: usize, description: &Description) -> bool;

    /// Whether no variable of `leaf` has attributes, or can be reached by a goal that is not given it. Only `disturb` and
    /// `add` make variables that can.
    fn is_plain(&mut self, leaves: &Self::Leaves, leaf: usize) -> bool {
        [Description::Ground, Description::Var].iter().any(|description| self.entails(leaves, leaf, description))
    }

    /// All names and arities that `leaf` may have, if it is certainly bound and they can be listed.
    fn functors(&mut self, _leaves: &Self::Leaves, _leaf: usize) -> Option<Vec<Functor>> {
        None
    }

    /// The keys, as `Store::key` gives them, of which `leaf` certainly has one, if they are known.
    fn principal_functors(&mut self, _leaves: &Self::Leaves, _leaf: usize) -> Option<Vec<Cell>> {
        None
    }

    /// Whether two leaves may have a variable in common.
    fn may_share(&mut self, leaves: &Self::Leaves, left: usize, right: usize) -> bool {
        ![left, right].into_iter().any(|leaf| self.entails(leaves, leaf, &Description::Ground))
    }

    /// The effect of an unknown call: the variables in `touched` may get bound to anything, each other included.
    fn disturb(&mut self, leaves: &mut Self::Leaves, touched: &[usize]);

    /// Keeps the tuples in which a form over leaves that are integers is at least 0.
    fn constrain(&mut self, _leaves: &mut Self::Leaves, _form: Linear) -> bool {
        true
    }

    /// Whether such a form is certainly at least 0.
    fn proves(&mut self, _leaves: &Self::Leaves, _form: Linear) -> bool {
        false
    }

    /// Takes in something that is true of the positions of arguments.
    fn note_position(&mut self, _leaves: &mut Self::Leaves, _fact: PositionFact) {}

    /// An upper bound of two values with equally many leaves. It is `old` exactly if `old` covers `new`, so this is
    /// also the order.
    fn join(&mut self, old: &Self::Leaves, new: &Self::Leaves) -> Self::Leaves;

    /// Whether two values differ so little that one key should stand for both.
    fn are_alike(&self, _old: &Self::Leaves, _new: &Self::Leaves) -> bool {
        false
    }

    /// An upper bound of `joined`, which covers `old`, such that repeated widening comes to an end.
    fn widen(&mut self, _old: &Self::Leaves, joined: Self::Leaves) -> Self::Leaves {
        joined
    }

    /// Like `widen`, but it gives up more, so as to end in a few steps.
    fn widen_hastily(&mut self, old: &Self::Leaves, joined: Self::Leaves) -> Self::Leaves {
        self.widen(old, joined)
    }

    /// A smaller value that covers this one, if this one is too large to keep.
    fn coarsen(&mut self, _leaves: &Self::Leaves) -> Option<Self::Leaves> {
        None
    }

    /// A value that covers this one, if a key should say less than a goal knows.
    fn as_key(&mut self, _leaves: &Self::Leaves) -> Option<Self::Leaves> {
        None
    }

    /// Tells of a complete table of one of the program's own predicates, after which `show` may name things. The
    /// arity of a grammar rule is given as it is written.
    fn note_origin(&mut self, _predicate: Functor, _key: &Pattern<Self::Leaves>, _solution: &Pattern<Self::Leaves>) {}

    /// Tells of something else after which `show` may name the value of a leaf.
    fn note_holder(&mut self, _leaves: &Self::Leaves, _leaf: usize, _holder: Holder) {}

    /// Tells that `cells` are going to be shown, so that what is shown twice may get a name.
    fn announce(&mut self, _leaves: &Self::Leaves, _terms: &Terms, _cells: &[Cell]) {}

    /// Describes each of `cells` for a person.
    fn show(&mut self, program: &mut Program, leaves: &Self::Leaves, terms: &Terms, cells: &[Cell]) -> Shown;

    /// The type names that `show` has used, each with its definition.
    fn definitions(&mut self, _program: &mut Program) -> Vec<(String, String)> {
        Vec::new()
    }
}

/// Something in a program that a value may be named after.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// A predicate that returns it in its only argument.
    SoleArgument(Atom),
    /// A predicate that returns it in one of several arguments.
    Builder(Atom),
    Variable(Atom),
}

/// A tuple of terms, described for a person.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shown {
    /// One for each term.
    pub descriptions: Vec<String>,
    /// The pairs of positions that may share a variable, in a domain that knows.
    pub sharing: Option<Vec<(usize, usize)>>,
    /// The known structure of each term, in a domain that reports it.
    pub shapes: Option<Vec<String>>,
}
