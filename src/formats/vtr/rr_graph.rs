//! A routing graph in XML: its switches and segments, and the nodes that routes use.
//!
//! Its edges, which are most of the file, are skipped: a route names the switch of each edge that
//! it takes, and a node's capacitance already includes that of the unused switches.

use std::path::Path;

use memchr::memmem;

use super::arch::{MOST_FARADS, MOST_OHMS, MOST_SECONDS, SwitchKind};
use super::route::NodeKind;
use crate::error::{Error, Result};
use crate::formats::chunks::{self, Chunk, ChunkedFormat, Parsed};
use crate::formats::input::{cut_short, locate_in_file, parse_number};
use crate::formats::xml::scan::{Scanner, XmlTag};

#[derive(Debug, Default)]
pub struct RrGraph {
    pub switches: Vec<(u32, RrSwitch)>,
    pub segments: Vec<(u32, String)>,
    /// Sorted by id.
    pub nodes: Vec<RrNode>,
    is_closed: bool,
}

#[derive(Clone, Debug)]
pub struct RrSwitch {
    pub name: String,
    pub kind: SwitchKind,
    pub r: f64,
    pub c_in: f64,
    pub c_out: f64,
    pub c_internal: f64,
    pub delay: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct RrNode {
    pub id: u32,
    pub kind: Option<NodeKind>,
    pub low: (u16, u16),
    pub high: (u16, u16),
    pub r: f32,
    pub c: f32,
    pub segment: Option<u32>,
}

impl RrGraph {
    /// `wanted` are the ids of the nodes to keep, sorted.
    pub fn read(path: &Path, wanted: &[u32]) -> Result<Self> {
        let mut all = chunks::read(path, &RrFormat { wanted })?;
        if !all.is_closed {
            let error = cut_short().reworded(|it| format!("{it}: <rr_graph> is never closed"));
            return Err(locate_in_file(error, path, u64::MAX));
        }
        all.nodes.sort_unstable_by_key(|node| node.id);
        if let Some(twins) = all.nodes.windows(2).find(|pair| pair[0].id == pair[1].id) {
            return Err(Error::in_file(path, format!("node {} is listed twice", twins[0].id)));
        }
        Ok(all)
    }
}

struct RrFormat<'a> {
    wanted: &'a [u32],
}

impl ChunkedFormat for RrFormat<'_> {
    type Output = RrGraph;
    type Scratch = ();

    fn last_boundary(&self, text: &[u8]) -> Option<usize> {
        let starts_item = |&at: &usize| {
            let names = [&b"edge"[..], b"node", b"grid_loc"];
            let after = names.iter().find_map(|name| text[at + 1..].strip_prefix(*name));
            after.and_then(<[u8]>::first).is_some_and(u8::is_ascii_whitespace)
        };
        memchr::memrchr_iter(b'<', text).find(starts_item)
    }

    fn parse(&self, (): &mut (), chunk: &Chunk) -> Parsed<RrGraph> {
        let mut parser = Parser { scanner: Scanner::new(chunk.text), out: RrGraph::default() };
        if chunk.ends_at_boundary && holds_only_edges(chunk.text) {
            return Ok(parser.out);
        }
        loop {
            let whole = parser.scanner.position();
            if !parser.item(self.wanted).map_err(|error| error.item_starts_at(whole))? {
                return Ok(parser.out);
            }
        }
    }

    fn append(all: &mut RrGraph, piece: RrGraph) {
        all.switches.extend(piece.switches);
        all.segments.extend(piece.segments);
        all.nodes.extend(piece.nodes);
        all.is_closed |= piece.is_closed;
    }
}

/// Whether a chunk can be skipped unparsed. Another section can start only after `</rr_edges>`. A
/// chunk with a comment or declaration is parsed, since it may end inside one.
fn holds_only_edges(text: &[u8]) -> bool {
    text.starts_with(b"<edge")
        && memchr::memchr2(b'!', b'?', text).is_none()
        && memmem::find(text, b"</rr_").is_none()
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    out: RrGraph,
}

impl Parser<'_> {
    /// Reads one item, or one tag of a list of them. Returns whether there was any.
    fn item(&mut self, wanted: &[u32]) -> Parsed<bool> {
        match self.scanner.tag()? {
            None => return Ok(false),
            Some(XmlTag::Close(name)) => self.out.is_closed |= name == b"rr_graph",
            Some(XmlTag::Open(b"node")) => self.node(wanted)?,
            Some(XmlTag::Open(b"switch")) => self.switch()?,
            Some(XmlTag::Open(b"segment")) => self.segment()?,
            Some(XmlTag::Open(_)) => self.scanner.skip_attributes()?,
        }
        Ok(true)
    }

    fn node(&mut self, wanted: &[u32]) -> Parsed<()> {
        let [id, kind] = self.scanner.attributes([b"id", b"type"])?;
        let id = self.whole(id, "a node's `id`")?;
        if wanted.binary_search(&id).is_err() {
            return self.scanner.skip(b"node");
        }
        let kind = NodeKind::from_name(self.scanner.unescape(kind.unwrap_or_default())?.as_bytes());
        let mut node =
            RrNode { id, kind, low: (0, 0), high: (0, 0), r: 0.0, c: 0.0, segment: None };
        while let Some(tag) = self.scanner.child(b"node")? {
            match tag {
                b"loc" => {
                    let corners =
                        self.scanner.attributes([b"xlow", b"ylow", b"xhigh", b"yhigh"])?;
                    let [x, y, right, top] = corners.map(|it| self.whole(it, "a node's place"));
                    (node.low, node.high) = ((x?, y?), (right?, top?));
                }
                b"timing" => {
                    let [r, c] = self.scanner.attributes([b"R", b"C"])?;
                    (node.r, node.c) =
                        (self.amount(r, MOST_OHMS)? as f32, self.amount(c, MOST_FARADS)? as f32);
                }
                b"segment" => {
                    let [segment] = self.scanner.attributes([b"segment_id"])?;
                    node.segment = segment.and_then(|id| self.scanner.number(id));
                }
                _ => self.scanner.skip_attributes()?,
            }
            self.scanner.skip(tag)?;
        }
        self.out.nodes.push(node);
        Ok(())
    }

    fn switch(&mut self) -> Parsed<()> {
        let [id, name, kind] = self.scanner.attributes([b"id", b"name", b"type"])?;
        let id = self.whole(id, "a switch's `id`")?;
        let kind = self.scanner.unescape(kind.unwrap_or(b"mux"))?;
        let unknown = || self.scanner.error(format!("a switch has the unknown type `{kind}`"));
        let kind = SwitchKind::from_name(&kind).ok_or_else(unknown)?;
        let name = self.scanner.unescape(name.unwrap_or_default())?.into_owned();
        let mut switch =
            RrSwitch { name, kind, r: 0.0, c_in: 0.0, c_out: 0.0, c_internal: 0.0, delay: 0.0 };
        while let Some(tag) = self.scanner.child(b"switch")? {
            let [r, delay, loads @ ..] =
                self.scanner.attributes([b"R", b"Tdel", b"Cin", b"Cout", b"Cinternal"])?;
            if tag == b"timing" {
                let [c_in, c_out, c_internal] = loads.map(|load| self.amount(load, MOST_FARADS));
                (switch.r, switch.delay) =
                    (self.amount(r, MOST_OHMS)?, self.amount(delay, MOST_SECONDS)?);
                (switch.c_in, switch.c_out, switch.c_internal) = (c_in?, c_out?, c_internal?);
            }
            self.scanner.skip(tag)?;
        }
        self.out.switches.push((id, switch));
        Ok(())
    }

    fn segment(&mut self) -> Parsed<()> {
        let [id, name] = self.scanner.attributes([b"id", b"name"])?;
        let name = self.scanner.unescape(name.unwrap_or_default())?.into_owned();
        self.out.segments.push((self.whole(id, "a segment's `id`")?, name));
        self.scanner.skip(b"segment")
    }

    fn whole<T: TryFrom<u32>>(&self, value: Option<&[u8]>, what: &str) -> Parsed<T> {
        let number = value.and_then(|it| self.scanner.number(it)?.try_into().ok());
        number.ok_or_else(|| self.scanner.error(format!("{what} is missing or out of range")))
    }

    /// A number from 0 to `most`, in SI units; 0 if it is absent.
    fn amount(&self, value: Option<&[u8]>, most: f64) -> Parsed<f64> {
        let Some(value) = value else { return Ok(0.0) };
        match parse_number(self.scanner.unescape(value)?.trim()) {
            Ok(number) if (0.0..=most).contains(&number) => Ok(number),
            Ok(number) => Err(self.scanner.error(format!("{number:e} is not from 0 to {most:e}"))),
            Err(error) => Err(self.scanner.error(error.cause())),
        }
    }
}
