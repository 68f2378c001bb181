//! Making a missing layout with the user's Yosys or ABC, and VPR.
//!
//! A layout is made beside its folder and renamed into place, so the folder is whole or absent.
//! It carries a stamp; a folder without one is the user's own, and is never touched.

mod map;
mod tools;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};

use self::tools::{Failure, Tool};
pub use self::tools::{Tools, complaint, log_tail};
use super::plan::names::{Listing, extension};
use super::plan::{Layout, Mapper, Recipe};
use super::store::{Digest, Store, load, save};
use crate::error::{Error, Result};
use crate::formats::input::read_text;
use crate::formats::vtr::arch::Architecture;
use crate::report::output::cannot;
use crate::studies::fabric::Granularity;

const STAMP: &str = "fmax.stamp";
const RR_GRAPH: &str = "rr_graph.xml";

#[derive(Serialize, Deserialize)]
struct Stamp {
    /// A digest of the inputs and the settings.
    recipe: String,
    /// A digest of the programs. Another version may get past a refusal.
    tools: String,
    refusal: Option<String>,
}

pub struct Maker<'a> {
    pub layout: &'a Layout,
    pub recipe: &'a Recipe,
    pub arch: &'a PathBuf,
    pub tools: &'a Tools,
    pub store: Option<&'a Store>,
    /// Try again what a tool has refused before.
    pub retry: bool,
    /// Stop after placement.
    pub placement_only: bool,
}

impl Maker<'_> {
    /// Whether the layout has to be made. An error if a tool has refused it as it is.
    pub fn is_due(&self) -> Result<bool> {
        let path = self.layout.folder.join(STAMP);
        if !path.exists() {
            return Ok(!self.layout.folder.exists());
        }
        let damaged = "it is damaged; delete it to keep the run, or its folder to make it again";
        let stamp: Stamp = load(&path)?.ok_or_else(|| Error::in_file(&path, damaged))?;
        // A routed layout also serves as a placed one, and a failed routing leaves its placement.
        if self.placement_only && stamp.recipe == self.digest(false)? {
            return Ok(stamp.refusal.is_some()
                && Listing::of(&self.layout.folder)?.with("place").is_empty());
        }
        match stamp.refusal {
            _ if stamp.recipe != self.digest(self.placement_only)? => Ok(true),
            None => Ok(false),
            Some(_) if self.retry || stamp.tools != self.tools.digest().hex() => Ok(true),
            Some(cause) => Err(Error::new(cause)),
        }
    }

    fn digest(&self, placement_only: bool) -> Result<String> {
        let (layout, recipe, settings) = (self.layout, self.recipe, &self.recipe.settings);
        let digest = self.source_digest()?.files([self.arch])?.files(&layout.sdc)?;
        let options = (layout.seed, recipe.channel_width, &settings.vpr_args, settings.rr_graph);
        let digest = digest.value(&options);
        Ok(if placement_only { digest.value(&"placed") } else { digest }.hex())
    }

    fn source_digest(&self) -> Result<Digest> {
        let recipe = self.recipe;
        let options = (&recipe.top, recipe.mapped, recipe.settings.mapper);
        Digest::default().value(&options).files(&recipe.sources)
    }

    pub fn make(&self) -> Result<()> {
        let (vpr, mapper) = (Tool::needed("VPR", &self.tools.vpr)?, self.mapper()?);
        let recipe = self.digest(self.placement_only)?;
        let folder = &self.layout.folder;
        let work = folder.with_file_name(format!(".{}.making", self.layout.variant));
        fs::remove_dir_all(&work).ok();
        fs::create_dir_all(&work).map_err(|error| cannot("make the folder", &work, &error))?;
        let refusal = match self.place_and_route(&vpr, mapper.as_ref(), &work) {
            Ok(()) => None,
            Err(Failure::Refused(cause)) => Some(cause),
            Err(Failure::Unfinished(cause)) => {
                fs::remove_dir_all(&work).ok();
                return Err(Error::new(cause));
            }
        };
        let stamp = Stamp { recipe, tools: self.tools.digest().hex(), refusal };
        save(&work.join(STAMP), &stamp)?;
        replace(folder, &work).map_err(|error| cannot("replace the folder", folder, &error))?;
        stamp.refusal.map_or(Ok(()), |cause| Err(Error::new(cause)))
    }

    fn mapper(&self) -> Result<Option<Tool<'_>>> {
        match self.recipe.settings.mapper {
            _ if self.recipe.mapped => Ok(None),
            Mapper::Yosys => Tool::needed("Yosys", &self.tools.yosys).map(Some),
            Mapper::Abc => Tool::needed("ABC", &self.tools.abc).map(Some),
        }
    }

    /// VPR gets copies under relative names, since it writes the names into its results.
    fn place_and_route(
        &self,
        vpr: &Tool,
        mapper: Option<&Tool>,
        work: &Path,
    ) -> std::result::Result<(), Failure> {
        let (layout, settings) = (self.layout, &self.recipe.settings);
        let arch = read_text(self.arch)?;
        let netlist = match mapper {
            Some(mapper) => self.map(mapper, &arch, work)?,
            None => read_text(&self.recipe.sources[0])?,
        };
        let extended = ["\n.param", "\n.attr", "\n.cname", "\n.conn"];
        let format = if extended.iter().any(|it| netlist.contains(it)) { "eblif" } else { "blif" };
        let arch_name = format!("{}.xml", layout.architecture);
        let netlist_name = format!("{}.{format}", layout.circuit);
        write(&work.join(&arch_name), arch.as_bytes())?;
        write(&work.join(&netlist_name), netlist.as_bytes())?;

        let mut command = vpr.command();
        command.args([arch_name, netlist_name]);
        command.args(["--seed", &layout.seed.unwrap_or(1).to_string()]);
        if let Some(width) = self.recipe.channel_width {
            command.args(["--route_chan_width", &width.to_string()]);
        }
        if let Some(sdc) = layout.sdc.first() {
            command.arg("--sdc_file").arg(sdc);
        }
        if self.placement_only {
            command.args(["--pack", "--place"]);
        } else if settings.rr_graph {
            command.args(["--write_rr_graph", RR_GRAPH]);
        }
        vpr.run(command.args(&settings.vpr_args), work, settings.timeout_seconds)?;
        fs::remove_file(work.join("vpr_stdout.log")).ok();
        if settings.gzip {
            compress(work).map_err(|error| cannot("compress the results", work, &error))?;
        }
        Ok(())
    }

    /// Once for each circuit and LUT size, if there is a store to keep the netlist in.
    fn map(&self, mapper: &Tool, arch: &str, work: &Path) -> std::result::Result<String, Failure> {
        let arch = Architecture::parse(arch).map_err(|error| error.or_file(self.arch))?;
        let logic = Granularity::of(&arch);
        let lut_size = logic.ok_or_else(|| Error::in_file(self.arch, "it has no LUT"))?.lut_size;
        let key = self.source_digest()?.value(&(lut_size, self.tools.digest().hex())).hex();
        let kept = self.store.map(|store| store.folder.join(format!("{key}.mapped")));
        if let Some(netlist) = kept.as_deref().map_or(Ok(None), load)? {
            return Ok(netlist);
        }
        let netlist = match self.recipe.settings.mapper {
            Mapper::Yosys => map::with_yosys(mapper, self.recipe, lut_size, work)?,
            Mapper::Abc => map::with_abc(mapper, self.recipe, lut_size, work)?,
        };
        kept.map(|path| save(&path, &netlist)).transpose()?;
        Ok(netlist)
    }
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::write(path, bytes).map_err(|error| cannot("write the file", path, &error))
}

/// The old folder is moved aside first: half removed, it would look like the user's own.
fn replace(folder: &Path, made: &Path) -> io::Result<()> {
    let old = made.with_extension("old");
    fs::remove_dir_all(&old).ok();
    if folder.join(STAMP).is_file() {
        fs::rename(folder, &old)?;
    }
    fs::rename(made, folder)?;
    fs::remove_dir_all(&old).ok();
    Ok(())
}

fn compress(folder: &Path) -> io::Result<()> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    for path in paths.collect::<io::Result<Vec<_>>>()? {
        if path.is_file() && extension(&path) != "log" {
            let packed = File::create(path.with_added_extension("gz"))?;
            let mut encoder = GzEncoder::new(packed, Compression::best());
            io::copy(&mut File::open(&path)?, &mut encoder)?;
            encoder.finish()?;
            fs::remove_file(path)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::studies::sweep::plan::MakeSettings;

    /// If the digest changed, an upgrade would route every run again.
    #[test]
    fn a_stamp_of_version_1_still_stands_and_a_later_or_damaged_one_is_refused() {
        const SAVED: &str = include_str!("../../../../tests/sweep/version1/fmax.stamp");
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("input");
        fs::write(&input, "text").unwrap();
        let layout = Layout { folder: folder.path().into(), seed: Some(1), ..Layout::default() };
        let (sources, settings) = (vec![input.clone()], MakeSettings::default());
        let recipe = Recipe { sources, top: None, mapped: true, channel_width: Some(8), settings };
        let (layout, recipe, tools) = (&layout, &recipe, &Tools::default());
        let maker = Maker {
            layout,
            recipe,
            arch: &input,
            tools,
            store: None,
            retry: false,
            placement_only: false,
        };
        let is_due = |stamp: &str| {
            fs::write(folder.path().join(STAMP), stamp).unwrap();
            maker.is_due()
        };
        assert_eq!(is_due(SAVED), Ok(false));
        assert!(is_due(&SAVED.replace(":1,", ":2,")).unwrap_err().cause().contains("version 2"));
        assert!(is_due(&SAVED[..30]).unwrap_err().cause().contains("damaged"));
        fs::write(&input, "other text").unwrap();
        assert_eq!(is_due(SAVED), Ok(true));
    }
}
