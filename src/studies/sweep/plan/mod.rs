//! A [`folder`] of results or a sweep [`mod@file`] goes in. A [`Plan`] comes out: the layouts, and the
//! scenarios to time each under.

mod file;
mod folder;
pub mod names;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::design::scale::check_factor;
use crate::error::{Error, Result};

/// The sweep file that a folder may hold.
const SWEEP_FILE: &str = "sweep.toml";

/// Every layout is timed under every scenario; each such pair is a run, and a row of the table.
#[derive(Debug)]
pub struct Plan {
    pub layouts: Vec<Layout>,
    pub scenarios: Vec<Scenario>,
    pub baseline: Option<String>,
}

/// One circuit, placed and routed once on one fabric.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Layout {
    pub architecture: String,
    pub circuit: String,
    pub variant: String,
    pub seed: Option<u64>,
    /// The variant without its seed. Layouts that share it differ only by chance.
    pub setting: String,
    pub folder: PathBuf,
    /// Picks this layout's files, in a folder that holds several.
    pub stem: Option<String>,
    /// The architecture, which need not be in the folder.
    pub arch: Option<PathBuf>,
    /// These stand in where the folder has none.
    pub sdc: Vec<PathBuf>,
    /// As the sweep file gives it.
    pub channel_width: Option<u32>,
    pub recipe: Option<Recipe>,
}

/// Other constraints or scaled delays, under which a layout is timed without routing it again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scenario {
    /// Empty for the layout's own constraints and delays.
    pub name: String,
    /// Either of these replaces the layout's own constraints.
    pub sdc: Option<PathBuf>,
    pub period: Option<f64>,
    pub scale: Option<(String, f64)>,
}

/// How to make a layout that does not exist yet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recipe {
    pub sources: Vec<PathBuf>,
    pub top: Option<String>,
    /// The source is a netlist that VPR takes as it is.
    pub mapped: bool,
    pub channel_width: Option<u32>,
    pub settings: MakeSettings,
}

/// The `[make]` table of a sweep file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MakeSettings {
    pub mapper: Mapper,
    pub vpr_args: Vec<String>,
    pub rr_graph: bool,
    pub gzip: bool,
    pub memory_mib: Option<u32>,
    pub timeout_seconds: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mapper {
    #[default]
    Yosys,
    Abc,
}

impl Plan {
    /// `path` is an absolute one, of a folder or a sweep file.
    pub fn read(path: &Path, note: &dyn Fn(&str)) -> Result<Self> {
        match path.join(SWEEP_FILE) {
            inside if inside.is_file() => file::read(&inside),
            _ if path.is_dir() => folder::read(path, note),
            _ if names::extension(path) == "toml" => file::read(path),
            _ => Err(Error::in_file(path, "a sweep takes a folder or a .toml file")),
        }
    }

    pub fn runs(&self) -> usize {
        self.layouts.len() * self.scenarios.len()
    }

    /// Checked before any work, so that a typing mistake costs no time.
    pub fn set_baseline(&mut self, name: &str) -> Result<()> {
        let is_named = |layout: &Layout| {
            let both = |it: &Scenario| [joined(&layout.setting, &it.name), it.name.clone()];
            let settings = self.scenarios.iter().flat_map(both);
            let mut names = settings.map(|setting| joined(&layout.architecture, &setting));
            layout.architecture == name || names.any(|full| full == name)
        };
        if !self.layouts.iter().any(is_named) {
            let known = BTreeSet::from_iter(self.layouts.iter().map(|it| &*it.architecture));
            let known = Vec::from_iter(known).join(", ");
            return Err(Error::new(format!("the baseline `{name}` is none of {known}")));
        }
        self.baseline = Some(name.to_owned());
        Ok(())
    }

    pub fn add_scales(&mut self, element: &str, factors: &[f64]) -> Result<()> {
        for &factor in factors {
            check_factor(element, factor)?;
            self.add_scale(element, factor);
        }
        Ok(())
    }

    /// Adds, beside each unscaled scenario, one with `element` scaled by `factor`.
    fn add_scale(&mut self, element: &str, factor: f64) {
        let scale = Some((element.to_owned(), factor));
        if self.scenarios.iter().any(|scenario| scenario.scale == scale) {
            return;
        }
        let unscaled = self.scenarios.iter().filter(|scenario| scenario.scale.is_none());
        let scaled = unscaled.map(|base| Scenario {
            name: joined(&base.name, &format!("{element}={factor}")),
            scale: scale.clone(),
            ..base.clone()
        });
        let scaled: Vec<Scenario> = scaled.collect();
        self.scenarios.extend(scaled);
    }
}

/// Two labels as one, either of which may be empty.
pub fn joined(first: &str, second: &str) -> String {
    format!("{first} {second}").trim().to_owned()
}
