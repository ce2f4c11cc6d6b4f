//! Types declared in `type.` ... `end.` blocks (TR-485 §3.2).

use super::{Program, SourceId};
use crate::syntax::{Read, Span, WriteOptions};
use crate::term::{Atom, Atoms, Cell, Functor, Store, atom};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(u32);

/// One clause of a type. A bottom element is a constructor without arguments.
#[derive(Clone, Debug)]
pub struct Constructor {
    /// As `Store::key` gives it: a constant or a functor.
    pub key: Cell,
    /// `None` admits any term.
    pub arguments: Vec<Option<TypeId>>,
}

#[derive(Clone, Debug)]
struct Type {
    name: Atom,
    constructors: Vec<Constructor>,
    /// `None` for the predeclared `list`, which gives way to a program's own use of its name or constructors.
    source: Option<SourceId>,
}

/// No two types share a constructor, so no term has two types.
#[derive(Clone, Default)]
pub struct Types {
    types: Vec<Type>,
    by_name: FxHashMap<Atom, TypeId>,
    by_constructor: FxHashMap<Cell, (TypeId, usize)>,
}

/// The rule that a type block breaks, and where.
pub struct Fault {
    /// The position of the block among those that were declared together.
    pub block: usize,
    pub rule: String,
    pub span: Span,
}

impl Types {
    pub(super) fn predeclared(atoms: &mut Atoms) -> Self {
        let mut types = Self::default();
        let list = types.add(atoms.intern("list"), None);
        types.add_constructor(list, Constructor { key: Cell::NIL, arguments: Vec::new() });
        types.add_constructor(
            list,
            Constructor { key: Cell::functor(Functor::LIST), arguments: vec![None, Some(list)] },
        );
        types
    }

    /// The types that are in force, oldest first.
    pub fn ids(&self) -> impl Iterator<Item = TypeId> + '_ {
        (0..self.types.len() as u32).map(TypeId).filter(|&id| self.named(self.name(id)) == Some(id))
    }

    pub fn named(&self, name: Atom) -> Option<TypeId> {
        self.by_name.get(&name).copied()
    }

    pub fn name(&self, id: TypeId) -> Atom {
        self.types[id.0 as usize].name
    }

    pub fn constructors(&self, id: TypeId) -> &[Constructor] {
        &self.types[id.0 as usize].constructors
    }

    /// The one type that has this constant or functor.
    pub fn with_constructor(&self, key: Cell) -> Option<(TypeId, &Constructor)> {
        self.by_constructor.get(&key).map(|&(id, position)| (id, &self.constructors(id)[position]))
    }

    /// These types, and those that they are built from, each once.
    pub fn closure(&self, ids: &[TypeId]) -> Vec<TypeId> {
        let mut found = Vec::new();
        let mut rest: Vec<TypeId> = ids.iter().rev().copied().collect();
        while let Some(id) = rest.pop() {
            if !found.contains(&id) {
                found.push(id);
                rest.extend(self.constructors(id).iter().flat_map(|made| made.arguments.iter().flatten()));
            }
        }
        found
    }

    /// Whether all terms of the type are ground.
    pub fn is_ground(&self, id: TypeId) -> bool {
        let mut constructors = self.closure(&[id]).into_iter().flat_map(|id| self.constructors(id));
        constructors.all(|made| made.arguments.iter().all(Option::is_some))
    }

    pub fn is_predeclared(&self, id: TypeId) -> bool {
        self.types[id.0 as usize].source.is_none()
    }

    /// Forgets the types of a text that is about to be loaded again.
    pub fn forget(&mut self, is_stale: impl Fn(SourceId) -> bool) {
        let stale: Vec<TypeId> = self
            .by_name
            .values()
            .copied()
            .filter(|id| self.types[id.0 as usize].source.is_some_and(&is_stale))
            .collect();
        for id in stale {
            self.remove(id);
        }
    }

    fn add(&mut self, name: Atom, source: Option<SourceId>) -> TypeId {
        let id = TypeId(self.types.len() as u32);
        self.types.push(Type { name, constructors: Vec::new(), source });
        self.by_name.insert(name, id);
        id
    }

    fn add_constructor(&mut self, id: TypeId, constructor: Constructor) {
        self.by_constructor.insert(constructor.key, (id, self.constructors(id).len()));
        self.types[id.0 as usize].constructors.push(constructor);
    }

    /// Removes a type, and those built from it, which would otherwise overlap with whatever takes its place.
    fn remove(&mut self, id: TypeId) {
        let mut gone = vec![id];
        while let Some(id) = gone.pop() {
            self.by_name.retain(|_, other| *other != id);
            self.by_constructor.retain(|_, (other, _)| *other != id);
            let uses_it =
                |other: &TypeId| self.constructors(*other).iter().any(|made| made.arguments.contains(&Some(id)));
            gone.extend(self.by_name.values().copied().filter(uses_it));
        }
    }

    /// The first of `ids` that has no finite term.
    fn first_empty(&self, ids: &[TypeId]) -> Option<TypeId> {
        let mut empty: FxHashSet<TypeId> = ids.iter().copied().collect();
        loop {
            let count = empty.len();
            // A type mostly rests on later ones, so going backwards takes few rounds.
            for id in ids.iter().rev() {
                let is_finite = |made: &Constructor| made.arguments.iter().flatten().all(|part| !empty.contains(part));
                if self.constructors(*id).iter().any(is_finite) {
                    empty.remove(id);
                }
            }
            if empty.len() == count {
                return ids.iter().copied().find(|id| empty.contains(id));
            }
        }
    }
}

impl Program {
    /// Declares the types of some blocks, which may name each other, or none of them.
    pub fn declare_types(&mut self, blocks: &[&TypeBlock], source: SourceId) -> Result<(), Fault> {
        let mut types = self.types.clone();
        let fault = |block: usize, clause: &Read, rule: String| Fault { block, rule, span: clause.spans[0] };

        // Enter all names first, so that any clause may use any of them.
        let mut declared = Vec::new();
        let mut clauses = Vec::new();
        for (block, members) in blocks.iter().enumerate() {
            let first_of_block = declared.len();
            for clause in &members.clauses {
                let no_head =
                    || fault(block, clause, "the head of a type clause must have exactly one argument".to_owned());
                let (name, _, _) = split(clause).ok_or_else(no_head)?;
                let id = match types.named(name) {
                    Some(id) if declared[first_of_block..].contains(&id) => id,
                    Some(id) if !types.is_predeclared(id) => {
                        let name = self.atoms.name(name);
                        return Err(fault(
                            block,
                            clause,
                            format!("a type is declared in one block, and `{name}` already has one"),
                        ));
                    }
                    predeclared => {
                        if let Some(id) = predeclared {
                            types.remove(id);
                        }
                        declared.push(types.add(name, Some(source)));
                        declared[declared.len() - 1]
                    }
                };
                clauses.push((block, clause, id));
            }
        }

        for &(block, clause, id) in &clauses {
            let constructor = self.constructor(&mut types, clause).map_err(|rule| fault(block, clause, rule))?;
            types.add_constructor(id, constructor);
        }

        let empty = types.first_empty(&declared);
        if let Some(&(block, clause, id)) = clauses.iter().find(|&&(_, _, id)| Some(id) == empty) {
            let name = self.atoms.name(types.name(id));
            let rule = format!("a type needs a clause that does not lead back to it, and `{name}` has none");
            return Err(fault(block, clause, rule));
        }
        self.types = types;
        Ok(())
    }

    fn constructor(&self, types: &mut Types, clause: &Read) -> Result<Constructor, String> {
        let store = &clause.term.store;
        let names = clause
            .variables
            .iter()
            .map(|variable| (variable.cell, self.atoms.name(variable.name).to_owned()))
            .collect();
        let options = WriteOptions { names, ..WriteOptions::quoted() };
        let show = |cell: Cell| self.write(store, cell, &options);
        let (_, term, goals) = split(clause).unwrap_or((atom::NIL, Cell::NIL, Vec::new()));
        let parts: Vec<Cell> = store.arguments(term).iter().map(|&part| store.resolve(part)).collect();
        if !term.is_immediate() && (parts.is_empty() || store.variables(term) != parts) {
            return Err(format!(
                "a type clause must be about an atom, an integer, or a constructor applied to distinct variables, not `{}`",
                show(term)
            ));
        }

        match types.with_constructor(store.key(term)) {
            Some((owner, _)) if types.is_predeclared(owner) => types.remove(owner),
            Some((owner, _)) => {
                return Err(format!(
                    "a constant or constructor belongs to one clause of one type, and `{}` already has `{}`",
                    self.atoms.name(types.name(owner)),
                    show(term)
                ));
            }
            None => {}
        }

        // Each goal gives one argument a type.
        let mut arguments = vec![None; parts.len()];
        for goal in goals {
            let Some((Some(id), &[subject])) =
                store.callable(goal).map(|(name, arguments)| (types.named(name), arguments))
            else {
                return Err(format!("the body of a type clause may only name declared types, not `{}`", show(goal)));
            };
            let position = parts.iter().position(|&part| part == store.resolve(subject));
            let position = position.ok_or_else(|| {
                format!("a goal of a type clause must be about a variable of the head, not `{}`", show(goal))
            })?;
            if arguments[position].replace(id).is_some() {
                return Err(format!("a variable of a type clause has one type, and `{}` gives a second", show(goal)));
            }
        }
        Ok(Constructor { key: store.key(term), arguments })
    }
}

/// The clauses between `type.` and `end.`.
pub struct TypeBlock {
    pub clauses: Vec<Read>,
    /// The types of their heads.
    pub declared: Vec<Atom>,
    /// The types that their bodies name.
    pub named: Vec<Atom>,
}

impl TypeBlock {
    pub fn new(clauses: Vec<Read>) -> Self {
        let mut declared = Vec::new();
        let mut named = Vec::new();
        for clause in &clauses {
            let Some((name, _, goals)) = split(clause) else { continue };
            declared.push(name);
            named.extend(goals.into_iter().filter_map(|goal| clause.term.store.functor(goal)).map(|goal| goal.name));
        }
        Self { clauses, declared, named }
    }
}

/// The type's name, the argument of the head, and the goals.
fn split(clause: &Read) -> Option<(Atom, Cell, Vec<Cell>)> {
    let store: &Store = &clause.term.store;
    let [head, mut body] = store.matching(clause.term.root(), atom::NECK).unwrap_or([clause.term.root(), Cell::TRUE]);
    let (name, &[term]) = store.callable(head).filter(|(name, _)| *name != atom::NECK)? else { return None };
    let mut goals = Vec::new();
    while let Some([first, rest]) = store.matching(body, atom::COMMA) {
        goals.push(first);
        body = rest;
    }
    goals.extend((body != Cell::TRUE).then_some(body));
    Some((name, store.resolve(term), goals))
}
