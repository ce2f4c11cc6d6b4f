//! The type domains and the explanations of an inference, through the library.

mod cache;
mod explanations;
mod invariance;
mod layout;
mod signatures;
mod usual_calls;

use oldt::Engine;

fn engine(program: &str) -> Engine {
    let mut engine = Engine::new();
    engine.load_text("f.pl", program).unwrap();
    engine
}
