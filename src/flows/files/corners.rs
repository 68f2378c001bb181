//! The files that differ from one corner to the next.

use std::path::{Path, PathBuf};

use super::Files;
use super::roles::{FileRole, role_of};
use crate::error::{Error, ErrorKind, Result};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CornerFiles {
    pub name: String,
    pub sdf: Option<PathBuf>,
    pub liberty: Vec<PathBuf>,
    pub spef: Option<PathBuf>,
}

impl CornerFiles {
    /// A corner for each SDF, named by the words in which their paths differ.
    pub fn of_sdfs(paths: Vec<PathBuf>) -> Vec<Self> {
        let words = |path: &PathBuf| -> Vec<String> {
            let text = path.to_string_lossy();
            let text = text.strip_suffix(".gz").unwrap_or(&text);
            let stem = text.rsplit_once('.').map_or(text, |it| it.0);
            stem.split(['_', '.', '-', '/', '\\']).map(str::to_owned).collect()
        };
        let mut all: Vec<_> = paths.iter().map(words).collect();
        // Once from the front, and once from the back.
        for _ in 0..2 {
            all.iter_mut().for_each(|words| words.reverse());
            while all.iter().all(|it| it.len() > 1 && it.last() == all[0].last()) {
                all.iter_mut().for_each(|words| drop(words.pop()));
            }
        }
        let named = paths.into_iter().zip(&all).map(|(path, words)| {
            let is_unique = all.iter().filter(|it| *it == words).count() == 1;
            let name = if is_unique { words.join("_") } else { path.display().to_string() };
            Self { name, sdf: Some(path), ..Self::default() }
        });
        named.collect()
    }

    fn add(&mut self, path: &Path) -> Result<()> {
        let fail = |cause: String| Err(Error::in_file(path, cause).or_kind(ErrorKind::Usage));
        let slot = match role_of(path)? {
            Some(FileRole::Liberty) => {
                self.liberty.push(path.to_owned());
                return Ok(());
            }
            Some(FileRole::Sdf) => &mut self.sdf,
            Some(FileRole::Spef) => &mut self.spef,
            _ => return fail("a corner has only SDF, Liberty and SPEF files".into()),
        };
        match slot.replace(path.to_owned()) {
            Some(first) => fail(format!("corner `{}` already has {}", self.name, first.display())),
            None => Ok(()),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &PathBuf> {
        self.sdf.iter().chain(&self.liberty).chain(&self.spef)
    }
}

impl Files {
    /// Replaces the corners by those that the user names, each file with its corner's name.
    pub fn name_corners(&mut self, named: &[(String, PathBuf)]) -> Result<()> {
        let Some((_, first)) = named.first() else { return Ok(()) };
        if self.is_vpr() {
            let cause = "a VPR design has one corner, that of its architecture";
            return Err(Error::in_file(first, cause).or_kind(ErrorKind::Usage));
        }
        let mut corners: Vec<CornerFiles> = Vec::new();
        for (name, path) in named {
            let index = corners.iter().position(|it| it.name == *name).unwrap_or(corners.len());
            corners.resize_with(corners.len().max(index + 1), CornerFiles::default);
            corners[index].name.clone_from(name);
            corners[index].add(path)?;
        }
        // A folder among the inputs may hold them too.
        let own: Vec<_> = named.iter().filter_map(|it| it.1.canonicalize().ok()).collect();
        let is_shared = |path: &PathBuf| !path.canonicalize().is_ok_and(|it| own.contains(&it));
        self.liberty.retain(is_shared);
        self.spef = self.spef.take().filter(is_shared);
        self.sdf = self.sdf.take().filter(|it| is_shared(it) && self.corners.is_empty());
        self.corners = corners;
        Ok(())
    }

    /// Each corner's name and its whole set of files. A design with one corner has no name for it.
    pub fn by_corner(&self) -> Vec<(Option<String>, Self)> {
        let each = self.corners.iter().map(|corner| {
            let files = Self {
                sdf: corner.sdf.clone().or(self.sdf.clone()),
                liberty: [&corner.liberty[..], &self.liberty].concat(),
                spef: corner.spef.clone().or(self.spef.clone()),
                corners: Vec::new(),
                ..self.clone()
            };
            (Some(corner.name.clone()), files)
        });
        if self.corners.is_empty() { vec![(None, self.clone())] } else { each.collect() }
    }
}
