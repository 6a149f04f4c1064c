//! A thin layer over Cranelift's instruction builder that speaks of tags, headers and the context.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::*;
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, Module};
use orcc_abi::tag;
use rustc_hash::FxHashMap;

use crate::data::Word;
use crate::object::{DATA_OFFSETS, Object, signature};

pub struct Assembler {
    pub function: Function,
    current: Block,
    callees: FxHashMap<FuncId, FuncRef>,
    addresses: FxHashMap<usize, GlobalValue>,
}

/// Emits an instruction at the end of the current block: `op!(asm; iadd(a, b))`.
macro_rules! op {
    ($($asm:ident).+ ; $instruction:ident($($argument:expr),*)) => {
        $($asm).+.cursor().ins().$instruction($($argument),*)
    };
}
pub(crate) use op;

impl Assembler {
    /// Starts the function, and returns its parameters.
    pub fn new(object: &Object, id: FuncId) -> (Assembler, Vec<Value>) {
        let signature = object.module.declarations().get_function_decl(id).signature.clone();
        let widths: Vec<_> = signature.params.iter().map(|parameter| parameter.value_type).collect();
        let mut function = Function::with_name_signature(UserFuncName::user(0, id.as_u32()), signature);
        let current = function.dfg.make_block();
        let mut asm =
            Assembler { function, current, callees: FxHashMap::default(), addresses: FxHashMap::default() };
        asm.begin(current, false);
        let parameters = widths.into_iter().map(|width| asm.add_parameter(current, width)).collect();
        (asm, parameters)
    }

    pub fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.function).at_bottom(self.current)
    }

    pub fn block(&mut self) -> Block {
        self.function.dfg.make_block()
    }

    pub fn add_parameter(&mut self, block: Block, width: Type) -> Value {
        self.function.dfg.append_block_param(block, width)
    }

    pub fn begin(&mut self, block: Block, is_cold: bool) {
        self.function.layout.append_block(block);
        self.current = block;
        if is_cold {
            self.function.layout.set_cold(block);
        }
    }

    /// What follows a cold block is cold.
    pub fn continue_in(&mut self, next: Block) {
        self.begin(next, self.function.layout.is_cold(self.current));
    }

    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<_> = arguments.iter().copied().map(BlockArg::Value).collect();
        op!(self; jump(block, &arguments));
    }

    /// Goes on in a new block if `flag` is `wanted`.
    pub fn continue_when(&mut self, flag: Value, wanted: bool, otherwise: Block) {
        let next = self.block();
        let (if_set, if_clear) = if wanted { (next, otherwise) } else { (otherwise, next) };
        op!(self; brif(flag, if_set, &[], if_clear, &[]));
        self.continue_in(next);
    }

    pub fn switch(&mut self, index: Value, targets: &[Block]) {
        if let [only] = targets {
            return self.jump(*only, &[]);
        }
        let calls: Vec<_> = targets.iter().map(|&block| self.function.dfg.block_call(block, &[])).collect();
        let (table, index) = (
            self.function.create_jump_table(JumpTableData::new(calls[0], &calls)),
            op!(self; ireduce(I32, index)),
        );
        op!(self; br_table(index, table));
    }

    pub fn bits(&mut self, bits: u64) -> Value {
        op!(self; iconst(I64, bits as i64))
    }

    pub fn word(&mut self, word: &Word) -> Value {
        match *word {
            Word::Bits(bits) => self.bits(bits),
            Word::Data(offset) => {
                let symbol = *self.addresses.entry(offset).or_insert_with(|| {
                    let name = UserExternalName::new(DATA_OFFSETS, offset as u32);
                    let name = ExternalName::user(self.function.declare_imported_user_function(name));
                    self.function.create_global_value(GlobalValueData::Symbol {
                        name,
                        offset: 0.into(),
                        colocated: true,
                        tls: false,
                    })
                });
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

    pub fn equals(&mut self, value: Value, bits: u64) -> Value {
        let other = self.bits(bits);
        op!(self; icmp(IntCC::Equal, value, other))
    }

    /// Whether the bits of `value` under `mask` are `tag`.
    pub fn has_tag(&mut self, value: Value, mask: u64, tag: u64) -> Value {
        let untagged = self.add(value, -(tag as i64));
        let low = self.and(untagged, mask);
        self.equals(low, 0)
    }

    pub fn load(&mut self, width: Type, address: Value, offset: i32) -> Value {
        op!(self; load(width, MemFlagsData::trusted(), address, offset))
    }

    pub fn store(&mut self, value: Value, address: Value, offset: i32) {
        op!(self; store(MemFlagsData::trusted(), value, address, offset));
    }

    pub fn header(&mut self, object: Value) -> Value {
        self.load(I64, object, -(tag::OBJECT as i32))
    }

    pub fn context(&mut self) -> Value {
        op!(self; get_pinned_reg(I64))
    }

    pub fn load_context(&mut self, offset: usize) -> Value {
        let context = self.context();
        self.load(I64, context, offset as i32)
    }

    pub fn callee(&mut self, object: &mut Object, id: FuncId) -> FuncRef {
        *self.callees.entry(id).or_insert_with(|| {
            let callee = object.module.declare_func_in_func(id, &mut self.function);
            // The runtime is linked statically, so even its functions are a direct call away.
            self.function.dfg.ext_funcs[callee].colocated = true;
            callee
        })
    }

    pub fn call(&mut self, object: &mut Object, id: FuncId, arguments: &[Value]) -> Vec<Value> {
        let callee = self.callee(object, id);
        let call = op!(self; call(callee, arguments));
        self.function.dfg.inst_results(call).to_vec()
    }

    /// Of a frame or a closure.
    pub fn code_of(&mut self, object: Value, parameters: usize) -> (SigRef, Value) {
        let descriptor = self.header(object);
        let distance = self.load(I32, descriptor, std::mem::offset_of!(orcc_abi::Descriptor, code) as i32);
        let distance = op!(self; sextend(I64, distance));
        (
            self.function.import_signature(signature(CallConv::Tail, parameters, 1)),
            op!(self; iadd(descriptor, distance)),
        )
    }
}
