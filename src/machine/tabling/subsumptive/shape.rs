//! What a narrower call asks of the solutions of a wider table.
//!
//! Its *pattern* has a word for each variable of the wider key. Its *shape* says which parts of the pattern are bound,
//! without saying to what. Calls of one shape share an index.
//!
//! ```text
//! wider key       call             pattern         shape
//! p(#0, #1)       p(a, X)          a, #0           column 0
//! p(#0, #1)       p(X, X)          #0, #0          whether column 1 is the same as column 0
//! p(a, #0)        p(a, f(b, X))    f(b, #0)        the functor of column 0, and its first argument
//! ```

use crate::machine::tabling::interned::Interned;
use crate::resolution::hash;
use crate::term::Cell;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// The words of a pattern, or of a solution.
pub type Words = SmallVec<[Cell; 4]>;

/// A bit for each feature of a shape.
pub type Features = u32;

/// How far below a column a feature may lie.
pub const MAX_DEPTH: usize = 3;

/// After this many steps, a match notes which parts it has been through.
const FEW_STEPS: usize = 1 << 10;

/// What a feature takes of the part that it is about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Test {
    Word,
    Functor,
    /// Whether it is the same as this column.
    SameAs(u32),
}

/// A part of a row, and what is taken of it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Feature {
    column: u32,
    /// The first `depth` of these are the positions of the arguments that lead to the part.
    path: [u8; MAX_DEPTH],
    depth: u8,
    test: Test,
}

impl Feature {
    fn of_column(column: usize) -> Self {
        Self { column: column as u32, path: [0; MAX_DEPTH], depth: 0, test: Test::Word }
    }

    fn of_argument(mut self, position: u8) -> Self {
        self.path[usize::from(self.depth)] = position;
        self.depth += 1;
        self
    }

    /// Its value in a row. `None` if that depends on a variable.
    #[inline(always)]
    fn value(self, interned: &Interned, row: &[Cell]) -> Option<Cell> {
        let mut word = row[self.column as usize];
        for &position in &self.path[..self.depth.into()] {
            if word.as_mark().is_some() {
                return None;
            }
            word = interned.store().arguments(word).get(usize::from(position)).copied().unwrap_or(Cell::NIL);
        }

        match self.test {
            Test::Word => interned.is_ground(word).then_some(word),
            Test::Functor => word.as_mark().is_none().then(|| interned.store().key(word)),
            Test::SameAs(column) if word == row[column as usize] => Some(Cell::TRUE),
            Test::SameAs(column) => {
                (interned.is_ground(word) && interned.is_ground(row[column as usize])).then_some(Cell::NIL)
            }
        }
    }
}

/// The features that a pattern has values for. A row that unifies with it has the same value for each, or none.
#[derive(Clone, PartialEq, Eq)]
pub struct Shape(SmallVec<[Feature; 2]>);

impl Shape {
    /// The shape of a pattern, down to `depth`. To tell rows with variables apart, it must split ground terms too.
    pub fn of(interned: &Interned, pattern: &[Cell], splits_ground_terms: bool, depth: usize) -> Self {
        let mut shape = Self(SmallVec::new());
        for (column, &word) in pattern.iter().enumerate() {
            let feature = Feature::of_column(column);
            if word.as_mark().is_none() {
                shape.add(interned, feature, word, splits_ground_terms && depth > 0);
            } else if let Some(first) = pattern[..column].iter().position(|&other| other == word) {
                shape.0.push(Feature { test: Test::SameAs(first as u32), ..feature });
            }
        }

        // Go into the compound terms breadth first, so that the deepest features are the ones left out.
        let mut next = 0;
        while let Some(&feature) = shape.0.get(next).filter(|_| !shape.is_full()) {
            next += 1;
            if feature.test != Test::Functor || usize::from(feature.depth) >= depth {
                continue;
            }
            let path = &feature.path[..feature.depth.into()];
            let argument = |word, &position: &u8| interned.store().arguments(word)[usize::from(position)];
            let part = path.iter().fold(pattern[feature.column as usize], argument);
            for (&word, position) in interned.store().arguments(part).iter().zip(0..=u8::MAX) {
                if word.as_mark().is_none() {
                    let splits = splits_ground_terms && path.len() + 1 < depth;
                    shape.add(interned, feature.of_argument(position), word, splits);
                }
            }
        }
        shape.0.truncate(Features::BITS as usize);
        shape
    }

    fn add(&mut self, interned: &Interned, feature: Feature, word: Cell, splits: bool) {
        let test = if interned.is_ground(word) && !splits { Test::Word } else { Test::Functor };
        self.0.push(Feature { test, ..feature });
    }

    fn is_full(&self) -> bool {
        self.0.len() >= Features::BITS as usize
    }

    /// Whether it only compares whole columns, and all of those that its pattern binds.
    pub fn is_flat(&self) -> bool {
        !self.is_full() && self.0.iter().all(|feature| feature.test == Test::Word)
    }

    /// Those of the `wanted` features that a row has values for, and the hash of the values.
    #[inline(always)]
    pub fn hash(&self, interned: &Interned, row: &[Cell], wanted: Features) -> (Features, u32) {
        let mut present = 0;
        let mut sum = 0;
        for (nth, feature) in self.0.iter().enumerate() {
            if wanted >> nth & 1 == 1
                && let Some(value) = feature.value(interned, row)
            {
                present |= 1 << nth;
                sum = hash(&[u64::from(sum) << 8 | nth as u64, value.bits()]);
            }
        }
        (present, sum)
    }

    /// Whether two rows have the same value for each feature that both have one for.
    #[inline(always)]
    pub fn agrees(&self, interned: &Interned, left: &[Cell], right: &[Cell]) -> bool {
        for feature in &self.0 {
            let column = feature.column as usize;
            if feature.test == Test::Word && left[column] == right[column] {
                continue;
            }
            if let (Some(left), Some(right)) = (feature.value(interned, left), feature.value(interned, right))
                && left != right
            {
                return false;
            }
        }
        true
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// Whether a ground row is an instance of a pattern. If so, `values` has the words of the pattern's variables.
#[inline]
pub fn match_ground_row(interned: &Interned, pattern: &[Cell], row: &[Cell], values: &mut Words) -> bool {
    // The variables of a pattern are numbered in the order in which this walk comes to them.
    values.clear();
    let mut columns = pattern.iter().copied().zip(row.iter().copied());
    let mut parts: Vec<(Cell, Cell)> = Vec::new();
    let mut steps = 0;
    let mut seen = FxHashSet::default();
    while let Some((wanted, word)) = parts.pop().or_else(|| columns.next()) {
        if let Some((_, number)) = wanted.as_mark() {
            if number == values.len() {
                values.push(word);
            } else if values[number] != word {
                return false;
            }
        } else if interned.is_ground(wanted) {
            if wanted != word {
                return false;
            }
        } else {
            let store = interned.store();
            if store.key(wanted) != store.key(word) {
                return false;
            }
            steps += 1;
            if steps < FEW_STEPS || seen.insert((wanted, word)) {
                parts.extend(store.arguments(wanted).iter().copied().zip(store.arguments(word).iter().copied()).rev());
            }
        }
    }
    true
}
