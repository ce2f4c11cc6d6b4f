//! Writes types, with names for those that are declared, recursive or long.

use super::graph::{Graph, Node, Type, class, class_of};
use crate::analysis::domains::notation;
use crate::analysis::state::Description;
use crate::program::{Program, TypeId};
use crate::term::{Atom, Cell, Functor, Store, atom};
use rustc_hash::{FxHashMap, FxHashSet};

/// A part of a type with more symbols than this gets a definition of its own.
const MAX_INLINE: usize = 16;

/// The words for classes, wider ones first. There is none for compound terms, so `nonvar` and `ground` stand for them.
const CLASSES: [(&str, u8); 9] = [
    ("any", class::ANY),
    ("nonvar", class::NONVAR),
    ("ground", class::GROUND),
    ("atomic", class::ATOMIC),
    ("number", class::NUMBER),
    ("int", class::INT),
    ("float", class::FLOAT),
    ("atom", class::ATOM),
    ("string", class::STRING),
];

/// The names of the types of an analysis.
#[derive(Default)]
pub struct Names {
    declared: FxHashMap<Type, TypeId>,
    /// The first predicate that returned each type, and in which argument.
    origins: FxHashMap<Type, (Functor, usize)>,
    /// The generated names in the order in which they were given, each with its definition once that is written.
    given: Vec<(Atom, String)>,
    /// Where the name of each type is in `given`.
    positions: FxHashMap<Type, usize>,
    /// The generated names, as keys.
    taken: FxHashSet<Cell>,
    /// How many names of the form `t1` have been tried.
    numbered: usize,
    /// The declared types that have been written.
    used: Vec<TypeId>,
}

impl Names {
    pub fn declare(&mut self, whole: Type, id: TypeId) {
        self.declared.insert(whole, id);
    }

    pub fn note_origin(&mut self, returned: Type, predicate: Functor, position: usize) {
        self.origins.entry(returned).or_insert((predicate, position));
    }

    /// Writes a type. It must be coarsened, which bounds the recursion here.
    pub fn write(&mut self, graph: &Graph, program: &mut Program, root: Type) -> String {
        let mut writer = Writer { names: self, graph, program, store: Store::default(), path: Vec::new() };
        let (term, _) = writer.term(root);
        writer.text(term)
    }

    /// Each name that has been written, with its definition.
    pub fn definitions(&self, program: &mut Program) -> Vec<(String, String)> {
        let mut name = |name: Atom| notation::write(program, &Store::default(), name.into());
        let mut all: Vec<_> = self.given.iter().map(|(given, body)| (name(*given), body.clone())).collect();
        all.extend(notation::declared_definitions(program, &self.used));
        all
    }
}

/// Writes one type.
struct Writer<'a> {
    names: &'a mut Names,
    graph: &'a Graph,
    program: &'a mut Program,
    store: Store,
    /// The types that are being written, outermost first.
    path: Vec<Type>,
}

impl Writer<'_> {
    fn text(&mut self, term: Cell) -> String {
        notation::write(self.program, &self.store, term)
    }

    /// A type as a term, and the number of its symbols.
    fn term(&mut self, of: Type) -> (Cell, usize) {
        if let Some(&id) = self.names.declared.get(&of) {
            if !self.names.used.contains(&id) {
                self.names.used.push(id);
            }
            return (self.program.types.name(id).into(), 1);
        }
        if self.names.positions.contains_key(&of) || self.closes_cycle(of) {
            return (self.name(of), 1);
        }

        self.path.push(of);
        let (body, size) = match self.graph.element(of) {
            Some(element) => self.list(element),
            None => self.union(&self.graph[of]),
        };
        self.path.pop();

        // A type that has come again inside itself, or is a long part of another, gets a definition.
        let is_long = size > MAX_INLINE && !self.path.is_empty() && !self.path.contains(&of);
        if !is_long && !self.names.positions.contains_key(&of) {
            return (body, size);
        }
        let name = self.name(of);
        let position = self.names.positions[&of];
        self.names.given[position].1 = self.text(body);
        (name, 1)
    }

    /// Whether a type that is being written has come again, and is the best place to cut that cycle with a name. Every
    /// cycle has a union, which reads best. A list needs a name only if it holds nothing but lists.
    fn closes_cycle(&self, of: Type) -> bool {
        let is_union = |one: Type| self.graph[one].keys.len() + usize::from(self.graph[one].classes != 0) > 1;
        let is_own_union = |&one: &Type| is_union(one) && self.graph.element(one).is_none();
        let cycle = self.path.iter().rposition(|&one| one == of).map(|start| &self.path[start..]);
        cycle.is_some_and(|cycle| is_own_union(&of) || is_union(of) && !cycle.iter().any(is_own_union))
    }

    fn list(&mut self, element: Type) -> (Cell, usize) {
        let list = self.program.atoms.intern("list");
        if element == Type::ANY && self.program.types.named(list).is_none_or(|id| self.program.types.is_predeclared(id))
        {
            return (list.into(), 1);
        }
        let (element, size) = self.term(element);
        (self.store.compound(list, &[element]), size + 1)
    }

    fn union(&mut self, node: &Node) -> (Cell, usize) {
        let (mut alternatives, covered) = self.classes(node.classes);
        let mut size = alternatives.len();

        // Constants come first, and each kind in alphabetical order.
        let mut cases: Vec<_> = node.cases().filter(|&(key, _)| covered & class_of(key) == 0).collect();
        let atoms = &self.program.atoms;
        cases.sort_by_key(|&(key, parts)| {
            (!parts.is_empty(), key.name().map(|name| (name != atom::NIL, atoms.name(name))), key.as_int(), parts.len())
        });

        for (key, parts) in cases {
            let (parts, sizes): (Vec<Cell>, Vec<usize>) = parts.iter().map(|&part| self.term(part)).unzip();
            size += 1 + sizes.iter().sum::<usize>();
            let term = self.store.with_key(key, &parts);
            alternatives.push(match self.names.taken.contains(&key) {
                true => self.store.compound(atom::CARET, &[term]),
                false => notation::literal(self.program, &mut self.store, term),
            });
        }
        (notation::union(self.program, &mut self.store, alternatives), size)
    }

    /// Words for at least these classes, and the classes that they cover. A declared type may have taken a word.
    fn classes(&mut self, wanted: u8) -> (Vec<Cell>, u8) {
        // Ratios have no word of their own.
        let wanted = if wanted & class::RATIO == 0 { wanted } else { wanted | class::NUMBER };
        let words = CLASSES.map(|(word, classes)| (self.program.atoms.intern(word), classes));
        let free = || words.into_iter().filter(|&(word, _)| self.program.types.named(word).is_none());
        // `int|float` is written `number`.
        let is_whole = |classes: u8| classes & !wanted == 0 || classes & !wanted == class::RATIO;

        let mut chosen = Vec::new();
        let mut covered = 0;
        for (word, classes) in free() {
            if is_whole(classes) && classes & !covered != 0 {
                chosen.push(word.into());
                covered |= classes;
            }
        }
        if wanted & !covered == 0 {
            return (chosen, covered);
        }

        // No words fit exactly, so take the narrowest one that covers them all.
        let (word, covered) = free().rfind(|&(_, classes)| wanted & !classes == 0).unwrap_or(words[0]);
        (vec![word.into()], covered)
    }

    /// The generated name of a type, which is made if there is none yet.
    fn name(&mut self, of: Type) -> Cell {
        if !self.names.positions.contains_key(&of) {
            let mut name = self.name_from_origin(of).and_then(|text| self.if_free(&text));
            while name.is_none() {
                self.names.numbered += 1;
                name = self.if_free(&format!("t{}", self.names.numbered));
            }
            self.names.positions.insert(of, self.names.given.len());
            self.names.given.extend(name.map(|name| (name, String::new())));
        }
        self.names.given[self.names.positions[&of]].0.into()
    }

    /// `even` for what `even/1` returns, and `build_2` for the second argument of `build/2`.
    fn name_from_origin(&self, of: Type) -> Option<String> {
        let &(Functor { name, arity }, position) = self.names.origins.get(&of)?;
        let name = self.program.atoms.name(name);
        let is_plain = name.starts_with(char::is_lowercase)
            && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
        is_plain.then(|| if arity == 1 { name.to_owned() } else { format!("{name}_{}", position + 1) })
    }

    /// Takes a name, unless a type, an operator or a constant has it.
    fn if_free(&mut self, text: &str) -> Option<Atom> {
        let name = self.program.atoms.intern(text);
        let is_taken = Description::predefined(text).is_some()
            || self.program.types.named(name).is_some()
            || self.program.operators.contains(name)
            || self.program.standard_operators().contains(name)
            || self.graph.has_key(name.into());
        (!is_taken && self.names.taken.insert(name.into())).then_some(name)
    }
}
