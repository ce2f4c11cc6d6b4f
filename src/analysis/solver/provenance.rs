//! Where the goals that are not known get their names from.
//!
//! Each variable that is called is followed backwards: to a goal of its clause that settles its name, or to the head of
//! the clause and on to the callers. All is well if it ends at names that the program has written, or at a meta-argument
//! of an entry, which has the module of a caller outside. Any other name, such as one that is made from text or comes
//! in a plain argument, may be that of any predicate.

use super::{Solver, Visit};
use crate::analysis::code::{Action, CalledVariable, Callee, Naming, Operands, Routine};
use crate::analysis::state::{Domain, Workspace};
use crate::program::PredicateId;
use crate::resolution::TableId;
use crate::term::{Atom, Cell, atom};
use rustc_hash::{FxHashMap, FxHashSet};

/// The visits that call each table.
pub type Callers = FxHashMap<TableId, Vec<Visit>>;

/// A name has come from somewhere that is not followed.
struct AnyName;

/// The state of one search.
struct Trail<'a> {
    callers: &'a Callers,
    entries: &'a FxHashSet<TableId>,
    /// Each variable with the activation and the step at which its name matters.
    seen: FxHashSet<(usize, usize, CalledVariable)>,
    work: Vec<(Visit, CalledVariable)>,
    /// Some goal has not come straight from a meta-argument of an entry, and so may run in a module of the program.
    has_inner_goals: bool,
    /// Some goal has come from the meta-argument of an entry that such a goal may call.
    has_named_entry: bool,
}

impl<'a> Trail<'a> {
    fn new(callers: &'a Callers, entries: &'a FxHashSet<TableId>) -> Self {
        let seen = FxHashSet::default();
        Self { callers, entries, seen, work: Vec::new(), has_inner_goals: false, has_named_entry: false }
    }

    fn follow(&mut self, visit: Visit, called: CalledVariable) {
        self.has_inner_goals |= called.module.is_some();
        if self.seen.insert((visit.activation, visit.step, called)) {
            self.work.push((visit, called));
        }
    }

    /// Follows the variables that are goals in the terms of a visit.
    fn follow_all(&mut self, visit: Visit, operands: &Operands) -> Result<(), AnyName> {
        for &called in &operands.variables {
            self.follow(visit, called);
        }
        if operands.has_hidden_goals { Err(AnyName) } else { Ok(()) }
    }
}

/// Where a head has a variable that is called.
#[derive(Clone, Copy)]
struct Positions {
    /// That of the variable. If it has a prefix there, that is the module in which it is called.
    goal: usize,
    /// That of the module in which it is called, if that is an argument of its own.
    module: Option<usize>,
}

fn head_positions(routine: &Routine, called: CalledVariable) -> Option<Positions> {
    let terms = &routine.rule.terms;
    let head = || routine.rule.head.iter().map(|&argument| terms.resolve(argument));
    let is_whole = |argument: Cell| {
        let parts = terms.matching(argument, atom::COLON);
        parts.is_some_and(|[module, goal]| Some(module) == called.module && goal == called.variable)
    };
    let goal = head().position(|argument| argument == called.variable || is_whole(argument))?;
    Some(Positions { goal, module: head().position(|argument| Some(argument) == called.module) })
}

impl<D: Domain> Solver<'_, D> {
    /// Whether the unknown goals of some visits may have other names than those of the targets and of public predicates.
    pub(super) fn may_call_any_name(&mut self, sites: &[Visit], callers: &Callers, entries: &[TableId]) -> bool {
        let entries = &entries.iter().copied().collect();
        let mut trail = Trail::new(callers, entries);
        if self.code.imprecision.loads_goals
            || self.code.formats_goals()
            || self.trace_names(&mut trail, sites).is_err()
        {
            return true;
        }
        if trail.has_inner_goals || sites.is_empty() {
            self.code.note_inner_goals();
        }
        trail.has_inner_goals && trail.has_named_entry
    }

    /// Whether some goal of the program may write with a template that the program does not have as a text of its own.
    pub(super) fn may_have_any_template(&mut self, visits: &[Visit], callers: &Callers, entries: &[TableId]) -> bool {
        let entries = &entries.iter().copied().collect();
        let mut trail = Trail::new(callers, entries);
        for &visit in visits {
            let routine = self.routine_of(visit);
            let Some(templates) = self.code.unknown_templates(&routine, &routine.steps[visit.step].action) else {
                return true;
            };
            for template in templates {
                trail.follow(visit, template);
            }
        }
        self.trace_variables(&mut trail).is_err()
    }

    fn trace_names(&mut self, trail: &mut Trail<'_>, sites: &[Visit]) -> Result<(), AnyName> {
        for &visit in sites {
            let routine = self.routine_of(visit);
            let operands = self.code.unknown_goals(&routine, &routine.steps[visit.step].action);
            trail.has_inner_goals |= operands.variables.is_empty() || !operands.closures.is_empty();
            trail.follow_all(visit, &operands)?;
        }
        self.trace_variables(trail)
    }

    fn trace_variables(&mut self, trail: &mut Trail<'_>) -> Result<(), AnyName> {
        while let Some((visit, called)) = trail.work.pop() {
            if self.is_stopped() {
                return Err(AnyName);
            }
            self.trace_variable(trail, visit, called)?;
        }
        Ok(())
    }

    fn trace_variable(&mut self, trail: &mut Trail<'_>, visit: Visit, called: CalledVariable) -> Result<(), AnyName> {
        let routine = self.routine_of(visit);
        let table = self.activations[visit.activation].table;
        if let Some(names) = self.names_at(&routine, visit, called.variable).filter(|names| self.code.are_plain(names))
        {
            self.code.add_targets(names);
            trail.has_inner_goals = true;
            return Ok(());
        }

        // The goal of a `findall/3` is part of the clause that calls it.
        if let Callee::FindAll(..) = self.table(table).callee {
            for &caller in trail.callers.get(&table).into_iter().flatten() {
                trail.follow(caller, called);
            }
            return Ok(());
        }

        match self.code.naming(&routine, visit.step, called) {
            Some(Naming::Facts) => {
                trail.has_inner_goals = true;
                Ok(())
            }
            Some(Naming::Name(step, name)) => {
                trail.has_inner_goals = true;
                self.trace_earlier_term(trail, visit, step, name, called.module)
            }
            Some(Naming::Term(step, term)) => self.trace_earlier_term(trail, visit, step, term, called.module),
            None => self.trace_argument(trail, table, head_positions(&routine, called).ok_or(AnyName)?),
        }
    }

    /// Follows a term of an earlier step in the clause of a visit.
    fn trace_earlier_term(
        &mut self,
        trail: &mut Trail<'_>,
        visit: Visit,
        step: usize,
        term: Cell,
        module: Option<Cell>,
    ) -> Result<(), AnyName> {
        let earlier = self.activations[visit.activation].visits[step].iter().map(|&id| self.visit(id));
        for earlier in earlier.collect::<Vec<_>>() {
            self.trace_term(trail, earlier, term, module)?;
        }
        Ok(())
    }

    /// The names that a variable may have at a visit, if the domain can list them.
    fn names_at(&mut self, routine: &Routine, visit: Visit, variable: Cell) -> Option<Vec<Atom>> {
        let mut space = Workspace::open(&mut self.domain, &self.patterns[visit.state], &routine.steps[visit.step].live);
        let value = space.import(&routine.rule.terms, variable);
        Some(space.functors(value)?.into_iter().map(|functor| functor.name).collect())
    }

    /// Follows a term of the clause of a visit that is handed on as a closure.
    fn trace_term(
        &mut self,
        trail: &mut Trail<'_>,
        visit: Visit,
        term: Cell,
        module: Option<Cell>,
    ) -> Result<(), AnyName> {
        let routine = self.routine_of(visit);
        let terms = &routine.rule.terms;
        if terms.resolve(term).is_var() {
            trail.follow(visit, CalledVariable { variable: terms.resolve(term), module });
            return Ok(());
        }

        // It is not known how many arguments it will get, so it must be no closure that calls those.
        trail.has_inner_goals = true;
        let operands = self.code.closure_operands(terms, term);
        if !self.code.are_plain_closures(terms, &operands.closures) {
            return Err(AnyName);
        }
        trail.follow_all(visit, &operands)
    }

    /// Follows an argument of a table to the goals that pass it.
    fn trace_argument(
        &mut self,
        trail: &mut Trail<'_>,
        table: TableId,
        Positions { goal: position, module }: Positions,
    ) -> Result<(), AnyName> {
        let predicate = self.own_predicate_of(table).ok_or(AnyName)?;
        let is_qualified = self.code.program.qualified_arguments(predicate).any(|other| other == position);
        if trail.entries.contains(&table) {
            if !is_qualified {
                return Err(AnyName);
            }
            trail.has_named_entry |= self.code.may_name_goal(self.code.program[predicate].functor.name);
        }

        let direct = trail.callers.get(&table).cloned().unwrap_or_default();
        for caller in self.written_goals_above(direct, trail.callers) {
            let routine = self.routine_of(caller);
            let is_outside = is_qualified && self.code.is_query(self.activations[caller.activation].routine);
            let module = match (&routine.steps[caller.step].action, module) {
                (Action::Call(call), Some(at)) if call.predicate == predicate => {
                    Some(routine.rule.terms.resolve(call.arguments[at])).filter(|module| module.is_var())
                }
                _ => None,
            };
            for term in self.terms_passed(&routine, caller, predicate, position)? {
                let is_input = is_outside && routine.rule.head.contains(&routine.rule.terms.resolve(term));
                if !is_input {
                    self.trace_term(trail, caller, term, module)?;
                }
            }
        }
        Ok(())
    }

    /// The terms that a goal writes for an argument of a predicate, which it calls itself or through a library.
    fn terms_passed(
        &mut self,
        routine: &Routine,
        visit: Visit,
        predicate: PredicateId,
        position: usize,
    ) -> Result<Vec<Cell>, AnyName> {
        let action = &routine.steps[visit.step].action;
        if let Action::Call(call) = action
            && call.predicate == predicate
        {
            return Ok(vec![call.arguments[position]]);
        }

        let terms = &routine.rule.terms;
        let operands = self.code.operands(routine, action);
        let name = self.code.program[predicate].functor.name;
        let closures = operands.closures.iter().filter_map(|&closure| terms.callable(closure));
        let passed = closures.filter(|&(own, _)| own == name).map(|(_, given)| given.get(position).copied());
        let is_all_written = operands.variables.is_empty() && !operands.has_hidden_goals;
        passed.collect::<Option<Vec<Cell>>>().filter(|passed| is_all_written && !passed.is_empty()).ok_or(AnyName)
    }
}
