//! The object file being written: its symbols, and the parallel compilation of its functions.

use std::sync::Mutex;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, AbiParam, Function, Signature, types};
use cranelift_codegen::isa::{self, CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_module::{
    DataId, FuncId, Linkage, Module, ModuleReloc, ModuleRelocTarget, default_libcall_names,
};
use cranelift_object::object::write::Relocation;
use cranelift_object::object::{RelocationEncoding, RelocationFlags, RelocationKind};
use cranelift_object::{ObjectBuilder, ObjectModule};
use orcc_middle::code::{Code, Name, Type};
use rustc_hash::FxHashMap;

use crate::data::Data;

/// Functions are compiled once this many instructions are waiting, which bounds the memory in use.
const BATCH_INSTRUCTIONS: usize = 200_000;
/// Fewer instructions than this are not worth a thread.
const INSTRUCTIONS_PER_THREAD: usize = 1000;
/// A cache line, so that the speed of a loop does not depend on the size of what is linked before it.
const HOT_ALIGNMENT: u64 = 64;
/// A namespace of external names that stand for offsets into the static data. Cranelift would add
/// an offset to a symbol with a second instruction; this way it goes into the relocation.
pub const DATA_OFFSETS: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Quick,
    Thorough,
}

pub struct Object {
    pub module: ObjectModule,
    pub data: Data,
    pub codes: FxHashMap<Name, (FuncId, Effort)>,
    /// The one symbol that all static data is under.
    data_symbol: DataId,
    /// For each [`Effort`].
    targets: [OwnedTargetIsa; 2],
    waiting: Vec<(FuncId, Function, Effort)>,
    waiting_instructions: usize,
    name_counts: FxHashMap<String, usize>,
    /// If present, functions are printed here rather than compiled.
    listing: Option<String>,
}

/// The baseline processor of this architecture, so that binaries can be moved.
fn target(opt_level: &str) -> Result<OwnedTargetIsa, String> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", opt_level),
        // Every symbol is near, so code is position-independent without going through a table.
        ("is_pic", "false"),
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("unwind_info", "false"),
        ("enable_verifier", "false"),
    ] {
        flags.set(name, value).map_err(|error| error.to_string())?;
    }
    let builder = isa::lookup(target_lexicon::HOST).map_err(|error| error.to_string())?;
    builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
}

/// Of words alone.
pub fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let word = AbiParam::new(types::I64);
    Signature { params: vec![word; parameters], returns: vec![word; results], call_conv: convention }
}

pub fn width_of(of: Type) -> ir::Type {
    match of {
        Type::Double => types::F64,
        Type::Flag => types::I8,
        Type::Word | Type::Raw | Type::Character | Type::Top => types::I64,
    }
}

impl Object {
    pub fn new() -> Result<Object, String> {
        let targets = [target("none")?, target("speed")?];
        let builder = ObjectBuilder::new(targets[1].clone(), "orc", default_libcall_names());
        let mut module = ObjectModule::new(builder.map_err(|error| error.to_string())?);
        let data_symbol = module
            .declare_data("orc.data", Linkage::Local, true, false)
            .map_err(|error| error.to_string())?;
        let (data, codes, waiting, name_counts) = Default::default();
        Ok(Object {
            module,
            data,
            codes,
            data_symbol,
            targets,
            waiting,
            waiting_instructions: 0,
            name_counts,
            listing: None,
        })
    }

    /// One that lists its functions instead of compiling them.
    pub fn for_listing() -> Result<Object, String> {
        Ok(Object { listing: Some(String::new()), ..Object::new()? })
    }

    /// Under a name that `perf` and `gdb` will show.
    pub fn declare(&mut self, code: &Code, title: &str) {
        let register = |of: Type| AbiParam::new(width_of(of));
        let signature = Signature {
            params: code.blocks[0].parameters.iter().map(|&each| register(code.type_of(each))).collect(),
            returns: code.results.iter().copied().map(register).collect(),
            call_conv: CallConv::Tail,
        };
        let count = self.name_counts.entry(title.into()).and_modify(|count| *count += 1).or_insert(1);
        let name = if *count == 1 { format!("orc.{title}") } else { format!("orc.{title}#{count}") };
        let id = self.module.declare_function(&name, Linkage::Local, &signature).expect("the name is new");
        self.codes
            .insert(code.name.clone(), (id, if code.is_hot { Effort::Thorough } else { Effort::Quick }));
    }

    /// A function in the C convention.
    pub fn declare_external(
        &mut self,
        name: &str,
        linkage: Linkage,
        parameters: usize,
        results: usize,
    ) -> FuncId {
        let signature = signature(self.targets[0].default_call_conv(), parameters, results);
        self.module.declare_function(name, linkage, &signature).expect("a name has one signature")
    }

    pub fn define(&mut self, id: FuncId, function: Function, effort: Effort) {
        if let Some(listing) = &mut self.listing {
            let name = self.module.declarations().get_function_decl(id).linkage_name(id);
            return listing.push_str(&format!("; {name}\n{function}\n"));
        }
        self.waiting_instructions += function.dfg.num_insts();
        self.waiting.push((id, function, effort));
        if self.waiting_instructions > BATCH_INSTRUCTIONS {
            self.compile_waiting();
        }
    }

    fn compile_waiting(&mut self) {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let helpers =
            (std::mem::take(&mut self.waiting_instructions) / INSTRUCTIONS_PER_THREAD).min(cores - 1);
        let (queue, targets) = (Mutex::new(std::mem::take(&mut self.waiting)), &self.targets);
        let work = || {
            let mut context = cranelift_codegen::Context::new();
            let next = || queue.lock().expect("no thread panics holding it").pop();
            let compile = |(id, function, effort): (FuncId, Function, Effort)| {
                // Once is enough to find our mistakes; Cranelift would do it after each of its own passes.
                if cfg!(debug_assertions)
                    && let Err(errors) =
                        cranelift_codegen::verify_function(&function, &*targets[effort as usize])
                {
                    panic!("generated code does not verify: {errors}\n{function}");
                }
                context.clear();
                context.func = function;
                if let Err(error) = context.compile(&*targets[effort as usize], &mut ControlPlane::default())
                {
                    panic!("Cranelift refused generated code: {:?}\n{}", error.inner, error.func);
                }
                let code = context.compiled_code().expect("it was just compiled");
                let relocation = |each| ModuleReloc::from_mach_reloc(each, &context.func, id);
                (
                    id,
                    if effort == Effort::Thorough { HOT_ALIGNMENT } else { code.buffer.alignment.into() },
                    code.code_buffer().to_vec(),
                    code.buffer.relocs().iter().map(relocation).collect::<Vec<_>>(),
                )
            };
            std::iter::from_fn(next).map(compile).collect::<Vec<_>>()
        };
        let mut compiled = std::thread::scope(|scope| {
            let helpers: Vec<_> = (0..helpers).map(|_| scope.spawn(work)).collect();
            let own = work();
            let joined = helpers
                .into_iter()
                .flat_map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            joined.chain(own).collect::<Vec<_>>()
        });
        // The same source always gives the same bytes.
        compiled.sort_by_key(|function| function.0);
        for (id, alignment, code, mut relocations) in compiled {
            for relocation in &mut relocations {
                if let ModuleRelocTarget::User { namespace: DATA_OFFSETS, index } = relocation.name {
                    (relocation.name, relocation.addend) =
                        (self.data_symbol.into(), relocation.addend + i64::from(index));
                }
            }
            self.module
                .define_function_bytes(id, alignment, &code, &relocations)
                .expect("each function is defined once");
        }
    }

    pub fn into_listing(self) -> String {
        self.listing.unwrap_or_default()
    }

    pub fn finish(mut self) -> Result<Vec<u8>, String> {
        self.compile_waiting();
        let distances = std::mem::take(&mut self.data.distances);
        let description = self.data.describe(&mut self.module, self.data_symbol);
        self.module.define_data(self.data_symbol, &description).map_err(|error| error.to_string())?;
        let mut product = self.module.finish();
        // Cranelift's data can hold only whole addresses.
        let data = product.object.symbol(product.data_symbol(self.data_symbol));
        let (section, start) = (data.section.id().expect("it has been defined"), data.value);
        let flags = RelocationFlags::Generic {
            kind: RelocationKind::Relative,
            encoding: RelocationEncoding::Generic,
            size: 32,
        };
        for (offset, code) in distances {
            let relocation = Relocation {
                offset: start + offset as u64,
                symbol: product.function_symbol(code),
                addend: 0,
                flags,
            };
            product.object.add_relocation(section, relocation).map_err(|error| error.to_string())?;
        }
        product.emit().map_err(|error| error.to_string())
    }
}
