//! Counts the answers of the call that each signature describes.
//!
//! `det` is the most costly domain, so it gets an allowance of steps. The predicates are counted in batches, callees
//! first, and one that calls a predicate which has proved too costly is not tried.
//!
//! What one predicate does, such as delaying a goal, makes the analysis assume less of all in its batch. So while a
//! second allowance lasts, each that may have several answers is then counted alone.

use super::Draft;
use crate::analysis::code::{Callee, Lowered, ResourceLimits, Verdict};
use crate::analysis::det::{self, Count, Determinism, Product};
use crate::analysis::report::{ArgumentMode, spelling};
use crate::analysis::solver::{Results, Series, Solver};
use crate::analysis::state::{Cut, Definitions, Description, PatternId, Scope, Workspace};
use crate::program::graph::components;
use crate::program::{PredicateId, Program};
use crate::term::{Cell, Result};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// The steps for all batches together, and for any one of them.
const BATCHES: Allowance = Allowance { total: 150_000, each: 20_000 };
/// The same for the recursions of the batches that have taken too long.
const RETRIES: Allowance = Allowance { total: 30_000, each: 5_000 };
/// The same for the predicates that are counted alone.
const SINGLES: Allowance = Allowance { total: 25_000, each: 2_500 };

/// How many predicates are counted together.
const BATCH_SIZE: usize = 32;

/// Setting an analysis up looks through the program. So many bytes of clauses count as a step.
const BYTES_PER_STEP: usize = 4096;

/// How many steps may still be taken.
struct Allowance {
    total: usize,
    each: usize,
}

/// What has become of each draft so far.
struct Tally {
    counts: Vec<Option<Count>>,
    is_too_costly: Vec<bool>,
}

impl Tally {
    fn give_up(&mut self, recursion: &[usize]) {
        for &member in recursion {
            self.is_too_costly[member] = true;
        }
    }

    /// Whether a recursion is worth trying. If it calls what is too costly, it is given up.
    fn admits<I: Iterator<Item = usize>>(&mut self, recursion: &[usize], callees: impl Fn(usize) -> I) -> bool {
        let is_hopeless = recursion.iter().flat_map(|&member| callees(member)).any(|callee| self.is_too_costly[callee]);
        if is_hopeless {
            self.give_up(recursion);
        }
        !is_hopeless
    }
}

/// Counts the calls that some drafts describe.
pub struct Counter<'a> {
    pub program: &'a mut Program,
    pub limits: &'a ResourceLimits,
    pub series: Series<'a, Product>,
    pub lowered: Lowered,
    /// Those of the names in the drafts.
    pub definitions: Definitions,
    /// An argument may hold a variable to which the program has given attributes.
    pub may_meet_attributes: bool,
}

impl Counter<'_> {
    /// Gives the drafts their determinism, and tells how many it has had to leave out.
    pub fn set_determinism(&mut self, drafts: &mut [Draft]) -> Result<usize> {
        let mut counts = self.count_in_batches(drafts)?;
        let mut allowance = SINGLES;
        for (draft, count) in drafts.iter_mut().zip(&mut counts) {
            if count.is_some_and(Count::may_repeat) {
                *count = self.count_alone(draft, &mut allowance)?.or(*count);
            }
        }

        for (draft, count) in drafts.iter_mut().zip(&counts) {
            if let Some(count) = *count {
                draft.set_count(count);
            }
        }
        Ok(counts.iter().filter(|count| count.is_none()).count())
    }

    /// The count of each draft, as far as the allowances go.
    fn count_in_batches(&mut self, drafts: &[Draft]) -> Result<Vec<Option<Count>>> {
        let positions: FxHashMap<PredicateId, usize> =
            drafts.iter().enumerate().map(|(position, draft)| (draft.predicate, position)).collect();
        let callees =
            |position: usize| drafts[position].callees.iter().filter_map(|callee| positions.get(callee).copied());
        let mut recursions = components(drafts.len(), 0..drafts.len(), callees).into_iter().peekable();

        let mut tally = Tally { counts: vec![None; drafts.len()], is_too_costly: vec![false; drafts.len()] };
        let mut batches = BATCHES;
        let mut retries = RETRIES;
        while recursions.peek().is_some() && batches.total > 0 {
            // Take whole recursions until there are enough.
            let mut batch = Vec::new();
            let mut members = Vec::new();
            while let Some(recursion) = recursions.next_if(|_| members.len() < BATCH_SIZE) {
                if tally.admits(&recursion, callees) {
                    members.extend(&recursion);
                    batch.push(recursion);
                }
            }
            if self.count_into(&mut tally, drafts, &members, &mut batches)? {
                continue;
            }

            // Find out which of them are to blame.
            for recursion in batch {
                if tally.admits(&recursion, callees)
                    && !self.count_into(&mut tally, drafts, &recursion, &mut retries)?
                {
                    tally.give_up(&recursion);
                }
            }
        }
        Ok(tally.counts)
    }

    /// Counts the drafts at some positions together, and tells whether that was allowed.
    fn count_into(
        &mut self,
        tally: &mut Tally,
        drafts: &[Draft],
        positions: &[usize],
        allowance: &mut Allowance,
    ) -> Result<bool> {
        let chosen: Vec<&Draft> = positions.iter().map(|&position| &drafts[position]).collect();
        let Some(counts) = self.count(&chosen, allowance)? else { return Ok(false) };
        for (&position, count) in positions.iter().zip(counts) {
            tally.counts[position] = count;
        }
        Ok(true)
    }

    /// The count of one draft. Where its mode is a guess, its inputs are made ground if that leaves it one answer at most.
    fn count_alone(&mut self, draft: &mut Draft, allowance: &mut Allowance) -> Result<Option<Count>> {
        let mut count_of = |draft: &Draft| {
            let counts = self.count(&[draft], allowance);
            counts.map(|counts| counts?[0])
        };
        let count = count_of(draft)?;

        let mut narrower = draft.clone();
        for (argument, &is_ground) in narrower.signature.arguments.iter_mut().zip(&draft.has_ground_types) {
            if argument.mode == ArgumentMode::Input && !is_ground {
                argument.mode = ArgumentMode::Ground;
            }
        }
        let may_gain = count.is_some_and(Count::may_repeat) && narrower.signature != draft.signature;
        if may_gain
            && draft.call_types.is_none()
            && let Some(better) = count_of(&narrower)?.filter(|count| count.may_succeed() && !count.may_repeat())
        {
            *draft = narrower;
            return Ok(Some(better));
        }
        Ok(count)
    }

    /// The counts of some drafts in one analysis, unless that takes more than is allowed.
    fn count(&mut self, drafts: &[&Draft], allowance: &mut Allowance) -> Result<Option<Vec<Option<Count>>>> {
        if allowance.total == 0 {
            return Ok(None);
        }
        let setup = self.program.clause_bytes / BYTES_PER_STEP;
        let (counts, spent) =
            Results::exactly(self, |this| this.series.results, |this| this.analyse(drafts, allowance.each))?;
        allowance.total = allowance.total.saturating_sub(setup + spent.min(allowance.each));
        self.limits.unless_too_costly(counts)
    }

    /// Tries to count some drafts within so many steps, and tells how many it has taken.
    fn analyse(&mut self, drafts: &[&Draft], max_steps: usize) -> Result<(Result<Vec<Option<Count>>>, usize)> {
        let mut solver = det::solver(self.program, self.limits)?;
        solver.code.usage.max_steps = max_steps;
        solver.code.imprecision.has_open_inputs = self.may_meet_attributes;
        // The entries may store what no predicate of these does.
        solver.code.open_storages.add_all();

        let first = drafts.first().map(|draft| solver.code.name_of(draft.predicate));
        let task = FxBuildHasher.hash_one((first, max_steps));
        solver.code.lowered = Some(std::mem::take(&mut self.lowered));
        Ok(self.series.run(solver, task, |solver| {
            let counts = count_calls(solver, &self.definitions, drafts);
            self.lowered = solver.code.lowered.take().unwrap_or_default();
            (counts, solver.spent())
        }))
    }
}

impl Draft {
    fn set_count(&mut self, count: Count) {
        let signature = &mut self.signature;
        if count.may_succeed() {
            signature.determinism = Some(count.verdict().to_string());
        } else if signature.succeeds && self.call_types.is_none() {
            // It can succeed in some mode, so this one is the wrong guess.
            signature.is_nonterminal = false;
            for argument in &mut signature.arguments {
                argument.mode = ArgumentMode::Either;
            }
        } else {
            signature.succeeds = false;
            signature.determinism = count.may_fail().then(|| Verdict::Fails.to_string());
        }
    }
}

/// The count of each draft's call, if its types can be read.
fn count_calls(
    solver: &mut Solver<'_, Product>,
    definitions: &Definitions,
    drafts: &[&Draft],
) -> Result<Vec<Option<Count>>> {
    let texts = drafts.iter().flat_map(|draft| {
        let inputs = draft.signature.arguments.iter().filter(|argument| argument.mode != ArgumentMode::Output);
        inputs.map(|argument| &argument.description).chain(draft.call_types.iter().flatten())
    });
    let Some(scope) = definitions.read(solver.code.program, texts.flat_map(|text| spelling::words(text))) else {
        return Ok(vec![None; drafts.len()]);
    };

    let keys: Vec<Option<PatternId>> = drafts.iter().map(|draft| key(solver, &scope, draft)).collect();
    let call = |(draft, &key): (&&Draft, &Option<PatternId>)| Some((Callee::Predicate(draft.predicate), key?));
    let calls: Vec<_> = drafts.iter().zip(&keys).filter_map(call).collect();
    let mut tables = solver.solve(&calls)?.into_iter();

    let mut determinism = Determinism::new(solver);
    let mut counts = Vec::new();
    for key in keys {
        let Some(table) = key.and_then(|_| tables.next()) else {
            counts.push(None);
            continue;
        };
        let count = determinism.count(solver, table)?;
        counts.push(Some(if solver.has_solutions(table) { count } else { count.failing() }));
    }
    solver.poll()?;
    Ok(counts)
}

/// What each argument of the call that a signature describes fits. `None` stands for a fresh variable.
fn descriptions(program: &mut Program, scope: &Scope, draft: &Draft) -> Vec<Option<Vec<Description>>> {
    let list_position = draft.signature.is_nonterminal.then(|| draft.signature.arguments.len() - 2);
    let mut all = Vec::new();
    for (position, argument) in draft.signature.arguments.iter().enumerate() {
        let mut read = |text: &str| Description::parse(program, scope, text).unwrap_or(Description::Any);
        let binding = if argument.mode == ArgumentMode::Ground { Description::Ground } else { Description::Nonvar };
        all.push(match argument.mode {
            ArgumentMode::Output => None,
            ArgumentMode::Either => Some(Vec::new()),

            // The type of a list that is not shown must not narrow the claim.
            _ if list_position.is_some_and(|list| position == list + 1) => Some(Vec::new()),
            _ if list_position == Some(position) => Some(vec![match draft.call_types {
                Some(_) => Description::Ground,
                None => Description::list(Description::Ground),
            }]),

            _ => {
                let shown = read(&argument.description);
                let called = draft.call_types.as_ref().map(|types| read(&types[position]));
                Some(vec![binding, Description::Union([shown].into_iter().chain(called).collect())])
            }
        });
    }
    all
}

/// The key that stands for all calls which keep to a signature, if there are any.
fn key(solver: &mut Solver<'_, Product>, scope: &Scope, draft: &Draft) -> Option<PatternId> {
    let descriptions = descriptions(solver.code.program, scope, draft);
    let types = &solver.code.program.types;
    let mut space = Workspace::empty(&mut solver.domain);
    let terms: Vec<Cell> = descriptions.iter().map(|_| space.fresh()).collect();

    // All but the outputs may share variables.
    let given = || terms.iter().zip(&descriptions).filter_map(|(&term, fits)| Some((term, fits.as_ref()?)));
    space.disturb(&given().map(|(term, _)| term).collect::<Vec<_>>());
    let is_possible = given().all(|(term, all)| all.iter().all(|fits| space.assume(types, term, fits)));
    is_possible.then(|| solver.patterns.intern(space.pattern(&terms, |_| Cut::LEAVES)))
}
