//! Emits arithmetic and tests.

use super::clause::Emitter;
use super::plan::Test;
use super::registers::{Held, Place};
use crate::machine::arithmetic::{BinaryId, Function};
use crate::machine::instruction::Instruction;
use crate::term::Cell;

/// Deeper parts of an expression are built as terms and evaluated from there.
const MAX_DEPTH: usize = 32;

impl Emitter<'_> {
    pub fn evaluate(&mut self, result: Cell, expression: Cell) {
        self.wake();
        self.produce(result, |emitter, place| {
            emitter.operation(expression, place, 0).unwrap_or_else(|| {
                let operand = emitter.build(expression, Place::Anywhere);
                emitter.compute(&[operand], place, |register| Instruction::Evaluate {
                    register,
                    operand: operand.register,
                })
            })
        });
    }

    /// A register with the value of an expression, or with a term that the instruction using it will evaluate.
    fn operand(&mut self, expression: Cell, depth: usize) -> Held {
        self.operation(expression, Place::Anywhere, depth).unwrap_or_else(|| self.build(expression, Place::Anywhere))
    }

    /// Emits a known function applied to its arguments, if that is what the expression is.
    fn operation(&mut self, expression: Cell, place: Place, depth: usize) -> Option<Held> {
        let function = self.target.functions.get(self.terms.functor(expression)?).filter(|_| depth < MAX_DEPTH)?;
        let argument = |nth: usize| self.terms.resolve(self.terms.arguments(expression)[nth]);
        Some(match function {
            Function::Constant(_) => return None,
            Function::Unary(function) => {
                let operand = self.operand(argument(0), depth + 1);
                self.compute(&[operand], place, |register| Instruction::Unary {
                    function,
                    register,
                    operand: operand.register,
                })
            }
            Function::Binary(function) => self.binary(function, argument(0), argument(1), place, depth + 1),
        })
    }

    fn binary(&mut self, function: BinaryId, first: Cell, second: Cell, place: Place, depth: usize) -> Held {
        let first = self.operand(first, depth);
        let left = first.register;
        if let Some(constant) = second.as_int() {
            return self.compute(&[first], place, |register| match (function, Cell::try_int(-constant)) {
                (BinaryId::ADD, _) => Instruction::AddConstant { register, left, right: second },
                (BinaryId::SUBTRACT, Some(right)) if constant != 0 => {
                    Instruction::AddConstant { register, left, right }
                }
                _ => Instruction::BinaryConstant { function, register, left, right: second },
            });
        }
        let second = self.operand(second, depth);
        let right = second.register;
        self.compute(&[first, second], place, |register| match function {
            BinaryId::ADD => Instruction::Add { register, left, right },
            BinaryId::SUBTRACT => Instruction::Subtract { register, left, right },
            _ => Instruction::Binary { function, register, left, right },
        })
    }

    /// Emits an instruction that computes a value from `operands`. The result may take the register of one of them.
    pub fn compute(&mut self, operands: &[Held], place: Place, instruction: impl FnOnce(u16) -> Instruction) -> Held {
        self.release_all(operands);
        let held = self.place(place);
        self.emit(instruction(held.register));
        held
    }

    pub fn test(&mut self, test: Test, arguments: &[Cell]) {
        self.wake();
        let constant = arguments.get(1).copied().filter(|cell| match test {
            Test::Compare(_) => cell.as_int().is_some(),
            Test::Identical(_) => cell.is_immediate(),
            Test::Order(_) | Test::HasType(_) => false,
        });
        let operands = &arguments[..arguments.len() - usize::from(constant.is_some())];
        let held: Vec<Held> = operands
            .iter()
            .map(|&term| {
                if matches!(test, Test::Compare(_)) { self.operand(term, 0) } else { self.build(term, Place::Anywhere) }
            })
            .collect();

        let left = held[0].register;
        let right = held[held.len() - 1].register;
        // The test backtracks if it fails, unless a branch makes it jump.
        let otherwise = 0;
        self.emit_test(match (test, constant) {
            (Test::Compare(relation), Some(right)) => Instruction::CompareConstant { relation, left, otherwise, right },
            (Test::Compare(relation), None) => Instruction::Compare { relation, left, right, otherwise },
            (Test::Identical(expected), Some(right)) => {
                Instruction::IdenticalConstant { expected, left, otherwise, right }
            }
            (Test::Identical(expected), None) => Instruction::Identical { expected, left, right, otherwise },
            (Test::Order(relation), _) => Instruction::Order { relation, left, right, otherwise },
            (Test::HasType(types), _) => Instruction::HasType { register: left, types, otherwise },
        });
        self.release_all(&held);
    }

    /// Emits an instruction that jumps to the next arm if it fails, or backtracks where there is none.
    pub fn emit_test(&mut self, test: Instruction) {
        let position = self.emit(test);
        if let Some(jumps) = &mut self.test_jumps {
            jumps.push(position);
        }
    }
}
