//! A growable block of cells: building terms in it and looking at them.

use super::{Atom, Cell, Functor, Number, Tag};
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::ops::Range;

/// A block of cells that address each other by position. The WAM's heap is one, and so is each clause.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Store {
    cells: Vec<Cell>,
}

/// A term that owns its cells. The first cell is the root.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    pub store: Store,
}

impl Term {
    pub fn root(&self) -> Cell {
        self.store.get(0)
    }
}

/// The outermost layer of a term.
#[derive(Clone, Debug, PartialEq)]
pub enum View<'a> {
    Var(usize),
    Atom(Atom),
    Number(Number),
    String(&'a str),
    /// Lists are `'.'/2`. The arguments are not yet resolved, and `f()` has none.
    Compound(Atom, &'a [Cell]),
}

impl Store {
    pub fn with_capacity(cells: usize) -> Self {
        Self { cells: Vec::with_capacity(cells) }
    }

    /// A store whose first cells are the variables `0..count`.
    pub fn with_variables(count: usize) -> Self {
        Self { cells: (0..count).map(Cell::var).collect() }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline(always)]
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The vector itself. No code that reads a store relies on its contents for safety, except the machine for its heap,
    /// and that store is not handed out.
    #[inline(always)]
    pub fn cells_mut(&mut self) -> &mut Vec<Cell> {
        &mut self.cells
    }

    #[inline(always)]
    pub fn get(&self, address: usize) -> Cell {
        self.cells[address]
    }

    #[inline(always)]
    pub fn set(&mut self, address: usize, cell: Cell) {
        self.cells[address] = cell;
    }

    #[inline(always)]
    pub fn push(&mut self, cell: Cell) {
        self.cells.push(cell);
    }

    /// Adds cells. A few are copied one by one: that is quicker than `memcpy`, whose wide stores stall the next load.
    #[inline(always)]
    pub fn push_all(&mut self, cells: &[Cell]) {
        if cells.len() > 8 {
            return self.cells.extend_from_slice(cells);
        }
        for &cell in cells {
            self.push(cell);
        }
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.cells.truncate(len);
    }

    /// Follows bound variables: the WAM's dereferencing.
    #[inline(always)]
    pub fn resolve(&self, mut cell: Cell) -> Cell {
        while cell.is_var() {
            let next = self.get(cell.address());
            if next == cell {
                break;
            }
            cell = next;
        }
        cell
    }

    /// What kind of term a cell is, and its parts.
    #[inline]
    pub fn view(&self, cell: Cell) -> View<'_> {
        let cell = self.resolve(cell);
        if let Some(name) = cell.as_atom() {
            return View::Atom(name);
        }
        match cell.tag() {
            Tag::Struct | Tag::List => View::Compound(self.key(cell).to_functor().name, &self.cells[self.slots(cell)]),
            Tag::Boxed => self.unbox(cell),
            Tag::Var | Tag::AttributedVar => View::Var(cell.address()),
            _ => View::Number(Number::Int(cell.to_int())),
        }
    }

    /// The name and arguments of an atom or a compound term.
    #[inline]
    pub fn callable(&self, cell: Cell) -> Option<(Atom, &[Cell])> {
        let cell = self.resolve(cell);
        self.functor(cell).map(|functor| (functor.name, &self.cells[self.slots(cell)]))
    }

    /// The name and arity of an atom or a compound term.
    #[inline(always)]
    pub fn functor(&self, cell: Cell) -> Option<Functor> {
        let cell = self.resolve(cell);
        match cell.tag() {
            Tag::Struct => Some(self.get(cell.address()).to_functor()),
            Tag::List => Some(Functor::LIST),
            _ => cell.as_atom().map(|name| Functor::new(name, 0)),
        }
    }

    /// The addresses of the arguments of a resolved cell.
    #[inline(always)]
    pub fn slots(&self, cell: Cell) -> Range<usize> {
        let address = cell.address();
        match cell.tag() {
            Tag::Struct => address + 1..address + 1 + self.get(address).to_functor().arity,
            Tag::List => address..address + 2,
            _ => 0..0,
        }
    }

    /// The arguments of a term; none unless it is compound.
    #[inline]
    pub fn arguments(&self, cell: Cell) -> &[Cell] {
        &self.cells[self.slots(self.resolve(cell))]
    }

    /// The resolved arguments of a term that is `name/N`.
    #[inline]
    pub fn matching<const N: usize>(&self, cell: Cell, name: Atom) -> Option<[Cell; N]> {
        let cell = self.resolve(cell);
        let functor = Functor::new(name, N);
        let first = match cell.tag() {
            Tag::Struct if self.get(cell.address()) == Cell::functor(functor) => cell.address() + 1,
            Tag::List if functor == Functor::LIST => cell.address(),
            Tag::Atom if N == 0 && cell == Cell::atom(name) => 0,
            _ => return None,
        };
        Some(std::array::from_fn(|nth| self.resolve(self.get(first + nth))))
    }

    /// Whether a resolved cell is `Module:Term`.
    #[inline(always)]
    pub fn is_qualified(&self, cell: Cell) -> bool {
        cell.tag() == Tag::Struct && self.get(cell.address()) == Cell::functor(Functor::new(super::atom::COLON, 2))
    }

    /// Whether a resolved cell is a compound term without arguments, such as `f()`.
    #[inline]
    pub fn is_empty_compound(&self, cell: Cell) -> bool {
        cell.tag() == Tag::Struct && self.slots(cell).is_empty()
    }

    #[inline(always)]
    pub fn as_atom(&self, cell: Cell) -> Option<Atom> {
        self.resolve(cell).as_atom()
    }

    pub fn as_number(&self, cell: Cell) -> Option<Number> {
        if let View::Number(number) = self.view(cell) { Some(number) } else { None }
    }

    /// What an index files a resolved, bound cell under. Terms that unify have the same key.
    #[inline(always)]
    pub fn key(&self, cell: Cell) -> Cell {
        match cell.tag() {
            Tag::Struct => self.get(cell.address()),
            Tag::List => Cell::functor(Functor::LIST),
            Tag::Boxed => Cell::digest(FxBuildHasher.hash_one(self.blob(cell))),
            _ => cell,
        }
    }

    #[inline(always)]
    pub fn new_var(&mut self) -> Cell {
        let cell = Cell::var(self.len());
        self.push(cell);
        cell
    }

    /// Starts a compound term, whose arguments the caller pushes next.
    #[inline]
    pub fn open_compound(&mut self, functor: Functor) -> Cell {
        if functor == Functor::LIST {
            return Cell::pointer(Tag::List, self.len());
        }
        self.push(Cell::functor(functor));
        Cell::pointer(Tag::Struct, self.len() - 1)
    }

    /// `name(arguments...)`, or the atom if there are none.
    #[inline]
    pub fn compound(&mut self, name: Atom, arguments: &[Cell]) -> Cell {
        if arguments.is_empty() {
            return Cell::atom(name);
        }
        let cell = self.open_compound(Functor::new(name, arguments.len()));
        self.push_all(arguments);
        cell
    }

    /// The term with a principal functor as [`key`](Self::key) gives it for an atom, a small integer or a compound term.
    pub fn with_key(&mut self, key: Cell, arguments: &[Cell]) -> Cell {
        if key.is_immediate() {
            return key;
        }
        let cell = self.open_compound(key.to_functor());
        self.push_all(arguments);
        cell
    }

    /// The most general term with this functor, which is an atom if the arity is 0.
    pub fn skeleton(&mut self, functor: Functor) -> Cell {
        if functor.arity == 0 { Cell::atom(functor.name) } else { self.compound_skeleton(functor) }
    }

    /// The most general compound term with this functor, which is `f()` if the arity is 0.
    pub fn compound_skeleton(&mut self, functor: Functor) -> Cell {
        let cell = self.open_compound(functor);
        let start = self.len();
        self.cells.extend((start..start + functor.arity).map(Cell::var));
        cell
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = Cell>) -> Cell {
        self.list_onto(items, Cell::NIL)
    }

    /// A list of the items that ends in `tail`.
    pub fn list_onto(&mut self, items: impl IntoIterator<Item = Cell>, tail: Cell) -> Cell {
        let start = self.len();
        for item in items {
            self.cells.extend([item, Cell::pointer(Tag::List, self.len() + 2)]);
        }
        if self.len() == start {
            return tail;
        }
        self.set(self.len() - 1, tail);
        Cell::pointer(Tag::List, start)
    }

    /// `Name/Arity`.
    pub fn indicator(&mut self, functor: Functor) -> Cell {
        self.compound(super::atom::SLASH, &[functor.name.into(), Cell::size(functor.arity)])
    }
}
