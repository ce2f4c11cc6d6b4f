//! Strongly connected components, by Tarjan's algorithm, in buffers that are used again.

const UNSEEN: u32 = u32::MAX;

/// A directed graph whose nodes are numbered in the order in which their edges are given.
#[derive(Default)]
pub struct Graph {
    /// For each node, where its edges end.
    ends: Vec<u32>,
    targets: Vec<u32>,
}

impl Graph {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.targets.clear();
    }

    /// Adds an edge from the node that is being given.
    #[inline]
    pub fn add_edge(&mut self, target: usize) {
        self.targets.push(target as u32);
    }

    pub fn end_node(&mut self) {
        self.ends.push(self.targets.len() as u32);
    }

    pub fn node_count(&self) -> usize {
        self.ends.len()
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    #[inline]
    pub fn successors(&self, node: usize) -> &[u32] {
        let start = if node == 0 { 0 } else { self.ends[node - 1] };
        &self.targets[start as usize..self.ends[node] as usize]
    }
}

#[derive(Default)]
pub struct Components {
    /// For each node, when it was first visited.
    order: Vec<u32>,
    /// For each node, the order of its component's root, once the component is complete.
    component: Vec<u32>,
    /// The visited nodes whose component is not complete.
    open: Vec<u32>,
    path: Vec<Visit>,
}

#[derive(Clone, Copy)]
struct Visit {
    node: u32,
    next_edge: u32,
    /// The least order among the open nodes that it is known to reach.
    lowest: u32,
}

impl Components {
    /// Whether two nodes reach each other, in the graph last given to `find`.
    #[inline]
    pub fn are_connected(&self, this: usize, that: usize) -> bool {
        self.component[this] == self.component[that]
    }

    pub fn find(&mut self, graph: &Graph) {
        for numbers in [&mut self.order, &mut self.component] {
            numbers.clear();
            numbers.resize(graph.node_count(), UNSEEN);
        }
        let mut visited = 0;
        for root in 0..graph.node_count() {
            if self.order[root] == UNSEEN {
                self.enter(root as u32, &mut visited);
                self.search(graph, &mut visited);
            }
        }
    }

    fn enter(&mut self, node: u32, visited: &mut u32) {
        self.order[node as usize] = *visited;
        self.open.push(node);
        self.path.push(Visit { node, next_edge: 0, lowest: *visited });
        *visited += 1;
    }

    fn search(&mut self, graph: &Graph, visited: &mut u32) {
        'visits: while let Some(mut visit) = self.path.pop() {
            // Go down to the first successor that is new.
            for &target in &graph.successors(visit.node as usize)[visit.next_edge as usize..] {
                visit.next_edge += 1;
                if self.order[target as usize] == UNSEEN {
                    self.path.push(visit);
                    self.enter(target, visited);
                    continue 'visits;
                }
                if self.component[target as usize] == UNSEEN {
                    visit.lowest = visit.lowest.min(self.order[target as usize]);
                }
            }

            // A node that reaches nothing older is the root of a component.
            if visit.lowest == self.order[visit.node as usize] {
                while let Some(member) = self.open.pop() {
                    self.component[member as usize] = visit.lowest;
                    if member == visit.node {
                        break;
                    }
                }
            } else if let Some(parent) = self.path.last_mut() {
                parent.lowest = parent.lowest.min(visit.lowest);
            }
        }
    }
}
