//! Lists that are put together wrongly: `[H, T]` for `[H|T]`, and an element where the rest of a list belongs.

use super::code;
use super::flow::{ClosedList, Flow};
use super::hinter::Hinter;
use super::outline::{is_recursive, locate_slot};
use super::shapes::is_no_list;
use super::slots::Slot;
use crate::analysis::Description;
use crate::analysis::code::{Action, Routine, RoutineId};
use crate::analysis::det::Place;
use crate::analysis::domains::types::graph::CONS;
use crate::analysis::solver::Visit;
use crate::check::finding::{Fault, Fix};
use crate::check::points::Kind;
use crate::syntax::Location;
use crate::term::{Cell, Result, atom};
use rustc_hash::FxHashSet;

impl Hinter<'_, '_> {
    /// Reports each `[X, Y]` whose `Y` goes where the whole list does, and not where its elements do.
    pub fn report_commas_for_bars(&mut self, flow: &mut Flow) -> Result<()> {
        let Flow { slots, closed_lists, open_lists, .. } = flow;
        let open_lists: FxHashSet<Slot> = open_lists.iter().map(|&slot| slots.find(slot)).collect();
        for &ClosedList { routine, end, list, last } in closed_lists.iter() {
            self.checker.poll()?;
            let list = slots.find(list);
            let element = slots.parts(list, CONS);
            let element = slots.find(element);
            let is_tail = slots.find(last) == list && element != list && !slots.overlap(list, element);
            if is_tail && (open_lists.contains(&list) || is_recursive(&self.routine(routine))) {
                self.report_comma(routine, end);
            }
        }
        Ok(())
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
        for (place, visits) in self.calls.clone().steps(|point| point.has_open_list || point.kind == Kind::SystemCall) {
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
        let written = match action {
            Action::Exit => &routine.rule.head,
            Action::Call(call) => &call.arguments,
            _ => &action.terms(),
        };
        let parts =
            written.iter().filter(|term| terms.resolve(**term).is_compound()).flat_map(|&term| terms.subterms(term));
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
        is_no_list(&self.node(of)) && if is_exit { self.is_built_by_head(visit, tail) } else { visit.has_succeeded }
    }

    /// Whether the head of a visit's clause puts a variable into a list that it builds, and does not take apart.
    fn is_built_by_head(&mut self, visit: Visit, tail: Cell) -> bool {
        let routine = self.checker.routine(visit);
        let terms = &routine.rule.terms;
        let table = self.checker.owner(visit);
        routine.rule.head.iter().enumerate().any(|(position, &argument)| {
            let mut cells = terms.subterms(argument).filter_map(|part| terms.matching(part, atom::DOT));
            cells.any(|[_, rest]| rest == tail) && self.checker.key_fits(table, position, &Description::Var)
        })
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
