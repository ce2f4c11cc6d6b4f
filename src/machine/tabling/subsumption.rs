//! Answer subsumption: of the answers that agree in their index arguments, a table keeps the best, or their join.
//!
//! The key has a placeholder for each moded argument. A solution holds the variables of the index arguments, which name
//! its group, and then the moded arguments. What takes a call of Prolog is done in `library(tabling)`, which comes back
//! to `store_joins` or `supersede`.
//!
//! A group has the join of its true answers. If undefined answers would change that, it also has the join of all its
//! answers, as a conditional solution and as its newest. With `max`:
//!
//! ```text
//! answers                          the group
//! 1 undefined, 2 true              2
//! 1 true, 2 undefined              1, and 2 undefined
//! ```
//!
//! A join cannot be taken apart again. So a conditional answer is assumed to stay undefined, and it is an error if the
//! well-founded model of the component decides it.

use super::linking::Link;
use super::marker::Marker;
use super::{Tables, Templates};
use crate::machine::Machine;
use crate::machine::instruction::Address;
use crate::program::tabled::options::AnswerMode;
use crate::program::{ModuleId, proper_list};
use crate::resolution::{AnswerStatus, Body, Literal, TableId, starts_with};
use crate::term::{Atom, Cell, Error, Number, Result, Store, atom};
use smallvec::SmallVec;
use std::cmp::Ordering;

type Cells = SmallVec<[Cell; 8]>;

/// A solution of the group that a new answer falls into.
struct Rival {
    position: usize,
    is_true: bool,
    /// Its moded arguments, on the heap.
    values: Cells,
}

/// A solution whose values may have to be computed first.
struct Join {
    /// The terms of the solution as a tuple, or `[]` if there is none.
    solution: Cell,
    /// The list of the steps that `library(tabling)` must take to bind its values.
    steps: Cell,
}

impl Join {
    const NONE: Self = Self { solution: Cell::NIL, steps: Cell::NIL };
}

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
        term = *heap.arguments(term).first()?;
        word = *interned.arguments(word).first()?;
    }

    if !(term.is_pointer() && word.is_pointer()) {
        return None;
    }
    match (heap.as_number(term), interned.as_number(word)) {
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

/// Calls and exits.
impl Machine {
    /// Like `encode_call`. The clauses get fresh variables for the moded arguments.
    pub(super) fn encode_moded_call(&mut self, link: Link) -> Result<Templates> {
        let Tables { rows, links, .. } = &mut self.tables;
        let mut given = Cells::new();
        let mut fresh = Cells::new();
        rows.encode(&self.heap, Some(link.head), &[])?;
        for (argument, &mode) in self.registers.iter_mut().zip(links.modes(link.head).map_or(&[][..], |modes| modes)) {
            if mode == AnswerMode::Index {
                rows.encode_more(&self.heap, &[*argument])?;
            } else {
                rows.row.push(Cell::NIL);
                given.push(*argument);
                *argument = self.heap.new_var();
                fresh.push(*argument);
            }
        }

        let produced = rows.template(&mut self.heap.store, &fresh);
        let read = rows.template(&mut self.heap.store, &given);
        self.remember_ground_terms();
        Ok(Templates { produced, read })
    }

    /// Step C for a true answer of a table with modes. The common joins are done on words, and the rest on terms.
    pub(super) fn exit_moded(&mut self, marker: Marker, template: Cell) -> Result<Option<Address>> {
        let table = marker.table();
        let Tables { resolution, rows, links, .. } = &mut self.tables;
        let modes = links.value_modes(marker.to_cell());
        let solution = self.heap.arguments(template);
        let shared = solution.len() - modes.len();

        // The first answer of a group needs no join.
        rows.encode(&self.heap, None, &solution[..shared])?;
        let list = resolution.solutions(table);
        let Some(position) = list.newest_of_group(&rows.row) else {
            rows.encode_more(&self.heap, &solution[shared..])?;
            resolution.exit_replacing(table, &rows.row, shared, &[]);
            return Ok(None);
        };
        if list.status(position) != AnswerStatus::True {
            return self.join_terms(marker, template, shared);
        }

        // Most answers lose, so their values are interned only when nothing cheaper shows that.
        let old = list.row(position);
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

        // Join word by word. Variables are numbered along a row, so words of two rows cannot be mixed unless ground.
        rows.encode_more(&self.heap, &solution[shared..])?;
        for (column, &mode) in (shared..).zip(modes) {
            let old = old[column];
            let new = rows.row[column];
            let is_ground = rows.interned.is_ground(old) && rows.interned.is_ground(new);
            let join = match mode {
                AnswerMode::Sum => old.as_int().zip(new.as_int()).and_then(|(old, new)| Cell::try_int(old + new)),
                AnswerMode::First if is_ground || modes.len() == 1 => Some(old),
                AnswerMode::Last if is_ground || modes.len() == 1 => Some(new),
                AnswerMode::Min | AnswerMode::Max if is_ground => {
                    let order = rows.interned.store().compare(&self.program.atoms, new, old);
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

    /// Step C for a conditional answer of a table with modes.
    #[cold]
    pub(super) fn exit_moded_with_delays(&mut self, marker: Marker, template: Cell) -> Result<Option<Address>> {
        let solution = self.heap.arguments(template);
        let shared = solution.len() - self.tables.links.value_modes(marker.to_cell()).len();
        self.tables.rows.encode(&self.heap, None, &solution[..shared])?;
        self.join_terms(marker, template, shared)
    }
}

/// Joins of terms.
impl Machine {
    /// Joins the answer in `template` with its group, whose `shared` words start the row that was last encoded.
    fn join_terms(&mut self, marker: Marker, template: Cell, shared: usize) -> Result<Option<Address>> {
        let rivals = self.rivals(marker.table(), template, shared);
        let is_true = !self.tables.delays.has_current();
        if let [AnswerMode::Order(module, name)] = *self.tables.links.value_modes(marker.to_cell()) {
            self.assume_undefined(marker.table());
            // An undefined answer never displaces a true one.
            let stronger = self.rival_list(rivals.iter().filter(|rival| rival.is_true || !is_true));
            let weaker = self.rival_list(rivals.iter().filter(|rival| is_true || !rival.is_true));
            let new = self.heap.arguments(template)[shared];
            let arguments = [self.closure(module, name), stronger, weaker, new, marker.to_cell(), template];
            return self.call_library("keep_undominated", &arguments).map(Some);
        }

        let true_rival = rivals.iter().find(|rival| rival.is_true);
        let undefined_rival = rivals.iter().find(|rival| !rival.is_true);
        let of_true = if is_true { self.join_with(true_rival, marker, template, shared) } else { Join::NONE };
        if is_true && undefined_rival.is_none() && of_true.steps != Cell::NIL {
            return self.call_library("join", &[marker.to_cell(), of_true.steps, of_true.solution]).map(Some);
        }

        let of_all = match undefined_rival {
            None if is_true => Join::NONE,
            _ => self.join_with(undefined_rival.or(true_rival), marker, template, shared),
        };
        if of_true.steps == Cell::NIL && of_all.steps == Cell::NIL {
            return self.store_joins(marker.to_cell(), of_true.solution, of_all.solution).map(|()| None);
        }
        let arguments = [marker.to_cell(), of_true.steps, of_true.solution, of_all.steps, of_all.solution];
        self.call_library("join", &arguments).map(Some)
    }

    /// The solutions of the group that `join_terms` is about.
    fn rivals(&mut self, table: TableId, template: Cell, shared: usize) -> SmallVec<[Rival; 1]> {
        let group = self.tables.resolution.solutions(table).group(&self.tables.rows.row[..shared]);
        let positions: SmallVec<[usize; 2]> = group.collect();

        let mut rivals = SmallVec::new();
        for position in positions {
            let list = self.tables.resolution.solutions(table);
            let is_true = list.status(position) == AnswerStatus::True;
            let mut terms = Cells::from_slice(list.row(position));
            self.tables.rows.variables.clear();
            for term in &mut terms {
                *term = self.decode(*term);
            }

            // The index arguments are variants. Unifying them makes both values speak of the same variables.
            for (column, &term) in terms[..shared].iter().enumerate() {
                self.unify(term, self.heap.arguments(template)[column]);
            }
            rivals.push(Rival { position, is_true, values: Cells::from_slice(&terms[shared..]) });
        }
        rivals
    }

    /// A list of `Position-Value`, for a table with one moded argument.
    fn rival_list<'a>(&mut self, rivals: impl Iterator<Item = &'a Rival>) -> Cell {
        let pair = |rival: &Rival| self.heap.compound(atom::MINUS, &[Cell::size(rival.position), rival.values[0]]);
        let pairs: Vec<Cell> = rivals.map(pair).collect();
        self.heap.list(pairs)
    }

    /// The join of the answer in `template` with a rival, if there is one.
    fn join_with(&mut self, rival: Option<&Rival>, marker: Marker, template: Cell, shared: usize) -> Join {
        let Some(rival) = rival else { return Join { solution: template, steps: Cell::NIL } };
        let mut solution = Cells::from_slice(self.heap.arguments(template));
        let mut steps = Vec::new();
        for (nth, (value, &old)) in solution[shared..].iter_mut().zip(&rival.values).enumerate() {
            let mode = self.tables.links.value_modes(marker.to_cell())[nth];
            *value = self.join_values(mode, old, *value, &mut steps);
        }
        Join { solution: self.heap.compound(atom::TUPLE, &solution), steps: self.heap.list(steps) }
    }

    /// The join of two values, or a variable that a new one of `steps` will bind to it.
    fn join_values(&mut self, mode: AnswerMode, old: Cell, new: Cell, steps: &mut Vec<Cell>) -> Cell {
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
        let module = self.program.library("tabling").unwrap_or(ModuleId::SYSTEM);
        let name = self.atom(name);
        self.call(module, name, arguments)
    }
}

/// Storing what a join has come to. A program can call these, so they trust no argument.
impl Machine {
    /// Makes `of_true` the join of a group's true answers, and `of_all` the join of all. `[]` leaves one as it is.
    pub fn store_joins(&mut self, marker: Cell, of_true: Cell, of_all: Cell) -> Result<()> {
        let (table, shared) = self.moded_table(marker)?;
        if of_all != Cell::NIL {
            return self.store_undefined_join(table, shared, of_true, of_all);
        }
        if of_true == Cell::NIL {
            return Ok(());
        }

        self.encode_joined(table, of_true)?;
        let Tables { resolution, rows, .. } = &mut self.tables;
        let list = resolution.solutions(table);
        match list.newest_of_group(&rows.row[..shared]) {
            Some(old) if list.status(old) != AnswerStatus::True => {
                return self.store_undefined_join(table, shared, of_true, of_all);
            }
            Some(old) if list.row(old) == rows.row => {}
            old => _ = resolution.exit_replacing(table, &rows.row, shared, old.as_slice()),
        }
        Ok(())
    }

    /// `store_joins` for a group that has, or may get, a conditional solution.
    #[cold]
    fn store_undefined_join(&mut self, table: TableId, shared: usize, of_true: Cell, of_all: Cell) -> Result<()> {
        // `of_all` is encoded last, since the delays number their variables after it.
        let mut joins = [None, None];
        for (join, solution) in joins.iter_mut().zip([of_true, of_all]).filter(|&(_, solution)| solution != Cell::NIL) {
            self.encode_joined(table, solution)?;
            *join = Some(self.tables.rows.row.clone());
        }
        let [new_true, new_undefined] = joins;
        let group = self.tables.rows.row[..shared].to_vec();
        if new_true.as_ref().is_some_and(|row| row[..shared] != group) {
            return Err(Error::domain("solution_of_group", of_true));
        }

        // Work out what the group is to hold.
        let list = self.tables.resolution.solutions(table);
        let old_true = list.group(&group).find(|&old| list.status(old) == AnswerStatus::True);
        let old_undefined = list.group(&group).find(|&old| list.status(old) == AnswerStatus::Conditional);
        let row_at = |position: Option<usize>| position.map(|position| list.row(position).to_vec());
        let true_row = new_true.or(row_at(old_true));
        let undefined_row = new_undefined.or(row_at(old_undefined)).filter(|row| Some(row) != true_row.as_ref());
        let true_row_changes = true_row != row_at(old_true);
        let undefined_row_changes = undefined_row != row_at(old_undefined);
        if undefined_row.is_some() {
            self.assume_undefined(table);
        }
        if !true_row_changes && !undefined_row_changes {
            return Ok(());
        }

        // A join with a true answer is undefined because the old join was.
        let body = match old_undefined {
            Some(old) if !self.tables.delays.has_current() => Body::new([Literal::Positive(table, old as u32)]),
            _ => self.encode_delays(),
        };

        // Whichever solution comes last must be appended, so that the newest of the group is not a retired one.
        let resolution = &mut self.tables.resolution;
        if let Some(old) = old_undefined {
            resolution.retire(table, old);
        }
        if let Some(row) = true_row.filter(|_| true_row_changes || undefined_row.is_none()) {
            if let Some(old) = old_true {
                resolution.retire(table, old);
            }
            resolution.exit_replacing(table, &row, shared, &[]);
        }
        if let Some(row) = undefined_row {
            resolution.add_conditionally(table, &row, shared, body);
        }
        Ok(())
    }

    /// For a table with a partial order: puts `solution` in place of those at the positions in the list `replaced`.
    pub fn supersede(&mut self, marker: Cell, solution: Cell, replaced: Cell) -> Result<()> {
        let (table, shared) = self.moded_table(marker)?;
        self.encode_joined(table, solution)?;
        let is_true = !self.tables.delays.has_current();
        let list = self.tables.resolution.solutions(table);
        let row = &self.tables.rows.row;
        let group: Vec<usize> = list.group(&row[..shared]).collect();

        let mut positions = Vec::new();
        for cell in proper_list(&self.heap, replaced)? {
            let position = cell.as_int().map(|position| position as usize).filter(|position| group.contains(position));
            positions.push(position.ok_or_else(|| Error::domain("position_in_group", cell))?);
        }

        // A solution that is known already is only news if it was undefined and is now true.
        match group.into_iter().find(|&position| list.row(position) == row) {
            Some(same) if is_true && list.status(same) == AnswerStatus::Conditional => positions.push(same),
            Some(_) => return Ok(()),
            None => {}
        }

        if is_true {
            self.tables.resolution.exit_replacing(table, &self.tables.rows.row, shared, &positions);
            return Ok(());
        }
        let body = self.encode_delays();
        for position in positions {
            self.tables.resolution.retire(table, position);
        }
        self.tables.resolution.add_conditionally(table, &self.tables.rows.row, shared, body);
        Ok(())
    }

    /// The table of a marker and the width of its groups, if it has modes and is being worked on.
    fn moded_table(&mut self, marker: Cell) -> Result<(TableId, usize)> {
        self.catch_up();
        let resolution = &self.tables.resolution;
        let table = Marker::from_cell(marker).table();
        if marker.as_int().is_none() || !resolution.takes_solutions(table) {
            return Err(Error::domain("call_exit_marker", marker));
        }
        match self.tables.links.value_modes(resolution.key(table)[0]).len() {
            0 => Err(Error::domain("call_exit_marker", marker)),
            count => Ok((table, resolution.solutions(table).width() - count)),
        }
    }

    /// Encodes a tuple as a solution of `table`.
    fn encode_joined(&mut self, table: TableId, solution: Cell) -> Result<()> {
        let terms = self.heap.arguments(solution);
        if terms.len() != self.tables.resolution.solutions(table).width() {
            return Err(Error::domain("solution_of_table", solution));
        }
        self.tables.rows.encode(&self.heap, None, terms)
    }

    /// Notes that the current derivation has been joined as an undefined answer of `table`.
    fn assume_undefined(&mut self, table: TableId) {
        let body = Body::new(self.tables.delays.current().iter().map(|delay| delay.literal));
        self.tables.resolution.assume_undefined(table, body);
    }

    /// The error for the component that `leader` leads, in which such an answer has turned out true or false.
    #[cold]
    pub(super) fn premature_join(&mut self, leader: TableId) -> Error {
        Error::permission("aggregate", "conditional_answer", self.table_goal(leader)).explained(
            "a table with modes has taken an answer as undefined that a cycle through tnot/1 decided later; \
             aggregate outside the cycle",
        )
    }
}
