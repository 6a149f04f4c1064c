//! The ways into a program from C.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::{FuncId, Linkage};
use orcc_abi::{Context, Program, symbol, unwinding};
use orcc_frontend::core::Constant;
use orcc_middle::code;
use orcc_middle::ir::FunctionId;

use crate::assembler::{Assembler, op};
use crate::data::Word;
use crate::object::{Effort, Object};

/// Defines a function in C's convention. `body` gives its result.
fn define_external<const N: usize>(
    object: &mut Object,
    name: &str,
    linkage: Linkage,
    body: impl FnOnce(&mut Assembler, &mut Object, [Value; N]) -> Value,
) -> FuncId {
    let id = object.declare_external(name, linkage, N, 1);
    let (mut asm, parameters) = Assembler::new(object, id);
    let result = body(&mut asm, object, parameters.try_into().expect("as declared"));
    op!(asm; return_(&[result]));
    object.define(id, asm.function, Effort::Thorough);
    id
}

fn enter(asm: &mut Assembler, _: &mut Object, [context, top, frame, value]: [Value; 4]) -> Value {
    // C expects the pinned register to be preserved, and Cranelift leaves that to us.
    let saved = asm.context();
    op!(asm; set_pinned_reg(context));
    let stack = op!(asm; get_stack_pointer(I64));
    let stack_limit = asm.add(stack, -(unwinding::STACK_BYTES as i64));
    asm.store(stack_limit, context, offset_of!(Context, unwinding.stack_limit) as i32);
    let (signature, code) = asm.code_of(frame, 3);
    let call = op!(asm; call_indirect(signature, code, &[top, frame, value]));
    op!(asm; set_pinned_reg(saved));
    asm.function.dfg.first_result(call)
}

/// Lays out the [`Program`], and defines the `main` that hands it to the runtime or, for a
/// library, the function that hands it to the host.
pub fn define(object: &mut Object, source: &code::Program, slack: u64, library: Option<&str>) {
    let enter = define_external(object, "orc.runtime.enter", Linkage::Local, enter);
    let data = &mut object.data;
    let files = source.locations.files.iter().map(|path| Constant::String(path.as_str().into())).collect();
    let fields = [
        (offset_of!(Program, enter), Word::Code(enter)),
        (offset_of!(Program, shared), Word::Data(data.shared)),
        (offset_of!(Program, main), data.constant(&Constant::Function(FunctionId::MAIN.0))),
        (offset_of!(Program, files), data.constant(&Constant::Tuple(files))),
        (offset_of!(Program, positions), data.positions(&source.locations.positions)),
        (offset_of!(Program, position_count), Word::Bits(source.locations.positions.len() as u64)),
        (offset_of!(Program, constructors), data.constructors()),
        (offset_of!(Program, pattern_site), data.pattern_site()),
        (offset_of!(Program, slack), Word::Bits(slack)),
        (offset_of!(Program, strictness), Word::Bits(source.strictness as u64)),
    ];
    let program = data.reserve(size_of::<Program>());
    fields.into_iter().for_each(|(offset, word)| data.put(program + offset, word));
    data.put_bytes(program + offset_of!(Program, has_flags), &[source.has_flags.into()]);

    match library {
        Some(name) => define_external(
            object,
            &format!("{}{name}", symbol::LIBRARY_PREFIX),
            Linkage::Export,
            |asm, _, []| asm.word(&Word::Data(program)),
        ),
        None => define_external(object, "main", Linkage::Export, |asm, object, [count, arguments]| {
            let (runtime, program) = (
                object.declare_external(symbol::MAIN, Linkage::Import, 3, 1),
                asm.word(&Word::Data(program)),
            );
            asm.call(object, runtime, &[count, arguments, program])[0]
        }),
    };
}
