//! How far a report's critical path may be off, and whether the user's tool agrees with it.

use crate::design::Design;
use crate::flows::ToolFigures;
use crate::report::model::Report;

/// A difference of less than this is rounding, or the early delay of a clock's pad.
const LEAST_DIFFERENCE_NS: f64 = 0.005;

/// Adds the range of an estimate from placement, and a warning if no log has a figure within the
/// method's error.
pub fn add(report: &mut Report, design: &Design) {
    let Some(ours) = report.critical_path_ns else { return };
    let routing = report.critical_path.as_ref().map_or(0.0, |path| path.global_routing_ns);
    let range = design.wire_delay.tolerance.range(ours, routing);
    if design.wire_delay.source == "placement" {
        report.critical_path_range_ns = Some(range.map(|ns| (ns * 1e6).round() / 1e6));
    }
    let allowed =
        (range[0] - ours).min(-LEAST_DIFFERENCE_NS)..=(range[1] - ours).max(LEAST_DIFFERENCE_NS);
    let agrees = |tool: &ToolFigures| {
        // Under constraints VPR picks another path, but a negative slack means the same in both tools.
        let slacks = report.setup.worst_slack_ns.zip(tool.worst_slack_ns.filter(|&ns| ns < 0.0));
        let periods = report
            .clocks
            .iter()
            .filter_map(|clock| clock.min_period_ns)
            .filter(|_| report.clocks.len() > 1);
        let mut differences = periods.chain([ours]).map(|ns| tool.critical_path_ns - ns);
        differences.any(|it| allowed.contains(&it))
            || slacks.is_some_and(|(ours, theirs)| allowed.contains(&(ours - theirs)))
    };
    let Some(tool) =
        design.tool_figures.first().filter(|_| !design.tool_figures.iter().any(agrees))
    else {
        return;
    };
    let compared_slacks =
        tool.worst_slack_ns.is_some_and(|ns| ns < 0.0) && report.setup.checked > 0;
    let reason = match design.wire_delay.source {
        _ if !compared_slacks && (report.clocks.len() > 1 || report.setup.checked > 0) => {
            "VPR gives the path of least slack, with I/O delays and clock latency, so compare slacks"
        }
        "architecture" => {
            "If the log is of this run, give the routing graph (vpr --write_rr_graph)"
        }
        "placement" => "If the log is of this run, give its .route file",
        _ => "The log may be of another run; docs/differences-from-vpr.md lists other causes",
    };
    report.warnings.push(format!(
        "{}: VPR gives a critical path of {} ns, and fmax {ours:.5} ns ({:+.1}%). {reason}",
        tool.file.display(),
        tool.critical_path_ns,
        100.0 * (ours / tool.critical_path_ns - 1.0),
    ));
}
