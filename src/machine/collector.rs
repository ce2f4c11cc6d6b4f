//! The garbage collector: mark, then slide. Sliding keeps cells in order of age, which backtracking depends on.

use super::Machine;
use super::instruction::Address;
use crate::term::{Cell, Store, Tag};
use rustc_hash::FxHashSet;

/// The heap may grow by this many cells between collections, however little is live. It fits the processor's cache.
const MIN_GROWTH: usize = 1 << 17;

pub struct Collector {
    /// The size of the heap at which the next collection is due.
    threshold: usize,
    /// Collect at every call.
    pub is_forced: bool,
}

impl Default for Collector {
    fn default() -> Self {
        Self { threshold: MIN_GROWTH, is_forced: false }
    }
}

struct Bits(Vec<u64>);

impl Bits {
    fn new(len: usize) -> Self {
        Self(vec![0; len / 64 + 1])
    }

    #[inline]
    fn contains(&self, position: usize) -> bool {
        self.0[position / 64] >> (position % 64) & 1 == 1
    }

    /// Tells whether it is new.
    #[inline]
    fn insert(&mut self, position: usize) -> bool {
        let is_new = !self.contains(position);
        self.0[position / 64] |= 1 << (position % 64);
        is_new
    }

    fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(nth, &word)| {
            let rest = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
            rest.take_while(|&rest| rest != 0).map(move |rest| nth * 64 + rest.trailing_zeros() as usize)
        })
    }
}

struct Marker<'a> {
    heap: &'a Store,
    live: Bits,
    work: Vec<Cell>,
}

impl Marker<'_> {
    fn mark(&mut self, root: Cell) {
        self.work.push(root);
        while let Some(cell) = self.work.pop() {
            let address = cell.address();
            let traced = match cell.tag() {
                Tag::Var => address..address + 1,
                Tag::AttributedVar | Tag::List => address..address + 2,
                Tag::Struct if self.live.insert(address) => self.heap.slots(cell),
                Tag::Boxed if self.live.insert(address) => {
                    (address..address + self.heap.blob(cell).len()).for_each(|word| _ = self.live.insert(word));
                    continue;
                }
                _ => continue,
            };
            for slot in traced.rev() {
                let content = self.heap.get(slot);
                if self.live.insert(slot) && content.is_pointer() {
                    self.work.push(content);
                }
            }
        }
    }
}

/// Where each live cell goes: to the count of live cells before it.
struct Forwarding {
    live: Bits,
    before_word: Vec<usize>,
}

impl Forwarding {
    fn new(live: Bits) -> Self {
        let counts =
            live.0.iter().scan(0, |total, word| Some(std::mem::replace(total, *total + word.count_ones() as usize)));
        Self { before_word: counts.collect(), live }
    }

    #[inline]
    fn address(&self, old: usize) -> usize {
        self.before_word[old / 64] + (self.live.0[old / 64] & ((1 << (old % 64)) - 1)).count_ones() as usize
    }

    #[inline]
    fn update(&self, cell: &mut Cell) {
        if cell.is_pointer() {
            *cell = cell.with_address(self.address(cell.address()));
        }
    }

    fn slide(&self, heap: &mut Store) {
        let (cells, mut kept, mut raw) = (heap.cells_mut(), 0, 0);
        self.live.iter().for_each(|old| {
            let mut cell = cells[old];
            if raw > 0 {
                raw -= 1;
            } else {
                raw = cell.raw_words();
                self.update(&mut cell);
            }
            cells[kept] = cell;
            kept += 1;
        });
        cells.truncate(kept);
    }
}

impl Machine {
    #[inline]
    pub(super) fn is_collection_due(&self) -> bool {
        self.heap.len() > self.collector.threshold || self.collector.is_forced || self.procedures.is_reclaiming_due()
    }

    /// Makes the next call collect garbage.
    pub fn request_collection(&mut self) {
        self.collector.threshold = 0;
        self.request_poll();
    }

    /// Makes every call collect garbage, which shows up any root that the collector does not know.
    pub fn force_collection(&mut self, is_forced: bool) {
        self.collector.is_forced = is_forced;
        self.request_poll();
    }

    /// Only at a call, whose `arity` arguments are in the registers.
    pub(super) fn collect(&mut self, arity: usize) {
        self.rewrites += 1;
        self.drop_needless_trail();
        let (slots, code) = self.scan_frames();
        let forwarding = Forwarding::new(self.mark(arity, &slots));
        self.retain_trail(|_, undo| forwarding.live.contains(undo.address));
        for undo in &mut self.trail {
            undo.address = forwarding.address(undo.address);
            forwarding.update(&mut undo.old);
        }
        let roots = self.registers[..arity].iter_mut().chain(&mut self.saved).chain(self.globals.values_mut());
        roots.for_each(|cell| forwarding.update(cell));
        slots.iter().for_each(|slot| forwarding.update(&mut self.frames[slot]));
        self.choices.iter_mut().for_each(|choice| choice.heap = forwarding.address(choice.heap));
        self.frozen = forwarding.address(self.frozen);
        forwarding.slide(&mut self.heap);
        self.reset_heap_mark();
        self.reclaim_code(code);
        self.plan_next_collection();
    }

    fn plan_next_collection(&mut self) {
        let work = self.heap.len() + self.stack_bytes() / size_of::<Cell>();
        let room = self.limits.memory.saturating_sub(self.memory_used()) / size_of::<Cell>();
        // Near the limit, collecting ever more often would only put off the error.
        let growth = (work * 2).max(MIN_GROWTH).min(room / 2).max(work / 4);
        self.collector.threshold = self.heap.len() + growth;
        self.heap.cells_mut().shrink_to(self.collector.threshold * 2);
    }

    /// The live slots of all frames, and the code addresses in use if any code is waiting to be freed.
    fn scan_frames(&self) -> (Bits, Vec<Address>) {
        let (mut slots, mut visited) = (Bits::new(self.frame_top()), Bits::new(self.frame_top()));
        let wants_code = self.procedures.has_retired_code();
        let mut code = Vec::from_iter(self.choices.iter().filter(|_| wants_code).map(|choice| choice.alternative));
        let chains = self.choices.iter().map(|choice| (choice.frame as usize, choice.continuation));
        for (mut frame, mut continuation) in chains.chain([(self.frame, self.continuation)]) {
            while frame != 0 {
                code.extend(wants_code.then_some(continuation));
                self.live_slots(frame, continuation).for_each(|slot| _ = slots.insert(slot));
                if !visited.insert(frame) {
                    break;
                }
                (frame, continuation) = self.parent(frame);
            }
        }
        (slots, code)
    }

    fn mark(&self, arity: usize, slots: &Bits) -> Bits {
        let mut marker = Marker { heap: &self.heap, live: Bits::new(self.heap.len()), work: Vec::new() };
        marker.live.insert(0);
        self.registers[..arity]
            .iter()
            .chain(&self.saved)
            .chain(self.globals.values())
            .for_each(|&cell| marker.mark(cell));
        slots.iter().for_each(|slot| marker.mark(self.frames[slot]));
        self.trail.iter().filter(|undo| undo.old != Cell::var(undo.address)).for_each(|undo| marker.mark(undo.old));
        marker.live
    }

    /// Cuts leave entries for cells that backtracking will discard anyway, and loops assign one cell again and again.
    fn drop_needless_trail(&mut self) {
        let frozen = self.frozen;
        let mut assigned = FxHashSet::default();
        self.retain_trail(|choice, undo| {
            undo.address < choice.heap.max(frozen)
                && (undo.old == Cell::var(undo.address) || assigned.insert((choice.trail, undo.address)))
        });
    }

    /// `keep` sees each entry with the choice point that would undo it first.
    fn retain_trail(&mut self, mut keep: impl FnMut(&super::stacks::Choice, &super::stacks::Undo) -> bool) {
        let mut kept = 0;
        for level in 0..self.choices.len() {
            let choice = self.choices[level];
            self.choices[level].trail = kept;
            for position in choice.trail..self.choices.get(level + 1).map_or(self.trail.len(), |next| next.trail) {
                if keep(&choice, &self.trail[position]) {
                    self.trail[kept] = self.trail[position];
                    kept += 1;
                }
            }
        }
        self.trail.truncate(kept);
    }
}
