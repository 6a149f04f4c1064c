//! `import`, and what `include` is warned of.

use crate::support::{Folder, Run};

const MODULES: &str = r#"
== result.orc
type Result = Ok(_) | Failed(_)
val made = Println("loading") >> Counter()
def ok(value) = made.inc() >> Ok(value)
== prices.orc
-- What things cost.

import Ok from "./result"
import "./result"
type Quote = Offered(Integer) | Refused()
type Offers[A] = List[A]
val limit = 25
def _scale(n :: Integer) = n * 100
-- In cents.
def lowest(offers) = result.ok(_scale(foldl(min, head(offers), offers)))
def all(offers) = each(offers) >offer> _scale(offer)
def second(_, value) = value
def slowly() = Rwait(50) >> Println("not killed")
== shop/prices.orc
import Ok, Failed from "../result"
def _scale(n) = n * 1000
def lowest(Ok(value)) = "ok " + max(value, _scale(1))
def lowest(Failed(why)) = why
== odd-name.orc
def (+)(a, b) = "plus"
== program.orc
val a = 1
a
== loop/a.orc
import "./b"
== loop/b.orc
import "../loop/a"
== nosy.orc
def peek() = secret
"#;

#[track_caller]
fn prints(program: &str, lines: &[&str]) {
    let folder = Folder::of(&format!("{MODULES}== main.orc\n{program}"));
    for level in ["-O0", "-O1"] {
        folder.orcc(&["run", level, "main.orc"]).prints(&[&["loading"], lines].concat()).exits(0);
    }
}

#[test]
fn a_module_is_loaded_once_and_keeps_its_names_to_itself() {
    prints(
        r#"import "./prices"
        import "./shop/prices" as words
        import "./shop/../result"
        def max(_, _) = "mine"
        prices.lowest([30, 20]) >result.Ok(cents) as outcome> (cents, words.lowest(outcome), result.made.value(), words("a b"))"#,
        &[r#"(2000, "ok 2000", 1, ["a", "b"])"#],
    );
}

#[test]
fn a_qualified_name_is_lenient_publishes_many_times_and_can_be_killed() {
    prints(
        r#"import "./prices"
        Rwait(1) >> (prices.second(stop, 1), sort(collect(lambda() = prices.all([1, 2]))), Let(prices.slowly() | Rwait(1) >> 3))"#,
        &["(1, [100, 200], 3)"],
    );
}

#[test]
fn patterns_and_types_can_be_qualified_and_a_variable_hides_a_module_only_in_expressions() {
    prints(
        r#"import "./prices"
        import (+) from "./odd-name"
        type Mine = prices.Quote
        type Old = java.lang.String
        def worth(prices.Offered(=prices.limit) :: Mine, _ :: prices.Offers[Integer]) = "at the limit"
        def worth(prices, _) = prices >prices.Offered(n)> n
        def size(prices) = prices.size()
        Rwait(1) >> 30 > prices.limit >isOver>
        (worth(prices.Offered(25), []), worth(prices.Offered(3), []), size([1]), isOver, 1 + 1)"#,
        &[r#"("at the limit", 3, 1, true, "plus")"#],
    );
}

#[test]
fn import_and_from_are_still_names() {
    let source = "def from(import) = import\nval import = \"a\"\nval n = [1].size() > [].size() >more> more\n(from(import), n)";
    Folder::with(source).orcc(&["run", "main.orc"]).prints(&["(\"a\", true)"]);
}

#[test]
fn a_call_through_a_module_compiles_to_the_same_code() {
    let functions = "type Tree = Leaf() | Node(_, _)\ndef size(Leaf()) = 1\ndef size(Node(a, b)) = size(a) + size(b)\n\
                     def grow(n) = if n = 0 then Leaf() else Node(grow(n - 1), grow(n - 1))\nval depth = Random(9)\n";
    let goal = "M.grow(M.depth) >M.Node(left, _)> map(M.size, [left])";
    let one = Folder::with(format!("{functions}{}", goal.replace("M.", "")));
    let two = Folder::with(format!("import \"./tree\" as M\n{goal}"));
    two.write("tree.orc", functions);
    for form in ["cps", "clif"] {
        let [one, two] =
            [&one, &two].map(|folder| folder.orcc(&["--emit", form, "main.orc"]).exits(0).stdout.clone());
        assert!(one == two && one.contains("size"), "{one}\n{two}");
    }
}

#[test]
fn errors() {
    let folder = Folder::of(MODULES);
    let said = |line: &str| {
        folder.write("main.orc", line.replace(" ⏎ ", "\n"));
        folder.orcc(&["main.orc"]).exits(1).stderr.clone()
    };
    insta::assert_snapshot!(include_str!("bad/imports.txt").lines().map(said).collect::<String>());
}

#[test]
fn include_warns_of_a_second_copy_and_of_clauses_that_join() {
    let folder = Folder::of(
        "== result.inc\ntype Result = Ok(_)\nval made = 1\n== tools.inc\ndef twice(n) = 2 * n\n\
         == a.inc\ninclude \"result.inc\"\ndef helper(0) = 1\n== b.inc\ndef helper(1) = 2\ninclude \"result.inc\"\n\
         == main.orc\ninclude \"tools.inc\"\ninclude \"tools.inc\"\ninclude \"date.inc\"\ninclude \"a.inc\"\ninclude \"b.inc\"\ninclude \"date.inc\"\nhelper(1)",
    );
    insta::assert_snapshot!(folder.orcc(&["run", "main.orc"]).prints(&["2"]).exits(0).stderr);
}

#[test]
fn a_module_can_be_checked_shown_formatted_and_made_a_library() {
    let folder = Folder::of(MODULES);
    folder.orcc(&["check", "prices.orc", "shop"]).exits(0);
    folder.orcc(&["run", "prices.orc"]).exits(1).says("must be followed by an expression");
    folder.write("typed.orc", "type Box[A] = Box(A)\ndef open[A](Box(item) :: Box[A]) :: A = item");
    folder.write("main.orc", "import \"./typed\"\ntyped.open(typed.Box(1) :: typed.Box[Number])");
    folder.orcc(&["check", "--typecheck", "typed.orc", "main.orc"]).prints(&["main.orc :: Number"]);
    insta::assert_snapshot!(
        ["./prices", "prices.lowest"].map(|name| folder.orcc(&["doc", name]).stdout).join("====\n")
    );
    folder.orcc(&["doc", "prices._scale"]).exits(1).says("has no public name `_scale`");
    folder.orcc(&["--lib", "prices.orc"]).exits(0);
    assert!(
        folder.read("prices.h").contains("prices_lowest") && !folder.read("prices.h").contains("prices_ok")
    );
    folder.write("main.orc", "import  \"./a\"as b import c ,d from\"./e\" #\nb.f(1)>b . G(x)>x");
    folder.orcc(&["fmt", "main.orc"]).exits(0);
    assert_eq!(
        folder.read("main.orc"),
        "import \"./a\" as b\nimport c, d from \"./e\" #\nb.f(1) >b.G(x)> x\n"
    );
}

#[test]
fn datatypes_of_one_name_in_two_modules_are_stored_and_sent_apart() {
    let folder = Folder::of(
        r#"== a/types.orc
        type Result = Ok(_)
== b/types.orc
        type Result = Ok(_)
== main.orc
        import "./a/types" as a
        import "./b/types" as b
        Let(Offer("same", lambda(pair) = pair) >> Remote("same")((a.Ok(1), b.Ok(2)))) >pair>
        Workflow("w", lambda(w, input) = w.step("s", lambda() = input)).run("id", pair) >(a.Ok(x), b.Ok(y))> x + y"#,
    );
    folder.orcc(&["run", "main.orc"]).prints(&["3"]).exits(0);
}

#[test]
fn a_function_with_an_optional_argument_keeps_both_forms_as_a_value() {
    let folder = Folder::compiled(
        r#"val lines = FileLines
        val db = Database("sqlite::memory:")
        def both(f, first, more) = (f(first), f(first, more))
        Println((both(lines, "data", {. .}), both(db.rows, "select 1 as a", []), apply(lines, ["data"]), lines)) >> lines()"#,
    );
    folder.write("data", "x\n");
    let ran = folder.main().outcome();
    ran.prints(&[r#"(("x", "x"), ({. a = 1 .}, {. a = 1 .}), "x", <function FileLines>)"#])
        .says("main.orc:4:")
        .says("`FileLines`");
}
