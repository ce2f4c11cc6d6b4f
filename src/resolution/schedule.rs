//! Lookup nodes, the order in which they are fed, and completion.
//!
//! Incomplete tables form a stack, cut into components: runs of tables that depend on each other. A lookup on an older
//! table merges all components above it, which finds exactly the strongly connected ones. Only the top component is
//! ever worked on, by its oldest table, and it is complete when none of its lookup nodes has an unseen solution.

use super::negation::Rule;
use super::{Status, TableId};
use smallvec::SmallVec;
use std::collections::{BTreeSet, VecDeque};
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

/// How a lookup node is fed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feeding {
    Batches,
    Singly,
    /// Once and with no solutions, when nothing else is left to do. That is how a negation waits.
    Last,
}

struct LookupNode<K> {
    continuation: K,
    table: u32,
    /// The table whose call-exit marker the continuation ends in.
    owner: TableId,
    /// How many solutions it has been fed.
    cursor: u32,
    feeding: Feeding,
}

struct OpenTable {
    id: TableId,
    caller: Option<TableId>,
    /// Lookup nodes from this one on were made after the table was opened.
    first_lookup: u32,
    /// No lookup node has been given a solution from this position on.
    fed: u32,
    /// Its lookup nodes that have seen every solution.
    idle: SmallVec<[LookupId; 4]>,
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
    /// The lookup nodes that are fed last, oldest first.
    waiting: Vec<LookupId>,
    /// The table for whose sake the client is working.
    pub current: Option<TableId>,
    /// The derivations of conditional solutions. Those of the top component come last.
    pub rules: Vec<Rule>,
    /// The positions of tables that are out of date already, and go when they are complete.
    pub doomed: BTreeSet<u32>,
    /// What the continuations and the rules own.
    pub owned_bytes: usize,
    /// Some of its tables may have readers already.
    pub was_paused: bool,
}

impl<K> Default for Schedule<K> {
    fn default() -> Self {
        let (open, components, lookups, waiting, rules, doomed) = Default::default();
        Self { open, components, lookups, waiting, current: None, rules, doomed, owned_bytes: 0, was_paused: false }
    }
}

impl<K> Schedule<K> {
    #[inline]
    pub fn open(&mut self, id: TableId) -> Status {
        let (position, first_lookup) = (self.open.len() as u32, self.lookups.len() as u32);
        self.open.push(OpenTable { id, caller: self.current.replace(id), first_lookup, fed: 0, idle: SmallVec::new() });
        self.components.push(Component { leader: position, ready: VecDeque::new() });
        Status::Incomplete(position)
    }

    pub fn suspend(&mut self, table: u32, continuation: K, feeding: Feeding, has_solutions: bool) {
        let lookup = LookupId(self.lookups.len() as u32);
        let owner = self.current.unwrap_or(self.open[table as usize].id);
        self.lookups.push(LookupNode { continuation, table, owner, cursor: 0, feeding });
        while let Some(mut upper) = self.components.pop_if(|component| component.leader > table)
            && let Some(Component { ready, .. }) = self.components.last_mut()
        {
            if upper.ready.len() >= ready.len() {
                std::mem::swap(&mut upper.ready, ready);
            }
            ready.append(&mut upper.ready);
        }
        match (feeding, self.components.last_mut()) {
            (Feeding::Last, _) => self.waiting.push(lookup),
            (_, Some(component)) if has_solutions => component.ready.push_back(lookup),
            _ => self.open[table as usize].idle.push(lookup),
        }
    }

    #[inline]
    pub fn has_fed(&self, table: u32, position: usize) -> bool {
        position < self.open[table as usize].fed as usize
    }

    /// The table has a new solution.
    #[inline(always)]
    pub fn wake(&mut self, table: u32) {
        if !self.open[table as usize].idle.is_empty() {
            self.wake_idle(table);
        }
    }

    fn wake_idle(&mut self, table: u32) {
        if let Some(component) = self.components.iter_mut().rfind(|component| component.leader <= table) {
            let idle = &mut self.open[table as usize].idle;
            component.ready.extend(idle.as_slice());
            idle.clear();
        }
    }

    #[inline]
    pub fn next_task(&mut self, table: u32, solution_count: impl Fn(TableId) -> usize) -> Task {
        let OpenTable { caller, first_lookup, .. } = self.open[table as usize];
        self.current = caller;
        let Some(component) = self.components.last_mut().filter(|component| component.leader == table) else {
            return Task::Depends;
        };
        let next = component.ready.pop_front().or_else(|| self.waiting.pop_if(|lookup| lookup.0 >= first_lookup));
        let Some(lookup) = next else { return Task::Complete };
        let node = &mut self.lookups[lookup.0 as usize];
        let source = &mut self.open[node.table as usize];
        let (start, count) = (node.cursor as usize, solution_count(source.id));
        let end = match node.feeding {
            Feeding::Batches => count,
            Feeding::Singly => start + 1,
            Feeding::Last => start,
        };
        match node.feeding {
            Feeding::Last => {}
            _ if end < count => component.ready.push_back(lookup),
            _ => source.idle.push(lookup),
        }
        (node.cursor, source.fed, self.current) = (end as u32, source.fed.max(end as u32), Some(node.owner));
        Task::Feed { lookup, table: source.id, solutions: start..end }
    }

    /// Takes off the tables from `position` on, with the lookup nodes made for their sake.
    #[inline]
    pub fn close(&mut self, position: u32, mut closed: impl FnMut(TableId)) {
        let OpenTable { caller, first_lookup, .. } = self.open[position as usize];
        self.current = caller;
        self.open.drain(position as usize..).for_each(|table| closed(table.id));
        while self.components.pop_if(|component| component.leader >= position).is_some() {}
        if self.lookups.len() > first_lookup as usize {
            self.drop_lookups(position, first_lookup);
        }
        if position == 0 {
            (self.owned_bytes, self.was_paused) = (0, false);
        }
    }

    fn drop_lookups(&mut self, position: u32, first_lookup: u32) {
        while self.waiting.pop_if(|lookup| lookup.0 >= first_lookup).is_some() {}
        // Only abandoned tables leave lookup nodes on older ones behind.
        let tables = self.lookups.drain(first_lookup as usize..).map(|node| node.table);
        let strayed_to: BTreeSet<u32> = tables.filter(|&table| table < position).collect();
        for &table in &strayed_to {
            self.open[table as usize].idle.retain(|lookup| lookup.0 < first_lookup);
        }
        if let Some(component) = self.components.last_mut().filter(|_| !strayed_to.is_empty()) {
            component.ready.retain(|lookup| lookup.0 < first_lookup);
        }
    }

    /// Puts a paused evaluation on top, as if the current table had called its oldest. Reports each table's new status.
    pub fn adopt(&mut self, mut paused: Self, mut moved: impl FnMut(TableId, Status)) {
        let (tables, lookups) = (self.open.len() as u32, self.lookups.len() as u32);
        paused.open[0].caller = self.current;
        for (table, position) in paused.open.iter_mut().zip(tables..) {
            table.first_lookup += lookups;
            table.idle.iter_mut().for_each(|lookup| lookup.0 += lookups);
            moved(table.id, Status::Incomplete(position));
        }
        for component in &mut paused.components {
            component.leader += tables;
            component.ready.iter_mut().for_each(|lookup| lookup.0 += lookups);
        }
        paused.lookups.iter_mut().for_each(|node| node.table += tables);
        self.waiting.extend(paused.waiting.iter().map(|lookup| LookupId(lookup.0 + lookups)));
        self.open.append(&mut paused.open);
        self.components.append(&mut paused.components);
        self.lookups.append(&mut paused.lookups);
        self.rules.append(&mut paused.rules);
        self.owned_bytes += paused.owned_bytes;
        self.was_paused = true;
    }

    #[inline]
    pub fn table_at(&self, position: u32) -> Option<TableId> {
        self.open.get(position as usize).map(|table| table.id)
    }

    pub fn caller(&self) -> Option<TableId> {
        self.open.last()?.caller
    }

    pub fn has_tasks(&self) -> bool {
        !self.waiting.is_empty() || self.components.iter().any(|component| !component.ready.is_empty())
    }

    /// Who has called whom.
    pub fn calls(&self) -> impl Iterator<Item = (TableId, TableId)> + '_ {
        let lookups = self.lookups.iter().filter_map(|node| Some((node.owner, self.table_at(node.table)?)));
        self.open.iter().filter_map(|table| Some((table.caller?, table.id))).chain(lookups)
    }

    pub fn continuation(&self, lookup: LookupId) -> &K {
        &self.lookups[lookup.0 as usize].continuation
    }

    pub fn continuations(&self) -> impl Iterator<Item = &K> {
        self.lookups.iter().map(|node| &node.continuation)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.open) + size_of_val(&*self.components) + size_of_val(&*self.lookups) + self.owned_bytes
    }
}
