//! Gives each allocation its address. The pointer is a base and an offset that is known when compiling, so a run of
//! allocations advances it once, where it is passed on.
//!
//! ```text
//! l1(x1):                               l1(x1, x2:top):
//!   x3 = cell [x1, []]                    x3 = cell [x1, []] at x2+0
//!   x4 = cell [x1, x3]             →      x4 = cell [x1, x3] at x2+16
//!   burn                                  x5:top = x2+32
//!   jump l1(x4)                           jump l1(x4, x5)
//! ```
//!
//! An exit starts from its checkpoint's pointer, and so takes back whatever has been allocated since.

use orcc_abi::{FUEL, WORD};

use crate::code::*;
use crate::ir::Module;

/// A base and an offset.
type Pointer = (Value, i32);

pub fn place(_: &Module, program: &mut Program) {
    program.rewrite(|code| {
        let mut is_join = vec![false; code.label_count()];
        code.blocks.iter().for_each(|block| is_join[block.label.0 as usize] = block.is_join);
        let mut placer = Placer {
            arrivals: vec![None; code.label_count()],
            is_join,
            code: Builder::from(code),
            top: None,
        };
        (0..placer.code.code.blocks.len()).for_each(|index| placer.block(index));
        placer.code.code
    });
}

struct Placer {
    code: Builder,
    /// These are by label.
    is_join: Vec<bool>,
    arrivals: Vec<Option<Pointer>>,
    /// General code has none until it fetches one.
    top: Option<Pointer>,
}

impl Placer {
    fn top(&self) -> Pointer {
        self.top.expect("the pointer is fetched before it is used")
    }

    /// Each new value of that type is the pointer from then on.
    fn adopt(&mut self, mut values: impl Iterator<Item = Value>) {
        self.top = values
            .find(|&value| self.code.code.type_of(value) == Type::Top)
            .map(|base| (base, 0))
            .or(self.top);
    }

    /// The branches to a block that is no join have the same base, and those that have allocated less leave a gap.
    fn arrive(&mut self, label: Label) {
        let arrival = &mut self.arrivals[label.0 as usize];
        *arrival = [*arrival, self.top].into_iter().flatten().max_by_key(|&(_, offset)| offset);
    }

    fn block(&mut self, index: usize) {
        let base = self.code.code.blocks[index].is_join.then(|| self.code.fresh(Type::Top));
        let block = &mut self.code.code.blocks[index];
        block.parameters.extend(base);
        let parameters = block.parameters.clone();
        self.top = self.arrivals[block.label.0 as usize];
        self.adopt(parameters.into_iter());
        let (instructions, mut terminator) = self.code.reopen(index);
        instructions.into_iter().for_each(|instruction| self.instruction(instruction));
        match &mut terminator {
            Terminator::Jump(label, arguments) if self.is_join[label.0 as usize] => {
                let (base, offset) = self.top();
                arguments.push(self.code.compute(Type::Top, Op::Address(Address::Offset(base, offset))));
            }
            Terminator::Jump(label, _) => self.arrive(*label),
            _ => {}
        }
        self.code.end(terminator);
    }

    fn instruction(&mut self, mut instruction: Instruction) {
        if let Some(Else::Label(label)) = instruction.op.otherwise() {
            self.arrive(label);
        }
        match &mut instruction.op {
            Op::Checkpoint(id) => {
                self.code.code.label_of(Else::Exit(*id)).into_iter().for_each(|exit| self.arrive(exit))
            }
            Op::Top(ahead) => {
                instruction.op = Op::Address(Address::Offset(self.top().0, self.top().1 + *ahead))
            }
            Op::Burn => {
                self.code.code.allocation += FUEL as usize;
                return self.top = Some((self.top().0, self.top().1.max(FUEL as i32)));
            }
            Op::Allocate { shape, words, at } => {
                let ((base, offset), size) = (*at.insert(self.top()), words.len() * WORD);
                self.code.code.allocation += size;
                self.top = Some((base, offset + if *shape == Shape::Arguments { 0 } else { size as i32 }));
            }
            _ => self.adopt(instruction.results()),
        }
        self.code.push(instruction);
    }
}
