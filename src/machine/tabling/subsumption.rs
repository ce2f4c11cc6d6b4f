//! Answer subsumption: of the answers that agree in their index arguments, a table keeps the best, or their join.
//!
//! The key has a placeholder for each moded argument. A solution holds the variables of the index arguments, and then
//! the moded arguments. What takes a call of Prolog is done in `library(tabling)`, which comes back to `supersede`.

use super::{Link, Tables, cell_table};
use crate::machine::Machine;
use crate::machine::instruction::Address;
use crate::program::tabled::options::AnswerMode;
use crate::program::{ModuleId, proper_list};
use crate::term::{Atom, Cell, Result, atom};

fn moded(modes: &[AnswerMode]) -> impl Iterator<Item = AnswerMode> + '_ {
    modes.iter().copied().filter(|&mode| mode != AnswerMode::Index)
}

/// The join of two words, if it takes no look at the terms.
#[inline]
fn join_words(mode: AnswerMode, old: Cell, new: Cell) -> Option<Cell> {
    let integers = old.as_int().zip(new.as_int());
    match mode {
        AnswerMode::First => Some(old),
        AnswerMode::Last => Some(new),
        AnswerMode::Min | AnswerMode::Max if old == new => Some(old),
        AnswerMode::Min => integers.map(|(old, new)| Cell::int(old.min(new))),
        AnswerMode::Max => integers.map(|(old, new)| Cell::int(old.max(new))),
        AnswerMode::Sum => integers.and_then(|(old, new)| Cell::try_int(old + new)),
        AnswerMode::Index | AnswerMode::Lattice(..) | AnswerMode::Order(..) => None,
    }
}

impl Machine {
    /// Like `encode_call`. The clauses get fresh variables for the moded arguments.
    pub(super) fn encode_moded_call(&mut self, link: Link) -> Result<[Cell; 2]> {
        let modes = self.tables.links.modes(link.head).map_or(&[][..], |modes| modes);
        let (mut key, mut given, mut fresh) = (Vec::with_capacity(modes.len()), Vec::new(), Vec::new());
        for (argument, &mode) in self.registers.iter_mut().zip(modes) {
            key.push(if mode == AnswerMode::Index { *argument } else { Cell::NIL });
            if mode != AnswerMode::Index {
                given.push(std::mem::replace(argument, self.heap.new_var()));
                fresh.push(*argument);
            }
        }
        self.tables.rows.encode(&self.heap, Some(link.head), &key)?;
        self.remember_ground_terms();
        let variables = &self.tables.rows.variables;
        Ok([fresh, given].map(|values| self.heap.compound(atom::TUPLE, &[&variables[..], &values].concat())))
    }

    /// The solution has been encoded.
    pub(super) fn exit_moded(&mut self, marker: Cell, template: Cell) -> Result<Option<Address>> {
        let (table, Tables { resolution, rows, links, .. }) = (cell_table(marker), &mut self.tables);
        let modes = links.modes(marker).map_or(&[][..], |modes| modes);
        let shared = rows.row.len() - moded(modes).count();
        let Some(position) = resolution.solutions(table).group(&rows.row[..shared]).next() else {
            resolution.exit_superseding(table, &rows.row, shared, &[]);
            return Ok(None);
        };
        let old = resolution.solutions(table).row(position);
        // Variables are numbered along the row, so the words of two rows cannot be mixed.
        let is_mixable = |word: Cell| shared + 1 == old.len() || rows.interned.is_ground(word);
        let joined = (shared..).zip(moded(modes)).try_for_each(|(column, mode)| {
            let (old, new) = (old[column], rows.row[column]);
            rows.row[column] = join_words(mode, old, new).filter(|_| is_mixable(old) && is_mixable(new))?;
            Some(())
        });
        if joined.is_none() {
            return self.join_terms(marker, template, shared);
        }
        if old[shared..].iter().ne(&rows.row[shared..]) {
            resolution.exit_superseding(table, &rows.row, shared, &[position]);
        }
        Ok(None)
    }

    fn join_terms(&mut self, marker: Cell, template: Cell, shared: usize) -> Result<Option<Address>> {
        let table = cell_table(marker);
        let modes: Vec<AnswerMode> = self.tables.links.modes(marker).into_iter().flat_map(|all| moded(all)).collect();
        let group: Vec<usize> =
            self.tables.resolution.solutions(table).group(&self.tables.rows.row[..shared]).collect();
        let mut solution = self.heap.arguments(template).to_vec();
        let mut rivals = Vec::new();
        for &position in &group {
            self.tables.rows.variables.clear();
            let words = self.tables.resolution.solutions(table).row(position).to_vec();
            let terms: Vec<Cell> = words.into_iter().map(|word| self.decode(word)).collect();
            // They are variants, and this makes the values of both speak of the same variables.
            (0..shared).for_each(|column| _ = self.unify(terms[column], solution[column]));
            rivals.push(terms[shared..].to_vec());
        }
        if let [AnswerMode::Order(module, name)] = modes[..] {
            let rival = |(&position, values): (&usize, &Vec<Cell>)| {
                self.heap.compound(atom::MINUS, &[Cell::size(position), values[0]])
            };
            let rivals: Vec<Cell> = group.iter().zip(&rivals).map(rival).collect();
            let arguments = [self.closure(module, name), self.heap.list(rivals), solution[shared], marker, template];
            return self.call_library("keep_undominated", &arguments).map(Some);
        }
        let mut steps = Vec::new();
        for ((value, &old), mode) in solution[shared..].iter_mut().zip(&rivals[0]).zip(modes) {
            *value = self.join_term(mode, old, *value, &mut steps);
        }
        if steps.is_empty() {
            return self.supersede_with(marker, &solution, &group).map(|()| None);
        }
        let arguments =
            [self.heap.list(steps), marker, self.heap.compound(atom::TUPLE, &solution), Cell::size(group[0])];
        self.call_library("join", &arguments).map(Some)
    }

    /// The join, or a variable that a new one of `steps` will bind to it.
    fn join_term(&mut self, mode: AnswerMode, old: Cell, new: Cell, steps: &mut Vec<Cell>) -> Cell {
        let order = || self.heap.compare(&self.program.atoms, new, old);
        let (step, closure) = match mode {
            AnswerMode::Min if order().is_lt() => return new,
            AnswerMode::Max if order().is_gt() => return new,
            AnswerMode::Last => return new,
            AnswerMode::Min | AnswerMode::Max | AnswerMode::First | AnswerMode::Index => return old,
            AnswerMode::Sum => ("sum", Cell::NIL),
            AnswerMode::Lattice(module, name) => ("lattice", self.closure(module, name)),
            AnswerMode::Order(module, name) => ("po", self.closure(module, name)),
        };
        let join = self.heap.new_var();
        steps.push(self.compound(step, &[closure, old, new, join]));
        join
    }

    fn closure(&mut self, module: ModuleId, name: Atom) -> Cell {
        self.qualify(module, name.into())
    }

    fn call_library(&mut self, name: &str, arguments: &[Cell]) -> Result<Address> {
        let (module, name) = (self.program.library("tabling").unwrap_or(ModuleId::SYSTEM), self.atom(name));
        self.call(module, name, arguments)
    }

    /// Puts the arguments of `solution` in place of the solutions at the positions in the list `replaced`.
    pub fn supersede(&mut self, marker: Cell, solution: Cell, replaced: Cell) -> Result<()> {
        let replaced: Vec<usize> = proper_list(&self.heap, replaced)?.into_iter().map(Cell::to_size).collect();
        let solution = self.heap.arguments(solution).to_vec();
        self.catch_up();
        self.supersede_with(marker, &solution, &replaced)
    }

    fn supersede_with(&mut self, marker: Cell, solution: &[Cell], replaced: &[usize]) -> Result<()> {
        let (table, Tables { resolution, rows, links, .. }) = (cell_table(marker), &mut self.tables);
        rows.encode(&self.heap, None, solution)?;
        let shared = solution.len() - links.modes(marker).map_or(0, |modes| moded(modes).count());
        let solutions = resolution.solutions(table);
        if !solutions.group(&rows.row[..shared]).any(|position| solutions.row(position) == rows.row) {
            resolution.exit_superseding(table, &rows.row, shared, replaced);
        }
        Ok(())
    }
}
