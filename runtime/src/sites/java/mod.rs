//! The native parts of the stand-ins for JVM classes. `stdlib/java.inc` puts them together.

mod bit_set;
mod builder;
mod list;
mod numbers;
mod tokenizer;
mod tree_set;

use crate::site::{Call, Class, Interrupt};
use crate::sites::array::{self, ARRAY};
use crate::value::compare;
use crate::value::hash::hash;
use crate::value::number::Number;
use crate::value::print::{self, Quote};
use crate::{ErrorClass, Fault, Value, site};

/// The JVM class that a value would have.
pub(super) fn class_name(value: Value) -> &'static str {
    match (value.class().map(|class| class.name), Number::of(value)) {
        _ if let Some(fault) = Fault::of(value) => fault.class.name(),
        (_, Some(_)) if value.unboxed().is_some() => numbers::box_name(value),
        (_, Some(Number::Integer(_))) => "java.math.BigInteger",
        (_, Some(Number::Decimal(..))) => "java.math.BigDecimal",
        (_, Some(Number::Double(_))) => "java.lang.Double",
        (Some("Map"), _) => "java.util.HashMap",
        (Some("Set"), _) => "java.util.HashSet",
        (Some("ArrayList"), _) => "java.util.ArrayList",
        (Some("LinkedList"), _) => "java.util.LinkedList",
        (Some("TreeSet"), _) => "java.util.TreeSet",
        (Some("StringBuilder"), _) => "java.lang.StringBuilder",
        (Some("BitSet"), _) => "java.util.BitSet",
        (Some("StringTokenizer"), _) => "java.util.StringTokenizer",
        (Some("HashSet"), _) => "scala.collection.mutable.HashSet",
        (Some("File"), _) => "java.io.File",
        (Some("Reader"), _) => "java.io.Reader",
        (Some("Writer"), _) => "java.io.Writer",
        _ if value.as_str().is_some() => "java.lang.String",
        _ if value.as_bool().is_some() => "java.lang.Boolean",
        _ => "java.lang.Object",
    }
}

site!(
    /// A class's name and a value, which is published if it is an instance.
    java_instance, 2, |call| {
        let (name, value) = (call.text(0)?, call.arg(1));
        let matches = match (name, ErrorClass::named(name).zip(Fault::of(value))) {
            (_, Some((class, fault))) => fault.class.is_under(class),
            ("java.lang.Object", _) => value != Value::NULL,
            ("java.lang.Number", _) => compare::is_number(value),
            ("java.lang.Character", _) => value.as_str().is_some() && value.character_count() == 1,
            ("java.util.List", _) => matches!(class_name(value), "java.util.ArrayList" | "java.util.LinkedList"),
            ("java.util.Set", _) => matches!(class_name(value), "java.util.HashSet" | "java.util.TreeSet"),
            ("java.util.Collection", _) => value.is_list() || value.class().is_some_and(|class| class.items.is_some()),
            _ => class_name(value) == name || numbers::fits_box(name, value),
        };
        if matches { Ok(value) } else { Err(Interrupt::Halt) }
    }
);

site!(java_object, 0, |call| {
    static OBJECT: Class = Class::new("Object", &[]);
    Ok(call.instance(&OBJECT, &[]))
});

site!(java_identity_hash, 1, |call| {
    let value = call.arg(0);
    Ok(Value::small(if value == Value::NULL { 0 } else { (hash(call, value) as i32).into() }))
});

site!(
    /// The constructor of the exception class of this name.
    java_exception, 1, |call| {
        static CONSTRUCTOR: Class = Class::new("Exception", &[site::method("apply", 0, |call| {
            let class = ErrorClass::named(call.this.get(1).text()).expect("the library names only known classes");
            Ok(Fault::new(class, call.optional(0).map_or(Ok(""), |_| call.text(0))?).store(call))
        }).up_to(1)]);
        Ok(call.runtime.instance(&CONSTRUCTOR, call.args))
    }
);

/// The text of a value, or of an array of characters with an optional offset and count.
fn text_of_arguments(call: &Call) -> Result<String, Interrupt> {
    let Some(first) = call.optional(0) else { return Ok(String::new()) };
    if !first.is_instance(&ARRAY) {
        return if call.args.len() == 1 { call.display(first) } else { Err(call.mismatch(0, "an array")) };
    }
    let characters = array::elements(first);
    let part = if call.args.len() == 3 {
        characters.get(call.natural(1)?..call.natural(1)? + call.natural(2)?)
    } else {
        Some(characters)
    };
    let part = part
        .ok_or_else(|| Fault::new(ErrorClass::IndexOutOfBounds, "the range is out of the array's bounds"))?;
    let mut text = String::new();
    part.iter().try_for_each(|&character| print::write(character, Quote::None, &mut text))?;
    Ok(text)
}

site!(java_string, 0..=3, |call| text_of_arguments(call).map(|text| call.string(&text)));

site!(
    /// The name of a test or a conversion, and a character or its code.
    java_character, 2, |call| {
        let by_code = || char::from_u32(call.arg(1).as_small()?.try_into().ok()?);
        let by_text = || call.arg(1).as_str().filter(|_| call.arg(1).character_count() == 1)?.chars().next();
        let character = by_text().or_else(by_code).ok_or_else(|| call.mismatch(1, "a character"))?;
        Ok(match call.text(0)? {
            "isDigit" => character.is_numeric().into(),
            "isLetter" => character.is_alphabetic().into(),
            "isLetterOrDigit" => character.is_alphanumeric().into(),
            "isWhitespace" => character.is_whitespace().into(),
            "isUpperCase" => character.is_uppercase().into(),
            "isLowerCase" => character.is_lowercase().into(),
            "getNumericValue" => Value::small(character.to_digit(36).map_or(-1, i64::from)),
            _ => call.string(character.encode_utf8(&mut [0; 4])),
        })
    }
);
