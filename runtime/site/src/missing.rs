//! The errors for a member that is not there and for a value that cannot be called. Neither shows what
//! the value holds, since a record of settings or a request may have secrets in it.

use orcc_abi::Kind;
use orcc_data::{ErrorClass, Fault, Value, print};

use crate::call::Class;

/// A longer list is cut short.
const LISTED: usize = 32;
/// So many keys of a large record are searched for a likely one.
const SEARCHED: usize = 256;

fn outline(value: Value) -> String {
    match value.kind() {
        _ if value.is_string() => "the string".into(),
        _ if value.is_list() => "the list".into(),
        Some(Kind::Record) => "the record".into(),
        Some(Kind::Tuple) => "the tuple".into(),
        _ if let Some((constructor, _)) = value.as_variant() => format!("{}(…)", print::excerpt(constructor)),
        _ => value.class_name().map_or_else(|| print::excerpt(value), |name| format!("<{name}>")),
    }
}

#[cold]
pub(crate) fn uncallable(value: Value) -> Fault {
    Fault::new(ErrorClass::Uncallable, format!("{} cannot be called", outline(value)))
}

#[cold]
pub(crate) fn no_member(value: Value, class: Option<&Class>, name: &str) -> Fault {
    let keys = value.entries().into_iter().flatten().take(SEARCHED).map(|(key, _)| key.text());
    let unsearched = value.entries().map_or(0, |entries| entries.len().saturating_sub(SEARCHED));
    let members: Vec<_> =
        keys.chain(class.into_iter().flat_map(|class| class.methods).map(|method| method.name)).collect();
    let mut message = format!("{} has no member `{name}`", outline(value));
    let distance =
        |member: &&&str| strsim::osa_distance(&name.to_ascii_lowercase(), &member.to_ascii_lowercase());
    let similar = members.iter().filter(|member| member.len().abs_diff(name.len()) <= 4);
    if let Some(nearest) =
        similar.min_by_key(distance).filter(|nearest| distance(nearest) <= name.len().div_ceil(2))
    {
        message += &format!("; did you mean `{nearest}`?");
    }
    if !members.is_empty() {
        let start = if message.ends_with('?') { " It has" } else { "; it has" };
        let more = if members.len() > LISTED {
            format!(" and {} more", members.len() + unsearched - LISTED)
        } else {
            String::new()
        };
        message += &format!("{start} {}{more}", members[..members.len().min(LISTED)].join(", "));
    }
    Fault::new(ErrorClass::NoMember, message)
}
