//! The commands that give a script objects and facts about them, and constrain nothing.
//!
//! [`objects`] finds objects by name or by relation, and [`filter`] narrows them down by their
//! [`properties`]. [`registers`], [`cones`] and [`library`] find them in other ways, and
//! [`collections`] combines the results.

pub mod collections;
pub mod cones;
mod filter;
mod library;
pub mod objects;
pub mod properties;
pub mod registers;

pub use library::LibraryObjects;
pub use properties::Properties;
pub use registers::Registers;

use super::arguments::{self, Arguments};
use super::{Reader, lookup};
