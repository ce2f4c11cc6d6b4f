//! The dispatch loop.

use super::Machine;
use super::arithmetic::{BinaryId, holds};
use super::exceptions::Culprit;
use super::instruction::{
    Address, Copies, Instruction, Offset, Operand, Register, Service, TYPE_BIG, TYPE_FLOAT, TYPE_STRING,
};
use crate::program::PredicateId;
use crate::term::{Cell, Mark, Number, Result, Tag, View};

/// In place of the address of the next argument: the structure is new, and its arguments are pushed.
const WRITING: usize = 0;

impl Machine {
    /// Runs until the innermost query succeeds, fails or raises an error that it does not catch.
    pub(super) fn run(&mut self, start: Address) -> Result<bool> {
        let mut next = start;
        let mut argument = WRITING;
        loop {
            'succeeds: loop {
                let here = next;
                next = here.plus(1);
                macro_rules! require {
                    ($holds:expr) => {
                        if !$holds {
                            break 'succeeds;
                        }
                    };
                    ($holds:expr, $otherwise:expr) => {
                        if !$holds {
                            require!($otherwise != 0);
                            next = here.plus($otherwise);
                        }
                    };
                }
                macro_rules! attempt {
                    ($outcome:expr, $culprit:expr) => {
                        match $outcome {
                            Ok(value) => value,
                            Err(error) => {
                                next = self.raise(error, $culprit, here)?;
                                continue;
                            }
                        }
                    };
                }
                macro_rules! calculate {
                    ($function:expr, $register:expr, $left:expr, $right:expr) => {{
                        let value = attempt!(self.binary($function, self.x($left), $right), Culprit::Arithmetic);
                        self.set_x($register, value);
                    }};
                }
                match *here.instruction() {
                    Instruction::GetConstant { register, constant } => {
                        require!(self.unify_constant(self.x(register), constant))
                    }
                    Instruction::GetValue { register, other } => {
                        require!(self.unify_inline(self.x(register), self.x(other)))
                    }
                    Instruction::GetStruct { register, functor } => {
                        require!(self.get_struct(register, functor, &mut argument))
                    }
                    Instruction::GetList { register } => require!(self.get_list(register, &mut argument)),
                    Instruction::GetListVariables { register, head, tail } => {
                        require!(self.get_list(register, &mut argument));
                        self.unify_variables(head, tail, &mut argument);
                    }
                    Instruction::GetListValueVariable { register, head, tail } => {
                        require!(self.get_list(register, &mut argument));
                        require!(self.unify_value_variable(head, tail, argument));
                    }
                    Instruction::UnifyVariable { register } => self.unify_variable(register, &mut argument),
                    Instruction::UnifyVariables { first, second } => self.unify_variables(first, second, &mut argument),
                    Instruction::UnifyValue { register } => match self.next_argument(&mut argument) {
                        Some(cell) => require!(self.unify_inline(cell, self.x(register))),
                        None => self.heap.push(self.x(register)),
                    },
                    Instruction::UnifyConstant { constant } => match self.next_argument(&mut argument) {
                        Some(cell) => require!(self.unify_constant(cell, constant)),
                        None => self.heap.push(constant),
                    },

                    Instruction::PutVariable { register } => self.unify_variable(register, &mut { WRITING }),
                    Instruction::PutConstant { register, constant } => self.set_x(register, constant),
                    Instruction::PutStruct { register, functor } => {
                        self.set_x(register, Cell::pointer(Tag::Struct, self.heap.len()));
                        self.heap.push(functor);
                        argument = WRITING;
                    }
                    Instruction::PutList { register } => {
                        self.set_x(register, Cell::pointer(Tag::List, self.heap.len()));
                        argument = WRITING;
                    }
                    Instruction::PutPair { register, head, tail } => {
                        let pair = [self.x(head), self.x(tail)];
                        self.set_x(register, Cell::pointer(Tag::List, self.heap.len()));
                        self.heap.cells_mut().extend_from_slice(&pair);
                    }
                    Instruction::PutTerm { register, term } => {
                        let cell = self.heap.attach(&term);
                        self.set_x(register, cell);
                    }
                    Instruction::Move { ref copies, .. } => {
                        copies.iter().for_each(|&(to, from)| self.set_x(to, self.x(from)))
                    }
                    Instruction::Load { ref copies, .. } => {
                        copies.iter().for_each(|&(to, from)| self.set_x(to, self.y(from)))
                    }
                    Instruction::Save { ref copies, .. } => self.save(copies),
                    Instruction::Qualify { register, module } => self.qualify_register(register.into(), module),

                    Instruction::Add { register, left, right } => {
                        calculate!(BinaryId::ADD, register, left, self.x(right))
                    }
                    Instruction::Subtract { register, left, right } => {
                        calculate!(BinaryId::SUBTRACT, register, left, self.x(right))
                    }
                    Instruction::AddConstant { register, left, right } => {
                        calculate!(BinaryId::ADD, register, left, right)
                    }
                    Instruction::Binary { function, register, left, right } => {
                        calculate!(function, register, left, self.x(right))
                    }
                    Instruction::BinaryConstant { function, register, left, right } => {
                        calculate!(function, register, left, right)
                    }
                    Instruction::Unary { function, register, operand } => {
                        let value = attempt!(self.unary(function, self.x(operand)), Culprit::Arithmetic);
                        self.set_x(register, value);
                    }
                    Instruction::Evaluate { register, operand } => {
                        let value = attempt!(self.evaluate_to_cell(self.x(operand)), Culprit::Arithmetic);
                        self.set_x(register, value);
                    }

                    Instruction::Compare { relation, left, right, otherwise } => {
                        require!(
                            attempt!(self.compare(relation, self.x(left), self.x(right)), Culprit::Unknown),
                            otherwise
                        );
                    }
                    Instruction::CompareConstant { relation, left, otherwise, right } => {
                        require!(attempt!(self.compare(relation, self.x(left), right), Culprit::Unknown), otherwise);
                    }
                    Instruction::Order { relation, left, right, otherwise } => {
                        require!(
                            holds(relation, self.heap.compare(&self.program.atoms, self.x(left), self.x(right))),
                            otherwise
                        );
                    }
                    Instruction::Identical { expected, left, right, otherwise } => {
                        require!(self.heap.identical(self.x(left), self.x(right)) == expected, otherwise);
                    }
                    Instruction::IdenticalConstant { expected, left, otherwise, right } => {
                        require!((self.resolve(self.x(left)) == right) == expected, otherwise);
                    }
                    Instruction::HasType { register, types, otherwise } => {
                        require!(self.type_bit(register) & types != 0, otherwise)
                    }

                    Instruction::Allocate { slots } => self.allocate(slots.into()),
                    Instruction::AllocateSave { slots, ref copies, .. } => {
                        self.allocate(slots.into());
                        self.save(copies);
                    }
                    Instruction::Deallocate => self.deallocate(),
                    Instruction::Call { predicate, .. } => {
                        self.continuation = next;
                        next = attempt!(self.enter(predicate), Culprit::Unknown);
                    }
                    Instruction::Execute { predicate } => next = attempt!(self.enter(predicate), Culprit::Unknown),
                    Instruction::DeallocateExecute { predicate } => {
                        self.deallocate();
                        next = attempt!(self.enter(predicate), Culprit::Unknown);
                    }
                    Instruction::CallClosure { extra, module, .. } => {
                        (self.continuation, self.call_site) = (next, here);
                        next = attempt!(self.enter_closure(module, self.x(extra), extra.into()), Culprit::Unknown);
                    }
                    Instruction::ExecuteClosure { extra, module } => {
                        self.call_site = here;
                        next = attempt!(self.enter_closure(module, self.x(extra), extra.into()), Culprit::Unknown);
                    }
                    Instruction::Proceed => next = self.proceed(),
                    Instruction::DeallocateProceed => {
                        self.deallocate();
                        next = self.proceed();
                    }
                    Instruction::Inline { arity, native, module, ref arguments } => {
                        require!(attempt!(
                            self.call_inline(native, module, arguments, arity.into()),
                            Culprit::Native(native)
                        ));
                    }
                    Instruction::SetContext { module } => (self.context, self.call_site) = (module, here),
                    Instruction::Interpret { module, clause } => {
                        next = attempt!(self.interpret(module, &clause), Culprit::Unknown)
                    }
                    Instruction::Wake { .. } => next = self.wake_if_pending(here),

                    Instruction::Switch { register, table } => {
                        let cell = self.resolve_register(register);
                        if !cell.is_var() {
                            next = here.plus(table.offset(self.heap.key(cell)));
                        }
                    }
                    Instruction::SwitchList { register, list, nil, other } => {
                        next = here.plus(self.switch_list(register, list, nil, other))
                    }
                    Instruction::SwitchOrder { table } => {
                        if let Some(left) = self.small_operand(table.operands[0])
                            && let Some(right) = self.small_operand(table.operands[1])
                        {
                            next = here.plus(table.offsets[(left.cmp(&right) as i8 + 1) as usize]);
                        }
                    }
                    Instruction::Try { arity, clause } => {
                        self.try_clause(next, arity.into());
                        next = here.plus(clause);
                    }
                    Instruction::Neck => self.neck(),
                    Instruction::Commit { .. } => next = self.cut_at(here, self.cut_level),

                    Instruction::Jump { offset } => next = here.plus(offset),
                    Instruction::Fail | Instruction::Label { .. } => break,
                    Instruction::Choice { alternative } => {
                        self.continuation = here.plus(alternative);
                        self.push_choice(self.continuation, &[]);
                    }
                    Instruction::EntryLevel { register } => {
                        self.set_x(register, Cell::mark(Mark::CutLevel, self.cut_level))
                    }
                    Instruction::Level { mark, register, below } => {
                        self.set_x(register, self.level(mark, below.into()))
                    }
                    Instruction::Cut { register, .. } => next = self.cut_at(here, self.level_in(register)),
                    Instruction::SoftCut { register } => self.soft_cut(self.level_in(register)),
                    Instruction::OpenBag { register } => self.open_bag(register),
                    Instruction::AddToBag { register } => attempt!(self.add_to_bag(register), Culprit::Unknown),
                    Instruction::CloseBag { register } => self.close_bag(register),

                    Instruction::Service(Service::Succeed) => return Ok(true),
                    Instruction::Service(Service::Exhausted) => return Ok(false),
                    Instruction::Service(service) => match attempt!(self.serve(service), Culprit::Service(service)) {
                        Some(address) => next = address,
                        None => break,
                    },
                }
            }
            next = self.backtrack();
        }
    }

    /// Takes one of the machine's own steps. `None` means backtrack.
    #[inline(never)]
    fn serve(&mut self, service: Service) -> Result<Option<Address>> {
        match service {
            Service::Link => self.link(),
            Service::Native => self.call_native(),
            Service::Redo => self.redo(),
            Service::Clauses => self.call_clauses(),
            Service::RetryClauses => self.retry_clauses(),
            Service::ExitCatch | Service::ExitCleanup => {
                self.leave_guarded_call(if service == Service::ExitCatch {
                    Service::RetryCatch
                } else {
                    Service::RetryCleanup
                });
                Ok(Some(self.proceed()))
            }
            Service::RetryCleanup => self.clean_up_after_failure().map(Some),
            Service::ResumeCall => self.resume_call().map(Some),
            Service::ResumeClause => Ok(Some(self.resume_clause())),
            Service::Tabled => self.call_tabled(),
            Service::CallExitMarker => self.exit_marker(),
            Service::Schedule => self.schedule_tables(),
            Service::RetryAnswers | Service::RetryFeed => self.retry_answers(service),
            Service::RetryCatch | Service::Fail | Service::WholeFrame | Service::Succeed | Service::Exhausted => {
                Ok(None)
            }
        }
    }

    /// The address at which a call starts, its arguments being in the registers.
    #[inline(always)]
    pub(super) fn enter(&mut self, predicate: PredicateId) -> Result<Address> {
        self.callee = predicate;
        self.cut_level = self.choices.len();
        self.fuel -= 1;
        if self.fuel < 0 {
            return self.poll();
        }
        Ok(self.entries[predicate.index()])
    }

    #[inline(always)]
    pub(super) fn proceed(&mut self) -> Address {
        if self.pending.is_empty() { self.continuation } else { self.enter_pending() }
    }

    #[inline(always)]
    fn wake_if_pending(&mut self, here: Address) -> Address {
        if self.pending.is_empty() { here.plus(1) } else { self.wake_in_clause(here) }
    }

    /// Woken goals run before the cut, and cleanup goals after it; each time the instruction is then run again.
    #[inline(always)]
    fn cut_at(&mut self, here: Address, level: usize) -> Address {
        if self.pending.is_empty() {
            self.shallow.alternative = None;
            self.cut(level);
        }
        self.wake_if_pending(here)
    }

    #[inline(always)]
    fn save(&mut self, copies: &Copies) {
        copies.iter().for_each(|&(to, from)| self.set_y(to, self.x(from)));
    }

    #[inline(always)]
    fn resolve_register(&mut self, register: Register) -> Cell {
        let cell = self.resolve(self.x(register));
        self.set_x(register, cell);
        cell
    }

    #[inline(always)]
    fn switch_list(&mut self, register: Register, list: Offset, nil: Offset, other: Offset) -> Offset {
        if self.x(register).tag() == Tag::List {
            return list;
        }
        match self.resolve_register(register) {
            cell if cell.tag() == Tag::List => list,
            Cell::NIL => nil,
            cell if cell.is_var() => 1,
            _ => other,
        }
    }

    #[inline(always)]
    fn small_operand(&mut self, operand: Operand) -> Option<i64> {
        match operand {
            Operand::Argument(register) => self.resolve_register(register).as_int(),
            Operand::First(register) => {
                let list = Some(self.resolve(self.x(register))).filter(|list| list.tag() == Tag::List)?;
                self.resolve(self.load(list.address())).as_int()
            }
            Operand::Constant(constant) => constant.as_int(),
        }
    }

    #[inline(always)]
    fn get_struct(&mut self, register: Register, functor: Cell, argument: &mut usize) -> bool {
        let cell = self.resolve(self.x(register));
        if cell.tag() == Tag::Struct {
            *argument = cell.address() + 1;
            return self.load(cell.address()) == functor;
        }
        if cell.is_var() {
            self.bind(cell, Cell::pointer(Tag::Struct, self.heap.len()));
            self.heap.push(functor);
            *argument = WRITING;
        }
        cell.is_var()
    }

    #[inline(always)]
    fn get_list(&mut self, register: Register, argument: &mut usize) -> bool {
        let cell = self.resolve(self.x(register));
        if cell.tag() == Tag::List {
            *argument = cell.address();
            return true;
        }
        if cell.is_var() {
            self.bind(cell, Cell::pointer(Tag::List, self.heap.len()));
            *argument = WRITING;
        }
        cell.is_var()
    }

    #[inline(always)]
    fn next_argument(&self, argument: &mut usize) -> Option<Cell> {
        (*argument != WRITING).then(|| {
            *argument += 1;
            self.load(*argument - 1)
        })
    }

    #[inline(always)]
    fn unify_variable(&mut self, register: Register, argument: &mut usize) {
        let cell = self.next_argument(argument).unwrap_or_else(|| self.heap.new_var());
        self.set_x(register, cell);
    }

    #[inline(always)]
    fn unify_variables(&mut self, first: Register, second: Register, argument: &mut usize) {
        let cells = if *argument == WRITING {
            let fresh = [Cell::var(self.heap.len()), Cell::var(self.heap.len() + 1)];
            self.heap.cells_mut().extend_from_slice(&fresh);
            fresh
        } else {
            *argument += 2;
            [self.load(*argument - 2), self.load(*argument - 1)]
        };
        self.set_x(first, cells[0]);
        self.set_x(second, cells[1]);
    }

    #[inline(always)]
    fn unify_value_variable(&mut self, head: Register, tail: Register, argument: usize) -> bool {
        let value = self.x(head);
        if argument == WRITING {
            let fresh = Cell::var(self.heap.len() + 1);
            self.heap.cells_mut().extend_from_slice(&[value, fresh]);
            self.set_x(tail, fresh);
            return true;
        }
        self.set_x(tail, self.load(argument + 1));
        self.unify_inline(self.load(argument), value)
    }

    #[inline(always)]
    fn type_bit(&self, register: Register) -> u16 {
        let cell = self.resolve(self.x(register));
        if cell.tag() != Tag::Boxed {
            return 1 << cell.tag() as u16;
        }
        match self.heap.view(cell) {
            View::String(_) => TYPE_STRING,
            View::Number(Number::Float(_)) => TYPE_FLOAT,
            _ => TYPE_BIG,
        }
    }
}
