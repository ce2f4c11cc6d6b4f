//! Rust closures as predicates.

mod calls;
mod head;
mod interface;

pub(super) use calls::forget_calls;
pub use head::Head;

use super::handles::Handle;
use super::{Engine, Error, FromRow, HostError, IntoRow, Term};
use crate::analysis::Cache;
use crate::machine::{Machine, Native};
use crate::program::{Change, ModuleId, PredicateId};
use crate::term::{self, Functor};
use interface::{ClosureType, Interface};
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
#[derive(Default)]
struct Closures(FxHashMap<PredicateId, Handle<Closure>>);

impl Clone for Closures {
    fn clone(&self) -> Self {
        Self(self.0.iter().map(|(&predicate, closure)| (predicate, closure.apart())).collect())
    }
}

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
    /// An error of the closure becomes the exception `error(system_error(Message), _)`, and so does a panic. If
    /// that ends the query, [`Error::downcast_ref`] gives the error back. [`Error::expected`] becomes a type error, and
    /// [`Error::throw`] throws any term. Limits cannot stop a closure while it runs.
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
        self.define_with(Head::parse(head)?, closure)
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
        self.define_many_with(Head::parse(head)?, closure)
    }

    /// Like [`define`](Self::define), with a [`Head`]: for a name or an arity that is known only at run time, or for a
    /// closure that is [pure](Head::pure). The inputs and the outputs may each be a `Vec`.
    ///
    /// ```
    /// use oldt::{Engine, Head};
    ///
    /// let mut engine = Engine::new();
    /// for count in 2..=4 {
    ///     let head = Head::new(format!("sum{count}"), count, 1).pure();
    ///     engine.define_with(head, |numbers: Vec<i64>| Ok(Some([numbers.iter().sum::<i64>()])))?;
    /// }
    /// assert!(engine.run("sum2(1, 2, S), sum3(S, S, S, 9)")?);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn define_with<Inputs: FromRow, Outputs: IntoRow>(
        &mut self,
        head: Head,
        closure: impl Fn(Inputs) -> Result<Option<Outputs>, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let closure_type = ClosureType { inputs: Inputs::LENGTH, outputs: Outputs::LENGTH, has_many: false };
        self.install(Interface::new(&head, closure_type)?, move |inputs| {
            Ok(Box::new(closure(converted(inputs)?)?.map(Outputs::into_row).into_iter()))
        })
    }

    /// Like [`define_many`](Self::define_many), with a [`Head`].
    ///
    /// ```
    /// use oldt::{Engine, Head};
    ///
    /// let mut engine = Engine::new();
    /// let head = Head::parse("step(+int, -int) is multi")?.pure();
    /// engine.define_many_with(head, |(n,): (u32,)| Ok([(2 * n % 7,), (4 * n % 7,)]))?;
    /// engine.load_text("walk", "reach(X, Y) :- reach(X, Z), step(Z, Y).  reach(X, X).")?;
    /// assert_eq!(engine.query("reach(1, Y)")?.count(), 3);
    /// # Ok::<(), oldt::Error>(())
    /// ```
    pub fn define_many_with<Inputs: FromRow, Outputs: IntoRow + 'static, Items>(
        &mut self,
        head: Head,
        closure: impl Fn(Inputs) -> Result<Items, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error>
    where
        Items: IntoIterator<Item = Outputs, IntoIter: Send + 'static>,
    {
        let closure_type = ClosureType { inputs: Inputs::LENGTH, outputs: Outputs::LENGTH, has_many: true };
        self.install(Interface::new(&head, closure_type)?, move |inputs| {
            Ok(Box::new(closure(converted(inputs)?)?.into_iter().map(Outputs::into_row)))
        })
    }

    fn install(
        &mut self,
        interface: Interface,
        function: impl Fn(&[Term]) -> Result<Rows, HostError> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let closure = Handle::new(Arc::new(Closure { interface, function: Box::new(function) }));
        let replaced = self.on_machine(|machine| {
            let predicate = claim(machine, &closure.interface)?;
            Ok(machine.inherited::<Closures>().0.insert(predicate, closure.clone()))
        });
        // Dropping a closure runs the host's code, so it is not done under the guard.
        replaced.map(drop)
    }
}

/// The inputs of a call, as the closure takes them.
fn converted<Inputs: FromRow>(inputs: &[Term]) -> Result<Inputs, Error> {
    Inputs::from_row(inputs).map_err(|(_, error)| error)
}

/// Makes a predicate call closures. It is in `user`, so that it takes precedence over any built-in of the same name that
/// is not ISO's.
fn claim(machine: &mut Machine, interface: &Interface) -> term::Result<PredicateId> {
    let functor = Functor::new(machine.program.atoms.intern(&interface.name), interface.arguments.len());
    let predicate = machine.program.local(ModuleId::USER, functor);
    let is_taken = machine.program[predicate].is_defined() || machine.program.is_standard(functor);
    if is_taken && !machine.inherited::<Closures>().0.contains_key(&predicate) {
        machine.synchronize();
        let refusal = term::Error::permission("modify", "procedure", machine.heap.indicator(functor));
        return Err(refusal.explained("it is defined already"));
    }

    // Whether its callers are tabled, and what the analyses have found, may rest on what an earlier closure promised.
    if is_taken {
        machine.program.changes.push(Change::Rebound);
        machine.program.result_bytes = 0;
        *machine.state() = Cache::default();
    }
    machine.bind_native(predicate, interface.summary(), Native::Called(calls::call))?;
    machine.abolish_all_tables();
    Ok(predicate)
}
