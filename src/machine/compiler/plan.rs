//! Reduces goals to the steps that the machine has instructions for, and numbers them in the order of the text.

use super::Target;
use crate::machine::Native;
use crate::machine::instruction::{Register, Relation, TYPE_BIG, TYPE_FLOAT, TYPE_RATIO, TYPE_STRING, UNBOUND_TYPES};
use crate::machine::procedures::CodeStyle;
use crate::machine::watching::site::AT;
use crate::program::ir::{Arm, Call, Goal, GoalKind, Rule};
use crate::program::{Definition, ModuleId, PredicateId};
use crate::syntax::Span;
use crate::term::{Cell, Mark, Tag};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// A variable of the rule, or one added to hold a level of the choice stack.
pub type Variable = usize;

/// A primitive, and where it stands in the clause.
pub struct Node {
    pub primitive: Primitive,
    /// The positions of its steps. A *step* is a primitive that has no others inside.
    pub positions: Range<usize>,
    /// Registers do not survive it: it has a call or a choice point.
    pub clobbers_registers: bool,
    pub span: Option<Span>,
}

/// A goal in terms of what the machine has instructions for.
pub enum Primitive {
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
    /// As a test: unifies two variables, or else leaves them as they were.
    TryUnify(Cell, Cell),
    /// Tests that a variable can be unified with a term that has this key, and new variables as its arguments.
    MayMatch {
        term: Cell,
        key: Cell,
    },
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
    /// A cut before the first call: the WAM's `neck_cut`.
    Commit,
    /// Keeps the level that the clause's cuts go back to: the WAM's `get_level`.
    EntryLevel(Variable),
    /// Keeps the current level, for the cut of a condition.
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

/// A built-in that only looks at its arguments, and can be a conditional jump.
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

/// A clause as primitives, with what register allocation needs to know of its variables.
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
    /// A call or a choice point has come before, so the machine's own record of the entry level may be gone.
    has_clobbered_registers: bool,
    /// The goal after the current one is a unification.
    precedes_unification: bool,
    /// The positions of the arms before those that the current goal is in. They leave no variable with a value.
    earlier_arms: Vec<Range<usize>>,
}

pub fn plan(target: Target<'_>, rule: &Rule) -> Plan {
    let entry_level = rule.variables;
    let plan = Plan {
        body: Node { primitive: Primitive::Fail, positions: 0..0, clobbers_registers: false, span: None },
        variables_at: Vec::new(),
        occurrences: vec![Vec::new(); entry_level + 1],
        passed_in: vec![Vec::new(); entry_level + 1],
        widest: rule.head.len(),
    };
    let mut planner = Planner {
        target,
        rule,
        plan,
        entry_level,
        cut_level: entry_level,
        has_clobbered_registers: false,
        precedes_unification: false,
        earlier_arms: Vec::new(),
    };
    planner.note(&rule.head);
    let steps = vec![planner.leaf(Primitive::EntryLevel(entry_level)), planner.goal(&rule.body)];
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
        let mut variables = Vec::new();
        let mut rest = terms.to_vec();
        while let Some(cell) = rest.pop() {
            variables.extend(as_variable(self.rule.terms.resolve(cell)));
            rest.extend(self.rule.terms.arguments(cell));
        }
        for &variable in &variables {
            self.plan.occurrences[variable].push(position);
        }
        self.plan.variables_at.push(variables);
        position
    }

    /// Gives a step the next position.
    fn leaf(&mut self, primitive: Primitive) -> Node {
        let position = match &primitive {
            Primitive::Sequence(_) | Primitive::Branch(_) | Primitive::Fail | Primitive::Commit => self.note(&[]),
            &(Primitive::Unify(left, right)
            | Primitive::TryUnify(left, right)
            | Primitive::Evaluate { result: left, expression: right }) => self.note(&[left, right]),
            &Primitive::Argument { position, term, result } => self.note(&[position, term, result]),
            Primitive::Test(_, arguments)
            | Primitive::Inline { arguments, .. }
            | Primitive::Call { arguments, .. }
            | Primitive::Closure { arguments, .. } => self.note(arguments),
            &(Primitive::EntryLevel(variable)
            | Primitive::Level { variable, .. }
            | Primitive::Cut(variable)
            | Primitive::SoftCut(variable)
            | Primitive::OpenBag(variable)) => self.note(&[variable_cell(variable)]),
            &Primitive::AddToBag(bag, template) => self.note(&[variable_cell(bag), template]),
            &(Primitive::CloseBag(term) | Primitive::MayMatch { term, .. }) => self.note(&[term]),
        };

        let mut clobbers_registers = false;
        if let Primitive::Call { arguments, .. } | Primitive::Closure { arguments, .. } = &primitive {
            for (&argument, register) in arguments.iter().zip(0..) {
                if let Some(variable) = as_variable(argument) {
                    self.plan.passed_in[variable].push((position, register));
                }
            }
            self.plan.widest = self.plan.widest.max(arguments.len());
            clobbers_registers = true;
            self.has_clobbered_registers = true;
        }
        Node { primitive, positions: position..position + 1, clobbers_registers, span: None }
    }

    fn sequence(&self, nodes: Vec<Node>) -> Node {
        let end = self.plan.variables_at.len();
        let positions = nodes.first().map_or(end, |first| first.positions.start)..end;
        Node {
            clobbers_registers: nodes.iter().any(|node| node.clobbers_registers),
            primitive: Primitive::Sequence(nodes),
            positions,
            span: None,
        }
    }

    fn branch(&self, start: usize, arms: Vec<(Option<Node>, Node)>) -> Node {
        let has_choice = arms[..arms.len() - 1].iter().any(|(test, _)| test.is_none());
        let clobbers_registers = has_choice || arms.iter().any(|(_, body)| body.clobbers_registers);
        Node {
            primitive: Primitive::Branch(arms),
            positions: start..self.plan.variables_at.len(),
            clobbers_registers,
            span: None,
        }
    }

    fn goal(&mut self, goal: &Goal) -> Node {
        if let Some((test, call)) = self.as_test(goal) {
            return Node { span: goal.span, ..self.leaf(Primitive::Test(test, call.arguments.clone())) };
        }

        let primitive = match goal.kind {
            GoalKind::And(ref goals) => {
                let mut nodes = Vec::with_capacity(goals.len());
                for (nth, goal) in goals.iter().enumerate() {
                    self.precedes_unification =
                        goals.get(nth + 1).is_some_and(|next| matches!(next.kind, GoalKind::Unify(..)));
                    nodes.push(self.goal(goal));
                }
                return self.sequence(nodes);
            }
            GoalKind::Branch(ref arms) => {
                let start = self.plan.variables_at.len();
                let mut planned = Vec::with_capacity(arms.len());
                for (nth, arm) in arms.iter().enumerate() {
                    self.earlier_arms.push(start..self.plan.variables_at.len());
                    planned.push(self.arm(arm, nth + 1 == arms.len()));
                    self.earlier_arms.pop();
                }
                return self.branch(start, planned);
            }
            GoalKind::FindAll { template, ref goal, result } => return self.find_all(template, goal, result),
            GoalKind::Fail => Primitive::Fail,
            GoalKind::Cut if self.cut_level == self.entry_level && !self.has_clobbered_registers => Primitive::Commit,
            GoalKind::Cut => Primitive::Cut(self.cut_level),
            GoalKind::CutTo(level) => Primitive::Cut(level.address()),
            GoalKind::Unify(left, right) => Primitive::Unify(left, right),
            GoalKind::Call(ref call) => self.call(call),
            GoalKind::Closure { context, closure, ref extra } => {
                Primitive::Closure { context, arguments: [extra, &[closure][..]].concat() }
            }
            GoalKind::Nested { context, body } => {
                let arguments = vec![body, self.target.program[context].name.into(), variable_cell(self.cut_level)];
                Primitive::Call { predicate: self.target.interpreter, context, arguments }
            }
        };
        Node { span: goal.span, ..self.leaf(primitive) }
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

    /// Whether a goal is `fail`, with or without a site.
    fn is_fail(&self, goal: &Goal) -> bool {
        let GoalKind::Call(call) = &goal.kind else { return matches!(goal.kind, GoalKind::Fail) };
        let called = call.arguments.last().and_then(|goal| goal.as_atom());
        native_name(self.target, call) == Some(AT)
            && called.is_some_and(|name| self.target.program.atoms.name(name) == "fail")
    }

    /// A goal whose cuts are local to it.
    fn opaque(&mut self, goal: &Goal) -> [Node; 2] {
        let variable = self.new_variable();
        let outer = std::mem::replace(&mut self.cut_level, variable);
        let nodes = [self.leaf(Primitive::Level { variable, mark: Mark::CutLevel, below: 0 }), self.goal(goal)];
        self.cut_level = outer;
        nodes
    }

    /// The test that decides on an arm, if tests are all that its condition has, and the rest of it.
    fn arm(&mut self, arm: &Arm, is_last: bool) -> (Option<Node>, Node) {
        let condition = match &arm.condition {
            Some(condition) if condition.conjuncts().iter().all(|goal| self.as_test(goal).is_some()) => {
                return (Some(self.goal(condition)), self.goal(&arm.body));
            }
            condition => condition,
        };
        if let Some(planned) = self.unifying_arm(arm) {
            return planned;
        }

        self.has_clobbered_registers |= !is_last;
        let mut nodes = Vec::new();
        if let Some(condition) = condition {
            let variable = self.new_variable();
            let commits = !arm.is_soft && !self.is_fail(&arm.body);
            let mark = if commits { Mark::Condition } else { Mark::Barrier };
            nodes.push(self.leaf(Primitive::Level { variable, mark, below: u16::from(!is_last) }));
            nodes.extend(self.opaque(condition));
            if !(arm.is_soft && is_last) {
                nodes.push(self.leaf(if arm.is_soft {
                    Primitive::SoftCut(variable)
                } else {
                    Primitive::Cut(variable)
                }));
            }
        }
        nodes.push(self.goal(&arm.body));
        (None, self.sequence(nodes))
    }

    /// Like `arm`, if its condition is tests and then a simple unification, which needs no choice point either.
    fn unifying_arm(&mut self, arm: &Arm) -> Option<(Option<Node>, Node)> {
        let (last, tests) = arm.condition.as_ref()?.conjuncts().split_last()?;
        let GoalKind::Unify(left, right) = last.kind else { return None };
        if arm.is_soft
            || self.target.style != CodeStyle::Inlined
            || !tests.iter().all(|goal| self.as_test(goal).is_some())
        {
            return None;
        }

        let [left, right] = [left, right].map(|side| self.rule.terms.resolve(side));
        let (variable, other) = if left.is_var() { (left, right) } else { (right, left) };
        let decision = match other {
            _ if !variable.is_var() => return None,
            _ if other.is_var() => Primitive::TryUnify(variable, other),
            _ if self.is_skeleton(other, variable, tests) => {
                Primitive::MayMatch { term: variable, key: self.rule.terms.key(other) }
            }
            _ => return None,
        };

        // A skeleton is unified once the arm has been chosen, since that cannot fail any more.
        let mut condition: Vec<Node> = tests.iter().map(|test| self.goal(test)).collect();
        condition.push(Node { span: last.span, ..self.leaf(decision) });
        let condition = self.sequence(condition);
        let rest = (!other.is_var()).then_some(last).into_iter().chain([&arm.body]);
        let rest = rest.map(|goal| self.goal(goal)).collect();
        Some((Some(condition), self.sequence(rest)))
    }

    /// Whether a term is a small constant, or its arguments are distinct variables that come here first: not before, not
    /// as the `other` side, and not in the `tests`.
    fn is_skeleton(&self, term: Cell, other: Cell, tests: &[Goal]) -> bool {
        let terms = &self.rule.terms;
        let tested = tests.iter().filter_map(|test| self.as_test(test)).flat_map(|(_, call)| &call.arguments);
        let mut seen: FxHashSet<Cell> = tested.flat_map(|&term| terms.variables(term)).chain([other]).collect();
        let is_in_earlier_arm = |position| self.earlier_arms.iter().any(|arms| arms.contains(position));
        let is_new = |argument: Cell| {
            argument.is_var()
                && seen.insert(argument)
                && self.plan.occurrences[argument.address()].iter().all(is_in_earlier_arm)
        };
        term.tag() != Tag::Boxed && terms.arguments(term).iter().map(|&argument| terms.resolve(argument)).all(is_new)
    }

    /// `findall/3` as a failure-driven loop: `open, ( Goal, add, fail ; close )`.
    fn find_all(&mut self, template: Cell, goal: &Goal, result: Cell) -> Node {
        let bag = self.new_variable();
        let open = self.leaf(Primitive::OpenBag(bag));
        self.has_clobbered_registers = true;
        let mut collect = Vec::from(self.opaque(goal));
        collect.extend([self.leaf(Primitive::AddToBag(bag, template)), self.leaf(Primitive::Fail)]);
        let arms = vec![(None, self.sequence(collect)), (None, self.leaf(Primitive::CloseBag(result)))];
        let branch = self.branch(open.positions.end, arms);
        self.sequence(vec![open, branch])
    }

    fn call(&self, call: &Call) -> Primitive {
        let Call { predicate, context, arguments } = call.clone();
        let is_new = |cell: Cell| cell.is_var() && self.plan.occurrences[cell.address()].is_empty();
        if self.target.style == CodeStyle::Counted {
            return Primitive::Call { predicate, context, arguments };
        }

        // The profiler sees only calls. But a call would run the goals that it wakes before the unification that follows.
        let is_profiled = self.target.style == CodeStyle::Profiled
            && !self.target.program[context].is_library
            && !self.precedes_unification;
        match (self.target.program[predicate].definition, native_name(self.target, call), arguments.as_slice()) {
            (_, Some("is"), &[result, expression]) => Primitive::Evaluate { result, expression },
            (_, Some("arg"), &[position, term, result]) if !is_new(position) => {
                Primitive::Argument { position, term, result }
            }
            (Definition::Native(native), ..)
                if !is_profiled
                    && arguments.len() <= 5
                    && matches!(self.target.natives.function(native), Native::Inline(_)) =>
            {
                Primitive::Inline { native, context, arguments }
            }
            _ => Primitive::Call { predicate, context, arguments },
        }
    }
}

fn native_name<'a>(target: Target<'a>, call: &Call) -> Option<&'a str> {
    let predicate = &target.program[call.predicate];
    matches!(predicate.definition, Definition::Native(_)).then(|| target.program.atoms.name(predicate.functor.name))
}

/// The instruction that decides a call, if there is one and the code's style allows it.
pub fn test(target: Target<'_>, call: &Call) -> Option<Test> {
    // As in SWI-Prolog, a test of a term's type or identity adds nothing to the depth of calls.
    let is_allowed =
        |test: &Test| target.style != CodeStyle::Counted || matches!(test, Test::Identical(_) | Test::HasType(_));
    named_test(native_name(target, call)?, call.arguments.len()).filter(is_allowed)
}

/// The test that a built-in of this name and arity is, if any.
pub fn named_test(name: &str, arity: usize) -> Option<Test> {
    let tags = |tags: &[Tag]| tags.iter().map(|&tag| 1 << tag as u16).sum::<u16>();
    let integer = tags(&[Tag::Int]) | TYPE_BIG;

    Some(match (name, arity) {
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
        ("var", 1) => Test::HasType(UNBOUND_TYPES),
        ("nonvar", 1) => Test::HasType(!UNBOUND_TYPES),
        ("atom", 1) => Test::HasType(tags(&[Tag::Atom])),
        ("integer", 1) => Test::HasType(integer),
        ("float", 1) => Test::HasType(TYPE_FLOAT),
        ("number", 1) => Test::HasType(integer | TYPE_RATIO | TYPE_FLOAT),
        ("string", 1) => Test::HasType(TYPE_STRING),
        ("atomic", 1) => Test::HasType(integer | TYPE_RATIO | TYPE_FLOAT | TYPE_STRING | tags(&[Tag::Atom])),
        ("compound", 1) => Test::HasType(tags(&[Tag::Struct, Tag::List])),
        ("callable", 1) => Test::HasType(tags(&[Tag::Struct, Tag::List, Tag::Atom])),
        _ => return None,
    })
}
