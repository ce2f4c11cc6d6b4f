//! Tables with limits on their calls and answers, which XSB calls restraints.
//!
//! The solution node of such a table does not enter the clauses itself. It calls `library(restraints)`, which runs them on
//! a copy of the call, and decides what the call-exit marker gets to store.

use super::linking::Link;
use super::reading::Reader;
use crate::machine::Machine;
use crate::machine::instruction::{Address, stubs};
use crate::program::tabled::restraints::Restraint;
use crate::program::{Definition, ModuleId, PredicateId};
use crate::resolution::TableId;
use crate::term::{Cell, Error, Functor, Result, atom};

impl Machine {
    /// Step A for a table with limits.
    #[cold]
    pub(super) fn resolve_restrained(&mut self, predicate: PredicateId, link: Link, reader: Reader) -> Result<Address> {
        self.load_call_of(reader.table);
        let functor = self.program[predicate].functor;
        let goal = self.heap.compound(functor.name, &self.registers[..functor.arity]);
        let values = self.tables.rows.template(&mut self.heap.store, &[]);
        let stored = self.heap.skeleton(Functor::new(atom::TUPLE, self.heap.slots(values).len()));

        let limits = Restraint::ALL.map(|restraint| match self.program.limit_on(predicate, restraint) {
            Some((size, action)) => {
                let parts = [Cell::size(size), self.atom(action.name()), self.atom(restraint.flag())];
                self.compound("limit", &parts)
            }
            None => self.atom("none"),
        });
        let limits = self.compound("limits", &limits);
        let module = self.program[self.program[predicate].module].name.into();
        let call = self.compound("call", &[predicate.to_cell(), module, goal]);

        self.begin_solution_node(link, reader, stored);
        let library = self.program.library("restraints").unwrap_or(ModuleId::SYSTEM);
        let name = self.atom("restrained");
        self.call(library, name, &[limits, call, values, stored])
    }

    /// Where to go to call a predicate, given by its number, through its table or else with its clauses.
    pub fn enter_restrained(&mut self, number: Cell, goal: Cell, uses_table: bool) -> Result<Address> {
        let has_clauses_for_goal = |&id: &PredicateId| {
            self.program[id].definition == Definition::Clauses
                && self.heap.functor(goal) == Some(self.program[id].functor)
        };
        let found = self.program.predicate_in(number).filter(has_clauses_for_goal);
        let predicate = found.ok_or_else(|| Error::domain("restrained_goal", goal))?;

        if let Some(table) = self.restrained_table().filter(|_| uses_table) {
            self.tables.handles.hidden.insert(table);
        }
        let is_tabled = uses_table && self.is_tabled(predicate);
        let entry = if is_tabled { stubs::TABLED.address() } else { self.clauses_entry(predicate) };
        self.synchronize();
        self.registers.set_arguments(self.heap.arguments(goal));
        self.registers.callee = predicate;
        self.registers.cut_level = self.choices.len();
        Ok(entry)
    }

    /// The table that the current goal works for, if it has limits.
    fn restrained_table(&self) -> Option<TableId> {
        self.tables
            .resolution
            .current()
            .filter(|&table| self.tables.links[self.tables.predicate_of(table)].is_restrained)
    }

    /// How many answers the current table has, unless the values in `template` are among them.
    pub fn answers_before(&mut self, template: Cell) -> Result<Option<usize>> {
        let Some(table) = self.restrained_table() else { return Ok(None) };
        self.catch_up();
        self.tables.resolution.flush_answer_buffer();
        self.tables.rows.encode(&self.heap, None, self.heap.arguments(template))?;
        let list = self.tables.resolution.solutions(table);
        let row = &self.tables.rows.row;
        Ok((row.len() == list.width() && !list.contains(row)).then(|| list.len()))
    }

    /// Has the current table take no more work, and lets what follows rest on none of the delays so far.
    pub fn cut_off_table(&mut self) {
        if let Some(table) = self.restrained_table() {
            self.tables.resolution.cut_off(table);
            self.catch_up();
            self.begin_derivation();
        }
    }
}
