//! A graph as a list of instructions on registers, and its evaluation at one point.

use std::cell::RefCell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Node};
#[cfg(all(target_arch = "x86_64", unix))]
use super::native::Native;
use super::operation::Op;

#[derive(Debug, Clone, Copy)]
pub(super) struct Instruction {
    pub op: Op,
    pub target: u32,
    /// Those beyond the arity repeat the first.
    pub sources: [u32; 3],
}

/// Other processors have no machine code, and run the interpreter.
#[cfg(not(all(target_arch = "x86_64", unix)))]
#[derive(Debug)]
enum Native {}

#[cfg(not(all(target_arch = "x86_64", unix)))]
impl Native {
    fn compile(_: &[Instruction]) -> Option<Self> {
        None
    }

    fn run(&self, _: &mut [f64]) {}
}

/// The registers hold, in order: the inputs, the parameters, the constants, the results of the
/// prologue, and the temporaries of the body. The middle three groups are *uniform*: the same at
/// every point of a batch.
#[derive(Debug)]
pub(super) struct Tape {
    /// Tells it from every other tape.
    serial: usize,
    pub inputs: usize,
    parameters: usize,
    constants: Vec<f64>,
    /// The work that depends on no input.
    prologue: Vec<Instruction>,
    pub body: Vec<Instruction>,
    /// The body as machine code, which is made once it has run often.
    native: OnceLock<Option<Native>>,
    /// The uniform registers that the body or the outputs read.
    pub shared: Vec<u32>,
    pub outputs: Vec<u32>,
    pub registers: usize,
}

/// Machine code takes as long to make as so many interpreted instructions.
const WORTH_COMPILING: usize = 30_000;
/// Each thread keeps the registers of so many tapes.
const KEPT: usize = 16;

/// The registers as a tape left them. Its prologue need not run again for the same parameters.
struct Registers {
    serial: usize,
    values: Vec<f64>,
    /// The instructions that have been interpreted on them.
    interpreted: usize,
}

thread_local! {
    static REGISTERS: RefCell<[Registers; KEPT]> =
        const { RefCell::new([const { Registers { serial: usize::MAX, values: Vec::new(), interpreted: 0 } }; KEPT]) };
}

impl Tape {
    /// The instructions that compute `roots` from `inputs` variables and `parameters` parameters.
    pub fn compile(graph: &Graph, roots: &[Id], inputs: usize, parameters: usize) -> Self {
        let cone = graph.cone(roots);
        let mut registers: FxHashMap<Id, u32> = FxHashMap::default();
        let mut constants = Vec::new();
        for &id in &cone {
            let register = match graph.node(id) {
                Node::Variable(i) => i,
                Node::Parameter(i) => inputs + i,
                Node::Constant(bits) => {
                    constants.push(f64::from_bits(bits));
                    inputs + parameters + constants.len() - 1
                }
                Node::Argument(_) | Node::Apply(..) => continue,
            };
            registers.insert(id, register as u32);
        }

        let mut next = (inputs + parameters + constants.len()) as u32;
        let mut prologue = Vec::new();
        let mut varying = Vec::new();
        for &id in &cone {
            let node = graph.node(id);
            let Node::Apply(op, _) = node else { continue };
            let is_uniform = |id| registers.get(id).is_some_and(|&r| r as usize >= inputs);
            if node.operands().iter().all(is_uniform) {
                prologue.push(instruction(op, next, node.operands(), &registers));
                registers.insert(id, next);
                next += 1;
            } else {
                varying.push((id, op, node));
            }
        }

        gather_exponentials(&mut varying);

        // A temporary is free for the next result as soon as its last reader has run.
        let uniform = inputs as u32..next;
        let mut readers: FxHashMap<Id, usize> = FxHashMap::default();
        let operands = varying.iter().flat_map(|(_, _, node)| node.operands());
        for &id in operands.chain(roots) {
            *readers.entry(id).or_default() += 1;
        }
        let mut shared: Vec<u32> = (readers.keys().filter_map(|id| registers.get(id).copied()))
            .filter(|register| uniform.contains(register))
            .collect();
        shared.sort_unstable();
        let mut free = Vec::new();
        let mut body = Vec::new();
        for (id, op, node) in varying {
            for operand in node.operands() {
                let left = readers.entry(*operand).and_modify(|n| *n -= 1).or_default();
                if *left == 0 && registers[operand] >= uniform.end {
                    free.push(registers[operand]);
                }
            }
            let target = free.pop().unwrap_or(next);
            next = next.max(target + 1);
            body.push(instruction(op, target, node.operands(), &registers));
            registers.insert(id, target);
        }

        static TAPES: AtomicUsize = AtomicUsize::new(0);
        Self {
            serial: TAPES.fetch_add(1, Ordering::Relaxed),
            inputs,
            parameters,
            constants,
            prologue,
            body,
            native: OnceLock::new(),
            shared,
            outputs: roots.iter().map(|root| registers[root]).collect(),
            registers: next as usize,
        }
    }

    /// Calls `work` with this thread's registers, of which the uniform ones are filled.
    #[inline]
    pub fn with_uniforms<R>(&self, p: &[f64], work: impl FnOnce(&mut [f64]) -> R) -> R {
        self.with_registers(p, |registers| work(&mut registers.values))
    }

    #[inline]
    fn with_registers<R>(&self, p: &[f64], work: impl FnOnce(&mut Registers) -> R) -> R {
        REGISTERS.with_borrow_mut(|kept| {
            let registers = &mut kept[self.serial % KEPT];
            let change = |known: &[f64]| known.iter().zip(p).fold(0, |bits, (a, b)| bits | (a.to_bits() ^ b.to_bits()));
            if registers.serial != self.serial || change(&registers.values[self.inputs..]) != 0 {
                self.fill_uniforms(p, registers);
            }
            work(registers)
        })
    }

    fn fill_uniforms(&self, p: &[f64], registers: &mut Registers) {
        if registers.serial != self.serial {
            (registers.serial, registers.interpreted) = (self.serial, 0);
            registers.values.resize(self.registers, 0.0);
            registers.values[self.inputs + self.parameters..][..self.constants.len()].copy_from_slice(&self.constants);
        }
        registers.values[self.inputs..][..self.parameters].copy_from_slice(p);
        execute(&self.prologue, &mut registers.values);
    }

    fn native(&self) -> Option<&Native> {
        self.native.get_or_init(|| Native::compile(&self.body)).as_ref()
    }

    /// Evaluates at one point. The inputs and the outputs may each come in several pieces.
    #[inline]
    pub fn run<const I: usize, const O: usize>(&self, inputs: [&[f64]; I], p: &[f64], outputs: [&mut [f64]; O]) {
        debug_assert_eq!(inputs.iter().map(|s| s.len()).sum::<usize>(), self.inputs);
        self.with_registers(p, |Registers { values: registers, interpreted, .. }| {
            let mut start = 0;
            for piece in inputs {
                registers[start..start + piece.len()].copy_from_slice(piece);
                start += piece.len();
            }
            let is_hot = *interpreted > WORTH_COMPILING || self.native.get().is_some();
            if let Some(native) = is_hot.then(|| self.native()).flatten() {
                native.run(registers);
            } else {
                *interpreted = interpreted.saturating_add(self.body.len());
                execute(&self.body, registers);
            }
            let mut sources = self.outputs.iter();
            for piece in outputs {
                for (output, &source) in piece.iter_mut().zip(&mut sources) {
                    *output = registers[source as usize];
                }
            }
        });
    }
}

impl Tape {
    /// Registers of their own for [`Self::run_on`], with the uniform ones filled.
    pub fn registers_for(&self, p: &[f64]) -> Vec<f64> {
        self.with_uniforms(p, |registers| registers[..self.registers].to_vec())
    }

    /// Evaluates at the inputs that begin `registers`. It saves the work that is the same at every point.
    #[inline]
    pub fn run_on<'a>(&'a self, registers: &'a mut [f64]) -> impl Iterator<Item = f64> + 'a {
        match self.native() {
            Some(native) => native.run(registers),
            None => execute(&self.body, registers),
        }
        self.outputs.iter().map(|&source| registers[source as usize])
    }
}

/// Orders the operations so that exponentials which do not depend on each other are neighbours.
fn gather_exponentials(operations: &mut [(Id, Op, Node)]) {
    if operations.iter().filter(|(_, op, _)| op.is_exponential()).count() < 2 {
        return;
    }
    // Even stages hold the other operations, and odd ones the exponentials.
    let mut stages: FxHashMap<Id, usize> = FxHashMap::default();
    for (id, op, node) in &*operations {
        let ready =
            node.operands().iter().filter_map(|operand| stages.get(operand)).max().map_or(0, |stage| stage + stage % 2);
        stages.insert(*id, ready + usize::from(op.is_exponential()));
    }
    operations.sort_by_cached_key(|(id, ..)| stages[id]);
}

fn instruction(op: Op, target: u32, operands: &[Id], registers: &FxHashMap<Id, u32>) -> Instruction {
    let source = |k: usize| registers[operands.get(k).unwrap_or(&operands[0])];
    Instruction { op, target, sources: [0, 1, 2].map(source) }
}

fn execute(instructions: &[Instruction], registers: &mut [f64]) {
    for instruction in instructions {
        let [a, b, c] = instruction.sources;
        let (a, b) = (registers[a as usize], registers[b as usize]);
        registers[instruction.target as usize] = match instruction.op {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Neg => -a,
            Op::Square => a * a,
            Op::Exp => super::exp::exp(a),
            op => apply_rare(op, a, b, registers[c as usize]),
        };
    }
}

/// Kept out of line, so that the loop over the common operations stays small.
#[inline(never)]
pub(super) fn apply_rare(op: Op, a: f64, b: f64, c: f64) -> f64 {
    op.apply(a, b, c)
}
