//! The clauses of a tabled predicate as logical formulas, whatever the mode of the call.
//!
//! A predicate that is not tabled is unfolded where it is called, and every argument becomes a variable or a constant.
//! Anything with an effect, a cut or untabled recursion has no formula.

use super::rule::{CallPattern, Constraint, Expression, Operand, Variable};
use super::values::Values;
use super::{Host, Outcome, Stop};
use crate::machine::compiler::{Test, named_test};
use crate::program::ir::{self, Goal, GoalKind};
use crate::program::{ClauseId, Definition, Form, PredicateId};
use crate::term::{Cell, Store};
use rustc_hash::FxHashSet;

/// The deepest nesting of goals, unfolded calls and terms, all counted together. It bounds the recursion in Rust.
const MAX_DEPTH: usize = 48;

/// The most goals and terms in the formulas of one evaluation.
const MAX_SIZE: usize = 1 << 16;

/// A static predicate with so few facts has them treated as rules, so they may have variables.
const FEW_FACTS: usize = 8;

pub enum Formula {
    And(Vec<Formula>),
    /// Disjunction, if-then-else and negation, as in the clause IR. With no arms it is false.
    Branch(Vec<Arm>),
    /// The facts of a predicate, without its rules.
    Facts(PredicateId, Vec<Operand>),
    /// A call of a tabled predicate.
    Table(PredicateId, Vec<Operand>),
    Constraint(Constraint),
}

pub struct Arm {
    pub condition: Option<Formula>,
    pub is_soft: bool,
    pub body: Formula,
}

impl Formula {
    const FALSE: Self = Self::Branch(Vec::new());

    fn all(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::And(parts) }
    }

    fn any(parts: Vec<Self>) -> Self {
        let arm = |body| Arm { condition: None, is_soft: false, body };
        Self::Branch(parts.into_iter().map(arm).collect())
    }

    fn not(self) -> Self {
        let refuted = Arm { condition: Some(self), is_soft: false, body: Self::FALSE };
        Self::Branch(vec![refuted, Arm { condition: None, is_soft: false, body: Self::And(Vec::new()) }])
    }

    fn same(left: Operand, right: Operand) -> Self {
        Self::Constraint(Constraint::Same(left, right))
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Self::Branch(arms) if arms.is_empty())
    }

    /// Calls `visit` on this formula and every formula inside it.
    pub fn for_each(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        let parts: Vec<&Self> = match self {
            Self::And(parts) => parts.iter().collect(),
            Self::Branch(arms) => arms.iter().flat_map(|arm| arm.condition.iter().chain([&arm.body])).collect(),
            _ => Vec::new(),
        };
        for part in parts {
            part.for_each(visit);
        }
    }

    /// Its operands, with repetitions.
    pub fn operands(&self) -> Vec<Operand> {
        let mut operands = Vec::new();
        self.for_each(&mut |formula| match formula {
            Self::Facts(_, arguments) | Self::Table(_, arguments) => operands.extend(arguments),
            Self::Constraint(constraint) => operands.extend(constraint.operands()),
            Self::And(_) | Self::Branch(_) => {}
        });
        operands
    }

    /// Whether it has at most one solution.
    pub fn is_determinate(&self) -> bool {
        match self {
            Self::And(parts) => parts.iter().all(Self::is_determinate),
            Self::Constraint(constraint) => !matches!(constraint, Constraint::Between { .. }),
            Self::Branch(_) | Self::Facts(..) | Self::Table(..) => false,
        }
    }
}

/// One way for a tabled predicate to hold. Its first variables are the arguments.
pub struct Alternative {
    pub formula: Formula,
    pub variables: usize,
}

/// Makes formulas of clauses.
pub struct Translator<'a> {
    host: &'a mut dyn Host,
    pub values: Values,
    /// Every predicate that the formulas so far depend on.
    pub predicates: FxHashSet<PredicateId>,
    /// The number of the next variable.
    variables: usize,
    size: usize,
}

/// A clause that is being translated, and the number that its first variable has in the formula.
#[derive(Clone, Copy)]
struct Scope<'a> {
    terms: &'a Store,
    first_variable: Variable,
    depth: usize,
}

/// Predicates and clauses.
impl<'a> Translator<'a> {
    pub fn new(host: &'a mut dyn Host) -> Self {
        Self { host, values: Values::default(), predicates: FxHashSet::default(), variables: 0, size: 0 }
    }

    pub fn arity(&mut self, predicate: PredicateId) -> usize {
        self.host.program()[predicate].functor.arity
    }

    /// The clauses of a tabled predicate.
    pub fn alternatives(&mut self, predicate: PredicateId) -> Outcome<Vec<Alternative>> {
        if !self.is_table(predicate)? {
            return Err(Stop::Unfit);
        }
        let arguments: Vec<Operand> = (0..self.arity(predicate)).map(Operand::Variable).collect();
        let (has_stored_facts, clauses) = self.clauses(predicate)?;

        let mut alternatives = Vec::new();
        if has_stored_facts {
            let formula = Formula::Facts(predicate, arguments.clone());
            alternatives.push(Alternative { formula, variables: arguments.len() });
        }
        for clause in clauses {
            self.variables = arguments.len();
            let formula = self.clause(predicate, clause, &arguments, 0)?;
            alternatives.push(Alternative { formula, variables: self.variables });
        }
        Ok(alternatives)
    }

    /// Whether a predicate of the program is tabled. It is unfit unless it is tabled in the plain way, or not at all.
    fn is_table(&mut self, predicate: PredicateId) -> Outcome<bool> {
        self.predicates.insert(predicate);
        self.host.note_dependence(predicate);
        let program = self.host.program();
        let known = &program[predicate];
        let is_plain = known.definition == Definition::Clauses
            && known.functor.arity <= CallPattern::MAX_ARITY
            && !program[known.module].is_library
            && !known.table_options.is_batched
            && program.has_plain_tables(predicate);
        let is_declared = known.is_declared_tabled;
        if is_plain && (is_declared || program.tabling(predicate).is_none()) {
            Ok(is_declared)
        } else {
            Err(Stop::Unfit)
        }
    }

    /// Whether a predicate's facts are read as a relation, and its other clauses.
    fn clauses(&mut self, predicate: PredicateId) -> Outcome<(bool, Vec<ClauseId>)> {
        let known = &self.host.program()[predicate];
        let list = &known.clauses;
        let is_all_rows = || !known.is_declared_tabled && list.ids().all(|id| list.is_packed(id));
        let is_stored = known.is_dynamic || list.len() - list.rule_count() > FEW_FACTS || is_all_rows();
        if is_stored && list.rule_count() == 0 {
            return Ok((true, Vec::new()));
        }

        let clauses: Vec<ClauseId> = list.ids().filter(|&id| !is_stored || !list.is_fact(id)).collect();
        let is_plain = |&id: &ClauseId| list.peek(id).form == Form::Plain && !list.peek(id).is_larger_than(MAX_SIZE);
        if clauses.len() < MAX_SIZE && clauses.iter().all(is_plain) {
            Ok((is_stored, clauses))
        } else {
            Err(Stop::Unfit)
        }
    }

    /// That the clause holds for these arguments.
    fn clause(
        &mut self,
        predicate: PredicateId,
        id: ClauseId,
        arguments: &[Operand],
        depth: usize,
    ) -> Outcome<Formula> {
        let rule = self.host.program().lower(predicate, id);
        let scope = Scope { terms: &rule.terms, first_variable: self.variables, depth };
        self.variables += rule.variables;

        let mut parts = Vec::new();
        for (&term, &argument) in rule.head.iter().zip(arguments) {
            let operand = self.operand(scope, term, &mut parts)?;
            parts.push(Formula::same(operand, argument));
        }
        parts.push(self.goal(scope, &rule.body)?);
        Ok(Formula::all(parts))
    }

    /// The scope for a part of something, unless the formula is getting too deep or too large.
    fn inside<'b>(&mut self, scope: Scope<'b>) -> Outcome<Scope<'b>> {
        self.size += 1;
        if scope.depth > MAX_DEPTH || self.size > MAX_SIZE {
            return Err(Stop::Unfit);
        }
        Ok(Scope { depth: scope.depth + 1, ..scope })
    }
}

/// Goals.
impl Translator<'_> {
    fn goal(&mut self, scope: Scope<'_>, goal: &Goal) -> Outcome<Formula> {
        let scope = self.inside(scope)?;
        match &goal.kind {
            GoalKind::And(goals) => {
                goals.iter().map(|goal| self.goal(scope, goal)).collect::<Outcome<_>>().map(Formula::all)
            }
            GoalKind::Fail => Ok(Formula::FALSE),
            GoalKind::Branch(arms) => {
                arms.iter().map(|arm| self.arm(scope, arm)).collect::<Outcome<_>>().map(Formula::Branch)
            }
            GoalKind::Unify(left, right) => self.unification(scope, *left, *right),
            GoalKind::Call(call) => self.call(scope, call),
            _ => Err(Stop::Unfit),
        }
    }

    fn arm(&mut self, scope: Scope<'_>, arm: &ir::Arm) -> Outcome<Arm> {
        let condition = arm.condition.as_ref().map(|condition| self.goal(scope, condition)).transpose()?;
        Ok(Arm { condition, is_soft: arm.is_soft, body: self.goal(scope, &arm.body)? })
    }

    fn unification(&mut self, scope: Scope<'_>, left: Cell, right: Cell) -> Outcome<Formula> {
        self.with_operands(scope, &[left, right], |_, operands| Ok(Formula::same(operands[0], operands[1])))
    }

    fn call(&mut self, scope: Scope<'_>, call: &ir::Call) -> Outcome<Formula> {
        let program = self.host.program();
        let functor = program[call.predicate].functor;
        let predicate = program.resolve(program[call.predicate].module, functor);
        if program[program[predicate].module].is_library {
            let name = program.atoms.name(functor.name).to_owned();
            return self.built_in(scope, &name, call);
        }
        self.with_operands(scope, &call.arguments, |this, arguments| this.own_call(predicate, arguments, scope.depth))
    }

    /// A call of one of the program's own predicates.
    fn own_call(&mut self, predicate: PredicateId, arguments: Vec<Operand>, depth: usize) -> Outcome<Formula> {
        if self.is_table(predicate)? {
            return Ok(Formula::Table(predicate, arguments));
        }
        let (has_stored_facts, clauses) = self.clauses(predicate)?;
        let mut parts = Vec::from_iter(has_stored_facts.then(|| Formula::Facts(predicate, arguments.clone())));
        for clause in clauses {
            parts.push(self.clause(predicate, clause, &arguments, depth)?);
        }
        Ok(if parts.len() == 1 { Formula::all(parts) } else { Formula::any(parts) })
    }

    fn built_in(&mut self, scope: Scope<'_>, name: &str, call: &ir::Call) -> Outcome<Formula> {
        let test = named_test(name, call.arguments.len());
        match (name, test, call.arguments.as_slice()) {
            (_, Some(Test::Compare(relation)), &[left, right]) => {
                let sides = [self.expression(scope, left)?, self.expression(scope, right)?];
                Ok(Formula::Constraint(Constraint::Compare(relation, sides, true)))
            }
            (_, Some(test), terms) => self.test(scope, test, terms),
            ("dif", _, terms @ [_, _]) => self.test(scope, Test::Identical(false), terms),
            ("\\=", _, &[left, right]) => Ok(self.unification(scope, left, right)?.not()),
            ("is", _, &[result, expression]) => {
                let expression = self.expression(scope, expression)?;
                self.constraint(scope, &[result], |result| Constraint::Is(result[0], expression))
            }
            ("between", _, terms @ [_, _, _]) => {
                self.constraint(scope, terms, |all| Constraint::Between { low: all[0], high: all[1], value: all[2] })
            }
            ("member", _, &[element, list]) => self.membership(scope, element, list),
            ("memberchk", _, &[element, list]) => {
                let condition = Some(self.membership(scope, element, list)?);
                Ok(Formula::Branch(vec![Arm { condition, is_soft: false, body: Formula::And(Vec::new()) }]))
            }
            ("tnot", _, &[goal]) => {
                let functor = scope.terms.functor(goal).ok_or(Stop::Unfit)?;
                let predicate = self.host.program().resolve(call.context, functor);
                if !self.is_table(predicate)? {
                    return Err(Stop::Unfit);
                }
                let table = |_: &mut Self, arguments| Ok(Formula::Table(predicate, arguments));
                Ok(self.with_operands(scope, scope.terms.arguments(goal), table)?.not())
            }
            _ => Err(Stop::Unfit),
        }
    }

    fn test(&mut self, scope: Scope<'_>, test: Test, terms: &[Cell]) -> Outcome<Formula> {
        self.constraint(scope, terms, |operands| Constraint::Test(test, [operands[0], operands[terms.len() - 1]], true))
    }

    /// `member/2` of a list that is written out.
    fn membership(&mut self, scope: Scope<'_>, element: Cell, list: Cell) -> Outcome<Formula> {
        if scope.terms.skip_list(list).1 != Cell::NIL {
            return Err(Stop::Unfit);
        }
        let choices = scope.terms.elements(list).map(|member| self.unification(scope, element, member));
        choices.collect::<Outcome<_>>().map(Formula::any)
    }

    fn constraint(
        &mut self,
        scope: Scope<'_>,
        terms: &[Cell],
        make: impl FnOnce(Vec<Operand>) -> Constraint,
    ) -> Outcome<Formula> {
        self.with_operands(scope, terms, |_, operands| Ok(Formula::Constraint(make(operands))))
    }
}

/// Terms.
impl Translator<'_> {
    /// The formula that `make` gives for the operands of some terms, after the constraints that define those.
    fn with_operands(
        &mut self,
        scope: Scope<'_>,
        terms: &[Cell],
        make: impl FnOnce(&mut Self, Vec<Operand>) -> Outcome<Formula>,
    ) -> Outcome<Formula> {
        let mut parts = Vec::new();
        let operands = terms.iter().map(|&term| self.operand(scope, term, &mut parts)).collect::<Outcome<_>>()?;
        parts.push(make(self, operands)?);
        Ok(Formula::all(parts))
    }

    /// The operand for a term. A compound term with variables gets a new variable, and a constraint in `definitions`.
    fn operand(&mut self, scope: Scope<'_>, term: Cell, definitions: &mut Vec<Formula>) -> Outcome<Operand> {
        let scope = self.inside(scope)?;
        let term = scope.terms.resolve(term);
        if term.is_var() {
            return Ok(Operand::Variable(scope.first_variable + term.address()));
        }
        if let Some(word) = self.host.word_of(scope.terms, term) {
            return Ok(Operand::Constant(self.values.id(word)));
        }

        let functor = scope.terms.functor(term).ok_or(Stop::Unfit)?;
        let parts = scope.terms.arguments(term).iter().map(|&part| self.operand(scope, part, definitions));
        let parts = parts.collect::<Outcome<_>>()?;
        let whole = Operand::Variable(self.variables);
        self.variables += 1;
        definitions.push(Formula::Constraint(Constraint::Compound { whole, functor, parts }));
        Ok(whole)
    }

    fn expression(&mut self, scope: Scope<'_>, term: Cell) -> Outcome<Expression> {
        let scope = self.inside(scope)?;
        let Some(functor) = scope.terms.functor(term) else {
            return self.operand(scope, term, &mut Vec::new()).map(Expression::Value);
        };
        if self.host.program().is_impure_function(scope.terms, term) || scope.terms.is_empty_compound(term) {
            return Err(Stop::Unfit);
        }
        let function = self.host.function(functor).ok_or(Stop::Unfit)?;
        let operands = scope.terms.arguments(term).iter().map(|&operand| self.expression(scope, operand));
        Ok(Expression::Apply(function, operands.collect::<Outcome<_>>()?))
    }
}
