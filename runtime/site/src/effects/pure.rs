//! Reading arguments, and making instances.

use std::cmp::Ordering;
use std::ops::Range;

use orcc_abi::{Kind, WORD, field};
use orcc_data::number::Number;
use orcc_data::small_decimal::nearest_double;
use orcc_data::{ErrorClass, Fault, Object, Value, compare, print, raw};
use orcc_heap::Word;
use orcc_scheduler::Interrupt;

use crate::call::{Class, Pure};

#[cold]
fn out_of_bounds(Range { start, end }: Range<i64>, length: usize) -> Interrupt {
    let message = format!("the range from {start} to {end} is out of bounds for length {length}");
    Fault::new(ErrorClass::IndexOutOfBounds, message).into()
}

impl Pure {
    #[inline(always)]
    pub fn args(&self) -> &[Value<'_>] {
        // SAFETY: the arguments are values that last as long as the call, and nothing writes to them.
        unsafe { raw::values(&*self.arguments) }
    }

    #[inline(always)]
    pub fn arg(&self, index: usize) -> Value<'_> {
        self.args()[index]
    }

    #[inline]
    pub fn optional(&self, index: usize) -> Option<Value<'_>> {
        self.args().get(index).copied()
    }

    /// What a method was called on.
    #[inline(always)]
    pub fn receiver(&self) -> Value<'_> {
        self.value(self.receiver)
    }

    /// The name of the site or method, as the program knows it.
    pub fn name(&self) -> String {
        self.callee.name()
    }

    /// The error for an argument that is not `expected`.
    #[cold]
    pub fn mismatch(&self, index: usize, expected: &str) -> Interrupt {
        let position =
            if self.args().len() > 1 { format!(" as argument {}", index + 1) } else { String::new() };
        let found = print::excerpt(self.arg(index));
        let message = format!("`{}` expects {expected}{position}, but got {found}", self.name());
        Fault::new(ErrorClass::ArgumentType, message).into()
    }

    #[inline(always)]
    pub fn text(&self, index: usize) -> Result<&str, Interrupt> {
        let text = self.arg(index).as_str().ok_or_else(|| self.mismatch(index, "a string"))?;
        self.spend_on_bytes(text.len());
        Ok(text)
    }

    #[inline]
    pub fn boolean(&self, index: usize) -> Result<bool, Interrupt> {
        self.arg(index).as_bool().ok_or_else(|| self.mismatch(index, "a boolean"))
    }

    #[inline(always)]
    pub fn int(&self, index: usize) -> Result<i64, Interrupt> {
        self.arg(index).as_small().map_or_else(|| self.boxed_int(index), Ok)
    }

    #[cold]
    fn boxed_int(&self, index: usize) -> Result<i64, Interrupt> {
        let value = self.arg(index);
        let expected = if value.is(Kind::BigInteger) { "a smaller integer" } else { "an integer" };
        value.unboxed().and_then(Value::as_small).ok_or_else(|| self.mismatch(index, expected))
    }

    /// An integer that is not negative.
    pub fn natural(&self, index: usize) -> Result<usize, Interrupt> {
        let number = self.int(index)?;
        let negative =
            || Fault::invalid(format!("`{}` expects 0 or more, but got {number}", self.name())).into();
        usize::try_from(number).map_err(|_| negative())
    }

    pub fn number(&self, index: usize) -> Result<Number, Interrupt> {
        self.spend(self.arg(index).size_in_bytes() / WORD);
        Number::of(self.arg(index)).ok_or_else(|| self.mismatch(index, "a number"))
    }

    /// Any number, as the nearest double.
    #[inline]
    pub fn to_double(&self, index: usize) -> Result<f64, Interrupt> {
        nearest_double(self.arg(index)).map_or_else(|| Ok(self.number(index)?.to_f64()), Ok)
    }

    pub fn instance_of(&self, index: usize, class: &'static Class) -> Result<Object<'_>, Interrupt> {
        self.arg(index)
            .instance_of(class)
            .ok_or_else(|| self.mismatch(index, &format!("a value of type {}", class.name)))
    }

    /// An index below `length`.
    #[inline]
    pub fn index(&self, index: usize, length: usize) -> Result<usize, Interrupt> {
        let position = self.int(index)?;
        usize::try_from(position).ok().filter(|&position| position < length).ok_or_else(|| {
            let message = format!("index {position} is out of bounds for length {length}");
            Fault::new(ErrorClass::ArrayIndexOutOfBounds, message).into()
        })
    }

    /// A half-open range within `length`, from the argument at `index` and the next, if any.
    #[inline(always)]
    pub fn range(&self, index: usize, length: usize) -> Result<Range<usize>, Interrupt> {
        let start = self.int(index)?;
        let end = if index + 1 < self.args().len() { self.int(index + 1)? } else { length as i64 };
        if 0 <= start && start <= end && end <= length as i64 {
            return Ok(start as usize..end as usize);
        }
        Err(out_of_bounds(start..end, length))
    }

    /// The order of two values, which is `None` if one is NaN.
    #[inline]
    pub fn order(&self, a: Value, b: Value) -> Result<Option<Ordering>, Interrupt> {
        compare::order(self, a, b).ok_or_else(|| {
            let message = format!("{} and {} cannot be put in order", print::excerpt(a), print::excerpt(b));
            Fault::new(ErrorClass::ArgumentType, message).into()
        })
    }

    /// The object of an instance that this call has made or been given as its own.
    #[inline(always)]
    pub(crate) fn object(&self, instance: Word) -> Object<'_> {
        raw::instance(self.value(instance)).expect("an instance").1
    }

    #[inline]
    pub fn instance(&self, class: &'static Class, fields: &[Value]) -> Object<'_> {
        let class = [Word::address_of(class)];
        self.object(self.with_scheduler(|it| it.heap().prefixed(Kind::Instance, &class, raw::words(fields))))
    }

    /// Generated code uses some kinds of instance by itself, unless every effect is to be seen.
    fn direct(&self, kind: Kind) -> Kind {
        if self.with_scheduler(|it| it.is_observed()) { Kind::Instance } else { kind }
    }

    #[inline]
    pub(crate) fn direct_instance<const N: usize>(
        &self,
        kind: Kind,
        class: &'static Class,
        fields: [Value; N],
    ) -> Object<'_> {
        let (kind, class) = (self.direct(kind), [Word::address_of(class)]);
        self.object(self.with_scheduler(|it| it.heap().prefixed(kind, &class, raw::words(&fields))))
    }

    /// An instance whose `read` and `write` are those of its first field, unless that is `ABSENT`.
    /// Its second is free for a queue.
    #[inline]
    pub fn reference(&self, class: &'static Class, content: Value) -> Object<'_> {
        self.direct_instance(Kind::Ref, class, [content, Value::ABSENT])
    }

    /// An instance whose `acquire` takes one from its first field while that is positive, and whose
    /// `release` adds one while its second, a queue, is empty. Its third is free for another queue.
    pub fn semaphore(&self, class: &'static Class, count: usize) -> Object<'_> {
        self.direct_instance(Kind::Semaphore, class, [count.into(), Value::ABSENT, Value::ABSENT])
    }

    /// An instance whose `get`, `set` and element references are those of its fields.
    pub fn array<'c>(
        &'c self,
        class: &'static Class,
        length: usize,
        mut element: impl FnMut(usize) -> Value<'c>,
    ) -> Object<'c> {
        let first = (length > 0).then(|| raw::word(element(0)));
        let filler = first.filter(|first| !first.is_pointer()).unwrap_or(Word::NULL);
        let kind = self.direct(Kind::Array);
        let array = self.with_scheduler(|it| {
            let array = it.heap().filled(kind, length.saturating_add(field::ARRAY_ELEMENTS), filler);
            it.heap().init_slot(array, field::CLASS, Word::address_of(class));
            array
        });
        for (index, word) in
            first.into_iter().chain((1..length).map(|index| raw::word(element(index)))).enumerate()
        {
            if word != filler {
                self.with_scheduler(|it| it.heap().set_slot(array, field::ARRAY_ELEMENTS + index, word));
            }
        }
        self.object(array)
    }

    /// The same with one value in every element, which may let it have a compact form.
    pub fn filled_array<'c>(&'c self, class: &'static Class, length: usize, filler: Value<'c>) -> Value<'c> {
        let flags = self.with_scheduler(|it| {
            let may_be_flags = it.program().has_flags && !it.is_observed();
            may_be_flags.then(|| it.heap().flags(Word::address_of(class), length, raw::word(filler)))?
        });
        flags.map_or_else(|| self.array(class, length, |_| filler).value(), |flags| self.value(flags))
    }

    /// The names of a constructor's datatype and of itself.
    pub fn constructor_names<'c>(&'c self, constructor: Value<'c>) -> [&'c str; 2] {
        assert!(constructor.is(Kind::Constructor));
        [field::CONSTRUCTOR_TYPE, field::CONSTRUCTOR_NAME]
            .map(|name| self.value(raw::word(constructor).slot(name)).text())
    }

    /// Whether a constructor is the program's own, and not one that [`Pure::variant`] had to make up.
    pub fn declares(&self, constructor: Value) -> bool {
        self.value(self.with_scheduler(|it| it.constructors())).elements().any(|own| own == constructor)
    }

    /// A value of the program's constructor with these names: the last that it declares, or else the only one
    /// with that name in a datatype of another. If it has none, the value matches no pattern, but prints.
    pub fn variant<'c>(&'c self, [datatype, name]: [&str; 2], arguments: &[Value]) -> Value<'c> {
        let all = self.value(self.with_scheduler(|it| it.constructors())).elements();
        let fits = |each: &Value| {
            self.constructor_names(*each)[1] == name
                && raw::word(*each).slot(field::CONSTRUCTOR_ARITY) == arguments.len().into()
        };
        let named: Vec<_> = all.filter(fits).collect();
        let own = named.iter().rfind(|each| self.constructor_names(**each)[0] == datatype);
        let constructor = own
            .or(named.first().filter(|_| named.len() == 1))
            .map(|own| raw::word(*own))
            .unwrap_or_else(|| {
                let fields =
                    [raw::word(self.string(name)), arguments.len().into(), raw::word(self.string(datatype))];
                self.with_scheduler(|it| it.heap().object(Kind::Constructor, &fields))
            });
        self.value(
            self.with_scheduler(|it| {
                it.heap().prefixed(Kind::Variant, &[constructor], raw::words(arguments))
            }),
        )
    }

    /// Where the definition of a site value is. Only a native site's has a meaning outside this crate.
    pub fn site_address(&self, site: Value) -> Option<*const ()> {
        site.is(Kind::Site).then(|| raw::word(site).slot(field::SITE_ADDRESS).0 as *const ())
    }
}
