//! The call and exit patterns of a whole program.

use crate::analysis::code::{Action, Callee};
use crate::analysis::domains::{Choice, Job};
use crate::analysis::query::Query;
use crate::analysis::solver::Solver;
use crate::analysis::state::{Domain, PatternId, Shown, Strategy};
use crate::machine::Machine;
use crate::program::{ModuleId, PredicateId};
use crate::resolution::TableId;
use crate::syntax::Location;
use crate::term::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// How many of the keys of a goal are tried as a wider one.
const MAX_RIVALS: usize = 64;

/// Roughly what a call pattern takes as text.
const PATTERN_BYTES: usize = 1024;

/// How each predicate of a program is called, and how it then succeeds. It displays as a signature to a line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signatures {
    /// The domain, as it is written after `using`.
    pub domain: String,
    /// The program's own predicates that the entries may reach, in the order of the source.
    pub predicates: Vec<PredicatePatterns>,
    /// Each type name in use, with its definition.
    pub types: Vec<(String, String)>,
    /// What the analysis could not follow.
    pub notes: Vec<String>,
}

/// One predicate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredicatePatterns {
    /// As `name/arity`, or `module:name/arity`.
    pub name: String,
    /// Each real call fits one of these, and so do its exits.
    pub patterns: Vec<CallPattern>,
    /// The goals that call it, each with the join of its calls and exits.
    pub sites: Vec<(Location, CallPattern)>,
}

/// One way in which a predicate is called.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallPattern {
    /// The arguments at the call.
    pub call: Arguments,
    /// The arguments at any exit; `None` if there is none.
    pub exit: Option<Arguments>,
    /// What the domain concludes about such a call as a whole, if it does that.
    pub verdict: Option<String>,
}

/// What is known of the arguments of a goal at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arguments {
    /// One for each argument, as `writeq/1` writes it.
    pub descriptions: Vec<String>,
    /// The pairs of positions, from 0, that may share a variable, in a domain that tracks this.
    pub sharing: Option<Vec<(usize, usize)>>,
    /// The known structure of each argument, in a domain that reports it.
    pub shapes: Option<Vec<String>>,
}

impl From<Shown> for Arguments {
    fn from(Shown { descriptions, sharing, shapes }: Shown) -> Self {
        Self { descriptions, sharing, shapes }
    }
}

/// Without `entries`, the entries are the exports of the program's modules and the predicates of `user`.
pub fn signatures(machine: &mut Machine, entries: &[Query], choice: Choice) -> Result<Signatures> {
    match choice {
        Choice::Det => crate::analysis::det::signatures(machine, entries),
        Choice::Termination => crate::analysis::termination::signatures(machine, entries),
        _ => choice.run(machine, Summarize { entries, choice }),
    }
}

pub struct Summarize<'a> {
    pub entries: &'a [Query],
    pub choice: Choice,
}

impl Job for Summarize<'_> {
    type Output = Signatures;

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Signatures> {
        let reached = solver.solve_program(self.entries)?;
        let predicates = solver.signatures(&reached, |_| None);
        let types = solver.domain.definitions(&mut solver.code.machine.program);
        let notes = [solver.notes(), super::failure::dead_clauses(solver)?].concat();
        Ok(Signatures { domain: self.choice.to_string(), predicates, types, notes })
    }
}

impl<D: Domain> Solver<'_, D> {
    /// Analyses all that may run from the entries, and returns the tables that their results rest on.
    pub fn solve_program(&mut self, entries: &[Query]) -> Result<Vec<TableId>> {
        let program = self.code.program();
        let is_callable =
            |&id: &PredicateId| self.code.is_own(id) && program[id].is_defined() && program[id].summary.is_none();
        let all: Vec<PredicateId> = program.predicate_ids().filter(is_callable).collect();
        let is_public = |id: &PredicateId| {
            let (module, functor) = (program[*id].module, program[*id].functor);
            entries.is_empty()
                && (module == ModuleId::USER || program[module].exports.contains(&functor) || program[*id].is_multifile)
        };
        let public: Vec<PredicateId> = all.iter().copied().filter(is_public).collect();
        let mut calls = Vec::new();
        for entry in entries {
            calls.extend(entry.call(self));
        }
        calls.extend(self.unknown_calls(&public));
        let mut roots = self.solve(&calls)?;
        if self.code.doubts.calls_anything {
            calls.extend(self.unknown_calls(&all));
            roots = self.solve(&calls)?;
        }
        let reached = self.reachable(roots.clone());
        Ok(if D::STRATEGY == Strategy::PerPredicate { reached } else { self.widest(reached, &roots) })
    }

    fn unknown_calls(&mut self, predicates: &[PredicateId]) -> Vec<(Callee, PatternId)> {
        predicates
            .iter()
            .map(|&id| (Callee::Predicate(id), self.unknown(self.code.program()[id].functor.arity)))
            .collect()
    }

    /// Leaves out the tables that were only needed on the way to a fixpoint.
    fn reachable(&self, mut rest: Vec<TableId>) -> Vec<TableId> {
        let mut is_reached = vec![false; self.tables.len()];
        while let Some(table) = rest.pop() {
            if !std::mem::replace(&mut is_reached[table.0 as usize], true) {
                rest.extend(self.visits_of(table).filter_map(|visit| visit.callee));
            }
        }
        (0..self.tables.len() as u32).map(TableId).filter(|table| is_reached[table.0 as usize]).collect()
    }

    /// Leaves out a table if all the goals that call it also call one with a wider key, as the stages of a loop do.
    fn widest(&mut self, mut reached: Vec<TableId>, roots: &[TableId]) -> Vec<TableId> {
        let mut by_goal: FxHashMap<_, BTreeSet<TableId>> = FxHashMap::default();
        let mut goals: FxHashMap<TableId, FxHashSet<_>> = FxHashMap::default();
        for visit in reached.iter().flat_map(|&table| self.visits_of(table)) {
            if let Some(table) = visit.callee.filter(|&table| self.own_callee(table).is_some()) {
                let goal = (self.activations[visit.activation].routine, visit.step, self.table(table).callee);
                by_goal.entry(goal).or_default().insert(table);
                goals.entry(table).or_default().insert(goal);
            }
        }
        let roots: FxHashSet<&TableId> = roots.iter().collect();
        let mut covers = |wide: TableId, narrow: TableId| {
            let [wide, narrow] = [wide, narrow].map(|table| self.table(table).key);
            self.patterns.covers(&mut self.domain, wide, narrow)
        };
        reached.retain(|table| {
            let Some(callers) = goals.get(table).filter(|_| !roots.contains(table)) else { return true };
            let mut rivals = callers.iter().next().into_iter().flat_map(|goal| &by_goal[goal]).rev().take(MAX_RIVALS);
            !rivals.any(|rival| callers.is_subset(&goals[rival]) && covers(*rival, *table) && !covers(*table, *rival))
        });
        reached
    }

    /// `verdict` says what holds for all calls of some tables.
    pub fn signatures(
        &mut self,
        reached: &[TableId],
        verdict: impl Fn(&[TableId]) -> Option<String>,
    ) -> Vec<PredicatePatterns> {
        let mut by_predicate: BTreeMap<PredicateId, Vec<TableId>> = BTreeMap::new();
        for &table in reached {
            if let Some(predicate) = self.own_callee(table) {
                by_predicate.entry(predicate).or_default().push(table);
            }
        }
        let mut sites = self.sites(reached);
        let mut signatures = Vec::new();
        for (predicate, tables) in by_predicate {
            self.code.charge(PATTERN_BYTES * (tables.len() + sites.get(&predicate).map_or(0, Sites::len)));
            if self.is_stopped() {
                break;
            }
            // Keys that look the same to a person are one pattern.
            let mut groups: Vec<(Shown, Vec<TableId>)> = Vec::new();
            for table in tables {
                let key = self.table(table).key;
                let call = self.show(key, self.patterns[key].width);
                match groups.iter_mut().find(|(known, _)| known.descriptions == call.descriptions) {
                    Some((_, group)) => group.push(table),
                    None => groups.push((call, vec![table])),
                }
            }
            let mut pattern =
                |tables: &[TableId]| CallPattern { verdict: verdict(tables), ..self.call_pattern(tables) };
            let patterns = groups.iter().map(|(_, tables)| pattern(tables)).collect();
            let sites = sites
                .remove(&predicate)
                .into_iter()
                .flatten()
                .map(|(_, (place, tables))| (place, pattern(&tables)))
                .collect();
            let (program, clauses) = (self.code.program(), &self.code.program()[predicate].clauses);
            let start = clauses.ids().next().and_then(|first| clauses.peek(first).origin);
            let order = start.map(|(source, span)| (program.source(source).name.clone(), span.start));
            signatures.push((order, PredicatePatterns { name: program.indicator_text(predicate), patterns, sites }));
        }
        signatures.sort_by(|(left, _), (right, _)| left.cmp(right));
        signatures.into_iter().map(|(_, signature)| signature).collect()
    }

    fn own_callee(&self, table: TableId) -> Option<PredicateId> {
        let Callee::Predicate(predicate) = self.table(table).callee else { return None };
        self.code.is_own(predicate).then_some(predicate)
    }

    /// For each predicate, the goals that call it, in the order of the source, with the tables that they call.
    fn sites(&self, reached: &[TableId]) -> BTreeMap<PredicateId, Sites> {
        let mut sites: BTreeMap<PredicateId, Sites> = BTreeMap::new();
        for visit in reached.iter().flat_map(|&table| self.visits_of(table)) {
            let routine = self.code.routine(self.activations[visit.activation].routine);
            let step = &routine.steps[visit.step];
            if let (Some(table), Some(span), Some((source, _))) = (visit.callee, step.span, routine.origin)
                && let Some(predicate) = self.own_callee(table).filter(|_| matches!(step.action, Action::Call(_)))
            {
                let source = self.code.program().source(source);
                let site = sites.entry(predicate).or_default().entry((source.name.clone(), span.start));
                site.or_insert_with(|| (source.locate(span), Vec::new())).1.push(table);
            }
        }
        sites
    }

    fn call_pattern(&mut self, tables: &[TableId]) -> CallPattern {
        let keys: Vec<PatternId> = tables.iter().map(|&table| self.table(table).key).collect();
        let solutions: Vec<PatternId> = tables.iter().flat_map(|&table| self.solutions(table)).copied().collect();
        let [call, exit] = [keys, solutions].map(|patterns| {
            let joined = patterns.into_iter().reduce(|all, one| self.patterns.join(&mut self.domain, all, one))?;
            Some(self.show(joined, self.patterns[joined].width).into())
        });
        CallPattern { call: call.unwrap_or_default(), exit, verdict: None }
    }
}

/// By file and offset.
type Sites = BTreeMap<(String, u32), (Location, Vec<TableId>)>;

impl PredicatePatterns {
    /// One of its patterns as a line: `name(Call, ...) => (Exit, ...)`.
    pub fn line(&self, pattern: &CallPattern) -> String {
        let name = self.name.rsplit_once('/').map_or(self.name.as_str(), |(name, _)| name);
        let exit = match &pattern.exit {
            None => " fails".to_owned(),
            Some(exit) if exit.descriptions.is_empty() => String::new(),
            Some(exit) => format!(" => {exit}"),
        };
        let verdict =
            pattern.verdict.as_ref().filter(|&verdict| verdict != "fails").map(|verdict| format!(" is {verdict}"));
        let pairs = pattern.exit.iter().flat_map(|exit| exit.sharing.iter().flatten());
        let pairs: Vec<String> = pairs.map(|(left, right)| format!("{}-{}", left + 1, right + 1)).collect();
        let sharing = (!pairs.is_empty()).then(|| format!("  % may share: {}", pairs.join(" ")));
        format!("{name}{}{exit}{}{}", pattern.call, verdict.unwrap_or_default(), sharing.unwrap_or_default())
    }
}

impl fmt::Display for Arguments {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape =
            |position: usize| self.shapes.as_ref().map(|shapes| &shapes[position]).filter(|shape| has_structure(shape));
        let texts: Vec<&str> =
            self.descriptions.iter().enumerate().map(|(at, text)| shape(at).unwrap_or(text).as_str()).collect();
        if texts.is_empty() { Ok(()) } else { write!(out, "({})", texts.join(", ")) }
    }
}

/// Whether a shape says more than its description does.
pub(super) fn has_structure(shape: &str) -> bool {
    !shape.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

impl fmt::Display for Signatures {
    /// The alternate form, `{:#}`, also has a line for each call site.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for predicate in &self.predicates {
            predicate.patterns.iter().try_for_each(|pattern| writeln!(out, "{}", predicate.line(pattern)))?;
            let sites = if out.alternate() { predicate.sites.as_slice() } else { &[] };
            for (Location { file, line, column, .. }, pattern) in sites {
                writeln!(out, "    {file}:{line}:{column}: {}", predicate.line(pattern))?;
            }
        }
        self.types.iter().try_for_each(|(name, body)| writeln!(out, "% {name} = {body}"))?;
        self.notes.iter().try_for_each(|note| writeln!(out, "% {note}"))
    }
}
