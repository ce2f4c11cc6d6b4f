//! Directed graphs and their strongly connected components, in linear time and without recursion.
//!
//! Nothing here knows about Prolog: the nodes may be predicates, the tables of an analysis or the states of a type.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::cell::OnceCell;
use std::hash::Hash;

/// The strongly connected components that `roots` reach, in a graph whose nodes are the numbers below `count`.
///
/// A component comes after every component that it has an edge to. Its members are in the order of a depth-first
/// search, so the first is the one by which it was entered.
pub fn components<Successors: IntoIterator<Item = usize>>(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl FnMut(usize) -> Successors,
) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    visit_components(count, roots, successors, |members| found.push(members.to_vec()));
    found
}

/// Shows each of the [`components`] to `visit`. For a small graph, it allocates nothing.
///
/// This is Gabow's path-based algorithm, which `resolution` runs on line to complete tables.
pub fn visit_components<Successors: IntoIterator<Item = usize>>(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    mut successors: impl FnMut(usize) -> Successors,
    mut visit: impl FnMut(&[usize]),
) {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        New,
        /// With its position in `open`.
        Open(usize),
        Done,
    }

    let mut states: SmallVec<[State; 16]> = smallvec![State::New; count];
    // The visited nodes that have no component yet, and the positions among those at which a component may start.
    let mut open: SmallVec<[usize; 16]> = SmallVec::new();
    let mut starts: SmallVec<[usize; 16]> = SmallVec::new();
    // The nodes from a root to the current one, each with the successors that it has left.
    let mut path: SmallVec<[(usize, Successors::IntoIter); 16]> = SmallVec::new();
    let mut roots = roots.into_iter();

    loop {
        let next = match path.last_mut() {
            Some((_, rest)) => rest.next(),
            None => roots.next(),
        };
        match next.map(|node| (node, states[node])) {
            Some((node, State::New)) => {
                states[node] = State::Open(open.len());
                starts.push(open.len());
                open.push(node);
                path.push((node, successors(node).into_iter()));
            }
            // An edge back closes a cycle: all that was opened since is in one component with its target.
            Some((_, State::Open(position))) => starts.truncate(starts.partition_point(|&start| start <= position)),
            Some((_, State::Done)) => {}
            None => {
                let Some((node, _)) = path.pop() else { return };
                if let Some(&start) = starts.last().filter(|&&start| states[node] == State::Open(start)) {
                    starts.pop();
                    visit(&open[start..]);
                    for member in open.drain(start..) {
                        states[member] = State::Done;
                    }
                }
            }
        }
    }
}

/// The edges of all nodes in one direction, end to end.
struct Edges {
    targets: Vec<usize>,
    /// Where those of each node start, and at last where all end.
    starts: Vec<usize>,
}

impl Edges {
    fn of(&self, node: usize) -> &[usize] {
        &self.targets[self.starts[node]..self.starts[node + 1]]
    }

    /// The same edges in the other direction, by a counting sort.
    fn reversed(&self) -> Self {
        let mut starts = vec![0; self.starts.len()];
        for &target in &self.targets {
            starts[target] += 1;
        }
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }

        // Each entry is now an end. It becomes a start as the edges are put before it.
        let mut targets = vec![0; self.targets.len()];
        for source in (0..starts.len() - 1).rev() {
            for &target in self.of(source) {
                starts[target] -= 1;
                targets[starts[target]] = source;
            }
        }
        Self { targets, starts }
    }
}

/// The part of a graph that some roots reach, with its edges in both directions.
pub struct Graph<Node> {
    /// In the order of a breadth-first search. A node's number is its position here.
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, usize>,
    successors: Edges,
    predecessors: OnceCell<Edges>,
}

impl<Node: Copy + Eq + Hash> Graph<Node> {
    /// Builds the graph by asking once for the successors of each node that `roots` reach.
    pub fn explore<Successors: IntoIterator<Item = Node>>(
        roots: impl IntoIterator<Item = Node>,
        mut successors: impl FnMut(Node) -> Successors,
    ) -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            numbers: FxHashMap::default(),
            successors: Edges { targets: Vec::new(), starts: vec![0] },
            predecessors: OnceCell::new(),
        };
        for root in roots {
            graph.number(root);
        }

        let mut from = 0;
        while let Some(&node) = graph.nodes.get(from) {
            for successor in successors(node) {
                let to = graph.number(successor);
                graph.successors.targets.push(to);
            }
            graph.successors.starts.push(graph.successors.targets.len());
            from += 1;
        }
        graph
    }

    /// The number of a node, which is added if it is new.
    fn number(&mut self, node: Node) -> usize {
        *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// All nodes: the roots, and then the others by their distance from a root.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The nodes that `node` has an edge to: in a call graph, its callees.
    pub fn successors(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.neighbours(node, &self.successors)
    }

    /// The nodes that have an edge to `node`: in a call graph, its callers.
    pub fn predecessors(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.neighbours(node, self.reversed())
    }

    fn reversed(&self) -> &Edges {
        self.predecessors.get_or_init(|| self.successors.reversed())
    }

    fn neighbours<'a>(&'a self, node: Node, edges: &'a Edges) -> impl Iterator<Item = Node> + 'a {
        let numbers = self.numbers.get(&node).map_or(&[][..], |&number| edges.of(number));
        numbers.iter().map(|&number| self.nodes[number])
    }

    /// The strongly connected components, each after all that it has an edge to.
    pub fn components(&self) -> Vec<Vec<Node>> {
        let count = self.nodes.len();
        let numbered = components(count, 0..count, |from| self.successors.of(from).iter().copied());
        numbered.into_iter().map(|members| members.into_iter().map(|member| self.nodes[member]).collect()).collect()
    }

    /// The nodes that lie on a cycle.
    pub fn on_cycles(&self) -> impl Iterator<Item = Node> + '_ {
        let is_cycle =
            |members: &Vec<Node>| members.len() > 1 || self.successors(members[0]).any(|to| to == members[0]);
        self.components().into_iter().filter(is_cycle).flatten()
    }

    /// `targets`, and the nodes that lead to one of them. This is how a property spreads from callees to callers.
    pub fn leading_to(&self, targets: impl IntoIterator<Item = Node>) -> Vec<Node> {
        self.closure(targets, self.reversed())
    }

    /// `sources`, and the nodes that one of them leads to.
    pub fn reached_from(&self, sources: impl IntoIterator<Item = Node>) -> Vec<Node> {
        self.closure(sources, &self.successors)
    }

    fn closure(&self, starts: impl IntoIterator<Item = Node>, edges: &Edges) -> Vec<Node> {
        let mut found = Vec::new();
        let mut is_found = vec![false; self.nodes.len()];
        let mut rest: Vec<usize> = starts.into_iter().filter_map(|node| self.numbers.get(&node).copied()).collect();
        while let Some(number) = rest.pop() {
            if !is_found[number] {
                is_found[number] = true;
                found.push(self.nodes[number]);
                rest.extend(edges.of(number));
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_the_classes_of_mutual_reachability_in_order() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let edges: Vec<(u8, u8)> = (0..random.usize(..24)).map(|_| (random.u8(..12), random.u8(..12))).collect();
            let graph =
                Graph::explore(0..12, |from| edges.iter().filter(move |edge| edge.0 == from).map(|edge| edge.1));
            let components = graph.components();
            let place = |node: u8| components.iter().position(|members| members.contains(&node));

            assert_eq!(components.iter().map(Vec::len).sum::<usize>(), 12);
            for from in 0..12 {
                let reached = graph.reached_from([from]);
                for to in 0..12 {
                    let is_mutual = reached.contains(&to) && graph.leading_to([from]).contains(&to);
                    assert_eq!(place(from) == place(to), is_mutual, "seed {seed}");
                    assert!(!reached.contains(&to) || place(to) <= place(from), "seed {seed}");
                    assert_eq!(graph.predecessors(to).any(|node| node == from), edges.contains(&(from, to)));
                }
            }
        }
    }

    #[test]
    fn a_long_cycle_needs_no_stack() {
        let count = 1_000_000;
        assert_eq!(components(count, [0], |from| [(from + 1) % count]), [Vec::from_iter(0..count)]);
    }
}
