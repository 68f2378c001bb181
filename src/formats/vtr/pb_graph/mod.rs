//! VPR's pb graph: the pins and interconnect of each `pb_type`, as tables to read a `.net` file
//! against.
//!
//! Pins are numbered in two ways. A *pb pin* is a pin's index within one cluster: a block's own
//! pins come first, then its children's, and different modes reuse the same numbers. A *terminal*
//! is a pin within one mode, shared by all instances of that mode. Edges join terminals.

mod classes;
mod edges;

use super::arch::{self, Annotation, Architecture, Meta, PbType};
use super::pin_list::{self, PinRange, Ports};
use crate::error::{Error, Result};
use crate::id::{IdVec, define_id};
pub use edges::{EdgeId, Edges, delay_table};

/// The most pins at all levels of one top-level block.
const MOST_PB_PINS: u32 = 1 << 22;
/// The most pins of one `pb_type`.
const MOST_PINS: u32 = u16::MAX as u32;

define_id!(TypeId);

#[derive(Debug, Default)]
pub struct PbGraph {
    pub types: IdVec<TypeId, BlockType>,
    pub roots: Vec<TypeId>,
    pub edges: Edges,
}

#[derive(Debug)]
pub struct BlockType {
    pub name: String,
    pub ports: Ports,
    pub modes: Vec<PbGraphMode>,
    pub primitive: Option<DeclaredPrimitive>,
    /// The number of its own pins and of those of everything in it.
    pub pb_pins: u32,
    /// Whether it is a logic cell: the outermost block in a CLB that holds LUTs and either has
    /// modes or holds them directly.
    pub is_logic_cell: bool,
    /// How many logic cells it is or can hold.
    pub logic_cells: u32,
}

#[derive(Debug)]
pub struct DeclaredPrimitive {
    pub model: String,
    /// The `pb_type`'s name in the architecture file, such as `lut6` for the implied child `lut`.
    pub declared_as: String,
    pub line: usize,
    pub timing: Vec<Annotation>,
    pub metadata: Vec<Meta>,
}

#[derive(Debug)]
pub struct PbGraphMode {
    pub name: String,
    /// The terminal of its owner's first pin.
    pub first_terminal: u32,
    pub children: Vec<Child>,
}

#[derive(Clone, Copy, Debug)]
pub struct Child {
    pub kind: TypeId,
    pub count: u32,
    first: ModePin,
}

/// A pin within a mode.
#[derive(Clone, Copy, Debug)]
pub struct ModePin {
    /// Counted from the first pb pin of the mode's owner.
    pub pb_pin: u32,
    pub terminal: u32,
}

impl ModePin {
    fn plus(self, pin: u32) -> Self {
        Self { pb_pin: self.pb_pin + pin, terminal: self.terminal + pin }
    }
}

impl PbGraph {
    /// Errors have a line but no file.
    pub fn new(arch: &Architecture) -> Result<Self> {
        let mut graph = Self::default();
        for block in &arch.blocks {
            let root = graph.add(block, None, Level::Top)?;
            graph.roots.push(root);
        }
        Ok(graph)
    }

    pub fn root_named(&self, name: &str) -> Option<TypeId> {
        self.roots.iter().copied().find(|&root| self.types[root].name == name)
    }

    #[inline]
    pub fn child_named<'a>(&self, mode: &'a PbGraphMode, name: &str) -> Option<&'a Child> {
        mode.children.iter().find(|child| self.types[child.kind].name == name)
    }

    /// The first pin of one copy of a child.
    #[inline]
    pub fn first_pin(&self, child: &Child, copy: u32) -> ModePin {
        let kind = &self.types[child.kind];
        ModePin {
            pb_pin: child.first.pb_pin + copy * kind.pb_pins,
            terminal: child.first.terminal + copy * kind.ports.pin_count(),
        }
    }

    /// The pins that `range` names in a mode of `owner`.
    pub fn mode_pins(
        &self,
        owner: &BlockType,
        mode: &PbGraphMode,
        range: &PinRange,
    ) -> Result<Vec<ModePin>> {
        if range.block == owner.name {
            let first = ModePin { pb_pin: 0, terminal: mode.first_terminal };
            return Ok(owner.ports.pins(range)?.map(|pin| first.plus(pin)).collect());
        }
        let (name, mode_name) = (range.block, &mode.name);
        let child = self.child_named(mode, name).ok_or_else(|| {
            Error::new(format!("`{}` has no `{name}` in mode `{mode_name}`", owner.name))
        })?;
        let copies = pin_list::indices(range.blocks, child.count)
            .ok_or_else(|| Error::new(format!("there are only {} of `{name}`", child.count)))?;
        let pins = self.types[child.kind].ports.pins(range)?;
        let firsts = copies.map(|copy| self.first_pin(child, copy));
        Ok(firsts.flat_map(|first| pins.clone().map(move |pin| first.plus(pin))).collect())
    }

    /// The recursion is as deep as the XML, which its reader bounds.
    fn add(&mut self, block: &PbType, made_from: Option<&str>, level: Level) -> Result<TypeId> {
        let too_large = || Error::new(format!("`{}` has too many pins", block.name));
        let is_logic_cell = level == Level::AboveCells && is_logic_cell(block);
        let mut kind = BlockType {
            name: block.name.clone(),
            ports: Ports::new(&block.ports),
            modes: Vec::new(),
            primitive: None,
            pb_pins: 0,
            is_logic_cell,
            logic_cells: u32::from(is_logic_cell),
        };
        kind.pb_pins = kind.ports.pin_count();
        if kind.pb_pins > MOST_PINS {
            return Err(too_large().or_line(block.line));
        }
        let implied = classes::implied_modes(block).map_err(|error| error.or_line(block.line))?;
        let inner = match level {
            Level::Top | Level::AboveCells if !is_logic_cell => Level::AboveCells,
            _ => Level::InCell,
        };
        for mode in implied.as_ref().unwrap_or(&block.modes) {
            let made_from = implied.as_ref().map(|_| block.name.as_str());
            let add = |child| self.add(child, made_from, inner);
            let children: Vec<_> = mode.children.iter().map(add).collect::<Result<_>>()?;
            let laid_out = self.lay_out(&mut kind, mode, &children);
            let laid_out = laid_out.ok_or_else(|| too_large().or_line(block.line))?;
            self.connect(&kind, &laid_out, mode, made_from.is_some())?;
            kind.modes.push(laid_out);
        }
        if let (Some(model), None) = (&block.model, implied) {
            kind.primitive = Some(DeclaredPrimitive {
                model: model.clone(),
                declared_as: made_from.unwrap_or(&block.name).to_owned(),
                line: block.line,
                timing: block.timing.clone(),
                metadata: block.metadata.clone(),
            });
        }
        Ok(self.types.push(kind))
    }

    /// Numbers the pins of a mode, and makes room for them in `owner`.
    fn lay_out(
        &mut self,
        owner: &mut BlockType,
        mode: &arch::PbMode,
        kinds: &[TypeId],
    ) -> Option<PbGraphMode> {
        let first_terminal = self.edges.terminal_count();
        let mut next =
            ModePin { pb_pin: 0, terminal: first_terminal }.plus(owner.ports.pin_count());
        let (mut children, mut logic_cells) = (Vec::new(), 0u32);
        for (block, &kind) in mode.children.iter().zip(kinds) {
            let child = Child { kind, count: block.count, first: next };
            let pb_pins = self.types[kind].pb_pins.checked_mul(block.count)?;
            next.pb_pin.checked_add(pb_pins).filter(|&end| end <= MOST_PB_PINS)?;
            next = self.first_pin(&child, block.count);
            logic_cells = logic_cells
                .saturating_add(self.types[kind].logic_cells.saturating_mul(block.count));
            children.push(child);
        }
        self.edges.add_terminals(next.terminal - first_terminal)?;
        owner.pb_pins = owner.pb_pins.max(next.pb_pin);
        owner.logic_cells = owner.logic_cells.max(logic_cells);
        Some(PbGraphMode { name: mode.name.clone(), first_terminal, children })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Top,
    AboveCells,
    InCell,
}

fn is_logic_cell(block: &PbType) -> bool {
    let mut children = block.modes.iter().flat_map(|mode| &mode.children);
    is_lut(block) || children.any(is_lut) || (block.modes.len() > 1 && holds_luts(block))
}

fn is_lut(block: &PbType) -> bool {
    block.model.as_deref() == Some(".names")
}

fn holds_luts(block: &PbType) -> bool {
    is_lut(block) || block.modes.iter().flat_map(|mode| &mode.children).any(holds_luts)
}
