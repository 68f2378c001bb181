//! A static timing analyzer for LUT-based FPGAs.
//!
//! Load a [`Design`] from the files that VPR, nextpnr or another tool left, and read its
//! [`Report`]:
//!
//! ```
//! let mut options = fmax::Options::default();
//! options.period_ns = Some(4.0);
//! let inputs = ["arch/lut4_n8.xml", "benchmarks/exact/lut4_n8/cpu/seed1"];
//! let report = fmax::Design::load(&inputs, &options)?.analyze()?;
//! println!("Fmax: {:?} MHz", report.clocks[0].fmax_mhz);
//! for endpoint in report.endpoints.iter().flatten() {
//!     println!("{}: {:?} ns", endpoint.pin, endpoint.setup_slack_ns);
//! }
//! assert!(report.complete && report.has_violation());
//! # Ok::<(), fmax::Error>(())
//! ```
//!
//! Before trusting a figure, look at [`Report::complete`] and [`Report::not_timed`].
//!
//! [`Design::timer`] gives an [`IncrementalTimer`] for placers and optimizers, and [`DesignBuilder`]
//! makes a design with no files.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// Data flows down this list, and no module imports a later one. The blank lines keep the order.
mod error;
mod id;
mod time;

mod formats;

mod delay;

mod graph;

mod flows;

mod constraints;

mod analysis;

mod design;

mod report;

// A study times a design again under changes, so it builds on `Report`. No report imports a study.
mod studies;

mod library;

#[doc(hidden)]
pub mod cli;

pub use design::{Design, Options};
pub use error::{Error, ErrorKind, Result};
pub use flows::placement::Site;
pub use flows::{Triples, WireModel};
pub use library::{
    Block, Checkpoint, Connection, DesignBuilder, IncrementalTimer, RegisterPair, TimedPath,
    Unateness,
};
pub use report::model::{self as results, Report};
