//! The architecture's way of naming pins: `clb.I fle[9:0].out[1]`.

use super::arch::ArchPort;
use crate::error::{Error, Result};

/// `block[blocks].port[bits]`. A range is as written, `[first:last]`, and `None` means all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PinRange<'a> {
    pub block: &'a str,
    pub blocks: Option<(u32, u32)>,
    pub port: &'a str,
    pub bits: Option<(u32, u32)>,
}

pub fn parse(list: &str) -> Result<Vec<PinRange<'_>>> {
    // VPR ignores a stray `]`, and some of its own architectures have one.
    let is_gap = |letter: char| letter.is_whitespace() || matches!(letter, '{' | '}' | ']');
    let mut rest = list.trim_start_matches(is_gap);
    let mut ranges = Vec::new();
    while !rest.is_empty() {
        let malformed = || Error::new(format!("`{}` is not a list of pins", list.trim()));
        ranges.push(take_range(&mut rest).ok_or_else(malformed)?);
        rest = rest.trim_start_matches(is_gap);
    }
    Ok(ranges)
}

fn take_range<'a>(rest: &mut &'a str) -> Option<PinRange<'a>> {
    let (block, blocks) = take_indexed(rest)?;
    *rest = rest.trim_start().strip_prefix('.')?.trim_start();
    let (port, bits) = take_indexed(rest)?;
    Some(PinRange { block, blocks, port, bits })
}

fn take_indexed<'a>(rest: &mut &'a str) -> Option<(&'a str, Option<(u32, u32)>)> {
    let end = rest.find(|letter: char| letter.is_whitespace() || "[].{}".contains(letter));
    let (name, after) = rest.split_at(end.unwrap_or(rest.len()));
    *rest = after;
    if name.is_empty() {
        return None;
    }
    let Some(inside) = after.trim_start().strip_prefix('[') else { return Some((name, None)) };
    let (range, after) = inside.split_once(']')?;
    *rest = after;
    let (first, last) = range.split_once(':').unwrap_or((range, range));
    Some((name, Some((first.trim().parse().ok()?, last.trim().parse().ok()?))))
}

/// The indices of a range among `count` items, from the right of the colon to its left.
pub fn indices(range: Option<(u32, u32)>, count: u32) -> Option<impl Iterator<Item = u32> + Clone> {
    let (last, first) = range.unwrap_or((count - 1, 0));
    let step = move |step| if first <= last { first + step } else { first - step };
    (first.max(last) < count).then(|| (0..=first.abs_diff(last)).map(step))
}

/// Ports in the order that VPR numbers their pins: inputs, outputs, then clocks.
#[derive(Clone, Debug, Default)]
pub struct Ports {
    list: Vec<(u32, ArchPort)>,
    pins: u32,
}

impl Ports {
    pub fn new(ports: &[ArchPort]) -> Self {
        let mut sorted = ports.to_vec();
        sorted.sort_by_key(|port| port.kind);
        let mut all = Self::default();
        for port in sorted {
            let first = all.pins;
            all.pins = all.pins.saturating_add(port.pins);
            all.list.push((first, port));
        }
        all
    }

    pub fn pin_count(&self) -> u32 {
        self.pins
    }

    /// Each port with the number of its first pin.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &ArchPort)> + Clone {
        self.list.iter().map(|(first, port)| (*first, port))
    }

    #[inline]
    pub fn nth(&self, index: usize) -> (u32, &ArchPort) {
        let (first, port) = &self.list[index];
        (*first, port)
    }

    #[inline]
    pub fn named(&self, name: &str) -> Option<(u32, &ArchPort)> {
        self.iter().find(|(_, port)| port.name == name)
    }

    /// The port that holds a pin, with the number of its first pin. The pin must exist.
    pub fn of_pin(&self, pin: u32) -> (u32, &ArchPort) {
        let (first, port) = &self.list[self.list.partition_point(|(first, _)| *first <= pin) - 1];
        (*first, port)
    }

    /// `port[bit]`
    pub fn pin_name(&self, pin: u32) -> String {
        let (first, port) = self.of_pin(pin);
        format!("{}[{}]", port.name, pin - first)
    }

    /// The pins that the port and bits of `range` name.
    pub fn pins(&self, range: &PinRange) -> Result<impl Iterator<Item = u32> + Clone + use<>> {
        let PinRange { block, port: name, bits, .. } = *range;
        let (first, port) = self
            .named(name)
            .ok_or_else(|| Error::new(format!("`{block}` has no port `{name}`")))?;
        let bits = indices(bits, port.pins)
            .ok_or_else(|| Error::new(format!("`{block}.{name}` has only {} pins", port.pins)))?;
        Ok(bits.map(move |bit| first + bit))
    }

    /// The pins of a list that names no block but this one.
    pub fn pins_of_list(&self, list: &str) -> Result<Vec<u32>> {
        let mut pins = Vec::new();
        for range in parse(list)? {
            pins.extend(self.pins(&range)?);
        }
        Ok(pins)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_ranges_groups_and_stray_spaces() {
        let ranges = parse(" {clb.I  fle[9 : 0].out [1]]}\n").unwrap();
        let clb = PinRange { block: "clb", blocks: None, port: "I", bits: None };
        let fle = PinRange { block: "fle", blocks: Some((9, 0)), port: "out", bits: Some((1, 1)) };
        assert_eq!(ranges, [clb, fle]);
        assert!(parse("clb").is_err() && parse("clb.I[2").is_err());
    }

    #[test]
    fn a_range_runs_from_right_to_left() {
        let list = |range| indices(range, 4).map(Vec::from_iter);
        assert_eq!(list(Some((2, 0))), Some(vec![0, 1, 2]));
        assert_eq!(list(Some((1, 3))), Some(vec![3, 2, 1]));
        assert_eq!(list(None), Some(vec![0, 1, 2, 3]));
        assert_eq!(list(Some((4, 0))), None);
    }
}
