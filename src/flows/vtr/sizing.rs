//! Splits each routed connection's Elmore delay into RC products, for sizing the switches.

use smallvec::SmallVec;

use super::between::Source;
use super::channels::Channels;
use super::connections::{Connections, to_root};
use super::device::Device;
use super::resized::Agreement;
use super::wires::Graph;
use crate::delay::elmore::Stage;
use crate::error::{Error, Result};
use crate::flows::{Capacitance, SwitchTerm, WireModel};
use crate::formats::vtr::arch::Architecture;
use crate::formats::vtr::net::Link;
use crate::formats::vtr::route::Node;
use crate::graph::{ArcId, ArcKind, Circuit};
use crate::id::Id;

type Loads = SmallVec<[(Capacitance, f64); 4]>;

pub fn switch_terms(
    design: &Connections,
    circuit: &Circuit,
    strengths: &[f64],
) -> Result<Vec<(ArcId, Vec<SwitchTerm>)>> {
    let Source::Routed { nodes, branches, .. } = &design.between.source else {
        return Err(Error::new("sizing switches needs the design's routing (.route)"));
    };
    let (arch, fabric) = (&design.arch, &design.between.fabric);
    if design.between.model != WireModel::Elmore {
        return Err(Error::new("switches are sized by Elmore delay; leave --wire-model out"));
    }
    if let Some(Graph { agreement: Agreement::Different(name), .. }) = &fabric.graph {
        return Err(Error::new(format!(
            "switch `{name}` has other values in the routing graph than in the architecture, so \
             resizing the architecture would change no delay; leave the graph out, or write it again"
        )));
    }
    let stages: Vec<Stage> = (0..nodes.len()).map(|at| fabric.stage(arch, nodes, at)).collect();
    let switches: Vec<_> = (0..nodes.len()).map(|at| fabric.arch_switch(arch, nodes, at)).collect();
    let ranked = fabric.channels.clone().with_switches_of(&arch.resized(strengths));
    let views = [(arch, &fabric.channels), (arch, &ranked)];
    let own = |(node, stage): (_, &Stage)| loads_after(views, &fabric.device, node, stage.c);
    let mut loads: Vec<Loads> = nodes.iter().zip(&stages).map(own).collect();
    for (at, stage) in stages.iter().enumerate().rev().filter(|(_, stage)| stage.up > 0) {
        let behind = if stage.switch.passes_load { loads[at].clone() } else { Loads::new() };
        let internal = (
            switches[at].map_or(Capacitance::Metal, Capacitance::Internal),
            stage.switch.c_internal,
        );
        behind
            .into_iter()
            .chain([internal])
            .for_each(|(kind, farads)| add(&mut loads[at - stage.up], kind, farads));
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
        products
            .into_iter()
            .filter(|(key, _)| *key != (None, Capacitance::Metal))
            .map(term)
            .collect()
    };
    let wires = circuit.arcs.iter_ids().filter(|(_, arc)| arc.kind == ArcKind::Wire);
    let routed =
        wires.filter_map(|(id, arc)| match design.packing.pins.get(arc.to.index())?.link {
            Link::Entry(entry) => {
                Some((id, terms_to(branches.of_entry[entry as usize]?.node as usize)))
            }
            _ => None,
        });
    Ok(routed.collect())
}

/// A node's capacitance by source after the switches were resized, given its `total` before.
///
/// A routing graph gives only the total. So the switches' parts are estimated, then scaled by the
/// ratio of the true total to the estimate before the resizing.
pub fn loads_after(
    before_and_after: [(&Architecture, &Channels); 2],
    device: &Device,
    node: &Node,
    total: f64,
) -> Loads {
    let [before, mut after] = before_and_after.map(|(arch, channels)| {
        let mut loads = Loads::new();
        if node.kind.is_wire() {
            let segment = channels.segment(arch, node);
            let attached = channels.attached(arch, device, node, segment);
            channels.loads(arch, node, segment, &attached, |kind, farads| {
                add(&mut loads, kind, farads)
            });
        }
        loads
    });
    let sum = |is_metal| -> f64 {
        before.iter().filter(|it| (it.0 == Capacitance::Metal) == is_metal).map(|it| it.1).sum()
    };
    let (switches, metal) = (sum(false), sum(true));
    let metal = if switches > 0.0 { metal.min(total) } else { total };
    after.retain(|load| load.0 != Capacitance::Metal && switches > 0.0);
    after.iter_mut().for_each(|load| load.1 *= (total - metal) / switches);
    add(&mut after, Capacitance::Metal, metal);
    after
}

fn add<Key: PartialEq>(sums: &mut SmallVec<[(Key, f64); 4]>, key: Key, amount: f64) {
    match sums.iter_mut().find(|(other, _)| *other == key) {
        Some((_, sum)) => *sum += amount,
        None if amount > 0.0 => sums.push((key, amount)),
        None => {}
    }
}
