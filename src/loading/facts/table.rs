//! The rows of a file, from when they are read until they become facts. Nothing is added before all are known to be good.

use super::column::{Column, Field, Values};
use super::evidence::Locale;
use super::fault::{Fault, Outcome, Remark, counted, quoted};
use super::floats;
use super::numerals::Mark;
use super::options::{Options, Selector, Type};
use crate::machine::Machine;
use crate::program::ClauseList;
use crate::program::{Clause, Form, ModuleId, Predicate, PredicateId};
use crate::term::{Cell, Store, Term};

/// Rough sizes in cells: of a packed fact besides its arguments, and what any other fact takes beyond that.
const PACKED_CELLS: usize = 5;
const UNPACKED_CELLS: usize = 20;

/// The rows of a batch. After each, or after so much text, its atoms are made and the memory is checked.
const BATCH_ROWS: usize = 256;
const BATCH_BYTES: usize = 1 << 16;

/// What the user has said of the shape of the facts.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub arity: Option<usize>,
    pub options: &'a Options,
}

impl Shape<'_> {
    /// The number of arguments, if anything tells it.
    pub fn width(self) -> Option<usize> {
        let Options { columns, types, .. } = self.options;
        self.arity.or(columns.as_ref().map(Vec::len)).or(types.as_ref().map(Vec::len))
    }

    /// The fields that the option `columns` chooses, if it is given. The row on `line` has these `names`.
    pub fn chosen(self, names: &[String], line: usize) -> Outcome<Option<Vec<usize>>> {
        let position = |selector: &Selector| match *selector {
            Selector::Name(ref name) => position_of(name, names, line),
            Selector::Position(position) if position < names.len() => Ok(position),
            Selector::Position(position) => {
                let message = format!("there is no column {}, since this row has {}", position + 1, names.len());
                Err(Fault::at(line, message))
            }
        };
        self.options.columns.as_ref().map(|columns| columns.iter().map(position).collect()).transpose()
    }
}

/// The position of the column that has a name. Failing an exact match, case and punctuation do not count.
fn position_of(name: &str, names: &[String], line: usize) -> Outcome<usize> {
    let folded = |text: &str| text.to_lowercase().replace(|character: char| !character.is_alphanumeric(), "");
    let mut found: Vec<usize> = (0..names.len()).filter(|&nth| names[nth] == name).collect();
    if found.is_empty() {
        found.extend((0..names.len()).filter(|&nth| folded(&names[nth]) == folded(name)));
    }
    match found[..] {
        [position] => Ok(position),
        [] => {
            let all: Vec<String> = names.iter().take(20).map(|name| quoted(name)).collect();
            Err(Fault::at(line, format!("no column is named {}; there are {}", quoted(name), all.join(", "))))
        }
        _ => Err(Fault::at(line, format!("several columns are named {}; choose one by its number", quoted(name)))),
    }
}

/// The rows that have been read.
pub struct Table {
    pub columns: Vec<Column>,
    /// What a message calls each column.
    pub labels: Vec<String>,
    pub rows: usize,
    pub warnings: Vec<Remark>,
}

impl Table {
    /// A table without rows, whose columns may have these `names`. They are from the row on `line`.
    pub fn new(shape: Shape<'_>, names: &[String], line: usize) -> Outcome<Self> {
        let Options { types, types_by_name, .. } = shape.options;
        let width = names.len();
        let columns = counted(width, "column");
        if let Some(arity) = shape.arity.filter(|&arity| arity != width) {
            return Err(Fault::at(line, format!("the table has {columns}, but the arity is {arity}")));
        }
        if let Some(types) = types.as_ref().filter(|types| types.len() != width) {
            return Err(Fault::at(line, format!("the table has {columns}, but the option types has {}", types.len())));
        }
        if width > Predicate::MAX_ARITY {
            return Err(Fault::at(
                line,
                format!("the table has {columns}, and a fact at most {}", Predicate::MAX_ARITY),
            ));
        }

        let mut wanted = types.clone().unwrap_or_else(|| vec![None; width]);
        for (name, kind) in types_by_name {
            wanted[position_of(name, names, line)?] = *kind;
        }
        let labels = names.iter().map(|name| format!("the column {}", quoted(name))).collect();
        Ok(Self { columns: wanted.into_iter().map(Column::new).collect(), labels, rows: 0, warnings: Vec::new() })
    }

    /// The table of a file that has no rows, if the number of its columns is known.
    pub fn of_empty_file(shape: Shape<'_>) -> Outcome<Self> {
        let unknown = || Fault::at(1, "the file is empty, so the arity is not known; give the predicate as Name/Arity");
        let columns = (0..shape.width().ok_or_else(unknown)?).map(|_| Column::new(None)).collect();
        Ok(Self { columns, labels: Vec::new(), rows: 0, warnings: Vec::new() })
    }

    /// Calls the columns by their `positions` in the file, since they have no names.
    pub fn number_columns(&mut self, positions: &[usize]) {
        self.labels = positions.iter().map(|position| format!("column {}", position + 1)).collect();
    }

    /// Counts a row, each of whose values has been given to its column.
    #[inline]
    pub fn end_row(&mut self, machine: &mut Machine) -> Outcome<()> {
        self.rows += 1;
        if self.rows.is_multiple_of(BATCH_ROWS)
            || self.columns.iter().any(|column| column.waiting_bytes() > BATCH_BYTES)
        {
            self.make_atoms(machine);
            machine.reserve(self.cells())?;
        }
        Ok(machine.tick()?)
    }

    /// Completes the values that have been added.
    pub fn make_atoms(&mut self, machine: &mut Machine) {
        for column in &mut self.columns {
            column.make_atoms(&mut machine.program.atoms);
        }
    }

    /// Adds a row before the others.
    pub fn push_front<'a>(&mut self, machine: &mut Machine, fields: impl Iterator<Item = Field<'a>>, line: usize) {
        for (column, field) in self.columns.iter_mut().zip(fields) {
            column.push_front(&mut machine.program.atoms, field, line);
        }
        self.rows += 1;
    }

    /// Roughly the memory that the rows take, or will take as packed facts.
    fn cells(&self) -> usize {
        let held: usize = self.columns.iter().map(|column| column.held_bytes).sum();
        self.rows * (PACKED_CELLS + self.columns.len()) + held / size_of::<Cell>()
    }

    /// Settles the type of each column, and checks that there is room for the facts.
    pub fn into_rows(mut self, machine: &mut Machine, given: Option<Mark>, separator: u8) -> Outcome<Rows> {
        self.make_atoms(machine);
        let shown: Vec<Mark> = self.columns.iter().filter_map(|column| column.evidence.shown_mark()).collect();
        let shown = shown.first().copied().filter(|&first| shown.iter().all(|&mark| mark == first));
        let locale = Locale { given, shown, separator };

        let cells = self.cells();
        let mut values = Vec::new();
        for (nth, column) in self.columns.into_iter().enumerate() {
            let label = self.labels.get(nth).map_or("", String::as_str);
            let conversion = match column.wanted {
                Some(kind) => Some(column.evidence.check(kind, label, locale)?),
                None if column.has_nested => None,
                None => Some(column.evidence.infer(label, locale, &mut self.warnings)?),
            };
            if let Some(floats) = conversion.filter(|found| found.kind == Type::Float && column.wanted.is_none()) {
                self.warnings.extend(floats::check(machine, column.numerals(), floats.mark, given.is_none(), label)?);
            }
            values.push(column.convert(machine, conversion)?);
        }

        let boxed: usize = values.iter().map(|column| column.boxed).sum();
        let unpacked = if values.len() > ClauseList::KEYED_ARGUMENTS { self.rows } else { boxed.min(self.rows) };
        machine.reserve(cells + unpacked * (UNPACKED_CELLS + values.len()) + 2 * boxed)?;
        Ok(Rows { values, count: self.rows, warnings: self.warnings })
    }
}

/// Rows that are ready to become facts.
pub struct Rows {
    values: Vec<Values>,
    count: usize,
    pub warnings: Vec<Remark>,
}

impl Rows {
    pub fn arity(&self) -> usize {
        self.values.len()
    }

    /// Adds the facts. No limit stops this half-way: it takes less time than reading did, and the memory is reserved.
    pub fn add_to(mut self, machine: &mut Machine, predicate: PredicateId) {
        let Predicate { module, functor, .. } = machine.program[predicate];
        let mut arguments = Vec::with_capacity(functor.arity);
        let mut store = Store::default();
        for _ in 0..self.count {
            // The first cell is for the root.
            store.truncate(0);
            store.cells_mut().reserve_exact(functor.arity + 2);
            store.push(Cell::NIL);
            arguments.clear();
            arguments.extend(self.values.iter_mut().map(|column| column.take(&mut store)));
            let is_plain = arguments.iter().all(|argument| argument.is_immediate());
            if is_plain && machine.program[predicate].clauses.packs(functor, module) {
                machine.add_packed_fact(predicate, &arguments, false);
                continue;
            }

            let head = store.compound(functor.name, &arguments);
            store.set(0, head);
            machine.add_clause(predicate, fact(Term { store: std::mem::take(&mut store) }, module), false);
        }
    }
}

fn fact(term: Term, context: ModuleId) -> Clause {
    Clause { head: term.root(), term, body_slot: 0, context, origin: None, written: None, form: Form::Plain }
}
