//! Switches at another drive strength, and routing graphs that were written before a resizing.
//!
//! A routing graph holds its own copy of each switch, and its wire loads include the switches'
//! capacitance. Used unchanged, it would hide a resizing of the architecture.

use smallvec::SmallVec;

use super::channels::Fabric;
use crate::flows::Capacitance;
use crate::formats::vtr::arch::{Architecture, Switch};
use crate::formats::vtr::route::RouteNode;
use crate::formats::vtr::rr_graph::RrSwitch;

impl Architecture {
    /// A copy with each switch's drive strength multiplied by its entry in `strengths`.
    pub fn resized(&self, strengths: &[f64]) -> Self {
        let switches = self.switches.iter().zip(strengths).map(|(it, &factor)| it.resized(factor));
        Self { switches: switches.collect(), ..self.clone() }
    }
}

impl Switch {
    /// A copy with every transistor `strength` times as wide. `Tdel`, the unloaded delay, is
    /// unchanged.
    fn resized(&self, strength: f64) -> Self {
        Self {
            r: self.r / strength,
            c_in: self.c_in * strength,
            c_out: self.c_out * strength,
            c_internal: self.c_internal * strength,
            buffer_size: self.buffer_size.map(|size| size * strength),
            mux_transistor_size: self.mux_transistor_size * strength,
            ..self.clone()
        }
    }
}

/// How the architecture's switches compare with a routing graph's.
#[derive(Clone, Debug, PartialEq)]
pub enum SwitchMatch {
    Same,
    /// For each switch, its strength in the architecture divided by that in the graph.
    Resized(Vec<f64>),
    /// The name of a switch that differs in more than its strength.
    Different(String),
}

impl SwitchMatch {
    pub fn compare(arch: &[Switch], rr_graph: &[(u32, RrSwitch)]) -> Self {
        let mut strengths = vec![1.0; arch.len()];
        for (_, built) in rr_graph {
            let Some(index) = arch.iter().position(|it| it.name == built.name) else { continue };
            let (now, strength) = (&arch[index], built.r / arch[index].r);
            if is_same(now, built, 1e-6) {
                continue;
            }
            if strength.is_normal() && is_same(&now.resized(1.0 / strength), built, 1e-4) {
                strengths[index] = strength;
            } else if !is_same(now, built, 1e-4) {
                return Self::Different(built.name.clone());
            }
        }
        // Some releases of VPR write only six digits.
        let is_resized = strengths.iter().any(|strength| (strength - 1.0).abs() > 1e-5);
        if is_resized { Self::Resized(strengths) } else { Self::Same }
    }

    pub fn warning(&self, arch: &[Switch]) -> Option<String> {
        match self {
            Self::Same => None,
            Self::Resized(strengths) => {
                let changed = arch.iter().zip(strengths).filter(|(_, strength)| **strength != 1.0);
                let list: Vec<_> = changed
                    .map(|(it, strength)| format!("`{}` x {strength:.3}", it.name))
                    .collect();
                Some(format!(
                    "the architecture's switches were resized since this graph was written ({}). The \
                     architecture's are used, and the graph's wire loads are scaled to fit; for exact \
                     loads, write the graph again (vpr --write_rr_graph)",
                    list.join(", ")
                ))
            }
            Self::Different(name) => Some(format!(
                "switch `{name}` has other values than in the architecture. The routing graph's are \
                 used; leave it out to use the architecture's"
            )),
        }
    }
}

fn is_same(now: &Switch, built: &RrSwitch, tolerance: f64) -> bool {
    let delay = if now.delays.len() == 1 { now.delays[0].1 } else { built.delay };
    let pairs = [
        (now.r, built.r),
        (now.c_in, built.c_in),
        (now.c_out, built.c_out),
        (now.c_internal, built.c_internal),
        (delay, built.delay),
    ];
    pairs.iter().all(|(a, b)| (a - b).abs() <= tolerance * a.max(*b))
}

/// A capacitance, split by where it comes from.
pub type LoadParts = SmallVec<[(Capacitance, f64); 4]>;

/// A node's capacitance by source after the switches were resized, given its `total` before.
///
/// A routing graph gives only the total. So the switches' parts are estimated, then scaled by the
/// ratio of the true total to the estimate before the resizing. Each fabric comes with the
/// switches whose order by `Cin` decides the size of shared buffers.
pub fn loads_after(
    before_and_after: [(Fabric, &[Switch]); 2],
    node: &RouteNode,
    total: f64,
) -> LoadParts {
    let [before, mut after] = before_and_after.map(|(fabric, ranking)| {
        let mut loads = LoadParts::new();
        if let Some(wire) = fabric.wire(node) {
            let metal = fabric.die.segment(&wire).c_metal * f64::from(node.length());
            add(&mut loads, Capacitance::Metal, metal);
            fabric.loads(&wire, ranking, |kind, farads| add(&mut loads, kind, farads));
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

/// Adds `amount` to the sum for `key`.
pub fn add<Key: PartialEq>(sums: &mut SmallVec<[(Key, f64); 4]>, key: Key, amount: f64) {
    match sums.iter_mut().find(|(other, _)| *other == key) {
        Some((_, sum)) => *sum += amount,
        None if amount > 0.0 => sums.push((key, amount)),
        None => {}
    }
}
