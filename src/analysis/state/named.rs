//! The type names that a result has defined, read back as descriptions.

use super::{Description, Structure};
use crate::program::Program;
use crate::program::graph::Graph;
use crate::syntax::{ReadOptions, Reader};
use crate::term::{Atom, Cell, Store, Term};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The names that a type may use besides the predefined and the declared ones.
pub type Scope = FxHashMap<Atom, Description>;

/// A type that has a name and a definition, which may be recursive.
#[derive(Clone, Debug)]
pub struct Named {
    /// It is `None` inside the definitions themselves, which would otherwise own each other.
    rules: Option<Arc<[Rule]>>,
    index: usize,
}

/// One of some definitions that may use each other's names.
#[derive(Debug)]
struct Rule {
    name: Option<Atom>,
    body: Description,
    is_ground: bool,
}

/// The definitions of one result, as it has written them. They hold no atoms, so they outlast any collection.
#[derive(Clone, Debug, Default)]
pub struct Definitions(FxHashMap<String, String>);

impl Named {
    /// The first of some types without names, whose `bodies` refer to each other by [`inner`](Self::inner).
    pub fn anonymous(bodies: Vec<Description>, is_ground: bool) -> Self {
        let rules = bodies.into_iter().map(|body| Rule { name: None, body, is_ground });
        Self { rules: Some(rules.collect()), index: 0 }
    }

    /// A reference from one definition to another of the same set.
    pub fn inner(index: usize) -> Self {
        Self { rules: None, index }
    }

    fn rule(&self) -> Option<&Rule> {
        Some(&self.rules.as_ref()?[self.index])
    }

    pub fn name(&self) -> Option<Atom> {
        self.rule()?.name
    }

    /// The body of its definition.
    pub fn unfold(&self) -> Description {
        let Some(rule) = self.rule() else { return Description::Any };
        rule.body.replace_names(&mut |inner| {
            Description::Named(Self { rules: inner.rules.clone().or_else(|| self.rules.clone()), index: inner.index })
        })
    }

    /// The same type, with `any` for each parameter.
    pub fn without_parameters(&self) -> Self {
        let Some(rules) = self.rules.as_ref().filter(|_| self.has_parameters()) else { return self.clone() };
        let rules = rules.iter().map(|rule| Rule { body: rule.body.without_parameters(), ..*rule });
        Self { rules: Some(rules.collect()), index: self.index }
    }

    /// Whether a parameter occurs in its definitions.
    pub fn has_parameters(&self) -> bool {
        self.rules.iter().flat_map(|rules| rules.iter()).any(|rule| rule.body.has_parameters())
    }

    /// A wider description without names: its body, in which each name is `ground` or `any`.
    pub fn outline(&self) -> Description {
        self.unfold().replace_names(&mut |inner| if inner.is_ground() { Description::Ground } else { Description::Any })
    }

    /// Whether every term that fits is ground.
    pub fn is_ground(&self) -> bool {
        self.rule().is_some_and(|rule| rule.is_ground)
    }

    fn identity(&self) -> (Option<*const Rule>, usize) {
        (self.rules.as_ref().map(|rules| rules.as_ptr()), self.index)
    }
}

impl PartialEq for Named {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Named {}

impl Hash for Named {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl Description {
    /// A copy with another description in place of each name. Definitions are not entered.
    pub fn replace_names(&self, replace: &mut impl FnMut(&Named) -> Self) -> Self {
        let mut all = |parts: &[Self]| parts.iter().map(|part| part.replace_names(replace)).collect();
        match self {
            Self::Constructor(functor, parts) => Self::Constructor(*functor, all(parts)),
            Self::Union(alternatives) => Self::Union(all(alternatives)),
            Self::List(element) => Self::list(element.replace_names(replace)),
            Self::Named(named) => replace(named),
            _ => self.clone(),
        }
    }

    /// Reads a type as a result has written it.
    pub fn parse(program: &mut Program, scope: &Scope, text: &str) -> Option<Self> {
        let term = read_type(program, text)?;
        Self::read_in(program, &program.types, scope, &term.store, term.root()).ok()
    }
}

fn read_type(program: &mut Program, text: &str) -> Option<Term> {
    let operators = program.standard_operators();
    let text = format!("({text}).");
    let read = Reader::new(&text, 0).read(&mut program.atoms, &operators, ReadOptions::default());
    Some(read.ok()??.term)
}

impl Definitions {
    pub fn new(types: &[(String, String)]) -> Self {
        let unquoted = |name: &String| Structure::spelled(name).unwrap_or_else(|| name.clone());
        Self(types.iter().map(|(name, body)| (unquoted(name), body.clone())).collect())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.0.iter().map(|(name, body)| name.len() + body.len() + 2 * size_of::<String>()).sum()
    }

    /// Reads the definitions of some names, and of all the names that those use. `None` if one is nested too deeply.
    pub fn read<'a>(&self, program: &mut Program, names: impl IntoIterator<Item = &'a str>) -> Option<Scope> {
        // Read each body as a term, and follow the names in it.
        let names = names.into_iter().map(|name| Structure::spelled(name).unwrap_or_else(|| name.to_owned()));
        let roots: Vec<Atom> =
            names.filter(|name| self.defines(name)).map(|name| program.atoms.intern(&name)).collect();
        let mut terms = FxHashMap::default();
        let uses = Graph::explore(roots, |name| {
            let text = &self.0[program.atoms.name(name)];
            let Some(body) = read_type(program, text) else { return Vec::new() };
            let used = self.names_in(program, &body.store, body.root());
            terms.insert(name, body);
            used
        });

        // Read the terms as descriptions, in which a name is the number of its rule.
        let scope_of = |rules: Option<Arc<[Rule]>>| -> Scope {
            let named = |index| Description::Named(Named { rules: rules.clone(), index });
            uses.nodes().iter().enumerate().map(|(index, &name)| (name, named(index))).collect()
        };
        let inner = scope_of(None);
        let mut rules = Vec::new();
        for &name in uses.nodes() {
            let term = terms.get(&name)?;
            let body = Description::read_in(program, &program.types, &inner, &term.store, term.root()).ok()?;
            let is_ground = body.replace_names(&mut |_| Description::Ground).is_ground(&program.types);
            rules.push(Rule { name: Some(name), body, is_ground });
        }

        // A type is ground only if all those are that it uses.
        let open: Vec<Atom> = rules.iter().filter(|rule| !rule.is_ground).filter_map(|rule| rule.name).collect();
        for name in uses.leading_to(open) {
            if let Description::Named(named) = &inner[&name] {
                rules[named.index].is_ground = false;
            }
        }
        Some(scope_of(Some(rules.into())))
    }

    /// The atoms in a term that are defined here.
    pub fn names_in(&self, program: &Program, store: &Store, term: Cell) -> Vec<Atom> {
        let atoms = store.subterms(term).filter_map(|part| part.as_atom());
        atoms.filter(|&atom| self.defines(program.atoms.name(atom))).collect()
    }
}
