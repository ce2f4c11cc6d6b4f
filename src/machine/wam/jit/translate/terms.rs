//! Matching, building and unifying terms. Read mode and write mode are separate paths, up to the end of a structure.

use super::Translator;
use super::builder::{Test, Word};
use super::paths::Path;
use super::resolve::Cases;
use super::state::{Field, IMMEDIATE, LEFT, Progress, RIGHT, Resolved, Structure, Term, UNBOUND, tags_of};
use crate::machine::instruction::{Instruction, Register};
use crate::machine::wam::jit::layout::CELL;
use crate::machine::wam::jit::profile::Kinds;
use crate::machine::wam::jit::runtime::{self, FAILED, HAS_WOKEN, SUCCEEDED};
use crate::term::{Cell, Tag};

/// The tags of terms that may be equal although their cells differ.
pub const POINTERS: u8 = tags_of(Tag::Struct) | tags_of(Tag::List) | tags_of(Tag::Boxed);

/// Binding and unification.
impl Translator<'_> {
    /// Binds a variable. It may exit, so nothing else may have been written yet.
    pub fn bind(&mut self, variable: Resolved, value: Word, met: Kinds) {
        match self.state.guard.as_ref().map(|guard| &guard.progress) {
            _ if variable.is_young => {}
            Some(Progress::Deferred { bound, .. }) => {
                self.need_trail(bound.len() + 1);
                if let Some(Progress::Deferred { bound, .. }) =
                    self.state.guard.as_mut().map(|guard| &mut guard.progress)
                {
                    bound.push(variable.cell);
                }
            }
            _ => self.trail_if_old(variable.cell, !met.has(Kinds::OLD)),
        }
        self.store_cell(variable.cell, value);
        self.state.unlearn(|_, known| known.tags & UNBOUND != 0 && !known.cell.surely_differs_from(variable.cell));
    }

    /// Unifies a register with an atom or a small integer, and goes on.
    pub fn get_constant(&mut self, register: Register, constant: Cell, met: Kinds) {
        let Cases { unbound, other, .. } = self.cases(register, None, met);
        self.on(other, |translator| {
            let cell = translator.state.resolved(register).cell;
            match cell.as_constant() {
                Some(_) if cell != constant.into() => return translator.fail(),
                Some(_) => {}
                None => translator.fail_if(Test::different(cell, constant)),
            }
            translator.go_on();
        });
        self.on(unbound, |translator| {
            translator.bind(translator.state.resolved(register), constant.into(), met);
            translator.go_on();
        });
    }

    /// Unifies two terms, and goes on.
    pub fn unify(&mut self, terms: [Term; 2], met: [Kinds; 2]) {
        self.state.set(LEFT, terms[0]);
        self.state.set(RIGHT, terms[1]);

        // Each path on which there is a variable to bind puts that into `LEFT`, and its value into `RIGHT`.
        let mut bindings = Vec::new();
        let left = self.cases(LEFT, None, met[0]);
        self.on(left.other, |translator| {
            let right = translator.cases(RIGHT, None, met[1]);
            translator.on(right.other, |translator| translator.unify_bound(met[0].tags() & met[1].tags()));
            translator.on(right.unbound, |translator| bindings.push(translator.about_to_bind(RIGHT, LEFT)));
        });
        self.on(left.unbound, |translator| {
            let right = translator.cases(RIGHT, None, met[1]);
            translator.on(right.other, |translator| bindings.push(translator.about_to_bind(LEFT, RIGHT)));
            translator.on(right.unbound, |translator| bindings.push(translator.about_to_alias()));
        });

        if self.join(bindings) {
            let value = self.peek(RIGHT);
            self.bind(self.state.resolved(LEFT), value, met[0] | met[1]);
            self.conclude(true);
        }
    }

    fn about_to_bind(&mut self, variable: Register, value: Register) -> Path {
        let variable = self.state.resolved(variable);
        let value = self.state.resolved(value);
        self.state.set(LEFT, variable);
        self.state.set(RIGHT, value);
        self.suspend()
    }

    /// Of two variables, the younger is bound to the older.
    fn about_to_alias(&mut self) -> Path {
        let [left, right] = [LEFT, RIGHT].map(|register| self.state.resolved(register));
        self.conclude_if(Test::equal(left.cell, right.cell), true);
        let younger = self.builder.maximum(left.cell, right.cell);
        let older = self.builder.select(Test::below(left.cell, right.cell), left.cell, right.cell);
        self.state.set(LEFT, Resolved { is_young: left.is_young || right.is_young, ..Resolved::new(younger, UNBOUND) });
        self.state.set(RIGHT, Resolved::new(older, UNBOUND));
        self.suspend()
    }

    /// Unifies the terms in `LEFT` and `RIGHT`, which are bound. Both have been seen to have the tags `shared`.
    fn unify_bound(&mut self, shared: u8) {
        let [left, right] = [LEFT, RIGHT].map(|register| self.state.resolved(register));
        let different = self.split(Test::different(left.cell, right.cell));
        self.conclude(true);

        self.resume(different);
        if left.tags & right.tags & POINTERS == 0 {
            return self.conclude(false);
        }
        if left.tags & IMMEDIATE != 0 {
            let is_immediate = self.is_immediate(left.cell);
            self.conclude_if(is_immediate, false);
        }
        let difference = self.builder.xor(left.cell, right.cell);
        let have_same_tag = self.has_tag(difference, Tag::Var);
        self.conclude_if(have_same_tag.negated(), false);
        if shared & POINTERS == 0 { self.exit() } else { self.unify_deeply(left.cell, right.cell) }
    }

    fn unify_deeply(&mut self, left: Word, right: Word) {
        self.store_guard();
        self.flush_field(Field::HeapTop);
        self.flush_field(Field::Fuel);
        let is_trial = matches!(self.routine.instructions[self.position], Instruction::TryUnify { .. });
        let function = if is_trial { runtime::try_unify } else { runtime::unify };
        let outcome = self.builder.call(function as *const (), &[self.machine, left, right]);
        self.state.forget_field(Field::Fuel);
        self.state.trail_room = 0;
        self.state.unlearn(|_, known| known.tags & UNBOUND != 0);

        self.when(Test::different(outcome, SUCCEEDED), |translator| {
            let rare = Path { block: translator.builder.block(true), state: translator.state.clone() };
            translator.builder.branch(Test::different(outcome, FAILED), rare.block, &[]);
            translator.conclude(false);

            translator.resume(rare);
            translator.builder.branch(Test::different(outcome, HAS_WOKEN), translator.blocks.returning, &[outcome]);
            translator.exit_to(translator.position + usize::from(!is_trial));
        });
        self.conclude(true);
    }
}

/// Structures.
impl Translator<'_> {
    fn start_structure(&mut self, first_argument: Option<Word>, arity: usize) {
        self.state.structure = Some(Structure { is_new: first_argument.is_none(), arguments_left: arity });
        if let Some(address) = first_argument {
            self.state.cache_field(Field::Argument, address, false);
        }
    }

    /// Moves on to the next argument. In read mode, it returns the one that it has passed.
    fn next_argument(&mut self) -> Option<Term> {
        let structure = self.state.structure.expect("an argument follows the start of its structure");
        let arguments_left = structure.arguments_left - 1;
        self.state.structure = (arguments_left > 0).then_some(Structure { arguments_left, ..structure });
        if structure.is_new {
            return None;
        }
        let address = self.field(Field::Argument);
        self.state.cache_field(Field::Argument, address.plus(CELL), false);
        if arguments_left == 0 {
            self.state.forget_field(Field::Argument);
        }
        Some(Term::unknown(self.load_cell(address)))
    }

    /// Starts to match a register with a structure, or with a list if there is no functor. `read` or `write` ends each path.
    fn get_compound(
        &mut self,
        register: Register,
        functor: Option<Cell>,
        met: Kinds,
        read: impl FnOnce(&mut Self),
        write: impl FnOnce(&mut Self),
    ) {
        let tag = if functor.is_some() { Tag::Struct } else { Tag::List };
        let arity = functor.map_or(2, |functor| functor.to_functor().arity);
        let Cases { matching, unbound, other } = self.cases(register, Some(tag), met);
        self.on(other, Self::fail);

        self.on(matching, |translator| {
            let term = translator.state.resolved(register);
            let mut address = term.cell.plus(-(tag as i64));
            if let Some(functor) = functor {
                if term.functor != Some(functor) {
                    let own = translator.load_cell(address);
                    translator.fail_if(Test::different(own, functor));
                    translator.state.learn(register, Resolved { functor: Some(functor), ..term });
                }
                address = address.plus(CELL);
            }
            translator.start_structure(Some(address), arity);
            read(translator);
        });

        self.on(unbound, |translator| {
            translator.need_heap(3);
            let term = translator.field(Field::HeapTop).plus(tag as i64);
            translator.bind(translator.state.resolved(register), term, met);
            if let Some(functor) = functor {
                translator.push(functor.into());
            }
            translator.start_structure(None, arity);
            write(translator);
        });
    }

    pub fn get_structure(&mut self, register: Register, functor: Option<Cell>, met: Kinds) {
        self.get_compound(register, functor, met, Self::go_on, Self::go_on);
    }

    pub fn get_list_variables(&mut self, register: Register, parts: [Register; 2], met: Kinds) {
        let take_apart = |translator: &mut Self| translator.unify_variables(&parts);
        self.get_compound(register, None, met, take_apart, take_apart);
    }

    pub fn get_list_value_variable(&mut self, register: Register, [head, tail]: [Register; 2], met: [Kinds; 3]) {
        let read = |translator: &mut Self| {
            let value = translator.get(head);
            let parts = [translator.next_argument(), translator.next_argument()];
            let [Some(first), Some(rest)] = parts else { unreachable!("the list is being read") };
            translator.state.set(tail, rest);
            translator.unify([first, value], [met[1], met[2]]);
        };
        let write = |translator: &mut Self| {
            let value = translator.peek(head);
            translator.next_argument();
            translator.push(value);
            translator.unify_variables(&[tail]);
        };
        self.get_compound(register, None, met[0], read, write);
    }

    /// Puts the next arguments into these registers, and goes on.
    pub fn unify_variables(&mut self, registers: &[Register]) {
        if self.state.structure.is_some_and(|structure| structure.is_new) {
            self.need_heap(registers.len());
        }
        for &register in registers {
            let term = self.next_argument().unwrap_or_else(|| self.push_variable().into());
            self.state.set(register, term);
        }
        self.go_on();
    }

    pub fn unify_value(&mut self, register: Register, met: [Kinds; 2]) {
        match self.next_argument() {
            Some(argument) => {
                let value = self.get(register);
                self.unify([argument, value], met);
            }
            None => {
                let cell = self.peek(register);
                self.write_argument(cell);
            }
        }
    }

    pub fn unify_constant(&mut self, constant: Cell, met: Kinds) {
        match self.next_argument() {
            Some(argument) => {
                self.state.set(LEFT, argument);
                self.get_constant(LEFT, constant, met);
            }
            None => self.write_argument(constant.into()),
        }
    }

    fn write_argument(&mut self, cell: Word) {
        self.need_heap(1);
        self.push(cell);
        self.go_on();
    }

    pub fn put_variable(&mut self, register: Register) {
        self.need_heap(1);
        let variable = self.push_variable();
        self.state.set(register, variable);
        self.go_on();
    }

    /// Starts to build a structure, or a list if there is no functor.
    pub fn put_structure(&mut self, register: Register, functor: Option<Cell>) {
        self.need_heap(1);
        let tag = if functor.is_some() { Tag::Struct } else { Tag::List };
        let term = self.field(Field::HeapTop).plus(tag as i64);
        if let Some(functor) = functor {
            self.push(functor.into());
        }
        self.state.set(register, Resolved { functor, ..Resolved::new(term, tags_of(tag)) });
        self.start_structure(None, functor.map_or(2, |functor| functor.to_functor().arity));
        self.go_on();
    }

    pub fn put_pair(&mut self, register: Register, parts: [Register; 2]) {
        self.need_heap(2);
        let [head, tail] = parts.map(|part| self.peek(part));
        let pair = self.push(head);
        self.push(tail);
        self.state.set(register, Resolved::new(pair.plus(Tag::List as i64), tags_of(Tag::List)));
        self.go_on();
    }

    /// `arg/3`, for a structure and a position that is not negative.
    pub fn argument(&mut self, register: Register, [position, term]: [Register; 2], met: [Kinds; 2]) {
        let exit = self.exit_block();
        let position = self.expect(position, Tag::Int, met[0], exit).cell;
        let term = self.expect(term, Tag::Struct, met[1], exit).cell.plus(-(Tag::Struct as i64));

        // A small integer without its tag counts bytes.
        let functor = self.load_cell(term);
        let size = self.size_of_arguments(functor);
        let distance = position.plus(-(Tag::Int as i64));
        self.when(Test::below(distance.plus(-CELL), size).negated(), |translator| {
            translator.exit_if(Test::below(i64::MAX, distance));
            translator.fail();
        });

        let address = self.builder.add(term, distance);
        let argument = self.load_cell(address);
        self.state.set(register, Term::unknown(argument));
        self.go_on();
    }
}
