//! Turns a clause into IR.

use super::ir::{Arm, Call, Goal, GoalKind, Rule};
use super::{Clause, ClauseId, ModuleId, Predicate, PredicateId, Program, check_body};
use crate::syntax::Span;
use crate::term::{Cell, Functor, Store, atom};

/// Deeper control constructs are interpreted, which bounds the recursion of every pass over goals.
const MAX_NESTING: usize = 48;

/// A body that grows by more when its shared subterms are written out is interpreted, since it may grow exponentially.
const MAX_REPEATED_CELLS: usize = 1 << 16;

struct Lowering<'a> {
    program: &'a mut Program,
    terms: &'a Store,
    /// For the cells behind the variables.
    spans: &'a [Span],
    variables: usize,
}

/// Where a goal stands: the address of the cell that holds it, its module and how deeply it is nested.
#[derive(Clone, Copy)]
struct Place {
    slot: usize,
    context: ModuleId,
    depth: usize,
}

impl Program {
    pub fn lower(&mut self, predicate: PredicateId, clause: ClauseId) -> Rule {
        let clause = self[predicate].clauses.peek(clause).into_owned();
        self.lower_clause(&clause)
    }

    pub fn lower_clause(&mut self, clause: &Clause) -> Rule {
        let (terms, variables) = with_variables_first(&clause.term.store);
        let head = terms.arguments(clause.head.relocated(variables)).iter().map(|&cell| terms.resolve(cell)).collect();
        let spans = clause.written.as_ref().map_or(&[][..], |written| &written.spans);
        let place = Place { slot: clause.body_slot as usize + variables, context: clause.context, depth: 0 };
        let mut lowering = Lowering { program: self, terms: &terms, spans, variables };
        let body = if clause.is_fact() {
            truth()
        } else if clause.is_larger_than(terms.len() + MAX_REPEATED_CELLS) {
            unplaced(GoalKind::Nested { context: clause.context, body: lowering.term(place) })
        } else {
            lowering.goal(place)
        };
        Rule { terms, variables, head, body }
    }
}

/// Moves all cells up, to make room for a cell per variable at the start.
fn with_variables_first(source: &Store) -> (Store, usize) {
    let mut homes = Vec::new();
    let mut next = 0;
    while let Some(&cell) = source.cells().get(next) {
        if cell == Cell::var(next) {
            homes.push(next);
        }
        next += 1 + cell.raw_words();
    }
    let mut terms = Store::with_variables(homes.len());
    let offset = terms.append(source);
    for (number, home) in homes.into_iter().enumerate() {
        terms.set(offset + home, Cell::var(number));
    }
    (terms, offset)
}

fn unplaced(kind: GoalKind) -> Goal {
    Goal { kind, span: None }
}

fn truth() -> Goal {
    unplaced(GoalKind::And(Vec::new()))
}

fn arm(condition: Option<Goal>, body: Goal) -> Arm {
    Arm { condition, is_soft: false, body }
}

fn negation(goal: Goal) -> GoalKind {
    GoalKind::Branch(vec![arm(Some(goal), unplaced(GoalKind::Fail)), arm(None, truth())])
}

impl Lowering<'_> {
    fn term(&self, place: Place) -> Cell {
        self.terms.resolve(self.terms.get(place.slot))
    }

    fn argument(&self, place: Place, position: usize) -> Place {
        Place { slot: self.terms.slots(self.term(place)).start + position, ..place }
    }

    fn is(&self, place: Place, names: &[crate::term::Atom]) -> bool {
        self.terms.functor(self.term(place)).is_some_and(|functor| functor.arity == 2 && names.contains(&functor.name))
    }

    fn goal(&mut self, place: Place) -> Goal {
        let span = self.spans.get(place.slot - self.variables).copied();
        let inner = Place { depth: place.depth + 1, ..place };
        let kind = if self.is(place, &[atom::COMMA]) {
            self.conjunction(place)
        } else if place.depth > MAX_NESTING {
            GoalKind::Nested { context: place.context, body: self.term(place) }
        } else if self.is(place, &[atom::SEMICOLON, atom::BAR, atom::ARROW, atom::SOFT_ARROW]) {
            self.branch(inner)
        } else {
            self.simple(inner)
        };
        Goal { kind, span }
    }

    fn conjunction(&mut self, whole: Place) -> GoalKind {
        let mut goals = Vec::new();
        let mut rest = vec![whole];
        while let Some(place) = rest.pop() {
            if self.is(place, &[atom::COMMA]) {
                rest.extend([self.argument(place, 1), self.argument(place, 0)]);
                continue;
            }
            match self.goal(place) {
                Goal { kind: GoalKind::And(inner), .. } => goals.extend(inner),
                goal => goals.push(goal),
            }
        }
        GoalKind::And(goals)
    }

    fn branch(&mut self, mut place: Place) -> GoalKind {
        let mut arms = Vec::new();
        while self.is(place, &[atom::SEMICOLON, atom::BAR]) {
            arms.push(self.arm(self.argument(place, 0)));
            place = self.argument(place, 1);
        }
        arms.push(self.arm(place));
        GoalKind::Branch(arms)
    }

    fn arm(&mut self, place: Place) -> Arm {
        if !self.is(place, &[atom::ARROW, atom::SOFT_ARROW]) {
            return arm(None, self.goal(place));
        }
        let condition = Some(self.goal(self.argument(place, 0)));
        Arm { condition, is_soft: self.is(place, &[atom::SOFT_ARROW]), body: self.goal(self.argument(place, 1)) }
    }

    /// The goal argument of a built-in. If it is no body, the error is for the moment it runs.
    fn goal_argument(&mut self, place: Place, position: usize) -> Goal {
        let place = self.argument(place, position);
        match check_body(self.terms, self.term(place)) {
            Ok(_) => self.goal(place),
            Err(_) => {
                unplaced(GoalKind::Closure { context: place.context, closure: self.term(place), extra: Vec::new() })
            }
        }
    }

    /// A goal that is no conjunction, disjunction or if-then.
    fn simple(&mut self, place: Place) -> GoalKind {
        let term = self.term(place);
        let context = place.context;
        let closure = |closure, extra: &[Cell]| GoalKind::Closure { context, closure, extra: extra.to_vec() };
        let Some(functor) = self.terms.functor(term).filter(|functor| functor.arity <= Predicate::MAX_ARITY) else {
            return closure(term, &[]);
        };
        let arguments: Vec<Cell> = self.terms.arguments(term).iter().map(|&cell| self.terms.resolve(cell)).collect();

        let mut predicate = self.program.resolve(context, functor);
        if self.program[predicate].may_be_overridden && !self.program[context].is_library {
            predicate = self.program.local(context, functor);
        }

        // Control constructs get goals of their own kinds.
        let is_system = self.program[predicate].module == ModuleId::SYSTEM;
        if is_system && self.is_plain_call(term, context) {
            return self.simple(self.argument(place, 0));
        }
        match (self.program.atoms.name(functor.name), arguments.as_slice()) {
            ("true", []) => GoalKind::And(Vec::new()),
            ("fail" | "false", []) => GoalKind::Fail,
            ("!", []) => GoalKind::Cut,
            ("=", &[left, right]) => GoalKind::Unify(left, right),
            (":", &[module, _]) => match module.as_atom().and_then(|name| self.program.module(name).ok()) {
                Some(context) => self.goal_argument(Place { context, ..place }, 1).kind,
                None => closure(term, &[]),
            },
            ("call", [target, extra @ ..]) => {
                self.known_closure(context, *target, extra).unwrap_or(closure(*target, extra))
            }
            ("\\+" | "not", [_]) if is_system => negation(self.goal_argument(place, 0)),
            ("once", [_]) => GoalKind::Branch(vec![arm(Some(self.goal_argument(place, 0)), truth())]),
            ("ignore", [_]) if is_system => {
                GoalKind::Branch(vec![arm(Some(self.goal_argument(place, 0)), truth()), arm(None, truth())])
            }
            ("forall", [_, _]) if is_system => {
                let generator = self.goal_argument(place, 0);
                negation(unplaced(GoalKind::And(vec![generator, unplaced(negation(self.goal_argument(place, 1)))])))
            }
            ("findall", &[template, _, result]) => {
                let find = GoalKind::FindAll { template, goal: Box::new(self.goal_argument(place, 1)), result };
                if self.program.read_options.iso { self.with_list_check(result, find) } else { find }
            }
            ("$cut", &[level]) if context == ModuleId::SYSTEM && level.is_var() => GoalKind::CutTo(level),
            _ => GoalKind::Call(Call { predicate, context, arguments }),
        }
    }

    /// Whether `term` is `@(Goal, Module)` with a goal to which the module makes no difference.
    fn is_plain_call(&mut self, term: Cell, context: ModuleId) -> bool {
        let functor = self.terms.matching(term, atom::AT).and_then(|[goal, _]| self.terms.functor(goal));
        functor.is_some_and(|functor| self.program.ignores_caller(context, functor))
    }

    fn with_list_check(&mut self, list: Cell, goal: GoalKind) -> GoalKind {
        let check = Functor::new(self.program.atoms.intern("$partial_list"), 1);
        let context = ModuleId::SYSTEM;
        let check = Call { predicate: self.program.resolve(context, check), context, arguments: vec![list] };
        GoalKind::And(vec![unplaced(GoalKind::Call(check)), unplaced(goal)])
    }

    /// `call(p(X), Y)` is `p(X, Y)`, where that is one of the program's own predicates.
    fn known_closure(&mut self, context: ModuleId, closure: Cell, extra: &[Cell]) -> Option<GoalKind> {
        let (name, given) = self.terms.callable(closure)?;
        let functor = Functor::new(name, given.len() + extra.len());
        let predicate = self.program.find(context, functor).filter(|&local| self.program[local].is_defined())?;
        let arguments = given.iter().chain(extra).map(|&cell| self.terms.resolve(cell)).collect();
        (context != ModuleId::SYSTEM && name != atom::COLON).then_some(GoalKind::Call(Call {
            predicate,
            context,
            arguments,
        }))
    }
}
