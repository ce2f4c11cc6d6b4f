//! From a plan to one Cranelift function.
//!
//! The translator interprets the bytecode abstractly. It follows *paths* through each routine, with a [`State`] that says
//! which values are in the processor's registers and what is known of the terms: their tags and functors, and which
//! variables are unbound and young. An instruction emits only the tests that this leaves open, and only the cases that its
//! profile has met. Every other case exits, so each fact rests on a test that has been run.
//!
//! For example, the second clause of `append/3` switches on its first argument, so it takes the list apart without another
//! test. It binds the third argument to a new pair, whose tail is a young variable. The recursive call jumps to a version of
//! the predicate that knows this, and there the binding is a single store.
//!
//! | Part | Job |
//! |---|---|
//! | `builder` | Cranelift's instructions |
//! | `state`, `cache`, `paths` | what is known; keeping the machine up to date; splitting, joining and exiting |
//! | `dispatch` | jumps between routines |
//! | `resolve`, `terms`, `arithmetic`, `comparisons`, `switches`, `choices`, `calls`, `intrinsics` | the instructions |
//! | `checks` | tests of the translator's own facts |

mod arithmetic;
mod builder;
mod cache;
mod calls;
mod checks;
mod choices;
mod comparisons;
mod dispatch;
mod intrinsics;
mod paths;
mod resolve;
mod state;
mod switches;
mod terms;

use super::flow::{self, Flow, Live};
use super::layout::{self, Vectors};
use super::plan::{Plan, Routine};
use super::profile::Feedback;
use super::runtime::TRAIL_ROOM;
use crate::machine::instruction::Instruction;
use crate::term::{Cell, Functor, Mark};
use arithmetic::Number;
use builder::{Builder, Word};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Block, Function, InstBuilder, Signature, UserFuncName};
use cranelift_codegen::isa::CallConv;
use dispatch::{Blocks, Header};
use paths::{Escapes, Path};
use state::{Field, Progress, Resolved, State};

/// The state of translating one unit.
struct Translator<'a> {
    plan: &'a Plan,
    flows: &'a [Flow],
    vectors: Vectors,
    builder: Builder<'a>,
    /// The address of the machine.
    machine: Word,
    blocks: Blocks,
    headers: Vec<Header>,
    /// For each continuation that is an entry, the block that starts there.
    continuations: Vec<Block>,
    /// For each routine, the block that goes on when it has succeeded, if that is needed.
    successes: Vec<Option<Block>>,

    // The routine that is being translated.
    routine: &'a Routine,
    routine_number: usize,
    flow: &'a Flow,
    /// The paths that have come to each instruction.
    pending: Vec<Vec<Path>>,
    /// If it is inlined at a call that is not the last, the paths on which it has succeeded.
    returns: Option<Vec<Path>>,

    // The instruction that is being translated, and the current path.
    position: usize,
    escapes: Escapes,
    state: State,
}

/// The function of a unit, which has the type `runtime::Function`.
pub fn function(plan: &Plan, convention: CallConv) -> Function {
    let mut signature = Signature::new(convention);
    signature.params.resize(3, AbiParam::new(I64));
    signature.returns.push(AbiParam::new(I64));
    let mut function = Function::with_name_signature(UserFuncName::default(), signature);
    let flows: Vec<Flow> = plan.routines.iter().map(Flow::new).collect();

    let mut builder = Builder::new(&mut function);
    let start = builder.block(false);
    let [machine, number, here] = [(); 3].map(|()| builder.parameter(start));
    builder.switch_to(start);
    // The machine is addressed from the middle. Besides short offsets, that gives a value which no call wants in a fixed
    // register, so that it can stay in one register throughout.
    let middle = Word::from(builder.value(machine.plus(layout::REGISTERS)));
    let machine = middle.plus(-layout::REGISTERS);
    let blocks = Blocks::new(&mut builder);
    let header = |routine| Header { routine, young: Vec::new(), block: builder.block(false) };
    let headers = (0..plan.routines.len()).map(header).collect();

    let mut translator = Translator {
        plan,
        flows: &flows,
        vectors: Vectors::new(),
        builder,
        machine,
        blocks,
        headers,
        continuations: Vec::new(),
        successes: vec![None; plan.routines.len()],
        routine: &plan.routines[0],
        routine_number: 0,
        flow: &flows[0],
        pending: Vec::new(),
        returns: None,
        position: 0,
        escapes: Escapes::default(),
        state: State::default(),
    };
    translator.translate_unit(number, here);
    function
}

impl Translator<'_> {
    fn translate_unit(&mut self, number: Word, here: Word) {
        self.fill_start(number, here);
        self.fill_ways_out();
        let mut entries = self.fill_proceeding();
        entries.extend(self.fill_failing());

        // The first header of each routine shares its code with the routine's entries. Calls may add more headers.
        let mut next = 0;
        while let Some(header) = self.headers.get(next).cloned() {
            let own = entries.extract_if(.., |(routine, ..)| *routine == header.routine);
            let mut starts: Vec<_> = own.map(|(_, position, path)| (position, path)).collect();
            starts.push((0, self.start_of(&header)));
            self.translate_routine(header.routine, starts);
            next += 1;
        }
        self.fill_successes();
    }

    /// Translates all of a routine that can be reached from these paths, each of which stands at a position.
    fn translate_routine(&mut self, nth: usize, starts: Vec<(usize, Path)>) {
        let routine = std::mem::replace(&mut self.routine, &self.plan.routines[nth]);
        let routine_number = std::mem::replace(&mut self.routine_number, nth);
        let flow = std::mem::replace(&mut self.flow, &self.flows[nth]);
        let empty = std::iter::repeat_with(Vec::new).take(self.routine.instructions.len()).collect();
        let pending = std::mem::replace(&mut self.pending, empty);
        let escapes = std::mem::take(&mut self.escapes);
        let position = self.position;

        for (position, path) in starts {
            self.pending[position].push(path);
        }
        for &position in &self.flow.order {
            self.position = position;
            self.translate_versions();
        }
        assert!(self.pending.iter().all(Vec::is_empty), "paths lead forwards");

        self.routine = routine;
        self.routine_number = routine_number;
        self.flow = flow;
        self.pending = pending;
        self.escapes = escapes;
        self.position = position;
    }

    /// Joins the paths that have come to the current instruction, and translates it once for each version of the state.
    fn translate_versions(&mut self) {
        let mut paths = std::mem::take(&mut self.pending[self.position]);
        let has_failed =
            |path: &Path| path.state.guard.as_ref().is_some_and(|guard| guard.progress == Progress::Failed);
        for path in &mut paths {
            let is_in_guard = path.state.guard.is_some() && !has_failed(path);
            let kept = if is_in_guard { Live::in_guard(self.routine.arity) } else { Live::default() };
            path.state.keep_only(self.flow.live[self.position].with(kept));
        }
        if self.join(paths.extract_if(.., |path| has_failed(path)).collect()) {
            self.undo_stored_guard();
            paths.push(self.suspend());
        }

        while let Some(version) = paths.first().map(|path| path.state.version()) {
            self.join(paths.extract_if(.., |path| path.state.version() == version).collect());
            if self.routine.is_cold(self.position) {
                let cold = self.builder.block(true);
                self.builder.jump(cold, &[]);
                self.builder.switch_to(cold);
                self.exit_to(self.position);
            } else {
                self.prepare_instruction();
                self.translate_instruction();
                self.finish_escapes();
            }
        }
    }

    fn feedback(&self) -> Feedback {
        self.routine.feedback[self.position]
    }

    /// Brings the state into the form that the instruction expects, and keeps it for the escapes.
    fn prepare_instruction(&mut self) {
        use Instruction::{Load, PutConstant, PutFloat, Wake};
        let instruction = self.routine.instructions[self.position];
        let keeps_floats = matches!(instruction, Load { .. } | PutConstant { .. } | PutFloat { .. } | Wake { .. });
        if !keeps_floats && !arithmetic::is_on_floats(instruction, self.feedback()) {
            self.box_floats();
        }
        if let Some(Progress::Deferred { bound, .. }) = self.state.guard.as_ref().map(|guard| &guard.progress)
            && bound.len() >= TRAIL_ROOM
        {
            self.store_guard();
        }
        self.evict_surplus();
        self.check_guard();
        self.escapes.start = self.state.clone();
    }

    /// Translates the current instruction. That ends the current path.
    fn translate_instruction(&mut self) {
        use Instruction::*;
        let instruction = self.routine.instructions[self.position];
        let met @ [first, second, _] = self.feedback().operands;
        match instruction {
            GetConstant { register, constant } => self.get_constant(register, constant, first),
            GetValue { register, other } | TryUnify { left: register, right: other, .. } => {
                let terms = [register, other].map(|register| self.get(register));
                self.unify(terms, [first, second]);
            }
            GetStruct { register, functor } => self.get_structure(register, Some(functor), first),
            GetList { register } => self.get_structure(register, None, first),
            GetListVariables { register, head, tail } => self.get_list_variables(register, [head, tail], first),
            GetListValueVariable { register, head, tail } => self.get_list_value_variable(register, [head, tail], met),
            UnifyVariable { register } => self.unify_variables(&[register]),
            UnifyVariables { first, second } => self.unify_variables(&[first, second]),
            UnifyValue { register } => self.unify_value(register, [first, second]),
            UnifyConstant { constant } => self.unify_constant(constant, first),

            PutVariable { register } => self.put_variable(register),
            PutConstant { register, constant } => {
                self.state.set(register, Resolved::constant(constant));
                self.go_on();
            }
            PutFloat { register, value } => {
                let value = self.builder.ins().f64const(value);
                self.set_float(register, value);
            }
            PutStruct { register, functor } => self.put_structure(register, Some(functor)),
            PutList { register } => self.put_structure(register, None),
            PutPair { register, head, tail } => self.put_pair(register, [head, tail]),
            Move { count, copies } => self.move_registers(&copies[..count.into()]),
            Load { count, copies } => self.load(&copies[..count.into()]),
            Save { count, copies } => self.save(&copies[..count.into()]),
            Argument { register, position, term } => self.argument(register, [position, term], [first, second]),

            Add { .. } | Subtract { .. } | AddConstant { .. } | Binary { .. } | BinaryConstant { .. } => {
                self.translate_on_numbers(instruction);
            }
            Compare { .. } | CompareConstant { .. } | Order { .. } => self.translate_on_numbers(instruction),
            Unary { function, register, operand } => self.unary(function, register, Number::Register(operand, first)),
            Evaluate { register, operand } => self.evaluate(register, Number::Register(operand, first)),
            Identical { expected, left, right, .. } => self.identical(expected, [left, right], [first, second]),
            IdenticalConstant { expected, left, right, .. } => self.identical_constant(expected, left, right, first),
            HasType { register, types, .. } => self.has_type(register, types, first),
            MayMatch { register, key, .. } => self.may_match(register, key, first),

            Allocate { slots } => {
                self.allocate(slots);
                self.go_on();
            }
            AllocateSave { count, slots, copies } => {
                self.allocate(slots);
                self.save(&copies[..count.into()]);
            }
            Deallocate => {
                self.deallocate();
                self.go_on();
            }
            Call { .. } | Execute { .. } | DeallocateExecute { .. } => self.call(instruction),
            Proceed => self.proceed(),
            DeallocateProceed => {
                self.deallocate();
                self.proceed();
            }
            SetContext { module } => self.set_context(module),
            Wake { .. } => self.go_on(),

            Switch { register, table } => {
                let (cases, otherwise) = table.get().cases();
                self.switch(register, &cases, otherwise, first);
            }
            SwitchList { register, list, nil, other } => {
                self.switch(register, &[(Cell::functor(Functor::LIST), list), (Cell::NIL, nil)], other, first);
            }
            SwitchOrder { table } => self.switch_on_order(table.get(), [first, second]),
            Try { clause } => self.try_clause(clause),
            Retry { arity } => self.retry(arity),
            Neck { arity } => self.neck(arity),
            Commit { .. } => self.commit(),

            Jump { offset } => self.go_to(flow::target(self.position, offset)),
            Fail => self.fail(),
            Choice { alternative } => self.choice(alternative),
            Label { .. } => self.next_arm(),
            EntryLevel { register } => {
                let level = self.cut_level();
                self.put_level(register, Mark::CutLevel, level);
            }
            Level { mark, register, below } => {
                let level = self.field(Field::ChoiceCount).plus(-i64::from(below));
                self.put_level(register, mark, level);
            }
            Cut { register, .. } => self.cut(register),

            SoftCut { .. } => {
                // It may remove a choice point.
                self.flush_cut_level();
                self.state.cut_level = state::CutLevel::Stored;
                self.call_general_handler();
            }
            Inline { arguments: [first, second, third, ..], .. } => match self.routine.intrinsics[self.position] {
                Some(intrinsic) => self.intrinsic(intrinsic, [first, second, third], met),
                None => self.call_general_handler(),
            },
            PutTerm { .. } | Qualify { .. } => self.call_general_handler(),
            OpenBag { .. } | AddToBag { .. } | CloseBag { .. } => self.call_general_handler(),
            // These are never entries, so their own handlers are stored with them.
            CallClosure { .. } | ExecuteClosure { .. } => self.leave(self.routine.address(self.position).into(), false),
            Interpret { .. } | Service(_) => self.exit(),
        }
    }

    /// Translates a binary operation or a comparison.
    fn translate_on_numbers(&mut self, instruction: Instruction) {
        use Instruction::{Compare, CompareConstant, Order};
        let operands = arithmetic::operands(instruction, self.feedback()).expect("it has two operands");
        let is_on_floats = arithmetic::is_on_floats(instruction, self.feedback());
        if let Some((function, register)) = arithmetic::operation(instruction) {
            let translate = if is_on_floats { Self::binary_on_floats } else { Self::binary };
            translate(self, function, register, operands);
        } else if let Compare { relation, .. } | CompareConstant { relation, .. } | Order { relation, .. } = instruction
        {
            let translate = if is_on_floats { Self::compare_floats } else { Self::compare };
            translate(self, relation, operands);
        }
    }
}
