//! Lays a clause out over lines, as `portray_clause/1` does.

use crate::term::{Atoms, Cell, Store, atom};

/// Bodies that would start further right than this are written on one line.
const MAX_INDENT: usize = 120;

/// A piece of a clause, for the caller to write.
#[derive(Clone, Copy)]
pub enum Part {
    Text(&'static str),
    /// A new line with this indentation.
    Line(usize),
    /// A term, and the highest priority that it may have without brackets.
    Term(Cell, u16),
}

/// What is left to lay out.
#[derive(Clone, Copy)]
enum Task {
    Part(Part),
    /// Goals one below the other, at this indentation.
    Conjunction(Cell, usize),
    Goal(Cell, usize),
    /// What stands inside the brackets of a control construct, where the priority may be this high.
    Branches(Cell, usize, u16),
}

/// The parts of a clause, without its full stop.
pub struct Layout(Vec<Task>);

fn text(text: &'static str) -> Task {
    Task::Part(Part::Text(text))
}

fn line(indent: usize) -> Task {
    Task::Part(Part::Line(indent))
}

fn term(cell: Cell, priority: u16) -> Task {
    Task::Part(Part::Term(cell, priority))
}

/// The text, the priority and the operands of a disjunction or an if-then.
fn branching(store: &Store, cell: Cell) -> Option<(&'static str, u16, [Cell; 2])> {
    [(atom::SEMICOLON, ";   ", 1100), (atom::ARROW, "->  ", 1050), (atom::SOFT_ARROW, "*-> ", 1050)]
        .into_iter()
        .find_map(|(name, text, priority)| Some((text, priority, store.matching(cell, name)?)))
}

impl Layout {
    pub fn new(store: &Store, atoms: &Atoms, clause: Cell) -> Self {
        let mut layout = Self(Vec::new());
        let rule = |head, neck, body| [term(head, 998), text(neck), line(4), Task::Conjunction(body, 4)];
        match store.callable(clause).map(|(name, arguments)| (atoms.name(name), arguments)) {
            _ if store.is_cyclic(clause) => layout.then([term(clause, 1200)]),
            Some((":-", &[head, body])) if store.resolve(body) == Cell::TRUE && !is_rule(store, atoms, head) => {
                layout.then([term(head, 1200)]);
            }
            Some((":-", &[head, body])) => layout.then(rule(head, " :-", body)),
            Some(("-->", &[head, body])) => layout.then(rule(head, " -->", body)),
            Some(("=>", &[head, body])) => match store.matching(store.resolve(head), atom::COMMA) {
                Some([head, guard]) => {
                    layout.then([
                        term(head, 998),
                        text(", "),
                        term(guard, 1000),
                        text(" =>"),
                        line(4),
                        Task::Conjunction(body, 4),
                    ]);
                }
                None => layout.then(rule(head, " =>", body)),
            },
            Some((":-", &[body]))
                if store.matching::<2>(body, atom::COMMA).or(branching(store, body).map(|found| found.2)).is_none() =>
            {
                layout.then([text(":- "), term(body, if store.as_atom(body).is_some() { 0 } else { 1199 })]);
            }
            Some((":-", &[body])) => layout.then([text(":- "), Task::Conjunction(body, 3)]),
            _ => layout.then([term(clause, 1200)]),
        }
        layout
    }

    /// Schedules these, in this order, before all that is waiting.
    fn then<const N: usize>(&mut self, tasks: [Task; N]) {
        self.0.extend(tasks.into_iter().rev());
    }

    /// The next piece to write.
    pub fn next(&mut self, store: &Store) -> Option<Part> {
        loop {
            match self.0.pop()? {
                Task::Part(part) => return Some(part),
                Task::Conjunction(cell, indent) => match store.matching(cell, atom::COMMA) {
                    Some([first, rest]) => {
                        self.then([
                            Task::Goal(first, indent),
                            text(","),
                            line(indent),
                            Task::Conjunction(rest, indent),
                        ]);
                    }
                    None => self.goal(store, cell, indent),
                },
                Task::Goal(cell, indent) => self.goal(store, cell, indent),
                Task::Branches(cell, indent, limit) => match branching(store, cell).filter(|found| found.1 <= limit) {
                    Some((operator, priority, [left, right])) => self.then([
                        Task::Branches(left, indent, priority - 1),
                        line(indent),
                        text(operator),
                        Task::Branches(right, indent, priority),
                    ]),
                    None => self.then([Task::Conjunction(cell, indent + 4)]),
                },
            }
        }
    }

    fn goal(&mut self, store: &Store, cell: Cell, indent: usize) {
        let is_conjunction = |cell| store.matching::<2>(cell, atom::COMMA).is_some();
        let is_control = |&[cell]: &[Cell; 1]| is_conjunction(cell) || branching(store, cell).is_some();
        if indent > MAX_INDENT {
            self.then([term(cell, 998)]);
        } else if branching(store, cell).is_some() {
            self.then([text("(   "), Task::Branches(cell, indent, 1200), line(indent), text(")")]);
        } else if is_conjunction(cell) {
            self.then([text("( "), Task::Conjunction(cell, indent + 2), line(indent), text(")")]);
        } else if let Some([inner]) = store.matching(cell, atom::CURLY).filter(is_control) {
            self.then([text("{ "), Task::Conjunction(inner, indent + 2), line(indent), text("}")]);
        } else if let Some([inner]) = store.matching(cell, atom::NOT) {
            self.then([
                text("\\+ "),
                if is_control(&[inner]) { Task::Goal(inner, indent + 3) } else { term(inner, 900) },
            ]);
        } else {
            // Below 999, an atom that is an operator gets brackets.
            self.then([term(cell, 998)]);
        }
    }
}

fn is_rule(store: &Store, atoms: &Atoms, cell: Cell) -> bool {
    store.callable(cell).is_some_and(|(name, _)| matches!(atoms.name(name), ":-" | "?-" | "-->" | "=>"))
}
