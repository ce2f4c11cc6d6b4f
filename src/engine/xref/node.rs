//! A term together with its position, as `subterm_positions` gives it.

use crate::term::{Atom, Atoms, Cell, Store};
use std::ops::Range;

/// A resolved term, and its position if that is known.
#[derive(Clone, Copy)]
pub struct Node {
    pub term: Cell,
    position: Option<Cell>,
}

impl Node {
    /// A term that is not written anywhere.
    pub fn unplaced(store: &Store, term: Cell) -> Self {
        Self { term: store.resolve(term), position: None }
    }
}

/// The positions of one clause.
pub struct Positions {
    root: Cell,
    /// Where the text starts from which they count.
    start: usize,
    /// The offset of each character from there on. It is empty if the text is ASCII.
    offsets: Vec<usize>,
    parentheses: Atom,
    braces: Atom,
    compound: Atom,
    list: Atom,
}

impl Positions {
    /// The positions of the clause that was read from a part of a text.
    pub fn new(atoms: &mut Atoms, root: Cell, text: &str, part: Range<usize>) -> Self {
        let start = part.start;
        let part = &text[part];
        let offsets = part.char_indices().map(|(offset, _)| offset).chain([part.len()]);
        Self {
            root,
            start,
            offsets: if part.is_ascii() { Vec::new() } else { offsets.collect() },
            parentheses: atoms.intern("parentheses_term_position"),
            braces: atoms.intern("brace_term_position"),
            compound: atoms.intern("term_position"),
            list: atoms.intern("list_position"),
        }
    }

    /// The whole clause.
    pub fn root(&self, term: Cell) -> Node {
        Node { term, position: Some(self.root) }
    }

    /// The position of a node inside any brackets.
    fn inner(&self, store: &Store, node: Node) -> Option<Cell> {
        let mut position = node.position?;
        while let Some([_, _, inner]) = store.matching(position, self.parentheses) {
            position = inner;
        }
        Some(position)
    }

    /// The bytes of an atom, or of the name of a compound term.
    pub fn name(&self, store: &Store, node: Node) -> Option<Range<usize>> {
        let position = self.inner(store, node)?;
        let (from, to) = match (store.matching(position, self.compound), store.arguments(position)) {
            (Some([_, _, from, to, _]), _) | (None, &[from, to]) => (from, to),
            _ => return None,
        };
        let offset = |cell: Cell| self.start + self.offsets.get(cell.to_size()).copied().unwrap_or(cell.to_size());
        Some(offset(from)..offset(to))
    }

    /// The arguments of a compound term.
    pub fn arguments(&self, store: &Store, node: Node) -> Vec<Node> {
        let positions = self.inner(store, node).map_or(Vec::new(), |position| {
            match (store.matching(position, self.compound), store.matching(position, self.braces)) {
                (Some([_, _, _, _, arguments]), _) => store.elements(arguments).collect(),
                (_, Some([_, _, inner])) => vec![inner],
                _ => Vec::new(),
            }
        });
        nodes(store, store.arguments(node.term).iter().copied(), &positions)
    }

    /// The elements of a list.
    pub fn elements(&self, store: &Store, node: Node) -> Vec<Node> {
        let list = self.inner(store, node).and_then(|position| store.matching(position, self.list));
        let positions = list.map_or(Vec::new(), |[_, _, elements, _]| store.elements(elements).collect());
        nodes(store, store.elements(node.term), &positions)
    }
}

fn nodes(store: &Store, terms: impl Iterator<Item = Cell>, positions: &[Cell]) -> Vec<Node> {
    terms
        .enumerate()
        .map(|(nth, term)| Node { term: store.resolve(term), position: positions.get(nth).copied() })
        .collect()
}
