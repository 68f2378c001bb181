//! A command's operand becomes objects: a collection's own, or those that bare names match.

use super::Reader;
use crate::constraints::names::{Kind, Levels, Object, Pattern, Side, nearest, quartus_spellings};
use crate::constraints::{Clock, ClockId};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::tcl::{ObjectTag, Value, excerpt, verbatim_words};
use crate::graph::{Direction, PinId};

/// Past this, unmatched patterns are listed without their nearest names.
const MOST_NAMES_COMPARED: usize = 20_000_000;
/// Where a port or a pin is expected, a net stands for its driver.
pub const AT_A_PIN: &[Kind] = &[Kind::Port, Kind::Pin, Kind::Net];

/// How the names of pins, cells and nets are read.
#[derive(Default)]
pub struct NameScope {
    /// The path of `current_instance` with a `/` after it, or nothing at the top.
    pub instance: String,
    /// What the SDC writes for `/`.
    pub separator: Option<char>,
}

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Object(Object, &'a str),
    Pattern(&'a str),
}

/// The objects and patterns of a value, however its lists nest.
pub fn flatten(value: &Value) -> Result<Vec<Item<'_>>> {
    let (mut items, mut pending) = (Vec::new(), vec![value]);
    while let Some(value) = pending.pop() {
        if let Some(ObjectTag { kind, index }) = value.tag() {
            let object = Object { kind: Kind::numbered(kind), index: index as usize };
            items.push(Item::Object(object, value.text()));
        } else if value.is_list() {
            pending.extend(value.items()?.iter().rev());
        } else {
            items.extend(verbatim_words(value.text())?.into_iter().map(Item::Pattern));
        }
    }
    Ok(items)
}

impl Reader<'_> {
    pub fn name_of(&self, object: Object) -> String {
        match object.kind {
            Kind::Clock => self.clocks.drafts[object.id::<ClockId>()].clock.name.clone(),
            kind if kind.is_in_netlist() => self.objects.name(object),
            _ => self.library().name(object).to_owned(),
        }
    }

    pub fn collection(&self, objects: Vec<Object>) -> Result<Value> {
        self.objects.spend(3 * objects.len());
        let value = |it: Object| {
            Value::tagged(
                self.name_of(it),
                ObjectTag { kind: it.kind as u8, index: it.index as u32 },
            )
        };
        Value::list(objects.into_iter().map(value).collect())
    }

    pub fn find(&mut self, kind: Kind, pattern: &Pattern) -> Result<Vec<Object>> {
        if kind != Kind::Clock {
            return Ok(self.objects.find(kind, pattern));
        }
        self.clocks.settle()?;
        self.objects.spend(self.clocks.drafts.len() / 4);
        let named = self.clocks.living().filter(|(_, clock)| pattern.matches(&clock.name));
        let mut clocks: Vec<_> = named.map(|(id, _)| id).collect();
        if clocks.is_empty() && self.conventions.vpr_dialect {
            // VPR knows a clock by every alias of its net.
            let roots = self.vpr_roots_matching(pattern).into_iter();
            clocks.extend(roots.flat_map(|(root, _)| self.clocks.starting_at(root)));
        }
        if clocks.is_empty() && !self.circuit.managed_clocks.is_empty() {
            // Quartus names a PLL's clock after its pin, and Vivado after its net in the PLL's module.
            let is_named = |clock: &Clock, pin: PinId| {
                let of_pin = self.circuit.netlist.pin_name(pin).replace('/', "|");
                let of_net = clock.name.rsplit('/').next().unwrap_or_default();
                self.clocks.tracer.is_managed(pin)
                    && (pattern.matches(&of_pin) || pattern.matches(of_net))
            };
            let named = self
                .clocks
                .living()
                .filter(|(_, it)| it.sources.iter().any(|&pin| is_named(it, pin)));
            clocks.extend(named.map(|(id, _)| id));
        }
        Ok(clocks.into_iter().map(|id| Object::new(Kind::Clock, id)).collect())
    }

    /// The ways in which the netlist may spell a pattern, to be tried in order.
    fn spellings(&self, kind: Kind, text: &str) -> Vec<String> {
        if !matches!(kind, Kind::Pin | Kind::Cell | Kind::Net) {
            return vec![text.to_owned()];
        }
        let slashed = self.scope.separator.map(|separator| text.replace(separator, "/"));
        let all = [text.to_owned()].into_iter().chain(slashed);
        let all = all.chain(quartus_spellings(text, kind == Kind::Pin));
        all.map(|it| format!("{}{it}", self.scope.instance)).collect()
    }

    /// The matches of the first spelling that has any. `in_any_module` is for `-hierarchical`.
    pub fn find_named(
        &mut self,
        kind: Kind,
        text: &str,
        in_any_module: bool,
    ) -> Result<Vec<Object>> {
        if Kind::OF_LIBRARY.contains(&kind) {
            return Ok(self.find_in_library(kind, text));
        }
        for spelling in self.spellings(kind, text) {
            let found = match in_any_module && kind != Kind::Clock {
                true => self.find_in_any_module(kind, &spelling),
                false => self.find(kind, &Pattern::new(&spelling))?,
            };
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }

    /// Wildcards cross levels only if the pattern matches nothing otherwise.
    fn find_in_any_module(&self, kind: Kind, spelling: &str) -> Vec<Object> {
        let instance = &self.scope.instance;
        let pattern = Pattern::new(spelling.strip_prefix(instance).unwrap_or(spelling));
        // A lone `*` matches everything either way, and the second is the quicker.
        let ways =
            [Levels::FromAny, Levels::Crossed].into_iter().skip(usize::from(spelling == "*"));
        let mut found = ways.map(|levels| {
            let mut found = self.objects.find_within(kind, &pattern, levels);
            found.retain(|&it| instance.is_empty() || self.name_of(it).starts_with(instance));
            found
        });
        found.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The matches of the first of `kinds` that has any.
    pub fn find_first(&mut self, kinds: &[Kind], text: &str) -> Result<Vec<Object>> {
        self.objects.spend(4 + text.len() / 4);
        let mut found = kinds.iter().map(|&kind| self.find_named(kind, text, false));
        found.find(|found| !found.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
    }

    /// Says that a pattern matches nothing, and what may have been meant.
    pub fn no_match(&mut self, kinds: &[Kind], text: &str) -> String {
        let mut hint = String::new();
        let pattern = Pattern::new(text);
        if let Some(kind) =
            kinds.iter().find(|&&it| self.objects.matches_across_levels(it, &pattern))
        {
            hint = format!(
                " at that level; `get_{}s -hierarchical` looks inside modules",
                kind.word()
            );
        } else if self.names_compared < MOST_NAMES_COMPARED {
            const COST_OF_SHORTLIST: usize = 20_000;
            let clocks = self.clocks.living().filter(|_| kinds.contains(&Kind::Clock));
            let names = kinds.iter().flat_map(|&kind| self.objects.names(kind));
            let names = names.chain(clocks.map(|(_, clock)| clock.name.as_str()));
            self.names_compared += COST_OF_SHORTLIST;
            hint = nearest(text, names.inspect(|_| self.names_compared += 1));
        }
        format!("no {} matches `{}`{hint}", Kind::list(kinds), excerpt(text))
    }

    pub fn report_unmatched(&mut self, kinds: &[Kind], text: &str) {
        const STEPS_PER_REPORT: usize = 100;
        self.objects.spend(STEPS_PER_REPORT);
        if self.said.insert(format!("{}: {kinds:?} {}", self.position, excerpt(text))) {
            let cause = self.no_match(kinds, text);
            self.result.unmatched.push(format!("{}: {cause}", self.position));
        }
    }

    /// Whether an operand is the design itself, as `current_design` gives it.
    pub fn is_design(&self, value: &Value) -> bool {
        !value.is_list() && value.tag().is_none() && value.text() == self.circuit.netlist.name
    }

    /// The objects of an operand, all of `kinds`. A bare name tries each kind in turn.
    pub fn resolve(&mut self, value: &Value, kinds: &[Kind]) -> Result<Vec<Object>> {
        let mut objects = Vec::new();
        for item in flatten(value)? {
            let found = self.resolve_item(item, kinds)?;
            self.objects.spend(found.len());
            objects.extend(found);
        }
        Ok(objects)
    }

    /// The same, where a library cell or pin stands for its instances.
    pub fn resolve_instances(&mut self, value: &Value, kinds: &[Kind]) -> Result<Vec<Object>> {
        let is_taken = |&(own, _): &(Kind, Kind)| kinds.contains(&own);
        let of_library = [(Kind::Cell, Kind::LibraryCell), (Kind::Pin, Kind::LibraryPin)];
        let mut all = kinds.to_vec();
        // A bare name is not tried there: a misspelt cell must not stand for a whole type.
        if flatten(value)?
            .iter()
            .any(|it| matches!(it, Item::Object(object, _) if !Kind::ALL.contains(&object.kind)))
        {
            all.extend(of_library.into_iter().filter(is_taken).map(|it| it.1));
        }
        let objects = self.resolve(value, &all)?;
        Ok(objects.into_iter().flat_map(|it| self.instances_of(it)).collect())
    }

    pub fn resolve_item(&mut self, item: Item, kinds: &[Kind]) -> Result<Vec<Object>> {
        match item {
            Item::Object(object, _) if kinds.contains(&object.kind) => Ok(vec![object]),
            Item::Object(object, name) => {
                let (expected, kind) = (Kind::list(kinds), object.kind.word());
                Err(Error::new(format!("expected a {expected}, found the {kind} `{name}`")))
            }
            Item::Pattern(text) => {
                let found = self.find_first(kinds, text)?;
                if found.is_empty() {
                    self.report_unmatched(kinds, text);
                }
                Ok(found)
            }
        }
    }

    /// Runs a search that the command cannot do without, so a pattern with no match is an error.
    pub fn at_least_one<T>(&self, found: Vec<T>, what: &str) -> Result<Vec<T>> {
        if !found.is_empty() {
            return Ok(found);
        }
        let here = format!("{}: ", self.position);
        let last = self.result.unmatched.last();
        Err(Error::new(match last {
            Some(last) => last
                .strip_prefix(&here)
                .map_or_else(|| format!("the list of {what} is empty (see {last})"), str::to_owned),
            None => format!("the list of {what} is empty"),
        })
        .or_kind(ErrorKind::Mismatch))
    }

    /// Clocks, or the ports, pins and nets that they are defined on.
    pub fn resolve_clocks(&mut self, value: &Value) -> Result<Vec<ClockId>> {
        self.clocks.settle()?;
        let mut clocks = Vec::new();
        for item in flatten(value)? {
            match item {
                Item::Object(object, name) if AT_A_PIN.contains(&object.kind) => {
                    let pins = self.objects.flat_pins(object, Side::From).into_iter();
                    let here: Vec<_> = pins.flat_map(|pin| self.clocks.starting_at(pin)).collect();
                    if here.is_empty() {
                        let kind = object.kind.word();
                        let cause =
                            format!("expected a clock, and none starts at the {kind} `{name}`");
                        return Err(Error::new(cause));
                    }
                    clocks.extend(here);
                }
                _ => {
                    let found = self.resolve_item(item, &[Kind::Clock])?;
                    clocks.extend(found.into_iter().map(Object::id::<ClockId>));
                }
            }
        }
        self.objects.spend(clocks.len());
        clocks.sort_unstable();
        clocks.dedup();
        Ok(clocks)
    }

    pub fn all_clocks(&mut self) -> Result<Vec<ClockId>> {
        self.clocks.settle()?;
        Ok(self.clocks.living().map(|(id, _)| id).collect())
    }

    /// The pin that each object drives its net from, with the object. For an inout, the input half.
    pub fn driving_pins(&self, objects: &[Object]) -> Vec<(PinId, Object)> {
        self.pins_of_inputs(objects, |it| self.objects.pins(it, Side::From))
    }

    /// The `pins` of each object but the output halves of inout ports.
    pub fn pins_of_inputs(
        &self,
        objects: &[Object],
        pins: impl Fn(Object) -> Vec<PinId>,
    ) -> Vec<(PinId, Object)> {
        let is_port = |it: &&Object| it.kind == Kind::Port;
        let ports = || objects.iter().filter(is_port).map(|&it| self.objects.port(it));
        let names = &self.circuit.netlist.names;
        let inputs: rustc_hash::FxHashSet<&str> = ports()
            .filter(|it| it.direction == Direction::Input)
            .map(|it| &names[it.name])
            .collect();
        let is_other_half = |&object: &Object| {
            let port = (object.kind == Kind::Port).then(|| self.objects.port(object));
            port.is_some_and(|it| {
                it.direction == Direction::Output && inputs.contains(&names[it.name])
            })
        };
        let pins = |&it: &Object| pins(it).into_iter().map(move |pin| (pin, it));
        objects.iter().filter(|it| !is_other_half(it)).flat_map(pins).collect()
    }

    /// The pins of the ports of one direction that an operand names, by their own name or a net's.
    pub fn resolve_ports(&mut self, value: &Value, direction: Direction) -> Result<Vec<PinId>> {
        let objects = self.resolve(value, &[Kind::Port, Kind::Net])?;
        Ok(self.port_pins(&objects, direction))
    }

    pub fn port_pins(&mut self, objects: &[Object], direction: Direction) -> Vec<PinId> {
        let (netlist, mut pins) = (&self.circuit.netlist, Vec::new());
        for &object in objects {
            if object.kind == Kind::Port {
                let port = self.objects.port(object);
                pins.extend(Some(port.pin).filter(|_| port.direction == direction));
                continue;
            }
            self.objects.spend(netlist.ports.len() / 64);
            let (net, before) = (Some(self.objects.net(object)), pins.len());
            let ports = netlist.ports_of(direction).map(|port| port.pin);
            pins.extend(ports.filter(|&pin| netlist.pins[pin].net == net));
            if pins.len() == before {
                self.report_unmatched(&[Kind::Port], &self.name_of(object));
            }
        }
        if pins.is_empty() && objects.iter().any(|object| object.kind == Kind::Port) {
            let wanted = if direction == Direction::Input { "input" } else { "output" };
            self.warn(&format!("none of these ports is an {wanted}, so the command has no effect"));
        }
        pins
    }
}
