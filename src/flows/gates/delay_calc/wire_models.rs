//! The wire models: the load that a net puts on its driver, and the delay and slew at its sinks.

use super::lookups::Lookup;
use super::parasitics::{Parasitics, RcNetwork};
use crate::delay::rc::RcTree;
use crate::delay::rc_moments::Response;
use crate::error::{Error, ErrorKind, Result};
use crate::flows::gates::arcs::CircuitBuilder;
use crate::flows::gates::elaborate::NetPins;
use crate::flows::gates::liberty::Libraries;
use crate::flows::{WireDelay, WireModel};
use crate::formats::liberty::{Thresholds, WireLoad};
use crate::formats::spef::Spef;
use crate::graph::PinId;

/// Where the capacitance and resistance of wires come from.
pub enum WireSource {
    Ideal,
    /// No file and no option gives wires. They are ideal unless the SDC names a wire load.
    Unstated,
    /// Estimated by a wire load table, or else as much again as the loads' pins.
    Fanout(Option<WireLoad>),
    Extracted(WireModel, Parasitics),
}

impl WireSource {
    pub fn choose(
        builder: &mut CircuitBuilder,
        nets: &NetPins,
        libraries: &Libraries,
        spef: Option<&Spef>,
        wanted: Option<WireModel>,
        sdf_has_wires: bool,
    ) -> Result<Self> {
        let Some(library) = libraries.first() else {
            let warning = "the wire model has no effect without a Liberty library";
            builder.warnings.extend(wanted.map(|_| warning.into()));
            return Ok(Self::Ideal);
        };

        Ok(match (wanted, spef) {
            (Some(WireModel::None), _) => Self::Ideal,
            (None, None) if sdf_has_wires => Self::Ideal,
            (None, None) if library.wire_load.is_none() => Self::Unstated,
            (Some(WireModel::Fanout), _) | (None, None) => Self::Fanout(library.wire_load.clone()),
            (model, Some(spef)) => Self::Extracted(
                model.unwrap_or(WireModel::Elmore),
                Parasitics::new(builder, nets, spef)?,
            ),
            (Some(_), None) => {
                let cause =
                    "that wire model needs a SPEF file; without one, use `none` or `fanout`";
                return Err(Error::new(cause).or_kind(ErrorKind::Usage));
            }
        })
    }

    /// The model and the network of a driver's net, if it was extracted.
    #[inline]
    pub fn network(&self, driver: PinId) -> Option<(WireModel, &RcNetwork)> {
        match self {
            Self::Extracted(model, parasitics) => Some((*model, parasitics.of(driver)?)),
            _ => None,
        }
    }

    pub fn describe(&self, sdf_has_wires: bool) -> WireDelay {
        let (source, exact, description) = match self {
            _ if sdf_has_wires => ("sdf", true, "from the SDF file"),
            Self::Ideal | Self::Unstated => {
                ("none", false, "none: wires have no delay and no capacitance")
            }
            Self::Fanout(Some(_)) => {
                ("fanout", false, "capacitance estimated by the library's wire load table")
            }
            Self::Fanout(None) => {
                ("fanout", false, "capacitance estimated as equal to that of the pins")
            }
            Self::Extracted(WireModel::Lumped, _) => {
                ("spef", false, "from the SPEF file: capacitance, and no resistance")
            }
            Self::Extracted(WireModel::Awe, _) => {
                ("spef", true, "from the SPEF file, by moment matching")
            }
            Self::Extracted(..) => ("spef", true, "from the SPEF file, by Elmore delay"),
        };
        WireDelay { source, exact, description: description.into(), tolerance: Default::default() }
    }
}

/// A driver's net, for one transition in one corner.
pub struct Load {
    pub capacitance: f64,
    response: WireResponse,
}

enum WireResponse {
    Lumped,
    /// The Elmore delay to each node.
    Elmore(Vec<f64>),
    Reduced(Box<Response>, Thresholds),
}

impl Load {
    pub fn lumped(capacitance: f64) -> Self {
        Self { capacitance, response: WireResponse::Lumped }
    }

    pub fn of_tree(tree: &RcTree, model: WireModel, thresholds: Thresholds) -> Self {
        let response = match model {
            WireModel::Elmore => WireResponse::Elmore(tree.elmore()),
            WireModel::Awe => WireResponse::Reduced(Box::new(Response::new(tree)), thresholds),
            _ => WireResponse::Lumped,
        };
        Self { capacitance: tree.total_capacitance(), response }
    }

    /// The delay and the slew of a cell that drives this load.
    #[inline(always)]
    pub fn drive(&self, lookup: &Lookup, input_slew: f64) -> (f64, f64) {
        let load = match &self.response {
            WireResponse::Reduced(response, thresholds) => response
                .effective_capacitance(|load| ramp_time(lookup.at(input_slew, load).1, thresholds)),
            _ => self.capacitance,
        };
        lookup.at(input_slew, load)
    }

    /// The wire delay to a node, and the slew there.
    #[inline]
    pub fn at_sink(&self, node: usize, slew: f64) -> (f64, f64) {
        match &self.response {
            WireResponse::Lumped => (0.0, slew),
            WireResponse::Elmore(delays) => (delays[node], slew),
            WireResponse::Reduced(response, thresholds) => {
                let ramp = ramp_time(slew, thresholds);
                let [lower, upper] = [thresholds.lower, thresholds.upper]
                    .map(|level| response.crossing(node, ramp, level));
                (response.delay(node, ramp), (upper - lower) / thresholds.derate)
            }
        }
    }
}

/// How long a straight ramp with this slew takes over the whole swing.
fn ramp_time(slew: f64, thresholds: &Thresholds) -> f64 {
    slew.max(0.0) * thresholds.derate / (thresholds.upper - thresholds.lower)
}
