//! The JSON netlist of Yosys, which nextpnr also writes, with each cell's place.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};

use super::{
    Bit, BusRange, Connection, Instance, MAX_WIDTH, Module, Modules, NextpnrRun, Parameter, Port,
    PortDirection, Signal, Value,
};
use crate::error::{Error, Result};
use crate::formats::input::{line_at, read_text};
use crate::formats::symbols::Symbols;

/// A cell's other attributes are kept as parameters, since nextpnr puts some settings there.
const BOOKKEEPING: [&str; 7] = [
    "src",
    "hdlname",
    "NEXTPNR_BEL",
    "BEL_STRENGTH",
    "module_not_derived",
    "ROUTING",
    "unused_bits",
];

/// Adds the modules of a file.
pub fn read(path: &Path, modules: &mut Modules) -> Result<()> {
    let text = read_text(path)?;
    let file: File = serde_json::from_str(&text).map_err(|error| {
        let message = error.to_string();
        let cause = match error.is_eof() {
            true => "the file is cut short",
            false => message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause),
        };
        let cause = format!("not a Yosys or nextpnr netlist: {cause}");
        Error::in_file(path, cause).or_place(error.line().max(1), error.column().saturating_sub(1))
    })?;
    if file.modules.0.is_empty() {
        return Err(Error::in_file(path, "the file has no module"));
    }
    for (name, source) in &file.modules.0 {
        let mut module = Module::new(modules.symbols.intern(name), path.to_owned());
        module.run = nextpnr_run(source, &text);
        let builder =
            Builder { module, symbols: &mut modules.symbols, wires: FxHashMap::default() };
        modules.list.push(builder.build(source).map_err(|error| error.or_file(path))?);
    }
    Ok(())
}

fn nextpnr_run(module: &JsonModule, text: &str) -> Option<NextpnrRun> {
    let setting = |name| module.settings.get(name).and_then(Scalar::text);
    let line = || line_at(text.as_bytes(), text.find("\"target_freq\"").unwrap_or(0));
    let hertz = setting("target_freq").and_then(|it| it.parse::<f64>().ok());
    Some(NextpnrRun {
        part: setting("arch.type")?.to_owned(),
        target: hertz.map(|hertz| (hertz / 1e6, line())),
        constraint_file: setting("input/pcf").or(setting("input/lpf")).map(str::to_owned),
    })
}

struct Builder<'a> {
    module: Module,
    symbols: &'a mut Symbols,
    wires: FxHashMap<u64, Bit>,
}

impl Builder<'_> {
    fn build(mut self, source: &JsonModule) -> Result<Module> {
        let flag =
            |name| source.attributes.get(name).and_then(Scalar::number).is_some_and(|it| it != 0);
        self.module.marked_top = flag("top");
        for (name, port) in &source.ports.0 {
            let missing = || Error::new(format!("port `{name}` has no direction"));
            let direction = port.direction.ok_or_else(missing)?;
            if let Some(signal) = self.signal(name, port)? {
                let declared = Some((direction, signal));
                self.module.ports.push(Port { name: signal.name, declared });
            }
        }
        if flag("blackbox") || flag("whitebox") {
            self.module.joins.clear();
            return Ok(self.module);
        }
        let ports: FxHashSet<_> = source.ports.0.iter().map(|(name, _)| name).collect();
        for (name, net) in &source.netnames.0 {
            if !ports.contains(name) {
                self.signal(name, net)?;
            }
            let mut pair = |key| {
                let value = net.attributes.get(key)?.text()?;
                Some((self.symbols.intern(name), self.symbols.intern(value)))
            };
            self.module.sources.extend(pair("src"));
            self.module.hdl_names.extend(pair("hdlname"));
            self.keep_attributes(name, &net.attributes);
        }
        for (name, cell) in &source.cells.0 {
            self.cell(name, cell)?;
        }
        Ok(self.module)
    }

    fn keep_attributes(&mut self, owner: &str, attributes: &Members<Scalar>) {
        for (name, value) in attributes.0.iter().filter(|it| !BOOKKEEPING.contains(&&*it.0)) {
            let number = value.number().map(|it| it.to_string());
            let Some(value) = number.as_deref().or(value.text()) else { continue };
            let [owner, name, value] = [owner, name, value].map(|it| self.symbols.intern(it));
            self.module.attributes.entry(owner).or_default().push((name, value));
        }
    }

    fn signal(&mut self, name: &str, net: &Net) -> Result<Option<Signal>> {
        let Some(last) = net.bits.len().checked_sub(1) else { return Ok(None) };
        let high = i32::try_from(last).ok().and_then(|last| net.offset.checked_add(last));
        let high =
            high.ok_or_else(|| Error::new(format!("the offset of `{name}` is too large")))?;
        let bounds = match (last, net.offset, net.upto) {
            (0, 0, _) if net.attributes.get("single_bit_vector").is_none() => None,
            (_, low, 0) => Some(BusRange::new(high, low)?),
            (_, low, _) => Some(BusRange::new(low, high)?),
        };
        let signal = self.module.add_signal(self.symbols.intern(name), bounds);
        for (own, shared) in signal.bits().zip(&net.bits) {
            let shared = self.bit(shared)?;
            self.module.joins.push((own, shared));
        }
        Ok(Some(signal))
    }

    fn bit(&mut self, bit: &Scalar) -> Result<Bit> {
        match (bit, bit.text()) {
            (&Scalar::Number(number), _) => Ok(*self.wires.entry(number).or_insert_with(|| {
                self.module.bit_count += 1;
                Bit(self.module.bit_count - 1)
            })),
            (_, Some("0")) => Ok(Bit::ZERO),
            (_, Some("1")) => Ok(Bit::ONE),
            (_, Some("x" | "z")) => Ok(Bit::OPEN),
            _ => Err(Error::new(
                "a bit is neither a net's number nor one of \"0\", \"1\", \"x\", \"z\"",
            )),
        }
    }

    fn cell(&mut self, name: &str, cell: &Cell) -> Result<()> {
        let first = self.module.connections.len() as u32;
        let directions: FxHashMap<_, _> =
            cell.port_directions.0.iter().map(|(port, it)| (port, *it)).collect();
        for (port, bits) in &cell.connections.0 {
            if bits.len() > MAX_WIDTH {
                return Err(Error::new(format!("`{name}/{port}` is wider than {MAX_WIDTH} bits")));
            }
            let start = self.module.bits.len() as u32;
            for bit in bits {
                let bit = self.bit(bit)?;
                self.module.bits.push(bit);
            }
            self.module.connections.push(Connection {
                port: Some(self.symbols.intern(port)),
                direction: directions.get(port).copied(),
                bits: start..self.module.bits.len() as u32,
            });
        }
        let instance = self.module.instances.len() as u32;
        let attributes = cell.attributes.0.iter().filter(|it| !BOOKKEEPING.contains(&&*it.0));
        for (name, value) in attributes.chain(&cell.parameters.0) {
            let text = || value.text().filter(|text| text.len() <= 64);
            let number = value.number().map(Value::Number);
            if let Some(value) = number.or_else(|| Some(Value::Text(self.symbols.intern(text()?))))
            {
                let name = self.symbols.intern(name);
                self.module.parameters.push(Parameter { instance, name, value });
            }
        }
        self.keep_attributes(name, &cell.attributes);
        let name = self.symbols.intern(name);
        if let Some(source) = cell.attributes.get("src").and_then(Scalar::text) {
            self.module.sources.insert(name, self.symbols.intern(source));
        }
        self.module.instances.push(Instance {
            name,
            cell_type: self.symbols.intern(&cell.kind),
            connections: first..self.module.connections.len() as u32,
            tile: cell.attributes.get("NEXTPNR_BEL").and_then(Scalar::text).and_then(tile_of),
            line: 0,
        });
        Ok(())
    }
}

/// The tile of a BEL name: `X12/Y3/lc0`, or `X12Y3/LUT0` in the Himbaechel families.
fn tile_of(bel: &str) -> Option<(u16, u16)> {
    let (x, rest) = bel.strip_prefix('X')?.split_once('Y')?;
    Some((x.trim_end_matches('/').parse().ok()?, rest.split('/').next()?.parse().ok()?))
}

#[derive(Deserialize)]
struct File<'a> {
    #[serde(borrow)]
    modules: Members<'a, JsonModule<'a>>,
}

#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"))]
struct JsonModule<'a> {
    attributes: Members<'a, Scalar<'a>>,
    settings: Members<'a, Scalar<'a>>,
    ports: Members<'a, Net<'a>>,
    cells: Members<'a, Cell<'a>>,
    netnames: Members<'a, Net<'a>>,
}

type Bits<'a> = Vec<Scalar<'a>>;

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct Net<'a> {
    direction: Option<PortDirection>,
    bits: Bits<'a>,
    #[serde(default)]
    offset: i32,
    #[serde(default)]
    upto: u8,
    #[serde(default)]
    attributes: Members<'a, Scalar<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"))]
struct Cell<'a> {
    #[serde(rename = "type", borrow)]
    kind: Cow<'a, str>,
    #[serde(default)]
    parameters: Members<'a, Scalar<'a>>,
    #[serde(default)]
    attributes: Members<'a, Scalar<'a>>,
    #[serde(default)]
    port_directions: Members<'a, PortDirection>,
    connections: Members<'a, Bits<'a>>,
}

/// An object's members in the order of the file.
struct Members<'a, T>(Vec<(Cow<'a, str>, T)>);

impl<T> Members<'_, T> {
    fn get(&self, name: &str) -> Option<&T> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }
}

impl<T> Default for Members<'_, T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de: 'a, 'a, T: Deserialize<'de>> Deserialize<'de> for Members<'a, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        struct Collect<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for Collect<T> {
            type Value = Vec<(Cow<'de, str>, T)>;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("an object")
            }

            fn visit_map<Map: MapAccess<'de>>(
                self,
                mut map: Map,
            ) -> Parsed<Self::Value, Map::Error> {
                let mut members = Vec::new();
                while let Some((Scalar::Text(name), value)) = map.next_entry()? {
                    members.push((name, value));
                }
                Ok(members)
            }
        }

        deserializer.deserialize_map(Collect(PhantomData)).map(Self)
    }
}

type Parsed<T, E> = std::result::Result<T, E>;

enum Scalar<'a> {
    Number(u64),
    Text(Cow<'a, str>),
    /// A negative or fractional number.
    Other,
}

impl Scalar<'_> {
    /// Yosys writes a number as a string of bits, and adds a space to a text that looks like one.
    fn number(&self) -> Option<u64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(bits) => u64::from_str_radix(bits, 2).ok(),
            Self::Other => None,
        }
    }

    fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text.trim_end()),
            _ => None,
        }
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Scalar<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Parsed<Self, D::Error> {
        struct Any;

        impl<'de> Visitor<'de> for Any {
            type Value = Scalar<'de>;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("a number or a string")
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Parsed<Self::Value, E> {
                Ok(Scalar::Number(number))
            }

            fn visit_i64<E: de::Error>(self, _: i64) -> Parsed<Self::Value, E> {
                Ok(Scalar::Other)
            }

            fn visit_f64<E: de::Error>(self, _: f64) -> Parsed<Self::Value, E> {
                Ok(Scalar::Other)
            }

            fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Parsed<Self::Value, E> {
                Ok(Scalar::Text(text.into()))
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Parsed<Self::Value, E> {
                Ok(Scalar::Text(text.to_owned().into()))
            }
        }

        deserializer.deserialize_any(Any)
    }
}
