//! Boxes of cells, and where their values lie in memory.

use std::array::from_fn;

pub type Index = [isize; 3];

/// Values in a cache line.
pub const LINE: usize = 8;

/// The cells from `lo` up to but not including `hi`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Block {
    pub lo: Index,
    pub hi: Index,
}

impl Block {
    /// So many rows of a plane, each of a length.
    #[inline]
    pub fn rows(first @ [i, j, k]: Index, count: usize, length: usize) -> Block {
        Block { lo: first, hi: [i + 1, j + count as isize, k + length as isize] }
    }

    #[inline]
    pub fn shape(&self) -> [usize; 3] {
        from_fn(|axis| (self.hi[axis] - self.lo[axis]).max(0) as usize)
    }

    #[inline]
    pub fn cells(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn with(mut self, axis: usize, lo: isize, hi: isize) -> Block {
        (self.lo[axis], self.hi[axis]) = (lo, hi);
        self
    }

    /// The cells that are in `other` too.
    #[inline]
    pub fn within(self, other: Block) -> Block {
        Block {
            lo: from_fn(|axis| self.lo[axis].max(other.lo[axis])),
            hi: from_fn(|axis| self.hi[axis].min(other.hi[axis])),
        }
    }

    /// With so many more cells below and above, along each axis.
    #[inline]
    pub fn widened(self, by: [[usize; 2]; 3]) -> Block {
        Block {
            lo: from_fn(|axis| self.lo[axis] - by[axis][0] as isize),
            hi: from_fn(|axis| self.hi[axis] + by[axis][1] as isize),
        }
    }

    /// Blocks that cover, each cell once, what is not in `inner`.
    pub fn around(self, inner: Block) -> impl Iterator<Item = Block> + Clone {
        let (mut rest, mut sides) = (self, [[self; 2]; 3]);
        for (axis, sides) in sides.iter_mut().enumerate() {
            let (lo, hi) = (rest.lo[axis], rest.hi[axis]);
            let start = inner.lo[axis].clamp(lo, hi);
            let end = inner.hi[axis].clamp(start, hi);
            *sides = [rest.with(axis, lo, start), rest.with(axis, end, hi)];
            rest = rest.with(axis, start, end);
        }
        sides.into_iter().flatten().filter(|side| side.cells() > 0)
    }

    /// The first cell of each line along `axis`.
    pub fn lines(self, axis: usize) -> impl Iterator<Item = Index> {
        let Block { lo, hi } = self.with(axis, self.lo[axis], self.hi[axis].min(self.lo[axis] + 1));
        (lo[0]..hi[0])
            .flat_map(move |i| (lo[1]..hi[1]).flat_map(move |j| (lo[2]..hi[2]).map(move |k| [i, j, k])))
    }

    /// Every cell, in the order of memory.
    pub fn each(self) -> impl Iterator<Item = Index> {
        self.lines(2).flat_map(move |[i, j, _]| (self.lo[2]..self.hi[2]).map(move |k| [i, j, k]))
    }

    /// The cells of one layer across `axis`. There are none if it lies outside.
    pub fn layer(self, axis: usize, index: isize) -> Block {
        self.with(axis, index.max(self.lo[axis]), (index + 1).min(self.hi[axis]))
    }

    /// Nearly equal blocks that cover this one, each at most of the given shape.
    pub fn pieces(self, most: [usize; 3]) -> impl Iterator<Item = Block> {
        let counts: [usize; 3] = from_fn(|axis| self.shape()[axis].div_ceil(most[axis].max(1)));
        (0..counts.iter().product()).map(move |k: usize| {
            let index = [k / (counts[1] * counts[2]), k / counts[2] % counts[1], k % counts[2]];
            // Long rows are cut between cache lines.
            let grain = |axis: usize| if axis == 2 && most[2] >= 8 * LINE { LINE } else { 1 };
            (0..3).fold(self, |piece, axis| piece.share(axis, index[axis], counts[axis], grain(axis)))
        })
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

    /// With no room between rows, and with the thinnest axis from `major` on as the slowest. Then a wall along a thin
    /// block is one stretch of memory, and so is each layer beside it.
    pub fn by_layers(block: Block, major: usize) -> Frame {
        let shape = block.shape();
        let thinnest = (major..3).min_by_key(|&axis| shape[axis]).unwrap_or(major);
        let (mut strides, mut size) = ([0; 3], 1);
        for axis in (major..3).rev().filter(|&axis| axis != thinnest).chain([thinnest]).chain(0..major) {
            (strides[axis], size) = (size, size * shape[axis]);
        }
        Frame { first: block.lo, origin: 0, strides }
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
