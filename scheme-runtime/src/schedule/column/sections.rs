//! Where the sections of a column lie in the workspace.
//!
//! A slot holds the few sections that are in use, in a ring. Those beside a wall have places of their own, before and
//! after the ring, so that ghost cells lie next to what they mirror.

use super::super::piece::Piece;
use super::super::sweep::Job;
use super::route::{Layout, Route};
use crate::storage::{Block, Frame, Index, LINE};

#[derive(Clone, Copy)]
pub struct Sections {
    major: usize,
    /// Of the first slot. Along the first axis it counts the slot's places.
    pub frame: Frame,
    /// The values in a section and in a slot.
    pub size: usize,
    pitch: usize,
    /// The sections that a round takes.
    pub thickness: usize,
    /// The section in the first place, the first in the ring, and the first after it.
    first: isize,
    head: isize,
    tail: isize,
    /// The places in the ring.
    ring: usize,
    /// Where the rings of the kernels start, and the values that those of one sweep take.
    pub kernel_rings: usize,
    pub kernel_ring_size: usize,
}

impl Sections {
    /// A round takes about so many cells. With `None` it takes all.
    pub fn new(
        job: &Job,
        route: &Route,
        layout: Layout,
        (piece, core): (&Piece, Block),
        round: Option<usize>,
    ) -> Sections {
        let (major, reach, extent) = (job.domain.major, job.domain.spec.reach, piece.extent);
        // Odd numbers of cache lines keep rows, sections and slots out of each other's cache sets.
        let odd = |values: usize| (values.div_ceil(LINE) | 1) * LINE;
        let (cells, rows) = (extent.shape()[2], if major == 0 { extent.shape()[1] } else { 1 });
        let (before, row, size) = match layout {
            _ if major == 2 => (0, 1, 1),
            Layout::Compact => {
                let row =
                    if cells < 16 * LINE { cells.next_multiple_of(job.simd.lanes()) } else { odd(cells) };
                (0, row, rows * row)
            }
            Layout::Rows { .. } => {
                // The core starts a cache line.
                let margin = (core.lo[2] - extent.lo[2]) as usize;
                let before = margin.next_multiple_of(LINE) - margin;
                (before, odd(before + cells), odd(rows * odd(before + cells)))
            }
        };
        let slack = (2 * reach[1] * row + 4 * reach[2] + 2 * LINE).next_multiple_of(LINE);
        let mut frame = Frame { first: extent.lo, origin: slack + before, strides: [0, row, 1] };
        (frame.first[major], frame.strides[major]) = (0, size);

        let (first, mirrored) = (extent.lo[major] - route.shift as isize, piece.mirrored[major] as isize);
        let thickness = round.map_or(extent.shape()[major], |cells| cells.div_ceil(size));
        let [lower, upper] = piece.sides[major];
        let head = if lower { mirrored } else { first };
        let tail =
            if upper { piece.inside.hi[major] - mirrored - route.shift as isize } else { extent.hi[major] };
        let (tail, ring) = (tail.max(head), ((tail - head).max(0) as usize).min(route.window + thickness));
        let pitch = odd((extent.hi[major] - first - (tail - head)) as usize * size + ring * size);

        let rings =
            |phase: &crate::kernel::Phase| phase.program.ring_cells(rows + phase.program.warm_up[1], row);
        let (kernel_rings, kernel_ring_size) =
            (route.slots() * pitch + 2 * slack + LINE, job.step.iter().map(rings).max().unwrap_or(0));
        Sections {
            major,
            frame,
            size,
            pitch,
            thickness,
            first,
            head,
            tail,
            ring,
            kernel_rings,
            kernel_ring_size,
        }
    }

    /// The place of a section in a slot, and how many follow it there in order, itself included.
    #[inline]
    fn locate(&self, section: isize) -> (usize, usize) {
        let Sections { first, head, tail, ring, .. } = *self;
        if ring == (tail - head) as usize {
            ((section - first) as usize, usize::MAX)
        } else if section < head {
            ((section - first) as usize, (head - section) as usize + ring)
        } else if section < tail {
            // A column has fewer than 2^32 sections, and this division is quicker.
            let turn = ((section - head) as u32 % ring as u32) as usize;
            ((head - first) as usize + turn, (ring - turn).min((tail - section) as usize))
        } else {
            ((head - first + section - tail) as usize + ring, usize::MAX)
        }
    }

    /// How many sections from one on follow each other in memory.
    #[inline]
    pub fn run(&self, shift: usize, section: isize) -> usize {
        self.locate(section - shift as isize).1
    }

    /// Where a section starts, from the frame's origin on.
    #[inline]
    pub fn start(&self, (slot, shift): (usize, usize), section: isize) -> usize {
        slot * self.pitch + self.locate(section - shift as isize).0 * self.size
    }

    #[inline]
    pub fn place(&self, home: (usize, usize), mut cell: Index) -> usize {
        let section = std::mem::take(&mut cell[self.major]);
        self.start(home, section).wrapping_add(self.frame.place(cell))
    }
}
