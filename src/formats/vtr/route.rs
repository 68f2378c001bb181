//! A `.route` file: a tree of routing-graph nodes for each net.

use std::ops::Range;
use std::path::Path;

use memchr::memmem;
use rustc_hash::FxHashMap;

use super::place::{Placement, array_size};
use crate::error::{Error, Result};
use crate::formats::bytes::{find, find_space, skip_space, words};
use crate::formats::chunks::{self, Chunk, ChunkError, ChunkedFormat, Parsed};
use crate::formats::input::{cut_short, decode, locate_in_file, with_hidden_cause};
use crate::formats::name_list::NameList;

/// How many pins are compared with the placement, to find the order of coordinates.
const PINS_COMPARED: usize = 256;

#[derive(Debug, Default)]
pub struct Routing {
    /// The width and height of the grid.
    pub size: Option<(u16, u16)>,
    pub names: NameList,
    pub nets: Vec<RoutedNet>,
    /// Net by net, each node after its parent.
    pub nodes: Vec<RouteNode>,
}

#[derive(Clone, Debug)]
pub struct RoutedNet {
    /// Its byte offset in the file.
    pub offset: u64,
    pub nodes: Range<usize>,
    /// For a global net, which is not routed: how many pins are listed.
    pub global_pins: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct RouteNode {
    /// Its id in the routing graph.
    pub id: u32,
    /// Its index minus its parent's; 0 for the root.
    pub to_parent: u32,
    /// The track, pin or class.
    pub index: u32,
    pub low: (u16, u16),
    pub high: (u16, u16),
    /// The routing graph's switch from its parent.
    pub switch: u16,
    pub layer: u8,
    pub kind: NodeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Source,
    Sink,
    OutputPin,
    InputPin,
    ChanX,
    ChanY,
    ChanZ,
    Mux,
}

impl NodeKind {
    const NAMES: [(Self, &'static str); 8] = [
        (Self::ChanX, "CHANX"),
        (Self::ChanY, "CHANY"),
        (Self::InputPin, "IPIN"),
        (Self::Sink, "SINK"),
        (Self::OutputPin, "OPIN"),
        (Self::Source, "SOURCE"),
        (Self::ChanZ, "CHANZ"),
        (Self::Mux, "MUX"),
    ];

    #[inline]
    pub fn from_name(name: &[u8]) -> Option<Self> {
        Self::NAMES.iter().find(|(_, known)| known.as_bytes() == name).map(|&(kind, _)| kind)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|&&(kind, _)| kind == self).map_or("", |(_, name)| name)
    }

    pub fn is_wire(self) -> bool {
        matches!(self, Self::ChanX | Self::ChanY | Self::ChanZ)
    }

    pub fn is_pin(self) -> bool {
        matches!(self, Self::InputPin | Self::OutputPin)
    }
}

impl RouteNode {
    /// How many tiles it spans.
    #[inline]
    pub fn length(&self) -> u32 {
        1 + u32::from(self.high.0.abs_diff(self.low.0))
            + u32::from(self.high.1.abs_diff(self.low.1))
    }
}

/// The index `at`, then those of the node's ancestors up to the root.
pub fn to_root(nodes: &[RouteNode], at: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(at), |&at| {
        (nodes[at].to_parent > 0).then(|| at - nodes[at].to_parent as usize)
    })
}

impl Routing {
    /// From June 2023 to August 2024, VPR wrote `(layer,x,y)` in place of `(x,y,layer)`. Only the
    /// placement tells the two apart.
    pub fn read(path: &Path, placement: &Placement) -> Result<Self> {
        let read = |is_layer_first| {
            chunks::read(path, &RouteFormat { is_layer_first }).map_err(with_hidden_cause)
        };
        let mut all = read(false)?;
        if all.looks_layer_first(placement) {
            all = read(true)?;
        }
        if all.size.is_none() {
            return Err(with_hidden_cause(Error::at(path, 1, "the file has no `Array size` line")));
        }
        Ok(all)
    }

    /// Whether more of the first pins lie on a placed block if their coordinates are rotated.
    fn looks_layer_first(&self, placement: &Placement) -> bool {
        let pins = self.nodes.iter().filter(|node| node.kind.is_pin()).take(PINS_COMPARED);
        let on_blocks = |place: fn(&RouteNode) -> [u16; 3]| {
            let is_placed = |at| placement.blocks.iter().any(|it| [it.x, it.y, it.layer] == at);
            pins.clone().filter(|node| is_placed(place(node))).count()
        };
        let top_layer = placement.blocks.iter().map(|block| block.layer).max().unwrap_or(0);
        pins.clone().all(|node| node.low.0 <= top_layer)
            && (pins.clone().any(|node| u16::from(node.layer) > top_layer)
                || on_blocks(|it| [it.low.1, it.layer.into(), it.low.0])
                    > on_blocks(|it| [it.low.0, it.low.1, it.layer.into()]))
    }

    /// An error at a net of the file that this was read from.
    pub fn error(&self, path: &Path, net: usize, cause: impl std::fmt::Display) -> Error {
        let error = Error::new(format!("net `{}` {cause}", &self.names[net]));
        locate_in_file(error, path, self.nets[net].offset)
    }

    pub fn net_of_node(&self, node: usize) -> usize {
        self.nets.partition_point(|net| net.nodes.end <= node)
    }
}

struct RouteFormat {
    is_layer_first: bool,
}

impl ChunkedFormat for RouteFormat {
    type Output = Routing;
    type Scratch = ();

    fn last_boundary(&self, text: &[u8]) -> Option<usize> {
        let is_net = |&at: &usize| text.get(at + 4).is_some_and(u8::is_ascii_whitespace);
        memmem::rfind_iter(text, b"\nNet").find(is_net).map(|at| at + 1)
    }

    fn parse(&self, (): &mut (), chunk: &Chunk) -> Parsed<Routing> {
        if !chunk.ends_at_boundary {
            return Err(ChunkError::truncated());
        }
        let mut parser = Parser::default();
        parser.out.nodes.reserve(chunk.text.len() / 64);
        let mut start = skip_space(chunk.text, 0);
        while start < chunk.text.len() {
            let mut line =
                Cursor { text: chunk.text, at: start, is_layer_first: self.is_layer_first };
            let taken = parser.line(&mut line, chunk.offset);
            let end = find(chunk.text, line.at, b'\n');
            match taken {
                Ok(()) => start = skip_space(chunk.text, end),
                Err(_) if end == chunk.text.len() => {
                    return Err(ChunkError::at(start, cut_short()));
                }
                Err(cause) => return Err(ChunkError::at(start, Error::new(cause))),
            }
        }
        let end = chunk.text.trim_ascii_end().len();
        parser.end_net().map_err(|cause| ChunkError::at(end, Error::new(cause)))?;
        Ok(parser.out)
    }

    fn append(all: &mut Routing, piece: Routing) {
        let base = all.nodes.len();
        all.size = all.size.or(piece.size);
        all.names.append(&piece.names);
        all.nodes.extend(piece.nodes);
        let shift = |net: RoutedNet| RoutedNet {
            nodes: net.nodes.start + base..net.nodes.end + base,
            ..net
        };
        all.nets.extend(piece.nets.into_iter().map(shift));
    }
}

#[derive(Default)]
struct Parser {
    out: Routing,
    /// The parent of the next node, and the switch between them. `None` between branches.
    tip: Option<(usize, u16)>,
    /// The last node that was listed.
    last: usize,
    /// This net's nodes by id, up to `indexed`. Only VPR 8's order of branches needs it.
    by_id: FxHashMap<u32, usize>,
    indexed: usize,
    has_pin_indices: bool,
}

type Taken = std::result::Result<(), String>;

impl Parser {
    #[inline]
    fn line(&mut self, line: &mut Cursor, chunk_offset: u64) -> Taken {
        let offset = chunk_offset + line.at as u64;
        if line.eat(b"Node:") {
            let node = line.node(&mut self.has_pin_indices);
            let (node, switch) = node.ok_or("expected `Node: id TYPE (x,y) ... Switch: id`")?;
            return self.node(node, switch);
        }
        let text = line.text[line.at..find(line.text, line.at, b'\n')].trim_ascii_end();
        line.at += text.len();
        match words(text).next().unwrap_or_default() {
            b"Net" => self.start_net(text, offset),
            b"Block" => self.global_pin(text),
            b"Array" => {
                self.out.size = Some(array_size(&decode(text)).map_err(|it| it.to_string())?);
                Ok(())
            }
            b"Placement_File:" | b"Routing:" | b"Used" | [b'#', ..] => Ok(()),
            _ => Err("this line is no part of a VPR routing".into()),
        }
    }

    fn start_net(&mut self, text: &[u8], offset: u64) -> Taken {
        self.end_net()?;
        let mut rest = words(text).skip(2);
        let (name, global_pins) = match (rest.next(), rest.next()) {
            (Some([b'(', name @ .., b')']), None | Some([b'#', ..])) => (name, None),
            (Some([b'(', name @ .., b')', b':']), Some(b"global")) => (name, Some(0)),
            _ => return Err("expected `Net number (name)`".into()),
        };
        let first = self.out.nodes.len();
        self.out.names.push(&decode(name));
        self.out.nets.push(RoutedNet { offset, nodes: first..first, global_pins });
        self.indexed = first;
        if !self.by_id.is_empty() {
            self.by_id = FxHashMap::default();
        }
        Ok(())
    }

    fn end_net(&self) -> Taken {
        match self.tip {
            Some(_) => Err("a branch stops before its sink; perhaps the file is cut short".into()),
            None => Ok(()),
        }
    }

    fn global_pin(&mut self, text: &[u8]) -> Taken {
        let pins = self.out.nets.last_mut().and_then(|net| net.global_pins.as_mut());
        *pins.ok_or("a block is listed outside a global net")? += 1;
        match memmem::rfind(text, b"class") {
            Some(at) if text[at..].contains(&b'.') => Ok(()),
            _ => Err("expected `Block name (#n) at (x,y), Pin class n.`".into()),
        }
    }

    /// `switch` leads to the next line's node, or is `None` at the end of a branch.
    #[inline]
    fn node(&mut self, node: RouteNode, switch: Option<u16>) -> Taken {
        let net = self.out.nets.last_mut().filter(|net| net.global_pins.is_none());
        let net = net.ok_or("a node is listed outside a routed net")?;
        let index = self.out.nodes.len();
        self.last = match self.tip {
            None if !net.nodes.is_empty() => self.branch_point(node.id)?,
            None if node.kind != NodeKind::Source => return Err("expected a SOURCE".into()),
            tip => {
                let (parent, switch) = tip.unwrap_or((index, 0));
                self.out.nodes.push(RouteNode {
                    to_parent: (index - parent) as u32,
                    switch,
                    ..node
                });
                net.nodes.end += 1;
                index
            }
        };
        self.tip = switch.filter(|_| node.kind != NodeKind::Sink).map(|switch| (self.last, switch));
        Ok(())
    }

    fn branch_point(&mut self, id: u32) -> std::result::Result<usize, String> {
        let nodes = &self.out.nodes;
        if self.by_id.is_empty()
            && let Some(found) = to_root(nodes, self.last).find(|&at| nodes[at].id == id)
        {
            return Ok(found);
        }
        self.by_id.extend((self.indexed..nodes.len()).map(|at| (nodes[at].id, at)));
        self.indexed = nodes.len();
        let unknown = || format!("a branch starts at node {id}, which is not yet in the tree");
        self.by_id.get(&id).copied().ok_or_else(unknown)
    }
}

/// A position in a line. Each method first skips blanks, and none moves past the line's end.
struct Cursor<'a> {
    text: &'a [u8],
    at: usize,
    is_layer_first: bool,
}

impl<'a> Cursor<'a> {
    /// The rest of a `Node:` line, with the switch to the next node.
    #[inline]
    fn node(&mut self, has_pin_indices: &mut bool) -> Option<(RouteNode, Option<u16>)> {
        let id = self.number()?;
        let kind = NodeKind::from_name(self.word())?;
        let (low, layer) = self.point()?;
        let high = if self.eat(b"to") { self.point()?.0 } else { low };
        self.word().ends_with(b":").then_some(())?;
        let index = self.number()?;
        while !self.eat(b"Switch:") {
            self.word().first()?;
        }
        let switch = if self.eat(b"-1") { None } else { Some(self.number()?.try_into().ok()?) };
        if kind == NodeKind::Sink {
            // VPR 8 writes no pin indices. If earlier sinks had one, a sink without it is
            // truncated.
            let has_index =
                self.eat(b"Net_pin_index:") && (self.eat(b"-") | self.number().is_some());
            (has_index || !*has_pin_indices).then_some(())?;
            *has_pin_indices = has_index;
        }
        Some((RouteNode { id, to_parent: 0, index, low, high, switch: 0, layer, kind }, switch))
    }

    /// `(x,y)`, `(x,y,layer)` or `(layer,x,y)`
    #[inline(always)]
    fn point(&mut self) -> Option<((u16, u16), u8)> {
        self.eat(b"(").then_some(())?;
        let first = self.number()?;
        self.eat(b",").then_some(())?;
        let second = self.number()?;
        let [x, y, layer] = match self.eat(b",") {
            false => [first, second, 0],
            true if self.is_layer_first => [second, self.number()?, first],
            true => [first, second, self.number()?],
        };
        // A layer that is out of range may be a `y` that was read in the wrong order.
        let layer = layer.try_into().unwrap_or(u8::MAX);
        self.eat(b")").then_some(((x.try_into().ok()?, y.try_into().ok()?), layer))
    }

    #[inline(always)]
    fn skip_blanks(&mut self) {
        while matches!(self.text.get(self.at), Some(b' ' | b'\t')) {
            self.at += 1;
        }
    }

    #[inline(always)]
    fn eat(&mut self, expected: &[u8]) -> bool {
        self.skip_blanks();
        let found = self.text.get(self.at..self.at + expected.len()) == Some(expected);
        if found {
            self.at += expected.len();
        }
        found
    }

    #[inline(always)]
    fn word(&mut self) -> &'a [u8] {
        self.skip_blanks();
        let start = self.at;
        self.at = find_space(self.text, start);
        &self.text[start..self.at]
    }

    #[inline(always)]
    fn number(&mut self) -> Option<u32> {
        self.skip_blanks();
        let (start, mut number) = (self.at, 0u64);
        while let Some(digit @ 0..=9) = self.text.get(self.at).map(|byte| byte.wrapping_sub(b'0')) {
            number = number.wrapping_mul(10).wrapping_add(u64::from(digit));
            self.at += 1;
        }
        (1..=10).contains(&(self.at - start)).then(|| number.try_into().ok())?
    }
}
