//! Arithmetic on the rows of one tile.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

/// Rows in a tile.
pub const WIDTH: usize = 32;

/// One number for each row of a tile.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Strip(pub [f64; WIDTH]);

impl Strip {
    /// All zeros.
    pub const ZERO: Self = Self([0.0; WIDTH]);
    /// All ones.
    pub const ONE: Self = Self([1.0; WIDTH]);
    /// The costs of rows that cannot be in a cluster. Adding any real cost leaves them as they are.
    pub const IMPOSSIBLE: Self = Self([1e100; WIDTH]);

    /// Whether it has the same values as `other`.
    #[inline(always)]
    pub fn is(&self, other: &Self) -> bool {
        // Where the first lanes agree, the rest are compared without a branch.
        let pairs = self.0.iter().zip(&other.0);
        self.0[0] == other.0[0] && pairs.fold(true, |same, (a, b)| same & (a == b))
    }
}

/// A strip in registers.
#[derive(Clone, Copy)]
pub struct Lanes<S> {
    simd: S,
    /// The values.
    pub strip: Strip,
}

/// How many native vectors make a strip.
#[inline(always)]
const fn vectors<S: Simd>() -> usize {
    WIDTH / S::F64_LANES
}

/// Builds lanes by applying `$body` to each native vector of the named operands.
macro_rules! each_vector {
    ($simd:expr, $($name:ident = $lanes:expr),+ => $body:expr) => {{
        let mut out = Strip::ZERO;
        let target = S::as_mut_simd_f64s(&mut out.0).0;
        for index in 0..vectors::<S>() {
            $(let $name = S::as_simd_f64s(&$lanes.strip.0).0[index];)+
            target[index] = $body;
        }
        Lanes { simd: $simd, strip: out }
    }};
}

macro_rules! operator {
    ($trait:ident, $method:ident, $native:ident) => {
        impl<S: Simd> $trait for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_vector!(self.simd, a = self, b = other => self.simd.$native(a, b))
            }
        }
        impl<S: Simd> $trait<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.simd, other))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Lanes<S> {
    /// The values of `strip`.
    #[inline(always)]
    pub fn load(simd: S, strip: &Strip) -> Self {
        let source = Self { simd, strip: *strip };
        each_vector!(simd, a = source => a)
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        let mut strip = Strip::ZERO;
        for vector in S::as_mut_simd_f64s(&mut strip.0).0 {
            *vector = simd.splat_f64s(value);
        }
        Self { simd, strip }
    }

    /// `self * factor + addend`, fused where the CPU can.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        each_vector!(self.simd, a = self, b = factor, c = addend => self.simd.mul_add_e_f64s(a, b, c))
    }

    /// `self + Σ_j factors[j] * strips[j]`.
    #[inline(always)]
    pub fn plus_dot(mut self, factors: &[f64], strips: &[Strip]) -> Self {
        for (&factor, strip) in factors.iter().zip(strips) {
            self = Self::load(self.simd, strip).mul_add(Self::splat(self.simd, factor), self);
        }
        self
    }

    /// `Σ_j (strips[j] - centre[j])²`.
    #[inline(always)]
    pub fn squared_distance(simd: S, strips: &[Strip], centre: &[f64]) -> Self {
        let mut total = Self::splat(simd, 0.0);
        for (&coordinate, strip) in centre.iter().zip(strips) {
            let difference = Self::load(simd, strip) - coordinate;
            total = difference.mul_add(difference, total);
        }
        total
    }

    /// The smaller of each pair.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        each_vector!(self.simd, a = self, b = other => self.simd.min_f64s(a, b))
    }

    /// The larger of each pair.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        each_vector!(self.simd, a = self, b = other => self.simd.max_f64s(a, b))
    }

    /// `then` where `self < limit`, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
        let simd = self.simd;
        each_vector!(simd, a = self, b = limit, c = then, d = otherwise =>
            simd.select_f64s(simd.less_than_f64s(a, b), c, d))
    }

    /// `then` where `self == value`, and zero elsewhere.
    #[inline(always)]
    pub fn if_equal(self, value: f64, then: Self) -> Self {
        let simd = self.simd;
        let (value, zero) = (simd.splat_f64s(value), simd.splat_f64s(0.0));
        each_vector!(simd, a = self, b = then => simd.select_f64s(simd.equal_f64s(a, value), b, zero))
    }

    /// The largest lane.
    #[inline(always)]
    pub fn largest(self) -> f64 {
        let vectors = S::as_simd_f64s(&self.strip.0).0;
        let mut largest = vectors[0];
        for &vector in &vectors[1..] {
            largest = self.simd.max_f64s(largest, vector);
        }
        self.simd.reduce_max_f64s(largest)
    }

    #[inline(always)]
    fn polynomial(self, coefficients: &[f64]) -> Self {
        let mut value = Self::splat(self.simd, coefficients[0]);
        for &coefficient in &coefficients[1..] {
            value = value.mul_add(self, Self::splat(self.simd, coefficient));
        }
        value
    }

    /// `exp` of lanes that are at most zero. Stops at `exp(-200)`, so that products of the
    /// result never become subnormal, which is slow.
    #[inline(always)]
    pub fn exp(self) -> Self {
        // Adding 1.5 * 2^52 rounds to an integer and leaves it in the low bits.
        const ROUND: f64 = 6_755_399_441_055_744.0;
        const TAYLOR: [f64; 12] = {
            let mut terms = [1.0; 12];
            let mut order = 1;
            while order < 12 {
                terms[11 - order] = terms[12 - order] / order as f64;
                order += 1;
            }
            terms
        };
        let x = self.max(Self::splat(self.simd, -200.0));
        let mut power = x * std::f64::consts::LOG2_E + ROUND;
        let remainder = x - (power - ROUND) * std::f64::consts::LN_2;
        for lane in &mut power.strip.0 {
            *lane = f64::from_bits(lane.to_bits().wrapping_add(1023) << 52);
        }
        remainder.polynomial(&TAYLOR) * power
    }

    /// The natural logarithm of positive, normal lanes.
    #[inline(always)]
    pub fn ln(self) -> Self {
        const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
        const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
        // ln m = 2 atanh(s) with s = (m - 1) / (m + 1), for m between sqrt(1/2) and sqrt(2).
        const ATANH: [f64; 10] = {
            let mut terms = [0.0; 10];
            let mut order = 0;
            while order < 10 {
                terms[9 - order] = 2.0 / (2 * order + 1) as f64;
                order += 1;
            }
            terms
        };
        let (mut mantissa, mut exponent) = (self, self);
        for lane in 0..WIDTH {
            let bits = self.strip.0[lane].to_bits().wrapping_add(1f64.to_bits() - ROOT_HALF);
            exponent.strip.0[lane] = f64::from_bits(bits >> 52 | TWO_TO_52.to_bits());
            mantissa.strip.0[lane] = f64::from_bits((bits & ((1 << 52) - 1)) + ROOT_HALF);
        }
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        let whole = (exponent - (TWO_TO_52 + 1023.0)) * std::f64::consts::LN_2;
        s.mul_add((s * s).polynomial(&ATANH), whole)
    }
}

/// A running sum over rows. It always has eight lanes, so every CPU adds in the same order.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Sum([f64; 8]);

impl Sum {
    /// Adds every lane.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, lanes: Lanes<S>) {
        let sums = S::as_mut_simd_f64s(&mut self.0).0;
        for (index, &vector) in S::as_simd_f64s(&lanes.strip.0).0.iter().enumerate() {
            let sum = &mut sums[index % (8 / S::F64_LANES)];
            *sum = lanes.simd.add_f64s(*sum, vector);
        }
    }

    /// Adds the product of each pair of lanes.
    #[inline(always)]
    pub fn add_product<S: Simd>(&mut self, left: Lanes<S>, right: Lanes<S>) {
        let sums = S::as_mut_simd_f64s(&mut self.0).0;
        let right = S::as_simd_f64s(&right.strip.0).0;
        for (index, &vector) in S::as_simd_f64s(&left.strip.0).0.iter().enumerate() {
            let sum = &mut sums[index % (8 / S::F64_LANES)];
            *sum = left.simd.mul_add_e_f64s(vector, right[index], *sum);
        }
    }

    /// Adds `weight * strips[j]` to `sums[j]`.
    #[inline(always)]
    pub fn add_weighted<S: Simd>(sums: &mut [Self], weight: Lanes<S>, strips: &[Strip]) {
        for (sum, strip) in sums.iter_mut().zip(strips) {
            sum.add_product(weight, Lanes::load(weight.simd, strip));
        }
    }

    /// The sum.
    #[inline(always)]
    pub fn total(&self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// The total of each.
    #[inline(always)]
    pub fn totals(sums: &[Self]) -> Vec<f64> {
        sums.iter().map(Self::total).collect()
    }

    /// The total of each, in rows of `width`.
    pub fn table(sums: &[Self], width: usize) -> ndarray::Array2<f64> {
        ndarray::Array2::from_shape_vec((sums.len() / width, width), Self::totals(sums))
            .expect("the sums fill whole rows")
    }
}

#[cfg(test)]
mod tests {
    use pulp::{Arch, WithSimd};

    use super::*;

    struct Functions;

    impl WithSimd for Functions {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            for step in 0..200 {
                let x = Strip(std::array::from_fn(|lane| -f64::from(step) - lane as f64 / 32.0));
                let exp = Lanes::load(simd, &x).exp();
                let ln = (exp * 1e40).ln();
                for lane in 0..WIDTH {
                    let value = exp.strip.0[lane];
                    assert!((value / x.0[lane].exp() - 1.0).abs() < 1e-13);
                    assert!((ln.strip.0[lane] - (value * 1e40).ln()).abs() < 1e-13);
                }
            }
        }
    }

    #[test]
    fn exp_and_ln_match_the_standard_library() {
        Arch::new().dispatch(Functions);
        Arch::Scalar.dispatch(Functions);
    }
}
