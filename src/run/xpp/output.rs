//! The text of XPPAUT's output files.

use std::fmt::Write;

use super::orbit::Rows;
use crate::interop::xpp::{Ode, Settings};

/// The columns under `only`, or else all of them.
pub(super) fn table(ode: &Ode, rows: &Rows) -> String {
    let column = |name: &String| if name.eq_ignore_ascii_case("t") { Some(0) } else { ode.column(name).map(|i| i + 1) };
    let mut columns: Vec<usize> = ode.only.iter().filter_map(column).collect();
    if columns.is_empty() {
        columns.extend(0..=ode.columns().count());
    }
    let mut text = String::new();
    for row in rows {
        for &column in &columns {
            if write_plainly(&mut text, row[column]).is_none() {
                text += &eight_digits(row[column]);
            }
            text.push(' ');
        }
        text.push('\n');
    }
    text
}

/// Writes [`eight_digits`] if that has no exponent. The product of `value` and a power of ten is exact there.
fn write_plainly(text: &mut String, value: f32) -> Option<()> {
    const POWERS: [f64; 12] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11];
    if value.to_bits() == 0 {
        text.push('0');
        return Some(());
    }
    let size = f64::from(value.abs());
    let mut decimals = POWERS.iter().position(|power| size * power >= 1e7).filter(|_| size < 99_999_999.5)?;
    let mut digits = (size * POWERS[decimals]).round_ties_even() as u64;
    while decimals > 0 && digits.is_multiple_of(10) {
        (digits, decimals) = (digits / 10, decimals - 1);
    }
    let (mut reversed, mut count) = ([b'0'; 16], 0);
    while digits > 0 || count <= decimals {
        reversed[count] += (digits % 10) as u8;
        (digits, count) = (digits / 10, count + 1);
    }
    text.extend((value < 0.0).then_some('-'));
    for place in (0..count).rev() {
        text.push(char::from(reversed[place]));
        text.extend((place == decimals && place > 0).then_some('.'));
    }
    Some(())
}

/// C's `%.8g`.
fn eight_digits(value: f32) -> String {
    let value = f64::from(value);
    let scientific = format!("{value:.7e}");
    let Some((digits, Ok(exponent))) = scientific.split_once('e').map(|(a, b)| (a, b.parse::<i32>())) else {
        return scientific.to_lowercase();
    };
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match exponent {
        -4..8 => trimmed(&format!("{value:.*}", (7 - exponent) as usize)),
        _ => format!("{}e{exponent:+03}", trimmed(digits)),
    }
}

/// What `-qsets`, `-qpars` and `-qics` ask for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Queries {
    pub sets: bool,
    pub parameters: bool,
    pub starts: bool,
}

impl Queries {
    pub fn answer(self, ode: &Ode, settings: &Settings, is_used: impl Fn(&str) -> bool) -> String {
        let mut text = String::new();
        if self.sets {
            text += "#Internal sets query:\n";
            for set in &ode.sets {
                let _ = writeln!(text, "{} {} $ {}", set.name, u8::from(is_used(&set.name)), set.text);
            }
        }
        if self.parameters {
            text += "#Parameters query:\n";
            text.extend(ode.parameters().map(|(name, value)| format!("{name} {value:.6}\n")));
        }
        if self.starts {
            text += "#Initial conditions query:\n";
            for (i, name) in ode.columns().enumerate() {
                let _ = writeln!(text, "{} {:.6}", name.to_uppercase(), settings.start.get(i).unwrap_or(&0.0));
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_writes_the_same_digits() {
        let mut random = fastrand::Rng::with_seed(8);
        let scattered = (0..50_000).map(|_| (random.f32() - 0.5) * 10_f32.powi(random.i32(-5..10)));
        let mut written = 0;
        for value in scattered.chain([0.0, 1.0, 0.5, 1e-4, 1e7, 1e8, 0.100_585_94, 999.999_94, f32::NAN]) {
            let mut text = String::new();
            if write_plainly(&mut text, value).is_some() {
                assert_eq!(text, eight_digits(value));
                written += 1;
            }
        }
        assert!(written > 30_000);
    }
}
