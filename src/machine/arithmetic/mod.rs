//! Evaluation of arithmetic expressions. Small integers never leave their cells.

mod floats;
mod functions;
mod gcd;
mod integers;
mod rationals;

use super::Machine;
use super::instruction::Relation;
use crate::term::{Atoms, Cell, Error, ErrorKind, Functor, Number, Result, Tag, View};
pub use functions::Random;
use functions::{BINARY, CONSTANTS, UNARY};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;

/// A position in the table of functions of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnaryId(u8);

/// A position in the table of functions of two arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BinaryId(pub(super) u8);

/// An evaluable function.
#[derive(Clone, Copy, Debug)]
pub enum Function {
    Constant(u8),
    Unary(UnaryId),
    Binary(BinaryId),
}

/// The evaluable functions, by their functor cells.
pub struct Functions(FxHashMap<Cell, Function>);

impl Functions {
    pub(super) fn new(atoms: &mut Atoms) -> Self {
        let constants = CONSTANTS.iter().zip(0..).map(|(row, id)| (row.0, 0, Function::Constant(id)));
        let unary = UNARY.iter().zip(0..).map(|(row, id)| (row.0, 1, Function::Unary(UnaryId(id))));
        let binary = BINARY.iter().zip(0..).map(|(row, id)| (row.0, 2, Function::Binary(BinaryId(id))));
        let all = constants.chain(unary).chain(binary);
        Self(
            all.map(|(name, arity, function)| (Cell::functor(Functor::new(atoms.intern(name), arity)), function))
                .collect(),
        )
    }

    pub fn get(&self, functor: Functor) -> Option<Function> {
        self.0.get(&Cell::functor(functor)).copied()
    }
}

#[cfg(jit)]
impl UnaryId {
    pub const NEGATE: Self = Self(0);
    pub const ABSOLUTE: Self = Self(2);
}

impl BinaryId {
    pub const ADD: Self = Self(0);
    pub const SUBTRACT: Self = Self(1);
    pub const MULTIPLY: Self = Self(2);
    pub const INTEGER_DIVIDE: Self = Self(3);
    pub const MODULO: Self = Self(4);
    pub const MINIMUM: Self = Self(5);
    pub const MAXIMUM: Self = Self(6);
    pub const AND: Self = Self(7);
    pub const OR: Self = Self(8);
    pub const XOR: Self = Self(9);
    pub const SHIFT_RIGHT: Self = Self(10);
    pub const SHIFT_LEFT: Self = Self(11);
    pub const REMAINDER: Self = Self(12);
    pub const FLOORED_DIVIDE: Self = Self(13);
    pub const DIVIDE: Self = Self(14);

    /// Applies one of the first rows of the table to small integers, if the result is small too.
    #[inline(always)]
    pub(super) fn on_small(self, left: i64, right: i64) -> Option<Cell> {
        Cell::try_int(match self {
            Self::ADD => left + right,
            Self::SUBTRACT => left - right,
            Self::MULTIPLY => left.checked_mul(right)?,
            Self::INTEGER_DIVIDE if right > 0 => left / right,
            Self::MODULO if right > 0 => left.rem_euclid(right),
            Self::MINIMUM => left.min(right),
            Self::MAXIMUM => left.max(right),
            Self::AND => left & right,
            Self::OR => left | right,
            Self::XOR => left ^ right,
            Self::SHIFT_RIGHT if (0..64).contains(&right) => left >> right,
            Self::SHIFT_LEFT if (0..62).contains(&right) => left.checked_mul(1 << right)?,
            Self::REMAINDER if right > 0 => left % right,
            Self::FLOORED_DIVIDE if right > 0 => left.div_euclid(right),
            _ => return None,
        })
    }

    /// Applies the function to integers of up to 128 bits, which hashes and random number generators make all the time.
    fn on_wide(self, left: i128, right: i128) -> Option<i128> {
        Some(match self {
            Self::ADD => left.checked_add(right)?,
            Self::SUBTRACT => left.checked_sub(right)?,
            Self::MULTIPLY => left.checked_mul(right)?,
            Self::INTEGER_DIVIDE if right > 0 => left / right,
            Self::MODULO if right > 0 => left.rem_euclid(right),
            Self::AND => left & right,
            Self::OR => left | right,
            Self::XOR => left ^ right,
            Self::SHIFT_RIGHT if (0..128).contains(&right) => left >> right,
            Self::SHIFT_LEFT if (0..127).contains(&right) => left.checked_mul(1 << right)?,
            _ => return None,
        })
    }

    /// Applies one of the four basic operations to floats, if the result is finite.
    #[inline(always)]
    fn on_floats(self, left: f64, right: f64) -> Option<f64> {
        let value = match self {
            Self::ADD => left + right,
            Self::SUBTRACT => left - right,
            Self::MULTIPLY => left * right,
            Self::DIVIDE => left / right,
            _ => return None,
        };
        value.is_finite().then_some(value)
    }
}

/// Whether a relation includes an order.
#[inline(always)]
pub(super) fn holds(relation: Relation, order: Ordering) -> bool {
    relation >> (order as i8 + 1) & 1 == 1
}

/// Like `holds`, for numbers. NaN has no order, so only a disequality or a negated test holds of it.
#[inline]
pub(super) fn holds_if_ordered(relation: Relation, order: Option<Ordering>) -> bool {
    order.map_or(relation == 0b101 || relation & 0b1000 != 0, |order| holds(relation, order))
}

/// The levels of an expression that are evaluated by recursion in Rust.
const SHALLOW_DEPTH: u8 = 8;

/// What is left to do in evaluating an expression with an explicit stack.
enum Task {
    Evaluate(Cell),
    Apply(Function),
}

impl Machine {
    /// The processor time that the whole process has used: an engine may move between threads.
    pub fn cpu_time(&self) -> std::time::Duration {
        cpu_time::ProcessTime::try_now().map_or_else(|_| self.uptime(), |now| now.as_duration())
    }

    /// Tells the program which functions there are, and which of them are pure.
    pub fn describe_functions(&mut self) {
        for functor in self.evaluables() {
            let is_impure = functions::IMPURE.contains(&self.program.atoms.name(functor.name));
            self.program.describe_function(functor, !is_impure);
        }
    }

    /// The evaluable functions.
    pub fn evaluables(&self) -> Vec<Functor> {
        let mut all: Vec<Functor> = self.functions.0.keys().map(|key| key.to_functor()).collect();
        all.sort();
        all
    }

    /// Checks that a text is short enough to be read as a number.
    pub fn check_digits(&mut self, text: &str) -> Result<()> {
        let is_hexadecimal = text.trim_start_matches(['-', '+']).starts_with("0x");
        let digit_bits = if is_hexadecimal { 4.0 } else { std::f64::consts::LOG2_10 };
        integers::check_size(self, (digit_bits * text.len().saturating_sub(3) as f64) as usize)
    }

    /// Checks that an integer of so many decimal digits may be computed.
    pub fn check_digit_count(&mut self, digits: usize) -> Result<()> {
        integers::check_size(self, (std::f64::consts::LOG2_10 * digits as f64) as usize)
    }

    /// The small integer that a cell is or refers to.
    #[inline(always)]
    fn small(&self, cell: Cell) -> Option<Cell> {
        if cell.is_int() { Some(cell) } else { Some(self.heap.resolve(cell)).filter(|cell| cell.is_int()) }
    }

    #[inline(always)]
    fn small_pair(&self, left: Cell, right: Cell) -> Option<(Cell, Cell)> {
        Some((self.small(left)?, self.small(right)?))
    }

    #[inline(always)]
    fn as_float(&self, cell: Cell) -> Option<f64> {
        (cell.tag() == Tag::Boxed && self.heap.get(cell.address()).starts_float())
            .then(|| f64::from_bits(self.heap.get(cell.address() + 1).bits()))
    }

    /// Two floats, or a float and an integer that a float holds exactly.
    #[inline(always)]
    fn float_pair(&self, left: Cell, right: Cell) -> Option<(f64, f64)> {
        let value = |cell: Cell| match cell.as_int() {
            Some(value) => (value.unsigned_abs() < 1 << f64::MANTISSA_DIGITS).then_some(value as f64),
            None => self.as_float(cell),
        };
        let left = self.heap.resolve(left);
        let right = self.heap.resolve(right);
        if left.is_int() && right.is_int() { None } else { Some((value(left)?, value(right)?)) }
    }

    /// Applies a function to the values of two expressions.
    #[inline(always)]
    pub(super) fn binary(&mut self, function: BinaryId, left: Cell, right: Cell) -> Result<Cell> {
        match self.float_pair(left, right).and_then(|(left, right)| function.on_floats(left, right)) {
            Some(value) => Ok(self.heap.float(value)),
            None => self.binary_in_general(function, left, right),
        }
    }

    #[inline(never)]
    fn binary_in_general(&mut self, function: BinaryId, left: Cell, right: Cell) -> Result<Cell> {
        let wide = self.heap.as_wide(left).and_then(|left| function.on_wide(left, self.heap.as_wide(right)?));
        if let Some(value) = wide {
            return Ok(self.heap.store.wide(value));
        }
        let left = self.evaluate(left)?;
        let right = self.evaluate(right)?;
        let value = BINARY[usize::from(function.0)].1(self, left, right)?;
        Ok(self.heap.number(&value))
    }

    #[inline(never)]
    pub(super) fn unary(&mut self, function: UnaryId, operand: Cell) -> Result<Cell> {
        let operand = self.evaluate(operand)?;
        let value = UNARY[usize::from(function.0)].1(self, operand)?;
        Ok(self.heap.number(&value))
    }

    /// Compares the values of two expressions. `relation` has a bit for each of less, equal and greater, from the lowest.
    #[inline(always)]
    pub fn compare(&mut self, relation: Relation, left: Cell, right: Cell) -> Result<bool> {
        match self.small_pair(left, right) {
            Some((left, right)) => Ok(holds(relation, left.compare_small(right))),
            None => self.compare_in_general(relation, left, right),
        }
    }

    #[inline(never)]
    fn compare_in_general(&mut self, relation: Relation, left: Cell, right: Cell) -> Result<bool> {
        let order = match self.float_pair(left, right) {
            Some((left, right)) => left.partial_cmp(&right),
            None => self.evaluate(left)?.compare(&self.evaluate(right)?),
        };
        Ok(holds_if_ordered(relation, order))
    }

    #[inline(never)]
    pub fn evaluate_to_cell(&mut self, expression: Cell) -> Result<Cell> {
        let value = self.evaluate(expression)?;
        Ok(self.heap.number(&value))
    }

    /// The value of an expression, as `is/2` finds it.
    #[inline]
    pub fn evaluate(&mut self, expression: Cell) -> Result<Number> {
        match self.heap.resolve(expression) {
            cell if cell.is_int() => Ok(Number::Int(cell.to_int())),
            cell => match self.as_float(cell) {
                Some(value) => Ok(Number::Float(value)),
                None => self.evaluate_within(cell, SHALLOW_DEPTH),
            },
        }
    }

    /// Recurses for `depth` levels, which needs no memory, and leaves the rest to an explicit stack.
    fn evaluate_within(&mut self, expression: Cell, depth: u8) -> Result<Number> {
        let cell = self.heap.resolve(expression);
        if let Some(value) = cell.as_int() {
            return Ok(Number::Int(value));
        }

        let is_shallow = cell.tag() == Tag::Struct && depth > 0;
        match is_shallow.then(|| self.functions.0.get(&self.heap.get(cell.address())).copied()).flatten() {
            Some(Function::Unary(id)) => {
                let operand = self.evaluate_within(self.heap.get(cell.address() + 1), depth - 1)?;
                UNARY[usize::from(id.0)].1(self, operand)
            }
            Some(Function::Binary(id)) => {
                let left = self.evaluate_within(self.heap.get(cell.address() + 1), depth - 1)?;
                let right = self.evaluate_within(self.heap.get(cell.address() + 2), depth - 1)?;
                if let (
                    &Number::Int(left @ Cell::MIN_INT..=Cell::MAX_INT),
                    &Number::Int(right @ Cell::MIN_INT..=Cell::MAX_INT),
                ) = (&left, &right)
                    && let Some(value) = id.on_small(left, right)
                {
                    return Ok(Number::Int(value.to_int()));
                }
                BINARY[usize::from(id.0)].1(self, left, right)
            }
            _ => self.heap.as_number(cell).map_or_else(|| self.evaluate_term(cell), Ok),
        }
    }

    /// Evaluates an expression of any depth.
    fn evaluate_term(&mut self, expression: Cell) -> Result<Number> {
        let mut tasks = Vec::with_capacity(16);
        let mut values = Vec::with_capacity(4);
        tasks.push(Task::Evaluate(expression));

        while let Some(task) = tasks.pop() {
            let value = match task {
                // Only a cyclic expression is deeper than the heap is large.
                Task::Evaluate(_) if tasks.len() > 2 * self.heap.len() => {
                    return Err(ErrorKind::Type("expression", expression).into());
                }
                Task::Evaluate(cell) => self.expand(self.heap.resolve(cell), &mut tasks)?,
                Task::Apply(function) => {
                    if matches!(function, Function::Binary(_)) {
                        self.tick()?;
                    }
                    Some(self.apply_function(function, &mut values)?)
                }
            };
            values.extend(value);
        }
        Ok(values.swap_remove(0))
    }

    /// Applies a function to the last of `values`, which it takes off.
    pub(super) fn apply_function(&mut self, function: Function, values: &mut Vec<Number>) -> Result<Number> {
        let mut operand = || values.pop().unwrap_or(Number::Int(0));
        match function {
            Function::Constant(id) => Ok(CONSTANTS[usize::from(id)].1(self)),
            Function::Unary(id) => UNARY[usize::from(id.0)].1(self, operand()),
            Function::Binary(id) => {
                let right = operand();
                let left = operand();
                BINARY[usize::from(id.0)].1(self, left, right)
            }
        }
    }

    /// The value of a leaf; for any other term, adds the tasks that lead to its value.
    fn expand(&mut self, cell: Cell, tasks: &mut Vec<Task>) -> Result<Option<Number>> {
        let functor = match self.heap.view(cell) {
            View::Number(number) => return Ok(Some(number)),
            View::String(text) if text.chars().count() == 1 => {
                return Ok(text.chars().next().map(|code| Number::Int(code as i64)));
            }
            _ => self.heap.functor(cell).ok_or_else(|| Error::expected("evaluable", cell))?,
        };

        match (self.functions.get(functor), self.heap.arguments(cell)) {
            (Some(function), arguments) => {
                tasks.push(Task::Apply(function));
                tasks.extend(arguments.iter().rev().map(|&argument| Task::Evaluate(argument)));
            }
            (None, &[only, tail]) if functor == Functor::LIST && self.heap.resolve(tail) == Cell::NIL => {
                let only = self.heap.resolve(only);
                let mut letters = only.as_atom().map_or("", |name| self.program.atoms.name(name)).chars();
                let code =
                    only.as_int().or(letters.next().filter(|_| letters.next().is_none()).map(|letter| letter as i64));
                return code.map(|code| Some(Number::Int(code))).ok_or_else(|| Error::expected("character", only));
            }
            (None, _) => return Err(ErrorKind::Type("evaluable", self.heap.indicator(functor)).into()),
        }
        Ok(None)
    }
}
