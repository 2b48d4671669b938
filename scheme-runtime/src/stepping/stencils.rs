//! The extremes over the grid of the numbers that read a field's neighbours, or its earlier levels.
//!
//! The state has ghost cells along one axis only. So each level is copied into the layout of the
//! coefficients, which has them along every axis, and the walls are filled there.

use crate::coefficients::Coefficients;
use crate::kernel::{Input, Watch};
use crate::schedule::{CHUNK, Extremes, Gauge, NOTHING};
use crate::storage::{Block, Buffer, Domain, LINE, cells, gather};
use crate::walls::{Customs, FieldSet, Rules, Walls};
use std::array::from_fn;

pub struct Stencils {
    pub weights: Vec<f64>,
    pub extremes: Extremes,
    /// The cells that are copied: the own ones, and those beyond them that are behind no wall.
    inside: Block,
    rules: Rules,
    levels: Vec<Buffer>,
    pitch: usize,
}

impl Stencils {
    pub fn new(
        (domain, walls, coefficients): (&Domain, &Walls, &Coefficients),
        parameters: &[f64],
        watch: &Watch,
    ) -> Stencils {
        let (mut inside, mut sides) = (domain.owned, [[false; 2]; 3]);
        for (axis, is_walled) in sides.iter_mut().enumerate().skip(domain.major) {
            let (line, reach) = (&domain.axes[axis], domain.spec.reach[axis] as isize);
            let (mut lo, mut hi) = (domain.owned.lo[axis] - reach, domain.owned.hi[axis] + reach);
            if !line.periodic {
                *is_walled = [lo < 0, hi > line.cells as isize];
                (lo, hi) = (lo.max(0), hi.min(line.cells as isize));
            }
            inside = inside.with(axis, lo, hi);
        }
        let mut rules = Rules::new(Customs::Called);
        rules.plan(domain, walls, inside, sides, domain.spec.reach, &|cell| coefficients.frame.place(cell));
        let pitch = (Coefficients::block(domain).cells() + 2 * coefficients.frame.origin + LINE)
            .next_multiple_of(LINE);
        let levels =
            (0..domain.spec.levels).map(|colour| Buffer::new(domain.spec.fields.len() * pitch, colour));
        let mut weights = Vec::new();
        (watch.program.weights)(parameters, domain.steps(1.0), &mut weights);
        Stencils {
            weights,
            extremes: Extremes::new(Some(watch)),
            inside,
            rules,
            levels: levels.collect(),
            pitch,
        }
    }

    /// Copies the level that is `back` steps old.
    pub fn load<'v>(
        &mut self,
        gauge: &Gauge,
        walls: &Walls,
        back: usize,
        fields: &dyn Fn(usize) -> &'v [f64],
        time: f64,
    ) {
        let domain = gauge.domain;
        for (field, target) in self.levels[back].chunks_mut(self.pitch).enumerate() {
            gather(
                gauge.simd,
                (fields(field), &domain.frame),
                domain.periods(),
                self.inside,
                (target, &gauge.coefficients.frame),
            );
        }
        let level = cells(&mut self.levels[back]);
        self.rules.fill(domain, walls, |field| &level[field * self.pitch..], FieldSet::ALL, [time, 0.0]);
    }

    /// Looks at every own cell of the levels that were loaded.
    pub fn observe(&mut self, gauge: &Gauge) {
        let (gauge, owned) = (Gauge { weights: &self.weights, ..*gauge }, gauge.domain.owned);
        self.extremes.seen.fill(NOTHING);
        for first in owned.lines(2) {
            for k in (first[2]..owned.hi[2]).step_by(CHUNK) {
                let cell = from_fn(|axis| if axis == 2 { k } else { first[axis] });
                let count = CHUNK.min((owned.hi[2] - k) as usize);
                let place = gauge.coefficients.frame.place(cell);
                let input =
                    |field: usize, back: usize| Input::new(&self.levels[back][field * self.pitch..], place);
                self.extremes.measure(&gauge, cell, count, &input);
            }
        }
    }
}
