//! GDAL's contour generator.

use std::ffi::{c_int, c_void};

use geo::LineString;

type Found = Vec<(usize, LineString)>;

/// The lines along which a grid has each whole value from 0 up, in columns and rows. A cell with no
/// value is NaN.
pub(crate) fn whole_contours(cells: &[f64], width: usize) -> Found {
    const NO_VALUE: f64 = -1e9;
    let mut found = Found::new();
    // SAFETY: `found` outlives the generator, and each row that it is fed has `width` cells.
    unsafe {
        let (columns, rows) = (width as c_int, (cells.len() / width) as c_int);
        let generator = gdal_sys::GDAL_CG_Create(
            columns,
            rows,
            1,
            NO_VALUE,
            1.0,
            0.0,
            Some(keep),
            (&raw mut found).cast(),
        );
        for row in cells.chunks_exact(width) {
            let mut row: Vec<_> = row
                .iter()
                .map(|&cell| if cell.is_nan() { NO_VALUE } else { cell })
                .collect();
            gdal_sys::GDAL_CG_FeedLine(generator, row.as_mut_ptr());
        }
        gdal_sys::GDAL_CG_Destroy(generator);
    }
    found
}

unsafe extern "C" fn keep(
    level: f64,
    count: c_int,
    x: *mut f64,
    y: *mut f64,
    found: *mut c_void,
) -> gdal_sys::CPLErr::Type {
    if count > 1 && level > -0.5 {
        // SAFETY: GDAL passes two arrays of `count` numbers, and the pointer that it was given.
        unsafe {
            let [x, y] = [x, y].map(|axis| {
                std::slice::from_raw_parts(axis, count as usize)
                    .iter()
                    .copied()
            });
            (*found.cast::<Found>()).push((level.round() as usize, x.zip(y).collect()));
        }
    }
    gdal_sys::CPLErr::CE_None
}
