//! Matches the endpoints of two reports. Synthesis renames cells on every edit, so they are matched
//! by their names in the RTL where both reports have those.

use std::collections::BTreeMap;

use super::Figure;
use crate::report::model::Endpoint;

#[derive(Default)]
pub struct Matched<'r> {
    pub slacks: Vec<SlackPair<'r>>,
    pub compared: usize,
    pub added: Vec<String>,
    pub removed: Vec<String>,
}

pub struct SlackPair<'r> {
    pub figure: Figure,
    /// In the new report.
    pub pin: &'r str,
    pub name: Option<&'r str>,
    pub old: Option<f64>,
    pub new: Option<f64>,
}

/// The setup and the hold slack of each pin of one register.
type Pins<'r> = BTreeMap<&'r str, [Option<f64>; 2]>;

pub fn match_endpoints<'r>(old: &'r [Endpoint], new: &'r [Endpoint]) -> Matched<'r> {
    let by_name = [old, new].iter().all(|ends| ends.iter().any(|end| end.name.is_some()));
    let (before, after) = (registers(old, by_name), registers(new, by_name));
    let mut matched = Matched::default();
    for (key, was) in &before {
        let is = after.get(key);
        matched.removed.extend(missing(was, is));
        let Some(is) = is else { continue };
        matched.compared += was.len().min(is.len());
        // The router swaps a LUT's inputs at will, so a register's pins are paired by their rank.
        for (check, figure) in [Figure::SetupSlackNs, Figure::HoldSlackNs].into_iter().enumerate() {
            let ranked = worst_first(was, check).into_iter().zip(worst_first(is, check));
            let pairs = ranked.map(|((_, old), (pin, new))| SlackPair {
                figure,
                pin,
                name: key.ok(),
                old,
                new,
            });
            matched.slacks.extend(pairs);
        }
    }
    matched.added.extend(after.iter().flat_map(|(key, is)| missing(is, before.get(key))));
    matched.added.sort();
    matched.removed.sort();
    matched
}

/// By the name in the RTL, or failing that by the pin. Two pins of a RAM may share a name; the
/// worse then counts.
fn registers(endpoints: &[Endpoint], by_name: bool) -> BTreeMap<Result<&str, &str>, Pins<'_>> {
    let mut registers: BTreeMap<_, Pins> = BTreeMap::new();
    for end in endpoints {
        let key = end.name.as_deref().filter(|_| by_name).ok_or(&*end.pin);
        let known = registers.entry(key).or_default().entry(&end.pin).or_default();
        for (worst, slack) in known.iter_mut().zip([end.setup_slack_ns, end.hold_slack_ns]) {
            *worst = worst.iter().copied().chain(slack).reduce(f64::min);
        }
    }
    registers
}

/// The pins that the other side lacks. If it has pins of its own, the register was only rewired.
fn missing(here: &Pins, there: Option<&Pins>) -> Vec<String> {
    let is_rewired = there.is_some_and(|there| there.keys().any(|pin| !here.contains_key(pin)));
    let lacks = |pin: &&&str| !is_rewired && there.is_none_or(|there| !there.contains_key(**pin));
    here.keys().filter(lacks).map(|&pin| pin.to_owned()).collect()
}

fn worst_first<'r>(pins: &Pins<'r>, check: usize) -> Vec<(&'r str, Option<f64>)> {
    let mut slacks: Vec<_> = pins.iter().map(|(&pin, slacks)| (pin, slacks[check])).collect();
    slacks.sort_by(|one, other| one.1.unwrap_or(f64::MAX).total_cmp(&other.1.unwrap_or(f64::MAX)));
    slacks
}
