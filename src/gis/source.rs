//! Opens a dataset through GDAL: plain, zipped, or a Shapefile that has lost its index.

use std::{
    collections::BTreeSet,
    ffi::CString,
    marker::PhantomData,
    path::{Path, PathBuf},
    sync::atomic::{AtomicUsize, Ordering},
};

use gdal::{Dataset, DatasetOptions, GdalOpenFlags, Metadata};

use super::{
    kml,
    messages::{explain, forget_warnings, keep_warning},
    network::{Offline, check_stays_local, is_remote, keep_proj_offline, read_whole},
};
use crate::base::{
    error::{Result, bail, error},
    remarks::some_of,
    text::extension,
};

/// The extensions of the datasets that are looked for in a zip file.
const ZIPPED_FORMATS: [&str; 7] = ["shp", "gpkg", "geojson", "gdb", "fgb", "tab", "kml"];

fn is_kml(path: &Path) -> bool {
    extension(path) == "kml"
}

pub(crate) fn is_from_kml(dataset: &Dataset) -> bool {
    dataset.driver().short_name().ends_with("KML")
        || dataset
            .description()
            .is_ok_and(|text| text == kml::DESCRIPTION)
}

/// The path of a file in a folder. Within a zip, GDAL knows only `/`, on Windows too.
fn inside(folder: &Path, file: &Path) -> PathBuf {
    if !folder.to_string_lossy().starts_with("/vsizip/") {
        return folder.join(file);
    }
    let mut path = folder.as_os_str().to_owned();
    for part in file {
        path.push("/");
        path.push(part);
    }
    path.into()
}

pub(super) fn c_path(path: &Path) -> CString {
    CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default()
}

/// A layer as QGIS writes it: `FILE` or `FILE|layername=NAME`.
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub layer: Option<&'a str>,
    /// A filter that QGIS appended.
    pub subset: Option<&'a str>,
    /// Whether the hidden rows of a workbook are to be read.
    pub has_hidden_rows: bool,
}

impl<'a> Source<'a> {
    /// The whole of one file.
    pub fn file(path: &'a Path) -> Self {
        Self {
            path,
            layer: None,
            subset: None,
            has_hidden_rows: false,
        }
    }

    pub fn new(given: &'a str) -> Result<Self> {
        if Path::new(given).exists() {
            return Ok(Self::file(Path::new(given)));
        }
        let text = given.strip_suffix("|hidden=yes").unwrap_or(given);
        let (head, subset) = text
            .split_once("|subset=")
            .map_or((text, None), |(head, subset)| (head, Some(subset)));
        let (file, layer) = head
            .split_once("|layername=")
            .map_or((head, None), |(file, layer)| (file, Some(layer)));
        if file.contains('|') || layer.is_some_and(|layer| layer.contains('|')) {
            bail!(
                Input,
                "cannot read '{text}'; write a layer as FILE or FILE|layername=NAME"
            );
        }
        Ok(Self {
            path: Path::new(file),
            layer,
            subset,
            has_hidden_rows: text != given,
        })
    }

    pub fn extension(&self) -> String {
        extension(self.path)
    }

    /// Refuses a missing file. Names that only GDAL can resolve, such as `NETCDF:…`, pass.
    pub fn check_exists(&self) -> Result<()> {
        let name = self.path.to_string_lossy();
        let prefixed = name.split_once(':').is_some_and(|(driver, _)| {
            driver.len() > 1 && driver.bytes().all(|c| c.is_ascii_uppercase())
        });
        if !(self.path.exists() || prefixed || name.starts_with("/vsi") || self.is_remote()) {
            bail!(Input, "no such file: {name}; check the path");
        }
        Ok(())
    }

    /// Whether the user named a URL or a server.
    pub fn is_remote(&self) -> bool {
        is_remote(&self.path.to_string_lossy())
    }

    /// The scratch space to hold while this source is read. Only for a remote one may GDAL use the
    /// network.
    pub fn scratch(&self) -> Scratch {
        forget_warnings();
        Scratch::with((!self.is_remote()).then(Offline::new))
    }

    pub(super) fn gdal_path(&self) -> PathBuf {
        let name = self.path.to_string_lossy();
        if name.starts_with("http://") || name.starts_with("https://") {
            format!("/vsicurl/{name}").into()
        } else {
            self.path.to_owned()
        }
    }

    /// Opens this source or a part of it. The outer error is ours, and the inner is GDAL's.
    pub(super) fn open_local_or_typed(
        &self,
        path: &Path,
        kind: GdalOpenFlags,
    ) -> Result<gdal::errors::Result<Dataset>> {
        if !self.is_remote() {
            check_stays_local(path, kind.contains(GdalOpenFlags::GDAL_OF_RASTER))?;
        }
        let open_flags = kind | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
        Ok(Dataset::open_ex(
            path,
            DatasetOptions {
                open_flags,
                ..Default::default()
            },
        ))
    }

    pub fn open_vector(&self, scratch: &Scratch) -> Result<Dataset> {
        /// Has GDAL rebuild a Shapefile's index.
        const RESTORE_INDEX: &str = "SHAPE_RESTORE_SHX";
        /// Without it, GDAL takes any text in GeoJSON that starts with a date for that date alone.
        const DATES_AS_TEXT: &str = "OGR_GEOJSON_DATE_AS_STRING";
        self.check_exists()?;
        let lacks_kml = !kml::has_driver();
        let mut path = if self.extension() == "zip" || (self.extension() == "kmz" && lacks_kml) {
            self.zipped()?
        } else {
            self.gdal_path()
        };
        if let Some(bytes) = (is_kml(&path) && lacks_kml)
            .then(|| read_whole(&path))
            .flatten()
        {
            return kml::read(&bytes, &self.path.to_string_lossy());
        }
        if extension(&path) == "shp" && !self.is_remote() {
            check_stays_local(&path, false)?;
            // GDAL rebuilds a lost index beside the file, and wants extensions in one case, so it
            // gets a copy.
            path = scratch.gather_shapefile(&path);
            if !scratch.holds("shx") {
                _ = gdal::config::set_thread_local_config_option(RESTORE_INDEX, "YES");
            }
        }
        _ = gdal::config::set_thread_local_config_option(DATES_AS_TEXT, "YES");
        let opened = self.open_local_or_typed(&path, GdalOpenFlags::GDAL_OF_VECTOR);
        for option in [RESTORE_INDEX, DATES_AS_TEXT] {
            _ = gdal::config::clear_thread_local_config_option(option);
        }
        opened?.map_err(|cause| {
            error!(
                Input,
                "cannot read {} as a layer ({}); save it again as a GeoPackage, Shapefile or \
                 GeoJSON{}",
                self.path.display(),
                explain(&cause),
                self.how_to_convert("ogr2ogr NEW.gpkg FILE")
            )
        })
    }

    /// What to add to a failure to read it. `command` would convert it.
    pub(super) fn how_to_convert(&self, command: &str) -> String {
        match cfg!(feature = "bundled") {
            true if self.is_remote() => ". This self-contained program fetches no URL, so \
                                         download the file first"
                .to_owned(),
            true => format!(
                ". This self-contained program has only the usual formats: in QGIS, right-click \
                 the layer and choose Export, or run `{command}`"
            ),
            false => String::new(),
        }
    }

    /// The one dataset in a zip file, or the one named as the layer.
    fn zipped(&self) -> Result<PathBuf> {
        let root = PathBuf::from(format!("/vsizip/{{{}}}", self.gdal_path().display()));
        let entries = gdal::vsi::read_dir(&root, true).unwrap_or_default();
        // A file geodatabase is a folder, which the archive may list only through the files in it.
        let datasets = entries
            .iter()
            .flat_map(|entry| entry.ancestors())
            .filter(|path| {
                ZIPPED_FORMATS.contains(&&*extension(path)) && !path.starts_with("__MACOSX")
            });
        let mut members: Vec<PathBuf> = datasets
            .map(|path| path.components().collect())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        // A KML beside the data is mostly a copy for viewing.
        if members.iter().any(|member| !is_kml(member)) {
            members.retain(|member| !is_kml(member));
        } else if members.len() > 1 {
            members.retain(|member| {
                !read_whole(&inside(&root, member)).is_some_and(|bytes| kml::is_empty(&bytes))
            });
        }
        if members.len() > 1
            && let Some(named) = members
                .iter()
                .find(|member| member.file_stem().and_then(|stem| stem.to_str()) == self.layer)
        {
            return Ok(inside(&root, named));
        }
        match &members[..] {
            [] => Ok(root),
            [member] => Ok(inside(&root, member)),
            _ => {
                let names: Vec<_> = members
                    .iter()
                    .filter_map(|member| Some(member.file_stem()?.display()))
                    .collect();
                bail!(
                    Input,
                    "{0} holds several layers: {1}; choose one with \"{0}|layername=NAME\"",
                    self.path.display(),
                    some_of(&names)
                )
            }
        }
    }
}

/// A folder in GDAL's memory, which is emptied when this is dropped.
///
/// While it lives, GDAL prints no errors on this thread. They reach the user as our own messages.
/// Nor does it use the network, unless this was made for a URL that the user gave.
pub(crate) struct Scratch {
    pub folder: PathBuf,
    _offline: Option<Offline>,
    _this_thread: PhantomData<*const ()>,
}

impl Scratch {
    pub fn new() -> Self {
        Self::with(Some(Offline::new()))
    }

    fn with(offline: Option<Offline>) -> Self {
        static FOLDERS: AtomicUsize = AtomicUsize::new(0);
        keep_proj_offline();
        // SAFETY: the handler has the signature that GDAL expects, and `drop` pops it on the same thread.
        unsafe { gdal_sys::CPLPushErrorHandler(Some(keep_warning)) };
        let folder = format!(
            "/vsimem/surveytrack-{}",
            FOLDERS.fetch_add(1, Ordering::Relaxed)
        );
        Self {
            folder: folder.into(),
            _offline: offline,
            _this_thread: PhantomData,
        }
    }

    pub fn files(&self) -> Vec<PathBuf> {
        gdal::vsi::read_dir(&self.folder, false)
            .unwrap_or_default()
            .iter()
            .map(|name| self.folder.join(name))
            .collect()
    }

    fn holds(&self, wanted: &str) -> bool {
        self.files().iter().any(|file| extension(file) == wanted)
    }

    /// Copies in the parts of a Shapefile, whatever their case, and gives the copy's path.
    fn gather_shapefile(&self, shp: &Path) -> PathBuf {
        let folder = shp
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let copy = self.folder.join(shp.file_name().unwrap_or_default());
        let mut names = gdal::vsi::read_dir(folder, false).unwrap_or_default();
        names.retain(|name| {
            name.file_stem()
                .zip(shp.file_stem())
                .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
        });
        // A part whose name matches exactly is copied last, over any other.
        names.sort_by_key(|name| name.file_stem() == shp.file_stem());
        for name in names
            .iter()
            .filter(|name| ["shp", "shx", "dbf", "prj", "cpg"].contains(&&*extension(name)))
        {
            // SAFETY: both strings outlive the call. A failed copy shows when the file is opened or
            // read.
            unsafe {
                gdal_sys::CPLCopyFile(
                    c_path(&copy.with_extension(extension(name))).as_ptr(),
                    c_path(&inside(folder, name)).as_ptr(),
                )
            };
        }
        copy.with_extension("shp")
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        self.files()
            .into_iter()
            .for_each(|file| _ = gdal::vsi::unlink_mem_file(file));
        // SAFETY: pops the handler that `new` pushed.
        unsafe { gdal_sys::CPLPopErrorHandler() };
    }
}
