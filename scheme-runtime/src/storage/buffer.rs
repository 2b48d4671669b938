//! Memory for values.

use super::LINE;
use crate::error::{Result, require};
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

/// Values in a page.
const PAGE: usize = 512;

/// Zeroed values that start on a cache line.
#[derive(Default)]
pub struct Buffer {
    data: Vec<f64>,
    start: usize,
}

impl Buffer {
    /// Buffers with different `colour`s start at different places in a page, so that a load from one
    /// does not wait for a store to another.
    pub fn new(len: usize, colour: usize) -> Buffer {
        let mut data = vec![0.0; len + PAGE];
        prefer_huge_pages(&data);
        let start = (colour * 33 * LINE).wrapping_sub(data.as_ptr().addr() / size_of::<f64>()) % PAGE;
        data.truncate(start + len);
        Buffer { data, start }
    }

    /// Makes room for `len` values, and may forget the old ones.
    pub fn fit(&mut self, len: usize) {
        if self.len() < len {
            *self = Buffer::new(len + len / 8, 0);
        }
    }
}

/// With small pages a sweep waits on the page tables, and a tile collides with itself in the cache.
#[allow(unsafe_code, unused_variables)]
fn prefer_huge_pages(data: &[f64]) {
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        const HUGE: usize = (2 << 20) / size_of::<f64>();
        let aligned = data.get(data.as_ptr().align_offset(2 << 20)..).unwrap_or_default();
        let pages = &aligned[..aligned.len() / HUGE * HUGE];
        if !pages.is_empty() {
            // SAFETY: the range lies in our own allocation, and this advice changes no value in it.
            unsafe {
                libc::madvise(pages.as_ptr().cast_mut().cast(), size_of_val(pages), libc::MADV_HUGEPAGE)
            };
        }
    }
}

impl Deref for Buffer {
    type Target = [f64];
    #[inline]
    fn deref(&self) -> &[f64] {
        &self.data[self.start..]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.data[self.start..]
    }
}

#[inline]
pub fn cells(values: &mut [f64]) -> &[Cell<f64>] {
    Cell::from_mut(values).as_slice_of_cells()
}

/// Asks for all the memory at once, so that a grid that is too large is an error and not an abort.
pub fn check_room(values: f64) -> Result {
    let fits = values < (isize::MAX / 16) as f64
        && std::hint::black_box(Vec::<f64>::new()).try_reserve_exact(values as usize).is_ok();
    require(fits, || format!("the grid is too large to allocate: it needs {:.1e} bytes", values * 8.0))
}
