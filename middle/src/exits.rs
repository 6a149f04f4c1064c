//! Writes out what fast code does when it gives up: it boxes what it held in registers at the checkpoint, makes
//! the frames that it had deferred, and goes on in general code.
//!
//! ```text
//! checkpoint c0 at b4 [k: x1, f: frame b8, y: x2]        checkpoint c0 at b4 exits by l9
//! guard x3 is Small else c0                         →    …
//!                                                      l9() cold:
//!                                                        x7 = box [Double/1, x2]
//!                                                        x8 = frame [b8, x1]
//!                                                        x9 = frame [b4, x8, x7]
//!                                                        hand over to f.general(top, x9, signal)
//! ```
//!
//! A checkpoint that no guard returns to is dropped, and so is a block that nothing leads to.

use rustc_hash::FxHashSet;

use crate::code::{Block, Builder, Code, Else, Exit, Name, Op, Program, Terminator};
use crate::emit::Path;
use crate::emit::frames::{self, Frequency};
use crate::ir::Module;

pub fn write_out(module: &Module, program: &mut Program) {
    program.rewrite(|mut code| {
        drop_unreachable_blocks(&mut code);
        with_exits(module, code)
    });
}

fn drop_unreachable_blocks(code: &mut Code) {
    let mut blocks = vec![None; code.label_count()];
    code.blocks.iter().for_each(|block| blocks[block.label.0 as usize] = Some(block));
    let mut pending = vec![code.blocks[0].label];
    while let Some(label) = pending.pop() {
        let targets = blocks[label.0 as usize].take().into_iter().flat_map(Block::targets);
        pending.extend(targets.filter_map(|target| code.label_of(target)));
    }
    let unreached: FxHashSet<_> = blocks.into_iter().flatten().map(|block| block.label.0).collect();
    code.blocks.retain(|block| !unreached.contains(&block.label.0));
}

fn with_exits(module: &Module, mut code: Code) -> Code {
    let mut is_used = vec![false; code.checkpoints.len()];
    for target in code.blocks.iter().flat_map(Block::targets) {
        if let Else::Exit(checkpoint) = target {
            is_used[checkpoint.0 as usize] = true;
        }
    }
    for block in &mut code.blocks {
        block.instructions.retain(|each| !matches!(each.op, Op::Checkpoint(id) if !is_used[id.0 as usize]));
    }
    let mut path = Path::new(Builder::from(code), module);
    for (index, is_used) in is_used.into_iter().enumerate() {
        let exit = if is_used { Exit::At(path.code.label()) } else { Exit::Never };
        let checkpoint = &mut path.code.code.checkpoints[index];
        let (block, unwritten) = (checkpoint.block, std::mem::replace(&mut checkpoint.exit, exit));
        let Exit::At(label) = checkpoint.exit else { continue };
        path.code.begin_cold(label);
        match unwritten {
            Exit::From(state) => {
                path.state = state;
                frames::hand_over(&mut path, block, Frequency::Seldom);
            }
            Exit::PassingOn([frame, value]) => {
                let (general, top) = (Name::general(path.function_id(), block), path.code.top());
                path.code.end(Terminator::HandOver(general, vec![top, frame, value]));
            }
            Exit::At(_) | Exit::Never => unreachable!("this pass runs once"),
        }
    }
    path.code.code
}
