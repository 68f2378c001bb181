//! The files of one run, or why it is unfinished.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::flows::files::Files;
use crate::studies::sweep::make::{complaint, log_tail};
use crate::studies::sweep::plan::Layout;
use crate::studies::sweep::plan::names::{
    Listing, VPR_LOGS, extension, file_name, split_last_number, without_extension,
};

pub fn files_of(layout: &Layout, placement_only: bool) -> Result<Files> {
    if !layout.folder.exists() {
        let cause = "its folder does not exist; with a [make] table, the sweep file would make it";
        return Err(Error::new(cause));
    }
    let mut files = match &layout.stem {
        None => Files::gather(&[&layout.folder])?,
        Some(stem) => files_named(stem, &Listing::of(&layout.folder)?)?,
    };
    if placement_only && files.place.is_some() {
        (files.route, files.rr_graph) = (None, None);
    } else {
        // In a folder of several runs, the log is that of the last.
        check_finished(&files, layout.stem.is_none().then_some(&layout.folder))?;
    }
    if files.is_vpr() {
        // What a sweep file names wins over a copy in the folder, so that an edit to it counts.
        files.arch = layout.arch.clone().or(files.arch);
    }
    if files.sdc.is_empty() {
        files.sdc.clone_from(&layout.sdc);
    }
    if files.json.is_some() {
        add_shared_constraints(&mut files, &layout.folder);
    }
    Ok(files)
}

/// Seeds share their constraints, which lie beside them or in the folder above.
fn add_shared_constraints(files: &mut Files, folder: &Path) {
    for listing in folder.ancestors().take(2).filter_map(|it| Listing::of(it).ok()) {
        for ending in ["pcf", "lpf", "pdc", "py"] {
            let has_own = files.all().any(|path| extension(path) == ending);
            if let Some(shared) = Files::only_one_of(listing.with(ending)).filter(|_| !has_own) {
                files.pdc.extend(shared.pdc);
                files.project.extend(shared.project);
            }
        }
    }
    files.project.sort_by_key(|&(kind, _)| kind);
}

fn files_named(stem: &str, listing: &Listing) -> Result<Files> {
    let is_own = |path: &&PathBuf| without_extension(&file_name(path)) == stem;
    let own = listing.files.iter().filter(is_own).filter(|path| Files::gather(&[path]).is_ok());
    let mut files = Files::gather(&own.collect::<Vec<_>>())?;
    if files.sdf.is_some() && files.json.is_none() && files.verilog.is_empty() {
        let own = files.all().cloned().chain(netlist_numbered_as(stem, listing));
        files = Files::gather(&own.collect::<Vec<_>>())?;
    }
    let constraints = listing.with("sdc");
    if files.sdc.is_empty() && constraints.len() == 1 {
        files.sdc = constraints;
    }
    Ok(files)
}

/// `routed_3.json` for `top_3.sdf`, if no other netlist has that number.
fn netlist_numbered_as(stem: &str, listing: &Listing) -> Option<PathBuf> {
    let number = |stem: &str| split_last_number(stem).map(|(number, _)| number);
    let wanted = number(stem)?;
    let alike = |path: &PathBuf| number(without_extension(&file_name(path))) == Some(wanted);
    let candidates = listing.with("json").into_iter().filter(alike);
    let mut netlists = candidates.filter_map(|path| Files::gather(&[path]).ok()?.json);
    netlists.next().filter(|_| netlists.next().is_none())
}

/// An estimate from placement alone would pass for a result, so it has to be asked for. And VPR
/// leaves a `.route` even when routing fails.
fn check_finished(files: &Files, logged_in: Option<&PathBuf>) -> Result<()> {
    let logs = logged_in.into_iter().flat_map(|folder| VPR_LOGS.map(|name| folder.join(name)));
    let log = logs.map(|path| log_tail(&path)).find(|log| !log.is_empty()).unwrap_or_default();
    let lack = if log.contains("VPR failed to implement circuit") {
        "VPR did not finish"
    } else if files.sdf.is_some() || files.is_vpr() && files.route.is_some() {
        return Ok(());
    } else if files.place.is_some() {
        "unfinished: it has no .route"
    } else if files.net.is_some() {
        "unfinished: it has no .place and no .route"
    } else if files.json.is_some() {
        "unfinished: it has no .sdf"
    } else {
        "unfinished: it has no .net and no .sdf"
    };
    Err(Error::new(complaint(&log).map_or(lack.to_owned(), |why| format!("{lack} ({why})"))))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn each_run_of_a_shared_folder_keeps_its_own_constraints() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a.sdf", "a.sdc", "b.sdf", "b.sdc"] {
            fs::write(folder.path().join(name), "").unwrap();
        }
        let files = files_named("b", &Listing::of(folder.path()).unwrap()).unwrap();
        assert_eq!(files.sdc, [folder.path().join("b.sdc")]);
    }

    #[test]
    fn an_sdf_takes_the_only_netlist_with_its_number() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["top_1.sdf", "top_2.sdf", "routed_1.json", "routed_2.json", "placed_2.json"] {
            fs::write(folder.path().join(name), r#"{"modules":{}}"#).unwrap();
        }
        fs::write(folder.path().join("report_1.json"), "{}").unwrap();
        let listing = Listing::of(folder.path()).unwrap();
        let netlist = |stem| files_named(stem, &listing).unwrap().json.map(|it| file_name(&it));
        assert_eq!([netlist("top_1"), netlist("top_2")], [Some("routed_1.json".into()), None]);
    }
}
