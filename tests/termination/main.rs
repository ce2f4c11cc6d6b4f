//! `termination` against textbook programs, and its verdicts against the machine.

mod random;

use oldt::{Engine, Error, Inference, Options};

const TEXTBOOK: &str = include_str!("textbook.pl");

fn engine(program: &str, max_inferences: u64) -> Engine {
    let mut options = Options::default();
    (options.max_inferences, options.max_memory) = (Some(max_inferences), 64 << 20);
    let mut engine = Engine::with_options(&options);
    engine.set_output(std::io::sink());
    engine.load_text("program", program).unwrap();
    engine
}

fn judge(program: &str, goal: &str) -> Inference {
    engine(program, u64::MAX).infer(&format!("{goal} using termination")).unwrap()
}

/// Whether asking for all answers runs into a limit.
fn runs_on(program: &str, goal: &str, max_inferences: u64) -> bool {
    let mut engine = engine(program, max_inferences);
    let all = format!("catch(({goal}), error(Error, _), Error = resource_error(_)), nonvar(Error)");
    match engine.query(all.as_str()).unwrap().next() {
        None => false,
        Some(Ok(_)) => true,
        Some(Err(error)) => matches!(error, Error::Stopped(_)),
    }
}

#[test]
fn textbook_programs_get_their_verdicts() {
    let mut wrong = Vec::new();
    for (wanted, goal) in TEXTBOOK.lines().filter_map(|line| line.strip_prefix("%? ")?.split_once(' ')) {
        let inference = judge(TEXTBOOK, goal);
        if inference.verdict.as_deref() != Some(if wanted == "open" { "unknown" } else { wanted }) {
            wrong.push(format!("{goal}: {:?} {:?}", inference.verdict, inference.notes));
        } else if let Some(witness) = inference.witness {
            assert!(runs_on(TEXTBOOK, &witness, 20_000), "{witness} ends");
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Each of these loops, for a reason that a size argument could overlook.
#[test]
fn what_loops_in_an_odd_way_is_never_proved() {
    let program = "
        same(X, X).
        walk([]).
        walk([_|T]) :- walk(T).
        down(N) :- N > 0, M is N - 1, down(M).
        stop(0, done) :- !.
        stop(N, R) :- M is N - 1, stop(M, R).
        step(10) :- !.
        step(I) :- J is I + 3, step(J).
        swap(X, Y) :- X > Y, Z is Y - 1, swap(Y, Z).
        refill(Box) :- arg(1, Box, [_|T]), setarg(1, Box, [a|T]), refill(Box).
        :- table count/1, wrap/1, longer/2.
        count(0).
        count(N) :- count(M), N is M + 1.
        wrap(z).
        wrap(s(X)) :- wrap(X).
        longer(L, R) :- longer([a|L], R).
        :- dynamic later/0.
    ";
    let goals = [
        "same(X, [a|X]), walk(X)",
        "X = [a|X], ground(X), walk(X)",
        "down(1.0e300)",
        "stop(3, other)",
        "step(0)",
        "swap(1, 0)",
        "refill(box([a]))",
        "count(N)",
        "wrap(X)",
        "longer([], R)",
        "repeat",
        "G = between(1, inf, X), call(G)",
        "length([a|L], N)",
        "assertz((later :- nl, later)), later",
        "freeze(X, walk(_)), X = 1",
        "catch(throw(a), _, walk(_))",
        "setup_call_cleanup(true, true, ( walk(_), fail ))",
        "forall(member(X, [1]), ( walk(_), fail ))",
        "bagof(X, walk(X), L)",
    ];
    for goal in goals {
        assert!(runs_on(program, goal, 20_000), "{goal} ends");
        assert_ne!(judge(program, goal).verdict.unwrap(), "terminates", "{goal}");
    }
}

/// Each of these ends, although its search tree without cuts and errors is infinite.
#[test]
fn what_a_cut_or_an_error_ends_has_no_witness() {
    let program = "
        nat(0).
        nat(s(N)) :- nat(N).
        first(N) :- nat(N), N = s(s(_)), !.
        thrown(N) :- nat(N), N == s(s(s(0))), throw(found).
        evaluated(N) :- nat(M), N is M.
        coin :- random(100) > 50, coin.
        ancestor(X, Y) :- ancestor(X, Z), parent(Z, Y).
        ancestor(X, Y) :- parent(X, Y).
        parent(a, b).
    ";
    for goal in [
        "first(N :: var)",
        "thrown(N :: var)",
        "evaluated(N)",
        "once(nat(N))",
        "nat(N), !",
        "\\+ nat(N)",
        "coin",
        "ancestor(X, Y)",
    ] {
        assert_eq!(judge(program, goal).witness, None, "{goal}");
    }
}

#[test]
fn a_verdict_comes_with_its_reason() {
    let notes = |goal| judge(TEXTBOOK, goal).notes;
    assert_eq!(notes("app(A :: list, B, C)"), ["app/3: length(argument 1) decreases"]);
    assert_eq!(notes("range(A :: int, B :: int, L)"), ["range/3: argument 2 - argument 1 decreases"]);
    let lexicographic = "ack/3: (size(argument 1), size(argument 2)) decreases lexicographically";
    assert_eq!(notes("ack(M :: ground, N :: ground, A)"), [lexicographic]);
    assert_eq!(notes("app(A, B :: ground, C)"), ["for example: app(A,[],C)"]);
    assert!(notes("visit(a, Y, [a])")[0].starts_with("no measure is known to decrease along visit/3 -> visit/3 at "));
}
