//! Analyses a whole program, and reads the patterns of each predicate off the tables.

use super::failure;
use super::signatures::{Arguments, CallPattern, PredicatePatterns, Signatures};
use crate::analysis::code::{Action, Callee};
use crate::analysis::domains::Job;
use crate::analysis::query::{DomainName, Query};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Domain, Few, PatternId, Shown, Strategy};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::Result;
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

/// How many of the keys of a goal are tried as a wider one.
const MAX_RIVALS: usize = 64;

/// Roughly what a call pattern takes as text.
const PATTERN_BYTES: usize = 1024;

/// A place in the source: the name of a file, and an offset.
type SourceOrder = (String, u32);

/// The goals that call a predicate, each with the tables that it calls.
type Sites = BTreeMap<SourceOrder, (Location, Vec<TableId>)>;

/// The job of finding the signatures of all that some entries may reach.
pub struct Summarize<'a> {
    pub entries: &'a [Query],
    pub domain: DomainName,
}

impl Job for Summarize<'_> {
    type Output = Signatures;

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Signatures> {
        let reached = solver.solve_program(self.entries)?;
        if D::NAMES_VALUES {
            solver.announce_patterns(&reached);
        }
        solver.summarize(&reached, self.domain)
    }
}

/// The entries of a sorted list that have the same key as the one at `position`.
fn run_around<K: Ord, V>(sorted: &[(K, V)], position: usize) -> &[(K, V)] {
    // Most runs are short, so the search starts nearby.
    let key = &sorted[position].0;
    let mut reach = 4;
    loop {
        let start = position.saturating_sub(reach);
        let end = sorted.len().min(position + reach + 1);
        if (start == 0 || sorted[start].0 < *key) && (end == sorted.len() || sorted[end - 1].0 > *key) {
            let near = &sorted[start..end];
            return &near[near.partition_point(|entry| entry.0 < *key)..near.partition_point(|entry| entry.0 <= *key)];
        }
        reach *= 4;
    }
}

impl<D: Domain> Solver<'_, D> {
    /// The patterns of some tables, with their definitions and notes. Earlier tables may be void after this.
    pub fn summarize(&mut self, reached: &[TableId], domain: DomainName) -> Result<Signatures> {
        let predicates = self.signatures(reached, |_| None);
        let types = self.domain.definitions(self.code.program);
        let notes = [self.notes(), failure::dead_clauses(self)?].concat();
        Ok(Signatures { domain: domain.to_string(), predicates, types, notes, advice: Vec::new() })
    }

    /// Tells the domain that the patterns of some tables are going to be shown.
    pub fn announce_patterns(&mut self, reached: &[TableId]) {
        for &table in reached {
            if self.own_predicate_of(table).is_some() && !self.is_stopped() {
                for pattern in [Some(self.table(table).key), self.success(table)].into_iter().flatten() {
                    self.announce(pattern, self.patterns[pattern].width);
                }
            }
        }
    }

    /// Analyses all that may run from the entries, and returns the tables that their results rest on.
    pub fn solve_program(&mut self, entries: &[Query]) -> Result<Vec<TableId>> {
        let program = self.code.program();
        let has_clauses = |&id: &PredicateId| {
            // `arithmetic_function/1` keeps its declarations as clauses, which the program has not written.
            let is_declaration = program.atoms.name(program[id].functor.name) == "$evaluable";
            self.code.is_own(id) && program[id].is_defined() && program[id].summary.is_none() && !is_declaration
        };
        let all: Vec<PredicateId> = program.predicate_ids().filter(has_clauses).collect();

        // Without entries, whatever can be called from outside is called with any terms.
        let mut calls: Vec<_> = entries.iter().filter_map(|entry| entry.call(self)).collect();
        if entries.is_empty() {
            let load_goals = self.code.load_goals_in_modules();
            let public = self.code.entries_among(&all);
            calls = self.unknown_calls(&public);
            for routine in load_goals {
                calls.push((Callee::Body(routine), self.unknown(0)));
            }
            self.code.imprecision.has_open_inputs = true;
            self.code.keeps_definitions = true;
        }
        self.code.solves_targets = true;
        let mut roots = self.solve(&calls)?;
        if !entries.is_empty() || !all.iter().all(|&id| self.code.is_public(id)) {
            self.allow_for_unknown_templates(&roots);
        }
        if self.code.imprecision.calls_anything {
            roots = self.solve_targets(calls, roots, &all)?;
        }

        let reached = self.reached_from(&roots);
        self.introduce_holders(reached.iter().copied());
        Ok(if D::STRATEGY == Strategy::PerPredicate { reached } else { self.widest(reached, &roots) })
    }

    /// Solves some calls together with those that an unknown goal may make, and returns the tables of all.
    ///
    /// A predicate that none of those reaches may be a hook, or be meant for a directive that has not run. It is called
    /// with any terms too.
    fn solve_targets(
        &mut self,
        mut calls: Vec<(Callee, PatternId)>,
        mut roots: Vec<TableId>,
        all: &[PredicateId],
    ) -> Result<Vec<TableId>> {
        let mut waiting = all.to_vec();
        let mut targets = Vec::new();
        loop {
            // Call the targets that are new. `targets` has their positions among the calls.
            let mut has_changed = self.widen_targets(&roots);
            let is_target = |id: &mut PredicateId| {
                self.code.is_public(*id) || self.code.may_name_private_goal(self.code.program[*id].functor.name)
            };
            let mut added: Vec<PredicateId> = waiting.extract_if(.., is_target).collect();
            let positions = (calls.len()..).zip(&added);
            targets.extend(positions.filter(|&(_, &id)| !self.code.is_unmentioned_setter(id)).map(|(at, _)| at));

            // Once there are none, see to what they overwrite and to what they leave out.
            if added.is_empty() && !has_changed {
                let tables: Vec<TableId> = targets.iter().map(|&position| roots[position]).collect();
                has_changed = self.allow_for_overwriting_by(&tables);
                has_changed |= !waiting.is_empty() && self.allow_for_unknown_templates(&roots);
                added = self.first_unreached(&roots, &waiting);
                if added.is_empty() && !has_changed {
                    return Ok(roots);
                }
            }
            calls.extend(self.unknown_calls(&added));
            roots = self.solve(&calls)?;
        }
    }

    /// Those of some predicates that `roots` do not lead to, and that no other such predicate names.
    fn first_unreached(&mut self, roots: &[TableId], predicates: &[PredicateId]) -> Vec<PredicateId> {
        let reached: FxHashSet<_> = self.reached_from(roots).iter().filter_map(|&id| self.predicate_of(id)).collect();
        let unreached: Vec<PredicateId> = predicates.iter().copied().filter(|id| !reached.contains(id)).collect();
        self.code.unnamed_among(unreached)
    }

    /// The most general call of each predicate.
    fn unknown_calls(&mut self, predicates: &[PredicateId]) -> Vec<(Callee, PatternId)> {
        predicates
            .iter()
            .map(|&id| (Callee::Predicate(id), self.unknown_inputs(self.code.program[id].functor.arity)))
            .collect()
    }

    /// Leaves out a table if all the goals that call it also call one with a wider key, as the stages of a loop do.
    fn widest(&mut self, mut reached: Vec<TableId>, roots: &[TableId]) -> Vec<TableId> {
        // Which goals call which tables, sorted both ways. A goal counts once for each predicate that it calls.
        let mut by_goal = Vec::new();
        for visit in reached.iter().flat_map(|&table| self.visits_of(table)) {
            if let Some(table) = visit.callee
                && let Some(predicate) = self.own_predicate_of(table)
            {
                by_goal.push(([self.activations[visit.activation].routine.0, visit.step as u32, predicate.0], table));
            }
        }
        by_goal.sort_unstable();
        by_goal.dedup();
        let mut by_table: Vec<_> = by_goal.iter().enumerate().map(|(edge, &(_, table))| (table, edge)).collect();
        by_table.sort_unstable();

        let mut is_covered = vec![false; self.tables.len()];
        for edges in by_table.chunk_by(|one, next| one.0 == next.0) {
            let (table, first_edge) = edges[0];
            let rivals = run_around(&by_goal, first_edge).iter().rev().take(MAX_RIVALS);
            let has_all_callers = |rival: &TableId| {
                edges.iter().all(|&(_, edge)| {
                    run_around(&by_goal, edge).binary_search_by_key(rival, |&(_, called)| called).is_ok()
                })
            };
            let mut rivals = rivals.map(|&(_, rival)| rival).filter(|&rival| rival != table).filter(has_all_callers);
            is_covered[table.0 as usize] = rivals.any(|rival| self.has_wider_key(rival, table));
        }

        for root in roots {
            is_covered[root.0 as usize] = false;
        }
        reached.retain(|table| !is_covered[table.0 as usize]);
        reached
    }

    fn has_wider_key(&mut self, wide: TableId, narrow: TableId) -> bool {
        let [wide, narrow] = [wide, narrow].map(|table| self.table(table).key);
        self.patterns.covers(&mut self.domain, wide, narrow) && !self.patterns.covers(&mut self.domain, narrow, wide)
    }

    /// The patterns of the program's own predicates among some tables, in the order of the source. `verdict` says what
    /// holds for all calls of a group of tables.
    pub fn signatures(
        &mut self,
        reached: &[TableId],
        verdict: impl Fn(&[TableId]) -> Option<String>,
    ) -> Vec<PredicatePatterns> {
        self.pattern_lists(self.by_predicate(reached), self.sites(reached), verdict)
    }

    /// The same for some predicates, each with its tables, and for the given sites. It needs no routines.
    pub fn pattern_lists(
        &mut self,
        predicates: Vec<(PredicateId, Vec<TableId>)>,
        mut all_sites: BTreeMap<PredicateId, Sites>,
        verdict: impl Fn(&[TableId]) -> Option<String>,
    ) -> Vec<PredicatePatterns> {
        let mut signatures = Vec::with_capacity(predicates.len());
        for (predicate, tables) in predicates {
            let sites = all_sites.remove(&predicate).unwrap_or_default();
            self.code.charge(PATTERN_BYTES * (tables.len() + sites.len()));
            if self.is_stopped() {
                break;
            }

            let groups = self.groups_that_look_alike(&tables);
            let mut patterns = Vec::with_capacity(groups.len());
            for (first_call, tables) in groups {
                let (call, exit) = self.joined_patterns(&tables);
                let call = if tables.len() == 1 { Some(first_call.into()) } else { self.arguments(call) };
                let exit = self.arguments(exit);
                patterns.push(CallPattern { call: call.unwrap_or_default(), exit, verdict: verdict(&tables) });
            }

            let mut pattern =
                |tables: &[TableId]| CallPattern { verdict: verdict(tables), ..self.call_pattern(tables) };
            let sites = sites.into_values().map(|(place, tables)| (place, pattern(&tables))).collect();
            let name = self.code.program.indicator_text(predicate);
            signatures.push(PredicatePatterns { name, patterns, sites, signature: None });
        }
        signatures
    }

    /// The program's own predicates among some tables, each with its tables, in the order of the source.
    /// Those without a clause come last.
    pub fn by_predicate(&self, reached: &[TableId]) -> Vec<(PredicateId, Vec<TableId>)> {
        let mut owned: Vec<_> = reached.iter().filter_map(|&id| Some((self.own_predicate_of(id)?, id))).collect();
        owned.sort_by_key(|&(predicate, _)| predicate);
        let groups = owned.chunk_by(|one, next| one.0 == next.0);
        let mut predicates: Vec<_> = groups.map(|all| (all[0].0, all.iter().map(|one| one.1).collect())).collect();
        predicates.sort_by_cached_key(|&(predicate, _)| {
            let start = self.start_of(predicate);
            (start.is_none(), start)
        });
        predicates
    }

    /// Groups tables by how their keys look to a person. Each group comes with its first key.
    fn groups_that_look_alike(&mut self, tables: &[TableId]) -> Vec<(Shown, SmallVec<[TableId; 4]>)> {
        let mut groups: Vec<(Shown, SmallVec<[TableId; 4]>)> = Vec::new();
        let mut positions = HashTable::with_capacity(tables.len());
        for &table in tables {
            let key = self.table(table).key;
            let look = self.show(key, self.patterns[key].width);
            let hash = FxBuildHasher.hash_one(&look.descriptions);
            let is_alike = |&(_, position): &(u64, usize)| groups[position].0.descriptions == look.descriptions;
            let (_, position) =
                *positions.entry(hash, is_alike, |&(hash, _)| hash).or_insert((hash, groups.len())).get();
            if position == groups.len() {
                groups.push((look, SmallVec::new()));
            }
            groups[position].1.push(table);
        }
        groups
    }

    /// Where the first clause of a predicate stands: the name of a file, and an offset.
    fn start_of(&self, predicate: PredicateId) -> Option<(&str, u32)> {
        let clauses = &self.code.program[predicate].clauses;
        let (source, span) = clauses.peek(clauses.ids().next()?).origin?;
        Some((&self.code.program.source(source).name, span.start))
    }

    /// The sites of each of the program's own predicates.
    pub fn sites(&self, reached: &[TableId]) -> BTreeMap<PredicateId, Sites> {
        let mut sites: BTreeMap<PredicateId, Sites> = BTreeMap::new();
        for visit in reached.iter().flat_map(|&table| self.visits_of(table)) {
            let routine = self.routine_of(visit);
            let step = &routine.steps[visit.step];
            if let (Some(table), Some(span), Some((source, _))) = (visit.callee, step.span, routine.origin)
                && let Some(predicate) = self.own_predicate_of(table)
                && matches!(step.action, Action::Call(_))
            {
                let source = self.code.program.source(source);
                let site = sites.entry(predicate).or_default().entry((source.name.clone(), span.start));
                let (_, tables) = site.or_insert_with(|| (source.locate(span), Vec::new()));
                tables.push(table);
            }
        }
        sites
    }

    /// The join of the keys of some tables, and that of their solutions.
    pub fn joined_patterns(&mut self, tables: &[TableId]) -> (Option<PatternId>, Option<PatternId>) {
        let keys: Few<PatternId> = tables.iter().map(|&table| self.table(table).key).collect();
        let solutions: Few<PatternId> = tables.iter().flat_map(|&table| self.solutions(table)).collect();
        (self.patterns.join_all(&mut self.domain, keys), self.patterns.join_all(&mut self.domain, solutions))
    }

    fn call_pattern(&mut self, tables: &[TableId]) -> CallPattern {
        let (call, exit) = self.joined_patterns(tables);
        CallPattern { call: self.arguments(call).unwrap_or_default(), exit: self.arguments(exit), verdict: None }
    }

    fn arguments(&mut self, pattern: Option<PatternId>) -> Option<Arguments> {
        pattern.map(|pattern| self.show(pattern, self.patterns[pattern].width).into())
    }
}
