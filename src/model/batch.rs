//! Runs a tape over many points at once, with the widest vector instructions that the CPU has.
//!
//! Each lane does the same operations in the same order as the one-point path, and none is fused,
//! so the results agree to the bit.

use std::cell::{Cell, RefCell};

use multiversion::multiversion;

use super::operation::Op;
use super::quotients::bernoulli_slope;
use super::tape::{Instruction, Tape, apply_rare};

const LANES: usize = 8;
/// Up to this many groups of lanes share the cost of decoding an instruction.
const MAX_GROUPS: usize = 8;
/// A long tape takes fewer groups at a time, so that its registers stay in the cache.
const CACHE_BYTES: usize = 256 << 10;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Group([f64; LANES]);

thread_local! {
    static GROUPS: RefCell<Vec<Group>> = const { RefCell::new(Vec::new()) };
}

impl Tape {
    /// Evaluates at `count` points. Input or output i at point k is at `i * count + k`.
    pub fn run_batch<const O: usize>(&self, count: usize, x: &[f64], p: &[f64], mut outputs: [&mut [f64]; O]) {
        match count {
            0 => return,
            1 => return self.run([x], p, outputs),
            _ => debug_assert_eq!(x.len(), self.inputs * count),
        }
        let affordable = CACHE_BYTES / (size_of::<Group>() * self.registers);
        let stride = count.div_ceil(LANES).min(affordable.clamp(1, MAX_GROUPS));
        GROUPS.with_borrow_mut(|groups| {
            if groups.len() < self.registers * stride {
                groups.resize(self.registers * stride, Group([0.0; LANES]));
            }
            self.with_uniforms(p, |uniforms| {
                for &register in &self.shared {
                    let register = register as usize;
                    groups[register * stride..][..stride].fill(Group([uniforms[register]; LANES]));
                }
            });
            run_blocks(self, count, stride, x, &mut outputs, groups);
        });
    }
}

/// Register r takes the `stride` groups from `r * stride` on.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn run_blocks(tape: &Tape, count: usize, stride: usize, x: &[f64], outputs: &mut [&mut [f64]], groups: &mut [Group]) {
    for start in (0..count).step_by(stride * LANES) {
        let block = start..count.min(start + stride * LANES);
        for (register, row) in x.chunks_exact(count).enumerate() {
            load(&row[block.clone()], &mut groups[register * stride..]);
        }
        // Cells let a target be one of its own sources.
        let cells = Cell::from_mut(&mut *groups).as_slice_of_cells();
        let used = block.len().div_ceil(LANES);
        for instruction in &tape.body {
            execute(instruction, cells, stride, used);
        }
        let mut sources = tape.outputs.iter();
        for piece in outputs.iter_mut() {
            for (row, &source) in piece.chunks_exact_mut(count).zip(&mut sources) {
                store(&groups[source as usize * stride..], &mut row[block.clone()]);
            }
        }
    }
}

#[inline(always)]
fn load(values: &[f64], groups: &mut [Group]) {
    let (whole, rest) = values.as_chunks::<LANES>();
    for (group, lanes) in groups.iter_mut().zip(whole) {
        group.0 = *lanes;
    }
    // Idle lanes repeat a real point, because a stale subnormal number would be slow.
    if let Some(&last) = rest.last() {
        for (k, lane) in groups[whole.len()].0.iter_mut().enumerate() {
            *lane = rest.get(k).copied().unwrap_or(last);
        }
    }
}

#[inline(always)]
fn store(groups: &[Group], values: &mut [f64]) {
    let (whole, rest) = values.as_chunks_mut::<LANES>();
    for (lanes, group) in whole.iter_mut().zip(groups) {
        *lanes = group.0;
    }
    if !rest.is_empty() {
        rest.copy_from_slice(&groups[whole.len()].0[..rest.len()]);
    }
}

#[inline(always)]
fn execute(instruction: &Instruction, cells: &[Cell<Group>], stride: usize, used: usize) {
    let [a, b, c] = instruction.sources;
    let target = &cells[instruction.target as usize * stride..][..used];
    let a = &cells[a as usize * stride..][..used];
    let b = &cells[b as usize * stride..][..used];
    let c = &cells[c as usize * stride..][..used];

    // A loop for each operation, so that the compiler sees which one it vectorises.
    macro_rules! each_lane {
        ($function:expr, $op:expr) => {
            for g in 0..used {
                let (mut result, b, c) = (a[g].get(), b[g].get(), c[g].get());
                for k in 0..LANES {
                    result.0[k] = $function($op, result.0[k], b.0[k], c.0[k]);
                }
                target[g].set(result);
            }
        };
    }
    macro_rules! vectorised {
        ($($op:ident)*) => {
            match instruction.op {
                $(Op::$op => each_lane!(Op::apply, Op::$op),)*
                // The order of a derivative is a constant.
                Op::BernoulliDerivative if b[0].get().0[0] == 1.0 => each_lane!(|_, x, _, _| bernoulli_slope(x), ()),
                op => each_lane!(apply_rare, op),
            }
        };
    }
    vectorised!(Add Sub Mul Div Neg Square Sqrt Exp Logistic Bernoulli Weight Abs Less LessEqual Select);
}
