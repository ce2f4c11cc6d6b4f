//! Arithmetic on small integers and floats. Other numbers and errors are left to the general handlers.

use super::Translator;
use super::builder::{Builder, Test, Word};
use super::state::{Resolved, tags_of};
use crate::machine::arithmetic::{BinaryId, UnaryId};
use crate::machine::instruction::{Instruction, Register};
use crate::machine::wam::jit::layout::{CELL, TAG_BITS};
use crate::machine::wam::jit::profile::{Feedback, Kinds};
use crate::term::{Cell, Tag};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::F64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

const INT_TAG: i64 = Tag::Int as i64;

/// An operand of arithmetic, with the kinds of term that it has been.
#[derive(Clone, Copy)]
pub enum Number {
    Register(Register, Kinds),
    Constant(Cell),
}

impl Number {
    fn kinds(self) -> Kinds {
        match self {
            Self::Register(_, kinds) => kinds,
            Self::Constant(_) => Kinds::INT,
        }
    }
}

/// The operands of a binary operation or a comparison.
pub fn operands(instruction: Instruction, feedback: Feedback) -> Option<[Number; 2]> {
    use Instruction::*;
    let [first, second, _] = feedback.operands;
    match instruction {
        Add { left, right, .. }
        | Subtract { left, right, .. }
        | Binary { left, right, .. }
        | Compare { left, right, .. }
        | Order { left, right, .. } => Some([Number::Register(left, first), Number::Register(right, second)]),
        AddConstant { left, right, .. } | BinaryConstant { left, right, .. } | CompareConstant { left, right, .. } => {
            Some([Number::Register(left, first), Number::Constant(right)])
        }
        _ => None,
    }
}

/// The function that an instruction applies to two operands, and the register of its result.
pub fn operation(instruction: Instruction) -> Option<(BinaryId, Register)> {
    use Instruction::*;
    match instruction {
        Add { register, .. } | AddConstant { register, .. } => Some((BinaryId::ADD, register)),
        Subtract { register, .. } => Some((BinaryId::SUBTRACT, register)),
        Binary { function, register, .. } | BinaryConstant { function, register, .. } => Some((function, register)),
        _ => None,
    }
}

/// Whether the instruction is translated for floats: one operand has always been a float, and the other a float or a
/// small integer.
pub fn is_on_floats(instruction: Instruction, feedback: Feedback) -> bool {
    let is_basic = match operation(instruction) {
        Some((function, _)) => {
            matches!(function, BinaryId::ADD | BinaryId::SUBTRACT | BinaryId::MULTIPLY | BinaryId::DIVIDE)
        }
        None => !matches!(instruction, Instruction::Order { .. }),
    };
    let Some(operands) = operands(instruction, feedback).filter(|_| is_basic) else { return false };
    let kinds = operands.map(Number::kinds);
    kinds.iter().any(|kinds| kinds.is_only(Kinds::FLOAT))
        && kinds.iter().all(|kinds| kinds.is_only(Kinds::FLOAT) || kinds.is_only(Kinds::INT))
}

/// Small integers.
impl Translator<'_> {
    /// The cells of operands that are small integers, and where to go for a case that has no code.
    ///
    /// If they have never been such, it ends the path with the general handler.
    pub fn small_integers<const COUNT: usize>(&mut self, operands: [Number; COUNT]) -> Option<([Word; COUNT], Block)> {
        if !operands.iter().all(|operand| operand.kinds().has(Kinds::INT)) {
            self.call_general_handler();
            return None;
        }
        let has_met_others = operands.iter().any(|operand| !operand.kinds().is_only(Kinds::INT));
        let fallback = self.fallback_block(has_met_others || self.feedback().has_overflowed);
        let cells = operands.map(|operand| match operand {
            Number::Register(register, met) => self.expect(register, Tag::Int, met, fallback).cell,
            Number::Constant(constant) => constant.into(),
        });
        Some((cells, fallback))
    }

    fn set_integer(&mut self, register: Register, cell: Word) {
        self.state.set(register, Resolved::new(cell, tags_of(Tag::Int)));
        self.go_on();
    }

    fn untagged(&mut self, cell: Word) -> Word {
        self.builder.shift_right_signed(cell, TAG_BITS)
    }

    fn tagged(&mut self, value: Word) -> Word {
        self.builder.multiply(value, 1 << TAG_BITS).plus(INT_TAG)
    }

    pub fn evaluate(&mut self, register: Register, operand: Number) {
        if let Some(([cell], _)) = self.small_integers([operand]) {
            self.set_integer(register, cell);
        }
    }

    pub fn unary(&mut self, function: UnaryId, register: Register, operand: Number) {
        if !matches!(function, UnaryId::NEGATE | UnaryId::ABSOLUTE) {
            return self.call_general_handler();
        }
        let Some(([cell], fallback)) = self.small_integers([operand]) else { return };
        let negated = self.checked(Cell::int(0).into(), cell.plus(-INT_TAG), fallback, |builder, left, right| {
            builder.ins().ssub_overflow(left, right)
        });
        let value = match function {
            UnaryId::NEGATE => negated,
            _ => self.builder.select(Test::new(IntCC::SignedLessThan, cell, negated), negated, cell),
        };
        self.set_integer(register, value);
    }

    pub fn binary(&mut self, function: BinaryId, register: Register, operands: [Number; 2]) {
        // The functions that have a case for small integers come first in their table.
        if function.on_small(1, 1).is_none() {
            return self.call_general_handler();
        }
        let Some(([left, right], fallback)) = self.small_integers(operands) else { return };
        let is_less = Test::new(IntCC::SignedLessThan, left, right);
        let cell = match function {
            BinaryId::ADD => self.sum(left, right.plus(-INT_TAG), fallback),
            BinaryId::SUBTRACT => self.checked(left, right.plus(-INT_TAG), fallback, |builder, left, right| {
                builder.ins().ssub_overflow(left, right)
            }),
            BinaryId::MULTIPLY => {
                let factor = self.untagged(right);
                self.product(left, factor, fallback)
            }
            BinaryId::MINIMUM => self.builder.select(is_less, left, right),
            BinaryId::MAXIMUM => self.builder.select(is_less, right, left),
            BinaryId::AND => self.builder.and(left, right),
            BinaryId::OR => {
                self.builder.apply(left, right, |builder, left, right| builder.ins().bor(left, right)).into()
            }
            BinaryId::XOR => self.builder.xor(left, right).plus(INT_TAG),
            BinaryId::SHIFT_LEFT | BinaryId::SHIFT_RIGHT => self.shifted(function, left, right, fallback),
            _ => self.divided(function, left, right, fallback),
        };
        self.set_integer(register, cell);
    }

    /// The result of an instruction that also tells whether it has overflowed.
    fn checked(
        &mut self,
        left: Word,
        right: Word,
        fallback: Block,
        instruction: impl FnOnce(&mut Builder<'_>, Value, Value) -> (Value, Value),
    ) -> Word {
        let (result, has_overflowed) = self.builder.apply(left, right, instruction);
        self.builder.branch(Test::Flag(has_overflowed, true), fallback, &[]);
        result.into()
    }

    fn sum(&mut self, cell: Word, addend: Word, fallback: Block) -> Word {
        let Some(constant) = addend.as_constant() else {
            return self
                .checked(cell, addend, fallback, |builder, left, right| builder.ins().sadd_overflow(left, right));
        };
        // With a constant, a comparison finds the overflow in fewer instructions.
        let sum = self.builder.value(cell.plus(constant)).into();
        let wrong_way = if constant < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan };
        self.builder.branch(Test::new(wrong_way, sum, cell), fallback, &[]);
        sum
    }

    fn product(&mut self, cell: Word, factor: Word, fallback: Block) -> Word {
        let multiply = |builder: &mut Builder<'_>, left, right| builder.ins().smul_overflow(left, right);
        self.checked(cell.plus(-INT_TAG), factor, fallback, multiply).plus(INT_TAG)
    }

    fn shifted(&mut self, function: BinaryId, left: Word, right: Word, fallback: Block) -> Word {
        let bits = self.untagged(right);
        let limit = if function == BinaryId::SHIFT_LEFT { 62 } else { 64 };
        if bits.as_constant().is_none_or(|bits| !(0..limit).contains(&bits)) {
            self.builder.branch(Test::below(bits, limit).negated(), fallback, &[]);
        }
        if function == BinaryId::SHIFT_LEFT {
            let factor = self.builder.apply(1, bits, |builder, one, bits| builder.ins().ishl(one, bits));
            return self.product(left, factor.into(), fallback);
        }
        let value = self.untagged(left);
        let value = self.builder.apply(value, bits, |builder, value, bits| builder.ins().sshr(value, bits));
        self.tagged(value.into())
    }

    /// A quotient or a remainder, for a positive divisor.
    fn divided(&mut self, function: BinaryId, left: Word, right: Word, fallback: Block) -> Word {
        let divisor = self.untagged(right);
        match divisor.as_constant() {
            Some(divisor @ 1..) if divisor.count_ones() == 1 && function == BinaryId::MODULO => {
                return self.builder.and(left, (divisor << TAG_BITS) - 1);
            }
            Some(1..) => {}
            _ => self.builder.branch(Test::new(IntCC::SignedLessThanOrEqual, divisor, 0), fallback, &[]),
        }

        let dividend = self.untagged(left);
        let quotient = self.quotient(dividend, divisor);
        if function == BinaryId::INTEGER_DIVIDE {
            return self.tagged(quotient);
        }
        let product = self.builder.apply(quotient, divisor, |builder, left, right| builder.ins().imul(left, right));
        let remainder = self.builder.apply(dividend, product, |builder, left, right| builder.ins().isub(left, right));

        // All ones if the remainder is negative, where rounding down differs from rounding towards zero.
        let correction = self.builder.shift_right_signed(remainder.into(), 63);
        let value = match function {
            BinaryId::REMAINDER => remainder.into(),
            BinaryId::FLOORED_DIVIDE => self.builder.add(quotient, correction),
            _ => {
                let correction = self.builder.and(correction, divisor);
                self.builder.add(remainder.into(), correction)
            }
        };
        self.tagged(value)
    }

    /// Divides a small integer by a positive one, rounding towards zero.
    fn quotient(&mut self, dividend: Word, divisor: Word) -> Word {
        let Some(constant @ 2..) = divisor.as_constant() else {
            return self
                .builder
                .apply(dividend, divisor, |builder, left, right| builder.ins().sdiv(left, right))
                .into();
        };
        // Multiply by the reciprocal, after Granlund and Montgomery. Since a small integer has only 61 bits, a
        // multiplier of 63 bits is exact enough.
        let shift = constant.ilog2().saturating_sub(2);
        let multiplier = ((1_u128 << (64 + shift)) / constant as u128 + 1) as i64;
        if multiplier < 0 {
            return self
                .builder
                .apply(dividend, divisor, |builder, left, right| builder.ins().sdiv(left, right))
                .into();
        }
        let high = self.builder.apply(dividend, multiplier, |builder, left, right| builder.ins().smulhi(left, right));
        let rounded_down = self.builder.shift_right_signed(high.into(), shift.into());
        let is_negative = self.builder.shift_right(dividend, 63);
        self.builder.add(rounded_down, is_negative)
    }
}

/// Floats. They stay in the processor's registers until some other instruction needs them.
impl Translator<'_> {
    /// The value of an operand, which exits unless it is of the kind that it has always been.
    pub fn float(&mut self, operand: Number) -> Value {
        let (register, met) = match operand {
            Number::Register(register, met) => (register, met),
            Number::Constant(constant) => return self.exact_float(constant.into()),
        };
        if let Some(value) = self.state.float(register) {
            return value;
        }
        let exit = self.exit_block();
        if met.is_only(Kinds::INT) {
            let cell = self.expect(register, Tag::Int, met, exit).cell;
            return self.exact_float(cell);
        }
        let blob = self.expect(register, Tag::Boxed, met, exit).cell.plus(-(Tag::Boxed as i64));
        let header = self.load_cell(blob);
        self.exit_if(Test::different(header, Cell::float_blob(0.0)[0]));
        let address = self.in_heap(blob.plus(CELL));
        self.builder.load_float(address)
    }

    /// A small integer as a float. It exits if that might lose digits.
    fn exact_float(&mut self, cell: Word) -> Value {
        const EXACT: i64 = (1 << f64::MANTISSA_DIGITS) - 1;
        let value = self.untagged(cell);
        if let Some(constant) = value.as_constant().filter(|constant| constant.abs() <= EXACT) {
            return self.builder.ins().f64const(constant as f64);
        }
        self.exit_if(Test::below(2 * EXACT, value.plus(EXACT)));
        let value = self.builder.value(value);
        self.builder.ins().fcvt_from_sint(F64, value)
    }

    pub fn binary_on_floats(&mut self, function: BinaryId, register: Register, operands: [Number; 2]) {
        let [left, right] = operands.map(|operand| self.float(operand));
        let value = match function {
            BinaryId::ADD => self.builder.ins().fadd(left, right),
            BinaryId::SUBTRACT => self.builder.ins().fsub(left, right),
            BinaryId::MULTIPLY => self.builder.ins().fmul(left, right),
            _ => self.builder.ins().fdiv(left, right),
        };

        // A number minus itself is unordered just if it is not finite.
        let zero = self.builder.ins().fsub(value, value);
        let is_infinite = self.builder.ins().fcmp(FloatCC::Unordered, zero, zero);
        self.exit_if(Test::Flag(is_infinite, true));
        self.set_float(register, value);
    }

    pub fn set_float(&mut self, register: Register, value: Value) {
        self.need_heap(2 * (self.state.floats.len() + 1));
        self.state.forget(register);
        self.state.floats.push((register, value));
        self.go_on();
    }
}
