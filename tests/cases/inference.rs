//! What a case may expect of a `??-` query: `succeeds`; `bindings`, `shapes` and `types`, for the keys that it names;
//! `solutions` and `sharing`, in any order; and `verdict`, a list of those allowed.

use crate::{entries, items, unordered};
use serde_json::Value;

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
}
