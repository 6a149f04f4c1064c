//! Entries for the commonest methods, which take their operands in registers and go straight to the body.
//!
//! A call by the cache has to read the receiver's class, its table and the method, one after another. An entry compares
//! the class with the few that it was made for, and has their bodies inline. For any other it goes by the cache.

use orcc_abi::CallSite;
use orcc_heap::Word;
use orcc_scheduler::{Location, Scheduler};

use crate::call::{Builtin, Callee, Class, Method, Request};
use crate::entry::{answer, orc_method};

/// What generated code passes first. Nothing else can make one.
#[repr(transparent)]
pub struct Context<'s>(&'s mut Scheduler);

#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Place(&'static CallSite);

/// A value, or a future if it is the receiver; also a location, or what comes of a call.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Operand(Word);

/// A method of one class.
#[derive(Clone, Copy)]
pub struct Target {
    class: &'static Class,
    method: &'static Method,
    is_of_strings: bool,
}

impl Class {
    /// # Panics
    /// In a constant, if it has no such method.
    pub const fn target(&'static self, name: &str, count: usize) -> Target {
        let mut methods = self.methods;
        while let [method, rest @ ..] = methods {
            if method.name.eq_ignore_ascii_case(name) {
                assert!(!method.passes_control && method.code.takes(count));
                return Target { class: self, method, is_of_strings: false };
            }
            methods = rest;
        }
        panic!("the class has no such method")
    }
}

impl Builtin {
    pub const fn target(&'static self, name: &str, count: usize) -> Target {
        assert!(self.0.traits.name.eq_ignore_ascii_case("String"), "only strings can be told here");
        Target { is_of_strings: true, ..self.0.target(name, count) }
    }
}

impl Context<'_> {
    /// The receiver is the first of `operands`.
    #[inline(always)]
    pub fn try_method<const N: usize>(
        &mut self,
        Target { class, method, is_of_strings }: Target,
        (Place(info), Operand(at)): (Place, Operand),
        operands: [Operand; N],
    ) -> Option<Operand> {
        let mut words = operands.map(|operand| operand.0);
        let (&mut receiver, arguments) = words.split_first_mut()?;
        let suits = if is_of_strings {
            receiver.is(orcc_abi::Kind::String) || receiver.is(orcc_abi::Kind::Slice)
        } else {
            Class::of(receiver).is_some_and(|own| std::ptr::eq(own, class)) && !self.0.is_observed()
        };
        if !suits || !self.0.count_call_cheaply() {
            return None;
        }
        self.0.set_location(Location(at));
        let request = Request { scheduler: self.0, arguments, info, continuation: Word::ABSENT };
        let reply = request.run_checked(Callee::Method(class, method), receiver, method.code);
        Some(Operand(answer(self.0, info, reply)))
    }

    #[inline(always)]
    pub fn call_by_cache<const N: usize>(
        self,
        (Place(info), Operand(at)): (Place, Operand),
        operands: [Operand; N],
    ) -> Operand {
        // SAFETY: generated code gives an entry as many operands as its call site says.
        Operand(unsafe {
            orc_method(self.0, info, operands.map(|operand| operand.0).as_mut_ptr(), Location(at))
        })
    }
}

/// Exports entries: `"name" count (arguments): CLASS, …;`. `middle/src/builtins.rs` says which the compiler uses.
#[macro_export]
macro_rules! direct_methods {
    ($($name:literal $count:literal ($($argument:ident),*): $($class:path),+;)*) => {$(
        const _: () = {
            use $crate::direct::{Context, Operand, Place};

            #[unsafe(export_name = concat!("orc_method.", $name, ".", $count))]
            extern "C" fn entry(mut context: Context, place: Place, at: Operand, receiver: Operand, $($argument: Operand),*) -> Operand {
                let operands: [Operand; 1 + $count] = [receiver, $($argument),*];
                $(if let Some(outcome) = context.try_method(const { $class.target($name, $count) }, (place, at), operands) {
                    return outcome;
                })+
                context.call_by_cache((place, at), operands)
            }
        };
    )*};
}
