//! `oldt lsp`: the language server.
//!
//! The main thread talks to the editor, and only ever reads text. Whatever loads or analyses a program runs on another
//! thread, and a newer edit cancels it. Its results carry the texts that they are of, and are shown only in the clauses
//! that have not changed since.
//!
//! Each module uses only those below it.
//!
//! | Module | Job |
//! |---|---|
//! | `server`, `capabilities` | the main loop; what the server offers |
//! | `features` | the answer to each kind of request |
//! | `workspace` | the open documents, and the last results |
//! | `background` | the threads that plan, check and infer |
//! | `source` | a text, its clauses, and which of those two versions share |
//! | `transport`, `client`, `uris` | messages on the standard streams; what the editor can do; the names of files |

mod background;
mod capabilities;
mod client;
mod features;
mod server;
mod source;
mod transport;
mod uris;
mod workspace;

use oldt::{Engine, Options};

/// Serves one editor, and returns the exit status.
pub fn run(options: &Options) -> i32 {
    // The standard streams belong to the protocol.
    let mut base = Engine::with_options(options);
    base.set_output(std::io::sink());
    base.set_error_output(std::io::sink());
    server::serve(base)
}
