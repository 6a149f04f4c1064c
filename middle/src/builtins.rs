//! What the passes know of each built-in site and method, in one table.
//!
//! To make a method inline, write its form in `inline/` and name that in its row. The runtime must still have the
//! method: it is called whenever the form's guards fail.
//!
//! A method is known only by its name and its number of arguments, and a program's own object may have one like it. So no
//! column decides what a program means. They steer guesses, and say what is worth trying first.

use std::sync::LazyLock;

use orcc_abi::Kind;
use orcc_frontend::core::{self, Atom, Call, Primitive, Site, SiteCall};
use rustc_hash::FxHashMap;

use crate::code::{Comparison, Fact, Operand};
use crate::emit::Path;
use crate::guesses::Kinds;
use crate::inline::operator::Operator;
use crate::inline::{collections, equality, locks, numbers, records, text, values};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Own(Primitive),
    /// By its name in the runtime.
    Library(&'a str),
    Method(&'a str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// Nothing can show when it ran.
    None,
    /// It seldom waits, if ever.
    Changes,
    Waits,
}

/// Where the result comes from and where the arguments go, for the analysis of `flow`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gives {
    /// Nothing that arithmetic would be done on.
    Nothing,
    Some(Kinds),
    /// What its two operands combine to. Only a sum may be of text.
    Sum,
    Product,
    /// Likewise, or a double if it may not terminate.
    Quotient,
    Power,
    Operand,
    /// One of a tuple, by its number, or of a record, by its key.
    Part,
    Tuple,
    List,
    Record,
    /// What some collection or reference holds.
    Stored,
    /// Puts its last argument in one.
    Stores,
    /// Filled with zeros of the type that its last argument names.
    Array,
}

/// The `Ref` or the element that `storage` gives a method a fast path to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    ReadRef,
    WriteRef,
    ReadElement,
    WriteElement,
}

#[derive(Clone, Copy)]
pub enum Inline {
    No,
    Form(fn(&mut Path, &[Atom]) -> Option<Operand>),
    /// It has a form for each kind of number.
    Operator(Operator),
    Access(Access),
}

/// What `hints` may expect of the arguments, so as to guard it early and once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expects {
    Nothing,
    Each(Fact),
    /// Small integers, if one of them is written as such.
    Alike,
}

#[derive(Clone, Copy)]
pub struct Builtin {
    pub effect: Effect,
    pub gives: Gives,
    pub inline: Inline,
    pub expects: Expects,
    /// The method's name, if the runtime has an entry for it alone.
    pub direct: Option<&'static str>,
}

/// A row's number of arguments, if it is for any.
const ANY: Option<usize> = None;

type Row = (Key<'static>, Option<usize>, Builtin);

const fn row(key: Key<'static>, count: Option<usize>, effect: Effect, gives: Gives, inline: Inline) -> Row {
    (key, count, Builtin { effect, gives, inline, expects: Expects::Nothing, direct: None })
}

const fn expecting(expects: Expects, (key, count, builtin): Row) -> Row {
    (key, count, Builtin { expects, ..builtin })
}

const fn direct((key, count, builtin): Row) -> Row {
    let (Key::Method(name), Some(_)) = (key, count) else {
        panic!("an entry is for one method and one arity")
    };
    (key, count, Builtin { direct: Some(name), ..builtin })
}

#[rustfmt::skip]
const TABLE: &[Row] = {
    use self::{Effect::{Changes, None as Pure, Waits}, Inline::{Form, No}, Key::{Library, Method, Own}};
    use Primitive::*;
    const INTEGER: Gives = Gives::Some(Kinds::INTEGER);
    const DOUBLE: Gives = Gives::Some(Kinds::DOUBLE);
    const TEXT: Gives = Gives::Some(Kinds::OTHER);
    const NOTHING: Gives = Gives::Nothing;
    const fn operator(operator: Operator) -> Inline { Inline::Operator(operator) }
    const fn order(comparison: Comparison) -> Inline { Inline::Operator(Operator::Compare(comparison)) }
    &[
        row(Own(Add),                 Some(2), Pure,    Gives::Sum,     operator(Operator::Add)),
        row(Own(Subtract),            Some(2), Pure,    Gives::Product, operator(Operator::Subtract)),
        row(Own(Multiply),            Some(2), Pure,    Gives::Product, operator(Operator::Multiply)),
        row(Own(Divide),              Some(2), Pure,    Gives::Quotient, operator(Operator::Divide)),
        row(Own(Remainder),           Some(2), Pure,    Gives::Product, operator(Operator::Remainder)),
        row(Own(Power),               Some(2), Pure,    Gives::Power,   operator(Operator::Power)),
        row(Own(Negate),              Some(1), Pure,    Gives::Operand, operator(Operator::Negate)),
        row(Own(Sqrt),                Some(1), Pure,    DOUBLE,         operator(Operator::Sqrt)),
        row(Own(Floor),               Some(1), Pure,    INTEGER,        operator(Operator::Floor)),
        row(Own(Ceil),                Some(1), Pure,    INTEGER,        operator(Operator::Ceil)),
        row(Own(Less),                Some(2), Pure,    NOTHING,        order(Comparison::Less)),
        row(Own(LessOrEqual),         Some(2), Pure,    NOTHING,        order(Comparison::LessOrEqual)),
        row(Own(Greater),             Some(2), Pure,    NOTHING,        order(Comparison::Greater)),
        row(Own(GreaterOrEqual),      Some(2), Pure,    NOTHING,        order(Comparison::GreaterOrEqual)),
        row(Own(Not),                 Some(1), Pure,    NOTHING,        Form(values::not)),
        row(Own(And),                 Some(2), Pure,    NOTHING,        Form(values::and)),
        row(Own(Or),                  Some(2), Pure,    NOTHING,        Form(values::or)),
        row(Own(Condition),           Some(1), Pure,    NOTHING,        Form(values::condition)),
        row(Own(Force),               Some(1), Pure,    Gives::Operand, Form(values::force)),
        row(Own(ForceAll),            ANY,     Pure,    NOTHING,        Form(values::force_all)),
        row(Own(Gate),                ANY,     Pure,    NOTHING,        Form(values::gate)),
        row(Own(Outer),               Some(2), Pure,    NOTHING,        Form(values::outer)),
        row(Own(Cons),                Some(2), Pure,    Gives::List,    Form(collections::cons)),
        row(Own(List),                ANY,     Pure,    Gives::List,    Form(collections::list)),
        row(Own(Tuple),               ANY,     Pure,    Gives::Tuple,   Form(|path, fields| collections::construct(path, Kind::Tuple, fields))),
        row(Own(Variant),             ANY,     Pure,    Gives::Tuple,   Form(|path, fields| collections::construct(path, Kind::Variant, fields))),
        row(Own(Record),              ANY,     Pure,    Gives::Record,  Form(|path, fields| collections::construct(path, Kind::Record, fields))),
        row(Own(Join),                ANY,     Pure,    TEXT,           No),
        row(Own(Bundle),              ANY,     Pure,    Gives::Tuple,   No),
        row(Own(Project),             Some(2), Pure,    Gives::Part,    Form(collections::project)),
        row(Own(Member),              Some(2), Pure,    Gives::Part,    Form(records::member)),
        row(Own(Entry),               Some(2), Pure,    Gives::Part,    Form(records::entry)),
        row(Own(MakeSite),            Some(1), Changes, Gives::Operand, No),
        row(Own(Throw),               ANY,     Changes, NOTHING,        No),
        row(Own(LockTicket),          Some(2), Changes, NOTHING,        Form(locks::lock_ticket)),
        row(Own(HoldLock),            Some(2), Waits,   NOTHING,        Form(locks::hold_lock)),
        row(Own(ReleaseLock),         Some(2), Changes, NOTHING,        Form(locks::release_lock)),
        row(Own(AwaitRelease),        Some(1), Changes, NOTHING,        Form(locks::await_release)),
        expecting(Expects::Each(Fact::Plain), row(Own(ListView), Some(1), Pure, NOTHING, Form(collections::list_view))),
        expecting(Expects::Alike, row(Own(Equal),    Some(2), Pure, NOTHING, Form(|path, both| equality::compare(path, Comparison::Equal, both)))),
        expecting(Expects::Alike, row(Own(NotEqual), Some(2), Pure, NOTHING, Form(|path, both| equality::compare(path, Comparison::NotEqual, both)))),

        row(Library("java_math"),       ANY,     Pure,    DOUBLE,        No),
        row(Library("uniform_random"),  ANY,     Changes, DOUBLE,        No),
        // Containers hold one another, and must not make all that is stored look as if it might be an integer.
        row(Library("array"),           Some(2), Changes, Gives::Array,  No),
        row(Library("array"),           ANY,     Changes, NOTHING,       No),
        row(Library("reference"),       ANY,     Changes, Gives::Stores, No),
        row(Library("list_to_array"),   ANY,     Changes, NOTHING,       No),
        row(Library("cell"),            ANY,     Changes, NOTHING,       No),
        row(Library("channel"),         ANY,     Changes, NOTHING,       No),
        row(Library("map"),             ANY,     Changes, NOTHING,       No),
        row(Library("set"),             ANY,     Changes, NOTHING,       No),
        row(Library("java_array_list"), ANY,     Changes, NOTHING,       No),

        row(Method("doubleValue"),  Some(0), Pure,    DOUBLE,        Form(numbers::double_value)),
        row(Method("floatValue"),   ANY,     Pure,    DOUBLE,        No),
        row(Method("intValue"),     ANY,     Pure,    INTEGER,       No),
        row(Method("longValue"),    ANY,     Pure,    INTEGER,       No),
        row(Method("length"),       Some(0), Pure,    INTEGER,       Form(collections::length)),
        row(Method("charAt"),       Some(1), Pure,    TEXT,          Form(text::character_at)),
        row(Method("endsWith"),     ANY,     Pure,    NOTHING,       No),
        row(Method("toUpperCase"),  ANY,     Pure,    TEXT,          No),
        row(Method("toString"),     ANY,     Pure,    TEXT,          No),
        row(Method("size"),         ANY,     Changes, INTEGER,       No),
        row(Method("hashCode"),     ANY,     Changes, INTEGER,       No),
        row(Method("set"),          Some(2), Changes, Gives::Stores, Inline::Access(Access::WriteElement)),
        row(Method("readD"),        ANY,     Changes, Gives::Stored, No),
        row(Method("getD"),         ANY,     Changes, Gives::Stored, No),
        row(Method("pop"),          ANY,     Changes, Gives::Stored, No),
        row(Method("poll"),         ANY,     Changes, Gives::Stored, No),
        row(Method("peek"),         ANY,     Changes, Gives::Stored, No),
        row(Method("putD"),         ANY,     Changes, Gives::Stores, No),
        row(Method("push"),         ANY,     Changes, Gives::Stores, No),
        row(Method("offer"),        ANY,     Changes, Gives::Stores, No),
        row(Method("fill"),         ANY,     Changes, Gives::Stores, No),
        row(Method("acquire"),      Some(0), Waits,   NOTHING,       Form(locks::acquire)),
        row(Method("release"),      Some(0), Changes, NOTHING,       Form(locks::release)),
        row(Method("onZero"),       Some(0), Waits,   NOTHING,       No),

        direct(row(Method("read"),         Some(0), Changes, Gives::Stored, Inline::Access(Access::ReadRef))),
        direct(row(Method("write"),        Some(1), Changes, Gives::Stores, Inline::Access(Access::WriteRef))),
        direct(row(Method("get"),          Some(1), Changes, Gives::Stored, Inline::Access(Access::ReadElement))),
        direct(row(Method("get"),          Some(0), Waits,   Gives::Stored, No)),
        direct(row(Method("put"),          Some(1), Waits,   Gives::Stores, No)),
        direct(row(Method("put"),          Some(2), Changes, Gives::Stores, No)),
        direct(row(Method("getOrDefault"), Some(2), Changes, Gives::Stored, No)),
        direct(row(Method("containsKey"),  Some(1), Changes, NOTHING,       No)),
        direct(row(Method("add"),          Some(1), Changes, Gives::Stores, No)),
        direct(row(Method("contains"),     Some(1), Changes, NOTHING,       No)),
        direct(row(Method("inc"),          Some(0), Changes, NOTHING,       No)),
        direct(row(Method("dec"),          Some(0), Changes, NOTHING,       No)),
        direct(row(Method("codePointAt"),  Some(1), Pure,    INTEGER,       No)),
        direct(row(Method("indexOf"),      Some(1), Pure,    INTEGER,       No)),
        direct(row(Method("indexOf"),      Some(2), Pure,    INTEGER,       No)),
        direct(row(Method("replace"),      Some(2), Changes, TEXT,          No)),
        direct(row(Method("startsWith"),   Some(1), Pure,    NOTHING,       No)),
        direct(row(Method("substring"),    Some(1), Pure,    TEXT,          No)),
        direct(row(Method("substring"),    Some(2), Pure,    TEXT,          No)),
        direct(row(Method("toLowerCase"),  Some(0), Pure,    TEXT,          No)),
        direct(row(Method("trim"),         Some(0), Pure,    TEXT,          No)),
    ]
};

/// The first row that fits.
fn find(key: Key, count: usize) -> Option<Builtin> {
    static INDEX: LazyLock<FxHashMap<Key, Vec<&Row>>> = LazyLock::new(|| {
        let mut index = FxHashMap::<_, Vec<_>>::default();
        TABLE.iter().for_each(|row| index.entry(row.0).or_default().push(row));
        index
    });
    let index: &FxHashMap<Key, _> = &INDEX;
    index.get(&key)?.iter().find(|row| row.1.is_none_or(|own| own == count)).map(|row| row.2)
}

impl Builtin {
    const fn unlisted(effect: Effect, gives: Gives) -> Builtin {
        Builtin { effect, gives, inline: Inline::No, expects: Expects::Nothing, direct: None }
    }

    pub fn of_site(site: &Site, count: usize) -> Builtin {
        find(site.primitive.map_or(Key::Library(&site.symbol), Key::Own), count).unwrap_or_else(|| {
            let effect = match site.effect {
                core::Effect::Pure | core::Effect::Reading => Effect::None,
                core::Effect::Immediate | core::Effect::Control => Effect::Changes,
                core::Effect::Waiting => Effect::Waits,
            };
            Builtin::unlisted(
                effect,
                if site.primitive.is_some() { Gives::Nothing } else { Gives::Some(Kinds::INTEGER) },
            )
        })
    }

    pub fn of(call: &SiteCall) -> Builtin {
        Builtin::of_site(&call.site, call.arguments.len())
    }

    pub fn of_method(call: &Call) -> Builtin {
        let found = call.member.as_deref().and_then(|name| find(Key::Method(name), call.arguments.len()));
        found.unwrap_or(Builtin::unlisted(Effect::Changes, Gives::Nothing))
    }

    /// Whether the table has a method of this name. Looking one up gives the same whenever it is done.
    pub fn is_method(name: &str) -> bool {
        (0..=2).any(|count| find(Key::Method(name), count).is_some())
    }

    /// Whether a method of this name, taken as a value, may be an array's way to an element.
    pub fn reads_elements(name: &str) -> bool {
        find(Key::Method(name), 1).is_some_and(|method| method.access() == Some(Access::ReadElement))
    }

    pub fn access(self) -> Option<Access> {
        if let Inline::Access(access) = self.inline { Some(access) } else { None }
    }

    pub fn operator(self) -> Option<Operator> {
        if let Inline::Operator(operator) = self.inline { Some(operator) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_row_is_hidden_by_an_earlier_one() {
        for (index, (key, count, _)) in TABLE.iter().enumerate() {
            let hides = |earlier: &Row| earlier.0 == *key && (earlier.1 == ANY || earlier.1 == *count);
            assert!(!TABLE[..index].iter().any(hides), "row {index}");
        }
    }

    #[test]
    fn a_site_has_the_effect_that_it_is_declared_with() {
        let declarations: Vec<_> =
            orcc_frontend::editor::library_files().flat_map(|(_, source)| source.lines()).collect();
        for (key, _, builtin) in TABLE {
            let changes_nothing = match key {
                Key::Own(primitive) => primitive.site().effect.changes_nothing(),
                Key::Library(symbol) => {
                    let line = declarations
                        .iter()
                        .find(|line| line.contains(&format!(" {symbol}\"")))
                        .expect(symbol);
                    line.contains("\"pure ") || line.contains("\"reading ")
                }
                Key::Method(_) => continue,
            };
            assert_eq!(builtin.effect == Effect::None, changes_nothing);
        }
    }
}
