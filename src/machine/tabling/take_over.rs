//! Handing a long evaluation over to `joins`.
//!
//! Every call starts by resolution, so a small one costs what it touches, however large the relations are. Now and then a
//! poll looks at the solution nodes that are running. If the oldest that joins could evaluate has run for about as long as
//! it takes to read its facts, they evaluate it from the start. Its table gets their answers, and the work above it is
//! cut off. If they give up, resolution goes on where it was, and raises the error that they have met, if there is one.
//!
//! The model of incremental tables is kept. After an assert, the next long call only adds what follows from the new facts.

use super::join_host::JoinHost;
use super::reading::{NodeChoice, ReadMode, Reader};
use super::retained::Retained;
use crate::machine::Machine;
use crate::machine::instruction::Service;
use crate::machine::joins::{CallPattern, Model, Outcome, Stop};
use crate::machine::procedures::CodeStyle;
use crate::program::PredicateId;
use crate::program::tabled::JoinMode;
use crate::resolution::{Status, TableId};
use crate::term::{Cell, Mark, Result};
use rustc_hash::{FxHashMap, FxHashSet};

/// The inferences between two looks, and how many more for each choice point that a look has passed.
const LOOK_INTERVAL: usize = 1 << 10;
const PER_CHOICE_POINT: usize = 32;

/// The inferences that take as long as setting joins up, and how many more for each rule.
const SETUP: usize = 1 << 13;
const PER_RULE: usize = 256;

/// Reading a fact takes about as long as an inference. For a call that is likely to touch most facts anyway, it counts so
/// many times less.
const BROAD_DISCOUNT: usize = 32;

/// After joins have worked in vain, resolution gets so many inferences for each of their rows.
const PATIENCE: usize = 4;

/// The most models that are kept.
const MAX_MODELS: usize = 8;

/// What is known of a pattern whose calls joins can evaluate.
struct Profile {
    /// Every predicate whose clauses matter.
    predicates: Box<[PredicateId]>,
    rules: usize,
    /// The work of the last evaluation, whose tables a new one would compute again.
    shared_work: usize,
    /// Its calls are likely to touch a good part of the facts: they are open, or the last one did.
    is_broad: bool,
    /// For incremental tables, a hash of the last call, and the number of its answers.
    last_result: Option<(u32, usize)>,
    /// The work of an evaluation that found just what the one before had, and the birth of the next call once that has
    /// come. Resolution gets more time for that call, since its tables depend only on the facts that they have read.
    wasted_work: Option<(usize, Option<usize>)>,
}

/// When joins take over, and what they have left.
#[derive(Default)]
pub struct Joins {
    /// The number of inferences at which to look next.
    next_look: u64,
    /// The moment of `resolution` and the number of inferences at the last look.
    last_look: (usize, u64),
    /// The birth of the table that is next in line, and the number of inferences when it was first seen.
    candidate: Option<(usize, u64)>,
    /// The birth of a table on which joins have given up.
    given_up: Option<usize>,
    /// `None` for a pattern that is unfit.
    profiles: FxHashMap<CallPattern, Option<Profile>>,
    /// The predicates that the profiles and the models rest on.
    pub consulted: FxHashSet<PredicateId>,
    /// The one that was used last comes last.
    pub models: Vec<Retained>,
}

impl Joins {
    pub fn bytes(&self) -> usize {
        self.models.iter().map(Retained::bytes).sum()
    }

    /// Keeps a model, in place of the one that has been unused for longest if there are too many.
    pub fn keep(&mut self, retained: Retained) {
        self.models.drain(..(self.models.len() + 1).saturating_sub(MAX_MODELS));
        self.models.push(retained);
    }

    /// Whether an evaluation has touched a good part of its facts.
    pub fn note_breadth(&mut self, pattern: CallPattern, is_broad: bool) {
        if let Some(Some(profile)) = self.profiles.get_mut(&pattern) {
            profile.is_broad = is_broad || pattern.bound == 0;
        }
    }

    /// An evaluation has left tables that took this work. The next call of its pattern may well get by with those.
    pub fn note_shared_work(&mut self, pattern: CallPattern, work: usize) {
        if let Some(Some(profile)) = self.profiles.get_mut(&pattern).filter(|_| pattern.bound != 0) {
            profile.shared_work = work;
        }
    }

    /// The outcome of an incremental call, and its work if that was done from scratch.
    pub fn note_result(&mut self, pattern: CallPattern, result: (u32, usize), work: usize) {
        if let Some(Some(profile)) = self.profiles.get_mut(&pattern).filter(|_| pattern.bound != 0) {
            let is_same = profile.last_result.replace(result) == Some(result);
            profile.wasted_work = is_same.then_some((work, None));
        }
    }

    /// Frees the models, which are only a cache. Tells whether there were any.
    pub fn drop_models(&mut self) -> bool {
        !std::mem::take(&mut self.models).is_empty()
    }

    /// A predicate has other rules or declarations now. `None` means that any name may have another meaning.
    pub fn note_redefinition(&mut self, predicate: Option<PredicateId>) {
        if predicate.is_none_or(|predicate| self.consulted.contains(&predicate)) {
            self.consulted.clear();
            self.profiles.clear();
            self.drop_models();
        }
    }

    /// Tables have been abolished, so no evaluation can count on them.
    pub fn note_abolition(&mut self) {
        for profile in self.profiles.values_mut().flatten() {
            profile.shared_work = 0;
        }
    }

    /// Tables have been freed, which spoils the moments of `resolution`.
    pub fn forget_moments(&mut self) {
        self.last_look.0 = 0;
        self.candidate = None;
        self.given_up = None;
    }
}

/// A solution node whose key has a pattern.
#[derive(Clone, Copy)]
pub struct Root {
    pub table: TableId,
    /// The position of its choice point.
    pub level: usize,
    pub pattern: CallPattern,
}

impl Machine {
    /// Sets the flag `table_joins`.
    pub fn set_join_mode(&mut self, mode: JoinMode) {
        self.program.join_mode = mode;
        self.tables.joins.next_look = 0;
    }

    /// Whether it is time for `look_for_joins`.
    #[inline(always)]
    pub(in crate::machine) fn is_look_for_joins_due(&self) -> bool {
        self.tables.resolution.is_evaluating() && self.inferences() >= self.tables.joins.next_look
    }

    /// Has joins complete a table, if that is worthwhile. Tells whether they did. Then the machine must backtrack.
    #[cold]
    pub(in crate::machine) fn look_for_joins(&mut self) -> Result<bool> {
        let mode = self.program.join_mode;
        let is_plain_run = self.procedures.style() == CodeStyle::Inlined
            && self.procedures.observer.is_none()
            && !self.is_tracing_tables();
        let (nodes, passed) =
            if is_plain_run && mode != JoinMode::Never { self.solution_nodes() } else { (Vec::new(), 0) };

        let now = (self.tables.resolution.now(), self.inferences());
        let last_look = std::mem::replace(&mut self.tables.joins.last_look, now);
        let interval = match mode {
            JoinMode::Always => passed / PER_CHOICE_POINT,
            JoinMode::Auto | JoinMode::Never => LOOK_INTERVAL + passed * PER_CHOICE_POINT,
        };
        self.tables.joins.next_look = now.1 + interval as u64;

        for (level, reader) in nodes {
            let birth = self.tables.resolution.birth(reader.table);
            if self.tables.joins.given_up == Some(birth) {
                break;
            }
            let Some(pattern) = self.call_pattern(reader) else { continue };
            let root = Root { table: reader.table, level, pattern };
            let is_wanted = mode == JoinMode::Always || self.retained_model(root).is_some();
            if !is_wanted && birth >= last_look.0 {
                break;
            }
            let Some(price) = self.price_of_joins(pattern, birth) else { continue };

            let candidate = self.tables.joins.candidate.filter(|&(known, _)| known == birth);
            let (_, first_seen) = *self.tables.joins.candidate.insert(candidate.unwrap_or((birth, last_look.1)));
            return if is_wanted || now.1 - first_seen >= price as u64 { self.take_over(root) } else { Ok(false) };
        }
        Ok(false)
    }

    /// Like `look_for_joins`, for a solution node whose choice point has just been removed.
    #[cold]
    pub(super) fn look_for_joins_between_tasks(&mut self, reader: Reader) -> Result<bool> {
        self.push_solution_node(reader);
        let has_taken_over = self.look_for_joins()?;
        if !has_taken_over {
            self.drop_choices(self.choices.len() - 1);
        }
        Ok(has_taken_over)
    }

    /// The solution nodes of the current evaluation, oldest first, each with the position of its choice point. Also the
    /// number of choice points that had to be looked at.
    fn solution_nodes(&self) -> (Vec<(usize, Reader)>, usize) {
        let mut nodes = Vec::new();
        let mut passed = 0;
        for level in (0..self.choices.len()).rev() {
            passed += 1;
            if self.choices[level].alternative.service() != Some(Service::Schedule) {
                continue;
            }
            let NodeChoice::NextTask { reader, .. } = NodeChoice::from_cells(self.choices.registers_at(level)) else {
                break;
            };
            if !self.tables.resolution.takes_solutions(reader.table) {
                break;
            }
            nodes.push((level, reader));
            if self.tables.resolution.status(reader.table) == Status::Incomplete(0) {
                break;
            }
        }
        nodes.reverse();
        (nodes, passed)
    }

    /// The pattern of a call that waits for all solutions of its own table, if each argument is ground or a variable of
    /// its own.
    fn call_pattern(&self, reader: Reader) -> Option<CallPattern> {
        let predicate = self.tables.predicate_of(reader.table);
        let link = self.tables.links[predicate];
        let arguments = &self.tables.resolution.key(reader.table)[1..];
        let is_plain = !matches!(reader.mode, ReadMode::AsFound(_))
            && !link.is_batched
            && link.head == self.tables.resolution.key(reader.table)[0]
            && arguments.len() <= CallPattern::MAX_ARITY
            && self.tables.subsumptive.source_of(reader.table) == reader.table;

        let mut bound = 0;
        let mut variables = 0;
        for (column, &word) in arguments.iter().enumerate().take(CallPattern::MAX_ARITY) {
            if word == Cell::mark(Mark::Numbered, variables) {
                variables += 1;
            } else if self.tables.rows.interned.is_ground(word) {
                bound |= 1 << column;
            } else {
                return None;
            }
        }
        is_plain.then_some(CallPattern { predicate, bound })
    }

    /// The inferences after which joins should take over the call that was made at `birth`, if they can.
    fn price_of_joins(&mut self, pattern: CallPattern, birth: usize) -> Option<usize> {
        if !self.tables.joins.profiles.contains_key(&pattern) {
            let profile = self.new_model(pattern).ok().and_then(|model| self.profile_of(pattern, &model));
            self.tables.joins.profiles.insert(pattern, profile);
        }
        let profile = self.tables.joins.profiles.get_mut(&pattern)?.as_mut()?;
        profile.wasted_work.take_if(|(_, next_call)| *next_call.get_or_insert(birth) != birth);
        let patience = profile.wasted_work.map_or(0, |(work, _)| PATIENCE * work);

        let profile = self.tables.joins.profiles[&pattern].as_ref()?;
        let reading = self.clause_count(&profile.predicates) / if profile.is_broad { BROAD_DISCOUNT } else { 1 };
        let price = SETUP + PER_RULE * profile.rules + reading + profile.shared_work / 2 + patience;
        (!self.may_have_outdated_tables(&profile.predicates)).then_some(price)
    }

    pub(super) fn clause_count(&self, predicates: &[PredicateId]) -> usize {
        predicates.iter().map(|&predicate| self.program[predicate].clauses.len()).sum()
    }

    fn new_model(&mut self, pattern: CallPattern) -> Outcome<Model> {
        // Reading clauses may load a library, and so count as a change.
        let model = Model::new(pattern, &mut JoinHost::new(self));
        if self.program.changes.is_empty() {
            self.synchronize();
            return model;
        }
        self.synchronize();
        Model::new(pattern, &mut JoinHost::new(self))
    }

    /// `None` if only some of the tables are incremental: the others must keep their answers when facts change.
    fn profile_of(&self, pattern: CallPattern, model: &Model) -> Option<Profile> {
        let is_incremental = |predicate: PredicateId| self.program[predicate].table_options.is_incremental;
        let mut tabled = model.predicates().iter().filter(|&&predicate| self.program[predicate].is_declared_tabled);
        let is_uniform = tabled.all(|&predicate| is_incremental(predicate) == is_incremental(pattern.predicate));
        is_uniform.then(|| Profile {
            predicates: model.predicates().into(),
            rules: model.rule_count(),
            shared_work: 0,
            last_result: None,
            wasted_work: None,
            is_broad: pattern.bound == 0,
        })
    }

    /// Drops the models that have read the facts of a predicate, whose list has been exchanged for another.
    pub(in crate::machine) fn forget_relations_of(&mut self, predicate: PredicateId) {
        self.tables.joins.note_redefinition(Some(predicate));
    }

    /// The position of a model that has been kept and can answer the call.
    fn retained_model(&self, root: Root) -> Option<usize> {
        let key = self.tables.resolution.key(root.table);
        self.tables.joins.models.iter().rposition(|retained| retained.serves(root.pattern, key, &self.program))
    }

    /// Runs the joins. Tells whether the table of the root is complete now.
    fn take_over(&mut self, root: Root) -> Result<bool> {
        self.reclaim_solutions();
        let joins = &mut self.tables.joins;
        joins.models.retain(|retained| retained.model.is_sound(&self.program));
        let retained = match self.retained_model(root) {
            Some(position) => Ok(self.tables.joins.models.remove(position)),
            None => {
                self.new_model(root.pattern).map(|model| Retained::new(model, self.tables.resolution.key(root.table)))
            }
        };

        let outcome = retained.and_then(|retained| self.evaluate_by_joins(root, retained));
        let is_complete = self.tables.resolution.status(root.table) == Status::Complete;
        if !is_complete {
            self.tables.joins.given_up = Some(self.tables.resolution.birth(root.table));
        }
        self.request_poll();
        match outcome {
            Err(Stop::Limit(error)) => Err(error),
            Ok(()) | Err(Stop::Unfit) => Ok(is_complete),
        }
    }
}
