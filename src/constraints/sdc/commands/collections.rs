//! `get_*`, `all_*`, and the commands that combine their results.

use rustc_hash::FxHashSet;

use super::lookup::{Item, flatten};
use super::{Arguments, Reader};
use crate::constraints::ClockId;
use crate::constraints::names::{Kind, Object, Pattern};
use crate::error::{Error, Result};
use crate::formats::tcl::{Value, excerpt};
use crate::graph::{Direction, PinId};

pub fn get(sdc: &mut Reader, arguments: &Arguments, kind: Kind) -> Result<Value> {
    let objects = select(sdc, arguments, kind)?;
    sdc.collection(objects)
}

fn select(sdc: &mut Reader, arguments: &Arguments, kind: Kind) -> Result<Vec<Object>> {
    let mut found = match (arguments.value("-of_objects"), arguments.all_operands()) {
        (Some(owners), []) => related(sdc, owners, kind)?,
        (Some(_), _) => return Err(Error::new("`-of_objects` takes no patterns")),
        (None, []) => sdc.find(kind, &Pattern::new("*"))?,
        (None, _) => Vec::new(),
    };
    for operand in arguments.all_operands() {
        for item in flatten(operand)? {
            match item {
                Item::Object(object, _) if object.kind == kind => found.push(object),
                Item::Object(_, text) | Item::Pattern(text) => {
                    found.extend(matching(sdc, arguments, kind, text)?);
                }
            }
        }
    }
    Ok(distinct(found))
}

fn distinct(mut objects: Vec<Object>) -> Vec<Object> {
    let mut seen = FxHashSet::default();
    objects.retain(|&object| seen.insert(object));
    objects
}

fn matching(
    sdc: &mut Reader,
    arguments: &Arguments,
    kind: Kind,
    text: &str,
) -> Result<Vec<Object>> {
    let pattern = Pattern::new(text);
    let mut found = match arguments.has("-hierarchical") {
        true => sdc.find_in_any_module(kind, &pattern),
        false => sdc.find_first(&[kind], text)?,
    };
    // Flattening and packing turn the pins of modules into names of nets.
    if found.is_empty() && matches!(kind, Kind::Port | Kind::Pin) && !arguments.has("-quiet") {
        found = sdc.find(Kind::Net, &pattern)?;
        if !found.is_empty() && !pattern.is_literal() {
            let (kind, text) = (kind.word(), excerpt(text));
            sdc.warn(&format!("no {kind} matches `{text}`, so it stands for the nets that do"));
        }
    }
    if found.is_empty() && !arguments.has("-quiet") {
        sdc.report_unmatched(&[kind], text);
    }
    Ok(found)
}

/// The objects of `kind` that share a pin with `owners`.
fn related(sdc: &mut Reader, owners: &Value, kind: Kind) -> Result<Vec<Object>> {
    let netlist = &sdc.circuit.netlist;
    let owners = sdc.resolve(owners, &[Kind::Port, Kind::Cell, Kind::Pin, Kind::Net])?;
    let pins: Vec<_> = owners.iter().flat_map(|&owner| sdc.objects.pins_on(owner)).collect();
    let each = pins.iter().copied();
    Ok(match kind {
        Kind::Pin => each.filter(|&pin| sdc.objects.cell_of(pin).is_some()).collect(),
        Kind::Cell => each.filter_map(|pin| sdc.objects.cell_of(pin)).collect(),
        Kind::Net => each.filter_map(|pin| sdc.objects.net_of(pin)).collect(),
        Kind::Port => {
            let pins: FxHashSet<PinId> = each.map(Object::id).collect();
            sdc.objects.spend(netlist.ports.len() / 16);
            let indices =
                (0..netlist.ports.len()).filter(|&it| pins.contains(&netlist.ports[it].pin));
            indices.map(|index| Object { kind, index }).collect()
        }
        Kind::Clock => {
            sdc.clocks.settle()?;
            let pins = each.flat_map(|pin| sdc.objects.all_pins(pin));
            let clocks = pins.flat_map(|pin| sdc.clocks.reaching(pin, None));
            clocks.map(|(clock, _)| Object::new(kind, clock)).collect()
        }
    })
}

pub fn get_clocks(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let mut found = select(sdc, arguments, Kind::Clock)?;
    if arguments.has("-include_generated_clocks") {
        let masters: FxHashSet<ClockId> = found.iter().map(|object| object.id()).collect();
        let mut clocks = sdc.all_clocks()?;
        clocks.retain(|&id| sdc.clocks.ancestors(id).any(|master| masters.contains(&master)));
        found.extend(clocks.into_iter().map(|id| Object::new(Kind::Clock, id)));
    }
    sdc.collection(distinct(found))
}

pub fn all_clocks(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let ([], clocks) = (arguments.operands([])?, sdc.all_clocks()?);
    sdc.collection(clocks.into_iter().map(|id| Object::new(Kind::Clock, id)).collect())
}

pub fn ports(sdc: &mut Reader, arguments: &Arguments, direction: Direction) -> Result<Value> {
    let ([], skips_clocks) = (arguments.operands([])?, arguments.has("-no_clocks"));
    let all = (0..sdc.circuit.netlist.ports.len()).map(|index| Object { kind: Kind::Port, index });
    let is_wanted = |&object: &Object| {
        let port = sdc.objects.port(object);
        port.direction == direction
            && (!skips_clocks || sdc.clocks.starting_at(port.pin).is_empty())
    };
    sdc.collection(all.filter(is_wanted).collect())
}

/// The objects of two operands. A bare name in the second is of the kinds in the first.
fn two_collections(sdc: &mut Reader, arguments: &Arguments) -> Result<[Vec<Object>; 2]> {
    let [first, second] = arguments.operands(["a collection", "objects"])?;
    let first = sdc.resolve(first, &Kind::ALL)?;
    let mut kinds = Kind::ALL;
    kinds.sort_by_key(|&kind| first.first().is_none_or(|object| object.kind != kind));
    Ok([first, sdc.resolve(second, &kinds)?])
}

pub fn add(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let both = two_collections(sdc, arguments)?.concat();
    sdc.collection(if arguments.has("-unique") { distinct(both) } else { both })
}

pub fn remove(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let [mut kept, unwanted] = two_collections(sdc, arguments)?;
    let unwanted: FxHashSet<_> = unwanted.into_iter().collect();
    kept.retain(|object| !unwanted.contains(object));
    sdc.collection(kept)
}

pub fn names(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let [objects] = arguments.operands(["objects"])?;
    let name = |(Item::Object(_, name) | Item::Pattern(name))| Value::from(name);
    let mut names: Vec<_> = flatten(objects)?.into_iter().map(name).collect();
    sdc.objects.spend(3 * names.len());
    if names.len() == 1 { Ok(names.remove(0)) } else { Value::list(names) }
}
