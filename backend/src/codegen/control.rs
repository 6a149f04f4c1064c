//! Control flow: compiles the blocks that can be reached from an entry into one Cranelift function.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, Value};
use cranelift_module::FuncId;
use orcc_abi::{Descriptor, field};
use orcc_frontend::core::{Atom, Constant};
use orcc_middle::ir::{BlockId, Instruction, Terminator};

use super::Unit;
use super::assembler::{Assembler, field_offset};
use super::frames::Frequency;
use super::state::{Fact, HaltChain, MAX_CARRIED, Operand, State, captured};
use super::versions::Versions;
use crate::object::Effort;

/// How many blocks a region takes in before it ends at the next place where paths meet. Many
/// continuations may lead to the same code, so they get few.
const FUNCTION_BUDGET: usize = 400;
const CONTINUATION_BUDGET: usize = 24;

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// The function's own entry.
    Call,
    /// Its entry for calls on the native stack.
    Returning,
    /// Fast code for a block's frames.
    Resume(BlockId),
    /// A chunk of general code, for the frames of these blocks.
    General(&'a [BlockId]),
}

struct Checkpoint {
    block: BlockId,
    state: State,
    /// The frame and value that the region was entered with, if they can simply be passed on.
    entered_with: Option<[Value; 2]>,
    exit: Option<Block>,
}

/// A block that is waiting to be compiled.
pub struct Job {
    pub label: Block,
    pub block: BlockId,
    pub state: State,
    /// Whether it must be a checkpoint, because paths meet there.
    pub is_join: bool,
    pub is_cold: bool,
}

pub struct Region<'r, 'a, 'p> {
    pub unit: &'r mut Unit<'a, 'p>,
    pub asm: Assembler,
    pub state: State,
    pub entry: Entry<'r>,
    /// Cold ones come last, so that the likely paths get the versions.
    jobs: Vec<Job>,
    cold_jobs: Vec<Job>,
    pub versions: Versions,
    checkpoints: Vec<Checkpoint>,
    pub budget: usize,
    /// Everything that the region can allocate, on all paths together.
    pub total_allocation: i64,
}

/// What follows a block on the same path: a block, its argument, and whether there was an effect.
pub type Next = Option<(BlockId, Option<Operand>, bool)>;

impl<'r, 'a, 'p> Region<'r, 'a, 'p> {
    pub fn compile(unit: &'r mut Unit<'a, 'p>, id: FuncId, entry: Entry<'r>) {
        let (asm, parameters) = Assembler::new(unit.program.object, id);
        let is_continuation =
            matches!(entry, Entry::Resume(block) if unit.function.block(block).is_continuation);
        let budget = if is_continuation { CONTINUATION_BUDGET } else { FUNCTION_BUDGET };
        let (jobs, cold_jobs, versions, checkpoints) = Default::default();
        let mut region = Region {
            unit,
            asm,
            state: State::new(parameters[0]),
            entry,
            jobs,
            cold_jobs,
            versions,
            checkpoints,
            budget,
            total_allocation: 0,
        };
        match entry {
            Entry::Call => region.begin_call(&parameters[1..]),
            Entry::Returning => region.begin_returning(&parameters[1..]),
            Entry::Resume(block) => region.begin_resume(block, parameters[1], parameters[2]),
            Entry::General(entries) => region.begin_general(entries, parameters[1], parameters[2]),
        }
        while let Some(job) = region.jobs.pop().or_else(|| region.cold_jobs.pop()) {
            region.run(job);
        }
        region.emit_exits();
        let (program, effort) = (
            &mut *region.unit.program,
            if region.checkpoints.is_empty() { Effort::Quick } else { Effort::Thorough },
        );
        program.slack = program.slack.max(region.total_allocation);
        region.asm.finish(program.object, effort);
    }

    pub fn is_fast(&self) -> bool {
        !matches!(self.entry, Entry::General(_))
    }

    pub fn is_returning(&self) -> bool {
        matches!(self.entry, Entry::Returning)
    }

    fn begin_call(&mut self, arguments: &[Value]) {
        let function = self.unit.function;
        self.state.vars = function
            .parameters
            .iter()
            .zip(arguments)
            .map(|(&var, &word)| (var, Operand::Word(word, Fact::Unknown)))
            .collect();
        if function.returning.is_some() {
            self.checkpoint(BlockId::ENTRY);
            let arguments: Vec<_> = function.parameters.iter().copied().map(Atom::Var).collect();
            return self.call_returning(self.unit.id, &arguments);
        }
        if function.block(BlockId::ENTRY).is_repeated {
            return self.enter_loop();
        }
        let code = self.unit.general_code(BlockId::ENTRY);
        self.hand_over(BlockId::ENTRY, code);
    }

    /// Goes on at the function's entry, with its parameters in the state.
    pub fn enter_loop(&mut self) {
        let function = self.unit.function;
        let closure = *function.parameters.last().expect("there is a closure");
        if self.unit.hints.loops
            && function.captured <= MAX_CARRIED
            && let Operand::Word(closure, _) = self.state.vars[&closure]
        {
            for field in 0..function.captured {
                let load = || Operand::Word(self.asm.load(closure, field_offset(field)), Fact::Unknown);
                self.state.vars.entry(captured(field)).or_insert_with(load);
            }
        }
        self.join(BlockId::ENTRY);
    }

    fn begin_resume(&mut self, block: BlockId, frame: Value, value: Value) {
        self.checkpoints.push(Checkpoint {
            block,
            state: self.state.clone(),
            entered_with: Some([frame, value]),
            exit: None,
        });
        self.check_limit();
        self.unpack(block, frame, value);
        self.follow(block);
    }

    fn begin_general(&mut self, entries: &[BlockId], frame: Value, value: Value) {
        let (hp, at_limit) = (self.state.hp, self.asm.block());
        self.asm.check_limit(hp, at_limit);
        let labels: Vec<_> = entries.iter().map(|_| self.asm.block()).collect();
        let descriptor = self.asm.header(frame);
        let number = self.asm.load_narrow(I32, descriptor, offset_of!(Descriptor, number) as i32);
        self.asm.switch(number, &labels);
        self.asm.switch_to_cold(at_limit);
        self.asm.leave(hp, frame, value);
        for (&block, label) in entries.iter().zip(labels) {
            self.asm.switch_to(label);
            self.state = State::new(hp);
            self.unpack(block, frame, value);
            if self.unit.function.block(block).predecessors == 0 {
                self.follow(block)
            } else {
                self.join(block)
            }
        }
    }

    /// Takes a block's variables from its frame, and pops the frame if it is on the halt chain.
    fn unpack(&mut self, id: BlockId, frame: Value, value: Value) {
        let block = self.unit.function.block(id);
        let is_linked = block.role.is_on_halt_chain();
        if is_linked {
            self.state.halt_chain = HaltChain::Unstored(self.asm.load(frame, field_offset(field::NEXT)));
        }
        for (index, &var) in block.live.iter().enumerate() {
            let word = self.asm.load_lazily(frame, field_offset(usize::from(is_linked) + index));
            self.state.vars.insert(var, Operand::Word(word, Fact::Unknown));
        }
        let fact = match block.role {
            orcc_abi::Role::Sequence if block.is_continuation => Fact::Value,
            orcc_abi::Role::Strict => Fact::Outcome,
            _ => Fact::Unknown,
        };
        self.state.vars.extend(block.parameter.map(|var| (var, Operand::Word(value, fact))));
    }

    pub fn schedule(&mut self, job: Job) {
        if job.is_cold { self.cold_jobs.push(job) } else { self.jobs.push(job) }
    }

    fn run(&mut self, job: Job) {
        let is_first = self.checkpoints.is_empty();
        if job.is_cold {
            self.asm.switch_to_cold(job.label)
        } else {
            self.asm.switch_to(job.label)
        }
        self.state = job.state;
        if job.is_join {
            self.checkpoint(job.block);
            if job.block == BlockId::ENTRY && self.is_fast() {
                self.check_limit();
            }
            if is_first && self.is_returning() {
                self.check_stack();
            }
        } else if self.is_join(job.block) {
            return self.join(job.block);
        }
        self.follow(job.block);
    }

    /// Compiles a block here, and those that only it leads to.
    fn follow(&mut self, mut id: BlockId) {
        let function = self.unit.function;
        loop {
            self.budget = self.budget.saturating_sub(1);
            let block = function.block(id);
            block.instructions.iter().for_each(|instruction| self.instruction(instruction));
            let wrote = matches!(block.instructions.last(), Some(Instruction::Operation(_, operation)) if operation.is_write());
            let Some((next, argument, had_effect)) = self.terminator(&block.terminator) else { return };
            self.state = self.state.narrowed(function, next, argument);
            if self.is_join(next) {
                return self.join(next);
            }
            if had_effect || wrote {
                self.checkpoint(next);
            }
            id = next;
        }
    }

    fn is_join(&self, block: BlockId) -> bool {
        self.unit.function.block(block).predecessors > 1
            || if self.is_fast() {
                self.unit.hints.is_after_split(block)
            } else {
                self.unit.resumable.contains_key(&block)
            }
    }

    fn checkpoint(&mut self, block: BlockId) {
        if self.is_fast() {
            self.state.checkpoint = self.checkpoints.len();
            self.checkpoints.push(Checkpoint {
                block,
                state: self.state.clone(),
                entered_with: None,
                exit: None,
            });
        }
    }

    /// Where fast code goes to give up.
    pub fn exit(&mut self) -> Block {
        *self.checkpoints[self.state.checkpoint].exit.get_or_insert_with(|| self.asm.block())
    }

    /// Ends a path that only general code can take.
    pub fn give_up(&mut self) {
        let exit = self.exit();
        self.asm.jump(exit, &[]);
    }

    fn check_limit(&mut self) {
        let exit = self.exit();
        self.asm.check_limit(self.state.hp, exit);
    }

    fn emit_exits(&mut self) {
        for index in 0..self.checkpoints.len() {
            let Checkpoint { block, ref state, entered_with, exit: Some(exit) } = self.checkpoints[index]
            else {
                continue;
            };
            self.state = state.clone();
            self.asm.switch_to_cold(exit);
            let code = self.unit.general_code(block);
            match entered_with {
                Some([frame, value]) => {
                    self.asm.tail_call(self.unit.program.object, code, &[self.state.hp, frame, value])
                }
                None => self.hand_over(block, code),
            }
        }
    }

    /// Goes on at `block` in other code, by way of a frame.
    pub fn hand_over(&mut self, block: BlockId, code: FuncId) {
        let frequency =
            if self.unit.resumable(block).fast == Some(code) { Frequency::Often } else { Frequency::Seldom };
        let frame = self.frame(block, frequency);
        let parameter = self.unit.function.block(block).parameter;
        let value = self.atom(&parameter.map_or(Constant::SIGNAL.into(), Atom::Var));
        if self.is_returning() {
            return self.leave(Some(frame), value, frequency);
        }
        let hp = self.depart(frequency);
        self.asm.tail_call(self.unit.program.object, code, &[hp, frame, value]);
    }

    fn terminator(&mut self, terminator: &Terminator) -> Next {
        match terminator {
            Terminator::Jump(next, argument) => {
                return Some((*next, argument.as_ref().map(|atom| self.state.operand(atom)), false));
            }
            Terminator::Await(call, next) => return self.await_site(call, *next),
            Terminator::Start(call, next) => return self.start_site(call, *next),
            Terminator::Branch(test, [yes, no]) => {
                if let Some(holds) = self.decide(test) {
                    return Some((if holds { *yes } else { *no }, None, false));
                }
                let (label, mut state) =
                    (self.asm.block(), self.state.narrowed(self.unit.function, *no, None));
                self.test(test, label, &mut state);
                let is_cold = self.asm.is_cold() || self.unit.hints.is_unlikely(*no);
                self.schedule(Job { label, block: *no, state, is_join: false, is_cold });
                return Some((*yes, None, false));
            }
            Terminator::Publish { continuation, value } => {
                self.publish(*continuation, self.state.operand(value))
            }
            Terminator::Halt => self.halt(),
            Terminator::CallKnown(callee, arguments) => self.call_known(*callee, arguments),
            Terminator::Call { call, continuation } => self.call(call, *continuation),
        }
        None
    }

    /// Compiles one way on from here, which must end its path, and then goes on at `other` knowing what it does now.
    pub fn aside(&mut self, other: Block, way: impl FnOnce(&mut Self)) {
        let (state, is_cold) = (self.state.clone(), self.asm.is_cold());
        way(self);
        self.state = state;
        if is_cold { self.asm.switch_to_cold(other) } else { self.asm.switch_to(other) }
    }
}
