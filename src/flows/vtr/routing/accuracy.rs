//! Says where the delays between clusters come from, and how far they can be trusted.
//! `docs/vpr.md` has the measured errors.

use super::channels::has_unknown_formula;
use super::dedicated::DedicatedWire;
use super::estimate::PredictedRoutes;
use super::resized::SwitchMatch;
use super::wires::RoutingResources;
use crate::flows::vtr::run_settings::RunSettings;
use crate::flows::{Tolerance, WireDelay, WireModel};
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::route::{NodeKind, RouteNode};

/// The error of a critical path with the routing graph. The early delay of a clock's pad alone can
/// make a few picoseconds.
const EXACT_ERROR: f64 = 0.002;
/// The same without the routing graph.
const ESTIMATED_ERROR: f64 = 0.01;
/// The architecture is not taken to explain the routes if more of their wires than this fit no segment.
const MOST_MISMATCHES: f64 = 0.01;

pub fn of_routes(
    arch: &Architecture,
    resources: &RoutingResources,
    nodes: &[RouteNode],
    settings: &RunSettings,
    model: WireModel,
) -> WireDelay {
    let method = match model {
        WireModel::None => "Switch delay alone",
        WireModel::Lumped => "Lumped RC delay",
        WireModel::Awe => "Moment matching",
        _ => "Elmore delay",
    };
    if let Some(rr_graph) = &resources.rr_graph {
        let is_resized = matches!(rr_graph.switch_match, SwitchMatch::Resized(_));
        let what = if is_resized { "loads scaled to the resized switches" } else { "values" };
        return WireDelay {
            source: "rr_graph",
            exact: !is_resized && model == WireModel::Elmore,
            description: format!("{method} over the routes, with the routing graph's {what}"),
            tolerance: Tolerance::of_path(EXACT_ERROR),
        };
    }
    let tracks = &resources.channels.tracks;
    let is_unknown = |(at, node): (usize, &RouteNode)| {
        let fabric = resources.fabric(arch, node);
        fabric.wire(node).is_none() && DedicatedWire::of(fabric.die, nodes, at).is_none()
    };
    let narrowest = tracks.of_axis(0).len().min(tracks.of_axis(1).len()) as u32;
    let mut beyond =
        nodes.iter().enumerate().filter(|(_, it)| it.kind.is_wire() && it.index >= narrowest);
    let has_tables = arch.switches.iter().any(|switch| switch.delays.len() > 1);
    let mut doubts = doubts(arch, resources, settings);
    let more = [
        (
            resources.channels.mismatches > MOST_MISMATCHES || beyond.any(is_unknown),
            "some routed wires fit none of its segments",
        ),
        (
            has_tables && nodes.iter().any(|node| node.kind == NodeKind::Mux),
            "switch delays depend on the fan-in of multi-stage muxes, which is not counted",
        ),
    ];
    doubts.extend(more.iter().filter(|doubt| doubt.0).map(|doubt| doubt.1.to_owned()));
    let mut description =
        format!("{method} over the routes, with loads rebuilt from the architecture");
    if !doubts.is_empty() {
        description +=
            &format!("{}. Give the routing graph (vpr --write_rr_graph)", unsettled(&doubts));
    }
    WireDelay {
        source: "architecture",
        exact: false,
        description,
        tolerance: Tolerance::of_path(ESTIMATED_ERROR),
    }
}

/// A warning if the rebuilt channels have no way for some connections.
pub fn unreached_warning(predicted: &PredictedRoutes) -> Option<String> {
    let (count, width) = (predicted.unreached, predicted.resources.channels.tracks.nominal_width);
    (count > 0).then(|| format!("{count} connections find no route at a channel width of {width}, and are timed to the nearest wire; VPR may fail to route them"))
}

pub fn of_placement(
    arch: &Architecture,
    predicted: &PredictedRoutes,
    settings: &RunSettings,
) -> WireDelay {
    let (resources, tolerance) = (&predicted.resources, predicted.tolerance);
    let width = resources.channels.tracks.nominal_width;
    let assumed = match settings.channel_width {
        _ if settings.seeks_least_width => {
            format!("the least channel width that routes, taken as {width}")
        }
        Some(_) => format!("a channel width of {width}"),
        None => format!("a guessed channel width of {width} (--channel-width sets it)"),
    };
    let mut description = format!("Estimated from the placement, at {assumed}");
    let doubts = doubts(arch, resources, settings);
    if !doubts.is_empty() {
        description += &unsettled(&doubts);
    }
    WireDelay { source: "placement", exact: false, description, tolerance }
}

fn doubts(
    arch: &Architecture,
    resources: &RoutingResources,
    settings: &RunSettings,
) -> Vec<String> {
    let lacks_links = resources.grid.layers() > 1 && arch.die_links.is_empty();
    let doubts = [
        settings
            .graph_option
            .map(|option| format!("VPR took switches from other files ({option})")),
        has_unknown_formula(arch)
            .then(|| "a formula of a switch block cannot be evaluated".to_owned()),
        lacks_links.then(|| "it does not list the links between its stacked dice".to_owned()),
    ];
    doubts.into_iter().flatten().collect()
}

fn unsettled(doubts: &[String]) -> String {
    format!(". The architecture does not settle these delays, since {}", doubts.join(", and "))
}
