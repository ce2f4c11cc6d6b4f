//! Why a variable is as wide as it is.
//!
//! The search goes backwards from the exit of the query. It keeps the places that hold the wide term, its *suspects*.
//! Point a goal that has one, it enters a clause that returns the term as wide, and comes out again with the arguments that
//! this clause took it from.

use super::narrowing::PassThrough;
use super::places::{Content, Place, argument, occurrences, variables_at};
use crate::analysis::code::{Action, Callee, Mode, RoutineId};
use crate::analysis::report::wording::{Trail, Wording};
use crate::analysis::solver::{Port, Solver};
use crate::analysis::state::{Cut, Domain, PatternId, Workspace};
use crate::program::ir::Call;
use crate::resolution::TableId;
use crate::term::{Cell, Functor, Result};
use rustc_hash::FxHashSet;

/// How many calls are entered within each other, which bounds the recursion here.
pub(super) const MAX_DEPTH: usize = 48;
const MAX_REMARKS: usize = 40;
/// Through how many callers an input is followed.
const MAX_CALLERS: usize = 8;
/// How many clauses are shown of a join.
const MAX_CONTRIBUTIONS: usize = 8;

/// What is to be explained.
enum Width {
    Any,
    /// Some part of the term is `any`.
    AnyInside,
    Exactly(String),
}

/// The backward search.
pub(super) struct Search<'a, 'm, D: Domain> {
    pub solver: &'a mut Solver<'m, D>,
    width: Width,
    trail: Trail,
    /// The places in the solutions of tables that have been explained.
    asked: FxHashSet<(TableId, Place)>,
    /// Each with the position in the trail of the remark about it.
    pass_throughs: Vec<(usize, PassThrough)>,
    /// The goals that store terms from which it has gone on.
    pub followed: FxHashSet<(RoutineId, usize)>,
    /// How many calls it is inside.
    pub depth: usize,
}

/// A step of a clause that is being searched.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub clause: &'a Wording,
    pub activation: usize,
    pub step: usize,
}

/// Explains the variable `name`, which is at `position` in the solutions of the table of a query.
pub fn explain<D: Domain>(solver: &mut Solver<'_, D>, table: TableId, position: usize, name: &str) -> Result<String> {
    let place = Place::whole(position);
    let content = solver.success(table).and_then(|success| solver.content(success, &place));
    let Some(Content { text, is_bound, is_ground }) = content else { return Ok(String::new()) };
    let width = match text.as_str() {
        _ if text == "any" || !is_bound => Width::Any,
        _ if is_ground => Width::Exactly(text.clone()),
        _ => Width::AnyInside,
    };
    let inside = if matches!(width, Width::AnyInside) { ", of which a part may be anything" } else { "" };

    let mut search = Search::new(solver, width);
    search.enter(table, &place);
    let Search { width, mut trail, pass_throughs, .. } = search;

    // Where a narrower input would help, say that instead.
    if matches!(width, Width::Any) {
        for (remark, pass_through) in pass_throughs {
            if let Some(advice) = pass_through.advice(solver)? {
                trail.remarks[remark].1 = advice;
            }
        }
    }

    let rest = if trail.remarks.len() >= MAX_REMARKS { "% and so on\n" } else { "" };
    trail.remarks.retain(|(_, remark)| !remark.is_empty());
    Ok(format!("% {name} = {text}{inside}\n{trail}{rest}"))
}

/// Explains why a variable of a clause is `any` at a port. `caller` gives the activation and the step that call a table.
pub(super) fn explain_at<D: Domain>(
    solver: &mut Solver<'_, D>,
    at: Point<'_>,
    port: Port,
    variable: usize,
    caller: impl Fn(TableId) -> Option<(usize, usize)>,
) -> String {
    // Go back to the head of the clause.
    let mut search = Search::new(solver, Width::Any);
    let mut suspects = search.suspects(at, port, vec![Place::whole(variable)]);
    if port == Port::Exit {
        let inputs = search.pass(at, suspects);
        suspects = search.suspects(at, Port::Call, inputs);
    }
    let suspects = search.go_back(at, suspects);
    let mut input = search.input(at.clause, &suspects);

    // Go on in the callers, for as long as the term is an input.
    let mut table = search.solver.activations[at.activation].table;
    for _ in 0..MAX_CALLERS {
        let Some((place, (activation, step))) = input.take().zip(caller(table)) else { break };
        let clause = Wording::new(&mut search.solver.code, search.solver.activations[activation].routine);
        let Action::Call(call) = &clause.routine.steps[step].action else { break };
        if search.solver.predicate_of(table) != Some(call.predicate) {
            break;
        }

        let at = Point { clause: &clause, activation, step };
        let sources = variables_at(&clause.routine.rule.terms, call.arguments[place.root], &place.path);
        let suspects = search.suspects(at, Port::Call, sources);
        if let Some(suspect) = suspects.first() {
            let goal = clause.quoted_goal(&search.solver.code, step);
            let name = self::variable(&clause, suspect);
            search.remark(&clause, Some(step), format!("{goal} passes {name} there"));
        }
        let suspects = search.go_back(at, suspects);
        input = search.input(&clause, &suspects);
        table = search.solver.activations[activation].table;
    }
    search.trail.remarks.retain(|(_, remark)| !remark.is_empty());
    search.trail.to_string()
}

/// Words for a place among the variables of a clause.
fn variable(clause: &Wording, place: &Place) -> String {
    format!("{}{}", if place.path.is_empty() { "" } else { "a part of " }, clause.variable(place.root))
}

/// The places among some terms of a clause that hold suspects.
pub(super) fn places_in(clause: &Wording, roots: &[Cell], suspects: &[Place]) -> Vec<Place> {
    let terms = &clause.routine.rule.terms;
    suspects.iter().flat_map(|suspect| occurrences(terms, roots, Cell::var(suspect.root), &suspect.path)).collect()
}

impl<'a, 'm, D: Domain> Search<'a, 'm, D> {
    fn new(solver: &'a mut Solver<'m, D>, width: Width) -> Self {
        Self {
            solver,
            width,
            trail: Trail::default(),
            asked: FxHashSet::default(),
            pass_throughs: Vec::new(),
            followed: FxHashSet::default(),
            depth: 0,
        }
    }

    /// Whether a place of a pattern is as wide as what is to be explained.
    pub(super) fn is_wide(&mut self, pattern: PatternId, place: &Place) -> bool {
        self.solver.content(pattern, place).is_some_and(|Content { text, is_bound, is_ground }| match &self.width {
            Width::Any => text == "any" || !is_bound,
            Width::AnyInside => !is_ground,
            Width::Exactly(wanted) => text == *wanted,
        })
    }

    /// The widest of some places of a clause at a port, with its aliases.
    pub(super) fn suspects(&mut self, at: Point<'_>, port: Port, mut places: Vec<Place>) -> Vec<Place> {
        let Some(bindings) = self.solver.bindings(at.activation, at.step, port) else { return Vec::new() };
        places.retain(|place| self.is_wide(bindings, place));
        let widest = places.iter().min_by_key(|place| self.solver.content(bindings, place).map(|it| it.is_bound));
        widest.map(|place| self.solver.aliases(bindings, place)).unwrap_or_default()
    }

    pub(super) fn remark(&mut self, clause: &Wording, step: Option<usize>, remark: String) {
        if self.trail.remarks.len() < MAX_REMARKS {
            self.trail.add(self.solver.code.program(), clause, step, remark);
        }
    }

    /// Explains a place in the solutions of a table. Returns the places in its key that the term is from, or `None` if
    /// nothing is learned.
    pub(super) fn enter(&mut self, table: TableId, place: &Place) -> Option<Vec<Place>> {
        if self.depth >= MAX_DEPTH
            || self.trail.remarks.len() >= MAX_REMARKS
            || !self.asked.insert((table, place.clone()))
        {
            return None;
        }

        // Choose a clause that returns the term as wide, if there is one.
        let mut exits = Vec::new();
        for activation in self.solver.table(table).activations.clone() {
            exits.extend(self.exit_of(activation).map(|exit| (activation, exit)));
        }
        let mut wide = exits.clone();
        wide.retain(|&(_, exit)| self.is_wide(exit, place));
        let Some((activation, _)) = wide.into_iter().min_by_key(|&(activation, _)| self.recurses(activation)) else {
            self.show_contributions(&exits, place);
            return Some(Vec::new());
        };

        // Follow the term back through its body.
        let clause = Wording::new(&mut self.solver.code, self.solver.activations[activation].routine);
        let rule = &clause.routine.rule;
        let count = self.trail.remarks.len();
        let exit = Point { clause: &clause, activation, step: clause.routine.steps.len() - 1 };
        let first = self.suspects(exit, Port::Call, variables_at(&rule.terms, rule.head[place.root], &place.path));
        self.depth += 1;
        let suspects = self.go_back(exit, first.clone());
        self.depth -= 1;

        // Say what its head has to do with it.
        let inputs = places_in(&clause, &rule.head, &suspects);
        let head = clause.head(self.solver.code.program());
        let other = inputs.iter().find(|input| input.root != place.root);
        let remark = match (clause.routine.clause, other, suspects.first()) {
            (None, ..) => inputs.first().map(|input| self.about_input(&clause, table, input)),
            (_, Some(other), Some(suspect)) => {
                Some(format!("`{head}` takes {} from {}", variable(&clause, suspect), argument(other)))
            }
            _ if first.is_empty() => Some(format!("`{head}` makes {} itself", argument(place))),
            (.., Some(_)) if count == self.trail.remarks.len() => {
                Some(format!("`{head}` succeeds whatever {} is", argument(inputs.first().unwrap_or(place))))
            }
            _ => None,
        };
        if let Some(remark) = remark {
            self.remark(&clause, None, remark);
        }
        Some(inputs)
    }

    /// Says where the suspects that are left at the start of a clause are from, and returns the argument if it is one.
    fn input(&mut self, clause: &Wording, suspects: &[Place]) -> Option<Place> {
        let name = variable(clause, suspects.first()?);
        let head = clause.head(self.solver.code.program());
        let input = places_in(clause, &clause.routine.rule.head, suspects).into_iter().next();
        let remark = match &input {
            Some(input) => format!("`{head}` gets {name} from its caller, in {}", argument(input)),
            None => format!("{name} starts as a new variable"),
        };
        self.remark(clause, None, remark);
        input
    }

    /// What to say of a term that the query itself supplies.
    fn about_input(&mut self, query: &Wording, table: TableId, input: &Place) -> String {
        let cell = query.routine.rule.head[input.root];
        let name = if cell.is_var() { query.variable(cell.address()) } else { "a described term" };
        let given = self.solver.content(self.solver.table(table).key, &Place::whole(input.root));
        match given.filter(|given| given.is_bound) {
            Some(given) => format!("{name} is given as {}", given.text),
            None => format!("{name} may be any term, which `{name} :: Type` would narrow"),
        }
    }

    /// The arguments of the head when a clause succeeds.
    fn exit_of(&mut self, activation: usize) -> Option<PatternId> {
        let routine = self.solver.code.routine(self.solver.activations[activation].routine);
        let bindings = self.solver.bindings(activation, routine.steps.len() - 1, Port::Call)?;
        let all: Vec<usize> = (0..routine.rule.variables).collect();
        let mut space = Workspace::open(&mut self.solver.domain, &self.solver.patterns[bindings], &all);
        let head = space.import_all(&routine.rule.terms, &routine.rule.head);
        Some(self.solver.patterns.intern(space.pattern(&head, |_| Cut::CLAUSE)))
    }

    /// Whether a clause calls a predicate that has been asked about, and so may only hand on what others cause.
    fn recurses(&self, activation: usize) -> bool {
        let visits = self.solver.activations[activation].visits.iter().flatten();
        let mut callees = visits.filter_map(|&visit| self.solver.visit(visit).callee);
        let callee_of = |table: TableId| self.solver.table(table).callee;
        callees.any(|callee| self.asked.iter().any(|&(table, _)| callee_of(table) == callee_of(callee)))
    }

    /// Says what each clause adds to a place, where none is that wide alone.
    fn show_contributions(&mut self, exits: &[(usize, PatternId)], place: &Place) {
        let mut seen = FxHashSet::default();
        for &(activation, exit) in exits {
            let Some(Content { text, .. }) = self.solver.content(exit, place) else { continue };
            if seen.len() < MAX_CONTRIBUTIONS && seen.insert(text.clone()) {
                let clause = Wording::new(&mut self.solver.code, self.solver.activations[activation].routine);
                let head = clause.head(self.solver.code.program());
                self.remark(&clause, None, format!("`{head}` adds {text}"));
            }
        }
    }

    /// Follows suspects from the call of a step back to the start, and returns those that are left.
    pub(super) fn go_back(&mut self, mut at: Point<'_>, mut suspects: Vec<Place>) -> Vec<Place> {
        let steps = &at.clause.routine.steps;
        while !suspects.is_empty() {
            let previous: Vec<usize> = (0..at.step).filter(|&step| steps[step].next.contains(&at.step)).collect();
            let found = previous.iter().find_map(|&step| {
                let wide = self.suspects(Point { step, ..at }, Port::Exit, suspects.clone());
                (!wide.is_empty()).then_some((step, wide))
            });
            let Some((step, wide)) = found else {
                let name = variable(at.clause, &suspects[0]);
                for &step in &previous {
                    self.show_contribution_of_goal(Point { step, ..at }, &suspects[0], &name);
                }
                return if previous.is_empty() { suspects } else { Vec::new() };
            };
            at.step = step;
            let inputs = self.pass(at, wide);
            suspects = self.suspects(at, Port::Call, inputs);
        }
        suspects
    }

    /// Says what a suspect is after a goal, where no one arm of a branch makes it that wide.
    fn show_contribution_of_goal(&mut self, at: Point<'_>, suspect: &Place, name: &str) {
        let bindings = self.solver.bindings(at.activation, at.step, Port::Exit);
        if let Some(Content { text, .. }) = bindings.and_then(|bindings| self.solver.content(bindings, suspect)) {
            let goal = at.clause.quoted_goal(&self.solver.code, at.step);
            self.remark(at.clause, Some(at.step), format!("{name} is {text} after {goal}"));
        }
    }

    /// Steps back over one goal: from the suspects after it to the candidates before it.
    fn pass(&mut self, at: Point<'_>, suspects: Vec<Place>) -> Vec<Place> {
        let action = &at.clause.routine.steps[at.step].action;
        let terms = action.terms();
        let is_involved = |suspect: &&Place| !places_in(at.clause, &terms, std::slice::from_ref(suspect)).is_empty();
        let Some(suspect) = suspects.iter().find(is_involved) else { return suspects };
        let name = variable(at.clause, suspect);
        let goal = at.clause.quoted_goal(&self.solver.code, at.step);
        let visits = &self.solver.activations[at.activation].visits[at.step];
        let tables: Vec<TableId> = visits.iter().filter_map(|&visit| self.solver.visit(visit).callee).collect();

        if self.fetched(at, &tables, &suspects, &name).is_some() {
            return Vec::new();
        }

        let inputs = match action {
            Action::Unify(..) if self.suspects(at, Port::Call, suspects.clone()).is_empty() => {
                self.remark(at.clause, Some(at.step), format!("{goal} makes {name}"));
                None
            }
            // Of two aliases, the one that has come up before this goal has more to tell.
            Action::Unify(..) => Some(self.oldest_first(at, suspects.clone())),
            Action::FindAll { result } => self.gathered(at, &tables, *result, &suspects, &name),
            Action::Call(call) if tables.is_empty() => self.built_in(at, call, &suspects, &name),
            Action::Call(Call { arguments, .. }) | Action::Closure { extra: arguments, .. } if !tables.is_empty() => {
                self.call(at, &tables, arguments, &suspects, &name)
            }
            Action::Closure { .. } => {
                self.remark(at.clause, Some(at.step), format!("{goal} calls a goal that says no more of {name}"));
                None
            }
            _ => None,
        };
        inputs.unwrap_or(suspects)
    }

    /// Sorts suspects so that those which earlier goals or the head have used come first.
    fn oldest_first(&self, at: Point<'_>, mut suspects: Vec<Place>) -> Vec<Place> {
        let steps = &at.clause.routine.steps[..at.step];
        let latest_use = |place: &Place| {
            let uses = |cells: &[Cell]| !places_in(at.clause, cells, std::slice::from_ref(place)).is_empty();
            (steps.iter().rposition(|step| uses(&step.action.terms())), uses(&at.clause.routine.rule.head))
        };
        suspects.sort_by_cached_key(|place| std::cmp::Reverse(latest_use(place)));
        suspects
    }

    /// Steps back over a call of a built-in. `None` if the suspects stay as they are.
    fn built_in(&mut self, at: Point<'_>, call: &Call, suspects: &[Place], name: &str) -> Option<Vec<Place>> {
        let goal = at.clause.quoted_goal(&self.solver.code, at.step);
        let Some(builtin) = self.solver.code.builtin(call.predicate) else {
            self.remark(at.clause, Some(at.step), format!("{goal} is not defined, so it may make anything of {name}"));
            return Some(Vec::new());
        };

        // A built-in that was given the wide term is not its source.
        let place = places_in(at.clause, &call.arguments, suspects).into_iter().next()?;
        let before = self.solver.bindings(at.activation, at.step, Port::Call)?;
        let mode = builtin.signature.arguments.get(place.root)?.0;
        let was_bound = self.solver.content(before, &suspects[0]).is_some_and(|content| content.is_bound);
        let was_wide = self.is_wide(before, &suspects[0]);
        if was_wide && (was_bound || mode == Mode::Untouched) {
            return None;
        }

        let mut others = at.clause.variables_in(&call.arguments);
        others.retain(|&other| suspects.iter().all(|suspect| suspect.root != other));
        let known = others.into_iter().filter_map(|other| {
            Some(format!("{} = {}", at.clause.variable(other), self.solver.content(before, &Place::whole(other))?.text))
        });
        let known: Vec<String> = known.collect();
        let given = if known.is_empty() { String::new() } else { format!(", with {}", known.join(", ")) };
        self.remark(at.clause, Some(at.step), format!("the built-in {goal} tells no more of {name}{given}"));
        (mode == Mode::Output).then(Vec::new)
    }

    /// Steps back over a `findall/3`. `None` if the suspects stay as they are.
    fn gathered(
        &mut self,
        at: Point<'_>,
        tables: &[TableId],
        result: Cell,
        suspects: &[Place],
        name: &str,
    ) -> Option<Vec<Place>> {
        let place = places_in(at.clause, &[result], suspects).into_iter().next()?;
        let tails = place.path.iter().take_while(|&&step| step == (Functor::LIST, 1)).count();
        let in_element = place.path.get(tails + 1..).unwrap_or_default();
        let steps = &at.clause.routine.steps;
        self.remark(at.clause, Some(at.step), format!("{name} has the instances of the template of this `findall/3`"));

        // Go on inside its goal, from the template.
        let activation = *self.solver.table(*tables.first()?).activations.first()?;
        let step = self.solver.activations[activation].visits.iter().rposition(|visits| !visits.is_empty())?;
        let Action::Gather { template } = steps[step].action else { return None };
        let gather = Point { activation, step, ..at };
        let parts = variables_at(&at.clause.routine.rule.terms, template, in_element);
        if !matches!(self.width, Width::Exactly(_)) {
            let inner = self.suspects(gather, Port::Call, parts);
            return Some(self.go_back(gather, inner));
        }

        // No part of the template has the type of the list, so each is explained with its own.
        let bindings = self.solver.bindings(activation, step, Port::Call)?;
        for part in parts {
            let Some(Content { text, .. }) = self.solver.content(bindings, &part) else { continue };
            let outer = std::mem::replace(&mut self.width, Width::Exactly(text));
            let inner = self.suspects(gather, Port::Call, vec![part]);
            self.go_back(gather, inner);
            self.width = outer;
        }
        Some(Vec::new())
    }

    /// Steps back over a call that has tables. `arguments` are the last of the callee's.
    fn call(
        &mut self,
        at: Point<'_>,
        tables: &[TableId],
        arguments: &[Cell],
        suspects: &[Place],
        name: &str,
    ) -> Option<Vec<Place>> {
        // Find a table, and an argument that it returns as wide. A closure has its first arguments already.
        let goal = at.clause.quoted_goal(&self.solver.code, at.step);
        let found = tables.iter().find_map(|&table| {
            let Callee::Predicate(predicate) = self.solver.table(table).callee else { return None };
            let skipped = self.solver.code.program()[predicate].functor.arity.checked_sub(arguments.len())?;
            let success = self.solver.success(table)?;
            let places = places_in(at.clause, arguments, suspects);
            let mut places = places.into_iter().map(|place| Place { root: place.root + skipped, ..place });
            Some((table, predicate, skipped, places.find(|place| self.is_wide(success, place))?))
        });
        let Some((table, predicate, skipped, output)) = found else {
            self.show_contribution_of_goal(at, &suspects[0], name);
            return None;
        };
        if self.asked.contains(&(table, output.clone())) {
            return None;
        }

        // Some predicates have no clause to blame.
        let as_written = |place: &Place| Some(Place { root: place.root.checked_sub(skipped)?, ..place.clone() });
        let origin = format!("{name} comes from {} of {goal}", argument(&as_written(&output)?));
        let cause = if self.solver.code.table_alters_answers(predicate) {
            Some("whose table may give other answers than its clauses")
        } else if self.solver.code.is_open(predicate) {
            Some("whose clauses may change as the program runs")
        } else {
            self.solver.table(table).is_summarized.then_some("whose many facts are described as one")
        };
        if let Some(cause) = cause {
            self.remark(at.clause, Some(at.step), format!("{origin}, {cause}"));
            return Some(Vec::new());
        }

        // Enter the callee, and find the input that it took the term from.
        self.remark(at.clause, Some(at.step), origin);
        let mut inputs = self.enter(table, &output)?;
        inputs.sort_by_key(|input| input.root == output.root);
        let Some((input, written)) = inputs.iter().find_map(|input| Some((input, as_written(input)?))) else {
            return Some(Vec::new());
        };
        let sources = variables_at(&at.clause.routine.rule.terms, arguments[written.root], &written.path);

        // Say what the caller passes there.
        let subject = format!("{} of {goal}", argument(&written));
        let before = self.solver.bindings(at.activation, at.step, Port::Call)?;
        let wide = self.suspects(at, Port::Call, sources.clone()).into_iter().next();
        match wide.and_then(|source| Some((self.solver.content(before, &source)?.text, source))) {
            _ if input.root == output.root => {}
            Some((text, source)) => {
                let remark = self.trail.remarks.len();
                let name = at.clause.variable(source.root);
                // The remark on a part of a variable stays empty, unless it later gets advice.
                let text = source.path.is_empty().then(|| format!("{subject} has {name}, which is {text}"));
                self.remark(at.clause, Some(at.step), text.unwrap_or_default());
                if remark < self.trail.remarks.len() {
                    let callee = Callee::Predicate(predicate);
                    let key = self.solver.table(table).key;
                    self.pass_throughs
                        .push((remark, PassThrough { callee, key, input: input.clone(), output, subject }));
                }
            }
            None => {
                let key = self.solver.key_text(table);
                self.remark(at.clause, Some(at.step), format!("{goal} is analysed as {key}"));
            }
        }
        Some(sources)
    }
}
