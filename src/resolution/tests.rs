//! The core, driven by the smallest client: `reach(N)` holds `N` and all that its successors reach.

use super::*;
use std::collections::{BTreeSet, HashSet};

struct Reach<'a> {
    edges: &'a [(u32, u32)],
    resolution: Resolution<u32, TableId>,
    meetings: HashSet<(TableId, TableId, usize)>,
}

impl Reach<'_> {
    fn call(&mut self, vertex: u32, marker: Option<TableId>) -> TableId {
        let (table, is_complete) = match self.resolution.call(&[vertex], 1) {
            Node::Solution(table) => (table, self.resolve(vertex, table)),
            Node::Lookup(table) => (table, false),
            Node::Complete(table) => (table, true),
        };
        match marker {
            Some(marker) if is_complete => self.feed(table, 0..self.resolution.solutions(table).len(), marker),
            Some(marker) => self.resolution.suspend(table, marker),
            None => assert!(is_complete),
        }
        table
    }

    fn resolve(&mut self, vertex: u32, table: TableId) -> bool {
        for &(_, to) in self.edges.iter().filter(|edge| edge.0 == vertex) {
            self.call(to, Some(table));
        }
        self.resolution.exit(table, &[vertex]);
        loop {
            match self.resolution.next_task(table) {
                Task::Feed { lookup, table, solutions } => {
                    self.feed(table, solutions, *self.resolution.continuation(lookup))
                }
                task => return task == Task::Complete,
            }
        }
    }

    fn feed(&mut self, table: TableId, solutions: std::ops::Range<usize>, marker: TableId) {
        for position in solutions {
            assert!(self.meetings.insert((marker, table, position)), "a lookup node met a solution twice");
            let solution = self.resolution.solutions(table).get(position).unwrap().to_vec();
            self.resolution.exit(marker, &solution);
        }
    }
}

#[test]
fn every_table_is_the_closure_on_random_graphs() {
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let edges: BTreeSet<_> = (0..random.usize(..40)).map(|_| (random.u32(..20), random.u32(..20))).collect();
        let edges = Vec::from_iter(edges);
        let mut reach = Reach { edges: &edges, resolution: Resolution::default(), meetings: HashSet::new() };
        for start in 0..20 {
            let mut expected = BTreeSet::from([start]);
            while let Some(edge) = edges.iter().find(|edge| expected.contains(&edge.0) && !expected.contains(&edge.1)) {
                expected.insert(edge.1);
            }
            let table = reach.call(start, None);
            let mut found: Vec<_> = reach.resolution.solutions(table).iter().map(|(_, row)| row[0]).collect();
            found.sort_unstable();
            assert_eq!(found, Vec::from_iter(expected), "seed {seed}");
        }
    }
}

fn open(resolution: &mut Resolution<u32, ()>, key: u32) -> TableId {
    let Node::Solution(table) = resolution.call(&[key], 1) else { panic!("a new key is a solution node") };
    table
}

#[test]
fn a_paused_table_is_not_tied_to_its_caller_and_keeps_its_solutions_when_it_is_cut() {
    let mut resolution = Resolution::<u32, ()>::default();
    let outer = open(&mut resolution, 1);
    let inner = open(&mut resolution, 2);
    resolution.exit(inner, &[7]);
    resolution.leave(inner, 0);
    assert_eq!(resolution.current(), Some(outer));

    resolution.suspend(outer, ());
    resolution.resume(inner, inner);
    assert!(resolution.is_leader(inner));
    resolution.exit(inner, &[8]);
    resolution.leave(inner, 0);

    resolution.stop_paused_while(|_, _| true);
    assert_eq!(resolution.next_task(outer), Task::Complete);
    assert_eq!(resolution.call(&[2], 1), Node::Lookup(inner));
    assert_eq!(resolution.evaluate_again(inner, 2), inner);
    assert!(!resolution.exit(inner, &[8]));
    assert!(resolution.exit(inner, &[9]));
}

#[test]
fn an_abandoned_table_leaves_no_key_and_no_lookup_node() {
    let mut resolution = Resolution::<u32, ()>::default();
    let outer = open(&mut resolution, 1);
    let inner = open(&mut resolution, 2);
    resolution.suspend(outer, ());
    resolution.abandon(inner);
    resolution.exit(outer, &[7]);
    assert_eq!(resolution.next_task(outer), Task::Complete);
    assert!(matches!(resolution.call(&[2], 1), Node::Solution(_)));
}

#[test]
fn a_replaced_solution_is_not_read() {
    let mut resolution = Resolution::<u32, ()>::default();
    let table = open(&mut resolution, 1);
    resolution.exit(table, &[5]);
    resolution.exit_replacing(table, &[3], 1, &[0]);
    assert_eq!(resolution.next_task(table), Task::Complete);
    assert_eq!(resolution.solutions(table).iter().collect::<Vec<_>>(), [(1, &[3][..])]);
}
