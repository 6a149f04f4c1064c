//! `TreeSet`, as a treap: a search tree that is also a heap of arbitrary priorities, and so has
//! logarithmic depth.

use std::cmp::Ordering;

use crate::site::{Call, Class, Interrupt, Reply, Shown, method};
use crate::{ErrorClass, Fault, Kind, Value, site};

const ROOT: usize = 1;
const SIZE: usize = 2;
/// Counts insertions, from which the priorities are made.
const ADDED: usize = 3;

// A node.
const LEFT: usize = 0;
const RIGHT: usize = 1;
const ITEM: usize = 2;
const PRIORITY: usize = 3;

/// The side of `node` that `item` belongs on; `None` if it is the node's own.
fn side(call: &Call, item: Value, node: Value) -> Result<Option<usize>, Interrupt> {
    Ok(call
        .order(item, node.get(ITEM))?
        .filter(|order| order.is_ne())
        .map(|order| if order == Ordering::Less { LEFT } else { RIGHT }))
}

/// The object and the field that hold, or would hold, the node for `item`.
fn find(call: &Call, item: Value) -> Result<(Value, usize), Interrupt> {
    let mut link = (call.this, ROOT);
    while let Some(node) = link.0.get(link.1).present() {
        let Some(side) = side(call, item, node)? else { break };
        link = (node, side);
    }
    Ok(link)
}

/// Puts a new node where the search for `item` ends, and rotates it up while it outranks its parent.
fn add(call: &mut Call, item: Value) -> Result<bool, Interrupt> {
    call.order(item, item)?;
    let mut path = vec![(call.this, ROOT)];
    while let Some(node) = path.last().and_then(|(holder, field)| holder.get(*field).present()) {
        let Some(side) = side(call, item, node)? else { return Ok(false) };
        path.push((node, side));
    }
    let priority = i64::from(fastrand::Rng::with_seed(call.runtime.add(call.this, ADDED, 1) as u64).u32(..));
    let new = call.object(Kind::Internal, &[Value::ABSENT, Value::ABSENT, item, Value::small(priority)]);
    while let Some((holder, side)) = path.pop() {
        if path.is_empty() || holder.get(PRIORITY).count() >= priority {
            call.set(holder, side, new);
            break;
        }
        call.set(holder, side, new.get(1 - side));
        call.set(new, 1 - side, holder);
    }
    call.runtime.add(call.this, SIZE, 1);
    Ok(true)
}

/// Replaces the node at `link` by the merger of its subtrees.
fn unlink(call: &mut Call, mut link: (Value, usize)) -> Option<Value> {
    let node = link.0.get(link.1).present()?;
    let mut sides = [node.get(LEFT), node.get(RIGHT)];
    while !sides.contains(&Value::ABSENT) {
        let higher = usize::from(sides[RIGHT].get(PRIORITY).count() > sides[LEFT].get(PRIORITY).count());
        call.set(link.0, link.1, sides[higher]);
        link = (sides[higher], 1 - higher);
        sides[higher] = link.0.get(link.1);
    }
    call.set(link.0, link.1, sides[LEFT].present().unwrap_or(sides[RIGHT]));
    call.runtime.add(call.this, SIZE, -1);
    Some(node.get(ITEM))
}

fn extreme(set: Value, side: usize) -> (Value, usize) {
    let deeper = |&(holder, field): &(Value, usize)| {
        holder.get(field).present().filter(|node| node.get(side) != Value::ABSENT).map(|node| (node, side))
    };
    std::iter::successors(Some((set, ROOT)), deeper).last().expect("there is a first")
}

fn end(call: &mut Call, side: usize) -> Reply {
    let (holder, field) = extreme(call.this, side);
    Ok(holder
        .get(field)
        .present()
        .ok_or_else(|| Fault::new(ErrorClass::NoSuchElement, "the set is empty"))?
        .get(ITEM))
}

/// The element nearest the argument on one side, or `null`.
fn nearest(call: &mut Call, wanted: usize, or_equal: bool) -> Reply {
    let (mut next, mut best) = (call.this.get(ROOT), Value::NULL);
    while let Some(node) = next.present() {
        let onward = match side(call, call.arg(0), node)? {
            None if or_equal => return Ok(node.get(ITEM)),
            side => side.unwrap_or(wanted),
        };
        best = if onward == wanted { best } else { node.get(ITEM) };
        next = node.get(onward);
    }
    Ok(best)
}

fn items(set: Value) -> Vec<Value> {
    let (mut items, mut above, mut next) = (Vec::new(), Vec::new(), set.get(ROOT));
    loop {
        above.extend(std::iter::successors(next.present(), |node| node.get(LEFT).present()));
        let Some(node) = above.pop() else { return items };
        items.push(node.get(ITEM));
        next = node.get(RIGHT);
    }
}

fn add_all(call: &mut Call) -> Reply {
    call.items(0)?
        .into_iter()
        .try_fold(false, |changed, item| Ok(add(call, item)? || changed))
        .map(Value::from)
}

site!(java_tree_set, 0..=1, |call| {
    call.this = call.instance(&TREE_SET, &[Value::ABSENT, Value::small(0), Value::small(0)]);
    if call.args.is_empty() { Ok(call.this) } else { add_all(call).map(|_| call.this) }
});

static TREE_SET: Class = Class::new(
    "TreeSet",
    &[
        method("add", 1, |call| add(call, call.arg(0)).map(Value::from)),
        method("addAll", 1, add_all),
        method("contains", 1, |call| {
            find(call, call.arg(0)).map(|(holder, field)| (holder.get(field) != Value::ABSENT).into())
        }),
        method("remove", 1, |call| Ok(unlink(call, find(call, call.arg(0))?).is_some().into())),
        method("size", 0, |call| Ok(call.this.get(SIZE))),
        method("isEmpty", 0, |call| Ok((call.this.get(ROOT) == Value::ABSENT).into())),
        method("clear", 0, |call| {
            call.put(ROOT, Value::ABSENT);
            call.put(SIZE, Value::small(0));
            Ok(Value::SIGNAL)
        }),
        method("first", 0, |call| end(call, LEFT)),
        method("last", 0, |call| end(call, RIGHT)),
        method("pollFirst", 0, |call| Ok(unlink(call, extreme(call.this, LEFT)).unwrap_or(Value::NULL))),
        method("pollLast", 0, |call| Ok(unlink(call, extreme(call.this, RIGHT)).unwrap_or(Value::NULL))),
        method("floor", 1, |call| nearest(call, LEFT, true)),
        method("lower", 1, |call| nearest(call, LEFT, false)),
        method("ceiling", 1, |call| nearest(call, RIGHT, true)),
        method("higher", 1, |call| nearest(call, RIGHT, false)),
    ],
)
.listed_as(items)
.shown_as(|this| Shown::Items("[", items(this), "]"));
