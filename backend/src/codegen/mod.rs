//! Closure IR to Cranelift IR.
//!
//! Each function is compiled twice. Its *general* code leaves every site call to the runtime, so it
//! handles futures, big numbers and errors, and it can be resumed at any block. Its *fast* code
//! speculates that values are bound, integers small, and other data as `guesses` has them. When a guess fails, or the allocation limit
//! is reached, fast code goes back to its last *checkpoint*, a block since which it has had no
//! effect, and resumes the general code there. General code returns to fast code at the next call
//! or continuation. So fast code has no slow paths to merge with, and knows its types exactly.
//!
//! Fast code also puts off making [`frames`], and calls some functions on the native stack ([`returning`]).

mod assembler;
mod calls;
mod control;
mod decimals;
mod doubles;
mod frames;
mod hints;
mod instructions;
mod methods;
mod numbers;
mod records;
mod returning;
mod speculation;
mod state;
mod stubs;
mod text;
mod versions;

use std::collections::BTreeMap;
use std::mem::offset_of;

use cranelift_module::FuncId;
use orcc_abi::{Descriptor, Role, YOUNG_SPAN};
use orcc_middle::guesses::Guesses;
use orcc_middle::ir::{BlockId, Function, FunctionId, Module, Note, Terminator};
use rustc_hash::FxHashMap;

use self::control::{Entry, Region};
use self::hints::Hints;
use self::stubs::Stubs;
use crate::data::Word;
use crate::object::Object;

/// General code is split into functions of this many blocks, since register allocation is not linear.
const BLOCKS_PER_CHUNK: u32 = 128;

/// What the code of one function needs to know about the program.
struct Program<'a> {
    object: &'a mut Object,
    stubs: Stubs,
    module: &'a Module,
    guesses: &'a Guesses,
    entries: Vec<FuncId>,
    /// The second entry of each function that returns.
    returning_entries: Vec<Option<FuncId>>,
    /// The most that any piece of code allocates between checks of the limit.
    slack: i64,
}

pub fn generate(module: &Module, object: &mut Object, library: Option<&str>) -> Result<(), String> {
    let entries = module
        .functions
        .iter()
        .map(|function| object.declare(&function.name, 1 + function.parameters.len()))
        .collect();
    let returning_entries =
        module.functions.iter().map(|function| returning::declare(object, function)).collect();
    object.data.functions =
        module.functions.iter().map(|_| object.data.reserve(size_of::<Descriptor>())).collect();
    let stubs = Stubs::define(object);
    let mut program =
        Program { object, stubs, module, guesses: &module.guesses, entries, returning_entries, slack: 0 };
    for (number, function) in module.functions.iter().enumerate() {
        Unit::new(&mut program, FunctionId(number as u32), function).generate();
    }
    if program.slack as u64 > YOUNG_SPAN / 2 {
        return Err("one expression builds a value of more than four million parts; split it up".into());
    }
    stubs::define_main(program.object, &program.stubs, module, program.slack, library);
    Ok(())
}

/// A block that frames are made for.
#[derive(Clone, Copy)]
struct Resumable {
    descriptor: usize,
    /// Its position among the entries of its chunk.
    number: usize,
    fast: Option<FuncId>,
}

/// The compilation of one function.
struct Unit<'a, 'p> {
    program: &'a mut Program<'p>,
    id: FunctionId,
    function: &'a Function,
    hints: Hints,
    resumable: BTreeMap<BlockId, Resumable>,
    /// Each chunk of general code, and the blocks that it can be resumed at.
    chunks: FxHashMap<u32, (FuncId, Vec<BlockId>)>,
    fast_entries_wanted: Vec<BlockId>,
}

fn chunk_of(block: BlockId) -> u32 {
    block.0 / BLOCKS_PER_CHUNK
}

impl<'a, 'p> Unit<'a, 'p> {
    fn new(program: &'a mut Program<'p>, id: FunctionId, function: &'a Function) -> Self {
        let (resumable, chunks, fast_entries_wanted) = Default::default();
        let hints = Hints::gather(id, function, program.guesses);
        Unit { program, id, function, hints, resumable, chunks, fast_entries_wanted }
    }

    fn resumable(&mut self, block: BlockId) -> Resumable {
        if let Some(&known) = self.resumable.get(&block) {
            return known;
        }
        let object = &mut *self.program.object;
        let declare = || (object.declare(&format!("{}.general", self.function.name), 3), Vec::new());
        let (_, entries) = self.chunks.entry(chunk_of(block)).or_insert_with(declare);
        entries.push(block);
        let new = Resumable {
            descriptor: object.data.reserve(size_of::<Descriptor>()),
            number: entries.len() - 1,
            fast: None,
        };
        *self.resumable.entry(block).or_insert(new)
    }

    fn general_code(&mut self, block: BlockId) -> FuncId {
        self.resumable(block);
        self.chunks[&chunk_of(block)].0
    }

    /// Has frames for `block` resume fast code.
    fn fast_code(&mut self, block: BlockId) -> FuncId {
        let resumable = self.resumable(block);
        resumable.fast.unwrap_or_else(|| {
            let fast = self.program.object.declare(&format!("{}.resume", self.function.name), 3);
            self.resumable.insert(block, Resumable { fast: Some(fast), ..resumable });
            self.fast_entries_wanted.push(block);
            fast
        })
    }

    fn generate(mut self) {
        let function = self.function;
        for (id, block) in function.reachable_blocks() {
            // Fast code asks for the others, if it makes their frames.
            for next in
                block.continuations().filter(|&next| !block.is_repeated && function.block(next).is_repeated)
            {
                self.fast_code(next);
            }
            let may_wait = matches!(&block.terminator, Terminator::Await(call, _) if call.may_wait);
            let entered = block
                .terminator
                .successors()
                .iter()
                .copied()
                .filter(|&next| may_wait || chunk_of(next) != chunk_of(id));
            entered.chain(block.continuations()).for_each(|next| _ = self.resumable(next));
        }
        let entry = self.program.entries[self.id.index()];
        Region::compile(&mut self, entry, Entry::Call);
        if let Some(code) = self.program.returning_entries[self.id.index()] {
            Region::compile(&mut self, code, Entry::Returning);
        }
        while let Some(block) = self.fast_entries_wanted.pop() {
            let code = self.fast_code(block);
            Region::compile(&mut self, code, Entry::Resume(block));
        }
        let mut chunks: Vec<_> = self.chunks.values().cloned().collect();
        chunks.sort();
        for (code, entries) in chunks {
            Region::compile(&mut self, code, Entry::General(&entries));
        }
        self.describe(entry);
    }

    fn describe(self, entry: FuncId) {
        let (data, function) = (&mut self.program.object.data, self.function);
        for (&id, resumable) in &self.resumable {
            let (block, code) = (function.block(id), resumable.fast.unwrap_or(self.chunks[&chunk_of(id)].0));
            let length = usize::from(block.role.is_on_halt_chain()) + block.live.len();
            data.describe_code(resumable.descriptor, code, block.role, length, resumable.number, block.note);
        }
        let (descriptor, name) = (data.functions[self.id.index()], data.string(&function.name));
        data.describe_code(
            descriptor,
            entry,
            Role::Function,
            function.captured,
            function.arity(),
            Note::None,
        );
        data.put(
            descriptor + offset_of!(Descriptor, entry),
            Word::Data(self.resumable[&BlockId::ENTRY].descriptor),
        );
        data.put(descriptor + offset_of!(Descriptor, name), name);
    }
}
