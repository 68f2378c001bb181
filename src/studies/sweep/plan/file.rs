//! The sweep file: fabrics, circuits, seeds and constraints, in TOML.

use std::num::NonZeroU32;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::Deserialize;
use toml::Spanned;

use super::names::{extension, without_extension};
use super::{Layout, MakeSettings, Mapper, Plan, Recipe, Scenario};
use crate::error::{Error, Result};
use crate::formats::input::{Input, line_at};

const VERSION: i64 = 1;
const MOST_RUNS: usize = 1_000_000;
/// VPR reads its seed as a signed 32-bit number.
const MOST_SEED: u32 = i32::MAX as u32;

/// Read first, so that a later format is refused for its version and not for its new keys.
#[derive(Deserialize)]
struct Header {
    version: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SweepFile {
    #[serde(rename = "version")]
    _version: i64,
    results: Option<PathBuf>,
    baseline: Option<Spanned<String>>,
    seeds: Option<Spanned<Vec<u32>>>,
    fabric: Vec<Spanned<FabricEntry>>,
    circuit: Vec<Spanned<CircuitEntry>>,
    #[serde(default)]
    constraints: Vec<Spanned<ConstraintsEntry>>,
    #[serde(default)]
    scale: Vec<Spanned<ScaleEntry>>,
    make: Option<MakeSettings>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FabricEntry {
    name: Option<String>,
    file: PathBuf,
    channel_width: Option<NonZeroU32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CircuitEntry {
    name: Option<String>,
    #[serde(default)]
    sources: Vec<PathBuf>,
    top: Option<String>,
    #[serde(default)]
    mapped: bool,
    sdc: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ConstraintsEntry {
    name: String,
    sdc: Option<PathBuf>,
    period: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScaleEntry {
    element: String,
    factors: Vec<f64>,
}

/// A [`CircuitEntry`], checked.
struct CheckedCircuit {
    sdc: Option<PathBuf>,
    recipe: Option<Recipe>,
}

struct Reader<'a> {
    text: &'a str,
    /// What the file's paths are relative to.
    base: &'a Path,
}

/// `path` must be absolute, so that the plan means the same in any process.
pub fn read(path: &Path) -> Result<Plan> {
    let mut bytes = Vec::new();
    Input::open(path)?.read_some(&mut bytes, u64::MAX)?;
    // Names become folders, so a code page is not guessed.
    let text = str::from_utf8(&bytes).map_err(|error| {
        Error::at(path, line_at(&bytes, error.valid_up_to()), "this is not UTF-8; save it as UTF-8")
    })?;
    let reader = Reader { text, base: path.parent().unwrap_or(path) };
    reader.plan().map_err(|error| error.or_file(path))
}

impl Reader<'_> {
    fn plan(&self) -> Result<Plan> {
        self.check_version()?;
        let file: SweepFile = self.parse()?;
        let seeds = self.seeds(&file)?;
        let fabrics = self.named(&file.fabric, |entry| self.fabric(entry))?;
        let circuits =
            self.named(&file.circuit, |entry| self.circuit(entry, file.make.as_ref()))?;
        let scenarios = self.named(&file.constraints, |entry| self.constraints(entry))?;
        let scenarios = scenarios.into_iter().map(|(_, scenario)| scenario).collect();
        let mut plan = Plan { layouts: Vec::new(), scenarios, baseline: None };
        if plan.scenarios.is_empty() {
            plan.scenarios.push(Scenario::default());
        }
        let factors: usize = file.scale.iter().map(|entry| entry.get_ref().factors.len()).sum();
        let axes = [fabrics.len(), circuits.len(), seeds.len(), plan.scenarios.len(), factors + 1];
        if !(1..=MOST_RUNS).contains(&axes.into_iter().fold(1, usize::saturating_mul)) {
            return Err(Error::new(format!("a sweep must have from 1 to {MOST_RUNS} runs")));
        }
        for entry in &file.scale {
            let ScaleEntry { element, factors } = entry.get_ref();
            plan.add_scales(element, factors).map_err(|error| self.at(entry.span(), error))?;
        }
        let results = self.base.join(file.results.unwrap_or_else(|| "runs".into()));
        for (architecture, (arch, channel_width)) in &fabrics {
            for (circuit, CheckedCircuit { sdc, recipe }) in &circuits {
                plan.layouts.extend(seeds.iter().map(|&seed| Layout {
                    architecture: architecture.clone(),
                    circuit: circuit.clone(),
                    variant: format!("seed{seed}"),
                    seed: Some(seed.into()),
                    folder: results.join(architecture).join(circuit).join(format!("seed{seed}")),
                    arch: Some(arch.clone()),
                    sdc: sdc.iter().cloned().collect(),
                    channel_width: *channel_width,
                    recipe: recipe.clone().map(|it| Recipe { channel_width: *channel_width, ..it }),
                    ..Layout::default()
                }));
            }
        }
        if let Some(name) = file.baseline {
            plan.set_baseline(name.get_ref()).map_err(|error| self.at(name.span(), error))?;
        }
        Ok(plan)
    }

    fn parse<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(self.text).map_err(|error| {
            self.at(error.span().unwrap_or(0..0), Error::new(error.message().trim()))
        })
    }

    fn at(&self, span: Range<usize>, error: Error) -> Error {
        error.or_line(line_at(self.text.as_bytes(), span.start))
    }

    fn check_version(&self) -> Result<()> {
        let Some(version) = self.parse::<Header>()?.version else {
            let cause = format!("a sweep file starts with `version = {VERSION}`");
            return Err(Error::new(cause).or_line(1));
        };
        let found = *version.get_ref();
        let cause = format!("this is version {found} of the sweep file; fmax reads {VERSION}");
        if found == VERSION { Ok(()) } else { Err(self.at(version.span(), Error::new(cause))) }
    }

    fn seeds(&self, file: &SweepFile) -> Result<Vec<u32>> {
        let Some(seeds) = &file.seeds else { return Ok(vec![1]) };
        if seeds.get_ref().is_empty() {
            return Err(self.at(seeds.span(), Error::new("a sweep needs at least one seed")));
        }
        let mut seen = FxHashSet::default();
        match seeds.get_ref().iter().find(|&&seed| seed > MOST_SEED || !seen.insert(seed)) {
            None => Ok(seeds.get_ref().clone()),
            Some(seed) => {
                let cause = format!("the seed {seed} is given twice, or is over {MOST_SEED}");
                Err(self.at(seeds.span(), Error::new(cause)))
            }
        }
    }

    /// Reads each entry of a list. Names become folders, so they must be distinct and plain.
    fn named<Entry, T>(
        &self,
        entries: &[Spanned<Entry>],
        read: impl Fn(&Entry) -> Result<(String, T)>,
    ) -> Result<Vec<(String, T)>> {
        let mut seen = FxHashSet::default();
        let mut checked = |entry: &Entry| {
            let (name, value) = read(entry)?;
            let odd = |letter: char| letter.is_control() || matches!(letter, '/' | '\\');
            if name.is_empty() || name.starts_with(['.', '-']) || name.contains(odd) {
                return Err(Error::new(format!("{name:?} cannot name a folder; set `name`")));
            }
            if !seen.insert(name.clone()) {
                return Err(Error::new(format!("the name `{name}` is used twice; set `name`")));
            }
            Ok((name, value))
        };
        entries.iter().map(|it| checked(it.get_ref()).map_err(|e| self.at(it.span(), e))).collect()
    }

    fn existing(&self, path: &Path) -> Result<PathBuf> {
        let full = self.base.join(path);
        let missing = || Error::new(format!("there is no file {}", full.display()));
        full.is_file().then(|| full.clone()).ok_or_else(missing)
    }

    fn optional(&self, path: Option<&PathBuf>) -> Result<Option<PathBuf>> {
        path.map(|path| self.existing(path)).transpose()
    }

    fn fabric(&self, entry: &FabricEntry) -> Result<(String, (PathBuf, Option<u32>))> {
        let name = entry.name.clone().unwrap_or_else(|| name_of(&entry.file));
        Ok((name, (self.existing(&entry.file)?, entry.channel_width.map(NonZeroU32::get))))
    }

    fn circuit(
        &self,
        entry: &CircuitEntry,
        make: Option<&MakeSettings>,
    ) -> Result<(String, CheckedCircuit)> {
        let name = entry.name.clone().or_else(|| entry.sources.first().map(|path| name_of(path)));
        let name = name.ok_or_else(|| Error::new("a circuit needs `name` or `sources`"))?;
        let recipe = make.map(|settings| self.recipe(entry, settings)).transpose()?;
        Ok((name, CheckedCircuit { sdc: self.optional(entry.sdc.as_ref())?, recipe }))
    }

    fn recipe(&self, entry: &CircuitEntry, settings: &MakeSettings) -> Result<Recipe> {
        let kinds: Vec<String> = entry.sources.iter().map(|path| extension(path)).collect();
        let netlist = matches!(&kinds[..], [only] if only == "blif" || only == "eblif");
        let verilog = kinds.iter().all(|kind| ["v", "sv", "vh", "svh"].contains(&kind.as_str()));
        if kinds.is_empty() || !(netlist || verilog) {
            return Err(Error::new("`sources` must be Verilog files (.v, .sv), or one BLIF file"));
        }
        if !netlist && (entry.mapped || settings.mapper == Mapper::Abc) {
            return Err(Error::new("`mapped = true` and `mapper = \"abc\"` need a BLIF source"));
        }
        // It becomes a word of a Yosys script.
        let plain = |top: &String| top.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
        if !entry.top.as_ref().is_none_or(|top| !top.is_empty() && plain(top)) {
            return Err(Error::new("`top` may hold only letters, digits and `_`"));
        }
        Ok(Recipe {
            sources: entry.sources.iter().map(|path| self.existing(path)).collect::<Result<_>>()?,
            top: entry.top.clone(),
            mapped: entry.mapped,
            channel_width: None,
            settings: settings.clone(),
        })
    }

    fn constraints(&self, entry: &ConstraintsEntry) -> Result<(String, Scenario)> {
        if entry.sdc.is_some() && entry.period.is_some() {
            return Err(Error::new("constraints take `sdc` or `period`, not both"));
        }
        if entry.period.is_some_and(|period| !(1e-3..=1e9).contains(&period)) {
            return Err(Error::new("`period` must be from 0.001 to 1e9 ns"));
        }
        let (name, sdc) = (entry.name.clone(), self.optional(entry.sdc.as_ref())?);
        Ok((name.clone(), Scenario { name, sdc, period: entry.period, scale: None }))
    }
}

fn name_of(path: &Path) -> String {
    without_extension(&path.file_name().unwrap_or_default().to_string_lossy()).to_owned()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::{Index, select};
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    const FILE: &str = include_str!("../../../../tests/sweep/version1/sweep.toml");

    fn plan(text: &str) -> Result<Plan> {
        Reader { text, base: Path::new("tests/sweep/version1") }.plan()
    }

    #[test]
    fn version_1_is_read_and_its_runs_are_the_product_of_the_axes() {
        let plan = plan(FILE).unwrap();
        let names = ["tight", "stated", "tight lut=0.9", "stated lut=0.9"];
        assert!(plan.scenarios.iter().map(|it| &it.name).eq(names));
        assert_eq!((plan.runs(), plan.baseline.as_deref()), (8, Some("small")));
        assert!(plan.layouts[1].folder.ends_with("version1/made/small/dot/seed7"));
        let Recipe { channel_width, settings, .. } = plan.layouts[1].recipe.clone().unwrap();
        assert_eq!((channel_width, settings.timeout_seconds), (Some(48), Some(60)));
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (good, bad, line, cause) in [
            ("version = 1", "version = 2\nnew = 1", 2, "version 2"),
            ("version = 1", "", 1, "starts with `version = 1`"),
            ("baseline = \"small", "baseline = \"big", 4, "`big` is none of small"),
            ("seeds", "seed", 5, "unknown field `seed`"),
            ("[1, 7]", "[1, 1]", 5, "twice"),
            ("[1, 7]", "[]", 5, "at least one seed"),
            ("lut4_n8.xml", "none.xml", 7, "there is no file"),
            ("name = \"small", "name = \"../up", 7, "cannot name a folder"),
            ("= 48", "= 0", 10, "nonzero"),
            ("top = \"", "top = \"a; ", 12, "`top` may hold only"),
            ("correlator.v", "script.ys", 12, "must be Verilog"),
            ("2.5", "nan", 19, "`period` must be"),
            ("2.5", "2,5", 21, "expected newline"),
            ("0.9", "-1", 27, "the factor -1"),
            ("yosys", "odin", 32, "expected `yosys` or `abc`"),
        ] {
            let error = plan(&FILE.replace(good, bad)).unwrap_err();
            assert!(error.cause().contains(cause), "{bad}: {error}");
            assert_eq!(error.line(), Some(line), "{bad}: {error}");
        }
    }

    #[test]
    fn a_code_page_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, b"version = 1\nresults = '\xc2\xe5'").unwrap();
        assert!(read(file.path()).unwrap_err().to_string().contains(":2: this is not UTF-8"));
    }

    const SCRAPS: &[&str] =
        &["", "\n", "\"", "[", "]]", "=", "#", "-", "0", "99999999999", "1e999", "/..", "\0", "é"];

    proptest! {
        #![proptest_config(Config {
            cases: 1000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        })]

        #[test]
        fn a_mutated_file_is_read_or_refused_with_a_line(
            at: Index,
            cut in prop_oneof![0..4usize, 0..FILE.len()],
            scrap in select(SCRAPS),
        ) {
            let (before, after) = FILE.split_at(at.index(FILE.len()));
            let text = format!("{before}{scrap}{}", after.get(cut..).unwrap_or_default());
            match plan(&text) {
                Ok(plan) => prop_assert!(plan.runs() > 0),
                Err(error) => {
                    let lines = 1..=text.lines().count() + 1;
                    prop_assert!(error.line().is_some_and(|line| lines.contains(&line)), "{error}");
                }
            }
        }
    }
}
