//! Definitions, references and symbols.

use crate::editor::Editor;
use crate::{editing, items, text_of};
use serde_json::json;

fn project() -> Editor {
    editing(&[
        (
            "main.pl",
            ":- use_module(lib/util, [step/2, word//1]).\n:- dynamic seen/1.\n\
             main(X) :- step(1, X), maplist(step, [1], _), seen(step), phrase(word(_), []).\nstep(_).\n",
        ),
        (
            "lib/util.pl",
            ":- module(util, [step/2, word//1]).\nstep(0, 0).\nstep(N, M) :- M is N + 1.\nword(a) --> [].\n",
        ),
        ("test/test_util.pl", ":- use_module('../lib/util').\ncheck :- step(1, 2).\n"),
        ("other.pl", "step(a, b).\ngo :- step(_, _).\n"),
    ])
}

#[test]
fn a_definition_is_found_in_the_program() {
    let mut editor = project();
    let cases = [
        (":- ^step(1", vec!["lib/util.pl:2 step"]),
        ("maplist(ste^p", vec!["lib/util.pl:2 step"]),
        ("phrase(word^(", vec!["lib/util.pl:4 word"]),
        (", ^seen(", vec!["main.pl:2 seen"]),
        ("1, ^X)", vec!["main.pl:3 X"]),
        ("lib/^util", vec!["lib/util.pl:1 "]),
        ("seen(^step)", vec![]),
        ("^maplist", vec![]),
    ];
    for (marked, expected) in cases {
        let found = editor.request("textDocument/definition", editor.at("main.pl", marked));
        assert_eq!(editor.places(&found), expected, "{marked}");
    }
}

#[test]
fn references_are_those_of_all_programs_that_share_the_predicate() {
    let mut editor = project();
    let mut references = |marked, has_heads| {
        let mut parameters = editor.at("main.pl", marked);
        parameters["context"] = json!({"includeDeclaration": has_heads});
        let found = editor.request("textDocument/references", parameters);
        editor.places(&found)
    };
    let uses = ["lib/util.pl:1 step", "main.pl:1 step", "main.pl:3 step", "main.pl:3 step", "test/test_util.pl:2 step"];
    assert_eq!(references(":- ^step(1", false), uses);
    assert_eq!(references(":- ^step(1", true).len(), uses.len() + 2);
    assert_eq!(references("main(^X)", true), ["main.pl:3 X"; 2]);
}

#[test]
fn symbols_are_predicates() {
    let mut editor = project();
    let symbols = editor.request("textDocument/documentSymbol", editor.document("lib/util.pl"));
    assert_eq!(Vec::from_iter(items(&symbols).iter().map(|symbol| text_of(&symbol["name"]))), ["step/2", "word//1"]);
    assert_eq!(symbols[0]["location"]["range"]["end"]["line"], 2);

    let symbols = editor.request("workspace/symbol", json!({"query": "Stp"}));
    let files = items(&symbols).iter().map(|symbol| editor.name(text_of(&symbol["location"]["uri"])));
    assert_eq!(Vec::from_iter(files), ["lib/util.pl", "main.pl", "other.pl"]);
}
