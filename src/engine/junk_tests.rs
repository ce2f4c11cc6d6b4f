//! Calls every predicate of the system and of its libraries, the internal ones too, with junk. None may panic.
//!
//! `OLDT_JUNK=100 cargo test --lib junk` makes that many calls of each, where the usual run makes a few.

use super::{Engine, Error, Options, Query};
use crate::library;
use crate::program::Definition;
use crate::syntax::WriteOptions;
use crate::term::Store;
use std::time::Duration;

const PROGRAM: &str = "
    :- dynamic fact/2.
    :- table path/2, best(_, min), maybe/0.
    fact(a, 1).
    fact(f(X), X) :- maybe.
    path(X, Y) :- path(X, Z), fact(Z, Y).
    path(X, Y) :- fact(X, Y).
    best(X, Y) :- fact(X, Y).
    maybe :- tnot(maybe).

    odd_terms(Cycle, Ring, Frozen, Reference, Stream) :-
        Cycle = f(Cycle), Ring = [a|Ring], freeze(Frozen, true), assertz(fact(b, 2), Reference), open_string(\"a b. 1\", Stream).

    % What a call has made must be a term like any other.
    try(Goal) :- catch(( Goal, use(Goal) ), Ball, use(Ball)).
    use(Term) :- garbage_collect, copy_term(Term, Copy), compare(_, Term, Copy), format(atom(_), '~W', [Term, [max_depth(9)]]).
";

/// `Out` gets what an earlier call gave, so that the system's own tokens come back in the wrong places.
const JUNK: &str = r#"_; _; _; _; X; X; Y; Out; Out; Out; Cycle; Ring; Frozen; Reference; Stream; a; ''; []; 'é'; true; (!); user;
    system; (<); inf; 0; 1; 2; 3; 5; -1; 97; 400; 1114112; 999999; 4294967296; 1152921504606846975; -9223372036854775808;
    100000000000000000000; 1.5; -0.0; 1.0e308; ""; "é,b"; "~w~*c"; f(a); f(X); f(X, Y); a-1; X-Y; 1+2; fact/2; _/_; m:p(_); _:_;
    fact(_, _); path(_, _); best(a, _); maybe; (fact(X, _) :- X); (!, fail); '|'(X, Y); [a, b]; [1, 2, 3]; [0, -1]; [X, Y]; [a|_];
    [a|b]; [[1, X], [2]]; [a-1, b-_]; [a = b]; {a}; '$clause'(1, 0, 1); '$tuple'(0); '$tuple'(a); '$VAR'(-1); '$stream'(9);
    t(a, b, c, d, e); att(a, b, c)"#;

/// A predicate with its module, as in `system:atom_length`, and its arity.
type Callee = (String, usize);

/// An engine with all libraries loaded, and every predicate that they and the system define.
fn all_predicates() -> (Engine, Vec<Callee>) {
    let options = Options { max_memory: 64 << 20, ..Options::default() };
    let mut engine = Engine::with_options(&options);
    engine.load_text("junk", PROGRAM).unwrap();
    let program = &mut engine.machine.program;
    for library in library::MODULES {
        program.library(library.name).unwrap();
    }

    let quoted = |name| program.write(&Store::default(), crate::term::Cell::atom(name), &WriteOptions::quoted());
    let own = program.predicate_ids().map(|id| &program[id]).filter(|one| program[one.module].is_library);
    let callees = own.filter(|one| one.is_defined()).map(|one| {
        let name = format!("{}:{}", quoted(program[one.module].name), quoted(one.functor.name));
        (matches!(one.definition, Definition::Native(_)), (name, one.functor.arity))
    });
    // Those in Rust, where a panic would be, get more calls.
    let callees = callees.flat_map(|(is_native, callee)| std::iter::repeat_n(callee, if is_native { 6 } else { 1 }));
    let callees = callees.collect();
    engine.machine.synchronize();
    (engine, callees)
}

/// A call by way of `apply/2`, which needs no care for operators.
fn goal((name, arity): &Callee, mut argument: impl FnMut(usize) -> String) -> String {
    let (module, name) = name.split_once(':').unwrap();
    let arguments: Vec<String> = (0..*arity).map(&mut argument).collect();
    format!("apply({module}:({name}), [{}])", arguments.join(", "))
}

fn junk_query(callee: &Callee, all: &[Callee], random: &mut fastrand::Rng) -> String {
    let junk: Vec<&str> = JUNK.split(';').map(str::trim).collect();
    let earlier = &all[random.usize(..all.len())];
    let output = random.usize(..earlier.1.max(1));
    let first = goal(earlier, |nth| if nth == output { "Out" } else { junk[random.usize(..junk.len())] }.to_owned());
    let second = goal(callee, |_| junk[random.usize(..junk.len())].to_owned());
    format!(
        "\\+ \\+ (odd_terms(Cycle, Ring, Frozen, Reference, Stream), ignore(try({first})), forall(limit(3, try({second})), true))"
    )
}

#[test]
fn no_goal_panics() {
    let rounds: usize = std::env::var("OLDT_JUNK").map_or(2, |rounds| rounds.parse().unwrap());
    let (loaded, callees) = all_predicates();
    assert!(callees.len() > 2000, "only {} predicates were found", callees.len());

    let mut random = fastrand::Rng::with_seed(rounds as u64);
    let mut panicked = Vec::new();
    let mut finished = 0;
    // A call may spoil its engine for later ones, as by changing flags or operators.
    for some in callees.chunks((24 / rounds).max(1)) {
        let mut engine = loaded.clone();
        engine.set_output(std::io::sink());
        engine.set_error_output(std::io::sink());
        for callee in some.iter().flat_map(|callee| std::iter::repeat_n(callee, rounds)) {
            let text = junk_query(callee, &callees, &mut random);
            let query = Query::from(text.as_str()).max_inferences(3000).timeout(Duration::from_millis(100));
            match engine.run(query) {
                Err(Error::Internal(message)) => {
                    panicked.push(format!("{text}\n    {message}"));
                    break;
                }
                outcome => finished += usize::from(outcome.is_ok()),
            }
        }
    }
    assert!(panicked.is_empty(), "{}", panicked.join("\n"));
    assert!(2 * finished > rounds * callees.len(), "only {finished} calls came to an end");
}
