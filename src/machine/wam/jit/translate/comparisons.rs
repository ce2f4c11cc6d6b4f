//! The instructions that test: comparisons of numbers and of terms, and type tests.

use super::Translator;
use super::arithmetic::Number;
use super::builder::{Test, Word};
use super::state::{Resolved, Tags, tags_of};
use super::terms::POINTERS;
use crate::machine::instruction::{Register, Relation, TYPE_BIG, TYPE_FLOAT, TYPE_RATIO, TYPE_STRING};
use crate::machine::wam::jit::flow;
use crate::machine::wam::jit::profile::Kinds;
use crate::term::{Cell, Functor, Tag};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};

const BLOB_TYPES: u16 = TYPE_FLOAT | TYPE_BIG | TYPE_STRING | TYPE_RATIO;

/// The test whether two small integers are in a relation.
pub fn relation_test(relation: Relation, left: Word, right: Word) -> Test {
    let condition = match relation & 0b111 {
        0b001 => IntCC::SignedLessThan,
        0b010 => IntCC::Equal,
        0b011 => IntCC::SignedLessThanOrEqual,
        0b100 => IntCC::SignedGreaterThan,
        0b101 => IntCC::NotEqual,
        0b110 => IntCC::SignedGreaterThanOrEqual,
        all_or_none => return Test::equal(i64::from(all_or_none), 0b111),
    };
    Test::new(condition, left, right)
}

impl Translator<'_> {
    /// Ends the path of a test or a unification whose outcome is known.
    pub fn conclude(&mut self, holds: bool) {
        let instruction = self.routine.instructions[self.position];
        match flow::otherwise(instruction) {
            _ if holds => self.go_to(flow::target(self.position, flow::then(instruction))),
            Some(offset) => self.go_to(flow::target(self.position, offset)),
            None => self.fail(),
        }
    }

    /// Ends the path on which `test` holds with that outcome, and stays on the other.
    pub fn conclude_if(&mut self, test: Test, holds: bool) {
        self.when(test, |translator| translator.conclude(holds));
    }

    /// Ends the path of a test. The outcome that has been more frequent falls through.
    fn decide(&mut self, test: Test) {
        let then = flow::target(self.position, flow::then(self.routine.instructions[self.position]));
        let usually_holds = self.routine.count(then) >= self.routine.count(self.position) / 2;
        self.conclude_if(if usually_holds { test.negated() } else { test }, !usually_holds);
        self.conclude(usually_holds);
    }

    /// An arithmetic comparison, or one in the standard order.
    pub fn compare(&mut self, relation: Relation, operands: [Number; 2]) {
        if let Some(([left, right], _)) = self.small_integers(operands) {
            self.decide(relation_test(relation, left, right));
        }
    }

    pub fn compare_floats(&mut self, relation: Relation, operands: [Number; 2]) {
        let [left, right] = operands.map(|operand| self.float(operand));
        let is_unordered = self.builder.ins().fcmp(FloatCC::Unordered, left, right);
        self.exit_if(Test::Flag(is_unordered, true));

        let condition = match relation & 0b111 {
            0b000 => FloatCC::Unordered,
            0b001 => FloatCC::LessThan,
            0b010 => FloatCC::Equal,
            0b011 => FloatCC::LessThanOrEqual,
            0b100 => FloatCC::GreaterThan,
            0b101 => FloatCC::NotEqual,
            0b110 => FloatCC::GreaterThanOrEqual,
            _ => FloatCC::Ordered,
        };
        let holds = self.builder.ins().fcmp(condition, left, right);
        self.decide(Test::Flag(holds, true));
    }

    pub fn identical(&mut self, expected: bool, registers: [Register; 2], met: [Kinds; 2]) {
        let exit = self.exit_block();
        let left = self.resolve(registers[0], met[0], exit);
        let right = self.resolve(registers[1], met[1], exit);
        self.conclude_if(Test::equal(left.cell, right.cell), expected);

        // Different cells are different terms, unless both point to the same kind of thing.
        if left.tags & right.tags & POINTERS != 0 {
            let difference = self.builder.xor(left.cell, right.cell);
            let have_same_tag = self.has_tag(difference, Tag::Var);
            self.when(have_same_tag, |translator| {
                let fallback = translator.fallback_block(met[0].tags() & met[1].tags() & POINTERS != 0);
                let is_pointer = translator.has_one_of(left.cell, POINTERS);
                translator.builder.branch(is_pointer, fallback, &[]);
                translator.conclude(!expected);
            });
        }
        self.conclude(!expected);
    }

    pub fn identical_constant(&mut self, expected: bool, register: Register, constant: Cell, met: Kinds) {
        let exit = self.exit_block();
        let is_identical = Test::equal(self.resolve(register, met, exit).cell, constant);
        self.decide(if expected { is_identical } else { is_identical.negated() });
    }

    pub fn may_match(&mut self, register: Register, key: Cell, met: Kinds) {
        let tag = if key == Cell::functor(Functor::LIST) { Tag::List } else { Tag::Struct };
        let cases = self.cases(register, (!key.is_immediate()).then_some(tag), met);
        self.on(cases.unbound, |translator| translator.conclude(true));
        self.on(cases.other, |translator| match key.is_immediate() {
            true => translator.decide(Test::equal(translator.state.resolved(register).cell, key)),
            false => translator.conclude(false),
        });
        self.on(cases.matching, |translator| {
            if tag == Tag::Struct {
                let term = translator.state.resolved(register);
                let functor = translator.load_cell(term.cell.plus(-(Tag::Struct as i64)));
                translator.conclude_if(Test::different(functor, key), false);
                translator.state.learn(register, Resolved { functor: Some(key), ..term });
            }
            translator.conclude(true);
        });
    }

    pub fn has_type(&mut self, register: Register, types: u16, met: Kinds) {
        let cases = self.cases(register, None, met);
        self.on(cases.unbound, |translator| translator.conclude(types & 1 << Tag::Var as u16 != 0));
        self.on(cases.other, |translator| translator.has_type_if_bound(register, types, met));
    }

    fn has_type_if_bound(&mut self, register: Register, types: u16, met: Kinds) {
        let mut term = self.state.resolved(register);
        let mut tags = types as Tags & !tags_of(Tag::Boxed);
        if types & BLOB_TYPES == BLOB_TYPES {
            tags |= tags_of(Tag::Boxed);
        } else if types & BLOB_TYPES != 0 && term.tags & tags_of(Tag::Boxed) != 0 {
            // It depends on what the blob holds.
            let fallback = self.fallback_block(met.has(Kinds::BLOB | Kinds::FLOAT));
            let is_blob = self.has_tag(term.cell, Tag::Boxed);
            self.builder.branch(is_blob, fallback, &[]);
            term.tags &= !tags_of(Tag::Boxed);
        }

        let holding = term.tags & tags;
        if holding == 0 || holding == term.tags {
            return self.conclude(holding != 0);
        }
        let holds = self.has_one_of(term.cell, holding);
        self.when(holds.negated(), |translator| {
            translator.state.learn(register, Resolved { tags: term.tags & !holding, ..term });
            translator.conclude(false);
        });
        self.state.learn(register, Resolved { tags: holding, ..term });
        self.conclude(true);
    }
}
