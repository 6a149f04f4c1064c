//! Constants of each type, and the operators and library functions that give one.

use super::{Generator, Type, library, number, operator};
use crate::program::{Clause, Expr, Literal};

const TEXTS: [&str; 8] = ["", "a", "b", "ab", "é", "naïve 😀", "a,b", "a longer piece of text, with commas"];
const DECIMALS: [&str; 10] = [
    "0.1",
    "1.50",
    "2.0",
    "-0.25",
    "0.0",
    "3e2",
    "1e-9",
    "46116860184273879.03",
    "-922337203685477580.8",
    "123.456",
];

fn method(receiver: Expr, name: &'static str, arguments: Vec<Expr>) -> Expr {
    Expr::Method(receiver.into(), name, arguments)
}

fn list_of(ty: &Type) -> Type {
    Type::List(ty.clone().into())
}

impl Generator {
    /// A literal of a type that has them.
    pub(super) fn literal(&mut self, ty: &Type) -> Option<Literal> {
        Some(match ty {
            Type::Number if self.one_in(2) => Literal::Number(self.pick(&DECIMALS).into()),
            Type::Integer | Type::Number if self.one_in(6) => {
                let edge: i128 = 1 << self.pick(&[31, 32, 53, 61, 62, 62, 62, 63, 63, 64]);
                Literal::Number((self.pick(&[1, 1, -1]) * edge + self.random.i128(-2..=2)).to_string())
            }
            Type::Integer | Type::Number => {
                Literal::Number(self.pick(&[0, 0, 1, 1, 2, 2, 3, 5, 7, 10, -1, -3]).to_string())
            }
            Type::Boolean => Literal::Word(self.pick(&["true", "false"])),
            Type::Text => Literal::Text(self.pick(&TEXTS)),
            _ => return None,
        })
    }

    pub(super) fn constant(&mut self, ty: &Type) -> Expr {
        match ty {
            Type::Number if self.one_in(4) => self.constant(&Type::Double),
            // Long enough to share its text.
            Type::Text if self.one_in(5) => method(
                Expr::Literal(Literal::Text(self.pick(&TEXTS[5..]))),
                "repeat",
                vec![number(self.pick(&[7, 26, 90]))],
            ),
            Type::Double if self.one_in(2) => {
                let Some(Literal::Number(digits)) = self.literal(&Type::Number) else {
                    unreachable!("it is a number")
                };
                number(digits + "f")
            }
            Type::Double => {
                method(Expr::Literal(self.literal(&Type::Number).unwrap()), "doubleValue", Vec::new())
            }
            _ => self.literal(ty).map(Expr::Literal).unwrap_or_else(|| self.built(ty, Generator::leaf)),
        }
    }

    /// A structure or a function, whose parts come from `part`.
    fn built(&mut self, ty: &Type, part: fn(&mut Self, &Type) -> Expr) -> Expr {
        match ty {
            Type::List(item) => Expr::List((0..self.random.usize(..5)).map(|_| part(self, item)).collect()),
            Type::Tuple(types) => Expr::Tuple(types.iter().map(|ty| part(self, ty)).collect()),
            Type::Record(types) => {
                let mut entries = vec![("a", part(self, &types[0])), ("b", part(self, &types[1]))];
                entries.extend(self.one_in(4).then(|| ("c", number(0))));
                self.random.shuffle(&mut entries);
                Expr::Record(entries)
            }
            Type::Option(_) if self.one_in(3) => library("None", Vec::new()),
            Type::Option(inner) => library("Some", vec![part(self, inner)]),
            Type::Tree if !self.one_in(3) => library("Leaf", Vec::new()),
            Type::Tree => library("Node", vec![part(self, ty), part(self, &Type::Integer), part(self, ty)]),
            Type::Function(parameters, result) => self.function(parameters, result, part),
            _ => self.constant(ty),
        }
    }

    fn binary(&mut self, names: &[&'static str], left: &Type, right: &Type) -> Expr {
        operator(self.pick(names), self.one(left), self.one(right))
    }

    fn calling(&mut self, names: &[&'static str], types: &[&Type]) -> Expr {
        library(self.pick(names), types.iter().map(|ty| self.one(ty)).collect())
    }

    fn sending(&mut self, receiver: &Type, names: &[&'static str], types: &[&Type]) -> Expr {
        method(self.one(receiver), self.pick(names), types.iter().map(|ty| self.one(ty)).collect())
    }

    /// An index that is mostly within bounds.
    pub(super) fn position(&mut self, length: usize) -> Expr {
        match self.random.usize(..4) {
            0 => number(self.random.usize(..length)),
            1 => library("hide", vec![number(self.random.usize(..=length))]),
            _ => operator("%", library("abs", vec![self.one(&Type::Integer)]), number(length)),
        }
    }

    pub(super) fn operation(&mut self, ty: &Type) -> Expr {
        const ARITHMETIC: [&str; 8] = ["+", "+", "-", "-", "*", "*", "/", "%"];
        let (other, text) = (&self.data_type(1), &Type::Text);
        match (ty, self.random.usize(..12)) {
            (Type::Integer, 0) => self.calling(&["length"], &[&list_of(other)]),
            (Type::Integer, 1) => self.sending(text, &["length"], &[]),
            (Type::Integer, 2) if self.one_in(2) => self.sending(text, &["indexOf"], &[text]),
            (Type::Integer, 2) => self.sending(&list_of(other), &["size"], &[]),
            (Type::Integer, 3) if self.one_in(2) => self.calling(&["Floor"], &[&Type::Number]),
            (Type::Integer, 3) => operator("**", self.one(ty), number(self.pick(&[0, 2, 3, 31, 62]))),
            (Type::Number, 0..=2) => {
                let narrower = self.pick(&[Type::Integer, Type::Double]);
                self.one(&narrower)
            }
            (Type::Double, 0) => self.calling(&["sqrt"], &[&Type::Number]),
            (Type::Double, 1) => self.sending(&Type::Number, &["doubleValue"], &[]),
            (Type::Double, 2) => self.binary(&ARITHMETIC, ty, &Type::Integer),
            (Type::Double, 3) => self.binary(&ARITHMETIC, &Type::Integer, ty),
            (Type::Integer | Type::Number | Type::Double, 4) => match self.random.usize(..4) {
                0 => self.calling(&["sum"], &[&list_of(ty)]),
                1 => self.calling(&["min", "max"], &[ty, ty]),
                2 => self.calling(&["abs"], &[ty]),
                _ => Expr::Operator("0-", vec![self.one(ty)]),
            },
            (Type::Integer | Type::Number | Type::Double, _) => self.binary(&ARITHMETIC, ty, ty),
            (Type::Boolean, 0) => Expr::Operator("~", vec![self.one(ty)]),
            (Type::Boolean, 1 | 2) => self.binary(&["&&", "||"], ty, ty),
            (Type::Boolean, 3..=5) => self.binary(&["=", "/="], other, other),
            (Type::Boolean, 6) => self.sending(text, &["contains", "startsWith"], &[text]),
            (Type::Boolean, 7) if self.one_in(2) => self.calling(&["member"], &[other, &list_of(other)]),
            (Type::Boolean, 7) => self.sending(&list_of(other), &["contains"], &[other]),
            (Type::Boolean, _) => {
                let ordered = &self.data_type(0);
                self.binary(&["<:", "<=", ":>", ">="], ordered, ordered)
            }
            (Type::Text, 0 | 1) => {
                method(self.one(ty), self.pick(&["charAt", "substring"]), vec![self.position(2)])
            }
            (Type::Text, 9) => method(self.one(ty), "charAt", vec![self.position(7)]),
            (Type::Text, 10) => method(self.one(ty), "substring", vec![self.position(40)]),
            (Type::Text, 2) => method(self.one(ty), "substring", vec![self.position(2), self.position(7)]),
            (Type::Text, 3) if self.one_in(2) => self.sending(ty, &["replace"], &[ty, ty]),
            (Type::Text, 4) if self.one_in(2) => self.calling(&["joinText"], &[&list_of(ty), ty]),
            (Type::Text, 11) if self.one_in(2) => {
                let start = operator("+", self.one(other), Expr::Literal(Literal::Text(self.pick(&TEXTS))));
                (0..self.random.usize(1..4)).fold(start, |front, _| {
                    let part = self.pick(&[other, ty, &Type::Integer]).clone();
                    operator("+", front, self.one(&part))
                })
            }
            (Type::Text, 3) => self.sending(ty, &["toUpperCase"], &[]),
            (Type::Text, 4) => self.calling(&["Write"], &[other]),
            (Type::Text, 5 | 6) => self.binary(&["+"], other, ty),
            (Type::Text, 7 | 8) => self.binary(&["+"], ty, other),
            (Type::Text, _) => self.binary(&["+"], ty, ty),
            (Type::List(item), 0..=9) => self.list_operation(item, other),
            (Type::Record(types), 0..=5) => {
                let (key, value) = self.pick(&[("a", &types[0]), ("b", &types[1]), ("d", other)]);
                operator("+", self.one(ty), Expr::Record(vec![(key, self.one(value))]))
            }
            (Type::Record(_), 6) => self.binary(&["+"], ty, ty),
            (Type::Tuple(types), 0) => self.calling(&["Let"], &types.iter().collect::<Vec<_>>()),
            _ => self.built(ty, Generator::one),
        }
    }

    fn list_operation(&mut self, item: &Type, other: &Type) -> Expr {
        let (list, others) = (&list_of(item), &list_of(other));
        let function = |parameters: &[&Type], result: &Type| {
            Type::Function(parameters.iter().map(|&ty| ty.clone()).collect(), result.clone().into())
        };
        match (self.random.usize(..12), item) {
            (0 | 1, _) => self.calling(&["map"], &[&function(&[other], item), others]),
            (2, _) => self.calling(&["filter"], &[&function(&[item], &Type::Boolean), list]),
            (3, _) => self.calling(&["zipWith"], &[&function(&[other, item], item), others, list]),
            (4, _) => self.calling(&["reverse", "tail"], &[list]),
            (5, _) => self.calling(&["append"], &[list, list]),
            (6, _) => library(self.pick(&["take", "drop"]), vec![self.position(3), self.one(list)]),
            (7, Type::Integer | Type::Double | Type::Text) => self.calling(&["sort"], &[list]),
            (8, Type::Integer) => library("range", vec![self.position(3), self.position(12)]),
            (9, Type::Integer) => {
                let source = Expr::Lambda(Clause::new(Vec::new(), self.many(item)).into());
                library("sort", vec![library("collect", vec![source])])
            }
            (8, Type::Text) => self.calling(&["characters"], &[item]),
            (8 | 9, Type::Tuple(parts)) if parts.len() == 2 => {
                self.calling(&["zip"], &[&list_of(&parts[0]), &list_of(&parts[1])])
            }
            _ => self.binary(&[":"], item, list),
        }
    }

    /// A value of any type, as a part of something larger.
    pub(super) fn taken_out(&mut self, ty: &Type) -> Expr {
        let other = self.data_type(1);
        let pair = Type::Tuple(vec![ty.clone(), other.clone()]);
        match self.random.usize(..9) {
            0 => Expr::Field(self.one(&Type::Record([ty.clone(), other].into())).into(), "a"),
            1 => Expr::Field(self.one(&Type::Record([other, ty.clone()].into())).into(), "b"),
            2 => Expr::Call(self.one(&pair).into(), vec![number(0)]),
            3 => self.calling(&["fst"], &[&pair]),
            4 => self.calling(&["head", "last"], &[&list_of(ty)]),
            5 if self.one_in(2) => library("index", vec![self.one(&list_of(ty)), self.position(2)]),
            5 => method(self.one(&list_of(ty)), "get", vec![self.position(2)]),
            6 => self.calling(
                &["foldr"],
                &[&Type::Function(vec![other.clone(), ty.clone()], ty.clone().into()), ty, &list_of(&other)],
            ),
            _ => self.calling(
                &["foldl"],
                &[&Type::Function(vec![ty.clone(), other.clone()], ty.clone().into()), ty, &list_of(&other)],
            ),
        }
    }
}
