//! What the text of a clause tells that the clause itself does not.

use super::{Code, RoutineId};
use crate::program::PredicateId;
use crate::syntax::Reader;
use crate::term::{Atom, Cell};

impl Code<'_> {
    /// Whether a routine is a query, or a clause of the program's own.
    pub fn is_own_routine(&self, id: RoutineId) -> bool {
        self.is_query(id) || self.routine(id).clause.is_some_and(|(predicate, _)| self.is_own(predicate))
    }

    /// Whether the first clause of a predicate was written as a grammar rule.
    pub fn is_nonterminal(&mut self, predicate: PredicateId) -> bool {
        let program = &mut *self.program;
        let clauses = &program[predicate].clauses;
        let Some((source, span)) = clauses.ids().next().and_then(|first| clauses.peek(first).origin) else {
            return false;
        };
        let source = program.source(source).clone();
        if program[predicate].functor.arity < 2
            || !source.text.get(span.range()).is_some_and(|text| text.contains("-->"))
        {
            return false;
        }

        let mut reader = Reader::new(&source.text, span.start as usize);
        let Ok(Some(read)) = reader.read(&mut program.atoms, &program.operators, program.read_options) else {
            return false;
        };
        read.term.store.functor(read.term.root()).is_some_and(|rule| program.atoms.name(rule.name) == "-->")
    }

    /// The name of each variable of a rule or a query, by its number. A fact has none, nor has a clause of a library.
    pub fn names_by_number(&self, id: RoutineId) -> Vec<Option<Atom>> {
        let written = if self.is_own_routine(id) { self.variable_names(id) } else { None };
        self.numbered(id, written.unwrap_or_default())
    }

    /// The same for any clause that has a text.
    pub fn names_in_text(&mut self, id: RoutineId) -> Vec<Option<Atom>> {
        let written = self.variable_names(id).unwrap_or_else(|| self.reread(id));
        self.numbered(id, written)
    }

    fn numbered(&self, id: RoutineId, written: Vec<(Atom, Cell)>) -> Vec<Option<Atom>> {
        let rule = &self.routine(id).rule;
        let mut names = vec![None; rule.variables];
        for (name, cell) in written {
            let variable = rule.terms.resolve(cell.relocated(rule.variables));
            if variable.is_var()
                && let Some(slot) = names.get_mut(variable.address())
            {
                *slot = Some(name);
            }
        }
        names
    }

    /// The names of a fact's variables. A program does not keep those, so the fact is read again from its source.
    pub fn reread(&mut self, id: RoutineId) -> Vec<(Atom, Cell)> {
        let routine = self.routine(id);
        let Some(((predicate, clause), (source, span))) = routine.clause.zip(routine.origin) else { return Vec::new() };
        let program = &mut *self.program;
        let source = program.source(source).clone();
        let mut reader = Reader::new(&source.text, span.start as usize);
        let read = reader.read(&mut program.atoms, &program.operators, program.read_options);
        let read = read.ok().flatten().filter(|read| read.term == program[predicate].clauses[clause].term);
        read.into_iter().flat_map(|read| read.variables).map(|variable| (variable.name, variable.cell)).collect()
    }
}
