//! Lookup nodes, the order in which they are fed, and completion.
//!
//! Incomplete tables form a stack, the SLG-WAM's completion stack, which is cut into *components*: runs of tables that
//! depend on each other. Only the top component is ever worked on, by its oldest table, the *leader*. It is complete
//! when none of its lookup nodes has an unseen solution.
//!
//! A lookup node on an older table merges all components above that table's into it. For `p` calls `q` calls `r`:
//!
//! ```text
//! [p] [q] [r]      r looks up q:      [p] [q r]      r is spent, but must wait; q, the leader, feeds both
//!                  r looks up p:      [p q r]        all three complete together
//! ```

use super::delays::Rule;
use super::table::{Status, TableId};
use smallvec::SmallVec;
use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

/// A lookup node, by its position in the order in which they were made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LookupId(u32);

/// What the client must do next for a solution node whose clauses are spent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Task {
    /// Run the continuation of `lookup` with each of these solutions of `table`.
    Feed { lookup: LookupId, table: TableId, solutions: Range<usize> },
    /// The table is complete, unless an assumption about it has failed: its caller may read it.
    Complete,
    /// The table depends on an older one that is incomplete: its caller must become a lookup node.
    Depends,
}

/// How a lookup node is fed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feeding {
    /// With all solutions that it has not seen, in one task.
    Batches,
    /// With one solution in each task.
    Singly,
    /// Once and with no solutions, when nothing else is left to do. That is how a negation waits.
    Last,
}

struct LookupNode<K> {
    continuation: K,
    /// The position of the table that it reads.
    table: u32,
    /// The table whose call-exit marker the continuation ends in.
    owner: TableId,
    /// How many solutions it has seen.
    cursor: u32,
    feeding: Feeding,
}

/// An entry of the completion stack.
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
    /// The position of its oldest table.
    leader: u32,
    /// Lookup nodes with unseen solutions. First in, first out lets solutions gather into large batches.
    ready: VecDeque<LookupId>,
}

/// One evaluation: a completion stack with its lookup nodes.
pub struct Schedule<W, K> {
    open: Vec<OpenTable>,
    components: Vec<Component>,
    lookups: Vec<LookupNode<K>>,
    /// The lookup nodes that are fed last, oldest first.
    waiting: Vec<LookupId>,
    /// The table for whose sake the client is working.
    pub current: Option<TableId>,
    /// The derivations of conditional solutions. Those of the top component come last.
    pub rules: Vec<Rule<W>>,
    pub rule_bytes: usize,
    /// What the continuations own. It is only counted down when the whole stack is empty.
    pub continuation_bytes: usize,
    /// Callers outside the evaluation may be reading its tables.
    pub has_outside_readers: bool,
}

impl<W, K> Default for Schedule<W, K> {
    fn default() -> Self {
        Self {
            open: Vec::new(),
            components: Vec::new(),
            lookups: Vec::new(),
            waiting: Vec::new(),
            current: None,
            rules: Vec::new(),
            rule_bytes: 0,
            continuation_bytes: 0,
            has_outside_readers: false,
        }
    }
}

impl<W, K> Schedule<W, K> {
    /// Pushes a table as a component of its own, and makes it the current one.
    #[inline]
    pub fn open(&mut self, id: TableId) -> Status {
        let position = self.open.len() as u32;
        let first_lookup = self.lookups.len() as u32;
        let caller = self.current.replace(id);
        self.open.push(OpenTable { id, caller, first_lookup, fed: 0, idle: SmallVec::new() });
        self.components.push(Component { leader: position, ready: VecDeque::new() });
        Status::Incomplete(position)
    }

    /// Makes a lookup node on the table at position `table`, which has the solutions `unseen` for it so far.
    pub fn suspend(&mut self, table: u32, continuation: K, feeding: Feeding, unseen: Range<usize>) {
        let lookup = LookupId(self.lookups.len() as u32);
        let owner = self.current.unwrap_or(self.open[table as usize].id);
        self.lookups.push(LookupNode { continuation, table, owner, cursor: unseen.start as u32, feeding });
        self.merge_into(table);

        match (feeding, self.components.last_mut()) {
            (Feeding::Last, _) => self.waiting.push(lookup),
            (_, Some(component)) if !unseen.is_empty() => component.ready.push_back(lookup),
            _ => self.open[table as usize].idle.push(lookup),
        }
    }

    /// Merges the components above the table at position `table` into its own, always moving the shorter queue.
    #[inline(always)]
    pub fn merge_into(&mut self, table: u32) {
        while let Some(mut upper) = self.components.pop_if(|component| component.leader > table)
            && let Some(Component { ready, .. }) = self.components.last_mut()
        {
            if upper.ready.len() >= ready.len() {
                std::mem::swap(&mut upper.ready, ready);
            }
            ready.append(&mut upper.ready);
        }
    }

    /// Whether any lookup node has been given the solution at `position`.
    #[inline]
    pub fn has_fed(&self, table: u32, position: usize) -> bool {
        position < self.open[table as usize].fed as usize
    }

    /// Makes the lookup nodes of a table ready, since it has a new solution.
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

    /// The next task for the table at position `table`, whose clauses are spent.
    #[inline]
    pub fn next_task(&mut self, table: u32, solution_count: impl Fn(TableId) -> usize) -> Task {
        let OpenTable { caller, first_lookup, .. } = self.open[table as usize];
        self.current = caller;

        // Only a leader feeds. A negation gets its turn when no other lookup node is ready.
        let Some(component) = self.components.last_mut().filter(|component| component.leader == table) else {
            return Task::Depends;
        };
        let next = component.ready.pop_front().or_else(|| self.waiting.pop_if(|lookup| lookup.0 >= first_lookup));
        let Some(lookup) = next else { return Task::Complete };

        // Choose the solutions, and put the lookup node where it waits for the ones after those.
        let node = &mut self.lookups[lookup.0 as usize];
        let source = &mut self.open[node.table as usize];
        let start = node.cursor as usize;
        let count = solution_count(source.id);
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

        node.cursor = end as u32;
        source.fed = source.fed.max(end as u32);
        self.current = Some(node.owner);
        Task::Feed { lookup, table: source.id, solutions: start..end }
    }

    /// Takes off the tables from `position` on, with the lookup nodes made for their sake.
    #[inline]
    pub fn close(&mut self, position: u32, mut closed: impl FnMut(TableId)) {
        let OpenTable { caller, first_lookup, .. } = self.open[position as usize];
        self.current = caller;
        for table in self.open.drain(position as usize..) {
            closed(table.id);
        }

        while self.components.pop_if(|component| component.leader >= position).is_some() {}
        if self.lookups.len() > first_lookup as usize {
            self.drop_lookups(position, first_lookup);
        }
        if position == 0 {
            self.continuation_bytes = 0;
            self.has_outside_readers = false;
        }
    }

    fn drop_lookups(&mut self, position: u32, first_lookup: u32) {
        while self.waiting.pop_if(|lookup| lookup.0 >= first_lookup).is_some() {}

        // Only abandoned tables leave lookup nodes on older ones behind.
        let tables = self.lookups.drain(first_lookup as usize..).map(|node| node.table);
        let older_tables: BTreeSet<u32> = tables.filter(|&table| table < position).collect();
        for &table in &older_tables {
            self.open[table as usize].idle.retain(|lookup| lookup.0 < first_lookup);
        }
        if let Some(component) = self.components.last_mut().filter(|_| !older_tables.is_empty()) {
            component.ready.retain(|lookup| lookup.0 < first_lookup);
        }
    }

    /// Takes off the rules of the tables that `is_upper` picks, which must be those of the top component.
    pub fn take_rules(&mut self, is_upper: impl Fn(TableId) -> bool) -> Vec<Rule<W>> {
        let count = self.rules.iter().rev().take_while(|rule| is_upper(rule.table)).count();
        let rules = self.rules.split_off(self.rules.len() - count);
        self.rule_bytes -= rules.iter().map(Rule::bytes).sum::<usize>();
        rules
    }

    pub fn add_rule(&mut self, rule: Rule<W>) {
        self.rule_bytes += rule.bytes();
        self.rules.push(rule);
    }

    #[inline]
    pub fn table_at(&self, position: u32) -> Option<TableId> {
        self.open.get(position as usize).map(|table| table.id)
    }

    /// The height of the completion stack.
    pub fn table_count(&self) -> usize {
        self.open.len()
    }

    /// The tables from `position` on, each with its own position.
    pub fn tables_from(&self, position: u32) -> impl DoubleEndedIterator<Item = (u32, TableId)> + '_ {
        (position..self.open.len() as u32).map(|position| (position, self.open[position as usize].id))
    }

    /// The table for whose sake the one at `position` was opened.
    pub fn caller_of(&self, position: u32) -> Option<TableId> {
        self.open[position as usize].caller
    }

    pub fn newest_caller(&self) -> Option<TableId> {
        self.open.last()?.caller
    }

    /// Whether the table at `position` leads a component.
    #[inline]
    pub fn is_leader(&self, position: u32) -> bool {
        match self.components.last() {
            Some(top) if top.leader <= position => top.leader == position,
            _ => self.components.binary_search_by_key(&position, |component| component.leader).is_ok(),
        }
    }

    /// Whether the table at `position` leads the top component, and has a lookup node to feed.
    pub fn has_tasks(&self, position: u32) -> bool {
        let first_lookup = self.open[position as usize].first_lookup;
        let Some(top) = self.components.last().filter(|component| component.leader == position) else { return false };
        !top.ready.is_empty() || self.waiting.last().is_some_and(|lookup| lookup.0 >= first_lookup)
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

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        let stacks = size_of_val(&*self.open) + size_of_val(&*self.components) + size_of_val(&*self.lookups);
        stacks + self.continuation_bytes + self.rule_bytes
    }
}

/// Splitting and joining evaluations, for `execution::pausing`.
impl<W, K> Schedule<W, K> {
    /// Makes an evaluation of its own of the components from the leader at `position` on, without their rules.
    pub fn split_off(&mut self, position: u32) -> Self {
        let first_lookup = self.open[position as usize].first_lookup;
        let first_waiting = self.waiting.partition_point(|lookup| lookup.0 < first_lookup);
        let first_component = self.components.partition_point(|component| component.leader < position);
        let mut upper = Self {
            open: self.open.split_off(position as usize),
            components: self.components.split_off(first_component),
            lookups: self.lookups.split_off(first_lookup as usize),
            waiting: self.waiting.split_off(first_waiting),
            ..Self::default()
        };
        upper.renumber(|table| table - position, |lookup| lookup - first_lookup);

        // It is not known which continuation owns how much, so each gets an equal share.
        let share = self.continuation_bytes / (self.lookups.len() + upper.lookups.len()).max(1);
        upper.continuation_bytes = share * upper.lookups.len();
        self.continuation_bytes -= upper.continuation_bytes;

        self.current = upper.caller_of(0);
        upper
    }

    /// Puts an evaluation on top of this one, and goes on where it was. Returns the new position of its oldest table.
    pub fn append(&mut self, mut upper: Self) -> u32 {
        let position = self.open.len() as u32;
        let first_lookup = self.lookups.len() as u32;
        upper.renumber(|table| table + position, |lookup| lookup + first_lookup);

        self.open.append(&mut upper.open);
        self.components.append(&mut upper.components);
        self.lookups.append(&mut upper.lookups);
        self.waiting.append(&mut upper.waiting);
        self.rules.append(&mut upper.rules);
        self.rule_bytes += upper.rule_bytes;
        self.continuation_bytes += upper.continuation_bytes;
        self.has_outside_readers |= upper.has_outside_readers;
        self.current = upper.current;
        position
    }

    /// Changes every position of a table, and of a lookup node.
    fn renumber(&mut self, new_table: impl Fn(u32) -> u32, new_lookup: impl Fn(u32) -> u32) {
        for table in &mut self.open {
            table.first_lookup = new_lookup(table.first_lookup);
        }
        for component in &mut self.components {
            component.leader = new_table(component.leader);
        }
        for node in &mut self.lookups {
            node.table = new_table(node.table);
        }

        let idle = self.open.iter_mut().flat_map(|table| &mut table.idle);
        let ready = self.components.iter_mut().flat_map(|component| &mut component.ready);
        for lookup in idle.chain(ready).chain(&mut self.waiting) {
            lookup.0 = new_lookup(lookup.0);
        }
    }
}
