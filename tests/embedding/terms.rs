use crate::{answers, loaded, term};
use oldt::{Engine, Error, Term, TermView};
use std::collections::HashSet;

fn value_of_x(engine: &mut Engine, query: &str) -> Term {
    engine.query(query).unwrap().next().unwrap().unwrap().get("X").unwrap().clone()
}

#[test]
fn a_deep_term_is_safe_in_every_use() {
    let nest = |leaf: &str| (0..200_000).fold(Term::atom(leaf), |inner, n| Term::compound("f", [inner, n.into()]));
    let (deep, twin, other) = (nest("a"), nest("a"), nest("b"));
    assert!(deep == twin && deep < other);
    assert!(HashSet::from([deep.clone()]).contains(&twin));
    assert!(term(&deep.to_string()) == deep);
    let mut engine = Engine::new();
    let same = engine.prepare("X = Given", &["Given"]).unwrap();
    assert!(engine.query(same.with([&deep])).unwrap().next().unwrap().unwrap().get("X") == Some(&deep));
}

#[test]
fn a_term_that_shares_its_parts_stays_small() {
    let mut engine = loaded("doubled(0, _).  doubled(N, f(T, T)) :- N > 0, M is N - 1, doubled(M, T).");
    let (huge, twin) = (value_of_x(&mut engine, "doubled(90, X)"), value_of_x(&mut engine, "doubled(90, X)"));
    assert!(HashSet::from([huge.clone()]).contains(&twin));
    assert!(engine.notation().max_length(100).term(&huge).len() < 200);
    let variables = engine.prepare("term_variables(T, Vs)", &["T"]).unwrap();
    assert_eq!(answers(&mut engine, variables.with([huge])), ["Vs = [_]"]);
}

#[test]
fn each_underscore_is_a_new_variable_even_in_a_shared_term() {
    let part = term("g(_)");
    let goal = Term::compound("=", [Term::list([&part, &part]), term("[g(1), g(2)]")]);
    assert_eq!(Engine::new().run(goal), Ok(true));
}

#[test]
fn cycles_are_named() {
    let mut engine = Engine::new();
    assert_eq!(answers(&mut engine, "X = f(X)"), ["X = f(X)"]);
    assert_eq!(answers(&mut engine, "_L = [a|_L], X = g(_L)"), ["X = g([a|_S1]), _S1=[a|_S1]"]);
}

#[test]
fn terms_sort_as_msort_does() {
    let text =
        "[f(b), \"s\", 1, 1.0, 0.5, a, [], g(a, b), [x], -0.0, 0.0, 0, 100000000000000000000, 1.0e20, 'B', f(a)]";
    let mut terms = term(text).to::<Vec<Term>>().unwrap();
    terms.sort();
    assert_eq!(Term::list(terms), value_of_x(&mut Engine::new(), &format!("msort({text}, X)")));
}

#[test]
fn integers_convert_within_their_range() {
    assert_eq!(Term::from(u128::MAX).to::<u128>(), Ok(u128::MAX));
    assert_eq!(Term::from(u64::MAX).view(), TermView::BigInteger);
    assert_eq!(value_of_x(&mut Engine::new(), "X is -(2 ** 63)"), Term::from(i64::MIN));
    assert_eq!(term("256").to::<u8>(), Err(Error::expected("u8", &256.into())));
    assert_eq!(term("[1|_]").to::<Vec<u8>>().unwrap_err().to_string(), "expected list, found [1|_]");
}

#[test]
fn odd_terms_read_back() {
    for text in ["- 1", "-(-(1))", "1-(2-3)", "'$VAR'(1)", "[a|b]", "{a,b}", "'a b'(\"c\\n\")", "f(:-, (a:-b), X, X)"] {
        assert_eq!(term(&term(text).to_string()), term(text));
    }
    assert_eq!(Term::variable("no good").to_string(), "_no_good");
    assert_eq!(Term::compound("f", [0; 0]), Term::atom("f"));
    assert_eq!(Term::compound(".", [term("a"), term("[]")]), Term::list(["a"]));
}

/// `f(T, T)`, nested so many times around `leaf`.
fn doubled(leaf: Term, levels: usize) -> Term {
    (0..levels).fold(leaf, |term, _| Term::compound("f", [&term, &term]))
}

#[test]
fn an_answer_that_shares_its_subterms_is_written_factorized() {
    let mut engine = crate::loaded("double(0, leaf(_)) :- !.  double(N, f(T, T)) :- M is N - 1, double(M, T).");
    let answer = engine.query("double(40, X)").unwrap().next().unwrap().unwrap();
    let value = answer.get("X").unwrap();
    for text in
        [answer.to_string(), format!("{answer:?}"), format!("{:?}", value.view()), engine.notation().term(value)]
    {
        assert!(text.len() < 4000 && text.contains("[_T1=leaf(_A),_T2=f(_T1,_T1),"), "{text}");
    }

    // The equations give the term back.
    let restore = engine.prepare("Text = @(X, Equations), maplist(call, Equations)", &["Text"]).unwrap();
    let restored = engine.query(restore.with([crate::term(&value.to_string())])).unwrap().next().unwrap().unwrap();
    assert_eq!(restored.get("X"), Some(value));
    assert_eq!(doubled(Term::from(1), 2).to_string(), "f(f(1,1),f(1,1))");
}

#[test]
fn terms_that_share_in_different_places_compare_quickly() {
    // One shares only at its odd levels, and the other only at its even levels.
    let two_levels = |term: Term, _| Term::compound("f", [doubled(term.clone(), 1), doubled(term, 1)]);
    let even = (0..30).fold(doubled(Term::from(1), 1), two_levels);
    let odd = doubled((0..30).fold(Term::from(1), two_levels), 1);
    assert_eq!(std::collections::HashSet::from([even, odd]).len(), 1);
}

#[test]
fn a_term_that_would_unfold_without_end_is_refused() {
    let goal = Term::compound("nonvar", [doubled(Term::variable("_"), 60)]);
    assert_eq!(crate::formal(oldt::Engine::new().run(goal)), "resource_error(memory)");
    #[cfg(feature = "serde")]
    assert!(doubled(Term::from(1), 40).deserialize::<serde_json::Value>().is_err());
}
