//! Latency, uncertainty, groups and borrowing limits of clocks.

use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Side};
use crate::constraints::{ClockEdge, ClockId, MinMax};
use crate::error::{Error, Result};
use crate::formats::tcl::Value;
use crate::time::Edge;

pub fn propagate(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let [clocks] = arguments.operands(["clocks"])?;
    for id in sdc.resolve_clocks(clocks)? {
        let clock = &mut sdc.clocks.drafts[id].clock;
        clock.propagated = !clock.sources.is_empty();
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

pub fn latency(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    // One analysis has one early and one late corner, so these pairs would name neither.
    arguments.one_of(&["-min", "-late"])?;
    arguments.one_of(&["-max", "-early"])?;
    let (value, clocks) = value_and_clocks(arguments)?;
    let corners = arguments.corners(sdc.time(value)?);
    for id in named_or_all(sdc, clocks)? {
        let clock = &mut sdc.clocks.drafts[id].clock;
        let latency = if arguments.has("-source") {
            clock.source_latency.get_or_insert_default()
        } else {
            sdc.network_latencies.insert(id, sdc.position.clone());
            &mut clock.ideal_latency
        };
        for edge in Edge::BOTH {
            latency[edge].early = corners.early[edge].unwrap_or(latency[edge].early);
            latency[edge].late = corners.late[edge].unwrap_or(latency[edge].late);
        }
    }
    Ok(())
}

pub fn uncertainty(sdc: &mut Reader, arguments: &Arguments) -> Result<()> {
    let (value, clocks) = value_and_clocks(arguments)?;
    let time = sdc.time(value)?;
    let checks = arguments.chosen([("-setup", MinMax::Setup), ("-hold", MinMax::Hold)]);
    if let Some(clocks) = clocks {
        if arguments.valued().next().is_some() {
            return Err(Error::new("give either clocks, or `-from` and `-to`"));
        }
        for id in sdc.resolve_clocks(clocks)? {
            checks
                .iter()
                .for_each(|&min_max| sdc.clocks.drafts[id].clock.uncertainty[min_max] = time);
        }
        return Ok(());
    }
    let launches = clock_edges(sdc, arguments, ["-from", "-rise_from", "-fall_from"])?;
    let captures = clock_edges(sdc, arguments, ["-to", "-rise_to", "-fall_to"])?;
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
    if arguments.one_of(&relations)?.is_none() {
        return Err(Error::new(format!("one of {} is missing", relations.join(", "))));
    }
    arguments.required("-group")?;
    let lists = arguments.valued().filter(|&(option, _)| option == "-group");
    let groups = lists.map(|(_, list)| sdc.resolve_clocks(list)).collect::<Result<Vec<_>>>()?;
    let mut members: Vec<_> = groups.concat();
    members.sort_unstable();
    if let Some(twice) = members.windows(2).find(|pair| pair[0] == pair[1]) {
        let name = &sdc.clocks.drafts[twice[0]].clock.name;
        return Err(Error::new(format!("clock `{name}` is in two groups")));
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
