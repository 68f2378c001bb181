//! What if an element were faster or slower: the same layout with other delays.

use std::collections::BTreeSet;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::graph::{ArcId, Circuit, DelayTable, Detail, Part};
use crate::id::Id;
use crate::time::{EarlyLate, Edge, RiseFall};

const MOST_FACTOR: f64 = 1000.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Scale {
    pub element: String,
    pub factor: f64,
}

impl Scale {
    /// `switch:ipin` goes by that, by `ipin` and by its kind, `switch`; `interconnect:clb.crossbar`
    /// also by `crossbar`, and `primitive:lut6` by `lut`.
    fn names(&self, element: &str) -> bool {
        let (kind, name) = element.split_once(':').unwrap_or(("", element));
        let last = name.rsplit('.').next().unwrap_or(name);
        let family = last.trim_end_matches(|letter: char| letter.is_ascii_digit());
        !self.element.is_empty()
            && [element, kind, name, last, family].contains(&self.element.as_str())
    }
}

pub fn scaled(part: &Part, scales: &[Scale]) -> EarlyLate {
    let factors =
        scales.iter().filter(|scale| scale.names(&part.element)).map(|scale| scale.factor);
    factors.reduce(|one, other| one * other).map_or(part.delay, |factor| part.delay.scaled(factor))
}

pub fn check_factor(element: &str, factor: f64) -> Result<()> {
    if (0.0..=MOST_FACTOR).contains(&factor) {
        return Ok(());
    }
    let cause = format!("the factor {factor:?} for `{element}` is not between 0 and {MOST_FACTOR}");
    Err(Error::new(cause))
}

/// A table in which each arc's delay is the sum of its scaled parts.
pub fn scaled_delays(
    circuit: &Circuit,
    detail: &dyn Detail,
    scales: &[Scale],
) -> Result<DelayTable> {
    scales.iter().try_for_each(|scale| check_factor(&scale.element, scale.factor))?;
    let runs =
        map_parts(circuit, detail, |arc, parts, (seen, changes): &mut (BTreeSet<_>, Vec<_>)| {
            for part in parts.rise {
                if !seen.contains(&part.element) {
                    seen.insert(part.element.clone());
                }
            }
            let delay = |edge| parts[edge].iter().map(|part| scaled(part, scales)).sum();
            changes.push((arc, RiseFall::from_fn(delay)));
        });
    let (mut elements, mut delays) = (BTreeSet::new(), circuit.delays.clone());
    for (seen, changes) in runs {
        elements.extend(seen);
        changes.into_iter().for_each(|(arc, delay)| delays.set(arc, delay));
    }
    match scales.iter().find(|scale| !elements.iter().any(|element| scale.names(element))) {
        Some(Scale { element, .. }) => {
            let known = Vec::from_iter(elements).join(", ");
            Err(Error::new(format!(
                "the design uses no element `{element}` to scale; it uses {known}"
            )))
        }
        None => Ok(delays),
    }
}

/// Folds the parts of every arc, in parallel, into one result for each run of arcs, in order.
pub fn map_parts<T: Default + Send>(
    circuit: &Circuit,
    detail: &dyn Detail,
    fold: impl Fn(ArcId, RiseFall<&[Part]>, &mut T) + Sync,
) -> Vec<T> {
    const RUN: usize = 1 << 14;
    let count = circuit.arcs.len();
    let runs = (0..count.div_ceil(RUN)).into_par_iter().map(|run| {
        let mut result = T::default();
        for arc in (run * RUN..count.min((run + 1) * RUN)).map(ArcId::new) {
            let rise = detail.parts(circuit, arc, Edge::Rise);
            let fall = (!circuit.delays.rise_equals_fall())
                .then(|| detail.parts(circuit, arc, Edge::Fall));
            fold(arc, RiseFall { rise: &rise, fall: fall.as_ref().unwrap_or(&rise) }, &mut result);
        }
        result
    });
    runs.collect()
}
