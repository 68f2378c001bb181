//! Gives each corner its constraints.

use std::sync::Arc;

use crate::constraints::{self, ConstraintOptions, Constraints};
use crate::error::Result;
use crate::flows::Loaded;
use crate::flows::files::Files;
use crate::graph::Circuit;

/// The scripts run once for all corners that differ only in their delays. A corner with other arcs
/// or libraries needs a run of its own, since constraints name both.
pub fn constraints(
    corners: &mut [Loaded],
    files: &Files,
    options: &ConstraintOptions,
) -> Result<Vec<Arc<Constraints>>> {
    let Some((first, others)) = corners.split_first_mut() else { return Ok(Vec::new()) };
    let same_libraries = files.corners.iter().all(|it| it.liberty.is_empty());
    let alike: Vec<_> =
        others.iter().map(|it| same_libraries && is_alike(&first.circuit, &it.circuit)).collect();
    let listed = first.circuit.missing_timing.len();
    let mut all = vec![Arc::new(constraints::build(&mut first.circuit, &files.sdc, options)?)];
    for (Loaded { circuit, .. }, is_alike) in others.iter_mut().zip(alike) {
        all.push(if is_alike {
            circuit.splice(
                first.circuit.netlist.hierarchy.spliced.iter().map(|it| it.module_pin).collect(),
            )?;
            circuit.missing_timing.extend_from_slice(&first.circuit.missing_timing[listed..]);
            all[0].clone()
        } else {
            Arc::new(constraints::build(circuit, &files.sdc, options)?)
        });
    }
    Ok(all)
}

fn is_alike(one: &Circuit, other: &Circuit) -> bool {
    let arcs = [one, other].map(|it| it.arcs.iter().map(|arc| (arc.from, arc.to, arc.kind)));
    let checks =
        [one, other].map(|it| it.checks.iter().map(|it| (it.data, it.clock, it.edge, it.kind)));
    let ([own_arcs, arcs], [own_checks, checks]) = (arcs, checks);
    one.netlist.pins.len() == other.netlist.pins.len()
        && one.constants == other.constants
        && own_arcs.eq(arcs)
        && own_checks.eq(checks)
}
