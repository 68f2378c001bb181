//! The input files of one design, by role. A role follows from a file's name and, for `.xml`,
//! `.json` and logs, from its content.

use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Result};
use crate::formats::input::{Input, decode};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Files {
    pub arch: Option<PathBuf>,
    pub blif: Option<PathBuf>,
    /// `.net`, or `.net.post_routing` where both were given.
    pub net: Option<PathBuf>,
    pub place: Option<PathBuf>,
    pub route: Option<PathBuf>,
    pub rr_graph: Option<PathBuf>,
    /// VPR's logs and timing summaries.
    pub logs: Vec<PathBuf>,
    pub verilog: Vec<PathBuf>,
    pub json: Option<PathBuf>,
    pub sdf: Option<PathBuf>,
    /// For both corners, or only the late one if there is an `early_liberty`.
    pub liberty: Vec<PathBuf>,
    pub early_liberty: Vec<PathBuf>,
    pub spef: Option<PathBuf>,
    pub sdc: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum FileRole {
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
}

const ENDINGS: [(&str, FileRole); 15] = [
    (".net.post_routing", FileRole::RoutedNet),
    (".net", FileRole::Net),
    (".blif", FileRole::Blif),
    (".eblif", FileRole::Blif),
    (".place", FileRole::Place),
    (".route", FileRole::Route),
    (".v", FileRole::Verilog),
    (".sv", FileRole::Verilog),
    (".vg", FileRole::Verilog),
    (".sdf", FileRole::Sdf),
    (".lib", FileRole::Liberty),
    (".liberty", FileRole::Liberty),
    (".spef", FileRole::Spef),
    (".sdc", FileRole::Sdc),
    (".tcl", FileRole::Sdc),
];

impl FileRole {
    fn is_vpr(self) -> Option<bool> {
        match self {
            Self::Sdc | Self::Log => None,
            Self::Verilog | Self::Json | Self::Sdf | Self::Liberty | Self::Spef => Some(false),
            _ => Some(true),
        }
    }

    fn description(self) -> &'static str {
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
        }
    }
}

type RoleList = Vec<(FileRole, PathBuf)>;

impl Files {
    /// Sorts files and folders by role. A folder gives the files that fit the design, for the roles
    /// that no named file has.
    pub fn sort(inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let files = Self::gather(inputs)?;
        if files.all().count() == files.sdc.len() + files.logs.len() {
            let cause = "there is no design here: give VPR's results, or a netlist with its delays";
            let error = Error::new(cause).or_kind(ErrorKind::Usage);
            return Err(inputs.iter().fold(error, |error, path| error.or_file(path.as_ref())));
        }
        Ok(files)
    }

    /// Like [`Self::sort`], but the files need not make up a design.
    pub fn gather(inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let (mut named, mut in_folders) = (RoleList::new(), RoleList::new());
        for path in inputs.iter().map(AsRef::as_ref) {
            let unreadable = |error| {
                Error::in_file(path, format!("cannot read it: {error}"))
                    .or_kind(ErrorKind::Unreadable)
            };
            if path.metadata().map_err(unreadable)?.is_dir() {
                let entries = path.read_dir().and_then(|all| all.map(|e| Ok(e?.path())).collect());
                in_folders.extend(folder_files(entries.map_err(unreadable)?)?);
            } else if !named.iter().any(|(_, known)| known == path) {
                named.push((role_of(path)?.ok_or_else(|| unknown_role(path))?, path.to_owned()));
            }
        }
        let has_net =
            in_folders.iter().any(|(role, _)| matches!(role, FileRole::Net | FileRole::RoutedNet));
        let is_vpr = named.iter().find_map(|(role, _)| role.is_vpr()).unwrap_or(has_net);
        if let Some((role, path)) = named.iter().find(|(role, _)| role.is_vpr() == Some(!is_vpr)) {
            let cause = "VPR's own files and a Verilog or JSON netlist cannot be timed together";
            let cause =
                format!("this {} does not fit the other files: {cause}", role.description());
            return Err(Error::in_file(path, cause).or_kind(ErrorKind::Mismatch));
        }
        in_folders.retain(|(role, _)| role.is_vpr() != Some(!is_vpr));
        let taken = |role: FileRole| {
            let is_netlist = |role| matches!(role, FileRole::Verilog | FileRole::Json);
            named.iter().any(|&(other, _)| {
                other.description() == role.description() || is_netlist(role) && is_netlist(other)
            })
        };
        in_folders.retain(|&(role, _)| !taken(role));
        drop_intermediate_files(&mut in_folders, &named);
        let mut scripts = in_folders.iter().filter(|(role, _)| *role == FileRole::Sdc);
        if let (Some((_, first)), Some((_, second))) = (scripts.next(), scripts.next()) {
            // Two SDC files in a folder may be alternatives, so it is not safe to read both.
            let cause = format!("a second SDC file, after {}; name those to use", first.display());
            return Err(Error::in_file(second, cause).or_kind(ErrorKind::Usage));
        }
        named.append(&mut in_folders);
        Self::assign(&named)
    }

    fn assign(found: &RoleList) -> Result<Self> {
        let all =
            |role| found.iter().filter(move |(own, _)| *own == role).map(|(_, path)| path.clone());
        let one = |role: FileRole| match (all(role).next(), all(role).nth(1)) {
            (Some(first), Some(second)) => {
                let (what, first) = (role.description(), first.display());
                let cause = format!("a second {what}, after {first}; name the one to use");
                Err(Error::in_file(&second, cause).or_kind(ErrorKind::Usage))
            }
            (first, _) => Ok(first),
        };
        Ok(Self {
            arch: one(FileRole::Arch)?,
            blif: one(FileRole::Blif)?,
            net: one(FileRole::RoutedNet)?.or(one(FileRole::Net)?),
            place: one(FileRole::Place)?,
            route: one(FileRole::Route)?,
            rr_graph: one(FileRole::RrGraph)?,
            logs: all(FileRole::Log).collect(),
            verilog: all(FileRole::Verilog).collect(),
            json: one(FileRole::Json)?,
            sdf: one(FileRole::Sdf)?,
            liberty: all(FileRole::Liberty).collect(),
            early_liberty: Vec::new(),
            spef: one(FileRole::Spef)?,
            sdc: all(FileRole::Sdc).collect(),
        })
    }

    pub fn is_vpr(&self) -> bool {
        [&self.arch, &self.blif, &self.net, &self.place, &self.route, &self.rr_graph]
            .iter()
            .any(|file| file.is_some())
    }

    pub fn all(&self) -> impl Iterator<Item = &PathBuf> {
        let vpr = [&self.arch, &self.blif, &self.net, &self.place, &self.route, &self.rr_graph];
        let single = vpr.into_iter().chain([&self.json, &self.sdf, &self.spef]).flatten();
        let several = [&self.verilog, &self.liberty, &self.early_liberty, &self.sdc, &self.logs];
        single.chain(several.into_iter().flatten())
    }
}

/// The files of a folder that have a role. A plain file wins over its gzipped copy.
fn folder_files(mut paths: Vec<PathBuf>) -> Result<RoleList> {
    paths.sort();
    let mut found = RoleList::new();
    for path in paths.iter().filter(|path| path.is_file()) {
        let name = plain_name(path);
        // A folder's Tcl scripts are as likely to run a tool as to state constraints.
        if !name.ends_with(".tcl") && !found.iter().any(|(_, known)| plain_name(known) == name) {
            // No result depends on a log that cannot be read.
            let role =
                role_of(path).or_else(|error| if is_log(&name) { Ok(None) } else { Err(error) });
            found.extend(role?.map(|role| (role, path.clone())));
        }
    }
    Ok(found)
}

/// Drops the intermediate files that tools leave beside their results, going by the design's name.
fn drop_intermediate_files(found: &mut RoleList, named: &RoleList) {
    if found.iter().any(|(role, _)| *role == FileRole::Json) {
        found.retain(|(role, _)| *role != FileRole::Verilog);
    }
    let count = |found: &RoleList, role| found.iter().filter(|(own, _)| *own == role).count();
    let stem_of = |found: &RoleList, roles: &[FileRole]| {
        let (_, path) = named.iter().chain(found).find(|(role, _)| roles.contains(role))?;
        let name = plain_name(path);
        let (ending, _) = ENDINGS.iter().find(|(ending, _)| name.ends_with(ending))?;
        Some(name[..name.len() - ending.len()].to_owned())
    };
    let net_stem = stem_of(found, &[FileRole::Net, FileRole::RoutedNet]);
    let sdf_stem = stem_of(found, &[FileRole::Sdf]);
    let blif_endings = [".pre-vpr.blif", ".pre-vpr.eblif", ".eblif", ".blif"];
    for (role, stem, endings) in [
        (FileRole::Blif, &net_stem, &blif_endings[..]),
        (FileRole::Sdc, &net_stem, &[".sdc"]),
        (FileRole::Verilog, &sdf_stem, &[".v"]),
        (FileRole::Json, &sdf_stem, &[".json"]),
    ] {
        let Some(stem) = stem.as_ref().filter(|_| count(found, role) > 1) else { continue };
        let mut names = endings.iter().map(|ending| format!("{stem}{ending}"));
        if let Some(best) =
            names.find(|name| found.iter().any(|(_, path)| plain_name(path) == *name))
        {
            found.retain(|(own, path)| *own != role || plain_name(path) == best);
        }
    }
}

/// The file's name in lower case and without `.gz`.
fn plain_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.strip_suffix(".gz").unwrap_or(&name).to_owned()
}

fn is_log(plain_name: &str) -> bool {
    [".log", ".out", ".txt"].iter().any(|ending| plain_name.ends_with(ending))
}

fn role_of(path: &Path) -> Result<Option<FileRole>> {
    const HEAD_BYTES: u64 = 1 << 16;
    let name = plain_name(path);
    let markers: &[(&str, FileRole)] = if name.ends_with(".xml") {
        &[
            ("<architecture", FileRole::Arch),
            ("<rr_graph", FileRole::RrGraph),
            ("<timing_summary_report", FileRole::Log),
        ]
    } else if name.ends_with(".json") {
        &[("\"modules\"", FileRole::Json), ("{\n  \"cpd\":", FileRole::Log)]
    } else if is_log(&name) {
        &[("VPR FPGA Placement and Routing", FileRole::Log), ("Final critical path", FileRole::Log)]
    } else {
        return Ok(ENDINGS.iter().find(|it| name.ends_with(it.0)).map(|&(_, role)| role));
    };
    let mut head = Vec::new();
    Input::reopen(path)?.read_some(&mut head, HEAD_BYTES)?;
    let head = decode(&head);
    let text = without_xml_comments(&head);
    let first = markers.iter().filter_map(|&(marker, role)| Some((text.find(marker)?, role)));
    Ok(first.min_by_key(|&(at, _)| at).map(|(_, role)| role))
}

fn without_xml_comments(text: &str) -> String {
    let mut pieces = text.split("<!--");
    let first = pieces.next().into_iter();
    first.chain(pieces.filter_map(|piece| Some(piece.split_once("-->")?.1))).collect()
}

fn unknown_role(path: &Path) -> Error {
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
