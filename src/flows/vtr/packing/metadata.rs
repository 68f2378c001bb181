//! The `fmax.*` keys in a primitive's `<metadata>`: clock managers and kinds of storage.

use std::ops::RangeInclusive;

use crate::error::{Error, Result};
use crate::formats::blif::Trigger;
use crate::formats::input::parse_number;
use crate::formats::vtr::arch::{Architecture, Meta, PbType, PortKind};
use crate::time::Time;

const VERSION: &str = "1";
const MOST_RATIO: f64 = 65_535.0;

#[derive(Clone, Debug, Default)]
pub struct Metadata {
    pub storage: Option<Trigger>,
    pub d_to_q: Option<Time>,
    pub manager: Option<ClockManager>,
}

#[derive(Clone, Debug)]
pub struct ClockManager {
    pub input: String,
    pub jitter: Time,
    pub insertion_delay: Time,
    pub multiply: RangeInclusive<f64>,
    pub divide: RangeInclusive<f64>,
    pub phase: RangeInclusive<f64>,
}

impl Default for ClockManager {
    fn default() -> Self {
        Self {
            input: String::new(),
            jitter: Time::ZERO,
            insertion_delay: Time::ZERO,
            multiply: 1.0..=MOST_RATIO,
            divide: 1.0..=MOST_RATIO,
            phase: -360.0..=360.0,
        }
    }
}

impl Metadata {
    pub fn read(entries: &[Meta]) -> Result<Self> {
        let mut metadata = Self::default();
        let ours = || entries.iter().filter(|meta| meta.name.starts_with("fmax."));
        let Some(first) = ours().next() else { return Ok(metadata) };
        let error = |meta: &Meta, cause: &str| Error::new(cause).or_line(meta.line);
        let unversioned = || error(first, &format!("`fmax.*` keys need `fmax.version` {VERSION}"));
        let version = ours().find(|meta| meta.name == "fmax.version").ok_or_else(unversioned)?;
        if version.value != VERSION {
            let cause = format!("`fmax.version` is `{}`; this fmax reads {VERSION}", version.value);
            return Err(error(version, &cause));
        }
        for meta in ours() {
            metadata.take(meta).map_err(|it| error(meta, &format!("`{}`: {it}", meta.name)))?;
        }
        let is_latch = matches!(metadata.storage, Some(Trigger::ActiveHigh | Trigger::ActiveLow));
        if metadata.manager.as_ref().is_some_and(|manager| manager.input.is_empty()) {
            return Err(error(first, "a clock manager needs `fmax.clock_manager.input`"));
        }
        if metadata.d_to_q.is_some() && metadata.storage.is_some() && !is_latch {
            return Err(error(first, "`fmax.d_to_q` is for latches"));
        }
        Ok(metadata)
    }

    fn take(&mut self, meta: &Meta) -> Result<()> {
        let value = meta.value.as_str();
        if let Some(key) = meta.name.strip_prefix("fmax.clock_manager.") {
            return self.manager.get_or_insert_default().take(key, value);
        }
        match (meta.name.as_str(), value) {
            ("fmax.version", _) => {}
            ("fmax.d_to_q", _) => self.d_to_q = Some(seconds(value)?),
            ("fmax.storage", "latch_high") => self.storage = Some(Trigger::ActiveHigh),
            ("fmax.storage", "latch_low") => self.storage = Some(Trigger::ActiveLow),
            ("fmax.storage", "falling_edge") => self.storage = Some(Trigger::FallingEdge),
            ("fmax.storage", _) => {
                return Err(Error::new("expected latch_high, latch_low or falling_edge"));
            }
            _ => return Err(Error::new("there is no such key")),
        }
        Ok(())
    }
}

impl ClockManager {
    fn take(&mut self, key: &str, value: &str) -> Result<()> {
        match key {
            "input" => value.clone_into(&mut self.input),
            "jitter" => self.jitter = seconds(value)?,
            "insertion_delay" => self.insertion_delay = signed_seconds(value)?,
            "multiply_range" => self.multiply = range(value, 1.0..=MOST_RATIO)?,
            "divide_range" => self.divide = range(value, 1.0..=MOST_RATIO)?,
            "phase_range" => self.phase = range(value, -360.0..=360.0)?,
            _ => return Err(Error::new("there is no such key")),
        }
        Ok(())
    }
}

fn signed_seconds(value: &str) -> Result<Time> {
    let time =
        Some(Time::from_seconds(parse_number(value)?)).filter(|it| it.abs() <= Time::ARC_LIMIT);
    time.ok_or_else(|| Error::new("the time is in seconds; write 1 ns as 1e-9"))
}

fn seconds(value: &str) -> Result<Time> {
    let time = Some(signed_seconds(value)?).filter(|&time| time >= Time::ZERO);
    time.ok_or_else(|| Error::new("the time is negative"))
}

fn range(value: &str, widest: RangeInclusive<f64>) -> Result<RangeInclusive<f64>> {
    let (least, most) = widest.into_inner();
    match value.split_whitespace().map(parse_number).collect::<Result<Vec<_>>>()?[..] {
        [low, high] if least <= low && low <= high && high <= most => Ok(low..=high),
        _ => Err(Error::new(format!("expected `low high`, from {least} to {most}"))),
    }
}

/// Checks the keys of every block, used or not, so that a misplaced key is always reported.
pub fn check_metadata(arch: &Architecture) -> Result<()> {
    let mut blocks: Vec<&PbType> = arch.blocks.iter().rev().collect();
    while let Some(block) = blocks.pop() {
        blocks.extend(block.modes.iter().flat_map(|mode| &mode.children));
        let metadata = Metadata::read(&block.metadata)?;
        check_block(arch, block, &metadata).map_err(|error| error.or_line(block.line))?;
    }
    Ok(())
}

fn check_block(arch: &Architecture, block: &PbType, metadata: &Metadata) -> Result<()> {
    let fail = |cause: String| Err(Error::new(cause));
    let name = &block.name;
    let model = block.model.as_deref().and_then(|model| arch.model(model));
    let is_register = block.model.as_deref() == Some(".latch")
        || model.is_some_and(|model| model.outputs.iter().any(|port| port.clock.is_some()));
    if (metadata.storage.is_some() || metadata.d_to_q.is_some()) && !is_register {
        return fail(format!("`{name}` has storage metadata, but is no primitive with a register"));
    }
    let Some(ClockManager { input, .. }) = &metadata.manager else { return Ok(()) };
    if !model.is_some_and(|model| model.outputs.iter().any(|port| port.is_clock)) {
        return fail(format!(
            "clock manager `{name}` must be a primitive with an `is_clock` output"
        ));
    }
    match block.ports.iter().any(|port| port.name == *input && port.kind != PortKind::Output) {
        true => Ok(()),
        false => fail(format!("clock manager `{name}` has no input port `{input}`")),
    }
}
