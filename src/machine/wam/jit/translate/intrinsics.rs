//! The usual cases of a few built-ins that inner loops are full of. Their other cases call the built-in.

use super::Translator;
use super::arithmetic::Number;
use super::builder::{Test, Word};
use super::state::{Field, IMMEDIATE, Resolved, Tags, UNBOUND, tags_of};
use crate::machine::instruction::Register;
use crate::machine::wam::jit::layout::{ARITY_SHIFT, CELL, NAME_SHIFT};
use crate::machine::wam::jit::plan::Intrinsic;
use crate::machine::wam::jit::profile::Kinds;
use crate::term::{Cell, Functor, Tag, atom};
use cranelift_codegen::ir::condcodes::IntCC;

/// The greatest arity of a term that `functor/3` makes in native code.
const MAX_MADE_ARITY: i64 = 16;

impl Translator<'_> {
    /// Translates a call of a built-in with three arguments.
    pub fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: [Register; 3], met: [Kinds; 3]) {
        let [first, second, third] = arguments;
        match intrinsic {
            Intrinsic::Compare if self.young_variable(first).is_some() => self.compare_three_ways(arguments, met),
            Intrinsic::Functor if met[0].is_only(Kinds::UNBOUND) => self.make_skeleton(arguments, met),
            Intrinsic::Functor => match [second, third].map(|register| self.young_variable(register)) {
                [Some(name), Some(arity)] if name.surely_differs_from(arity) => self.read_functor(arguments, met[0]),
                _ => self.call_general_handler(),
            },
            Intrinsic::Compare => self.call_general_handler(),
        }
    }

    /// The variable in a register, if that is known to be unbound and young.
    fn young_variable(&self, register: Register) -> Option<Word> {
        let resolved = self.state.slot(register)?.term.resolved?;
        resolved.is_young.then_some(resolved.cell)
    }

    /// Binds the young variables in these registers, counts the call, and goes on.
    fn give_results(&mut self, results: &[(Register, Word, Tags)]) {
        let variables: Vec<Word> = results.iter().map(|result| self.state.resolved(result.0).cell).collect();
        self.state.unlearn(|_, known| known.tags & UNBOUND != 0);
        for (&(register, cell, tags), variable) in results.iter().zip(variables) {
            self.store_cell(variable, cell);
            self.state.learn(register, Resolved::new(cell, tags));
        }
        self.count_builtin();
    }

    fn count_builtin(&mut self) {
        let fuel = self.field(Field::Fuel);
        self.set_field(Field::Fuel, fuel.plus(-1));
        self.go_on();
    }

    fn compare_three_ways(&mut self, [order, left, right]: [Register; 3], met: [Kinds; 3]) {
        let operands = [Number::Register(left, met[1]), Number::Register(right, met[2])];
        let Some(([left, right], _)) = self.small_integers(operands) else { return };
        let [less, equal, greater] = [atom::LESS, atom::EQUALS, atom::GREATER].map(|name| Word::from(Cell::atom(name)));
        let unless_less = self.builder.select(Test::equal(left, right), equal, greater);
        let symbol = self.builder.select(Test::new(IntCC::SignedLessThan, left, right), less, unless_less);
        self.give_results(&[(order, symbol, tags_of(Tag::Atom))]);
    }

    /// `functor(+Term, -Name, -Arity)`, for a structure or a small constant.
    fn read_functor(&mut self, [term, name, arity]: [Register; 3], met: Kinds) {
        let fallback = self.fallback_block(met.tags() & !(tags_of(Tag::Struct) | IMMEDIATE) != 0);
        let cases = self.cases_or(term, Some(Tag::Struct), met, fallback);
        self.on(cases.unbound, |translator| translator.builder.jump(fallback, &[]));

        self.on(cases.other, |translator| {
            let constant = translator.state.resolved(term).cell;
            let is_immediate = translator.is_immediate(constant);
            translator.builder.branch(is_immediate.negated(), fallback, &[]);
            translator.give_results(&[(name, constant, IMMEDIATE), (arity, Cell::int(0).into(), tags_of(Tag::Int))]);
        });

        self.on(cases.matching, |translator| {
            let address = translator.state.resolved(term).cell.plus(-(Tag::Struct as i64));
            let functor = translator.load_cell(address);
            let size = translator.size_of_arguments(functor);
            translator.builder.branch(Test::equal(size, 0), fallback, &[]);
            let number = translator.builder.shift_right(functor, NAME_SHIFT);
            let own_name = translator.builder.multiply(number, CELL).plus(Tag::Atom as i64);
            let own_arity = size.plus(Tag::Int as i64);
            translator.give_results(&[(name, own_name, tags_of(Tag::Atom)), (arity, own_arity, tags_of(Tag::Int))]);
        });
    }

    /// The bytes that the arguments of a structure take, which is also its arity as a small integer without the tag.
    pub fn size_of_arguments(&mut self, functor: Word) -> Word {
        let arity = self.builder.and(functor, i64::from(u32::MAX) >> ARITY_SHIFT << ARITY_SHIFT);
        self.builder.shift_right(arity, ARITY_SHIFT - i64::from(CELL.trailing_zeros()))
    }

    /// `functor(-Term, +Name, +Arity)`, for an atom and a few arguments.
    fn make_skeleton(&mut self, [term, name, arity]: [Register; 3], met: [Kinds; 3]) {
        // The profile does not tell how large the arities have been.
        let fallback = self.fallback_block(true);
        let name = self.expect(name, Tag::Atom, met[1], fallback).cell;
        let size = self.expect(arity, Tag::Int, met[2], fallback).cell.plus(-(Tag::Int as i64));
        self.builder.branch(Test::below(size.plus(-CELL), MAX_MADE_ARITY * CELL).negated(), fallback, &[]);
        self.builder.branch(Test::equal(name, Cell::atom(Functor::LIST.name)), fallback, &[]);

        let cases = self.cases_or(term, None, met[0], fallback);
        self.on(cases.other, |translator| translator.builder.jump(fallback, &[]));
        self.on(cases.unbound, |translator| {
            translator.need_heap(1 + MAX_MADE_ARITY as usize);
            let structure = translator.field(Field::HeapTop).plus(Tag::Struct as i64);
            translator.bind(translator.state.resolved(term), structure, met[0]);

            let name = translator.builder.multiply(name.plus(-(Tag::Atom as i64)), (1 << NAME_SHIFT) / CELL);
            let arity = translator.builder.multiply(size, (1 << ARITY_SHIFT) / CELL);
            let functor = translator.builder.add(name, arity);
            let first = translator.push(functor.plus(Tag::Header as i64)).plus(CELL);
            translator.push_variables(first, size);
            translator.count_builtin();
        });
    }

    /// Pushes `size` bytes of variables, at least one, at the top of the heap.
    fn push_variables(&mut self, top: Word, size: Word) {
        let end = self.builder.add(top, size);
        let end = Word::from(self.builder.value(end));
        self.set_field(Field::HeapTop, end);
        self.state.heap_room -= MAX_MADE_ARITY as usize;

        let head = self.builder.similar_block();
        let variable = self.builder.parameter(head);
        self.builder.jump(head, &[top]);
        self.builder.switch_to(head);
        self.store_cell(variable, variable);
        let next = Word::from(self.builder.value(variable.plus(CELL)));
        self.builder.branch(Test::different(next, end), head, &[next]);
    }
}
