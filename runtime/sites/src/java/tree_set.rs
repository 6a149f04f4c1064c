//! `TreeSet`, as a treap: a search tree that is also a heap of arbitrary priorities, and so has
//! logarithmic depth.

use std::cmp::Ordering;

use orcc_site::{
    Class, ErrorClass, Fault, Immediate, Interrupt, Object, Pure, Reply, Shown, Value, fields, method, site,
};

fields!(
    ROOT,
    SIZE,
    /// Counts insertions, from which the priorities are made.
    ADDED
);
// A node.
fields!(LEFT, RIGHT, ITEM, PRIORITY);

/// The set or the node, and its field, that holds a node or could.
type Link<'c> = (Object<'c>, usize);

const fn opposite(side: usize) -> usize {
    LEFT + RIGHT - side
}

/// The side of `node` that `item` belongs on; `None` if it is the node's own.
fn side(call: &Pure, item: Value, node: Object) -> Result<Option<usize>, Interrupt> {
    Ok(call
        .order(item, node.get(ITEM))?
        .filter(|order| order.is_ne())
        .map(|order| if order == Ordering::Less { LEFT } else { RIGHT }))
}

/// Where the argument's node is, or would be.
fn find(call: &Immediate) -> Result<Link<'_>, Interrupt> {
    let (mut holder, mut field) = (call.this(), ROOT);
    while let Some(node) = holder.link(field) {
        let Some(side) = side(call, call.arg(0), node)? else { break };
        (holder, field) = (node, side);
    }
    Ok((holder, field))
}

/// Puts a new node where the search for `item` ends, and rotates it up while it outranks its parent.
fn add(call: &Immediate, set: Object, item: Value) -> Result<(), Interrupt> {
    call.order(item, item)?;
    let mut path = vec![(set, ROOT)];
    while let Some(node) = path.last().and_then(|(holder, field)| holder.link(*field)) {
        let Some(side) = side(call, item, node)? else { return Ok(()) };
        path.push((node, side));
    }
    let priority = fastrand::Rng::with_seed(call.add(set, ADDED, 1) as u64).u32(..) as usize;
    let new = call.storage(&[Value::ABSENT, Value::ABSENT, item, priority.into()]);
    while let Some((holder, side)) = path.pop() {
        if path.is_empty() || holder.count(PRIORITY) >= priority {
            call.set(holder, side, new.value());
            break;
        }
        call.set(holder, side, new.get(opposite(side)));
        call.set(new, opposite(side), holder.value());
    }
    call.add(set, SIZE, 1);
    Ok(())
}

/// Publishes whether any was new.
fn add_each<'c>(call: &'c Immediate, set: Object, items: &[Value]) -> Reply<'c> {
    let before = set.count(SIZE);
    items.iter().try_for_each(|&item| add(call, set, item))?;
    Ok((set.count(SIZE) > before).into())
}

/// Replaces the node at a link by the merger of its subtrees.
fn unlink<'c>(call: &'c Immediate, (mut holder, mut field): Link<'c>) -> Option<Value<'c>> {
    let node = holder.link(field)?;
    let mut sides = [node.link(LEFT), node.link(RIGHT)];
    while let [Some(left), Some(right)] = sides {
        let (side, higher) =
            if right.count(PRIORITY) > left.count(PRIORITY) { (RIGHT, right) } else { (LEFT, left) };
        call.set(holder, field, higher.value());
        (holder, field) = (higher, opposite(side));
        sides[side] = holder.link(field);
    }
    call.set(holder, field, sides[LEFT].or(sides[RIGHT]).map_or(Value::ABSENT, Object::value));
    call.add(call.this(), SIZE, -1);
    Some(node.get(ITEM))
}

fn extreme<'c>(set: Object<'c>, side: usize) -> Link<'c> {
    let deeper = |&(holder, field): &Link<'c>| {
        holder.link(field).filter(|node| node.link(side).is_some()).map(|node| (node, side))
    };
    std::iter::successors(Some((set, ROOT)), deeper).last().expect("there is a first")
}

fn end(call: &Immediate, side: usize) -> Reply<'_> {
    let (holder, field) = extreme(call.this(), side);
    Ok(holder.link(field).ok_or_else(|| Fault::new(ErrorClass::NoSuchElement, "the set is empty"))?.get(ITEM))
}

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Inclusive,
    Exclusive,
}

/// The element nearest the argument on one side, or `null`.
fn nearest(call: &Immediate, wanted: usize, bound: Bound) -> Reply<'_> {
    let (mut next, mut best) = (call.this().link(ROOT), Value::NULL);
    while let Some(node) = next {
        let onward = match side(call, call.arg(0), node)? {
            None if bound == Bound::Inclusive => return Ok(node.get(ITEM)),
            side => side.unwrap_or(wanted),
        };
        best = if onward == wanted { best } else { node.get(ITEM) };
        next = node.link(onward);
    }
    Ok(best)
}

fn items(set: Object<'_>) -> Vec<Value<'_>> {
    first_items(set, usize::MAX)
}

fn first_items(set: Object<'_>, most: usize) -> Vec<Value<'_>> {
    let (mut items, mut above, mut next) = (Vec::new(), Vec::new(), set.link(ROOT));
    loop {
        above.extend(std::iter::successors(next, |node| node.link(LEFT)));
        let Some(node) = above.pop().filter(|_| items.len() < most) else { return items };
        items.push(node.get(ITEM));
        next = node.link(RIGHT);
    }
}

site!(immediate java_tree_set, 0..=1, |call| {
    let set = call.instance(&TREE_SET, &[Value::ABSENT, Value::small(0), Value::small(0)]);
    if !call.args().is_empty() {
        add_each(call, set, &call.items(0)?)?;
    }
    Ok(set.value())
});

static TREE_SET: Class = Class::new(
    "TreeSet",
    &[
        method("add", 1, |call| add_each(call, call.this(), call.args())),
        method("addAll", 1, |call| add_each(call, call.this(), &call.items(0)?)),
        method("contains", 1, |call| find(call).map(|(holder, field)| holder.link(field).is_some().into())),
        method("remove", 1, |call| Ok(unlink(call, find(call)?).is_some().into())),
        method("size", 0, |call| Ok(call.this().get(SIZE))),
        method("isEmpty", 0, |call| Ok(call.this().link(ROOT).is_none().into())),
        method("clear", 0, |call| {
            call.set(call.this(), ROOT, Value::ABSENT);
            call.set(call.this(), SIZE, Value::small(0));
            Ok(Value::SIGNAL)
        }),
        method("first", 0, |call| end(call, LEFT)),
        method("last", 0, |call| end(call, RIGHT)),
        method("pollFirst", 0, |call| Ok(unlink(call, extreme(call.this(), LEFT)).unwrap_or(Value::NULL))),
        method("pollLast", 0, |call| Ok(unlink(call, extreme(call.this(), RIGHT)).unwrap_or(Value::NULL))),
        method("floor", 1, |call| nearest(call, LEFT, Bound::Inclusive)),
        method("lower", 1, |call| nearest(call, LEFT, Bound::Exclusive)),
        method("ceiling", 1, |call| nearest(call, RIGHT, Bound::Inclusive)),
        method("higher", 1, |call| nearest(call, RIGHT, Bound::Exclusive)),
    ],
)
.listed_as(items)
.shown_as(|this, most| Shown::Items("[", first_items(this, most), "]"));
