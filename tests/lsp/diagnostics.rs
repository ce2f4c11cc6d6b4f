//! Findings as the text changes, in projects, and at the right positions.

use crate::editor::Editor;
use crate::{binary, editing, items};
use serde_json::json;

const NONE: [&str; 0] = [];

#[test]
fn findings_and_hints_come_with_their_trails() {
    let text = "main :- twice(_, Y), print(Y).\ntwice(X, Y) :- Y is 2 * X.\nall(Gs) :- setof(G, album(_, G), Gs).\nalbum(a, b).";
    let mut editor = editing(&[("a.pl", text)]);
    editor.await_codes("a.pl", &["instantiation", "free-variable"]);
    let diagnostics = editor.diagnostics("a.pl");
    assert_eq!([&diagnostics[0]["severity"], &diagnostics[1]["severity"]], [1, 4]);
    let trail =
        json!(Vec::from_iter(items(&diagnostics[0]["relatedInformation"]).iter().map(|step| &step["location"])));
    assert_eq!(editor.places(&trail), ["a.pl:2 Y is 2 * X"]);

    editor.edit("a.pl", "twice(_, Y)", "twice(2, Y)");
    editor.await_codes("a.pl", &["free-variable"]);
}

#[test]
fn old_findings_move_with_their_clauses_and_go_with_them() {
    let mut editor = editing(&[("a.pl", "a :- missing.\nb :- absent.\n")]);
    assert_eq!(editor.problems("a.pl"), ["undefined 1 missing", "undefined 2 absent"]);

    // The first diagnostics of a version are published before its analysis starts.
    let number = editor.edit("a.pl", "a :- missing.", "% One.\n% Two.\na :- true, missing.\nc :- (.");
    let first = editor.first_diagnostics("a.pl", number);
    assert_eq!(editor.summary("a.pl", &first), ["syntax 4 (", "undefined 5 absent"]);
    assert_eq!(editor.problems("a.pl"), ["undefined 3 missing", "syntax 4 (", "undefined 5 absent"]);
}

#[test]
fn positions_count_utf_16_in_any_kind_of_line() {
    let text = "\u{feff}a('😀é') :- gone.\r\nb :- write('😀😀'), lost.\r\n";
    let mut editor = editing(&[("mes règles.pl", text), ("other é.pl", "c :- write('😀'), away.\r\n")]);
    assert_eq!(editor.problems("mes règles.pl"), ["undefined 1 gone", "undefined 2 lost"]);
    editor.edit("mes règles.pl", "lost", "\r\n  '𝒳' = _, left");
    assert_eq!(editor.problems("mes règles.pl"), ["undefined 1 gone", "undefined 3 left"]);

    editor.await_codes("other é.pl", &["undefined"]);
    assert_eq!(editor.problems("other é.pl"), ["undefined 1 away"]);
}

#[test]
fn a_part_has_the_operators_and_the_unsaved_texts_of_its_program() {
    let mut editor = editing(&[
        ("shop/prices.pl", "apple costs 3.\ndear(X) :- X costs P, limit(L), P > L.\n"),
        ("shop/load.pl", ":- op(700, xfx, costs).\n:- consult([prices, limits]).\n"),
        ("shop/limits.pl", "limit(2).\n"),
    ]);
    assert_eq!(editor.problems("shop/prices.pl"), NONE);
    let number = editor.edit("shop/prices.pl", "apple", "pear costs 2.\napple");
    assert_eq!(editor.first_diagnostics("shop/prices.pl", number), json!([]));
    assert!(editor.unread.iter().all(|message| items(&message["params"]["diagnostics"]).is_empty()));

    editor.open_text("shop/limits.pl", "bound(2).\n");
    assert_eq!(editor.problems("shop/prices.pl"), ["undefined 3 limit(L)"]);
    editor.open.remove("shop/limits.pl");
    editor.notify("textDocument/didClose", editor.document("shop/limits.pl"));
    assert_eq!(editor.problems("shop/prices.pl"), NONE);
}

#[test]
fn changes_on_the_disk_are_noticed_without_being_reported() {
    let mut editor = editing(&[("main.pl", ":- use_module(util, [help/0]).\nmain :- help, more.\n")]);
    editor.await_codes("main.pl", &["missing-file", "undefined"]);
    editor.save("util.pl", ":- module(util, [help/0]).\nhelp :- oops.\nuser:more.\n");
    editor.await_codes("util.pl", &["undefined"]);
    assert_eq!(editor.problems("main.pl"), NONE);

    editor.save("util.pl", ":- module(util, [help/0]).\nhelp :- oops, true.\n");
    editor.await_codes("main.pl", &["undefined"]);
    std::fs::remove_file(editor.root.join("util.pl")).unwrap();
    editor.await_codes("util.pl", &[]);
    assert_eq!(editor.problems("main.pl"), ["missing-file 1 :- use_module(util, [help/0])", "undefined 2 more"]);
}

#[test]
fn an_import_that_cannot_be_made_is_reported_once() {
    let util = ("util.pl", ":- module(util, [help/0]).\nhelp.\n");
    let mut editor = editing(&[("main.pl", ":- use_module(util, [help/0, more/0]).\nmain :- help.\n"), util]);
    assert_eq!(editor.problems("main.pl"), ["undefined 1 :- use_module(util, [help/0, more/0])"]);
}

#[test]
fn a_document_needs_no_folder_and_no_file() {
    let mut editor = Editor::start(binary(), &[("part.pl", "part.")]);
    editor.request("initialize", json!({"rootUri": null, "capabilities": {}}));
    editor.open_text("new.pl", ":- consult(part).\na :- part, b.");
    assert_eq!(editor.problems("new.pl"), ["undefined 2 b"]);

    let document = json!({"uri": "untitled:Untitled-1", "languageId": "prolog", "version": 1, "text": "a(X)."});
    editor.notify("textDocument/didOpen", json!({"textDocument": document}));
    let published = editor.wait(|message| message["params"]["uri"] == "untitled:Untitled-1");
    assert_eq!(published["params"]["diagnostics"][0]["code"], "singleton");
}

#[test]
fn an_ignored_file_is_checked_while_it_is_open() {
    let mut editor = editing(&[("build/made.pl", "a :- b."), (".gitignore", "build/")]);
    editor.await_codes("build/made.pl", &["undefined"]);
    editor.notify("textDocument/didClose", editor.document("build/made.pl"));
    editor.await_codes("build/made.pl", &[]);
}
