//! The life of a server, faulty messages, cancelling, and what a project's directives cannot do.

use crate::editor::Editor;
use crate::{binary, editing, items};
use serde_json::{Value, json};

fn error_code(editor: &mut Editor, method: &str, parameters: Value) -> Value {
    let id = editor.ask(method, parameters);
    editor.response(id)["error"]["code"].take()
}

#[test]
fn it_serves_between_initialize_and_shutdown() {
    let mut editor = Editor::start(binary(), &[]);
    assert_eq!(error_code(&mut editor, "workspace/symbol", json!({"query": ""})), -32002);
    assert_eq!(editor.initialize(json!({}))["hoverProvider"], true);
    assert_eq!(error_code(&mut editor, "initialize", json!({})), -32600);
    assert_eq!(error_code(&mut editor, "textDocument/colours", json!({})), -32601);
    assert_eq!(error_code(&mut editor, "textDocument/hover", json!({"position": 3})), -32602);
    assert_eq!(editor.request("workspace/symbol", json!({"query": ""})), json!([]));

    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(error_code(&mut editor, "workspace/symbol", json!({"query": ""})), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn it_ends_with_its_input() {
    let mut editor = editing(&[("a.pl", "a.")]);
    editor.send_bytes(b"Content-Length: 100\r\n\r\n{");
    editor.close_input();
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let mut editor = editing(&[("a.pl", "a :- b.")]);
    let faults: [(&[u8], i64); 8] = [
        (b"Content-Length: 5\r\n\r\n{oops", -32700),
        (b"Content-Length: 2\r\n\r\n\xff\xfe", -32700),
        (b"Content-Length: many\r\n\r\n{\"id\": 1}", -32700),
        (b"Content-Length: 99999999999999\r\n\r\n", -32700),
        (b"Content-Type: text\r\n\r\n{}", -32700),
        (b"Content-Length: 3\r\n\r\n{\"id\": 1, \"method\": \"short\"}", -32700),
        (b"Content-Length: 2\r\n\r\n[]", -32600),
        (b"content-length: 13\n\n{\"method\": 1}", -32600),
    ];
    for (bytes, code) in faults {
        editor.send_bytes(bytes);
        let complaint = editor.wait(|message| message["error"].is_object());
        assert_eq!((&complaint["id"], &complaint["error"]["code"]), (&Value::Null, &json!(code)));
        assert_eq!(editor.problems("a.pl"), ["undefined 1 b"]);
    }

    editor.send(&[json!({"id": "odd", "method": 7})]);
    assert_eq!(editor.wait(|message| message["id"] == "odd")["error"]["code"], -32600);
    editor.notify("textDocument/didChange", json!({"textDocument": 1}));
    editor.wait(|message| message["method"] == "window/showMessage");
    let mut far = editor.document("a.pl");
    far["position"] = json!({"line": 4_000_000_000_u32, "character": 4_000_000_000_u32});
    assert_eq!(editor.request("textDocument/hover", far), Value::Null);
}

#[test]
fn a_request_can_be_cancelled_and_an_edit_stops_an_analysis() {
    // Each version takes seconds to load, so it is all but certain that no request below is answered too soon.
    let slow = ":- sleep(100).\n".repeat(6);
    let mut editor = editing(&[("a.pl", &format!("{slow}a :- b.\n"))]);
    let pull = editor.ask("textDocument/diagnostic", editor.document("a.pl"));
    let mut parameters = editor.at("a.pl", "^a :-");
    parameters["context"] = json!({"includeDeclaration": true});
    let search = editor.ask("textDocument/references", parameters.clone());
    for id in [pull, search] {
        editor.notify("$/cancelRequest", json!({"id": id}));
        assert_eq!(editor.response(id)["error"]["code"], -32800);
    }

    let outdated = editor.ask("textDocument/references", parameters);
    editor.edit("a.pl", &slow, "");
    assert_eq!(editor.response(outdated)["error"]["code"], -32801);
    assert_eq!(editor.problems("a.pl"), ["undefined 1 b"]);
    assert!(editor.unread.iter().all(|message| message["id"].is_null() && message["params"]["version"] != 1));
}

#[test]
fn directives_and_expansions_reach_nothing_outside() {
    let text = "
:- open('made.txt', write, Stream), close(Stream).
:- delete_file('kept.txt').
:- format('noise~n'), format(user_output, 'noise~n', []), format(user_error, 'noise~n', []).
:- read(_).
:- get_char(user_input, _).
:- [user].
:- trace, true.
:- halt(3).
:- repeat, fail.
:- initialization(halt(4)).
:- initialization(halt(5), main).
term_expansion(loops, _) :- repeat, fail.
term_expansion(halts, _) :- write(noise), nl, halt.
loops.
halts.
last(X) :- X is Y + 1, Y = 1.
";
    let mut editor = editing(&[("a.pl", text), ("kept.txt", "")]);
    assert!(editor.problems("a.pl").contains(&"instantiation 17 X is Y + 1".to_owned()));
    assert!(editor.hover("a.pl", "^last(").contains("last/1"));
    assert!(editor.root.join("kept.txt").exists() && !editor.root.join("made.txt").exists());
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
}

#[test]
fn it_offers_what_the_editor_can_show() {
    let offers = |capabilities: Value| {
        let offered = Editor::start(binary(), &[]).initialize(json!({"textDocument": capabilities}));
        ["codeLensProvider", "inlayHintProvider"].map(|provider| !offered[provider].is_null())
    };
    assert_eq!(offers(json!({"inlayHint": {}})), [false, true]);
    assert_eq!(offers(json!({"inlayHint": {}, "codeLens": {}})), [true, false]);

    let mut editor = Editor::start(binary(), &[("a.pl", "a.")]);
    let workspace =
        json!({"didChangeWatchedFiles": {"dynamicRegistration": true}, "codeLens": {"refreshSupport": true}});
    editor.initialize(json!({"workspace": workspace}));
    let request = editor.wait(|message| message["method"] == "client/registerCapability");
    assert_eq!(items(&request["params"]["registrations"]).len(), 1);
    editor.send(&[json!({"id": request["id"], "result": null})]);
    editor.open("a.pl");
    editor.wait(|message| message["method"] == "workspace/codeLens/refresh");
}
