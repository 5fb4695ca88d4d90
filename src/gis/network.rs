//! Keeps a file that someone else made from sending GDAL to the network.
//!
//! GDAL tells a format by its content, so any file may be a VRT, and a VRT may name a URL or a
//! database. Such files are searched and refused before they are opened. As a second line, GDAL's
//! own downloads are switched off on the thread that reads, and PROJ's for good.

use std::{
    collections::BTreeSet,
    ffi::{CString, c_char, c_int, c_void},
    path::{Path, PathBuf},
    sync::Once,
};

use gdal::{Dataset, DatasetOptions, GdalOpenFlags, Metadata};

use super::source::c_path;
use crate::base::{
    error::{Error, Result, bail, error},
    limits,
    text::decode,
};

/// Drivers whose files only describe a service, or list other datasets that are not searched here.
const SERVICE_DRIVERS: &[&str] = &[
    "WMS", "WMTS", "WCS", "WFS", "OAPIF", "OGCAPI", "STACIT", "STACTA", "GTI", "GDALG",
];
const VRT_DRIVERS: &[&str] = &["VRT", "OGR_VRT"];
/// Virtual file systems that stay on this machine.
const LOCAL_SYSTEMS: &[&str] = &["zip/", "gzip/", "tar/", "7z/", "mem/"];
/// Drivers whose prefix, as in `NETCDF:FILE:elevation`, names a part of a file.
const LOCAL_PREFIXES: &[&str] = &[
    "NETCDF",
    "HDF5",
    "HDF4_SDS",
    "GPKG",
    "GTIFF_DIR",
    "CSV",
    "BAG",
    "ZARR",
];
/// The elements and attributes of a VRT that can name a dataset, in lower case.
const SOURCE_TAGS: &[&str] = &[
    "sourcefilename",
    "sourcedataset",
    "srcdatasource",
    "srcsql",
    "dempath",
];

/// GDAL's mark before the name of overviews that lie beside their raster.
const BESIDE: &str = ":::BASE:::";

/// Whether a dataset's name is a URL, a cloud path or a connection to a server.
pub(super) fn is_remote(name: &str) -> bool {
    let lower = name.trim().to_lowercase();
    let is_cloud = lower
        .split("/vsi")
        .skip(1)
        .any(|system| !LOCAL_SYSTEMS.iter().any(|local| system.starts_with(local)));
    // One letter before the colon is a Windows drive.
    let is_connection = lower.split_once(':').is_some_and(|(prefix, _)| {
        let is_driver = prefix.len() > 1
            && prefix
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || c == '_');
        is_driver
            && !LOCAL_PREFIXES
                .iter()
                .any(|local| local.eq_ignore_ascii_case(prefix))
    });
    lower.contains("://") || ((is_cloud || is_connection) && !Path::new(name).exists())
}

/// The host of a Windows share, such as `\\host\share` or `//host/share`, anywhere in a dataset's name.
fn host_of_share(name: &str) -> Option<String> {
    let name = name
        .trim()
        .to_lowercase()
        .replace('\\', "/")
        .replace("//?/unc/", "//");
    let systems = LOCAL_SYSTEMS.iter().map(|system| format!("/vsi{system}"));
    let unwrapped = systems.fold(name, |name, system| name.replace(&system, ":"));
    let path = unwrapped
        .split([':', '"', '{', ','])
        .find_map(|part| part.strip_prefix("//"))?;
    // `\\?\C:` is a drive of this machine.
    let host = path
        .trim_start_matches('/')
        .split('/')
        .next()
        .filter(|host| !["", "?", "."].contains(host))?;
    Some(host.to_owned())
}

/// Whether a name that stands in some `file` is remote, or on a share of another host than that file.
pub(crate) fn leads_elsewhere(name: &str, file: &Path) -> bool {
    let own = std::path::absolute(file)
        .ok()
        .and_then(|file| host_of_share(&file.to_string_lossy()));
    // Only Windows asks the network whether such a path exists.
    let is_share = host_of_share(name).is_some_and(|host| Some(host) != own)
        && (cfg!(windows) || !Path::new(name).exists());
    is_share || is_remote(name)
}

/// Keeps GDAL's PROJ from fetching grids, which it does if `PROJ_NETWORK` is on, as conda sets it.
pub(super) fn keep_proj_offline() {
    static DONE: Once = Once::new();
    // SAFETY: it only sets a flag.
    DONE.call_once(|| unsafe { gdal_sys::OSRSetPROJEnableNetwork(0) });
}

/// Refuses a local file that leads to the network, by itself or through the files that it names.
pub(super) fn check_stays_local(path: &Path, is_raster: bool) -> Result<()> {
    let (mut pending, mut seen) = (vec![path.to_owned()], BTreeSet::new());
    // A raster is opened to see its metadata only when all that it leads to has been searched.
    let mut unopened: Vec<PathBuf> = Vec::new();
    loop {
        let Some(file) = pending.pop() else {
            let Some(raster) = unopened.pop() else {
                return Ok(());
            };
            pending.extend(follow(path, &raster, overviews_of(&raster))?);
            continue;
        };
        if !seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())) {
            continue;
        }
        if seen.len() > limits::LINKED_FILES {
            bail!(
                Input,
                "{} leads to over {} other files; save it as one file",
                path.display(),
                limits::LINKED_FILES
            );
        }
        if is_read_by(&file, SERVICE_DRIVERS) {
            return Err(refusal(path, "a web service"));
        }
        if is_read_by(&file, VRT_DRIVERS) {
            pending.extend(follow(path, &file, sources_of_vrt(&file)?)?);
        }
        // GDAL opens a raster's mask and overviews unasked, in whatever format they are.
        let beside = ["msk", "MSK", "ovr", "OVR"].map(|ending| file.with_added_extension(ending));
        pending.extend(beside.into_iter().filter(|path| exists(path)));
        unopened.extend(is_raster.then_some(file));
    }
}

/// The local files that some names in a `file` may mean. Any other is refused, as the fault of `path`.
fn follow(path: &Path, file: &Path, names: Vec<String>) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for name in names {
        // A source may also be a whole VRT written out in place.
        if leads_elsewhere(&name, file) || name.starts_with('<') {
            return Err(refusal(path, &name));
        }
        let is_part = name
            .split_once(':')
            .is_some_and(|(prefix, _)| LOCAL_PREFIXES.contains(&&*prefix.to_uppercase()));
        let paths = [file.with_file_name(&name), PathBuf::from(name)];
        found.extend(paths.into_iter().filter(|path| is_part || exists(path)));
    }
    Ok(found)
}

/// What a raster's metadata names as its overviews, which GDAL opens for a read at lower resolution.
fn overviews_of(file: &Path) -> Vec<String> {
    let options = DatasetOptions {
        open_flags: GdalOpenFlags::GDAL_OF_RASTER,
        ..Default::default()
    };
    let entries = Dataset::open_ex(file, options)
        .ok()
        .and_then(|raster| raster.metadata_domain("OVERVIEWS"));
    let names = entries
        .iter()
        .flatten()
        .filter_map(|entry| entry.split_once(['=', ':']));
    let name = |(_, name): (_, &str)| match name
        .get(..BESIDE.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(BESIDE))
    {
        true => name[BESIDE.len()..].to_owned(),
        false => name.to_owned(),
    };
    names.map(name).collect()
}

fn refusal(file: &Path, remote: &str) -> Error {
    let remote: String = remote.chars().take(200).collect();
    error!(
        Input,
        "{} points to a remote source ({remote}), and a file may not make surveytrack use the \
         network; if you trust it, give the URL yourself, or download the data",
        file.display()
    )
}

/// Every text in a VRT that GDAL might open. SQL names its datasets between quotes.
fn sources_of_vrt(file: &Path) -> Result<Vec<String>> {
    let bytes = read_whole(file).unwrap_or_default();
    let text = decode(&bytes).0;
    let document = roxmltree::Document::parse(text.trim_start()).map_err(|cause| {
        error!(
            Input,
            "{} is a VRT whose sources cannot be checked ({cause}); give the file that it points \
             to",
            file.display()
        )
    })?;
    let is_source = |name: &str| SOURCE_TAGS.contains(&&*name.to_lowercase());
    let mut sources = Vec::new();
    for node in document.descendants().filter(roxmltree::Node::is_element) {
        let names_geolocation = node
            .attribute("key")
            .is_some_and(|key| key.to_uppercase().ends_with("_DATASET"));
        let attributes = node
            .attributes()
            .filter(|attribute| is_source(attribute.name()));
        let mut texts: Vec<_> = attributes
            .map(|attribute| attribute.value().to_owned())
            .collect();
        if is_source(node.tag_name().name()) || names_geolocation {
            texts.push(
                node.children()
                    .filter(roxmltree::Node::is_text)
                    .filter_map(|part| part.text())
                    .collect(),
            );
        }
        for text in texts {
            let quoted = text.split(['\'', '"']).skip(1).step_by(2);
            sources.extend(
                quoted
                    .chain([&*text])
                    .map(|source| source.trim().to_owned()),
            );
        }
    }
    sources.retain(|source| !source.is_empty());
    Ok(sources)
}

fn is_read_by(file: &Path, drivers: &[&str]) -> bool {
    let names: Vec<_> = drivers
        .iter()
        .filter_map(|name| CString::new(*name).ok())
        .collect();
    let list: Vec<_> = names
        .iter()
        .map(|name| name.as_ptr())
        .chain([std::ptr::null()])
        .collect();
    // Asking for the count registers the drivers.
    gdal::DriverManager::count();
    // SAFETY: the strings and the null-ended list outlive the call.
    unsafe {
        !gdal_sys::GDALIdentifyDriverEx(c_path(file).as_ptr(), 0, list.as_ptr(), std::ptr::null())
            .is_null()
    }
}

/// Through GDAL, which also looks into archives.
fn exists(file: &Path) -> bool {
    // SAFETY: the strings outlive the call, and a handle is closed at once.
    unsafe {
        let handle = gdal_sys::VSIFOpenL(c_path(file).as_ptr(), c"rb".as_ptr());
        !handle.is_null() && gdal_sys::VSIFCloseL(handle) == 0
    }
}

pub(super) fn read_whole(file: &Path) -> Option<Vec<u8>> {
    let (mut data, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: on success GDAL gives `size` bytes, which are copied and then freed.
    unsafe {
        if gdal_sys::VSIIngestFile(
            std::ptr::null_mut(),
            c_path(file).as_ptr(),
            &mut data,
            &mut size,
            limits::TEXT_BYTES as i64,
        ) == 0
        {
            return None;
        }
        let bytes = std::slice::from_raw_parts(data, size as usize).to_vec();
        gdal_sys::VSIFree(data.cast());
        Some(bytes)
    }
}

/// While this lives, GDAL downloads nothing on this thread.
pub(super) struct Offline {
    /// The setting to put back.
    allowed_before: Option<String>,
}

/// The one remote file that GDAL may open, when it is set.
const ALLOWED_FILE: &str = "CPL_VSIL_CURL_ALLOWED_FILENAME";

/// `CPLHTTPResult` of `cpl_http.h`, a header that `gdal-sys` does not bind.
#[repr(C)]
struct HttpResult {
    status: c_int,
    content_type: *mut c_char,
    error: *mut c_char,
    data_length: c_int,
    data_capacity: c_int,
    data: *mut u8,
    headers: *mut *mut c_char,
    mime_parts: c_int,
    mime: *mut c_void,
}

type Unused = *mut c_void;
type Fetch =
    extern "C" fn(Unused, Unused, Unused, Unused, Unused, Unused, Unused) -> *mut HttpResult;

unsafe extern "C" {
    fn CPLHTTPPushFetchCallback(fetch: Fetch, user_data: *mut c_void) -> c_int;
    fn CPLHTTPPopFetchCallback() -> c_int;
}

extern "C" fn refuse_download(
    _: Unused,
    _: Unused,
    _: Unused,
    _: Unused,
    _: Unused,
    _: Unused,
    _: Unused,
) -> *mut HttpResult {
    // SAFETY: GDAL's allocator aborts rather than fail, and GDAL frees the result.
    unsafe {
        let result = gdal_sys::CPLCalloc(1, size_of::<HttpResult>()).cast::<HttpResult>();
        (*result).status = 1;
        (*result).error =
            gdal_sys::CPLStrdup(c"a file may not make surveytrack use the network".as_ptr());
        result
    }
}

impl Offline {
    pub fn new() -> Self {
        let allowed = gdal::config::get_thread_local_config_option(ALLOWED_FILE, "");
        _ = gdal::config::set_thread_local_config_option(ALLOWED_FILE, "none");
        // SAFETY: the callback has the signature that GDAL expects, and `drop` pops it.
        unsafe { CPLHTTPPushFetchCallback(refuse_download, std::ptr::null_mut()) };
        Self {
            allowed_before: allowed.ok().filter(|name| !name.is_empty()),
        }
    }
}

impl Drop for Offline {
    fn drop(&mut self) {
        // SAFETY: pops the callback that `new` pushed on this thread.
        unsafe { CPLHTTPPopFetchCallback() };
        _ = match &self.allowed_before {
            Some(name) => gdal::config::set_thread_local_config_option(ALLOWED_FILE, name),
            None => gdal::config::clear_thread_local_config_option(ALLOWED_FILE),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_remote_names_from_local_ones() {
        for name in [
            "http://localhost/a",
            "/vsis3/b/a.tif",
            "/vsizip//vsicurl_streaming/a",
            "PG:dbname=a",
            "NETCDF:\"http://localhost/a\":z",
        ] {
            assert!(is_remote(name), "{name}");
        }
        for name in [
            "a.tif",
            r"C:\data\a.tif",
            "/vsizip/a.zip/a.shp",
            "NETCDF:a.nc:z",
            "data/12:30.csv",
        ] {
            assert!(!is_remote(name), "{name}");
        }
    }

    #[test]
    fn finds_a_share_however_it_is_written() {
        for name in [
            r"\\ship\data\a.tif",
            "//ship/data/a.tif",
            r"/\ship\a.tif",
            r"\\?\UNC\ship\a.tif",
            "/vsizip///ship/a.zip/a.shp",
            "/vsizip/{//ship/a.zip}/a.shp",
            "NETCDF:\"//ship/a.nc\":z",
        ] {
            assert_eq!(host_of_share(name).as_deref(), Some("ship"), "{name}");
        }
        for name in [
            "/data//a.tif",
            r"\\?\C:\a.tif",
            "/vsizip//data/a.zip/a.shp",
            "a.tif",
        ] {
            assert_eq!(host_of_share(name), None, "{name}");
        }
    }
}
