//! Writes types, with names for those that are declared, recursive, long or repeated.

use super::graph::{Graph, Type, class, class_of};
use super::naming::{Rank, Uses, is_union, plain_name, speaks_for_itself, word_of_letter};
use super::structures::{Holding, Holdings};
use crate::analysis::domains::notation;
use crate::analysis::state::{Description, Memo, Shape, Structure};
use crate::program::{Program, TypeId};
use crate::term::{Atom, Cell, Store, atom};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

/// A part of a type with more symbols than this gets a definition of its own.
const MAX_INLINE: usize = 16;

/// An announced union gets a name if its text has more characters than this. Any other type does if it is repeated too.
const MAX_UNNAMED: usize = 48;

/// A repeated union gets a name if it is longer than a name would be. It must be a good one, unless the union is twice that.
const MAX_REPEATED: usize = 10;

/// Roughly what the text of a type takes.
const TEXT_BYTES: usize = 64;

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
    pub uses: Uses,
    pub holdings: Holdings,
    /// The structures that have been written, each with its name and its definition.
    structures: Vec<(Atom, String)>,
    /// The names that are settled before their types are written: those of a query, and those of announced types.
    reserved: FxHashMap<Type, Atom>,
    /// The generated names in the order in which they were given, each with its definition once that is written.
    given: Vec<(Atom, String)>,
    /// Where the name of each type is in `given`.
    positions: FxHashMap<Type, usize>,
    /// The generated names, as keys.
    taken: FxHashSet<Cell>,
    /// The last number that has been tried behind each word.
    numbered: FxHashMap<String, usize>,
    /// The declared types that have been written.
    used: Vec<TypeId>,
    /// The texts of the types that have been written lately.
    texts: Memo<Type, Box<str>>,
    /// The types that are written out in those texts, which a name for one of them would outdate.
    written_out: FxHashSet<Type>,
    /// Each of `CLASSES` as an atom.
    class_words: Option<[(Atom, u8); CLASSES.len()]>,
}

impl Names {
    pub fn declare(&mut self, whole: Type, id: TypeId) {
        self.declared.insert(whole, id);
    }

    /// Keeps a name for a type.
    pub fn reserve(&mut self, of: Type, name: Option<Atom>) {
        if let Some(name) = name.filter(|&name| self.taken.insert(name.into())) {
            self.reserved.entry(of).or_insert(name);
        }
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.uses.bytes() + self.texts.bytes(TEXT_BYTES) + self.written_out.capacity() * size_of::<[Type; 2]>()
    }

    /// What `write` would give, if that is remembered.
    pub fn known_text(&self, of: Type) -> Option<&str> {
        self.texts.get(&of).filter(|_| self.uses.roots.is_empty()).map(|text| &**text)
    }

    fn forget_texts(&mut self) {
        self.texts = Memo::default();
        self.written_out = FxHashSet::default();
    }

    /// Writes a type. It must be coarsened, which bounds the recursion here.
    pub fn write(&mut self, graph: &Graph, program: &mut Program, root: Type) -> String {
        let name_count = self.given.len();
        let mut writer = Writer {
            names: self,
            graph,
            program,
            store: Store::with_capacity(64),
            path: Vec::with_capacity(16),
            unnamed: None,
            parameters: Vec::new(),
        };
        writer.settle_names();
        let (term, _) = writer.term(root);
        let text = writer.text(term);

        // A name that has just been given may make this text shorter the next time.
        if self.given.len() == name_count {
            self.texts.insert(root, text.as_str().into());
        }
        text
    }

    /// Each name that has been written, with its definition.
    pub fn definitions(&self, program: &mut Program) -> Vec<(String, String)> {
        let mut name = |name: Atom| notation::write(program, &Store::default(), name.into());
        let mut all: Vec<_> =
            self.given.iter().chain(&self.structures).map(|(given, body)| (name(*given), body.clone())).collect();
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
    /// The variables that stand for parameters, each with its name.
    parameters: Vec<(Cell, Atom)>,
    /// In a trial: the types that turn out to need a name, each with its words.
    unnamed: Option<Vec<(Type, Words)>>,
}

/// The words for a type, the best first.
type Words = Vec<(Rank, String)>;

impl Writer<'_> {
    /// Finds out by a trial which parts of the announced types need names. The most used of them get the first choice.
    fn settle_names(&mut self) {
        let roots = std::mem::take(&mut self.names.uses.roots);
        if roots.is_empty() {
            return;
        }
        let count = self.names.given.len();
        self.unnamed = Some(Vec::new());
        for root in roots {
            self.term(root);
            self.store.truncate(0);
            self.parameters.clear();
        }
        self.names.forget_texts();
        self.names.given.truncate(count);
        self.names.positions.retain(|_, position| *position < count);

        let mut unnamed = self.unnamed.take().unwrap_or_default();
        unnamed.sort_by_key(|&(of, _)| Reverse(self.names.uses.count(of)));
        for (of, words) in unnamed {
            let name = self.new_name(words);
            self.names.reserved.insert(of, name);
        }
    }

    fn text(&mut self, term: Cell) -> String {
        let names = self.parameters.iter().map(|&(cell, name)| (cell, self.program.atoms.name(name).to_owned()));
        let names = names.collect();
        notation::write_named(self.program, &self.store, &[term], names).swap_remove(0)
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
            None => self.union(of),
        };
        self.path.pop();

        // A type that has come again inside itself, or is a long part of another, gets a definition.
        let is_long = size > MAX_INLINE && !self.path.is_empty() && !self.path.contains(&of);
        if !is_long && !self.names.positions.contains_key(&of) && !self.deserves_name(of, body) {
            if self.unnamed.is_none() {
                self.names.written_out.insert(of);
            }
            return (body, size);
        }
        let name = self.name(of);
        let position = self.names.positions[&of];
        self.names.given[position].1 = self.text(body);
        (name, 1)
    }

    /// Whether a type that needs no name reads better with one. `body` is the type as a term.
    fn deserves_name(&mut self, of: Type, body: Cell) -> bool {
        if self.names.reserved.contains_key(&of) {
            return true;
        }
        if self.is_structure(of) {
            return false;
        }
        let count = self.names.uses.count(of);
        let is_union = is_union(self.graph, of);
        if count < if is_union { 1 } else { 2 } || self.graph.element(of).is_some() || self.path.contains(&of) {
            return false;
        }

        let length = self.text(body).chars().count();
        let has_good_word = || {
            let words = self.names.uses.words(self.graph, self.program, of);
            words.first().is_some_and(|&(rank, _)| rank <= Rank::Shape) && !speaks_for_itself(self.graph, of)
        };
        length > MAX_UNNAMED
            || is_union && count > 1 && length > MAX_REPEATED && (length > 2 * MAX_REPEATED || has_good_word())
    }

    /// Whether a type that is being written has come again, and is the best place to cut that cycle with a name. Every
    /// cycle has a union, which reads best. A list needs a name only if it holds nothing but lists.
    fn closes_cycle(&self, of: Type) -> bool {
        let is_own_union = |&one: &Type| is_union(self.graph, one) && !self.is_structure(one);
        let is_list = self.graph.element(of).is_some();
        let cycle = self.path.iter().rposition(|&one| one == of).map(|start| &self.path[start..]);
        let is_next_best = is_list || self.is_structure(of);
        cycle.is_some_and(|cycle| is_own_union(&of) || is_next_best && !cycle.iter().any(is_own_union))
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

    /// The name of a structure, which says what it holds, and the number of its symbols.
    fn structure(&mut self, holding: &Holding) -> (Cell, usize) {
        let structure = holding.structure;
        let (held, sizes): (Vec<Cell>, Vec<usize>) = holding.held.iter().map(|&one| self.term(one)).unzip();
        let mut names = Vec::new();
        for index in 0..structure.rules.len() {
            let word = if index == 0 { structure.name.to_owned() } else { format!("{}:part{index}", structure.name) };
            let word = self.program.atoms.intern(&word);
            let term = self.store.compound(word, &held);
            let text = self.text(term).replacen('\'', "", if index == 0 { 0 } else { 2 });
            names.push(self.program.atoms.intern(&text));
        }

        if self.unnamed.is_none() && self.names.taken.insert(names[0].into()) {
            for (&name, &rule) in names.iter().zip(structure.rules) {
                let body = self.shape(rule, &held, &names);
                let definition = (name, self.text(body));
                self.names.structures.push(definition);
            }
        }
        (names[0].into(), 1 + sizes.iter().sum::<usize>())
    }

    /// A part of the definition of a structure, given the types that it holds and the names of its rules.
    fn shape(&mut self, shape: Shape, held: &[Cell], rules: &[Atom]) -> Cell {
        let mut all =
            |shapes: &[Shape]| -> Vec<Cell> { shapes.iter().map(|&one| self.shape(one, held, rules)).collect() };
        match shape {
            Shape::Held(position) => held[position],
            Shape::Rule(index) => rules[index].into(),
            Shape::Any => self.classes(class::ANY).0[0],
            Shape::Int => self.classes(class::INT).0[0],
            Shape::Term(name, parts) => {
                let parts = all(parts);
                let term = self.store.compound(self.program.atoms.intern(name), &parts);
                notation::literal(self.program, &mut self.store, term)
            }
            Shape::List(&element) => {
                let element = all(&[element]);
                self.store.compound(self.program.atoms.intern("list"), &element)
            }
            Shape::Or(alternatives) => {
                let alternatives = all(alternatives);
                notation::union(self.program, &mut self.store, alternatives)
            }
        }
    }

    /// Whether a type is one structure and nothing else.
    fn is_structure(&self, of: Type) -> bool {
        let node = &self.graph[of];
        self.names.holdings.of(of).is_some_and(|holding| node.classes == 0 && holding.keys.len() == node.keys.len())
    }

    fn union(&mut self, of: Type) -> (Cell, usize) {
        let node = &self.graph[of];
        let (mut alternatives, covered) = self.classes(node.classes);
        for key in node.keys.iter().filter(|key| key.is_var()) {
            let variable = self.store.new_var();
            self.parameters.push((variable, self.graph.parameters[key.address()]));
            alternatives.push(variable);
        }
        let mut size = alternatives.len();

        let holding = self.names.holdings.of(of).filter(|_| covered & class::GROUND_COMPOUND == 0).cloned();
        if let Some(holding) = &holding {
            let (name, symbols) = self.structure(holding);
            alternatives.push(name);
            size += symbols;
        }

        // Constants come first, and each kind in alphabetical order.
        let mut cases: Vec<_> =
            node.cases().filter(|&(key, _)| !key.is_var() && covered & class_of(key) == 0).collect();
        cases.retain(|(key, _)| holding.as_ref().is_none_or(|holding| !holding.keys.contains(key)));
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
        if wanted == 0 {
            return (Vec::new(), 0);
        }

        // Ratios have no word of their own.
        let wanted = if wanted & class::RATIO == 0 { wanted } else { wanted | class::NUMBER };
        let intern = || CLASSES.map(|(word, classes)| (self.program.atoms.intern(word), classes));
        let words = *self.names.class_words.get_or_insert_with(intern);
        let free = || words.into_iter().filter(|&(word, _)| self.program.types.named(word).is_none());
        // `int|float` is written `number`.
        let is_whole = |classes: u8| classes & !wanted == 0 || classes & !wanted == class::RATIO;

        let mut chosen = Vec::new();
        let mut covered = 0;
        for (word, classes) in words {
            if is_whole(classes) && classes & !covered != 0 && self.program.types.named(word).is_none() {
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
            let name = self.names.reserved.get(&of).copied().unwrap_or_else(|| {
                let words = self.words(of);
                let Some(unnamed) = &mut self.unnamed else { return self.new_name(words) };
                unnamed.push((of, words));
                self.program.atoms.intern("unnamed")
            });
            if self.names.written_out.contains(&of) {
                self.names.forget_texts();
            }
            self.names.positions.insert(of, self.names.given.len());
            self.names.given.push((name, String::new()));
        }
        self.names.given[self.names.positions[&of]].0.into()
    }

    fn words(&self, of: Type) -> Words {
        let mut words = self.names.uses.words(self.graph, self.program, of);
        if words.is_empty() {
            let word = self.word_of_place(of).or_else(|| word_of_letter(self.graph, self.program, of));
            words.extend(word.map(|word| (Rank::Doubtful, word)));
        }
        words
    }

    /// Takes the best of some words that is free, or else the best with a number.
    fn new_name(&mut self, words: Words) -> Atom {
        // A good word with a number says more than a poor one without.
        let good = words.iter().take_while(|&&(rank, _)| rank <= Rank::Variable).count();
        if let Some(name) = words.iter().take(good.clamp(1, 3)).find_map(|(_, word)| self.if_free(word)) {
            return name;
        }
        let (word, first) = words.into_iter().next().map_or(("type".to_owned(), 0), |(_, word)| (word, 1));
        loop {
            let number = self.names.numbered.entry(word.clone()).or_insert(first);
            *number += 1;
            let gap = if word.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
            let text = format!("{word}{gap}{number}");
            if let Some(name) = self.if_free(&text) {
                return name;
            }
        }
    }

    /// `verb_arg` for a type that is being written inside `verb(...)`.
    fn word_of_place(&self, of: Type) -> Option<String> {
        let mut inner = of;
        for &outer in self.path.iter().rev() {
            let mut holding = self.graph[outer].cases().filter(|(_, parts)| parts.contains(&inner));
            if let Some(name) = holding.find_map(|(key, _)| plain_name(self.program, key)) {
                return Some(format!("{name}_arg"));
            }
            inner = outer;
        }
        None
    }

    /// Takes a name, unless a type, an operator or a constant has it.
    fn if_free(&mut self, text: &str) -> Option<Atom> {
        let name = self.program.atoms.intern(text);
        let is_taken = Description::predefined(text).is_some()
            || Structure::named(text, 0).is_some()
            || self.program.types.named(name).is_some()
            || self.program.operators.contains(name)
            || self.program.standard_operators().contains(name)
            || self.graph.has_key(name.into());
        (!is_taken && self.names.taken.insert(name.into())).then_some(name)
    }
}
