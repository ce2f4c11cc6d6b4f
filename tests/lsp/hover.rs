//! What a hover says of variables and predicates.

use crate::editing;

const PROGRAM: &str = "main :- total([1, 2], T), print(T), read(Term), show(f(Term)), tree(2, Tree), print(Tree).

%  Adds up some numbers.
total([], 0).
total([X|Xs], Sum) :-
    total(Xs, Rest),
    Sum is X + Rest.

show(f(Thing)) :- print(Thing).
tree(0, leaf).
tree(N, node(T, T)) :- N > 0, M is N - 1, tree(M, T).
reach(X, Y) :- reach(X, Z), edge(Z, Y).
reach(X, X).
/** The only
 * road.
 */
edge(a, b).
squares(L) :- findall(S, (between(1, 3, N), S is N * N), L).
greeting(Name) --> [hello], { Name = world }.
";

fn assert_has(hover: &str, pieces: &[&str]) {
    assert!(pieces.iter().all(|piece| hover.contains(piece)), "{pieces:?} in {hover}");
}

#[test]
fn a_variable_has_its_type_and_mode_at_its_goal() {
    let mut editor = editing(&[("a.pl", PROGRAM)]);
    let expected = "```prolog\nRest: int\n```\n\n- Before `total(Xs, Rest)`: unbound\n- After it: `int`, ground";
    assert_eq!(editor.hover("a.pl", "total(Xs, ^Rest)"), expected);
    assert_has(&editor.hover("a.pl", "X + ^Rest"), &["Rest: int", "`int`, ground", "the same"]);
    assert_has(&editor.hover("a.pl", "Xs], ^Sum"), &["entered: unbound", "succeeds: `int`"]);
    assert_has(&editor.hover("a.pl", "[^X|Xs]"), &["X: 1|2"]);
    assert_has(&editor.hover("a.pl", "print(^Tree)"), &["Tree: node(tree, tree)", "% tree = leaf"]);
    assert_has(&editor.hover("a.pl", "S is ^N"), &["N: int"]);
    assert_has(&editor.hover("a.pl", "N), ^L)"), &["L: list(int)"]);
    assert_has(&editor.hover("a.pl", "{ ^Name"), &["Name: world"]);

    editor.edit("a.pl", "[1, 2]", "[1.5, 2.5]");
    assert_has(&editor.hover("a.pl", "[^X|Xs]"), &["X: float"]);
}

#[test]
fn any_is_traced_to_its_source() {
    let mut editor = editing(&[("a.pl", PROGRAM)]);
    let hover = editor.hover("a.pl", "print(^Thing)");
    assert_has(&hover, &["Thing: any", "Why it is `any`", "a.pl:9", "passes Term", "`read(Term)`"]);
}

#[test]
fn a_predicate_has_its_signature_and_its_comment() {
    let mut editor = editing(&[("a.pl", PROGRAM)]);
    assert_has(&editor.hover("a.pl", ":- ^total(["), &["total(+", "-Sum:number) is", "det.", "Adds up some numbers."]);
    assert_has(&editor.hover("a.pl", "^reach(X, Z)"), &["`reach/2`, tabled"]);
    assert_has(&editor.hover("a.pl", "^edge(Z"), &["The only\nroad."]);
    assert_has(&editor.hover("a.pl", "^greeting"), &["// is", "`greeting//1`"]);
    assert_has(&editor.hover("a.pl", "^between"), &["between(", "built-in"]);
    assert_has(&editor.hover("a.pl", "Sum ^is"), &["is/2", "built-in"]);
    assert_eq!(editor.hover("a.pl", "0, ^leaf"), "");
}

#[test]
fn a_predicate_that_no_export_reaches_has_a_signature_too() {
    let mut editor = editing(&[("m.pl", ":- module(m, []).\nnew(L, N) :- length(L, N), last(L, _).\n")]);
    assert_has(&editor.hover("m.pl", "^new"), &["N:int", "in module `m`"]);
    assert_has(&editor.hover("m.pl", "^last"), &["last(?", "library(lists)"]);
    assert_has(&editor.hover("m.pl", "length(L, ^N"), &["N: int"]);
}

#[test]
fn the_last_results_answer_while_an_analysis_is_slow() {
    // With this directive, each load takes half a second.
    let mut editor = editing(&[("a.pl", ":- sleep(100).\na(N) :- length(L, 2), N = 1, print(L).\n")]);
    assert_has(&editor.hover("a.pl", "^a(N)"), &["det"]);
    assert_has(&editor.hover("a.pl", "print(^L)"), &["L: "]);

    editor.edit("a.pl", "N = 1", "M = one,\n    N = M");
    let mut at_once = |marked| editor.request("textDocument/hover", editor.at("a.pl", marked)).to_string();
    assert_has(&at_once("print(^L)"), &["Before `print(L)`", "before the last edit"]);
    assert_has(&at_once("^M = one"), &["`M` is being analysed"]);
    assert_has(&editor.hover("a.pl", "^M = one"), &["M: one"]);
}
