//! What GDAL has to say. It prints nothing, and its words reach the user in our own messages.

use std::{
    cell::RefCell,
    ffi::{CStr, c_char},
};

use gdal_sys::{CPLErr, CPLErrorNum};

use crate::base::{remarks::Remarks, text::decode_field};

/// Warnings that are kept of one file.
const MOST_WARNINGS: usize = 5;
/// Parts of warnings about what is mended or reported here anyway, or has no bearing on the data.
const HARMLESS: [&str; 12] = [
    "not spaced evenly",
    "is not a Longitude/X dimension",
    "is not a Latitude/Y dimension",
    "Non closed ring",
    "invalid winding order",
    "organizePolygons",
    "Several features with id",
    "non conformant file extension",
    "partially supported",
    "Unknown field with tag",
    "couldn't be converted correctly",
    "Recode from",
];

thread_local! {
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// GDAL's handler of errors. It keeps the warnings, and leaves failures to [`explain`].
pub(super) unsafe extern "C" fn keep_warning(
    class: CPLErr::Type,
    _: CPLErrorNum,
    message: *const c_char,
) {
    if class == CPLErr::CE_Warning {
        // SAFETY: GDAL passes a terminated string.
        let message = unsafe { c_text(message) }
            .trim()
            .trim_end_matches('.')
            .replace('\n', " ");
        _ = WARNINGS.try_with(|warnings| {
            let mut warnings = warnings.borrow_mut();
            let is_new =
                !warnings.contains(&message) && !HARMLESS.iter().any(|part| message.contains(part));
            if is_new && warnings.len() < MOST_WARNINGS {
                warnings.push(message);
            }
        });
    }
}

pub(super) fn forget_warnings() {
    WARNINGS.take();
}

/// Passes on GDAL's warnings since the file's scratch space was made.
pub(crate) fn report_warnings(source: &str, remarks: &mut Remarks) {
    let warnings = WARNINGS.take();
    if !warnings.is_empty() {
        remarks.warn(format!(
            "GDAL warns of {source}, so check that it was read rightly: {}",
            warnings.join("; ")
        ));
    }
}

/// GDAL's own words for a failure.
pub(crate) fn explain(error: &gdal::errors::GdalError) -> String {
    use gdal::errors::GdalError::{CplError, NullPointer};
    match error {
        CplError { msg, .. } | NullPointer { msg, .. } if !msg.is_empty() => {
            msg.trim().trim_end_matches('.').to_owned()
        }
        other => last_failure().unwrap_or_else(|| other.to_string()),
    }
}

/// The failure that GDAL last met on this thread, if it has not been taken already.
pub(crate) fn last_failure() -> Option<String> {
    // SAFETY: these read and reset thread-local state, and the message is copied at once.
    unsafe {
        let failure = (gdal_sys::CPLGetLastErrorType() >= gdal_sys::CPLErr::CE_Failure)
            .then(|| c_text(gdal_sys::CPLGetLastErrorMsg()));
        gdal_sys::CPLErrorReset();
        failure
    }
}

/// Text from GDAL, which passes on a DBF's bytes when it does not know their encoding.
///
/// # Safety
/// `text` is null or points to a terminated string.
pub(super) unsafe fn c_text(text: *const c_char) -> String {
    if text.is_null() {
        String::new()
    } else {
        decode_field(unsafe { CStr::from_ptr(text) }.to_bytes()).into_owned()
    }
}
