//! The constraint of each clock in nextpnr's `--report`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{ProjectFile, Rate};
use crate::error::{Error, Result};
use crate::formats::input::line_at;
use crate::time::Time;

#[derive(Deserialize)]
struct Report {
    fmax: BTreeMap<String, Clock>,
}

#[derive(Deserialize)]
struct Clock {
    /// In MHz.
    constraint: f64,
}

pub fn parse(text: &str) -> Result<ProjectFile> {
    let report: Report = serde_json::from_str(text).map_err(|error| {
        Error::new(format!("not a report of nextpnr: {error}")).or_line(error.line().max(1))
    })?;
    let line = line_at(text.as_bytes(), text.find("\"fmax\"").unwrap_or(0));
    let rates = report.fmax.into_iter().map(|(net, clock)| {
        let period = Time::of_mhz(clock.constraint).map_err(|error| error.or_line(line))?;
        Ok(Rate { net: Some(net), period, line })
    });
    Ok(ProjectFile { rates: rates.collect::<Result<_>>()?, ..ProjectFile::default() })
}
