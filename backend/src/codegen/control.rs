//! Control flow: compiles the blocks that can be reached from an entry into one Cranelift function.
//!
//! Fast code uses basic-block versioning. Where paths meet, or a function calls itself, a block is
//! compiled again for what is known on the new path, up to a limit; that is what takes type tests
//! out of loops.

use std::mem::offset_of;

use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_module::FuncId;
use orcc_abi::{Descriptor, field, immediate, tag};
use orcc_frontend::core::{Atom, Call, Primitive, SiteCall, Var};
use orcc_middle::ir::{BlockId, FunctionId, Instruction, Terminator};
use rustc_hash::FxHashMap;

use super::assembler::{Assembler, field_offset, op};
use super::state::{Fact, HaltChain, Operand, State};
use super::{Unit, chunk_of};
use crate::data::{CallDescription, Word};
use crate::object::Effort;

/// Versions of a block, besides one that knows nothing.
const MAX_VERSIONS: usize = 2;
/// How many blocks a region takes in before it ends at the next place where paths meet. Many
/// continuations may lead to the same code, so they get few.
const FUNCTION_BUDGET: usize = 400;
const CONTINUATION_BUDGET: usize = 24;
/// A larger function is not copied for the sake of its loop.
const MAX_PEELED_BLOCKS: usize = 150;

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// The function's own entry.
    Call,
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
struct Job {
    label: Block,
    block: BlockId,
    state: State,
    /// Whether it must be a checkpoint, because paths meet there.
    is_join: bool,
}

pub struct Region<'r, 'a, 'p> {
    pub unit: &'r mut Unit<'a, 'p>,
    pub asm: Assembler,
    pub state: State,
    entry: Entry<'r>,
    jobs: Vec<Job>,
    versions: FxHashMap<BlockId, Vec<(Vec<Fact>, Block)>>,
    checkpoints: Vec<Checkpoint>,
    budget: usize,
    /// Everything that the region can allocate, on all paths together.
    pub total_allocation: i64,
}

/// What follows a block on the same path: a block, its argument, and whether there was an effect.
type Next = Option<(BlockId, Option<Operand>, bool)>;

impl<'r, 'a, 'p> Region<'r, 'a, 'p> {
    pub fn compile(unit: &'r mut Unit<'a, 'p>, id: FuncId, entry: Entry<'r>) {
        let (asm, parameters) = Assembler::new(unit.program.object, id);
        let is_continuation =
            matches!(entry, Entry::Resume(block) if unit.function.block(block).is_continuation);
        let budget = if is_continuation { CONTINUATION_BUDGET } else { FUNCTION_BUDGET };
        let (jobs, versions, checkpoints) = Default::default();
        let mut region = Region {
            unit,
            asm,
            state: State::new(parameters[0]),
            entry,
            jobs,
            versions,
            checkpoints,
            budget,
            total_allocation: 0,
        };
        match entry {
            Entry::Call => region.begin_call(&parameters[1..]),
            Entry::Resume(block) => region.begin_resume(block, parameters[1], parameters[2]),
            Entry::General(entries) => region.begin_general(entries, parameters[1], parameters[2]),
        }
        while let Some(job) = region.jobs.pop() {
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

    fn begin_call(&mut self, arguments: &[Value]) {
        let function = self.unit.function;
        self.state.vars = function
            .parameters
            .iter()
            .zip(arguments)
            .map(|(&var, &word)| (var, Operand::Word(word, Fact::Unknown)))
            .collect();
        if function.block(BlockId::ENTRY).is_repeated {
            return self.join(BlockId::ENTRY);
        }
        let code = self.unit.general_code(BlockId::ENTRY);
        self.hand_over(BlockId::ENTRY, code);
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

    fn run(&mut self, job: Job) {
        self.asm.switch_to(job.label);
        self.state = job.state;
        if job.is_join {
            self.checkpoint(job.block);
            if job.block == BlockId::ENTRY && self.is_fast() {
                self.check_limit();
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
            let target = function.block(next);
            self.state = self.state.narrowed(&target.live, target.parameter.zip(argument));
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
            || !self.is_fast() && self.unit.resumable.contains_key(&block)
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
    fn hand_over(&mut self, block: BlockId, code: FuncId) {
        let frame = self.frame(block);
        let parameter = self.unit.function.block(block).parameter;
        let value = self.atom(&parameter.map_or(orcc_frontend::core::Constant::SIGNAL.into(), Atom::Var));
        let hp = self.depart();
        self.asm.tail_call(self.unit.program.object, code, &[hp, frame, value]);
    }

    /// Goes on at a block where paths meet. The state holds exactly its variables.
    fn join(&mut self, id: BlockId) {
        let block = self.unit.function.block(id);
        match self.entry {
            Entry::General(entries) if chunk_of(entries[0]) != chunk_of(id) => {
                let code = self.unit.general_code(id);
                return self.hand_over(id, code);
            }
            Entry::Call | Entry::Resume(_)
                if !self.versions.contains_key(&id)
                    && id != BlockId::ENTRY
                    && (self.budget == 0 || !block.is_repeated) =>
            {
                let code =
                    if block.is_repeated { self.unit.fast_code(id) } else { self.unit.general_code(id) };
                return self.hand_over(id, code);
            }
            _ => {}
        }
        let vars: Vec<_> = block.live.iter().copied().chain(block.parameter).collect();
        let facts: Vec<_> = vars
            .iter()
            .map(|var| if self.is_fast() { self.state.vars[var].fact() } else { Fact::Unknown })
            .collect();
        let (facts, label) = self.version(id, &vars, facts);
        let pass = |(&var, fact)| match self.state.vars[&var] {
            Operand::Double { number, .. } if fact == Fact::Double => number,
            _ => self.atom(&var.into()),
        };
        let mut arguments: Vec<_> = vars.iter().zip(facts).map(pass).collect();
        self.store_halt_chain();
        arguments.push(self.asm.add(self.state.hp, self.state.allocated));
        self.asm.jump(label, &arguments);
    }

    /// The version of a block to use when `facts` hold of its variables, and what it relies on.
    fn version(&mut self, block: BlockId, vars: &[Var], mut facts: Vec<Fact>) -> (Vec<Fact>, Block) {
        let versions = self.versions.entry(block).or_default();
        let is_loop = block == BlockId::ENTRY;
        let may_add = versions.len() < MAX_VERSIONS + usize::from(is_loop) && self.budget > 0;
        let may_peel = is_loop && may_add && self.unit.function.blocks.len() <= MAX_PEELED_BLOCKS;
        // A loop does not settle for its first version, which knows nothing.
        let mut candidates = versions
            .iter()
            .enumerate()
            .rev()
            .filter(|(index, version)| *index > 0 || !may_peel || version.0 == facts);
        // Forgetting most facts costs a test, but forgetting a double costs a box.
        let suits = |(&fact, &needed): (&Fact, &Fact)| {
            fact == needed || fact.implies(needed) && !(may_add && fact == Fact::Double)
        };
        if let Some((_, version)) = candidates.find(|(_, version)| facts.iter().zip(&version.0).all(suits)) {
            return version.clone();
        }
        if !may_add && !versions.is_empty() {
            facts.fill(Fact::Unknown);
        }
        let label = self.asm.block();
        let receive = |(&var, &fact)| match fact {
            Fact::Double => {
                (var, Operand::Double { number: self.asm.add_parameter(label, F64), boxed: None })
            }
            _ => (var, Operand::Word(self.asm.add_parameter(label, I64), fact)),
        };
        let vars = vars.iter().zip(&facts).map(receive).collect();
        let state = State { vars, ..State::new(self.asm.add_parameter(label, I64)) };
        versions.push((facts.clone(), label));
        self.jobs.push(Job { label, block, state, is_join: true });
        (facts, label)
    }

    fn terminator(&mut self, terminator: &Terminator) -> Next {
        match terminator {
            Terminator::Jump(next, argument) => {
                return Some((*next, argument.as_ref().map(|atom| self.state.operand(atom)), false));
            }
            Terminator::Await(call, next) => return Some(self.site_call(call, *next, true)),
            Terminator::Start(call, next) => return Some(self.site_call(call, *next, false)),
            Terminator::Branch(test, [yes, no]) => {
                if let Some(holds) = self.decide(test) {
                    return Some((if holds { *yes } else { *no }, None, false));
                }
                let (label, mut state) =
                    (self.asm.block(), self.state.narrowed(&self.unit.function.block(*no).live, None));
                self.test(test, label, &mut state);
                self.jobs.push(Job { label, block: *no, state, is_join: false });
                return Some((*yes, None, false));
            }
            Terminator::Publish { continuation, value } => {
                let (frame, value, hp) =
                    (self.atom(&(*continuation).into()), self.atom(value), self.depart());
                self.asm.enter(frame, &[hp, frame, value]);
            }
            Terminator::Halt => {
                let link = self.halt_chain();
                let hp = self.depart();
                self.asm.halt(hp, link);
            }
            Terminator::CallKnown(callee, arguments) => self.call_known(*callee, arguments),
            Terminator::Call { call, continuation } => self.call(call, &(*continuation).into()),
        }
        None
    }

    fn call_known(&mut self, callee: FunctionId, arguments: &[Atom]) {
        if callee == self.unit.id && matches!(self.entry, Entry::Call) {
            let operands = arguments.iter().map(|argument| self.state.operand(argument));
            self.state.vars = self.unit.function.parameters.iter().copied().zip(operands).collect();
            self.burn_fuel();
            return self.join(BlockId::ENTRY);
        }
        let mut words = self.atoms(arguments);
        words.insert(0, self.depart());
        self.asm.tail_call(self.unit.program.object, self.unit.program.entries[callee.0 as usize], &words);
    }

    fn call(&mut self, call: &Call, continuation: &Atom) {
        let (callee, arguments, continuation) =
            (self.atom(&call.callee), self.atoms(&call.arguments), self.atom(continuation));
        let hp = self.depart();
        if self.is_fast() {
            self.call_directly(call, callee, &[&[hp, continuation], &arguments[..]].concat());
        }
        self.pass_arguments(&[&[callee], &arguments[..]].concat());
        let site = if call.member.is_some() { Primitive::Invoke } else { Primitive::Apply }.site();
        let info = self.call_site(CallDescription {
            site,
            member: call.member.clone(),
            argument_count: 1 + arguments.len(),
            operands: 0,
            may_wait: true,
        });
        let at = self.atom(&call.at);
        let program = &mut *self.unit.program;
        let stub = program.stubs.call(program.object);
        self.asm.tail_call(program.object, stub, &[hp, info, at, continuation]);
    }

    /// Makes the call without the runtime if it can, and goes on if not. `words` are the allocation
    /// pointer, the continuation and the arguments.
    fn call_directly(&mut self, call: &Call, callee: Value, words: &[Value]) {
        let Some(name) = &call.member else {
            let other = self.asm.block();
            self.call_function(callee, words, other);
            return self.asm.switch_to(other);
        };
        if let Some((_, position)) = self.unit.program.guesses.layout(name) {
            let other = self.asm.block();
            let member = self.entry_at(callee, name, position, other);
            self.call_function(member, words, other);
            self.asm.switch_to(other);
        }
        let (allocated, other) = (self.state.allocated, self.asm.block());
        if let &[_, continuation] = words
            && let Some(answer) = self.answer(callee, name, other)
        {
            let hp = self.depart();
            self.asm.enter(continuation, &[hp, continuation, answer]);
            self.asm.switch_to(other);
            self.state.allocated = allocated;
        }
    }

    fn call_function(&mut self, callee: Value, words: &[Value], otherwise: Block) {
        let is_object = self.asm.has_tag(callee, tag::MASK, tag::OBJECT);
        self.asm.continue_if(is_object, otherwise);
        let descriptor = self.asm.header(callee);
        let is_function = self.asm.has_tag(descriptor, 1, 0);
        self.asm.continue_if(is_function, otherwise);
        let arity = self.asm.load_narrow(I32, descriptor, offset_of!(Descriptor, number) as i32);
        let arity = op!(self.asm; uextend(I64, arity));
        let fits = self.asm.equals(arity, words.len() as u64 - 2);
        self.asm.continue_if(fits, otherwise);
        self.asm.enter(callee, &[words, &[callee]].concat());
    }

    fn call_site(&mut self, description: CallDescription) -> Value {
        self.asm.word(&Word::Data(self.unit.program.object.data.call_site(description)))
    }

    fn site_call(
        &mut self,
        call: &SiteCall,
        next: BlockId,
        awaits: bool,
    ) -> (BlockId, Option<Operand>, bool) {
        let result = self.unit.function.block(next).parameter;
        if let Some((response, called_out)) = self.is_fast().then(|| self.speculate(call, result)).flatten() {
            return (next, Some(response), called_out);
        }
        let (arguments, at) = (self.atoms(&call.arguments), self.atom(&call.at));
        let (argument_count, operands, may_wait) = (arguments.len(), call.operands, call.may_wait);
        let address = self.pass_arguments(&arguments);
        let info = self.call_site(CallDescription {
            site: call.site.clone(),
            member: None,
            argument_count,
            operands,
            may_wait,
        });
        self.store_halt_chain();
        let (context, program) = (self.asm.context(), &mut *self.unit.program);
        let code = if awaits { program.stubs.await_call } else { program.stubs.start_call };
        let outcome = self.asm.call(program.object, code, &[context, info, address, at]);
        if awaits && may_wait {
            self.suspend_unless_answered(outcome, next);
        }
        let is_outcome = (awaits || !may_wait) && !call.site.is(Primitive::Gate);
        (next, Some(Operand::Word(outcome, if is_outcome { Fact::Outcome } else { Fact::Unknown })), true)
    }

    fn suspend_unless_answered(&mut self, outcome: Value, next: BlockId) {
        let (suspend, answered, state) = (self.asm.block(), self.asm.block(), self.state.clone());
        let is_suspended = self.asm.equals(outcome, immediate::SUSPENDED);
        op!(self.asm; brif(is_suspended, suspend, &[], answered, &[]));
        self.asm.switch_to_cold(suspend);
        let (frame, hp) = (self.frame(next), self.depart());
        self.asm.leave(hp, frame, outcome);
        self.asm.switch_to(answered);
        self.state = state;
    }
}
