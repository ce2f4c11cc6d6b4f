//! `clauses`: TR-095's unions of declared types. The solver keeps one substitution of them for each clause head.

mod antecedents;
mod cache;

pub use antecedents::antecedents;
pub use cache::{Cache, with_cache};

use super::per_leaf::{Lattice, Values};
use crate::analysis::domains::notation;
use crate::analysis::state::{Cut, Description, Limit, Policy, Strategy, Terms};
use crate::program::{Program, TypeId, Types};
use crate::term::{Cell, Functor, Store};

/// A union of disjoint sets, one for each bit. A term is in it if all of its ground instances are.
type TypeSet = u128;

/// The terms whose functor belongs to no type.
const OTHERS: TypeSet = 1;
/// The terms that have the functor of a type, but are not of it. With this, a set is shown as `any`, as in the paper.
const MALFORMED: TypeSet = 2;
/// The bit of the first declared type.
const FIRST_TYPE: u32 = 2;

/// The lattice of unions of declared types.
pub struct TypeSets {
    types: Types,
    /// The types that have a bit. The terms of any further ones count as malformed.
    ids: Vec<TypeId>,
    /// The types that have been written, and so need a definition under the answer.
    shown: Vec<TypeId>,
}

impl TypeSets {
    pub fn new(types: Types) -> Self {
        let ids = types.ids().take((TypeSet::BITS - FIRST_TYPE - 1) as usize).collect();
        Self { types, ids, shown: Vec::new() }
    }

    fn bit(&self, id: TypeId) -> Option<TypeSet> {
        self.ids.binary_search(&id).ok().map(|position| 1 << FIRST_TYPE << position)
    }

    /// The declared types in a set.
    fn members(&self, set: TypeSet) -> impl Iterator<Item = TypeId> {
        self.ids.iter().copied().filter(move |&id| self.bit(id).is_some_and(|bit| set & bit != 0))
    }

    /// The set of the terms with this functor or constant, given the sets of their arguments.
    fn with_key(&self, key: Cell, arguments: &[TypeSet]) -> TypeSet {
        let Some((id, made)) = self.types.with_constructor(key) else { return OTHERS };
        let Some(own) = self.bit(id) else { return MALFORMED };
        let conditions = || made.arguments.iter().zip(arguments).filter_map(|(&id, &set)| Some((self.bit(id?), set)));
        let may_fit = conditions().all(|(wanted, found)| wanted.is_none_or(|wanted| wanted & found != 0));
        let must_fit = conditions().all(|(wanted, found)| wanted == Some(found));
        let fitting = if may_fit { own } else { 0 };
        if must_fit { fitting } else { fitting | MALFORMED }
    }

    /// The terms whose key is wanted, whatever their arguments.
    fn with_keys(&self, is_wanted: impl Fn(Cell) -> bool) -> TypeSet {
        let constructors =
            self.types.ids().flat_map(|id| self.types.constructors(id)).filter(|made| is_wanted(made.key));
        constructors.fold(OTHERS, |set, made| set | self.with_key(made.key, &vec![Self::ANY; made.arguments.len()]))
    }

    /// The least set that has all terms which fit a description.
    fn set_of(&self, description: &Description) -> TypeSet {
        match description {
            Description::Any | Description::Parameter(_) | Description::Var => Self::ANY,
            Description::Nonvar | Description::Ground => self.with_keys(|_| true),
            Description::Int => self.with_keys(|key| key.as_int().is_some()),
            Description::Atom => self.with_keys(|key| key.as_atom().is_some()),
            Description::Compound => self.with_keys(|key| !key.is_immediate()),
            Description::Ratio | Description::Float | Description::String => OTHERS,
            Description::Constant(constant) => self.with_key(*constant, &[]),
            Description::Constructor(functor, parts) => {
                let parts: Vec<TypeSet> = parts.iter().map(|part| self.set_of(part)).collect();
                self.with_key(Cell::functor(*functor), &parts)
            }
            Description::List(element) => {
                let element = self.set_of(element);
                let longer = |lists| lists | self.with_key(Cell::functor(Functor::LIST), &[element, lists]);
                // Two rounds reach the fixpoint, since only two bits can be added.
                longer(longer(self.with_key(Cell::NIL, &[])))
            }
            Description::Declared(id) => self.bit(*id).unwrap_or(MALFORMED),
            Description::Named(named) => self.set_of(&named.outline()),
            Description::Union(alternatives) => alternatives.iter().fold(0, |set, one| set | self.set_of(one)),
        }
    }
}

impl Lattice for TypeSets {
    type Value = TypeSet;

    const ANY: TypeSet = TypeSet::MAX;

    const STRATEGY: Strategy = Strategy::PerClause;

    fn policy(&self) -> Policy {
        let cut = Cut { size: 64, ..Cut::at_depth(4) };
        Policy {
            call_cut: cut,
            exit_cut: cut,
            state_cut: Cut::CLAUSE,
            calls: Limit::distinct(4),
            solutions: Limit::covering(16),
            states: Limit::covering(4),
            starts_free: false,
        }
    }

    fn describe(&mut self, description: &Description) -> Option<TypeSet> {
        Some(self.set_of(description)).filter(|&set| set != 0)
    }

    fn entails(&mut self, set: TypeSet, description: &Description) -> bool {
        let fits = |id| {
            *description == Description::Declared(id) || *description == Description::Ground && self.types.is_ground(id)
        };
        set & (OTHERS | MALFORMED) == 0 && self.members(set).all(fits)
    }

    fn meet(&mut self, left: TypeSet, right: TypeSet) -> Option<TypeSet> {
        Some(left & right).filter(|&set| set != 0)
    }

    fn join(&mut self, left: TypeSet, right: TypeSet) -> TypeSet {
        left | right
    }

    fn construct(&mut self, terms: &Terms, term: Cell, arguments: &[TypeSet]) -> TypeSet {
        self.with_key(terms.key(term), arguments)
    }

    fn destruct(&mut self, terms: &Terms, term: Cell, set: TypeSet) -> Option<Values<TypeSet>> {
        let key = terms.key(term);
        let unknown = Values::from_elem(Self::ANY, terms.arguments(term).len());
        let possible = set & self.with_key(key, &unknown);
        match self.types.with_constructor(key) {
            _ if possible == 0 => None,
            Some((_, made)) if possible & MALFORMED == 0 => {
                Some(made.arguments.iter().map(|part| part.and_then(|id| self.bit(id)).unwrap_or(Self::ANY)).collect())
            }
            _ => Some(unknown),
        }
    }

    fn show(&mut self, program: &mut Program, set: TypeSet) -> String {
        let members: Vec<TypeId> = self.members(set).collect();
        if set & MALFORMED != 0 || set & OTHERS != 0 && members.len() == self.ids.len() {
            return "any".to_owned();
        }

        let mut names: Vec<Cell> = members.iter().map(|&id| self.types.name(id).into()).collect();
        names.extend((set & OTHERS != 0).then(|| Cell::from(program.atoms.intern("others"))));
        self.shown = self.types.closure(&[self.shown.as_slice(), &members].concat());
        let mut store = Store::default();
        let union = notation::union(program, &mut store, names);
        notation::write(program, &store, union)
    }

    fn definitions(&mut self, program: &mut Program) -> Vec<(String, String)> {
        notation::declared_definitions(program, &self.shown)
    }
}
