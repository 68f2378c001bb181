//! Listing a folder, and reading seeds and kinds of file from the names in it.

use std::cmp::Ordering;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::flows::files::Files;
use crate::report::output::cannot;

/// As VTR's scripts, VPR itself and `[make]` name it.
pub const VPR_LOGS: [&str; 3] = ["vpr.out", "vpr_stdout.log", "vpr.log"];

/// What a folder holds, in order, without hidden entries.
#[derive(Default)]
pub struct Listing {
    pub files: Vec<PathBuf>,
    pub folders: Vec<PathBuf>,
}

impl Listing {
    pub fn of(folder: &Path) -> Result<Self> {
        let entries = fs::read_dir(folder).and_then(|all| all.map(|it| Ok(it?.path())).collect());
        let paths: Vec<PathBuf> = entries.map_err(|e| cannot("read the folder", folder, &e))?;
        let mut named: Vec<_> = paths.into_iter().map(|path| (file_name(&path), path)).collect();
        named.sort_by(|a, b| natural_order(&a.0, &b.0));
        let visible = named.into_iter().filter(|(name, _)| !name.starts_with('.'));
        let (folders, files) = visible.map(|(_, path)| path).partition(|path| path.is_dir());
        Ok(Self { files, folders })
    }

    pub fn with(&self, kind: &str) -> Vec<PathBuf> {
        self.files.iter().filter(|path| extension(path) == kind).cloned().collect()
    }

    pub fn architectures(&self) -> Vec<PathBuf> {
        self.with("xml").into_iter().filter_map(|path| Files::gather(&[path]).ok()?.arch).collect()
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

const EXTENSIONS: [&str; 13] = [
    ".gz",
    ".post_routing",
    ".net",
    ".place",
    ".route",
    ".xml",
    ".blif",
    ".eblif",
    ".v",
    ".sv",
    ".json",
    ".sdf",
    ".sdc",
];

/// Only known extensions go: `gate_boost_0.2V.xml` keeps its `.2V`.
pub fn without_extension(name: &str) -> &str {
    EXTENSIONS.iter().fold(name, |name, end| strip_end(name, end).unwrap_or(name))
}

fn strip_end<'a>(name: &'a str, end: &str) -> Option<&'a str> {
    let (stem, tail) = name.split_at_checked(name.len().checked_sub(end.len())?)?;
    (!stem.is_empty() && tail.eq_ignore_ascii_case(end)).then_some(stem)
}

/// In lower case, and looking past `.gz`.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, end)| end).to_owned()
}

/// The seed in `common_--seed_3`, `seed3` or `3`, and what is left of the name without it.
pub fn split_seed(name: &str) -> Option<(u64, String)> {
    if let Ok(seed) = name.parse() {
        return Some((seed, String::new()));
    }
    let word = name.to_ascii_lowercase().rfind("seed")?;
    split_number(&name[..word], name[word + 4..].trim_start_matches(is_separator))
}

/// The same for a name that only ends in a number, such as `top_3`.
pub fn split_last_number(name: &str) -> Option<(u64, String)> {
    let before = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    split_number(before, &name[before.len()..])
}

fn split_number(before: &str, from_number: &str) -> Option<(u64, String)> {
    let after = from_number.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let number = from_number[..from_number.len() - after.len()].parse().ok()?;
    let rest = format!("{}{after}", before.trim_end_matches(is_separator));
    Some((number, rest.trim_start_matches(is_separator).to_owned()))
}

fn is_separator(letter: char) -> bool {
    matches!(letter, '_' | '-' | '=' | ' ' | '.' | '/')
}

/// Orders numbers by value, so that `n2` comes before `n16`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    fn pieces(name: &str) -> impl Iterator<Item = (usize, &[u8])> {
        let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 1 }, run))
    }
    pieces(a).cmp(pieces(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_are_told_from_settings() {
        let split = |seed, rest: &str| Some((seed, rest.to_owned()));
        assert_eq!(split_seed("common_--seed_12"), split(12, "common"));
        assert_eq!(split_seed("common_--seed_1_--astar_2"), split(1, "common_--astar_2"));
        assert_eq!(split_seed("Seed-3"), split(3, ""));
        assert_eq!(split_seed("common_--route_chan_width_100"), None);
        assert_eq!(split_last_number("top_4"), split(4, "top"));
    }

    #[test]
    fn only_known_extensions_are_dropped() {
        assert_eq!(without_extension("k6_0.2V_22nm.XML"), "k6_0.2V_22nm");
        assert_eq!(without_extension("s38584.1.net.post_routing.gz"), "s38584.1");
    }

    #[test]
    fn numbers_sort_by_value() {
        let mut names = ["lut6_n2", "lut4_n16", "lut4_n2", "full"];
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, ["full", "lut4_n2", "lut4_n16", "lut6_n2"]);
    }
}
