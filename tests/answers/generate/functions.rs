//! Functions, and the ways that they are called.

use super::{Generator, Type, library, number, operator};
use crate::program::{Clause, Def, Expr, Literal, Name, Pattern};

/// A call that is sure to be nearer the end of a recursion than the function that makes it.
#[derive(Clone)]
pub struct Recursion {
    callee: Name,
    smaller: Expr,
    /// The types of the other arguments.
    others: Vec<Type>,
    result: Type,
}

fn call(name: &Name, arguments: Vec<Expr>) -> Expr {
    Expr::Call(Expr::Var(name.clone()).into(), arguments)
}

pub(super) fn def(name: &str, clauses: Vec<Clause>) -> Def {
    Def { name: name.into(), is_class: false, clauses }
}

impl Generator {
    fn parameters(&mut self, types: &[Type]) -> Vec<Pattern> {
        types.iter().map(|ty| Pattern::Var(self.declare(ty))).collect()
    }

    fn all(&mut self, types: &[Type]) -> Vec<Expr> {
        types.iter().map(|ty| self.one(ty)).collect()
    }

    /// A function as a value, whose body comes from `body`.
    pub(super) fn function(
        &mut self,
        parameters: &[Type],
        result: &Type,
        body: fn(&mut Self, &Type) -> Expr,
    ) -> Expr {
        let is_numeric = matches!(result, Type::Integer | Type::Number | Type::Double);
        if is_numeric && parameters == [result.clone(), result.clone()] && self.one_in(2) {
            return Expr::Library(self.pick(&["+", "-", "*", "max"]));
        }
        let clause = self.scoped(|this| {
            let patterns =
                if this.one_in(6) { this.patterns(parameters, None) } else { this.parameters(parameters) };
            Clause::new(patterns, body(this, result))
        });
        match self.random.usize(..10) {
            0 => library("MakeSite", vec![Expr::Lambda(clause.into())]),
            1 => Expr::Record(vec![("apply", Expr::Lambda(clause.into()))]),
            2 | 3 => {
                let name = self.name();
                Expr::Defs(vec![def(&name, vec![clause])], Expr::Var(name).into())
            }
            _ => Expr::Lambda(clause.into()),
        }
    }

    /// A call of something that is not known by name.
    pub(super) fn indirect_call(&mut self, ty: &Type) -> Expr {
        let gives = |found: &Type| matches!(found, Type::Function(_, result) if **result == *ty);
        if let Some((name, Type::Function(parameters, _))) = self.variable(gives) {
            return call(&name, self.all(&parameters));
        }
        let parameters: Vec<_> = (0..self.random.usize(..4)).map(|_| self.any_type()).collect();
        let callee = self.one(&Type::Function(parameters.clone(), ty.clone().into()));
        match self.random.usize(..6) {
            0 => library("apply", vec![callee, Expr::List(self.all(&parameters))]),
            1 | 2 => Expr::Call(library("hide", vec![callee]).into(), self.all(&parameters)),
            _ => Expr::Call(callee.into(), self.all(&parameters)),
        }
    }

    /// Defines a function of several clauses, and calls it.
    pub(super) fn clauses_call(
        &mut self,
        ty: &Type,
        body: fn(&mut Self, &Type) -> Expr,
        published: Option<&Type>,
    ) -> Expr {
        let parameters: Vec<_> = (0..self.random.usize(1..=3)).map(|_| self.any_type()).collect();
        let clause = |this: &mut Self| Clause {
            patterns: this.patterns(&parameters, published),
            guard: this.one_in(3).then(|| this.one(&Type::Boolean)),
            body: body(this, ty),
        };
        let mut clauses: Vec<_> = (0..self.random.usize(1..=2)).map(|_| self.scoped(clause)).collect();
        clauses.extend(
            (!self.one_in(6))
                .then(|| self.scoped(|this| Clause::new(this.parameters(&parameters), this.leaf(ty)))),
        );
        let name = if published.is_some() {
            self.name()
        } else {
            self.declare(&Type::Function(parameters.clone(), ty.clone().into()))
        };
        let mut goal = call(&name, self.all(&parameters));
        if self.one_in(3) {
            let first = Pattern::Var(self.declare(ty));
            goal = Expr::Sequence(first, [goal, call(&name, self.all(&parameters))].into());
        }
        Expr::Defs(vec![def(&name, clauses)], goal.into())
    }

    /// A call that the enclosing recursive function may make.
    pub(super) fn recursion(&mut self, ty: &Type) -> Option<Expr> {
        let fitting: Vec<_> =
            self.recursions.iter().filter(|recursion| recursion.result == *ty).cloned().collect();
        let Recursion { callee, smaller, others, .. } = (!fitting.is_empty()).then(|| self.pick(&fitting))?;
        let saved = std::mem::take(&mut self.recursions);
        let arguments = [vec![smaller], self.all(&others)].concat();
        self.recursions = saved;
        Some(call(&callee, arguments))
    }

    /// Defines one or two functions that recur on a count, a list or a tree, and calls the first.
    pub(super) fn recursive(&mut self, ty: &Type) -> Expr {
        let subject = match self.random.usize(..5) {
            0 => Type::Tree,
            1 => Type::List(self.data_type(1).into()),
            _ => Type::Integer,
        };
        let others: Vec<_> = (0..self.random.usize(..3))
            .map(|_| if self.one_in(2) { ty.clone() } else { self.any_type() })
            .collect();
        let names: Vec<_> = (0..self.pick(&[1, 1, 2])).map(|_| self.name()).collect();
        let defs = (0..names.len()).map(|index| {
            let callee = &names[(index + 1) % names.len()];
            def(&names[index], self.scoped(|this| this.recursive_clauses(callee, &subject, &others, ty)))
        });
        let defs = defs.collect();
        let start = if subject == Type::Integer {
            number(self.pick(&[1, 2, 3, 4, 5, 6, 30]))
        } else {
            self.one(&subject)
        };
        Expr::Defs(defs, call(&names[0], [vec![start], self.all(&others)].concat()).into())
    }

    fn recursive_clauses(
        &mut self,
        callee: &Name,
        subject: &Type,
        others: &[Type],
        ty: &Type,
    ) -> Vec<Clause> {
        let parameters = self.parameters(others);
        let with = |first: Pattern| [vec![first], parameters.clone()].concat();
        let (base, var) = (self.leaf(ty), |name: &Name| Pattern::Var(name.clone()));
        let (end, step, smaller) = match subject {
            Type::Tree => {
                let parts = [subject, &Type::Integer, subject].map(|ty| self.declare(ty));
                let smaller = vec![Expr::Var(parts[0].clone()), Expr::Var(parts[2].clone())];
                (
                    Pattern::Call("Leaf", Vec::new()),
                    Pattern::Call("Node", parts.iter().map(var).collect()),
                    smaller,
                )
            }
            Type::List(item) => {
                let parts = [item, subject].map(|ty| self.declare(ty));
                (
                    Pattern::List(Vec::new()),
                    Pattern::Cons(parts.each_ref().map(var).into()),
                    vec![Expr::Var(parts[1].clone())],
                )
            }
            _ => {
                let count = self.declare(subject);
                let smaller = [("-", 1), ("-", 1), ("/", 2)]
                    .map(|(name, by)| operator(name, Expr::Var(count.clone()), number(by)));
                (Pattern::Literal(Literal::Number("0".into())), var(&count), smaller.into())
            }
        };
        let recursion = |smaller| Recursion {
            callee: callee.clone(),
            smaller,
            others: others.to_vec(),
            result: ty.clone(),
        };
        self.recursions.extend(smaller.into_iter().map(recursion));
        let body = self.recursive_body(ty);
        match &step {
            Pattern::Var(count) if self.one_in(2) => {
                let is_done = operator("<=", Expr::Var(count.clone()), number(0));
                vec![Clause::new(with(step), Expr::If([is_done, base, body].into()))]
            }
            _ => vec![Clause::new(with(end), base), Clause::new(with(step), body)],
        }
    }

    /// A tail call, or an expression of the results of one call or two.
    fn recursive_body(&mut self, ty: &Type) -> Expr {
        let first = self.recursion(ty).expect("the function is in scope");
        match (self.random.usize(..6), ty) {
            (0 | 1, _) => first,
            (2, Type::Integer | Type::Number | Type::Double | Type::Text) => {
                operator("+", first, self.recursion(ty).unwrap())
            }
            (2, Type::Tree) => {
                library("Node", vec![first, self.leaf(&Type::Integer), self.recursion(ty).unwrap()])
            }
            (2 | 3, Type::List(item)) => operator(":", self.one(item), first),
            (3, _) => Expr::Sequence(Pattern::Var(self.declare(ty)), [first, self.one(ty)].into()),
            _ => Expr::Val(Pattern::Var(self.declare(ty)), [first, self.one(ty)].into()),
        }
    }
}
