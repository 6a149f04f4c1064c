//! The interface that sites are written against.
//!
//! A site is a function from a [`Call`] to a [`Reply`], exported with [`site!`](crate::site!) and
//! declared in the standard library. Objects with members are instances of a [`Class`].

use std::ops::{Deref, DerefMut};

use orcc_abi::CallSite;

use crate::fault::{ErrorClass, Fault};
use crate::scheduler::{Location, Runtime};
use crate::value::number::Number;
use crate::value::{Value, compare, print};

/// Why a call has no value to publish now.
#[derive(Debug)]
pub enum Interrupt {
    Halt,
    Fault(Box<Fault>),
    /// The call is waiting. Only the runtime's waiting functions return this.
    Suspended,
    /// The site has chosen the thread's next step itself.
    Transferred,
}

impl From<Fault> for Interrupt {
    fn from(fault: Fault) -> Interrupt {
        Interrupt::Fault(Box::new(fault))
    }
}

pub type Reply = Result<Value, Interrupt>;
pub type Body = fn(&mut Call) -> Reply;

/// The greatest arity of a site that takes any number of arguments.
pub const ANY: usize = usize::MAX;

pub struct Site {
    pub body: Body,
    pub arity: (usize, usize),
    /// Whether the runtime waits for the arguments, or the body deals with futures itself.
    pub strict: bool,
}

/// Exports a site: `site!(name, arity, body)` or `site!(name, least..=most, body)`.
#[macro_export]
macro_rules! site {
    ($(#[$doc:meta])* $name:ident, $arity:literal, $body:expr) => {
        $crate::site!($(#[$doc])* $name, $arity..=$arity, $body);
    };
    ($(#[$doc:meta])* $name:ident, $least:literal..=$most:expr, $body:expr) => {
        $crate::site!(@export $name, $crate::Site { body: $body, arity: ($least, $most), strict: true });
    };
    (@export $name:ident, $site:expr) => {
        const _: () = {
            #[unsafe(export_name = concat!("orc_site_", stringify!($name)))]
            static SITE: $crate::Site = $site;
        };
    };
}

/// Aligned so that finding a method's index from its address takes a shift.
#[repr(align(64))]
pub struct Method {
    pub name: &'static str,
    pub body: Body,
    pub arity: (usize, usize),
}

pub const fn method(name: &'static str, arity: usize, body: Body) -> Method {
    Method { name, body, arity: (arity, arity) }
}

impl Method {
    /// Makes further arguments optional.
    pub const fn up_to(self, most: usize) -> Method {
        Method { arity: (self.arity.0, most), ..self }
    }
}

/// How an instance prints.
pub enum Shown {
    Text(String),
    /// Values between an opening and a closing text.
    Items(&'static str, Vec<Value>, &'static str),
    Pairs(Vec<(Value, Value)>),
}

/// Takes an instance and a member's name.
pub type Lookup = fn(&mut Runtime, Value, Value) -> Option<Value>;

/// The behaviour that instances share. A method named `apply` makes them callable.
pub struct Class {
    pub name: &'static str,
    pub methods: &'static [Method],
    /// Members that are not methods, looked up by name.
    pub(crate) member: Option<Lookup>,
    pub(crate) show: Option<fn(Value) -> Shown>,
    /// The elements that list patterns see.
    pub(crate) items: Option<fn(Value) -> Vec<Value>>,
    pub(crate) release: Option<fn(&mut Runtime, Value, Value)>,
    pub(crate) structural: bool,
    pub(crate) ordered: bool,
    /// An instance counts as the number in its first field.
    pub(crate) boxes_number: bool,
}

impl Class {
    pub const fn new(name: &'static str, methods: &'static [Method]) -> Class {
        Class {
            name,
            methods,
            member: None,
            show: None,
            items: None,
            release: None,
            structural: false,
            ordered: false,
            boxes_number: false,
        }
    }

    pub const fn with_members(self, lookup: Lookup) -> Class {
        Class { member: Some(lookup), ..self }
    }

    pub const fn shown_as(self, show: fn(Value) -> Shown) -> Class {
        Class { show: Some(show), ..self }
    }

    pub const fn listed_as(self, items: fn(Value) -> Vec<Value>) -> Class {
        Class { items: Some(items), ..self }
    }

    /// `release` takes the instance and a value. It is called to give back what was granted to a
    /// call that is killed before it runs, and when the branches that an instance watches are over.
    pub const fn released_by(self, release: fn(&mut Runtime, Value, Value)) -> Class {
        Class { release: Some(release), ..self }
    }

    /// Instances are equal when their fields are.
    pub const fn structural(self) -> Class {
        Class { structural: true, ..self }
    }

    /// Instances are equal when their fields are, and are ordered by the first.
    pub const fn ordered(self) -> Class {
        Class { structural: true, ordered: true, ..self }
    }
}

/// What a call is a call of, for messages.
#[derive(Clone, Copy)]
pub(crate) enum Callee {
    /// A site, by its name.
    Site(Value),
    Method(&'static Class, &'static Method),
}

/// One call of a site or a method. It dereferences to the runtime, and so to the heap.
pub struct Call<'a> {
    pub(crate) runtime: &'a mut Runtime,
    /// The receiver of a method.
    pub this: Value,
    pub args: &'a mut [Value],
    pub(crate) callee: Callee,
    pub(crate) info: &'static CallSite,
    /// Where publications go. Only calls that may run Orc code have it.
    pub(crate) continuation: Value,
}

impl Deref for Call<'_> {
    type Target = Runtime;

    fn deref(&self) -> &Runtime {
        self.runtime
    }
}

impl DerefMut for Call<'_> {
    fn deref_mut(&mut self) -> &mut Runtime {
        self.runtime
    }
}

impl Call<'_> {
    #[inline]
    pub fn arg(&self, index: usize) -> Value {
        self.args[index]
    }

    pub fn optional(&self, index: usize) -> Option<Value> {
        self.args.get(index).copied()
    }

    pub(crate) fn location(&self) -> Location {
        self.runtime.at
    }

    /// The name of the site or method, as the program knows it.
    pub fn name(&self) -> String {
        match self.callee {
            Callee::Site(name) => name.text().into(),
            Callee::Method(class, method) => format!("{}.{}", class.name, method.name),
        }
    }

    /// The error for an argument that is not `expected`.
    #[cold]
    pub fn mismatch(&self, index: usize, expected: &str) -> Interrupt {
        let position =
            if self.args.len() > 1 { format!(" as argument {}", index + 1) } else { String::new() };
        let found = print::excerpt(self.args[index]);
        let message = format!("`{}` expects {expected}{position}, but got {found}", self.name());
        Fault::new(ErrorClass::ArgumentType, message).into()
    }

    pub fn text<'t>(&self, index: usize) -> Result<&'t str, Interrupt> {
        let text = self.args[index].as_str().ok_or_else(|| self.mismatch(index, "a string"))?;
        self.spend_on_bytes(text.len());
        Ok(text)
    }

    /// Any value as text: a string as it is, and anything else as it prints.
    pub fn display(&self, value: Value) -> Result<String, Interrupt> {
        let text = print::to_text(value, print::Quote::Nested)?;
        self.spend_on_bytes(text.len());
        Ok(text)
    }

    pub fn boolean(&self, index: usize) -> Result<bool, Interrupt> {
        self.args[index].as_bool().ok_or_else(|| self.mismatch(index, "a boolean"))
    }

    #[inline]
    pub fn int(&self, index: usize) -> Result<i64, Interrupt> {
        let value = self.args[index];
        let expected =
            || if value.is(orcc_abi::Kind::BigInteger) { "a smaller integer" } else { "an integer" };
        value
            .as_small()
            .or_else(|| value.unboxed()?.as_small())
            .ok_or_else(|| self.mismatch(index, expected()))
    }

    /// An integer that is not negative.
    pub fn natural(&self, index: usize) -> Result<usize, Interrupt> {
        let number = self.int(index)?;
        let negative =
            || Fault::invalid(format!("`{}` expects 0 or more, but got {number}", self.name())).into();
        usize::try_from(number).map_err(|_| negative())
    }

    pub fn number(&self, index: usize) -> Result<Number, Interrupt> {
        self.spend(self.args[index].size_in_bytes() / orcc_abi::WORD);
        Number::of(self.args[index]).ok_or_else(|| self.mismatch(index, "a number"))
    }

    /// The order of two values, which is `None` if one is NaN.
    pub fn order(&self, a: Value, b: Value) -> Result<Option<std::cmp::Ordering>, Interrupt> {
        compare::order(self, a, b).ok_or_else(|| {
            let message = format!("{} and {} cannot be put in order", print::excerpt(a), print::excerpt(b));
            Fault::new(ErrorClass::ArgumentType, message).into()
        })
    }

    /// The elements of a list, an array or a collection.
    pub fn items(&self, index: usize) -> Result<Vec<Value>, Interrupt> {
        let items = items_of(self.args[index]).ok_or_else(|| self.mismatch(index, "a list"))?;
        self.spend(items.len());
        Ok(items)
    }

    pub fn texts(&self, index: usize) -> Result<Vec<String>, Interrupt> {
        let texts = self.items(index)?.into_iter().map(|item| item.as_str().map(String::from));
        texts.collect::<Option<_>>().ok_or_else(|| self.mismatch(index, "a list of strings"))
    }

    pub fn instance_of(&self, index: usize, class: &'static Class) -> Result<Value, Interrupt> {
        let value = self.args[index];
        if value.is_instance(class) {
            Ok(value)
        } else {
            Err(self.mismatch(index, &format!("a value of type {}", class.name)))
        }
    }

    /// An index below `length`.
    pub fn index(&self, index: usize, length: usize) -> Result<usize, Interrupt> {
        let position = self.int(index)?;
        usize::try_from(position).ok().filter(|&position| position < length).ok_or_else(|| {
            let message = format!("index {position} is out of bounds for length {length}");
            Fault::new(ErrorClass::ArrayIndexOutOfBounds, message).into()
        })
    }

    /// A half-open range within `length`, from the argument at `index` and the next, if any.
    pub fn range(&self, index: usize, length: usize) -> Result<std::ops::Range<usize>, Interrupt> {
        let start = self.int(index)?;
        let end = if index + 1 < self.args.len() { self.int(index + 1)? } else { length as i64 };
        if 0 <= start && start <= end && end <= length as i64 {
            return Ok(start as usize..end as usize);
        }
        let message = format!("the range from {start} to {end} is out of bounds for length {length}");
        Err(Fault::new(ErrorClass::IndexOutOfBounds, message).into())
    }

    /// The resource that the receiver owns.
    pub fn own<T: std::any::Any>(&self) -> std::rc::Rc<T> {
        self.resource(self.this)
    }

    /// Writes a field of the receiver.
    #[inline]
    pub fn put(&mut self, field: usize, value: Value) {
        self.runtime.set(self.this, field, value);
    }

    #[inline(always)]
    pub(crate) fn run(&mut self, body: Body, (least, most): (usize, usize)) -> Reply {
        if self.args.len() < least || self.args.len() > most {
            return Err(self.wrong_arity((least, most)));
        }
        self.runtime.count_call();
        body(self)
    }

    #[cold]
    fn wrong_arity(&self, arity: (usize, usize)) -> Interrupt {
        arity_mismatch(&self.name(), arity, self.args.len())
    }
}

/// The elements of a list, an array or a collection.
pub fn items_of(value: Value) -> Option<Vec<Value>> {
    if value.is_list() { Some(value.elements().collect()) } else { Some(value.class()?.items?(value)) }
}

#[cold]
pub(crate) fn arity_mismatch(name: &str, (least, most): (usize, usize), given: usize) -> Interrupt {
    let expected = match (least, most) {
        (1, 1) => "1 argument".into(),
        _ if least == most => format!("{least} arguments"),
        (_, ANY) => format!("{least} or more arguments"),
        _ => format!("{least} to {most} arguments"),
    };
    Fault::new(ErrorClass::Arity, format!("`{name}` takes {expected}, but was given {given}")).into()
}

/// Publishes a signal if `condition` holds, and halts otherwise.
#[inline]
pub fn signal_if(condition: bool) -> Reply {
    if condition { Ok(Value::SIGNAL) } else { Err(Interrupt::Halt) }
}
