//! Mark, then slide. Sliding keeps cells in order of age, which backtracking depends on.

use crate::machine::wam::prefetch;
use crate::program::indexing::members;
use crate::term::{Cell, Store, Tag};

/// Terms that are marked between two questions whether to go on.
const STRIDE: usize = 1 << 20;

/// A set of positions.
pub struct Bits(Vec<u64>);

impl Bits {
    pub fn new(len: usize) -> Self {
        Self(vec![0; len / 64 + 1])
    }

    #[inline]
    pub fn contains(&self, position: usize) -> bool {
        self.0[position / 64] >> (position % 64) & 1 == 1
    }

    /// Adds a position, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, position: usize) -> bool {
        let is_new = !self.contains(position);
        self.0[position / 64] |= 1 << (position % 64);
        is_new
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(nth, &word)| members(word).map(move |bit| nth * 64 + bit))
    }
}

/// Finds the live cells from `base` up. Those below it count as live, and are not looked at.
pub struct Marker<'a> {
    heap: &'a Store,
    base: usize,
    live: Bits,
    work: Vec<Cell>,
    /// Tells whether marking should stop for good.
    gives_up: &'a dyn Fn() -> bool,
    /// The terms to mark before `gives_up` is asked again; 0 once it has said yes.
    steps_left: usize,
}

impl<'a> Marker<'a> {
    pub fn new(heap: &'a Store, base: usize, gives_up: &'a dyn Fn() -> bool) -> Self {
        Self { heap, base, live: Bits::new(heap.len() - base), work: Vec::new(), gives_up, steps_left: STRIDE }
    }

    /// Marks all that can be reached from `roots`.
    #[inline]
    pub fn mark_all(&mut self, roots: impl Iterator<Item = Cell>) {
        for root in roots {
            if root.is_pointer() && root.address() >= self.base && self.steps_left > 0 {
                self.trace(root);
            }
        }
    }

    fn trace(&mut self, root: Cell) {
        let base = self.base;
        let cells = self.heap.cells();
        let mut steps_left = self.steps_left;
        let mut next = Some(root);
        while let Some(cell) = next.take().or_else(|| self.work.pop()) {
            steps_left -= 1;
            if steps_left == 0 {
                if (self.gives_up)() {
                    break;
                }
                steps_left = STRIDE;
            }

            // Find the cells that it points to.
            let address = cell.address();
            let traced = match cell.tag() {
                Tag::Struct if self.live.insert(address - base) => self.heap.slots(cell),
                Tag::Var => address..address + 1,
                Tag::AttributedVar | Tag::List => address..address + 2,
                Tag::Boxed if self.live.insert(address - base) => {
                    for word in 0..self.heap.blob(cell).len() {
                        self.live.insert(address - base + word);
                    }
                    continue;
                }
                _ => continue,
            };

            // Mark them. The last argument waits longest, so that a list takes no room in `work`.
            for slot in traced.rev() {
                let content = cells[slot];
                if self.live.insert(slot - base) && content.is_pointer() && content.address() >= base {
                    // By the time that its turn comes, it will be in the processor's cache.
                    prefetch(cells.as_ptr().wrapping_add(content.address()).cast());
                    if let Some(later) = next.replace(content) {
                        self.work.push(later);
                    }
                }
            }
        }
        self.steps_left = steps_left;
    }

    /// `None` if it has given up.
    pub fn finish(self) -> Option<Forwarding> {
        let Self { base, live, steps_left: 1.., .. } = self else { return None };
        let count = |total: &mut usize, word: &u64| Some(std::mem::replace(total, *total + word.count_ones() as usize));
        let unmoved = base + 64 * live.0.iter().take_while(|&&word| word == u64::MAX).count();
        Some(Forwarding { base, unmoved, before_word: live.0.iter().scan(base, count).collect(), live })
    }
}

/// Where each live cell goes: to the count of live cells before it.
pub struct Forwarding {
    base: usize,
    /// All cells below this address are live.
    unmoved: usize,
    live: Bits,
    /// For each word of `live`, the new address of its first live cell.
    before_word: Vec<usize>,
}

impl Forwarding {
    pub fn is_live(&self, address: usize) -> bool {
        address < self.unmoved || self.live.contains(address - self.base)
    }

    #[inline(always)]
    pub fn address(&self, old: usize) -> usize {
        if old < self.unmoved {
            return old;
        }
        let word = (old - self.base) / 64;
        let bit = (old - self.base) % 64;
        self.before_word[word] + (self.live.0[word] & ((1 << bit) - 1)).count_ones() as usize
    }

    #[inline(always)]
    pub fn update(&self, cell: &mut Cell) {
        if cell.is_pointer() {
            *cell = cell.with_address(self.address(cell.address()));
        }
    }

    pub fn update_all<'a>(&self, cells: impl IntoIterator<Item = &'a mut Cell>) {
        for cell in cells {
            self.update(cell);
        }
    }

    /// Moves the live cells down, and updates the pointers among them.
    #[inline(always)]
    pub fn slide(&self, heap: &mut Store) {
        let cells = heap.cells_mut().as_mut_slice();
        let mut kept = self.base;
        // The words of a blob that are still to come, and only look like cells.
        let mut raw = 0;
        for (nth, &word) in self.live.0.iter().enumerate() {
            for bit in members(word) {
                let mut cell = cells[self.base + nth * 64 + bit];
                if raw > 0 {
                    raw -= 1;
                } else if cell.is_pointer() {
                    self.update(&mut cell);
                } else {
                    raw = cell.raw_words();
                }
                cells[kept] = cell;
                kept += 1;
            }
        }
        heap.truncate(kept);
    }
}
