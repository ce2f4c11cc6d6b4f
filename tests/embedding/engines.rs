use crate::{answers, formal, loaded, term};
use oldt::{Engine, Error, Limit, Options, Query};
use std::time::Duration;

#[test]
fn an_engine_has_no_access_until_it_is_granted() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("secret.pl");
    std::fs::write(&file, "secret(1).").unwrap();
    let mut options = Options::default();
    options.system_access = true;
    let (mut closed, mut open) = (Engine::new().clone(), Engine::with_options(&options).clone());
    let consult = closed.prepare("consult(File)", &["File"]).unwrap().with([file.to_str().unwrap()]);
    for goal in [consult.clone(), "halt".into(), "getenv(oldt_test, _)".into()] {
        assert!(formal(closed.run(goal)).starts_with("permission_error"));
    }
    assert_eq!((open.run(consult), open.run("secret(1), halt(3)")), (Ok(true), Err(Error::Halt(3))));
}

#[test]
fn the_file_libraries_need_access_and_memory_files_do_not() {
    let mut engine = Engine::new();
    for goal in [
        "setenv(oldt_test, 1)",
        "unsetenv(oldt_test)",
        "expand_file_name('*', _)",
        "expand_file_name('~', _)",
        "absolute_file_name(a, _)",
        "same_file(a, a)",
        "directory_member('.', _, [])",
        "delete_directory_and_contents(oldt_no_such_folder)",
    ] {
        assert!(formal(engine.run(goal)).starts_with("permission_error"), "{goal}");
    }
    assert_eq!(engine.run("atom_to_memory_file(abc, _File), size_memory_file(_File, 3)"), Ok(true));
}

#[test]
fn the_limits_of_a_query_end_with_it() {
    let mut engine = loaded("grow(L) :- grow([x|L]), L == [].");
    let work = "numlist(1, 300000, _L), length(_L, _)";
    assert_eq!(engine.run(Query::from(work).max_inferences(100)), Err(Error::Stopped(Limit::Inferences)));
    let endless = Query::from("catch((repeat, fail), _, true)");
    assert_eq!(engine.run(endless.timeout(Duration::from_millis(1))), Err(Error::Stopped(Limit::Time)));
    assert_eq!(formal(engine.run(Query::from("grow([])").max_memory(2 << 20))), "resource_error(memory)");
    assert_eq!(engine.run(work), Ok(true));
}

#[test]
fn dropping_answers_half_way_runs_cleanup_and_leaves_tables_right() {
    let mut engine = loaded("n(X) :- n(Y), step(Y, X).  n(0).  step(0, 1).  step(1, 2).");
    let output = engine.capture_output();
    assert!(engine.query("call_cleanup(n(_), write(done))").unwrap().advance().unwrap());
    assert_eq!(output.take(), "done");
    std::mem::forget(engine.query("member(_, [a, b])").map(|mut leaked| (leaked.next(), leaked)));
    assert_eq!(answers(&mut engine, "n(X)").len(), 3);
}

#[test]
fn any_text_leaves_the_engine_working() {
    let words: Vec<&str> =
        "( ) [ ] { } , | . X _ a 'b 1 0' \" = :- \\+ ; -> ! call throw - : é \0 is assertz".split(' ').collect();
    let (mut engine, mut random) = (Engine::new(), fastrand::Rng::with_seed(8));
    for _ in 0..5000 {
        let text: String = (0..random.usize(..7)).map(|_| words[random.usize(..words.len())]).collect();
        let _ = engine.run(Query::from(&text).max_inferences(1000));
    }
    assert_eq!(answers(&mut engine, "X is 1 + 1"), ["X = 2"]);
}

#[test]
fn an_exception_has_its_own_calls_and_no_earlier_ones() {
    let mut engine = loaded("outer :- maplist(inner, [a]), nl.\ninner(X) :- _ is X, nl.");
    let mut calls = |goal: &str| match engine.run(goal) {
        Err(Error::Exception { backtrace, .. }) => {
            backtrace.into_iter().map(|frame| (frame.predicate, frame.location.unwrap().line)).collect()
        }
        _ => Vec::new(),
    };
    assert_eq!(calls("outer"), [("inner/1".to_owned(), 2), ("outer/0".to_owned(), 1)]);
    for goal in ["catch(outer, _, true)", "_", "catch(outer, _, true), missing", "atom_length(_, _)"] {
        assert_eq!(calls(goal), [], "{goal}");
    }
}

#[test]
fn parameters_are_checked_and_kept_apart() {
    let mut engine = Engine::new();
    let pair = engine.prepare("X = 1, Y = Given", &["Given"]).unwrap();
    assert_eq!(answers(&mut engine, pair.with([term("f(X, X)")])), ["X = 1, Y = f(_A,_A)"]);
    assert!(matches!(engine.run(pair.with(())), Err(Error::Invalid(_))));
    for parameters in [&["Y"][..], &["_"], &["X", "X"]] {
        assert!(matches!(engine.prepare("p(X, _)", parameters), Err(Error::Invalid(_))));
    }
}

#[test]
fn facts_are_added_all_or_not_at_all() {
    let mut engine = loaded("fixed(1).  path(X, Y) :- path(X, Z), edge(Z, Y).  path(X, X).");
    engine.add_facts("edge", Vec::<(u8, u8)>::new()).unwrap();
    assert_eq!(answers(&mut engine, "path(1, X)"), ["X = 1"]);
    assert!(matches!(engine.add_facts("edge", [vec![1, 2], vec![3]]), Err(Error::Invalid(_))));
    assert_eq!(engine.add_facts("edge", [Ok((1, 2)), Err("bad row")]), Err(Error::Invalid("bad row".to_owned())));
    engine.add_facts("edge", [(1, 5)]).unwrap();
    assert_eq!(answers(&mut engine, "path(1, X)"), ["X = 1", "X = 5"]);
    for (name, row) in [("fixed", vec!["a"]), (":-", vec!["a", "b"]), ("atom", vec!["a"])] {
        assert!(formal(engine.add_facts(name, [row])).starts_with("permission_error"), "{name}");
    }
}

#[test]
fn a_clone_starts_alike_and_goes_its_own_way() {
    let mut engine = loaded(
        ":- op(700, xfx, is_a).  :- dynamic seen/1.  seen(1).  :- table t/1.  t(X) :- member(X, [a]).
         :- nb_setval(kept, f(_, \"text\")).  :- set_prolog_flag(double_quotes, codes).",
    );
    engine.define("seven", |()| Ok(Some((7,)))).unwrap();
    let output = engine.capture_output();
    assert_eq!(engine.run("t(_)"), Ok(true));
    let mut clone = engine.clone();
    assert_eq!(engine.run("retract(seen(1)), nb_setval(kept, other)"), Ok(true));
    engine.interrupter().interrupt();
    let goal = "assertz(seen(2)), findall(_X, seen(_X), S), garbage_collect, nb_getval(kept, K), t(T), seven(N), writeq(\"a\" is_a b)";
    let found = std::thread::spawn(move || answers(&mut clone, goal)).join().unwrap();
    assert_eq!(found, ["S = [1,2], K = f(_,\"text\"), T = a, N = 7"]);
    assert_eq!(output.take().replace(' ', ""), "[97]is_ab");
    assert_eq!(engine.run("seen(_)"), Ok(false));
}

#[test]
fn a_panic_in_the_hosts_stream_or_handler_leaves_the_engine_working() {
    struct Broken;
    impl std::io::Write for Broken {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            panic!("in a sink")
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let mut engine = Engine::new();
    engine.set_output(Broken);
    engine.on_diagnostic(|_| panic!("in a handler"));
    assert!(matches!(engine.run("write(a), flush_output"), Err(Error::Exception { .. })));
    assert_eq!(engine.load_text("singleton", "p(X).").unwrap().len(), 1);
    assert_eq!(engine.run("p(1)"), Ok(true));
}

#[test]
fn what_threads_share_is_send_and_sync() {
    fn is_shared<T: Send + Sync>(_: &T) {}
    let mut engine = Engine::new();
    let prepared = engine.prepare("X = Given", &["Given"]).unwrap();
    let answer = engine.query(prepared.with([1])).unwrap().next().unwrap();
    is_shared(&(prepared, &answer, engine.interrupter()));
    assert_eq!(answer.unwrap().value("X"), Ok(1));
}

#[test]
fn an_inspecting_engine_and_its_clones_run_no_initialization_goal() {
    let mut options = Options::default();
    options.inspect = true;
    let mut engine = Engine::with_options(&options).clone();
    engine.load_text("lazy", ":- dynamic ran/0.  :- initialization(assertz(ran)).").unwrap();
    assert_eq!(engine.run("ran"), Ok(false));
}

#[test]
fn captured_output_is_bounded() {
    let mut options = Options::default();
    options.max_memory = 2 << 20;
    let mut engine = Engine::with_options(&options);
    let output = engine.capture_output();
    assert!(matches!(engine.run("repeat, format('~*c~n', [999, 0'x]), fail"), Err(Error::Exception { .. })));
    assert!(output.take().len() <= 2 << 20);
}

#[test]
fn a_predicate_that_the_host_feeds_is_not_closed() {
    let mut engine = Engine::new();
    engine.load_text("stock", ":- dynamic stock/1.\nfill :- assertz(stock(1)).").unwrap();
    assert_eq!(engine.infer("stock(X)").unwrap().get("X"), Some("1"));
    engine.add_facts("stock", [(2,)]).unwrap();
    assert_eq!(engine.infer("stock(X)").unwrap().get("X"), Some("any"));
}

#[test]
fn a_flag_of_the_solver_says_that_it_changes_nothing() {
    let mut engine = Engine::new();
    for (flag, value) in [("clpfd_monotonic", "true"), ("clpfd_propagation", "full"), ("clpfd_goal_expansion", "true")]
    {
        let warnings = engine.load_text("flags", &format!(":- set_prolog_flag({flag}, {value}).")).unwrap();
        assert!(warnings[0].code == "idle-option" && warnings[0].message.contains(flag), "{warnings:?}");
        assert_eq!(engine.run(format!("current_prolog_flag({flag}, {value})")), Ok(false));
    }
}

#[test]
fn an_error_does_not_get_its_place_from_an_earlier_query() {
    let mut engine = Engine::new();
    engine.load_text("rules", "test(Goal) :- Goal, true.").unwrap();
    assert_eq!(engine.run("test(true)"), Ok(true));
    let Err(Error::Exception { backtrace, .. }) = engine.run("missing") else { panic!() };
    assert_eq!(backtrace, []);
}
