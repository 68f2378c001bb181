//! Finished runs on disk, a file each, so that a sweep that is stopped loses none of them.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::plan::{Layout, Scenario};
use super::row::Figures;
use crate::error::{Error, Result};
use crate::report::output::{cannot, write_file};

/// Of every file that [`save`] writes.
const VERSION: u32 = 1;
/// Of the analysis. Raise it when a check is added, so that no earlier result passes for a current
/// one. The digest tells programs apart too, but only by their size and date.
const REVISION: u32 = 1;
/// Holds only the version, so that a later fmax's store is refused before anything is written to it.
const MARKER: &str = "fmax.store";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Store {
    pub folder: PathBuf,
}

#[derive(Serialize, Deserialize)]
struct Record {
    /// A digest of all that the figures depend on.
    inputs: String,
    figures: Figures,
    #[serde(default)]
    revision: u32,
}

impl Store {
    /// Under the user's cache, so that the results being swept are never written to.
    pub fn default_folder(sweep: &Path) -> Option<PathBuf> {
        let variable = |name| std::env::var_os(name).map(PathBuf::from);
        let cache = variable("XDG_CACHE_HOME").filter(|path| path.is_absolute());
        let cache = cache.or_else(|| Some(std::env::home_dir()?.join(".cache")))?;
        Some(cache.join("fmax").join("sweeps").join(&Digest::default().path(sweep).hex()[..16]))
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let writable = || {
            fs::create_dir_all(folder)?;
            tempfile::tempfile_in(folder)?;
            folder.canonicalize()
        };
        let folder = writable().map_err(|error| cannot("keep results here", folder, &error))?;
        if load::<IgnoredAny>(&folder.join(MARKER))?.is_none() {
            save(&folder.join(MARKER), &())?;
        }
        Ok(Self { folder })
    }

    pub fn get(&self, layout: &Layout, how: &Scenario, inputs: &str) -> Result<Option<Figures>> {
        let record = load::<Record>(&self.path(layout, how))?;
        let is_current = |record: &Record| record.inputs == inputs && record.revision == REVISION;
        Ok(record.filter(is_current).map(|record| record.figures))
    }

    pub fn put(&self, layout: &Layout, how: &Scenario, inputs: &str, run: &Figures) -> Result<()> {
        let record = Record { inputs: inputs.to_owned(), figures: run.clone(), revision: REVISION };
        save(&self.path(layout, how), &record)
    }

    fn path(&self, layout: &Layout, scenario: &Scenario) -> PathBuf {
        let key = Digest::default().path(&layout.folder).value(&(&layout.stem, &scenario.name));
        self.folder.join(format!("{}.json", key.hex()))
    }

    /// Waits until no other process holds the store. It is ours while the file is open.
    pub fn lock(&self, on_wait: impl FnOnce()) -> Option<File> {
        let file = File::create(self.folder.join("lock")).ok()?;
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            on_wait();
            file.lock().ok()?;
        }
        Some(file)
    }
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    content: T,
}

/// Writes the whole file or none of it.
pub fn save(path: &Path, content: &impl Serialize) -> Result<()> {
    write_file(path, |out| {
        Ok(serde_json::to_writer(out, &Versioned { version: VERSION, content })?)
    })
}

/// `None` for a file that is missing or damaged; an error for one of another version.
pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
    }
    let bytes = fs::read(path).unwrap_or_default();
    match serde_json::from_slice(&bytes) {
        Ok(Header { version }) if version != VERSION => {
            let cause = format!("this is version {version} of saved results; fmax reads {VERSION}");
            Err(Error::in_file(path, cause))
        }
        _ => Ok(serde_json::from_slice(&bytes).ok().map(|file: Versioned<T>| file.content)),
    }
}

/// Tells whether inputs have changed.
#[derive(Clone, Default)]
pub struct Digest(u128);

impl Digest {
    fn bytes(self, bytes: &[u8]) -> Self {
        let both = [self.0.to_le_bytes(), XxHash3_128::oneshot(bytes).to_le_bytes()];
        Self(XxHash3_128::oneshot(both.as_flattened()))
    }

    pub fn path(self, path: &Path) -> Self {
        self.bytes(path.as_os_str().as_encoded_bytes())
    }

    /// For values that hold no path and no map, which always serialize.
    pub fn value(self, value: &impl Serialize) -> Self {
        self.bytes(&serde_json::to_vec(value).unwrap_or_default())
    }

    /// The contents of each file; neither its name nor its date counts.
    pub fn files<'a>(mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<Self> {
        const BLOCK: u64 = 1 << 18;
        let mut block = Vec::new();
        for path in paths {
            let unreadable = |error| cannot("read the file", path, &error);
            let file = File::open(path).map_err(unreadable)?;
            loop {
                block.clear();
                (&file).take(BLOCK).read_to_end(&mut block).map_err(unreadable)?;
                self = self.bytes(&block);
                if block.is_empty() {
                    break;
                }
            }
        }
        Ok(self)
    }

    /// A program by its size and date, since it is large and is replaced rather than edited.
    pub fn program(self, path: Option<&Path>) -> Self {
        let identity = path.and_then(|path| {
            let file = fs::metadata(path).ok()?;
            Some((file.len(), file.modified().ok()?.duration_since(UNIX_EPOCH).ok()?))
        });
        self.value(&identity)
    }

    pub fn hex(&self) -> String {
        format!("{:032x}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_releases_result_opens_but_is_not_reused_and_a_later_version_is_refused() {
        const SAVED: &str = include_str!("../../../tests/sweep/version1/run.json");
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).unwrap();
        let (layout, how) = (Layout::default(), Scenario::default());
        let path = store.path(&layout, &how);
        fs::write(&path, SAVED).unwrap();
        let run = load::<Record>(&path).unwrap().unwrap().figures;
        assert_eq!((run.critical_path_ns, run.area()), (Some(2.5), Some(130_000.0)));
        assert_eq!(store.get(&layout, &how, "0123"), Ok(None));
        store.put(&layout, &how, "0123", &run).unwrap();
        assert_eq!(store.get(&layout, &how, "0123"), Ok(Some(run)));
        assert_eq!(store.get(&layout, &how, "other inputs"), Ok(None));
        let saved = SAVED.replace(['\r', '\n'], "");
        assert!(fs::read_to_string(&path).unwrap().starts_with(saved.trim_end_matches('}')));

        fs::write(&path, r#"{"version":2}"#).unwrap();
        let error = store.get(&layout, &how, "0123").unwrap_err();
        assert_eq!(error.cause(), "this is version 2 of saved results; fmax reads 1");
    }
}
