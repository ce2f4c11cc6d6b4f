//! How the results of the analyses look as JSON.

use crate::render::object;
use oldt::Inference;
use serde_json::{Value, json};

fn named(pairs: &[(String, String)]) -> Value {
    object(pairs.iter().map(|(name, value)| (name.as_str(), value)))
}

pub fn inference_json(inference: &Inference) -> Value {
    let Inference { domain, succeeds, bindings, solutions, types, sharing, shapes, verdict, notes, .. } = inference;
    let solutions: Vec<Value> = solutions.iter().map(|solution| named(solution)).collect();
    let mut result = json!({
        "domain": domain, "succeeds": succeeds, "bindings": named(bindings), "solutions": solutions, "types": named(types),
    });
    let optional = [
        ("sharing", sharing.as_ref().map(|pairs| json!(pairs))),
        ("shapes", shapes.as_deref().map(named)),
        ("verdict", verdict.as_ref().map(|verdict| json!(verdict))),
        ("notes", (!notes.is_empty()).then(|| json!(notes))),
    ];
    for (key, value) in optional.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        result[key] = value;
    }
    result
}
