//! The primitive operations, and the one definition of their values.

use super::exp::exp;
use super::quotients::{bernoulli, bernoulli_derivative, sinc_derivative};
use super::special::{bessel, bessel_i, ln_gamma_derivative};

/// A function of one to three numbers. Everything in the model language is built from these.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[repr(u32)]
pub(super) enum Op {
    Add,
    Sub,
    Mul,
    Div,
    /// a b, but 0 wherever a is 0, so that an unused infinite derivative does no harm.
    Weight,
    Pow,
    Atan2,
    Less,
    LessEqual,
    Equal,
    /// b where a is not 0, else c.
    Select,
    /// The value that a had a time b ago. It is evaluated as at an equilibrium, where that is a.
    Lag,
    Neg,
    Square,
    Sqrt,
    Cbrt,
    Exp,
    Expm1,
    Ln,
    Ln1p,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    /// 1 / (1 + e^-a), and its integral ln(1 + e^a).
    Logistic,
    Softplus,
    /// a / (e^a - 1), and its derivative of the order b, from 1 on.
    Bernoulli,
    BernoulliDerivative,
    /// The derivative of order b of sin(a) / a.
    Sinc,
    /// The derivative of order b of ln |Γ| at a.
    LnGamma,
    /// The Bessel functions at a, of the whole order b.
    BesselJ,
    BesselY,
    BesselI,
    /// The exact remainder of a / b, with the sign of a.
    Rem,
    /// The entry number floor(a) of the list that is stored at the place b, or its nearer end.
    Entry,
    Abs,
    Sign,
    Floor,
}

impl Op {
    /// The number of operations.
    pub const COUNT: usize = Self::Floor as usize + 1;

    pub fn arity(self) -> usize {
        use Op::*;
        match self {
            Select => 3,
            Add | Sub | Mul | Div | Weight | Pow | Atan2 | Less | LessEqual | Equal => 2,
            LnGamma | BesselJ | BesselY | BesselI | BernoulliDerivative | Sinc | Rem | Lag | Entry => 2,
            _ => 1,
        }
    }

    /// Whether most of its cost is that of one exponential.
    pub fn is_exponential(self) -> bool {
        matches!(self, Self::Exp | Self::Logistic | Self::Bernoulli)
    }

    /// Whether it is piecewise constant.
    pub fn is_step(self) -> bool {
        use Op::*;
        matches!(self, Less | LessEqual | Equal | Entry | Sign | Floor)
    }

    /// Its value. Operands beyond its arity are ignored.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        use Op::*;
        let choose = |test: bool, yes: f64, no: f64| if test { yes } else { no };
        match self {
            Add => a + b,
            Sub => a - b,
            Mul => a * b,
            Div => a / b,
            Weight => choose(a == 0.0, 0.0, a * b),
            Pow => a.powf(b),
            Atan2 => a.atan2(b),
            Less => choose(a < b, 1.0, 0.0),
            LessEqual => choose(a <= b, 1.0, 0.0),
            Equal => choose(a == b, 1.0, 0.0),
            Select => choose(a != 0.0, b, c),
            Lag => a,
            Neg => -a,
            Square => a * a,
            Sqrt => a.sqrt(),
            Cbrt => a.cbrt(),
            Exp => exp(a),
            Expm1 => a.exp_m1(),
            Ln => a.ln(),
            Ln1p => a.ln_1p(),
            Sin => a.sin(),
            Cos => a.cos(),
            Tan => a.tan(),
            Asin => a.asin(),
            Acos => a.acos(),
            Atan => a.atan(),
            Sinh => a.sinh(),
            Cosh => a.cosh(),
            Tanh => a.tanh(),
            Asinh => a.asinh(),
            Acosh => a.acosh(),
            Atanh => a.atanh(),
            Erf => libm::erf(a),
            Erfc => libm::erfc(a),
            Logistic => 1.0 / (1.0 + exp(-a)),
            Softplus => choose(a < 0.0, 0.0, a) + exp(-a.abs()).ln_1p(),
            Bernoulli => bernoulli(a),
            BernoulliDerivative => bernoulli_derivative(b as usize, a),
            Sinc => sinc_derivative(b as usize, a),
            LnGamma => ln_gamma_derivative(b, a),
            BesselJ => bessel(libm::jn, b, a),
            BesselY => bessel(libm::yn, b, a),
            BesselI => bessel(bessel_i, b, a),
            Rem => a % b,
            Entry => super::table::entry(a, b),
            Abs => a.abs(),
            Sign => choose(a == 0.0, 0.0, a.signum()),
            Floor => a.floor(),
        }
    }
}
