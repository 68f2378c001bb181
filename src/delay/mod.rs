//! Delay arithmetic, with no names and no files: Elmore delay of route trees, RC trees and their
//! moment matching, and interpolation in Liberty tables.

pub mod elmore;
pub mod rc;
pub mod rc_moments;
mod table;
