//! Reduces goals to the steps that the machine has instructions for, and numbers them in the order of the text.

use super::Target;
use crate::machine::Native;
use crate::machine::instruction::{Register, Relation, TYPE_BIG, TYPE_FLOAT, TYPE_STRING};
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{Definition, ModuleId, PredicateId};
use crate::syntax::Span;
use crate::term::{Cell, Mark, Tag};
use std::ops::Range;

/// A variable of the rule, or one added to hold a level of the choice stack.
pub type Variable = usize;

pub struct Node {
    pub step: Step,
    pub positions: Range<usize>,
    /// Registers do not survive it: it has a call or a choice point.
    pub is_disruptive: bool,
    pub span: Option<Span>,
}

pub enum Step {
    Sequence(Vec<Node>),
    /// If an arm has a test, that decides on it. Any other but the last gets a choice point.
    Branch(Vec<(Option<Node>, Node)>),
    Fail,
    Unify(Cell, Cell),
    Evaluate {
        result: Cell,
        expression: Cell,
    },
    Argument {
        position: Cell,
        term: Cell,
        result: Cell,
    },
    Test(Test, Vec<Cell>),
    Inline {
        native: u16,
        context: ModuleId,
        arguments: Vec<Cell>,
    },
    Call {
        predicate: PredicateId,
        context: ModuleId,
        arguments: Vec<Cell>,
    },
    /// The closure is the last of the arguments.
    Closure {
        context: ModuleId,
        arguments: Vec<Cell>,
    },
    Commit,
    EntryLevel(Variable),
    Level {
        variable: Variable,
        mark: Mark,
        below: u16,
    },
    Cut(Variable),
    SoftCut(Variable),
    OpenBag(Variable),
    /// It mentions the bag to keep that live, which is how tabling sees that a call is inside an aggregation.
    AddToBag(Variable, Cell),
    CloseBag(Cell),
}

#[derive(Clone, Copy)]
pub enum Test {
    Compare(Relation),
    Order(Relation),
    Identical(bool),
    HasType(u16),
}

impl Test {
    fn negated(self) -> Self {
        match self {
            Self::Compare(relation @ (0b010 | 0b101)) => Self::Compare(relation ^ 0b111),
            Self::Compare(relation) => Self::Compare(relation ^ 0b1111),
            Self::Order(relation) => Self::Order(relation ^ 0b111),
            Self::Identical(expected) => Self::Identical(!expected),
            Self::HasType(types) => Self::HasType(!types),
        }
    }
}

pub struct Plan {
    pub body: Node,
    /// The variables at each position, with repetitions. The head is at position 0.
    pub variables_at: Vec<Vec<Variable>>,
    /// The positions of each variable, in order.
    pub occurrences: Vec<Vec<usize>>,
    /// For each variable, the positions at which it is an argument of a call, and which.
    pub passed_in: Vec<Vec<(usize, Register)>>,
    /// No head or call has more arguments.
    pub widest: usize,
}

/// How an added variable appears among terms.
pub fn variable_cell(variable: Variable) -> Cell {
    Cell::mark(Mark::Numbered, variable)
}

pub fn as_variable(cell: Cell) -> Option<Variable> {
    if cell.is_var() { Some(cell.address()) } else { cell.as_mark().map(|(_, variable)| variable) }
}

struct Planner<'a> {
    target: Target<'a>,
    rule: &'a Rule,
    plan: Plan,
    entry_level: Variable,
    /// The level that a cut goes back to.
    cut_level: Variable,
    /// The machine's own record of the entry level may be gone by now.
    is_disrupted: bool,
}

pub fn plan(target: Target<'_>, rule: &Rule) -> Plan {
    let entry_level = rule.variables;
    let plan = Plan {
        body: Node { step: Step::Fail, positions: 0..0, is_disruptive: false, span: None },
        variables_at: Vec::new(),
        occurrences: vec![Vec::new(); entry_level + 1],
        passed_in: vec![Vec::new(); entry_level + 1],
        widest: rule.head.len(),
    };
    let mut planner = Planner { target, rule, plan, entry_level, cut_level: entry_level, is_disrupted: false };
    planner.note(&rule.head);
    let steps = vec![planner.leaf(Step::EntryLevel(entry_level)), planner.goal(&rule.body)];
    Plan { body: planner.sequence(steps), ..planner.plan }
}

impl Planner<'_> {
    fn new_variable(&mut self) -> Variable {
        self.plan.occurrences.push(Vec::new());
        self.plan.passed_in.push(Vec::new());
        self.plan.occurrences.len() - 1
    }

    /// Takes the next position for a step with these terms.
    fn note(&mut self, terms: &[Cell]) -> usize {
        let position = self.plan.variables_at.len();
        let (mut variables, mut rest) = (Vec::new(), terms.to_vec());
        while let Some(cell) = rest.pop() {
            variables.extend(as_variable(self.rule.terms.resolve(cell)));
            rest.extend(self.rule.terms.arguments(cell));
        }
        variables.iter().for_each(|&variable| self.plan.occurrences[variable].push(position));
        self.plan.variables_at.push(variables);
        position
    }

    fn leaf(&mut self, step: Step) -> Node {
        let position = match &step {
            Step::Sequence(_) | Step::Branch(_) | Step::Fail | Step::Commit => self.note(&[]),
            &(Step::Unify(left, right) | Step::Evaluate { result: left, expression: right }) => {
                self.note(&[left, right])
            }
            &Step::Argument { position, term, result } => self.note(&[position, term, result]),
            Step::Test(_, arguments)
            | Step::Inline { arguments, .. }
            | Step::Call { arguments, .. }
            | Step::Closure { arguments, .. } => self.note(arguments),
            &(Step::EntryLevel(variable)
            | Step::Level { variable, .. }
            | Step::Cut(variable)
            | Step::SoftCut(variable)
            | Step::OpenBag(variable)) => self.note(&[variable_cell(variable)]),
            &Step::AddToBag(bag, template) => self.note(&[variable_cell(bag), template]),
            &Step::CloseBag(result) => self.note(&[result]),
        };
        let mut is_disruptive = false;
        if let Step::Call { arguments, .. } | Step::Closure { arguments, .. } = &step {
            for (&argument, register) in arguments.iter().zip(0..) {
                as_variable(argument)
                    .into_iter()
                    .for_each(|variable| self.plan.passed_in[variable].push((position, register)));
            }
            self.plan.widest = self.plan.widest.max(arguments.len());
            (is_disruptive, self.is_disrupted) = (true, true);
        }
        Node { step, positions: position..position + 1, is_disruptive, span: None }
    }

    fn sequence(&self, nodes: Vec<Node>) -> Node {
        let end = self.plan.variables_at.len();
        let positions = nodes.first().map_or(end, |first| first.positions.start)..end;
        Node {
            is_disruptive: nodes.iter().any(|node| node.is_disruptive),
            step: Step::Sequence(nodes),
            positions,
            span: None,
        }
    }

    fn branch(&self, start: usize, arms: Vec<(Option<Node>, Node)>) -> Node {
        let has_choice = arms[..arms.len() - 1].iter().any(|(test, _)| test.is_none());
        let is_disruptive = has_choice || arms.iter().any(|(_, body)| body.is_disruptive);
        Node { step: Step::Branch(arms), positions: start..self.plan.variables_at.len(), is_disruptive, span: None }
    }

    fn goal(&mut self, goal: &Goal) -> Node {
        if let Some((test, call)) = self.as_test(goal) {
            return Node { span: goal.span, ..self.leaf(Step::Test(test, call.arguments.clone())) };
        }
        let step = match goal.kind {
            GoalKind::And(ref goals) => {
                let nodes = goals.iter().map(|goal| self.goal(goal)).collect();
                return self.sequence(nodes);
            }
            GoalKind::Branch(ref arms) => {
                let start = self.plan.variables_at.len();
                let arms = arms.iter().enumerate().map(|(nth, arm)| self.arm(arm, nth + 1 == arms.len())).collect();
                return self.branch(start, arms);
            }
            GoalKind::FindAll { template, ref goal, result } => return self.find_all(template, goal, result),
            GoalKind::Fail => Step::Fail,
            GoalKind::Cut if self.cut_level == self.entry_level && !self.is_disrupted => Step::Commit,
            GoalKind::Cut => Step::Cut(self.cut_level),
            GoalKind::CutTo(level) => Step::Cut(level.address()),
            GoalKind::Unify(left, right) => Step::Unify(left, right),
            GoalKind::Call(ref call) => self.call(call),
            GoalKind::Closure { context, closure, ref extra } => {
                Step::Closure { context, arguments: [extra, &[closure][..]].concat() }
            }
            GoalKind::Nested { context, body } => {
                let arguments = vec![body, self.target.program[context].name.into(), variable_cell(self.cut_level)];
                Step::Call { predicate: self.target.interpreter, context, arguments }
            }
        };
        Node { span: goal.span, ..self.leaf(step) }
    }

    /// A test, or the negation of one.
    fn as_test<'goal>(&self, goal: &'goal Goal) -> Option<(Test, &'goal Call)> {
        let is_true = |goal: &Goal| matches!(&goal.kind, GoalKind::And(goals) if goals.is_empty());
        match &goal.kind {
            GoalKind::Call(call) => Some((test(self.target, call)?, call)),
            GoalKind::Branch(arms) => match arms.as_slice() {
                [Arm { condition: Some(negated), body, .. }, Arm { condition: None, body: otherwise, .. }]
                    if matches!(body.kind, GoalKind::Fail) && is_true(otherwise) =>
                {
                    self.as_test(negated).map(|(test, call)| (test.negated(), call))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// A goal whose cuts are local to it.
    fn opaque(&mut self, goal: &Goal) -> [Node; 2] {
        let variable = self.new_variable();
        let outer = std::mem::replace(&mut self.cut_level, variable);
        let nodes = [self.leaf(Step::Level { variable, mark: Mark::CutLevel, below: 0 }), self.goal(goal)];
        self.cut_level = outer;
        nodes
    }

    fn arm(&mut self, arm: &Arm, is_last: bool) -> (Option<Node>, Node) {
        let condition = match &arm.condition {
            Some(condition) if condition.conjuncts().iter().all(|goal| self.as_test(goal).is_some()) => {
                return (Some(self.goal(condition)), self.goal(&arm.body));
            }
            condition => condition,
        };
        self.is_disrupted |= !is_last;
        let mut nodes = Vec::new();
        if let Some(condition) = condition {
            let variable = self.new_variable();
            nodes.push(self.leaf(Step::Level { variable, mark: Mark::Barrier, below: u16::from(!is_last) }));
            nodes.extend(self.opaque(condition));
            if !(arm.is_soft && is_last) {
                nodes.push(self.leaf(if arm.is_soft { Step::SoftCut(variable) } else { Step::Cut(variable) }));
            }
        }
        nodes.push(self.goal(&arm.body));
        (None, self.sequence(nodes))
    }

    fn find_all(&mut self, template: Cell, goal: &Goal, result: Cell) -> Node {
        let bag = self.new_variable();
        let open = self.leaf(Step::OpenBag(bag));
        self.is_disrupted = true;
        let mut collect = Vec::from(self.opaque(goal));
        collect.extend([self.leaf(Step::AddToBag(bag, template)), self.leaf(Step::Fail)]);
        let arms = vec![(None, self.sequence(collect)), (None, self.leaf(Step::CloseBag(result)))];
        let branch = self.branch(open.positions.end, arms);
        self.sequence(vec![open, branch])
    }

    fn call(&self, call: &Call) -> Step {
        let Call { predicate, context, arguments } = call.clone();
        let is_new = |cell: Cell| cell.is_var() && self.plan.occurrences[cell.address()].is_empty();
        match (self.target.program[predicate].definition, native_name(self.target, call), arguments.as_slice()) {
            (_, Some("is"), &[result, expression]) => Step::Evaluate { result, expression },
            (_, Some("arg"), &[position, term, result]) if !is_new(position) => {
                Step::Argument { position, term, result }
            }
            (Definition::Native(native), ..)
                if arguments.len() <= 5 && matches!(self.target.natives.function(native), Native::Inline(_)) =>
            {
                Step::Inline { native, context, arguments }
            }
            _ => Step::Call { predicate, context, arguments },
        }
    }
}

fn native_name<'a>(target: Target<'a>, call: &Call) -> Option<&'a str> {
    let predicate = &target.program[call.predicate];
    matches!(predicate.definition, Definition::Native(_)).then(|| target.program.atoms.name(predicate.functor.name))
}

pub fn test(target: Target<'_>, call: &Call) -> Option<Test> {
    let tags = |tags: &[Tag]| tags.iter().map(|&tag| 1 << tag as u16).sum::<u16>();
    let (unbound, integer) = (tags(&[Tag::Var, Tag::AttributedVar]), tags(&[Tag::Int]) | TYPE_BIG);
    Some(match (native_name(target, call)?, call.arguments.len()) {
        ("<", 2) => Test::Compare(0b001),
        ("=:=", 2) => Test::Compare(0b010),
        ("=<", 2) => Test::Compare(0b011),
        (">", 2) => Test::Compare(0b100),
        ("=\\=", 2) => Test::Compare(0b101),
        (">=", 2) => Test::Compare(0b110),
        ("@<", 2) => Test::Order(0b001),
        ("@=<", 2) => Test::Order(0b011),
        ("@>", 2) => Test::Order(0b100),
        ("@>=", 2) => Test::Order(0b110),
        ("==", 2) => Test::Identical(true),
        ("\\==", 2) => Test::Identical(false),
        ("var", 1) => Test::HasType(unbound),
        ("nonvar", 1) => Test::HasType(!unbound),
        ("atom", 1) => Test::HasType(tags(&[Tag::Atom])),
        ("integer", 1) => Test::HasType(integer),
        ("float", 1) => Test::HasType(TYPE_FLOAT),
        ("number", 1) => Test::HasType(integer | TYPE_FLOAT),
        ("string", 1) => Test::HasType(TYPE_STRING),
        ("atomic", 1) => Test::HasType(integer | TYPE_FLOAT | TYPE_STRING | tags(&[Tag::Atom])),
        ("compound", 1) => Test::HasType(tags(&[Tag::Struct, Tag::List])),
        ("callable", 1) => Test::HasType(tags(&[Tag::Struct, Tag::List, Tag::Atom])),
        _ => return None,
    })
}
