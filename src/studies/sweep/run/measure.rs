//! Times one run, as `fmax analyze` would, and keeps only its figures.

use crate::design::{Design, Options, scale};
use crate::error::Result;
use crate::flows::files::Files;
use crate::formats::vtr::arch::Architecture;
use crate::report::build::Request;
use crate::report::build::corners::{Analysis, analyze};
use crate::studies::fabric::Granularity;
use crate::studies::sweep::plan::Scenario;
use crate::studies::sweep::row::{ElementWeight, Figures};
use crate::studies::what_if;

const MOST_WARNINGS: usize = 5;

pub fn measure(
    files: Files,
    scenario: &Scenario,
    channel_width: Option<u32>,
    elements: bool,
) -> Result<Figures> {
    let arch = files.arch.as_deref().map(Architecture::read).transpose()?;
    let granularity = arch.and_then(|arch| Granularity::of(&arch));
    let (design, unscaled) = load(files, scenario, channel_width)?;
    let Analysis { mut report, design, timer, .. } =
        analyze(&design, &|_| Ok(Request::default()), &mut |_| ())?;
    if elements {
        report.elements = what_if::describe(design, &timer)?;
    }
    report.warnings.truncate(MOST_WARNINGS);
    let (path, usage) = (report.critical_path.as_ref(), design.usage.as_ref());
    let weights = report.elements.into_iter().filter_map(|it| {
        let gain = it.gain_ns / report.critical_path_ns.filter(|&ns| ns > 0.0)?;
        Some(ElementWeight { element: it.element, share: it.share, gain })
    });
    let limited = report.clocks.iter().filter_map(|clock| Some((clock.fmax_mhz?, clock)));
    let slowest = limited.min_by(|one, other| one.0.total_cmp(&other.0));
    Ok(Figures {
        critical_path_ns: report.critical_path_ns,
        critical_path_range_ns: report.critical_path_range_ns,
        fmax_mhz: slowest.map(|(fmax, _)| fmax),
        fmax_limited_by: slowest.and_then(|(_, clock)| Some(clock.limited_by.as_ref()?.kind)),
        setup_slack_ns: report.setup.worst_slack_ns,
        hold_slack_ns: report.hold.worst_slack_ns,
        setup_violations: report.setup.violations as u64,
        hold_violations: report.hold.violations as u64,
        pulse_slack_ns: report.pulse.worst_slack_ns,
        pulse_violations: report.pulse.violations as u64,
        check_groups: report.check_groups,
        complete: report.complete,
        not_timed_kinds: report.not_timed.iter().map(|found| (found.kind, found.count)).collect(),
        not_timed: report.not_timed.iter().map(|kind| kind.count as u64).sum(),
        lut_depth: path.map(|path| path.lut_depth as u64),
        split_ns: path.map(|path| [path.logic_ns, path.local_routing_ns, path.global_routing_ns]),
        granularity,
        clbs: usage.map(|usage| usage.clbs as u64),
        luts: usage.map(|usage| usage.luts as u64),
        registers: usage.map(|usage| usage.registers as u64),
        lut_waste: usage.and_then(|usage| usage.lut_waste),
        clb_waste: usage.and_then(|usage| usage.clb_waste),
        wire_length: usage.and_then(|usage| usage.wire_length),
        logic_area: usage.and_then(|usage| usage.logic_area),
        routing_area: usage.and_then(|usage| usage.routing_area),
        wire_delay: report.wire_delay.source,
        unscaled,
        elements: weights.collect(),
        warnings: report.warnings,
    })
}

/// A circuit that has none of the scaled element gains nothing from it, which is a result too.
/// It comes unscaled, with the reason.
fn load(
    files: Files,
    scenario: &Scenario,
    channel_width: Option<u32>,
) -> Result<(Design, Option<String>)> {
    let plain = Options { period_ns: scenario.period, channel_width, ..Options::default() };
    let scaled = Options { scales: Vec::from_iter(scenario.scale.clone()), ..plain.clone() };
    match (Design::from_files(files.clone(), &scaled), &scenario.scale) {
        (Err(error), Some((element, _))) => {
            let design = Design::from_files(files, &plain)?;
            let scale = scale::Scale { element: element.clone(), factor: 1.0 };
            match scale::scaled_delays(design.circuit(), &*design.delay_model, &[scale]) {
                Ok(_) => Err(error),
                Err(unused) => Ok((design, Some(unused.to_string()))),
            }
        }
        (design, _) => Ok((design?, None)),
    }
}
