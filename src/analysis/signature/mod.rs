//! One signature for each predicate: the types of `types`, with argument names, modes and determinism.
//!
//! A signature makes two claims. Its types hold at every exit of the calls that were analysed. Its determinism holds for
//! any call in its mode, since that very call is counted. So a mode may be a guess, and the signature is still true.
//!
//! - `arguments`: the names;
//! - `observed`: the modes of the calls that some entries make;
//! - `intended`: without entries, the modes that the clauses seem to be written for, by `passing`, `reading` and
//!   `written`;
//! - `verdicts`: the determinism, as far as it can be had within an allowance.

mod arguments;
mod intended;
mod observed;
mod passing;
mod reading;
mod verdicts;
mod written;

use crate::analysis::code::Lowered;
use crate::analysis::domains::{Context, Job};
use crate::analysis::query::{DomainName, Query};
use crate::analysis::report::{ArgumentMode, PredicateSignature, SignatureArgument, Signatures};
use crate::analysis::solver::{Series, Solver};
use crate::analysis::state::{Definitions, Description, Domain, Few, PatternId, Workspace};
use crate::program::{ModuleId, PredicateId};
use crate::syntax::WriteOptions;
use crate::term::{Atom, Result, Store};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;
use verdicts::Counter;

/// How many clauses of a predicate are read for its names, its mode and its callees.
const MAX_CLAUSES: usize = 32;

/// The mode of each argument of some predicates.
pub type Modes = FxHashMap<PredicateId, Vec<ArgumentMode>>;

/// A signature that still lacks its determinism.
#[derive(Clone)]
struct Draft {
    predicate: PredicateId,
    signature: PredicateSignature,
    /// The types of the arguments at the calls, if the determinism must cover those too.
    call_types: Option<Vec<String>>,
    /// The predicates that its first clauses call by name.
    callees: SmallVec<[PredicateId; 4]>,
    /// Whether the type of each argument has only ground terms.
    has_ground_types: Few<bool>,
}

impl Draft {
    /// The signature, with `+` for a ground input whose type says so.
    fn finish(mut self) -> PredicateSignature {
        for (argument, is_ground) in self.signature.arguments.iter_mut().zip(self.has_ground_types) {
            if is_ground && argument.mode == ArgumentMode::Ground {
                argument.mode = ArgumentMode::Input;
            }
        }
        self.signature
    }
}

/// The patterns of `types`, and the signature of each predicate. `declared` has the modes that the program states.
///
/// The sites of each predicate are left out unless it `has_sites`.
pub fn signatures(context: Context<'_>, entries: &[Query], declared: &Modes, has_sites: bool) -> Result<Signatures> {
    let Context { program, limits, cache } = context;
    let context = Context { program: &mut *program, limits, cache: &mut *cache };
    let (mut signatures, mut drafts) = context.run(DomainName::Types, Outline { entries, declared, has_sites })?;

    let mut may_meet_attributes = false;
    if !entries.is_empty() {
        may_meet_attributes =
            observed::set_modes(Context { program: &mut *program, limits, cache }, entries, &mut drafts)?;
    }
    let definitions = Definitions::new(&signatures.types);
    // An editor asks for both kinds in turn.
    let name = if entries.is_empty() { "intended signatures" } else { "observed signatures" };
    let series = Series::new(&mut cache.results, name, limits.memory);
    let mut counter =
        Counter { program, limits, series, lowered: Lowered::default(), definitions, may_meet_attributes };
    let left_out = counter.set_determinism(&mut drafts);
    counter.series.finish(left_out.is_ok());
    let left_out = left_out?;
    if left_out > 0 {
        let count = if left_out == 1 { "one predicate".to_owned() } else { format!("{left_out} predicates") };
        let note = format!("the determinism of {count} would take long to find; ask with `??- Goal using det.`");
        signatures.notes.push(note);
    }

    for (predicate, draft) in signatures.predicates.iter_mut().zip(drafts) {
        predicate.signature = Some(draft.finish());
    }
    Ok(signatures)
}

/// The job of finding the patterns of a program, and all of its signatures that needs no other domain.
struct Outline<'a> {
    entries: &'a [Query],
    declared: &'a Modes,
    has_sites: bool,
}

impl Job for Outline<'_> {
    /// There is a draft for each of the predicates, in the same order.
    type Output = (Signatures, Vec<Draft>);

    fn run<D: Domain>(self, solver: &mut Solver<'_, D>) -> Result<Self::Output> {
        let reached = solver.solve_program(self.entries)?;

        // Join the tables of each predicate. Only these types decide which unions get a name.
        let predicates = solver.by_predicate(&reached);
        let mut joined = Vec::with_capacity(predicates.len());
        for &(predicate, ref tables) in &predicates {
            solver.poll()?;
            let (call, exit) = solver.joined_patterns(tables);
            let shown = exit.or(call).unwrap_or(solver.table(tables[0]).key);
            let is_nonterminal = solver.code.is_nonterminal(predicate);
            if let Some((call, exit)) = call.zip(exit) {
                solver.introduce_builder(predicate, is_nonterminal, call, exit);
            }
            let hidden = if is_nonterminal { 2 } else { 0 };
            solver.announce(shown, solver.patterns[shown].width - hidden);
            joined.push(Joined { predicate, shown, call, succeeds: exit.is_some(), is_nonterminal });
        }

        let mut drafts = Vec::with_capacity(joined.len());
        for one in &joined {
            solver.poll()?;
            drafts.push(draft(solver, one, !self.entries.is_empty()));
        }
        let types = solver.domain.definitions(solver.code.program);
        arguments::set_names(&mut solver.code, &types, &mut drafts);
        if self.entries.is_empty() {
            intended::set_modes(&mut solver.code, self.declared, &mut drafts);
        }

        // The patterns as text take much memory, so the clauses make room for them.
        let sites = if self.has_sites { solver.sites(&reached) } else { BTreeMap::new() };
        let notes = solver.notes();
        solver.code.forget_routines();
        let predicates = solver.pattern_lists(predicates, sites, |_| None);
        let types = solver.domain.definitions(solver.code.program);
        Ok((Signatures { domain: DomainName::Types.to_string(), predicates, types, notes, advice: Vec::new() }, drafts))
    }
}

/// All tables of one predicate together.
struct Joined {
    predicate: PredicateId,
    /// The join of its exits, or else of its calls.
    shown: PatternId,
    call: Option<PatternId>,
    succeeds: bool,
    is_nonterminal: bool,
}

/// Whether each term of a pattern certainly fits a description.
fn fitting<D: Domain>(solver: &mut Solver<'_, D>, pattern: PatternId, description: &Description) -> Few<bool> {
    let pattern = &solver.patterns[pattern];
    let mut space = Workspace::open(&mut solver.domain, pattern, &[]);
    pattern.roots().iter().map(|&root| space.entails(&solver.code.program.types, root, description)).collect()
}

/// A signature that has its types, but no names yet.
fn draft<D: Domain>(solver: &mut Solver<'_, D>, joined: &Joined, covers_calls: bool) -> Draft {
    let mut types = |pattern: PatternId| solver.show(pattern, solver.patterns[pattern].width).descriptions;
    let argument = |description| SignatureArgument { description, ..SignatureArgument::default() };
    let mut arguments: Vec<SignatureArgument> = types(joined.shown).into_iter().map(argument).collect();
    let call_types = joined.call.filter(|_| covers_calls).map(types);

    let has_ground_types = fitting(solver, joined.shown, &Description::Ground);

    // The types of the calls may show an argument to be bound where `modes` cannot.
    if let Some(call) = joined.call.filter(|_| covers_calls) {
        for (description, mode) in
            [(Description::Nonvar, ArgumentMode::Input), (Description::Ground, ArgumentMode::Ground)]
        {
            for (argument, fits) in arguments.iter_mut().zip(fitting(solver, call, &description)) {
                argument.mode = if fits { mode } else { argument.mode };
            }
        }
    }

    let mut callees = SmallVec::new();
    for id in solver.code.first_routines(joined.predicate, MAX_CLAUSES) {
        callees.extend(solver.code.routine(id).calls().map(|call| call.predicate));
    }

    let program = solver.code.program();
    let predicate = &program[joined.predicate];
    let write = |name: Atom| program.write(&Store::default(), name.into(), &WriteOptions::quoted());
    let origin = predicate.clauses.ids().next().and_then(|first| predicate.clauses.peek(first).origin);
    let signature = PredicateSignature {
        module: (predicate.module != ModuleId::USER).then(|| write(program[predicate.module].name)),
        name: write(predicate.functor.name),
        arguments,
        is_nonterminal: joined.is_nonterminal,
        succeeds: joined.succeeds,
        determinism: None,
        location: origin.map(|(source, span)| program.source(source).locate(span)),
    };
    Draft { predicate: joined.predicate, signature, call_types, callees, has_ground_types }
}
