//! A file's role, from its name and, where that is ambiguous, from its content.

use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};
use crate::formats::input::{Input, decode};
use crate::formats::project::ProjectKind;

pub type RoleList = Vec<(FileRole, PathBuf)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileRole {
    Arch,
    Blif,
    Net,
    RoutedNet,
    Place,
    Route,
    RrGraph,
    Log,
    Verilog,
    Json,
    Sdf,
    Liberty,
    Spef,
    Sdc,
    Pdc,
    Project(ProjectKind),
    Devices,
}

pub const ENDINGS: &[(&str, FileRole)] = &[
    (".net.post_routing", FileRole::RoutedNet),
    (".net", FileRole::Net),
    (".blif", FileRole::Blif),
    (".eblif", FileRole::Blif),
    (".place", FileRole::Place),
    (".route", FileRole::Route),
    (".v", FileRole::Verilog),
    (".sv", FileRole::Verilog),
    (".vg", FileRole::Verilog),
    (".vo", FileRole::Verilog),
    (".svo", FileRole::Verilog),
    (".vm", FileRole::Verilog),
    (".sdf", FileRole::Sdf),
    (".sdo", FileRole::Sdf),
    (".lib", FileRole::Liberty),
    (".liberty", FileRole::Liberty),
    (".spef", FileRole::Spef),
    (".sdc", FileRole::Sdc),
    (".xdc", FileRole::Sdc),
    (".tcl", FileRole::Sdc),
    (".pdc", FileRole::Pdc),
    (".pcf", FileRole::Project(ProjectKind::Pcf)),
    (".lpf", FileRole::Project(ProjectKind::Lpf)),
    (".cst", FileRole::Project(ProjectKind::Cst)),
    (".ccf", FileRole::Project(ProjectKind::Ccf)),
    (".py", FileRole::Project(ProjectKind::Script)),
    (".toml", FileRole::Devices),
];

impl FileRole {
    pub fn is_vpr(self) -> Option<bool> {
        match self {
            Self::Sdc | Self::Log => None,
            Self::Verilog | Self::Json | Self::Sdf | Self::Liberty | Self::Spef => Some(false),
            Self::Pdc | Self::Project(_) | Self::Devices => Some(false),
            _ => Some(true),
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Arch => "architecture",
            Self::Blif => "BLIF netlist",
            Self::Net | Self::RoutedNet => "packed netlist",
            Self::Place => "placement",
            Self::Route => "routing",
            Self::RrGraph => "routing graph",
            Self::Log => "log",
            Self::Verilog => "Verilog netlist",
            Self::Json => "JSON netlist",
            Self::Sdf => "SDF file",
            Self::Liberty => "Liberty library",
            Self::Spef => "SPEF file",
            Self::Sdc => "SDC file",
            Self::Pdc => "PDC file",
            Self::Project(ProjectKind::Script) => "pre-pack script",
            Self::Project(ProjectKind::Report) => "report of nextpnr",
            Self::Project(_) => "file of pin and clock constraints",
            Self::Devices => "device table",
        }
    }
}

/// The file's name in lower case and without `.gz`.
pub fn plain_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).to_owned()
}

pub fn is_log(plain_name: &str) -> bool {
    [".log", ".out", ".txt"].iter().any(|ending| plain_name.ends_with(ending))
}

pub fn role_of(path: &Path) -> Result<Option<FileRole>> {
    const REPORT: FileRole = FileRole::Project(ProjectKind::Report);
    let name = plain_name(path);
    let markers: &[(&str, FileRole)] = if name.ends_with(".xml") {
        &[
            ("<architecture", FileRole::Arch),
            ("<rr_graph", FileRole::RrGraph),
            ("<timing_summary_report", FileRole::Log),
        ]
    } else if name.ends_with(".json") {
        &[
            ("\"modules\"", FileRole::Json),
            ("{\n  \"cpd\":", FileRole::Log),
            ("\"critical_paths\"", REPORT),
            ("\"utilization\"", REPORT),
        ]
    } else if name.ends_with(".pnr") {
        // This is apio's name for the report.
        &[("\"critical_paths\"", REPORT)]
    } else if is_log(&name) {
        &[("VPR FPGA Placement and Routing", FileRole::Log), ("Final critical path", FileRole::Log)]
    } else {
        return Ok(ENDINGS.iter().find(|it| name.ends_with(it.0)).map(|&(_, role)| role));
    };
    let text = without_xml_comments(&head(path)?);
    let first = markers.iter().filter_map(|&(marker, role)| Some((text.find(marker)?, role)));
    Ok(first.min_by_key(|&(at, _)| at).map(|(_, role)| role))
}

/// The start of a file's text.
pub fn head(path: &Path) -> Result<String> {
    const HEAD_BYTES: u64 = 1 << 16;
    let mut head = Vec::new();
    Input::reopen(path)?.read_some(&mut head, HEAD_BYTES)?;
    Ok(decode(&head).into_owned())
}

fn without_xml_comments(text: &str) -> String {
    let mut pieces = text.split("<!--");
    let first = pieces.next().into_iter();
    first.chain(pieces.filter_map(|piece| Some(piece.split_once("-->")?.1))).collect()
}

pub fn unknown_role(path: &Path) -> Error {
    let name = plain_name(path);
    let cause = if path.metadata().is_ok_and(|file| file.len() == 0) {
        "the file is empty"
    } else if name.ends_with(".xml") {
        "expected an <architecture> or an <rr_graph> element at its start"
    } else if name.ends_with(".json") {
        "not a netlist of nextpnr or Yosys: it has no \"modules\" at its start"
    } else if name.ends_with(".log") {
        "not a log of VPR, which starts with `VPR FPGA Placement and Routing`"
    } else {
        let endings: Vec<&str> = ENDINGS.iter().map(|&(ending, _)| ending).collect();
        let cause = format!(
            "its name does not say what it is; known endings are .xml .json {}, each also with .gz",
            endings.join(" ")
        );
        return Error::in_file(path, cause).or_kind(ErrorKind::Usage);
    };
    Error::in_file(path, cause).or_kind(ErrorKind::Syntax)
}
