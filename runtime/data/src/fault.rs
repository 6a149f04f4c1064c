//! Run-time errors and outside failures, and the objects that a `catch` receives for them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use orcc_abi::{Kind, fields};
use orcc_heap::Word;

use crate::{Arena, Value};

// An exception.
fields!(CLASS, MESSAGE, IS_OUTSIDE, pub(crate) DETAILS);

macro_rules! error_classes {
    ($($class:ident = $name:literal under $parent:ident,)*) => {
        /// The classes that `catch` patterns can tell apart, under the names they have on the JVM.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum ErrorClass { $($class),* }

        const CLASSES: &[(ErrorClass, &str, ErrorClass)] = &[$((ErrorClass::$class, $name, ErrorClass::$parent)),*];
    };
}

error_classes! {
    Throwable = "java.lang.Throwable" under Throwable,
    Exception = "java.lang.Exception" under Throwable,
    Runtime = "java.lang.RuntimeException" under Exception,
    Arithmetic = "java.lang.ArithmeticException" under Runtime,
    IllegalArgument = "java.lang.IllegalArgumentException" under Runtime,
    IllegalState = "java.lang.IllegalStateException" under Runtime,
    NumberFormat = "java.lang.NumberFormatException" under IllegalArgument,
    IndexOutOfBounds = "java.lang.IndexOutOfBoundsException" under Runtime,
    ArrayIndexOutOfBounds = "java.lang.ArrayIndexOutOfBoundsException" under IndexOutOfBounds,
    NoSuchElement = "java.util.NoSuchElementException" under Runtime,
    Io = "java.io.IOException" under Exception,
    FileNotFound = "java.io.FileNotFoundException" under Io,
    Token = "orc.error.runtime.TokenException" under Exception,
    Site = "orc.error.runtime.SiteException" under Token,
    Signalled = "orc.error.runtime.ProgramSignalledError" under Site,
    Type = "orc.error.runtime.RuntimeTypeException" under Token,
    ArgumentType = "orc.error.runtime.ArgumentTypeMismatchException" under Type,
    Arity = "orc.error.runtime.ArityMismatchException" under Type,
    NoMember = "orc.error.runtime.MessageNotUnderstoodException" under Type,
    Uncallable = "orc.error.runtime.UncallableValueException" under Type,
}

impl ErrorClass {
    pub fn named(name: &str) -> Option<ErrorClass> {
        CLASSES.iter().find(|class| class.1 == name).map(|class| class.0)
    }

    pub fn name(self) -> &'static str {
        CLASSES[self as usize].1
    }

    pub fn is_under(self, ancestor: ErrorClass) -> bool {
        self == ancestor || self != ErrorClass::Throwable && CLASSES[self as usize].2.is_under(ancestor)
    }
}

/// Whose fault it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Program,
    /// The world failed: this is a warning and leaves the exit status alone.
    Outside,
}

/// Something that a handler can read from an exception, in a form that can cross threads.
#[derive(Clone, Debug)]
pub enum Detail {
    Integer(i64),
    Text(String),
    List(Vec<Detail>),
    Record(Vec<(String, Detail)>),
}

impl Detail {
    fn store<'h>(&self, arena: &'h Arena) -> Value<'h> {
        match self {
            Detail::Integer(integer) => Value::small(*integer),
            Detail::Text(text) => arena.string(text),
            Detail::List(items) => arena.list(&Vec::from_iter(items.iter().map(|item| item.store(arena)))),
            Detail::Record(entries) => {
                arena.record_of(entries.iter().map(|(key, entry)| (arena.string(key), entry.store(arena))))
            }
        }
    }
}

/// The members of an exception. Only a program that can make some holds the code to store them.
#[derive(Clone, Debug)]
pub struct Details {
    record: Detail,
    store: for<'h> fn(&Detail, &'h Arena) -> Value<'h>,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub class: ErrorClass,
    pub message: String,
    pub origin: Origin,
    pub details: Option<Arc<Details>>,
}

impl Fault {
    pub fn new(class: ErrorClass, message: impl Into<String>) -> Fault {
        Fault { class, message: message.into(), origin: Origin::Program, details: None }
    }

    /// An argument of the right type that the site cannot use.
    pub fn invalid(message: impl Into<String>) -> Fault {
        Fault::new(ErrorClass::IllegalArgument, message)
    }

    /// A call with the wrong number of arguments. A range that ends at `usize::MAX` has no end.
    #[cold]
    pub fn arity(name: &str, accepted: RangeInclusive<usize>, given: usize) -> Fault {
        let expected = match accepted.into_inner() {
            (1, 1) => "1 argument".into(),
            (least, most) if least == most => format!("{least} arguments"),
            (least, usize::MAX) => format!("{least} or more arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        Fault::new(ErrorClass::Arity, format!("`{name}` takes {expected}, but was given {given}"))
    }

    pub fn outside(message: impl Into<String>) -> Fault {
        Fault { class: ErrorClass::Io, message: message.into(), origin: Origin::Outside, details: None }
    }

    /// Gives its exception these members.
    pub fn with(self, members: impl IntoIterator<Item = (&'static str, Detail)>) -> Fault {
        let record = Detail::Record(members.into_iter().map(|(key, detail)| (key.into(), detail)).collect());
        Fault { details: Some(Arc::new(Details { record, store: Detail::store })), ..self }
    }

    pub fn is_outside(&self) -> bool {
        self.origin == Origin::Outside
    }

    /// An outside failure of the operating system, after `attempt` says what was being done.
    pub fn io(attempt: impl std::fmt::Display, error: &std::io::Error) -> Fault {
        let missing = error.kind() == std::io::ErrorKind::NotFound;
        Fault {
            class: if missing { ErrorClass::FileNotFound } else { ErrorClass::Io },
            ..Fault::outside(format!("{attempt}: {}", orcc_io::process::describe(error)))
        }
    }

    /// The exception that a `catch` receives.
    pub fn store<'h>(&self, arena: &'h Arena) -> Value<'h> {
        let fields = [
            Word::from(self.class as usize),
            arena.string(&self.message).0,
            (self.origin == Origin::Outside).into(),
            self.details.as_ref().map_or(Value::NULL, |it| (it.store)(&it.record, arena)).0,
        ];
        arena.make(|heap| heap.object(Kind::Exception, &fields))
    }

    /// Without its details.
    pub fn of(exception: Value) -> Option<Fault> {
        let part = |field| exception.part(Kind::Exception, field);
        Some(Fault {
            class: CLASSES[part(CLASS)?.count() as usize].0,
            message: part(MESSAGE)?.text().into(),
            origin: if part(IS_OUTSIDE)? == Value::TRUE { Origin::Outside } else { Origin::Program },
            details: None,
        })
    }
}
