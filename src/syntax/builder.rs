//! Builds terms for the grammar, and applies operator priorities to each flat run of pieces.

use super::{Fixity, Operator, Operators, Span, SyntaxError};
use crate::term::{Atom, Cell, Functor, Store, atom};

/// A term and where it was written.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub cell: Cell,
    pub span: Span,
}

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

pub struct Builder<'a> {
    pub store: Store,
    /// For each cell of `store` that holds an argument, where that was written.
    pub spans: Vec<Span>,
    operators: &'a Operators,
    iso: bool,
    pieces: Vec<(Piece, Span)>,
    pending: Vec<Pending>,
    arguments: Vec<Node>,
}

impl<'a> Builder<'a> {
    pub fn new(store: Store, operators: &'a Operators, iso: bool) -> Self {
        let spans = Vec::with_capacity(16);
        Self { store, spans, operators, iso, pieces: Vec::new(), pending: Vec::new(), arguments: Vec::new() }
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

    pub fn finish_term(&mut self, start: usize) -> Result<Node, SyntaxError> {
        self.finish_run(start, 1200)
    }

    /// Returns the argument's position on the stack of arguments.
    pub fn finish_argument(&mut self, start: usize) -> Result<usize, SyntaxError> {
        let argument = self.finish_run(start, if self.iso { 999 } else { 1200 })?;
        self.arguments.push(argument);
        Ok(self.arguments.len() - 1)
    }

    pub fn compound(&mut self, name: Atom, first: usize) -> Cell {
        let cell = self.store.open_compound(Functor::new(name, self.arguments.len() - first));
        for position in first..self.arguments.len() {
            self.place(self.arguments[position]);
        }
        self.arguments.truncate(first);
        cell
    }

    pub fn list(&mut self, first: usize, has_tail: bool) -> Cell {
        let tail = if has_tail { self.arguments.pop() } else { None };
        self.store
            .list_onto(self.arguments.drain(first..).map(|node| node.cell), tail.map_or(Cell::NIL, |node| node.cell))
    }

    pub fn curly(&mut self, inner: Node) -> Cell {
        self.apply(atom::CURLY, &[inner])
    }

    fn apply(&mut self, name: Atom, operands: &[Node]) -> Cell {
        let cell = self.store.open_compound(Functor::new(name, operands.len()));
        operands.iter().for_each(|&operand| self.place(operand));
        cell
    }

    fn place(&mut self, node: Node) {
        self.spans.resize(self.store.len(), node.span);
        self.spans.push(node.span);
        self.store.push(node.cell);
    }

    fn finish_run(&mut self, start: usize, limit: u16) -> Result<Node, SyntaxError> {
        let mut next = start;
        let mut operand = self.take_operand(start, &mut next, limit)?;
        while let Some(&(piece, span)) = self.pieces.get(next) {
            next += 1;
            let (name, operator) = self.operator_after_operand(piece, span, next)?;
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
            let is_atom = self.iso && self.operators.is_foreign_prefix(name) && self.can_follow_operand(*next);
            let Some(mut operator) =
                self.operators.get(name, Fixity::Prefix).filter(|_| !is_atom && self.starts_term(*next))
            else {
                if self.iso && self.pieces.len() > start + 1 && !self.operators.is_extension(name) {
                    return Err(SyntaxError::new("an operator needs brackets to be an operand", span));
                }
                return Ok((Node { cell: name.into(), span }, 0));
            };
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
        let (infix, postfix) = (self.operators.get(name, Fixity::Infix), self.operators.get(name, Fixity::Postfix));
        let operator = if postfix.is_some() && !self.starts_term(next) { postfix } else { infix.or(postfix) };
        operator.map(|operator| (name, operator)).ok_or_else(missing)
    }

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
