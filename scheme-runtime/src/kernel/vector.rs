//! Vectors of `f64`, at the widest level that the processor has.
//!
//! Every operation works lane by lane, so a cell's result does not depend on the lane that it is in.

use fearless_simd::{Level, Select, SimdBase, SimdFloat};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// An instruction set that the processor is known to have.
#[derive(Clone, Copy)]
pub(crate) enum Simd {
    #[cfg(avx512)]
    Avx512(fearless_simd::x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::x86::Avx2, Neighbours),
    #[cfg(target_arch = "x86_64")]
    Sse2(fearless_simd::x86::Sse2),
    #[cfg(not(target_arch = "x86_64"))]
    Other(Level),
}

/// How a small kernel gets the cells beside those that it has just loaded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Neighbours {
    Shuffled,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only AVX2 has this way"))]
    Loaded,
}

impl Neighbours {
    /// Before Zen 2, AMD's processors take a vector in halves, and a shuffle across those is microcoded.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, unused_unsafe, reason = "it is safe in later versions of Rust")]
    fn here() -> Neighbours {
        use std::arch::x86_64::__cpuid;
        static FOUND: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
        // SAFETY: every x86-64 has this instruction. Only AMD's have SSE4a, and their leaf 0x8000001A has the bit `FP128`.
        let takes_halves =
            || is_x86_feature_detected!("sse4a") && unsafe { __cpuid(0x8000_001a) }.eax & 1 == 1;
        if *FOUND.get_or_init(takes_halves) { Neighbours::Loaded } else { Neighbours::Shuffled }
    }
}

/// Evaluates `$body` with the instruction set enabled, and `$token` standing for it. Levels between
/// these three add nothing for `f64`, and each would cost every user compile time.
macro_rules! with_simd {
    ($simd:expr, $token:ident => $body:expr) => {
        match $simd {
            #[cfg(avx512)]
            $crate::kernel::Simd::Avx512($token) => fearless_simd::Simd::vectorize($token, #[inline(always)] || $body),
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Simd::Avx2($token, _) => fearless_simd::Simd::vectorize($token, #[inline(always)] || $body),
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::Simd::Sse2($token) => fearless_simd::Simd::vectorize($token, #[inline(always)] || $body),
            #[cfg(not(target_arch = "x86_64"))]
            $crate::kernel::Simd::Other(level) => fearless_simd::dispatch!(level, $token => $body),
        }
    };
}
pub(crate) use with_simd;

impl Simd {
    /// Those of this processor, the widest first.
    pub fn available() -> Vec<Simd> {
        let level = Level::new();
        #[cfg(target_arch = "x86_64")]
        let all = [
            #[cfg(avx512)]
            level.as_avx512().map(Simd::Avx512),
            level.as_avx2().map(|token| Simd::Avx2(token, Neighbours::here())),
            level.as_sse2().map(Simd::Sse2),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let all = [Some(Simd::Other(level))];
        all.into_iter().flatten().collect()
    }

    /// The same set, with the way that does not suit this processor. Only AVX2 has two.
    pub fn with_other_neighbours(self) -> Simd {
        match self {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(token, Neighbours::Shuffled) => Simd::Avx2(token, Neighbours::Loaded),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(token, Neighbours::Loaded) => Simd::Avx2(token, Neighbours::Shuffled),
            other => other,
        }
    }

    #[inline(always)]
    pub fn neighbours(self) -> Neighbours {
        match self {
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2(_, neighbours) => neighbours,
            _ => Neighbours::Shuffled,
        }
    }

    pub fn lanes(self) -> usize {
        fn lanes<S: fearless_simd::Simd>(_: S) -> usize {
            S::f64s::LEN
        }
        with_simd!(self, token => lanes(token))
    }
}

/// Aligns the caller's stack to a cache line. The compiler does not do so for the vectors that it spills, which would then
/// straddle lines.
#[inline(always)]
pub(crate) fn align_stack() {
    #[repr(align(64))]
    struct Aligned(#[expect(dead_code, reason = "it only gives the type a size")] u8);
    std::hint::black_box(&mut Aligned(0));
}

/// The arithmetic of generated code. The tests drop a NaN, and so do `min`, `max` and `minmod` if it is in `self`.
pub trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// Another vector, with `value` in every lane.
    fn splat(self, value: f64) -> Self;
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn if_positive(self, then: Self, otherwise: Self) -> Self;
    fn if_negative(self, then: Self, otherwise: Self) -> Self;
    fn if_zero(self, then: Self, otherwise: Self) -> Self;
    /// This, or NaN where `other` is.
    fn or_nan(self, other: Self) -> Self;
    /// A function of each lane and that of `other`.
    fn lanewise(self, other: Self, function: fn(f64, f64) -> f64) -> Self;

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn ln(self) -> Self {
        self.lanewise(self, |value, _| value.ln())
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn sin(self) -> Self {
        self.lanewise(self, |value, _| value.sin())
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn cos(self) -> Self {
        self.lanewise(self, |value, _| value.cos())
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn tanh(self) -> Self {
        self.lanewise(self, |value, _| value.tanh())
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn power(self, exponent: Self) -> Self {
        self.lanewise(exponent, super::power)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn minmod(self, other: Self) -> Self {
        self.max(other).min(self.splat(0.0)).max(self.min(other))
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn powi(self, power: i32) -> Self {
        let (size, mut result) = (power.unsigned_abs(), self);
        for bit in (0..size.max(1).ilog2()).rev() {
            result = if size >> bit & 1 == 1 { result * result * self } else { result * result };
        }
        if power < 0 { self.splat(1.0) / result } else { result }
    }
}

#[derive(Clone, Copy)]
pub struct Lanes<S: fearless_simd::Simd>(pub(crate) S::f64s, pub(crate) S);

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<S: fearless_simd::Simd> $trait for Lanes<S> {
            type Output = Self;
            #[cfg_attr(not(compact_kernels), inline(always))]
            fn $method(self, other: Self) -> Self {
                Lanes($trait::$method(self.0, other.0), self.1)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: fearless_simd::Simd> Neg for Lanes<S> {
    type Output = Self;
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn neg(self) -> Self {
        Lanes(-self.0, self.1)
    }
}

/// Whether the processor's own minimum and maximum give their second operand when either is NaN.
const X86: bool = cfg!(target_arch = "x86_64");
/// Adding this rounds to a whole number, and leaves that in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

impl<S: fearless_simd::Simd> Lanes<S> {
    #[cfg_attr(not(compact_kernels), inline(always))]
    pub(crate) fn new(token: S, value: f64) -> Self {
        Lanes(S::f64s::splat(token, value), token)
    }

    /// The last lane of `before`, and then all but the last of `value`.
    #[cfg_attr(not(compact_kernels), inline(always))]
    pub(crate) fn delayed(before: Self, value: Self) -> Self {
        let lanes = if const { S::f64s::LEN == 2 } {
            before.0.slide::<1>(value.0)
        } else if const { S::f64s::LEN == 4 } {
            before.0.slide::<3>(value.0)
        } else {
            before.0.slide::<7>(value.0)
        };
        Lanes(lanes, value.1)
    }

    /// All but the first two lanes of `before`, and then the first two of `value`.
    #[cfg_attr(not(compact_kernels), inline(always))]
    pub(crate) fn midway(before: Self, value: Self) -> Self {
        Lanes(before.0.slide::<2>(value.0), value.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn rounded(self) -> Self {
        self + self.splat(ROUNDER) - self.splat(ROUNDER)
    }

    /// 2 to a whole power of at most 1022 in size.
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn exp2(self) -> Self {
        Lanes(S::f64s::from_bits((self + self.splat(ROUNDER + 1023.0)).0.to_bits() << 52), self.1)
    }
}

impl<S: fearless_simd::Simd> Vector for Lanes<S> {
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn splat(self, value: f64) -> Self {
        Lanes::new(self.1, value)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Lanes(self.0.mul_add(factor.0, term.0), self.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn min(self, other: Self) -> Self {
        Lanes(if X86 { self.0.min(other.0) } else { self.0.simd_lt(other.0).select(self.0, other.0) }, self.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn max(self, other: Self) -> Self {
        Lanes(if X86 { self.0.max(other.0) } else { self.0.simd_gt(other.0).select(self.0, other.0) }, self.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn abs(self) -> Self {
        Lanes(self.0.abs(), self.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn sqrt(self) -> Self {
        Lanes(self.0.sqrt(), self.1)
    }

    /// `2^k exp(r)` with `|r| <= ln(2)/2`, where thirteen terms of the series reach rounding.
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn exp(self) -> Self {
        // The logarithm of 2 in two parts, of which the first times `k` is exact.
        const HIGH: f64 = 2_977_044_471.0 / (1u64 << 32) as f64;
        const LOW: f64 = 1.908_214_929_270_587_7e-10;
        let x = self.max(self.splat(-760.0)).min(self.splat(720.0));
        let k = (x * self.splat(std::f64::consts::LOG2_E)).rounded();
        let r = x - k * self.splat(HIGH) - k * self.splat(LOW);
        let (mut factorial, mut sum) = (6_227_020_800.0, self.splat(0.0));
        for power in (0..=13).rev() {
            sum = sum.mul_add(r, self.splat(1.0 / factorial));
            factorial /= f64::from(power);
        }
        let half = (k * self.splat(0.5)).rounded();
        (sum * half.exp2() * (k - half).exp2()).or_nan(self)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        Lanes(self.0.simd_gt(0.0).select(then.0, otherwise.0), self.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        Lanes(self.0.simd_lt(0.0).select(then.0, otherwise.0), self.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn if_zero(self, then: Self, otherwise: Self) -> Self {
        Lanes(self.0.simd_eq(0.0).select(then.0, otherwise.0), self.1)
    }

    /// A lane that repeats the one before it, as a function of time alone does, costs no second call.
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn lanewise(self, other: Self, function: fn(f64, f64) -> f64) -> Self {
        let mut results = self.0;
        for lane in 0..S::f64s::LEN {
            let bits = |lane: usize| [self.0[lane].to_bits(), other.0[lane].to_bits()];
            let repeats = lane > 0 && bits(lane) == bits(lane - 1);
            results[lane] = if repeats { results[lane - 1] } else { function(self.0[lane], other.0[lane]) };
        }
        Lanes(results, self.1)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn or_nan(self, other: Self) -> Self {
        Lanes(other.0.is_nan().select(other.0, self.0), self.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_is_within_two_ulps_and_right_at_the_ends() {
        for simd in Simd::available() {
            let exp = |x: f64| with_simd!(simd, token => Lanes::new(token, x).exp().0[0]);
            for x in (-7450..7097).map(|k| f64::from(k) * 0.100_01) {
                assert!((exp(x).to_bits() as i64 - x.exp().to_bits() as i64).abs() <= 2, "at {x}");
            }
            assert_eq!([0.0, -1e300, f64::NEG_INFINITY, 710.0].map(exp), [1.0, 0.0, 0.0, f64::INFINITY]);
            assert!(exp(f64::NAN).is_nan());
        }
    }

    #[test]
    fn a_nan_in_the_second_operand_survives() {
        for (simd, x) in Simd::available().into_iter().flat_map(|simd| [(simd, -1.0), (simd, 1.0)]) {
            let results = with_simd!(simd, token => {
                let (x, nan) = (Lanes::new(token, x), Lanes::new(token, std::hint::black_box(f64::NAN)));
                [x.min(nan), x.max(nan), x.minmod(nan)].map(|result| result.0[0])
            });
            assert!(results.iter().all(|result| result.is_nan()));
        }
    }

    #[test]
    fn powers_are_products() {
        for power in (-9..=9).filter(|&power| power != 0) {
            let value = with_simd!(Simd::available()[0], token => Lanes::new(token, -2.0).powi(power).0[0]);
            assert_eq!(value, (-2f64).powi(power));
        }
    }
}
