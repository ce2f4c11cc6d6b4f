//! Follows a term that has been fetched from the database or a global back to the goals that store it.

use super::places::{Place, argument, variables_at};
use super::width::{MAX_DEPTH, Point, Search, places_in};
use crate::analysis::code::{Action, RoutineId, Storage};
use crate::analysis::report::wording::Wording;
use crate::analysis::solver::{Port, Writer};
use crate::analysis::state::Domain;
use crate::program::builtin::Access;
use crate::program::ir::Call;
use crate::resolution::TableId;
use crate::term::{Cell, Store, atom};

/// How many of the goals that store a term are shown.
const MAX_WRITERS: usize = 8;

/// The arguments of the head of a clause, as far as that is written out.
fn head_arguments(terms: &Store, mut clause: Cell) -> Vec<Cell> {
    loop {
        match (terms.matching(clause, atom::COLON), terms.matching(clause, atom::NECK)) {
            (Some([_, inner]), _) | (_, Some([inner, _])) => clause = inner,
            _ => return terms.arguments(clause).to_vec(),
        }
    }
}

impl<D: Domain> Search<'_, '_, D> {
    /// The terms of a goal that are stored or fetched, in the order in which a storage has them.
    fn stored_terms(&self, terms: &Store, call: &Call) -> Vec<Cell> {
        match self.solver.code.program[call.predicate].summary.map(|summary| summary.access) {
            Some(Access::StoresGlobal | Access::ReadsGlobal) => call.arguments[1..].to_vec(),
            Some(Access::AddsClause | Access::ReadsClauses | Access::RemovesClause) => {
                head_arguments(terms, call.arguments[0])
            }
            _ => call.arguments.clone(),
        }
    }

    /// Explains a goal that has a suspect from a closed storage. `None` if it is no such goal.
    pub(super) fn fetched(&mut self, at: Point<'_>, tables: &[TableId], suspects: &[Place], name: &str) -> Option<()> {
        let Action::Call(call) = &at.clause.routine.steps[at.step].action else { return None };
        let terms = &at.clause.routine.rule.terms;
        let access = self.solver.code.program[call.predicate].summary.map(|summary| summary.access);
        if self.solver.code.is_of_records(call.predicate) {
            return self.show_keyed_writers(at, call, name);
        }
        let storage = match tables.first() {
            Some(&table) => Storage::Facts(self.solver.predicate_of(table)?),
            None if access == Some(Access::ReadsGlobal) => Storage::Global(terms.as_atom(call.arguments[0])?),
            None => return None,
        };
        self.solver.closed_storages().find(|&closed| closed == storage)?;
        let place = places_in(at.clause, &self.stored_terms(terms, call), suspects).into_iter().next()?;

        let goal = at.clause.quoted_goal(&self.solver.code, at.step);
        let source = match storage {
            Storage::Facts(predicate) => {
                format!("{} of the facts of {}", argument(&place), self.solver.code.program.indicator_text(predicate))
            }
            _ => "a global".to_owned(),
        };
        self.remark(at.clause, Some(at.step), format!("{goal} takes {name} from {source}"));

        // Show the goals that store something as wide, or else what each of them adds.
        let mut writers: Vec<Writer> = self.solver.writers(storage).collect();
        let has_wide = writers.iter().any(|writer| self.is_wide(writer.values, &place));
        writers.retain(|writer| !has_wide || self.is_wide(writer.values, &place));
        for writer in writers.into_iter().take(MAX_WRITERS) {
            self.show_writer(writer, &place, has_wide);
        }
        if let Some(&table) = tables.first().filter(|_| !has_wide) {
            self.enter(table, &place);
        }
        Some(())
    }

    /// Explains a read of a flag or a record. The asserts behind it are the library's, so the program's goals that set
    /// the same key are shown instead.
    fn show_keyed_writers(&mut self, at: Point<'_>, read: &Call, name: &str) -> Option<()> {
        let code = &self.solver.code;
        self.solver
            .closed_storages()
            .find(|storage| matches!(storage.whole(), Storage::Facts(id) if code.is_keyed(id)))?;
        let name_of = |call: &Call| code.program.atoms.name(code.program[call.predicate].functor.name);
        let (source, setters) = match name_of(read) {
            "flag" | "get_flag" => ("a flag", ["flag", "set_flag"]),
            "recorded" => ("the records", ["recorda", "recordz"]),
            _ => return None,
        };
        let key_of = |terms: &Store, call: &Call| {
            Some(terms.resolve(call.arguments[0])).filter(|key| !key.is_var()).map(|key| terms.key(key))
        };
        let key = key_of(&at.clause.routine.rule.terms, read);

        let mut writers = Vec::new();
        for id in (0..code.routine_count() as u32).map(RoutineId).filter(|&id| code.is_own_routine(id)) {
            let routine = code.routine(id);
            for (number, step) in routine.steps.iter().enumerate() {
                if let Action::Call(call) = &step.action
                    && code.is_of_records(call.predicate)
                    && setters.contains(&name_of(call))
                    && key.zip(key_of(&routine.rule.terms, call)).is_none_or(|(read, set)| read == set)
                {
                    writers.push((id, number));
                }
            }
        }

        let goal = at.clause.quoted_goal(&self.solver.code, at.step);
        self.remark(at.clause, Some(at.step), format!("{goal} takes {name} from {source}"));
        for (routine, step) in writers.into_iter().take(MAX_WRITERS) {
            let clause = Wording::new(&mut self.solver.code, routine);
            let goal = clause.quoted_goal(&self.solver.code, step);
            self.remark(&clause, Some(step), format!("{goal} may store it"));
        }
        Some(())
    }

    /// Says what a goal stores at a place. If `is_wide`, the search goes on from there, once.
    fn show_writer(&mut self, writer: Writer, place: &Place, is_wide: bool) {
        let Some(content) = self.solver.content(writer.values, place) else { return };
        let clause = Wording::new(&mut self.solver.code, writer.routine);
        let goal = clause.quoted_goal(&self.solver.code, writer.step);
        self.remark(&clause, Some(writer.step), format!("{goal} stores {}", content.text));

        // Only a clause that the query reaches has bindings to follow.
        let Action::Call(call) = &clause.routine.steps[writer.step].action else { return };
        let terms = &clause.routine.rule.terms;
        let Some(&stored) = self.stored_terms(terms, call).get(place.root).filter(|_| is_wide) else { return };
        for activation in 0..self.solver.activations.len() {
            if self.solver.activations[activation].routine != writer.routine {
                continue;
            }
            let at = Point { clause: &clause, activation, step: writer.step };
            let suspects = self.suspects(at, Port::Call, variables_at(terms, stored, &place.path));
            if !suspects.is_empty() {
                if self.depth < MAX_DEPTH && self.followed.insert((writer.routine, writer.step)) {
                    self.depth += 1;
                    self.go_back(at, suspects);
                    self.depth -= 1;
                }
                return;
            }
        }
    }
}
