//! Closure IR to a native object file, and that to an executable.

mod codegen;
mod data;
pub mod link;
mod object;

use orcc_middle::ir::Module;

/// The object file, with a `main` that runs the program unless it is a `library` of that name.
pub fn compile(module: &Module, library: Option<&str>) -> Result<Vec<u8>, String> {
    let mut object = object::Object::new()?;
    codegen::generate(module, &mut object, library)?;
    object.finish()
}

/// The Cranelift IR of every function, before Cranelift optimises it.
pub fn clif(module: &Module) -> Result<String, String> {
    let mut object = object::Object::for_listing()?;
    codegen::generate(module, &mut object, None)?;
    Ok(object.into_listing())
}
