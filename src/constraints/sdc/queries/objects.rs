//! `get_ports`, `get_cells` and their kin, and `current_instance`.

use rustc_hash::FxHashSet;

use super::collections::{any_objects, distinct};
use super::filter::Filter;
use super::lookup::{Item, flatten};
use super::{Arguments, Reader};
use crate::constraints::ClockId;
use crate::constraints::clocks::Origin;
use crate::constraints::names::{Kind, Object, Pattern};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::tcl::{Value, excerpt, regular_expression};
use crate::graph::PinId;

pub fn get(sdc: &mut Reader, arguments: &Arguments, kind: Kind) -> Result<Value> {
    let objects = select(sdc, arguments, kind)?;
    sdc.collection(objects)
}

fn is_quiet(arguments: &Arguments) -> bool {
    arguments.has("-quiet") || arguments.has("-nowarn")
}

fn select(sdc: &mut Reader, arguments: &Arguments, kind: Kind) -> Result<Vec<Object>> {
    let separator = arguments.value("-hsc").map(separator).transpose()?.or(sdc.scope.separator);
    let usual = std::mem::replace(&mut sdc.scope.separator, separator);
    let named = named(sdc, arguments, kind);
    sdc.scope.separator = usual;
    let found = match (arguments.value("-of_objects"), named?) {
        (Some(owners), named) => {
            let named = named.map(FxHashSet::from_iter);
            let mut found = related(sdc, arguments, owners, kind)?;
            found.retain(|it| named.as_ref().is_none_or(|named| named.contains(it)));
            found
        }
        (None, Some(named)) => named,
        (None, None) => sdc.find_named(kind, "*", arguments.has("-hierarchical"))?,
    };
    let mut found = distinct(found);
    found.retain(|&it| !arguments.has("-leaf") || sdc.objects.module_pin(it).is_none());
    match arguments.value("-filter") {
        Some(expression) => filtered(sdc, arguments, found, expression),
        None => Ok(found),
    }
}

/// The objects that the operands name. `None` if there are no operands.
fn named(sdc: &mut Reader, arguments: &Arguments, kind: Kind) -> Result<Option<Vec<Object>>> {
    let mut found = Vec::new();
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
    Ok(Some(found).filter(|_| !arguments.all_operands().is_empty()))
}

fn filtered(
    sdc: &mut Reader,
    arguments: &Arguments,
    objects: Vec<Object>,
    expression: &Value,
) -> Result<Vec<Object>> {
    let filter =
        Filter::parse(expression.text(), arguments.has("-regexp"), arguments.has("-nocase"))?;
    let kind = objects.first().map(|object| object.kind.word());
    let kept = filter.apply(sdc, objects);
    if let Some(kind) = kind.filter(|_| kept.is_empty() && !is_quiet(arguments)) {
        let filter = excerpt(expression.text());
        let note = format!("{}: no {kind} passes the filter `{filter}`", sdc.position);
        sdc.result.unmatched.extend(sdc.said.insert(note.clone()).then_some(note));
    }
    Ok(kept)
}

pub fn filter(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let [objects, expression] = arguments.operands(["a collection", "an expression"])?;
    let objects = any_objects(sdc, objects)?;
    let kept = filtered(sdc, arguments, objects, expression)?;
    sdc.collection(kept)
}

/// The objects that a pattern names, in the way that the options ask for.
fn search(sdc: &mut Reader, arguments: &Arguments, kind: Kind, text: &str) -> Result<Vec<Object>> {
    let in_any_module = arguments.has("-hierarchical") || arguments.has("-compatibility_mode");
    sdc.objects.spend(4 + text.len() / 4);
    if arguments.has("-regexp") {
        // Vivado reads the operand as a list, so its users double their backslashes.
        let text = text.replace(r"\\\[", r"\[").replace(r"\\\]", r"\]").replace(r"\\", r"\");
        return by_expression(sdc, kind, &text, arguments.has("-nocase"), in_any_module);
    }
    if arguments.has("-nocase") {
        return by_expression(sdc, kind, &Pattern::new(text).expression(), true, in_any_module);
    }
    sdc.find_named(kind, text, in_any_module)
}

fn by_expression(
    sdc: &mut Reader,
    kind: Kind,
    text: &str,
    ignores_case: bool,
    in_any_module: bool,
) -> Result<Vec<Object>> {
    const STEPS_TO_COMPILE: usize = 200;
    let regex = regular_expression(text, ignores_case, true)?;
    sdc.objects.spend(STEPS_TO_COMPILE + text.len() * sdc.objects.len(kind) / 1024);
    if !kind.is_in_netlist() {
        let mut all = sdc.find_named(kind, "*", false)?;
        all.retain(|&object| {
            let name = sdc.name_of(object);
            regex.is_match(&name) || name.split_once('/').is_some_and(|it| regex.is_match(it.1))
        });
        return Ok(all);
    }
    let instance = if kind == Kind::Port { "" } else { &sdc.scope.instance };
    let levels = text.matches('/').count().saturating_sub(usize::from(kind == Kind::Pin));
    Ok(sdc.objects.select(kind, |name, dividers| {
        let Some(own) = name.strip_prefix(instance) else { return false };
        let mut below = dividers.iter().filter(|&&at| at >= instance.len());
        match in_any_module {
            true => {
                regex.is_match(own)
                    || below.any(|at| name.get(at + 1..).is_some_and(|it| regex.is_match(it)))
            }
            false => below.count() <= levels && regex.is_match(own),
        }
    }))
}

fn matching(
    sdc: &mut Reader,
    arguments: &Arguments,
    kind: Kind,
    text: &str,
) -> Result<Vec<Object>> {
    let mut found = search(sdc, arguments, kind, text)?;
    let crosses_levels =
        ["-hierarchical", "-compatibility_mode", "-regexp"].iter().any(|it| arguments.has(it));
    if matches!(kind, Kind::Pin | Kind::Cell) && text.contains('|') && !crosses_levels {
        // Quartus's netlists are flat, but here its wildcards keep to one level.
        let depth = |name: &str| name.matches(['|', '/']).count();
        found.retain(|&it| depth(&sdc.name_of(it)) == depth(text) + depth(&sdc.scope.instance));
    }
    if !found.is_empty() || is_quiet(arguments) {
        return Ok(found);
    }
    // Flattening and packing turn the pins of modules into names of nets.
    if matches!(kind, Kind::Port | Kind::Pin) && !arguments.has("-regexp") {
        found = sdc.find_named(Kind::Net, text, false)?;
        if !found.is_empty() && !Pattern::new(text).is_literal() {
            let (kind, text) = (kind.word(), excerpt(text));
            sdc.warn(&format!("no {kind} matches `{text}`, so it stands for the nets that do"));
        }
    }
    if found.is_empty() {
        sdc.report_unmatched(&[kind], text);
    }
    Ok(found)
}

/// The objects of `kind` that share a pin with `owners`.
fn related(
    sdc: &mut Reader,
    arguments: &Arguments,
    owners: &Value,
    kind: Kind,
) -> Result<Vec<Object>> {
    let (netlist, owners) = (&sdc.circuit.netlist, any_objects(sdc, owners)?);
    if Kind::OF_LIBRARY.contains(&kind) {
        return Ok(owners.into_iter().flat_map(|it| sdc.library_objects_of(it, kind)).collect());
    }
    let (mut pins, mut clocks) = (Vec::new(), Vec::new());
    for owner in owners.into_iter().flat_map(|it| sdc.instances_of(it)) {
        let own =
            |pins: &[PinId]| pins.iter().map(|&it| Object::new(Kind::Pin, it)).collect::<Vec<_>>();
        match owner.kind {
            Kind::Clock if kind == Kind::Clock => clocks.push(owner),
            Kind::Clock => {
                pins.extend(own(&sdc.clocks.drafts[owner.id::<ClockId>()].clock.sources))
            }
            Kind::Net if arguments.has("-leaf") => pins.extend(own(&sdc.objects.all_pins(owner))),
            _ => pins.extend(sdc.objects.pins_on(owner)),
        }
    }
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
        _ => {
            sdc.clocks.settle()?;
            let pins = each.flat_map(|pin| sdc.objects.all_pins(pin));
            let reaching = pins.flat_map(|pin| sdc.clocks.reaching(pin, None));
            clocks.into_iter().chain(reaching.map(|(clock, _)| Object::new(kind, clock))).collect()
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

pub fn get_generated_clocks(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let mut found = select(sdc, arguments, Kind::Clock)?;
    found.retain(|it| {
        matches!(
            sdc.clocks.drafts[it.id::<ClockId>()].origin,
            Origin::Generated(_) | Origin::Managed(..)
        )
    });
    sdc.collection(found)
}

/// Quartus's `get_registers`, or `with_ports` its `get_keepers`. Wildcards cross all levels.
pub fn get_keepers(sdc: &mut Reader, arguments: &Arguments, with_ports: bool) -> Result<Value> {
    let (mut found, all) = (Vec::new(), Value::from("*"));
    let operands = Some(arguments.all_operands()).filter(|it| !it.is_empty());
    for &operand in operands.unwrap_or(&[&all]) {
        for Item::Object(_, text) | Item::Pattern(text) in flatten(operand)? {
            let mut keepers = sdc.registers_named(text)?;
            if !arguments.has("-no_duplicates") && !text.ends_with('*') {
                keepers.extend(sdc.registers_named(&format!("{text}~*DUPLICATE*"))?);
            }
            if with_ports {
                keepers.extend(sdc.find_named(Kind::Port, text, false)?);
            }
            if keepers.is_empty() && !is_quiet(arguments) {
                sdc.report_unmatched(&[Kind::Cell], text);
            }
            found.extend(keepers);
        }
    }
    sdc.collection(distinct(found))
}

pub fn separator(value: &Value) -> Result<char> {
    let separator = value.text().parse().ok().filter(|&it: &char| "/@^#.|".contains(it));
    separator.ok_or_else(|| Error::new("the separator must be one of `/@^#.|`"))
}

/// Names are then read from inside that module. With no operand, from the top.
pub fn current_instance(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let name = match arguments.all_operands() {
        [] => String::new(),
        _ => instance_named(sdc, arguments.operands(["a module instance"])?[0])?,
    };
    sdc.scope.instance = if name.is_empty() { String::new() } else { format!("{name}/") };
    Ok(name.into())
}

fn instance_named(sdc: &mut Reader, value: &Value) -> Result<String> {
    let current = sdc.scope.instance.trim_end_matches('/');
    let name = match flatten(value)?[..] {
        [Item::Object(_, name)] => return Ok(name.to_owned()),
        [Item::Pattern(".")] => return Ok(current.to_owned()),
        [Item::Pattern("..")] => return Ok(current.rsplit_once('/').unwrap_or_default().0.into()),
        [Item::Pattern(name)] => name,
        _ => return Err(Error::new("expected one module instance")),
    };
    // A flattened netlist has the instance only in the names of its cells.
    let inside = sdc.find_named(Kind::Cell, &format!("{name}/*"), false)?;
    if inside.is_empty() || !Pattern::new(name).is_literal() {
        let cause = format!("the design has no module instance `{}`", excerpt(name));
        return Err(Error::new(cause).or_kind(ErrorKind::Mismatch));
    }
    Ok(format!("{}{name}", sdc.scope.instance))
}
