//! The routing channels, rebuilt from the architecture as VPR's routing graph has them. They give
//! the switches that load a wire whether or not its net uses them, and the ways that a route can take.
//!
//! 1. [`width`] infers the channel width from the routes, and [`tracks`] lays the wires out.
//! 2. [`pin_patterns`] connects the pins of a tile to tracks.
//! 3. [`switch_blocks`] links the wires of a [`junction`], by [`standard_blocks`] or
//!    [`custom_blocks`].
//!
//! [`fabric`] holds all that, and with [`pins`] and [`loads`] answers questions about one wire.
//!
//! VPR's tileable generator lays out the same wires on other tracks. Each of its wires is given the
//! switch blocks of a like wire here, and the mean number of pins; [`tileable`] counts its fan-in.

mod custom_blocks;
mod fabric;
mod junction;
mod loads;
mod pin_patterns;
mod pins;
mod standard_blocks;
mod switch_blocks;
mod tileable;
mod tracks;
mod width;

pub use custom_blocks::has_unknown_formula;
pub use fabric::{Channels, Fabric};
pub use pins::Entrance;
pub use tracks::{Die, Direction, MOST_TRACKS, Wire};
pub use width::as_listed;
