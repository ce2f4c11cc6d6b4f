//! What a case may expect of a `??-` query: `succeeds`; `bindings`, `shapes` and `types`, for the keys that it names;
//! `solutions` and `sharing`, in any order; `verdict`, a list of those allowed; and `admits` and `rejects`, terms that
//! the type of a variable must have and must lack, as `has_type.pl` judges.

use crate::{entries, items, run, text, unordered};
use serde_json::{Value, json};

pub fn check(case: &Value, result: &Value) {
    match case["verdict"].as_array() {
        Some(allowed) => assert!(allowed.contains(&result["verdict"]), "verdict of {result}"),
        None => assert_eq!(result["succeeds"], case["succeeds"] != false, "{result}"),
    }
    for key in ["bindings", "shapes", "types"] {
        for (name, expected) in entries(&case[key]) {
            assert_eq!(&result[key][name], expected, "{name} in {result}");
        }
    }
    for key in ["solutions", "sharing"].into_iter().filter(|&key| case[key].is_array()) {
        assert_eq!(unordered(items(&result[key])), unordered(items(&case[key])), "{key}");
    }
    if case["admits"].is_object() || case["rejects"].is_object() {
        check_members(case, result);
    }
}

fn check_members(case: &Value, result: &Value) {
    let mut program = include_str!("has_type.pl").to_owned();
    for (name, body) in entries(&result["types"]) {
        program += &format!("definition({name}, ({})).\n", text(body));
    }
    for verdict in ["admits", "rejects"] {
        for (variable, terms) in entries(&case[verdict]) {
            let found = result["bindings"][variable].as_str().expect(variable);
            program.extend(items(terms).iter().map(|term| format!("claim({verdict}, ({found}), ({})).\n", text(term))));
        }
    }
    let judged = run(&json!({"goal": "print_false_claims"}), &program, None);
    assert_eq!((judged.status, judged.stdout.as_str(), judged.stderr.as_str()), (Some(0), "", ""), "{result}");
}
