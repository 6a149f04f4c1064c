//! Random loops over integers, doubles and records, against the same arithmetic in Rust.
//!
//! Fast code rests on guesses about these. Each loop is called with arguments of several kinds, some of
//! them by ways that the guessing cannot follow, so that every guess is also tried where it is wrong.

use std::cmp::Ordering;

use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::{FromPrimitive, ToPrimitive, Zero};

use crate::support::{Folder, Run};

const VARIABLES: [&str; 3] = ["a", "b", "c"];
const ROUNDS: usize = 5;

#[derive(Clone)]
enum Number {
    Integer(BigInt),
    Double(f64),
}

use Number::{Double, Integer};

impl Number {
    fn double(&self) -> f64 {
        match self {
            Integer(whole) => whole.to_f64().unwrap(),
            Double(double) => *double,
        }
    }

    /// `None` is an error, or a number too long to be worth having.
    fn apply(&self, operator: char, other: &Number) -> Option<Number> {
        let (Integer(a), Integer(b)) = (self, other) else {
            let (a, b) = (self.double(), other.double());
            return Some(Double([a + b, a - b, a * b, a / b, a % b]["+-*/%".find(operator)?]));
        };
        let whole = match operator {
            '+' => a + b,
            '-' => a - b,
            '*' => a * b,
            _ if b.is_zero() => return None,
            '/' => a / b,
            _ => a % b,
        };
        (whole.bits() < 200).then_some(Integer(whole))
    }

    fn rounded(self, round: fn(f64) -> f64) -> Option<Number> {
        let Double(double) = self else { return Some(self) };
        BigInt::from_f64(round(double)).filter(|whole| whole.bits() < 200).map(Integer)
    }

    fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Integer(a), Integer(b)) => Some(a.cmp(b)),
            _ => self.double().partial_cmp(&other.double()),
        }
    }

    /// Whether Orc printed this number. Only a double prints with more than digits.
    fn is(&self, text: &str) -> bool {
        match self {
            Integer(whole) => whole.to_string() == text,
            Double(double) => {
                text.parse::<BigInt>().is_err()
                    && format!("{:?}", text.parse::<f64>().unwrap()) == format!("{double:?}")
            }
        }
    }
}

/// How it is written, and what it does.
type Unary<A, B> = (&'static str, fn(A) -> B);
type Meaning = Box<dyn Fn(&[Number]) -> Option<Number>>;

/// An expression's text, and what it computes from the variables.
struct Term(String, Meaning);

fn constant(random: &mut Rng, doubles_in_ten: u8) -> Term {
    let whole = random.choice([0, 1, 2, 3, -7, 1000, (1 << 53) + 1, (1 << 62) - 1, -(1i64 << 62)]).unwrap();
    if random.u8(..10) < doubles_in_ten {
        return Term(
            format!("(({whole}).doubleValue() / 8)"),
            Box::new(move |_| Some(Double(whole as f64 / 8.0))),
        );
    }
    Term(format!("({whole})"), Box::new(move |_| Some(Integer(whole.into()))))
}

/// Ways for a value to come back as it was, in place of `#`.
const DETOURS: &[&str] = &[
    "((#, 0) >(v, _)> v)",
    "head([#])",
    "(Ref(#)?)",
    "(Array(2) >cells> cells(n - n + 1) := # >> cells(n + 1 - n)?)",
    "(({. x = 0, y = 0, z = 0 .} + {. y = # .}).y)",
    "(({. z = 0, y = 0, x = 0 .} + {. x = #, z = 1 .}).x)",
    "(({. y = 0 .} + {. x = # .}) >{. x = v .}> v)",
    "((ReadJSON(\"{\\\"x\\\": 0, \\\"y\\\": 0, \\\"z\\\": 0}\") + {. z = # .}).z)",
    "(# >v> (lambda() = v)())",
    "(# >v> Rwait(0) >> v)",
    "methods.same(#)",
    "unseen(#)",
];

fn term(random: &mut Rng, depth: u32) -> Term {
    let choice = if depth == 0 { random.u8(..4) } else { random.u8(..15) };
    let mut part = || term(random, depth - 1);
    match choice {
        0 => constant(random, 3),
        1..4 => {
            let index = random.usize(..VARIABLES.len());
            Term(VARIABLES[index].into(), Box::new(move |values| Some(values[index].clone())))
        }
        4..9 => {
            let (Term(left, a), Term(right, b)) = (part(), part());
            let operator = random.choice(['+', '+', '-', '-', '*', '*', '/', '%']).unwrap();
            Term(
                format!("({left} {operator} {right})"),
                Box::new(move |values| a(values)?.apply(operator, &b(values)?)),
            )
        }
        9 | 14 => {
            let Term(text, a) = part();
            let unary: [Unary<Number, Option<Number>>; 6] = [
                ("sqrt(#)", |x| Some(Double(x.double().sqrt()))),
                ("(#).doubleValue()", |x| Some(Double(x.double()))),
                ("(-(#))", |x| {
                    Some(if let Integer(whole) = x { Integer(-whole) } else { Double(-x.double()) })
                }),
                ("(# ** 2)", |x| x.apply('*', &x)),
                ("Floor(#)", |x| x.rounded(f64::floor)),
                ("Ceil(#)", |x| x.rounded(f64::ceil)),
            ];
            let (form, meaning) = random.choice(unary).unwrap();
            Term(form.replace('#', &text), Box::new(move |values| meaning(a(values)?)))
        }
        10..12 => {
            let [Term(left, a), Term(right, b), Term(yes, c), Term(no, d)] = [(); 4].map(|()| part());
            let tests: [Unary<Option<Ordering>, bool>; 6] = [
                ("<:", |order| order.is_some_and(Ordering::is_lt)),
                ("<=", |order| order.is_some_and(Ordering::is_le)),
                (":>", |order| order.is_some_and(Ordering::is_gt)),
                (">=", |order| order.is_some_and(Ordering::is_ge)),
                ("=", |order| order.is_some_and(Ordering::is_eq)),
                ("/=", |order| order.is_none_or(Ordering::is_ne)),
            ];
            let (operator, holds) = random.choice(tests).unwrap();
            let meaning = move |values: &[Number]| {
                if holds(a(values)?.compare(&b(values)?)) { c(values) } else { d(values) }
            };
            Term(format!("(if {left} {operator} {right} then {yes} else {no})"), Box::new(meaning))
        }
        _ => {
            let Term(text, meaning) = part();
            Term(random.choice(DETOURS).unwrap().replace('#', &text), meaning)
        }
    }
}

fn each_of(terms: &[Term], values: &[Number]) -> Option<Vec<Number>> {
    terms.iter().map(|term| term.1(values)).collect()
}

fn check(seed: u64) {
    let mut random = Rng::with_seed(seed);
    let mut source = "val methods = {. first = 0, same = lambda(v) = v .}\n\
        def unseen(v) = Map() >map> map.putIfAbsent(0, v) >> map.remove(0)\n"
        .to_owned();
    let (mut calls, mut expected) = (Vec::new(), Vec::new());
    for number in 0..25 {
        let steps = VARIABLES.map(|_| term(&mut random, 3));
        let next = steps.each_ref().map(|step| &*step.0).join(", ");
        source += &format!(
            "def loop{number}(a, b, c, n) = if n = 0 then [a, b, c] else loop{number}({next}, n - 1)\n"
        );
        let doubles_in_ten = random.choice([0, 5, 10]).unwrap();
        for (form, doubles_in_ten) in
            [("#", doubles_in_ten), ("#", doubles_in_ten), ("unseen(#)", 5), ("unseen(#)", 5)]
        {
            let start = VARIABLES.map(|_| constant(&mut random, doubles_in_ten));
            if let Some(end) = each_of(&start, &[])
                .and_then(|start| (0..ROUNDS).try_fold(start, |values, _| each_of(&steps, &values)))
            {
                let arguments = start.map(|term| form.replace('#', &term.0)).join(", ");
                calls.push(format!("Println(loop{number}({arguments}, {ROUNDS})) >>\n"));
                expected.push(end);
            }
        }
    }
    assert!(calls.len() > 25, "too few loops have answers");
    let folder = Folder::compiled(&(source.clone() + &calls.concat() + "stop"));
    for stress in ["", "collect", "slices", "preempt", "handoff"] {
        let outcome = folder.main().env("ORC_STRESS", stress).env("ORC_TIME", "virtual").outcome();
        assert_eq!(outcome.exits(0).stdout.lines().count(), expected.len());
        for ((line, numbers), call) in outcome.stdout.lines().zip(&expected).zip(&calls) {
            let mut printed = line.trim_matches(['[', ']']).split(", ").zip(numbers);
            assert!(
                printed.all(|(text, number)| number.is(text)),
                "seed {seed}, {stress:?}: {call} gave {line} in\n{source}"
            );
        }
    }
}

/// `GUESSES_SEEDS` sets how many programs are tried.
#[test]
fn loops_compute_what_plain_arithmetic_does() {
    (0..std::env::var("GUESSES_SEEDS").map_or(2, |count| count.parse().unwrap())).for_each(check);
}
