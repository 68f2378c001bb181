//! Compares the scanner, and the readers' caches and chunking on top of it, with quick-xml.
//! Each sample is respelled at random, and then damaged.

use fastrand::Rng;

use super::scan::{Scanner, XmlTag};
use super::tree::{self, Element};
use crate::formats::chunks::{CHUNK_BYTES, Parsed};
use crate::formats::vtr::{arch::Architecture, net::Packing, pb_graph::PbGraph, rr_graph::RrGraph};

const ARCH: &str = include_str!("../../../tests/cli/designs/two_rates/arch.xml");
const NET: &str = include_str!("../../../tests/cli/designs/two_rates/design.net");
const RR_GRAPH: &str = include_str!("../../../tests/cli/designs/two_rates/rr_graph.xml");

/// Markup that hides what looks like a place to split the file.
const DECOY: &str = "<!-- > <block name=\"x\" instance=\"clb[9]\"> <node id=\"1\"> <edge /> -->";
const DOCTYPE: &str = "<!DOCTYPE a [<!-- > <block/> --><!ENTITY e '><node/>'>]>";
const DAMAGE: &str = "< > / \" ' = & ; ! ? x <!-- --> <![CDATA[ ]]> <? <! <a> </a> <a/> </block>";

/// Writes a tree as XML. Each choice is an unusual one with the probability `odds`.
struct Writer {
    rng: Rng,
    odds: f64,
}

impl Writer {
    fn pick(&mut self, usual: &str, others: &[&str]) -> String {
        let is_usual = self.rng.f64() >= self.odds;
        if is_usual { usual } else { others[self.rng.usize(..others.len())] }.to_owned()
    }

    fn escape(&mut self, text: &str) -> String {
        let escape = |letter| match letter {
            '>' => self.pick("&gt;", &[">", "&#62;"]),
            '<' | '&' | '"' | '\'' => format!("&#x{:x};", letter as u32),
            // A reference may not spell the keyword `open`, or the blank between two pins.
            'o' | 'p' | 'e' | 'n' | ..=' ' => letter.into(),
            _ => self.pick(&letter.to_string(), &[&format!("&#{};", letter as u32)]),
        };
        text.chars().map(escape).collect()
    }

    fn element(&mut self, Element { name, attributes, children, text, .. }: &Element) -> String {
        let mut out = format!("<{name}");
        for (key, value) in attributes {
            let space = self.pick(" ", &["\r\n\t", " note='\"/>' "]);
            let (equals, quote) = (self.pick("=", &[" = "]), self.pick("\"", &["'"]));
            out += &format!("{space}{key}{equals}{quote}{}{quote}", self.escape(value));
            out += &self.pick("", &[&format!(" {key}='7'")]);
        }
        out += &self.pick("", &[" ", "\n"]);
        if children.is_empty() && text.is_empty() {
            return out + &self.pick("/>", &[&format!("></{name}>")]);
        }
        out += ">";
        for word in text.split_inclusive(' ').filter(|_| children.is_empty()) {
            let escaped = self.escape(word);
            out += &self.pick(&escaped, &[&format!("<![CDATA[{word}]]>{DECOY}")]);
        }
        for child in children {
            out += &self.pick("\n", &["", DECOY, "<?note > <a> ?>", "<![CDATA[</block>]]>"]);
            out += &self.element(child);
        }
        out + "</" + name + &self.pick(">", &[" >"])
    }
}

/// `read` must give what `expect` makes of quick-xml's tree. It may refuse a damaged document.
/// If quick-xml refuses that, `read` may also miss damage that changes nothing that it returns.
fn compare(
    sample: &str,
    cases: u64,
    read: &dyn Fn(&str, u64) -> Option<String>,
    expect: &dyn Fn(&Element) -> Option<String>,
) {
    let sample = tree::parse(sample).unwrap();
    for seed in 0..cases {
        let mut writer = Writer { rng: Rng::with_seed(seed), odds: (seed % 4) as f64 / 10.0 };
        let text = writer.pick("", &["<?xml version='1.0'?>", DOCTYPE]) + &writer.element(&sample);
        let intact = expect(&tree::parse(&text).unwrap());
        assert!(intact.is_some(), "seed {seed}");
        assert_eq!(read(&text, seed), intact, "seed {seed}: {text}");
        for _ in 0..8 {
            let at = writer.rng.usize(..text.len());
            let end = text.len().min(at + writer.rng.choice([0, 0, 1, 9, 1 << 20]).unwrap());
            let inserted = writer.rng.choice(Vec::from_iter(DAMAGE.split(' ').chain([""; 9])));
            let damaged = [&text[..at], inserted.unwrap(), &text[end..]].concat();
            let Some(found) = read(&damaged, seed) else { continue };
            let expected = tree::parse(&damaged).map_or(intact.clone(), |root| expect(&root));
            assert_eq!(Some(found), expected, "seed {seed}, at {at}: {damaged}");
        }
    }
}

/// The attributes, and the text or the children, of all elements but the content of `<clocks>`.
fn scanned(scanner: &mut Scanner, name: &[u8]) -> Parsed<String> {
    let mut out = format!("({}", name.escape_ascii());
    while let Some((key, value)) = scanner.attribute()? {
        let value = scanner.unescape(value)?.replace(['\t', '\r', '\n'], " ");
        out += &format!(" {}={value:?}", key.escape_ascii());
    }
    if name == b"port" {
        let text = scanner.text(name)?;
        out += &scanner.unescape(&text)?;
    } else if name == b"clocks" {
        scanner.skip(name)?;
    } else {
        while let Some(child) = scanner.child(name)? {
            out += &scanned(scanner, child)?;
        }
    }
    Ok(out + ")")
}

/// The same from quick-xml's tree.
fn parsed(element: &Element) -> String {
    let attributes = element.attributes.iter().map(|(key, value)| format!(" {key}={value:?}"));
    let content = match element.name.as_str() {
        "port" => element.text.clone(),
        "clocks" => String::new(),
        _ => element.children.iter().map(parsed).collect(),
    };
    format!("({}{}{content})", element.name, String::from_iter(attributes))
}

#[test]
fn the_scanner_agrees_with_quick_xml() {
    let read = |text: &str, _| {
        let mut scanner = Scanner::new(text.as_bytes());
        let XmlTag::Open(root) = scanner.tag().ok()?? else { return None };
        scanned(&mut scanner, root).ok().filter(|_| matches!(scanner.tag(), Ok(None)))
    };
    let sample = NET.replace(">fast<", ">&lt;a&amp;b'\"&gt;<").replace("\"next\"", "'&amp;\"&lt;'");
    compare(&sample, 150, &read, &|root| Some(parsed(root)));
}

/// A file must read the same as quick-xml's tree of it does, written out in the usual way. Leading
/// blanks move the end of the first chunk to a random place in the document.
fn compare_reader(sample: &str, read: &dyn Fn(&std::path::Path) -> Option<String>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |text: &str| std::fs::write(&file, text).map(|()| read(file.path())).unwrap();
    let split = |text: &str, seed| {
        read(&(" ".repeat(CHUNK_BYTES - Rng::with_seed(seed).usize(..=text.len())) + text))
    };
    let usual = |root: &Element| read(&Writer { rng: Rng::with_seed(0), odds: 0.0 }.element(root));
    compare(sample, 60, &split, &usual);
}

#[test]
fn the_net_reader_agrees_with_quick_xml() {
    let graph = PbGraph::new(&Architecture::parse(ARCH).unwrap()).unwrap();
    // Repeated clusters are read from the caches.
    let clusters = &NET[NET.find("  <block").unwrap()..NET.rfind("</block>").unwrap()];
    compare_reader(&NET.replace(clusters, &clusters.repeat(2)), &|path| {
        let mut packing = Packing::read(path, &graph).ok()?;
        // Offsets, and the place of an output's empty range of edges, depend on the spelling.
        let outputs = packing.pins.iter_mut().filter(|pin| pin.edges.range().is_empty());
        outputs.for_each(|pin| pin.edges = Default::default());
        packing.clusters.iter_mut().for_each(|cluster| cluster.offset = 0);
        Some(format!("{packing:?}").rsplit_once("end: ")?.0.to_owned())
    });
}

#[test]
fn the_routing_graph_reader_agrees_with_quick_xml() {
    // Sections span chunks, so their tags are not matched up, and damage there can hide an item. The
    // flow refuses a graph that lacks a routed node or switch; a lost segment loses only its name.
    let is_complete =
        |it: &RrGraph| (it.nodes.len(), it.switches.len(), it.segments.len()) == (3, 3, 1);
    compare_reader(RR_GRAPH, &|path| {
        RrGraph::read(path, &[2, 3, 5]).ok().filter(is_complete).map(|graph| format!("{graph:?}"))
    });
}
