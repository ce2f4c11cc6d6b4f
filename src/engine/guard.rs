//! Keeps a panic from unwinding into the host, and the host's panics from unwinding through the machine.
//!
//! No program should be able to make the engine panic. If one does, the machine may be half-way through a change, so it
//! must never run again. Every public method therefore does its work inside [`Engine::guarded`].

use super::{Engine, Error};
use crate::machine::Machine;
use crate::term;
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

/// The message of the panic that has ended an engine, once there has been one.
#[derive(Clone, Default)]
pub struct Poison(OnceLock<String>);

impl Poison {
    fn check(&self) -> Result<(), Error> {
        self.0.get().map_or(Ok(()), |message| Err(Error::Internal(message.clone())))
    }

    fn record(&self, panic: &(dyn Any + Send)) -> Error {
        Error::Internal(self.0.get_or_init(|| panic_message(panic).to_owned()).clone())
    }
}

impl Engine {
    /// Does some work, unless the engine has panicked. If it panics now, that is an [`Error::Internal`].
    pub(super) fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.poison.check()?;
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|panic| Err(self.poison.record(&*panic)))
    }

    /// The same for work on the machine, whose error is converted for the host.
    pub(super) fn on_machine<T>(&mut self, work: impl FnOnce(&mut Machine) -> term::Result<T>) -> Result<T, Error> {
        self.guarded(|engine| {
            work(&mut engine.machine).map_err(|error| Error::from_machine(&mut engine.machine, &error))
        })
    }

    /// The same for a method that has no error to return. The next method that has one reports the panic.
    pub(super) fn guarded_or_default<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.guarded(|engine| Ok(work(engine))).unwrap_or_default()
    }

    /// The same for work that only reads the engine.
    pub(super) fn guarded_read<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        self.poison.check().ok()?;
        catch_unwind(AssertUnwindSafe(work)).map_err(|panic| self.poison.record(&*panic)).ok()
    }
}

/// Runs the host's code. A panic there is the host's own, and leaves the engine usable.
pub fn shielded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// The text that a panic was raised with.
pub fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let formatted = || panic.downcast_ref::<String>().map(String::as_str);
    panic.downcast_ref::<&str>().copied().or_else(formatted).unwrap_or("no message")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Native;
    use crate::program::{Purity, Summary};

    /// An engine whose built-in `bug/0` panics.
    fn faulty() -> Engine {
        let mut engine = Engine::new();
        let summary = Summary::new("bug is det", Purity::Effect);
        engine.machine.define_native("bug", 0, summary, Native::Called(|_, _| panic!("a bug")));
        engine
    }

    #[test]
    fn a_panic_is_an_error_that_no_catch_sees_and_that_stays() {
        let internal = Error::Internal("a bug".to_owned());
        let mut engine = faulty();
        let mut answers = engine.query("member(X, [1, 2, 3]), catch((X == 2 -> bug ; true), _, true)").unwrap();
        assert!(answers.next().unwrap().is_ok());
        assert_eq!(answers.next().unwrap().unwrap_err(), internal);
        assert!(!answers.may_have_more() && answers.next().is_none());
        drop(answers);

        assert_eq!(engine.run("true").unwrap_err(), internal);
        assert_eq!(engine.clone().run("true").unwrap_err(), internal);
        assert_eq!(engine.load_text("more", "p.").unwrap_err(), internal);
        assert_eq!(engine.add_facts("p", [(1,)]).unwrap_err(), internal);
        assert_eq!(engine.define("q", |()| Ok(Some(()))).unwrap_err(), internal);
        assert_eq!(engine.prepare("true", &[]).unwrap_err(), internal);
        assert_eq!(engine.infer("true").unwrap_err(), internal);
        assert_eq!(engine.check(&[]).unwrap_err(), internal);
        assert_eq!(engine.predicate_names(), [""; 0]);
    }

    #[test]
    fn a_panic_while_loading_or_cleaning_up_is_caught_too() {
        assert!(matches!(faulty().load_text("text", ":- bug."), Err(Error::Internal(_))));
        assert!(matches!(faulty().audit("bug", None), Err(Error::Internal(_))));
        assert!(matches!(faulty().run("call_cleanup(member(_, [1, 2]), bug)"), Err(Error::Internal(_))));
    }

    #[test]
    fn a_panic_in_the_rows_of_the_host_is_its_own() {
        let mut engine = Engine::new();
        let rows = (0..2).map(|number| if number == 0 { (number,) } else { panic!("the host's") });
        assert!(catch_unwind(AssertUnwindSafe(|| engine.add_facts("p", rows))).is_err());
        assert_eq!(engine.run("true"), Ok(true));
    }
}
