//! `<models>` and `<complexblocklist>`: what is inside a block, and its delays.

use super::{MOST_COPIES, each, optional_text, text, words};
use crate::error::Result;
use crate::formats::input::parse_number;
use crate::formats::xml::tree::Element;

/// One millisecond. A longer delay was surely written in other units than seconds.
pub const MOST_SECONDS: f64 = 1e-3;

const ANNOTATIONS: &str = "delay_constant delay_matrix T_setup T_hold T_clock_to_Q C_constant C_matrix pack_pattern metadata";
/// The other children of a `pb_type`. The last four are from before VPR 8, when it was its own
/// tile.
const BLOCK_PARTS: &str = "input output clock mode pb_type interconnect power fc pinlocations switchblock_locations gridlocations";

#[derive(Clone, Debug)]
pub struct Model {
    pub name: String,
    pub inputs: Vec<ModelPort>,
    pub outputs: Vec<ModelPort>,
}

#[derive(Clone, Debug, Default)]
pub struct ModelPort {
    pub name: String,
    pub is_clock: bool,
    /// The clock port of a registered port.
    pub clock: Option<String>,
    pub combinational_sinks: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct PbType {
    pub name: String,
    pub line: usize,
    /// `num_pb`
    pub count: u32,
    /// For a primitive: `.names`, `.latch`, `.input`, `.output`, or a model's name.
    pub model: Option<String>,
    /// `lut`, `flipflop` or `memory`.
    pub class: Option<String>,
    pub ports: Vec<ArchPort>,
    /// Empty for a primitive. Children outside any `<mode>` make one mode named `default`.
    pub modes: Vec<PbMode>,
    pub timing: Vec<Annotation>,
    pub metadata: Vec<Meta>,
}

#[derive(Clone, Debug)]
pub struct ArchPort {
    pub name: String,
    pub kind: PortKind,
    pub pins: u32,
    /// Whether the router may take any of its pins.
    pub is_equivalent: bool,
    /// `port_class`
    pub class: Option<String>,
    pub is_non_clock_global: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PortKind {
    Input,
    Output,
    Clock,
}

#[derive(Clone, Debug)]
pub struct PbMode {
    pub name: String,
    pub children: Vec<PbType>,
    pub interconnect: Vec<Interconnect>,
}

#[derive(Clone, Debug)]
pub struct Interconnect {
    pub name: String,
    pub line: usize,
    pub kind: InterconnectKind,
    /// Pin lists, such as `clb.I fle[9:0].out`.
    pub input: String,
    pub output: String,
    pub timing: Vec<Annotation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterconnectKind {
    Complete,
    Direct,
    Mux,
}

/// One timing annotation. `from`, `to` and `port` are pin lists, and times are in seconds.
#[derive(Clone, Debug)]
pub struct Annotation {
    pub line: usize,
    pub kind: TimingKind,
}

#[derive(Clone, Debug)]
pub enum TimingKind {
    /// `delay_constant` or `delay_matrix`. A constant has one value, a matrix a row for each
    /// `from` pin and a column for each `to` pin. A corner that is not given is empty.
    Delay {
        from: String,
        to: String,
        min: Vec<f64>,
        max: Vec<f64>,
    },
    Setup {
        port: String,
        value: f64,
    },
    Hold {
        port: String,
        value: f64,
    },
    ClockToQ {
        port: String,
        min: Option<f64>,
        max: Option<f64>,
    },
}

#[derive(Clone, Debug)]
pub struct Meta {
    pub name: String,
    pub value: String,
    pub line: usize,
}

impl Model {
    pub(super) fn read(model: &Element) -> Result<Self> {
        let ports = |list| each(model.list(list, "port"), ModelPort::read);
        let (inputs, outputs) = (ports("input_ports")?, ports("output_ports")?);
        Ok(Self { name: text(model, "name")?, inputs, outputs })
    }
}

impl ModelPort {
    fn read(port: &Element) -> Result<Self> {
        port.only_attributes("name is_clock is_non_clock_global clock combinational_sink_ports")?;
        Ok(Self {
            name: text(port, "name")?,
            is_clock: port.flag("is_clock"),
            clock: optional_text(port, "clock"),
            combinational_sinks: words(port.get("combinational_sink_ports").unwrap_or("")),
        })
    }
}

impl PbType {
    pub(super) fn read(block: &Element) -> Result<Self> {
        block.only_children(&[BLOCK_PARTS, ANNOTATIONS])?;
        let model = block.get("blif_model").map(str::trim);
        let mut modes = each(block.all("mode"), |mode| PbMode::read(mode, mode.required("name")?))?;
        if modes.is_empty() && model.is_none() {
            modes.push(PbMode::read(block, "default")?);
        }
        if model.is_some() && !modes.is_empty() {
            return Err(block.error("has both a `blif_model` and modes"));
        }
        Ok(Self {
            name: text(block, "name")?,
            line: block.line,
            count: block.count("num_pb", MOST_COPIES)?.unwrap_or(1),
            model: model.map(|model| model.trim_start_matches(".subckt").trim().to_owned()),
            class: optional_text(block, "class"),
            ports: ArchPort::read_all(block)?,
            modes,
            timing: Annotation::read_all(block)?,
            metadata: each(block.list("metadata", "meta"), Meta::read)?,
        })
    }
}

impl ArchPort {
    pub(super) fn read_all(block: &Element) -> Result<Vec<Self>> {
        let kind = |port: &Element| match port.name.as_str() {
            "input" => Some(PortKind::Input),
            "output" => Some(PortKind::Output),
            "clock" => Some(PortKind::Clock),
            _ => None,
        };
        block.children.iter().filter_map(|port| Some(Self::read(port, kind(port)?))).collect()
    }

    fn read(port: &Element, kind: PortKind) -> Result<Self> {
        Ok(Self {
            name: text(port, "name")?,
            kind,
            pins: port.count("num_pins", MOST_COPIES)?.ok_or_else(|| port.missing("num_pins"))?,
            is_equivalent: matches!(port.get("equivalent"), Some("full" | "instance" | "true")),
            class: optional_text(port, "port_class"),
            is_non_clock_global: port.flag("is_non_clock_global"),
        })
    }
}

impl PbMode {
    fn read(mode: &Element, name: &str) -> Result<Self> {
        let links = mode.all("interconnect").flat_map(|list| &list.children);
        Ok(Self {
            name: name.to_owned(),
            children: each(mode.all("pb_type"), PbType::read)?,
            interconnect: each(links, Interconnect::read)?,
        })
    }
}

impl Interconnect {
    fn read(link: &Element) -> Result<Self> {
        link.only_children(&[ANNOTATIONS])?;
        let kind = match link.name.as_str() {
            "complete" => InterconnectKind::Complete,
            "direct" => InterconnectKind::Direct,
            "mux" => InterconnectKind::Mux,
            _ => return Err(link.error("is not <complete>, <direct> or <mux>")),
        };
        Ok(Self {
            name: text(link, "name")?,
            line: link.line,
            kind,
            input: text(link, "input")?,
            output: text(link, "output")?,
            timing: Annotation::read_all(link)?,
        })
    }
}

impl Annotation {
    fn read_all(owner: &Element) -> Result<Vec<Self>> {
        let read = |element: &Element| {
            let kind = TimingKind::read(element).transpose()?;
            Some(kind.map(|kind| Self { line: element.line, kind }))
        };
        owner.children.iter().filter_map(read).collect()
    }
}

impl TimingKind {
    fn read(element: &Element) -> Result<Option<Self>> {
        let delay = |min, max| -> Result<Self> {
            let (from, to) = (text(element, "in_port")?, text(element, "out_port")?);
            Ok(Self::Delay { from, to, min, max })
        };
        // The `clock` attribute is not read, since the model gives each port its clock.
        let port = || text(element, "port");
        let value = || seconds(element, element.number("value")?.ok_or(element.missing("value"))?);
        Ok(Some(match element.name.as_str() {
            "delay_constant" => {
                let (min, max) = corners(element)?;
                delay(Vec::from_iter(min), Vec::from_iter(max))?
            }
            "delay_matrix" => match element.required("type")? {
                "min" => delay(matrix(element)?, Vec::new())?,
                "max" => delay(Vec::new(), matrix(element)?)?,
                other => return Err(element.error(format!("has type `{other}`, not min or max"))),
            },
            "T_setup" => Self::Setup { port: port()?, value: value()? },
            "T_hold" => Self::Hold { port: port()?, value: value()? },
            "T_clock_to_Q" => {
                let (min, max) = corners(element)?;
                Self::ClockToQ { port: port()?, min, max }
            }
            _ => return Ok(None),
        }))
    }
}

fn corners(element: &Element) -> Result<(Option<f64>, Option<f64>)> {
    element.only_attributes("min max in_port out_port port clock")?;
    let corner = |key| element.amount(key)?.map(|value| seconds(element, value)).transpose();
    match (corner("min")?, corner("max")?) {
        (None, None) => Err(element.error("has neither `max` nor `min`")),
        corners => Ok(corners),
    }
}

fn matrix(element: &Element) -> Result<Vec<f64>> {
    let value = |word| match parse_number(word) {
        Ok(value) if value < 0.0 => Err(element.error("holds a negative delay")),
        Ok(value) => seconds(element, value),
        Err(error) => Err(error.or_line(element.line)),
    };
    if element.text.trim().is_empty() {
        return Err(element.error("holds no delays"));
    }
    element.text.split_whitespace().map(value).collect()
}

pub(super) fn seconds(element: &Element, value: f64) -> Result<f64> {
    if value.abs() > MOST_SECONDS {
        return Err(element.error(format!("has a time of {value} seconds; write 1 ns as 1e-9")));
    }
    Ok(value)
}

impl Meta {
    fn read(meta: &Element) -> Result<Self> {
        Ok(Self { name: text(meta, "name")?, value: meta.text.trim().to_owned(), line: meta.line })
    }
}
