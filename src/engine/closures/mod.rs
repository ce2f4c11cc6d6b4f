//! Rust closures as predicates.

mod calls;
mod interface;

pub(super) use calls::drop_iterators;

use super::{Engine, Error, FromRow, HostError, IntoRow, Term};
use crate::machine::{Machine, Native};
use crate::program::builtin::Ending;
use crate::program::{ModuleId, PredicateId, Purity, Summary};
use crate::term::{self, Functor};
use interface::Interface;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The outputs of each answer of one call.
type Rows = Box<dyn Iterator<Item = Result<Vec<Term>, HostError>> + Send>;
type Function = dyn Fn(&[Term]) -> Result<Rows, HostError> + Send + Sync;

/// A predicate that the host has defined.
struct Closure {
    interface: Interface,
    function: Box<Function>,
}

/// All of those, which the clones of an engine inherit.
#[derive(Clone, Default)]
struct Closures(FxHashMap<PredicateId, Arc<Closure>>);

impl Engine {
    /// Defines a predicate with at most one answer, in place of any earlier closure of that name and arity.
    ///
    /// The closure gets a tuple of inputs, and returns `Some` tuple of outputs, or `None` to fail. If `head` is a name,
    /// the inputs are the first arguments, and the outputs are unified with the rest.
    ///
    /// `head` may also be a signature, such as `"age(+atom, -int) is semidet"`, which the analyses then rely on, and
    /// which every call is checked against. An argument is an input if its mode is `+` (bound), `++` (ground) or `@`
    /// (anything), an output if it is `-`, and both if it is `?`.
    ///
    /// An error of the closure becomes the exception `error(system_error(Message), _)`, and so does a panic.
    /// [`Error::expected`] becomes a type error, and [`Error::throw`] throws any term. Limits cannot stop a closure while
    /// it runs.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.define("is_palindrome", |(text,): (String,)| Ok(text.chars().rev().eq(text.chars()).then_some(())))?;
    /// engine.define("hex(+atom, -int) is det", |(digits,): (String,)| Ok(Some((i64::from_str_radix(&digits, 16)?,))))?;
    ///
    /// assert!(engine.run("is_palindrome(level), hex(ff, 255)")?);
    /// assert!(engine.run("catch(hex(zz, _), error(system_error(_), _), true)")?);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn define<Inputs: FromRow, Outputs: IntoRow>(
        &mut self,
        head: &'static str,
        closure: impl Fn(Inputs) -> Result<Option<Outputs>, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let interface = Interface::new(head, Inputs::LENGTH, Outputs::LENGTH, false)?;
        self.install(interface, move |inputs| {
            Ok(Box::new(closure(Inputs::from_row(inputs)?)?.map(Outputs::into_row).into_iter()))
        })
    }

    /// Like [`define`](Self::define), for a predicate that has an answer for each item of an iterator.
    ///
    /// Items are taken on backtracking, so there may be infinitely many. The iterator is dropped at the end of the query,
    /// if not before.
    ///
    /// ```
    /// let mut engine = oldt::Engine::new();
    /// engine.define_many("multiple", |(n,): (u64,)| Ok((1..).map(move |factor| (n * factor,))))?;
    /// let answer = engine.query("multiple(7, M), M mod 5 =:= 0")?.next().unwrap()?;
    /// assert_eq!(answer.value::<u64>("M")?, 35);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn define_many<Inputs: FromRow, Outputs: IntoRow + 'static, Items>(
        &mut self,
        head: &'static str,
        closure: impl Fn(Inputs) -> Result<Items, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error>
    where
        Items: IntoIterator<Item = Outputs, IntoIter: Send + 'static>,
    {
        let interface = Interface::new(head, Inputs::LENGTH, Outputs::LENGTH, true)?;
        self.install(interface, move |inputs| {
            Ok(Box::new(closure(Inputs::from_row(inputs)?)?.into_iter().map(Outputs::into_row)))
        })
    }

    fn install(
        &mut self,
        interface: Interface,
        function: impl Fn(&[Term]) -> Result<Rows, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let closure = Arc::new(Closure { interface, function: Box::new(function) });
        let replaced = self.on_machine(|machine| {
            let predicate = claim(machine, &closure.interface)?;
            Ok(machine.inherited::<Closures>().0.insert(predicate, closure.clone()))
        });
        // Dropping a closure runs the host's code, so it is not done under the guard.
        replaced.map(drop)
    }
}

/// Makes a predicate call closures. It is in `user`, so that it takes precedence over any built-in of the same name that
/// is not ISO's.
fn claim(machine: &mut Machine, interface: &Interface) -> term::Result<PredicateId> {
    let functor = Functor::new(machine.program.atoms.intern(interface.name), interface.arguments.len());
    let predicate = machine.program.local(ModuleId::USER, functor);
    let is_taken = machine.program[predicate].is_defined() || machine.program.is_standard(functor);
    if is_taken && !machine.inherited::<Closures>().0.contains_key(&predicate) {
        machine.synchronize();
        let refusal = term::Error::permission("modify", "procedure", machine.heap.indicator(functor));
        return Err(refusal.explained("it is defined already"));
    }

    let ending = if interface.may_repeat { Ending::MayBeEndless } else { Ending::Finite };
    let summary = Summary { ending, ..Summary::new(interface.signature, Purity::Effect) };
    machine.bind_native(predicate, summary, Native::Called(calls::call))?;
    machine.abolish_all_tables();
    Ok(predicate)
}
