//! From formulas to rules, by the magic-sets transformation.
//!
//! Each tabled predicate has one relation of answers. Each pattern in which it is called has a *demand* relation, whose
//! rows are the bound arguments of the calls: the keys that OLDT resolution would make tables for. Every rule starts with
//! its demand, and every call adds a rule that derives the callee's demand from the goals before it.
//!
//! A call with no bound argument is *open*. Its demand has no columns, and once that holds, the rules for the other
//! patterns of the predicate are not needed.

use super::derivation::{Derivation, Origin};
use super::formula::{Alternative, Arm, Formula, Translator};
use super::rule::{CallPattern, Constraint, Literal, Operand, RelationId, Rule, Subgoal};
use super::strata::{Dependencies, Strata};
use super::values::Values;
use super::{Host, Outcome, Stop};
use crate::machine::compiler::Test;
use crate::program::PredicateId;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most rules of an evaluation, and the most literals of a rule. Disjunctions and patterns multiply rules.
const MAX_RULES: usize = 1 << 13;
const MAX_LITERALS: usize = 64;

/// The most ways through one clause.
const MAX_DERIVATIONS: usize = 256;

/// The relations of a tabled predicate, besides its demands.
#[derive(Clone, Copy)]
pub struct Derived {
    pub answers: RelationId,
    /// The demand of its open call, whether or not any rule makes that.
    pub open: RelationId,
}

/// The relations of an evaluation, and what they stand for.
#[derive(Default)]
pub struct Schema {
    pub arities: Vec<usize>,
    /// The relations that hold the facts of predicates.
    pub stored: FxHashMap<PredicateId, RelationId>,
    pub derived: FxHashMap<PredicateId, Derived>,
    /// The patterns that there are rules for.
    pub demands: FxHashMap<CallPattern, RelationId>,
    /// Every predicate whose clauses matter.
    pub predicates: Vec<PredicateId>,
}

impl Schema {
    fn add_relation(&mut self, arity: usize) -> RelationId {
        self.arities.push(arity);
        self.arities.len() - 1
    }
}

/// The rules for the calls of one pattern, and for all that those lead to.
pub struct RuleSet {
    pub schema: Schema,
    pub rules: Vec<Rule>,
    pub strata: Strata,
    /// It holds the constants of the rules.
    pub values: Values,
}

/// Whose clause is being followed.
#[derive(Clone, Copy)]
struct Owner {
    relation: RelationId,
    /// The open demand that makes the clause's rules needless.
    unless: Option<RelationId>,
    /// If resolution would stop at the first solution: after how many loops a goal may still raise an error. Joins cannot
    /// stop before such a goal has seen every row, since they do not know which row resolution would meet first.
    loops_before_error: Option<usize>,
}

struct Transformation<'a> {
    translator: Translator<'a>,
    schema: Schema,
    rules: Vec<Rule>,
    dependencies: Dependencies,
    definitions: FxHashMap<PredicateId, Rc<[Alternative]>>,
    /// The patterns that have no rules yet.
    agenda: Vec<CallPattern>,
    /// The relations that `split` has made, oldest first.
    supplementary: Vec<RelationId>,
}

pub fn rules_for(root: CallPattern, host: &mut dyn Host) -> Outcome<RuleSet> {
    let mut transformation = Transformation {
        translator: Translator::new(host),
        schema: Schema::default(),
        rules: Vec::new(),
        dependencies: Dependencies::default(),
        definitions: FxHashMap::default(),
        agenda: Vec::new(),
        supplementary: Vec::new(),
    };
    transformation.demand(root);
    while let Some(pattern) = transformation.agenda.pop() {
        transformation.define(pattern)?;
    }

    let Transformation { translator, mut schema, mut rules, dependencies, supplementary, .. } = transformation;
    for relation in supplementary.into_iter().rev() {
        schema.arities[relation] = drop_unused_columns(relation, &mut rules);
    }
    schema.predicates = translator.predicates.into_iter().collect();
    let strata = dependencies.stratify(schema.arities.len())?;
    Ok(RuleSet { schema, rules, strata, values: translator.values })
}

/// Keeps only the columns of a supplementary relation that the rules after it use, and returns how many those are.
fn drop_unused_columns(relation: RelationId, rules: &mut [Rule]) -> usize {
    let reads_it = |rule: &Rule| rule.body[0].positive().is_some_and(|first| first.relation == relation);
    let mut used = Vec::new();
    for rule in rules.iter().filter(|rule| reads_it(rule)) {
        let occurrences = rule.occurrences();
        used.extend(rule.body[0].variables().into_iter().filter(|&variable| occurrences[variable] > 1));
    }
    used.sort_unstable();
    used.dedup();

    let columns: Vec<Operand> = used.into_iter().map(Operand::Variable).collect();
    for rule in rules {
        if reads_it(rule) {
            rule.body[0] = Literal::Positive(Subgoal { relation, arguments: columns.clone() });
        } else if rule.head.relation == relation {
            rule.head.arguments = columns.clone();
        }
    }
    columns.len()
}

/// Relations and rules.
impl Transformation<'_> {
    fn derived(&mut self, predicate: PredicateId) -> Derived {
        if let Some(&derived) = self.schema.derived.get(&predicate) {
            return derived;
        }
        let answers = self.schema.add_relation(self.translator.arity(predicate));
        let derived = Derived { answers, open: self.schema.add_relation(0) };
        self.schema.derived.insert(predicate, derived);
        derived
    }

    fn stored(&mut self, predicate: PredicateId, arity: usize) -> RelationId {
        let known = self.schema.stored.get(&predicate).copied();
        let relation = known.unwrap_or_else(|| self.schema.add_relation(arity));
        self.schema.stored.insert(predicate, relation);
        relation
    }

    /// The demand relation of a pattern, whose rules will be made if it is new.
    fn demand(&mut self, pattern: CallPattern) -> RelationId {
        if let Some(&relation) = self.schema.demands.get(&pattern) {
            return relation;
        }
        let open = self.derived(pattern.predicate).open;
        let relation =
            if pattern.bound == 0 { open } else { self.schema.add_relation(pattern.bound.count_ones() as usize) };
        self.schema.demands.insert(pattern, relation);
        self.agenda.push(pattern);
        relation
    }

    /// Makes the rules that answer the calls of a pattern.
    fn define(&mut self, pattern: CallPattern) -> Outcome {
        let CallPattern { predicate, bound } = pattern;
        if !self.definitions.contains_key(&predicate) {
            self.definitions.insert(predicate, self.translator.alternatives(predicate)?.into());
        }

        let Derived { answers, open } = self.derived(predicate);
        let arity = self.schema.arities[answers];
        let head = Subgoal { relation: answers, arguments: (0..arity).map(Operand::Variable).collect() };
        let given: Vec<Operand> =
            (0..arity).filter(|&column| pattern.is_bound(column)).map(Operand::Variable).collect();
        let guard = Subgoal { relation: self.demand(pattern), arguments: given.clone() };
        let owner = Owner {
            relation: answers,
            unless: (bound != 0).then_some(open),
            loops_before_error: (given.len() == arity).then_some(1),
        };

        for alternative in self.definitions[&predicate].clone().iter() {
            let mut start = Derivation::new(alternative.variables);
            start.add(Literal::Positive(guard.clone()), &given, Origin::Call);
            start.open_calls.extend((bound == 0).then_some(answers));
            self.derive(owner, &head, start, &alternative.formula)?;
        }
        Ok(())
    }

    /// Makes a rule for each way from `start` through `formula` to `head`.
    fn derive(&mut self, owner: Owner, head: &Subgoal, start: Derivation, formula: &Formula) -> Outcome {
        self.dependencies.does_more_than_resolution |= owner.loops_before_error.is_some();
        for end in self.follow(owner, formula, vec![start])? {
            let arguments = end.resolve_all(&head.arguments)?;
            if !end.waiting.is_empty() || !arguments.iter().all(|&argument| end.is_ground(argument)) {
                return Err(Stop::Unfit);
            }
            self.add_rule(owner, Subgoal { relation: head.relation, arguments }, &end, None)?;
        }
        Ok(())
    }

    fn add_rule(&mut self, owner: Owner, head: Subgoal, from: &Derivation, unless: Option<RelationId>) -> Outcome {
        if self.rules.len() == MAX_RULES || from.body.len() > MAX_LITERALS {
            return Err(Stop::Unfit);
        }
        if from.invents_values {
            self.dependencies.inventing.extend(from.callees.iter().map(|&callee| (owner.relation, callee)));
        }
        if from.is_function {
            self.dependencies.functions.push(owner.relation);
        }
        let unless = owner.unless.into_iter().chain(unless).collect();
        let variables = from.bindings.len();
        self.rules.push(Rule { head, body: from.body.clone(), variables, owner: owner.relation, unless });
        Ok(())
    }

    /// Gives the body so far a *supplementary* relation of its own, and goes on from that.
    fn split(&mut self, owner: Owner, derivation: &mut Derivation) -> Outcome {
        let mentioned: Vec<Operand> =
            derivation.body.iter().flat_map(Literal::variables).map(Operand::Variable).collect();
        let columns = derivation.variables_among(&mentioned, true);
        let relation = self.schema.add_relation(columns.len());
        let head = Subgoal { relation, arguments: columns.into_iter().map(Operand::Variable).collect() };

        self.supplementary.push(relation);
        self.add_rule(owner, head.clone(), derivation, None)?;
        derivation.body = vec![Literal::Positive(head)];
        derivation.needs_split = false;
        Ok(())
    }

    /// Ends a derivation that is sure to fail. Its goals are still evaluated if they may raise an error.
    fn abandon(&mut self, owner: Owner, mut derivation: Derivation) -> Outcome {
        if derivation.needs_split { self.split(owner, &mut derivation) } else { Ok(()) }
    }
}

/// Following formulas.
impl Transformation<'_> {
    /// The ways in which these derivations go on through a formula.
    fn follow(
        &mut self,
        owner: Owner,
        formula: &Formula,
        mut derivations: Vec<Derivation>,
    ) -> Outcome<Vec<Derivation>> {
        if let Formula::And(parts) = formula {
            return parts.iter().try_fold(derivations, |derivations, part| self.follow(owner, part, derivations));
        }

        let mut results = Vec::new();
        for mut derivation in derivations.drain(..) {
            match formula {
                Formula::Branch(arms) => results.extend(self.branch(owner, arms, derivation)?),
                Formula::Constraint(constraint) => {
                    if let Constraint::Between { value, .. } = constraint {
                        let counts = !derivation.is_ground(derivation.resolve(*value)?);
                        self.dependencies.searches_needlessly |= counts && owner.loops_before_error.is_some();
                    }
                    let is_deep = owner.loops_before_error.is_some_and(|allowed| derivation.loops > allowed);
                    self.dependencies.searches_needlessly |= is_deep && constraint.may_raise();
                    match derivation.constrain(constraint)? {
                        true => results.push(derivation),
                        false => self.abandon(owner, derivation)?,
                    }
                }
                _ => {
                    let subgoal = self.call(owner, formula, &mut derivation, false)?;
                    derivation.loops += usize::from(!derivation.variables_among(&subgoal.arguments, false).is_empty());
                    derivation.add(Literal::Positive(subgoal.clone()), &subgoal.arguments, Origin::Elsewhere);
                    derivation.wake_waiting_terms()?;
                    results.push(derivation);
                }
            }
            if results.len() > MAX_DERIVATIONS {
                return Err(Stop::Unfit);
            }
        }
        Ok(results)
    }

    /// An arm is taken if its condition holds, and none of the conditions before it.
    fn branch(&mut self, owner: Owner, arms: &[Arm], mut rest: Derivation) -> Outcome<Vec<Derivation>> {
        let mut results = Vec::new();
        for (nth, arm) in arms.iter().enumerate() {
            if !arm.body.is_false() {
                let entered = match &arm.condition {
                    Some(condition) if !arm.is_soft && !condition.is_determinate() => {
                        vec![self.commit(owner, condition, &rest)?]
                    }
                    Some(condition) => self.follow(owner, condition, vec![rest.clone()])?,
                    None => vec![rest.clone()],
                };
                results.extend(self.follow(owner, &arm.body, entered)?);
            }

            // A condition whose arm fails at once is still evaluated, since it may raise an error.
            if let Some(condition) = arm.condition.as_ref().filter(|_| nth + 1 < arms.len() || arm.body.is_false()) {
                self.refute(owner, condition, &mut rest)?;
            }
        }
        if arms.last().is_none_or(|arm| arm.body.is_false()) {
            self.abandon(owner, rest)?;
        }
        Ok(results)
    }

    /// Follows a condition of which only the first solution counts. What it binds must not be used afterwards.
    fn commit(&mut self, owner: Owner, condition: &Formula, before: &Derivation) -> Outcome<Derivation> {
        let operands = before.resolve_all(&condition.operands())?;
        let locals = before.locals(&operands)?;
        self.dependencies.does_more_than_resolution = true;

        let mut after = before.clone();
        let subgoal = match condition {
            Formula::Facts(..) | Formula::Table(..) => self.call(owner, condition, &mut after, false)?,
            _ => self.call_auxiliary(owner, condition, &operands, &mut after)?,
        };
        after.body.push(Literal::Positive(subgoal));
        after.confine(&locals);
        Ok(after)
    }

    /// Goes on with the negation of a formula.
    fn refute(&mut self, owner: Owner, formula: &Formula, derivation: &mut Derivation) -> Outcome {
        let operands = derivation.resolve_all(&formula.operands())?;
        let locals = derivation.locals(&operands)?;
        if let Some(opposite) = opposite(formula).filter(|_| locals.is_empty()) {
            return derivation.constrain(&opposite).map(drop);
        }

        let subgoal = match formula {
            Formula::Facts(..) | Formula::Table(..) if derivation.is_plain_call(&operands) => {
                self.call(owner, formula, derivation, true)?
            }
            _ => self.call_auxiliary(owner, formula, &operands, derivation)?,
        };

        derivation.body.push(Literal::Negative(subgoal));
        derivation.confine(&locals);
        Ok(())
    }

    /// Makes a relation that holds for the ground variables of a formula if the formula does, and demands it.
    fn call_auxiliary(
        &mut self,
        owner: Owner,
        formula: &Formula,
        operands: &[Operand],
        derivation: &mut Derivation,
    ) -> Outcome<Subgoal> {
        let arguments: Vec<Operand> =
            derivation.variables_among(operands, true).into_iter().map(Operand::Variable).collect();
        let head = Subgoal { relation: self.schema.add_relation(arguments.len()), arguments: arguments.clone() };
        let demand = Subgoal { relation: self.schema.add_relation(arguments.len()), arguments };

        let mut start = Derivation::new(0);
        start.bindings = derivation.bindings.clone();
        start.body.push(Literal::Positive(demand.clone()));
        self.derive(
            Owner { relation: head.relation, unless: None, loops_before_error: Some(0) },
            &head,
            start,
            formula,
        )?;

        self.dependencies.add(owner.relation, head.relation, true);
        self.ask(owner, demand, derivation, None)?;
        Ok(head)
    }

    /// The subgoal for a formula that is a call. A tabled predicate is demanded.
    fn call(
        &mut self,
        owner: Owner,
        call: &Formula,
        derivation: &mut Derivation,
        is_negated: bool,
    ) -> Outcome<Subgoal> {
        let (Formula::Facts(predicate, arguments) | Formula::Table(predicate, arguments)) = call else {
            return Err(Stop::Unfit);
        };
        let arguments = derivation.resolve_all(arguments)?;
        if let Formula::Facts(..) = call {
            let relation = self.stored(*predicate, arguments.len());
            self.dependencies.add(owner.relation, relation, is_negated);
            return Ok(Subgoal { relation, arguments });
        }

        let Derived { answers, open } = self.derived(*predicate);
        self.dependencies.add(owner.relation, answers, is_negated);
        if arguments.iter().any(|&argument| derivation.origin(argument) == Some(Origin::ComputedFromCall)) {
            self.dependencies.functional.push((owner.relation, answers));
        }

        if derivation.open_calls.contains(&answers) {
            // The open call before it has asked for all. A negation must wait until that has happened.
            if derivation.needs_split {
                self.split(owner, derivation)?;
            }
            if is_negated {
                derivation.body.push(Literal::Positive(Subgoal { relation: open, arguments: Vec::new() }));
            }
        } else {
            let is_given = |&column: &usize| derivation.is_ground(arguments[column]);
            let given: Vec<usize> = (0..arguments.len()).filter(is_given).collect();
            let pattern = CallPattern { predicate: *predicate, bound: given.iter().map(|column| 1 << column).sum() };
            let values = given.iter().map(|&column| arguments[column]).collect();
            let demand = Subgoal { relation: self.demand(pattern), arguments: values };

            self.dependencies.does_more_than_resolution |= !derivation.is_plain_call(&arguments);
            self.ask(owner, demand, derivation, (!is_negated).then_some(open))?;
            derivation.open_calls.extend(given.is_empty().then_some(answers));
        }
        derivation.callees.push(answers);
        Ok(Subgoal { relation: answers, arguments })
    }

    /// Makes the rule that derives a demand from the goals so far.
    ///
    /// For a positive call, `open` is the demand that makes this one needless. A negation has none, and goes on only
    /// with the rows that have been demanded: the order of the strata has those answered before its rule runs.
    fn ask(&mut self, owner: Owner, demand: Subgoal, derivation: &mut Derivation, open: Option<RelationId>) -> Outcome {
        if derivation.needs_split {
            self.split(owner, derivation)?;
        }
        self.add_rule(owner, demand.clone(), derivation, open)?;
        if open.is_none() {
            derivation.body.push(Literal::Positive(demand));
            derivation.needs_split = true;
        }
        Ok(())
    }
}

/// The test that holds of ground operands if a formula does not.
fn opposite(formula: &Formula) -> Option<Constraint> {
    let Formula::Constraint(constraint) = formula else { return None };
    match constraint.clone() {
        Constraint::Same(left, right) => Some(Constraint::Test(Test::Identical(false), [left, right], true)),
        Constraint::Test(test, operands, holds) => Some(Constraint::Test(test, operands, !holds)),
        Constraint::Compare(relation, sides, holds) => Some(Constraint::Compare(relation, sides, !holds)),
        _ => None,
    }
}
