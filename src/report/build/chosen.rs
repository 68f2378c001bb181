//! The paths that a picture shows.

use super::Request;
use crate::analysis::{Path, Timer};
use crate::constraints::MinMax;
use crate::error::Result;

/// The critical path, and then the worst of setup and of hold in turn. Each comes with whether it
/// is the critical one.
pub fn chosen(timer: &Timer, request: &Request) -> Result<Vec<(Path, bool)>> {
    let search = timer.search(request.query.as_ref())?;
    let is_wanted = |min_max| request.paths > 0 && request.checks.contains(&min_max);
    let critical =
        timer.critical_path().filter(|_| request.query.is_none() && is_wanted(MinMax::Setup));
    let is_critical = |path: &Path| {
        critical.as_ref().is_some_and(|critical| {
            let ends = |path: &Path| (path.required.min_max, path.start.pin, path.end.pin);
            ends(path) == ends(critical) && path.steps == critical.steps
        })
    };
    let [setup, hold] = MinMax::BOTH.map(|min_max| match is_wanted(min_max) {
        true => search.worst(min_max, request.per_endpoint).take(request.paths).collect(),
        false => Vec::new(),
    });
    let (listed, others): (Vec<_>, Vec<_>) = alternate(setup, hold).partition(is_critical);
    let first = listed.into_iter().next().or(critical).map(|path| (path, true));
    Ok(first.into_iter().chain(others.into_iter().map(|path| (path, false))).collect())
}

/// The items of both in turn, so that a cut anywhere leaves the first of each.
pub fn alternate<T>(one: Vec<T>, other: Vec<T>) -> impl Iterator<Item = T> {
    let rounds = one.len().max(other.len());
    let (mut one, mut other) = (one.into_iter(), other.into_iter());
    (0..rounds).flat_map(move |_| one.next().into_iter().chain(other.next()))
}
