//! Run-time errors and outside failures, and the objects that a `catch` receives for them.

use crate::heap::Heap;
use crate::site::{Class, Shown, method};
use crate::value::Value;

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

#[derive(Clone, Debug)]
pub struct Fault {
    pub class: ErrorClass,
    pub message: String,
    /// The world failed, not the program: this is a warning and leaves the exit status alone.
    pub outside: bool,
}

impl Fault {
    pub fn new(class: ErrorClass, message: impl Into<String>) -> Fault {
        Fault { class, message: message.into(), outside: false }
    }

    /// An argument of the right type that the site cannot use.
    pub fn invalid(message: impl Into<String>) -> Fault {
        Fault::new(ErrorClass::IllegalArgument, message)
    }

    pub fn outside(message: impl Into<String>) -> Fault {
        Fault { class: ErrorClass::Io, message: message.into(), outside: true }
    }

    /// An outside failure of the operating system, after `attempt` says what was being done.
    pub fn io(attempt: impl std::fmt::Display, error: &std::io::Error) -> Fault {
        let missing = error.kind() == std::io::ErrorKind::NotFound;
        Fault {
            class: if missing { ErrorClass::FileNotFound } else { ErrorClass::Io },
            ..Fault::outside(format!("{attempt}: {}", crate::process::describe(error)))
        }
    }

    pub fn store(&self, heap: &mut Heap) -> Value {
        let message = heap.string(&self.message);
        heap.instance(&EXCEPTION, &[Value::from(self.class as usize), message, self.outside.into()])
    }

    pub fn of(value: Value) -> Option<Fault> {
        value.is_instance(&EXCEPTION).then(|| Fault {
            class: class_of(value),
            message: value.get(MESSAGE).text().into(),
            outside: value.get(OUTSIDE) == Value::TRUE,
        })
    }
}

const CLASS: usize = 1;
const MESSAGE: usize = 2;
const OUTSIDE: usize = 3;

fn class_of(exception: Value) -> ErrorClass {
    CLASSES[exception.get(CLASS).count() as usize].0
}

static EXCEPTION: Class =
    Class::new("Exception", &[method("getMessage", 0, |call| Ok(call.this.get(MESSAGE)))])
        .shown_as(|this| Shown::Text(format!("{}: {}", class_of(this).name(), this.get(MESSAGE).text())));
