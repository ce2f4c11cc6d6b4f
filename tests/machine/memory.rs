//! What is out of use is reclaimed, and what is in use is not.

use oldt::{Engine, Options};

const PROGRAM: &str = "
    :- dynamic fact/1, rule/1.
    :- table echo/2.
    echo(X, X).
    times(0, _) :- !.
    times(N, Step) :- call(Step, N), M is N - 1, times(M, Step).
    name_for(N, Name) :- atom_concat(a_name_that_takes_up_some_room_, N, Name).
    terms(N) :- length(List, 20), List = [N|_].
    atoms(N) :- name_for(N, _).
    facts(N) :- name_for(N, Name), assertz(fact(f(Name))), retract(fact(_)).
    rules(N) :- name_for(N, Name), assertz((rule(X) :- X = Name, terms(N))), rule(Name), retract((rule(_) :- _)).
    globals(N) :- name_for(N, Name), nb_setval(key, f(Name, N)).
    assignments(Box, N) :- setarg(1, Box, N).
    unknown(N) :- name_for(N, Name), catch(Name, error(existence_error(_, _), _), true), \\+ current_predicate(Name/2).
    abolished(N) :- name_for(N, Name), assertz((Name :- terms(N))), Name, abolish(Name/0).
    exceptions(N) :- catch(throw(ball(N)), ball(_), true).
    churn :- times(100, atoms), garbage_collect_atoms, times(100, [N]>>atom_concat(other_, N, _)).
    is_name(N, Name) :- atom_codes(Name, Codes), name_for(N, Again), atom_codes(Again, Codes), Name == Again.
";

fn engine(max_memory: usize) -> Engine {
    let mut options = Options::default();
    options.max_memory = max_memory;
    let mut engine = Engine::with_options(&options);
    engine.load_text("program", PROGRAM).unwrap();
    engine
}

#[test]
fn long_loops_run_in_little_memory() {
    let mut engine = engine(6 << 20);
    for goal in [
        "times(100000, terms)",
        "times(100000, atoms)",
        "times(60000, facts)",
        "times(25000, rules)",
        "times(100000, globals)",
        "Box = box(0), (true ; true), times(500000, assignments(Box))",
        "times(200000, exceptions)",
        "times(40000, unknown)",
        "times(15000, abolished)",
        "forall(between(1, 100000, N), atom_concat(a_name_that_takes_up_some_room_, N, _))",
        "between(1, 300000, N), nb_setval(key, f(N, N, N, N)), N = 300000",
    ] {
        assert_eq!(engine.run(goal), Ok(true), "{goal}");
    }
}

#[test]
fn atoms_stay_while_anything_has_them() {
    let mut engine = engine(1 << 30);
    for (keep, fetch) in [
        ("assertz(fact(A))", "retract(fact(B))"),
        ("T =.. [A, x], assertz(fact(T))", "retract(fact(U)), functor(U, B, _)"),
        ("nb_setval(key, A)", "nb_getval(key, B)"),
        ("nb_setval(A, marked)", "nb_current(B, marked)"),
        ("op(123, xfx, A)", "current_op(123, xfx, B)"),
        ("T =.. [A, x, y, z, z, y], assertz(T)", "current_predicate(B/5), sub_atom(B, 0, _, _, a_name)"),
        ("echo(A, _)", "name_for(N, K), echo(K, B)"),
        ("assertz((rule(X) :- retract((rule(_) :- _)), times(99, rules), churn, X = A))", "rule(B)"),
        ("true", "findall(X, (name_for(N, X) ; churn, fail), [B])"),
        ("true", "catch((name_for(N, X), setup_call_cleanup(true, throw(X), churn)), B, true)"),
    ] {
        let number = 1000 + keep.len() * 100 + fetch.len();
        let goal = format!("N = {number}, \\+ \\+ (name_for(N, A), {keep}), churn, {fetch}, is_name(N, B)");
        assert_eq!(engine.run(&goal), Ok(true), "{goal}");
    }
}
