//! A query that owns its engine.

use crate::{answers, formal, loaded};
use oldt::{Engine, Error, Limit, OwnedAnswers};

/// What a server would keep between two requests for a page of answers.
struct Pager {
    rest: OwnedAnswers,
}

impl Pager {
    fn page(&mut self) -> Vec<u32> {
        self.rest.by_ref().take(2).map(|answer| answer.unwrap().value("N").unwrap()).collect()
    }
}

#[test]
fn a_struct_holds_it_and_a_thread_takes_it() {
    let mut engine = Engine::new();
    let count = engine.prepare("between(Low, 7, N)", &["Low"]).unwrap();
    let mut pager = Pager { rest: engine.into_query(count.with([3])) };
    assert_eq!(pager.rest.variables(), ["N"]);
    assert_eq!(pager.page(), [3, 4]);

    let mut pager = std::thread::spawn(move || (pager.page() == [5, 6]).then_some(pager)).join().unwrap().unwrap();
    assert_eq!(pager.page(), [7]);
    assert!(!pager.rest.may_have_more());
    assert_eq!(answers(&mut pager.rest.into_engine(), count.with([7])), ["N = 7"]);
}

#[test]
fn the_engine_comes_back_after_any_error() {
    let mut found = loaded("kept.").into_query("oops(");
    assert!(found.may_have_more());
    assert!(matches!(found.next(), Some(Err(Error::Query(_)))));
    assert!(found.next().is_none());

    let mut found = found.into_engine().into_query("X is 1 / 0");
    assert_eq!(formal(found.advance()), "evaluation_error(zero_divisor)");

    let mut found = found.into_engine().into_query("repeat, fail");
    found.interrupter().interrupt();
    assert_eq!(found.advance(), Err(Error::Stopped(Limit::Interrupt)));
    assert_eq!(found.into_engine().run("kept"), Ok(true));
}

#[test]
fn cleanup_goals_run_whether_it_is_dropped_or_taken_apart() {
    let goal = "call_cleanup(member(_, [1, 2]), write(done))";
    let mut engine = Engine::new();
    let output = engine.capture_output();

    let mut found = engine.into_query(goal);
    assert_eq!(found.advance(), Ok(true));
    let mut found = found.into_engine().into_query(goal);
    assert_eq!(output.take(), "done");

    assert_eq!(found.advance(), Ok(true));
    drop(found);
    assert_eq!(output.take(), "done");
}
