//! Reads the delay files of each corner. Several SDF files, `--corner`, and an SDF whose triples are
//! corners each give more than one.

use rayon::prelude::*;

use super::devices::{Devices, Tool};
use super::liberty::Libraries;
use crate::error::Result;
use crate::flows::Triples;
use crate::flows::files::Files;
use crate::formats::sdf::{Sdf, SdfText};
use crate::formats::spef::{self, Spef};

/// The slowest comes first, since commands that show one corner take the first.
const COLUMNS: [(usize, &str); 3] = [(2, "max"), (1, "typ"), (0, "min")];

pub struct Corner {
    /// `None` for a design with one corner.
    pub name: Option<String>,
    pub files: Files,
    pub sdf: Option<Sdf>,
    pub tool: Option<&'static Tool>,
    pub libraries: Libraries,
    pub spef: Option<Spef>,
}

impl Corner {
    /// Whether it has the same libraries, and an SDF that differs only in its values.
    pub fn has_names_of(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|it| (&it.files.liberty, &it.files.early_liberty));
        own == others
            && match (&self.sdf, &other.sdf) {
                (Some(sdf), Some(other)) => sdf.has_names_of(other),
                (sdf, other) => sdf.is_none() && other.is_none(),
            }
    }
}

pub fn read(files: &Files, devices: &Devices, triples: Option<Triples>) -> Result<Vec<Corner>> {
    let each = files.by_corner().into_par_iter();
    let each: Vec<_> = each.map(|(name, files)| read_one(name, &files, devices, triples)).collect();
    Ok(each.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

fn read_one(
    name: Option<String>,
    files: &Files,
    devices: &Devices,
    triples: Option<Triples>,
) -> Result<Vec<Corner>> {
    let text = files.sdf.as_deref().map(SdfText::read).transpose()?;
    let tool = text.as_ref().and_then(|text| devices.tool(&text.writer()));
    let are_corners =
        triples.map_or(tool.is_some_and(|it| it.triples_are_corners), |it| it == Triples::Corners);
    let corner = |name, text: Option<SdfText>, column| {
        let spef = || files.spef.as_deref().map(spef::read).transpose();
        let (sdf, (libraries, spef)) = rayon::join(
            || text.map(|text| text.parse(column)).transpose(),
            || rayon::join(|| Libraries::read(files), spef),
        );
        Ok(Corner {
            name,
            files: files.clone(),
            sdf: sdf?,
            tool,
            libraries: libraries?,
            spef: spef?,
        })
    };
    if !are_corners || text.is_none() {
        return Ok(vec![corner(name, text, None)?]);
    }
    let each = COLUMNS.par_iter().map(|&(column, word)| {
        let name = name.as_ref().map_or(word.to_owned(), |name| format!("{name}:{word}"));
        corner(Some(name), text.clone(), Some(column))
    });
    each.collect::<Vec<_>>().into_iter().collect()
}
