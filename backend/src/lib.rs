//! The specialised IR to a native object file, and that to an executable. It decides nothing about the program:
//! each instruction has one translation.

mod assembler;
mod data;
pub mod link;
mod object;
mod start;
mod translate;

use orcc_abi::YOUNG_SPAN;
use orcc_middle::code::{Code, Program, Terminator};

use crate::object::Object;

/// The object file, with a `main` that runs the program unless it is a `library` of that name.
pub fn compile(program: Program, library: Option<&str>) -> Result<Vec<u8>, String> {
    generate(program, Object::new()?, library)?.finish()
}

/// The Cranelift IR of every function, before Cranelift optimises it.
pub fn clif(program: Program) -> Result<String, String> {
    Ok(generate(program, Object::for_listing()?, None)?.into_listing())
}

/// What Cranelift can pass in registers and on the stack. Three are not the program's own.
const MAX_PASSED: usize = 8196;

fn most_passed(code: &Code) -> usize {
    let passed = code.blocks.iter().map(|block| match &block.terminator {
        Terminator::TailCall(_, arguments) => arguments.len(),
        _ => 0,
    });
    passed.fold(code.blocks[0].parameters.len(), usize::max)
}

fn generate(mut program: Program, mut object: Object, library: Option<&str>) -> Result<Object, String> {
    let slack = program.codes.iter().map(|code| code.allocation as u64).max().unwrap_or(0);
    if slack > YOUNG_SPAN / 2 {
        return Err("one expression builds a value of more than four million parts; split it up".into());
    }
    if let Some(code) = program.codes.iter().find(|code| most_passed(code) > MAX_PASSED) {
        let name = program.title(&code.name);
        return Err(format!("`{name}` takes or passes more than 8,000 arguments; put them in a list"));
    }
    program.codes.iter().for_each(|code| object.declare(code, &program.title(&code.name)));
    object.data.lay_out_descriptors(&program, |name| object.codes[name].0);
    for code in std::mem::take(&mut program.codes) {
        translate::define(&mut object, &code);
    }
    start::define(&mut object, &program, slack, library);
    Ok(object)
}
