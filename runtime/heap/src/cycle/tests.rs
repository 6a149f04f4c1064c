//! Cycles in the smallest steps, with the test changing the heap in between. The heap verifies each one.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::slice::from_mut;

use orcc_abi::Kind;

use super::*;
use crate::tests::{boxed, heap, no_roots};

/// An old table of boxed numbers, at which a cycle has just begun.
fn table(heap: &mut Heap, length: usize) -> Word {
    let mut table = heap.filled(Kind::Storage, length, Word::NULL);
    for field in 0..length {
        let number = boxed(heap, field as i64);
        heap.set_slot(table, field, number);
    }
    heap.collect(Generations::All, from_mut(&mut table));
    heap.begin_cycle(from_mut(&mut table));
    table
}

fn is_marked(heap: &Heap, object: Word) -> bool {
    heap.old.is_marked(object.address() as u64)
}

/// Moves an object that the cycle has not found into a field that it has passed, and finishes the cycle.
fn hide_a_white_object(write: fn(&mut Heap, Word, Word)) -> Word {
    let (mut heap, last) = (heap(), 999);
    let mut table = table(&mut heap, last + 1);
    while !is_marked(&heap, table.slot(0)) {
        heap.advance(1, from_mut(&mut table));
    }
    let white = table.slot(last);
    assert!(!is_marked(&heap, white));
    write(&mut heap, table, white);
    heap.set_slot(table, last, Word::NULL);
    heap.finish_cycle(from_mut(&mut table));
    table.slot(0).slot(0)
}

#[test]
fn the_barrier_reports_a_white_object_that_is_put_in_a_black_one() {
    assert_eq!(hide_a_white_object(|heap, table, white| heap.set_slot(table, 0, white)), Word::small(999));
}

#[test]
#[should_panic(expected = "marking has missed a live object")]
fn the_check_notices_a_write_without_the_barrier() {
    // SAFETY: the table has a first field.
    hide_a_white_object(|_, table, white| unsafe { *table.address().add(1) = white.0 });
}

#[test]
fn no_step_marks_much_more_than_its_effort_even_of_a_large_array() {
    let mut heap = heap();
    let mut table = table(&mut heap, 200_000);
    while heap.is_marking() {
        let before = heap.marker.found;
        heap.advance(STEP, from_mut(&mut table));
        assert!(heap.marker.found - before < 3 * STEP * WORD);
    }
    assert!(table.fields().iter().all(|&number| is_marked(&heap, number)));
}

#[test]
fn a_list_that_leaves_very_many_objects_grey_is_marked_whole() {
    let (mut heap, mut list) = (heap(), Word::NIL);
    for number in 0..20_000 {
        let item = boxed(&mut heap, number);
        list = heap.cons(list, item);
    }
    heap.collect(Generations::All, from_mut(&mut list));
    let cells = std::iter::successors(list.as_cons(), |(rest, _)| rest.as_cons());
    assert!(cells.map(|(_, item)| item.slot(0).count()).eq((0..20_000).rev()));
}

#[test]
fn resources_are_dropped_a_few_to_a_step() {
    let (mut heap, resource) = (heap(), Rc::new(()));
    let mut owners: Vec<_> = (0..5000).map(|_| heap.owner(Kind::Storage, &[], resource.clone())).collect();
    heap.collect(Generations::All, &mut owners[..]);
    heap.begin_cycle(no_roots());
    while heap.is_in_cycle() {
        let before = Rc::strong_count(&resource);
        heap.advance(STEP, no_roots());
        assert!(before - Rc::strong_count(&resource) < 50);
    }
    assert_eq!(Rc::strong_count(&resource), 1);
}

#[test]
fn the_room_between_survivors_is_used_again() {
    let mut heap = heap();
    let mut table = table(&mut heap, 500_000);
    let occupied = heap.old.occupied_bytes();
    (0..500_000).step_by(2).for_each(|field| heap.set_slot(table, field, Word::NULL));
    heap.collect(Generations::All, from_mut(&mut table));
    for field in (0..500_000).step_by(2) {
        let number = boxed(&mut heap, field as i64);
        heap.set_slot(table, field, number);
    }
    heap.collect(Generations::All, from_mut(&mut table));
    assert_eq!(heap.old.occupied_bytes(), occupied);
    assert!(table.fields().iter().map(|number| number.slot(0).count()).eq(0..500_000));
}

/// Objects that hold their number and then links, with the same links kept here.
#[derive(Default)]
struct Graph {
    links: Vec<Vec<usize>>,
}

impl Graph {
    fn number(object: Word) -> usize {
        object.slot(0).count() as usize
    }

    /// With a length that varies, and with every link to itself.
    fn node(&mut self, heap: &mut Heap, random: &mut fastrand::Rng) -> Word {
        let longest = if random.u8(..50) == 0 { 400 } else { 6 };
        let (number, length) = (self.links.len(), random.usize(2..longest));
        let node = heap.filled(Kind::Storage, length, number.into());
        (1..length).for_each(|field| heap.set_slot(node, field, node));
        self.links.push(vec![number; length]);
        node
    }

    fn check(&self, roots: &[Word]) {
        let (mut pending, mut seen) = (roots.to_vec(), BTreeSet::new());
        while let Some(node) = pending.pop() {
            if seen.insert(Graph::number(node)) {
                let links = &node.fields()[1..];
                assert!(
                    links
                        .iter()
                        .map(|&link| Graph::number(link))
                        .eq(self.links[Graph::number(node)][1..].iter().copied())
                );
                pending.extend(links);
            }
        }
    }
}

#[test]
fn a_random_graph_that_changes_between_steps_stays_whole() {
    let (mut heap, mut graph, mut random) = (heap(), Graph::default(), fastrand::Rng::with_seed(1));
    let mut roots = [(); 16].map(|()| graph.node(&mut heap, &mut random));
    let mut cycles = 0;
    for _ in 0..300_000 {
        let (from, to) = (roots[random.usize(..16)], random.usize(..16));
        let field = random.usize(1..from.fields().len());
        match random.u8(..100) {
            0..10 => roots[to] = graph.node(&mut heap, &mut random),
            10..40 => roots[to] = from.slot(field),
            40..80 => {
                heap.set_slot(from, field, roots[to]);
                graph.links[Graph::number(from)][field] = Graph::number(roots[to]);
            }
            80 => heap.collect(Generations::AsNeeded, &mut roots[..]),
            _ if heap.is_in_cycle() => heap.advance(8, &mut roots[..]),
            _ => {
                graph.check(&roots);
                heap.begin_cycle(&mut roots[..]);
                cycles += 1;
            }
        }
    }
    assert!(cycles > 100, "{cycles}");
}
