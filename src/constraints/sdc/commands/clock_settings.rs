//! Latency, transition, sense, uncertainty, groups and borrowing limits of clocks.

use super::lookup::{Item, flatten};
use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Side};
use crate::constraints::{ClockEdge, ClockId, ClockSense, MinMax};
use crate::error::{Error, Result};
use crate::formats::tcl::Value;
use crate::graph::{PinId, PinRole};
use crate::time::{Edge, RiseFall};

const ANY_POINT: [Kind; 5] = [Kind::Clock, Kind::Port, Kind::Pin, Kind::Net, Kind::Cell];

/// The clocks of an operand, and its other objects as pins. A cell stands for its clock pins.
fn clocks_and_pins(sdc: &mut Reader, value: &Value) -> Result<(Vec<ClockId>, Vec<PinId>)> {
    sdc.clocks.settle()?;
    let (mut clocks, mut pins) = (Vec::new(), Vec::new());
    for item in flatten(value)? {
        let is_unknown =
            |sdc: &mut Reader, text| sdc.find_first(&ANY_POINT, text).map(|it| it.is_empty());
        // A name that matches nothing is most likely meant for a clock.
        let kinds = match item {
            Item::Pattern(text) if is_unknown(sdc, text)? => &[Kind::Clock],
            _ => &ANY_POINT[..],
        };
        for object in sdc.resolve_item(item, kinds)? {
            clocks.extend((object.kind == Kind::Clock).then(|| object.id::<ClockId>()));
            let is_wanted = |&pin: &PinId| {
                object.kind != Kind::Cell
                    || sdc.circuit.netlist.pins[pin].role == PinRole::ClockLoad
            };
            pins.extend(sdc.objects.flat_pins(object, Side::From).into_iter().filter(is_wanted));
        }
    }
    Ok((clocks, pins))
}

/// The clocks that an option narrows a setting at a pin down to. `None` stands for all.
fn clocks_at_pins(sdc: &mut Reader, named: Option<&Value>) -> Result<Vec<Option<ClockId>>> {
    named.map_or(Ok(vec![None]), |it| Ok(sdc.resolve_clocks(it)?.into_iter().map(Some).collect()))
}

pub fn propagate(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let (mut clocks, pins) = clocks_and_pins(sdc, arguments.operands(["clocks"])?[0])?;
    for pin in pins {
        clocks.extend(sdc.clocks.starting_at(pin));
        if sdc.options.ideal_clocks && sdc.clocks.starting_at(pin).is_empty() {
            sdc.not_applied(
                "set_propagated_clock names a pin where no clock starts, so the clock stays ideal",
            );
        }
    }
    for id in clocks {
        let clock = &mut sdc.clocks.drafts[id].clock;
        clock.propagated = !clock.sources.is_empty();
    }
    Ok(())
}

pub fn transition(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, clocks] = arguments.operands(["a transition time", "clocks"])?;
    let slew = arguments.corners(sdc.duration(value)?);
    for id in sdc.resolve_clocks(clocks)? {
        sdc.clocks.drafts[id].clock.transition.update(&slew);
    }
    Ok(())
}

pub fn sense(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    const WAYS: [&str; 7] = [
        "-positive",
        "-negative",
        "-stop_propagation",
        "-logical_stop_propagation",
        "-non_unate",
        "-pulse",
        "-clock_leaf",
    ];
    let [pins] = arguments.operands(["pins"])?;
    let is_for_data = match arguments.value("-type").map_or("clock", Value::text) {
        "clock" => false,
        "data" => true,
        _ => return Err(Error::new("`-type` is `clock` or `data`")),
    };
    let sense = match arguments.one_of(&WAYS)? {
        None => {
            return Err(Error::new("`-positive`, `-negative` or `-stop_propagation` is missing"));
        }
        Some(way) if is_for_data || matches!(way, "-pulse" | "-clock_leaf") => {
            let way = if is_for_data { "-type data" } else { way };
            sdc.not_applied(&format!("a sense with `{way}` is not applied"));
            return Ok(());
        }
        Some("-positive") => Some(ClockSense::Positive),
        Some("-negative") => Some(ClockSense::Negative),
        Some("-non_unate") => None,
        Some(_) => Some(ClockSense::Stop),
    };
    let clocks = clocks_at_pins(sdc, arguments.value("-clocks").or(arguments.value("-clock")))?;
    let objects = sdc.resolve(pins, &[Kind::Pin, Kind::Port, Kind::Net])?;
    sdc.spend_on_pairs(objects.len(), clocks.len())?;
    for (pin, _) in sdc.driving_pins(&objects) {
        for &clock in &clocks {
            match sense {
                Some(sense) => _ = sdc.clocks.senses.insert((pin, clock), sense),
                None => _ = sdc.clocks.senses.remove(&(pin, clock)),
            }
        }
    }
    Ok(())
}

/// A value, and the clocks after it if any are given.
fn value_and_clocks<'a>(arguments: &Arguments<'a>) -> Result<(&'a Value, Option<&'a Value>)> {
    match arguments.all_operands() {
        [value] => Ok((value, None)),
        _ => arguments.operands(["a time", "clocks"]).map(|[value, clocks]| (value, Some(clocks))),
    }
}

/// As in VPR, naming no clocks at all means every clock.
fn named_or_all(sdc: &mut Reader, clocks: Option<&Value>) -> Result<Vec<ClockId>> {
    match clocks {
        Some(clocks) => sdc.resolve_clocks(clocks),
        None => sdc.all_clocks(),
    }
}

pub const NO_NETWORK_LATENCY: &str =
    "a propagated clock has no use for a network latency; see --ideal-clocks";

pub fn latency(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let (value, objects) = value_and_clocks(arguments)?;
    let corners = arguments.corners(sdc.time(value)?);
    let is_only = |one, other| arguments.has(one) && !arguments.has(other);
    if is_only("-min", "-max") && is_only("-late", "-early")
        || is_only("-max", "-min") && is_only("-early", "-late")
    {
        sdc.warn("this latency has no effect: the early corner is `-min`, and the late one `-max`");
        return Ok(());
    }
    if arguments.has("-dynamic") {
        sdc.not_applied("the `-dynamic` part of a latency is not kept out of the CRPR credit");
    }
    let (mut clocks, pins) = match objects {
        Some(objects) => clocks_and_pins(sdc, objects)?,
        None => (sdc.all_clocks()?, Vec::new()),
    };
    let wanted = clocks_at_pins(sdc, arguments.value("-clock"))?;
    sdc.spend_on_pairs(pins.len(), wanted.len())?;
    for &pin in &pins {
        let is_wanted = |id: &ClockId| wanted.iter().any(|it| it.is_none_or(|it| it == *id));
        let here: Vec<_> = sdc.clocks.starting_at(pin).iter().copied().filter(is_wanted).collect();
        let is_whole =
            |&id: &ClockId| sdc.clocks.drafts[id].clock.sources.iter().all(|it| pins.contains(it));
        if !arguments.has("-source") {
            for &clock in &wanted {
                sdc.result.clock_pins.latencies.entry((pin, clock)).or_default().update(&corners);
            }
            if !sdc.options.ideal_clocks {
                sdc.warn(NO_NETWORK_LATENCY);
            }
        } else if !here.is_empty() && here.iter().all(is_whole) {
            clocks.extend(here);
        } else {
            sdc.not_applied(
                "a source latency must be on a clock, or on all the pins where it starts",
            );
        }
    }
    for id in clocks {
        let clock = &mut sdc.clocks.drafts[id].clock;
        let latency = if arguments.has("-source") {
            clock.source_latency.get_or_insert_default()
        } else {
            sdc.network_latencies.insert(id, sdc.position.clone());
            &mut clock.ideal_latency
        };
        *latency = RiseFall::from_fn(|edge| corners.or(edge, latency[edge]));
    }
    Ok(())
}

pub fn uncertainty(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let (value, clocks) = value_and_clocks(arguments)?;
    let time = sdc.time(value)?;
    let checks = arguments.chosen([("-setup", MinMax::Setup), ("-hold", MinMax::Hold)]);
    let launches = clock_edges(sdc, arguments, ["-from", "-rise_from", "-fall_from"])?;
    let mut captures = clock_edges(sdc, arguments, ["-to", "-rise_to", "-fall_to"])?;
    // `-rise` and `-fall` are older words for the capturing edge.
    let edges = arguments.chosen([("-rise", Edge::Rise), ("-fall", Edge::Fall)]);
    captures.retain(|it| edges.contains(&it.edge));
    if let Some(objects) = clocks {
        if arguments.valued().next().is_some() {
            return Err(Error::new("give either clocks, or `-from` and `-to`"));
        }
        let (clocks, pins) = clocks_and_pins(sdc, objects)?;
        let has_both_edges = edges.len() == 2;
        if !has_both_edges && !pins.is_empty() {
            sdc.not_applied("an uncertainty at a pin cannot be for one edge alone");
        }
        for &min_max in checks.iter().filter(|_| has_both_edges) {
            for &pin in &pins {
                sdc.result.clock_pins.uncertainties.entry(pin).or_default()[min_max] = Some(time);
            }
            clocks.iter().for_each(|&id| sdc.clocks.drafts[id].clock.uncertainty[min_max] = time);
        }
        captures.retain(|it| !has_both_edges && clocks.contains(&it.clock));
    }
    sdc.spend_on_pairs(launches.len(), captures.len())?;
    for &launch in &launches {
        for &capture in &captures {
            let entry = sdc.result.crossing_uncertainty.entry((launch, capture)).or_default();
            checks.iter().for_each(|&min_max| entry[min_max] = Some(time));
        }
    }
    Ok(())
}

/// The edges that one of three options names: for both edges, for rising, and for falling.
fn clock_edges(
    sdc: &mut Reader,
    arguments: &Arguments,
    options: [&'static str; 3],
) -> Result<Vec<ClockEdge>> {
    let given = arguments.one_of(&options)?;
    let clocks = named_or_all(sdc, given.and_then(|option| arguments.value(option)))?;
    let edges = arguments.chosen([(options[1], Edge::Rise), (options[2], Edge::Fall)]);
    let both = |&clock| edges.iter().map(move |&edge| ClockEdge { clock, edge });
    Ok(clocks.iter().flat_map(both).collect())
}

pub fn groups(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [] = arguments.operands([])?;
    let relations =
        ["-asynchronous", "-logically_exclusive", "-physically_exclusive", "-exclusive"];
    arguments.one_of(&relations)?;
    arguments.required("-group")?;
    let lists = arguments.valued().filter(|&(option, _)| option == "-group");
    let mut groups = lists.map(|(_, list)| sdc.resolve_clocks(list)).collect::<Result<Vec<_>>>()?;
    let mut members: Vec<_> = groups.concat();
    members.sort_unstable();
    let twice: Vec<_> = members.windows(2).filter(|it| it[0] == it[1]).map(|it| it[0]).collect();
    if let Some(&first) = twice.first() {
        let name = &sdc.clocks.drafts[first].clock.name;
        sdc.warn(&format!("clock `{name}` is in two groups, so none of its paths are cut"));
        groups.iter_mut().for_each(|group| group.retain(|id| twice.binary_search(id).is_err()));
    }
    let others = if groups.len() == 1 { sdc.clocks.drafts.len() } else { members.len() };
    sdc.spend_on_pairs(members.len(), others)?;
    if !arguments.has("-allow_paths") {
        sdc.clock_groups.push(groups);
        sdc.result.clock_group_lines.push(sdc.position.to_string());
    }
    Ok(())
}

pub fn max_borrow(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [value, objects] = arguments.operands(["a time", "clocks, latches or their pins"])?;
    let limit = sdc.duration(value)?;
    for object in sdc.resolve(objects, &[Kind::Clock, Kind::Cell, Kind::Pin, Kind::Net])? {
        if object.kind == Kind::Clock {
            sdc.clocks.drafts[object.id::<ClockId>()].clock.max_borrow = Some(limit);
        }
        for pin in sdc.objects.pins(object, Side::To) {
            sdc.result.max_borrow.insert(pin, limit);
        }
    }
    Ok(())
}

impl Reader<'_> {
    pub fn spend_on_pairs(&self, launches: usize, captures: usize) -> Result<()> {
        const MOST_PAIRS: usize = 4 << 20;
        if launches * captures > MOST_PAIRS {
            return Err(Error::new(format!("it names over {MOST_PAIRS} pairs")));
        }
        self.objects.spend(launches * captures);
        Ok(())
    }
}
