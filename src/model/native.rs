//! A tape as x86-64 machine code, for evaluation at one point.
//!
//! An interpreter spends most of its time on the jump to each operation. Here each becomes an SSE2 instruction or a
//! call, and a store. The operations and their order are the interpreter's, so the results agree to the bit.

use memmap2::{Mmap, MmapMut};

use super::exponentials;
use super::operation::Op;
use super::tape::Instruction;

/// The last bytes of the scalar instructions that follow the prefix F2 0F.
const LOAD: u8 = 0x10;
const STORE: u8 = 0x11;
const SQRT: u8 = 0x51;
const ADD: u8 = 0x58;
const MUL: u8 = 0x59;
const SUB: u8 = 0x5c;
const DIV: u8 = 0x5e;
/// movaps, which has no prefix.
const MOVE: u8 = 0x28;
/// An instruction may use so many of the first vector registers for itself.
const SCRATCH: usize = 3;

const COMPARE: u8 = 0xc2;
/// The byte that ends a comparison, which leaves all bits set if it holds.
const EQUAL: u8 = 0;
const LESS: u8 = 1;
const LESS_EQUAL: u8 = 2;
const UNEQUAL: u8 = 4;
/// The last bytes of the bitwise instructions that follow the prefix 66 0F.
const AND: u8 = 0x54;
const AND_NOT: u8 = 0x55;
const OR: u8 = 0x56;
const XOR: u8 = 0x57;

/// push rbx; mov rbx, rdi; sub rsp, 64. The address of the registers then survives calls, and the stack is aligned
/// for them and has room for the results of [`exponentials`].
const ENTER: [u8; 8] = [0x53, 0x48, 0x89, 0xfb, 0x48, 0x83, 0xec, 64];
/// add rsp, 64; pop rbx; ret
const LEAVE: [u8; 6] = [0x48, 0x83, 0xc4, 64, 0x5b, 0xc3];
/// mov rsi, rsp
const PASS_STACK: [u8; 3] = [0x48, 0x89, 0xe6];
/// movsd xmm0, [rsp + the byte that follows]
const LOAD_FROM_STACK: [u8; 5] = [0xf2, 0x0f, LOAD, 0x44, 0x24];
/// mulsd xmm0, xmm0
const SQUARE: [u8; 4] = [0xf2, 0x0f, MUL, 0xc0];
/// sqrtsd xmm0, xmm0
const ROOT: [u8; 4] = [0xf2, 0x0f, SQRT, 0xc0];
/// pcmpeqd xmm1, xmm1; psllq xmm1, 63; xorpd xmm0, xmm1
const NEGATE: [u8; 13] = [0x66, 0x0f, 0x76, 0xc9, 0x66, 0x0f, 0x73, 0xf1, 0x3f, 0x66, 0x0f, 0x57, 0xc1];
/// psllq xmm0, 1; psrlq xmm0, 1
const ABSOLUTE: [u8; 10] = [0x66, 0x0f, 0x73, 0xf0, 1, 0x66, 0x0f, 0x73, 0xd0, 1];
/// psrlq xmm0, 54; psllq xmm0, 52. That makes the number 1 of all bits.
const TO_TRUTH: [u8; 10] = [0x66, 0x0f, 0x73, 0xd0, 54, 0x66, 0x0f, 0x73, 0xf0, 52];
/// cmpneqsd xmm1, xmm0
const IS_NOT_XMM0: [u8; 5] = [0xf2, 0x0f, COMPARE, 0xc8, UNEQUAL];
/// mov edi, followed by 4 bytes; mov rax, followed by 8; call rax
const SET_ARGUMENT: u8 = 0xbf;
const SET_ADDRESS: [u8; 2] = [0x48, 0xb8];
const CALL: [u8; 2] = [0xff, 0xd0];

type Function = extern "sysv64" fn(Op, f64, f64, f64) -> f64;

/// The code of some instructions, in memory that can be run and not written.
#[derive(Debug)]
pub(super) struct Native {
    code: Mmap,
    /// The number of registers that it touches.
    registers: usize,
}

impl Native {
    /// `None` if the system allows no new code.
    pub fn compile(instructions: &[Instruction]) -> Option<Self> {
        let used = instructions.iter().flat_map(|own| own.sources.into_iter().chain([own.target]));
        let registers = used.max()? as usize + 1;
        // A register is addressed by a signed 32-bit offset.
        i32::try_from(registers * size_of::<f64>()).ok()?;
        let mut assembler = Assembler { bytes: ENTER.to_vec(), held: [None; 16], results: 0 };
        let mut rest = instructions;
        while let [first, ..] = rest {
            let count = assembler.emit_exponentials(rest).unwrap_or_else(|| {
                assembler.emit(first);
                1
            });
            rest = &rest[count..];
        }
        assembler.bytes.extend(LEAVE);
        let mut memory = MmapMut::map_anon(assembler.bytes.len()).ok()?;
        memory.copy_from_slice(&assembler.bytes);
        Some(Self { code: memory.make_exec().ok()?, registers })
    }

    #[inline]
    pub fn run(&self, registers: &mut [f64]) {
        let registers = &mut registers[..self.registers];
        // SAFETY: `compile` wrote a whole function of this signature. It has no jump, touches only the first
        // `self.registers` numbers behind its argument and its own stack, and calls only functions that cannot unwind
        // and that this processor can run.
        unsafe {
            let function: extern "sysv64" fn(*mut f64) = std::mem::transmute(self.code.as_ptr());
            function(registers.as_mut_ptr());
        }
    }
}

struct Assembler {
    bytes: Vec<u8>,
    /// The register whose value each vector register still holds. A load would wait for the store.
    held: [Option<u32>; 16],
    /// The number of results so far.
    results: usize,
}

impl Assembler {
    fn emit(&mut self, &Instruction { op, target, sources: [a, b, c] }: &Instruction) {
        self.with_register(LOAD, 0, a);
        match op {
            Op::Add => self.with_register(ADD, 0, b),
            Op::Sub => self.with_register(SUB, 0, b),
            Op::Mul => self.with_register(MUL, 0, b),
            Op::Div => self.with_register(DIV, 0, b),
            Op::Neg => self.bytes.extend(NEGATE),
            Op::Square => self.bytes.extend(SQUARE),
            Op::Sqrt => self.bytes.extend(ROOT),
            Op::Abs => self.bytes.extend(ABSOLUTE),
            Op::Less => self.compare(LESS, b),
            Op::LessEqual => self.compare(LESS_EQUAL, b),
            Op::Equal => self.compare(EQUAL, b),
            Op::Weight => {
                self.mask_unless_zero();
                self.with_register(MUL, 0, b);
                self.bitwise(AND, 0, 1);
            }
            Op::Select => {
                self.mask_unless_zero();
                self.with_register(LOAD, 0, b);
                self.with_register(LOAD, 2, c);
                self.bitwise(AND, 0, 1);
                self.bitwise(AND_NOT, 1, 2);
                self.bitwise(OR, 0, 1);
            }
            _ => self.call(op, [b, c]),
        }
        self.store(target);
    }

    /// Writes xmm0 to `register`, and keeps it in place of the oldest result.
    fn store(&mut self, register: u32) {
        self.held.iter_mut().for_each(|held| *held = held.filter(|&own| own != register));
        self.with_register(STORE, 0, register);
        let xmm = SCRATCH + self.results % (self.held.len() - SCRATCH);
        self.between(None, MOVE, xmm as u8, 0);
        (self.held[xmm], self.results) = (Some(register), self.results + 1);
    }

    /// Writes one call for the independent exponentials with which `instructions` begin, if there are several. Returns their number.
    fn emit_exponentials(&mut self, instructions: &[Instruction]) -> Option<usize> {
        let joins = |k: &usize| {
            let own = &instructions[*k];
            own.op.is_exponential() && instructions[..*k].iter().all(|earlier| earlier.target != own.sources[0])
        };
        let group = &instructions[..(0..instructions.len().min(exponentials::MOST)).take_while(joins).count()];
        let kinds = exponentials::kinds(group.iter().map(|own| own.op));
        let function = exponentials::function(group.len(), kinds).filter(|_| group.len() > 1)?;
        self.held[..exponentials::MOST].fill(None);
        // Idle lanes repeat an operand, because a stale subnormal number would be slow.
        for (xmm, own) in (0..group.len().next_multiple_of(exponentials::MOST / 2) as u8).zip(group.iter().cycle()) {
            self.with_register(LOAD, xmm, own.sources[0]);
        }
        self.bytes.extend(PASS_STACK);
        self.call_with(kinds, function as usize);
        for (offset, own) in (0..).step_by(size_of::<f64>()).zip(group) {
            self.bytes.extend(LOAD_FROM_STACK.into_iter().chain([offset]));
            self.store(own.target);
        }
        Some(group.len())
    }

    /// The scalar instruction `opcode` between `xmm`, which is below 8, and `register`: where that is held, or else
    /// at [rbx + 8 `register`].
    fn with_register(&mut self, opcode: u8, xmm: u8, register: u32) {
        match self.held.iter().position(|&held| held == Some(register)) {
            Some(source) if opcode == LOAD => self.between(None, MOVE, xmm, source as u8),
            Some(source) => self.between(Some(0xf2), opcode, xmm, source as u8),
            None => {
                self.bytes.extend([0xf2, 0x0f, opcode, 0x83 | xmm << 3]);
                self.bytes.extend((register * size_of::<f64>() as u32).to_le_bytes());
            }
        }
    }

    /// An instruction on two vector registers. The REX byte holds the fourth bit of their numbers.
    fn between(&mut self, prefix: Option<u8>, opcode: u8, target: u8, source: u8) {
        self.bytes.extend(prefix);
        self.bytes.extend((target | source >= 8).then_some(0x40 | target >> 3 << 2 | source >> 3));
        self.bytes.extend([0x0f, opcode, 0xc0 | (target & 7) << 3 | source & 7]);
    }

    fn bitwise(&mut self, opcode: u8, target: u8, source: u8) {
        self.between(Some(0x66), opcode, target, source);
    }

    /// Turns xmm0 into 1 if it has this `relation` to `register`, and else into 0.
    fn compare(&mut self, relation: u8, register: u32) {
        self.with_register(COMPARE, 0, register);
        self.bytes.push(relation);
        self.bytes.extend(TO_TRUTH);
    }

    /// Sets all bits of xmm1, unless xmm0 is 0.
    fn mask_unless_zero(&mut self) {
        self.bitwise(XOR, 1, 1);
        self.bytes.extend(IS_NOT_XMM0);
    }

    /// Calls the function of `op`, whose first operand is in xmm0.
    fn call(&mut self, op: Op, others: [u32; 2]) {
        (1..).zip(&others[..op.arity() - 1]).for_each(|(xmm, &register)| self.with_register(LOAD, xmm, register));
        self.call_with(op as u32, function_of(op) as usize);
    }

    fn call_with(&mut self, first_argument: u32, address: usize) {
        self.bytes.push(SET_ARGUMENT);
        self.bytes.extend(first_argument.to_le_bytes());
        self.bytes.extend(SET_ADDRESS);
        self.bytes.extend(address.to_le_bytes());
        self.bytes.extend(CALL);
        self.held.fill(None);
    }
}

/// A common operation has a function of its own, which spares the choice among all.
fn function_of(op: Op) -> Function {
    macro_rules! own_functions {
        ($($op:ident)*) => {
            match op {
                $(Op::$op => {
                    extern "sysv64" fn apply(_: Op, a: f64, b: f64, c: f64) -> f64 {
                        Op::$op.apply(a, b, c)
                    }
                    apply
                })*
                _ => any,
            }
        };
    }
    extern "sysv64" fn any(op: Op, a: f64, b: f64, c: f64) -> f64 {
        op.apply(a, b, c)
    }
    own_functions!(Exp Logistic Bernoulli Pow Ln Sin Cos Tanh Cosh Entry Floor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sort_of_instruction_agrees_with_its_definition_to_the_bit() {
        use Op::*;
        let ops = [Add, Sub, Mul, Div, Neg, Square, Sqrt, Exp, Logistic, Pow, Atan2, Select, Erf, Sub, Add, Neg];
        let choices = [Abs, Less, Select, Weight, Equal, Weight, Select, LessEqual, Sub, Abs, Less, Equal, Select];
        let ops = [&ops[..], &choices].concat();
        // Each reads the result before it, as its first or its second operand, and register 40 needs a long offset.
        let instruction = |(k, op): (u32, Op)| Instruction {
            op,
            target: 41 + k,
            sources: if k % 3 == 0 { [1, 40 + k, 0] } else { [40 + k, 1, 0] },
        };
        let instructions: Vec<Instruction> = (0..).zip(ops.iter().copied()).map(instruction).collect();
        let mut expected: Vec<f64> = (0..41 + ops.len()).map(|k| 0.3 + 0.01 * k as f64).collect();
        let mut found = expected.clone();
        Native::compile(&instructions).unwrap().run(&mut found);
        for Instruction { op, target, sources } in instructions {
            let [a, b, c] = sources.map(|source| expected[source as usize]);
            expected[target as usize] = op.apply(a, b, c);
        }
        assert!(expected.iter().all(|value| value.is_finite()));
        assert_eq!(found, expected);
    }

    #[test]
    fn exponentials_side_by_side_agree_with_their_definitions_to_the_bit() {
        let operands = [0.0, 0.3, -0.4, 2.5, -7.0, 900.0, -900.0, 1e-9, 40.0, -1.0, 0.6];
        for (count, variety) in (2..=operands.len()).flat_map(|count| [(count, 2), (count, 3)]) {
            let op = |k: usize| [Op::Exp, Op::Logistic, Op::Bernoulli][(k + count) % variety];
            let in_place = |k: usize| Instruction { op: op(k), target: k as u32, sources: [k as u32; 3] };
            let mut found = operands;
            Native::compile(&(0..count).map(in_place).collect::<Vec<_>>()).unwrap().run(&mut found);
            (0..count).for_each(|k| assert_eq!(found[k], op(k).apply(operands[k], 0.0, 0.0), "{k} of {count}"));
        }
    }
}
