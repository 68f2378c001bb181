//! From the architecture and the placement to a grid of tiles with each cluster on it.
//!
//! `tiles` numbers each tile's pins, `grid` applies a layout's rules (with `formula`), and
//! `placement`, which runs both, finds each cluster's location.

mod formula;
mod grid;
mod placement;
mod tiles;

pub use formula::evaluate;
pub use grid::{Grid, GridSquare};
pub use placement::{Location, Locations, PinOwner, place};
pub use tiles::{TilePin, TilePins};
