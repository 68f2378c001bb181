//! What a script can ask of an object: its properties, under Vivado's, Synopsys's and OpenSTA's
//! names, and the attributes that the netlist or `set_property` gives it.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::collections::any_objects;
use super::lookup::{Item, flatten};
use super::{Arguments, Reader};
use crate::constraints::ClockId;
use crate::constraints::clocks::Origin;
use crate::constraints::names::{Kind, Object};
use crate::error::{Error, Result};
use crate::formats::liberty::{Cell, Pin};
use crate::formats::netlist::PortDirection;
use crate::formats::tcl::{Value, excerpt};
use crate::graph::{CellId, Direction, NameId, NetId, PinId, PinRole};
use crate::time::Time;

/// The starts of the properties that tools work out from placement, timing or their own device data.
const NOT_IN_FILES: [&str; 14] = [
    "primitive_",
    "loc",
    "site",
    "bel",
    "slack",
    "slew",
    "setup_slack",
    "hold_slack",
    "actual_",
    "arrival",
    "is_memory",
    "is_clock_gate",
    "is_reset",
    "is_enable",
];

#[derive(Default)]
pub struct Properties {
    /// By `set_property`. Names are in lower case.
    stated: FxHashMap<(Object, String), String>,
    stated_names: FxHashSet<String>,
    attributes: OnceCell<Attributes>,
    /// The names of the ports that have both directions.
    inouts: OnceCell<FxHashSet<String>>,
}

struct Attributes {
    /// In lower case.
    names: FxHashSet<String>,
    /// The names of each net that have attributes.
    of_nets: FxHashMap<NetId, Vec<NameId>>,
}

fn flag(value: bool) -> String {
    u8::from(value).to_string()
}

impl Reader<'_> {
    fn attributes(&self) -> &Attributes {
        self.properties.attributes.get_or_init(|| {
            let (netlist, all) = (&self.circuit.netlist, &self.circuit.netlist.origins.attributes);
            let keys: FxHashSet<_> = all.values().flatten().map(|&(key, _)| key).collect();
            let nets = netlist.nets.iter_ids().map(|(net, &name)| (name, net));
            let mut of_nets: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for (name, net) in nets.chain(netlist.aliases.iter().copied()) {
                if all.contains_key(&name) {
                    of_nets.entry(net).or_default().push(name);
                }
            }
            Attributes {
                names: keys.iter().map(|&key| netlist.names[key].to_lowercase()).collect(),
                of_nets,
            }
        })
    }

    /// Whether any object has an attribute of this name, so that those without one truly lack it.
    pub fn knows_attribute(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        self.properties.stated_names.contains(&name) || self.attributes().names.contains(&name)
    }

    /// Whether the user's tool has such a property, though the files do not hold it.
    pub fn lacks_property(&self, name: &str) -> bool {
        let lower = name.to_lowercase();
        let is_named =
            |start: &&str| lower == *start || start.len() > 4 && lower.starts_with(start);
        NOT_IN_FILES.iter().any(is_named) && !self.knows_attribute(name)
    }

    /// `None` if the object has no such property.
    pub fn property(&self, object: Object, name: &str) -> Option<String> {
        let lower = name.to_lowercase();
        let built_in = match (lower.as_str(), object.kind) {
            ("full_name", _) => Some(self.name_of(object)),
            // To Vivado a name is the whole path. To the others it is the last part.
            ("name", _) if name == "NAME" || self.is_in_xdc() => Some(self.name_of(object)),
            ("name" | "base_name", _) => Some(self.own_name(object)),
            ("class" | "object_class" | "object_type", kind) => {
                Some(kind.word().replace("library", "lib").replace(' ', "_"))
            }
            (name, Kind::Cell) => self.of_cell(object, name),
            (name, Kind::Pin) => self.of_pin(object, name),
            (name, Kind::Clock) => self.of_clock(object.id(), name),
            ("direction" | "port_direction", Kind::Port) => Some(self.port_direction(object)),
            (_, Kind::Port | Kind::Net | Kind::Library) => None,
            (name, Kind::LibraryCell) => {
                self.library().model(object).and_then(|it| of_model(it, name))
            }
            (name, Kind::LibraryPin) => self.of_library_pin(object, name),
        };
        let stated = || self.properties.stated.get(&(object, lower.clone())).cloned();
        built_in.or_else(stated).or_else(|| self.attribute(object, name))
    }

    fn is_in_xdc(&self) -> bool {
        self.position.file.extension().is_some_and(|it| it.eq_ignore_ascii_case("xdc"))
    }

    fn own_name(&self, object: Object) -> String {
        let name = self.name_of(object);
        match object.kind {
            Kind::Port | Kind::Clock => name,
            _ => name.rsplit('/').next().unwrap_or_default().to_owned(),
        }
    }

    fn direction(&self, direction: PortDirection) -> String {
        let (standard, vivado) = match direction {
            PortDirection::Input => ("input", "IN"),
            PortDirection::Output => ("output", "OUT"),
            PortDirection::Inout => ("bidirect", "INOUT"),
        };
        if self.is_in_xdc() { vivado } else { standard }.to_owned()
    }

    fn port_direction(&self, object: Object) -> String {
        let (netlist, port) = (&self.circuit.netlist, self.objects.port(object));
        let inouts = self.properties.inouts.get_or_init(|| {
            let names = |direction| netlist.ports_of(direction).map(|it| &netlist.names[it.name]);
            let inputs: FxHashSet<_> = names(Direction::Input).collect();
            names(Direction::Output).filter(|it| inputs.contains(it)).map(str::to_owned).collect()
        });
        self.direction(match port.direction {
            _ if inouts.contains(&netlist.names[port.name]) => PortDirection::Inout,
            Direction::Input => PortDirection::Input,
            Direction::Output => PortDirection::Output,
        })
    }

    fn of_cell(&self, cell: Object, name: &str) -> Option<String> {
        let is_leaf = self.objects.module(cell).is_none();
        let is_register = || is_leaf && self.registers().contains_key(&cell.id());
        Some(match name {
            "ref_name" | "orig_ref_name" | "lib_cell" | "liberty_cell" | "cell" => {
                self.type_of(cell).to_owned()
            }
            "is_primitive" | "is_leaf" => flag(is_leaf),
            "is_hierarchical" => flag(!is_leaf),
            "is_sequential" => flag(is_register()),
            "is_combinational" => flag(is_leaf && !is_register()),
            "parent" => self.name_of(cell).rsplit_once('/').unwrap_or_default().0.to_owned(),
            "area" | "is_buffer" | "is_inverter" => {
                let of_type = self.library_objects_of(cell, Kind::LibraryCell);
                of_model(self.library().model(*of_type.first()?)?, name)?
            }
            _ => return None,
        })
    }

    fn of_pin(&self, object: Object, name: &str) -> Option<String> {
        let (netlist, module_pin) = (&self.circuit.netlist, self.objects.module_pin(object));
        let (own, is_output, is_connected, role) =
            match module_pin.map(|it| netlist.hierarchy.pins[it]) {
                Some(pin) => (pin.name, pin.is_output, pin.outside.is_some(), None),
                None => {
                    let pin = netlist.pins[object.id::<PinId>()];
                    (pin.name, pin.role.drives(), pin.net.is_some(), Some(pin.role))
                }
            };
        Some(match name {
            "ref_pin_name" | "lib_pin_name" | "pin_name" => netlist.names[own].to_owned(),
            "ref_name" | "orig_ref_name" => self.type_of(self.objects.cell_of(object)?).to_owned(),
            "parent_cell" => self.name_of(self.objects.cell_of(object)?),
            "direction" | "pin_direction" => {
                self.direction(if is_output { PortDirection::Output } else { PortDirection::Input })
            }
            "is_leaf" => flag(module_pin.is_none()),
            "is_hierarchical" => flag(module_pin.is_some()),
            "is_connected" => flag(is_connected),
            "is_clock" | "is_clock_pin" | "is_register_clock" => {
                flag(role == Some(PinRole::ClockLoad))
            }
            "is_data_pin" => {
                flag(role.is_some() && self.terminals().endpoints.contains(&object.id()))
            }
            "clocks" => {
                let pins = self.objects.all_pins(object).into_iter();
                let clocks = pins.flat_map(|pin| self.clocks.reaching(pin, None));
                clocks
                    .map(|(id, _)| self.clocks.drafts[id].clock.name.as_str())
                    .collect::<Vec<_>>()
                    .join(" ")
            }
            _ => return None,
        })
    }

    fn of_clock(&self, id: ClockId, name: &str) -> Option<String> {
        let (draft, netlist) = (&self.clocks.drafts[id], &self.circuit.netlist);
        let number =
            |time: Time| format!("{:?}", (time.ns() / self.units.time * 1e9).round() / 1e9);
        Some(match name {
            "period" => number(self.clocks.waveform_of(id)?.period),
            "waveform" => {
                let edges = self.clocks.waveform_of(id)?.edges;
                format!("{} {}", number(edges.rise), number(edges.fall))
            }
            "is_generated" => {
                flag(matches!(draft.origin, Origin::Generated(_) | Origin::Managed(..)))
            }
            "input_jitter" => number(self.jitter.input.get(&id).copied().unwrap_or_default()),
            "is_user_generated" => flag(matches!(draft.origin, Origin::Generated(_))),
            "is_virtual" => flag(draft.clock.sources.is_empty()),
            "is_propagated" => flag(draft.clock.propagated),
            "master_clock" => self
                .clocks
                .ancestors(id)
                .next()
                .map(|it| self.clocks.drafts[it].clock.name.clone())
                .unwrap_or_default(),
            "sources" | "source_pins" | "targets" => draft
                .clock
                .sources
                .iter()
                .map(|&it| netlist.pin_name(it))
                .collect::<Vec<_>>()
                .join(" "),
            _ => return None,
        })
    }

    fn of_library_pin(&self, object: Object, name: &str) -> Option<String> {
        let library = self.library();
        let pin =
            library.model(object)?.pins.iter().find(|it| it.name == library.own_name(object))?;
        match name {
            "direction" | "pin_direction" => {
                Some(pin.direction.map_or("internal".into(), |it| self.direction(it)))
            }
            "capacitance" | "pin_capacitance" => {
                let most = pin.capacitance.rise[1].max(pin.capacitance.fall[1]);
                Some(format!("{:?}", most / self.units.capacitance))
            }
            _ => None,
        }
    }

    fn attribute(&self, object: Object, name: &str) -> Option<String> {
        let netlist = &self.circuit.netlist;
        let of = |owner: &NameId| {
            let all = netlist.origins.attributes.get(owner)?;
            let (_, value) =
                all.iter().find(|it| netlist.names[it.0].eq_ignore_ascii_case(name))?;
            Some(netlist.names[*value].to_owned())
        };
        let of_net = |net: NetId| self.attributes().of_nets.get(&net)?.iter().find_map(of);
        match object.kind {
            Kind::Net => of_net(self.objects.net(object)),
            Kind::Port => of_net(netlist.pins[self.objects.port(object).pin].net?),
            Kind::Cell if self.objects.module(object).is_none() => {
                // An attribute of a `reg` is meant for its register, and Yosys leaves it on the net.
                let cell = object.id::<CellId>();
                of(&netlist.cells[cell].name)
                    .or_else(|| of_net(netlist.pins[self.sole_output(cell)?].net?))
            }
            _ => None,
        }
    }
}

fn of_model(cell: &Cell, name: &str) -> Option<String> {
    // Whether the one output follows, and whether it opposes, the one input.
    let senses = || {
        let [one, other] = &cell.pins[..] else { return None };
        let of = |output: &Pin, input| output.function.as_ref()?.unateness(input);
        of(one, 1).or_else(|| of(other, 0))
    };
    match name {
        "area" => Some(format!("{:?}", cell.area)),
        "is_buffer" => Some(flag(senses() == Some((true, false)))),
        "is_inverter" => Some(flag(senses() == Some((false, true)))),
        _ => None,
    }
}

/// Vivado writes the property before the objects, and the others after them.
fn name_and_objects([first, second]: [&Value; 2]) -> (&str, &Value) {
    let is_collection = |it: &Value| it.is_list() || it.tag().is_some();
    if is_collection(first) { (second.text(), first) } else { (first.text(), second) }
}

pub fn get(sdc: &mut Reader, arguments: &Arguments) -> Result<Value> {
    let operands = arguments.operands(["a property", "objects"])?;
    let (name, objects) = match arguments.value("-object_type").or(arguments.value("-class")) {
        Some(kind) => {
            let word = kind
                .text()
                .replace("instance", "cell")
                .replace("liberty_", "library ")
                .replace("lib_", "library ");
            let kind = Kind::ALL.into_iter().chain(Kind::OF_LIBRARY).find(|it| it.word() == word);
            let kind = kind.ok_or_else(|| {
                Error::new(format!("there is no object type `{}`", excerpt(&word)))
            })?;
            (operands[1].text(), sdc.resolve(operands[0], &[kind])?)
        }
        None => {
            let (name, objects) = name_and_objects(operands);
            (name, any_objects(sdc, objects)?)
        }
    };
    let mut values = values(sdc, &objects, name)?;
    if let Some(extreme) = arguments.one_of(&["-min", "-max"])? {
        let number = |it: &Value| it.text().parse().unwrap_or(0.0);
        values.sort_by(|one, other| f64::total_cmp(&number(one), &number(other)));
        return Ok(if extreme == "-min" { values.first() } else { values.last() }
            .cloned()
            .unwrap_or_default());
    }
    one_or_list(values)
}

fn one_or_list(mut values: Vec<Value>) -> Result<Value> {
    if values.len() == 1 { Ok(values.remove(0)) } else { Value::list(values) }
}

fn values(sdc: &mut Reader, objects: &[Object], name: &str) -> Result<Vec<Value>> {
    sdc.clocks.settle()?;
    sdc.objects.spend(4 * objects.len());
    let values: Vec<_> = objects.iter().map(|&it| sdc.property(it, name)).collect();
    // The script would go on with an empty value where the user's tool has one.
    if !objects.is_empty() && values.iter().all(Option::is_none) && !sdc.knows_attribute(name) {
        sdc.not_applied(&format!("the files do not hold the property `{}`", excerpt(name)));
    }
    Ok(values.into_iter().map(|it| it.unwrap_or_default().into()).collect())
}

/// Quartus's `get_clock_info -period` and its kin, where an option names the property.
pub fn info(sdc: &mut Reader, arguments: &Arguments, kinds: &[Kind]) -> Result<Value> {
    let objects = sdc.resolve(arguments.operands(["an object"])?[0], kinds)?;
    let name =
        match arguments.one_of(&["-name", "-period", "-waveform", "-master_clock", "-targets"])? {
            Some("-name") | None => "full_name",
            Some(option) => &option[1..],
        };
    one_or_list(values(sdc, &objects, name)?)
}

/// The routed design already shows what a property did to it. So the value is only kept for later
/// filters, and nothing here is an error.
pub fn set(sdc: &mut Reader, words: &[Value]) -> Result<()> {
    let is_flag = |word: &&Value| !word.is_list() && matches!(word.text(), "-quiet" | "-verbose");
    let mut words: Vec<_> = words.iter().filter(|word| !is_flag(word)).collect();
    let is_collection = |it: &&Value| it.is_list() || it.tag().is_some();
    let place =
        words.iter().rposition(is_collection).filter(|&at| at == 0 || at + 1 == words.len());
    let Some(objects) = place.map(|at| words.remove(at)) else { return Ok(()) };
    let pairs: Vec<_> = match words[..] {
        [option, pairs] if option.text() == "-dict" => {
            pairs.items().unwrap_or_default().iter().collect()
        }
        _ => words,
    };
    for [name, value] in pairs.as_chunks().0 {
        let name = excerpt(name.text()).to_lowercase();
        for item in flatten(objects).unwrap_or_default() {
            sdc.objects.spend(4);
            if let Item::Object(object, _) = item {
                sdc.properties.stated.insert((object, name.clone()), excerpt(value.text()));
            }
        }
        sdc.properties.stated_names.insert(name);
    }
    Ok(())
}
