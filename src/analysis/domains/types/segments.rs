//! List segments: that one leaf is some elements followed by another leaf, as in a difference list.
//!
//! A type alone cannot describe a list whose tail is still open. After
//!
//! ```text
//! ( X > 0 -> Kept = [X|Rest] ; Kept = Rest )
//! ```
//!
//! both `Kept` and `Rest` have the type `any`, but a segment of integers leads from one to the other. Once a later goal
//! makes `Rest` a list, the segment makes `Kept` one too.

use super::graph::{CONS, Graph, Type};
use super::leaves::{Leaves, TypeDomain};
use crate::analysis::domains::per_leaf::Values;
use crate::analysis::state::{Domain, Few, Terms};
use crate::term::{Cell, atom};
use smallvec::{SmallVec, smallvec};

/// The most list cells and segments that are followed from one term.
const MAX_STEPS: usize = 256;
/// The most segments of a tuple. Leaving one out only loses a relation.
const MAX_SEGMENTS: usize = 32;

/// The leaf `start` is any number of elements, and then either the leaf `end` or `[]`.
///
/// So a leaf that is known to be a list has a segment to every other, and those are not stored.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Segment {
    start: usize,
    end: usize,
    element: Type,
}

impl Segment {
    /// The same segment, after `offset` leaves have been put before all others.
    pub fn shifted(self, offset: usize) -> Self {
        Self { start: self.start + offset, end: self.end + offset, ..self }
    }

    fn ends(self) -> (usize, usize) {
        (self.start, self.end)
    }
}

/// Whether a term of this type may be a list cell, but need not be a list.
fn is_open_list(graph: &mut Graph, of: Type) -> bool {
    of == Type::ANY || graph[of].arguments(CONS).is_some() && graph.elements(of).is_none()
}

impl TypeDomain {
    fn type_at(&mut self, types: &Values<Type>, terms: &Terms, cell: Cell) -> Type {
        terms.leaf(cell).map_or_else(|| self.each.project(types, terms, &[cell])[0], |leaf| types[leaf])
    }

    /// The same leaves, where each segment whose end has become a list makes its start one. `None` if none has.
    pub(super) fn close_segments(&mut self, leaves: &Leaves, terms: &Terms) -> Option<Leaves> {
        let cell_of = |leaf: usize| terms.leaf_cells()[leaf];
        let mut closed: Option<Leaves> = None;
        loop {
            let current = closed.as_ref().unwrap_or(leaves);
            let found = current.segments.iter().enumerate().find_map(|(position, segment)| {
                let end = self.type_at(&current.types, terms, cell_of(segment.end));
                Some((position, self.each.0.graph.elements(end)?))
            });
            let Some((position, later)) = found else { return closed };

            // Unify the start with a new leaf that is such a list. If that fails, no tuple is left, and anything holds.
            let current = closed.get_or_insert_with(|| leaves.clone());
            let segment = current.segments.remove(position);
            let graph = &mut self.each.0.graph;
            let element = graph.join(segment.element, later);
            current.types.push(graph.list(element));
            self.each.bind(&mut current.types, leaves.len(), terms, cell_of(segment.start));
            current.types.pop();
        }
    }

    /// The segments between `cells`, which have the types `projected`.
    pub(super) fn project_segments(
        &mut self,
        leaves: &Leaves,
        terms: &Terms,
        cells: &[Cell],
        projected: &[Type],
    ) -> Vec<Segment> {
        // A segment joins two open lists.
        let mut open_lists = projected.iter().filter(|&&one| is_open_list(&mut self.each.0.graph, one));
        if open_lists.nth(1).is_none() {
            return Vec::new();
        }

        // A leaf leads to another cell only if it is listed again, or if a segment starts at it.
        let mut ways_on: SmallVec<[u8; 64]> = smallvec![0; terms.leaf_cells().len()];
        let starts = leaves.segments.iter().map(|segment| terms.leaf_cells()[segment.start]);
        for leaf in cells.iter().copied().chain(starts).filter_map(|cell| terms.leaf(cell)) {
            ways_on[leaf] = ways_on[leaf].saturating_add(1);
        }

        let mut segments = Vec::new();
        for (start, &cell) in cells.iter().enumerate() {
            let is_dead_end = terms.leaf(cell).is_some_and(|leaf| ways_on[leaf] == 1);
            if is_dead_end || !is_open_list(&mut self.each.0.graph, projected[start]) {
                continue;
            }

            let tails = self.tails(leaves, terms, cell);
            let graph = &mut self.each.0.graph;
            for (end, &other) in cells.iter().enumerate().filter(|&(end, _)| end != start) {
                if let Some(&(_, element)) = tails.iter().find(|(tail, _)| *tail == terms.resolve(other))
                    && is_open_list(graph, projected[end])
                    && segments.len() < MAX_SEGMENTS
                {
                    segments.push(Segment { start, end, element: graph.coarsen(element) });
                }
            }
        }
        segments
    }

    /// The terms that list cells and segments lead to from `start`, each with the type of the elements on the way.
    fn tails(&mut self, leaves: &Leaves, terms: &Terms, start: Cell) -> Few<(Cell, Type)> {
        let cell_of = |leaf: usize| terms.resolve(terms.leaf_cells()[leaf]);
        let mut tails: Few<_> = smallvec![(terms.resolve(start), Type::NONE)];
        for next in 0..MAX_STEPS {
            let Some(&(cell, before)) = tails.get(next) else { break };
            let leaving = leaves.segments.iter().filter(|segment| cell_of(segment.start) == cell);
            let mut steps: Few<_> = leaving.map(|segment| (cell_of(segment.end), segment.element)).collect();
            if let Some([head, tail]) = terms.matching(cell, atom::DOT) {
                steps.push((terms.resolve(tail), self.type_at(&leaves.types, terms, head)));
            }

            for (tail, element) in steps {
                if tails.iter().all(|&(known, _)| known != tail) {
                    tails.push((tail, self.each.0.graph.join(before, element)));
                }
            }
        }
        tails
    }

    /// The type of the elements between two leaves, if a segment joins them.
    fn element_between(&mut self, leaves: &Leaves, ends: (usize, usize)) -> Option<Type> {
        match leaves.segments.iter().find(|segment| segment.ends() == ends) {
            Some(segment) => Some(segment.element),
            None => self.each.0.graph.elements(leaves[ends.0]),
        }
    }

    /// The segments that two tuples have in common.
    pub(super) fn join_segments(&mut self, old: &Leaves, new: &Leaves) -> Vec<Segment> {
        if old.segments.is_empty() && new.segments.is_empty() {
            return Vec::new();
        }

        // Where the old tuple has a list, the new one decides. So a join that changes no type adds no segment.
        let mut candidates = old.segments.clone();
        candidates
            .extend(new.segments.iter().filter(|segment| self.each.0.graph.elements(old[segment.start]).is_some()));
        candidates.sort_by_key(|segment| segment.ends());
        candidates.dedup_by_key(|segment| segment.ends());

        let mut segments = Vec::new();
        for segment in candidates {
            if let [Some(left), Some(right)] = [old, new].map(|side| self.element_between(side, segment.ends())) {
                segments.push(Segment { element: self.each.0.graph.join(left, right), ..segment });
            }
        }
        segments
    }

    /// Widens the elements of the segments of a join against those of `old`.
    pub(super) fn widen_segments(&mut self, old: &Leaves, mut joined: Vec<Segment>) -> Vec<Segment> {
        for segment in &mut joined {
            let before = self.element_between(old, segment.ends()).unwrap_or(Type::NONE);
            if before != segment.element {
                segment.element = self.each.0.graph.widen(before, segment.element);
            }
        }
        joined
    }
}
