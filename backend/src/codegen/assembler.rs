//! A thin layer over Cranelift's instruction builder that speaks of values, fields and frames.

use std::mem::offset_of;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I64};
use cranelift_codegen::ir::*;
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, Module};
use orcc_abi::{Context, Descriptor, Kind, WORD, field, header, immediate, tag};
use rustc_hash::FxHashMap;

use crate::data::Word;
use crate::object::{DATA_OFFSETS, Effort, Object, signature};

pub struct Assembler {
    id: FuncId,
    function: Function,
    current: Block,
    callees: FxHashMap<FuncId, FuncRef>,
}

/// The offset of a field from a pointer that is tagged as an object.
pub fn field_offset(field: usize) -> i32 {
    ((1 + field) * WORD) as i32 - tag::OBJECT as i32
}

/// Emits an instruction at the end of the current block: `op!(asm; iadd(a, b))`.
macro_rules! op {
    ($($asm:ident).+ ; $instruction:ident($($argument:expr),*)) => {
        $($asm).+.cursor().ins().$instruction($($argument),*)
    };
}
pub(super) use op;

impl Assembler {
    /// Starts the function, and returns its parameters.
    pub fn new(object: &Object, id: FuncId) -> (Assembler, Vec<Value>) {
        let signature = object.module.declarations().get_function_decl(id).signature.clone();
        let widths: Vec<_> = signature.params.iter().map(|parameter| parameter.value_type).collect();
        let mut function = Function::with_name_signature(UserFuncName::user(0, id.as_u32()), signature);
        let current = function.dfg.make_block();
        let mut asm = Assembler { id, function, current, callees: FxHashMap::default() };
        asm.switch_to(current);
        let parameters = widths.into_iter().map(|width| asm.add_parameter(current, width)).collect();
        (asm, parameters)
    }

    pub fn finish(self, object: &mut Object, effort: Effort) {
        object.define(self.id, self.function, effort);
    }

    pub fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.function).at_bottom(self.current)
    }

    pub fn block(&mut self) -> Block {
        self.function.dfg.make_block()
    }

    pub fn add_parameters(&mut self, block: Block, count: usize) -> Vec<Value> {
        (0..count).map(|_| self.add_parameter(block, I64)).collect()
    }

    pub fn add_parameter(&mut self, block: Block, width: Type) -> Value {
        self.function.dfg.append_block_param(block, width)
    }

    /// Blocks are laid out in the order that they are started.
    pub fn switch_to(&mut self, block: Block) {
        self.function.layout.append_block(block);
        self.current = block;
    }

    pub fn switch_to_cold(&mut self, block: Block) {
        self.switch_to(block);
        self.mark_cold();
    }

    pub fn is_cold(&self) -> bool {
        self.function.layout.is_cold(self.current)
    }

    pub fn mark_cold(&mut self) {
        self.function.layout.set_cold(self.current);
    }

    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<_> = arguments.iter().copied().map(BlockArg::Value).collect();
        op!(self; jump(block, &arguments));
    }

    /// Goes on in a new block if `condition` holds, and to `otherwise` if not.
    pub fn continue_if(&mut self, condition: Value, otherwise: Block) {
        let next = self.block();
        op!(self; brif(condition, next, &[], otherwise, &[]));
        self.continue_in(next);
    }

    pub fn continue_unless(&mut self, condition: Value, otherwise: Block) {
        let next = self.block();
        op!(self; brif(condition, otherwise, &[], next, &[]));
        self.continue_in(next);
    }

    /// Goes on if a flag is `wanted`. Each part of an `&&` or an `||` gets a branch, which is cheaper than combining them.
    pub fn continue_when(&mut self, flag: Value, wanted: bool, otherwise: Block) {
        // Parts can be shared, so there may be far more of them than there are instructions.
        const MAX_DEPTH: u32 = 4;
        self.branch_on_parts(flag, wanted, otherwise, MAX_DEPTH);
    }

    fn branch_on_parts(&mut self, flag: Value, wanted: bool, otherwise: Block, depth: u32) {
        let definition = self.function.dfg.value_def(flag).inst().map(|inst| self.function.dfg.insts[inst]);
        let Some(InstructionData::Binary { opcode: opcode @ (Opcode::Band | Opcode::Bor), args: [a, b] }) =
            definition.filter(|_| depth > 0)
        else {
            return if wanted {
                self.continue_if(flag, otherwise)
            } else {
                self.continue_unless(flag, otherwise)
            };
        };
        if (opcode == Opcode::Band) == wanted {
            return [a, b]
                .into_iter()
                .for_each(|part| self.branch_on_parts(part, wanted, otherwise, depth - 1));
        }
        let passed = self.block();
        self.branch_on_parts(a, !wanted, passed, depth - 1);
        self.branch_on_parts(b, wanted, otherwise, depth - 1);
        self.jump(passed, &[]);
        self.continue_in(passed);
    }

    /// What follows a cold block is cold.
    pub fn continue_in(&mut self, next: Block) {
        if self.is_cold() { self.switch_to_cold(next) } else { self.switch_to(next) }
    }

    pub fn switch(&mut self, index: Value, targets: &[Block]) {
        let calls: Vec<_> = targets.iter().map(|&block| self.function.dfg.block_call(block, &[])).collect();
        let table = self.function.create_jump_table(JumpTableData::new(calls[0], &calls));
        op!(self; br_table(index, table));
    }

    pub fn bits(&mut self, bits: u64) -> Value {
        op!(self; iconst(I64, bits as i64))
    }

    pub fn word(&mut self, word: &Word) -> Value {
        match *word {
            Word::Bits(bits) => self.bits(bits),
            Word::Data(offset) => {
                let name = UserExternalName::new(DATA_OFFSETS, offset as u32);
                let name = ExternalName::user(self.function.declare_imported_user_function(name));
                let symbol = GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
                let symbol = self.function.create_global_value(symbol);
                op!(self; symbol_value(I64, symbol))
            }
            Word::Code(_) | Word::Site(_) => unreachable!("only data refers to these"),
        }
    }

    pub fn add(&mut self, value: Value, amount: i64) -> Value {
        if amount == 0 {
            return value;
        }
        let amount = self.bits(amount as u64);
        op!(self; iadd(value, amount))
    }

    pub fn and(&mut self, value: Value, mask: u64) -> Value {
        let mask = self.bits(mask);
        op!(self; band(value, mask))
    }

    pub fn shift_left(&mut self, value: Value, places: u32) -> Value {
        let places = self.bits(places.into());
        op!(self; ishl(value, places))
    }

    /// Keeps the sign.
    pub fn shift_right(&mut self, value: Value, places: u32) -> Value {
        let places = self.bits(places.into());
        op!(self; sshr(value, places))
    }

    pub fn compare(&mut self, condition: IntCC, value: Value, bits: u64) -> Value {
        let other = self.bits(bits);
        op!(self; icmp(condition, value, other))
    }

    pub fn equals(&mut self, value: Value, bits: u64) -> Value {
        self.compare(IntCC::Equal, value, bits)
    }

    /// Whether the bits of `value` under `mask` are `tag`.
    pub fn has_tag(&mut self, value: Value, mask: u64, tag: u64) -> Value {
        let untagged = self.add(value, -(tag as i64));
        let low = self.and(untagged, mask);
        self.equals(low, 0)
    }

    pub fn load(&mut self, address: Value, offset: i32) -> Value {
        op!(self; load(I64, MemFlagsData::trusted(), address, offset))
    }

    /// A load that may be put off until it is needed, from memory that was written before this code began.
    pub fn load_lazily(&mut self, address: Value, offset: i32) -> Value {
        op!(self; load(I64, MemFlagsData::trusted().with_readonly().with_can_move(), address, offset))
    }

    pub fn load_narrow(&mut self, width: Type, address: Value, offset: i32) -> Value {
        op!(self; load(width, MemFlagsData::trusted(), address, offset))
    }

    pub fn store(&mut self, value: Value, address: Value, offset: i32) {
        op!(self; store(MemFlagsData::trusted(), value, address, offset));
    }

    /// Goes on if `word` is an object of this kind.
    pub fn require_kind(&mut self, word: Value, kind: Kind, otherwise: Block) {
        self.require_object(word, otherwise);
        let has_kind = self.has_kind(word, kind);
        self.continue_if(has_kind, otherwise);
    }

    pub fn require_object(&mut self, word: Value, otherwise: Block) {
        let is_object = self.has_tag(word, tag::MASK, tag::OBJECT);
        self.continue_if(is_object, otherwise);
    }

    pub fn require_small(&mut self, word: Value, otherwise: Block) {
        let is_small = self.has_tag(word, 1, 0);
        self.continue_if(is_small, otherwise);
    }

    /// Goes on if `word` is neither a future nor `STOPPED`.
    pub fn require_value(&mut self, word: Value, otherwise: Block) {
        let is_future = self.has_tag(word, tag::MASK, tag::FUTURE);
        self.continue_unless(is_future, otherwise);
    }

    pub fn require(&mut self, condition: IntCC, a: Value, b: Value, otherwise: Block) {
        let holds = op!(self; icmp(condition, a, b));
        self.continue_if(holds, otherwise);
    }

    pub fn has_header(&mut self, object: Value, kind: Kind, length: usize) -> Value {
        let found = self.header(object);
        self.equals(found, header::new(kind, length))
    }

    pub fn has_kind(&mut self, object: Value, kind: Kind) -> Value {
        let found = self.load_narrow(I16, object, -(tag::OBJECT as i32));
        // A comparison with a 16-bit constant stalls Intel's decoders.
        let wide = op!(self; uextend(I64, found));
        self.equals(wide, header::new(kind, 0))
    }

    /// As a small integer.
    pub fn array_length(&mut self, array: Value) -> Value {
        // A length never changes, so in a region of its own one load serves until the next call.
        let lengths = self
            .function
            .dfg
            .alias_regions
            .insert(AliasRegionData { user_id: 0, description: "lengths".into() });
        let flags = MemFlagsData::trusted().with_alias_region(Some(lengths));
        let found = op!(self; load(I64, flags, array, -(tag::OBJECT as i32)));
        // Shifting by one place less leaves the length tagged.
        let shifted = self.shift_right(found, header::LENGTH_SHIFT - 1);
        let fields = self.and(shifted, (header::MAX_LENGTH as u64) << 1);
        self.add(fields, -2 * field::ARRAY_ELEMENTS as i64)
    }

    /// The address from which the first element's offset leads to the one at `index`, a small integer.
    pub fn shifted_to_element(&mut self, array: Value, index: Value) -> Value {
        let bytes = self.shift_left(index, WORD.ilog2() - 1);
        op!(self; iadd(array, bytes))
    }

    pub fn header(&mut self, object: Value) -> Value {
        self.load(object, -(tag::OBJECT as i32))
    }

    pub fn context(&mut self) -> Value {
        op!(self; get_pinned_reg(I64))
    }

    pub fn load_context(&mut self, offset: usize) -> Value {
        let context = self.context();
        self.load(context, offset as i32)
    }

    pub fn store_context(&mut self, offset: usize, value: Value) {
        let context = self.context();
        self.store(value, context, offset as i32);
    }

    pub fn address_in_context(&mut self, offset: usize) -> Value {
        let context = self.context();
        self.add(context, offset as i64)
    }

    pub fn add_to_context(&mut self, offset: usize, amount: i64) {
        let before = self.load_context(offset);
        let after = self.add(before, amount);
        self.store_context(offset, after);
    }

    /// Goes on if `hp` is below the limit.
    pub fn check_limit(&mut self, hp: Value, otherwise: Block) {
        let limit = self.load_context(offset_of!(Context, limit));
        let has_room = op!(self; icmp(IntCC::UnsignedLessThan, hp, limit));
        self.continue_if(has_room, otherwise);
    }

    fn callee(&mut self, object: &mut Object, id: FuncId) -> FuncRef {
        *self.callees.entry(id).or_insert_with(|| {
            let callee = object.module.declare_func_in_func(id, &mut self.function);
            // The runtime is linked statically, so even its functions are a direct call away.
            self.function.dfg.ext_funcs[callee].colocated = true;
            callee
        })
    }

    pub fn call(&mut self, object: &mut Object, id: FuncId, arguments: &[Value]) -> Value {
        self.call_for_all(object, id, arguments)[0]
    }

    pub fn call_for_all(&mut self, object: &mut Object, id: FuncId, arguments: &[Value]) -> Vec<Value> {
        let callee = self.callee(object, id);
        let call = op!(self; call(callee, arguments));
        self.function.dfg.inst_results(call).to_vec()
    }

    pub fn tail_call(&mut self, object: &mut Object, id: FuncId, arguments: &[Value]) {
        let callee = self.callee(object, id);
        op!(self; return_call(callee, arguments));
    }

    fn code_of(&mut self, object: Value, parameters: usize) -> (SigRef, Value) {
        let descriptor = self.header(object);
        (
            self.function.import_signature(signature(CallConv::Tail, parameters)),
            self.load(descriptor, offset_of!(Descriptor, code) as i32),
        )
    }

    /// Tail-calls the code of a frame or a closure.
    pub fn enter(&mut self, object: Value, arguments: &[Value]) {
        let (signature, code) = self.code_of(object, arguments.len());
        op!(self; return_call_indirect(signature, code, arguments));
    }

    /// Calls the code of a frame, and comes back when it returns to the scheduler.
    pub fn enter_and_return(&mut self, frame: Value, arguments: &[Value]) -> Value {
        let (signature, code) = self.code_of(frame, arguments.len());
        let call = op!(self; call_indirect(signature, code, arguments));
        self.function.dfg.first_result(call)
    }

    /// The frame that a link of the halt chain leads to, whichever tag the runtime gave the link.
    pub fn frame_of_link(&mut self, link: Value) -> Value {
        self.and(link, !(tag::FUTURE ^ tag::OBJECT))
    }

    pub fn halt(&mut self, hp: Value, link: Value) {
        let (frame, stopped) = (self.frame_of_link(link), self.bits(immediate::STOPPED));
        self.enter(frame, &[hp, frame, stopped]);
    }

    /// Returns to the scheduler, which is to resume `frame` with `value`.
    pub fn leave(&mut self, hp: Value, frame: Value, value: Value) {
        self.store_context(offset_of!(Context, frame), frame);
        self.store_context(offset_of!(Context, value), value);
        op!(self; return_(&[hp]));
    }
}
