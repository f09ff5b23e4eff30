//! The sums of variables that a flow conserves, read from its graph.
//!
//! Each equation is a combination of monomials, and a conserved sum is a linear dependence among those
//! combinations. Every coefficient is judged against its own terms, so rates may be any distance apart.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Model;
use super::graph::{Graph, Id, Node};
use super::polynomial::{Coefficient, Combination, Monomial, add_multiple};

/// A weight this near to a whole number, or within its own round-off, is that number.
const WHOLE: f64 = 1e-12;

/// A sum of the variables that no orbit changes.
#[derive(Clone)]
pub(crate) struct Total {
    /// The variable with weight 1, which is in no other total.
    pub pivot: usize,
    pub weights: Vec<f64>,
    pub value: f64,
}

/// A sum of terms, each a number times powers of parameters.
#[derive(Clone)]
pub(crate) struct LinearRate(Vec<(f64, Vec<(usize, i32)>)>);

impl LinearRate {
    fn new(graph: &Graph, sum: &Combination<Monomial>) -> Option<Self> {
        let power = |(&letter, &exponent): (&Id, &i32)| match graph.node(letter) {
            Node::Parameter(k) => Some((k, exponent)),
            _ => None,
        };
        let mut terms = Vec::new();
        for (monomial, coefficient) in sum {
            terms.push((coefficient.value, monomial.iter().map(power).collect::<Option<_>>()?));
        }
        Some(Self(terms))
    }

    pub fn at(&self, p: &[f64]) -> f64 {
        let product = |powers: &[(usize, i32)]| powers.iter().map(|&(k, power)| p[k].powi(power)).product::<f64>();
        self.0.iter().map(|(factor, powers)| factor * product(powers)).sum()
    }
}

/// A combination of the equations: its monomials by their numbers, and the weight of each equation in it.
struct Row {
    terms: Combination<usize>,
    weights: Combination<usize>,
}

impl Model {
    /// A basis of the totals that hold for all values of the `free` parameters, with their values at `state`.
    /// The pivots are the variables that come last in `order`.
    pub fn totals(&self, order: &[usize], state: &[f64], p: &[f64], free: &[usize]) -> Vec<Total> {
        // With the rates as letters no sum of them is rounded. With their values a weight can be a volume.
        let letters: Vec<usize> = (0..p.len()).filter(|k| p[*k] != 0.0 || free.contains(k)).collect();
        let [exact, rounded] = [&letters[..], free].map(|letters| self.dependences(order, state, p, letters));
        if rounded.len() > exact.len() { rounded } else { exact }
    }

    /// The same where the parameters that are no `letters` have their values.
    fn dependences(&self, order: &[usize], state: &[f64], p: &[f64], letters: &[usize]) -> Vec<Total> {
        Total::among(self.scope.graph.expanded(&self.equations, p, letters), order, state)
    }

    /// The rate r of a sum of variables with s' = r s + k, where r and k hold no variable. The population of an epidemic
    /// with births is one, and so is the mass in a chemostat. Each variable's own linear term is tried as r.
    pub fn rate_of_linear_sum(&self, p: &[f64], free: &[usize]) -> Option<LinearRate> {
        let graph = &self.scope.graph;
        let is_fixed = |id: &Id| graph.cone(&[*id]).into_iter().all(|id| !matches!(graph.node(id), Node::Variable(_)));
        let mut equations = graph.expanded(&self.equations, p, free);
        equations.iter_mut().for_each(|sum| sum.retain(|monomial, _| !monomial.keys().all(is_fixed)));
        let letter_of =
            |i: usize| graph.cone(&self.equations).into_iter().find(|&id| graph.node(id) == Node::Variable(i));
        let variables: Vec<Id> = (0..self.dimension()).map(letter_of).collect::<Option<_>>()?;
        let order: Vec<usize> = (0..variables.len()).collect();
        for (equation, own) in equations.iter().zip(&variables) {
            let mut rate = Combination::new();
            for (monomial, &coefficient) in equation.iter().filter(|(monomial, _)| monomial.get(own) == Some(&1)) {
                let mut rest = monomial.clone();
                rest.remove(own);
                rate.extend(rest.keys().all(is_fixed).then_some((rest, coefficient)));
            }
            let mut remainders = equations.clone();
            for (remainder, &variable) in remainders.iter_mut().zip(&variables) {
                let times_variable = |(mut monomial, coefficient): (Monomial, Coefficient)| {
                    monomial.insert(variable, 1);
                    (monomial, coefficient)
                };
                add_multiple(
                    remainder,
                    Coefficient::exact(-1.0),
                    &rate.clone().into_iter().map(times_variable).collect(),
                );
            }
            if !rate.is_empty() && !Total::among(remainders, &order, &vec![0.0; order.len()]).is_empty() {
                return LinearRate::new(graph, &rate);
            }
        }
        None
    }

    /// The same flow with each total made to relax to its value at `rate`. Orbits that have those
    /// values are unchanged, and the Jacobian's zero eigenvalues become `-rate`.
    pub fn held_to(&self, totals: &[Total], rate: f64) -> Self {
        self.rewritten(|graph, equations| {
            let mut equations = equations.to_vec();
            for total in totals {
                let excess = total.excess(graph);
                let pull = graph.scale(rate, excess);
                equations[total.pivot] = graph.sub(equations[total.pivot], pull);
            }
            equations
        })
    }
}

impl Total {
    /// A basis of the linear dependences among these equations.
    fn among(expanded: Vec<Combination<Monomial>>, order: &[usize], state: &[f64]) -> Vec<Self> {
        let mut numbers = FxHashMap::default();
        let mut numbered = |monomial| {
            let next = numbers.len();
            *numbers.entry(monomial).or_insert(next)
        };
        let mut equations: Vec<Option<Combination<usize>>> = expanded
            .into_iter()
            .map(|sum| Some(sum.into_iter().map(|(monomial, own)| (numbered(monomial), own)).collect()))
            .collect();
        drop_independent(&mut equations, numbers.len());

        let (mut echelon, mut totals) = (BTreeMap::<usize, Row>::new(), Vec::new());
        for &pivot in order {
            let Some(terms) = equations[pivot].take() else { continue };
            let mut row = Row { terms, weights: [(pivot, Coefficient::exact(1.0))].into() };
            while let Some((&lead, &entry)) = row.terms.first_key_value()
                && let Some(earlier) = echelon.get(&lead)
            {
                let factor = entry.times(earlier.terms[&lead].inverse()).times(Coefficient::exact(-1.0));
                add_multiple(&mut row.terms, factor, &earlier.terms);
                add_multiple(&mut row.weights, factor, &earlier.weights);
                row.terms.remove(&lead);
            }
            match row.terms.first_key_value() {
                Some((&lead, _)) => drop(echelon.insert(lead, row)),
                None => totals.push(Self::new(pivot, &row.weights, state)),
            }
        }
        totals
    }

    fn new(pivot: usize, entries: &Combination<usize>, state: &[f64]) -> Self {
        let mut weights = vec![0.0; state.len()];
        for (&i, weight) in entries {
            let (value, reach) = (weight.value, (WHOLE * weight.value.abs()).max(weight.round_off()));
            weights[i] = if (value - value.round()).abs() < reach && value.abs() > 0.5 { value.round() } else { value };
        }
        Self { pivot, value: crate::linalg::dot(&weights, state), weights }
    }

    fn excess(&self, graph: &mut Graph) -> Id {
        let mut excess = graph.constant(-self.value);
        for (i, &weight) in self.weights.iter().enumerate() {
            let x = graph.insert(Node::Variable(i));
            let term = graph.scale(weight, x);
            excess = graph.add(excess, term);
        }
        excess
    }
}

/// Takes out each equation that has a monomial to itself, until none is left. Most models are done with that.
fn drop_independent(equations: &mut [Option<Combination<usize>>], monomials: usize) {
    let mut users = vec![0_usize; monomials];
    equations.iter().flatten().flat_map(Combination::keys).for_each(|&monomial| users[monomial] += 1);
    let mut has_dropped = true;
    while std::mem::take(&mut has_dropped) {
        for equation in equations.iter_mut() {
            if let Some(terms) = equation.take_if(|terms| terms.keys().any(|&monomial| users[monomial] == 1)) {
                terms.keys().for_each(|&monomial| users[monomial] -= 1);
                has_dropped = true;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weights(equations: [&str; 3], free: &[usize]) -> Vec<Vec<f64>> {
        let model = Model::for_test(&["x", "y", "z"], &["fast", "slow", "volume"], &equations);
        let totals = model.totals(&[0, 1, 2], &[1.0; 3], &[1e15, 1e-15, 0.25], free);
        totals.into_iter().map(|total| total.weights).collect()
    }

    #[test]
    fn rates_thirty_orders_apart_hide_no_total_and_no_leak() {
        let [x, y] = ["slow*y - fast*x*z/(1 + x)", "fast*x*z/(1 + x) - (slow + 0.3)*y"];
        assert_eq!(weights([x, y, "0.1*y + 0.2*y"], &[]), [[1.0; 3]]);
        assert!(weights([x, y, "0.3*y - slow*z"], &[]).is_empty());
    }

    #[test]
    fn the_mass_in_a_chemostat_decays_at_the_dilution_rate() {
        let uptake = ["d*(4 - s) - 2*s*x/(1 + s)", "x*(s/(1 + s) - d) - x*y", "x*y/3 - d*y"];
        let rate =
            |equations: &[&str]| Model::for_test(&["s", "x", "y"], &["d"], equations).rate_of_linear_sum(&[1.0], &[0]);
        assert_eq!(rate(&uptake).map(|own| own.at(&[0.25])), Some(-0.25));
        assert!(rate(&[uptake[0], uptake[1], "x*y/3 - (d + 1e-9)*y"]).is_none());
    }

    #[test]
    fn a_weight_may_be_a_parameter_unless_that_is_free() {
        let exchange = ["max(y - x, 0)/volume", "-max(y - x, 0)", "-z"];
        assert_eq!(weights(exchange, &[]), [[0.25, 1.0, 0.0]]);
        assert!(weights(exchange, &[2]).is_empty());
    }
}
