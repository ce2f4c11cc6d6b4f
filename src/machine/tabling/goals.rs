//! Keys and solutions as the goals that they stand for.

use super::Tables;
use super::ground_term_cache::GroundTermCache;
use super::interned::Interned;
use super::linking::Links;
use super::rows::Rows;
use crate::machine::Machine;
use crate::program::tabled::options::AnswerMode;
use crate::program::{ModuleId, PredicateId, Program};
use crate::resolution::TableId;
use crate::syntax::{WriteOptions, variable_letter};
use crate::term::{Cell, Store, atom};

/// A goal is cut short after this many bytes.
const MAX_TEXT: usize = 400;

/// Turns rows of words back into goals, in any store.
#[derive(Clone, Copy)]
pub struct Goals<'a> {
    program: &'a Program,
    interned: &'a Interned,
    links: &'a Links,
}

impl<'a> Goals<'a> {
    pub fn new(program: &'a Program, rows: &'a Rows, links: &'a Links) -> Self {
        Self { program, interned: &rows.interned, links }
    }

    /// The terms of a row, and its variables.
    pub fn terms(self, words: &[Cell], store: &mut Store) -> (Vec<Cell>, Vec<Cell>) {
        let mut variables = Vec::new();
        let no_cache = GroundTermCache::default();
        let build = |&word| self.interned.build(word, store, &mut variables, &no_cache, &mut Vec::new());
        (words.iter().map(build).collect(), variables)
    }

    /// A key as a goal without its module. `values` are the terms of a solution, or none for the key itself.
    pub fn head(self, key: &[Cell], values: &[Cell], store: &mut Store) -> Cell {
        let (mut arguments, variables) = self.terms(&key[1..], store);
        let mut values = values.iter().copied();
        for (variable, value) in variables.iter().zip(values.by_ref()) {
            store.set(variable.address(), value);
        }

        // The values of moded arguments come last.
        let modes = self.links.modes(key[0]).into_iter().flat_map(|modes| modes.iter());
        for (argument, _) in arguments.iter_mut().zip(modes).filter(|&(_, &mode)| mode != AnswerMode::Index) {
            *argument = values.next().unwrap_or_else(|| store.new_var());
        }

        // The key of a constrained call has one word more.
        let functor = self.program[PredicateId::from_cell(key[0])].functor;
        store.compound(functor.name, &arguments[..functor.arity])
    }

    /// Like `head`, with its module unless that is `context` or a library.
    pub fn goal(self, key: &[Cell], values: &[Cell], context: ModuleId, store: &mut Store) -> Cell {
        let head = self.head(key, values, store);
        let module = self.program[PredicateId::from_cell(key[0])].module;
        if module == context || self.program[module].is_library {
            head
        } else {
            store.compound(atom::COLON, &[self.program[module].name.into(), head])
        }
    }

    /// A key, or one of its solutions, as the user would write it.
    pub fn text(self, key: &[Cell], solution: Option<&[Cell]>) -> String {
        let mut store = Store::default();
        let (values, _) = self.terms(solution.unwrap_or_default(), &mut store);
        let goal = self.goal(key, &values, ModuleId::USER, &mut store);
        lettered(self.program, &store, goal, goal, 999)
    }
}

/// A `part` of a term as `writeq/1` writes it, with letters for the variables of the `whole`.
pub fn lettered(program: &Program, store: &Store, part: Cell, whole: Cell, priority: u16) -> String {
    let names = store.variables(whole).into_iter().zip((0..).map(variable_letter)).collect();
    program.write(store, part, &WriteOptions { names, priority, max_length: MAX_TEXT, ..WriteOptions::quoted() })
}

impl Machine {
    pub(super) fn goals(&self) -> Goals<'_> {
        Goals::new(&self.program, &self.tables.rows, &self.tables.links)
    }

    /// The key of a table on the heap, as a goal for the module `user`.
    pub(super) fn table_goal(&mut self, table: TableId) -> Cell {
        let Tables { resolution, rows, links, .. } = &self.tables;
        Goals::new(&self.program, rows, links).goal(resolution.key(table), &[], ModuleId::USER, &mut self.heap.store)
    }

    /// The key of a table on the heap, without its module.
    pub fn table_head(&mut self, table: TableId) -> Cell {
        let Tables { resolution, rows, links, .. } = &self.tables;
        Goals::new(&self.program, rows, links).head(resolution.key(table), &[], &mut self.heap.store)
    }

    /// Like `table_head`, and a term `ret(Values...)` with the variables that a solution has the values of.
    pub fn table_call(&mut self, table: TableId) -> [Cell; 2] {
        let name = self.program.atoms.intern("ret");
        let Tables { resolution, rows, links, .. } = &self.tables;
        let store = &mut self.heap.store;
        let values: Vec<Cell> = (0..resolution.solutions(table).width()).map(|_| store.new_var()).collect();
        let head = Goals::new(&self.program, rows, links).head(resolution.key(table), &values, store);
        [head, store.compound(name, &values)]
    }

    /// The tables that calls can find, oldest first, with their predicates.
    pub fn known_tables(&self) -> Vec<(TableId, PredicateId)> {
        self.tables.resolution.tables().map(|table| (table, self.tables.predicate_of(table))).collect()
    }
}
