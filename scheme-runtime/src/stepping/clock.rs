//! Time as a count of equal steps, so that it does not drift.

/// The rounding that a time may carry, relative to the largest time involved.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    origin: f64,
    count: f64,
    pub dt: f64,
    /// The time now. It is exact where a run has started or landed.
    pub now: f64,
    /// A time that is taken to be exactly so many steps ahead.
    landing: Option<(f64, f64)>,
}

impl Clock {
    /// A start that is a whole number of steps from zero counts from there. So a resumed run sees the
    /// times that the uninterrupted one would have.
    pub fn new(now: f64, dt: f64) -> Clock {
        let count = (now / dt).round();
        let (origin, count) = if count * dt == now && count.abs() < 1e15 { (0.0, count) } else { (now, 0.0) };
        Clock { origin, count, dt, now, landing: None }
    }

    /// As a checkpoint stores it.
    pub fn numbers(self) -> [f64; 4] {
        [self.origin, self.count, self.dt, self.now]
    }

    pub fn from_numbers(numbers @ [origin, count, dt, now]: [f64; 4]) -> Option<Clock> {
        let is_valid = dt > 0.0 && numbers.iter().all(|number| number.is_finite());
        is_valid.then_some(Clock { origin, count, dt, now, landing: None })
    }

    pub fn set_step(&mut self, dt: f64) {
        if dt != self.dt {
            *self = Clock::new(self.now, dt);
        }
    }

    /// The time so many steps from now.
    #[inline]
    pub fn after(&self, steps: f64) -> f64 {
        match self.landing {
            _ if steps == 0.0 => self.now,
            Some((ahead, time)) if ahead == steps => time,
            _ => self.origin + (self.count + steps) * self.dt,
        }
    }

    /// The times of consecutive steps, from the one that is `first` from now.
    pub fn fill(&self, first: isize, times: &mut [f64]) {
        let (start, count) = (self.count + first as f64, times.len() as f64);
        times
            .iter_mut()
            .zip(0i32..)
            .for_each(|(time, k)| *time = self.origin + (start + f64::from(k)) * self.dt);
        for exact in [0.0].into_iter().chain(self.landing.map(|(ahead, _)| ahead)) {
            if (0.0..count).contains(&(exact - first as f64)) {
                times[(exact - first as f64) as usize] = self.after(exact);
            }
        }
    }

    /// Whether a step moves the time by clearly more than rounding, all the way to `target`.
    pub fn can_reach(&self, target: f64) -> bool {
        self.dt > 4.0 * self.rounding(target)
    }

    pub fn rounding(&self, target: f64) -> f64 {
        ROUNDING * target.abs().max(self.now.abs()).max(self.origin.abs())
    }

    /// The full steps that fit before `target`, and whether they land on it.
    pub fn steps_to(&self, target: f64) -> (u64, bool) {
        let steps = (target - self.origin) / self.dt - self.count;
        let lands = (self.after(steps.round()) - target).abs() <= self.rounding(target);
        ((if lands { steps.round() } else { steps.floor() }) as u64, lands)
    }

    /// This clock, but with the step that is `ahead` ending exactly at `time`.
    pub fn landing(self, ahead: u64, time: f64) -> Clock {
        Clock { landing: Some((ahead as f64, time)), ..self }
    }

    pub fn advance(&mut self, steps: usize) {
        let (steps, now) = (steps as f64, self.after(steps as f64));
        *self = match self.landing {
            Some((ahead, _)) if ahead == steps => Clock::new(now, self.dt),
            landing => Clock {
                now,
                count: self.count + steps,
                landing: landing.map(|(ahead, time)| (ahead - steps, time)),
                ..*self
            },
        };
    }

    pub fn forget_landing(&mut self) {
        self.landing = None;
    }
}
