//! The invariants of the specialised IR. Debug builds check them after every pass.
//!
//! - Nothing has an effect between a checkpoint and a guard that returns to it, or the effect would happen twice.
//! - The limit is tested before every allocation, on every path, and in every loop. A returning call may use up all the
//!   room, so it must be tested again after one. Only a block that ends by stopping may write its frames regardless.
//! - The collector is shown only words, and nothing raw is used after a safe point, where objects may have moved.

use rustc_hash::FxHashSet;

use super::ops::*;
use super::program::{Block, Code, Program};

type Verdict = Result<(), String>;

pub fn verify(program: &Program) -> Verdict {
    program.codes.iter().try_for_each(|code| {
        verify_code(code).map_err(|complaint| format!("{complaint} in {}", program.listing(code, |_| true)))
    })
}

/// What is true on every path to some point.
#[derive(Clone, PartialEq)]
struct Known {
    /// The last one, if there has been no effect since.
    checkpoint: Option<CheckpointId>,
    has_room: bool,
    /// Those that have been defined since the last safe point.
    raw: FxHashSet<Value>,
}

impl Known {
    fn meet(&self, other: &Known) -> Known {
        Known {
            checkpoint: self.checkpoint.filter(|_| self.checkpoint == other.checkpoint),
            has_room: self.has_room && other.has_room,
            raw: &self.raw & &other.raw,
        }
    }
}

struct Check<'a> {
    code: &'a Code,
    /// By label.
    blocks: Vec<Option<&'a Block>>,
    at_entry: Vec<Option<Known>>,
    unchecked: Vec<Label>,
}

pub(super) fn verify_code(code: &Code) -> Verdict {
    let count = code.label_count();
    let mut check =
        Check { code, blocks: vec![None; count], at_entry: vec![None; count], unchecked: Vec::new() };
    code.blocks.iter().for_each(|block| check.blocks[block.label.0 as usize] = Some(block));
    // What a routine allocates, its callers have allowed for.
    let has_room = matches!(code.name, Name::Routine(_));
    check
        .go(code.blocks[0].label.into(), &Known { checkpoint: None, has_room, raw: FxHashSet::default() })?;
    while let Some(label) = check.unchecked.pop() {
        check.block(label).map_err(|complaint| format!("{label} {complaint}"))?;
    }
    check.loops()
}

fn ensure(holds: bool, complaint: &str) -> Verdict {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

fn tests_limit(instruction: &Instruction) -> bool {
    matches!(instruction.op, Op::Guard { condition: Condition::Room(_), .. })
}

impl<'a> Check<'a> {
    fn block_at(&self, label: Label) -> Result<&'a Block, String> {
        self.blocks[label.0 as usize].ok_or_else(|| format!("leads to {label}, which has no block,"))
    }

    fn go(&mut self, target: Else, known: &Known) -> Verdict {
        if let Else::Exit(checkpoint) = target {
            ensure(known.checkpoint == Some(checkpoint), "returns to a checkpoint after an effect")?;
        }
        let Some(label) = self.code.label_of(target) else { return Ok(()) };
        // A join is passed all that it uses.
        let is_join = self.block_at(label)?.is_join;
        let known = &if is_join { Known { raw: FxHashSet::default(), ..*known } } else { known.clone() };
        let earlier = &mut self.at_entry[label.0 as usize];
        let met = earlier.as_ref().map_or_else(|| known.clone(), |earlier| earlier.meet(known));
        if earlier.replace(met.clone()) != Some(met) {
            self.unchecked.push(label);
        }
        Ok(())
    }

    fn block(&mut self, label: Label) -> Verdict {
        let block = self.block_at(label)?;
        let mut known = self.at_entry[label.0 as usize].clone().expect("it was reached");
        let stops = self.stops(block);
        let code = self.code;
        let is_raw = |value: &Value| code.type_of(*value) == Type::Raw && code.literal(*value).is_none();
        let check_uses = |used: Vec<Value>, known: &Known| {
            let is_stale = |value: &Value| is_raw(value) && !known.raw.contains(value);
            ensure(!used.iter().any(is_stale), "uses a raw word from before a safe point")
        };
        known.raw.extend(block.parameters.iter().copied().filter(is_raw));
        for instruction in &block.instructions {
            let op = &instruction.op;
            check_uses(op.used(), &known)?;
            self.all_words(self.shown_by(op))?;
            let gives_top = || instruction.results().any(|result| code.type_of(result) == Type::Top);
            if tests_limit(instruction) || matches!(op, Op::Call { .. }) && gives_top() {
                known.has_room = false;
                known.raw.clear();
            }
            op.otherwise().into_iter().try_for_each(|target| self.go(target, &known))?;
            match op {
                Op::Checkpoint(id) => known.checkpoint = Some(*id),
                Op::Allocate { .. } | Op::Call { callee: Callee::Runtime(Service::Save), .. } => {
                    ensure(known.has_room || stops, "allocates without a test of the limit")?
                }
                _ => known.has_room |= tests_limit(instruction),
            }
            known.checkpoint = known.checkpoint.filter(|_| !op.has_effect());
            known.raw.extend(instruction.results().filter(is_raw));
        }
        check_uses(block.terminator.used(), &known)?;
        self.passing(&block.terminator)?;
        block.terminator.targets().into_iter().try_for_each(|target| self.go(target, &known))
    }

    /// Whether the code stops after this block, whatever happens.
    fn stops(&self, block: &Block) -> bool {
        match block.terminator {
            Terminator::Leave { .. }
            | Terminator::Unwind { .. }
            | Terminator::Stop(_)
            | Terminator::HandOver(..) => true,
            // An ending that several share comes after them all.
            Terminator::Jump(label, _) if label.0 > block.label.0 => self.block_at(label).is_ok_and(|next| {
                next.instructions.iter().all(|each| each.op.otherwise().is_none()) && self.stops(next)
            }),
            _ => false,
        }
    }

    /// The values that an instruction puts where the collector will look.
    fn shown_by<'o>(&self, op: &'o Op) -> &'o [Value] {
        match op {
            Op::Allocate { shape: Shape::Object | Shape::Frame | Shape::Link, words, .. } => &words[1..],
            Op::Allocate { shape: Shape::Cell | Shape::Arguments, words, .. } => words,
            Op::Store(address, _, value) | Op::Note(address, _, value) => match *address {
                Address::Element(..) | Address::Slot(_) => std::slice::from_ref(value),
                Address::Offset(base, _) if self.code.type_of(base) != Type::Raw => {
                    std::slice::from_ref(value)
                }
                _ => &[],
            },
            _ => &[],
        }
    }

    fn all_words(&self, values: &[Value]) -> Verdict {
        ensure(
            values.iter().all(|&value| self.code.type_of(value) == Type::Word),
            "shows the collector what is no word",
        )
    }

    fn have_types(&self, values: &[Value], expected: impl Iterator<Item = Type>) -> Verdict {
        ensure(
            values.iter().map(|&value| self.code.type_of(value)).eq(expected),
            "passes values of the wrong types",
        )
    }

    fn passing(&self, terminator: &Terminator) -> Verdict {
        match terminator {
            Terminator::Jump(label, arguments) => self.have_types(
                arguments,
                self.block_at(*label)?.parameters.iter().map(|&each| self.code.type_of(each)),
            ),
            Terminator::Return(results) | Terminator::Stop(results) => {
                self.have_types(results, self.code.results.iter().copied())
            }
            Terminator::TailCall(Callee::Code(Name::Routine(_) | Name::Returning(_)), _) => Ok(()),
            Terminator::TailCall(_, arguments) | Terminator::HandOver(_, arguments) => {
                self.all_words(&arguments[1..])
            }
            Terminator::Leave { .. } | Terminator::Unwind { .. } => self.all_words(&terminator.used()),
            Terminator::GiveUp(_) | Terminator::Switch(..) => Ok(()),
        }
    }

    /// Without the blocks that test the limit, there must be no cycle.
    fn loops(&self) -> Verdict {
        let unsafe_blocks =
            || self.code.blocks.iter().filter(|block| !block.instructions.iter().any(tests_limit));
        let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
        graph.extend_with_edges(unsafe_blocks().flat_map(|block| {
            block.targets().filter_map(|target| Some((block.label.0, self.code.label_of(target)?.0)))
        }));
        ensure(petgraph::algo::toposort(&graph, None).is_ok(), "a loop has no test of the limit")
    }
}

#[cfg(test)]
mod tests {
    use orcc_abi::Kind;

    use super::super::builder::Builder;
    use super::super::program::Exit;
    use super::*;
    use crate::ir::{BlockId, FunctionId};

    /// Of code that takes one word, begins with a checkpoint and publishes what `body` gives.
    fn complaint(body: impl FnOnce(&mut Builder, Value, Else) -> Value) -> String {
        let (mut code, words) = Builder::taking_words(Name::Entry(FunctionId::MAIN), 1);
        let exit = code.checkpoint(BlockId::ENTRY, Exit::Never);
        let value = body(&mut code, words[0], exit);
        code.resume(words[0], value);
        verify_code(&code.code).err().unwrap_or_default()
    }

    fn call_returning(code: &mut Builder) {
        let top = code.top();
        code.call(Callee::Code(Name::Returning(FunctionId::MAIN)), &[top], &[Type::Top, Type::Word]);
    }

    #[test]
    fn a_guard_may_come_before_an_effect_and_not_after() {
        let guarding = |is_late: bool| {
            complaint(|code, word, exit| {
                code.require_class(word, Class::Object, exit);
                code.store(Address::field(word, 0), word);
                is_late.then(|| code.require_class(word, Class::Object, exit));
                word
            })
        };
        assert_eq!(guarding(false), "");
        assert_eq!(guarding(true), "l0 returns to a checkpoint after an effect");
    }

    #[test]
    fn an_effect_on_one_of_two_paths_counts() {
        let found = complaint(|code, word, exit| {
            let done = code.label();
            code.require_class(word, Class::Object, done);
            code.store(Address::field(word, 0), word);
            code.jump(done, &[]);
            code.begin(done);
            code.checked(Checked::Add, word, word, exit)
        });
        assert_eq!(found, "l1 returns to a checkpoint after an effect");
    }

    #[test]
    fn the_limit_is_tested_before_allocating_and_again_after_a_call() {
        let allocating = |tests: bool, calls: bool| {
            complaint(|code, word, exit| {
                tests.then(|| code.require_room(exit));
                calls.then(|| call_returning(code));
                code.object(Kind::Tuple, &[word, word])
            })
        };
        assert_eq!(allocating(true, false), "");
        assert_eq!(allocating(false, false), "l0 allocates without a test of the limit");
        assert_eq!(allocating(true, true), "l0 allocates without a test of the limit");
    }

    #[test]
    fn a_loop_has_a_safe_point() {
        let found = complaint(|code, word, _| {
            let (round, done) = (code.label(), code.label());
            code.jump(round, &[]);
            code.begin(round);
            code.require_class(word, Class::Small, done);
            code.jump(round, &[]);
            code.begin(done);
            word
        });
        assert_eq!(found, "a loop has no test of the limit");
    }

    #[test]
    fn nothing_raw_outlives_a_safe_point_or_is_stored() {
        let across = complaint(|code, word, exit| {
            let inside = code.address(Address::field(word, 1));
            code.require_room(exit);
            code.load(Address::Offset(inside, 0))
        });
        assert_eq!(across, "l0 uses a raw word from before a safe point");
        let stored = complaint(|code, word, exit| {
            code.require_room(exit);
            let untagged = code.untag(word);
            code.object(Kind::Tuple, &[word, untagged])
        });
        assert_eq!(stored, "l0 shows the collector what is no word");
        assert_eq!(complaint(|code, word, _| code.untag(word)), "l0 shows the collector what is no word");
    }
}
