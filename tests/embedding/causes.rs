//! The errors of closures, on their way through Prolog and back.

use crate::{answers, formal, term};
use oldt::{Engine, Error, HostError, Limit};
use std::error::Error as _;
use std::fmt;
use std::sync::{Arc, Mutex};

/// An error whose message does not tell its number. The token counts how many are alive.
#[derive(Debug)]
struct Refusal {
    number: u32,
    _token: Arc<()>,
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("refused")
    }
}

impl std::error::Error for Refusal {}

/// An engine whose `refuse(N)` fails with a [`Refusal`], and whose `alive(N)` counts those.
fn refusing() -> Engine {
    let mut engine = Engine::new();
    let token = Arc::new(());
    let counter = Arc::downgrade(&token);
    let refuse = move |(number,)| Err::<Option<()>, HostError>(Box::new(Refusal { number, _token: token.clone() }));
    engine.define("refuse", refuse).unwrap();
    engine.define("alive", move |()| Ok(Some((counter.strong_count() - 1,)))).unwrap();
    engine
}

fn cause(engine: &mut Engine, goal: &str) -> Option<u32> {
    engine.run(goal).unwrap_err().downcast_ref::<Refusal>().map(|refusal| refusal.number)
}

#[test]
fn the_cause_is_the_source() {
    let error = refusing().run("refuse(1)").unwrap_err();
    assert_eq!(error.to_string(), "refuse/1: system error: \"refused\"");
    assert_eq!(error.clone().source().unwrap().downcast_ref::<Refusal>().unwrap().number, 1);
    assert!(error.downcast_ref::<fmt::Error>().is_none());
}

#[test]
fn the_cause_follows_its_exception() {
    let mut engine = refusing();
    engine.load_text("tabled", ":- table t/1.  t(N) :- t(N) ; refuse(N).").unwrap();
    for goal in [
        "catch(refuse(1), E, throw(E))",
        "catch(refuse(1), E, true), catch(refuse(2), _, true), garbage_collect, throw(E)",
        "findall(E, catch(refuse(1), E, true), [E]), throw(wrapped([E]))",
        "catch(refuse(1), error(Formal, _), throw(error(Formal, mine)))",
        "catch(refuse(1), E, assertz(kept(E))), forall(between(2, 500, N), catch(refuse(N), _, true)), kept(K), throw(K)",
        "call_cleanup(refuse(1), catch(refuse(2), _, true))",
        "t(1)",
    ] {
        assert_eq!(cause(&mut engine, goal), Some(1), "{goal}");
    }
    assert_eq!(cause(&mut engine, "catch(refuse(1), _, throw(other))"), None);
    assert_eq!(cause(&mut engine, "catch(refuse(1), _, true), X is 1 / 0"), None);
}

#[test]
fn the_cause_passes_from_one_engine_to_another() {
    let inner = Mutex::new(refusing());
    let mut outer = refusing();
    outer.define("ask", move |()| Ok(inner.lock().unwrap().run("refuse(7)")?.then_some(()))).unwrap();
    assert_eq!(cause(&mut outer, "catch(ask, E, true), catch(refuse(1), _, true), throw(E)"), Some(7));
}

#[test]
fn a_closure_chooses_the_term_and_keeps_the_cause() {
    let mut engine = Engine::new();
    let fail = |()| Err::<Option<()>, _>(Error::with_cause(term("no_user(ann)"), fmt::Error).into());
    engine.define("find", fail).unwrap();
    let outcome = engine.run("catch(find, error(no_user(Who), Context), throw(error(no_user(Who), Context)))");
    assert!(outcome.as_ref().unwrap_err().downcast_ref::<fmt::Error>().is_some());
    assert_eq!(formal(outcome), "no_user(ann)");
}

#[test]
fn causes_do_not_pile_up() {
    let mut engine = refusing();
    let goal = "forall(between(1, 40000, N), catch(refuse(N), _, true)), alive(Alive), Alive < 20000";
    assert_eq!(engine.run(goal), Ok(true));
    assert_eq!(answers(&mut engine, "alive(N)"), ["N = 0"]);
}

#[test]
fn a_closure_that_interrupts_cannot_be_caught() {
    let mut engine = Engine::new();
    let interrupter = engine.interrupter();
    let stop = move |()| {
        interrupter.interrupt();
        Err::<Option<()>, _>("stopped".into())
    };
    engine.define("stop", stop).unwrap();
    assert_eq!(engine.run("catch(stop, _, true)"), Err(Error::Stopped(Limit::Interrupt)));
}
