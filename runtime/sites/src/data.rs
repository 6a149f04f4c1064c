//! Conversions between lists, records and collections.

use orcc_site::{ANY, Fault, site};

site!(immediate to_list, 1, |call| {
    Ok(if call.arg(0).is_list() { call.arg(0) } else { call.list(&call.items(0)?) })
});

site!(pure record_of_pairs, 0..=ANY, |call| {
    if call.args().len() % 2 == 1 {
        return Err(Fault::invalid(format!("`{}` expects a value after each key", call.name())).into());
    }
    (0..call.args().len()).step_by(2).try_for_each(|index| call.text(index).map(drop))?;
    Ok(call.record_of(call.args().chunks(2).map(|pair| (pair[0], pair[1]))))
});

site!(pure entries, 1, |call| {
    let entries = call.arg(0).entries().ok_or_else(|| call.mismatch(0, "a record"))?;
    let pairs: Vec<_> = entries.map(|(key, value)| call.tuple(&[key, value])).collect();
    Ok(call.list(&pairs))
});

site!(
    /// Follows a key, an index or a list of them. Halts where that leads to nothing or to `null`.
    pure field, 2, |call| {
        let path = if call.arg(1).is_list() { call.arg(1).elements().collect() } else { vec![call.arg(1)] };
        let mut reached = call.arg(0);
        for step in path {
            let next = match step.as_small() {
                Some(index) if reached.is_list() => usize::try_from(index).ok().and_then(|index| {
                    reached.elements().inspect(|_| call.spend(1)).nth(index)
                }),
                Some(_) => None,
                None if step.is_string() => reached.entry_for(step),
                None => return Err(call.mismatch(1, "a key, an index or a list of them")),
            };
            reached = next.ok_or(orcc_site::Interrupt::Halt)?;
        }
        orcc_site::signal_if(reached != orcc_site::Value::NULL).map(|_| reached)
    }
);
