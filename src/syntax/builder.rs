//! Builds terms for the grammar, and applies operator priorities to each flat run of pieces.

use super::{Fixity, Operator, Operators, Span, SyntaxError};
use crate::term::{Atom, Atoms, Cell, DictEntry, Functor, Store, atom};

/// A term and where it was written.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub cell: Cell,
    pub span: Span,
}

/// An element of a run: the flat sequence of operands and operators between two brackets or separators.
#[derive(Clone, Copy)]
enum Piece {
    /// An atom, which may turn out to be an operator.
    Name(Atom),
    /// `,` or `|`: an infix operator and nothing else.
    Separator(Atom),
    Operand(Cell),
}

/// An operator that waits for its right operand.
struct Pending {
    name: Atom,
    operator: Operator,
    left: Option<Node>,
    span: Span,
}

/// The grammar's actions, with an operator-precedence parser for each run.
pub struct Builder<'a> {
    pub store: Store,
    /// For each cell of `store` that holds an argument, where that was written.
    pub spans: Vec<Span>,
    atoms: &'a Atoms,
    operators: &'a Operators,
    iso: bool,
    pieces: Vec<(Piece, Span)>,
    pending: Vec<Pending>,
    arguments: Vec<Node>,
}

impl<'a> Builder<'a> {
    pub fn new(store: Store, atoms: &'a Atoms, operators: &'a Operators, iso: bool) -> Self {
        let spans = Vec::with_capacity(16);
        Self { store, spans, atoms, operators, iso, pieces: Vec::new(), pending: Vec::new(), arguments: Vec::new() }
    }

    pub fn push_name(&mut self, name: Atom, span: Span) -> usize {
        // Quoted, a bar is an ordinary atom, and in ISO so is a comma.
        let is_plain = name == atom::COMMA && self.iso || name == atom::BAR || !self.operators.contains(name);
        self.push(if is_plain { Piece::Operand(name.into()) } else { Piece::Name(name) }, span)
    }

    pub fn push_operand(&mut self, cell: Cell, span: Span) -> usize {
        self.push(Piece::Operand(cell), span)
    }

    pub fn push_comma(&mut self, span: Span) -> usize {
        self.push(Piece::Separator(atom::COMMA), span)
    }

    pub fn push_bar(&mut self, span: Span) -> usize {
        self.push(Piece::Separator(atom::BAR), span)
    }

    fn push(&mut self, piece: Piece, span: Span) -> usize {
        self.pieces.push((piece, span));
        self.pieces.len() - 1
    }

    /// Makes one term of the pieces from `start` on.
    pub fn finish_term(&mut self, start: usize) -> Result<Node, SyntaxError> {
        self.finish_run(start, 1200)
    }

    /// Makes an argument of the pieces from `start` on, and returns its position on the stack of arguments.
    pub fn finish_argument(&mut self, start: usize) -> Result<usize, SyntaxError> {
        let argument = self.finish_run(start, if self.iso { 999 } else { 1200 })?;
        self.arguments.push(argument);
        Ok(self.arguments.len() - 1)
    }

    /// Makes a compound term of the arguments from `first` on.
    pub fn compound(&mut self, name: Atom, first: usize) -> Cell {
        let cell = self.store.open_compound(Functor::new(name, self.arguments.len() - first));
        for position in first..self.arguments.len() {
            self.place(self.arguments[position]);
        }
        self.arguments.truncate(first);
        cell
    }

    /// `name()`. The span is that of the closing bracket.
    pub fn empty_compound(&mut self, name: Atom, span: Span) -> Result<Cell, SyntaxError> {
        if self.iso {
            return Err(SyntaxError::new("in ISO a compound term needs at least one argument", span));
        }
        Ok(self.apply(name, &[]))
    }

    /// Makes a list of the arguments from `first` on.
    pub fn list(&mut self, first: usize, has_tail: bool) -> Cell {
        let tail = if has_tail { self.arguments.pop() } else { None };
        self.store
            .list_onto(self.arguments.drain(first..).map(|node| node.cell), tail.map_or(Cell::NIL, |node| node.cell))
    }

    /// Makes two arguments of the pieces `Key : Value` from `start` on, and returns the position of the first.
    pub fn finish_entry(&mut self, start: usize) -> Result<usize, SyntaxError> {
        let cell_of = |piece: Piece| match piece {
            Piece::Name(name) | Piece::Separator(name) => name.into(),
            Piece::Operand(cell) => cell,
        };
        let (key, span) = self.pieces[start];
        let key = Node { cell: cell_of(key), span };
        if self.pieces.get(start + 1).is_none_or(|&(colon, _)| cell_of(colon) != atom::COLON.into()) {
            let message = "a dict holds pairs `Key: Value`; if this is no dict, a comma is missing before its `{`";
            return Err(SyntaxError::new(message, span));
        }
        if !key.cell.is_immediate() {
            return Err(SyntaxError::new("the key of a dict must be an atom or a small integer", span));
        }

        let value = self.finish_run(start + 2, 1200)?;
        self.pieces.truncate(start);
        self.arguments.extend([key, value]);
        Ok(self.arguments.len() - 2)
    }

    /// Makes a dict of the keys and values from `first` on, if there are any.
    pub fn dict(&mut self, tag: Cell, first: Option<usize>, span: Span) -> Result<Cell, SyntaxError> {
        let nodes = self.arguments.split_off(first.unwrap_or(self.arguments.len()));
        let mut entries: Vec<DictEntry> =
            nodes.as_chunks().0.iter().map(|[key, value]| [key.cell, value.cell]).collect();
        if let Err(key) = self.store.sort_entries(self.atoms, &mut entries) {
            let second = nodes.iter().step_by(2).filter(|node| node.cell == key).nth(1);
            return Err(SyntaxError::new("the dict has this key twice", second.map_or(span, |node| node.span)));
        }
        let dict = self.store.dict(tag, &entries);
        self.spans.resize(self.store.len(), span);
        Ok(dict)
    }

    /// Makes `'$dot'(Receiver, Member)` of `Receiver.Member`.
    pub fn dict_call(&mut self, receiver: Node, member: Node) -> Result<Cell, SyntaxError> {
        let name = self.store.functor(receiver.cell).map(|functor| functor.name);
        if !receiver.cell.is_var() && !matches!(name, Some(atom::DICT | atom::DICT_CALL | atom::DOT)) {
            let dot = Span { start: receiver.span.end, end: member.span.start };
            return Err(SyntaxError::new("a full stop needs a space after it", dot));
        }
        Ok(self.apply(atom::DICT_CALL, &[receiver, member]))
    }

    pub fn curly(&mut self, inner: Node) -> Cell {
        self.apply(atom::CURLY, &[inner])
    }

    fn apply(&mut self, name: Atom, operands: &[Node]) -> Cell {
        let cell = self.store.open_compound(Functor::new(name, operands.len()));
        for &operand in operands {
            self.place(operand);
        }
        cell
    }

    /// Adds an argument to the compound term that is being built, and notes where it was written.
    fn place(&mut self, node: Node) {
        self.spans.resize(self.store.len(), node.span);
        self.spans.push(node.span);
        self.store.push(node.cell);
    }

    /// Applies the operators of a run, whose priority may be up to `limit`. Each operand goes with its own priority.
    fn finish_run(&mut self, start: usize, limit: u16) -> Result<Node, SyntaxError> {
        let mut next = start;
        let mut operand = self.take_operand(start, &mut next, limit)?;
        while let Some(&(piece, span)) = self.pieces.get(next) {
            next += 1;
            let (name, operator) = self.operator_after_operand(piece, span, next)?;

            // The operators that bind more tightly than this one have their right operand now.
            while self.pending.last().is_some_and(|outer| outer.operator.right_limit() < operator.priority) {
                operand = self.reduce(operand)?;
            }
            if operand.1 > operator.left_limit() || operator.priority > limit {
                return Err(priority_clash(span));
            }

            if operator.kind.fixity() == Fixity::Postfix {
                operand =
                    (Node { cell: self.apply(name, &[operand.0]), span: operand.0.span.to(span) }, operator.priority);
            } else {
                self.pending.push(Pending { name, operator, left: Some(operand.0), span });
                operand = self.take_operand(start, &mut next, limit)?;
            }
        }

        while !self.pending.is_empty() {
            operand = self.reduce(operand)?;
        }
        self.pieces.truncate(start);
        Ok(operand.0)
    }

    /// Sets prefix operators aside up to the next operand, which it returns with its priority.
    fn take_operand(&mut self, start: usize, next: &mut usize, limit: u16) -> Result<(Node, u16), SyntaxError> {
        loop {
            let Some(&(piece, span)) = self.pieces.get(*next) else {
                return Err(SyntaxError::new("a term is missing after this", self.pieces[*next - 1].1));
            };
            *next += 1;
            let name = match piece {
                Piece::Operand(cell) => return Ok((Node { cell, span }, 0)),
                Piece::Separator(_) => return Err(SyntaxError::new("a term is missing before this", span)),
                Piece::Name(name) => name,
            };

            // An operator is an atom unless it is a prefix operator with a term behind it.
            let is_atom = self.iso && self.operators.is_foreign_prefix(name) && self.can_follow_operand(*next);
            let Some(mut operator) =
                self.operators.get(name, Fixity::Prefix).filter(|_| !is_atom && self.starts_term(*next))
            else {
                if self.iso && self.pieces.len() > start + 1 && !self.operators.is_extension(name) {
                    return Err(SyntaxError::new("an operator needs brackets to be an operand", span));
                }
                return Ok((Node { cell: name.into(), span }, 0));
            };

            // Outside ISO, a prefix operator takes the priority that there is room for, as in `a = \+ b`.
            let room = self.pending.last().map_or(limit, |outer| outer.operator.right_limit());
            if operator.priority > room {
                if self.iso || room == 0 {
                    return Err(priority_clash(span));
                }
                operator.priority = room;
            }
            self.pending.push(Pending { name, operator, left: None, span });
        }
    }

    fn can_follow_operand(&self, position: usize) -> bool {
        let Some(&(Piece::Name(name), _)) = self.pieces.get(position) else { return false };
        [Fixity::Infix, Fixity::Postfix].into_iter().any(|fixity| self.operators.get(name, fixity).is_some())
    }

    /// Whether the piece at `position` is better read as the start of a term than as an infix operator.
    fn starts_term(&self, position: usize) -> bool {
        match self.pieces.get(position) {
            None | Some((Piece::Separator(_), _)) => false,
            Some((Piece::Operand(_), _)) => true,
            Some(&(Piece::Name(name), _)) => {
                let is_last = matches!(self.pieces.get(position + 1), None | Some((Piece::Separator(_), _)));
                let is = |fixity| self.operators.get(name, fixity).is_some();
                is_last || is(Fixity::Prefix) || !is(Fixity::Infix)
            }
        }
    }

    fn operator_after_operand(&self, piece: Piece, span: Span, next: usize) -> Result<(Atom, Operator), SyntaxError> {
        let missing = || SyntaxError::new("an operator or a comma is missing before this", span);
        let (Piece::Name(name) | Piece::Separator(name)) = piece else { return Err(missing()) };
        let infix = self.operators.get(name, Fixity::Infix);
        let postfix = self.operators.get(name, Fixity::Postfix);
        let operator = if postfix.is_some() && !self.starts_term(next) { postfix } else { infix.or(postfix) };
        operator.map(|operator| (name, operator)).ok_or_else(missing)
    }

    /// Gives the innermost pending operator its right operand.
    fn reduce(&mut self, (right, priority): (Node, u16)) -> Result<(Node, u16), SyntaxError> {
        let Some(Pending { name, operator, left, span }) = self.pending.pop() else { return Ok((right, priority)) };
        if priority > operator.right_limit() {
            return Err(priority_clash(span));
        }
        let node = match left {
            Some(left) => Node { cell: self.apply(name, &[left, right]), span: left.span.to(right.span) },
            None => Node { cell: self.apply(name, &[right]), span: span.to(right.span) },
        };
        Ok((node, operator.priority))
    }
}

fn priority_clash(span: Span) -> SyntaxError {
    SyntaxError::new("operator priorities clash here; add brackets", span)
}
