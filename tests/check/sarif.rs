//! The log of `oldt check --format sarif`.

use serde_json::{Value, json};
use std::fs;
use std::path::Path;
use std::process::Command;

const PROGRAM: &str = "double(X, Y) :- Y is 2 * X.
é(Y) :- double(_, Y).
album(one, rock).
genres(Gs) :- setof(G, album(_, G), Gs).
broken(.
";

/// The exit status, and the one run of the log.
fn run(folder: &Path, path: &Path) -> (Option<i32>, Value) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_oldt"));
    let output =
        command.args(["check", "--strict", "--format", "sarif"]).arg(path).current_dir(folder).output().unwrap();
    let log: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(log["version"], "2.1.0");
    (output.status.code(), log["runs"][0].clone())
}

#[test]
fn results_have_rules_levels_regions_and_relative_uris() {
    let folder = tempfile::tempdir().unwrap();
    let elsewhere = tempfile::tempdir().unwrap();
    let top = folder.path();
    fs::create_dir(top.join("my src")).unwrap();
    fs::write(top.join("my src/é#1.pl"), PROGRAM).unwrap();

    for (here, path) in
        [(top, Path::new(".")), (top, Path::new("./my src/é#1.pl")), (top, top), (elsewhere.path(), top)]
    {
        let (status, run) = run(here, path);
        assert_eq!(status, Some(2));
        let results = run["results"].as_array().unwrap();
        let kinds: Vec<Value> = results.iter().map(|result| json!([result["ruleId"], result["level"]])).collect();
        assert_eq!(
            kinds,
            [json!(["syntax", "error"]), json!(["instantiation", "error"]), json!(["free-variable", "note"])]
        );
        for result in results {
            let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
            assert_eq!(rule["id"], result["ruleId"]);
            assert!(rule["shortDescription"]["text"].as_str().unwrap().ends_with('.'));
        }

        let place = &results[1]["locations"][0]["physicalLocation"];
        assert_eq!(place["artifactLocation"], json!({ "uri": "my%20src/%C3%A9%231.pl", "uriBaseId": "%SRCROOT%" }));
        assert_eq!(place["region"], json!({ "startLine": 2, "startColumn": 9, "endLine": 2, "endColumn": 21 }));
        assert_eq!(results[1]["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], 1);
        assert_eq!(results[1]["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap().len(), 2);
    }
}

#[test]
fn there_is_a_log_without_findings_and_after_a_failure() {
    let folder = tempfile::tempdir().unwrap();
    let (status, failed) = run(folder.path(), Path::new("."));
    assert_eq!((status, &failed["invocations"][0]["executionSuccessful"]), (Some(2), &json!(false)));

    fs::write(folder.path().join("a.pl"), "fine(1).").unwrap();
    let (status, clean) = run(folder.path(), Path::new("."));
    assert_eq!((status, &clean["results"]), (Some(0), &json!([])));
}
