//! Questions that take more than one analysis. Each study has the engine time a design under some
//! change, and none computes an arrival of its own.
//!
//! | Study | Question | Command |
//! |---|---|---|
//! | [`what_if`] | What would a faster switch, wire or LUT gain? | `analyze --elements` |
//! | [`false_paths`] | How fast is it without the paths that no input can sensitize? | `analyze --prove-false-paths` |
//! | [`cdc`] | Is each crossing between unrelated clocks safe? | `cdc` |
//! | [`size`] | What is the least area that meets a period? | `size` |
//! | [`fabric`] | What architecture do these parameters give? (It times nothing.) | `arch` |
//! | [`sweep`] | Which architecture is best over many circuits and seeds? | `sweep` |
//!
//! The first two fill a section of a `Report`. The others have results and writers of their own.

pub mod cdc;
pub mod fabric;
pub mod false_paths;
pub mod size;
pub mod sweep;
pub mod what_if;
