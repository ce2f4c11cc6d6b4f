//! Makes the goals of a clause say where they stand, for the debugger.
//!
//! ```prolog
//! double(X, Y) :- Y is 2 * X.
//! double(X, Y) :- I = '$tuple'(Predicate, Id, Rank, X, Y), '$at'(I, Span, Role, Is, user, Y is 2 * X).
//! ```
//!
//! Control constructs stay as they are, and clauses are still chosen by the heads and guards of the plain rules. So the
//! same choice points are left as in ordinary code.

use super::plan::test;
use super::{MAX_CLAUSE_CELLS, Target};
use crate::machine::Native;
use crate::machine::procedures::CodeStyle;
use crate::machine::watching::site::{AT, Polarity, Role, span_cell};
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{ClauseId, Definition, ModuleId, PredicateId, Program};
use crate::syntax::Span;
use crate::term::{Cell, Functor, Store, atom};

/// A larger clause gets no sites. With them and with its shared subterms written out, it must still fit the registers.
const MAX_CELLS: usize = MAX_CLAUSE_CELLS / 2;

/// A rule with the variables to spare that its sites need.
pub struct Draft {
    rule: Rule,
    /// The module in which its body runs.
    context: ModuleId,
    /// The term that stands for a running instance of the clause, and the variable that holds that.
    instance: Cell,
    holder: Cell,
    /// One for the result of each `findall/3`.
    spare_variables: Vec<Cell>,
}

impl Draft {
    /// The draft for a clause whose plain rule is `plain`, if it is to have sites.
    ///
    /// A clause that starts the debugger has them in every style, since it is running already when that happens.
    pub fn new(
        program: &mut Program,
        style: CodeStyle,
        predicate: PredicateId,
        id: ClauseId,
        plain: &Rule,
    ) -> Option<Self> {
        if program[program[predicate].module].is_library || program[predicate].clauses.is_fact(id) {
            return None;
        }
        let mut is_wanted = style == CodeStyle::Watched;
        let mut bags = 0;
        plain.body.for_each(&mut |goal| match &goal.kind {
            GoalKind::Call(call) => is_wanted |= starts_debugger(program, call.predicate),
            GoalKind::FindAll { .. } => bags += 1,
            _ => {}
        });
        let clauses = &program[predicate].clauses;
        if !is_wanted || style == CodeStyle::Counted || clauses[id].is_larger_than(MAX_CELLS) {
            return None;
        }

        // Lower a copy of the clause that has more variables.
        let mut clause = clauses[id].clone();
        let mut parts = vec![predicate.to_cell(), Cell::size(id.index()), Cell::int(clauses.rank(id))];
        let added: Vec<Cell> = (0..=bags).map(|_| clause.term.store.new_var()).collect();
        let named: Vec<Cell> = clause.written.iter().flat_map(|written| &written.names).map(|name| name.1).collect();
        let context = clause.context;
        let mut rule = program.lower_clause_to_run(clause);

        let in_rule = |cell: &Cell| rule.terms.resolve(cell.relocated(rule.variables));
        parts.extend(named.iter().map(in_rule));
        let holder = in_rule(&added[0]);
        let spare_variables = added[1..].iter().map(in_rule).collect();
        let instance = rule.terms.compound(atom::TUPLE, &parts);
        Some(Self { rule, context, instance, holder, spare_variables })
    }

    /// The rule with its sites, unless that is too large.
    pub fn finish(self, target: Target<'_>) -> Option<Rule> {
        let Self { mut rule, context, instance, holder, spare_variables } = self;
        let built_in =
            |name, arity| target.program.system_predicate(Functor::new(target.program.atoms.find(name)?, arity));
        let mut rewriter = Rewriter {
            target,
            terms: &mut rule.terms,
            at: built_in(AT, 6)?,
            unify: built_in("=", 2)?,
            fail: built_in("fail", 0)?,
            context,
            holder,
            spare_variables,
            goals: 0,
            has_passed_cut: false,
        };
        rewriter.rewrite(&mut rule.body, Place::BODY);

        let start = Goal { kind: GoalKind::Unify(holder, instance), span: None };
        rule.body = Goal { kind: GoalKind::And(vec![start, rule.body]), span: None };
        (rule.terms.len() <= MAX_CELLS).then_some(rule)
    }
}

/// Whether a call of the predicate may turn the debugger on.
fn starts_debugger(program: &Program, predicate: PredicateId) -> bool {
    let functor = program[predicate].functor;
    functor.arity <= 1
        && program[program[predicate].module].is_library
        && matches!((program.atoms.name(functor.name), functor.arity), ("trace" | "debug", 0) | ("spy", 1))
}

/// What a goal takes from the goals around it.
#[derive(Clone, Copy)]
struct Place {
    /// That of the nearest goal which has one.
    span: Option<Span>,
    polarity: Polarity,
    /// A cut here is not the clause's own.
    is_opaque: bool,
    precedes_unification: bool,
}

impl Place {
    const BODY: Self = Self { span: None, polarity: Polarity::Positive, is_opaque: false, precedes_unification: false };

    fn opaque(self, polarity: Polarity) -> Self {
        Self { polarity, is_opaque: true, precedes_unification: false, ..self }
    }
}

struct Rewriter<'a> {
    target: Target<'a>,
    terms: &'a mut Store,
    at: PredicateId,
    unify: PredicateId,
    fail: PredicateId,
    context: ModuleId,
    holder: Cell,
    spare_variables: Vec<Cell>,
    /// How many goals have been given a site.
    goals: usize,
    has_passed_cut: bool,
}

impl Rewriter<'_> {
    fn rewrite(&mut self, goal: &mut Goal, place: Place) {
        let place = Place { span: goal.span.or(place.span), ..place };
        goal.kind = match &mut goal.kind {
            GoalKind::And(goals) => {
                for nth in 0..goals.len() {
                    let next = goals.get(nth + 1);
                    let precedes_unification =
                        next.map_or(place.precedes_unification, |next| matches!(next.kind, GoalKind::Unify(..)));
                    self.rewrite(&mut goals[nth], Place { precedes_unification, ..place });
                }
                return;
            }
            GoalKind::Branch(arms) => return self.rewrite_arms(arms, place),
            GoalKind::Cut | GoalKind::CutTo(_) | GoalKind::Nested { .. } => {
                self.has_passed_cut |= !place.is_opaque;
                return;
            }

            // The result is unified by a goal of its own, since that is the only way in which `findall/3` can fail.
            GoalKind::FindAll { goal: inner, result, .. } => {
                self.rewrite(inner, place.opaque(Polarity::Neutral));
                let Some(found) = self.spare_variables.pop() else { return };
                let wanted = std::mem::replace(result, found);
                let unification = Goal { kind: self.unification([wanted, found], place), span: goal.span };
                GoalKind::And(vec![goal.clone(), unification])
            }

            &mut GoalKind::Unify(left, right) => self.unification([left, right], place),
            GoalKind::Fail => self.sited(Some(self.fail), self.context, &[], Role::FREE, place),
            GoalKind::Call(call) => self.call(call, place),
            GoalKind::Closure { context, closure, extra } => {
                self.sited(None, *context, &[&[*closure], &extra[..]].concat(), Role::FREE, place)
            }
        };
    }

    fn rewrite_arms(&mut self, arms: &mut [Arm], place: Place) {
        // A negation has been lowered to `( Goal -> fail ; true )`, with a `fail` that is not in the text.
        if let [Arm { condition: Some(negated), body: Goal { kind: kind @ GoalKind::Fail, span: None }, .. }, _] = arms
        {
            let opposite = match place.polarity {
                Polarity::Positive => Polarity::Negative,
                Polarity::Negative => Polarity::Positive,
                Polarity::Neutral => Polarity::Neutral,
            };
            // It is numbered first, so that the goals inside count as further on in the clause.
            *kind = self.sited(Some(self.fail), self.context, &[], Role::FREE | Role::REFUTES, place);
            return self.rewrite(negated, place.opaque(opposite));
        }

        let count = arms.len();
        let had_passed_cut = self.has_passed_cut;
        for (nth, arm) in arms.iter_mut().enumerate() {
            if let Some(condition) = &mut arm.condition {
                self.rewrite(
                    condition,
                    place.opaque(if nth + 1 == count { place.polarity } else { Polarity::Neutral }),
                );
            }
            self.rewrite(&mut arm.body, place);
            self.has_passed_cut = had_passed_cut;
        }
    }

    fn unification(&mut self, sides: [Cell; 2], place: Place) -> GoalKind {
        let waking = if place.precedes_unification { Role::PUTS_OFF_WAKING } else { 0 };
        self.sited(Some(self.unify), self.context, &sides, Role::FREE | Role::UNIFIES | waking, place)
    }

    fn call(&mut self, call: &Call, place: Place) -> GoalKind {
        let program = self.target.program;
        let callee = &program[call.predicate];

        // Note what ordinary code would do with a built-in.
        let mut flags = if test(self.target, call).is_some() { Role::FREE | Role::TEST } else { 0 };
        if let Definition::Native(native) = callee.definition {
            if matches!((program.atoms.name(callee.functor.name), callee.functor.arity), ("is", 2) | ("arg", 3)) {
                flags |= Role::FREE;
            }
            if place.precedes_unification && matches!(self.target.natives.function(native), Native::Inline(_)) {
                flags |= Role::PUTS_OFF_WAKING;
            }
        }

        // The occurs check has made unifications calls from `system`, which would hide them.
        let context = if call.predicate == self.unify { self.context } else { call.context };
        let predicate = program.overridable_entry(context, call.predicate).unwrap_or(call.predicate);
        self.sited(Some(predicate), context, &call.arguments, flags, place)
    }

    /// The call of `'$at'/6` for a goal of `predicate`, or else of `call/N`.
    fn sited(
        &mut self,
        predicate: Option<PredicateId>,
        context: ModuleId,
        arguments: &[Cell],
        flags: i64,
        place: Place,
    ) -> GoalKind {
        let program = self.target.program;
        let cut = if self.has_passed_cut { Role::AFTER_CUT } else { 0 };
        let role = Role::new(self.goals, place.polarity, flags | cut);
        self.goals += 1;

        let name = predicate.map_or(atom::CALL, |predicate| program[predicate].functor.name);
        let arguments = vec![
            self.holder,
            span_cell(place.span),
            role.to_cell(),
            predicate.map_or(Cell::NIL, PredicateId::to_cell),
            program[context].name.into(),
            self.terms.compound(name, arguments),
        ];
        GoalKind::Call(Call { predicate: self.at, context, arguments })
    }
}
