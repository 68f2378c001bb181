//! Fabrics as objects of study: a generator of VPR architectures, and a summary of any.

mod generate;
mod model;
mod summary;
mod text;

pub use model::{Fabric, SwitchStyle};
pub use summary::{Granularity, Summary};
