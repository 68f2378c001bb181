//! Finding the runs under a folder, and naming them from their paths.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::names::{
    Listing, VPR_LOGS, extension, file_name, natural_order, split_last_number, split_seed,
    without_extension,
};
use super::{Layout, Plan, Scenario};
use crate::error::{Error, Result};

/// How far above a run its architecture file is looked for by name.
const MOST_LEVELS_UP: usize = 6;

/// A folder that holds a design, or should have.
struct Found {
    folder: PathBuf,
    stem: Option<String>,
    is_sdf: bool,
    /// From the root down, and then the stem.
    names: Vec<String>,
}

/// `root` must be absolute.
pub fn read(root: &Path, note: &dyn Fn(&str)) -> Result<Plan> {
    let mut found = walk(root, note)?;
    if found.is_empty() {
        let cause = "there is no run in this folder: no .net, .place, .route or .sdf file";
        return Err(Error::in_file(root, cause));
    }
    // Folders above the architecture's tell runs apart only where they differ.
    let is_shared = |level: usize| {
        let name = found[0].names.get(level);
        found.iter().all(|run| run.names.len() > level + 3 && run.names.get(level) == name)
    };
    let shared = (0..).take_while(|&level| is_shared(level)).count();
    found.iter_mut().for_each(|run| drop(run.names.drain(..shared)));
    let mut above = Ancestors { root, listed: Vec::new() };
    let layouts = found.into_iter().map(|run| run.into_layout(&mut above)).collect();
    Ok(Plan { layouts, scenarios: vec![Scenario::default()], baseline: None })
}

fn walk(root: &Path, note: &dyn Fn(&str)) -> Result<Vec<Found>> {
    // Each folder, and whether it is sure to be a run.
    let mut candidates = Vec::new();
    let (mut pending, mut visited) = (vec![root.to_owned()], FxHashSet::default());
    while let Some(folder) = pending.pop() {
        // Links may lead in a circle.
        if folder.canonicalize().is_ok_and(|real| !visited.insert(real)) {
            continue;
        }
        let mut listing = match Listing::of(&folder) {
            Ok(listing) => listing,
            Err(error) if folder == root => return Err(error),
            Err(_) => {
                candidates.push((Found::new(root, &folder, None, false), true));
                continue;
            }
        };
        let (stems, is_sdf) = design_stems(&listing);
        if stems.is_empty() && listing.folders.is_empty() {
            let logged = VPR_LOGS.iter().any(|log| folder.join(log).is_file());
            let sure = logged || vtr_names(&folder).is_some();
            candidates.push((Found::new(root, &folder, None, false), sure));
        }
        let several = stems.len() > 1;
        let found = |stem| (Found::new(root, &folder, several.then_some(stem), is_sdf), true);
        candidates.extend(stems.into_iter().map(found));
        keep_latest_task_run(&mut listing.folders, note);
        pending.extend(listing.folders.into_iter().rev());
    }
    Ok(with_unfinished(candidates))
}

/// A folder with no results counts as a run if it is named as a run beside it would be.
fn with_unfinished(candidates: Vec<(Found, bool)>) -> Vec<Found> {
    let shape = |run: &Found| {
        let last = run.names.last().cloned().unwrap_or_default();
        (run.names.len(), split_seed(&last).map_or(last, |(_, setting)| setting))
    };
    let sure = candidates.iter().filter(|(_, sure)| *sure);
    let shapes: FxHashSet<_> = sure.map(|(run, _)| shape(run)).collect();
    let runs = candidates.into_iter().map(|(run, _)| run);
    runs.filter(|run| shapes.contains(&shape(run))).collect()
}

/// The designs in one folder, and whether they come with SDF and not from VPR.
fn design_stems(listing: &Listing) -> (Vec<String>, bool) {
    let stems = |kinds: &[&str]| -> BTreeSet<String> {
        let files = listing.files.iter().filter(|path| kinds.contains(&extension(path).as_str()));
        files.map(|path| without_extension(&file_name(path)).to_owned()).collect()
    };
    // One `.net` may serve files of other names; several are as many designs.
    let mut found = stems(&["net", "post_routing"]);
    if found.is_empty() {
        found = stems(&["place", "route"]);
    }
    let is_sdf = found.is_empty();
    if is_sdf {
        found = stems(&["sdf"]);
        // A netlist that is named like the others but has no SDF is an unfinished run.
        let setting = |stem: &String| split_last_number(stem).map(|(_, setting)| setting);
        let settings: BTreeSet<String> = found.iter().filter_map(setting).collect();
        let alike = |stem: &String| setting(stem).is_some_and(|it| settings.contains(&it));
        found.extend(stems(&["json"]).into_iter().filter(alike));
    }
    let mut found: Vec<String> = found.into_iter().collect();
    found.sort_by(|a, b| natural_order(a, b));
    (found, is_sdf)
}

/// `run_vtr_task.py` adds a folder `runNNN` each time, and points `latest` at it.
fn keep_latest_task_run(folders: &mut Vec<PathBuf>, note: &dyn Fn(&str)) {
    let is_task_run = |folder: &&PathBuf| {
        let numbered = split_last_number(&file_name(folder)).is_some_and(|(_, rest)| rest == "run");
        let per_arch = |listing: Listing| listing.folders.iter().any(|it| extension(it) == "xml");
        numbered && Listing::of(folder).is_ok_and(per_arch)
    };
    let runs: Vec<PathBuf> = folders.iter().filter(is_task_run).cloned().collect();
    let Some((latest, earlier)) = runs.split_last() else { return };
    if !earlier.is_empty() {
        note(&format!("reading only the last of {} task runs, {}", runs.len(), latest.display()));
    }
    folders.retain(|folder| !earlier.contains(folder) && !folder.ends_with("latest"));
}

/// VTR's own layout, `ARCH.xml/CIRCUIT/VARIANT`, wherever the root lies in it.
fn vtr_names(folder: &Path) -> Option<Vec<String>> {
    let names: Vec<String> = folder.ancestors().take(3).map(file_name).collect();
    (extension(Path::new(names.get(2)?)) == "xml").then(|| names.into_iter().rev().collect())
}

impl Found {
    fn new(root: &Path, folder: &Path, stem: Option<String>, is_sdf: bool) -> Self {
        let below = folder.strip_prefix(root).unwrap_or(folder).iter();
        let below: Vec<String> = below.map(|name| name.to_string_lossy().into_owned()).collect();
        let mut names = vtr_names(folder).filter(|_| below.len() < 3).unwrap_or(below);
        names.extend(stem.clone());
        Self { folder: folder.to_owned(), stem, is_sdf, names }
    }

    /// The path reads `[architecture/][circuit/][variant]`, and what it leaves out is filled in.
    fn into_layout(self, above: &mut Ancestors) -> Layout {
        let Self { folder, stem, is_sdf, mut names } = self;
        let (arch, sdc) = above.shared_files(&folder);
        let fabric = arch.as_deref().map(|path| without_extension(&file_name(path)).to_owned());
        // Seeds of nextpnr often have only a number: `top_1`, `top_2`.
        let seed_of = |name: &str| split_seed(name).or(split_last_number(name).filter(|_| is_sdf));
        let has_variant = names.len() >= 3 || names.last().is_some_and(|it| seed_of(it).is_some());
        let variant = names.pop_if(|_| has_variant).unwrap_or_default();
        let named_fabric = names.iter().rposition(|name| Some(name) == fabric.as_ref());
        let named_fabric = named_fabric.map(|index| names.remove(index));
        let circuit = names.pop().unwrap_or_else(|| file_name(above.root));
        let architecture = named_fabric.or_else(|| names.pop()).or(fabric);
        let (seed, setting) = seed_of(&variant).unzip();
        let under_the_rest = |last: &str| {
            let parts = names.iter().map(String::as_str).chain([last]);
            parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("/")
        };
        Layout {
            channel_width: None,
            architecture: without_extension(architecture.as_deref().unwrap_or("device")).into(),
            circuit: without_extension(&circuit).into(),
            setting: under_the_rest(setting.as_ref().unwrap_or(&variant)),
            variant: under_the_rest(&variant),
            seed,
            folder,
            stem,
            arch: arch.filter(|_| !is_sdf),
            sdc,
            recipe: None,
        }
    }
}

/// The folders above a run. Runs come in order, so each is listed about once.
struct Ancestors<'a> {
    root: &'a Path,
    listed: Vec<(PathBuf, Vec<PathBuf>, Vec<PathBuf>)>,
}

impl Ancestors<'_> {
    /// The architecture and constraints nearest to a run.
    fn shared_files(&mut self, run: &Path) -> (Option<PathBuf>, Vec<PathBuf>) {
        self.listed.retain(|(folder, ..)| run.starts_with(folder));
        let within = run.ancestors().take_while(|folder| folder.starts_with(self.root));
        for folder in within.collect::<Vec<_>>().into_iter().rev().skip(self.listed.len()) {
            let listing = Listing::of(folder).unwrap_or_default();
            self.listed.push((folder.to_owned(), listing.architectures(), listing.with("sdc")));
        }
        let only = |files: &[PathBuf]| files.first().filter(|_| files.len() == 1).cloned();
        let mut archs = self.listed.iter().rev().map(|(_, archs, _)| only(archs));
        let arch =
            archs.next().flatten().or_else(|| by_name(run)).or_else(|| archs.flatten().next());
        // The run's own constraints are picked with its other files.
        let sdc = self.listed.iter().rev().skip(1).map(|(.., sdc)| sdc).find(|sdc| !sdc.is_empty());
        (arch, sdc.map(|files| for_run(files, run)).unwrap_or_default())
    }
}

/// Those named after a folder of the run's path, or else all of them.
fn for_run(files: &[PathBuf], run: &Path) -> Vec<PathBuf> {
    let named = |file: &&PathBuf| run.iter().rev().take(3).any(|it| file.file_prefix() == Some(it));
    let own: Vec<PathBuf> = files.iter().filter(named).cloned().collect();
    if own.is_empty() && files.len() == 1 { files.to_vec() } else { own }
}

/// `NAME.xml` or `arch/NAME.xml` in a folder above, where `NAME` is a folder of the run's path.
fn by_name(run: &Path) -> Option<PathBuf> {
    let names: Vec<String> = run.ancestors().take(3).map(file_name).collect();
    let folders = run.ancestors().take(MOST_LEVELS_UP).flat_map(|it| [it.into(), it.join("arch")]);
    let files = |folder: PathBuf| {
        let names = names.iter().rev().map(|name| without_extension(name));
        names
            .flat_map(move |name| ["xml", "xml.gz"].map(|end| folder.join(format!("{name}.{end}"))))
    };
    folders.flat_map(files).find(|path| path.is_file())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    /// Each run under a folder `top` that holds these files, as `architecture|circuit|...`.
    fn runs(files: &[&str]) -> Vec<String> {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().join("top");
        for file in files {
            fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            fs::write(root.join(file), "<architecture>").unwrap();
        }
        let describe = |it: Layout| {
            let shared = it.arch.iter().chain(&it.sdc).map(|path| file_name(path));
            let names = [it.architecture, it.circuit, it.variant, it.setting].into_iter();
            names.chain(shared).collect::<Vec<_>>().join("|")
        };
        read(&root, &|_| {}).unwrap().layouts.into_iter().map(describe).collect()
    }

    #[test]
    fn a_vtr_task_gives_its_last_run_with_the_unfinished_ones() {
        let files = [
            "config/config.txt",
            "run001/old.xml/a.v/common/a.net",
            "run002/k6.xml/a.v/common_--seed_2/a.net",
            "run002/k6.xml/b.blif/other/b.blif",
        ];
        assert_eq!(runs(&files), ["k6|a|common_--seed_2|common", "k6|b|other|other"]);
    }

    #[test]
    fn nextpnr_seeds_may_be_folders_or_files() {
        let files = ["rtl/a.v", "a.sdc", "seed10/a.sdf", "seed2/a.sdf", "seed3/log"];
        let expected = ["seed2", "seed3", "seed10"].map(|it| format!("device|top|{it}||a.sdc"));
        assert_eq!(runs(&files), expected);
        let files = ["synth.json", "a_1.json", "a_1.sdf", "a_2.json"];
        assert_eq!(runs(&files), ["device|top|a_1|a", "device|top|a_2|a"]);
    }

    #[test]
    fn an_architecture_is_found_by_the_name_of_a_folder_in_either_order() {
        let files = ["arch/k4.xml", "arch/k6.xml", "x/k4/1/x.net", "k6/y/1/y.net"];
        assert_eq!(runs(&files), ["k6|y|1||k6.xml", "k4|x|1||k4.xml"]);
    }
}
