//! Puts finished bytes on the disk, without harm to what is there.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::NamedTempFile;

use crate::{
    error::{Error, Result, bail, error},
    input::source::{Source, extension},
};

/// Indexes that other programs keep beside a Shapefile, and that would be wrong for a new one.
const SHAPEFILE_INDEXES: [&str; 3] = ["qix", "sbn", "sbx"];

pub(crate) struct File {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

/// What may not be replaced.
pub(crate) struct Guard<'a> {
    pub overwrite: bool,
    pub inputs: &'a [PathBuf],
}

/// Held while files are written. An interrupt waits for it, and so leaves no litter.
pub(crate) fn writing() -> MutexGuard<'static, ()> {
    static WRITING: Mutex<()> = Mutex::new(());
    WRITING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The files that some layers are in.
pub(crate) fn paths_of<'a>(layers: impl Iterator<Item = &'a String>) -> Vec<PathBuf> {
    layers
        .filter_map(|layer| Some(Source::new(layer).ok()?.path.to_owned()))
        .collect()
}

impl Guard<'_> {
    pub fn check(&self, path: &Path) -> Result<()> {
        let (name, target) = (path.display(), resolve(path));
        if !folder(&target).is_dir() {
            bail!(
                Input,
                "cannot write {name}: there is no folder {}; make it, or choose another",
                folder(&target).display()
            );
        }
        let existing = fs::metadata(&target).ok();
        if existing.is_some() && self.inputs.iter().any(|input| resolve(input) == target) {
            bail!(
                Input,
                "{name} is also an input, and is never replaced; choose another name"
            );
        } else if existing
            .as_ref()
            .is_some_and(|existing| !existing.is_file())
        {
            bail!(
                Input,
                "{name} is a folder or a device; give the name of a file"
            );
        } else if existing.is_some() && !self.overwrite {
            bail!(
                Input,
                "{name} exists; add --overwrite to replace it, or choose another name"
            );
        } else if existing.is_some_and(|existing| existing.permissions().readonly()) {
            bail!(
                Output,
                "{name} is read-only; make it writable, or choose another name"
            );
        }
        // Readers would lay an old journal over the new file, and see old rows with no error.
        if let Some(journal) = journal(&target) {
            bail!(
                Input,
                "{name} is open in another program such as QGIS, or was left so: {} is beside it. \
                 Close it there, or choose another name",
                journal.display()
            );
        }
        Ok(())
    }

    /// Writes every file in full before it replaces any.
    pub fn write(&self, files: Vec<File>) -> Result<Vec<PathBuf>> {
        files.iter().try_for_each(|file| self.check(&file.path))?;
        let _writing = writing();
        let drafts = files
            .iter()
            .map(|file| draft(file).map_err(|cause| unwritable(&file.path, &cause)))
            .collect::<Result<Vec<_>>>()?;
        for (file, draft) in files.iter().zip(drafts) {
            let target = resolve(&file.path);
            if self.overwrite && extension(&target) == "shp" {
                SHAPEFILE_INDEXES
                    .iter()
                    .for_each(|index| _ = fs::remove_file(target.with_extension(index)));
            }
            let placed = if self.overwrite {
                draft.persist(&target)
            } else {
                draft.persist_noclobber(&target)
            };
            placed.map_err(|failure| unwritable(&file.path, &failure.error))?;
        }
        Ok(files.into_iter().map(|file| file.path).collect())
    }
}

/// The SQLite journal beside a file, if there is one.
pub(crate) fn journal(path: &Path) -> Option<PathBuf> {
    let beside = |suffix| {
        PathBuf::from(
            [path.as_os_str(), std::ffi::OsStr::new(suffix)]
                .into_iter()
                .collect::<std::ffi::OsString>(),
        )
    };
    ["-wal", "-journal"]
        .into_iter()
        .map(beside)
        .find(|journal| journal.exists())
}

fn draft(file: &File) -> io::Result<NamedTempFile> {
    let target = resolve(&file.path);
    // Made as any other file is, since a temporary one would be private to its owner.
    let create = |path: &Path| fs::File::create_new(path);
    let mut draft = tempfile::Builder::new()
        .prefix(".surveytrack-")
        .suffix(".part")
        .make_in(folder(&target), create)?;
    if let Ok(existing) = fs::metadata(&target) {
        _ = draft.as_file().set_permissions(existing.permissions());
    }
    draft.as_file_mut().write_all(&file.bytes)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}

fn unwritable(path: &Path, cause: &io::Error) -> Error {
    let remedy = match cause.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "free some space, or write to another disk"
        }
        _ => "choose a folder that you may write to, and close the file in other programs",
    };
    error!(Output, "cannot write {}: {cause}; {remedy}", path.display())
}

/// The file itself, past any links.
fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn folder(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
