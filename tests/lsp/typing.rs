//! Completion, signature help and semantic tokens, which must work in half-typed text.

use crate::editor::{Editor, bytes};
use crate::{binary, editing, items, text_of};
use serde_json::{Value, json};

fn labels(completions: &Value) -> Vec<&str> {
    items(&completions["items"]).iter().map(|item| text_of(&item["label"])).collect()
}

#[test]
fn variables_and_visible_predicates_are_completed() {
    let mut editor = editing(&[
        ("a.pl", ":- use_module(lib).\natom_list([]).\n% atom_l\nmain(Items, Index) :- atom_l, print(It), lib:at"),
        ("lib.pl", ":- module(lib, [atom_lookup/1]).\natom_lookup(1).\natom_local."),
    ]);
    editor.hover("a.pl", "^atom_list");
    let found = editor.request("textDocument/completion", editor.at("a.pl", "atom_l^,"));
    assert_eq!(labels(&found), ["atom_list/1", "atom_length/2", "atom_lookup/1"]);
    assert_eq!(editor.spelled("a.pl", &found["items"][1]["textEdit"]["range"]), "4 atom_l");
    assert_eq!(found["items"][1]["textEdit"]["newText"], "atom_length");
    let resolved = editor.request("completionItem/resolve", found["items"][1].clone());
    assert!(text_of(&resolved["documentation"]["value"]).contains("atom_length("));

    assert_eq!(labels(&editor.request("textDocument/completion", editor.at("a.pl", "print(It^"))), ["Items"]);
    assert!(labels(&editor.request("textDocument/completion", editor.at("a.pl", "lib:at^"))).contains(&"atom_local/0"));
    assert_eq!(editor.request("textDocument/completion", editor.at("a.pl", "% atom_l^")), Value::Null);
}

#[test]
fn signature_help_follows_the_arguments() {
    let text = "double(N, M) :- M is 2 * N.\na :- double(f(1, 2), \nb :- findall(X, atom_length(point([a, b], ";
    let mut editor = editing(&[("a.pl", text)]);
    editor.hover("a.pl", "^double");
    let mut active = |marked| {
        let help = editor.request("textDocument/signatureHelp", editor.at("a.pl", marked));
        let signature = &help["signatures"][help["activeSignature"].as_u64().unwrap() as usize];
        let offsets = &signature["parameters"][help["activeParameter"].as_u64().unwrap() as usize]["label"];
        let [start, end] = [0, 1].map(|nth| offsets[nth].as_u64().unwrap() as usize);
        let label = text_of(&signature["label"]);
        format!("{} {}", label.split('(').next().unwrap(), &label[start..end])
    };
    assert_eq!(active("2), ^"), "double -M:number");
    assert!(active("findall(X, ^").starts_with("findall :"));
    assert!(active("b], ^").starts_with("atom_length +"));
}

#[test]
fn tokens_tell_predicates_from_data() {
    let text = "p('😀', X) :- maplist(q, [q]), /* two\nlines */ X = \"s\".\nq(1). % end";
    let mut editor = Editor::start(binary(), &[("a.pl", text)]);
    let legend = editor.initialize(json!({}))["semanticTokensProvider"]["legend"].take();
    editor.open("a.pl");

    let data = editor.request("textDocument/semanticTokens/full", editor.document("a.pl"))["data"].take();
    let numbers: Vec<u64> = items(&data).iter().map(|number| number.as_u64().unwrap()).collect();
    let mut line = 0;
    let mut column = 0;
    let mut tokens = Vec::new();
    for &[down, right, length, kind, modifiers] in numbers.as_chunks().0 {
        line += down;
        column = if down == 0 { column + right } else { right };
        let [start, end] = [column, column + length].map(|character| json!({"line": line, "character": character}));
        let written = &text[bytes(text, &json!({"start": start, "end": end}))];
        tokens.push(format!("{written} {} {modifiers}", text_of(&legend["tokenTypes"][kind as usize])));
    }
    let expected = "p function 1, '😀' enumMember 0, X variable 0, :- operator 0, maplist function 8, q function 0, \
        q enumMember 0, /* two comment 0, lines */ comment 0, X variable 0, = operator 8, \"s\" string 0, q function 1, \
        1 number 0, % end comment 0";
    assert_eq!(tokens.join(", "), expected);
}

#[test]
fn a_large_text_has_tokens_too_and_a_range_has_only_its_own() {
    let text = format!("a.\n%{}\nb.\n", "x".repeat(100_000));
    let mut editor = editing(&[("a.pl", &text)]);
    let whole = editor.request("textDocument/semanticTokens/full", editor.document("a.pl"));
    assert_eq!(whole["data"], json!([0, 0, 1, 0, 1, 1, 0, 100_001, 6, 0, 1, 0, 1, 0, 1]));

    let mut parameters = editor.document("a.pl");
    parameters["range"] = json!({"start": {"line": 2, "character": 0}, "end": {"line": 3, "character": 0}});
    assert_eq!(editor.request("textDocument/semanticTokens/range", parameters)["data"], json!([2, 0, 1, 0, 1]));
}
