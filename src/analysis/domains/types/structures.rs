//! Recognises the structures of the libraries in a type, and finds what they hold.

use super::graph::{CONS, Graph, Type, class};
use crate::analysis::state::{STRUCTURES, Shape, Structure};
use crate::program::Program;
use crate::term::{Cell, Functor};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most nodes that are looked at for one type that is shown.
const MAX_NODES: usize = 512;

/// The alternatives of a type that are a structure.
#[derive(Clone)]
pub struct Holding {
    pub structure: &'static Structure,
    /// The keys of those alternatives.
    pub keys: Vec<Cell>,
    /// What they hold.
    pub held: Vec<Type>,
}

/// The structures among the types that have been shown.
#[derive(Default)]
pub struct Holdings {
    found: FxHashMap<Type, Option<Holding>>,
    /// The structures of the libraries that the program uses.
    candidates: Option<Vec<&'static Structure>>,
}

/// The structures that a program may hold.
fn candidates(program: &mut Program) -> Vec<&'static Structure> {
    let is_loaded = |structure: &&Structure| structure.is_shown && program.loaded_library(structure.library).is_some();
    let mut candidates: Vec<&Structure> = STRUCTURES.iter().filter(is_loaded).collect();

    // A tree of `library(rbtrees)` is an assoc. It is called so if the program calls `library(assoc)` itself.
    if program.loaded_library("rbtrees").is_some() {
        let assoc = program.loaded_library("assoc");
        let own: Vec<_> = program.predicate_ids().filter(|&id| !program[program[id].module].is_library).collect();
        let callees: Vec<_> =
            own.into_iter().flat_map(|id| Vec::from_iter(program.calls(id).callees.clone())).collect();
        if callees.into_iter().any(|callee| Some(program[callee].module) == assoc) {
            candidates.retain(|structure| structure.library != "rbtrees");
        }
    }
    candidates
}

impl Holdings {
    pub fn of(&self, of: Type) -> Option<&Holding> {
        self.found.get(&of)?.as_ref()
    }

    /// Looks for structures in a type that is about to be written, and in what those hold.
    pub fn survey(&mut self, graph: &mut Graph, program: &mut Program, roots: &[Type]) {
        let candidates = self.candidates.get_or_insert_with(|| candidates(program));
        let mut work = if candidates.is_empty() { Vec::new() } else { roots.to_vec() };
        let most = self.found.len() + MAX_NODES * roots.len();
        while let Some(one) = work.pop().filter(|_| self.found.len() < most) {
            if self.found.contains_key(&one) {
                continue;
            }
            let holding = candidates.iter().find_map(|structure| recognise(graph, program, structure, one));
            work.extend(&graph[one].parts);
            work.extend(holding.iter().flat_map(|holding| &holding.held));
            self.found.insert(one, holding);
        }
    }
}

/// The alternatives of a shape, each as its key and the shapes of its arguments.
fn alternatives(program: &Program, structure: &Structure, shape: Shape) -> Vec<(Cell, Vec<Shape>)> {
    match shape {
        Shape::Rule(index) => alternatives(program, structure, structure.rules[index]),
        Shape::Or(shapes) => shapes.iter().flat_map(|&one| alternatives(program, structure, one)).collect(),
        Shape::List(&element) => vec![(Cell::NIL, Vec::new()), (CONS, vec![element, shape])],
        Shape::Term(name, parts) => {
            let key =
                |name| if parts.is_empty() { Cell::from(name) } else { Cell::functor(Functor::new(name, parts.len())) };
            Vec::from_iter(program.atoms.find(name).map(|name| (key(name), parts.to_vec())))
        }
        Shape::Held(_) | Shape::Any | Shape::Int => Vec::new(),
    }
}

/// The alternatives of a type that are this structure, if a compound one is.
fn recognise(graph: &mut Graph, program: &Program, structure: &'static Structure, root: Type) -> Option<Holding> {
    let mut keys = Vec::new();
    let mut work = Vec::new();
    for (key, shapes) in alternatives(program, structure, Shape::Rule(0)) {
        if let Some(parts) = graph[root].case(key) {
            keys.push(key);
            work.extend(parts.iter().copied().zip(shapes));
        }
    }
    if work.is_empty() {
        return None;
    }

    // All that lies below must fit, and what stands in the place of a held type is gathered.
    let mut held = vec![Type::NONE; structure.arity];
    let mut seen = FxHashSet::default();
    while let Some((one, shape)) = work.pop() {
        let node = graph[one].clone();
        match shape {
            Shape::Any => {}
            Shape::Held(position) => held[position] = graph.join(held[position], one),
            Shape::Int if node.classes & !class::INT == 0 && node.keys.iter().all(|key| key.as_int().is_some()) => {}
            _ if node.classes != 0 => return None,
            _ if !seen.insert((one, shape)) => {}
            _ => {
                let allowed = alternatives(program, structure, shape);
                for (key, parts) in node.cases() {
                    let (_, shapes) = allowed.iter().find(|(known, _)| *known == key)?;
                    work.extend(parts.iter().copied().zip(shapes.iter().copied()));
                }
            }
        }
    }
    Some(Holding { structure, keys, held: held.into_iter().map(|one| graph.coarsen(one)).collect() })
}
