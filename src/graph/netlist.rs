//! Cells, pins, nets and ports: what constraints and reports name. The engine reads the ports, each
//! pin's cell and net, and names for its messages. Propagation needs only pin ids.

use super::rtl::Origins;
use super::{Hierarchy, ModulePinId, NameId, Names};
use crate::id::{IdVec, define_id};

define_id!(CellId);
define_id!(PinId);
define_id!(NetId);

#[derive(Clone, Debug, Default)]
pub struct Netlist {
    pub name: String,
    pub naming: Naming,
    pub names: Names,
    pub cells: IdVec<CellId, Cell>,
    pub pins: IdVec<PinId, Pin>,
    pub nets: IdVec<NetId, NameId>,
    /// Other names of nets.
    pub aliases: Vec<(NameId, NetId)>,
    /// An inout port is listed twice under one name, as an input and as an output, with a pin each.
    pub ports: Vec<Port>,
    pub hierarchy: Hierarchy,
    pub origins: Origins,
}

/// How a pin's name is joined to its cell's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    /// `instance/PIN`
    #[default]
    Slash,
    /// `block.port[bit]`
    Dot,
}

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub name: NameId,
    /// The model or library cell, such as `.names` or `ICESTORM_LC`.
    pub kind: NameId,
    pub role: CellRole,
    pub place: Option<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellRole {
    /// Counts towards a path's LUT depth.
    Lut,
    Pad,
    Other,
}

/// A tile of the die.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub x: u16,
    pub y: u16,
}

/// Two pins may share a name: a RAM input that ends one path can start another inside the RAM.
#[derive(Clone, Copy, Debug)]
pub struct Pin {
    /// `None` for a port that has no pad cell; `name` is then the port's. A spliced module pin
    /// has no cell either.
    pub cell: Option<CellId>,
    pub name: NameId,
    pub net: Option<NetId>,
    pub role: PinRole,
}

/// A pin as its net sees it, so an input port is a driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinRole {
    Driver,
    /// A driver that starts a clock whatever lies behind it, such as a PLL output.
    ClockDriver,
    Load,
    /// A load that expects a clock: of a register, a clock buffer or a PLL.
    ClockLoad,
}

impl PinRole {
    pub fn drives(self) -> bool {
        matches!(self, Self::Driver | Self::ClockDriver)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub name: NameId,
    pub pin: PinId,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

impl Netlist {
    pub fn pin_name(&self, pin: PinId) -> String {
        let mut name = String::new();
        self.push_pin_name(pin, &mut name);
        name
    }

    pub fn push_pin_name(&self, pin: PinId, out: &mut String) {
        let pin = &self.pins[pin];
        if let Some(cell) = pin.cell {
            out.push_str(self.cell_name(cell));
            out.push(match self.naming {
                Naming::Slash => '/',
                Naming::Dot => '.',
            });
        }
        out.push_str(&self.names[pin.name]);
    }

    pub fn push_module_pin_name(&self, pin: ModulePinId, out: &mut String) {
        let pin = &self.hierarchy.pins[pin];
        out.extend([
            &self.names[self.hierarchy.modules[pin.module].name],
            "/",
            &self.names[pin.name],
        ]);
    }

    pub fn cell_name(&self, cell: CellId) -> &str {
        &self.names[self.cells[cell].name]
    }

    pub fn net_name(&self, net: NetId) -> &str {
        &self.names[self.nets[net]]
    }

    pub fn cell_of(&self, pin: PinId) -> Option<&Cell> {
        self.pins[pin].cell.map(|cell| &self.cells[cell])
    }

    pub fn ports_of(&self, direction: Direction) -> impl Iterator<Item = &Port> {
        self.ports.iter().filter(move |port| port.direction == direction)
    }
}
