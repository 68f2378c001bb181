//! The input files of one design. Paths go in; `roles` says what each file is, `folders` picks among
//! those of a folder, and [`Files`] comes out.

mod corners;
mod folders;
mod roles;

use std::path::{Path, PathBuf};

use self::corners::CornerFiles;
use self::folders::{
    constraint_file_of, drop_intermediate_files, folder_files, synthesized_netlist,
};
use self::roles::{FileRole, RoleList, role_of, unknown_role};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::project::ProjectKind;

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
    /// The netlist that nextpnr made `json` from. It gives only names.
    pub synthesized: Option<PathBuf>,
    pub sdf: Option<PathBuf>,
    /// For both corners, or only the late one if there is an `early_liberty`.
    pub liberty: Vec<PathBuf>,
    pub early_liberty: Vec<PathBuf>,
    pub spef: Option<PathBuf>,
    /// Empty for a design with one corner.
    pub corners: Vec<CornerFiles>,
    pub sdc: Vec<PathBuf>,
    pub pdc: Vec<PathBuf>,
    /// nextpnr's other constraints and its report, in the order in which they apply.
    pub project: Vec<(ProjectKind, PathBuf)>,
    /// The user's device tables.
    pub devices: Vec<PathBuf>,
    /// Those of a JSON netlist's files that the user did not name.
    pub picked: Vec<PathBuf>,
}

impl Files {
    /// Sorts files and folders by role. A folder gives the files that fit the design, for the roles
    /// that no named file has.
    pub fn sort(inputs: &[impl AsRef<Path>]) -> Result<Self> {
        let files = Self::gather(inputs)?;
        let aids = [&files.sdc, &files.pdc, &files.logs, &files.devices].map(Vec::len);
        if files.all().count() == aids.iter().sum::<usize>() + files.project.len() {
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
        let netlists = in_folders.iter().filter(|(role, _)| *role == FileRole::Json);
        let netlists: Vec<_> = netlists.map(|(_, path)| path.clone()).collect();
        drop_intermediate_files(&mut in_folders, &named);
        let netlist = named.iter().chain(&in_folders).find(|(role, _)| *role == FileRole::Json);
        let has_json = netlist.is_some();
        let synthesized = netlist.and_then(|(_, routed)| synthesized_netlist(&netlists, routed));
        if let Some(own) =
            netlist.and_then(|it| constraint_file_of(&it.1)).filter(|it| !taken(it.0))
        {
            in_folders.retain(|(role, _)| *role != own.0);
            in_folders.push(own);
        }
        // Two constraint files in a folder may be alternatives, so it is not safe to read both.
        let projects =
            [ProjectKind::Pcf, ProjectKind::Lpf, ProjectKind::Report].map(FileRole::Project);
        for role in [FileRole::Sdc, FileRole::Pdc].into_iter().chain(projects) {
            let mut alike = in_folders.iter().filter(|it| it.0 == role);
            if let (Some((_, first)), Some((_, second))) = (alike.next(), alike.next()) {
                let (what, first) = (role.description(), first.display());
                let cause = format!("a second {what}, after {first}; name those to use");
                return Err(Error::in_file(second, cause).or_kind(ErrorKind::Usage));
            }
        }
        let picked = in_folders.iter().filter(|it| has_json && it.0 != FileRole::Log);
        let picked = picked.map(|(_, path)| path.clone()).collect();
        named.append(&mut in_folders);
        Ok(Self { picked, synthesized, ..Self::assign(&named)? })
    }

    /// The file among these that a folder would give, if there is just one.
    pub fn only_one_of(paths: Vec<PathBuf>) -> Option<Self> {
        Self::assign(&folder_files(paths).ok().filter(|found| found.len() == 1)?).ok()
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
        let project = found.iter().filter_map(|(role, path)| match role {
            FileRole::Project(kind) => Some((*kind, path.clone())),
            _ => None,
        });
        let mut project: Vec<_> = project.collect();
        project.sort_by_key(|&(kind, _)| kind);
        let sdfs: Vec<_> = all(FileRole::Sdf).collect();
        // nextpnr writes one corner, so its SDF files are of different runs.
        let has_corners = sdfs.len() > 1 && all(FileRole::Verilog).next().is_some();
        Ok(Self {
            sdf: if has_corners { sdfs.first().cloned() } else { one(FileRole::Sdf)? },
            corners: if has_corners { CornerFiles::of_sdfs(sdfs) } else { Vec::new() },
            arch: one(FileRole::Arch)?,
            blif: one(FileRole::Blif)?,
            net: one(FileRole::RoutedNet)?.or(one(FileRole::Net)?),
            place: one(FileRole::Place)?,
            route: one(FileRole::Route)?,
            rr_graph: one(FileRole::RrGraph)?,
            logs: all(FileRole::Log).collect(),
            verilog: all(FileRole::Verilog).collect(),
            json: one(FileRole::Json)?,
            synthesized: None,
            liberty: all(FileRole::Liberty).collect(),
            early_liberty: Vec::new(),
            spef: one(FileRole::Spef)?,
            sdc: all(FileRole::Sdc).collect(),
            pdc: all(FileRole::Pdc).collect(),
            project,
            devices: all(FileRole::Devices).collect(),
            picked: Vec::new(),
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
        let several = several.into_iter().chain([&self.pdc, &self.devices]).flatten();
        let corners = self.corners.iter().flat_map(CornerFiles::all);
        let corners = corners.filter(|&path| self.sdf.as_ref() != Some(path));
        single.chain(several).chain(corners).chain(self.project.iter().map(|(_, path)| path))
    }
}
