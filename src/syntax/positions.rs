//! Where each part of a term, and each comment, stands in the text from which the term was read.
//!
//! The parser keeps none of this. It is worked out afterwards from the tokens, for the few readers that ask.

use super::lexer::Token;
use super::{Read, Reader, Span};
use crate::term::{Atoms, Cell, Store};
use std::ops::Range;

/// A term whose position is still to be made, with its tokens and the address at which the position goes.
struct Task {
    term: Cell,
    tokens: Range<usize>,
    slot: usize,
}

/// Builds the position terms of one clause, from the outside in.
struct Positions<'a> {
    text: &'a str,
    tokens: &'a [(usize, Token, usize)],
    /// For each token, the character offsets of its start and its end.
    offsets: Vec<[Cell; 2]>,
    /// For each token that opens a bracket, the one that closes it; for any other, itself.
    partners: Vec<usize>,
    spans: &'a [Span],
    store: &'a mut Store,
    atoms: &'a mut Atoms,
    tasks: Vec<Task>,
}

impl Reader<'_> {
    /// Adds the term of the option `subterm_positions` to the store of `read`, which is the clause that was read last.
    ///
    /// `start` is the number of characters before the text.
    pub fn subterm_positions(&self, read: &mut Read, atoms: &mut Atoms, start: usize) -> Cell {
        let (text, tokens) = self.last_clause();
        let term = read.term.root();
        let mut positions = Positions {
            text,
            tokens,
            offsets: character_offsets(text, tokens, start),
            partners: partners(tokens),
            spans: &read.spans,
            store: &mut read.term.store,
            atoms,
            tasks: Vec::new(),
        };

        let root = positions.store.len();
        positions.store.push(Cell::NIL);
        positions.tasks.push(Task { term, tokens: 0..tokens.len(), slot: root });
        while let Some(task) = positions.tasks.pop() {
            let position = positions.position(positions.store.resolve(task.term), task.tokens);
            positions.store.set(task.slot, position);
        }
        positions.store.get(root)
    }

    /// The comments from the start of the text to the end of the first clause, which has just been read.
    ///
    /// Lines that start with `%` and follow each other are one comment.
    pub fn comments(&self) -> Vec<Span> {
        let (text, tokens) = self.last_clause();
        let starts = [0].into_iter().chain(tokens.iter().map(|token| token.2));
        let ends = tokens.iter().map(|token| token.0).chain([self.position()]);
        let mut comments = Vec::new();
        for (mut from, end) in starts.zip(ends) {
            while let Some(skipped) = text.get(from..end).and_then(|gap| gap.find(['%', '/'])) {
                let start = from + skipped;
                from = start + comment_length(&text[start..end]);
                comments.push(Span::new(start, from));
            }
        }
        comments
    }
}

/// The length of the comment with which `text` starts.
fn comment_length(text: &str) -> usize {
    if !text.starts_with('%') {
        return text.get(2..).and_then(|inside| inside.find("*/")).map_or(text.len(), |end| end + 4);
    }
    let mut line_ends = text.match_indices('\n').map(|(end, _)| end);
    line_ends.find(|&end| !text[end + 1..].starts_with('%')).unwrap_or(text.len())
}

fn character_offsets(text: &str, tokens: &[(usize, Token, usize)], start: usize) -> Vec<[Cell; 2]> {
    let mut bytes = 0;
    let mut characters = start;
    let mut advance = |to: usize| {
        characters += text.get(bytes..to).map_or(0, |part| part.chars().count());
        bytes = to;
        Cell::size(characters)
    };
    tokens.iter().map(|&(start, _, end)| [advance(start), advance(end)]).collect()
}

fn partners(tokens: &[(usize, Token, usize)]) -> Vec<usize> {
    let mut partners: Vec<usize> = (0..tokens.len()).collect();
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match token.1 {
            Token::Open | Token::OpenList | Token::OpenCurly => open.push(index),
            Token::Close | Token::CloseList | Token::CloseCurly => partners[open.pop().unwrap_or(index)] = index,
            _ => {}
        }
    }
    partners
}

impl Positions<'_> {
    /// The position of a term that is written with these tokens. Those of its subterms are left to tasks.
    fn position(&mut self, term: Cell, tokens: Range<usize>) -> Cell {
        let first = tokens.start;
        let last = tokens.end - 1;
        let [from, name_end] = self.offsets[first];
        let to = self.offsets[last][1];
        let closes_at_end = |opening: usize| opening < last && self.partners[opening] == last;

        match self.tokens[first].1 {
            Token::Value(_) if first == last && self.text[self.tokens[first].0..].starts_with(['"', '`']) => {
                self.compound("string_position", &[from, to])
            }
            Token::Open if closes_at_end(first) => {
                self.with_inner("parentheses_term_position", &[from, to], term, first + 1..last)
            }
            Token::OpenCurly if closes_at_end(first) && term.is_compound() => {
                let inner = self.store.arguments(term)[0];
                self.with_inner("brace_term_position", &[from, to], inner, first + 1..last)
            }
            Token::OpenList if closes_at_end(first) && term.is_compound() => {
                self.list(term, [from, to], first + 1..last)
            }
            Token::Functor(_) if closes_at_end(first + 1) => {
                let arguments = self.store.arguments(term).iter().copied().zip(self.split(first + 2..last)).collect();
                let arguments = self.list_of(arguments);
                self.compound("term_position", &[from, to, from, name_end, arguments])
            }
            Token::Tag(_) if closes_at_end(first + 1) => {
                let entries = self.split(first + 2..last);
                let entries: Vec<Cell> = entries.into_iter().map(|entry| self.entry(term, entry)).collect();
                let entries = self.store.list(entries);
                self.compound("dict_position", &[from, to, from, name_end, entries])
            }
            _ if first < last && term.is_compound() => self.operation(term, tokens),
            _ => self.compound("-", &[from, to]),
        }
    }

    /// The position of a term that is written with an operator, whose operands the parser has given spans.
    fn operation(&mut self, term: Cell, tokens: Range<usize>) -> Cell {
        let token_at = |offset: u32| self.tokens.partition_point(|token| token.0 < offset as usize);
        let operand =
            |slot: usize| (self.store.get(slot), token_at(self.spans[slot].start)..token_at(self.spans[slot].end));
        let operands: Vec<_> = self.store.slots(term).map(operand).collect();
        let left = operands.first().filter(|(_, left)| left.start == tokens.start);
        let [name_start, name_end] = self.offsets[left.map_or(tokens.start, |(_, left)| left.end)];

        let operands = self.list_of(operands);
        let from = self.offsets[tokens.start][0];
        let to = self.offsets[tokens.end - 1][1];
        self.compound("term_position", &[from, to, name_start, name_end, operands])
    }

    fn list(&mut self, term: Cell, [from, to]: [Cell; 2], inside: Range<usize>) -> Cell {
        let bar = self.outermost(inside.clone()).find(|&index| matches!(self.tokens[index].1, Token::Bar));
        let mut elements = Vec::new();
        let mut rest = term;
        for tokens in self.split(inside.start..bar.unwrap_or(inside.end)) {
            if let &[element, tail] = self.store.arguments(rest) {
                elements.push((element, tokens));
                rest = tail;
            }
        }

        let elements = self.list_of(elements);
        match bar {
            Some(bar) => self.with_inner("list_position", &[from, to, elements], rest, bar + 1..inside.end),
            None => {
                let none = self.atoms.intern("none").into();
                self.compound("list_position", &[from, to, elements, none])
            }
        }
    }

    /// The position of `Key: Value` in a dict.
    fn entry(&mut self, dict: Cell, tokens: Range<usize>) -> Cell {
        let key = self.tokens[tokens.clone()].iter().find_map(|token| match token.1 {
            Token::Name(name) => Some(name.into()),
            Token::Value(key) => Some(key),
            _ => None,
        });
        let key = key.unwrap_or(Cell::NIL);
        let colon = self.partners[tokens.start] + 1;
        let value = self.store.as_dict(dict).and_then(|dict| dict.get(self.atoms, key)).unwrap_or(Cell::NIL);
        let from = self.offsets[tokens.start][0];
        let [colon_start, colon_end] = self.offsets[colon];
        let key_position = self.compound("-", &[from, self.offsets[colon - 1][1]]);
        let known = [from, self.offsets[tokens.end - 1][1], colon_start, colon_end, key, key_position];
        self.with_inner("key_value_position", &known, value, colon + 1..tokens.end)
    }

    /// The tokens of a range that are in no bracket.
    fn outermost(&self, tokens: Range<usize>) -> impl Iterator<Item = usize> + '_ {
        let indexes = std::iter::successors(Some(tokens.start), |&index| Some(self.partners.get(index)? + 1));
        indexes.take_while(move |&index| index < tokens.end)
    }

    /// The parts between the commas of a range.
    fn split(&self, tokens: Range<usize>) -> Vec<Range<usize>> {
        let commas = self.outermost(tokens.clone()).filter(|&index| matches!(self.tokens[index].1, Token::Comma));
        let mut parts = Vec::new();
        let mut start = tokens.start;
        for end in commas.chain([tokens.end]).filter(|_| !tokens.is_empty()) {
            parts.push(start..end);
            start = end + 1;
        }
        parts
    }

    fn compound(&mut self, name: &str, arguments: &[Cell]) -> Cell {
        self.store.compound(self.atoms.intern(name), arguments)
    }

    /// A position whose last argument, after the `known` ones, is the position of `term`.
    fn with_inner(&mut self, name: &str, known: &[Cell], term: Cell, tokens: Range<usize>) -> Cell {
        let position = self.compound(name, &[known, &[Cell::NIL]].concat());
        self.tasks.push(Task { term, tokens, slot: self.store.len() - 1 });
        position
    }

    /// A list of the positions of these terms.
    fn list_of(&mut self, terms: Vec<(Cell, Range<usize>)>) -> Cell {
        let list = self.store.list(terms.iter().map(|_| Cell::NIL));
        let mut rest = list;
        for (term, tokens) in terms {
            let slot = self.store.slots(rest).start;
            self.tasks.push(Task { term, tokens, slot });
            rest = self.store.get(slot + 1);
        }
        list
    }
}
