//! All the clocks or ports, and the commands that combine collections.

use rustc_hash::FxHashSet;

use super::lookup::{Item, flatten};
use super::{Arguments, Reader};
use crate::constraints::names::{Kind, Object};
use crate::error::Result;
use crate::formats::tcl::Value;
use crate::graph::Direction;

pub fn distinct(mut objects: Vec<Object>) -> Vec<Object> {
    let mut seen = FxHashSet::default();
    objects.retain(|&object| seen.insert(object));
    objects
}

/// The objects of an operand, of whatever kind.
pub fn any_objects(sdc: &mut Reader, value: &Value) -> Result<Vec<Object>> {
    sdc.resolve(value, &[&Kind::ALL[..], &Kind::OF_LIBRARY].concat())
}

pub fn all_clocks(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let ([], clocks) = (arguments.operands([])?, sdc.all_clocks()?);
    sdc.collection(clocks.into_iter().map(|id| Object::new(Kind::Clock, id)).collect())
}

pub fn ports(sdc: &mut Reader, arguments: &Arguments, direction: Direction) -> Result<Value> {
    let ([], skips_clocks) = (arguments.operands([])?, arguments.has("-no_clocks"));
    let skips_clocks = skips_clocks || arguments.has("-exclude_clock_ports");
    let clocks = arguments.value("-clock").map(|it| sdc.resolve_clocks(it)).transpose()?;
    // No port delay is level-sensitive.
    let with_delay = clocks.is_some() || arguments.has("-edge_triggered");
    let has_delay = |pin| {
        let mut edges = sdc.port_delays[direction as usize].get(&pin).into_iter().flatten();
        edges.any(|it| {
            it.clock.is_some_and(|edge| clocks.as_ref().is_none_or(|all| all.contains(&edge.clock)))
        })
    };
    let all = (0..sdc.circuit.netlist.ports.len()).map(|index| Object { kind: Kind::Port, index });
    let is_wanted = |&object: &Object| {
        let port = sdc.objects.port(object);
        port.direction == direction
            && !arguments.has("-level_sensitive")
            && (!with_delay || has_delay(port.pin))
            && (!skips_clocks || sdc.clocks.starting_at(port.pin).is_empty())
    };
    sdc.collection(all.filter(is_wanted).collect())
}

/// The objects of two operands. A bare name in the second is of the kinds in the first.
fn two_collections(sdc: &mut Reader, arguments: &Arguments) -> Result<[Vec<Object>; 2]> {
    let [first, second] = arguments.operands(["a collection", "objects"])?;
    let first = any_objects(sdc, first)?;
    let mut kinds = [&Kind::ALL[..], &Kind::OF_LIBRARY].concat();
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
    kept.retain(|object| unwanted.contains(object) == arguments.has("-intersect"));
    sdc.collection(kept)
}

pub fn names(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let [objects] = arguments.operands(["objects"])?;
    let name = |(Item::Object(_, name) | Item::Pattern(name))| Value::from(name);
    let mut names: Vec<_> = flatten(objects)?.into_iter().map(name).collect();
    sdc.objects.spend(3 * names.len());
    if names.len() == 1 { Ok(names.remove(0)) } else { Value::list(names) }
}
