//! Names pins for a report, and keeps what the RTL calls each of them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::design::Design;
use crate::formats::netlist::rtl_source::RtlSources;
use crate::graph::rtl::RtlNames;
use crate::graph::{Netlist, PinId};
use crate::report::phrases::end_label;

pub struct Namer<'a> {
    netlist: &'a Netlist,
    pub rtl: &'a RtlNames<'a>,
    named: RefCell<BTreeMap<String, String>>,
}

impl<'a> Namer<'a> {
    pub fn new(design: &'a Design, rtl: &'a RtlNames<'a>) -> Self {
        Self { netlist: &design.circuit().netlist, rtl, named: RefCell::default() }
    }

    /// The name of a pin where paths start or end.
    pub fn end(&self, pin: PinId) -> String {
        let own = self.netlist.pin_name(pin);
        let in_rtl = self.rtl.of_end(pin).filter(|name| end_label(&own, Some(name)) != own);
        self.named.borrow_mut().extend(in_rtl.map(|name| (own.clone(), name)));
        own
    }

    pub fn into_names(self) -> BTreeMap<String, String> {
        self.named.into_inner()
    }
}

/// The text at each position, such as `top.v:12`, whose file is found.
pub fn source_lines<'s>(
    design: &Design,
    positions: impl Iterator<Item = &'s String>,
) -> BTreeMap<String, String> {
    const MOST_CHARACTERS: usize = 200;
    let Some(netlist) = &design.netlist_file else { return BTreeMap::new() };
    let mut files = RtlSources::beside(netlist);
    let quoted = positions.filter_map(|position| {
        let (file, line) = position.rsplit_once(':')?;
        let words: Vec<_> = files.line(file, line.parse().ok()?)?.split_whitespace().collect();
        Some((position.clone(), words.join(" ").chars().take(MOST_CHARACTERS).collect()))
    });
    quoted.collect()
}
