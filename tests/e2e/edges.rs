//! No argument, however extreme, may bring a program down.

use crate::support::{Folder, Run, project};

const PRELUDE: &str = r#"
class Builder = java.lang.StringBuilder
class ArrayList = java.util.ArrayList
class TreeSet = java.util.TreeSet
class BitSet = java.util.BitSet
class Int = java.lang.Integer
class Char = java.lang.Character
class Text = java.lang.String
class Math = java.lang.Math
val edges = [0, -1, 2 ** 62 - 1, -(2 ** 62), 2 ** 63, 1e30, -1e30, 1.0 / 0, 0.0 / 0, "", "é", [], null]
def attempt(f, arguments) = (try apply(f, arguments) catch (_) signal) ; signal
def exercise(f) = seqMap(
  lambda(arguments) = Let(attempt(f(), arguments) | Rwait(1)),
  [] : concat(map(lambda(a) = [a] : map(lambda(b) = [a, b], edges), edges)))
"#;

/// Each value, with the name of its type in the library.
const OBJECTS: [(&str, &str); 12] = [
    ("\"aé\"", "String"),
    ("(2 ** 62)", "Number"),
    ("[1]", "List[A]"),
    ("Array(2)", "Array[A]"),
    ("Set([1])", "Set[A]"),
    ("Map()", "Map[K, V]"),
    ("Counter(2 ** 62 - 1)", "Counter"),
    ("Interval(0, 1)", "Interval[A]"),
    ("Builder(\"a\")", "java_lang_StringBuilder"),
    ("ArrayList([1])", "java_util_List[A]"),
    ("TreeSet([1])", "java_util_TreeSet[A]"),
    ("BitSet()", "java_util_BitSet"),
];

const SITES: &str = "(+) (-) (*) (/) (%) (**) (0-) Floor Ceil sqrt Array Semaphore Counter BoundedChannel Random \
    Rwait Atimer Ltimer Bytes Read Write Builder ArrayList BitSet Int Int.toHexString Char Text Math.round Math.pow";

#[test]
fn extreme_arguments_give_a_value_or_an_error_of_that_call() {
    let read = |name: &str| std::fs::read_to_string(project(&format!("stdlib/{name}.orc"))).unwrap();
    let library = ["global/core", "global/text", "global/state", "internal/java"].map(read).concat();
    let mut callees: Vec<_> = SITES.split_whitespace().map(String::from).collect();
    for (object, name) in OBJECTS {
        let declaration = library.split_once(&format!("import type {name} =")).unwrap().1;
        let members = declaration.lines().skip(1).take_while(|line| *line != ".}");
        // A long type goes on in lines that are indented further.
        let members = members.filter(|line| !line.starts_with("   "));
        callees.extend(members.map(|line| format!("{object}.{}", line.split_whitespace().next().unwrap())));
    }
    let thunks: Vec<_> = callees.iter().map(|callee| format!("lambda() = {callee}")).collect();
    let folder =
        Folder::compiled(&format!("{PRELUDE}seqMap(exercise, [{}]) >> \"survived\"", thunks.join(", ")));
    folder.main().env("ORC_TIME", "virtual").outcome().prints(&["\"survived\""]);
}
