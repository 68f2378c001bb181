//! Hierarchical netlists as plain data. The `verilog` and `yosys_json` readers each add the modules
//! of a file to one [`Modules`]. `nextpnr_routes` reads only the routes of a JSON, for drawing,
//! and `rtl_source` the lines that a netlist points to.

pub mod nextpnr_routes;
pub mod rtl_source;
pub mod verilog;
pub mod yosys_json;

use std::ops::Range;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::symbols::{Symbol, SymbolMap, Symbols};
use crate::error::{Error, Result};

/// The most bits in one bus or one expression.
pub const MAX_WIDTH: usize = 1 << 20;

/// The parameter that marks a gate primitive which states a delay of its own.
pub const DELAYED_GATE: &str = "#";

#[derive(Clone, Debug, Default)]
pub struct Modules {
    pub symbols: Symbols,
    pub list: Vec<Module>,
}

impl Modules {
    /// The modules, and the types of their instances.
    pub fn type_names(&self) -> Vec<&str> {
        let mut seen = SymbolMap::default();
        let instances = self.list.iter().flat_map(|it| &it.instances).map(|it| it.cell_type);
        let all = self.list.iter().map(|it| it.name).chain(instances);
        all.filter(|&it| seen.set(it, Some(())).is_none()).map(|it| &self.symbols[it]).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: Symbol,
    pub file: PathBuf,
    pub marked_top: bool,
    /// Set if the body is not structural Verilog. Such a module can still declare a cell's ports.
    pub not_structural: Option<Error>,
    /// The names in a body that is not structural. Some may be modules that it instantiates.
    pub mentions: Vec<Symbol>,
    /// Whether a `specify` block gives it paths or checks.
    pub specifies_timing: bool,
    pub run: Option<NextpnrRun>,
    pub signals: Vec<Signal>,
    pub ports: Vec<Port>,
    pub instances: Vec<Instance>,
    /// The instances that stand for an array, until elaboration expands them.
    pub arrays: Vec<(u32, BusRange)>,
    pub connections: Vec<Connection>,
    /// Ordered by instance.
    pub parameters: Vec<Parameter>,
    /// The bits of all the connections, which hold ranges of this list.
    pub bits: Vec<Bit>,
    /// Pairs of bits that an `assign` makes one net, or a bit and its constant.
    pub joins: Vec<(Bit, Bit)>,
    /// Every bit's number is below this.
    pub bit_count: u32,
    /// The `src` attribute of an instance or a signal, by its name.
    pub sources: FxHashMap<Symbol, Symbol>,
    /// The `hdlname` attribute of a signal: its instances and its name, with spaces between.
    pub hdl_names: FxHashMap<Symbol, Symbol>,
    /// The other attributes of an instance or a signal, each with its value.
    pub attributes: FxHashMap<Symbol, Vec<(Symbol, Symbol)>>,
}

/// The settings that nextpnr keeps in a routed netlist.
#[derive(Clone, Debug, Default)]
pub struct NextpnrRun {
    /// The FPGA part that the design was placed on.
    pub part: String,
    /// `--freq` or its default, in MHz, with its line.
    pub target: Option<(f64, usize)>,
    /// The PCF or LPF that it read, as its command line named it.
    pub constraint_file: Option<String>,
}

/// One wire of a module, or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bit(pub u32);

impl Bit {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    /// `x` or `z`: no connection.
    pub const OPEN: Self = Self(2);
    pub const FIRST_WIRE: u32 = 3;

    pub fn is_wire(self) -> bool {
        self.0 >= Self::FIRST_WIRE
    }

    pub fn constant(self) -> Option<bool> {
        (self.0 < Self::OPEN.0).then_some(self == Self::ONE)
    }
}

/// The indices of a bus as declared, `[left:right]`. The right one is the least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusRange {
    pub left: i32,
    pub right: i32,
}

impl BusRange {
    pub fn new(left: i32, right: i32) -> Result<Self> {
        let bounds = Self { left, right };
        if bounds.width() > MAX_WIDTH {
            return Err(Error::new(format!("[{left}:{right}] is wider than {MAX_WIDTH} bits")));
        }
        Ok(bounds)
    }

    pub fn width(self) -> usize {
        self.left.abs_diff(self.right) as usize + 1
    }

    /// The bus's indices, the least significant first.
    pub fn indices(self) -> impl Iterator<Item = i32> {
        let step = if self.left < self.right { -1 } else { 1 };
        (0..self.width() as i32).map(move |offset| self.right + step * offset)
    }

    /// The position of `index`, counted from the least significant bit.
    pub fn offset(self, index: i32) -> Option<u32> {
        let inside = self.left.min(self.right) <= index && index <= self.left.max(self.right);
        inside.then(|| index.abs_diff(self.right))
    }

    /// Splits `name[3:0]` or `name[3]`.
    pub fn split(text: &str) -> Option<(&str, Self)> {
        let (name, inside) = text.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = inside.split_once(':').unwrap_or((inside, inside));
        Some((name, Self::new(left.trim().parse().ok()?, right.trim().parse().ok()?).ok()?))
    }
}

/// A named wire or bus. Its bits are numbered on from `first`, the least significant first.
#[derive(Clone, Copy, Debug)]
pub struct Signal {
    pub name: Symbol,
    pub bounds: Option<BusRange>,
    pub first: u32,
}

impl Signal {
    pub fn width(&self) -> usize {
        self.bounds.map_or(1, BusRange::width)
    }

    pub fn bits(&self) -> impl Iterator<Item = Bit> + use<> {
        (self.first..self.first + self.width() as u32).map(Bit)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PortDirection {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub name: Symbol,
    /// `None` only in a module that is not structural.
    pub declared: Option<(PortDirection, Signal)>,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Symbol,
    pub cell_type: Symbol,
    pub connections: Range<u32>,
    pub tile: Option<(u16, u16)>,
    /// The line in the file, or zero if the format has no useful lines.
    pub line: u32,
}

#[derive(Clone, Debug)]
pub struct Connection {
    /// `None` for a connection by position.
    pub port: Option<Symbol>,
    pub direction: Option<PortDirection>,
    /// A range of [`Module::bits`], the least significant first.
    pub bits: Range<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub instance: u32,
    pub name: Symbol,
    pub value: Value,
}

/// A parameter's value. Any other, such as a RAM's contents, is not kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    Number(u64),
    Text(Symbol),
}

impl Module {
    pub fn new(name: Symbol, file: PathBuf) -> Self {
        Self {
            name,
            file,
            marked_top: false,
            not_structural: None,
            mentions: Vec::new(),
            specifies_timing: false,
            arrays: Vec::new(),
            attributes: FxHashMap::default(),
            run: None,
            signals: Vec::new(),
            ports: Vec::new(),
            instances: Vec::new(),
            connections: Vec::new(),
            parameters: Vec::new(),
            bits: Vec::new(),
            joins: Vec::new(),
            bit_count: Bit::FIRST_WIRE,
            sources: FxHashMap::default(),
            hdl_names: FxHashMap::default(),
        }
    }

    pub fn add_signal(&mut self, name: Symbol, bounds: Option<BusRange>) -> Signal {
        let signal = Signal { name, bounds, first: self.bit_count };
        self.bit_count += signal.width() as u32;
        self.signals.push(signal);
        signal
    }

    pub fn is_empty(&self) -> bool {
        self.instances.is_empty() && self.joins.is_empty()
    }

    pub fn connections_of(&self, instance: &Instance) -> &[Connection] {
        &self.connections[instance.connections.start as usize..instance.connections.end as usize]
    }

    pub fn bits_of(&self, connection: &Connection) -> &[Bit] {
        &self.bits[connection.bits.start as usize..connection.bits.end as usize]
    }

    pub fn parameters_of(&self, instance: u32) -> &[Parameter] {
        let rest = &self.parameters[self.parameters.partition_point(|it| it.instance < instance)..];
        &rest[..rest.iter().take_while(|it| it.instance == instance).count()]
    }

    pub fn error_at(&self, instance: &Instance, cause: String) -> Error {
        match instance.line {
            0 => Error::in_file(&self.file, cause),
            line => Error::at(&self.file, line as usize, cause),
        }
    }
}
