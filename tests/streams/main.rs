//! Streams and syntax, through the embedding API.

mod round_trip;
mod saved_files;

use oldt::{Engine, Error, Limit, Options};
use std::time::Duration;

fn engine(iso: bool) -> Engine {
    let mut options = Options::default();
    (options.iso, options.system_access, options.timeout) = (iso, true, Some(Duration::from_secs(120)));
    Engine::with_options(&options)
}

/// The value of `X` in the first answer.
fn x(engine: &mut Engine, query: &str) -> String {
    let answer = engine.query(query).unwrap().next().unwrap_or_else(|| panic!("no answer: {query}"));
    answer.unwrap().get("X").unwrap().to_string()
}

const TERMS: &str = "
    nest(0, _, z) :- !.
    nest(N, Shape, Term) :- M is N - 1, shape(Shape, Inner, Term), nest(M, Shape, Inner).
    shape(compound, T, f(T, x)).  shape(list, T, [x|T]).  shape(head, T, [T]).  shape(left, T, T - 1).
    shape(right, T, (x, T)).  shape(prefix, T, - T).  shape(curly, T, {T}).  shape(twice, T, f(T, T)).
    shape(branch, T, (x -> T ; y)).
";

#[test]
fn terms_a_million_deep_or_long_read_back() {
    let mut engine = engine(false);
    engine.load_text("terms", TERMS).unwrap();
    let shapes = [("compound", 1_000_000), ("list", 1_000_000), ("head", 200_000), ("left", 200_000)];
    for (shape, size) in shapes.into_iter().chain(["right", "prefix", "curly"].map(|shape| (shape, 200_000))) {
        let goal = format!("nest({size}, {shape}, T), term_string(T, S), term_string(U, S), T == U");
        assert!(engine.run(&goal).unwrap(), "{shape}");
    }
    let goal = "nest(50000, branch, T), with_output_to(string(S), portray_clause((a :- T))), \
        open_string(S, In), read(In, (a :- U)), T == U";
    assert!(engine.run(goal).unwrap());
}

#[test]
fn cyclic_terms_read_back() {
    for term in ["T = f(T)", "T = [a, b|T]", "T = g(A, B), A = - A, B = (B :- A, T)", "T = (a :- B), B = (b, B)"] {
        for writer in ["print(T)", "write_canonical(T)", "portray_clause(T)"] {
            let goal =
                format!("{term}, with_output_to(string(S), {writer}), term_string(U, S, [cycles(true)]), T == U");
            assert!(engine(false).run(&goal).unwrap(), "{goal}");
        }
    }
}

#[test]
fn endless_output_meets_the_limits() {
    let mut options = Options::default();
    options.max_memory = 8 << 20;
    let mut engine = Engine::with_options(&options);
    engine.load_text("terms", TERMS).unwrap();
    for goal in [
        "nest(100, twice, T), term_to_atom(T, _)",
        "nest(100, twice, T), with_output_to(atom(_), write(T))",
        "with_output_to(atom(_), tab(10000000000000))",
        "format(atom(_), '~t~*|', [10000000000000])",
        "format(atom(_), '~99999999999999999999999f', [1.0])",
        "repeat, open_string(\"never closed\", _), fail",
    ] {
        assert_eq!(x(&mut engine, &format!("catch(\\+ ({goal}), error(X, _), true)")), "resource_error(memory)");
    }
    options.timeout = Some(Duration::from_millis(50));
    let mut engine = Engine::with_options(&options);
    engine.set_output(std::io::sink());
    let doubled = (0..100).map(|nth| format!("T{nth} = f(T{0}, T{0}), ", nth + 1)).collect::<String>();
    assert!(matches!(engine.run(&(doubled + "write(T0)")), Err(Error::Stopped(Limit::Time))));
}

#[test]
fn the_system_is_closed_by_default() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("kept");
    std::fs::write(&file, "kept").unwrap();
    let mut engine = Engine::new();
    let goals = "open(F, read, _) | open(F, write, _) | see(F) | tell(F) | append(F) | exists_file(F) | \
        exists_directory(F) | access_file(F, read) | delete_file(F) | rename_file(F, F) | make_directory(F) | \
        delete_directory(F) | directory_files(F, _) | size_file(F, _) | time_file(F, _) | tmp_file(a, _) | \
        absolute_file_name(F, _) | read_file_to_string(F, _, []) | read(_) | peek_char(_) | at_end_of_stream | \
        read_line_to_string(user_input, _) | peek_string(user_input, 1, _)";
    for goal in goals.split('|') {
        let query = format!("F = {file:?}, catch(({goal}), error(E, _), true), functor(E, X, _)");
        assert_eq!(x(&mut engine, &query), "permission_error", "{goal}");
    }
    assert_eq!(std::fs::read_to_string(file).unwrap(), "kept");
}
