//! Boundary conditions, as the user states them.

use crate::Value;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Periodic,
    Dirichlet,
    Neumann,
    Outflow,
    Reflecting,
    Ghost,
    Pinned,
}

/// Writes the fields at a position and a time. A scheme has the last of the three axes.
pub(crate) type Data<'a> = dyn Fn([f64; 3], f64, &mut [f64]) + Send + Sync + 'a;

#[derive(Clone)]
pub(crate) struct Wall<'a> {
    pub kind: Kind,
    pub data: Option<Arc<Data<'a>>>,
    /// The fields that a reflection negates.
    pub odd: Vec<String>,
}

/// What fills the ghost cells beyond a side.
///
/// Boundary data `g` is a closure `|[x], t|`, which returns an array for a system. It is read at the
/// time of the level that it fills. It may be called from several threads, and more than once for one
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
        Boundary { wall: Wall { kind, data: None, odd: Vec::new() }, value: PhantomData }
    }

    fn with_data(kind: Kind, g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Boundary { wall: Wall { kind, data: Some(Arc::new(erase(g))), odd: Vec::new() }, value: PhantomData }
    }

    /// The axis wraps around. Both of its sides must be periodic.
    pub fn periodic() -> Self {
        Self::plain(Kind::Periodic)
    }

    /// The value on the wall is `g`, to second order.
    pub fn dirichlet(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::with_data(Kind::Dirichlet, g)
    }

    /// The derivative on the wall is `g`, to second order. It is taken along the axis, such as `d_x(q)`,
    /// on both sides: not along the outward normal.
    pub fn neumann(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::with_data(Kind::Neumann, g)
    }

    /// The ghost cells copy the end cell.
    pub fn outflow() -> Self {
        Self::plain(Kind::Outflow)
    }

    /// The ghost cells mirror the cells inside. The fields named in `odd`, such as the velocity across
    /// the wall, change sign.
    pub fn reflecting(odd: &[&str]) -> Self {
        let mut boundary = Self::plain(Kind::Reflecting);
        boundary.wall.odd = odd.iter().map(|&name| name.into()).collect();
        boundary
    }

    /// The ghost cells take `g` at their centres.
    pub fn ghost(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::with_data(Kind::Ghost, g)
    }

    /// The end cells take `g` at their centres, and the ghost cells are extrapolated linearly.
    pub fn pinned(g: impl Fn([f64; D], f64) -> V + Send + Sync + 'a) -> Self {
        Self::with_data(Kind::Pinned, g)
    }
}

impl<const D: usize, V> fmt::Debug for Boundary<'_, D, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Boundary").field(&self.wall.kind).finish()
    }
}
