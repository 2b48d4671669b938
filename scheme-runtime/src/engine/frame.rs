//! Boxes of cells, and where their values lie in memory.

use crate::error::{Result, require};
use std::array::from_fn;
use std::cell::Cell;
use std::ops::{Deref, DerefMut};

pub type Index = [isize; 3];

/// Values in a cache line.
pub const LINE: usize = 8;
/// Values in a page.
const PAGE: usize = 512;

/// The cells from `lo` up to but not including `hi`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Block {
    pub lo: Index,
    pub hi: Index,
}

impl Block {
    pub fn shape(&self) -> [usize; 3] {
        from_fn(|axis| (self.hi[axis] - self.lo[axis]).max(0) as usize)
    }

    pub fn cells(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn with(mut self, axis: usize, lo: isize, hi: isize) -> Block {
        (self.lo[axis], self.hi[axis]) = (lo, hi);
        self
    }

    /// The first cell of each line along `axis`.
    pub fn lines(self, axis: usize) -> impl Iterator<Item = Index> {
        let Block { lo, hi } = self.with(axis, self.lo[axis], self.hi[axis].min(self.lo[axis] + 1));
        (lo[0]..hi[0])
            .flat_map(move |i| (lo[1]..hi[1]).flat_map(move |j| (lo[2]..hi[2]).map(move |k| [i, j, k])))
    }

    /// Share `k` of `count` nearly equal ones along `axis`. Cuts fall on multiples of `grain`.
    pub fn share(self, axis: usize, k: usize, count: usize, grain: usize) -> Block {
        let length = self.shape()[axis];
        let cut = |k: usize| {
            self.lo[axis]
                + ((length.div_ceil(grain) as u128 * k as u128 / count as u128) as usize * grain).min(length)
                    as isize
        };
        self.with(axis, cut(k), cut(k + 1))
    }
}

/// The layout of an array.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    /// A cell, and its place.
    pub first: Index,
    pub origin: usize,
    pub strides: [usize; 3],
}

impl Frame {
    /// Rows of `row` values, one after another.
    pub fn new(block: Block, row: usize, origin: usize) -> Frame {
        Frame { first: block.lo, origin, strides: [block.shape()[1] * row, row, 1] }
    }

    #[inline]
    pub fn place(&self, cell: Index) -> usize {
        let offset: isize =
            (0..3).map(|axis| (cell[axis] - self.first[axis]) * self.strides[axis] as isize).sum();
        self.origin.wrapping_add_signed(offset)
    }

    /// The distance in memory that `reach` spans.
    pub fn span(&self, reach: [usize; 3]) -> usize {
        (0..3).map(|axis| reach[axis] * self.strides[axis]).sum()
    }
}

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
