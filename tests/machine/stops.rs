//! A query is stopped at each of its polls in turn, with a collection at every call. Wherever that falls, the error
//! must be the limit's, and the engine must go on working. CI also runs these tests under valgrind.

use oldt::{Engine, Error, Limit, Query};

const PROGRAM: &str = "
    :- dynamic rule/1, edge/2.
    :- table path/2, shortest(_, min), wins/1.
    edge(a, b). edge(b, c). edge(c, a).
    path(X, Y) :- path(X, Z), edge(Z, Y).
    path(X, Y) :- edge(X, Y).
    shortest(a, 0).
    shortest(Y, N) :- shortest(X, M), edge(X, Y), N is M + 1.
    wins(X) :- edge(X, Y), tnot(wins(Y)).
    nat(0).
    nat(N) :- nat(M), N is M + 1.
    done.

    % The rule erases itself, so that its code is freed while its last goal runs.
    self_erasing(Last) :-
        retractall(rule(_)),
        assertz((rule(X) :- retractall(rule(_)), churn(20), X = f(_), Last)),
        rule(f(_)).
    churn(0) :- !.
    churn(N) :- assertz((rule(N) :- done)), retract((rule(N) :- _)), M is N - 1, churn(M).
";

const GOALS: &[&str] = &[
    "self_erasing(done)",
    "self_erasing((Goal = done, call(Goal)))",
    "self_erasing(atom_length(abc, _))",
    "catch(self_erasing(unknown_here), error(existence_error(_, _), _), true)",
    "abolish_all_tables, setof(Y, path(a, Y), [a, b, c]), shortest(c, 2), findall(C, call_delays(wins(a), C), [wins(a)])",
    "abolish_all_tables, once((nat(N), N > 2))",
    "dif(X, a), freeze(Y, X = b), member(Y, [1, 2]), setup_call_cleanup(true, member(_, [1, 2]), done), !",
    "catch((findall(X-_, between(1, 3, X), Xs), throw(Xs)), [1-_|_], true)",
    "atom_concat(fresh_, name, Name), freeze(X, done), catch((X = 1, Name), error(_, _), true)",
    "call_with_depth_limit(nat(2), 9, Depth), integer(Depth), !",
];

/// Runs `goal` under ever higher limits until it ends, and returns how often it was stopped.
fn stop_everywhere(engine: &mut Engine, goal: &str) -> u64 {
    for limit in 0.. {
        match engine.run(Query::from(goal).max_inferences(limit)) {
            Err(error) => assert_eq!(error, Error::Stopped(Limit::Inferences), "{goal} at {limit}"),
            Ok(succeeded) => {
                assert!(succeeded, "{goal}");
                return limit;
            }
        }
    }
    unreachable!()
}

fn stop_all_goals_everywhere(setup: &str) {
    let mut engine = Engine::new();
    engine.load_text("program", PROGRAM).unwrap();
    assert!(engine.run(setup).unwrap() && engine.run("system:'$force_collection'(true)").unwrap());
    for goal in GOALS {
        assert!(stop_everywhere(&mut engine, goal) > 3, "{goal}");
    }
}

#[test]
fn a_limit_may_strike_at_any_poll() {
    stop_all_goals_everywhere("true");
}

#[test]
fn a_limit_may_strike_at_any_poll_of_a_watched_run() {
    stop_all_goals_everywhere("debug, system:'$start_profile'");
}

#[test]
fn a_limit_may_strike_at_any_poll_of_native_code() {
    stop_all_goals_everywhere("system:'$jit_mode'(all)");
}

#[test]
fn a_poll_may_free_the_clause_that_it_stops() {
    for limit in 0..8 {
        let mut engine = Engine::new();
        let program = "go :- last([a], _), assertz(last(a, b)), functor(_, f, 200000), done.  done.";
        engine.load_text("program", program).unwrap();
        let outcome = engine.run(Query::from("go").max_inferences(limit));
        assert!(matches!(outcome, Ok(true) | Err(Error::Stopped(Limit::Inferences))), "{outcome:?}");
    }
}
