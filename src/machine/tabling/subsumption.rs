//! Answer subsumption: of the answers that agree in their index arguments, a table keeps the best, or their join.
//!
//! The key has a placeholder for each moded argument. A solution holds the variables of the index arguments, and then
//! the moded arguments. What takes a call of Prolog is done in `library(tabling)`, which comes back to `supersede`.

use super::{Link, Tables, cell_table};
use crate::machine::Machine;
use crate::machine::instruction::Address;
use crate::program::tabled::options::AnswerMode;
use crate::program::{ModuleId, proper_list};
use crate::resolution::starts_with;
use crate::term::{Atom, Cell, Number, Result, Store, atom};
use smallvec::SmallVec;
use std::cmp::Ordering;

type Cells = SmallVec<[Cell; 8]>;

/// The order of a term and a word, if the numbers that they start with decide it, as the costs of two `Cost-Path` do.
#[inline(always)]
fn order_by_leading_numbers(heap: &Store, mut term: Cell, interned: &Store, mut word: Cell) -> Option<Ordering> {
    loop {
        term = heap.resolve(term);
        if let (Some(new), Some(old)) = (term.as_int(), word.as_int()) {
            return Some(new.cmp(&old)).filter(|order| order.is_ne());
        }
        if !(term.is_compound() && word.is_compound() && heap.key(term) == interned.key(word)) {
            break;
        }
        (term, word) = (*heap.arguments(term).first()?, *interned.arguments(word).first()?);
    }
    match (term.is_pointer() && word.is_pointer()).then(|| (heap.as_number(term), interned.as_number(word)))? {
        (Some(Number::Float(new)), Some(Number::Float(old))) => new.partial_cmp(&old).filter(|order| order.is_ne()),
        _ => None,
    }
}

/// The order of a new value and the old one for which a `min` or `max` table takes the new.
#[inline(always)]
fn wanted_order(mode: AnswerMode) -> Option<Ordering> {
    match mode {
        AnswerMode::Min => Some(Ordering::Less),
        AnswerMode::Max => Some(Ordering::Greater),
        _ => None,
    }
}

impl Machine {
    /// Like `encode_call`. The clauses get fresh variables for the moded arguments.
    pub(super) fn encode_moded_call(&mut self, link: Link) -> Result<[Cell; 2]> {
        let Tables { rows, links, .. } = &mut self.tables;
        let (mut given, mut fresh) = (Cells::new(), Cells::new());
        rows.encode(&self.heap, Some(link.head), &[])?;
        for (argument, &mode) in self.registers.iter_mut().zip(links.modes(link.head).map_or(&[][..], |modes| modes)) {
            if mode == AnswerMode::Index {
                rows.encode_more(&self.heap, &[*argument])?;
            } else {
                rows.row.push(Cell::NIL);
                given.push(std::mem::replace(argument, self.heap.new_var()));
                fresh.push(*argument);
            }
        }
        let templates = [rows.template(&mut self.heap.store, &fresh), rows.template(&mut self.heap.store, &given)];
        self.remember_ground_terms();
        Ok(templates)
    }

    /// Most solutions lose, so their values are interned only when nothing cheaper shows that.
    pub(super) fn exit_moded(&mut self, marker: Cell, template: Cell) -> Result<Option<Address>> {
        let (table, Tables { resolution, rows, links, .. }) = (cell_table(marker), &mut self.tables);
        let (modes, solution) = (links.value_modes(marker), self.heap.arguments(template));
        let shared = solution.len() - modes.len();
        rows.encode(&self.heap, None, &solution[..shared])?;
        let Some(position) = resolution.solutions(table).newest_of_group(&rows.row) else {
            rows.encode_more(&self.heap, &solution[shared..])?;
            resolution.exit_replacing(table, &rows.row, shared, &[]);
            return Ok(None);
        };
        let old = resolution.solutions(table).row(position);
        let mut loses = true;
        for (column, &mode) in (shared..).zip(modes) {
            if matches!(mode, AnswerMode::Lattice(..) | AnswerMode::Order(..)) {
                return self.join_terms(marker, template, shared);
            }
            let order = || order_by_leading_numbers(&self.heap, solution[column], rows.interned.store(), old[column]);
            loses &= wanted_order(mode).map_or(mode == AnswerMode::First, |wanted| order() == Some(wanted.reverse()));
        }
        if loses {
            return Ok(None);
        }
        rows.encode_more(&self.heap, &solution[shared..])?;
        for (column, &mode) in (shared..).zip(modes) {
            let (old, new, interned) = (old[column], rows.row[column], &rows.interned);
            // Variables are numbered along the row, so the words of two rows cannot be mixed.
            let is_ground = interned.is_ground(old) && interned.is_ground(new);
            let join = match mode {
                AnswerMode::Sum => old.as_int().zip(new.as_int()).and_then(|(old, new)| Cell::try_int(old + new)),
                AnswerMode::First if is_ground || modes.len() == 1 => Some(old),
                AnswerMode::Last if is_ground || modes.len() == 1 => Some(new),
                AnswerMode::Min | AnswerMode::Max if is_ground => {
                    let order = interned.store().compare(&self.program.atoms, new, old);
                    Some(if Some(order) == wanted_order(mode) { new } else { old })
                }
                _ if old == new && modes.len() == 1 => Some(old),
                _ => None,
            };
            let Some(join) = join else { return self.join_terms(marker, template, shared) };
            rows.row[column] = join;
        }
        if !starts_with(old, &rows.row) {
            resolution.exit_replacing(table, &rows.row, shared, &[position]);
        }
        Ok(None)
    }

    fn join_terms(&mut self, marker: Cell, template: Cell, shared: usize) -> Result<Option<Address>> {
        let table = cell_table(marker);
        let modes = SmallVec::<[AnswerMode; 2]>::from_slice(self.tables.links.value_modes(marker));
        let group: SmallVec<[usize; 2]> =
            self.tables.resolution.solutions(table).group(&self.tables.rows.row[..shared]).collect();
        let mut solution = Cells::from_slice(self.heap.arguments(template));
        let mut rivals = SmallVec::<[Cells; 1]>::new();
        for &position in &group {
            self.tables.rows.variables.clear();
            let mut terms = Cells::from_slice(self.tables.resolution.solutions(table).row(position));
            terms.iter_mut().for_each(|word| *word = self.decode(*word));
            // They are variants, and this makes the values of both speak of the same variables.
            (0..shared).for_each(|column| _ = self.unify(terms[column], solution[column]));
            rivals.push(Cells::from_slice(&terms[shared..]));
        }
        if let [AnswerMode::Order(module, name)] = modes[..] {
            let rival = |(&position, values): (&usize, &Cells)| {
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
        let solution = Cells::from_slice(self.heap.arguments(solution));
        self.catch_up();
        self.supersede_with(marker, &solution, &replaced)
    }

    fn supersede_with(&mut self, marker: Cell, solution: &[Cell], replaced: &[usize]) -> Result<()> {
        let (table, Tables { resolution, rows, links, .. }) = (cell_table(marker), &mut self.tables);
        rows.encode(&self.heap, None, solution)?;
        let shared = solution.len() - links.value_modes(marker).len();
        let solutions = resolution.solutions(table);
        if !solutions.group(&rows.row[..shared]).any(|position| solutions.row(position) == rows.row) {
            resolution.exit_replacing(table, &rows.row, shared, replaced);
        }
        Ok(())
    }
}
