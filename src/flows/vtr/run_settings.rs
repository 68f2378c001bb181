//! How VPR was run, as far as its logs and the user say.

use std::path::Path;

use crate::flows::ToolFigures;
use crate::formats::vtr::log::VprLog;

#[derive(Clone, Default)]
pub struct RunSettings {
    pub channel_width: Option<u32>,
    /// Whether VPR is given no width, and so searches for the least that routes.
    pub seeks_least_width: bool,
    pub clock_routing: ClockRouting,
    /// The option by which the routing graph came from other files than the architecture.
    pub graph_option: Option<&'static str>,
    pub figures: Vec<ToolFigures>,
}

/// VPR's `--clock_modeling`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ClockRouting {
    #[default]
    Ideal,
    Routed,
    Dedicated,
}

impl RunSettings {
    /// A log that is about another circuit, or that cannot be read, is passed over.
    pub fn read(logs: &[impl AsRef<Path>], net: &Path, channel_width: Option<u32>) -> Self {
        let net_file = net.file_name().unwrap_or_default().to_string_lossy();
        let logs =
            logs.iter().filter_map(|path| Some((path.as_ref(), VprLog::read(path.as_ref()).ok()?)));
        let mut logs: Vec<_> = logs.filter(|(_, log)| log.is_about(&net_file)).collect();
        // VTR's flow runs VPR several times, and each run writes this file anew.
        logs.sort_by_key(|(path, _)| !path.to_string_lossy().contains("vpr_stdout.log"));
        let each = || logs.iter().map(|(_, log)| log);
        let figures = logs.iter().filter_map(|(path, log)| {
            let (file, worst_slack_ns) = (path.to_path_buf(), log.worst_slack_ns);
            Some(ToolFigures { file, critical_path_ns: log.critical_path_ns?, worst_slack_ns })
        });
        Self {
            channel_width: channel_width.or(each().find_map(|log| log.channel_width)),
            seeks_least_width: channel_width.is_none()
                && each().find_map(VprLog::seeks_least_width) == Some(true),
            clock_routing: match each().find_map(|log| log.option("--clock_modeling")) {
                Some("route") => ClockRouting::Routed,
                Some("dedicated_network") => ClockRouting::Dedicated,
                _ => ClockRouting::Ideal,
            },
            graph_option: each().find_map(VprLog::graph_option),
            figures: figures.collect(),
        }
    }
}
