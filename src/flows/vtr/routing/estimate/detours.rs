//! How much slower than the quickest routes a critical path turns out, and how widely that varies.
//! `docs/vpr.md` says how these constants were fitted.

use crate::flows::Tolerance;
use crate::flows::vtr::run_settings::RunSettings;
use crate::formats::vtr::arch::Segment;

/// The least width that routes, and the usual one of 1.3 times that, for each track of demand.
const LEAST_WIDTH: f64 = 2.5;
const USUAL_WIDTH: f64 = 3.3;
/// Narrower channels leave too few tracks for each pin, whatever the demand.
const NARROWEST: f64 = 24.0;
/// The bounds of the width that an architecture is taken to be meant for.
const MEANT: [f64; 2] = [60.0, 300.0];
/// Detours grow once the demand is this share of the width.
const CROWDED: f64 = 0.35;
/// Designs with fewer connections than the first have no detours, and with the second all.
const SIZES: [f64; 2] = [15.0, 300.0];

/// What is known of the channel width.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Given,
    /// VPR searches for the least that routes.
    Least,
    Unknown,
}

impl Width {
    pub fn of(settings: &RunSettings) -> Self {
        match settings.channel_width {
            _ if settings.seeks_least_width => Self::Least,
            Some(_) => Self::Given,
            None => Self::Unknown,
        }
    }

    /// The nominal width to assume for a demand of so many tracks.
    pub fn guess(self, demand: f64, segments: &[Segment]) -> u32 {
        if self == Self::Least {
            return (demand * LEAST_WIDTH).max(NARROWEST) as u32;
        }
        // An architecture is meant for channels in which each kind of wire starts at every tile.
        let total: f64 = segments.iter().map(|it| it.frequency).sum();
        let in_use = segments.iter().filter(|it| it.frequency > 0.0);
        let needs = in_use.map(|it| 2.0 * f64::from(it.length.unwrap_or(1)) * total / it.frequency);
        (demand * USUAL_WIDTH).max(needs.fold(0.0, f64::max).clamp(MEANT[0], MEANT[1])) as u32
    }

    /// The detours of a critical path, in connections. A few bad ones make most of it, so a deep
    /// path has no more than a shallow one. `used` is the demand as a share of the width.
    pub fn detours(self, used: f64, connections: usize) -> f64 {
        const AT_LEAST_WIDTH: f64 = 1.7;
        let of_large_design = match self {
            Self::Given => (0.3 + 8.0 * (used - CROWDED).max(0.0)).min(AT_LEAST_WIDTH),
            Self::Least => AT_LEAST_WIDTH,
            Self::Unknown => 0.8,
        };
        of_large_design
            * ((connections as f64 / SIZES[0]).ln() / (SIZES[1] / SIZES[0]).ln()).clamp(0.0, 1.0)
    }

    /// The range that holds the routed critical path in nine runs of ten.
    pub fn tolerance(self, has_pass_gates: bool) -> Tolerance {
        let of_routing = match (self, has_pass_gates) {
            (_, true) => [-0.4, 3.0],
            (Self::Given, _) => [-0.13, 0.26],
            (Self::Least, _) => [-0.22, 0.71],
            (Self::Unknown, _) => [-0.2, 0.95],
        };
        Tolerance { of_path: [-0.01, 0.01], of_routing }
    }
}
