//! Emits the code that matches and builds terms.

use super::clause::Emitter;
use super::plan::as_variable;
use super::registers::{Held, Place};
use crate::machine::instruction::{Instruction, SCRATCH};
use crate::term::{Attributes, Cell, Number, Tag};

/// A ground term with more parts than this is copied as a block.
const SMALL_TERM: usize = 12;

impl Emitter<'_> {
    /// Whether a term is copied to the heap as a whole, instead of being built by instructions.
    fn is_block(&self, term: Cell) -> bool {
        self.is_constant_block(term)
            || self.terms.subterms(term).nth(SMALL_TERM).is_some() && self.terms.is_ground(term)
    }

    pub fn unify(&mut self, left: Cell, right: Cell) {
        let rank = |cell| as_variable(cell).map(|variable| !self.has_value(variable));
        let (first, second) = if rank(left) >= rank(right) { (left, right) } else { (right, left) };
        if rank(first) == Some(true) {
            return self.produce(first, |emitter, place| emitter.copy(second, place));
        }
        let held = self.build(first, Place::Anywhere);
        self.unify_with(held, second);
    }

    /// Unifies `result` with the value that `compute` leaves in the place it is given.
    pub fn produce(&mut self, result: Cell, compute: impl FnOnce(&mut Self, Place) -> Held) {
        match as_variable(result).filter(|&variable| !self.has_value(variable) && self.uses_left[variable] == 1) {
            Some(variable) => {
                let held = compute(self, Place::Defining(variable));
                self.release(held);
            }
            None => {
                let held = compute(self, Place::Anywhere);
                self.unify_with(held, result);
            }
        }
    }

    /// Like `build`, but a variable too ends up in the given place.
    fn copy(&mut self, term: Cell, place: Place) -> Held {
        let source = self.build(term, place);
        if as_variable(term).is_none() {
            return source;
        }
        self.release(source);
        let held = self.place(place);
        self.move_register(held.register, source.register);
        held
    }

    /// Whether a term takes cells on the heap, but has no arguments.
    fn is_constant_block(&self, term: Cell) -> bool {
        term.tag() == Tag::Boxed || self.terms.is_empty_compound(term)
    }

    /// Unifies what is held with a term, and releases it.
    pub fn unify_with(&mut self, held: Held, term: Cell) {
        self.state.may_wake = true;
        if term.is_compound() && self.is_block(term) {
            return self.unify_with_built(held, term);
        }

        let mut rest = vec![(held, term)];
        while let Some((held, term)) = rest.pop() {
            let register = held.register;
            self.emit(match term.tag() {
                Tag::Atom | Tag::Int => Instruction::GetConstant { register, constant: term },
                Tag::List => Instruction::GetList { register },
                Tag::Struct if !self.is_constant_block(term) => {
                    Instruction::GetStruct { register, functor: self.terms.key(term) }
                }
                _ => {
                    self.unify_with_built(held, term);
                    continue;
                }
            });
            self.release(held);

            // Arguments that are structures get a register, and are matched afterwards, from the left.
            let first = rest.len();
            for &argument in self.terms.arguments(term) {
                let argument = self.terms.resolve(argument);
                if !self.simple_argument(argument) {
                    let inner = self.place(Place::Anywhere);
                    self.emit(Instruction::UnifyVariable { register: inner.register });
                    rest.push((inner, argument));
                }
            }
            rest[first..].reverse();
        }
    }

    fn unify_with_built(&mut self, held: Held, term: Cell) {
        let other = self.build(term, Place::Anywhere);
        self.emit(Instruction::GetValue { register: held.register, other: other.register });
        self.release(other);
        self.release(held);
    }

    /// Emits the next argument of a structure if it is a variable or a small constant, and tells whether it was.
    fn simple_argument(&mut self, argument: Cell) -> bool {
        let Some(variable) = as_variable(argument) else {
            if argument.is_immediate() {
                self.emit(Instruction::UnifyConstant { constant: argument });
            }
            return argument.is_immediate();
        };
        if self.has_value(variable) {
            let register = self.hold(variable).register;
            self.emit(Instruction::UnifyValue { register });
        } else {
            let is_used = self.uses_left[variable] > 1 || self.is_live(variable);
            let register = if is_used { self.place(Place::Defining(variable)).register } else { SCRATCH };
            self.emit(Instruction::UnifyVariable { register });
        }
        self.use_up(variable);
        true
    }

    /// Gets a term into a register. A variable stays where it is.
    pub fn build(&mut self, term: Cell, place: Place) -> Held {
        let term = self.terms.resolve(term);
        if let Some(variable) = as_variable(term) {
            return self.hold(variable);
        }
        if term.is_compound() && !self.is_block(term) {
            return self.build_structure(term, place);
        }
        let held = self.place(place);
        let instruction = match self.terms.as_number(term) {
            _ if term.is_immediate() => Instruction::PutConstant { register: held.register, constant: term },
            Some(Number::Float(value)) => Instruction::PutFloat { register: held.register, value },
            _ => Instruction::PutTerm {
                register: held.register,
                term: self.assembler.code.own_term(self.terms.detach(term, Attributes::Drop)),
            },
        };
        self.emit(instruction);
        held
    }

    /// Builds a compound term from the inside out, and from the right, so that a list takes few registers.
    fn build_structure(&mut self, root: Cell, place: Place) -> Held {
        let terms = self.terms;
        let arguments = |term| terms.arguments(term).iter().map(|&argument| terms.resolve(argument));
        // Each term that is still to be built, and whether its parts have been.
        let mut work = vec![(root, false)];
        let mut built = Vec::new();
        while let Some((term, has_parts)) = work.pop() {
            if self.is_constant_block(term) {
                built.push(self.build(term, Place::Anywhere));
                continue;
            }
            if !has_parts {
                work.push((term, true));
                work.extend(
                    arguments(term)
                        .filter(|argument| argument.is_pointer() && !argument.is_var())
                        .map(|part| (part, false)),
                );
                continue;
            }

            // Loading first leaves the arguments next to each other, where they can be fused.
            for variable in arguments(term).filter_map(as_variable) {
                if self.has_value(variable) {
                    self.hold(variable);
                }
            }

            let held = self.place(if work.is_empty() { place } else { Place::Anywhere });
            self.emit(match term.tag() {
                Tag::List => Instruction::PutList { register: held.register },
                _ => Instruction::PutStruct { register: held.register, functor: terms.key(term) },
            });
            for argument in arguments(term) {
                if !self.simple_argument(argument)
                    && let Some(part) = built.pop()
                {
                    self.emit(Instruction::UnifyValue { register: part.register });
                    self.release(part);
                }
            }
            built.push(held);
        }
        built[0]
    }
}
