//! Measures the share of the processor's arithmetic peak that Newton's linear solve reaches.
//! It lives among the tests, since it needs what the library keeps private.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use multiversion::multiversion;
use nalgebra::DMatrix;

use super::{Condensed, Mesh};
use crate::continuation::Metric;
use crate::linalg::{LANES, generic_vector, reduced, tabulate};
use crate::model::Model;
use crate::system::{Axis, Bounds, Numerics, System};

const INTERVALS: usize = 16;

/// The least time of one call, in seconds.
fn fastest(rounds: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..rounds).map(time).fold(f64::INFINITY, f64::min)
}

/// Twelve independent chains of multiply-adds, which keep every arithmetic unit busy.
#[multiversion(targets("x86_64+avx2+fma"))]
fn multiply_add(count: usize) {
    const FUSED: bool = multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let (mut sums, factor) = black_box(([[1.0; LANES]; 12], [1e-9; LANES]));
    for _ in 0..count {
        sums = tabulate(|k| reduced::<FUSED>(sums[k], factor, sums[k]));
    }
    black_box(sums);
}

/// Each variable depends on those within `reach` of it.
fn banded_system(n: usize, reach: usize) -> System {
    let names: Vec<String> = (0..n).map(|i| format!("x{i}")).collect();
    let equation =
        |i: usize| format!("p - x{i}*({})", names[i.saturating_sub(reach)..n.min(i + reach + 1)].join(" + "));
    let equations: Vec<String> = (0..n).map(equation).collect();
    let [names, equations] = [&names, &equations].map(|texts| texts.iter().map(String::as_str).collect::<Vec<_>>());
    let axis = Axis { index: 0, range: Bounds { low: 0.0, high: 2.0 }, zooms: Vec::new() };
    System::new(
        Arc::new(Model::for_test(&names, &["p"], &equations)),
        vec![1.0],
        vec![axis],
        vec![None; n],
        Numerics::default(),
    )
}

#[test]
#[ignore = "a benchmark; see docs/benchmarks.md"]
fn share_of_the_peak() {
    let peak = (100_000 * 12 * LANES * 2) as f64 / fastest(200, || multiply_add(100_000));
    println!("peak: {:.1} Gflop/s", peak / 1e9);
    for (n, reach, rounds) in [(3, 2, 20_000), (60, 2, 200), (60, 60, 20)] {
        let system = banded_system(n, reach);
        let mesh = Mesh::spaced_like(&system, &[0.0, 1.0], INTERVALS);
        let u = [mesh.sample(|t, x| x.fill(0.1 + 0.05 * (6.0 * t).sin())), vec![-1.0, 1.0]].concat();
        let [phase, normal] = [0, 1].map(|seed| Vec::from(generic_vector(u.len(), seed).data));
        let ends = DMatrix::from_fn(n, 2 * n + 3, |i, j| f64::from(j == n + i) - f64::from(j == i));
        let metric = Metric { weights: vec![1.0; u.len()] };
        let seconds = fastest(rounds, || {
            let update =
                Condensed::new(&system, &mesh, &u).unwrap().update(&mesh, &ends, &[(&phase, 0.0)], &[&normal], &metric);
            assert!(update.is_ok());
        });
        // The elimination; the links, two sums and two expansions; the products of the links; the last system.
        let (m, width) = (mesh.scheme.degree, n + 3);
        let interval = m * m * system.elimination().products(m, width) + 5 * n * m * width + n * n * width;
        let rate = 2.0 * (INTERVALS * interval + (2 * n + 2).pow(3) / 3) as f64 / seconds;
        let (blocks, share) = (system.elimination().len(), 100.0 * rate / peak);
        println!("n = {n}, {blocks} blocks of {m}: {:.1} us, {:.1} Gflop/s, {share:.0}%", 1e6 * seconds, rate / 1e9);
    }
}
