//! Lookup nodes, the order in which they are fed, and completion.
//!
//! Incomplete tables form a stack, cut into components: runs of tables that depend on each other. A lookup on an older
//! table merges all components above it, which finds exactly the strongly connected ones. Only the top component is
//! ever worked on, by its oldest table, and it is complete when none of its lookup nodes has an unseen solution.

use super::{Status, TableId};
use std::collections::VecDeque;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LookupId(u32);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Task {
    /// Run the continuation of `lookup` with each of these solutions of `table`.
    Feed { lookup: LookupId, table: TableId, solutions: Range<usize> },
    /// The table is complete: its caller may read it.
    Complete,
    /// The table depends on an older one that is incomplete: its caller must become a lookup node.
    Depends,
}

struct LookupNode<K> {
    continuation: K,
    table: u32,
    /// How many solutions it has been fed.
    cursor: usize,
}

struct OpenTable {
    id: TableId,
    /// Lookup nodes from this one on were made after the table was opened.
    first_lookup: usize,
    /// Its lookup nodes that have seen every solution.
    idle: Vec<LookupId>,
}

struct Component {
    leader: u32,
    /// Lookup nodes with unseen solutions. First in, first out lets solutions gather into large batches.
    ready: VecDeque<LookupId>,
}

pub struct Schedule<K> {
    open: Vec<OpenTable>,
    components: Vec<Component>,
    lookups: Vec<LookupNode<K>>,
}

impl<K> Default for Schedule<K> {
    fn default() -> Self {
        Self { open: Vec::new(), components: Vec::new(), lookups: Vec::new() }
    }
}

impl<K> Schedule<K> {
    pub fn open(&mut self, id: TableId) -> Status {
        let position = self.open.len() as u32;
        self.open.push(OpenTable { id, first_lookup: self.lookups.len(), idle: Vec::new() });
        self.components.push(Component { leader: position, ready: VecDeque::new() });
        Status::Incomplete(position)
    }

    pub fn suspend(&mut self, table: u32, continuation: K, has_solutions: bool) {
        let lookup = LookupId(self.lookups.len() as u32);
        self.lookups.push(LookupNode { continuation, table, cursor: 0 });
        let mut ready = VecDeque::new();
        while let Some(mut component) = self.components.pop() {
            if component.ready.len() > ready.len() {
                std::mem::swap(&mut component.ready, &mut ready);
            }
            ready.append(&mut component.ready);
            if component.leader <= table {
                if has_solutions {
                    ready.push_back(lookup);
                } else {
                    self.open[table as usize].idle.push(lookup);
                }
                return self.components.push(Component { leader: component.leader, ready });
            }
        }
    }

    /// The table has a new solution.
    #[inline]
    pub fn wake(&mut self, table: u32) {
        let idle = &mut self.open[table as usize].idle;
        if !idle.is_empty()
            && let Some(component) = self.components.iter_mut().rfind(|component| component.leader <= table)
        {
            component.ready.extend(idle.drain(..));
        }
    }

    pub fn next_task(&mut self, table: u32, solution_count: impl Fn(TableId) -> usize) -> Task {
        let Some(component) = self.components.last_mut().filter(|component| component.leader == table) else {
            return Task::Depends;
        };
        let Some(lookup) = component.ready.pop_front() else { return Task::Complete };
        let node = &mut self.lookups[lookup.0 as usize];
        let source = &mut self.open[node.table as usize];
        source.idle.push(lookup);
        let solutions = node.cursor..solution_count(source.id);
        node.cursor = solutions.end;
        Task::Feed { lookup, table: source.id, solutions }
    }

    /// Takes off the tables from `position` on, with the lookup nodes made for their sake.
    pub fn close(&mut self, position: u32, mut closed: impl FnMut(TableId)) {
        let first_lookup = self.open[position as usize].first_lookup;
        self.open.drain(position as usize..).for_each(|table| closed(table.id));
        while self.components.pop_if(|component| component.leader >= position).is_some() {}
        // Only abandoned tables leave lookup nodes on older ones behind.
        let mut has_strays = false;
        for node in self.lookups.drain(first_lookup..).filter(|node| node.table < position) {
            self.open[node.table as usize].idle.retain(|lookup| (lookup.0 as usize) < first_lookup);
            has_strays = true;
        }
        if let Some(component) = self.components.last_mut().filter(|_| has_strays) {
            component.ready.retain(|lookup| (lookup.0 as usize) < first_lookup);
        }
    }

    pub fn continuation(&self, lookup: LookupId) -> &K {
        &self.lookups[lookup.0 as usize].continuation
    }

    pub fn is_active(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.open) + size_of_val(&*self.components) + size_of_val(&*self.lookups)
    }
}
