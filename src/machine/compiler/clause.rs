//! Emits the steps of one clause.

use super::Target;
use super::assembler::Assembler;
use super::plan::{Node, Plan, Primitive, Variable, as_variable};
use super::registers::{Held, Home, Place, State};
use crate::machine::instruction::{Instruction, Register, SCRATCH, Slot};
use crate::machine::procedures::CodeStyle;
use crate::program::ir::Rule;
use crate::program::{Definition, ModuleId, PredicateId};
use crate::term::{Cell, Store};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The state of emitting one clause.
pub struct Emitter<'a> {
    pub assembler: &'a mut Assembler,
    pub target: Target<'a>,
    pub terms: &'a Store,
    pub plan: &'a Plan,
    pub state: State,
    /// That of the current step.
    pub position: usize,
    /// The steps that may run after the current one.
    pub future: Vec<Range<usize>>,
    /// For each variable, its occurrences in the current step that are still to be dealt with.
    pub uses_left: Vec<usize>,
    pub slots: FxHashMap<Variable, Slot>,
    /// The tests emitted so far that jump to the next arm; `None` where a test that fails backtracks.
    pub test_jumps: Option<Vec<usize>>,
}

/// Emits a clause. If it has an alternative, it leaves its arguments intact up to its neck.
pub fn emit(assembler: &mut Assembler, target: Target<'_>, rule: &Rule, plan: &Plan, has_alternative: bool) {
    let start = assembler.label();
    let arity = rule.head.len() as Register;
    let mut emitter = Emitter {
        assembler,
        target,
        terms: &rule.terms,
        plan,
        state: State {
            busy: (0..arity).collect(),
            intact_arguments: has_alternative.then_some(arity),
            ..State::default()
        },
        position: 0,
        future: Vec::new(),
        uses_left: vec![0; plan.occurrences.len()],
        slots: FxHashMap::default(),
        test_jumps: None,
    };

    emitter.before(plan.body.positions.clone(), |emitter| emitter.head(&rule.head));
    emitter.node(&plan.body, true);

    // Only now is the size of the frame known.
    let count = emitter.slots.len() as Slot;
    for instruction in &mut assembler.instructions[start..] {
        if let Instruction::Allocate { slots } | Instruction::AllocateSave { slots, .. } = instruction {
            *slots = count;
        }
    }
}

impl Emitter<'_> {
    pub fn emit(&mut self, instruction: Instruction) -> usize {
        self.assembler.emit(instruction)
    }

    fn head(&mut self, arguments: &[Cell]) {
        self.begin_step(0);
        let mut patterns = Vec::new();
        for (&argument, register) in arguments.iter().zip(0..) {
            match as_variable(argument).filter(|&variable| !self.has_value(variable)) {
                Some(variable) => {
                    self.state.homes.insert(variable, Home { register: Some(register), is_saved: false });
                    self.use_up(variable);
                }
                None => patterns.push((Held { register, variable: None }, argument)),
            }
        }
        for (held, pattern) in patterns {
            self.unify_with(held, pattern);
        }
    }

    /// If `is_last`, the node's code also leaves the clause.
    pub fn node(&mut self, node: &Node, is_last: bool) {
        match &node.primitive {
            _ if self.state.is_unreachable => {}
            Primitive::Sequence(nodes) => {
                for (nth, inner) in nodes.iter().enumerate() {
                    self.before(inner.positions.end..node.positions.end, |emitter| {
                        emitter.node(inner, is_last && nth + 1 == nodes.len())
                    });
                }
            }
            Primitive::Branch(arms) => self.branch(node, arms, is_last),
            primitive => {
                self.assembler.note_goal(node.span, self.state.has_frame);
                self.begin_step(node.positions.start);
                self.step(primitive, is_last);
            }
        }
        if is_last && !self.state.is_unreachable {
            self.neck();
            self.leave(Instruction::Proceed);
        }
    }

    fn leave(&mut self, last: Instruction) {
        if self.state.has_frame {
            self.emit(Instruction::Deallocate);
        }
        self.emit(last);
        self.state.is_unreachable = true;
    }

    /// Ends the guard: from here on, failure needs a real choice point.
    pub fn neck(&mut self) {
        if let Some(arity) = self.state.intact_arguments.take() {
            self.emit(Instruction::Neck { arity });
        }
    }

    /// Runs woken goals, if there may be any. It comes before a step that tests variables or has an effect.
    pub fn wake(&mut self) {
        if std::mem::take(&mut self.state.may_wake) {
            let site = self.site();
            self.emit(Instruction::Wake { site });
        }
    }

    fn step(&mut self, primitive: &Primitive, is_last: bool) {
        match *primitive {
            Primitive::Sequence(_) | Primitive::Branch(_) => unreachable!("see `node`"),
            Primitive::Fail => {
                self.wake();
                self.emit(Instruction::Fail);
                self.state.is_unreachable = true;
            }
            Primitive::Unify(left, right) => self.unify(left, right),
            Primitive::Evaluate { result, expression } => self.evaluate(result, expression),
            Primitive::Argument { position, term, result } => self.argument(position, term, result),
            Primitive::Test(test, ref arguments) => self.test(test, arguments),
            Primitive::TryUnify(left, right) => self.try_unify([left, right]),
            Primitive::MayMatch { term, key } => self.may_match(term, key),

            Primitive::Inline { native, context, ref arguments } => self.inline(native, context, arguments),
            Primitive::Call { predicate, context, ref arguments } => self.call(predicate, context, arguments, is_last),
            Primitive::Closure { context: module, ref arguments } => {
                let extra = arguments.len() as u16 - 1;
                self.pass_arguments(arguments, is_last);
                if is_last {
                    return self.leave(Instruction::ExecuteClosure { extra, module });
                }
                let site = self.site();
                self.emit(Instruction::CallClosure { extra, module, site });
            }

            Primitive::Commit => {
                let site = self.site();
                self.emit(Instruction::Commit { site });
                self.state.intact_arguments = None;
                self.state.may_wake = false;
            }
            Primitive::EntryLevel(variable) => {
                self.define_if_live(variable, |register| Instruction::EntryLevel { register })
            }
            Primitive::Level { variable, mark, below } => {
                self.define_if_live(variable, |register| Instruction::Level { mark, register, below })
            }
            Primitive::Cut(variable) => {
                self.neck();
                let level = self.hold(variable);
                let site = self.site();
                self.emit(Instruction::Cut { register: level.register, site });
                self.state.may_wake = false;
                self.release(level);
            }
            Primitive::SoftCut(variable) => {
                self.wake();
                let level = self.hold(variable);
                self.emit(Instruction::SoftCut { register: level.register });
                self.release(level);
            }

            Primitive::OpenBag(bag) => {
                self.neck();
                self.wake();
                let held = self.place(Place::Defining(bag));
                self.emit(Instruction::OpenBag { register: held.register });
                self.release(held);
            }
            Primitive::AddToBag(bag, template) => {
                self.wake();
                let held = self.build(template, Place::Anywhere);
                self.emit(Instruction::AddToBag { register: held.register });
                self.release(held);
                self.use_up(bag);
            }
            Primitive::CloseBag(result) => self.produce(result, |emitter, place| {
                let held = emitter.place(place);
                emitter.emit(Instruction::CloseBag { register: held.register });
                held
            }),
        }
    }

    fn define_if_live(&mut self, variable: Variable, instruction: impl FnOnce(Register) -> Instruction) {
        if self.is_live(variable) {
            let held = self.place(Place::Defining(variable));
            self.emit(instruction(held.register));
            self.release(held);
        }
    }

    fn argument(&mut self, position: Cell, term: Cell, result: Cell) {
        self.wake();
        self.produce(result, |emitter, place| {
            let operands = [position, term].map(|operand| emitter.build(operand, Place::Anywhere));
            let [position, term] = operands.map(|held| held.register);
            emitter.compute(&operands, place, |register| Instruction::Argument { register, position, term })
        });
        self.state.may_wake = true;
        self.wake();
    }

    fn inline(&mut self, native: u16, module: ModuleId, terms: &[Cell]) {
        self.wake();
        let held: Vec<Held> = terms.iter().map(|&term| self.build(term, Place::Anywhere)).collect();
        let arguments = std::array::from_fn(|nth| held.get(nth).map_or(SCRATCH, |held| held.register));
        self.emit(Instruction::Inline { arity: terms.len() as u8, native, module, arguments });
        self.release_all(&held);
        self.state.may_wake = true;
    }

    fn call(&mut self, predicate: PredicateId, module: ModuleId, arguments: &[Cell], is_last: bool) {
        self.pass_arguments(arguments, is_last);
        let program = self.target.program;
        // Whoever watches calls tells by the context whether the program or a library makes them.
        let may_be_shown = self.target.style != CodeStyle::Inlined
            && !program.atoms.name(program[predicate].functor.name).starts_with('$');
        if program[predicate].definition != Definition::Clauses || may_be_shown {
            self.emit(Instruction::SetContext { module });
        }
        let predicate = program.overridable_entry(module, predicate).unwrap_or(predicate);
        if !matches!(program[predicate].definition, Definition::Native(_)) {
            for position in program.qualified_arguments(predicate) {
                self.emit(Instruction::Qualify { register: position as Register, module });
            }
        }
        if is_last {
            return self.leave(Instruction::Execute { predicate });
        }
        let site = self.site();
        self.emit(Instruction::Call { predicate, site });
    }

    /// Loads the first registers, and leaves the state as it will be after the call.
    fn pass_arguments(&mut self, arguments: &[Cell], is_last: bool) {
        self.neck();
        let mut moves = Vec::new();
        // Constants and values from the frame, which can go straight to their registers once the moves are done.
        let mut late = Vec::new();

        // Structures come first, since they may give variables their values and set registers free.
        let (structures, simple): (Vec<_>, Vec<_>) = arguments
            .iter()
            .copied()
            .zip(0..)
            .partition(|&(argument, _)| !argument.is_immediate() && as_variable(argument).is_none());
        for (argument, register) in structures.into_iter().chain(simple) {
            let is_in_frame = |variable| self.state.homes.get(&variable).is_some_and(|home| home.register.is_none());
            if argument.is_immediate() || as_variable(argument).is_some_and(is_in_frame) {
                late.push((register, argument));
            } else {
                moves.push((register, self.build(argument, Place::Preferably(register)).register));
            }
        }

        if !is_last {
            self.save_live();
        }
        self.shuffle(moves);

        late.sort_by_key(|(_, argument)| argument.is_immediate());
        for (register, argument) in late {
            match as_variable(argument) {
                Some(variable) => self.load_slot(register, variable),
                None => _ = self.emit(Instruction::PutConstant { register, constant: argument }),
            }
        }

        self.lose_registers();
        self.state.may_wake = false;
    }

    /// Makes all the moves, each a destination and a source, as if at once.
    fn shuffle(&mut self, mut moves: Vec<(Register, Register)>) {
        moves.retain(|(to, from)| to != from);
        while let Some(&(blocked, _)) = moves.first() {
            match moves.iter().position(|&(to, _)| moves.iter().all(|&(_, from)| from != to)) {
                Some(ready) => {
                    let (to, from) = moves.remove(ready);
                    self.move_register(to, from);
                }
                // The moves form a cycle, which the scratch register breaks.
                None => {
                    self.move_register(SCRATCH, blocked);
                    for (_, from) in moves.iter_mut().filter(|(_, from)| *from == blocked) {
                        *from = SCRATCH;
                    }
                }
            }
        }
    }
}
