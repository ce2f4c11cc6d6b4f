//! Calling predicates that are written in Rust.

use super::code::{Address, stubs};
use crate::machine::Machine;
use crate::program::{Definition, ModuleId, PredicateId, Summary};
use crate::term::{Cell, Functor, Result, Tag, atom};

/// Gets its arguments resolved, and tells whether it succeeded.
pub type Deterministic = fn(&mut Machine, &[Cell]) -> Result<bool>;

/// Tells where to go on: see [`Machine::call`].
pub type Control = fn(&mut Machine, &[Cell]) -> Result<Address>;

/// A predicate's function, by what it may do to the machine.
#[derive(Clone, Copy)]
pub enum Native {
    /// Runs in the middle of a clause, so it must neither leave a choice point nor run a query.
    Inline(Deterministic),
    /// May use [`Machine::push_redo`] and run queries. A query may move the heap, and so spoil the arguments.
    Called(Deterministic),
    /// May call a goal in its own place.
    Control(Control),
}

/// The most arguments of a native, and the most cells of state that it can be called again with.
const MAX_CELLS: usize = 12;

/// All natives, by the number that `Definition::Native` holds.
#[derive(Clone, Default)]
pub struct Natives(Vec<(PredicateId, Native)>);

impl Natives {
    #[inline(always)]
    pub fn function(&self, number: u16) -> Native {
        self.0[usize::from(number)].1
    }

    pub fn predicate(&self, number: u16) -> PredicateId {
        self.0[usize::from(number)].0
    }

    /// Returns the number of the new native, unless the numbers have run out.
    pub fn add(&mut self, predicate: PredicateId, native: Native) -> Option<u16> {
        let number = u16::try_from(self.0.len()).ok()?;
        self.0.push((predicate, native));
        Some(number)
    }

    pub fn replace(&mut self, number: u16, native: Native) {
        self.0[usize::from(number)].1 = native;
    }
}

impl Machine {
    /// Defines a predicate of the `system` module.
    pub fn define_native(&mut self, name: &str, arity: usize, summary: Summary, native: Native) {
        let functor = Functor::new(self.program.atoms.intern(name), arity);
        let predicate = self.program.local(ModuleId::SYSTEM, functor);
        debug_assert!(arity <= MAX_CELLS && !self.program[predicate].is_defined(), "{name}/{arity}");
        let number = self.natives.add(predicate, native).expect("the built-ins are the first natives");
        self.program[predicate].definition = Definition::Native(number);
        self.program[predicate].summary = Some(summary);
    }

    /// On backtracking, calls `again` with `state` in place of arguments. It must come before any binding is made.
    #[inline]
    pub fn push_redo(&mut self, again: Deterministic, state: &[Cell]) {
        self.push_native_choice(stubs::REDO.address(), again, state);
    }

    /// Like `push_redo`, where `again` unifies `variable` with each integer from `next` up to `last`, which may be an
    /// atom for no end. The machine takes the simple steps without it.
    #[inline]
    pub fn push_counter(&mut self, again: Deterministic, [next, last, variable]: [Cell; 3]) {
        self.push_native_choice(stubs::COUNT.address(), again, &[next, last, variable]);
    }

    #[inline(always)]
    fn push_native_choice(&mut self, alternative: Address, again: Deterministic, state: &[Cell]) {
        let code = Cell::size((again as *const ()).expose_provenance());
        self.push_choice(alternative, &[code, self.registers.callee.to_cell(), self.context.to_cell()]);
        self.heap.check_all(state);
        self.choices.save(state);
    }

    /// Backtracks to a counter and binds its variable, unless that is the last step or needs a call.
    #[inline(always)]
    pub(super) fn count_in_place(&mut self) -> bool {
        let Some([next, last, variable]) = self.choices.saved_mut().last_chunk_mut() else { return false };
        let value = *next;
        let variable = *variable;
        let is_simple = value.is_int() && value != *last && variable.tag() == Tag::Var && self.budget.fuel > 0;
        let Some(after) = value.plus(Cell::int(1)).filter(|_| is_simple) else { return false };
        *next = after;
        self.budget.fuel -= 1;
        self.return_to_choice(0);
        self.trail.boundary = self.heap.len();
        self.bind(variable, value);
        true
    }

    /// Unifies `term` with each of `candidates` in turn. For a native that is `Called`.
    pub fn unify_with_each(&mut self, term: Cell, candidates: impl IntoIterator<Item = Cell>) -> Result<bool> {
        fn next(machine: &mut Machine, state: &[Cell]) -> Result<bool> {
            let &[first, rest] = machine.heap.arguments(state[1]) else { return Ok(false) };
            if rest != Cell::NIL {
                machine.push_redo(next, &[state[0], rest]);
            }
            Ok(machine.unify(state[0], first))
        }
        let fitting: Vec<Cell> = candidates
            .into_iter()
            .filter(|&candidate| self.trial(|machine| machine.unify(term, candidate)).0)
            .collect();
        let candidates = self.heap.list(fitting);
        next(self, &[term, candidates])
    }

    /// Like `unify_with_each`, for two terms at once.
    pub fn unify_with_pairs(&mut self, terms: &[Cell], pairs: impl IntoIterator<Item = [Cell; 2]>) -> Result<bool> {
        let pairs: Vec<Cell> = pairs.into_iter().map(|pair| self.heap.compound(atom::MINUS, &pair)).collect();
        let wanted = self.heap.compound(atom::MINUS, terms);
        self.unify_with_each(wanted, pairs)
    }

    #[inline(always)]
    pub(super) fn call_inline(&mut self, native: u16, context: ModuleId, arguments: &[Cell]) -> Result<bool> {
        self.context = context;
        self.budget.fuel -= 1;
        self.allow_for_walk();
        match self.natives.function(native) {
            Native::Inline(run) => run(self, arguments),
            _ => unreachable!("the compiler inlines no other native"),
        }
    }

    #[inline(always)]
    fn resolved_registers(&self, registers: std::ops::Range<usize>) -> [Cell; MAX_CELLS] {
        let mut cells = [Cell::NIL; MAX_CELLS];
        for (nth, &register) in self.registers[registers].iter().enumerate() {
            cells[nth] = self.heap.dereference(register);
        }
        cells
    }

    /// Runs the callee, which is a native, on the arguments in the registers.
    pub(super) fn call_native(&mut self) -> Result<Option<Address>> {
        let predicate = &self.program[self.registers.callee];
        let Definition::Native(native) = predicate.definition else { return self.link() };
        let arity = predicate.functor.arity;
        let arguments = self.resolved_registers(0..arity);
        self.allow_for_walk();
        match self.natives.function(native) {
            Native::Inline(run) | Native::Called(run) => Ok(run(self, &arguments[..arity])?.then(|| self.proceed())),
            Native::Control(run) => run(self, &arguments[..arity]).map(Some),
        }
    }

    /// Backtracks into a native. The registers hold what `push_redo` saved.
    pub(super) fn redo(&mut self) -> Result<Option<Address>> {
        let code = std::ptr::with_exposed_provenance::<()>(self.registers[0].to_size());
        // SAFETY: only `push_redo` makes choice points that lead here, and it stored a function of this type.
        let again = unsafe { std::mem::transmute::<*const (), Deterministic>(code) };
        self.registers.callee = PredicateId::from_cell(self.registers[1]);
        self.context = ModuleId::from_cell(self.registers[2]);

        let restored = self.choices.restored;
        // A loop that is driven by failure may make no call, and yet leave atoms and assigned terms behind.
        if self.budget.fuel <= 0 && self.is_collection_due() {
            self.collect(restored);
        }
        if self.budget.fuel <= 0 {
            self.tend_native_code();
        }
        let state = self.resolved_registers(3..restored);
        self.allow_for_walk();
        self.tick()?;
        Ok(again(self, &state[..restored - 3])?.then(|| self.proceed()))
    }
}
