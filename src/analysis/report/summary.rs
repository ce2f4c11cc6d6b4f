//! Analyses a whole program, and reads the patterns of each predicate off the tables.

use super::failure;
use super::signatures::{CallPattern, PredicatePatterns, Signatures};
use crate::analysis::code::{Action, Callee};
use crate::analysis::domains::Job;
use crate::analysis::query::{DomainName, Query};
use crate::analysis::solver::Solver;
use crate::analysis::state::{Domain, PatternId, Strategy};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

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
            let public = self.code.entries_among(&all);
            calls = self.unknown_calls(&public);
            for routine in self.code.initializations_in_modules() {
                calls.push((Callee::Body(routine), self.unknown(0)));
            }
            self.code.imprecision.has_open_inputs = true;
            self.code.keeps_definitions = true;
        }
        self.code.solves_targets = true;
        let mut roots = self.solve(&calls)?;
        if self.code.imprecision.calls_anything {
            roots = self.solve_targets(calls, roots, &all)?;
        }

        let mut reached = self.call_graph(roots.iter().copied()).nodes().to_vec();
        reached.sort_unstable();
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
                self.code.is_public(*id) || self.code.may_name_goal(self.code.program[*id].functor.name)
            };
            let mut added: Vec<PredicateId> = waiting.extract_if(.., is_target).collect();
            targets.extend(calls.len()..calls.len() + added.len());

            // Once there are none, see to what they overwrite and to what they leave out.
            if added.is_empty() && !has_changed {
                let tables: Vec<TableId> = targets.iter().map(|&position| roots[position]).collect();
                has_changed = self.allow_for_overwriting_by(&tables);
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
        let graph = self.call_graph(roots.iter().copied());
        let reached: FxHashSet<PredicateId> = graph.nodes().iter().filter_map(|&id| self.predicate_of(id)).collect();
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
        let mut tables_of_goal: FxHashMap<_, BTreeSet<TableId>> = FxHashMap::default();
        let mut goals_of_table: FxHashMap<TableId, FxHashSet<_>> = FxHashMap::default();
        for visit in reached.iter().flat_map(|&table| self.visits_of(table)) {
            if let Some(table) = visit.callee.filter(|&table| self.own_predicate_of(table).is_some()) {
                let goal = (self.activations[visit.activation].routine, visit.step, self.table(table).callee);
                tables_of_goal.entry(goal).or_default().insert(table);
                goals_of_table.entry(table).or_default().insert(goal);
            }
        }

        let roots: FxHashSet<&TableId> = roots.iter().collect();
        let mut is_wider = |wide: TableId, narrow: TableId| {
            let [wide, narrow] = [wide, narrow].map(|table| self.table(table).key);
            self.patterns.covers(&mut self.domain, wide, narrow)
                && !self.patterns.covers(&mut self.domain, narrow, wide)
        };
        reached.retain(|table| {
            let Some(callers) = goals_of_table.get(table).filter(|_| !roots.contains(table)) else { return true };
            let mut rivals = callers.iter().take(1).flat_map(|goal| tables_of_goal[goal].iter().rev()).take(MAX_RIVALS);
            !rivals.any(|rival| callers.is_subset(&goals_of_table[rival]) && is_wider(*rival, *table))
        });
        reached
    }

    /// The patterns of the program's own predicates among some tables, in the order of the source. `verdict` says what
    /// holds for all calls of a group of tables.
    pub fn signatures(
        &mut self,
        reached: &[TableId],
        verdict: impl Fn(&[TableId]) -> Option<String>,
    ) -> Vec<PredicatePatterns> {
        let mut all_sites = self.sites(reached);
        let mut signatures = Vec::new();
        for (predicate, tables) in self.by_predicate(reached) {
            let sites = all_sites.remove(&predicate).unwrap_or_default();
            self.code.charge(PATTERN_BYTES * (tables.len() + sites.len()));
            if self.is_stopped() {
                break;
            }

            let groups = self.groups_that_look_alike(tables);
            let mut pattern =
                |tables: &[TableId]| CallPattern { verdict: verdict(tables), ..self.call_pattern(tables) };
            let patterns = groups.iter().map(|tables| pattern(tables)).collect();
            let sites = sites.into_values().map(|(place, tables)| (place, pattern(&tables))).collect();
            let name = self.code.program.indicator_text(predicate);
            signatures.push(PredicatePatterns { name, patterns, sites, signature: None });
        }
        signatures
    }

    /// The program's own predicates among some tables, each with its tables, in the order of the source.
    /// Those without a clause come last.
    pub fn by_predicate(&self, reached: &[TableId]) -> Vec<(PredicateId, Vec<TableId>)> {
        let mut by_predicate: BTreeMap<PredicateId, Vec<TableId>> = BTreeMap::new();
        for &table in reached {
            if let Some(predicate) = self.own_predicate_of(table) {
                by_predicate.entry(predicate).or_default().push(table);
            }
        }
        let mut predicates = Vec::from_iter(by_predicate);
        predicates.sort_by_cached_key(|&(predicate, _)| {
            let start = self.start_of(predicate);
            (start.is_none(), start)
        });
        predicates
    }

    /// Groups tables by how their keys look to a person.
    fn groups_that_look_alike(&mut self, tables: Vec<TableId>) -> Vec<Vec<TableId>> {
        let mut groups: Vec<Vec<TableId>> = Vec::new();
        let mut positions = FxHashMap::default();
        for table in tables {
            let key = self.table(table).key;
            let look = self.show(key, self.patterns[key].width).descriptions;
            let position = *positions.entry(look).or_insert(groups.len());
            if position == groups.len() {
                groups.push(Vec::new());
            }
            groups[position].push(table);
        }
        groups
    }

    /// Where the first clause of a predicate stands.
    fn start_of(&self, predicate: PredicateId) -> Option<SourceOrder> {
        let clauses = &self.code.program[predicate].clauses;
        let (source, span) = clauses.peek(clauses.ids().next()?).origin?;
        Some((self.code.program.source(source).name.clone(), span.start))
    }

    /// The sites of each of the program's own predicates.
    fn sites(&self, reached: &[TableId]) -> BTreeMap<PredicateId, Sites> {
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
        let keys: Vec<PatternId> = tables.iter().map(|&table| self.table(table).key).collect();
        let solutions: Vec<PatternId> = tables.iter().flat_map(|&table| self.solutions(table)).collect();
        (self.patterns.join_all(&mut self.domain, keys), self.patterns.join_all(&mut self.domain, solutions))
    }

    fn call_pattern(&mut self, tables: &[TableId]) -> CallPattern {
        let (call, exit) = self.joined_patterns(tables);
        let mut show = |pattern: PatternId| self.show(pattern, self.patterns[pattern].width).into();
        CallPattern { call: call.map(&mut show).unwrap_or_default(), exit: exit.map(show), verdict: None }
    }
}
