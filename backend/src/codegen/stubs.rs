//! The code that every program has once: the ways in and out of the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_module::{FuncId, Linkage};
use orcc_abi::{Context, Descriptor, Program, Role, field, immediate, symbol, unwinding};
use orcc_frontend::core::Constant;
use orcc_middle::ir::{FunctionId, Module, Note};

use super::assembler::{Assembler, field_offset, op};
use crate::data::Word;
use crate::object::{Effort, Object};

pub struct Stubs {
    pub await_call: FuncId,
    pub start_call: FuncId,
    pub equal: FuncId,
    pub entry: FuncId,
    pub refresh: FuncId,
    pub method: FuncId,
    pub unwind: FuncId,
    /// Defined at its first use, since it brings the methods of every built-in type into the link.
    call: Option<FuncId>,
    /// The descriptors of [`Role::SHARED`].
    shared: usize,
}

impl Stubs {
    pub fn define(object: &mut Object) -> Stubs {
        let mut import = |name, parameters| object.declare_external(name, Linkage::Import, parameters);
        let stubs = Stubs {
            await_call: import(symbol::AWAIT, 4),
            start_call: import(symbol::START, 4),
            equal: import(symbol::EQUAL, 3),
            entry: import(symbol::ENTRY, 3),
            refresh: import(symbol::REFRESH, 3),
            method: import(symbol::METHOD, 4),
            unwind: import(symbol::UNWIND, 5),
            call: None,
            shared: object.data.reserve(Role::SHARED.len() * size_of::<Descriptor>()),
        };
        let leave = define_leave(object);
        for (role, length) in Role::SHARED {
            let code = match role {
                Role::LeaveOtherwise => define_leave_otherwise(object),
                Role::Protected => define_leave_protected(object),
                _ => leave,
            };
            object.data.describe_code(stubs.descriptor(role), code, role, length as usize, 0, Note::None);
        }
        stubs
    }

    /// `(hp, call site, location, continuation)`, with the arguments at `hp`.
    pub fn call(&mut self, object: &mut Object) -> FuncId {
        *self.call.get_or_insert_with(|| define_call(object))
    }

    pub fn descriptor(&self, role: Role) -> usize {
        self.shared + role.shared_index() * size_of::<Descriptor>()
    }
}

fn define<const N: usize>(
    object: &mut Object,
    id: FuncId,
    body: impl FnOnce(&mut Assembler, &mut Object, [cranelift_codegen::ir::Value; N]),
) -> FuncId {
    let (mut asm, parameters) = Assembler::new(object, id);
    body(&mut asm, object, parameters.try_into().expect("as declared"));
    asm.finish(object, Effort::Thorough);
    id
}

/// The code of the frames that the scheduler deals with.
fn define_leave(object: &mut Object) -> FuncId {
    let id = object.declare("runtime.leave", 3);
    define(object, id, |asm, _, [hp, frame, value]| asm.leave(hp, frame, value))
}

/// The usual case: the `;` is still the top of the halt chain, and is simply popped.
fn define_leave_otherwise(object: &mut Object) -> FuncId {
    let id = object.declare("runtime.leave_otherwise", 3);
    define(object, id, |asm, _, [hp, frame, value]| {
        let (otherwise, link) =
            (asm.load(frame, field_offset(field::LEAVE_TARGET)), asm.load_context(offset_of!(Context, halt)));
        let (top, elsewhere) = (asm.frame_of_link(link), asm.block());
        let is_top = op!(asm; icmp(IntCC::Equal, top, otherwise));
        asm.continue_if(is_top, elsewhere);
        let (next, outer) = (
            asm.load(otherwise, field_offset(field::NEXT)),
            asm.load(frame, field_offset(field::LEAVE_CONTINUATION)),
        );
        asm.store_context(offset_of!(Context, halt), next);
        asm.enter(outer, &[hp, outer, value]);
        asm.switch_to(elsewhere);
        asm.leave(hp, frame, value);
    })
}

/// The usual case: the call has nothing more to do, so its frame is the top of the halt chain.
fn define_leave_protected(object: &mut Object) -> FuncId {
    let id = object.declare("runtime.leave_protected", 3);
    define(object, id, |asm, _, [hp, frame, value]| {
        let (link, elsewhere, halted) =
            (asm.load_context(offset_of!(Context, halt)), asm.block(), asm.block());
        let is_top = op!(asm; icmp(IntCC::Equal, link, frame));
        asm.continue_if(is_top, elsewhere);
        let next = asm.load(frame, field_offset(field::NEXT));
        asm.store_context(offset_of!(Context, halt), next);
        asm.add_to_context(offset_of!(Context, protected_calls), -1);
        let has_halted = asm.equals(value, immediate::STOPPED);
        asm.continue_unless(has_halted, halted);
        let caller = asm.load(frame, field_offset(field::PROTECTED_CONTINUATION));
        asm.enter(caller, &[hp, caller, value]);
        asm.switch_to(halted);
        asm.halt(hp, next);
        asm.switch_to(elsewhere);
        asm.leave(hp, frame, value);
    })
}

fn define_call(object: &mut Object) -> FuncId {
    let (id, runtime) =
        (object.declare("runtime.call", 4), object.declare_external(symbol::CALL, Linkage::Import, 5));
    define(object, id, |asm, object, [hp, info, at, continuation]| {
        let (context, suspended, stopped) = (asm.context(), asm.block(), asm.block());
        let outcome = asm.call(object, runtime, &[context, info, hp, at, continuation]);
        for (special, block) in [(immediate::SUSPENDED, suspended), (immediate::STOPPED, stopped)] {
            let is_special = asm.equals(outcome, special);
            asm.continue_unless(is_special, block);
        }
        asm.enter(continuation, &[hp, continuation, outcome]);
        asm.switch_to(suspended);
        op!(asm; return_(&[hp]));
        asm.switch_to(stopped);
        let link = asm.load_context(offset_of!(Context, halt));
        asm.halt(hp, link);
    })
}

fn define_enter(object: &mut Object) -> FuncId {
    let id = object.declare_external("orc.runtime.enter", Linkage::Local, 4);
    define(object, id, |asm, _, [context, hp, frame, value]| {
        // C expects the pinned register to be preserved, and Cranelift leaves that to us.
        let saved = asm.context();
        op!(asm; set_pinned_reg(context));
        let stack = op!(asm; get_stack_pointer(I64));
        let stack_limit = asm.add(stack, -(unwinding::STACK_BYTES as i64));
        asm.store_context(offset_of!(Context, unwinding.stack_limit), stack_limit);
        let hp = asm.enter_and_return(frame, &[hp, frame, value]);
        op!(asm; set_pinned_reg(saved));
        op!(asm; return_(&[hp]));
    })
}

/// Lays out the [`Program`], and defines the `main` that hands it to the runtime or, for a
/// library, the function that hands it to the host.
pub fn define_main(object: &mut Object, stubs: &Stubs, module: &Module, slack: i64, library: Option<&str>) {
    let enter = define_enter(object);
    let data = &mut object.data;
    let locations = module.locations.iter().map(|text| Constant::String(text.as_str().into())).collect();
    let fields = [
        (offset_of!(Program, enter), Word::Code(enter)),
        (offset_of!(Program, shared), Word::Data(stubs.shared)),
        (offset_of!(Program, main), data.constant(&Constant::Function(FunctionId::MAIN.0))),
        (offset_of!(Program, locations), data.constant(&Constant::Tuple(locations))),
        (offset_of!(Program, constructors), data.constructors()),
        (offset_of!(Program, pattern_site), data.pattern_site()),
        (offset_of!(Program, slack), Word::Bits(slack as u64)),
        (offset_of!(Program, strictness), Word::Bits(module.strictness as u64)),
    ];
    let program = data.reserve(size_of::<Program>());
    fields.into_iter().for_each(|(offset, word)| data.put(program + offset, word));

    if let Some(name) = library {
        let id = object.declare_external(&format!("{}{name}", symbol::LIBRARY_PREFIX), Linkage::Export, 0);
        define(object, id, |asm, _, []| {
            let program = asm.word(&Word::Data(program));
            op!(asm; return_(&[program]));
        });
        return;
    }
    let (id, runtime) = (
        object.declare_external("main", Linkage::Export, 2),
        object.declare_external(symbol::MAIN, Linkage::Import, 3),
    );
    define(object, id, |asm, object, [count, arguments]| {
        let program = asm.word(&Word::Data(program));
        let status = asm.call(object, runtime, &[count, arguments, program]);
        op!(asm; return_(&[status]));
    });
}
