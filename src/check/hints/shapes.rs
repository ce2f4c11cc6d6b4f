//! Why two types have no term in common, and how to say so.

use super::code;
use super::hinter::Hinter;
use crate::analysis::Cut;
use crate::analysis::domains::types::graph::{CONS, Node, Type, arity, class};
use crate::analysis::solver::Visit;
use crate::analysis::state::{PatternId, Workspace};
use crate::check::checker::{Checker, Space};
use crate::check::finding::{Fault, Fix};
use crate::check::spelling::are_near;
use crate::check::texts::find_word;
use crate::program::{ClauseId, PredicateId};
use crate::syntax::{Location, WriteOptions};
use crate::term::{Cell, Store, atom};
use std::sync::Arc;

/// How deep two types are compared, and how many pairs of their parts.
const MAX_DEPTH: usize = 6;
const MAX_PAIRS: usize = 64;

/// Only so many keys of a type are compared for their spelling, or shown.
const MAX_COMPARED: usize = 64;
const MAX_SHOWN: usize = 6;

/// The operators that make pairs.
const PAIRS: [&str; 3] = ["-", "=", ":"];

/// The place inside two types at which they differ.
#[derive(Clone)]
pub struct Clash {
    /// The outermost layers of the two there.
    pub sides: [Arc<Node>; 2],
    pub kind: ClashKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClashKind {
    /// These keys, one from each side, are nearly the same.
    Slip([Cell; 2]),
    /// The sides are text of these kinds.
    Text([&'static str; 2]),
    /// Some side has compound terms.
    Structure,
    Constants,
}

/// The type of a term.
pub fn type_of(space: &mut Space<'_>, term: Cell) -> Type {
    match space.terms.leaf(space.terms.resolve(term)) {
        Some(leaf) => space.leaves.types[leaf],
        None => space.pattern(&[term], |_| Cut::LEAVES).leaves.types[0],
    }
}

/// The type of each argument of a key or a solution.
pub fn types_in(checker: &mut Checker<'_>, pattern: PatternId) -> Vec<Type> {
    let pattern = &checker.solver.patterns[pattern];
    let mut space = Workspace::open(&mut checker.solver.domain, pattern, &[]);
    pattern.roots().iter().map(|&root| type_of(&mut space, root)).collect()
}

pub fn is_list_key(key: Cell) -> bool {
    key == Cell::NIL || key == CONS
}

/// Whether a type has terms, and none of them is a list or may become one.
pub fn is_no_list(node: &Node) -> bool {
    node.classes & class::COMPOUND == 0
        && !node.keys.iter().any(|&key| is_list_key(key))
        && (node.classes != 0 || !node.keys.is_empty())
}

/// The one kind of text that all terms of a type are.
fn text_kind(node: &Node) -> Option<&'static str> {
    let has_only = |classes: u8, fits: fn(&Cell) -> bool| node.classes & !classes == 0 && node.keys.iter().all(fits);
    if has_only(0, |&key| is_list_key(key)) {
        node.keys.contains(&CONS).then_some("a list")
    } else if node.classes != 0 && has_only(class::STRING, |key| key.as_atom() == Some(atom::END_OF_FILE)) {
        Some("a string")
    } else if has_only(class::ATOM, |key| key.as_atom().is_some()) {
        Some("an atom")
    } else {
        has_only(class::NUMBER, |key| key.is_int()).then_some("a number")
    }
}

impl Hinter<'_, '_> {
    pub fn node(&self, of: Type) -> Arc<Node> {
        Arc::new(self.checker.solver.domain.graph()[of].clone())
    }

    /// The type that a term of a visit's goal has there.
    pub fn type_at(&mut self, visit: Visit, term: Cell) -> Type {
        let routine = self.checker.routine(visit);
        let state = &self.checker.solver.patterns[visit.state];
        let position = routine.steps[visit.step].live.iter().position(|&variable| Cell::var(variable) == term);
        if let Some(leaf) = position.and_then(|position| state.terms.leaf(state.roots()[position])) {
            return state.leaves.types[leaf];
        }
        self.checker.with_value(visit, term, |_, space, value| type_of(space, value))
    }

    /// The type of a term of a clause as it is written, with any terms for its variables.
    pub fn written_type(&mut self, terms: &Store, term: Cell) -> Type {
        let mut space = Workspace::empty(&mut self.checker.solver.domain);
        let value = space.import(terms, term);
        type_of(&mut space, value)
    }

    /// Why no term has both types, if that can be told at one place.
    pub fn clash(&self, one: Type, other: Type) -> Option<Clash> {
        let mut budget = MAX_PAIRS;
        self.clash_within([one, other], 0, &mut budget)
    }

    fn clash_within(&self, types: [Type; 2], depth: usize, budget: &mut usize) -> Option<Clash> {
        *budget = budget.checked_sub(1).filter(|_| depth <= MAX_DEPTH && !types.contains(&Type::NONE))?;
        let sides = types.map(|of| self.node(of));
        let [one, other] = &sides;
        let is_in_class = |keys: &Node, classes: &Node| {
            keys.keys.iter().any(|&key| classes.case(key).is_none() && classes.arguments(key).is_some())
        };
        if one.classes & other.classes != 0 || is_in_class(one, other) || is_in_class(other, one) {
            return None;
        }

        // Where the two have a constructor in common, they must differ in one of its arguments.
        let mut found = None;
        for (key, parts) in one.cases() {
            let Some(other_parts) = other.case(key) else { continue };
            let mut pairs = parts.iter().zip(other_parts);
            let inner = pairs.find_map(|(&part, &other)| self.clash_within([part, other], depth + 1, budget))?;
            found.get_or_insert(inner);
        }
        found.or_else(|| Some(Clash { kind: self.clash_kind(one, other), sides: sides.clone() }))
    }

    fn clash_kind(&self, one: &Node, other: &Node) -> ClashKind {
        let mut keys = one.keys.iter().take(MAX_COMPARED);
        let slip = keys.find_map(|&key| Some([key, self.near_key(key, other.keys.iter().copied())?]));
        if let Some(keys) = slip {
            return ClashKind::Slip(keys);
        }

        // Atoms and numbers are text only if one may be a character and the other its code, or a numeral and its value.
        let is_letter = |key: &Cell| {
            let name = key.as_atom().map_or("", |atom| self.program().atoms.name(atom));
            name.chars().count() == 1 || name.parse::<f64>().is_ok_and(f64::is_finite)
        };
        let is_made =
            |node: &Node| node.classes & class::INT != 0 || node.keys.iter().any(|key| key.as_int() > Some(31));
        let is_code =
            |atoms: &Node, numbers: &Node| atoms.classes != 0 || atoms.keys.iter().all(is_letter) && is_made(numbers);
        match (text_kind(one), text_kind(other)) {
            (Some(left @ "a string"), Some(right)) | (Some(left), Some(right @ "a string")) => {
                ClashKind::Text([left, right])
            }
            (Some(left @ "an atom"), Some(right @ "a number")) if is_code(one, other) => ClashKind::Text([left, right]),
            (Some(left @ "a number"), Some(right @ "an atom")) if is_code(other, one) => ClashKind::Text([left, right]),
            _ if one.keys.iter().chain(&other.keys).any(|&key| arity(key) > 0) => ClashKind::Structure,
            _ => ClashKind::Constants,
        }
    }

    /// One of `others` that may have been meant for a key: it has nearly its name, or its name with an argument more or
    /// less, or it makes another kind of pair.
    pub fn near_key(&self, key: Cell, others: impl Iterator<Item = Cell>) -> Option<Cell> {
        let atoms = &self.program().atoms;
        let name = atoms.name(key.name()?);
        let is_near = |other: &Cell| {
            let Some(other_name) = other.name().map(|atom| atoms.name(atom)) else { return false };
            let are_pairs = arity(key) == 2 && PAIRS.contains(&name) && PAIRS.contains(&other_name);
            match arity(key).abs_diff(arity(*other)) {
                0 => are_near(name, other_name) || are_pairs && name != other_name,
                1 => name == other_name && name.starts_with(char::is_alphabetic),
                _ => false,
            }
        };
        others.take(MAX_COMPARED).find(is_near)
    }

    /// A key as a term, with `_` for each argument.
    pub fn key_text(&self, key: Cell) -> String {
        let mut store = Store::default();
        let term = if key.is_immediate() { key } else { store.compound_skeleton(key.to_functor()) };
        let names = store.variables(term).into_iter().map(|variable| (variable, "_".to_owned())).collect();
        self.program().write(
            &store,
            term,
            &WriteOptions { names, spaced: true, priority: 999, ..WriteOptions::quoted() },
        )
    }

    /// The keys of a node in the order in which types are written. Its own order is that in which atoms were made.
    pub fn keys_by_name(&self, node: &Node) -> Vec<Cell> {
        let name = |key: Cell| key.name().map(|name| (name != atom::NIL, self.program().atoms.name(name)));
        let mut keys = node.keys.to_vec();
        keys.sort_by_key(|&key| (arity(key) > 0, name(key), key.as_int(), arity(key)));
        keys
    }

    /// The outermost layer of a type, as a union.
    pub fn node_text(&self, node: &Node) -> String {
        let classes = [(class::INT, "int"), (class::FLOAT, "float"), (class::ATOM, "atom"), (class::STRING, "string")];
        let classes = classes.into_iter().filter(|(class, _)| node.classes & class != 0);
        let mut parts: Vec<String> = classes.map(|(_, name)| name.to_owned()).collect();
        parts.extend(self.keys_by_name(node).into_iter().take(MAX_SHOWN).map(|key| self.key_text(key)));
        if node.keys.len() > MAX_SHOWN || node.classes & class::COMPOUND != 0 {
            parts.push("...".to_owned());
        }
        parts.join("|")
    }

    /// Where a clause has the name of a key, or else the clause.
    pub fn locate_key(&self, (predicate, clause): (PredicateId, ClauseId), key: Cell) -> Option<Location> {
        let program = self.program();
        let (source, span) = program[predicate].clauses.peek(clause).origin?;
        let source = program.source(source);
        let name = key.name().map(|name| program.atoms.name(name)).filter(|name| name.starts_with(char::is_alphabetic));
        name.and_then(|name| find_word(source, span, name)).or_else(|| Some(source.locate(span)))
    }

    /// The entry of a trail for a clause of another predicate than `except` that has a key.
    pub fn label_key(&self, key: Cell, except: Option<PredicateId>) -> Option<(Location, String)> {
        let clauses = self.checker.vocabulary.clauses(key);
        let &clause = clauses.iter().find(|&&(owner, _)| Some(owner) != except)?;
        Some((self.locate_key(clause, key)?, format!("{} is written here", self.key_text(key))))
    }

    /// The edit that puts the name of `right` for that of `wrong`, if the program has `wrong` only once.
    pub fn respelling(&self, wrong: Cell, right: Cell) -> Option<Fix> {
        let atoms = &self.program().atoms;
        let vocabulary = &self.checker.vocabulary;
        let &clause = vocabulary.clauses(wrong).first().filter(|_| vocabulary.count(wrong) == 1)?;
        let location = self.locate_key(clause, wrong)?;
        let is_plain = |name: &&str| name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
        let new_name = Some(atoms.name(right.name()?)).filter(is_plain)?;
        let is_name = location.width == atoms.name(wrong.name()?).chars().count();
        (is_name && arity(wrong) == arity(right)).then(|| Fix::replace(location, new_name))
    }

    /// The fault of `subject`, in which a term that is written, the first side of a clash, meets values of the second.
    pub fn clash_fault(&self, subject: &str, clash: &Clash, otherwise: &'static str) -> Fault {
        let [written, arriving] = [0, 1].map(|side| self.node_text(&clash.sides[side]));
        let fault = match clash.kind {
            ClashKind::Slip([one, other]) => {
                let [one_text, other_text] = [one, other].map(|key| self.key_text(key));
                let fix = self.respelling(one, other).or_else(|| self.respelling(other, one));
                Fault::new(code::UNMATCHED, format!("{subject}: it has {one_text}, and meets {other_text}"))
                    .fixed_by(fix)
            }
            ClashKind::Text([one, other]) => {
                Fault::new(code::TEXT_KIND, format!("{subject}: it compares {one} with {other}"))
            }
            ClashKind::Structure | ClashKind::Constants => Fault::new(otherwise, subject),
        };
        fault.comparing(written, arriving)
    }
}

impl Clash {
    /// Exchanges its sides.
    pub fn reverse(&mut self) {
        self.sides.reverse();
        match &mut self.kind {
            ClashKind::Slip(keys) => keys.reverse(),
            ClashKind::Text(kinds) => kinds.reverse(),
            ClashKind::Structure | ClashKind::Constants => {}
        }
    }
}
