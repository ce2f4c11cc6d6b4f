//! A thin layer over Cranelift's instructions, in which every value is a 64-bit word and constants fold.

use crate::term::Cell;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, Function, InsertBuilder, InstBuilder, JumpTableData, MemFlags, Signature, Value,
};

/// A value plus a constant, or just a constant. The sum is computed only where it cannot become part of an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    base: Option<Value>,
    offset: i64,
}

impl Word {
    pub fn plus(self, offset: i64) -> Self {
        Self { offset: self.offset.wrapping_add(offset), ..self }
    }

    pub fn as_constant(self) -> Option<i64> {
        self.base.is_none().then_some(self.offset)
    }

    /// Whether the two words are different whatever their values are.
    pub fn surely_differs_from(self, other: Self) -> bool {
        self.base == other.base && self.offset != other.offset
    }
}

impl From<Value> for Word {
    fn from(value: Value) -> Self {
        Self { base: Some(value), offset: 0 }
    }
}

impl From<i64> for Word {
    fn from(offset: i64) -> Self {
        Self { base: None, offset }
    }
}

impl From<Cell> for Word {
    fn from(cell: Cell) -> Self {
        (cell.bits() as i64).into()
    }
}

/// The condition of a branch.
#[derive(Clone, Copy)]
pub enum Test {
    Compare(IntCC, Word, Word),
    /// Whether a truth value of Cranelift's is this one.
    Flag(Value, bool),
}

impl Test {
    pub fn new(condition: IntCC, left: impl Into<Word>, right: impl Into<Word>) -> Self {
        Self::Compare(condition, left.into(), right.into())
    }

    pub fn equal(left: impl Into<Word>, right: impl Into<Word>) -> Self {
        Self::new(IntCC::Equal, left, right)
    }

    pub fn different(left: impl Into<Word>, right: impl Into<Word>) -> Self {
        Self::new(IntCC::NotEqual, left, right)
    }

    /// `left < right`, without signs.
    pub fn below(left: impl Into<Word>, right: impl Into<Word>) -> Self {
        Self::new(IntCC::UnsignedLessThan, left, right)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Compare(condition, left, right) => Self::Compare(condition.complement(), left, right),
            Self::Flag(flag, expected) => Self::Flag(flag, !expected),
        }
    }
}

/// Adds instructions to the end of the current block.
pub struct Builder<'a> {
    cursor: FuncCursor<'a>,
}

/// Blocks and branches.
impl<'a> Builder<'a> {
    pub fn new(function: &'a mut Function) -> Self {
        Self { cursor: FuncCursor::new(function) }
    }

    /// Cranelift's own builder, for what this one lacks.
    pub fn ins(&mut self) -> InsertBuilder<'_, &mut FuncCursor<'a>> {
        self.cursor.ins()
    }

    /// A new block. The code of cold ones is put at the end.
    pub fn block(&mut self, is_cold: bool) -> Block {
        let block = self.cursor.func.dfg.make_block();
        self.cursor.func.layout.append_block(block);
        if is_cold {
            self.cursor.func.layout.set_cold(block);
        }
        block
    }

    pub fn parameter(&mut self, block: Block) -> Word {
        self.cursor.func.dfg.append_block_param(block, I64).into()
    }

    pub fn switch_to(&mut self, block: Block) {
        self.cursor.goto_bottom(block);
    }

    pub fn current(&self) -> Block {
        self.cursor.current_block().expect("the builder is always in a block")
    }

    pub fn is_cold(&self, block: Block) -> bool {
        self.cursor.func.layout.is_cold(block)
    }

    /// A new block that is cold if the current one is.
    pub fn similar_block(&mut self) -> Block {
        self.block(self.is_cold(self.current()))
    }

    fn arguments(&mut self, words: &[Word]) -> Vec<BlockArg> {
        words.iter().map(|&word| self.value(word).into()).collect()
    }

    pub fn jump(&mut self, block: Block, words: &[Word]) {
        let arguments = self.arguments(words);
        self.ins().jump(block, &arguments);
    }

    /// Goes to `target` if the test holds, and otherwise falls through to a new block, which becomes the current one.
    pub fn branch(&mut self, test: Test, target: Block, words: &[Word]) {
        let arguments = self.arguments(words);
        let next = self.similar_block();
        match test {
            Test::Flag(flag, false) => self.ins().brif(flag, next, &[], target, &arguments),
            _ => {
                let flag = self.flag(test);
                self.ins().brif(flag, target, &arguments, next, &[])
            }
        };
        self.switch_to(next);
    }

    fn flag(&mut self, test: Test) -> Value {
        match test {
            Test::Compare(condition, left, right) => {
                let left = self.value(left);
                let right = self.value(right);
                self.ins().icmp(condition, left, right)
            }
            Test::Flag(flag, true) => flag,
            Test::Flag(flag, false) => self.ins().bxor_imm(flag, 1),
        }
    }

    /// Goes to the block that the low half of `index` picks.
    pub fn jump_by_table(&mut self, index: Word, targets: &[Block], otherwise: Block) {
        let index = self.value(index);
        let index = self.ins().ireduce(I32, index);
        let graph = &mut self.cursor.func.dfg;
        let targets: Vec<_> = targets.iter().map(|&target| graph.block_call(target, &[])).collect();
        let otherwise = graph.block_call(otherwise, &[]);
        let table = self.cursor.func.create_jump_table(JumpTableData::new(otherwise, &targets));
        self.ins().br_table(index, table);
    }

    pub fn return_word(&mut self, word: impl Into<Word>) {
        // A result must be in a fixed register. If it were the very parameter that hundreds of jumps pass, allocating that
        // would take quadratic time.
        let value = self.apply(word, 0, |builder, word, zero| builder.ins().iadd(word, zero));
        self.ins().return_(&[value]);
    }

    /// Calls an `extern "C"` function from words to a word.
    pub fn call(&mut self, function: *const (), words: &[Word]) -> Word {
        let mut signature = Signature::new(self.cursor.func.signature.call_conv);
        signature.params.resize(words.len(), AbiParam::new(I64));
        signature.returns.push(AbiParam::new(I64));
        let signature = self.cursor.func.import_signature(signature);
        let values: Vec<Value> = words.iter().map(|&word| self.value(word)).collect();
        let function = self.value(function.expose_provenance() as i64);
        let call = self.ins().call_indirect(signature, function, &values);
        self.cursor.func.dfg.first_result(call).into()
    }
}

/// Arithmetic, which wraps around.
impl Builder<'_> {
    pub fn value(&mut self, word: impl Into<Word>) -> Value {
        let Word { base, offset } = word.into();
        if let (Some(base), 0) = (base, offset) {
            return base;
        }
        let constant = self.ins().iconst(I64, offset);
        base.map_or(constant, |base| self.ins().iadd(base, constant))
    }

    /// Applies one of Cranelift's instructions to two words.
    pub fn apply<T>(
        &mut self,
        left: impl Into<Word>,
        right: impl Into<Word>,
        instruction: impl FnOnce(&mut Self, Value, Value) -> T,
    ) -> T {
        let left = self.value(left);
        let right = self.value(right);
        instruction(self, left, right)
    }

    pub fn add(&mut self, left: Word, right: Word) -> Word {
        let base = match (left.base, right.base) {
            (Some(left), Some(right)) => Some(self.ins().iadd(left, right)),
            (left, right) => left.or(right),
        };
        Word { base, offset: left.offset.wrapping_add(right.offset) }
    }

    pub fn multiply(&mut self, word: Word, factor: i64) -> Word {
        let base = word.base.map(|base| match factor {
            1.. if factor.count_ones() == 1 => self.ins().ishl_imm(base, i64::from(factor.trailing_zeros())),
            _ => self.ins().imul_imm(base, factor),
        });
        Word { base, offset: word.offset.wrapping_mul(factor) }
    }

    pub fn shift_right(&mut self, word: Word, bits: i64) -> Word {
        self.apply(word, bits, |builder, word, bits| builder.ins().ushr(word, bits)).into()
    }

    pub fn shift_right_signed(&mut self, word: Word, bits: i64) -> Word {
        match word.as_constant() {
            Some(constant) => (constant >> bits).into(),
            None => self.apply(word, bits, |builder, word, bits| builder.ins().sshr(word, bits)).into(),
        }
    }

    pub fn and(&mut self, left: Word, right: impl Into<Word>) -> Word {
        self.apply(left, right, |builder, left, right| builder.ins().band(left, right)).into()
    }

    pub fn xor(&mut self, left: Word, right: impl Into<Word>) -> Word {
        self.apply(left, right, |builder, left, right| builder.ins().bxor(left, right)).into()
    }

    pub fn select(&mut self, test: Test, then: Word, otherwise: Word) -> Word {
        let flag = self.flag(test);
        self.apply(then, otherwise, |builder, then, otherwise| builder.ins().select(flag, then, otherwise)).into()
    }

    /// The greater of two words, without signs.
    pub fn maximum(&mut self, left: Word, right: Word) -> Word {
        self.select(Test::below(left, right), right, left)
    }
}

/// Memory.
impl Builder<'_> {
    fn address(&mut self, word: Word) -> (Value, i32) {
        match (word.base, i32::try_from(word.offset)) {
            (Some(base), Ok(offset)) => (base, offset),
            _ => (self.value(word), 0),
        }
    }

    pub fn load(&mut self, address: Word) -> Word {
        let (base, offset) = self.address(address);
        self.ins().load(I64, MemFlags::trusted(), base, offset).into()
    }

    pub fn load_32(&mut self, address: Word) -> Word {
        let (base, offset) = self.address(address);
        self.ins().uload32(MemFlags::trusted(), base, offset).into()
    }

    pub fn load_float(&mut self, address: Word) -> Value {
        let (base, offset) = self.address(address);
        self.ins().load(F64, MemFlags::trusted(), base, offset)
    }

    /// Stores a word, or a float.
    pub fn store(&mut self, address: Word, word: impl Into<Word>) {
        let value = self.value(word);
        let (base, offset) = self.address(address);
        self.ins().store(MemFlags::trusted(), value, base, offset);
    }

    pub fn store_32(&mut self, address: Word, word: impl Into<Word>) {
        let value = self.value(word);
        let (base, offset) = self.address(address);
        self.ins().istore32(MemFlags::trusted(), value, base, offset);
    }

    pub fn store_16(&mut self, address: Word, word: impl Into<Word>) {
        let value = self.value(word);
        let (base, offset) = self.address(address);
        self.ins().istore16(MemFlags::trusted(), value, base, offset);
    }
}
