//! Meta-calls: calls whose target is a term.

use super::callees::{Callee, Name};
use super::instruction::{Address, stubs};
use super::{Heap, Machine};
use crate::program::{
    Definition, ModuleId, Predicate, PredicateId, check_body, is_control, transparent, without_outer_modules,
};
use crate::term::{Atom, Cell, Error, Functor, Mark, Result, Term, atom};

/// The greatest arity of `call/N` that is a built-in.
const MAX_CALL_ARITY: usize = 8;

/// The global that holds the module from which a transparent predicate is called.
const CALLER: &str = "$caller";

impl Machine {
    /// Where to go to call `closure` with `extra` more arguments.
    pub fn call(&mut self, context: ModuleId, closure: Cell, extra: &[Cell]) -> Result<Address> {
        self.heap.check_all(extra);
        self.registers.set_arguments(extra);
        self.enter_closure(context, closure, extra.len())
    }

    /// Where to go to fail.
    pub fn failure() -> Address {
        stubs::FAIL.address()
    }

    /// Like `call`, where the `extra` arguments are in the first registers.
    pub(super) fn enter_closure(&mut self, context: ModuleId, closure: Cell, extra: usize) -> Result<Address> {
        let known =
            self.name_of(context, closure, extra).and_then(|(name, goal)| Some((self.known_callee(name)?, goal)));
        let Some((Callee { context, predicate }, goal)) = known else {
            return self.enter_new_closure(context, closure, extra);
        };
        self.registers.prepend(&self.heap.cells()[self.heap.slots(goal)], extra);
        self.pass_context(predicate, context);
        self.enter(predicate)
    }

    /// The name that a closure with `extra` more arguments calls, and the closure without its first prefix.
    #[inline(always)]
    fn name_of(&self, context: ModuleId, closure: Cell, extra: usize) -> Option<(Name, Cell)> {
        let mut module = context.to_cell();
        let mut goal = self.heap.resolve(closure);
        if self.heap.is_qualified(goal) {
            module = self.heap.as_atom(self.heap.get(goal.address() + 1))?.into();
            goal = self.heap.resolve(self.heap.get(goal.address() + 2));
        }
        let functor = self.heap.functor(goal)?;
        Some((Name { module, functor: Functor::new(functor.name, functor.arity + extra) }, goal))
    }

    /// The general case of `enter_closure`.
    #[inline(never)]
    fn enter_new_closure(&mut self, outer: ModuleId, written: Cell, extra: usize) -> Result<Address> {
        let (context, closure) = self.program.strip_module(&self.heap, outer, written)?;
        let name = self.heap.functor(closure).ok_or_else(|| Error::expected("callable", closure))?.name;
        let given = self.heap.slots(closure);
        let functor = Functor::new(name, given.len() + extra);
        if functor.arity > Predicate::MAX_ARITY {
            return Err(Error::representation("max_procedure_arity"));
        }

        // Take `call(Goal, X)` apart here. Going by way of `call/N` would double the cost of `catch(call(Goal, X), ...)`.
        if name == atom::CALL && extra == 0 && (1..=MAX_CALL_ARITY).contains(&given.len()) {
            let inner = self.heap.get(given.start);
            if self.heap.functor(inner).is_some_and(|inner| inner.name != atom::CALL && inner.name != atom::COLON) {
                self.registers.prepend(&self.heap.cells()[given.start + 1..given.end], 0);
                return self.enter_closure(context, inner, given.len() - 1);
            }
        }

        self.registers.prepend(&self.heap.cells()[given], extra);
        if name == atom::CALL && functor.arity > MAX_CALL_ARITY {
            return self.enter_long_call(context, functor.arity);
        }
        if is_control(functor) {
            let body = if extra == 0 { closure } else { self.heap.compound(name, &self.registers[..2]) };
            return self.enter_body(context, body, self.choices.len());
        }
        let has_prefix = closure != self.heap.resolve(written);
        let module = if has_prefix { self.program[context].name.into() } else { context.to_cell() };
        let predicate = self.find_callee(Name { module, functor }, context);
        self.pass_context(predicate, context);
        self.enter(predicate)
    }

    /// Runs a `call/N` that has too many arguments to be a built-in, by way of `apply/2`.
    #[cold]
    fn enter_long_call(&mut self, context: ModuleId, arity: usize) -> Result<Address> {
        let extra = self.heap.list(self.registers[1..arity].iter().copied());
        self.registers.set_arguments(&[self.registers[0], extra]);
        let name = self.program.atoms.intern("apply");
        let apply = self.system_helper(name, 2);
        self.context = context;
        self.enter(apply)
    }

    /// Lets the predicate, whose arguments are in the registers, know the module that it is called from.
    #[inline(always)]
    pub(super) fn pass_context(&mut self, predicate: PredicateId, context: ModuleId) {
        self.context = context;
        if self.program[predicate].is_transparent || self.program[predicate].meta_arguments.is_some() {
            self.pass_context_in_terms(predicate, context);
        }
    }

    #[inline(never)]
    fn pass_context_in_terms(&mut self, predicate: PredicateId, context: ModuleId) {
        if self.program[predicate].is_transparent {
            self.note_caller(context);
        }
        if self.program[predicate].meta_arguments.is_some() && self.program[predicate].definition == Definition::Clauses
        {
            let module = self.program[context].name.into();
            for position in self.program.qualified_arguments(predicate) {
                self.registers[position] = qualified(&mut self.heap, module, self.registers[position]);
            }
        }
    }

    /// Keeps the module from which a transparent predicate is called. Backtracking into its next clause restores it.
    #[cold]
    fn note_caller(&mut self, context: ModuleId) {
        let key = self.program.atoms.intern(CALLER);
        self.assign_global(key, self.program[context].name.into());
    }

    /// The name of the module from which a transparent predicate has just been called.
    pub fn caller(&mut self) -> Cell {
        let key = self.program.atoms.intern(CALLER);
        self.global(key).filter(|name| name.as_atom().is_some()).unwrap_or(atom::USER.into())
    }

    /// Where to go to call the predicate that `goal` means in `context`, as if the call came from `caller`.
    pub fn call_from(&mut self, context: ModuleId, goal: Cell, caller: ModuleId) -> Result<Address> {
        let (context, goal) = self.program.strip_module(&self.heap, context, goal)?;
        let functor = self.heap.functor(goal).ok_or_else(|| Error::expected("callable", goal))?;
        if functor.arity > Predicate::MAX_ARITY || functor == Functor::new(atom::AT, 2) {
            return self.call(context, goal, &[]);
        }
        if transparent::has_subgoals(functor) {
            check_body(&self.heap, goal)?;
            let name = self.program[caller].name.into();
            let body = self.heap.build(|heap| {
                let holder = heap.compound(atom::CALL, &[goal]);
                transparent::called_from(heap, &mut Vec::new(), heap.slots(holder).start, name)
            });
            return self.call(context, body, &[]);
        }

        let predicate = self.resolve(context, functor);
        self.registers.set_arguments(self.heap.arguments(goal));
        self.pass_context(predicate, caller);
        self.enter(predicate)
    }

    /// `Module:Term`, unless the term names its module already. Of several modules, only the innermost stays.
    pub fn qualify(&mut self, module: ModuleId, term: Cell) -> Cell {
        qualified(&mut self.heap, self.program[module].name.into(), term)
    }

    /// Interprets a control construct whose cuts go back to `level`.
    fn enter_body(&mut self, context: ModuleId, body: Cell, level: usize) -> Result<Address> {
        let body = if check_body(&self.heap, body)? { self.wrap_variable_goals(body)? } else { body };
        self.registers.set_arguments(&[body, self.program[context].name.into(), Cell::mark(Mark::CutLevel, level)]);
        let interpreter = self.system_helper(atom::BODY, 3);
        self.enter(interpreter)
    }

    /// Puts `call/1` around goals that are unbound now, so that a cut bound to one later stays local to it.
    pub fn wrap_variable_goals(&mut self, body: Cell) -> Result<Cell> {
        let root = self.heap.len();
        self.heap.store.push(self.heap.checked(body));
        let mut slots = vec![root];
        while let Some(slot) = slots.pop() {
            self.reserve(3)?;
            let goal = self.heap.resolve(self.heap.get(slot));
            let copy = match self.heap.functor(goal) {
                None => self.heap.compound(atom::CALL, &[goal]),
                Some(functor) if is_control(functor) => {
                    slots.extend([self.heap.len() + 1, self.heap.len() + 2]);
                    self.heap
                        .compound(functor.name, &[self.heap.get(goal.address() + 1), self.heap.get(goal.address() + 2)])
                }
                Some(_) => goal,
            };
            self.heap.store.set(slot, copy);
        }
        Ok(self.heap.get(root))
    }

    /// Starts a clause that is too large to compile, by copying it to the heap.
    pub(super) fn copy_clause(&mut self, clause: &Term) -> Result<Cell> {
        self.neck();
        self.reserve(clause.store.len())?;
        Ok(self.heap.attach(clause))
    }

    /// Runs `clause`, a tuple of a body and the arguments of a head.
    pub(super) fn interpret(&mut self, context: ModuleId, clause: Cell) -> Result<Address> {
        let body = self.heap.slots(clause).start;
        for (register, slot) in self.heap.slots(clause).skip(1).enumerate() {
            if !self.unify(self.registers[register], self.heap.get(slot)) {
                return Ok(stubs::FAIL.address());
            }
        }
        self.enter_body(context, self.heap.get(body), self.registers.cut_level)
    }

    /// A predicate of the system's own Prolog text.
    pub(super) fn system_helper(&mut self, name: Atom, arity: usize) -> PredicateId {
        let predicate = self.program.local(ModuleId::SYSTEM, Functor::new(name, arity));
        self.synchronize();
        predicate
    }
}

fn qualified(heap: &mut Heap, module: Cell, term: Cell) -> Cell {
    if !heap.is_qualified(heap.resolve(term)) {
        return heap.compound(atom::COLON, &[module, term]);
    }
    without_outer_modules(heap, term)
}
