//! Data files as facts.

use crate::{answers, formal, loaded, term};
use oldt::{Diagnostic, Engine, Error, Limit, Options, Term};
use std::fs;
use std::io::{self, Read};
use std::time::Duration;

/// The facts of `row`, at any arity, each as the list of its arguments.
fn rows(engine: &mut Engine) -> String {
    let query = "current_predicate(row/_N), length(Row, _N), _Fact =.. [row|Row], _Fact";
    answers(engine, query).join(" ").replace("Row = ", "")
}

fn options(text: &str) -> Vec<Term> {
    term(&format!("[{text}]")).to().unwrap()
}

/// The rows of a file, or else its error, and then its warnings. After an error, nothing may have been loaded.
fn load(name: &str, bytes: impl AsRef<[u8]>, given: &str) -> (String, String) {
    let remarks = |all: Vec<Diagnostic>| {
        let shown = all.iter().map(|one| format!("{}: {}", one.location.as_ref().unwrap().line, one.message));
        shown.collect::<Vec<_>>().join("\n")
    };
    let mut engine = Engine::new();
    match engine.read_facts("row", name, bytes.as_ref(), &options(given)) {
        Ok(warnings) => (rows(&mut engine), remarks(warnings)),
        Err(Error::Load(errors)) => {
            assert!(!engine.run("current_predicate(row/_)").unwrap());
            ("error".to_owned(), remarks(errors))
        }
        Err(other) => panic!("{other}"),
    }
}

/// Each case is a text, its options, its rows, and how its warning or error starts.
fn check(name: &str, cases: &[(&str, &str, &str, &str)]) {
    let mut faults = Vec::new();
    for &(text, given, expected, remark) in cases {
        let (found, remarks) = load(name, text, given);
        if found != expected || !remarks.starts_with(remark) || remark.is_empty() != remarks.is_empty() {
            faults.push(format!("{text:?} [{given}] gave {found} {remarks}"));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn a_file_as_people_save_it_gives_the_facts_of_a_clean_one() {
    const FACTS: &str = "['Zoë','007',1234.5] ['Lee, Ann','120',-2.0]";
    let clean = "name,code,price\nZoë,007,1234.5\n\"Lee, Ann\",120,-2\n";
    let tabs = "name\tcode\tprice\r\nZoë\t007\t1234.5\r\nLee, Ann\t120\t-2\r\n";
    let texts = [
        clean,
        tabs,
        clean.trim_end(),
        &format!("\u{feff}{clean}\x1a"),
        &clean.replace('\n', "\r"),
        &clean.replace('\n', "\r\r\n"),
        &clean.replace('\n', ",\n"),
        &format!("Price list,,\n,,\n{clean},,\n,,\n"),
        &format!("Price list\n{clean}"),
        &format!("Price list\nExported on Monday\n\n{clean}"),
        &format!("# from \"the\" shop, today\n{clean}"),
        "name;code;price\nZoë;007;1.234,5\nLee, Ann;120;\u{2212}2\n",
        "sep=|\nname|code|price\nZoë|007|1234.5\nLee, Ann|120|-2\n",
        "name, code , price\n Zoë , 007, 1.2345E+03\n\n  \n \"Lee, Ann\" , 120, -2\n",
        "\"name\",\"code\",\"price\"\n\"Zoë\",\"007\",\"1,234.50\"\n\"Lee, Ann\",\"120\",\"-2\"\n",
        ",name,code,price\n0,Zoë,007,1234.5\n1,\"Lee, Ann\",120,-2.0\n",
        ",,,\n,name,code,price\n,Zoë,007,1234.5\n,\"Lee, Ann\",120,-2\n",
        " name | code | price\n------+------+------\n Zoë | 007 | 1234.5\n Lee, Ann | 120 | -2\n(2 rows)\n",
        "Zoë\t007\t1234.5\nLee, Ann\t120\t-2\n\\.\n",
    ];
    check("prices.csv", &texts.map(|text| (text, "", FACTS, "")));

    for marked in [tabs, &format!("\u{feff}{tabs}")] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = marked.encode_utf16().flat_map(order).collect();
            assert_eq!(load("prices.txt", bytes, ""), (FACTS.to_owned(), String::new()));
        }
    }
    let windows: Vec<u8> = clean.chars().map(|character| character as u8).collect();
    assert_eq!(load("prices.csv", &windows, "encoding(cp1252)"), (FACTS.to_owned(), String::new()));
    let (facts, warning) = load("prices.csv", &windows, "");
    assert!(facts == FACTS && warning.starts_with("2: some bytes are not UTF-8"), "{facts} {warning}");
}

#[test]
fn other_encodings_are_not_guessed() {
    let cyrillic = b"city\n\xcc\xee\xf1\xea\xe2\xe0\n";
    assert!(load("a.csv", cyrillic, "").1.starts_with("2: this text is not UTF-8"));
    assert_eq!(load("a.csv", cyrillic, "encoding(cp1251)").0, "['Москва']");
    assert_eq!(load("a.csv", cyrillic, "encoding(utf8)").1, "2: some bytes are not valid UTF-8");
    assert!(load("a.csv", b"PK\x03\x04\x14\0", "").1.contains("save the sheet as CSV"));
}

#[test]
fn the_first_row_is_judged_by_the_others() {
    let cases = [
        ("from,to\na,b\n", "", "[a,b]", ""),
        ("a,b\nb,c\n", "", "[a,b] [b,c]", ""),
        ("n1,n2\nn3,n4\n", "", "[n1,n2] [n3,n4]", ""),
        ("x,y\nn1,n2\nn3,n4\n", "", "[n1,n2] [n3,n4]", ""),
        ("1,2\n3,4\n", "", "[1,2] [3,4]", ""),
        ("x,y\n3,4\n", "", "[3,4]", ""),
        ("ann,3\nbob,4\n", "", "[ann,3] [bob,4]", ""),
        ("0,1\na,b\n", "", "[a,b]", ""),
        ("user,role\nann,user\n", "", "[ann,user]", ""),
        ("2024-01-02,a\n2024-01-03,b\n", "", "['2024-01-02',a] ['2024-01-03',b]", ""),
        ("ann,bob\ncy,di\n", "", "[cy,di]", "1: `ann, bob` is taken for a header"),
        ("ann,bob\ncy,di\n", "header(false)", "[ann,bob] [cy,di]", ""),
        ("a,b\nb,c\n", "header(true)", "[b,c]", ""),
        ("name,2019\nann,3\n", "", "error", "1: `name, 2019` may be a header or data"),
        ("from,to\na,b\nfrom,to\nc,d\n", "", "error", "3: this row repeats the header"),
        ("Title\n\n1,2\n3,4\n", "", "[1,2] [3,4]", ""),
        ("5,\n1,2\n3,4\n", "", "[5,null] [1,2] [3,4]", "1: column 2 has no value"),
        ("ann,\nbob,2\ncy,4\n", "", "error", "1: this may be a title or a short row"),
        ("ann,\nbob,x\n", "header(false)", "[ann,''] [bob,x]", ""),
        ("a,b\nc,d\n1,2\n", "skip(2)", "[1,2]", ""),
        ("from,to\n", "", "", ""),
        ("", "", "error", "1: the file is empty"),
    ];
    check("a.csv", &cases);
    check("edge.facts", &[("from\tto\n\"a\" b\tc\n", "", "[from,to] ['\"a\" b',c]", "")]);
}

#[test]
fn a_column_has_one_type() {
    let cases = [
        ("id\n7\n007\n", "", "['7'] ['007']", ""),
        ("id\n+4722\n33\n", "", "['+4722'] ['33']", ""),
        ("id\n1\n2.50\n", "", "[1.0] [2.5]", ""),
        ("id\n1\n2.50\nx\n", "", "['1'] ['2.50'] [x]", "4: `x` is not a number"),
        ("id\n123456789012345678901234567890\n-5\n", "", "[123456789012345678901234567890] [-5]", ""),
        ("id\n9007199254740993\n0.5\n", "", "error", "2: the column `id` has floats"),
        ("id\n9007199254740993\n0.5\n", "types([number])", "[9007199254740993] [0.5]", ""),
        ("id,ok\n1,TRUE\n2,False\n", "", "[1,true] [2,false]", ""),
        ("id,n\nNA,NA\nb,2\n", "", "['NA',null] [b,2]", "2: the column `n` has no value"),
        ("id,n\na,\nb,2.0\n", "types([n:integer])", "[a,null] [b,2]", ""),
        ("id,n\n007,1\n", "types([integer, string])", "[7,\"1\"]", ""),
        ("id,n\na,1\nb,1.5\n", "types([auto, integer])", "error", "3: `1.5` in the column `n` is not an integer"),
        ("id,n\na,1\n", "types([auto])", "error", "1: the table has 2 columns"),
        ("id,n\na,-inf\nb,1\n", "", "[a,-1.0Inf] [b,1.0]", ""),
        ("id,host\n1,10.200.100.123\n", "", "[1,'10.200.100.123']", ""),
        ("id;n\na;1,234\n", "", "[a,1.234]", ""),
        ("id,n\na,1.234\n", "", "[a,1.234]", ""),
        ("id;n\na;1.234\n", "", "error", "2: `1.234` in the column `n` may have a decimal mark or a thousands mark"),
        ("id;n\na;1.234\n", "decimal(comma)", "[a,1234]", ""),
        ("id;n\n0,5;1.234\n", "", "[0.5,1234]", ""),
        ("id,n\na,\"1,234\"\n", "", "error", "2: `1,234` in the column `n` may have"),
        ("id,n\na,\"1,2\"\n", "", "error", "2: `1,2` in the column `n` may be a number or text"),
        ("id;n\na;1,5\nb;2.5\n", "", "error", "3: `2.5` in the column `n` has another decimal mark"),
        ("id,n\na,1\nTotal,1\n", "", "[a,1] ['Total',1]", "3: this row looks like a total"),
    ];
    check("a.csv", &cases);
}

#[test]
fn fields_are_split_or_refused_with_their_line() {
    let cases = [
        ("id,text\n1,\" a\r\n\"\"b\"\" \"\n2,5\" disk\n", "", "[1,' a\\n\"b\" '] [2,'5\" disk']", ""),
        ("id,text\n1,\"a \\\"b\\\"\"\n", "", "[1,'a \"b\"']", ""),
        ("1\ta\\tb\n2\t\\N\n", "escapes(true)", "[1,'a\\tb'] [2,null]", ""),
        ("1\tC:\\temp\n", "", "[1,'C:\\\\temp']", ""),
        ("a;1,5\nb;2,5\n", "", "[a,1.5] [b,2.5]", ""),
        ("1  2 \n3 4\n", "separator(space)", "[1,2] [3,4]", ""),
        ("Id,First Name,n\n1,ann,2\n", "columns([first_name, 1])", "[ann,1]", ""),
        ("id,n\n1,2\n", "columns([m])", "error", "1: no column is named `m`; there are `id`, `n`"),
        ("a,b;c\nd,e;f\n", "", "error", "1: the separator may be a semicolon or a comma"),
        ("id,text\n1,\"a\nb\"\n\n2\n3,c\n", "", "error", "5: this row has 1 field, but line 1 has 2"),
        ("id,text\n1,a,b\n2,c\n", "", "error", "2: this row has 3 fields"),
        ("id,text\n1,a,b\n", "", "error", "2: this row has 3 fields"),
        ("id,text\n1,\"a\n2,b\n", "", "error", "2: a quote is not closed"),
        ("id,text\n1,\"a\n2,\"b\"\n", "", "error", "2: a quote is not closed; the next one, on line 3"),
        ("id,text\n1,a\0\n", "", "error", "2: there is a NUL"),
    ];
    check("a.csv", &cases);
}

#[test]
fn no_row_or_column_is_left_out_silently() {
    let late_gap: String = (0..30_000).chain([40_000]).map(|n| format!("{n},5\n")).collect();
    let cases = [
        (",score\n1001,5\n1007,7\n", "", "[1001,5] [1007,7]", ""),
        (",score\n1,5\n2,7\n", "", "[5] [7]", ""),
        (&format!(",score\n{late_gap}"), "", "error", "30002: column 1 numbers the first rows"),
        ("a,b\n1,2\n\nx,y,z\n3,4,5\n", "", "error", "2: `1, 2` looks like data"),
        ("a,b\n1,2\n\nx,y,z\n3,4,5\n", "skip(3)", "[3,4,5]", ""),
        ("name\nann\nbob\n\nx,1\ny,2\n", "", "[x,1] [y,2]", "1: 3 rows left out as a title: `name`, `ann`, `bob`"),
        ("alice,admin\nuser,role,since\nx,y,1\n", "", "[x,y,1]", "1: 1 row left out as a title: `alice, admin`"),
        ("Prices\nExported,today\n\nid,n,m\na,1,2\n", "", "[a,1,2]", "1: 2 rows left out"),
        ("Who,,How much\nid,code,n\na,b,2\n", "", "[a,b,2]", "1: 1 row left out"),
        ("name\nSmith, John\nDoe, Jane\n", "", "error", "1: `name` may be a title or the header"),
        ("name\nSmith, John\n", "separator(tab)", "['Smith, John']", ""),
        ("Report,2024\nid,name\n1,a\n", "", "[1,a]", "1: 1 row left out as a title: `Report, 2024`"),
        ("node1,node2\nnode5,node7\n", "", "[node1,node2] [node5,node7]", "1: `node1, node2` is taken for data"),
        ("node1,node2\nnode2,node7\n", "", "[node1,node2] [node2,node7]", ""),
        ("1 2\n2 3\n", "", "['1 2'] ['2 3']", "1: each row is one field"),
    ];
    check("a.csv", &cases);
}

#[test]
fn different_values_do_not_become_one_float() {
    let cases = [
        ("id\n1.10\n1.1\n", "", "error", "3: `1.1` in the column `id` and `1.10` on line 2 would be"),
        ("id\n1.10\n1.1\n", "types([float])", "[1.1] [1.1]", ""),
        ("id\n1.10\n2.5\n2\n2.00\n", "", "[1.1] [2.5] [2.0] [2.0]", ""),
        ("id\n12345678901234567.89\n12345678901234567.88\n", "", "error", "3: `12345678901234567.88`"),
        ("id\n0.50000000000000000001\n", "", "[0.5]", "2: `0.50000000000000000001` in the column `id` is rounded"),
        ("id\n0.10000000000000001\n", "", "[0.1]", ""),
        ("id\n12E3\n1234\n", "", "error", "2: `12E3` in the column `id` may be a number or a code"),
        ("id\n12E3\n0.5\n", "", "[12000.0] [0.5]", ""),
        ("id\n1e-400\n0.5\n", "", "error", "2: `1e-400` in the column `id` is too small"),
    ];
    check("a.csv", &cases);
}

#[test]
fn quotes_and_backslashes_change_nothing_silently() {
    let stray = "id\ttext\n1\t\"a\n2\tb\"\n";
    let cases = [
        (stray, "", "error", "2: a quote joins 2 lines"),
        (stray, "quotes(false)", "[1,'\"a'] [2,'b\"']", ""),
        (stray, "quotes(true)", "[1,'a\\n2\\tb']", ""),
        ("1\tC:\\temp\n2\t\\N\n", "", "[1,'C:\\\\temp'] [2,null]", "1: `C:\\temp` may have escapes"),
        ("1\tC:\\temp\n2\t\\N\n", "escapes(false)", "[1,'C:\\\\temp'] [2,null]", ""),
        ("1\ta\\\\b\n", "", "[1,'a\\\\\\\\b']", "1: `a\\\\b` may have escapes"),
        ("1\t\"a \\\"b\\\"\"\n2\tC:\\temp\n", "", "error", "2: the file has `\\\"` for a quote"),
    ];
    check("a.tsv", &cases);
    check("a.facts", &[("\"a\"\t1\na\t2\n", "", "['\"a\"',1] [a,2]", "")]);
}

#[test]
fn json_lines_keep_their_types() {
    let cases = [
        ("{\"b\": \"12\", \"a\": 1}\n\n{\"a\": 2.5, \"b\": \"\\u00e9\"}\n", "", "['12',1.0] [é,2.5]", ""),
        ("[12345678901234567890123, null, true]\n", "", "[12345678901234567890123,null,true]", ""),
        ("{\"a\": [1, \"x\", {\"k\": 0.5}]}\n{\"a\": 3}\n", "", "[[1,x,json{k:0.5}]] [3]", ""),
        ("{\"a\": 1, \"b\": 2}\n{\"a\": 3}\n", "", "[1,2] [3,null]", "2: the column `b` has no value"),
        ("{\"a\": 1}\n{\"a\": 3, \"b\": 2}\n", "", "error", "2: this row has the key `b`"),
        ("{\"a\": 1, \"c\": 0}\n{\"a\": 3, \"b\": \"2\"}\n", "columns([b, a]), types([b:int])", "[null,1] [2,3]", ""),
        ("{\"a\": 1}\n", "columns([b])", "error", "1: no row has the key `b`"),
        ("[\"a\", \"b\"]\n[1, 2]\n", "header(true)", "[1,2]", ""),
        ("[1, 2]\n[3]\n", "", "error", "2: this row has 1 value"),
        ("[1, 2]\n[3, 4\n", "", "error", "2: this line is not JSON"),
        ("[{\"a\": 1}, {\"a\": 2}]\n", "", "error", "1: this is one JSON document"),
        (&format!("[1, {}{}]", "[".repeat(100), "]".repeat(100)), "", "error", "1: a value is nested more than"),
    ];
    check("a.jsonl", &cases);
    check("standard input", &[("{\"a\": 1}\n", "", "[1]", ""), ("[a],[b]\n1,2\n", "", "[1,2]", "")]);
}

#[test]
fn rows_may_span_pieces_and_the_last_one_counts_for_the_types() {
    let body: String = (0..9000).map(|n| format!("{n},\"é\r\n{n}\"\r\n")).collect();
    let mut engine = Engine::new();
    engine.read_facts("row", "a.csv", format!("id,text\r\n{body}007,x\r\n").as_bytes(), &[]).unwrap();
    let all_fit = "forall(between(0, 8999, N), (format(atom(A), '~d', [N]), atom_concat('é\\n', A, T), row(A, T)))";
    assert!(engine.run(all_fit).unwrap());
    assert!(load("a.csv", format!("id,text\r\n{body}1\r\n"), "").1.starts_with("18002: this row has 1 field"));
}

#[test]
fn a_retracted_fact_never_survives_in_an_incremental_table() {
    let program = ":- dynamic edge/2. :- table path/2 as incremental.
        path(X, Y) :- edge(X, Y).  path(X, Y) :- path(X, Z), edge(Z, Y).";
    let loaders: [fn(&mut Engine); 2] = [
        |engine| engine.add_facts("edge", [(1, 2), (2, 3)]).unwrap(),
        |engine| drop(engine.read_facts("edge", "a.csv", "1,2\n2,3\n".as_bytes(), &[]).unwrap()),
    ];
    for add in loaders {
        let mut engine = loaded(program);
        assert!(!engine.run("path(1, 3)").unwrap());
        add(&mut engine);
        assert!(engine.run("path(1, 3)").unwrap());
        assert!(!engine.run("retract(edge(2, 3)), path(1, 3)").unwrap());
        add(&mut engine);
        assert!(engine.run("path(1, 3)").unwrap());
    }
}

#[test]
fn loading_again_replaces_the_facts_of_that_file() {
    let folder = tempfile::tempdir().unwrap();
    let [program, first, second] = ["main.pl", "a.csv", "b.csv"].map(|name| folder.path().join(name));
    fs::write(&program, ":- load_facts(row/1, 'a.csv').").unwrap();
    fs::write(&first, "1\n").unwrap();
    fs::write(&second, "2\n").unwrap();

    let mut options = Options::default();
    options.system_access = true;
    let mut engine = Engine::with_options(&options);
    for _ in 0..2 {
        engine.load_file(&program).unwrap();
        engine.load_facts("row", &second, &[]).unwrap();
        assert_eq!(rows(&mut engine), "[1] [2]");
    }

    fs::write(&first, "3\n4\n").unwrap();
    assert_eq!(engine.reload().unwrap().len(), 1);
    assert_eq!(rows(&mut engine), "[2] [3] [4]");
    fs::write(&first, "5\n6,7\n8\n").unwrap();
    assert!(engine.reload().is_err());
    assert_eq!(rows(&mut engine), "[2] [3] [4]");
    fs::write(&program, "").unwrap();
    engine.reload().unwrap();
    assert_eq!(rows(&mut engine), "[2]");
}

#[test]
fn a_program_needs_access_to_load_facts_and_the_host_does_not() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/flights.csv");
    let mut engine = loaded("fixed(1, 2, 3, 4).");
    let goal = Term::compound("load_facts", ["row", file]);
    assert!(formal(engine.run(goal)).starts_with("permission_error(open,source_sink"));
    assert_eq!(formal(engine.load_facts("fixed", file, &[])), "permission_error(modify,static_procedure,fixed/4)");
    assert!(formal(engine.load_facts("row", file, &options("heder(true)"))).starts_with("domain_error"));
    assert!(matches!(engine.load_facts("row/2", file, &[]), Err(Error::Load(_))));
    engine.load_facts("trips:row/4", file, &[]).unwrap();
    assert!(engine.run("trips:row(_, _, '0077', 104.25), \\+ current_predicate(user:row/_)").unwrap());
}

/// Gives the same bytes for ever.
struct Endless(std::iter::Cycle<std::str::Bytes<'static>>);

impl Read for Endless {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        bytes.fill_with(|| self.0.next().unwrap());
        Ok(bytes.len())
    }
}

#[test]
fn limits_end_an_endless_file_with_nothing_loaded() {
    let attempt = |options: &Options, start: &'static str, repeated: &'static str| {
        let mut engine = Engine::with_options(options);
        let outcome = engine.read_facts("row", "a.csv", start.as_bytes().chain(Endless(repeated.bytes().cycle())), &[]);
        assert!(!engine.run("current_predicate(row/_)").unwrap());
        outcome
    };
    let mut options = Options::default();
    options.max_memory = 4 << 20;
    assert_eq!(formal(attempt(&options, "", "1,2\n")), "resource_error(memory)");
    assert!(attempt(&options, "", "x").unwrap_err().to_string().contains("too long for the memory limit"));
    assert!(attempt(&options, "\"", "x\n").unwrap_err().to_string().contains("a quote is not closed"));
    options.timeout = Some(Duration::from_millis(50));
    assert_eq!(attempt(&options, "1,2", "\n"), Err(Error::Stopped(Limit::Time)));
}

/// Ends after a pause.
struct Pause;

impl Read for Pause {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        std::thread::sleep(Duration::from_millis(600));
        Ok(0)
    }
}

#[test]
fn a_slow_load_reports_its_progress() {
    let (sender, reports) = std::sync::mpsc::channel();
    let mut engine = Engine::new();
    engine.on_load_progress(move |progress| sender.send(progress.clone()).unwrap());
    let rows = format!("1,{}\n", "x".repeat(997)).repeat(100);
    engine.read_facts("row", "slow.csv", rows.as_bytes().chain(Pause).chain(rows.as_bytes()), &[]).unwrap();

    let progress = reports.try_iter().last().unwrap();
    assert!(progress.lines > 0 && progress.bytes == 1000 * progress.lines as u64, "{progress:?}");
    assert!(progress.to_string().starts_with("loading slow.csv: "));
}
