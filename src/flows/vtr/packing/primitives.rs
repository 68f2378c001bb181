//! The role and timing of each pin of a primitive, from its `<model>` and its `<pb_type>`.

use smallvec::SmallVec;

use super::metadata::Metadata;
use crate::error::{Error, Result};
use crate::flows::gates::devices::{CellGroup, Devices};
use crate::flows::vtr::PackedNetlist;
use crate::formats::vtr::arch::{ArchPort, Architecture, ModelPort, PortKind, TimingKind};
use crate::formats::vtr::net::Atom;
use crate::formats::vtr::pb_graph::{self, BlockType, TypeId, delay_table};
use crate::formats::vtr::pin_list::Ports;
use crate::graph::{NameId, Names, PinRole};
use crate::id::IdVec;
use crate::time::{EarlyLate, Time};

/// The most inputs times outputs of one primitive.
const MOST_PAIRS: usize = 1 << 22;

/// The primitives that the design uses.
pub struct Primitives(IdVec<TypeId, Option<Primitive>>);

pub struct Primitive {
    pub class: PrimitiveClass,
    pub model: NameId,
    pub pins: Vec<PrimitivePin>,
    pub metadata: Metadata,
    /// The device-table entry for the model's name, if it is a known cell such as a clock buffer.
    pub group: Option<&'static CellGroup>,
    /// The combinational delay from each pin to each output.
    delays: Vec<Option<EarlyLate>>,
    outputs: std::ops::Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PrimitiveClass {
    Lut,
    Latch,
    InputPad,
    OutputPad,
    Other,
}

#[derive(Clone)]
pub struct PrimitivePin {
    pub name: NameId,
    pub role: PinRole,
    /// Its port, identified by the port's first pin.
    pub port: u16,
    /// The clock pin of a registered port.
    pub clock: Option<u16>,
    /// The output ports that an input reaches through logic.
    pub sinks: SmallVec<[u16; 4]>,
    /// Whether some input reaches this output through logic.
    pub is_sink: bool,
    pub setup: Option<Time>,
    pub hold: Option<Time>,
    pub clock_to_q: Option<EarlyLate>,
}

impl Primitives {
    #[inline]
    pub fn of(&self, atom: &Atom) -> &Primitive {
        self.0[atom.kind].as_ref().expect("every atom's primitive is compiled")
    }
}

pub fn compile(packed: &PackedNetlist, names: &mut Names) -> Result<Primitives> {
    let mut all: IdVec<TypeId, _> = packed.pb_graph.types.iter().map(|_| None).collect();
    for atom in &packed.packing.atoms {
        let kind = &packed.pb_graph.types[atom.kind];
        if let (None, Some(declared)) = (&all[atom.kind], &kind.primitive) {
            let primitive = Primitive::new(packed.arch, kind, declared, names);
            let located = |error: Error| error.or_line(declared.line).or_file(packed.paths.arch);
            all[atom.kind] = Some(primitive.map_err(located)?);
        }
    }
    Ok(Primitives(all))
}

impl Primitive {
    pub fn new(
        arch: &Architecture,
        kind: &BlockType,
        declared: &pb_graph::DeclaredPrimitive,
        names: &mut Names,
    ) -> Result<Self> {
        let class = match declared.model.as_str() {
            ".names" => PrimitiveClass::Lut,
            ".latch" => PrimitiveClass::Latch,
            ".input" => PrimitiveClass::InputPad,
            ".output" => PrimitiveClass::OutputPad,
            _ => PrimitiveClass::Other,
        };
        let mut pins = Vec::new();
        for (first, port) in kind.ports.iter() {
            let model_port = match class {
                PrimitiveClass::Other => user_port(arch, &declared.model, port)?,
                _ => built_in_port(class, port, &kind.ports),
            };
            let timing = PrimitivePin::new(first, port, &model_port, &kind.ports, names)?;
            let name = |bit| names.intern(&format!("{}[{bit}]", port.name));
            pins.extend(
                (0..port.pins).map(name).map(|name| PrimitivePin { name, ..timing.clone() }),
            );
        }
        let sinks: Vec<u16> =
            kind.ports.iter().flat_map(|(at, _)| pins[at as usize].sinks.clone()).collect();
        pins.iter_mut().for_each(|pin| pin.is_sink = sinks.contains(&pin.port));
        let first_output = pins.iter().position(|pin| pin.role.drives()).unwrap_or(0);
        let outputs =
            first_output..first_output + pins.iter().filter(|it| it.role.drives()).count();
        let (model, metadata) =
            (names.intern(&declared.model), Metadata::read(&declared.metadata)?);
        let group =
            Devices::common().group(&declared.model).filter(|_| class == PrimitiveClass::Other);
        let mut primitive =
            Self { class, model, pins, metadata, group, delays: Vec::new(), outputs };
        primitive.annotate(declared, &kind.ports)?;
        Ok(primitive)
    }

    #[inline]
    pub fn delay(&self, input: u16, output: u16) -> Option<EarlyLate> {
        self.delays[self.pair(input.into(), output.into())?]
    }

    #[inline]
    fn pair(&self, from: usize, to: usize) -> Option<usize> {
        self.outputs.contains(&to).then(|| from * self.outputs.len() + to - self.outputs.start)
    }

    fn annotate(&mut self, declared: &pb_graph::DeclaredPrimitive, ports: &Ports) -> Result<()> {
        let pairs = self.pins.len() * self.outputs.len();
        if pairs > MOST_PAIRS {
            return Err(Error::new(format!("a primitive may have {MOST_PAIRS} pairs of pins")));
        }
        let mut times =
            Times { delays: vec![[None; 2]; pairs], clock_to_q: vec![[None; 2]; self.pins.len()] };
        for timing in &declared.timing {
            self.take(&timing.kind, ports, &mut times)
                .map_err(|error| error.or_line(timing.line))?;
        }
        self.delays = times.delays.into_iter().map(EarlyLate::from_corners).collect();
        for (pin, clock_to_q) in self.pins.iter_mut().zip(times.clock_to_q) {
            pin.clock_to_q = EarlyLate::from_corners(clock_to_q);
            (pin.setup, pin.hold) = (pin.setup.or(pin.hold), pin.hold.or(pin.setup));
        }
        Ok(())
    }

    fn take(&mut self, timing: &TimingKind, ports: &Ports, times: &mut Times) -> Result<()> {
        let pins =
            |list| Ok::<_, Error>(ports.pins_of_list(list)?.into_iter().map(|it| it as usize));
        match timing {
            TimingKind::Delay { from, to, min, max } => {
                let (from, to) = (pins(from)?, pins(to)?);
                let table = delay_table([min, max], from.len(), to.len())?;
                for (row, input) in from.enumerate() {
                    for (column, output) in to.clone().enumerate() {
                        let pair = self.pair(input, output);
                        let pair =
                            pair.ok_or_else(|| Error::new("a delay must end at an output"))?;
                        table(row, column, &mut times.delays[pair]);
                    }
                }
            }
            &TimingKind::Setup { ref port, value } => {
                pins(port)?.for_each(|pin| self.pins[pin].setup = Some(Time::from_seconds(value)));
            }
            &TimingKind::Hold { ref port, value } => {
                pins(port)?.for_each(|pin| self.pins[pin].hold = Some(Time::from_seconds(value)));
            }
            TimingKind::ClockToQ { port, min, max } => {
                for pin in pins(port)? {
                    let [early, late] = times.clock_to_q[pin];
                    times.clock_to_q[pin] = [min.or(early), max.or(late)];
                }
            }
        }
        Ok(())
    }
}

/// Minimum and maximum delays in seconds, where the architecture gives them.
struct Times {
    delays: Vec<[Option<f64>; 2]>,
    clock_to_q: Vec<[Option<f64>; 2]>,
}

impl PrimitivePin {
    fn new(
        first: u32,
        port: &ArchPort,
        model: &ModelPort,
        ports: &Ports,
        names: &mut Names,
    ) -> Result<Self> {
        let first_pin = |name: &String| ports.named(name).map(|(first, _)| first as u16);
        let clock = |name| {
            first_pin(name)
                .ok_or_else(|| Error::new(format!("the primitive lacks its clock `{name}`")))
        };
        Ok(Self {
            name: names.intern(&port.name),
            role: match (port.kind == PortKind::Output, model.is_clock) {
                (true, true) => PinRole::ClockDriver,
                (true, false) => PinRole::Driver,
                (false, true) => PinRole::ClockLoad,
                (false, false) => PinRole::Load,
            },
            port: first as u16,
            clock: model.clock.as_ref().filter(|_| !model.is_clock).map(clock).transpose()?,
            sinks: model.combinational_sinks.iter().filter_map(first_pin).collect(),
            is_sink: false,
            setup: None,
            hold: None,
            clock_to_q: None,
        })
    }
}

fn user_port(arch: &Architecture, name: &str, port: &ArchPort) -> Result<ModelPort> {
    let model =
        arch.model(name).ok_or_else(|| Error::new(format!("there is no model `{name}`")))?;
    let ports = if port.kind == PortKind::Output { &model.outputs } else { &model.inputs };
    let found = ports.iter().find(|it| it.name == port.name).cloned();
    found.ok_or_else(|| Error::new(format!("model `{name}` has no port `{}`", port.name)))
}

fn built_in_port(class: PrimitiveClass, port: &ArchPort, ports: &Ports) -> ModelPort {
    let named = |kind| ports.iter().find(|(_, it)| it.kind == kind).map(|(_, it)| it.name.clone());
    let feeds_lut = class == PrimitiveClass::Lut && port.kind == PortKind::Input;
    ModelPort {
        name: port.name.clone(),
        is_clock: port.kind == PortKind::Clock,
        clock: named(PortKind::Clock).filter(|_| class == PrimitiveClass::Latch),
        combinational_sinks: named(PortKind::Output).filter(|_| feeds_lut).into_iter().collect(),
    }
}
