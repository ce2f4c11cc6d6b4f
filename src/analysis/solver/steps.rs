//! What each step of a clause does to its bindings.

use super::database::{fact_of, fetch};
use super::history::Outcome;
use super::keys::cut_of;
use super::transfers::{Input, Place, Shape};
use super::{Activation, Port, Solver, Visit, VisitId, Work};
use crate::analysis::code::{Action, Callee, Code, Effect, Routine, Storage};
use crate::analysis::state::{Cut, Domain, Few, Pattern, PatternId, Patterns, Workspace};
use crate::resolution::TableId;
use crate::term::{Atom, Cell, Functor, Store};
use smallvec::SmallVec;

/// What is left to do once a step has had its effect on the bindings.
pub enum Request {
    Nothing,
    Depart(Departure),
    /// To look this pattern up, and take the step again with each solution.
    Call(Callee, PatternId),
    /// To take the step again with the value of a global.
    Fetch(Atom),
    /// To add this solution to the table.
    Exit(PatternId),
}

impl Request {
    /// The pattern that comes of a step which has a shape.
    fn pattern(&self) -> Option<PatternId> {
        match *self {
            Self::Nothing | Self::Fetch(_) => None,
            Self::Depart(ref departure) => departure.first_state(),
            Self::Call(_, pattern) | Self::Exit(pattern) => Some(pattern),
        }
    }
}

/// The bindings with which a step is left.
pub struct Departure {
    /// For each step that follows.
    states: SmallVec<[(usize, PatternId); 2]>,
    /// The values of all variables, if those are kept.
    all_variables: Option<PatternId>,
}

impl Departure {
    fn new<D: Domain>(
        patterns: &mut Patterns<D::Leaves>,
        space: &mut Workspace<'_, D>,
        routine: &Routine,
        step: usize,
        cut: Cut,
        keeps_variables: bool,
    ) -> Self {
        let all_variables = keeps_variables.then(|| patterns.intern(all_variables(space, routine)));
        let mut states = SmallVec::new();
        for &next in routine.steps[step].next.iter().rev() {
            states.push((next, patterns.of_variables(space, &routine.steps[next].live, cut)));
        }
        Self { states, all_variables }
    }

    /// The departure from a step that one step follows.
    fn to(next: usize, state: PatternId) -> Self {
        let mut states = SmallVec::new();
        states.push((next, state));
        Self { states, all_variables: None }
    }

    /// The bindings for one of the steps that follow. A call has no others.
    pub fn first_state(&self) -> Option<PatternId> {
        self.states.first().map(|&(_, state)| state)
    }
}

fn all_variables<D: Domain>(space: &mut Workspace<'_, D>, routine: &Routine) -> Pattern<D::Leaves> {
    let variables: Vec<usize> = (0..routine.rule.variables).collect();
    space.close(&variables, Cut::CLAUSE)
}

/// The effect of a step that is a goal of the program, and no business of the solver's.
fn goal_effect<D: Domain>(code: &mut Code<'_>, space: &mut Workspace<'_, D>, terms: &Store, action: &Action) -> Effect {
    match *action {
        Action::Unify(left, right) => {
            // A variable that has not come up yet needs no leaf, if it comes second.
            let (first, second) = if terms.resolve(right).is_var() { (left, right) } else { (right, left) };
            let value = space.import(terms, first);
            space.unify_imported(terms, second, value).into()
        }
        Action::Call(ref call) => {
            let arguments = space.import_all(terms, &call.arguments);
            code.call(space, call.predicate, call.context, arguments)
        }
        Action::Closure { context, closure, ref extra } => {
            let closure = space.import(terms, closure);
            let extra = space.import_all(terms, extra);
            code.call_closure(space, context, closure, extra)
        }
        _ => Effect::Proceed,
    }
}

/// Runs `goal`, and marks the visit with what it has shown of the goal besides its effect.
fn watched(code: &mut Code<'_>, visit: &mut Visit, goal: impl FnOnce(&mut Code<'_>) -> Effect) -> Effect {
    let called_anything = std::mem::take(&mut code.imprecision.calls_anything);
    let destructive = code.imprecision.destructive.take();
    let effect = goal(code);

    let imprecision = &mut code.imprecision;
    visit.calls_anything |= imprecision.calls_anything;
    visit.overwrites |= imprecision.destructive.is_some();
    imprecision.calls_anything |= called_anything;
    imprecision.destructive = imprecision.destructive.or(destructive);
    effect
}

impl<D: Domain> Solver<'_, D> {
    /// Takes the step of a visit. If that is a call, the step is taken again with each `solution` (step B).
    pub(super) fn perform(&mut self, id: VisitId, solution: Option<PatternId>) {
        if self.pass_through(id) {
            return;
        }
        let visit = self.visit(id);
        let request = self.take_step(id, solution);
        let departure = match request {
            Request::Call(callee, pattern) => {
                match self.routine_of(visit).steps[visit.step].action {
                    Action::Reexecute { original, .. } => self.reexecute(id, callee, pattern, original),
                    _ => _ = self.make_call(id, callee, pattern, true),
                }
                return;
            }
            Request::Fetch(name) => {
                let value = self.global_value(name);
                self.note_event(id, Outcome::Fetch(value));
                return self.work.extend(value.map(|value| Work::Resume(id, value)));
            }
            Request::Exit(solution) => {
                let Activation { table, routine, .. } = self.activations[visit.activation];
                return self.exit(table, solution, Some(routine));
            }
            Request::Depart(departure) => Some(departure),
            Request::Nothing => None,
        };

        if solution.is_none() && self.is_eventful(visit) {
            self.note_event(id, Outcome::Done(departure.as_ref().and_then(Departure::first_state)));
        }
        if let Some(departure) = departure {
            self.depart(id, departure);
        }
    }

    /// Makes the call of a visit, and returns its table. If it `waits`, the visit is given the solutions.
    pub(super) fn make_call(&mut self, id: VisitId, callee: Callee, pattern: PatternId, waits: bool) -> TableId {
        let visit = self.visit(id);
        let owner = self.activations[visit.activation].table;
        let is_real = !matches!(self.routine_of(visit).steps[visit.step].action, Action::Reexecute { .. });
        let is_reexecution = !is_real || self.table(owner).is_reexecution;

        // The event comes before all that happens in the callee.
        let event = self.reserve_event(id, callee);
        let table = match self.made_call(owner, callee, pattern) {
            Some(table) => self.look_up(callee, self.table(table).key, Some(id), is_reexecution),
            None => self.call(callee, pattern, Some(id), is_reexecution, waits),
        };
        self.history.fill_in(event, Outcome::Call { pattern, table, is_exposed: self.exposure.has(callee) });
        if is_real {
            self.visits.update(id, |visit| visit.callee = Some(table));
        }
        table
    }

    /// Does what a step does to the bindings of a visit, with a `solution` of its call if it is given one.
    pub(super) fn take_step(&mut self, id: VisitId, solution: Option<PatternId>) -> Request {
        let visit = self.visit(id);
        let routine = self.routine_of(visit);
        let step = &routine.steps[visit.step];
        let callee = self.plain_callee(&step.action);
        let Some(shape) = self.shape_of(visit, &step.action, callee) else { return self.compute_step(id, solution) };

        let input = solution.map_or(Input::Nothing, Input::Solution);
        let pattern = self.transfer(shape, visit.state, input, |this| {
            let request = this.compute_step(id, solution);
            debug_assert!(
                callee.is_some() || !matches!(request, Request::Call(..) | Request::Fetch(_)),
                "an inert built-in does more than change the bindings"
            );
            request.pattern()
        });
        match (pattern, callee.filter(|_| solution.is_none()), step.next.first()) {
            (None, _, _) => Request::Nothing,
            (Some(pattern), Some(callee), _) => Request::Call(callee, pattern),
            (Some(state), None, Some(&next)) => Request::Depart(Departure::to(next, state)),
            (Some(solution), None, None) => Request::Exit(solution),
        }
    }

    /// The shape of a visit's step, unless what the step does also depends on the table that it is taken for.
    fn shape_of(&mut self, visit: Visit, action: &Action, callee: Option<Callee>) -> Option<Shape> {
        let Activation { table, routine, .. } = self.activations[visit.activation];
        let owner = self.table(table).callee;
        let is_special = self.exposure.has(owner)
            || callee.is_some_and(|callee| self.exposure.has(callee))
            || matches!(action, Action::Exit) && !self.code.called_arguments(owner).is_empty();
        if is_special { None } else { self.shape(routine, Place::Step(visit.step)) }
    }

    /// Takes a step in a workspace.
    fn compute_step(&mut self, id: VisitId, solution: Option<PatternId>) -> Request {
        let visit = self.visit(id);
        let Activation { table, routine: routine_id, .. } = self.activations[visit.activation];
        let routine = self.code.routine(routine_id);
        let step = &routine.steps[visit.step];
        let terms = &routine.rule.terms;
        let policy = self.policy;
        let is_exposed = self.is_exposed(table);

        // Open the bindings. At the start of an arm, the conditions of earlier arms have failed.
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &step.live);
        if !step.failed.iter().all(|call| self.code.assume_failed(&mut space, terms, call)) {
            return Request::Nothing;
        }
        let has_attempted = !is_exposed && (solution.is_some() || !matches!(step.action, Action::FindAll { .. }));
        if has_attempted && !step.attempted.iter().all(|goal| self.code.assume_attempted(&mut space, terms, goal)) {
            return Request::Nothing;
        }
        if is_exposed && self.exposure.mutation.resumes {
            space.distrust_new_variables(terms, &step.action.terms());
        }
        if self.keeps_variables && solution.is_none() {
            self.ports.insert((id, Port::Call), vec![self.patterns.intern(all_variables(&mut space, &routine))]);
        }

        // Do what the step does at once.
        let effect = match (&step.action, solution) {
            (Action::FindAll { .. }, None) => {
                let live = routine.steps[visit.step + 1].live.iter().map(|&variable| space.variable(variable));
                Effect::Call(Callee::FindAll(routine_id, visit.step), live.collect())
            }
            (Action::FindAll { result }, Some(list)) => {
                let list = space.attach(&self.patterns[list])[0];
                space.unify_imported(terms, *result, list).into()
            }
            // The goal of a `findall/3` waits for the lists of its own table, and makes each longer by its template.
            (Action::Gather { .. }, None) => {
                self.resolution.suspend(table, id);
                return Request::Nothing;
            }
            (Action::Gather { template }, Some(rest)) => {
                let pair = [space.import(terms, *template), space.attach(&self.patterns[rest])[0]];
                let list = space.terms.compound(Functor::LIST.name, &pair);
                let longer = self.patterns.of_terms(&mut space, &[list], |_| policy.exit_cut);
                self.exit(table, longer, None);
                return Request::Nothing;
            }
            (Action::Reexecute { calls, .. }, _) => match self.reexecution.callee(calls) {
                Some(callee) => Effect::Call(callee, space.import_all(terms, &step.action.terms())),
                None => Effect::Proceed,
            },
            (Action::Exit, _) => {
                let mut head = Few::new();
                for &argument in &routine.rule.head {
                    head.push(space.import(terms, argument));
                }
                let called = self.code.called_arguments(self.tables[table.0 as usize].callee);
                let solution =
                    self.patterns.of_terms(&mut space, &head, |position| cut_of(position, &called, policy.exit_cut));
                return Request::Exit(solution);
            }
            (action, _) => {
                let goal = |code: &mut Code<'_>| goal_effect(code, &mut space, terms, action);
                self.visits.update(id, |visit| watched(&mut self.code, visit, goal))
            }
        };

        // Make its call, or use a solution of that call.
        let mut stored = Vec::new();
        match (effect, solution) {
            (Effect::Fail, _) => return Request::Nothing,
            (Effect::Proceed, _) => {}
            (Effect::Assert(targets, head), _) => {
                for (predicate, functor) in targets {
                    let fact = fact_of(&mut space, head, functor, policy.exit_cut);
                    stored.extend(fact.map(|fact| (Storage::Facts(predicate), self.patterns.intern(fact))));
                }
            }
            (Effect::Assign(names, value), _) => {
                let value = self.patterns.intern(space.pattern(&[value], |_| policy.exit_cut));
                stored.extend(names.into_iter().map(|name| (Storage::Global(name), value)));
            }
            (Effect::Fetch(name, _), None) => return Request::Fetch(name),
            (Effect::Fetch(_, term), Some(value)) => {
                if !fetch(&mut self.code, &mut space, term, &self.patterns[value]) {
                    return Request::Nothing;
                }
            }
            (Effect::Call(callee, mut arguments), Some(solution)) => {
                // The callee may have overwritten the terms that the goal has built for it.
                let overwritten = &self.exposure.mutation.overwritten;
                if self.exposure.has(callee) && !overwritten.is_empty() {
                    arguments = space.stabilize_structure(&self.code.program.types, &arguments, overwritten);
                }
                if !space.unify_with(&arguments, &self.patterns[solution]) {
                    return Request::Nothing;
                }
            }
            (Effect::Call(callee, arguments), None) => {
                let is_reexecution = matches!(step.action, Action::Reexecute { .. });
                let is_predicate = matches!(callee, Callee::Predicate(_));
                let cut = if is_predicate || is_reexecution { policy.call_cut } else { policy.state_cut };
                let called = self.code.called_arguments(callee);
                let key = self.patterns.of_terms(&mut space, &arguments, |position| cut_of(position, &called, cut));
                if D::IS_NUMERIC {
                    let both: Vec<Cell> = [space.import_all(terms, &routine.rule.head), arguments].concat();
                    let both = self.patterns.intern(space.pattern(&both, |_| policy.state_cut));
                    self.visits.update(id, |visit| visit.transition = Some(both));
                }
                return Request::Call(callee, key);
            }
        }

        let departure = Departure::new(
            &mut self.patterns,
            &mut space,
            &routine,
            visit.step,
            policy.state_cut,
            self.keeps_variables,
        );
        for (storage, values) in stored {
            self.store(id, storage, values);
        }
        Request::Depart(departure)
    }

    /// Goes on to the next steps with the bindings of a visit as they are.
    pub(super) fn skip(&mut self, id: VisitId) {
        let visit = self.visit(id);
        let routine = self.routine_of(visit);
        let step = &routine.steps[visit.step];
        let compute = |this: &mut Self| {
            let cut = this.policy.state_cut;
            let mut space = Workspace::open(&mut this.domain, &this.patterns[visit.state], &step.live);
            Departure::new(&mut this.patterns, &mut space, &routine, visit.step, cut, this.keeps_variables)
        };

        let Some(shape) = self.shape_of(visit, &step.action, None) else {
            let departure = compute(self);
            return self.depart(id, departure);
        };
        if let Some(state) = self.transfer(shape, visit.state, Input::Skip, |this| compute(this).first_state()) {
            self.depart(id, Departure::to(step.next[0], state));
        }
    }

    /// The quick way through a control construct that changes nothing, not even which variables are live. Tells whether
    /// the visit was such.
    fn pass_through(&mut self, id: VisitId) -> bool {
        let visit = self.visit(id);
        let routine = self.routine_of(visit);
        let step = &routine.steps[visit.step];
        let changes_nothing = matches!(step.action, Action::Pass)
            && step.failed.is_empty()
            && step.attempted.is_empty()
            && !self.keeps_variables
            && step.next.iter().all(|&next| routine.steps[next].live == step.live);
        if changes_nothing {
            let states = step.next.iter().rev().map(|&next| (next, visit.state)).collect();
            self.depart(id, Departure { states, all_variables: None });
        }
        changes_nothing
    }

    fn depart(&mut self, id: VisitId, Departure { states, all_variables }: Departure) {
        self.visits.update(id, |visit| visit.has_succeeded = !states.is_empty());
        if let Some(values) = all_variables {
            self.ports.entry((id, Port::Exit)).or_default().push(values);
        }
        for (next, state) in states {
            self.arrive(self.visit(id).activation, next, state);
        }
    }
}
