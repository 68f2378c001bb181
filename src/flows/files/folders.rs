//! Picks a design's files from a folder, where tools leave others beside them.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::roles::{ENDINGS, FileRole, RoleList, head, is_log, plain_name, role_of};
use crate::error::Result;
use crate::formats::project::ProjectKind;

/// The files of a folder that have a role. A plain file wins over its gzipped copy.
pub fn folder_files(mut paths: Vec<PathBuf>) -> Result<RoleList> {
    paths.sort();
    let mut found = RoleList::new();
    for path in paths.iter().filter(|path| path.is_file()) {
        let name = plain_name(path);
        // A folder's Tcl scripts are as likely to run a tool as to state constraints.
        if !name.ends_with(".tcl") && !found.iter().any(|(_, known)| plain_name(known) == name) {
            // No result depends on a log that cannot be read.
            let role =
                role_of(path).or_else(|error| if is_log(&name) { Ok(None) } else { Err(error) });
            found.extend(
                role?
                    .filter(|&role| has_expected_content(role, path))
                    .map(|role| (role, path.clone())),
            );
        }
    }
    Ok(found)
}

/// Drops the intermediate files that tools leave beside their results, going by the design's name.
pub fn drop_intermediate_files(found: &mut RoleList, named: &RoleList) {
    if found.iter().any(|(role, _)| *role == FileRole::Json) {
        found.retain(|(role, _)| *role != FileRole::Verilog);
    }
    keep_routed_netlists(found);
    keep_one_vendor_export(found);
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
        (FileRole::Verilog, &sdf_stem, &[".v", ".vo", ".nl.v"]),
        (FileRole::Json, &sdf_stem, &[".json"]),
        (FileRole::Pdc, &sdf_stem, &[".pdc"]),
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

/// Diamond leaves the export of the unrouted design beside the routed one. Quartus writes the same
/// netlist for each corner, and a copy of the slowest corner's SDF under the design's plain name.
fn keep_one_vendor_export(found: &mut RoleList) {
    let names = |found: &RoleList| found.iter().map(|it| plain_name(&it.1)).collect::<Vec<_>>();
    let all = names(found);
    found.retain(|(_, path)| {
        let name = plain_name(path);
        let routed = name.replace("_mapvo.", "_vo.");
        routed == name || !all.contains(&routed)
    });
    let Some(stem) = all.iter().find_map(|name| name.strip_suffix("_v.sdo")) else { return };
    let of_corner = |name: &str, endings: &[&str]| {
        name.starts_with(stem) && endings.iter().any(|ending| name.ends_with(ending))
    };
    let has_corners = all
        .iter()
        .any(|name| of_corner(name, &["85c_v_slow.sdo", "100c_v_slow.sdo", "125c_v_slow.sdo"]));
    found.retain(|(_, path)| {
        let name = plain_name(path);
        let is_copy = has_corners && name == format!("{stem}_v.sdo");
        !is_copy && !of_corner(&name, &["_slow.vo", "_fast.vo", "_slow.svo", "_fast.svo"])
    });
}

/// Whether a file with a common ending holds what that ending may stand for.
fn has_expected_content(role: FileRole, path: &Path) -> bool {
    let marker = match role {
        FileRole::Project(ProjectKind::Script) => "ctx.addClock",
        FileRole::Devices => "[cells",
        _ => return true,
    };
    head(path).is_ok_and(|text| text.contains(marker))
}

/// The value of one of nextpnr's settings, which stand at the start of its JSON.
fn setting<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    let (_, rest) = head.split_once(&format!("\"{name}\":"))?;
    rest.split('"').nth(1)
}

/// Of several JSON netlists, keeps those that nextpnr got furthest with.
fn keep_routed_netlists(found: &mut RoleList) {
    if found.iter().filter(|(role, _)| *role == FileRole::Json).count() < 2 {
        return;
    }
    let stage = |(role, path): &(FileRole, PathBuf)| {
        let text = (*role == FileRole::Json).then(|| head(path).unwrap_or_default())?;
        Some(["arch.name", "route"].iter().filter(|it| setting(&text, it).is_some()).count())
    };
    let last = found.iter().map(stage).max().flatten();
    found.retain(|file| stage(file).is_none_or(|stage| Some(stage) == last));
}

/// The one netlist among these that nextpnr did not write, unless it was made again after `routed`.
pub fn synthesized_netlist(netlists: &[PathBuf], routed: &Path) -> Option<PathBuf> {
    // Copying a folder may stamp its files in any order.
    const COPYING: Duration = Duration::from_secs(5);
    let is_unplaced =
        |path: &&PathBuf| head(path).is_ok_and(|it| setting(&it, "arch.name").is_none());
    let mut unplaced = netlists.iter().filter(|path| *path != routed).filter(is_unplaced);
    let only = unplaced.next().filter(|_| unplaced.next().is_none())?;
    let [before, after] = [only, routed].map(|path| path.metadata().ok()?.modified().ok());
    (before? <= after? + COPYING).then(|| only.clone())
}

/// The PCF or LPF that nextpnr says that it read. It ran in the netlist's folder or the one above.
pub fn constraint_file_of(netlist: &Path) -> Option<(FileRole, PathBuf)> {
    let text = head(netlist).ok()?;
    let named =
        |kind: ProjectKind| Some((kind, setting(&text, &format!("input/{}", kind.word()))?));
    let (kind, name) = [ProjectKind::Pcf, ProjectKind::Lpf].into_iter().find_map(named)?;
    let (folder, name) = (netlist.parent()?, name.replace("\\\\", "/"));
    let places = [
        folder.join(Path::new(&name).file_name()?),
        folder.join(&name),
        folder.join("..").join(&name),
    ];
    // A netlist cannot make us read, and quote, a file of any other kind.
    let role = FileRole::Project(kind);
    let is_it = |path: &PathBuf| path.is_file() && role_of(path).ok() == Some(Some(role));
    Some((role, places.into_iter().find(is_it)?))
}
