//! How results look as JSON. Scripts depend on these keys.

mod signatures;

pub use signatures::signatures;

use oldt::{Answer, Audit, Finding, Fix, Inference, Location, Notation, Violation};
use serde_json::{Value, json};

/// An answer to a `?-` query.
pub fn answer(answer: &Answer, notation: Notation<'_>) -> Value {
    let bindings: Value = answer.bindings().map(|(name, value)| (name, notation.term(value))).collect();
    let mut object = json!({ "bindings": bindings });
    if !answer.pending_goals().is_empty() {
        object["pending"] = answer.pending_goals().iter().map(|goal| notation.term(goal)).collect();
    }
    if let Some(undefined) = answer.undefined() {
        object["truth"] = json!("undefined");
        object["condition"] = json!(undefined.condition);
    }
    object
}

/// The answer to a `??-` query.
pub fn inference(inference: &Inference) -> Value {
    let mut object = json!({
        "domain": inference.domain,
        "succeeds": inference.succeeds,
        "bindings": named(&inference.bindings),
        "solutions": inference.solutions.iter().map(|solution| named(solution)).collect::<Value>(),
        "types": named(&inference.types),
    });
    add_optional(&mut object, "sharing", inference.sharing.as_ref().map(|pairs| json!(pairs)));
    add_optional(&mut object, "shapes", inference.shapes.as_deref().map(named));
    add_optional(&mut object, "verdict", inference.verdict.as_deref());
    add_optional(&mut object, "witness", inference.witness.as_deref());
    add_remarks(&mut object, "notes", &inference.notes);
    add_remarks(&mut object, "advice", &inference.advice);
    object
}

/// The result of `oldt audit`.
pub fn audit(audit: &Audit) -> Value {
    json!({
        "domain": audit.domain,
        "calls": audit.calls,
        "exits": audit.exits,
        "violations": audit.violations.iter().map(violation).collect::<Value>(),
        "always_ground": audit.always_ground,
        "proved_ground": audit.proved_ground,
    })
}

fn violation(Violation { predicate, port, goal, patterns, .. }: &Violation) -> Value {
    json!({ "predicate": predicate, "port": port, "goal": goal, "patterns": patterns })
}

/// One finding of `oldt check`.
pub fn finding(finding: &Finding) -> Value {
    json!({
        "severity": finding.severity.to_string(),
        "code": finding.code,
        "file": finding.location.file,
        "line": finding.location.line,
        "column": finding.location.column,
        "message": finding.message,
        "width": finding.location.width,
        "expected": finding.expected,
        "found": finding.found,
        "trail": finding.trail.iter().map(|(at, label)| placed(at, "label", json!(label))).collect::<Value>(),
        "fixes": finding.fixes.iter().map(fix).collect::<Value>(),
    })
}

fn fix(fix: &Fix) -> Value {
    let mut object = placed(&fix.location, "title", json!(fix.title));
    object["width"] = json!(fix.location.width);
    object["text"] = json!(fix.text);
    object
}

/// A place, with one more key.
fn placed(Location { file, line, column, .. }: &Location, key: &str, value: Value) -> Value {
    json!({ "file": file, "line": line, "column": column, key: value })
}

fn named(pairs: &[(String, String)]) -> Value {
    pairs.iter().cloned().collect()
}

fn add_optional(object: &mut Value, key: &str, value: Option<impl Into<Value>>) {
    if let Some(value) = value {
        object[key] = value.into();
    }
}

fn add_remarks(object: &mut Value, key: &str, remarks: &[String]) {
    if !remarks.is_empty() {
        object[key] = json!(remarks);
    }
}
