//! Clock-domain crossings. A timed design goes in; each crossing between unrelated clocks comes out,
//! classified by its structure.
//!
//! 1. [`registers`] finds which registers feed which, through any logic.
//! 2. [`structures`] classifies each register that takes data from another domain.
//! 3. [`buses`] joins the synchronizers of one bus, and asks whether it is a Gray counter.
//! 4. This file adds names and times, and [`waivers`] the user's waivers.
//!
//! [`text`] and [`sdc`] write the [`model`].

mod buses;
pub mod model;
mod registers;
pub mod sdc;
mod structures;
pub mod text;
pub mod waivers;

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use self::model::{Crossing, Crossings, Structure};
use self::registers::Registers;
use self::structures::Found;
use crate::analysis::{Pair, Timer};
use crate::constraints::Points;
use crate::design::Design;
use crate::graph::PinId;
use crate::graph::rtl::RtlNames;
use crate::report::model::SCHEMA_VERSION;
use crate::time::Time;

pub fn check(design: &Design, timer: &Timer) -> Crossings {
    let names = RtlNames::new(design.circuit());
    let registers = Registers::new(design, timer, &names);
    let mut found = structures::classify(&registers);
    let pairs = timed_pairs(timer, &registers, &found);
    let skews = buses::join(&registers, &mut found, |it| Some(pairs.get(&(it.from, it.to))?.delay));

    let (netlist, clocks) = (&design.circuit().netlist, &design.constraints().clocks);
    let described = found.iter().enumerate().map(|(index, found)| {
        let [from_period, to_period] = [found.from_clock, found.to_clock]
            .map(|clock| clocks[clock].has_period.then(|| clocks[clock].waveform.period));
        let skew = skews.get(&index).copied();
        let structure = match found.structure {
            Structure::GrayBus
                if skew.zip(from_period).is_some_and(|(skew, period)| skew >= period) =>
            {
                Structure::SkewedBus
            }
            other => other,
        };
        Crossing {
            from_clock: clocks[found.from_clock].name.clone(),
            to_clock: clocks[found.to_clock].name.clone(),
            from: netlist.pin_name(found.from),
            to: netlist.pin_name(found.to),
            safe: structure.is_safe(),
            structure,
            from_name: names.of_end(found.from),
            to_name: names.of_end(found.to),
            source: names.source_of_end(found.to),
            stages: Some(found.stages.len()).filter(|&count| count > 1),
            settling_ns: settling_time(&registers, &found.stages, &pairs).map(Time::ns),
            bus_skew_ns: skew.map(Time::ns),
            waiver: None,
            pins: [found.from, found.to],
            shorter_period: from_period.zip(to_period).map(|(one, other)| one.min(other)),
        }
    });
    let mut crossings: Vec<_> = described.collect();
    crossings.sort_by_key(|it| (it.safe, it.from_clock.clone(), it.to_clock.clone(), it.structure));
    Crossings {
        schema_version: SCHEMA_VERSION,
        design: netlist.name.clone(),
        crossings,
        ..Crossings::default()
    }
}

/// The pairs into and inside the synchronizers.
fn timed_pairs(
    timer: &Timer,
    registers: &Registers,
    found: &[Found],
) -> FxHashMap<(PinId, PinId), Pair> {
    let (mut from, mut to) = (Points::default(), Points::default());
    for found in found.iter().filter(|it| it.stages.len() > 1) {
        from.pins.extend(found.stages.iter().chain([&found.from]));
        to.pins.extend(
            found.stages.iter().flat_map(|&stage| registers.inputs(stage)).map(|it| it.pin),
        );
    }
    let mut pairs = FxHashMap::default();
    let Ok(()) = timer.pairs(Some(&from), Some(&to)).stream(<[Pair]>::to_vec, |more| {
        pairs.extend(more.into_iter().map(|pair| ((pair.from, pair.to), pair)));
        Ok::<(), Infallible>(())
    });
    pairs
}

/// The sum of the setup slacks between the stages, in which a metastable value can resolve.
fn settling_time(
    registers: &Registers,
    stages: &[PinId],
    pairs: &FxHashMap<(PinId, PinId), Pair>,
) -> Option<Time> {
    let slacks = stages.windows(2).map(|both| {
        let inputs = registers.inputs(both[1]).iter();
        inputs.filter_map(|input| pairs.get(&(both[0], input.pin))?.slack.setup).min()
    });
    slacks.sum::<Option<Time>>().filter(|_| stages.len() > 1)
}
