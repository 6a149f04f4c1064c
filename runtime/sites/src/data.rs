//! Conversions between lists, records and collections.

use orcc_site::{ANY, Fault, site};

site!(immediate to_list, 1, |call| Ok(call.list(&call.items(0)?)));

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
