//! Building and taking apart immutable data. The compiler calls most of these by itself.

use crate::scheduler::find_member;
use crate::site::{ANY, Interrupt, Site, items_of};
use crate::{Fault, Kind, Value, site};

site!(force, 1, |call| Ok(call.arg(0)));
site!(force_all, 0..=ANY, |_| Ok(Value::SIGNAL));
site!(tuple, 2..=ANY, |call| Ok(call.runtime.tuple(call.args)));
site!(list, 0..=ANY, |call| Ok(call.runtime.list(call.args)));
site!(variant, 1..=ANY, |call| Ok(call.runtime.object(Kind::Variant, call.args)));
site!(
    /// Alternating keys, which are distinct, and values.
    record, 0..=ANY, |call| Ok(call.runtime.object(Kind::Record, call.args))
);
site!(
    /// A tuple and the position of an element that it is known to have.
    project, 2, |call| Ok(call.arg(0).get(call.arg(1).count() as usize))
);

site!(bundle, 0..=ANY, |call| Ok(match call.args {
    [] => Value::SIGNAL,
    [only] => *only,
    _ => call.runtime.tuple(call.args),
}));

site!(cons, 2, |call| {
    let (head, tail) = (call.arg(0), call.arg(1));
    let tail = if tail.is_list() { tail } else { call.items(1).map(|items| call.list(&items))? };
    Ok(call.cons(head, tail))
});

site!(
    /// What a list pattern sees: a collection's elements as a list, and anything else as it is.
    list_view, 1, |call| {
        let value = call.arg(0);
        Ok(if value.is_list() { value } else { items_of(value).map_or(value, |items| call.list(&items)) })
    }
);

site!(to_list, 1, |call| call.items(0).map(|items| call.list(&items)));

site!(record_of_pairs, 0..=ANY, |call| {
    if call.args.len() % 2 == 1 {
        return Err(Fault::invalid(format!("`{}` expects a value after each key", call.name())).into());
    }
    (0..call.args.len()).step_by(2).try_for_each(|index| call.text(index).map(drop))?;
    Ok(call.runtime.record_of(call.args.chunks(2).map(|pair| (pair[0], pair[1]))))
});

site!(member, 2, |call| find_member(call.runtime, call.args[0], call.args[1]));
site!(
    /// A record's value for a key. Anything else halts.
    entry, 2, |call| call.arg(0).entry(call.text(1)?).ok_or(Interrupt::Halt)
);
site!(entries, 1, |call| {
    let entries = call.arg(0).entries().ok_or_else(|| call.mismatch(0, "a record"))?;
    let pairs: Vec<_> = entries.map(|(key, value)| call.tuple(&[key, value])).collect();
    Ok(call.list(&pairs))
});

site!(@export gate, Site { body: |call| Ok(call.runtime.gate(call.args)), arity: (1, ANY), strict: false });
