//! Puts finished bytes on the disk, without harm to what is there.

use std::{
    collections::BTreeSet,
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::NamedTempFile;

use crate::{
    base::{
        error::{Error, Result, bail, error},
        text::extension,
    },
    gis::Source,
};

/// The files that are written for one Shapefile.
pub(crate) const SHAPEFILE_PARTS: [&str; 6] = ["shp", "shx", "dbf", "prj", "cpg", "qml"];
/// Indexes that other programs keep beside a Shapefile, and that would be wrong for a new one.
const SHAPEFILE_INDEXES: [&str; 3] = ["qix", "sbn", "sbx"];

pub(crate) struct File {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

/// What saving a plan comes to.
#[derive(Default)]
pub(crate) struct Rendered {
    pub files: Vec<File>,
    /// Parts of an earlier plan under the same name that this one does not replace. They are
    /// removed, or they would be taken for parts of this one.
    pub leftovers: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

impl From<Vec<File>> for Rendered {
    fn from(files: Vec<File>) -> Self {
        Self {
            files,
            ..Self::default()
        }
    }
}

/// The files in the folder of `path` whose names pass a test, each as a sibling of `path`.
pub(super) fn siblings(path: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder(path)).into_iter().flatten().flatten();
    let names: BTreeSet<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    names
        .into_iter()
        .filter(|name| is_wanted(name))
        .map(|name| path.with_file_name(name))
        .collect()
}

/// The file that could not be written, and why.
pub(crate) struct Unwritten {
    pub path: PathBuf,
    error: Error,
}

impl From<Unwritten> for Error {
    fn from(unwritten: Unwritten) -> Self {
        unwritten.error
    }
}

impl File {
    fn unwritten(&self, error: Error) -> Unwritten {
        Unwritten {
            path: self.path.clone(),
            error,
        }
    }

    fn unwritable(&self, cause: &io::Error) -> Unwritten {
        let remedy = match cause.kind() {
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => "free some space, or write to another disk",
            io::ErrorKind::InvalidFilename => {
                "choose a shorter name, without any of < > : \" | ? *"
            }
            _ => "choose a folder that you may write to, and close the file in other programs",
        };
        self.unwritten(error!(
            Output,
            "cannot write {}: {cause}; {remedy}",
            self.path.display()
        ))
    }
}

/// What may not be replaced.
pub(crate) struct Guard<'a> {
    pub overwrite: bool,
    pub inputs: &'a [PathBuf],
}

/// Held while files are written. An interrupt waits for it, and so leaves no litter. It tells whether
/// any have been put in place.
pub(crate) fn writing() -> MutexGuard<'static, bool> {
    static WRITING: Mutex<bool> = Mutex::new(false);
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
        if existing.is_some() && self.is_input(path) {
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
        if is_locked(&target) {
            bail!(
                Input,
                "{name} is open in another program such as QGIS, and Windows will not let it be \
                 replaced. Remove its layers there, or choose another name"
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
    pub fn write(
        &self,
        rendered: impl Into<Rendered>,
    ) -> std::result::Result<Vec<PathBuf>, Unwritten> {
        let Rendered {
            files,
            mut leftovers,
            ..
        } = rendered.into();
        leftovers.retain(|path| !self.is_input(path));
        if let Some(path) = leftovers.first().filter(|_| !self.overwrite) {
            let error = error!(
                Input,
                "{} exists, and would be taken for a part of this plan; add --overwrite to remove \
                 it, or choose another name",
                path.display()
            );
            return Err(Unwritten {
                path: path.clone(),
                error,
            });
        }
        for file in &files {
            self.check(&file.path)
                .map_err(|error| file.unwritten(error))?;
        }
        let mut is_written = writing();
        let mut drafts = Vec::new();
        for file in &files {
            drafts.push(draft(file).map_err(|cause| file.unwritable(&cause))?);
        }
        for path in leftovers {
            if let Err(cause) = fs::remove_file(&path) {
                let error = error!(
                    Output,
                    "cannot remove {}, which is left from an earlier plan: {cause}; close it in \
                     other programs",
                    path.display()
                );
                return Err(Unwritten { path, error });
            }
        }
        for (file, draft) in files.iter().zip(drafts) {
            self.put_in_place(draft, &resolve(&file.path))
                .map_err(|cause| file.unwritable(&cause))?;
        }
        *is_written |= !files.is_empty();
        Ok(files.into_iter().map(|file| file.path).collect())
    }

    /// A Shapefile is an input in all its parts.
    fn is_input(&self, path: &Path) -> bool {
        let target = resolve(path);
        let is_part = |input: &Path| {
            extension(input) == "shp"
                && input.with_extension("") == target.with_extension("")
                && SHAPEFILE_PARTS.contains(&&*extension(path))
        };
        self.inputs
            .iter()
            .map(|input| resolve(input))
            .any(|input| input == target || is_part(&input))
    }

    fn put_in_place(&self, draft: NamedTempFile, target: &Path) -> io::Result<()> {
        if !self.overwrite {
            draft.persist_noclobber(target)?;
            return Ok(());
        }
        if extension(target) == "shp" {
            for index in SHAPEFILE_INDEXES {
                _ = fs::remove_file(target.with_extension(index));
            }
        }
        draft.persist(target)?;
        Ok(())
    }
}

/// Whether another program holds a file so that it cannot be replaced.
#[cfg(windows)]
fn is_locked(path: &Path) -> bool {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE: u32 = 0x1_0000;
    const SHARING_VIOLATION: i32 = 32;
    let opened = fs::OpenOptions::new().access_mode(DELETE).open(path);
    opened.is_err_and(|cause| cause.raw_os_error() == Some(SHARING_VIOLATION))
}

#[cfg(not(windows))]
fn is_locked(_: &Path) -> bool {
    false
}

/// The SQLite journal beside a file, if there is one.
pub(crate) fn journal(path: &Path) -> Option<PathBuf> {
    ["-wal", "-journal"].into_iter().find_map(|suffix| {
        let mut name = path.as_os_str().to_owned();
        name.push(suffix);
        Some(PathBuf::from(name)).filter(|journal| journal.exists())
    })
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

/// The file itself, past any links.
fn resolve(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn folder(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
