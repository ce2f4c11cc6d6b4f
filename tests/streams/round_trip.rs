//! Whatever is written with quotes reads back equal, whatever the operators.

use fastrand::Rng;

const NAMES: &[&str] = &[
    "a",
    "e",
    "x1",
    "A",
    "_",
    "",
    " ",
    "[]",
    "{}",
    "!",
    ";",
    ",",
    "|",
    ".",
    "..",
    "-",
    "-",
    "+",
    "*",
    "^",
    "=",
    ":-",
    "\\+",
    "\\",
    "->",
    "-->",
    "/*",
    "/",
    "%",
    "'",
    "\"",
    "`",
    "(",
    "\n",
    "\0",
    "\u{a0}",
    "é",
    "É",
    "∀",
    "’",
    "mod",
    "is",
    "dynamic",
    "$",
    "$VAR",
    "0",
    "p",
    "q",
    "++",
    "b c",
    "end_of_file",
];

const VALUES: &[&str] = &[
    "0",
    "1",
    "-1",
    "16",
    "1.0",
    "-0.0",
    "1.0e100",
    "-2.5e-7",
    "-1152921504606846977",
    "123456789012345678901234567890",
    "X",
    "Y",
    "_",
    "\"\"",
    "\"a\\\"'\\n\"",
];

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn quoted(name: &str) -> String {
    format!("'{}'", name.chars().map(|character| format!("\\x{:x}\\", u32::from(character))).collect::<String>())
}

/// In functional notation, which no operator can change.
fn term(random: &mut Rng, names: &[&str], depth: usize) -> String {
    let name = quoted(pick(random, names));
    match random.usize(..if depth == 0 { 2 } else { 9 }) {
        0 => name,
        1 => pick(random, VALUES).to_owned(),
        shape => {
            let arity = [1, 1, 1, 2, 2, 2, 3][shape - 2];
            format!("{name}({})", (0..arity).map(|_| term(random, names, depth - 1)).collect::<Vec<_>>().join(","))
        }
    }
}

const CHECK: &str = "
    writes(T, write_term(T, [quoted(true)])).
    writes(T, write_term(T, [quoted(true), spacing(next_argument), priority(0)])).
    writes(T, write_canonical(T)).
    writes(T, writeq(T)) :- plain(T).
    writes(T, portray_clause((h(T) :- T, T))) :- plain(T).
    plain(T) :- with_output_to(atom(A), write_canonical(T)), \\+(sub_atom(A, _, _, _, 'VAR')).
    misread(Text) :-
        sample(T), writes(T, Goal), arg(1, Goal, Written),
        with_output_to(atom(Text), Goal),
        \\+((catch(term_to_atom(Read, Text), error(_, _), fail), '=@='(Read, Written))).
";

fn check(iso: bool) {
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let mut engine = super::engine(iso);
        // A few names at a time meet each other often.
        let names: Vec<&str> = (0..8).map(|_| pick(&mut random, NAMES)).chain(["-", ","]).collect();
        let samples: String = (0..100).map(|_| format!("sample({}).\n", term(&mut random, &names, 3))).collect();
        assert_eq!(engine.load_text("check", CHECK).unwrap(), []);
        let loaded = engine.load_text("samples", &samples).unwrap();
        assert!(loaded.iter().all(|found| found.message.contains("ingleton")), "{loaded:?}");
        let mut operators = Vec::new();
        for _ in 0..seed % 6 {
            let name = pick(&mut random, &names);
            let priority = pick(&mut random, &["9", "200", "200", "500", "700", "999", "1000", "1200"]);
            let kind = pick(&mut random, &["fy", "fx", "xfx", "xfy", "yfx", "xf", "yf"]);
            // Clauses are laid out with the standard control operators.
            if ![":-", ";", "->", "\\+", "-->"].contains(&name) {
                operators.push(format!("op({priority}, {kind}, {})", quoted(name)));
            }
        }
        let declared: String = operators.iter().map(|operator| format!("catch({operator}, _, true), ")).collect();
        let query = format!("{declared}misread(X)");
        let misread = engine.query(&query).unwrap().take(3).map(|answer| answer.unwrap().to_string());
        assert_eq!(misread.collect::<Vec<_>>(), [""; 0], "seed {seed}, {operators:?}, {names:?}");
    }
}

#[test]
fn in_the_default_syntax() {
    check(false);
}

#[test]
fn in_iso_syntax() {
    check(true);
}
