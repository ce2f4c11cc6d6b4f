//! An engine that has analysed earlier versions of a program must find what a new engine finds.

use crate::programs::{Generator, THEMES};
use crate::{engine, seeds};
use fastrand::Rng;
use oldt::{Engine, Hints, Project, TableMode};

const DOMAINS: &[&str] = &["types", "modes", "det", "declared", "depth(2)"];

/// All that an engine says of its program.
fn results(engine: &mut Engine, goal: &str) -> Vec<String> {
    let mut all = vec![format!("{:?}", engine.check_with(&[], Hints::Report).unwrap())];
    for domain in DOMAINS {
        all.push(engine.infer(&format!("{goal} using {domain}")).unwrap().to_string());
        all.push(format!("{:?}", engine.patterns(&[goal], Some(domain)).unwrap()));
    }
    all.push(engine.signatures(&[], None).unwrap().to_string());
    all
}

/// Replaces, adds or removes a clause of the random predicates. New ones come from another program.
fn edit(lines: &mut Vec<String>, other: &str, random: &mut Rng) {
    let name = format!("p{}(", random.usize(..5));
    let own: Vec<usize> = (0..lines.len()).filter(|&at| lines[at].starts_with(&name)).collect();
    let position = random.choice(&own).copied().unwrap();
    let others: Vec<&str> = other.lines().filter(|line| line.starts_with(&name)).collect();
    let new = random.choice(others).unwrap().to_owned();
    match random.usize(..3) {
        0 if own.len() > 1 => _ = lines.remove(position),
        1 => lines.insert(position, new),
        _ => lines[position] = new,
    }
}

/// Half of the programs have a theme.
fn generator(seed: u64, random: &mut Rng) -> Generator {
    match THEMES.get(random.usize(..2 * THEMES.len())) {
        Some(theme) => Generator::with_theme(seed, theme),
        None => Generator::new(seed),
    }
}

/// All that an editor asks of a project that has one program.
fn project_results(project: &Project) -> [String; 2] {
    let programs = project.programs().unwrap();
    let report = project.check(&programs, &[], Hints::Report).unwrap();
    let (mut engine, _) = project.load(&programs[0]).unwrap();
    [format!("{report:?}"), format!("{:?}", engine.signatures(&[], None).unwrap())]
}

#[test]
fn an_edited_project_finds_what_a_new_one_does() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("main.pl");
    let new_project = || Project::new(&Engine::new(), [folder.path()]);
    for seed in seeds(12) {
        let mut random = Rng::with_seed(seed);
        let mut generator = generator(seed, &mut random);
        let mut lines: Vec<String> = generator.program(false).lines().map(str::to_owned).collect();
        let mut edited = new_project();

        for round in 0..5 {
            // A new clause at the top gives all atoms and predicates behind it other numbers.
            let text = format!("{}\n{}", ["", "new(name).", "p4(other, kind, of, p4)."][round % 3], lines.join("\n"));
            let mut fresh = new_project();
            let [found, expected] = [&mut edited, &mut fresh].map(|project| {
                project.set_buffer(&file, &text);
                project_results(project)
            });
            assert_eq!(found, expected, "seed {seed}\n{text}");
            edit(&mut lines, &generator.program(false), &mut random);
        }
    }
}

#[test]
fn a_change_in_what_is_overwritten_is_noticed() {
    let rest = "make(box(0)).\nrun(X) :- make(B), change(B), B = box(X).\nkeep(X) :- make(B), B = box(X).";
    let mut edited = Engine::new();
    for change in ["setarg(1, B, 1)", "setarg(1, B, a)", "B = box(_)", "nb_setarg(1, B, f(_))", "setarg(1, B, 1)"] {
        let [found, expected] = [&mut edited, &mut Engine::new()].map(|engine| {
            engine.load_text("edited", &format!("change(B) :- {change}.\n{rest}")).unwrap();
            results(engine, "run(X), keep(Y)")
        });
        assert_eq!(found, expected, "{change}");
    }
}

#[test]
fn a_project_notices_that_a_declared_type_has_changed() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = Project::new(&Engine::new(), [folder.path()]);
    for (colours, expected) in [("colour(red). colour(blue).", "colour"), ("colour(red). colour(tan).", "blue|red")] {
        let text = format!("type. {colours} end.\npick(red). pick(blue).");
        project.set_buffer(folder.path().join("main.pl"), &text);
        let (mut engine, _) = project.load(&project.programs().unwrap()[0]).unwrap();
        assert_eq!(engine.infer("pick(X)").unwrap().get("X"), Some(expected));
    }
}

#[test]
fn reused_results_equal_fresh_ones() {
    for seed in seeds(20) {
        let mut random = Rng::with_seed(seed);
        let mut generator = generator(seed, &mut random);
        let goal = generator.entry();

        // Reloading a block of types would make all results void, so that is loaded apart.
        let program = generator.program(false);
        let (types, rest) = program.split_once('\n').unwrap();
        let mut lines: Vec<String> = rest.lines().map(str::to_owned).collect();
        let mut edited = engine(types, TableMode::Declared, u64::MAX);

        for _ in 0..4 {
            let text = lines.join("\n");
            let mut fresh = engine(types, TableMode::Declared, u64::MAX);
            let [found, expected] = [&mut edited, &mut fresh].map(|engine| {
                engine.load_text("edited", &text).unwrap();
                results(engine, &goal)
            });
            for (found, expected) in found.iter().zip(&expected) {
                assert_eq!(found, expected, "seed {seed}\n{text}\n??- {goal}.");
            }
            edit(&mut lines, &generator.program(false), &mut random);
        }
    }
}

#[test]
fn a_name_that_comes_to_mean_something_else_is_noticed() {
    let mut engine = Engine::new();
    engine
        .load_text("main", "run(X) :- helper(X).\nfirst(X) :- G = last([1], X), call(G).\nodd(X) :- succ(1, X).")
        .unwrap();
    let answers = |engine: &mut Engine| {
        ["run(X)", "first(X)", "odd(X)"].map(|goal| engine.infer(goal).unwrap().get("X").unwrap().to_owned())
    };
    assert_eq!(answers(&mut engine), ["any", "1", "int"]);
    engine.load_text("more", "helper(a).\nlast(_, b).\nsucc(_, c).").unwrap();
    assert_eq!(answers(&mut engine), ["a", "b", "c"]);
    engine.load_text("more", ":- dynamic helper/1.\nhelper(a).").unwrap();
    assert_eq!(answers(&mut engine), ["any", "1", "int"]);
}

#[test]
fn what_is_asserted_or_set_between_queries_is_noticed() {
    let mut engine = Engine::new();
    let program =
        ":- dynamic item/1.\nfill :- assertz(item(1)), nb_setval(g, 1).\nget(X-Y) :- item(X), nb_getval(g, Y).";
    engine.load_text("main", program).unwrap();
    assert_eq!(engine.infer("get(X-Y)").unwrap().get("X"), Some("1"));
    assert!(engine.run("assertz(item(2)), nb_setval(g, 3)").unwrap());
    let inference = engine.infer("get(X-Y)").unwrap();
    assert_eq!([inference.get("X"), inference.get("Y")], [Some("1|2"), Some("1|3")]);
}
