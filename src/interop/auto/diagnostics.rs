//! A diagnostics file, `fort.9` or `d.NAME`, as far as AUTO's Python layer reads it.

use num_complex::Complex;

use super::branches::scientific;
use super::{Row, point_number};

/// It ends each point's part.
const DIVIDER: &str = "===============================================";

/// The part for the `row` at this `position` of a `branch`, with its eigenvalues or multipliers, of which so many are `stable`.
pub(crate) fn of_row(
    branch: usize,
    position: usize,
    row: &Row,
    are_multipliers: bool,
    (values, stable): (&[Complex<f64>], usize),
) -> String {
    let head = format!("{branch:4} {:5}", point_number(position));
    let mut text =
        format!("\n  BR    PT  TY  LAB\n{head}  {:2} {:4}\n\n", row.code.name().replace("RG", ""), row.label);
    if !values.is_empty() {
        let heading = if are_multipliers { "Multipliers:  " } else { "Eigenvalues  :" };
        text += &format!("{head}         {heading}   Stable:{stable:4}\n");
    }
    for (number, value) in (1..).zip(values) {
        let [re, im, size] = [value.re, value.im, value.norm()].map(|part| scientific(part, 14, 5, 2));
        text += &match are_multipliers {
            true => format!("{head}         Multiplier {number:2} {re}{im}  Abs. Val.{size}\n"),
            false => format!("{head}         Eigenvalue {number:2}:{re}{im}\n"),
        };
    }
    text + DIVIDER + "\n"
}
