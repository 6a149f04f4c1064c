//! The native parts of the stand-ins for JVM classes. `stdlib/internal/java.orc` puts them together.

mod bit_set;
mod builder;
mod characters;
mod list;
mod numbers;
mod ring;
mod tokenizer;
mod tree_set;

use orcc_site::hash::hash;
use orcc_site::number::Number;
use orcc_site::{Class, ErrorClass, Fault, Interrupt, Value, fields, method, site};

/// The JVM class that a value would have.
pub(crate) fn class_name(value: Value) -> &'static str {
    match (value.class_name(), Number::of(value)) {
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
    pure java_instance, 2, |call| {
        let (name, value) = (call.text(0)?, call.arg(1));
        let matches = match (name, ErrorClass::named(name).zip(Fault::of(value))) {
            (_, Some((class, fault))) => fault.class.is_under(class),
            ("java.lang.Object", _) => value != Value::NULL,
            ("java.lang.Number", _) => value.is_number(),
            ("java.lang.Character", _) => value.as_str().is_some() && value.character_count() == 1,
            ("java.util.List", _) => matches!(class_name(value), "java.util.ArrayList" | "java.util.LinkedList"),
            ("java.util.Set", _) => matches!(class_name(value), "java.util.HashSet" | "java.util.TreeSet"),
            ("java.util.Collection", _) => value.is_collection(),
            _ => class_name(value) == name || numbers::fits_box(name, value),
        };
        if matches { Ok(value) } else { Err(Interrupt::Halt) }
    }
);

site!(immediate java_object, 0, |call| {
    static OBJECT: Class = Class::new("Object", &[]);
    Ok(call.instance(&OBJECT, &[]).value())
});

site!(immediate java_identity_hash, 1, |call| {
    let value = call.arg(0);
    Ok(Value::small(if value == Value::NULL { 0 } else { (hash(call, value) as i32).into() }))
});

site!(
    /// The constructor of the exception class of this name.
    immediate java_exception, 1, |call| {
        fields!(NAME);
        static CONSTRUCTOR: Class = Class::new("Exception", &[method("apply", 0, |call| {
            let class = ErrorClass::named(call.this().get(NAME).text()).expect("the library names only known classes");
            Ok(Fault::new(class, call.optional(0).map_or(Ok(""), |_| call.text(0))?).store(call))
        }).up_to(1)]);
        Ok(call.instance(&CONSTRUCTOR, call.args()).value())
    }
);
