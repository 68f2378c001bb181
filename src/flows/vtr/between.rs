//! The routing between clusters: where its delays come from, and how far they can be trusted.

use super::Packed;
use super::channels::Channels;
use super::device::Device;
use super::netlist::Nets;
use super::placed::Distances;
use super::resized::Agreement;
use super::routes::{self, Branches};
use super::sites::Sites;
use super::wires::{Arrival, Fabric, Graph};
use crate::error::{Error, Result};
use crate::flows::{WireDelay, WireModel};
use crate::formats::vtr::arch::{Architecture, SwitchKind};
use crate::formats::vtr::route::{Node, NodeKind, Routing};

/// An estimate is called poor if more than this share of the wires fit no segment.
const MOST_MISFITS: f64 = 0.01;

pub struct Between {
    pub fabric: Fabric,
    pub source: Source,
    /// For each IPIN, the OPIN that feeds it.
    pub exits: Vec<u32>,
    /// Features of the architecture that make an estimate worse than usual.
    doubts: Vec<&'static str>,
    pub model: WireModel,
}

pub enum Source {
    Routed { nodes: Vec<Node>, arrivals: Vec<Arrival>, branches: Branches },
    Placed(Distances),
}

impl Between {
    /// Times the routes, or estimates from the placement if there are none. Also returns warnings.
    pub fn new(
        packed: &Packed,
        nets: &Nets,
        device: Device,
        sites: &Sites,
        routing: Option<Routing>,
        model: WireModel,
    ) -> Result<(Self, Vec<String>)> {
        let (arch, mut exits) = (packed.arch, nets.exit_of_entry.clone());
        let mut warnings = Vec::from_iter(unused_driver(arch));
        let Some((routing, path)) = routing.zip(packed.paths.route) else {
            let channels = Channels::new(arch, &device, &[], false);
            let fabric = Fabric { device, channels, graph: None, is_flat: false };
            let source = Source::Placed(Distances::new(packed, nets, sites, &fabric, model));
            let doubts = doubts(arch, &fabric, false);
            warnings.extend(packed.paths.rr_graph.map(|path| {
                Error::in_file(path, "a routing graph is of no use without a .route file")
                    .to_string()
            }));
            return Ok((Self { fabric, source, exits, doubts, model }, warnings));
        };
        let branches = routes::follow(packed, nets, &device, sites, &routing, path)?;
        let channels = Channels::new(arch, &device, &routing.nodes, branches.reaches_clock_pins);
        let mut fabric = Fabric { device, channels, graph: None, is_flat: branches.is_flat };
        if let Some(graph_path) = packed.paths.rr_graph {
            let (graph, more) = Graph::read(packed, graph_path, &fabric, &routing, path)?;
            warnings.extend(more);
            fabric.graph = Some(graph);
        } else if let Some(at) = routing.nodes.iter().position(|node| node.kind == NodeKind::Mux) {
            let cause = "passes a multi-stage mux (MUX), whose delay only the routing graph has: give it (vpr --write_rr_graph)";
            return Err(routing.error(path, routing.net_of_node(at), cause));
        }
        for (exit, branch) in exits.iter_mut().zip(&branches.of_entry) {
            *exit = branch.map_or(*exit, |branch| branch.exit);
        }
        let doubts = doubts(arch, &fabric, branches.reaches_clock_pins);
        let arrivals = fabric.time(arch, &routing, model);
        let source = Source::Routed { nodes: routing.nodes, arrivals, branches };
        Ok((Self { fabric, source, exits, doubts, model }, warnings))
    }

    /// Whether the IPIN is on a global net, which the router leaves out.
    pub fn is_unrouted(&self, entry: usize) -> bool {
        matches!(&self.source, Source::Routed { branches, .. } if branches.of_entry[entry].is_none())
    }

    pub fn describe(&self) -> WireDelay {
        let model = match self.model {
            WireModel::None => "Switch delay alone",
            WireModel::Lumped => "Lumped RC delay",
            WireModel::Awe => "Moment matching",
            _ => "Elmore delay",
        };
        let (source, mut description) = match (&self.source, &self.fabric.graph) {
            (Source::Placed(_), _) => (
                "placement",
                "Estimated from the placement; the critical path is usually within 12%, and longer where routes take detours".into(),
            ),
            (_, None) => (
                "architecture",
                format!("{model} over the routes, with loads estimated from the architecture"),
            ),
            (_, Some(Graph { agreement: Agreement::Resized(_), .. })) => {
                let description = format!(
                    "{model} over the routes, with the routing graph's loads scaled to the resized switches"
                );
                return WireDelay { source: "rr_graph", exact: false, description };
            }
            (_, Some(_)) => {
                let description =
                    format!("{model} over the routes, with the routing graph's values");
                return WireDelay {
                    source: "rr_graph",
                    exact: self.model == WireModel::Elmore,
                    description,
                };
            }
        };
        if !self.doubts.is_empty() {
            description += &format!(". The estimate is poor for {}", self.doubts.join(" and "));
            if source == "architecture" {
                description += ": give the routing graph (vpr --write_rr_graph)";
            }
        }
        WireDelay { source, exact: false, description }
    }
}

fn unused_driver(arch: &Architecture) -> Option<String> {
    let mut segments = arch.segments.iter();
    let segment = segments.find(|it| it.bidirectional && it.output_switch != it.wire_switch)?;
    let [pin, wire] =
        [segment.output_switch, segment.wire_switch].map(|it| &arch.switches[it].name);
    Some(format!(
        "the `opin_switch` `{pin}` is not timed: as in VPR, a pin drives a two-way wire through `{wire}`"
    ))
}

fn doubts(arch: &Architecture, fabric: &Fabric, has_routed_clocks: bool) -> Vec<&'static str> {
    let has = |kind| arch.switches.iter().any(|switch| switch.kind == kind);
    let doubts = [
        (has(SwitchKind::PassGate), "pass-gate switches"),
        (!has(SwitchKind::PassGate) && arch.segments[0].bidirectional, "bidirectional wires"),
        (has(SwitchKind::Short), "shorted wires"),
        (arch.device.switch_block == "custom", "custom switch blocks"),
        (arch.switches.iter().any(|it| it.delays.len() > 1), "switch delays that depend on fan-in"),
        (has_routed_clocks && !arch.clock_networks.is_empty(), "a dedicated clock network"),
        (arch.layouts.iter().flat_map(|it| &it.regions).any(|it| it.layer > 0), "stacked dice"),
        (fabric.channels.misfits > MOST_MISFITS, "wires that fit no segment"),
    ];
    doubts.into_iter().filter_map(|(applies, doubt)| applies.then_some(doubt)).collect()
}
