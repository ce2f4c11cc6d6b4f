//! Lists that are put together wrongly: `[H, T]` for `[H|T]`, and an element where the rest of a list belongs.

use super::code;
use super::hinter::Hinter;
use super::outline::{is_recursive, locate_slot};
use super::shapes::is_no_list;
use super::slots::{Slot, Slots};
use crate::analysis::code::{Action, Routine, RoutineId};
use crate::analysis::det::Place;
use crate::analysis::domains::types::graph::CONS;
use crate::analysis::solver::Visit;
use crate::check::finding::{Fault, Fix};
use crate::program::ir::Call;
use crate::syntax::Location;
use crate::term::{Cell, Result, Store, atom};
use rustc_hash::FxHashSet;

/// The flow through a larger table of facts is left out.
const MAX_FACTS: usize = 256;

/// The library predicates that relate lists. For each argument, `L` is the list, `E` one of its elements.
const LIST_PREDICATES: [(&str, &str); 15] = [
    ("append", "LLL"),
    ("member", "EL"),
    ("memberchk", "EL"),
    ("select", "ELL"),
    ("reverse", "LL"),
    ("sort", "LL"),
    ("msort", "LL"),
    ("keysort", "LL"),
    ("permutation", "LL"),
    ("last", "LE"),
    ("nth0", "-LE"),
    ("nth1", "-LE"),
    ("include", "-LL"),
    ("exclude", "-LL"),
    ("subtract", "LLL"),
];

/// A list that is written `[..., X, Last]`, where `Last` is a variable.
struct Candidate {
    routine: RoutineId,
    /// The cell `[Last]`.
    end: Cell,
    list: Slot,
    last: Slot,
}

/// The flow of terms through a program, in which the last element of each candidate goes nowhere yet.
#[derive(Default)]
struct Flow {
    slots: Slots,
    candidates: Vec<Candidate>,
    /// The slots of the lists that are written with a variable as their tail.
    open_lists: Vec<Slot>,
}

impl Flow {
    /// Puts each term of a clause into its slot. `variables` is the first slot of the clause's variables.
    fn add_terms(&mut self, routine: RoutineId, terms: &Store, variables: Slot, mut work: Vec<(Cell, Slot)>) {
        let mut seen = FxHashSet::default();
        while let Some((term, slot)) = work.pop() {
            let term = terms.resolve(term);
            if term.is_var() {
                self.slots.merge(slot, variables.nth(term.address()));
            }
            if !term.is_compound() || !seen.insert(term) {
                continue;
            }

            let parts = self.slots.parts(slot, terms.key(term));
            let mut arguments = terms.arguments(term);
            if let Some([_, tail]) = terms.matching(term, atom::DOT) {
                self.open_lists.extend(tail.is_var().then_some(slot));
                if let Some([last, Cell::NIL]) = terms.matching(tail, atom::DOT)
                    && last.is_var()
                {
                    self.candidates.push(Candidate {
                        routine,
                        end: tail,
                        list: slot,
                        last: variables.nth(last.address()),
                    });
                    arguments = &arguments[..1];
                }
            }
            work.extend(arguments.iter().enumerate().map(|(position, &argument)| (argument, parts.nth(position))));
        }
    }
}

impl Hinter<'_, '_> {
    /// Reports each `[X, Y]` whose `Y` goes where the whole list does, and not where its elements do.
    pub fn report_commas_for_bars(&mut self) -> Result<()> {
        let mut flow = Flow::default();
        for &predicate in self.calls.clone().tables.keys() {
            let code = &mut self.checker.solver.code;
            if code.program()[predicate].clauses.len() > MAX_FACTS && code.has_only_facts(predicate) {
                continue;
            }
            for &id in code.routines_of(predicate).iter() {
                let before = flow.slots.bytes();
                self.add_flow(&mut flow, id);
                self.checker.solver.code.charge(flow.slots.bytes() - before);
                self.checker.poll()?;
            }
        }

        let Flow { mut slots, candidates, open_lists } = flow;
        let open_lists: FxHashSet<Slot> = open_lists.into_iter().map(|slot| slots.find(slot)).collect();
        for Candidate { routine, end, list, last } in candidates {
            self.checker.poll()?;
            let list = slots.find(list);
            let element = slots.parts(list, CONS);
            let is_tail = slots.find(last) == list && slots.find(element) != list;
            if is_tail && (open_lists.contains(&list) || is_recursive(&self.routine(routine))) {
                self.report_comma(routine, end);
            }
        }
        Ok(())
    }

    fn add_flow(&self, flow: &mut Flow, id: RoutineId) {
        let routine = self.routine(id);
        let Some((predicate, _)) = routine.clause else { return };
        let head = flow.slots.arguments_of(predicate, routine.rule.head.len());
        let mut work: Vec<_> = routine.rule.head.iter().enumerate().map(|(nth, &term)| (term, head.nth(nth))).collect();

        for step in &routine.steps {
            match &step.action {
                &Action::Unify(left, right) => {
                    let both = flow.slots.add(1);
                    work.extend([(left, both), (right, both)]);
                }
                Action::Call(call) => work.extend(self.argument_slots(&mut flow.slots, call)),
                _ => {}
            }
        }
        let variables = flow.slots.add(routine.rule.variables);
        flow.add_terms(id, &routine.rule.terms, variables, work);
    }

    /// The slots that the arguments of a call go to. Each call of a library predicate has its own.
    fn argument_slots(&self, slots: &mut Slots, call: &Call) -> Vec<(Cell, Slot)> {
        let arguments = call.arguments.iter().copied();
        if self.checker.solver.code.is_own(call.predicate) {
            let first = slots.arguments_of(call.predicate, call.arguments.len());
            return arguments.enumerate().map(|(nth, term)| (term, first.nth(nth))).collect();
        }

        let name = self.system_name(call.predicate);
        let is_called = |(known, roles): &&(&str, &str)| *known == name && roles.len() == call.arguments.len();
        let Some((_, roles)) = LIST_PREDICATES.iter().find(is_called) else { return Vec::new() };
        let list = slots.add(1);
        let element = slots.parts(list, CONS);
        let with_roles = arguments.zip(roles.chars()).filter(|&(_, role)| role != '-');
        with_roles.map(|(term, role)| (term, if role == 'L' { list } else { element })).collect()
    }

    fn report_comma(&mut self, id: RoutineId, end: Cell) {
        let routine = self.routine(id);
        let slot = routine.rule.terms.slots(end).start;
        let name = self.variable_name(id, routine.rule.terms.resolve(routine.rule.terms.get(slot)));
        let message = format!(
            "{name} is the last element of this list, but is used as a whole list of that kind; did you mean `|{name}`?"
        );

        let place = Place::clause(id);
        let written = locate_slot(self.program(), &routine, slot);
        let fault = Fault::new(code::LIST_SHAPE, message).fixed_by(written.as_ref().and_then(bar_before));
        if let Some(location) = written.or(self.checker.locate(place)).filter(|_| self.checker.is_written(place)) {
            self.hint_at(location, self.predicate_at(place), fault, []);
        }
    }

    /// Reports the goals that make a list end in something which is no list.
    pub fn report_improper_lists(&mut self) -> Result<()> {
        for (place, visits) in self.calls.clone().steps() {
            self.checker.poll()?;
            let routine = self.routine(place.routine);
            let is_exit = matches!(routine.steps[visits[0].step].action, Action::Exit);
            let place = if is_exit { Place::clause(place.routine) } else { place };
            if !self.checker.is_written(place) || self.predicate_at(place).is_some_and(|owner| self.is_suspect(owner)) {
                continue;
            }

            for tail in self.tails(&routine, visits[0].step) {
                if let Some(&visit) = visits.iter().find(|&&visit| self.ends_list_badly(visit, tail)) {
                    self.report_improper_list(place, visit, tail);
                    break;
                }
            }
        }
        Ok(())
    }

    /// The terms that a step makes the rest of a list.
    fn tails(&self, routine: &Routine, step: usize) -> Vec<Cell> {
        let terms = &routine.rule.terms;
        let action = &routine.steps[step].action;
        let written = if matches!(action, Action::Exit) { routine.rule.head.clone() } else { action.terms() };
        let parts = written.iter().flat_map(|&term| terms.subterms(term));
        let mut tails: Vec<Cell> =
            parts.filter_map(|part| terms.matching(part, atom::DOT)).map(|[_, tail]| tail).collect();
        tails.retain(|tail| tail.is_var());

        if let Action::Call(call) = action
            && let ("append", &[_, back, _]) = (self.system_name(call.predicate), call.arguments.as_slice())
        {
            tails.push(back);
        }
        tails
    }

    fn ends_list_badly(&mut self, visit: Visit, tail: Cell) -> bool {
        let is_exit = matches!(self.checker.routine(visit).steps[visit.step].action, Action::Exit);
        let of = self.type_at(visit, tail);
        (visit.has_succeeded || is_exit) && is_no_list(&self.node(of))
    }

    fn report_improper_list(&mut self, place: Place, visit: Visit, tail: Cell) {
        let name =
            if tail.is_var() { self.variable_name(place.routine, tail) } else { "the second argument".to_owned() };
        let of = self.type_at(visit, tail);
        let message = format!("{name} becomes the rest of a list here, but it is no list");
        let fault = Fault::new(code::LIST_SHAPE, message).comparing("list", self.node_text(&self.node(of)));
        let origin = self.label_origin(self.checker.owner(visit));
        self.hint(place, fault, [origin]);
    }
}

/// The edit that turns the comma before an element into a bar.
fn bar_before(element: &Location) -> Option<Fix> {
    let before: String = element.source_line.chars().take(element.column - 1).collect();
    let column = before.trim_end().strip_suffix(',')?.chars().count() + 1;
    Some(Fix::replace(Location { column, width: element.column - column, ..element.clone() }, "|"))
}
