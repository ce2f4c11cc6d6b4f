//! Results as text, at every width.

use crate::engine;

const PROGRAM: &str = "
    statement(assign(V, E)) --> [name(V), :=], { atom(V) }, sum(E).
    statement(while(Condition, Body)) --> [while], sum(Condition), [do], statement(Body).
    statement(a_constructor_whose_name_is_longer_than_a_narrow_terminal(E, E, [E, E])) --> [long], sum(E).
    sum(E) --> leaf(A), ( [+] -> sum(B), { E = A+B } ; { E = A } ).
    leaf(N) --> [N], { integer(N) }.
    leaf('a, b|(c') --> [odd].
    pair(First, Second, both(First, Second, [First-Second|_])) :- 色(First), 色(Second).
    色(赤色の名前). 色(緑色の名前). 色(青色の名前).
    main(Tokens, Statements) :- maplist(parse, Tokens, Statements), nowhere(Statements).
    parse(Tokens, Statement) :- phrase(statement(Statement), Tokens).
";

/// The columns that a line takes. Only the wide characters of the program are known here.
fn columns(line: &str) -> usize {
    line.chars().map(|letter| if letter.is_ascii() { 1 } else { 2 }).sum()
}

/// A text without what layout adds.
fn content(text: &str) -> String {
    text.replace("\\c\n", "").chars().filter(|letter| !" \n%!".contains(*letter)).collect()
}

#[test]
fn no_line_is_too_wide_and_nothing_is_lost() {
    let mut engine = engine(PROGRAM);
    let signatures = engine.signatures(&[], None).unwrap();
    let inference = engine.infer("main(T, S), pair(A, B, C)").unwrap();
    let signature = signatures.predicates.iter().find(|one| one.name == "pair/3").unwrap().signature.as_ref().unwrap();
    let texts = |width| {
        [signatures.text(width), signatures.pattern_text(width, true), inference.text(width), signature.pldoc(width)]
    };

    let unbroken = texts(usize::MAX);
    for width in 20..=120 {
        for (text, unbroken) in texts(width).iter().zip(&unbroken) {
            assert!(text.lines().all(|line| columns(line) <= width && !line.ends_with(' ')), "{width}:\n{text}");
            assert_eq!(content(text), content(unbroken), "{width}:\n{text}");
        }
    }
}

#[test]
fn a_long_signature_goes_on_under_its_bracket() {
    let mut engine =
        engine("join(Prefixes, Suffixes, Everything) :- is_list(Suffixes), append(Prefixes, Suffixes, Everything).");
    let signatures = engine.signatures(&[], None).unwrap();
    let signature = signatures.predicates[0].signature.as_ref().unwrap();
    assert_eq!(signature.pldoc(48), "%!  join(+Prefixes:list, +Suffixes:list,\n%!       -Everything:list) is det.\n");
    assert_eq!(signature.location.as_ref().map(|at| (at.file.as_str(), at.line)), Some(("f.pl", 1)));
}

#[test]
fn check_accepts_the_comments_that_signatures_make() {
    let signatures = engine(PROGRAM).signatures(&[], None).unwrap();
    let comments: String =
        signatures.predicates.iter().flat_map(|one| &one.signature).map(|one| one.pldoc(60)).collect();
    let report = engine(&format!("{comments}{PROGRAM}")).check(&[]).unwrap();
    assert_eq!(Vec::from_iter(report.findings.iter().map(|finding| finding.code)), ["undefined"], "{comments}");
}

#[test]
fn a_name_keeps_the_meaning_that_it_was_printed_with() {
    let mut engine = engine(
        "wrap(X, Tree) :- leaves(X, Tree).\nleaves(X, l(X)).\nleaves(X, n(A, B)) :- leaves(X, A), leaves(X, B).",
    );
    assert_eq!(engine.infer("wrap(X :: int, T)").unwrap().get("T"), Some("tree"));
    assert_eq!(engine.clone().infer("T :: tree, T = n(l(X), _)").unwrap().get("X"), Some("int"));

    // The query's `tree` is not given to another type.
    let both = engine.infer("wrap(X :: atom, A), B :: tree = B").unwrap();
    assert_eq!([both.get("A"), both.get("B")], [Some("tree2"), Some("tree")]);

    assert_eq!(engine.infer("wrap(X :: float, T)").unwrap().get("T"), Some("tree"));
    assert_eq!(engine.infer("T :: tree, T = l(X)").unwrap().get("X"), Some("float"));
}
