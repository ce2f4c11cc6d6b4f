//! Asking what a program does, without running it.

use super::limits::QueryLimits;
use super::shared_results::SharedResults;
use super::{Engine, Error, query_error};
use crate::analysis::solver::Results;
use crate::analysis::{self, Cache, Context, DomainName, Inference, ResourceLimits, Signatures, Vocabulary};
use crate::audit::{self, Audit};
use crate::builtins::host::{Host, Severity, inspection, report_as};
use crate::builtins::{debugger, io};
use crate::check;
use crate::machine::Machine;
use crate::program::Outset;
use crate::term::{self, Attributes};
use std::time::Instant;

/// The value of a global is shown to an analysis only if it has at most this many subterms.
const MAX_GLOBAL_SIZE: usize = 4096;

/// What goals may read of a machine besides its clauses, and what it has yet to run.
fn outset(machine: &mut Machine) -> Outset {
    let mut outset = Outset::default();
    for (name, value) in machine.all_globals().collect::<Vec<_>>() {
        let heap = &mut machine.heap;
        let is_small = heap.subterms(value).nth(MAX_GLOBAL_SIZE).is_none();
        let is_plain = is_small && heap.is_ground(value) && !heap.is_cyclic(value);
        outset.globals.insert(name, is_plain.then(|| heap.detach(value, Attributes::Drop)));
    }
    for goal in machine.state::<Host>().inspection.iter().flat_map(|inspection| &inspection.initializations) {
        outset.initializations.push((goal.module, goal.goal.clone()));
    }
    if let Some(inspection) = &machine.state::<Host>().inspection {
        outset.directives.clone_from(&inspection.directives);
    }
    outset.outdated_tables = machine.outdated_tables();
    outset
}

/// Lends a machine's program to an analysis, with what earlier ones have found. If memory runs out, it tries again without.
pub(super) fn with_cache<T>(
    machine: &mut Machine,
    limits: &ResourceLimits,
    work: impl Fn(Context<'_>) -> term::Result<T>,
) -> term::Result<T> {
    let mut cache = std::mem::take(machine.state::<Cache>());
    let kept_bytes = std::mem::take(&mut machine.program.result_bytes);
    let limits = &ResourceLimits { memory_in_use: limits.memory_in_use.saturating_sub(kept_bytes), ..limits.clone() };

    // An engine of a project has its results in common with those that come after it.
    let shared = machine.state::<Option<SharedResults>>().clone();
    if let Some(results) = shared.as_ref().and_then(|shared| shared.take(&mut machine.program.atoms)) {
        cache.results = results;
    }

    let had_results = cache.results.bytes() > 0;
    let mut attempt = |cache: &mut Cache| {
        let analyse = |cache: &mut Cache| work(Context { program: &mut machine.program, limits, cache });
        Results::exactly(cache, |cache| &mut cache.results, analyse)
    };
    let mut result = attempt(&mut cache);
    if result.is_err() && had_results && limits.check(0).is_ok() {
        cache = Cache::default();
        result = attempt(&mut cache);
    }

    if let Some(shared) = shared {
        shared.put(&machine.program.atoms, std::mem::take(&mut cache.results));
    }
    machine.program.result_bytes = cache.results.bytes();
    *machine.state::<Cache>() = cache;
    result
}

impl Engine {
    /// Infers what holds whenever a goal succeeds, without running it. The `??-` and the full stop are optional.
    ///
    /// `Term :: Type` describes an input, and `Goal using Domain` chooses the analysis. A type may use the names that
    /// earlier results of this engine have defined.
    pub fn infer(&mut self, text: &str) -> Result<Inference, Error> {
        let query = self.read_abstract_query(text)?;
        let mut inference = match query.domain {
            Some(DomainName::Termination) => {
                self.analysis_task(|machine, limits| audit::decide_termination(machine, limits, &query))
            }
            _ => self.analyse(|context| analysis::infer(context, &query)),
        }?;
        self.analysis_task(|machine, limits| {
            analysis::errors::add_notes(&mut machine.program, limits, &query, &mut inference)
        })?;
        inference.advice = query.advice;
        self.vocabulary().learn(&inference.types);
        Ok(inference)
    }

    /// Infers how each predicate is called and how it succeeds, starting from `entries`, which are written like the
    /// goals of [`infer`](Self::infer). With none, any exported predicate, or any of `user`, may be called in any way.
    ///
    /// `domain` is written as after `using`. In `types`, the default, each predicate also gets a
    /// [`PredicateSignature`](crate::PredicateSignature).
    pub fn signatures(&mut self, entries: &[&str], domain: Option<&str>) -> Result<Signatures, Error> {
        self.find_signatures(entries, domain, true)
    }

    /// Like [`signatures`](Self::signatures), but in `types` it leaves the [`sites`](crate::PredicatePatterns::sites)
    /// empty. For a large program, that saves much time and memory.
    pub fn signatures_without_sites(&mut self, entries: &[&str], domain: Option<&str>) -> Result<Signatures, Error> {
        self.find_signatures(entries, domain, false)
    }

    fn find_signatures(
        &mut self,
        entries: &[&str],
        domain: Option<&str>,
        has_sites: bool,
    ) -> Result<Signatures, Error> {
        self.summarize(entries, domain, |context, entries, domain| match domain {
            DomainName::Types => {
                let declared = check::declared_modes(context.program);
                analysis::signature::signatures(context, entries, &declared, has_sites)
            }
            _ => analysis::signatures(context, entries, domain),
        })
    }

    /// Like [`signatures`](Self::signatures), but finds only the patterns of each predicate, which takes less time.
    pub fn patterns(&mut self, entries: &[&str], domain: Option<&str>) -> Result<Signatures, Error> {
        self.summarize(entries, domain, analysis::signatures)
    }

    /// Reads some entries and a domain, and analyses the whole program with those.
    fn summarize(
        &mut self,
        entries: &[&str],
        domain: Option<&str>,
        work: impl Fn(Context<'_>, &[analysis::Query], DomainName) -> term::Result<Signatures>,
    ) -> Result<Signatures, Error> {
        let entries = entries.iter().map(|entry| self.read_abstract_query(entry)).collect::<Result<Vec<_>, _>>()?;
        let domain = self.read_domain(domain, &entries)?;
        self.report_undefined_exports()?;
        let mut signatures = self.analyse(|context| work(context, &entries, domain))?;
        signatures.advice = entries.into_iter().flat_map(|entry| entry.advice).collect();
        self.vocabulary().learn(&signatures.types);
        Ok(signatures)
    }

    /// The type names that results have defined.
    fn vocabulary(&mut self) -> &mut Vocabulary {
        self.machine.inherited()
    }

    /// Reports the exports that loading for inspection has found undefined, and has left for a check to report.
    fn report_undefined_exports(&mut self) -> Result<(), Error> {
        self.on_machine(|machine| {
            let exports = inspection(machine).map(|found| found.undefined_exports.clone()).unwrap_or_default();
            for (module, functor, location) in exports {
                let predicate = machine.program.local(module, functor);
                let message = format!("{} is exported but not defined", machine.program.indicator_text(predicate));
                report_as(machine, Severity::Error, "export", message, Some(location));
            }
            Ok(())
        })
    }

    /// Runs a goal once, and tests each call and exit of the program's predicates against what is inferred for that
    /// goal. Returns what it saw, and how the goal ended. Of a large argument, only the first 256 subterms are tested.
    pub fn audit(&mut self, goal: &str, domain: Option<&str>) -> Result<(Audit, Result<bool, Error>), Error> {
        let start = Instant::now();
        let signatures = self.patterns(&[goal], domain)?;
        let query = self.read_abstract_query(goal)?;
        self.on_machine(|machine| {
            // The run gets the time that the analysis has left over.
            let time = machine.limits.time.map(|allowed| allowed.saturating_sub(start.elapsed()));
            QueryLimits { time, ..QueryLimits::default() }.begin_task(machine);
            debugger::suspend(machine);
            let audited = audit::audit(machine, &query, signatures);
            debugger::resume(machine);
            io::finish_line(machine);
            io::flush(machine);
            let (audit, outcome) = audited?;
            Ok((audit, outcome.map_err(|error| Error::from_machine(machine, &error))))
        })
    }

    /// Lends the program to an analysis.
    pub(super) fn analyse<T>(&mut self, work: impl Fn(Context<'_>) -> term::Result<T>) -> Result<T, Error> {
        self.analysis_task(|machine, limits| with_cache(machine, limits, work))
    }

    /// Does work that analyses, as one task under the engine's limits.
    pub(super) fn analysis_task<T>(
        &mut self,
        work: impl FnOnce(&mut Machine, &ResourceLimits) -> term::Result<T>,
    ) -> Result<T, Error> {
        self.on_machine(|machine| {
            machine.begin_task();
            let limits = ResourceLimits {
                interrupt: machine.limits.interrupt.clone(),
                deadline: machine.limits.time.and_then(|time| Instant::now().checked_add(time)),
                memory: machine.limits.memory,
                memory_in_use: machine.memory_used(),
            };
            machine.program.outset = outset(machine);
            // The search for a goal that loops runs parts of the program.
            debugger::suspend(machine);
            let result = work(machine, &limits);
            debugger::resume(machine);
            machine.program.outset = Outset::default();

            // Looking names up may have loaded libraries.
            machine.synchronize();
            result
        })
    }

    /// The domain that is named, or else the first that an entry asks for.
    fn read_domain(&mut self, domain: Option<&str>, entries: &[analysis::Query]) -> Result<DomainName, Error> {
        let Some(text) = domain else { return Ok(entries.iter().find_map(|entry| entry.domain).unwrap_or_default()) };
        self.guarded(|engine| {
            let read = engine.read_query(text, None)?;
            DomainName::read(&engine.machine.program, &read.term.store, read.term.root())
                .map_err(|message| query_error(text, message, read.spans[0]))
        })
    }

    /// Reads a `??-` query, in which `::` and `using` are operators.
    pub(super) fn read_abstract_query(&mut self, text: &str) -> Result<analysis::Query, Error> {
        self.guarded(|engine| {
            let operators = analysis::operators(&mut engine.machine.program);
            let read = engine.read_query(text, Some(&operators))?;
            let vocabulary = engine.vocabulary().clone();
            analysis::Query::with_vocabulary(&mut engine.machine.program, &vocabulary, read)
                .map_err(|(message, span)| query_error(text, message, span))
        })
    }
}
