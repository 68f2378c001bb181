//! The paths that a picture shows.

use super::{Request, worst_paths};
use crate::analysis::{Path, Timing};
use crate::constraints::Mode;
use crate::error::Result;

/// The critical path, and then the worst of setup and of hold in turn. Each comes with whether it
/// is the critical one.
pub fn chosen(timing: &Timing<'_>, request: &Request) -> Result<Vec<(Path, bool)>> {
    let query = request.query.as_ref().map(|query| timing.pass.restricted_to(query)).transpose()?;
    let pass = query.as_ref().unwrap_or(&timing.pass);
    let is_wanted = query.is_none() && request.paths > 0 && request.checks.contains(&Mode::Setup);
    let critical = timing.critical().filter(|_| is_wanted);
    let critical = critical.and_then(|(_, which)| timing.path_of(which));
    let is_critical = |path: &Path| {
        critical.as_ref().is_some_and(|critical| {
            let ends = |path: &Path| (path.required.mode, path.start.pin, path.end.pin);
            ends(path) == ends(critical) && path.hops == critical.hops
        })
    };
    let [setup, hold] =
        [Mode::Setup, Mode::Hold].map(|mode| match request.checks.contains(&mode) {
            true => worst_paths(pass, mode, request).collect(),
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
