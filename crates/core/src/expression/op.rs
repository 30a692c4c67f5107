//! The operations, and their values on doubles. Compiled code must give the same bits.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Abs,
    Sqrt,
    Floor,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

/// Comparisons give 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
}

impl Unary {
    pub fn named(name: &str) -> Option<Unary> {
        use Unary::*;
        let names = [
            "abs", "sqrt", "floor", "exp", "ln", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh",
            "tanh",
        ];
        let ops = [Abs, Sqrt, Floor, Exp, Ln, Ln, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh];
        names.iter().position(|&known| known == name).map(|index| ops[index])
    }

    #[inline(always)]
    pub fn function(self) -> fn(f64) -> f64 {
        match self {
            Unary::Negate => |x| -x,
            Unary::Abs => f64::abs,
            Unary::Sqrt => f64::sqrt,
            Unary::Floor => f64::floor,
            Unary::Exp => exp,
            Unary::Ln => libm::log,
            Unary::Sin => libm::sin,
            Unary::Cos => libm::cos,
            Unary::Tan => libm::tan,
            Unary::Asin => libm::asin,
            Unary::Acos => libm::acos,
            Unary::Atan => libm::atan,
            Unary::Sinh => libm::sinh,
            Unary::Cosh => libm::cosh,
            Unary::Tanh => libm::tanh,
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply => a * b,
            Binary::Divide => a / b,
            Binary::Power => libm::pow(a, b),
            // As in WebAssembly, a NaN on either side is passed on, and −0 is less than +0.
            Binary::Min | Binary::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Min => {
                if a.total_cmp(&b).is_le() {
                    a
                } else {
                    b
                }
            }
            Binary::Max => {
                if a.total_cmp(&b).is_ge() {
                    a
                } else {
                    b
                }
            }
            Binary::Less => f64::from(a < b),
            Binary::LessOrEqual => f64::from(a <= b),
            Binary::Equal => f64::from(a == b),
        }
    }
}

/// The constants of `exp`, which `compile` writes out in SIMD instructions.
pub mod exponential {
    /// Beyond this the result is 0 or infinite anyway.
    pub const CLAMP: f64 = 760.0;
    /// 1.5·2⁵². Adding it rounds to a whole number, which lands in the low bits.
    pub const ROUNDER: f64 = 6_755_399_441_055_744.0;
    /// ln 2 in two parts, the first with enough trailing zeros that its multiples are exact.
    pub const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xf_ffff);
    pub const LN_2_LOW: f64 = (std::f64::consts::LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;
    /// 1/k! for k from 0 to 13, which reaches rounding error on |r| ≤ ln 2 / 2.
    pub const TAYLOR: [f64; 14] = {
        let (mut terms, mut factorial, mut k) = ([1.0; 14], 1.0, 1);
        while k < 14 {
            factorial *= k as f64;
            terms[k] = 1.0 / factorial;
            k += 1;
        }
        terms
    };
}

/// e^x = 2^k·e^r without a branch, so that lanes can share it. 2^k is applied in halves to overflow gracefully.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    use exponential::*;
    let x = x.clamp(-CLAMP, CLAMP);
    let k = (x * std::f64::consts::LOG2_E + ROUNDER) - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let square = r * r;
    let half_series = |top: usize| (1..6).fold(TAYLOR[top], |sum, step| sum * square + TAYLOR[top - 2 * step]);
    let series = 1.0 + (r + square * (half_series(12) + r * half_series(13)));
    let half = (k * 0.5 + ROUNDER) - ROUNDER;
    let power = |k: f64| f64::from_bits((k + (ROUNDER + 1023.0)).to_bits() << 52);
    series * power(half) * power(k - half)
}

#[cfg(test)]
mod tests {
    #[test]
    fn exp_is_right_to_the_last_bit_or_two() {
        for step in -75_000..72_000 {
            let x = f64::from(step) * 0.010_003;
            assert!(super::exp(x).to_bits().abs_diff(libm::exp(x).to_bits()) <= 2, "{x}");
        }
        assert!(super::exp(f64::NAN).is_nan());
        assert_eq!([f64::NEG_INFINITY, 0.0, f64::INFINITY].map(super::exp), [0.0, 1.0, f64::INFINITY]);
    }
}
