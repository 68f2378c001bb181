//! The library's interface for programs that change a design or make one.
//!
//! [`state`] has the [`IncrementalTimer`], [`questions`] what it can be asked, [`edits`] its edits and their undoing, and
//! [`blocks`] the moves of a placer. [`builder`] makes a design with no files.

mod blocks;
mod builder;
mod edits;
mod questions;
mod state;
mod types;

pub use self::builder::{DesignBuilder, Unateness};
pub use self::edits::Checkpoint;
pub use self::state::IncrementalTimer;
pub use self::types::{Block, Connection, RegisterPair, TimedPath};
