//! The values of the function parameters. Each is found once for each site and time, on the calling
//! thread, and kept for as long as a step may read it. Functions that are parallel may be called anywhere, and again.

mod derived;
mod evaluate;
mod frozen;
mod spread;

pub use evaluate::Line;
pub use frozen::Frozen;
pub use spread::Spread;

use crate::kernel::{Input, Role, Sample, Simd};
use crate::storage::{Block, Buffer, Domain, Frame, Index, LINE, extremes};
use evaluate::{Sampling, evaluate};
use spread::Comparison;
use std::array::from_fn;

type Shared<'f> = &'f (dyn Fn(usize, &Line, &mut [f64]) + Sync);

/// Writes the values of one function along a line.
#[derive(Clone, Copy)]
pub enum Functions<'f> {
    Serial(&'f dyn Fn(usize, &Line, &mut [f64])),
    Parallel(Shared<'f>),
}

impl Functions<'_> {
    fn call(self, function: usize, line: &Line, out: &mut [f64]) {
        match self {
            Functions::Serial(call) => call(function, line, out),
            Functions::Parallel(call) => call(function, line, out),
        }
    }
}

/// What a tile needs to sample the functions of time at each of its steps.
#[derive(Clone, Copy)]
pub struct Resampling<'a> {
    pub functions: Shared<'a>,
    /// For each function, the spread within which the step is known to fit.
    pub allowances: &'a [Spread],
}

/// One stored array. Slots of one function and stagger are interchangeable.
struct Slot {
    values: Buffer,
    /// The time of its values. A derived one has the step that they are for.
    time: Option<f64>,
    /// A bound on its range, and the sum of its changes since they were last forgotten.
    spread: Spread,
}

pub struct Coefficients {
    /// The cells that are stored: the owned ones, and all that a tile may read beyond them.
    block: Block,
    pub frame: Frame,
    /// The sides beyond which the values are mirrored.
    mirrors: [[bool; 2]; 3],
    slots: Vec<Slot>,
    /// The slot of each sample.
    current: Vec<usize>,
    wanted: Vec<Option<f64>>,
    /// Those of the derivation that was followed last.
    weights: Vec<f64>,
    simd: Simd,
    threads: usize,
    /// Whether the spreads are wanted.
    pub compares: bool,
    /// For each function, a range within which a loose bound will do.
    allowed: Vec<[f64; 2]>,
    /// Whether a signal is needed in every cell. If not, only the first that is owned has it.
    pub spreads_signals: bool,
}

impl Coefficients {
    pub fn block(domain: &Domain) -> Block {
        let pad = |axis: usize| {
            (domain.spec.reach[axis] + if axis == domain.major { domain.halo.unwrap_or(0) } else { 0 })
                as isize
        };
        let mut block = Block {
            lo: from_fn(|axis| domain.owned.lo[axis] - pad(axis)),
            hi: from_fn(|axis| domain.owned.hi[axis] + pad(axis)),
        };
        let (major, reach) = (&domain.axes[domain.major], domain.spec.reach[domain.major] as isize);
        if !major.periodic {
            block = block.with(
                domain.major,
                block.lo[domain.major].max(-reach),
                block.hi[domain.major].min(major.cells as isize + reach),
            );
        }
        block
    }

    pub fn new(domain: &Domain, mirrors: [[bool; 2]; 3], simd: Simd, threads: usize) -> Coefficients {
        let (block, count) = (Coefficients::block(domain), domain.spec.samples.len());
        // Room for the warm-up of a sweep, and its last vector.
        let rows = if domain.major == 0 { 2 * domain.spec.reach[1] * block.shape()[2] } else { 0 };
        let slack = (rows + 2 * domain.spec.reach[2] + 3 * LINE).next_multiple_of(LINE);
        let frame = Frame::new(
            block,
            block.shape()[2],
            slack + (block.lo[2] - domain.owned.lo[2]).rem_euclid(LINE as isize) as usize,
        );
        let slots = (0..count).map(|k| Slot {
            values: Buffer::new(block.cells() + 2 * slack + LINE, k + 2),
            time: None,
            spread: Spread::ANY,
        });
        Coefficients {
            block,
            frame,
            mirrors,
            slots: slots.collect(),
            current: (0..count).collect(),
            wanted: vec![None; count],
            weights: Vec::new(),
            simd,
            threads,
            compares: false,
            allowed: vec![Spread::NONE.range; domain.spec.functions.len()],
            spreads_signals: true,
        }
    }

    pub fn values(&self, sample: usize) -> &[f64] {
        &self.slots[self.current[sample]].values
    }

    /// For a tap in a row beside that of `cell`.
    #[inline]
    pub fn input(&self, sample: usize, cell: Index, row: [isize; 2]) -> Input<'_> {
        Input::new(self.values(sample), self.frame.place(cell)).in_row(row, self.frame.strides)
    }

    /// That of a function's samples in this process, with their changes since [`restart_spreads`](Self::restart_spreads).
    pub fn spread(&self, domain: &Domain, function: usize) -> Spread {
        let own =
            self.slots.iter().zip(domain.spec.samples).filter(|(_, sample)| sample.function == function);
        own.fold(Spread::NONE, |all, (slot, _)| all.or(slot.spread))
    }

    /// Whether each function is within its allowance, in this process.
    pub fn are_within(&self, domain: &Domain, allowances: &[Spread]) -> bool {
        allowances.iter().enumerate().all(|(k, allowance)| self.spread(domain, k).is_within(allowance))
    }

    /// The functions have been replaced.
    pub fn forget(&mut self) {
        self.slots.iter_mut().for_each(|slot| (slot.time, slot.spread) = (None, Spread::ANY));
    }

    /// Makes the ranges exact, and forgets the changes.
    pub fn restart_spreads(&mut self, domain: &Domain) {
        for (k, sample) in domain.spec.samples.iter().enumerate() {
            let block = self.sampled(domain, sample);
            let Slot { values, spread, .. } = &mut self.slots[k];
            if domain.spec.functions[sample.function].timed && spread.range[0].is_finite() {
                spread.range = extremes(self.simd, &values[self.frame.place(block.lo)..][..block.cells()]);
            }
            spread.change = 0.0;
        }
    }

    /// From now on a function's range is only bounded, while that bound lies within `range`.
    pub fn allow(&mut self, function: usize, range: [f64; 2]) {
        self.allowed[function] = range;
    }

    fn sampled(&self, domain: &Domain, sample: &Sample) -> Block {
        let (first, is_single) = (domain.owned.lo, domain.spec.is_signal(sample) && !self.spreads_signals);
        if is_single { Block { lo: first, hi: first.map(|cell| cell + 1) } } else { self.block }
    }

    /// That of a sample in a tile, when it has just been copied there.
    pub fn first_spread(&self, sample: usize) -> Spread {
        Spread { change: 0.0, ..self.slots[self.current[sample]].spread }
    }

    /// Writes a sample over a tile, if it depends on time, and tells whether it is within its allowance. `spread` has the sum
    /// of its changes in that tile.
    pub fn resample(
        &self,
        domain: &Domain,
        resampling: &Resampling,
        (k, time): (usize, impl Fn(isize) -> f64),
        (values, frame, block): (&mut [f64], &Frame, Block),
        spread: &mut Spread,
    ) -> bool {
        let sample = &domain.spec.samples[k];
        if !domain.spec.functions[sample.function].timed {
            return true;
        }
        let allowance = &resampling.allowances[sample.function];
        let comparison = (!Spread::ANY.is_within(allowance))
            .then_some(Comparison { old: spread.range, allowed: allowance.range });
        let sampling =
            Sampling { domain, sample, time: time(sample.half_steps), simd: self.simd, comparison };
        let functions = (Functions::Parallel(resampling.functions), 1);
        let found = evaluate(sampling, functions, (block, self.mirrors), (values, frame));
        *spread = Spread { change: spread.change + found.change, ..found };
        spread.is_within(allowance)
    }

    /// Brings up to date each sample for which `time` gives the time of its half step.
    pub fn refresh(&mut self, domain: &Domain, functions: Functions, time: impl Fn(isize) -> Option<f64>) {
        for (wanted, sample) in self.wanted.iter_mut().zip(domain.spec.samples) {
            let function = &domain.spec.functions[sample.function];
            *wanted = match function.role {
                Role::Derived => None,
                _ if function.timed => time(sample.half_steps),
                _ => Some(0.0),
            };
        }
        self.sample_wanted(domain, functions);
    }

    /// The same for the signals alone.
    pub fn refresh_signals(&mut self, domain: &Domain, functions: Functions, time: impl Fn(isize) -> f64) {
        for (wanted, sample) in self.wanted.iter_mut().zip(domain.spec.samples) {
            *wanted = domain.spec.is_signal(sample).then(|| time(sample.half_steps));
        }
        self.sample_wanted(domain, functions);
    }

    /// The value of each sample in the first cell that is owned.
    pub fn first_values(&self, domain: &Domain) -> impl Iterator<Item = f64> {
        let place = self.frame.place(domain.owned.lo);
        (0..self.slots.len()).map(move |sample| self.values(sample)[place])
    }

    fn sample_wanted(&mut self, domain: &Domain, functions: Functions) {
        let samples = domain.spec.samples;
        for (k, sample) in samples.iter().enumerate() {
            let Some(time) = self.wanted[k] else { continue };
            let kin = || {
                (0..samples.len()).filter(|&other| {
                    (samples[other].function, samples[other].faces) == (sample.function, sample.faces)
                })
            };
            if let Some(slot) = kin().find(|&slot| self.slots[slot].time == Some(time)) {
                self.current[k] = slot;
                continue;
            }
            let held = |slot: usize| self.slots[slot].time;
            let free = kin()
                .filter(|&slot| held(slot).is_none() || kin().all(|other| self.wanted[other] != held(slot)));
            let oldest = free
                .min_by(|&a, &b| held(a).unwrap_or(f64::MIN).total_cmp(&held(b).unwrap_or(f64::MIN)))
                .unwrap_or(k);
            self.current[k] = oldest;
            let block = self.sampled(domain, sample);
            let (slot, compares) = (&mut self.slots[oldest], self.compares);
            let comparison = compares
                .then_some(Comparison { old: slot.spread.range, allowed: self.allowed[sample.function] });
            let sampling = Sampling { domain, sample, time, simd: self.simd, comparison };
            let found = evaluate(
                sampling,
                (functions, self.threads),
                (block, self.mirrors),
                (&mut slot.values, &self.frame),
            );
            slot.time = Some(time);
            slot.spread = if compares {
                Spread { change: slot.spread.change + found.change, ..found }
            } else {
                Spread::ANY
            };
        }
    }
}
