//! Translates the blocks of one chunk of general code, each once.

use std::rc::Rc;

use orcc_abi::{FUEL, Role, WORD, immediate};
use orcc_frontend::core::{Atom, Call, Constant, SiteCall, Test, Var};
use rustc_hash::FxHashMap;

use super::slots::Slots;
use crate::code::*;
use crate::emit::{Path, data, frames};
use crate::ir::{self, BlockId, FunctionId, Module};
use crate::routines::MAX_IN_REGISTERS;

/// The code that resumes the frames of `entries`, which are all in one chunk.
pub fn chunk(module: &Module, id: FunctionId, slots: &Slots, entries: &[BlockId]) -> Code {
    let (mut code, parameters) = Builder::taking_words(Name::general(id, entries[0]), 2);
    (code.code.is_hot, code.code.slots) = (false, slots.count);
    let [at_limit, suspended, halt] = [(); 3].map(|()| code.label());
    let (labels, unwritten) = Default::default();
    let mut chunk =
        Chunk { path: Path::new(code, module), slots, labels, unwritten, suspended, halt, latest: None };

    let targets = entries.iter().map(|&entry| chunk.label(entry)).collect();
    let code = &mut chunk.path.code;
    code.require_room(at_limit);
    let arguments = [code.top(), parameters[0], parameters[1], code.address(Address::Slot(0))];
    let number = code.call(Callee::Runtime(Service::Restore), &arguments, &[Type::Raw])[0];
    code.end(Terminator::Switch(number, targets));
    code.begin_cold(at_limit);
    code.tail_call(Callee::Code(Name::Routine(Routine::Leave)), &parameters);
    chunk.unwritten.reverse();
    while let Some((block, label)) = chunk.unwritten.pop() {
        chunk.path.code.begin(label);
        chunk.latest = None;
        chunk.write(block);
    }
    chunk.finish()
}

struct Chunk<'a> {
    path: Path<'a>,
    slots: &'a Slots,
    labels: FxHashMap<BlockId, Label>,
    unwritten: Vec<(BlockId, Label)>,
    /// Ways out that all the blocks share.
    suspended: Label,
    halt: Label,
    /// The variable that the last instruction set, which is still in a register.
    latest: Option<(Var, Value)>,
}

impl Chunk<'_> {
    fn label(&mut self, block: BlockId) -> Label {
        *self
            .labels
            .entry(block)
            .or_insert_with(|| self.unwritten.push_mut((block, self.path.code.label())).1)
    }

    fn is_here(&self, block: BlockId) -> bool {
        Name::general(self.path.function_id(), block) == self.path.code.code.name
    }

    /// Where to branch to for a block that takes no argument.
    fn target(&mut self, id: BlockId) -> Label {
        let block = self.path.function().block(id);
        match block.terminator {
            _ if !block.instructions.is_empty() || !self.is_here(id) => self.label(id),
            ir::Terminator::Halt => self.halt,
            ir::Terminator::Jump(next, None) => self.label(next),
            _ => self.label(id),
        }
    }

    fn finish(mut self) -> Code {
        let code = &mut self.path.code;
        if code.is_reached(self.suspended) {
            code.begin_cold(self.suspended);
            let top = code.fetch_top();
            code.end(Terminator::Stop(vec![top]));
        }
        if code.is_reached(self.halt) {
            code.begin(self.halt);
            code.end(Terminator::TailCall(Callee::Code(Name::Routine(Routine::Halt)), Vec::new()));
        }
        code.code.allocation += FUEL as usize;
        self.path.code.code
    }

    fn word(&mut self, atom: &Atom) -> Value {
        match atom {
            Atom::Var(var)
                if let Some((latest, word)) = self.latest
                    && latest == *var =>
            {
                word
            }
            Atom::Var(var) => self.path.code.load(Address::Slot(self.slots.of(*var))),
            Atom::Constant(constant) => self.path.code.constant(constant.clone()),
        }
    }

    fn words<'t>(&mut self, atoms: impl IntoIterator<Item = &'t Atom>) -> Vec<Value> {
        atoms.into_iter().map(|atom| self.word(atom)).collect()
    }

    fn set(&mut self, var: Var, word: Value) {
        self.path.code.store(Address::Slot(self.slots.of(var)), word);
        self.latest = Some((var, word));
    }

    /// Has the path know these variables and no others.
    fn fetch(&mut self, vars: Vec<Var>) {
        self.path.state.vars =
            vars.into_iter().map(|var| (var, Operand::Word(self.word(&var.into()), Fact::Unknown))).collect();
    }

    /// Writes a block, and those that only it leads to.
    fn write(&mut self, mut id: BlockId) {
        loop {
            let block = self.path.function().block(id);
            if !self.is_here(id) {
                return self.hand_over(id, block.parameter);
            }
            block
                .instructions
                .iter()
                .for_each(|instruction| self.instruction(instruction, block.is_repeated));
            let Some(next) = self.terminator(&block.terminator) else { return };
            if self.path.function().block(next).predecessors > 1 || self.labels.contains_key(&next) {
                let label = self.label(next);
                return self.path.code.jump(label, &[]);
            }
            id = next;
        }
    }

    fn hand_over(&mut self, block: BlockId, parameter: Option<Var>) {
        let (frame, value) =
            (self.frame(block), self.word(&parameter.map_or(Constant::SIGNAL.into(), Atom::Var)));
        let (general, top) = (Name::general(self.path.function_id(), block), self.path.code.fetch_top());
        self.path.code.end(Terminator::HandOver(general, vec![top, frame, value]));
    }

    /// For the runtime to make a frame by.
    fn descriptor(&mut self, block: BlockId) -> Value {
        self.path.code.code.allocation += (2 + self.path.function().block(block).live.len()) * WORD;
        self.path.code.literal(Literal::Frame(self.path.function_id(), block))
    }

    fn frame(&mut self, block: BlockId) -> Value {
        let descriptor = self.descriptor(block);
        self.latest = None;
        self.path.code.ask(Service::Save, &[descriptor])
    }

    fn instruction(&mut self, instruction: &ir::Instruction, is_repeated: bool) {
        let (var, word) = match *instruction {
            ir::Instruction::Frame(var, block) => (var, self.frame(block)),
            // Fast code would give up at a captured future every time, unless that is swapped for its value.
            ir::Instruction::Captured { var, ref from, index } if is_repeated => {
                let arguments = [self.word(from), self.path.code.bits(index as u64)];
                (var, self.path.code.ask(Service::Refresh, &arguments))
            }
            ir::Instruction::Captured { var, ref from, index } => {
                let from = self.word(from);
                (var, self.path.code.load_field(from, index))
            }
            ir::Instruction::Operation(var, ref operation) if !operation.is_write() => {
                self.fetch(instruction.used(self.path.function()));
                let operand = data::operation(&mut self.path, operation);
                (var, self.path.word_of(&operand))
            }
            _ => return self.allocating(instruction),
        };
        self.set(var, word);
    }

    fn allocating(&mut self, instruction: &ir::Instruction) {
        let (used, defined) = (instruction.used(self.path.function()), instruction.defined());
        self.fetch(used.into_iter().filter(|var| !defined.contains(var)).collect());
        let path = &mut self.path;
        path.code.fetch_top();
        match *instruction {
            ir::Instruction::Operation(var, ref write) => {
                let written = data::operation(path, write);
                path.state.vars.insert(var, written);
            }
            ir::Instruction::Bundle(var, ref atoms) => data::bundle(path, var, atoms),
            ir::Instruction::Closures(ref closures, ref fields) => data::closures(path, closures, fields),
            ir::Instruction::LeaveOtherwise { var, otherwise, continuation } => {
                let fields = path.words(&[otherwise.into(), continuation.into()]);
                let frame = path.code.shared_frame(Role::LeaveOtherwise, &fields);
                path.bind(var, frame, Fact::Unknown);
            }
            ir::Instruction::Frame(..) | ir::Instruction::Captured { .. } => {
                unreachable!("these allocate nothing here")
            }
        }
        path.code.put_top_back();
        for var in defined {
            let word = self.path.word(&var.into());
            self.set(var, word);
        }
    }

    /// The block to go on at, if any. Its parameter has been set.
    fn terminator(&mut self, terminator: &ir::Terminator) -> Option<BlockId> {
        let (next, response) = match *terminator {
            ir::Terminator::Jump(next, None) => return Some(next),
            ir::Terminator::Jump(next, Some(ref argument)) => return Some(self.pass_on(argument, next)),
            ir::Terminator::Start(ref call, next) => (next, self.call_site(Routine::Start, call, None)),
            ir::Terminator::Await(ref call, next) => {
                (next, self.call_site(Routine::Await, call, call.may_wait.then_some(next)))
            }
            ir::Terminator::Branch(ref test, [yes, no]) => {
                self.fetch(terminator.used());
                if let Some(holds) = data::decide(&self.path.state, test) {
                    return Some(if holds { yes } else { no });
                }
                // That is how every failed call is caught, so it is worth a branch and no more.
                if let Test::Is(ref outcome, Constant::STOPPED) = *test {
                    let (outcome, failed) = (self.path.word(outcome), self.target(yes));
                    self.path.code.forbid_equal(outcome, immediate::STOPPED, failed);
                    return Some(no);
                }
                let no = self.target(no);
                data::test(&mut self.path, test, no, &mut State::default());
                return Some(yes);
            }
            _ => {
                self.leave(terminator);
                return None;
            }
        };
        self.set(self.parameter_of(next), response);
        Some(next)
    }

    fn parameter_of(&self, block: BlockId) -> Var {
        self.path.function().block(block).parameter.expect("the block takes a value")
    }

    fn pass_on(&mut self, argument: &Atom, next: BlockId) -> BlockId {
        let parameter = self.parameter_of(next);
        if argument.var().is_none_or(|var| self.slots.of(var) != self.slots.of(parameter)) {
            let word = self.word(argument);
            self.set(parameter, word);
        }
        next
    }

    fn leave(&mut self, terminator: &ir::Terminator) {
        let (routine, arguments) = match *terminator {
            ir::Terminator::Publish { continuation, ref value } => {
                (Routine::Publish, self.words([&continuation.into(), value]))
            }
            ir::Terminator::Call { ref call, continuation } => self.apply(call, continuation),
            ir::Terminator::CallKnown(callee, ref arguments) => {
                let arguments = [vec![self.path.code.fetch_top()], self.words(arguments)].concat();
                return self
                    .path
                    .code
                    .end(Terminator::TailCall(Callee::Code(Name::Entry(callee)), arguments));
            }
            ir::Terminator::Attempt(ir::Attempt { body, ref closure, ref handler, continuation }) => {
                let [closure, handler, continuation] =
                    [closure, handler, &continuation.into()].map(|atom| self.word(atom));
                let path = &mut self.path;
                let caught = path.code.constant(Constant::NIL);
                path.code.fetch_top();
                let inside = frames::attempt(path, continuation, handler, caught);
                frames::store_halt_chain(path);
                return path.code.tail_call(Callee::Code(Name::Entry(body)), &[inside, closure]);
            }
            _ => return self.path.code.jump(self.halt, &[]),
        };
        self.path.code.end(Terminator::TailCall(Callee::Code(Name::Routine(routine)), arguments));
    }

    /// The arguments for a routine. If they are many, they are written at the allocation pointer instead.
    fn pass(&mut self, atoms: Vec<&Atom>) -> Vec<Value> {
        // A routine may make a list of them.
        self.path.code.code.allocation += 2 * (1 + atoms.len()) * WORD;
        if atoms.len() <= MAX_IN_REGISTERS {
            return self.words(atoms);
        }
        let top = self.path.code.fetch_top();
        for (index, atom) in atoms.into_iter().enumerate() {
            let word = self.word(atom);
            self.path.code.store(Address::Offset(top, (index * WORD) as i32), word);
        }
        Vec::new()
    }

    /// `resumed_at` is for a call that may leave the thread waiting.
    fn call_site(
        &mut self,
        routine: fn(Rc<CallDescription>) -> Routine,
        call: &SiteCall,
        resumed_at: Option<BlockId>,
    ) -> Value {
        let mut arguments = self.pass(call.arguments.iter().collect());
        arguments.push(self.word(&call.at));
        arguments.extend(resumed_at.map(|block| self.descriptor(block)));
        let callee = Callee::Code(Name::Routine(routine(CallDescription::of(call))));
        let outcome = self.path.code.call(callee, &arguments, &[Type::Word])[0];
        if resumed_at.is_some() {
            self.path.code.forbid_equal(outcome, immediate::SUSPENDED, self.suspended);
        }
        outcome
    }

    fn apply(&mut self, call: &Call, continuation: Var) -> (Routine, Vec<Value>) {
        let mut arguments = self.pass([&call.callee].into_iter().chain(&call.arguments).collect());
        let routine = Routine::ApplyTo(arguments.len());
        arguments.push(self.path.code.literal(Literal::CallSite(CallDescription::of_unknown(call))));
        arguments.extend(self.words([&call.at, &continuation.into()]));
        (routine, arguments)
    }
}
