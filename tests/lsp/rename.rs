//! Renaming, and refusing to.

use crate::editor::Editor;
use crate::{editing, text_of};
use serde_json::json;

impl Editor {
    /// Renames what stands at a place of `a.pl`, or else returns the reason why not.
    fn rename(&mut self, marked: &str, new: &str) -> Result<(), String> {
        let mut parameters = self.at("a.pl", marked);
        parameters["newName"] = json!(new);
        let id = self.ask("textDocument/rename", parameters);
        let response = self.response(id);
        if response["error"].is_object() {
            return Err(text_of(&response["error"]["message"]).to_owned());
        }
        self.apply(&response["result"]);
        Ok(())
    }
}

/// Each `@` is a mention of one predicate, and each `old` is something else.
const EVERY_KIND: &str = ":- use_module(lib, [@/2]).
:- initialization(@(1, _)).
:- at_halt(@(1, _)).
a :- @(1, _), \\+ (@(2, _) ; lib:@(3, _)), findall(X, @(X, _), _), setof(X, Y^@(X, Y), _).
b :- maplist(@, [], _), maplist(@(1), []), call(@, 1, _), foldl([X, _, Y]>>@(X, Y), [], 0, _), twice(@, 1, _).
c :- phrase(@, []), aggregate_all(count, '@'(_, _), _), print('é😀'), catch(@(_, _), _, true).
d --> @, { @(_, _) }, call(@).
e(X), @(X, _) => assertz((f :- @(_, _))), clause(@(_, _), _), current_predicate(@/2).
twice(G, X, Z) :- once_more(G, X, Y), once_more(G, Y, Z).
once_more(G, X, Y) :- call(G, X, Y).
old(old) :- old(\"old\"). % old
:- begin_tests(unit).
test(one, [setup(@(_, _))]) :- @(_, _).
:- end_tests(unit).
";

const LIBRARY: &str = ":- module(lib, [@//0]).
:- table @(_, max).
:- discontiguous @/2.
:- mode @(+, -).
%!  @(+In, -Out) is det.
%   The old way.
@(X, X).
@ --> [].
";

#[test]
fn a_predicate_is_renamed_wherever_it_is_meant() {
    let spelled = |text: &str, name: &str| text.replace("'@'", "@").replace('@', name);
    let unrelated = "old(1, 2).\n";
    let mut editor = editing(&[
        ("a.pl", &EVERY_KIND.replace('@', "old")),
        ("lib.pl", &spelled(LIBRARY, "old")),
        ("b.pl", unrelated),
    ]);

    editor.rename("a :- ^old", "new").unwrap();
    assert_eq!(editor.text("a.pl"), spelled(EVERY_KIND, "new"));
    assert_eq!(editor.text("lib.pl"), spelled(LIBRARY, "new"));
    assert_eq!(editor.text("b.pl"), unrelated);

    editor.rename("a :- ^new", "It's new").unwrap();
    assert_eq!(editor.text("lib.pl"), spelled(LIBRARY, "'It\\'s new'"));
    editor.rename("a :- ^'It", "'plain'").unwrap();
    assert_eq!(editor.text("a.pl"), spelled(EVERY_KIND, "plain"));
}

#[test]
fn what_might_break_the_program_is_refused() {
    let cases = [
        ("^p(1).\nq(1).", "q", "q/1 is defined already"),
        ("^p(1).", "write", "write/1 is a built-in"),
        ("^p(1, 2).", "member", "defined already, in library(lists)"),
        ("^p(1).\na :- q(1).", "q", "a.pl:2: q/1 is in use already"),
        ("^p(1).", "dynamic", "built-in"),
        ("^p(1).", "mod", "is an operator"),
        ("^p(1).", "portray", "the system would call"),
        ("^p(1).", "", "cannot be the name"),
        ("^p(1).", "'open", "cannot be the name"),
        ("^portray(1).", "q", "the system calls portray/1"),
        ("a :- ^length(_, 1).", "q", "built-in"),
        ("a :- ^p.", "q", "no clause and no declaration"),
        ("a(^p).", "q", "only a predicate or a variable"),
        (":- op(700, xfx, likes).\na ^likes b.", "q", "the name is an operator"),
        ("^p(1).\na :- p(.", "q", "a.pl:2: this clause has the name, and a syntax error"),
        (
            "^p(1).\nhandler(p).\na :- handler(G), call(G, 1).",
            "q",
            "a.pl:2: the name is data here, and the clause at a.pl:3",
        ),
        (":- use_module(lib, [p/1 as r]).\na :- ^r(1).", "q", "the name that an import gives"),
        (":- use_module(lib).\na :- ^p(1).", "hidden", "defined already, in lib"),
        ("^p(1).\na :- format(\"~@\", [p(1)]).", "q", "the name is data here"),
        ("a(^X, Y) :- X = Y.", "Y", "has a variable Y already"),
        ("a(^X, X).", "x", "not the name of a variable"),
        ("a(^X, X).", "_", "a variable of its own"),
    ];
    let mut editor = editing(&[("a.pl", ""), ("lib.pl", ":- module(lib, [p/1]).\np(X) :- hidden(X).\nhidden(1).")]);
    for (marked, new, reason) in cases {
        editor.open_text("a.pl", &marked.replace('^', ""));
        let refusal = editor.rename(marked, new).expect_err(marked);
        assert!(refusal.contains(reason), "{marked} to {new}: {refusal}");
    }
}

#[test]
fn an_import_keeps_the_name_that_it_gives() {
    let mut editor = editing(&[
        ("a.pl", ":- use_module(lib, [p/1 as r]).\na :- r(1)."),
        ("lib.pl", ":- module(lib, [p/1]).\np(1)."),
    ]);
    editor.rename("[^p/1", "q").unwrap();
    assert_eq!(editor.text("a.pl"), ":- use_module(lib, [q/1 as r]).\na :- r(1).");
    assert_eq!(editor.text("lib.pl"), ":- module(lib, [q/1]).\nq(1).");
}

#[test]
fn a_variable_is_renamed_in_its_clause() {
    let mut editor = editing(&[("a.pl", "a(X, _, _) :- b('X', X). % X\nb(X, X).")]);
    let range = editor.request("textDocument/prepareRename", editor.at("a.pl", "a(X^,"));
    assert_eq!(editor.spelled("a.pl", &range), "1 X");
    editor.rename("a(^X", "Été").unwrap();
    editor.rename(", ^_)", "_Last").unwrap();
    assert_eq!(editor.text("a.pl"), "a(Été, _, _Last) :- b('X', Été). % X\nb(X, X).");
}
