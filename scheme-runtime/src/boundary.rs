//! Boundary conditions, as the user states them.

use crate::Value;
use crate::walls::{GhostCell, Kind, Points, Wall};
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

/// A side of the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Side {
    /// The lowest `x`.
    Left,
    /// The highest `x`.
    Right,
    /// The lowest `y`.
    Bottom,
    /// The highest `y`.
    Top,
    /// The lowest `z`.
    Back,
    /// The highest `z`.
    Front,
}

impl Side {
    pub(crate) const ALL: [[Side; 2]; 3] =
        [[Side::Left, Side::Right], [Side::Bottom, Side::Top], [Side::Back, Side::Front]];
}

/// What fills the ghost cells beyond a side.
///
/// Boundary data `g` is a closure `|[x], t|`, which returns an array for a system. It is read at the
/// time of the level or the stage that it fills. It may be called from several threads, and more than once for one
/// point.
#[derive(Clone)]
pub struct Boundary<'a, const D: usize = 1, V = f64> {
    pub(crate) wall: Wall<'a>,
    value: PhantomData<fn() -> V>,
}

pub(crate) fn erase<const D: usize, V: Value>(
    g: impl Fn([f64; D], f64) -> V,
) -> impl Fn([f64; 3], f64, &mut [f64]) {
    move |at, time, out| g(std::array::from_fn(|axis| at[3 - D + axis]), time).write_to(out)
}

impl<'a, const D: usize, V: Value> Boundary<'a, D, V> {
    fn plain(kind: Kind) -> Self {
        Boundary {
            wall: Wall { kind, data: Vec::new(), width: V::COUNT, custom: None, odd: Vec::new() },
            value: PhantomData,
        }
    }

    fn with_data(mut self, g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        let g = erase(g);
        self.wall.data.push(Arc::new(move |points: &Points, out: &mut [f64]| {
            for (out, &along) in out.chunks_exact_mut(V::COUNT).zip(points.along) {
                let at = |axis: usize| if axis == points.axis { along } else { points.common[axis] };
                g([at(0), at(1), at(2)], at(3), out);
            }
        }));
        self
    }

    /// The axis wraps around. Both of its sides must be periodic.
    pub fn periodic() -> Self {
        Self::plain(Kind::Periodic)
    }

    /// The value on the wall is `g`, to second order.
    pub fn dirichlet(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::plain(Kind::Dirichlet).with_data(g)
    }

    /// The derivative on the wall is `g`, to second order. It is taken along the axis, such as `d_x(q)`,
    /// on both sides: not along the outward normal.
    pub fn neumann(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::plain(Kind::Neumann).with_data(g)
    }

    /// `a q + b q_x = g` on the wall, to second order. The derivative is along the axis, so a wall that
    /// cools has `a` and `b` of one sign on the right, and of opposite signs on the left.
    pub fn robin(a: f64, b: f64, g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::plain(Kind::Robin { a, b }).with_data(g)
    }

    /// What flows through the wall, along the axis, is `g`, in every stage. With zero, the sum of the field
    /// is kept to rounding, sources aside. The step must be a difference of fluxes.
    pub fn flux(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::plain(Kind::Flux).with_data(g)
    }

    /// Both the value and the derivative along the axis hold on the wall, for fourth derivatives.
    pub fn clamped(
        value: impl Fn([f64; D], f64) -> V + Send + Sync + 'a,
        slope: impl Fn([f64; D], f64) -> V + Send + Sync + 'a,
    ) -> Self {
        Self::plain(Kind::Clamped).with_data(value).with_data(slope)
    }

    /// Each ghost cell takes what `closure` gives. It may read the first `cells` cells inside.
    ///
    /// ```
    /// # use scheme_runtime::Boundary;
    /// // A surface that radiates: the outward derivative is `-q^4`.
    /// let wall: Boundary = Boundary::custom(1, |ghost| {
    ///     let q: f64 = ghost.inside(0);
    ///     q - ghost.spacing() * q.powi(4)
    /// });
    /// ```
    pub fn custom(cells: usize, closure: impl Fn(&Ghost<'_, D, V>) -> V + Send + Sync + 'a) -> Self {
        let mut boundary = Self::plain(Kind::Custom { cells });
        boundary.wall.custom = Some(Arc::new(move |cell: &GhostCell, out: &mut [f64]| {
            closure(&Ghost { cell, cells, value: PhantomData }).write_to(out)
        }));
        boundary
    }

    /// The ghost cells copy the end cell.
    pub fn outflow() -> Self {
        Self::plain(Kind::Outflow)
    }

    /// The ghost cells mirror the cells inside, and so do the coefficient functions. The fields named in
    /// `odd`, such as the velocity across the wall, change sign.
    pub fn reflecting(odd: &[&str]) -> Self {
        let mut boundary = Self::plain(Kind::Reflecting);
        boundary.wall.odd = odd.iter().map(|&name| name.into()).collect();
        boundary
    }

    /// The ghost cells take `g` at their centres.
    pub fn ghost(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::plain(Kind::Ghost).with_data(g)
    }

    /// The end cells take `g` at their centres, and the ghost cells are extrapolated linearly.
    pub fn pinned(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::plain(Kind::Pinned).with_data(g)
    }
}

impl<const D: usize, V> fmt::Debug for Boundary<'_, D, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Boundary").field(&self.wall.kind).finish()
    }
}

/// A ghost cell, as the closure of [`Boundary::custom`] sees it.
pub struct Ghost<'g, const D: usize = 1, V = f64> {
    cell: &'g GhostCell<'g>,
    cells: usize,
    value: PhantomData<fn() -> V>,
}

impl<const D: usize, V: Value> Ghost<'_, D, V> {
    /// Its centre.
    pub fn centre(&self) -> [f64; D] {
        std::array::from_fn(|axis| self.cell.centre[3 - D + axis])
    }

    /// The time of the level or the stage that it belongs to.
    pub fn time(&self) -> f64 {
        self.cell.time
    }

    /// The ghost cells between it and the wall. So it is the mirror image of `inside(depth())`.
    pub fn depth(&self) -> usize {
        self.cell.depth
    }

    /// The size of a cell across the wall.
    pub fn spacing(&self) -> f64 {
        self.cell.spacing
    }

    /// The fields `k` cells inside. Cell 0 is next to the wall.
    ///
    /// # Panics
    /// If `k` is not below the count of cells that [`Boundary::custom`] was given.
    pub fn inside(&self, k: usize) -> V {
        assert!(k < self.cells, "`Boundary::custom({}, ...)` cannot read `inside({k})`", self.cells);
        V::read_from(|field| (self.cell.inside)(field, k))
    }
}

impl<const D: usize, V: Value> fmt::Debug for Ghost<'_, D, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ghost")
            .field("centre", &self.centre())
            .field("time", &self.time())
            .finish_non_exhaustive()
    }
}
