//! What a query or a built-in's signature says about a term. Each domain keeps what it can express of it.

use super::{Named, Scope, Structure};
use crate::program::{Program, TypeId, Types};
use crate::term::{Atom, Cell, Functor, Number, Store, View, atom};

/// Bounds the recursion of everything that reads a description.
const MAX_DEPTH: usize = 64;

/// A set of terms, as the notation for types and modes can name it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Description {
    Any,
    /// An unbound variable without attributes.
    Var,
    Nonvar,
    Ground,
    Int,
    /// A rational number that is not an integer. The notation has no word for it but `number`.
    Ratio,
    Float,
    Atom,
    String,
    Compound,
    /// An atom or a small integer.
    Constant(Cell),
    Constructor(Functor, Vec<Description>),
    List(Box<Description>),
    Declared(TypeId),
    /// A name that a result has defined.
    Named(Named),
    /// Any one type, which is the same wherever this name stands.
    Parameter(Atom),
    /// With no alternatives, this is `none`.
    Union(Vec<Description>),
}

impl Description {
    /// The name of the term `'$parameter'(Name)`, which is read as a parameter.
    pub const PARAMETER: &str = "$parameter";

    pub fn number() -> Self {
        Self::Union(vec![Self::Int, Self::Ratio, Self::Float])
    }

    pub fn atomic() -> Self {
        Self::Union(vec![Self::Int, Self::Ratio, Self::Float, Self::Atom, Self::String])
    }

    pub fn callable() -> Self {
        Self::Union(vec![Self::Atom, Self::Compound])
    }

    pub fn list(element: Self) -> Self {
        Self::List(Box::new(element))
    }

    /// The meaning of a name that needs no declaration.
    pub fn predefined(name: &str) -> Option<Self> {
        Some(match name {
            "any" => Self::Any,
            "none" => Self::Union(Vec::new()),
            "var" => Self::Var,
            "nonvar" => Self::Nonvar,
            "ground" => Self::Ground,
            "int" => Self::Int,
            "float" => Self::Float,
            "number" => Self::number(),
            "atom" => Self::Atom,
            "string" => Self::String,
            "atomic" => Self::atomic(),
            "compound" => Self::Compound,
            "callable" => Self::callable(),
            "list" => Self::list(Self::Any),
            _ => return None,
        })
    }

    /// Reads the notation for types, in which the names of `types` come first.
    pub fn read(program: &Program, types: &Types, store: &Store, cell: Cell) -> Result<Self, &'static str> {
        Self::read_in(program, types, &Scope::default(), store, cell)
    }

    /// The same, with further names, which come last.
    pub fn read_in(
        program: &Program,
        types: &Types,
        scope: &Scope,
        store: &Store,
        cell: Cell,
    ) -> Result<Self, &'static str> {
        Self::read_at(program, types, scope, store, cell, 0)
    }

    fn read_at(
        program: &Program,
        types: &Types,
        scope: &Scope,
        store: &Store,
        cell: Cell,
        depth: usize,
    ) -> Result<Self, &'static str> {
        if depth > MAX_DEPTH {
            return Err("this type is nested too deeply");
        }
        let part = |&part: &Cell| Self::read_at(program, types, scope, store, part, depth + 1);

        // A constant or a constructor, whatever its name is.
        let literal = |cell: Cell| match (store.view(cell), store.functor(cell)) {
            (View::Var(_), _) => Ok(Self::Any),
            (View::Compound(_, parts), Some(functor)) => {
                Ok(Self::Constructor(functor, parts.iter().map(part).collect::<Result<_, _>>()?))
            }
            _ if store.resolve(cell).is_immediate() => Ok(Self::Constant(store.resolve(cell))),
            _ => Ok(Self::class_of(store, cell)),
        };

        match store.view(cell) {
            View::Atom(name) => {
                let declared = types.named(name).filter(|&id| !types.is_predeclared(id)).map(Self::Declared);
                let known = declared.or_else(|| Self::predefined(program.atoms.name(name)));
                let structure = || Structure::named(program.atoms.name(name), 0)?.holding(program, &[]);
                known.or_else(|| scope.get(&name).cloned()).or_else(structure).map_or_else(|| literal(cell), Ok)
            }
            View::Compound(atom::CARET, &[marked]) => literal(marked),
            View::Compound(atom::BAR | atom::SEMICOLON, sides @ [_, _]) => {
                Ok(Self::Union(sides.iter().map(part).collect::<Result<_, _>>()?))
            }
            View::Compound(name, [element]) if program.atoms.name(name) == "list" => part(element).map(Self::list),
            View::Compound(name, &[inner]) if program.atoms.name(name) == Self::PARAMETER => {
                store.as_atom(inner).map_or_else(|| literal(cell), |name| Ok(Self::Parameter(name)))
            }
            View::Compound(name, parts @ [_, ..]) => match Structure::named(program.atoms.name(name), parts.len()) {
                Some(structure) => {
                    let held: Vec<Self> = parts.iter().map(part).collect::<Result<_, _>>()?;
                    structure.holding(program, &held).ok_or("the library of this type is not loaded")
                }
                None => literal(cell),
            },
            _ => literal(cell),
        }
    }

    /// The one of `Var`, `Int`, `Ratio`, `Float`, `Atom`, `String` and `Compound` that a term fits.
    pub fn class_of(store: &Store, cell: Cell) -> Self {
        match store.view(cell) {
            View::Var(_) => Self::Var,
            View::Atom(_) => Self::Atom,
            View::Number(Number::Float(_)) => Self::Float,
            View::Number(Number::Ratio(_)) => Self::Ratio,
            View::Number(_) => Self::Int,
            View::String(_) => Self::String,
            View::Compound(..) => Self::Compound,
        }
    }

    /// Whether every term that fits is ground.
    pub fn is_ground(&self, types: &Types) -> bool {
        match self {
            Self::Any | Self::Var | Self::Nonvar | Self::Compound | Self::Parameter(_) => false,
            Self::Ground | Self::Int | Self::Ratio | Self::Float | Self::Atom | Self::String | Self::Constant(_) => {
                true
            }
            Self::Constructor(_, parts) | Self::Union(parts) => parts.iter().all(|part| part.is_ground(types)),
            Self::List(element) => element.is_ground(types),
            Self::Declared(id) => types.is_ground(*id),
            Self::Named(named) => named.is_ground(),
        }
    }

    pub fn has_parameters(&self) -> bool {
        match self {
            Self::Parameter(_) => true,
            Self::Named(named) => named.has_parameters(),
            Self::Constructor(_, parts) | Self::Union(parts) => parts.iter().any(Self::has_parameters),
            Self::List(element) => element.has_parameters(),
            _ => false,
        }
    }

    /// The same description, with `any` for each parameter.
    pub fn without_parameters(&self) -> Self {
        let all = |parts: &[Self]| parts.iter().map(Self::without_parameters).collect();
        match self {
            Self::Parameter(_) => Self::Any,
            Self::Named(named) => Self::Named(named.without_parameters()),
            Self::Constructor(functor, parts) => Self::Constructor(*functor, all(parts)),
            Self::List(element) => Self::list(element.without_parameters()),
            Self::Union(alternatives) => Self::Union(all(alternatives)),
            _ => self.clone(),
        }
    }

    /// The arguments of a declared type's constructor.
    pub fn of_arguments(arguments: &[Option<TypeId>]) -> Vec<Self> {
        arguments.iter().map(|argument| argument.map_or(Self::Any, Self::Declared)).collect()
    }

    /// Whether an unbound variable fits.
    pub fn admits_var(&self) -> bool {
        match self {
            Self::Union(alternatives) => alternatives.iter().any(Self::admits_var),
            _ => matches!(self, Self::Any | Self::Var | Self::Parameter(_)),
        }
    }

    /// For each way in which a bound term may fit, what its arguments must then fit. `key` is as `Store::key` gives it.
    pub fn ways_to_fit(&self, types: &Types, key: Cell, class: &Self, arity: usize) -> Vec<Vec<Self>> {
        let all = |description: Self| vec![vec![description; arity]];
        match self {
            Self::Any | Self::Nonvar | Self::Parameter(_) => all(Self::Any),
            Self::Ground => all(Self::Ground),
            Self::Constant(constant) if *constant == key => all(Self::Any),
            Self::Constructor(functor, parts) if Cell::functor(*functor) == key => vec![parts.clone()],
            Self::List(_) if key == Cell::NIL => all(Self::Any),
            Self::List(element) if key == Cell::functor(Functor::LIST) => vec![vec![(**element).clone(), self.clone()]],
            Self::Declared(id) => {
                let constructors = types.constructors(*id).iter().filter(|made| made.key == key);
                constructors.map(|made| Self::of_arguments(&made.arguments)).collect()
            }
            Self::Named(named) => named.unfold().ways_to_fit(types, key, class, arity),
            Self::Union(alternatives) => {
                alternatives.iter().flat_map(|one| one.ways_to_fit(types, key, class, arity)).collect()
            }
            _ if self == class => all(Self::Any),
            _ => Vec::new(),
        }
    }
}
