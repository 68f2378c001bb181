//! Reads whole clusters from one chunk of a `.net` file.

use std::borrow::Cow;

use memchr::memmem;

use super::cache::TextCache;
use super::drivers::{PinDriver, PinDrivers};
use super::tags::{BlockHeader, BlockStep, TagCache, mismatch, name_attribute, unexpected};
use super::{Atom, AtomPin, Cluster, EdgeRange, Ipin, NetLink, Opin, Packing};
use crate::error::Error;
use crate::formats::bytes::words;
use crate::formats::chunks::{Chunk, ChunkError, ChunkedFormat, Parsed};
use crate::formats::input::decode;
use crate::formats::vtr::arch::{ArchPort, PortKind};
use crate::formats::vtr::pb_graph::{BlockType, EdgeId, ModePin, PbGraph, PbGraphMode, TypeId};
use crate::formats::vtr::pin_list;
use crate::formats::xml::scan::{Scanner, XmlTag};
use crate::time::EarlyLate;

pub struct NetFormat<'a> {
    pb_graph: &'a PbGraph,
    /// The names that only top-level types have. An `instance` with one is a place to split the
    /// file.
    markers: Vec<&'a [u8]>,
}

impl<'a> NetFormat<'a> {
    pub fn new(pb_graph: &'a PbGraph) -> Self {
        let is_unique =
            |name: &&str| pb_graph.types.iter().filter(|it| it.name == *name).count() == 1;
        let names = pb_graph.roots.iter().map(|&root| pb_graph.types[root].name.as_str());
        Self { pb_graph, markers: names.filter(is_unique).map(str::as_bytes).collect() }
    }
}

#[derive(Default)]
pub struct Scratch {
    drivers: PinDrivers,
    steps: TagCache,
    /// The child that the rest of a `<block>` tag names, by the first terminal of the parent's
    /// mode.
    children: TextCache<ChildInstance>,
    /// The pin that a word such as `clb.I[3]->xbar` names, by the first terminal of the mode.
    sources: TextCache<ModePin>,
    /// The connections that a port's whole text lists, by the port's first terminal.
    ports: TextCache<Box<[PinConnection]>>,
    connections: Vec<PinConnection>,
    /// The cluster's atom inputs: the index in [`Packing::pins`], and the pb pin.
    loads: Vec<(u32, u32)>,
    /// The atom's physical pins with their logical ones; `None` for a pin that it does not use.
    rotations: Vec<(u16, Option<u16>)>,
}

/// A child, as its header names it.
#[derive(Clone, Copy)]
struct ChildInstance {
    kind: TypeId,
    first: ModePin,
    /// `None` if the header names none.
    mode: Option<usize>,
}

/// The driver of one pin of a block, relative to the mode so that it holds for any instance.
#[derive(Clone, Copy)]
struct PinConnection {
    pin: u32,
    from: u32,
    edge: EdgeId,
    has_delay: bool,
}

impl ChunkedFormat for NetFormat<'_> {
    type Output = Packing;
    type Scratch = Scratch;

    fn last_boundary(&self, text: &[u8]) -> Option<usize> {
        let marked = memmem::rfind_iter(text, b"instance=").find(|&at| {
            let value = text.get(at + "instance=\"".len()..).unwrap_or_default();
            self.markers
                .iter()
                .any(|name| value.starts_with(name) && value.get(name.len()) == Some(&b'['))
        });
        memchr::memrchr(b'<', &text[..marked?])
    }

    fn parse(&self, scratch: &mut Scratch, chunk: &Chunk) -> Parsed<Packing> {
        let scanner = Scanner::new(chunk.text);
        let mut parser =
            Parser { pb_graph: self.pb_graph, scanner, scratch, out: Packing::default() };
        if chunk.offset == 0 {
            parser.root()?;
        }
        loop {
            let whole = parser.scanner.position();
            if !parser.top_level(chunk.offset).map_err(|error| error.item_starts_at(whole))? {
                return Ok(parser.out);
            }
        }
    }

    fn append(all: &mut Packing, piece: Packing) {
        all.append(piece);
    }
}

struct Parser<'a> {
    pb_graph: &'a PbGraph,
    scanner: Scanner<'a>,
    scratch: &'a mut Scratch,
    out: Packing,
}

/// A block in the mode that it is used in.
#[derive(Clone, Copy)]
struct ActiveMode<'a> {
    owner: &'a BlockType,
    mode: &'a PbGraphMode,
    first_pb_pin: u32,
}

/// A block whose content is being read.
struct OpenBlock<'a> {
    kind: &'a BlockType,
    first_pb_pin: u32,
    /// Its parent, and the terminal of its first pin there. `None` for a cluster.
    outside: Option<(ActiveMode<'a>, u32)>,
    /// `None` for a primitive.
    inside: Option<ActiveMode<'a>>,
    is_atom: bool,
}

impl<'a> Parser<'a> {
    fn root(&mut self) -> Parsed<()> {
        let XmlTag::Open(b"block") = self.scanner.tag()?.ok_or_else(ChunkError::truncated)? else {
            return Err(self.scanner.error("expected the <block> that starts a packed netlist"));
        };
        self.out.name = name_attribute(&mut self.scanner)?.into_owned();
        Ok(())
    }

    /// Reads one child of the root, or its end. Returns whether there was any.
    fn top_level(&mut self, chunk_offset: u64) -> Parsed<bool> {
        match self.scanner.tag()? {
            None => return Ok(false),
            Some(_) if self.out.end.is_some() => {
                return Err(self.scanner.error("a tag stands after the end of the netlist"));
            }
            Some(XmlTag::Close(b"block")) => {
                self.out.end = Some(chunk_offset + self.scanner.position() as u64)
            }
            Some(XmlTag::Close(_)) => {
                return Err(self.scanner.error("malformed XML: stray end tag"));
            }
            Some(XmlTag::Open(b"block")) => self.cluster(chunk_offset)?,
            Some(XmlTag::Open(list @ (b"inputs" | b"outputs" | b"clocks"))) => {
                self.scanner.skip_element(list)?
            }
            Some(XmlTag::Open(other)) => return Err(unexpected(&self.scanner, other)),
        }
        Ok(true)
    }

    fn cluster(&mut self, chunk_offset: u64) -> Parsed<()> {
        let start = self.scanner.position();
        let header = BlockHeader::read(&mut self.scanner, None)?;

        let kind = self.pb_graph.root_named(&header.kind).ok_or_else(|| {
            self.mismatch(format_args!("the architecture has no block `{}`", header.kind))
        })?;
        self.scratch.drivers.start(&self.pb_graph.types[kind]);
        self.scratch.loads.clear();
        let first_ipin = self.out.ipins.len() as u32;
        let mode = self.mode(kind, header.mode.as_deref().unwrap_or("default"))?;
        self.block(header.name, (kind, mode), 0, None)?;
        self.trace_cluster(&self.pb_graph.types[kind])
            .map_err(|cause| ChunkError::at(start, Error::new(cause)))?;
        let ipins = first_ipin..self.out.ipins.len() as u32;
        self.out.cluster_names.push(&self.scanner.unescape(header.name)?);
        self.out.clusters.push(Cluster { kind, offset: chunk_offset + start as u64, ipins });
        Ok(())
    }

    fn child(&mut self, scope: ActiveMode<'a>) -> Parsed<()> {
        let name = self.scanner.attribute_as(b"name=\"")?;
        let rest = self.scanner.peek_tag();
        let (name, child) =
            match name.zip(self.scratch.children.get(scope.mode.first_terminal, rest)) {
                Some((name, &child)) => {
                    self.scanner.pass_tag(rest);
                    (name, child)
                }
                None => self.parse_child(scope, name, rest)?,
            };
        let mode = match child.mode {
            Some(mode) => mode,
            None if name == b"open" => return self.scanner.skip(b"block"),
            None => self.mode(child.kind, "default")?,
        };
        let outside = Some((scope, child.first.terminal));
        self.block(name, (child.kind, mode), scope.first_pb_pin + child.first.pb_pin, outside)
    }

    #[cold]
    fn parse_child(
        &mut self,
        scope: ActiveMode,
        name: Option<&'a [u8]>,
        rest: &[u8],
    ) -> Parsed<(&'a [u8], ChildInstance)> {
        let start = self.scanner.position();
        let header = BlockHeader::read(&mut self.scanner, name)?;
        let (kind, copy) = (&header.kind, header.copy);
        let child = self.pb_graph.child_named(scope.mode, kind).filter(|child| copy < child.count);
        let child = child.ok_or_else(|| {
            let owner = &scope.owner.name;
            self.mismatch(format_args!("the architecture's `{owner}` has no `{kind}[{copy}]`"))
        })?;
        let mode = header.mode.map(|name| self.mode(child.kind, &name)).transpose()?;
        let instance =
            ChildInstance { kind: child.kind, first: self.pb_graph.first_pin(child, copy), mode };
        if name.is_some() && self.scanner.since(start) == rest {
            self.scratch.children.insert(scope.mode.first_terminal, rest, usize::MAX, || instance);
        }
        Ok((header.name, instance))
    }

    /// The recursion follows the architecture's nesting, which its reader bounds.
    fn block(
        &mut self,
        name: &[u8],
        (id, mode): (TypeId, usize),
        first_pb_pin: u32,
        outside: Option<(ActiveMode<'a>, u32)>,
    ) -> Parsed<()> {
        let kind = &self.pb_graph.types[id];
        let is_used = name != b"open";
        let inside =
            kind.modes.get(mode).map(|mode| ActiveMode { owner: kind, mode, first_pb_pin });
        let block =
            OpenBlock { kind, first_pb_pin, outside, inside, is_atom: is_used && inside.is_none() };
        self.out.used_logic_cells += usize::from(is_used && kind.is_logic_cell);
        let first_pin = self.out.pins.len();
        self.scratch.rotations.clear();
        let mut step = BlockStep::Start;
        loop {
            step = self.scratch.steps.next(&mut self.scanner, id, kind, step)?;
            match step {
                BlockStep::Port(port, _) => self.port(&block, kind.ports.nth(port.into()))?,
                BlockStep::Rotation(port, _) => {
                    self.rotations(kind, kind.ports.nth(port.into()))?
                }
                BlockStep::Parameters => self.parameters()?,
                BlockStep::Child => {
                    self.child(inside.ok_or_else(|| unexpected(&self.scanner, b"block"))?)?
                }
                BlockStep::End if block.is_atom => {
                    return self.finish_atom(name, id, first_pb_pin, first_pin);
                }
                BlockStep::End | BlockStep::Start => return Ok(()),
            }
        }
    }

    /// The index of a mode. A primitive has none, and takes any name.
    #[inline]
    fn mode(&self, kind: TypeId, name: &str) -> Parsed<usize> {
        let kind = &self.pb_graph.types[kind];
        match (&kind.modes[..], kind.modes.iter().position(|mode| mode.name == name)) {
            ([], _) => Ok(0),
            (_, Some(mode)) => Ok(mode),
            ([_], _) if name == "default" || name == kind.name => Ok(0),
            _ => Err(self.mismatch(format_args!("`{}` has no mode `{name}`", kind.name))),
        }
    }

    fn finish_atom(&mut self, name: &[u8], kind: TypeId, pb_pin: u32, first: usize) -> Parsed<()> {
        let pins = &mut self.out.pins;
        for &(physical, logical) in &self.scratch.rotations {
            let is_that_input = |pin: &AtomPin| pin.physical == physical && pin.link == UNTRACED;
            match (pins[first..].iter().position(is_that_input), logical) {
                (Some(index), Some(logical)) => pins[first + index].logical = logical,
                (Some(index), None) => drop(pins.remove(first + index)),
                (None, None) => {}
                (None, Some(_)) => return Err(self.scanner.error("an open pin has a rotation")),
            }
        }
        for (index, pin) in pins.iter().enumerate().skip(first) {
            match pin.link {
                NetLink::Drives(_) => self.out.drivers.push(index as u32),
                _ => self.scratch.loads.push((index as u32, pb_pin + u32::from(pin.physical))),
            }
        }
        let cluster = self.out.clusters.len() as u32;
        self.out.atoms.push(Atom { kind, cluster, pins: first as u32..pins.len() as u32 });
        self.out.atom_names.push(&self.name(name)?);
        Ok(())
    }

    fn parameters(&mut self) -> Parsed<()> {
        while let Some(tag) = self.scanner.child(b"parameters")? {
            let (name, value) = (name_attribute(&mut self.scanner)?, self.scanner.text(tag)?);
            let value = self.scanner.unescape(&value)?;
            let atom = self.out.atoms.len() as u32;
            self.out.parameters.push((atom, name.into(), value.trim().into()));
        }
        Ok(())
    }

    #[inline(always)]
    fn port(&mut self, block: &OpenBlock<'a>, (first, port): (u32, &ArchPort)) -> Parsed<()> {
        let text = self.scanner.text(b"port")?;
        let side = match port.kind {
            PortKind::Output => block.inside.map(|scope| (scope, scope.mode.first_terminal)),
            _ => block.outside,
        };
        let Some((scope, terminal)) = side else { return self.nets(block, (first, port), &text) };
        let connections: &[PinConnection] = match self.scratch.ports.get(terminal + first, &text) {
            Some(known) => known,
            None => {
                self.parse_port(block.kind, (first, port), (scope, terminal), &text)?;
                &self.scratch.connections
            }
        };
        for &PinConnection { pin, from, edge, has_delay } in connections {
            let driver = PinDriver::Edge { from: scope.first_pb_pin + from, edge, has_delay };
            if !self.scratch.drivers.set(block.first_pb_pin + pin, driver) {
                return Err(self.scanner.error(LISTED_TWICE));
            }
            if block.is_atom {
                self.out.pins.push(atom_pin(pin, UNTRACED));
            }
        }
        Ok(())
    }

    /// Calls `take` with each pin of a port and its word.
    #[inline(always)]
    fn each_word(
        &mut self,
        kind: &BlockType,
        (first, port): (u32, &ArchPort),
        text: &[u8],
        mut take: impl FnMut(&mut Self, u32, &[u8]) -> Parsed<()>,
    ) -> Parsed<()> {
        let mut count = 0;
        for word in words(text) {
            if count < port.pins {
                take(self, first + count, word)?;
            }
            count += 1;
        }
        if count != port.pins {
            let (kind, name, pins) = (&kind.name, &port.name, port.pins);
            return Err(self.mismatch(format_args!("`{kind}.{name}` has {pins} pins, not {count}")));
        }
        Ok(())
    }

    /// Parses a port's connections into `scratch.connections`, and caches them.
    fn parse_port(
        &mut self,
        kind: &BlockType,
        port: (u32, &ArchPort),
        (scope, terminal): (ActiveMode, u32),
        text: &[u8],
    ) -> Parsed<()> {
        self.scratch.connections.clear();
        self.each_word(kind, port, text, |parser, pin, word| {
            if word != b"open" {
                let (from, edge) = parser.edge(scope, terminal + pin, word)?;
                let has_delay = parser.pb_graph.edges.delay(edge) != EarlyLate::ZERO;
                parser.scratch.connections.push(PinConnection { pin, from, edge, has_delay });
            }
            Ok(())
        })?;
        let Scratch { ports, connections, .. } = self.scratch;
        // Few are kept, since the text of a port behind a crossbar hardly ever repeats.
        ports.insert(terminal + port.0, text, 128, || connections[..].into());
        Ok(())
    }

    fn rotations(&mut self, kind: &BlockType, (first, port): (u32, &ArchPort)) -> Parsed<()> {
        let text = self.scanner.text(b"port_rotation_map")?;
        self.each_word(kind, (first, port), &text, |parser, pin, word| {
            let logical = parser.scanner.number(word).filter(|&logical| logical < port.pins);
            if logical.is_none() && word != b"open" {
                let cause = format!("`{}` is not a pin of the port", decode(word));
                return Err(parser.scanner.error(cause));
            }
            parser.scratch.rotations.push((pin as u16, logical.map(|bit| (first + bit) as u16)));
            Ok(())
        })
    }

    /// A port that names nets: an input of the cluster, or an output of a primitive.
    fn nets(&mut self, block: &OpenBlock, port: (u32, &ArchPort), text: &[u8]) -> Parsed<()> {
        let is_output = port.1.kind == PortKind::Output;
        self.each_word(block.kind, port, text, |parser, pin, word| {
            if word == b"open" || is_output && !block.is_atom {
                return Ok(());
            }
            let link = parser.net(is_output, pin, word)?;
            if !parser.scratch.drivers.set(block.first_pb_pin + pin, PinDriver::Net(link)) {
                return Err(parser.scanner.error(LISTED_TWICE));
            }
            if block.is_atom {
                parser.out.pins.push(atom_pin(pin, if is_output { link } else { UNTRACED }));
            }
            Ok(())
        })
    }

    /// Records a net's name, at an atom's output or at an IPIN.
    fn net(&mut self, is_driven: bool, pin: u32, word: &[u8]) -> Parsed<NetLink> {
        let name = self.name(word)?;
        if is_driven {
            self.out.net_names.push(&name);
            return Ok(NetLink::Drives(self.out.net_names.len() as u32 - 1));
        }
        self.out.ipin_names.push(&name);
        self.out.ipins.push(Ipin { cluster: self.out.clusters.len() as u32, pin });
        Ok(NetLink::Ipin(self.out.ipins.len() as u32 - 1))
    }

    /// The pb pin that a word names in `scope`, and the edge from there to `terminal`.
    #[inline(always)]
    fn edge(&mut self, scope: ActiveMode, terminal: u32, word: &[u8]) -> Parsed<(u32, EdgeId)> {
        let from = match self.scratch.sources.get(scope.mode.first_terminal, word) {
            Some(&from) => from,
            None => self.parse_source(scope, word)?,
        };
        match self.pb_graph.edges.between(from.terminal, terminal) {
            Some(edge) => Ok((from.pb_pin, edge)),
            None => Err(self.mismatch(format_args!(
                "`{}` has no connection from `{}` to this pin",
                scope.owner.name,
                self.scanner.unescape(word)?
            ))),
        }
    }

    #[cold]
    fn parse_source(&mut self, scope: ActiveMode, word: &[u8]) -> Parsed<ModePin> {
        let text = self.scanner.unescape(word)?;
        let malformed = || self.scanner.error(format!("`{text}` is not `block.port[bit]->link`"));
        let (pin, _) = text.split_once("->").ok_or_else(malformed)?;
        let [range] = pin_list::parse(pin).map_err(|_| malformed())?[..] else {
            return Err(malformed());
        };
        let mode_pins = self.pb_graph.mode_pins(scope.owner, scope.mode, &range);
        let [mode_pin] = mode_pins.map_err(|error| self.mismatch(error.cause()))?[..] else {
            return Err(malformed());
        };
        self.scratch.sources.insert(scope.mode.first_terminal, word, usize::MAX, || mode_pin);
        Ok(mode_pin)
    }

    /// Traces each atom input and each OPIN back to an atom output or an IPIN.
    fn trace_cluster(&mut self, kind: &BlockType) -> Result<(), &'static str> {
        for index in 0..self.scratch.loads.len() {
            let (pin, pb_pin) = self.scratch.loads[index];
            let traced = self.scratch.drivers.trace(pb_pin, &mut self.out.edges);
            let (root, edges) = traced.ok_or("a primitive's input in this block has no source")?;
            let pin = &mut self.out.pins[pin as usize];
            pin.edges = edges;
            pin.link = if let NetLink::Drives(net) = root { NetLink::Local(net) } else { root };
        }
        let cluster = self.out.clusters.len() as u32;
        for (first, port) in kind.ports.iter().filter(|(_, port)| port.kind == PortKind::Output) {
            for pin in first..first + port.pins {
                if let Some((NetLink::Drives(net), edges)) =
                    self.scratch.drivers.trace(pin, &mut self.out.edges)
                {
                    self.out.opins.push(Opin { cluster, pin, net, edges });
                }
            }
        }
        Ok(())
    }

    /// The name of an atom or net. The keyword `open` is recognized only as plain text.
    fn name<'b>(&self, raw: &'b [u8]) -> Parsed<Cow<'b, str>> {
        let name = Some(self.scanner.unescape(raw)?).filter(|name| name != "open");
        name.ok_or_else(|| self.scanner.error("write `open` without character references"))
    }

    fn mismatch(&self, cause: impl std::fmt::Display) -> ChunkError {
        mismatch(&self.scanner, cause)
    }
}

/// A placeholder for an input's link, until its cluster has been traced.
const UNTRACED: NetLink = NetLink::Local(0);
const LISTED_TWICE: &str = "a block or port is listed twice";

#[inline]
fn atom_pin(pin: u32, link: NetLink) -> AtomPin {
    AtomPin { physical: pin as u16, logical: pin as u16, link, edges: EdgeRange::default() }
}
