use crate::{answers, formal, loaded, term};
use oldt::{Engine, Error, Head, HostError, Limit, Query, Term};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

fn with_range() -> Engine {
    let mut engine = Engine::new();
    engine.define_many("range", |(low, high): (i64, i64)| Ok((low..=high).map(|n| (n,)))).unwrap();
    engine
}

#[test]
fn iterators_nest_and_survive_cuts() {
    let mut engine = with_range();
    let goal = "range(1, 3, X), once(range(X, 9, Y)), \\+ \\+ range(1, 5, _), range(Y, 2, Z), garbage_collect";
    assert_eq!(answers(&mut engine, goal), ["X = 1, Y = 1, Z = 1", "X = 1, Y = 1, Z = 2", "X = 2, Y = 2, Z = 2"]);
    assert_eq!(
        answers(&mut engine, "range(1, 2, X), catch((range(5, 9, _), throw(up)), up, true)"),
        ["X = 1", "X = 2"]
    );
    let mut found = engine.query("range(1, 1, X)").unwrap();
    assert!(found.advance().unwrap() && !found.may_have_more());
}

#[test]
fn an_iterator_serves_a_table() {
    let mut engine = with_range();
    let program = ":- table up/1.  up(0).  up(Y) :- range(1, 2, Step), up(X), range(X, 3, X), Y is X + Step.";
    engine.load_text("up", program).unwrap();
    assert_eq!(answers(&mut engine, "setof(X, up(X), Xs)"), ["Xs = [0,1,2,3,4,5]"]);
}

#[test]
fn a_limit_ends_an_endless_iterator_and_drops_it() {
    let (mut engine, token) = (Engine::new(), Arc::new(()));
    let held = token.clone();
    engine.define_many("ones", move |()| Ok(std::iter::repeat(held.clone()).map(|_| (1,)))).unwrap();
    assert_eq!(engine.run(Query::from("ones(2)").max_inferences(1000)), Err(Error::Stopped(Limit::Inferences)));
    assert_eq!(engine.run("ones(1)"), Ok(true));
    assert_eq!(Arc::strong_count(&token), 2);
}

#[test]
fn errors_and_panics_become_exceptions() {
    let mut engine = with_range();
    let fault = |(kind,): (String,)| -> Result<Option<()>, HostError> {
        match kind.as_str() {
            "plain" => Err("no_such user".into()),
            "thrown" => Err(Error::throw(term("mine(1)")).into()),
            _ => panic!("at {kind}"),
        }
    };
    engine.define("fault", fault).unwrap();
    engine.define_many("late", |()| Ok([Ok((1,)), Err("lost")])).unwrap();
    assert_eq!(formal(engine.run("fault(plain)")), "system_error(\"no_such user\")");
    assert_eq!(formal(engine.run("fault(once)")), "system_error(\"panic: at once\")");
    assert_eq!(answers(&mut engine, "catch(fault(thrown), E, true)"), ["E = mine(1)"]);
    assert_eq!(formal(engine.run("late(2)")), "system_error(\"lost\")");
    assert_eq!(formal(engine.run("range(a, 2, _)")), "type_error(integer,a)");
    assert_eq!(formal(engine.run("range(_, 2, _)")), "instantiation_error");
    assert_eq!(formal(engine.run("X = f(X), range(X, 2, _)")), "representation_error(acyclic_term)");
}

#[test]
fn variables_of_the_inputs_come_back() {
    let mut engine = Engine::new();
    engine
        .define_many("part", |(whole,): (Term,)| Ok(whole.arguments().to_vec().into_iter().map(|part| (part,))))
        .unwrap();
    engine.define("copy(@any, -any) is det", |(given,): (Term,)| Ok(Some((given,)))).unwrap();
    engine.define("name(?any) is semidet", |(_,): (Term,)| Ok(Some(("ann",)))).unwrap();
    assert_eq!(answers(&mut engine, "part(f(A, B), 1)"), ["A = 1", "B = 1"]);
    assert_eq!(answers(&mut engine, "copy(f(A), f(1)), name(N)"), ["N = ann"]);
}

#[test]
fn a_signature_informs_the_analyses_and_is_enforced() {
    let mut engine = Engine::new();
    engine
        .define("words(++any, -list(atom)) is det", |(given,): (Term,)| Ok(given.name().map(|_| (given.clone(),))))
        .unwrap();
    engine.define("atom_number", |(_,): (Term,)| Ok(Some(("mine",)))).unwrap();
    assert!(engine.infer("words(X, Y) using declared").unwrap().get("Y").unwrap().starts_with("list"));
    assert_eq!(engine.infer("atom_number(a, Y) using ground").unwrap().get("Y"), Some("any"));
    assert_eq!(answers(&mut engine, "words([a], W), atom_number(a, N)"), ["W = [a], N = mine"]);
    assert_eq!(formal(engine.run("words([_], _)")), "instantiation_error");
    assert!(formal(engine.run("words([1], _)")).contains("argument 2 is of another type"));
    assert!(formal(engine.run("words(1, _)")).contains("there is no answer"));
}

#[test]
fn a_definition_that_cannot_work_is_refused() {
    let mut engine = loaded("taken(1, 2).");
    let mut define = |head| engine.define(head, |(n,): (i32,)| Ok(Some((n,))));
    for head in ["p/2", "p(+int) is det", "p(+int, -colour) is det", "p(+int, -int)", "p(:any, -int) is det"] {
        assert!(matches!(define(head), Err(Error::Invalid(_))), "{head}");
    }
    assert_eq!(formal(define("taken")), "permission_error(modify,procedure,taken/2)");
    assert_eq!(formal(define("atom_length")), "permission_error(modify,procedure,atom_length/2)");
}

#[test]
fn a_closure_replaces_an_earlier_one_and_a_library_predicate() {
    let mut engine = loaded(":- table top/1.  top(X) :- last([1, 2], X).");
    assert_eq!(answers(&mut engine, "top(X)"), ["X = 2"]);
    for mine in [7, 8] {
        engine.define("last", move |(_,): (Term,)| Ok(Some((mine,)))).unwrap();
        assert_eq!(answers(&mut engine, "top(X)"), [format!("X = {mine}")]);
    }
    assert!(formal(engine.run("assertz(last(a, b))")).starts_with("permission_error"));
    assert!(matches!(engine.load_text("more", "last(a, b)."), Err(Error::Load(_))));
}

#[test]
fn name_and_arity_may_come_at_run_time() {
    let mut engine = Engine::new();
    for arity in 0..3 {
        let head = Head::new(format!("echo is (odd)/{arity}"), arity, arity);
        engine.define_with(head, |inputs: Vec<Term>| Ok(Some(inputs))).unwrap();
    }
    assert_eq!(answers(&mut engine, "'echo is (odd)/0', 'echo is (odd)/2'(a, f(X), Y, f(1))"), ["X = 1, Y = a"]);

    let head = Head::parse(&format!("{}( +int,-int ) is nondet", "below")).unwrap();
    assert_eq!((head.name(), head.inputs(), head.outputs()), ("below", Some(1), Some(1)));
    engine.define_many_with(head, |limit: Vec<u8>| Ok((0..limit[0]).map(|n| vec![n]))).unwrap();
    assert_eq!(answers(&mut engine, "below(2, N)"), ["N = 0", "N = 1"]);
    assert_eq!(engine.infer("below(_, N)").unwrap().get("N"), Some("int"));
    assert_eq!(engine.predicates_named("below")[0].signature.as_deref(), Some("below(+int, -int) is nondet"));
}

#[test]
fn a_head_must_agree_with_its_closure() {
    let mut engine = Engine::new();
    for head in [Head::parse("p").unwrap(), Head::new("p", 0, 2), Head::new("p", usize::MAX, 1)] {
        assert!(matches!(engine.define_with(head, |_: Vec<Term>| Ok(Some((1,)))), Err(Error::Invalid(_))));
    }
    engine.define_with(Head::new("p", 0, 2), |()| Ok(Some(vec![1]))).unwrap();
    assert_eq!(formal(engine.run("p(_, _)")), "system_error(\"the number of outputs is 1, but should be 2\")");
}

#[test]
fn recursion_over_a_closure_is_tabled_while_that_is_pure() {
    let mut engine = loaded("reach(X, Y) :- reach(X, Z), step(Z, Y).  reach(X, X).");
    let goal = Query::from("aggregate_all(count, reach(0, _), N)").max_inferences(100_000);
    for (head, size) in [(Head::new("step", 1, 1), 5), (Head::parse("step(+int, -int) is multi").unwrap(), 900)] {
        let step = move |(n,): (u32,)| Ok([((n + 1) % size,), (2 * n % size,)]);
        engine.define_many_with(head.clone().pure(), step).unwrap();
        assert_eq!(answers(&mut engine, goal.clone()), [format!("N = {size}")]);
        assert_eq!(answers(&mut engine.clone(), goal.clone()), [format!("N = {size}")]);

        engine.define_many_with(head, step).unwrap();
        assert_eq!(engine.run(goal.clone()), Err(Error::Stopped(Limit::Inferences)));
    }
}

#[test]
fn a_wide_table_does_not_answer_for_a_pure_closure() {
    let mut engine = loaded(":- table kinds/2.  kinds(X, K) :- kind(X, K).");
    let kind = |(given,): (Term,)| Ok(Some((given.name().is_some(),)));
    engine.define_with(Head::new("kind", 1, 1).pure(), kind).unwrap();
    assert_eq!(answers(&mut engine, "kinds(_, A), kinds(a, B)"), ["A = false, B = true"]);
}

#[test]
fn a_slow_closure_is_not_called_again_once_the_query_must_stop() {
    let mut engine = Engine::new();
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&calls);
    let interrupter = engine.interrupter();
    let slow = move |(interrupts,): (bool,)| {
        counted.fetch_add(1, Ordering::Relaxed);
        if interrupts {
            interrupter.interrupt()
        } else {
            std::thread::sleep(Duration::from_millis(60))
        }
        Ok(Some(()))
    };
    engine.define("slow", slow).unwrap();

    for (interrupts, time, limit) in
        [(true, Duration::MAX, Limit::Interrupt), (false, Duration::from_millis(50), Limit::Time)]
    {
        let query = Query::from(format!("between(1, 100, _), slow({interrupts}), fail")).timeout(time);
        assert_eq!(engine.run(query), Err(Error::Stopped(limit)));
        assert!(calls.swap(0, Ordering::Relaxed) <= 1);
    }
}
