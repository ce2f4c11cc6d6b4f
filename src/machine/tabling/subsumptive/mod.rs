//! Call subsumption: a call that is an instance of a known one takes its answers from that one's table.
//!
//! ```prolog
//! :- table p/1 as subsumptive.
//! p(X) :- p(f(X)).        % under p(X), this call waits for the solutions that match f(X), and runs no clause
//! p(f(a)).
//! ```
//!
//! | File | Job |
//! |---|---|
//! | `keys` | finds the wider tables of a call whose own key is new |
//! | `unasked` | says whether one may be used without a declaration |
//! | `shape`, `index` | find the solutions that match the call |
//! | `reading` | serves the call from a complete table |
//! | `distribution` | serves it from one that is still growing |
//!
//! A call in a condition, a negation or an aggregation, or before a cut, cannot wait. It gets a table of its own, as it
//! would by variant, and that table is a *fence*: no call under it waits for a wider table that is older.

mod distribution;
mod index;
mod keys;
mod reading;
mod shape;
mod unasked;

use super::Tables;
use super::linking::{Link, WiderTables};
use super::reading::{ReadMode, Reader};
use crate::machine::Machine;
use crate::machine::instruction::Address;
use crate::program::tabled::stability::Arguments;
use crate::program::{Generation, PredicateId};
use crate::resolution::{Node, Status, TableId, Vacancy};
use crate::term::{Cell, Result};
use distribution::Selections;
use index::AnswerIndex;
use keys::{KeysByPredicate, Outline, Trie, Usual};
use rustc_hash::{FxHashMap, FxHashSet};
use shape::Words;
use std::ops::ControlFlow;
use unasked::Verdicts;

/// All that is kept for call subsumption.
#[derive(Default)]
pub struct Subsumptive {
    keys: KeysByPredicate,
    trie: Trie,
    verdicts: Verdicts,
    wide_tables: FxHashMap<TableId, WideTable>,
    /// What those take.
    bytes: usize,
    /// For each selection, the table that it is filled from.
    sources: FxHashMap<TableId, TableId>,
    /// Oldest first. Some are no longer incomplete.
    fences: Vec<TableId>,
    /// Some predicate that is declared subsumptive has been called.
    needs_fences: bool,
    root: Root,
}

/// The last call with a new key that was made outside any evaluation.
#[derive(Clone, Copy, Default)]
struct Root {
    moment: usize,
    /// The position of its choice point.
    level: usize,
    /// The number of its variables.
    width: usize,
    /// Whether its caller commits to one of its answers, once that has been asked.
    commits: Option<bool>,
}

/// What is kept for a table that has had narrower calls.
#[derive(Default)]
struct WideTable {
    /// The solutions before this position are ground.
    ground_count: usize,
    indexes: Vec<AnswerIndex>,
    selections: Selections,
}

impl WideTable {
    fn bytes(&self) -> usize {
        2 * size_of::<Self>() + self.indexes.iter().map(AnswerIndex::bytes).sum::<usize>() + self.selections.bytes()
    }
}

/// A call, as an instance of the key of a wider table.
struct Narrowing {
    table: TableId,
    /// What the call has in place of each variable of that key.
    pattern: Words,
    /// The number of the table's index for the pattern.
    index: usize,
    /// Some solution of the table is not ground.
    has_variables: bool,
}

impl Subsumptive {
    pub fn bytes(&self) -> usize {
        self.bytes
            + self.trie.bytes()
            + self.verdicts.bytes()
            + self.sources.capacity() * size_of::<[TableId; 2]>()
            + size_of_val(&*self.fences)
    }

    /// The table that a selection is filled from, or else the given one.
    #[inline]
    pub fn source_of(&self, table: TableId) -> TableId {
        self.sources.get(&table).copied().unwrap_or(table)
    }

    /// The predicates that may have tables.
    pub fn predicates_with_tables(&self) -> impl Iterator<Item = PredicateId> {
        self.keys.predicates()
    }

    /// The generation in which the oldest table of a predicate was made, if it has any. If they may have read an older
    /// table before that was abolished, it is the generation of that one.
    pub fn oldest_source_at(&self, predicate: PredicateId) -> Option<Generation> {
        let keys = self.keys.get(predicate)?;
        keys.since.into_iter().chain(keys.abolished_since).min()
    }

    /// A table has been made without a call, for a flat key with `width` variables.
    pub fn note_flat_table(&mut self, predicate: PredicateId, ground: Arguments, width: usize, now: Generation) {
        let known = self.keys.entry(predicate);
        known.since.get_or_insert(now);
        if width > 0 {
            known.add_flat(ground);
        }
    }

    /// The solutions of a table that no call is reading have been replaced by others.
    pub fn forget_indexes(&mut self, table: TableId) {
        if let Some(wide) = self.wide_tables.remove(&table) {
            self.bytes -= wide.bytes();
        }
    }

    /// A predicate has other rules or declarations now.
    pub fn note_redefinition(&mut self, predicate: PredicateId) {
        self.verdicts.note_redefinition(predicate);
        self.keys.note_redefinition(predicate);
    }

    /// Names may mean other predicates now.
    pub fn note_rebinding(&mut self) {
        self.verdicts = Verdicts::default();
    }

    /// These predicates are about to have no tables, and so are all that have read theirs.
    pub fn forget_keys(&mut self, predicates: impl Iterator<Item = PredicateId>) {
        for predicate in predicates {
            self.keys.remove(predicate);
        }
    }

    /// The predicates that `has_none` picks have no tables any more.
    pub fn note_abolition(&mut self, has_none: impl Fn(PredicateId) -> bool) {
        self.keys.forget(has_none);
        self.verdicts.note_abolition();
    }
}

impl Tables {
    /// Catches up after tables have been freed, all but those that are known, incomplete or among `readers`.
    pub(super) fn follow_freed_tables(&mut self, readers: &[TableId], has_new_words: bool) {
        let Self { resolution, rows, subsumptive, .. } = self;
        let readers: FxHashSet<TableId> = readers.iter().copied().collect();
        subsumptive.fences.retain(|&table| resolution.is_incomplete(table));
        subsumptive.sources.retain(|&table, _| resolution.is_incomplete(table));
        subsumptive.sources.shrink_to_fit();

        for table in std::mem::take(&mut subsumptive.trie).tables().filter(|&table| resolution.is_known(table)) {
            subsumptive.trie.insert(&rows.interned, resolution.key(table), table);
        }

        let is_kept = |table| resolution.is_known(table) || resolution.is_incomplete(table) || readers.contains(&table);
        subsumptive.wide_tables.retain(|&table, _| is_kept(table));
        subsumptive.wide_tables.shrink_to_fit();
        subsumptive.bytes = 0;
        for wide in subsumptive.wide_tables.values_mut() {
            wide.selections.retain(|table| resolution.is_incomplete(table));
            for index in wide.indexes.iter_mut().filter(|_| has_new_words) {
                index.clear();
            }
            subsumptive.bytes += wide.bytes();
        }
    }
}

/// Calls.
impl Machine {
    /// Serves a call whose key, the last row that was encoded, is new, if a wider table can. Otherwise it opens a table
    /// for the call, which its clauses must fill.
    #[inline(always)]
    pub(super) fn call_new_key(
        &mut self,
        link: Link,
        vacancy: Vacancy,
        template: Cell,
        mode: ReadMode,
    ) -> Result<ControlFlow<Option<Address>, TableId>> {
        let width = self.heap.slots(template).len();
        let Tables { resolution, rows, subsumptive, .. } = &mut self.tables;
        if !resolution.is_evaluating() {
            subsumptive.root = Root { moment: resolution.now(), level: self.choices.len(), width, commits: None };
        }

        // Most calls are like the last one, which had no wider table to look for.
        let known = subsumptive.keys.get(PredicateId::from_cell(link.head));
        if known.is_some_and(|known| known.is_usual(&rows.interned, &rows.row[1..], width)) {
            return Ok(ControlFlow::Continue(resolution.open_new(vacancy, &rows.row, width)));
        }
        self.call_unusual_key(link, vacancy, template, mode)
    }

    #[inline(never)]
    fn call_unusual_key(
        &mut self,
        link: Link,
        vacancy: Vacancy,
        template: Cell,
        mode: ReadMode,
    ) -> Result<ControlFlow<Option<Address>, TableId>> {
        let width = self.heap.slots(template).len();
        let Tables { resolution, rows, subsumptive, .. } = &mut self.tables;
        let known = subsumptive.keys.entry(PredicateId::from_cell(link.head));
        known.since.get_or_insert(self.program.generation);
        if link.wider_tables == WiderTables::Never {
            known.usual = Usual::Any;
            return Ok(ControlFlow::Continue(resolution.open_new(vacancy, &rows.row, width)));
        }

        // Look for a wider table.
        let is_declared = link.wider_tables == WiderTables::Always;
        let outline = Outline::of(&rows.interned, &rows.row[1..], width);
        let may_have_wider = is_declared || known.flat.iter().any(|&ground| keys::is_wider(ground, outline));
        if outline.is_flat && width > 0 {
            known.add_flat(outline.ground);
        }
        if outline.is_flat && !may_have_wider {
            known.usual = Usual::like(&rows.row[1..], width);
        }
        if may_have_wider && let Some(narrowing) = self.find_narrowing(link, outline, width, mode)? {
            return self.call_narrower(&narrowing, link, vacancy, template, mode).map(ControlFlow::Break);
        }

        let Tables { resolution, rows, subsumptive, .. } = &mut self.tables;
        let table = resolution.open_new(vacancy, &rows.row, width);
        if is_declared {
            subsumptive.needs_fences = true;
            if !outline.is_flat && width > 0 {
                subsumptive.trie.insert(&rows.interned, &rows.row, table);
            }
        }
        Ok(ControlFlow::Continue(table))
    }

    /// Whether a table is older than the current evaluation, whose first answer a cut is waiting for.
    fn is_order_shown_by_root(&mut self, table: TableId) -> bool {
        let Root { moment, level, width, commits } = self.tables.subsumptive.root;
        if width == 0 || level >= self.choices.len() || self.tables.resolution.birth(table) >= moment {
            return false;
        }
        let commits = commits.unwrap_or_else(|| self.caller_at_commits(level));
        self.tables.subsumptive.root.commits = Some(commits);
        commits
    }

    /// The wider table that is to serve the call that was last encoded, if there is one.
    #[inline(never)]
    fn find_narrowing(
        &mut self,
        link: Link,
        outline: Outline,
        width: usize,
        mode: ReadMode,
    ) -> Result<Option<Narrowing>> {
        let Some((table, pattern)) = self.find_wider_table(link, outline, width) else { return Ok(None) };
        let narrowing = self.narrow(table, pattern)?;

        // Where the order of the answers shows, it must not depend on what happens to have been called before.
        let resolution = &self.tables.resolution;
        let may_differ = link.wider_tables == WiderTables::IfSame
            && width > 0
            && mode != ReadMode::Negation
            && resolution.status(table) == Status::Complete;
        if !may_differ {
            return Ok(Some(narrowing));
        }
        let is_shown = self.has_candidates(&narrowing, 2)
            && (link.is_batched || self.is_order_shown_by_root(table) || self.caller_commits());
        Ok((!is_shown).then_some(narrowing))
    }

    /// A table whose key subsumes the last row that was encoded, and the pattern of the row for it. It is a complete one
    /// if there is any.
    fn find_wider_table(&mut self, link: Link, outline: Outline, width: usize) -> Option<(TableId, Words)> {
        let is_declared = link.wider_tables == WiderTables::Always;
        let mut incomplete = None;

        // The keys that are not flat.
        if is_declared && !self.tables.subsumptive.trie.is_empty() {
            let Tables { resolution, rows, subsumptive, .. } = &self.tables;
            for (table, pattern) in subsumptive.trie.subsuming(&rows.interned, &rows.row) {
                match resolution.status(table) {
                    _ if !resolution.is_known(table) => {}
                    Status::Complete => return Some((table, pattern)),
                    _ if incomplete.is_none() && self.may_wait_for(table) => incomplete = Some((table, pattern)),
                    _ => {}
                }
            }
        }

        // The flat ones.
        let predicate = PredicateId::from_cell(link.head);
        for nth in 0..self.tables.subsumptive.keys.entry(predicate).flat.len() {
            let ground = self.tables.subsumptive.keys.entry(predicate).flat[nth];
            if !keys::is_wider(ground, outline) {
                continue;
            }
            let (key, pattern) = keys::generalize(&self.tables.rows.row, ground);
            let Some(table) = self.tables.resolution.find(&key) else { continue };

            if self.tables.resolution.status(table) == Status::Complete {
                if is_declared || self.has_answers_of(table, ground, outline, width).is_some() {
                    return Some((table, pattern));
                }
            } else if incomplete.is_none() {
                let may_wait = if is_declared {
                    self.may_wait_for(table)
                } else {
                    self.may_wait_unasked(link, table)
                        && self
                            .has_answers_of(table, ground, outline, width)
                            .is_some_and(|stable| unasked::pays_to_wait(stable, width))
                };
                incomplete = may_wait.then_some((table, pattern));
            }
        }
        incomplete
    }

    fn may_wait_unasked(&self, link: Link, table: TableId) -> bool {
        !link.is_batched
            && self.tables.resolution.is_running(table)
            && self.tables.subsumptive.source_of(table) == table
    }

    /// Serves the call that was last encoded from a wider table.
    #[inline(never)]
    fn call_narrower(
        &mut self,
        narrowing: &Narrowing,
        link: Link,
        vacancy: Vacancy,
        template: Cell,
        mode: ReadMode,
    ) -> Result<Option<Address>> {
        let is_complete = self.tables.resolution.status(narrowing.table) == Status::Complete;
        self.note_table_read(Node::Lookup(narrowing.table), link);
        if !is_complete {
            self.end_relays_under(narrowing.table)?;
        }
        if self.is_tracing_tables() {
            self.tables.resolution.trace_lookup(narrowing.table);
            self.trace_node();
        }

        // Most calls need no table.
        let width = self.heap.slots(template).len();
        match mode {
            ReadMode::Negation if self.has_true_match(narrowing) => return Ok(None),
            ReadMode::Negation if is_complete && !self.has_candidates(narrowing, 1) => return Ok(Some(self.proceed())),
            ReadMode::Negation => {}
            _ if is_complete => return self.read_matches(narrowing),
            _ if width == 0 && self.has_true_match(narrowing) => return Ok(Some(self.proceed())),
            _ => {}
        }

        let table = self.tables.resolution.open_new(vacancy, &self.tables.rows.row, width);
        self.select(narrowing, Reader { table, template, mode })
    }

    /// What becomes of a call whose key, the last row that was encoded, belongs to an incomplete table that is being
    /// worked on. If that is a selection which the call cannot wait for, the call gets a table of its own.
    #[inline(never)]
    pub(super) fn call_running_table(&mut self, table: TableId) -> Node {
        let source = self.tables.subsumptive.source_of(table);
        if source == table || self.may_wait_for(source) {
            return Node::Lookup(table);
        }
        let Tables { resolution, rows, .. } = &mut self.tables;
        resolution.displace(table);
        resolution.call(&rows.row, resolution.solutions(table).width())
    }
}

/// Fences.
impl Machine {
    /// Makes the table of a new solution node a fence, if its caller cannot wait for it.
    #[inline(always)]
    pub(super) fn fence_if_needed(&mut self, table: TableId) {
        if self.tables.subsumptive.needs_fences {
            self.consider_fence(table);
        }
    }

    #[inline(never)]
    fn consider_fence(&mut self, table: TableId) {
        let Tables { resolution, subsumptive, .. } = &mut self.tables;
        while subsumptive.fences.pop_if(|fence| !resolution.is_incomplete(*fence)).is_some() {}
        if resolution.caller().is_some() && !self.caller_can_wait() {
            self.tables.subsumptive.fences.push(table);
        }
    }

    /// Whether the current call may wait for the solutions of a wider table that is not complete.
    fn may_wait_for(&self, table: TableId) -> bool {
        let Tables { resolution, subsumptive, .. } = &self.tables;
        let newest_fence = subsumptive.fences.iter().rfind(|&&fence| resolution.is_running(fence));
        resolution.is_running(table)
            && subsumptive.source_of(table) == table
            && newest_fence.is_none_or(|&fence| resolution.birth(fence) <= resolution.birth(table))
            && self.caller_can_wait()
    }
}
