//! How results look as JSON. Scripts depend on these keys.

use oldt::{
    Answer, Arguments, Audit, CallPattern, Finding, Fix, Inference, Location, Notation, PredicatePatterns,
    PredicateSignature, SignatureArgument, Signatures, Violation,
};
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

/// The result of `oldt infer`.
///
/// It is text already, since the values for all predicates of a large program would take many times the memory.
pub fn signatures(signatures: &Signatures, has_sites: bool) -> String {
    let mut text =
        format!(r#"{{"domain":{},"types":{},"predicates":["#, json!(signatures.domain), named(&signatures.types));
    for (position, one) in signatures.predicates.iter().enumerate() {
        text += if position == 0 { "" } else { "," };
        text += &predicate(one, has_sites).to_string();
    }
    text += "]";
    for (key, remarks) in [("notes", &signatures.notes), ("advice", &signatures.advice)] {
        if !remarks.is_empty() {
            text += &format!(r#","{key}":{}"#, json!(remarks));
        }
    }
    text + "}"
}

fn predicate(predicate: &PredicatePatterns, has_sites: bool) -> Value {
    let mut object = json!({ "name": predicate.name });
    object["patterns"] = predicate.patterns.iter().map(pattern).collect();
    add_optional(&mut object, "signature", predicate.signature.as_ref().map(signature));
    if has_sites {
        object["sites"] = predicate.sites.iter().map(|(at, call)| placed(at, "pattern", pattern(call))).collect();
    }
    object
}

fn signature(signature: &PredicateSignature) -> Value {
    let argument = |SignatureArgument { name, mode, description, .. }: &SignatureArgument| json!({ "name": name, "mode": mode.to_string(), "type": description });
    let text = json!(signature.to_string());
    let mut object = match &signature.location {
        Some(location) => placed(location, "text", text),
        None => json!({ "text": text }),
    };
    object["arguments"] = signature.arguments.iter().map(argument).collect();
    object["succeeds"] = json!(signature.succeeds);
    object["nonterminal"] = json!(signature.is_nonterminal);
    add_optional(&mut object, "determinism", signature.determinism.as_deref());
    object
}

fn pattern(CallPattern { call, exit, verdict, .. }: &CallPattern) -> Value {
    // As in `arg/3`, positions count from 1.
    let sharing = |arguments: &Arguments| -> Option<Value> {
        Some(arguments.sharing.as_ref()?.iter().map(|(left, right)| json!([left + 1, right + 1])).collect())
    };
    let shapes = |arguments: &Arguments| arguments.shapes.clone();

    let mut object = json!({ "call": call.descriptions, "exit": exit.as_ref().map(|exit| &exit.descriptions) });
    add_optional(&mut object, "call_sharing", sharing(call));
    add_optional(&mut object, "exit_sharing", exit.as_ref().and_then(sharing));
    add_optional(&mut object, "call_shapes", shapes(call));
    add_optional(&mut object, "exit_shapes", exit.as_ref().and_then(shapes));
    add_optional(&mut object, "verdict", verdict.as_deref());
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
