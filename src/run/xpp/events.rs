//! `global` events as XPPAUT handles them: between two steps, along a straight line.

use crate::interop::xpp::{Rule, Target};

/// A condition must change by more than this to cross zero. An event is placed as far past its zero.
const MARGIN: f64 = 1e-10;
/// Below this, a condition of sign 0 holds.
const ZERO: f64 = 5e-16;

pub(super) struct Events<'a> {
    rules: &'a [Rule],
    /// Each condition at the latest state.
    conditions: Vec<f64>,
    /// The states at which `out_put` has asked for a row.
    pub rows: Vec<Vec<f64>>,
    pub has_stopped: bool,
    /// Whether a step has ended exactly on a zero, so that its crossing went unseen.
    pub has_missed: bool,
}

impl<'a> Events<'a> {
    pub fn new(rules: &'a [Rule]) -> Self {
        Self { rules, conditions: vec![0.0; rules.len()], rows: Vec::new(), has_stopped: false, has_missed: false }
    }

    fn conditions(&self, x: &[f64], p: &[f64]) -> Vec<f64> {
        self.rules.iter().map(|rule| rule.compiled.values(x, p)[0]).collect()
    }

    /// Cuts the step from `old` to `x` short at its first event, which then acts. Returns the fraction kept.
    pub fn handle(&mut self, old: &[f64], x: &mut [f64], p: &mut [f64]) -> Option<f64> {
        if self.rules.is_empty() {
            return None;
        }
        let after = self.conditions(x, p);
        let before = std::mem::replace(&mut self.conditions, after);
        let mut fractions = Vec::new();
        for ((rule, &a), &b) in self.rules.iter().zip(&before).zip(&self.conditions) {
            let sign = f64::from(rule.sign);
            self.has_missed |= sign * a < 0.0 && b == 0.0;
            let is_late = rule.changes.iter().any(|(target, _)| *target == Target::Uninterpolated);
            fractions.push(match rule.sign {
                // XPPAUT takes the time for the fraction here, so the rule acts only at the start or soon after.
                0 => (b.abs() < ZERO).then_some(old[old.len() - 1]),
                _ => (sign * a < 0.0 && sign * b > 0.0 && (b - a).abs() > MARGIN)
                    .then(|| if is_late { 1.0 - 2.0 * MARGIN } else { a / (a - b) }),
            });
        }
        let first = fractions.iter().flatten().copied().reduce(f64::min)?;
        let kept = if first < MARGIN { MARGIN } else { first * (1.0 + MARGIN) };
        if kept > 1.0 {
            self.has_missed = true;
            return None;
        }
        x.iter_mut().zip(old).for_each(|(x, old)| *x = old + kept * (*x - old));

        // An event may carry another rule's condition across zero, and so on.
        let before = self.conditions(x, p);
        let mut is_spent: Vec<bool> = fractions.iter().map(Option::is_some).collect();
        let mut due: Vec<usize> = (0..self.rules.len()).filter(|&i| fractions[i].is_some_and(|f| f <= kept)).collect();
        while !due.is_empty() {
            due.iter().for_each(|&i| self.act(i, x, p));
            self.conditions = self.conditions(x, p);
            let crosses = |&i: &usize| {
                let (a, b, sign) = (before[i], self.conditions[i], f64::from(self.rules[i].sign));
                !is_spent[i] && a * b <= 0.0 && sign * (b - a) >= 0.0 && (b - a).abs() > MARGIN
            };
            due = (0..self.rules.len()).filter(crosses).collect();
            due.iter().for_each(|&i| is_spent[i] = true);
        }
        Some(kept)
    }

    fn act(&mut self, rule: usize, x: &mut [f64], p: &mut [f64]) {
        let rule = &self.rules[rule];
        let values = rule.compiled.values(x, p);
        for ((target, _), &value) in rule.changes.iter().zip(&values[1..]) {
            match *target {
                Target::Variable(i) => x[i] = value,
                Target::Parameter(i) => p[i] = value,
                Target::Row if value > 0.0 => self.rows.push(x.to_vec()),
                Target::Stop if value > 0.0 => self.has_stopped = true,
                _ => {}
            }
        }
    }
}
