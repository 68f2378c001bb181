//! Each architecture element's share of the critical path, and what making it faster would gain.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::analysis::Timer;
use crate::constraints::MinMax;
use crate::design::Design;
use crate::design::scale::{map_parts, scaled};
use crate::error::Result;
use crate::graph::ArcId;
use crate::report::build::paths::timed_parts;
use crate::report::model::Element;
use crate::time::{EarlyLate, RiseFall, Time};

/// The share of an element's delay that is taken away.
const SPEED_UP: f64 = 0.1;

pub fn describe(design: &Design, timer: &Timer) -> Result<Vec<Element>> {
    let Some(critical) = timer.critical_path() else {
        return Ok(Vec::new());
    };
    let mut delays: BTreeMap<String, Time> = BTreeMap::new();
    for step in critical.all_steps() {
        for (part, time) in timed_parts(design, timer, step, MinMax::Setup) {
            *delays.entry(part.element).or_default() += time;
        }
    }
    let total: Time = delays.values().copied().sum();
    let mut delays: Vec<(String, Time)> =
        delays.into_iter().filter(|&(_, time)| time > Time::ZERO).collect();
    delays.sort_by_key(|&(_, time)| -time);

    let uses =
        map_parts(design.circuit(), &*design.delay_model, |arc, parts, uses: &mut Vec<Use>| {
            for (element, (name, _)) in delays.iter().enumerate() {
                let delay = RiseFall::from_fn(|edge| {
                    let own = parts[edge].iter().filter(|part| part.element == *name);
                    own.map(|part| scaled(part, &design.scales)).sum()
                });
                if delay != RiseFall::both(EarlyLate::ZERO) {
                    uses.push(Use { element, arc, delay });
                }
            }
        });
    let before = timer.critical().map_or(Time::ZERO, |(time, _)| time);
    let described = delays.par_iter().enumerate().map(|(element, (name, delay))| {
        let mut faster = timer.inputs().delays().clone();
        for used in uses.iter().flatten().filter(|used| used.element == element) {
            let less = |edge| faster.get(used.arc, edge) + used.delay[edge].scaled(-SPEED_UP);
            faster.set(used.arc, RiseFall::from_fn(less));
        }
        let after = Timer::new(timer.inputs().with_delays(faster))?
            .critical()
            .map_or(Time::ZERO, |(time, _)| time);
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
    delay: RiseFall<EarlyLate>,
}
