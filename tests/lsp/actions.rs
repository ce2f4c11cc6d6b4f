//! Quick fixes, and signatures in the text.

use crate::editor::Editor;
use crate::{editing, items, text_of};
use serde_json::{Value, json};

impl Editor {
    /// Carries out the action with this title at a place of `a.pl`.
    fn act(&mut self, marked: &str, title: &str) {
        self.diagnostics("a.pl");
        self.request("textDocument/codeLens", self.document("a.pl"));
        let mut parameters = self.at("a.pl", marked);
        parameters["range"] = json!({"start": parameters["position"], "end": parameters["position"]});
        parameters["context"] = json!({"diagnostics": []});
        let actions = self.request("textDocument/codeAction", parameters);
        let action = items(&actions).iter().find(|action| action["title"] == title);
        self.apply(&action.unwrap_or_else(|| panic!("no `{title}` among {actions:#}"))["edit"]);
    }
}

#[test]
fn each_quick_fix_mends_its_finding() {
    let cases = [
        ("a(L) :- ^lenght(L, 2).", "Write `length`", "a(L) :- length(L, 2)."),
        ("a(X, ^Y, Z) :- print(X-Z).", "Write `_Y` for `Y`", "a(X, _Y, Z) :- print(X-Z)."),
        ("a(_A, ^A) :- print(_A).", "Write `_` for `A`", "a(_A, _) :- print(_A)."),
        ("a(Total, Total) :- print(^Totl).", "Write `Total` for `Totl`", "a(Total, Total) :- print(Total)."),
        ("n(0).\na :- ^retract(n(_)).", "Add `:- dynamic n/1.`", ":- dynamic n/1.\nn(0).\na :- retract(n(_))."),
        ("a :- ^seen(_).", "Add `:- dynamic seen/1.`", ":- dynamic seen/1.\n\na :- seen(_)."),
        (
            "% P.\r\np(1).\r\nq.\r\n^p(2).",
            "Add `:- discontiguous p/1.`",
            ":- discontiguous p/1.\r\n\r\n% P.\r\np(1).\r\nq.\r\np(2).",
        ),
        (
            ":- module(a, [a/1]). % A.\na(L) :- ^all_different(L).",
            "Add `:- use_module(library(clpfd)).`",
            ":- module(a, [a/1]). % A.\n:- use_module(library(clpfd)).\na(L) :- all_different(L).",
        ),
        (
            "a(X) :- X ^#= 1.",
            "Add `:- use_module(library(clpfd)).`",
            ":- use_module(library(clpfd)).\n\na(X) :- X #= 1.",
        ),
        (
            "a :- ^help(1).",
            "Add `:- use_module('lib/util', [help/1]).`",
            ":- use_module('lib/util', [help/1]).\n\na :- help(1).",
        ),
        (
            "a --> ^rest(1).\na --> [].\nb.",
            "Add a clause for rest//1",
            "a --> rest(1).\na --> [].\n\nrest(_) --> [].\nb.",
        ),
    ];
    let mut editor = editing(&[("a.pl", ""), ("lib/util.pl", ":- module(util, [help/1]).\nhelp(_).")]);
    for (marked, title, mended) in cases {
        editor.open_text("a.pl", &marked.replace('^', ""));
        editor.act(marked, title);
        assert_eq!(editor.text("a.pl"), mended);
        assert_eq!(editor.problems("a.pl"), [""; 0], "{mended}");
    }
}

#[test]
fn a_missing_case_gets_its_clause() {
    let text = "main :- member(C, [red, green, blue]), code(C, N), print(N).\ncode(red, 1).\ncode(green, 2).\n";
    let mut editor = editing(&[("a.pl", text)]);
    let problems = editor.problems("a.pl");
    let marked = format!("^{}", problems[0].splitn(3, ' ').last().unwrap());
    editor.act(&marked, "Add `code(blue, _).`");
    editor.edit("a.pl", "blue, _", "blue, 3");
    assert_eq!(editor.problems("a.pl"), [""; 0]);
}

const LENGTH: &str = "% Counts.\nlen([], 0).\nlen([_|Items], Length) :- len(Items, N), Length is N + 1.\n";
const SIGNATURE: &str = "len(+Items:list, -Length:int) is det";

#[test]
fn lenses_and_hints_show_each_signature() {
    let mut editor = editing(&[("a.pl", LENGTH)]);
    let lenses = editor.request("textDocument/codeLens", editor.document("a.pl"));
    assert_eq!((items(&lenses).len(), text_of(&lenses[0]["command"]["title"])), (1, SIGNATURE));
    assert_eq!(editor.spelled("a.pl", &lenses[0]["range"]), "2 len");

    let mut parameters = editor.document("a.pl");
    parameters["range"] = json!({"start": {"line": 0, "character": 0}, "end": {"line": 9, "character": 0}});
    let hint =
        json!({"position": {"line": 1, "character": 11}, "label": format!("% {SIGNATURE}"), "paddingLeft": true});
    assert_eq!(editor.request("textDocument/inlayHint", parameters), json!([hint]));

    assert_eq!(editor.request("workspace/executeCommand", lenses[0]["command"].clone()), Value::Null);
    let request = editor.wait(|message| message["method"] == "workspace/applyEdit");
    editor.apply(&request["params"]["edit"]);
    assert_eq!(editor.text("a.pl"), format!("%!  {SIGNATURE}.\n{LENGTH}"));
    assert_eq!(editor.problems("a.pl"), [""; 0]);
}

#[test]
fn an_action_writes_or_replaces_the_pldoc_line() {
    let mut editor = editing(&[("a.pl", LENGTH)]);
    editor.act("^Length is", "Write the signature of len/2 as a PlDoc line");
    assert_eq!(editor.text("a.pl"), format!("%!  {SIGNATURE}.\n{LENGTH}"));

    editor.edit("a.pl", "+Items:list, -Length:int) is det", "+L,\n%!      -N)\n%!      is nondet");
    editor.act("^len([]", "Replace the PlDoc line of len/2 with its inferred signature");
    assert_eq!(editor.text("a.pl"), format!("%!  {SIGNATURE}.\n{LENGTH}"));
}
