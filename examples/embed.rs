//! Access control with a rule base: `cargo run --example embed`.

use oldt::{Engine, Error, Prepared};
use std::time::Duration;

/// Roles may inherit from each other in a circle, and `inherits/2` is left recursive: tabling makes both end.
const POLICY: &str = "
    :- table inherits/2.
    inherits(Role, Role).
    inherits(Role, Base) :- inherits(Role, Middle), extends(Middle, Base).

    extends(admin, editor).
    extends(editor, reviewer).
    extends(reviewer, editor).
    extends(reviewer, reader).

    grants(reader, read, '/').
    grants(editor, write, '/drafts').
    grants(admin, write, '/').

    may(User, Action, Path) :-
        has_role(User, Role), inherits(Role, Base), grants(Base, Action, Folder), is_within(Path, Folder).
    may(User, export, Path) :- needs_second_opinion(User, Path, 0).

    % A mistake, which the limit keeps from hanging the server.
    needs_second_opinion(User, Path, Asked) :- More is Asked + 1, needs_second_opinion(User, Path, More).
";

fn main() -> Result<(), Error> {
    let mut engine = Engine::new();
    engine.define("is_within(+atom, +atom) is semidet", |(path, folder): (String, String)| {
        Ok((std::path::Path::new(&path).starts_with(folder) && !path.contains("..")).then_some(()))
    })?;
    engine.add_facts("has_role", [("ann", "admin"), ("bob", "reviewer"), ("eve", "reader")])?;
    engine.load_text("policy", POLICY)?;
    let may = engine.prepare("may(User, Action, Path)", &["User", "Action", "Path"])?;

    let requests = [
        ["bob", "write", "/drafts/plan"],
        ["bob", "write", "/public/news"],
        // This is only an odd name, since parameters are never read as Prolog text.
        ["eve, read, '/') ; (ann", "write", "/public/news"],
        ["eve", "export", "/public/news"],
    ];
    let workers = requests.map(|request| {
        let (engine, may) = (engine.clone(), may.clone());
        std::thread::spawn(move || format!("{request:?}: {}", decide(engine, &may, request)))
    });
    for worker in workers {
        println!("{}", worker.join().expect("no query makes the engine panic"));
    }

    for answer in engine.query("setof(User, may(User, write, '/drafts/plan'), Users)")? {
        println!("writers of /drafts/plan: {:?}", answer?.value::<Vec<String>>("Users")?);
    }
    Ok(())
}

fn decide(mut engine: Engine, may: &Prepared, request: [&str; 3]) -> String {
    match engine.run(may.with(request).max_inferences(100_000).timeout(Duration::from_secs(10))) {
        Ok(true) => "allowed".to_owned(),
        Ok(false) => "denied".to_owned(),
        Err(error) => format!("denied, since {error}"),
    }
}
