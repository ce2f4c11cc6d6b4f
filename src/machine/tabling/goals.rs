//! Keys and solutions as the goals that they stand for.

use super::Tables;
use super::placed::Placed;
use crate::machine::Machine;
use crate::program::tabled::options::AnswerMode;
use crate::program::{ModuleId, PredicateId, Program};
use crate::resolution::TableId;
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Cell, Store, atom};

/// A goal is cut short after this many bytes.
const MAX_TEXT: usize = 400;

#[derive(Clone, Copy)]
pub struct Goals<'a> {
    program: &'a Program,
    interned: &'a super::interned::Interned,
    links: &'a super::Links,
}

impl<'a> Goals<'a> {
    pub fn new(program: &'a Program, rows: &'a super::Rows, links: &'a super::Links) -> Self {
        Self { program, interned: &rows.interned, links }
    }

    /// The terms of a row, and its variables.
    fn terms(self, words: &[Cell], store: &mut Store) -> (Vec<Cell>, Vec<Cell>) {
        let mut variables = Vec::new();
        let build = |&word| self.interned.build(word, store, &mut variables, &Placed::default(), &mut Vec::new());
        (words.iter().map(build).collect(), variables)
    }

    /// Without its module.
    pub fn head(self, key: &[Cell], solution: Option<&[Cell]>, store: &mut Store) -> Cell {
        let (mut arguments, variables) = self.terms(&key[1..], store);
        let mut values = self.terms(solution.unwrap_or_default(), store).0.into_iter();
        variables.iter().zip(values.by_ref()).for_each(|(variable, value)| store.set(variable.address(), value));
        let modes = self.links.modes(key[0]).into_iter().flat_map(|modes| modes.iter());
        for (argument, _) in arguments.iter_mut().zip(modes).filter(|&(_, &mode)| mode != AnswerMode::Index) {
            *argument = values.next().unwrap_or_else(|| store.new_var());
        }
        store.compound(self.program[PredicateId::from_cell(key[0])].functor.name, &arguments)
    }

    /// With its module, if that is one of the user's own.
    pub fn goal(self, key: &[Cell], solution: Option<&[Cell]>, store: &mut Store) -> Cell {
        let (head, module) = (self.head(key, solution, store), self.program[PredicateId::from_cell(key[0])].module);
        match module == ModuleId::USER || self.program[module].is_library {
            true => head,
            false => store.compound(atom::COLON, &[self.program[module].name.into(), head]),
        }
    }

    pub fn text(self, key: &[Cell], solution: Option<&[Cell]>) -> String {
        let mut store = Store::default();
        let goal = self.goal(key, solution, &mut store);
        lettered(self.program, &store, goal, 999)
    }
}

/// A term as `writeq/1` writes it, with letters for its variables.
pub fn lettered(program: &Program, store: &Store, term: Cell, priority: u16) -> String {
    let names = store.variables(term).into_iter().zip((0..).map(variable_letter)).collect();
    program.write(store, term, &WriteOptions { names, priority, max_length: MAX_TEXT, ..WriteOptions::quoted() })
}

impl Machine {
    pub(super) fn goals(&self) -> Goals<'_> {
        Goals::new(&self.program, &self.tables.rows, &self.tables.links)
    }

    /// The key of a table, or one of its solutions, on the heap.
    pub(super) fn table_goal(&mut self, table: TableId, position: Option<usize>) -> Cell {
        let Tables { resolution, rows, links, .. } = &self.tables;
        let solution = position.map(|position| resolution.solutions(table).row(position));
        Goals::new(&self.program, rows, links).goal(resolution.key(table), solution, &mut self.heap.store)
    }

    /// The key of a table on the heap, without its module.
    pub fn table_head(&mut self, table: TableId) -> Cell {
        let Tables { resolution, rows, links, .. } = &self.tables;
        Goals::new(&self.program, rows, links).head(resolution.key(table), None, &mut self.heap.store)
    }

    /// The tables that calls can find, oldest first, with their predicates.
    pub fn known_tables(&self) -> Vec<(TableId, PredicateId)> {
        let resolution = &self.tables.resolution;
        resolution.tables().map(|table| (table, PredicateId::from_cell(resolution.key(table)[0]))).collect()
    }
}
