//! What goes to standard error: errors with their line, a progress bar, and the times of `--profile`.

pub mod diagnostic;
pub mod progress;
pub mod stopwatch;
