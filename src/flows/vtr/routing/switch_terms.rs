//! Splits each routed connection's Elmore delay into RC products, for sizing the switches.

use smallvec::SmallVec;

use super::InterClusterRouting;
use super::resized::{LoadParts, SwitchMatch, add, loads_after};
use super::rr_graph::UsedRrGraph;
use crate::delay::elmore::RouteStage;
use crate::error::{Error, Result};
use crate::flows::{Capacitance, SwitchTerm, WireModel};
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::net::{NetLink, Packing};
use crate::formats::vtr::route::to_root;
use crate::graph::{ArcId, ArcKind, Circuit};
use crate::id::Id;

pub fn switch_terms(
    inter_cluster: &InterClusterRouting,
    arch: &Architecture,
    packing: &Packing,
    circuit: &Circuit,
    strengths: &[f64],
) -> Result<Vec<(ArcId, Vec<SwitchTerm>)>> {
    let InterClusterRouting { resources, nodes, branches, is_routed: true, .. } = inter_cluster
    else {
        return Err(Error::new("sizing switches needs the design's routing (.route)"));
    };
    if inter_cluster.model != WireModel::Elmore {
        return Err(Error::new("switches are sized by Elmore delay; leave --wire-model out"));
    }
    if let Some(UsedRrGraph { switch_match: SwitchMatch::Different(name), .. }) =
        &resources.rr_graph
    {
        return Err(Error::new(format!(
            "switch `{name}` has other values in the routing graph than in the architecture, so \
             resizing the architecture would change no delay; leave the graph out, or write it again"
        )));
    }
    let stages: Vec<RouteStage> =
        (0..nodes.len()).map(|at| resources.stage(arch, nodes, at)).collect();
    let switches: Vec<_> =
        (0..nodes.len()).map(|at| resources.arch_switch(arch, nodes, at)).collect();
    let ranked = arch.resized(strengths).switches;
    let own = |(node, stage): (_, &RouteStage)| {
        let fabric = resources.fabric(arch, node);
        loads_after([(fabric, &arch.switches), (fabric, &ranked)], node, stage.c)
    };
    let mut loads: Vec<LoadParts> = nodes.iter().zip(&stages).map(own).collect();
    for (at, stage) in stages.iter().enumerate().rev().filter(|(_, stage)| stage.to_parent > 0) {
        let behind = if stage.switch.is_unbuffered { loads[at].clone() } else { LoadParts::new() };
        let internal = switches[at].map_or(Capacitance::Metal, Capacitance::Internal);
        for (kind, farads) in behind.into_iter().chain([(internal, stage.switch.c_internal)]) {
            add(&mut loads[at - stage.to_parent], kind, farads);
        }
    }
    let terms_to = |node: usize| {
        let mut products = SmallVec::<[_; 4]>::new();
        for at in to_root(nodes, node) {
            for (resistance, ohms) in
                [(switches[at], stages[at].switch.r), (None, stages[at].r / 2.0)]
            {
                loads[at].iter().for_each(|&(kind, farads)| {
                    add(&mut products, (resistance, kind), ohms * farads)
                });
            }
        }
        let term =
            |((resistance, capacitance), seconds)| SwitchTerm { resistance, capacitance, seconds };
        products.retain(|(key, _)| *key != (None, Capacitance::Metal));
        products.into_iter().map(term).collect()
    };
    let wires = circuit.arcs.iter_ids().filter(|(_, arc)| arc.kind == ArcKind::Wire);
    let routed = wires.filter_map(|(id, arc)| match packing.pins.get(arc.to.index())?.link {
        NetLink::Ipin(ipin) => Some((id, terms_to(branches.of_ipin[ipin as usize]?.node as usize))),
        _ => None,
    });
    Ok(routed.collect())
}
