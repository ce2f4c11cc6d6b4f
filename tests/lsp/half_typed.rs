//! A broken clause costs only itself.

use crate::{editing, items, text_of};
use serde_json::json;

const PROGRAM: &str = ":- module(shapes, [main/0]).
:- use_module(library(clpfd)).
:- dynamic seen/1.
:- op(700, xfx, fits).

main :- sum([square(2), circle(1)], S), note(S), seen(T), T #> 0, walk(3), 1 fits 2, phrase(word, [a]).

sum([], 0).
sum([S|Ss], T) :- area(S, A), sum(Ss, R), T is A + R.

area(square(X), A) :- A is X * X.
area(circle(R), A) :- write('round'), A is 3 * R * R.

note(S) :- assertz(seen(S)), assertz(noted(S)).
walk(N) :- N > 0, noted(_), M is N - 1, walk(M).
walk(0).
X fits Y :- X < Y.
word --> [a].
last :- nowhere.
";

#[test]
fn no_unfinished_clause_gives_findings_elsewhere() {
    let mut editor = editing(&[("shapes.pl", PROGRAM)]);
    assert_eq!(editor.problems("shapes.pl"), ["undefined 19 nowhere"]);

    let cuts = [
        ("R), T is A + R.", ""),
        (" 0).\nsum", "\nsum"),
        ("* X.", "*"),
        ("A is X * X.", ""),
        ("'round'), A is 3 * R * R.", "'rou"),
        ("noted(S)).", "noted(S)"),
        ("M is N - 1, walk(M).", ""),
        ("X < Y.", "X <"),
        ("> [a].", "> [a"),
        ("main/0]).", "main/0, "),
        ("alk(0).", "a"),
        ("library(clpfd)).", "library(cl"),
        ("seen/1.", "seen/"),
        ("xfx, fits).", "xfx"),
        ("walk(0).", "walk(0) :- /* later"),
    ];
    for (whole, cut) in cuts {
        let start = PROGRAM.find(whole).unwrap();
        let line = PROGRAM[..start].matches('\n').count() + 1;
        editor.splice("shapes.pl", start..start + whole.len(), cut);
        let mut problems = editor.problems("shapes.pl");
        assert_eq!(problems.pop().unwrap(), "undefined 19 nowhere", "without {whole}: {problems:?}");

        // A clause that has run into a fact is reported at that.
        let is_local =
            |problem: &String| [line, line + 1].iter().any(|at| problem.starts_with(&format!("syntax {at} ")));
        assert!(problems.len() == 1 && is_local(&problems[0]), "without {whole}: {problems:?}");
        editor.splice("shapes.pl", start..start + cut.len(), whole);
        assert_eq!(editor.problems("shapes.pl"), ["undefined 19 nowhere"]);
    }
}

#[test]
fn the_predicate_of_a_broken_clause_may_do_anything() {
    let mut editor = editing(&[
        ("main.pl", ":- consult(part).\nmain :- colour(blue), size(S), print(S), other.\n"),
        ("part.pl", "colour(red).\ncolour(blue) :- (\nsize(S) :- atom_length(S\nother.\n"),
    ]);
    assert_eq!(editor.problems("main.pl"), [""; 0]);
    assert_eq!(editor.problems("part.pl"), ["syntax 2 (", "syntax 3 ("]);
    assert!(editor.hover("main.pl", "size(^S)").contains("S: any"));
}

#[test]
fn reading_a_change_gives_what_reading_the_whole_text_does() {
    let mut random = fastrand::Rng::with_seed(7);
    let pieces =
        ["", ".", ".\n", "\n", "(", ")", "'", "/*", "*/", "%", " :- ", "é", "a", "0'", "\"", ":- module(m, []).\n"];

    // The operators that a load ends with must not vary, since loads and edits take turns as they please.
    let original = &PROGRAM[PROGRAM.find("sum([], 0)").unwrap()..];
    let mut editor = editing(&[("edited.pl", original)]);
    for round in 0..300 {
        let text = editor.text("edited.pl");
        let boundaries: Vec<usize> = text.char_indices().map(|(offset, _)| offset).chain([text.len()]).collect();
        let first = random.usize(..boundaries.len());
        let last = (first + random.usize(..4)).min(boundaries.len() - 1);
        editor.splice("edited.pl", boundaries[first]..boundaries[last], pieces[random.usize(..pieces.len())]);

        // No request may fail, whatever the text and the position.
        let mut at = editor.document("edited.pl");
        at["position"] = crate::editor::position(&editor.text("edited.pl"), boundaries[first]);
        editor.request(["textDocument/completion", "textDocument/signatureHelp"][round % 2], at);
        editor.request("textDocument/semanticTokens/full", editor.document("edited.pl"));

        let symbols = |editor: &mut crate::Editor| {
            let symbols = editor.request("textDocument/documentSymbol", editor.document("edited.pl"));
            Vec::from_iter(items(&symbols).iter().map(|it| json!([text_of(&it["name"]), it["location"]["range"]])))
        };
        if round % 10 == 9 {
            let changed = symbols(&mut editor);
            editor.open("edited.pl");
            assert_eq!(changed, symbols(&mut editor), "{}", editor.text("edited.pl"));
            editor.splice("edited.pl", 0..editor.text("edited.pl").len(), original);
        }
    }
}
