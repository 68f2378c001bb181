//! `fmax arch`. A few parameters go in, the delay and area `model` sizes the fabric, and `generate`
//! writes a VPR architecture. The other way round, `summary` condenses any architecture for `text`.

mod generate;
mod model;
mod summary;
mod text;

pub use model::{Fabric, SwitchStyle};
pub use summary::{Granularity, Summary};
