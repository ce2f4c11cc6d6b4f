//! The semi-naive fixpoint: rules run until none has rows that it has not seen.
//!
//! Each rule remembers how many rows of each relation it has seen. New calls and new facts are more rows, so an evaluation
//! can be taken up again at the cost of what follows from those.
//!
//! Rules of lower strata go first, and within a stratum the rules without negation. So when a negation is tested, all
//! demand for it has been derived and answered.

use super::database::Database;
use super::demand::{self, RuleSet, Schema};
use super::facts::Source;
use super::join::{self, Buffers};
use super::plan::{self, Plan};
use super::rule::{CallPattern, Literal, RelationId, Rule};
use super::strata::Strata;
use super::values::Id;
use super::{Host, Outcome};
use crate::program::{PredicateId, Program};
use crate::term::Cell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A plan is not made again for less work than this.
const MIN_PLAN_WORK: usize = 1 << 11;

/// Roughly what a rule takes, with its plans.
const RULE_BYTES: usize = 1 << 11;

/// A positive literal of a rule, as the source of the rule's new rows.
struct Input {
    literal: usize,
    relation: RelationId,
    /// How many rows the rule has joined.
    seen: usize,
    plan: Option<Plan>,
    /// The work that its joins have taken, and the work at which the sizes of relations are looked at again.
    work: usize,
    replan_at: usize,
}

struct RuleState {
    rule: Rule,
    /// Lower goes first.
    priority: usize,
    inputs: Vec<Input>,
    is_on_agenda: bool,
    has_run: bool,
}

/// Rules, and all that has been derived from them for the calls so far. After an error it must not be used again.
pub struct Model {
    pub(super) schema: Schema,
    pub(super) database: Database,
    strata: Strata,
    sources: Vec<Source>,
    rules: Vec<RuleState>,
    /// For each relation, the rules that have it in a positive literal.
    readers: Vec<Vec<usize>>,
    /// The rules that may have rows to see: their priorities, their turns, and their numbers.
    agenda: BinaryHeap<Reverse<(usize, usize, usize)>>,
    turns: usize,
    buffers: Buffers,
}

impl RuleState {
    fn new(rule: Rule, strata: &Strata) -> Self {
        let has_negation = rule.body.iter().any(|literal| matches!(literal, Literal::Negative(_)));
        let input = |(literal, goal): (usize, &Literal)| {
            Some(Input { literal, relation: goal.positive()?.relation, seen: 0, plan: None, work: 0, replan_at: 0 })
        };
        let inputs = rule.body.iter().enumerate().filter_map(input).collect();
        Self {
            priority: 2 * strata.of[rule.owner] + usize::from(has_negation),
            rule,
            inputs,
            is_on_agenda: false,
            has_run: false,
        }
    }
}

/// For each relation, the column whose values the most rules can add as sets. A tie goes to the later column.
fn member_columns(schema: &Schema, rules: &[Rule]) -> Vec<Option<usize>> {
    let mut votes: Vec<Vec<usize>> = schema.arities.iter().map(|&arity| vec![0; arity]).collect();
    for rule in rules {
        let occurrences = rule.occurrences();
        for (column, count) in votes[rule.head.relation].iter_mut().enumerate() {
            *count += usize::from(rule.passed_variable(column, &occurrences).is_some());
        }
    }
    for &relation in schema.stored.values() {
        votes[relation].clear();
    }
    votes.iter().map(|votes| (0..votes.len()).max_by_key(|&column| votes[column])).collect()
}

/// Making it, and looking at it.
impl Model {
    /// The rules for the calls of a pattern. No fact has been read yet.
    pub fn new(root: CallPattern, host: &mut dyn Host) -> Outcome<Self> {
        let RuleSet { schema, rules, strata, values } = demand::rules_for(root, host)?;
        let mut database = Database::new(values);
        for (&arity, member) in schema.arities.iter().zip(member_columns(&schema, &rules)) {
            database.add_relation(arity, member);
        }
        for derived in schema.derived.values() {
            database.relations[derived.answers].holds_answers = true;
        }

        let rules: Vec<RuleState> = rules.into_iter().map(|rule| RuleState::new(rule, &strata)).collect();
        let mut readers = vec![Vec::new(); schema.arities.len()];
        for (number, state) in rules.iter().enumerate() {
            for input in &state.inputs {
                readers[input.relation].push(number);
            }
        }

        let mut sources =
            Vec::from_iter(schema.stored.iter().map(|(&predicate, &relation)| Source::new(predicate, relation)));
        sources.sort_by_key(|source| source.relation);
        let agenda = BinaryHeap::new();
        Ok(Self { schema, database, strata, sources, rules, readers, agenda, turns: 0, buffers: Buffers::default() })
    }

    /// Every predicate whose clauses matter.
    pub fn predicates(&self) -> &[PredicateId] {
        &self.schema.predicates
    }

    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// Whether there may be infinitely many answers.
    pub fn may_be_endless(&self) -> bool {
        self.strata.may_be_endless
    }

    /// How many rows it has handled so far.
    pub fn work(&self) -> usize {
        self.database.work
    }

    /// How many answers it has, of all predicates.
    pub fn derived_rows(&self) -> usize {
        self.schema.derived.values().map(|derived| self.database.relations[derived.answers].len).sum()
    }

    /// For each tabled predicate, the number of its answers, and the bytes that those take.
    pub fn sizes(&self) -> impl Iterator<Item = (PredicateId, usize, usize)> + '_ {
        self.schema.derived.iter().map(|(&predicate, derived)| {
            (predicate, self.database.relations[derived.answers].len, self.database.bytes_of(derived.answers))
        })
    }

    /// Roughly the memory in use.
    pub fn bytes(&self) -> usize {
        self.database.bytes() + self.rules.len() * RULE_BYTES
    }

    /// The words that it holds.
    pub fn words(&self) -> &[Cell] {
        self.database.values.words()
    }

    pub fn rename_words(&mut self, rename: impl FnMut(&mut Cell)) {
        self.database.values.rename(rename);
    }

    /// Whether it can take calls of this pattern.
    pub fn can_answer(&self, pattern: CallPattern) -> bool {
        self.schema.demands.contains_key(&pattern) || self.is_open(pattern.predicate)
    }

    /// Whether all answers of a predicate have been asked for.
    pub fn is_open(&self, predicate: PredicateId) -> bool {
        self.schema.derived.get(&predicate).is_some_and(|derived| self.database.relations[derived.open].len > 0)
    }

    /// Whether all that it has derived still holds: no fact that it has read is gone, and no negation has a new one.
    pub fn is_sound(&self, program: &Program) -> bool {
        self.sources.iter().all(|source| {
            let known = &program[source.predicate];
            let harmful =
                if self.strata.is_monotone[source.relation] { known.clauses.last_erasure() } else { known.changed_at };
            source.read_up_to.is_none_or(|generation| harmful <= generation)
        })
    }
}

/// Evaluation.
impl Model {
    /// Finds all answers of a call, whose bound arguments are `key`. The model must be sound, and able to answer it.
    ///
    /// Like resolution, it stops at the proof of a ground call. Returns whether all other calls are answered too.
    pub fn evaluate(&mut self, pattern: CallPattern, key: &[Id], host: &mut dyn Host) -> Outcome<bool> {
        for nth in 0..self.sources.len() {
            let relation = self.sources[nth].relation;
            let before = self.database.relations[relation].len;
            self.sources[nth].read(&mut self.database, host)?;
            self.wake_readers(relation, before);
        }
        if let Some(&demand) = self.schema.demands.get(&pattern) {
            let before = self.database.relations[demand].len;
            self.database.insert(demand, |column| key[column]);
            self.wake_readers(demand, before);
        }

        let answers = self.schema.derived[&pattern.predicate].answers;
        let is_ground = key.len() == self.database.relations[answers].arity;
        while !(is_ground && self.database.contains(answers, key)) {
            let Some(Reverse((_, _, number))) = self.agenda.pop() else { return Ok(true) };
            let head = self.rules[number].rule.head.relation;
            let before = self.database.relations[head].len;
            self.rules[number].is_on_agenda = false;
            self.run_rule(number, host)?;
            self.wake_readers(head, before);
        }
        Ok(self.agenda.is_empty())
    }

    /// The numbers of some words.
    pub fn ids(&mut self, words: &[Cell]) -> Vec<Id> {
        words.iter().map(|&word| self.database.values.id(word)).collect()
    }

    /// Puts the readers of a relation on the agenda, if it has more rows than `before`.
    fn wake_readers(&mut self, relation: RelationId, before: usize) {
        if self.database.relations[relation].len == before {
            return;
        }
        for &number in &self.readers[relation] {
            if !std::mem::replace(&mut self.rules[number].is_on_agenda, true) {
                self.turns += 1;
                self.agenda.push(Reverse((self.rules[number].priority, self.turns, number)));
            }
        }
    }

    /// Joins the rows that a rule has not seen with all others.
    fn run_rule(&mut self, number: usize, host: &mut dyn Host) -> Outcome {
        let Self { database, buffers, rules, .. } = self;
        let RuleState { rule, inputs, has_run, .. } = &mut rules[number];
        let length = |relation: RelationId| database.relations[relation].len;
        let is_needless = rule.unless.iter().any(|&open| length(open) > 0);
        if is_needless {
            return Ok(());
        }

        // Rows that the rule adds itself are left for its next turn.
        let mut deltas = smallvec::SmallVec::<[Range<usize>; 8]>::new();
        for input in inputs.iter_mut() {
            let now = length(input.relation);
            deltas.push(std::mem::replace(&mut input.seen, now)..now);
        }

        // With an empty relation it can derive nothing, but a goal before that may still have an error to raise.
        let first_risk = rule.body.iter().position(Literal::may_raise).unwrap_or(usize::MAX);
        if inputs.iter().any(|input| input.seen == 0 && input.literal < first_risk) {
            return Ok(());
        }
        if !std::mem::replace(has_run, true) {
            return join::run(&plan::plan(rule, None, database), 0..0, database, buffers, host);
        }

        for (input, delta) in inputs.iter_mut().zip(deltas).filter(|(_, delta)| !delta.is_empty()) {
            if input.work + delta.len() >= input.replan_at {
                input.replan_at = 2 * (input.work + delta.len()) + MIN_PLAN_WORK;
                input.plan = None;
            }
            let plan =
                input.plan.get_or_insert_with(|| plan::plan(rule, Some((input.literal, delta.clone())), database));
            let before = database.work;
            join::run(plan, delta, database, buffers, host)?;
            input.work += database.work - before;
        }
        Ok(())
    }
}
