//! Runs procedures on symbols. A test of the state splits the path, and paths merge where they meet.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::mem;

use super::Naming;
use super::library::OpenFile;
use super::memory::{Address, Blank, Block, Memory, Value, View};
use super::scope::Frame;
use super::terms::{Id, Term, Terms};
use super::tree::{Expr, Fault, Label, Outcome, Place, Program, Step, Type, Unit};
use crate::input::limits::{PROGRAM_CALL_DEPTH, PROGRAM_STEPS, PROGRAM_TERMS};

const MAX_PATHS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Notice {
    SingleConstant,
    SingleVariable,
    PartlySet,
    Stop,
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub setting: &'a Naming,
    /// By their units.
    pub files: HashMap<i64, OpenFile>,
    /// A test of the state that an index has just turned out to depend on.
    pub deciding_test: Cell<Option<Id>>,
    pub terms: Terms,
    pub blocks: Vec<Block>,
    /// Earlier blocks are the arguments that AUTO passes.
    pub first_own_block: usize,
    pub memory: Memory,
    /// The first values of saved cells and of copied arguments, which hold on every path.
    pub initial: Memory,
    /// The modules, then the calls in progress.
    pub frames: Vec<Frame>,
    pub frame: usize,
    pub saved: HashMap<(usize, String), View>,
    /// Each common block, with the end and the type of its known members.
    pub commons: HashMap<String, (usize, BTreeMap<usize, Type>)>,
    pub has_data: BTreeSet<usize>,
    pub place: Place,
    pub depth: usize,
    /// Whether other paths wait, so that the present one is taken only for some states.
    pub is_conditional: bool,
    pub notices: BTreeMap<Notice, Place>,
    pub written_parameters: BTreeMap<usize, Place>,
    /// Why PVLS could not be followed. A saved variable without a value is then not known to be zero.
    pub unfinished: Option<Fault>,
    /// Cells that only some paths gave a value.
    pub partly_set: BTreeSet<Address>,
    pub work: usize,
}

/// The tests that lead to a path, each with its outcome.
type Tests = Vec<(Id, bool)>;

struct Path {
    next: usize,
    tests: Tests,
    memory: Memory,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, setting: &'a Naming) -> Self {
        let modules = program.units.iter().enumerate().filter(|(_, unit)| unit.is_module);
        Self {
            program,
            setting,
            files: HashMap::new(),
            deciding_test: Cell::new(None),
            terms: Terms::default(),
            blocks: Vec::new(),
            first_own_block: 0,
            memory: Memory::new(),
            initial: Memory::new(),
            frames: modules.map(|(unit, _)| Frame::new(unit)).collect(),
            frame: 0,
            saved: HashMap::new(),
            commons: HashMap::new(),
            has_data: BTreeSet::new(),
            place: Place::default(),
            depth: 0,
            is_conditional: false,
            notices: BTreeMap::new(),
            written_parameters: BTreeMap::new(),
            unfinished: None,
            partly_set: BTreeSet::new(),
            work: 0,
        }
    }

    pub fn refuse<T>(&self, message: impl Into<String>) -> Outcome<T> {
        Err(self.place.fault(message))
    }

    pub fn notice(&mut self, notice: Notice) {
        self.notices.entry(notice).or_insert(self.place);
    }

    pub fn spend(&mut self, work: usize) -> Outcome<()> {
        self.work = self.work.saturating_add(work);
        if self.work > PROGRAM_STEPS || self.terms.count() > PROGRAM_TERMS {
            return self.refuse("a loop does not end, or the equations are too large when written out");
        }
        Ok(())
    }

    /// Runs a procedure, and gives its result if it has one.
    pub fn call(&mut self, index: usize, actuals: HashMap<String, View>) -> Outcome<Option<Value>> {
        if self.frames.len() > PROGRAM_CALL_DEPTH + self.program.units.len() {
            return self.refuse("a recursion does not end, or its depth depends on the state");
        }
        let caller = (self.frame, self.place, self.is_conditional);
        let first_block = self.blocks.len();
        self.frame = self.frames.len();
        self.frames.push(Frame { actuals, ..Frame::new(index) });
        let result = self.run_body(&self.program.units[index]);
        self.frames.pop();
        (self.frame, self.place, self.is_conditional) = caller;
        let younger = self.memory.split_off(&(first_block, 0));
        // An internal procedure may have been the first to use a variable of its host.
        let hosts = self.frames.iter().flat_map(|frame| frame.variables.values()).map(|view| view.block);
        let hosted: Vec<usize> = hosts.filter(|&block| block >= first_block).collect();
        let stays = |block: usize| self.blocks[block].blank == Blank::Saved || hosted.contains(&block);
        self.memory.extend(younger.into_iter().filter(|&((block, _), _)| stays(block)));
        result
    }

    fn run_body(&mut self, unit: &'a Unit) -> Outcome<Option<Value>> {
        self.enter()?;
        self.run(unit)?;
        let result = unit.result.clone().map(Expr::Name);
        result.map(|result| self.evaluate(&result)).transpose()
    }

    /// Always advances the path that is furthest behind, so that paths meet as early as they can.
    fn run(&mut self, unit: &'a Unit) -> Outcome<()> {
        let was_conditional = self.is_conditional;
        let mut waiting: Vec<Path> = Vec::new();
        let (mut next, mut tests) = (0, Tests::new());
        loop {
            if waiting.iter().any(|path| path.next <= next) {
                if next != usize::MAX {
                    waiting.push(Path { next, tests, memory: mem::take(&mut self.memory) });
                }
                Path { next, tests, memory: self.memory } = self.merge_earliest(&mut waiting)?;
            }
            self.is_conditional = was_conditional || !waiting.is_empty();
            let Some((place, step)) = unit.steps.get(next) else { return Ok(()) };
            self.place = *place;
            self.spend(1)?;
            let target =
                |label: &Label| unit.target(*label).ok_or_else(|| place.fault("the target of this jump is missing"));
            next += 1;
            match step {
                Step::Evaluate(expr) => self.perform_by_cases(expr, None)?,
                Step::Allocate(name, bounds) => self.reallocate(name, Some(bounds))?,
                Step::Release(name) => self.reallocate(name, None)?,
                Step::Jump(label) => next = target(label)?,
                Step::Return => next = unit.steps.len(),
                Step::Stop if waiting.is_empty() => return self.refuse("the program stops here"),
                Step::Stop => {
                    self.notice(Notice::Stop);
                    next = usize::MAX;
                }
                Step::JumpUnless(test, label) => {
                    let test = self.scalar(test)?;
                    match self.terms.constant(test) {
                        Some(0.0) => next = target(label)?,
                        Some(_) => {}
                        None if waiting.len() >= MAX_PATHS => {
                            return self
                                .refuse("the length of this loop is not a constant, so it cannot be written out");
                        }
                        None => {
                            self.spend(self.memory.len() / 8)?;
                            let failed = [&tests[..], &[(test, false)]].concat();
                            waiting.push(Path { next: target(label)?, tests: failed, memory: self.memory.clone() });
                            tests.push((test, true));
                        }
                    }
                }
            }
        }
    }

    /// Performs a statement. If an index in it depends on a test of the state, it is performed once for each outcome.
    /// That does not help if the test that was `assumed` last comes up again.
    fn perform_by_cases(&mut self, expr: &Expr, assumed: Option<Id>) -> Outcome<()> {
        let outcome = self.perform(expr);
        let Some(test) = self.deciding_test.take().filter(|&test| outcome.is_err() && Some(test) != assumed) else {
            return outcome;
        };
        let (before, was_conditional) = (mem::take(&mut self.memory), mem::replace(&mut self.is_conditional, true));
        let mut case = |holds: bool| {
            self.spend(before.len())?;
            let values = self.terms.assuming(&Vec::from_iter(before.values().copied()), test, holds);
            self.memory = before.keys().copied().zip(values).collect();
            self.nested(|machine| machine.perform_by_cases(expr, Some(test)))?;
            Ok(Path { next: 0, tests: vec![(test, holds)], memory: mem::take(&mut self.memory) })
        };
        let (taken, mut other) = (case(true)?, case(false)?);
        self.merge(taken, &mut other)?;
        (self.memory, self.is_conditional) = (other.memory, was_conditional);
        Ok(())
    }

    fn merge_earliest(&mut self, waiting: &mut Vec<Path>) -> Outcome<Path> {
        let earliest = waiting.iter().map(|path| path.next).min();
        let mut met: Vec<Path> = waiting.extract_if(.., |path| Some(path.next) == earliest).collect();
        met.sort_by(|a, b| a.tests.cmp(&b.tests));
        // The paths that parted last merge first.
        while let Some(at) = (1..met.len()).max_by_key(|&at| shared(&met[at - 1].tests, &met[at].tests)) {
            let taken = met.remove(at);
            self.merge(taken, &mut met[at - 1])?;
        }
        let mut path = met.remove(0);
        if waiting.is_empty() {
            path.tests.clear();
        }
        Ok(path)
    }

    fn merge(&mut self, taken: Path, other: &mut Path) -> Outcome<()> {
        self.spend(taken.memory.len() / 8)?;
        let common = shared(&taken.tests, &other.tests);
        let (own, others) = (&taken.tests[common..], &other.tests[common..]);
        let test = self.conjunction(own);
        let differs = |address: &&_| taken.memory.get(address) != other.memory.get(address);
        let changed: BTreeSet<_> = taken.memory.keys().chain(other.memory.keys()).filter(differs).copied().collect();
        for address in changed {
            let values = [taken.memory.get(&address), other.memory.get(&address)];
            // Tests such as `x > 0` and `x <= 0` cover all states, though no one branch shows it.
            if let (Blank::Unset, [Some(&id), None] | [None, Some(&id)]) = (self.blocks[address.0].blank, values)
                && !self.initial.contains_key(&address)
            {
                self.partly_set.insert(address);
                other.memory.insert(address, id);
                continue;
            }
            let [yes, no] = [&taken.memory, &other.memory]
                .map(|memory| memory.get(&address).copied().unwrap_or_else(|| self.unwritten(address)));
            let merged = self.terms.apply("if", &[test, yes, no]);
            // The name passes from the pieces to the whole.
            let name = &self.blocks[address.0].name;
            if self.blocks[address.0].length == 1 && address.0 >= self.first_own_block && !name.is_empty() {
                for piece in [yes, no] {
                    if matches!(self.terms.term(piece), Term::Apply(..)) && self.terms.labels.get(&piece) == Some(name)
                    {
                        self.terms.labels.remove(&piece);
                    }
                }
                self.terms.labels.entry(merged).or_insert_with(|| name.clone());
            }
            other.memory.insert(address, merged);
        }
        let are_complements = matches!((own, others), ([(a, _)], [(b, _)]) if a == b);
        let alternative = self.conjunction(others);
        other.tests.truncate(common);
        if !are_complements {
            other.tests.push((self.terms.apply("||", &[test, alternative]), true));
        }
        Ok(())
    }

    fn conjunction(&mut self, tests: &[(Id, bool)]) -> Id {
        let mut all = None;
        for &(test, holds) in tests {
            let test = if holds { test } else { self.terms.apply("!", &[test]) };
            all = Some(all.map_or(test, |all| self.terms.apply("&&", &[all, test])));
        }
        all.unwrap_or_else(|| self.terms.number(1.0))
    }
}

fn shared(a: &Tests, b: &Tests) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
