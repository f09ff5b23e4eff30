//! Equations that are written in Rust. They are called once, with numbers that write down what is done to them.

use std::cell::RefCell;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

/// The right-hand side of x' = f(x, p), for [`StudyBuilder::vector_field`](crate::StudyBuilder::vector_field).
///
/// Since it is generic in the scalar, bifurca gets exact derivatives of any order from it, and enclosures for
/// its proofs. It cannot branch on a value; [`Scalar::min`], [`Scalar::max`] and [`Scalar::if_positive`] do that.
///
/// ```
/// use bifurca::{DiagramBuilder, Kind, Scalar, Study, VectorField};
///
/// struct Brusselator;
///
/// impl VectorField for Brusselator {
///     fn rates<S: Scalar>(&self, state: &[S], parameters: &[S]) -> Vec<S> {
///         let (x, y, a, b) = (state[0], state[1], parameters[0], parameters[1]);
///         let reaction = x.powi(2) * y - b * x;
///         vec![a - x + reaction, -reaction]
///     }
/// }
///
/// let results = Study::builder()
///     .variable("x", 1.0)
///     .variable("y", 1.0)
///     .parameter("a", 2.0)
///     .parameter("b", 1.5)
///     .vector_field(&Brusselator)
///     .range("b", 1.0, 6.0)
///     .diagram(DiagramBuilder::new("onset", ["b"]).find([Kind::Hopf]))
///     .build()?
///     .run();
/// let hopf = results.diagrams()[0].points(Kind::Hopf).next().unwrap();
/// assert!((hopf.point.parameters[1] - 5.0).abs() < 1e-9);
/// # Ok::<(), bifurca::StudyError>(())
/// ```
pub trait VectorField {
    /// The rate of each variable. Variables and parameters are in the order in which they were added.
    fn rates<S: Scalar>(&self, state: &[S], parameters: &[S]) -> Vec<S>;
}

mod sealed {
    /// Keeps `Scalar` open to further functions.
    pub trait Sealed {}
}

/// Declares `Scalar` with these functions of one argument, and implements it.
macro_rules! scalar {
    ($($name:ident)*) => {
        /// A number in a [`VectorField`]: `f64`, or bifurca's own. A constant goes on the right of an operator,
        /// or through `S::from`.
        pub trait Scalar:
            sealed::Sealed + Copy + From<f64> + Neg<Output = Self>
            + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
            + Add<f64, Output = Self> + Sub<f64, Output = Self> + Mul<f64, Output = Self> + Div<f64, Output = Self>
            + AddAssign + SubAssign + MulAssign
        {
            $(
                #[doc = concat!("As [`f64::", stringify!($name), "`].")]
                fn $name(self) -> Self;
            )*
            /// As [`f64::powi`].
            fn powi(self, exponent: i32) -> Self {
                self.powf(f64::from(exponent).into())
            }
            /// As [`f64::powf`].
            fn powf(self, exponent: Self) -> Self;
            /// As [`f64::min`].
            fn min(self, other: Self) -> Self;
            /// As [`f64::max`].
            fn max(self, other: Self) -> Self;
            /// `yes` where it is above 0, and else `no`.
            fn if_positive(self, yes: Self, no: Self) -> Self;
        }

        impl Scalar for f64 {
            $(fn $name(self) -> Self { f64::$name(self) })*
            fn powf(self, exponent: Self) -> Self { f64::powf(self, exponent) }
            fn min(self, other: Self) -> Self { f64::min(self, other) }
            fn max(self, other: Self) -> Self { f64::max(self, other) }
            fn if_positive(self, yes: Self, no: Self) -> Self { if self > 0.0 { yes } else { no } }
        }

        impl Scalar for Term<'_> {
            $(fn $name(self) -> Self { Self::of([self], |[x]| f64::$name(x), |[x]| format!("{}({x})", stringify!($name))) })*
            fn powf(self, exponent: Self) -> Self {
                Self::of([self, exponent], |[x, y]| x.powf(y), |[x, y]| format!("{x}^{y}"))
            }
            fn min(self, other: Self) -> Self {
                Self::of([self, other], |[x, y]| x.min(y), |[x, y]| format!("min({x}, {y})"))
            }
            fn max(self, other: Self) -> Self {
                Self::of([self, other], |[x, y]| x.max(y), |[x, y]| format!("max({x}, {y})"))
            }
            fn if_positive(self, yes: Self, no: Self) -> Self {
                Self::of([self, yes, no], |[x, yes, no]| x.if_positive(yes, no), |[x, yes, no]| format!("if({x} > 0, {yes}, {no})"))
            }
        }
    };
}

scalar!(abs sqrt exp ln sin cos tan asin acos atan sinh cosh tanh);

impl sealed::Sealed for f64 {}
impl sealed::Sealed for Term<'_> {}

/// The model's own names, and then one definition for each operation.
struct Tape {
    names: Vec<String>,
    /// No name of the model begins with it.
    prefix: String,
    bodies: RefCell<Vec<String>>,
}

impl Tape {
    fn name(&self, position: usize) -> String {
        self.names.get(position).cloned().unwrap_or_else(|| format!("{}{}", self.prefix, position - self.names.len()))
    }
}

#[derive(Clone, Copy)]
enum Term<'a> {
    Constant(f64),
    Named(&'a Tape, usize),
}

impl Term<'_> {
    fn text(self) -> String {
        match self {
            Self::Constant(value) => format!("({value:?})"),
            Self::Named(tape, position) => tape.name(position),
        }
    }

    /// The result of an operation, which is its `value` if all `operands` are constants.
    fn of<const N: usize>(operands: [Self; N], value: fn([f64; N]) -> f64, text: fn([String; N]) -> String) -> Self {
        let mut constants = [0.0; N];
        for (constant, operand) in constants.iter_mut().zip(operands) {
            match operand {
                Self::Constant(own) => *constant = own,
                Self::Named(tape, _) => {
                    let mut bodies = tape.bodies.borrow_mut();
                    bodies.push(text(operands.map(Self::text)));
                    return Self::Named(tape, tape.names.len() + bodies.len() - 1);
                }
            }
        }
        Self::Constant(value(constants))
    }
}

impl From<f64> for Term<'_> {
    fn from(value: f64) -> Self {
        Self::Constant(value)
    }
}

impl Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::of([self], |[x]| -x, |[x]| format!("-{x}"))
    }
}

macro_rules! operator {
    ($operator:ident $method:ident $sign:tt $(, $assigning:ident $assign:ident)?) => {
        impl<T: Into<Self>> $operator<T> for Term<'_> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                Self::of([self, other.into()], |[x, y]| x $sign y, |[x, y]| format!("{x} {} {y}", stringify!($sign)))
            }
        }

        $(impl $assigning for Term<'_> {
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        })?
    };
}

operator!(Add add +, AddAssign add_assign);
operator!(Sub sub -, SubAssign sub_assign);
operator!(Mul mul *, MulAssign mul_assign);
operator!(Div div /);

/// What `field` computes, as the model's text: the definitions, and the rates in terms of them. The `names` are
/// the variables, of which there are `dimension`, and then the parameters. No definition takes a name that is `taken`.
pub(super) fn written_out(
    field: &impl VectorField,
    (names, dimension): (Vec<String>, usize),
    taken: &[&str],
) -> (Vec<(String, String)>, Vec<String>) {
    let mut prefix = "term_".to_owned();
    while names.iter().map(String::as_str).chain(taken.iter().copied()).any(|name| name.starts_with(&prefix)) {
        prefix.push('_');
    }
    let tape = Tape { names, prefix, bodies: RefCell::default() };
    let inputs: Vec<Term> = (0..tape.names.len()).map(|position| Term::Named(&tape, position)).collect();
    let rates = field.rates(&inputs[..dimension], &inputs[dimension..]).into_iter().map(Term::text).collect();
    let names = (tape.names.len()..).map(|position| tape.name(position));
    (names.zip(tape.bodies.take()).collect(), rates)
}
