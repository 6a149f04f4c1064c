//! Mutable objects. Each is written only by a chain of statements, one after the other, whose
//! operands only read it; so what is read never depends on the schedule.

use std::sync::LazyLock;

use super::functions::def;
use super::{Generator, Type, library, number, operator, otherwise, then};
use crate::program::{Clause, Def, Expr, Literal, Name, Pattern};

/// What a class defines. Few programs of a batch have the same pair, since the compiler guesses a method by its name.
pub static METHODS: LazyLock<Vec<[String; 2]>> =
    LazyLock::new(|| (0..100).map(|pair| [format!("update{pair}"), format!("current{pair}")]).collect());
const ARRAY_LENGTH: usize = 3;

fn read(reference: Expr) -> Expr {
    Expr::Operator("?", vec![reference])
}

fn method(name: &Name, method: &'static str, arguments: Vec<Expr>) -> Expr {
    Expr::Method(Expr::Var(name.clone()).into(), method, arguments)
}

impl Generator {
    /// Makes an object, changes it, and then gives a value that may depend on it.
    pub(super) fn stateful(&mut self, ty: &Type) -> Expr {
        let content = if self.one_in(4) { self.data_type(1) } else { ty.clone() };
        let (object, making) = match self.random.usize(..7) {
            0 => (Type::Ref(content.clone().into()), library("Ref", vec![self.one(&content)])),
            1 => (Type::Map([self.data_type(1), content].into()), library("Map", Vec::new())),
            2 => (Type::Object(content.clone().into()), self.object(&content)),
            _ if content == Type::Boolean && self.has_flags => {
                (Type::Array(content.into()), library("flags", Vec::new()))
            }
            _ => {
                let items = Expr::List((0..ARRAY_LENGTH).map(|_| self.leaf(&content)).collect());
                (Type::Array(content.into()), library("listToArray", vec![items]))
            }
        };
        let name = self.declare(&object);
        let statements: Vec<_> =
            (0..self.random.usize(..4)).map(|_| self.statement(&name, &object)).collect();
        let result = if self.one_in(2) { self.read(ty) } else { None }.unwrap_or_else(|| self.one(ty));
        let chain = statements.into_iter().rfold(result, |rest, statement| then(statement, rest));
        // With `val`, the statements start while the object is still a future.
        if self.one_in(3) {
            Expr::Val(Pattern::Var(name), [making, chain].into())
        } else {
            Expr::Sequence(Pattern::Var(name), [making, chain].into())
        }
    }

    /// An element of a table, as `Table` makes them.
    pub(super) fn tabled(&mut self, ty: &Type) -> Expr {
        let items = Expr::List((0..ARRAY_LENGTH).map(|_| self.leaf(ty)).collect());
        Expr::Call(library("table", vec![items]).into(), vec![self.position(ARRAY_LENGTH)])
    }

    fn object(&mut self, content: &Type) -> Expr {
        let (class, state) = (self.name(), self.name());
        let clause = self.scoped(|this| {
            let first = this.declare(content);
            let (old, given) = (this.declare(content), this.declare(content));
            let write = operator(":=", Expr::Var(state.clone()), this.one(content));
            let update = Expr::Sequence(Pattern::Var(old), [read(Expr::Var(state.clone())), write].into());
            let methods = vec![
                def(this.methods[0], vec![Clause::new(vec![Pattern::Var(given)], update)]),
                def(this.methods[1], vec![Clause::new(Vec::new(), read(Expr::Var(state.clone())))]),
            ];
            let making = library("Ref", vec![Expr::Var(first.clone())]);
            let body =
                Expr::Val(Pattern::Var(state), [making, Expr::Defs(methods, Expr::Stop.into())].into());
            Clause::new(vec![Pattern::Var(first)], body)
        });
        let call = Expr::Call(Expr::Var(class.clone()).into(), vec![self.one(content)]);
        Expr::Defs(vec![Def { name: class, is_class: true, clauses: vec![clause] }], call.into())
    }

    /// `a(i)` or `m(k)`, perhaps worked out in a roundabout way.
    fn reference(&mut self, name: &Name, key: Expr) -> Expr {
        let indexing = |object: Expr| Expr::Call(object.into(), vec![key]);
        let (object, seconds) = (Expr::Var(name.clone()), self.random.usize(..2));
        match self.random.usize(..8) {
            0 => self.after_seconds(seconds, indexing(object)),
            1 => indexing(library("hide", vec![object])),
            2 => indexing(self.after_seconds(seconds, object)),
            _ => indexing(object),
        }
    }

    fn write(&mut self, name: &Name, object: &Type) -> Expr {
        match (object, self.random.usize(..4)) {
            (Type::Ref(content), _) => operator(":=", Expr::Var(name.clone()), self.one(content)),
            (Type::Object(content), _) => method(name, self.methods[0], vec![self.one(content)]),
            (Type::Array(item), 0) => method(name, "set", vec![self.position(ARRAY_LENGTH), self.one(item)]),
            (Type::Array(item), _) => {
                let at = self.position(ARRAY_LENGTH);
                operator(":=", self.reference(name, at), self.one(item))
            }
            (Type::Map(types), 0) => method(name, "remove", vec![self.one(&types[0])]),
            (Type::Map(types), 1) => {
                let key = self.one(&types[0]);
                operator(":=", self.reference(name, key), self.one(&types[1]))
            }
            (Type::Map(types), _) => method(name, "put", vec![self.one(&types[0]), self.one(&types[1])]),
            _ => unreachable!("not an object"),
        }
    }

    /// One write, or a loop of them.
    fn statement(&mut self, name: &Name, object: &Type) -> Expr {
        let signal = Expr::Literal(Literal::Word("signal"));
        if !self.one_in(3) {
            let write = self.write(name, object);
            return if self.one_in(3) { write } else { otherwise(write, signal) };
        }
        self.scoped(|this| {
            let (function, index) = (this.name(), this.declare(&Type::Integer));
            let call = |argument| Expr::Call(Expr::Var(function.clone()).into(), vec![argument]);
            let step =
                then(this.write(name, object), call(operator("+", Expr::Var(index.clone()), number(1))));
            let goes_on = operator("<:", Expr::Var(index.clone()), number(this.pick(&[2, 3, 5, 40])));
            let clause = Clause::new(vec![Pattern::Var(index)], Expr::If([goes_on, step, signal].into()));
            Expr::Defs(vec![def(&function, vec![clause])], call(number(0)).into())
        })
    }

    /// A value of this type from an object that is in scope.
    pub(super) fn read(&mut self, ty: &Type) -> Option<Expr> {
        let (name, object) = self.variable(|object| match object {
            Type::Ref(content) | Type::Object(content) => **content == *ty,
            Type::Array(item) => **item == *ty || *ty == Type::List(item.clone()),
            Type::Map(types) => types[1] == *ty || matches!(ty, Type::Integer | Type::Boolean),
            _ => false,
        })?;
        // Operands are leaves, and read nothing themselves, so that this ends.
        let (depth, scope) = (std::mem::take(&mut self.depth), self.scope.clone());
        self.scope.retain(|(other, _)| *other != name);
        let found = match &object {
            Type::Ref(_) => read(Expr::Var(name)),
            Type::Object(_) => method(&name, self.methods[1], Vec::new()),
            Type::Array(item) if **item != *ty => {
                let items = library("arrayToList", vec![Expr::Var(name)]);
                if self.has_flags { library("take", vec![number(ARRAY_LENGTH), items]) } else { items }
            }
            Type::Array(_) if self.one_in(4) => method(&name, "get", vec![self.position(ARRAY_LENGTH)]),
            Type::Array(_) => {
                let at = self.position(ARRAY_LENGTH);
                read(self.reference(&name, at))
            }
            Type::Map(types) if types[1] == *ty => {
                method(&name, "getOrDefault", vec![self.leaf(&types[0]), self.leaf(ty)])
            }
            Type::Map(types) if *ty == Type::Boolean => {
                method(&name, "containsKey", vec![self.leaf(&types[0])])
            }
            _ => method(&name, "size", Vec::new()),
        };
        (self.depth, self.scope) = (depth, scope);
        Some(found)
    }
}
