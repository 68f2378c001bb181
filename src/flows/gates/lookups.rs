//! The table look-ups that an arc takes, listed once for all the cells of its kind.

use super::calculation::{EARLY, LATE, view};
use super::libraries::Model;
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
    /// Whether it, or another group between the same pins, has a `when`.
    pub has_rivals: bool,
    same_points: bool,
}

impl<'a> Lookup<'a> {
    /// For the timing groups that `timings` picks from each corner's cell.
    pub fn all<Timings: Iterator<Item = &'a Timing>>(
        model: &'a Model,
        timings: impl Fn(&'a Cell) -> Timings,
    ) -> Vec<Self> {
        let mut all = Vec::new();
        for corner in [EARLY, LATE] {
            let has_rivals = timings(view(model, corner)).any(|it| it.when.is_some());
            for timing in timings(view(model, corner)) {
                let pairs = Edge::BOTH
                    .into_iter()
                    .flat_map(|input| Edge::BOTH.map(|output| (input, output)));
                for (input, output) in pairs.filter(|&(input, output)| timing.passes[input][output])
                {
                    let retain = timing
                        .retain
                        .as_deref()
                        .filter(|it| corner == EARLY && it[0][output].is_some());
                    let [delay, slew] =
                        [(0, &timing.value), (1, &timing.slew)].map(|(index, own)| {
                            retain
                                .and_then(|it| it[index][output].as_deref())
                                .or(own[output].as_deref())
                        });
                    let same_points = delay
                        .zip(slew)
                        .is_some_and(|(a, b)| a.rows == b.rows && a.columns == b.columns);
                    all.push(Self {
                        timing,
                        has_rivals,
                        corner,
                        input,
                        output,
                        delay,
                        slew,
                        same_points,
                    });
                }
            }
        }
        all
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
