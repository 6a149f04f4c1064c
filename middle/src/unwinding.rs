//! Writes out how code stops, and leaves the thread's next step to the scheduler.
//!
//! A returning function has to [unwind](orcc_abi::unwinding) for that. Its frames name a continuation and a halt chain
//! that its caller has yet to make, so each such field becomes a *hole*, in a list that it returns.
//!
//! ```text
//! x1 = link [b8, callers_chain, caller]         x1 = link [b8, 0, no_hole]
//! x2 = frame [b4, x1, x0]                  →    x2 = frame [b4, x1, x0]
//! leave x2, signal                              store context.unwinding.chain, x1
//!                                               jump l9(x2, signal, x1+7, x1+15)
//!                                             l9(x3, x4, x5:raw, x6:raw):
//!                                               store context.frame, x3
//!                                               store context.value, x4
//!                                               store context.unwinding.open_link, x5
//!                                               stop top, x6 as a future
//! ```
//!
//! All the ways out of one piece of code share their ending, since restoring registers takes more room than they do.

use orcc_abi::unwinding::NO_HOLE;
use orcc_abi::{WORD, field, tag};

use crate::code::*;
use crate::ir::Module;

pub fn write_out(_: &Module, program: &mut Program) {
    program.rewrite(|code| {
        let mut code = Builder::from(code);
        let endings = Endings::declare(&mut code);
        for index in 0..code.code.blocks.len() {
            if let Terminator::Leave { .. } | Terminator::Unwind { .. } = code.code.blocks[index].terminator {
                Stopping { code: &mut code, endings: &endings, last_hole: None, chain: None }.rewrite(index);
            }
        }
        endings.write(&mut code);
        code.code
    });
}

fn is_returning(code: &Builder) -> bool {
    matches!(code.code.name, Name::Returning(_))
}

/// Labels and their parameters.
struct Endings {
    /// Takes a frame and a value and, in a returning function, the open link and the last hole.
    leave: (Label, Vec<Value>),
    /// Takes only the last hole.
    stop: (Label, Vec<Value>),
}

impl Endings {
    fn declare(code: &mut Builder) -> Endings {
        let addresses = usize::from(is_returning(code));
        let leave = [vec![Type::Word; 2], vec![Type::Raw; 2 * addresses]].concat();
        Endings { leave: code.join(&leave), stop: code.join(&vec![Type::Raw; addresses]) }
    }

    fn write(self, code: &mut Builder) {
        let Endings { leave: (leave, given), stop: (stop, last_hole) } = self;
        if code.is_reached(leave) {
            code.begin_cold(leave);
            let fields = [context!(frame), context!(value), context!(unwinding.open_link)];
            fields.into_iter().zip(&given).for_each(|(field, &value)| code.store(field, value));
            code.jump(stop, given.get(fields.len()..).unwrap_or_default());
        }
        if code.is_reached(stop) {
            code.begin_cold(stop);
            let mut results = vec![code.top()];
            for last in last_hole {
                let tagged = code.binary_with(Binary::Add, last, tag::FUTURE);
                results.push(code.cast(tagged, Type::Word));
            }
            results.extend(code.code.results.contains(&Type::Double).then(|| code.double(0.0)));
            code.end(Terminator::Stop(results));
        }
    }
}

/// One block that stops. A returning function makes all its frames in such a block.
struct Stopping<'a> {
    code: &'a mut Builder,
    endings: &'a Endings,
    last_hole: Option<Value>,
    /// The part of the halt chain that the block has made, if it is to go on top of the caller's.
    chain: Option<Chain>,
}

#[derive(Clone, Copy)]
struct Chain {
    top: Value,
    bottom: Value,
}

impl Stopping<'_> {
    fn rewrite(&mut self, index: usize) {
        let (instructions, terminator) = self.code.reopen(index);
        for mut instruction in instructions {
            if let Op::Allocate { shape, words, .. } = &mut instruction.op
                && is_returning(self.code)
            {
                let frame = Value(instruction.results.start);
                self.open_holes(words);
                if *shape == Shape::Link {
                    self.chain =
                        Some(Chain { top: frame, bottom: self.chain.map_or(frame, |chain| chain.bottom) });
                }
            }
            self.code.push(instruction);
        }
        match terminator {
            Terminator::Leave { frame, value } => self.leave(frame, value),
            Terminator::Unwind { outcome, continuation } => self.unwind(outcome, continuation),
            _ => unreachable!("the block stops"),
        }
    }

    /// In a frame that is about to be allocated.
    fn open_holes(&mut self, words: &mut [Value]) {
        for (index, word) in words.iter_mut().enumerate() {
            *word = match self.code.code.literal(*word) {
                Some(Literal::CallersChain) => self.code.small(0),
                Some(Literal::Caller) => {
                    let address = self.code.compute(Type::Raw, Op::Top((index * WORD) as i32));
                    self.hole_at(address)
                }
                _ => continue,
            };
        }
    }

    /// What to store at `address`, which is to get the caller's continuation. An aligned address looks like a small integer.
    fn hole_at(&mut self, address: Value) -> Value {
        let earlier = self.last_hole.replace(address).unwrap_or_else(|| self.code.bits(NO_HOLE));
        self.code.cast(earlier, Type::Word)
    }

    fn lowest_link(&mut self) -> Option<Value> {
        self.chain.map(|chain| self.code.address(Address::field(chain.bottom, field::NEXT)))
    }

    fn leave(&mut self, mut frame: Value, value: Value) {
        if self.code.code.literal(frame) == Some(&Literal::Caller) {
            let address = self.code.address(context!(frame));
            frame = self.hole_at(address);
        }
        let mut arguments = vec![frame, value];
        if is_returning(self.code) {
            self.chain.into_iter().for_each(|chain| self.code.store(context!(unwinding.chain), chain.top));
            arguments
                .push(self.lowest_link().unwrap_or_else(|| self.code.address(context!(unwinding.chain))));
        }
        self.end(self.endings.leave.0, arguments);
    }

    fn unwind(&mut self, outcome: Value, continuation: Value) {
        let none = self.code.bits(0);
        let top = if is_returning(self.code) {
            self.chain.map_or(none, |chain| chain.top)
        } else {
            self.code.load(context!(halt))
        };
        let lowest_link = self.lowest_link().unwrap_or(none);
        self.code.call(Callee::Runtime(Service::Unwind), &[outcome, continuation, top, lowest_link], &[]);
        self.end(self.endings.stop.0, Vec::new());
    }

    fn end(&mut self, ending: Label, mut arguments: Vec<Value>) {
        if is_returning(self.code) {
            arguments.push(self.last_hole.unwrap_or_else(|| self.code.bits(NO_HOLE)));
        }
        self.code.jump(ending, &arguments);
    }
}
