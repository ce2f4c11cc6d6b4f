//! Finding the tables whose keys subsume a call.
//!
//! Most keys are *flat*: each argument is ground, or a variable of its own. For those it is enough to know which sets
//! of ground arguments a predicate has been called with. The call is generalised to each set, and looked up as a variant.
//! The other keys of subsumptive predicates are filed in a trie.

use super::shape::Words;
use crate::machine::tabling::interned::Interned;
use crate::program::tabled::stability::Arguments;
use crate::program::{Generation, PredicateId};
use crate::resolution::TableId;
use crate::term::{Cell, Mark};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A key with more parts that are not ground serves only its variants.
const MAX_SYMBOLS: usize = 1 << 10;

/// Which arguments of a key are ground, and whether it is flat.
#[derive(Clone, Copy)]
pub struct Outline {
    pub ground: Arguments,
    pub is_flat: bool,
}

impl Outline {
    /// For the arguments of a key that has `width` variables.
    #[inline(always)]
    pub fn of(interned: &Interned, arguments: &[Cell], width: usize) -> Self {
        if arguments.len() > Arguments::BITS as usize {
            return Self { ground: 0, is_flat: false };
        }
        let mut ground = 0;
        let mut variables = 0;
        let mut has_open_terms = false;
        for &word in arguments.iter().rev() {
            ground <<= 1;
            if word.as_mark().is_some() {
                variables += 1;
            } else if interned.is_ground(word) {
                ground |= 1;
            } else {
                has_open_terms = true;
            }
        }
        Self { ground, is_flat: variables == width && !has_open_terms }
    }
}

/// What is known of the tables of one predicate.
#[derive(Clone, Default)]
pub struct Keys {
    /// The sets of ground arguments of its flat keys with variables, the largest first.
    pub flat: SmallVec<[Arguments; 2]>,
    /// No table of it is older.
    pub since: Option<Generation>,
    /// When the oldest table was made that its tables may have read, and that has been abolished since.
    pub abolished_since: Option<Generation>,
    pub usual: Usual,
}

/// The keys of a predicate that need no filing, and that no table is wider than.
#[derive(Clone, Copy, Default)]
pub enum Usual {
    #[default]
    None,
    /// The flat ones that have just these `width` arguments unbound.
    Flat {
        unbound: Arguments,
        width: usize,
    },
    Any,
}

/// A bit for each argument that is a variable, with the last argument lowest.
#[inline(always)]
fn unbound_among(arguments: &[Cell]) -> Arguments {
    arguments.iter().fold(0, |unbound, word| unbound << 1 | Arguments::from(word.as_mark().is_some()))
}

impl Usual {
    /// Those that are like a flat key with these arguments.
    pub fn like(arguments: &[Cell], width: usize) -> Self {
        Self::Flat { unbound: unbound_among(arguments), width }
    }
}

impl Keys {
    #[inline(always)]
    pub fn is_usual(&self, interned: &Interned, arguments: &[Cell], width: usize) -> bool {
        match self.usual {
            Usual::Flat { unbound, width: usual_width } => {
                let is_simple = |&word: &Cell| !word.is_compound() || interned.is_ground(word);
                width == usual_width
                    && (width == 0
                        || unbound_among(arguments) == unbound
                            && (interned.are_all_ground() || arguments.iter().all(is_simple)))
            }
            Usual::Any => true,
            Usual::None => false,
        }
    }

    pub fn add_flat(&mut self, ground: Arguments) {
        if !self.flat.contains(&ground) {
            let position = self.flat.partition_point(|known| known.count_ones() >= ground.count_ones());
            self.flat.insert(position, ground);
            self.usual = Usual::None;
        }
    }
}

/// Whether the flat key of a call for these `ground` arguments is wider than the call.
#[inline(always)]
pub fn is_wider(ground: Arguments, call: Outline) -> bool {
    ground & !call.ground == 0 && !(call.is_flat && ground == call.ground)
}

/// The flat key that keeps the `ground` arguments of a call, and the call's pattern for it.
pub fn generalize(call: &[Cell], ground: Arguments) -> (SmallVec<[Cell; 8]>, Words) {
    let mut key = SmallVec::from_slice(call);
    let mut pattern = Words::new();
    for (position, word) in key[1..].iter_mut().enumerate() {
        if ground >> position & 1 == 0 {
            pattern.push(*word);
            *word = Cell::mark(Mark::Numbered, pattern.len() - 1);
        }
    }
    (key, pattern)
}

type Node = u32;

/// Keys by their symbols from left to right. A symbol is a ground word, a variable, or the functor of any other term.
#[derive(Default)]
pub struct Trie {
    /// The root is node 0.
    edges: FxHashMap<(Node, Cell), Node>,
    tables: FxHashMap<Node, TableId>,
}

/// A way down the trie that is yet to be tried.
struct Branch {
    node: Node,
    /// The words of the call that are left, as a position among the cells of linked lists.
    rest: Option<usize>,
    /// How many variables were bound before the last edge, and the word that it binds the next to.
    bound: usize,
    value: Option<Cell>,
}

impl Trie {
    pub fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    pub fn tables(&self) -> impl Iterator<Item = TableId> + '_ {
        self.tables.values().copied()
    }

    pub fn insert(&mut self, interned: &Interned, key: &[Cell], table: TableId) {
        let mut symbols = Vec::new();
        let mut rest: Vec<Cell> = key.iter().rev().copied().collect();
        while let Some(word) = rest.pop() {
            if symbols.len() + rest.len() > MAX_SYMBOLS + key.len() {
                return;
            }
            if word.is_compound() && !interned.is_ground(word) {
                symbols.push(interned.store().key(word));
                rest.extend(interned.store().arguments(word).iter().rev());
            } else {
                symbols.push(word);
            }
        }

        let mut node = 0;
        for symbol in symbols {
            let new = self.edges.len() as Node + 1;
            node = *self.edges.entry((node, symbol)).or_insert(new);
        }
        self.tables.insert(node, table);
    }

    /// The tables whose keys subsume a call, each with the call's pattern for it. Some may have been abolished.
    pub fn subsuming(&self, interned: &Interned, call: &[Cell]) -> Vec<(TableId, Words)> {
        let mut lists: Vec<(Cell, Option<usize>)> = Vec::new();
        let prepend = |lists: &mut Vec<_>, words: &[Cell], tail: Option<usize>| {
            words.iter().rev().fold(tail, |tail, &word| {
                lists.push((word, tail));
                Some(lists.len() - 1)
            })
        };

        let mut found = Vec::new();
        let mut pattern = Words::new();
        let mut branches = vec![Branch { node: 0, rest: prepend(&mut lists, call, None), bound: 0, value: None }];
        while let Some(branch) = branches.pop() {
            pattern.truncate(branch.bound);
            pattern.extend(branch.value);
            let Some((word, rest)) = branch.rest.map(|position| lists[position]) else {
                found.extend(self.tables.get(&branch.node).map(|&table| (table, pattern.clone())));
                continue;
            };
            let edge = |symbol: Cell| self.edges.get(&(branch.node, symbol)).copied();
            let to = |node: Node| Branch { node, rest, bound: pattern.len(), value: None };

            // The key may have a new variable here, or one that stands for the same word.
            let new_variable = edge(Cell::mark(Mark::Numbered, pattern.len()));
            branches.extend(new_variable.map(|node| Branch { value: Some(word), ..to(node) }));
            let same = (0..pattern.len()).filter(|&number| pattern[number] == word);
            branches.extend(same.filter_map(|number| edge(Cell::mark(Mark::Numbered, number))).map(to));

            // Or it has the word itself, or its functor.
            if let Some(node) = edge(interned.store().key(word)).filter(|_| word.is_compound()) {
                branches.push(Branch { rest: prepend(&mut lists, interned.store().arguments(word), rest), ..to(node) });
            }
            branches.extend(edge(word).filter(|_| interned.is_ground(word)).map(to));
        }
        found
    }

    pub fn bytes(&self) -> usize {
        self.edges.capacity() * size_of::<((Node, Cell), Node)>()
            + self.tables.capacity() * size_of::<(Node, TableId)>()
    }
}

/// The keys of all predicates.
#[derive(Default)]
pub struct KeysByPredicate(Vec<Keys>);

impl KeysByPredicate {
    #[inline(always)]
    pub fn get(&self, predicate: PredicateId) -> Option<&Keys> {
        self.0.get(predicate.index())
    }

    #[inline(always)]
    pub fn entry(&mut self, predicate: PredicateId) -> &mut Keys {
        if predicate.index() >= self.0.len() {
            self.0.resize_with(predicate.index() + 1, Keys::default);
        }
        &mut self.0[predicate.index()]
    }

    /// A predicate may have been declared in another way.
    pub fn note_redefinition(&mut self, predicate: PredicateId) {
        if let Some(keys) = self.0.get_mut(predicate.index()) {
            keys.usual = Usual::None;
        }
    }

    /// The predicates that have had a table since their keys were last forgotten.
    pub fn predicates(&self) -> impl Iterator<Item = PredicateId> {
        self.0.iter().zip(0..).filter(|(keys, _)| keys.since.is_some()).map(|(_, id)| PredicateId(id))
    }

    /// Forgets the keys of a predicate that has no tables any more, when no remaining table has read those.
    pub fn remove(&mut self, predicate: PredicateId) {
        *self.entry(predicate) = Keys::default();
    }

    /// Forgets the keys of the predicates that have no tables any more.
    pub fn forget(&mut self, has_none: impl Fn(PredicateId) -> bool) {
        let mut oldest = None;
        for (keys, id) in self.0.iter_mut().zip(0..) {
            if keys.since.is_some() && has_none(PredicateId(id)) {
                oldest = [oldest, keys.since, keys.abolished_since].into_iter().flatten().min();
                *keys = Keys::default();
            }
        }
        for keys in self.0.iter_mut().filter(|keys| keys.since.is_some()) {
            keys.abolished_since = keys.abolished_since.into_iter().chain(oldest).min();
        }
    }
}
