//! How the results of the analyses look as JSON.

use crate::render::object;
use oldt::{Arguments, Audit, CallPattern, Inference, Location, PredicatePatterns, Signatures, Violation};
use serde_json::{Value, json};

fn named(pairs: &[(String, String)]) -> Value {
    object(pairs.iter().map(|(name, value)| (name.as_str(), value)))
}

pub fn inference_json(inference: &Inference) -> Value {
    let Inference { domain, succeeds, bindings, solutions, types, sharing, shapes, verdict, notes, .. } = inference;
    let solutions: Vec<Value> = solutions.iter().map(|solution| named(solution)).collect();
    let result = json!({
        "domain": domain, "succeeds": succeeds, "bindings": named(bindings), "solutions": solutions, "types": named(types),
    });
    let optional = [
        ("sharing", sharing.as_ref().map(|pairs| json!(pairs))),
        ("shapes", shapes.as_deref().map(named)),
        ("verdict", verdict.as_ref().map(|verdict| json!(verdict))),
        ("witness", inference.witness.as_ref().map(|goal| json!(goal))),
        ("notes", (!notes.is_empty()).then(|| json!(notes))),
    ];
    extended(result, optional)
}

fn extended(mut object: Value, optional: impl IntoIterator<Item = (&'static str, Option<Value>)>) -> Value {
    for (key, value) in optional.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        object[key] = value;
    }
    object
}

fn pattern_json(CallPattern { call, exit, verdict, .. }: &CallPattern) -> Value {
    // As in `arg/3`, positions count from 1.
    let sharing = |arguments: &Arguments| {
        Some(arguments.sharing.as_ref()?.iter().map(|(left, right)| json!([left + 1, right + 1])).collect())
    };
    let shapes = |arguments: &Arguments| Some(json!(arguments.shapes.as_ref()?));
    let optional = [
        ("call_sharing", sharing(call)),
        ("exit_sharing", exit.as_ref().and_then(sharing)),
        ("call_shapes", shapes(call)),
        ("exit_shapes", exit.as_ref().and_then(shapes)),
        ("verdict", verdict.as_ref().map(|verdict| json!(verdict))),
    ];
    extended(json!({ "call": call.descriptions, "exit": exit.as_ref().map(|exit| &exit.descriptions) }), optional)
}

pub fn signatures_json(Signatures { domain, predicates, types, notes, .. }: &Signatures, has_sites: bool) -> Value {
    let site = |(Location { file, line, column, .. }, pattern): &(Location, CallPattern)| json!({ "file": file, "line": line, "column": column, "pattern": pattern_json(pattern) });
    let predicate = |PredicatePatterns { name, patterns, sites, .. }: &PredicatePatterns| {
        let object = json!({ "name": name, "patterns": patterns.iter().map(pattern_json).collect::<Value>() });
        extended(object, [("sites", has_sites.then(|| sites.iter().map(site).collect()))])
    };
    let result = json!({ "domain": domain, "types": named(types), "predicates": predicates.iter().map(predicate).collect::<Value>() });
    extended(result, [("notes", (!notes.is_empty()).then(|| json!(notes)))])
}

pub fn audit_json(Audit { domain, calls, exits, violations, always_ground, proved_ground, .. }: &Audit) -> Value {
    let violation = |Violation { predicate, port, goal, patterns, .. }: &Violation| json!({ "predicate": predicate, "port": port, "goal": goal, "patterns": patterns });
    let violations: Value = violations.iter().map(violation).collect();
    json!({
        "domain": domain, "calls": calls, "exits": exits, "violations": violations,
        "always_ground": always_ground, "proved_ground": proved_ground,
    })
}
