//! The NLDM table look-ups of an arc, listed once for all the instances of its cell type.

use super::corners::{EARLY, LATE};
use crate::flows::gates::liberty::CellModel;
use crate::flows::gates::liberty::templates::edge_pairs;
use crate::formats::liberty::{Cell, Table, Timing};
use crate::time::{Edge, Time};

/// One pair of transitions of one timing group, in one corner.
pub struct Lookup<'a> {
    pub timing: &'a Timing,
    pub corner: usize,
    pub input: Edge,
    pub output: Edge,
    pub delay: Option<&'a Table>,
    pub slew: Option<&'a Table>,
    /// Whether this group, or another between the same pins, has a `when`.
    pub is_conditional: bool,
    /// Whether the delay and slew tables have the same axes, so that one search serves both.
    same_points: bool,
}

impl<'a> Lookup<'a> {
    /// The look-ups of the timing groups that `timings` picks from each corner's cell.
    pub fn all(model: &'a CellModel, timings: &dyn Fn(&'a Cell) -> Vec<&'a Timing>) -> Vec<Self> {
        let mut all = Vec::new();
        for corner in [EARLY, LATE] {
            let timings = timings(model.at(corner));
            let is_conditional = timings.iter().any(|it| it.when.is_some());
            for timing in timings {
                let pairs = edge_pairs().filter(|&(input, output)| timing.passes[input][output]);
                all.extend(pairs.map(|edges| Self::new(timing, corner, edges, is_conditional)));
            }
        }
        all
    }

    fn new(timing: &'a Timing, corner: usize, edges: (Edge, Edge), is_conditional: bool) -> Self {
        let (input, output) = edges;
        let retain = timing.retain.as_deref();
        let retain = retain.filter(|it| corner == EARLY && it[0][output].is_some());
        let [delay, slew] = [(0, &timing.value), (1, &timing.slew)].map(|(index, own)| {
            retain.and_then(|it| it[index][output].as_deref()).or(own[output].as_deref())
        });
        let same_points =
            delay.zip(slew).is_some_and(|(a, b)| a.rows == b.rows && a.columns == b.columns);
        Self { timing, is_conditional, corner, input, output, delay, slew, same_points }
    }

    /// The delay and the output's slew.
    #[inline(always)]
    pub fn at(&self, input_slew: f64, load: f64) -> (f64, f64) {
        let (delay, slew) = match (self.delay, self.slew) {
            (Some(delay), Some(slew)) if self.same_points => {
                let spot = delay.spot(input_slew, load);
                (delay.at_spot(spot), slew.at_spot(spot))
            }
            (delay, slew) => {
                let at = |table: Option<&Table>| table.map_or(0.0, |it| it.at(input_slew, load));
                (at(delay), at(slew))
            }
        };
        // A steep table could otherwise grow a slew without bound along a chain.
        (delay, slew.clamp(0.0, Time::ARC_LIMIT.ns()))
    }
}
