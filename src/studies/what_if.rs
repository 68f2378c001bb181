//! Each architecture element's share of the critical path, and what making it faster would gain.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::analysis::{Timer, Timing};
use crate::constraints::Mode;
use crate::design::Design;
use crate::design::scale::{map_parts, scaled};
use crate::error::Result;
use crate::graph::{ArcId, Circuit};
use crate::report::build::paths::timed_parts;
use crate::report::model::Element;
use crate::time::{RiseFall, Span, Time};

/// The share of an element's delay that is taken away.
const SPEED_UP: f64 = 0.1;

pub fn describe(design: &Design, timing: &Timing<'_>) -> Result<Vec<Element>> {
    let Some(critical) = timing.critical().and_then(|(_, which)| timing.path_of(which)) else {
        return Ok(Vec::new());
    };
    let mut delays: BTreeMap<String, Time> = BTreeMap::new();
    for hop in critical.all_hops() {
        for (part, time) in timed_parts(design, &timing.pass, hop, Mode::Setup) {
            *delays.entry(part.element).or_default() += time;
        }
    }
    let total: Time = delays.values().copied().sum();
    let mut delays: Vec<(String, Time)> =
        delays.into_iter().filter(|&(_, time)| time > Time::ZERO).collect();
    delays.sort_by_key(|&(_, time)| -time);

    let uses = map_parts(&design.circuit, &*design.delays, |arc, parts, uses: &mut Vec<Use>| {
        for (element, (name, _)) in delays.iter().enumerate() {
            let delay = RiseFall::from_fn(|edge| {
                let own = parts[edge].iter().filter(|part| part.element == *name);
                own.map(|part| scaled(part, &design.scales)).sum()
            });
            if delay != RiseFall::both(Span::ZERO) {
                uses.push(Use { element, arc, delay });
            }
        }
    });
    let before = timing.critical().map_or(Time::ZERO, |(time, _)| time);
    let described = delays.par_iter().enumerate().map(|(element, (name, delay))| {
        let faster =
            sped_up(&design.circuit, uses.iter().flatten().filter(|used| used.element == element));
        let timer = Timer::new(&faster, &design.constraints);
        let after = Timing::new(&timer)?.critical().map_or(Time::ZERO, |(time, _)| time);
        let share = (delay.ns() / total.max(*delay).ns() * 1e6).round() / 1e6;
        Ok(Element {
            element: name.clone(),
            delay_ns: delay.ns(),
            share,
            gain_ns: (before - after).ns(),
        })
    });
    described.collect()
}

/// The delay that one element adds to one arc.
struct Use {
    element: usize,
    arc: ArcId,
    delay: RiseFall<Span>,
}

fn sped_up<'u>(circuit: &Circuit, uses: impl Iterator<Item = &'u Use>) -> Circuit {
    let mut faster = circuit.clone();
    for used in uses {
        let delay = RiseFall::from_fn(|edge| {
            circuit.arcs.delay(used.arc, edge) + used.delay[edge].scaled(-SPEED_UP)
        });
        faster.arcs.set_delay(used.arc, delay);
    }
    faster
}
