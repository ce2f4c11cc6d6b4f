//! The usual call of each built-in and library predicate: nothing is `any` without need, and a real run fits.

use oldt::{Engine, Options};

const CALLS: &str = include_str!("usual_calls.txt");

/// The libraries that are not autoloaded, each with the words that show that a goal needs it.
const LIBRARIES: [(&str, &[&str]); 4] = [
    ("clpfd", &["#=", " in ", " ins ", "transpose(", "fdset"]),
    ("dcg/basics", &["phrase("]),
    ("dcg/high_order", &["sequence("]),
    ("dialect/hprolog", &["hprolog:"]),
];

/// One line of the file.
struct Call {
    goal: &'static str,
    /// The variables that may have `any` in their types.
    vague: Vec<&'static str>,
}

fn calls() -> impl Iterator<Item = Call> {
    CALLS.lines().filter(|line| !line.is_empty() && !line.starts_with('%')).map(|line| {
        let (goal, vague) = line.split_once(" % any ").unwrap_or((line, ""));
        Call { goal, vague: vague.split(' ').collect() }
    })
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
}

impl Call {
    /// Its named variables. A word in quotes may be among them, and then stays unbound.
    fn variables(&self) -> Vec<&'static str> {
        let is_quoted =
            |word: &str| ['\'', '`', '%', '$'].iter().any(|quote| self.goal.contains(&format!("{quote}{word}")));
        let mut variables: Vec<&str> = words(self.goal).filter(|word| word.starts_with(char::is_uppercase)).collect();
        variables.retain(|word| !is_quoted(word));
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// An engine whose `case/N` returns those.
    fn engine(&self) -> Engine {
        let mut program = String::new();
        for (library, signs) in LIBRARIES {
            if signs.iter().any(|sign| self.goal.contains(sign)) {
                program += &format!(":- use_module(library({library})).\n");
            }
        }
        program += &format!("case({}) :- {}.\n", self.variables().join(", "), self.goal);

        let mut options = Options::default();
        options.system_access = true;
        let mut engine = Engine::with_options(&options);
        engine.set_output(std::io::sink());
        engine.set_error_output(std::io::sink());
        engine.load_text("case.pl", &program).unwrap();
        engine
    }

    /// The call of `case/N` with fresh variables.
    fn entry(&self) -> String {
        let arguments: Vec<String> = self.variables().iter().map(|name| format!("{name} :: var")).collect();
        format!("case({})", arguments.join(", "))
    }
}

#[test]
fn no_result_is_any_without_need() {
    let mut faults = Vec::new();
    for call in calls() {
        let inference = call.engine().infer(&call.entry()).unwrap();
        assert!(inference.succeeds, "{}", call.goal);
        for (name, found) in inference.bindings.iter().filter(|(name, _)| !call.vague.contains(&name.as_str())) {
            let is_bare_list = found.replace("list(", "").contains("list");
            if is_bare_list || words(found).any(|word| matches!(word, "any" | "nonvar")) {
                faults.push(format!("{name} = {found} in {}", call.goal));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_first_answers_of_each_fit_its_types_modes_and_determinism() {
    let mut faults = Vec::new();
    for call in calls() {
        for domain in ["types", "modes", "det"] {
            let goal = format!("\\+ (limit(20, {}), fail)", call.entry());
            let (audit, outcome) = call.engine().audit(&goal, Some(domain)).unwrap();
            if !audit.violations.is_empty() || audit.exits == 0 {
                faults.push(format!("{}\n{outcome:?}\n{audit}", call.goal));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
