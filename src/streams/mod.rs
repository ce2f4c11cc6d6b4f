//! The open streams of an engine, with their buffers, encodings and positions.
//!
//! Nothing here knows the machine. The predicates that work on streams are in `builtins/io`.

pub mod encoding;
mod input;
mod output;
mod position;
mod stream;
mod table;
mod waiting;

pub use input::{EOF_ACTIONS, EofAction, Input, Supply};
pub use output::{BUFFERINGS, Buffering, Output, Sink};
pub use position::{Position, column_after};
pub use stream::{End, Stream, system_error};
pub use table::{ROLES, Role, StreamId, Streams, StreamsCheckpoint};
pub use waiting::Patience;
