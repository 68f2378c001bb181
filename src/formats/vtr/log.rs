//! What VPR's log, or the file of its `--write_timing_summary`, says about a run.

use std::path::Path;

use crate::error::Result;
use crate::formats::input::read_text;

/// Options that give the routing graph what the architecture does not have.
const GRAPH_OPTIONS: [&str; 3] = ["--read_rr_graph", "--read_rr_edge_override", "--sb_maps"];

#[derive(Debug, Default, PartialEq)]
pub struct VprLog {
    pub circuit: Option<String>,
    /// After routing.
    pub critical_path_ns: Option<f64>,
    /// The worst setup slack, or 0 if it is positive.
    pub worst_slack_ns: Option<f64>,
    pub channel_width: Option<u32>,
    /// The words of the command line.
    command: Vec<String>,
}

impl VprLog {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::parse(&read_text(path)?))
    }

    /// A figure that is printed several times counts as it is printed last.
    fn parse(text: &str) -> Self {
        let after = |label: &str| {
            let rest = &text[text.rfind(label)? + label.len()..];
            rest.trim_start().split([' ', ',', '"', '\r', '\n']).next()
        };
        let number = |labels: &[&str]| {
            let numbers = labels.iter().filter_map(|label| after(label)?.parse::<f64>().ok());
            numbers.into_iter().find(|number| number.is_finite())
        };
        let command = text.split_once("following command-line:").and_then(|it| it.1.lines().nth(1));
        let log = Self {
            circuit: after("\nCircuit name:").map(str::to_owned),
            critical_path_ns: number(&[
                "Final critical path delay (least slack):",
                "Final critical path:",
                "\"cpd\":",
                "<cpd value=\"",
            ]),
            worst_slack_ns: number(&["(sWNS):", "\"swns\":", "<swns value=\""]),
            channel_width: None,
            command: command.unwrap_or_default().split_whitespace().map(str::to_owned).collect(),
        };
        let routed = ["Best routing used", "successfully routed with"]
            .map(|label| after(&format!("{label} a channel width factor of")));
        let widths = routed.into_iter().chain([log.option("--route_chan_width")]).flatten();
        let channel_width =
            widths.filter_map(|it| it.trim_end_matches('.').parse().ok()).find(|&it| it > 0);
        Self { channel_width, ..log }
    }

    /// The word after an option of the command line.
    pub fn option(&self, name: &str) -> Option<&str> {
        self.command.windows(2).find(|pair| pair[0] == name).map(|pair| pair[1].as_str())
    }

    /// Whether the command gives no channel width; `None` if there is no command.
    pub fn seeks_least_width(&self) -> Option<bool> {
        let width = self.option("--route_chan_width").filter(|width| !width.starts_with('-'));
        (!self.command.is_empty()).then_some(width.is_none())
    }

    /// An option by which the run's routing graph came from other files than the architecture.
    pub fn graph_option(&self) -> Option<&'static str> {
        GRAPH_OPTIONS.into_iter().find(|name| self.option(name).is_some())
    }

    /// Whether it may be about the packed netlist of this file name.
    pub fn is_about(&self, net_file: &str) -> bool {
        self.circuit.as_ref().is_none_or(|circuit| net_file.starts_with(&format!("{circuit}.net")))
            || self.option("--net_file").is_some_and(|path| path.ends_with(net_file))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_final_figures_count_and_not_the_placer_s() {
        let log = VprLog::parse(
            "VPR was run with the following command-line:\nvpr a.xml top.blif --sb_maps m.yml\n\n\
             Circuit name: top\nPlacement estimated setup Worst Negative Slack (sWNS): -5.1 ns\n\
             Circuit successfully routed with a channel width factor of 64.\n\
             Best routing used a channel width factor of 38.\n\
             Final critical path delay (least slack): 4.5 ns, Fmax: 222 MHz\n\
             Final setup Worst Negative Slack (sWNS): -4.5 ns\n",
        );
        assert_eq!((log.critical_path_ns, log.worst_slack_ns), (Some(4.5), Some(-4.5)));
        assert_eq!((log.channel_width, log.graph_option()), (Some(38), Some("--sb_maps")));
        assert!(log.is_about("top.net.gz") && !log.is_about("top2.net"));
    }

    #[test]
    fn each_form_of_summary_gives_the_critical_path() {
        for text in
            ["Final critical path: 2.5 ns", "{\n  \"cpd\": 2.5,\n", "<cpd value=\"2.5\" unit"]
        {
            assert_eq!(VprLog::parse(text).critical_path_ns, Some(2.5), "{text}");
        }
        assert_eq!(VprLog::parse("Final critical path: nan ns"), VprLog::default());
    }
}
