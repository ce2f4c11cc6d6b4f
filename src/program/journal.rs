//! The record of a transaction: what each predicate was before its first change, and which clauses have changed.
//!
//! A copy of a list of clauses shares it until either is written, so a record costs what the changes do.

use super::tabled::options::TableOptions;
use super::{Change, ClauseId, ClauseList, Definition, PredicateId, Program, SourceId};
use crate::term::atom::Era;
use rustc_hash::{FxHashMap, FxHashSet};

/// What has been changed since a transaction began.
#[derive(Clone)]
pub struct Journal {
    entries: FxHashMap<PredicateId, JournalEntry>,
    /// The atoms of the old clauses are sheltered, since the collector does not see those. This ends the shelter.
    oldest_collectable: Era,
}

/// One predicate as it was, and what has been done to it since.
#[derive(Clone)]
pub struct JournalEntry {
    pub predicate: PredicateId,
    clauses: ClauseList,
    definition: Definition,
    source: Option<SourceId>,
    table_options: TableOptions,
    is_dynamic: bool,
    is_fed_by_host: bool,
    /// The places in its list at which a clause has been added or erased.
    changed: FxHashSet<ClauseId>,
    /// What its clauses have added to `Program::clause_bytes`.
    added_bytes: isize,
    pub was_swept: bool,
}

impl JournalEntry {
    /// The places in the predicate's list at which a clause has been added or erased.
    pub fn changed_clauses(&self) -> Vec<ClauseId> {
        self.changed.iter().copied().collect()
    }
}

/// Keeping the record.
impl Program {
    /// Begins to record the changes to dynamic predicates. Any earlier record is dropped.
    pub fn begin_journal(&mut self) {
        self.end_journal();
        let oldest_collectable = self.atoms.shelter();
        self.journal = Some(Box::new(Journal { entries: FxHashMap::default(), oldest_collectable }));
    }

    /// Ends the record, and returns what it has on the predicates that were dynamic or are now.
    pub fn end_journal(&mut self) -> Vec<JournalEntry> {
        let Some(journal) = self.journal.take() else { return Vec::new() };
        self.atoms.unshelter(journal.oldest_collectable);
        journal.entries.into_values().filter(|entry| entry.is_dynamic || self[entry.predicate].is_dynamic).collect()
    }

    /// Ends the record, and keeps the changes.
    pub fn commit_journal(&mut self) {
        // The record has shared these lists, so the changes lie in a layer of their own, which is slower to read.
        let changed: Vec<PredicateId> = self.end_journal().into_iter().map(|entry| entry.predicate).collect();
        for predicate in changed {
            self[predicate].clauses.merge();
        }
    }

    /// Records a predicate that is about to be defined or to get other clauses, unless that has been done.
    #[inline(always)]
    pub(super) fn journal_before_change(&mut self, predicate: PredicateId) {
        if self.journal.is_some() {
            self.add_journal_entry(predicate);
        }
    }

    /// What a library keeps for itself is left out, and so is what it defines when it is loaded.
    #[cold]
    fn add_journal_entry(&mut self, predicate: PredicateId) {
        let known = &self[predicate];
        let is_static = known.is_defined() && !known.is_dynamic;
        let is_recorded = self.journal.as_ref().is_some_and(|journal| journal.entries.contains_key(&predicate));
        if is_recorded || is_static || self[known.module].is_library || self.libraries.is_loading() {
            return;
        }

        let entry = JournalEntry {
            predicate,
            clauses: known.clauses.clone(),
            definition: known.definition,
            source: known.source,
            table_options: known.table_options.clone(),
            is_dynamic: known.is_dynamic,
            is_fed_by_host: known.is_fed_by_host,
            changed: FxHashSet::default(),
            added_bytes: 0,
            was_swept: false,
        };
        // The id of a predicate whose name is collected would go to another.
        self.atoms.pin(known.functor.name);
        if let Some(journal) = &mut self.journal {
            journal.entries.insert(predicate, entry);
        }
    }

    /// Records that a clause has been erased, or added with so many bytes.
    #[inline(always)]
    pub(super) fn journal_clause(&mut self, predicate: PredicateId, clause: ClauseId, added_bytes: usize) {
        if let Some(entry) = self.journal_entry(predicate) {
            entry.changed.insert(clause);
            entry.added_bytes += added_bytes as isize;
        }
    }

    /// Records that erased clauses of so many bytes have been freed.
    pub(super) fn journal_sweep(&mut self, predicate: PredicateId, freed_bytes: usize) {
        if let Some(entry) = self.journal_entry(predicate) {
            entry.added_bytes -= freed_bytes as isize;
            entry.was_swept = true;
        }
    }

    #[inline(always)]
    fn journal_entry(&mut self, predicate: PredicateId) -> Option<&mut JournalEntry> {
        self.journal.as_mut()?.entries.get_mut(&predicate)
    }
}

/// Undoing.
impl Program {
    /// Makes a predicate what it was. To whoever looks at generations, that is one more change.
    pub fn restore(&mut self, entry: JournalEntry) {
        let predicate = entry.predicate;
        let undone = std::mem::replace(&mut self[predicate].clauses, entry.clauses);
        self.clause_bytes = self.clause_bytes.saturating_add_signed(-entry.added_bytes);

        // Take in the clauses that have gone and come back.
        let restored = &self[predicate].clauses;
        let changed = || entry.changed.iter().copied();
        let has_rule = |clauses: &ClauseList| changed().any(|id| clauses.holds(id) && !clauses.is_fact(id));
        let has_other_rules = has_rule(&undone) || has_rule(restored);
        let has_open_fact = changed().any(|id| restored.holds(id) && restored.is_open_fact(id));
        if has_other_rules {
            self.call_graph.forget(predicate);
        }
        if has_open_fact {
            self[predicate].has_only_ground_facts = false;
        }
        self.generation += 1;
        self.note_change(predicate, !has_other_rules && !has_open_fact);

        // It may have been defined or abolished meanwhile.
        let known = &mut self[predicate];
        known.source = entry.source;
        known.is_fed_by_host = entry.is_fed_by_host;
        if known.definition != entry.definition || known.is_dynamic != entry.is_dynamic {
            known.is_dynamic = entry.is_dynamic;
            known.table_options = entry.table_options;
            let was_inherited = matches!(entry.definition, Definition::Inherited(_));
            self.bind(predicate, if was_inherited { Definition::Undefined } else { entry.definition });
            self.changes.push(Change::Rebound);
        }
    }
}

impl ClauseList {
    /// Whether any number is the id of a clause that has not been erased.
    pub fn holds(&self, id: ClauseId) -> bool {
        self.is_retained(id) && self.is_alive(id)
    }
}
