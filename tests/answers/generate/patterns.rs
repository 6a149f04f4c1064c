//! Patterns. Each puts its variables in scope.

use super::{Generator, Type};
use crate::program::Pattern;

impl Generator {
    /// `published` is the type of what the expression publishes, if it may publish many values.
    pub(super) fn pattern(&mut self, ty: &Type, published: Option<&Type>) -> Pattern {
        let outer = self.scope.len();
        self.part(ty, published, outer, 2)
    }

    pub(super) fn patterns(&mut self, types: &[Type], published: Option<&Type>) -> Vec<Pattern> {
        let outer = self.scope.len();
        types.iter().map(|ty| self.part(ty, published, outer, 2)).collect()
    }

    /// Only the first `outer` variables in scope are from outside the pattern.
    fn part(&mut self, ty: &Type, published: Option<&Type>, outer: usize, depth: usize) -> Pattern {
        let inner = |this: &mut Self, ty: &Type| this.part(ty, published, outer, depth - 1);
        match (self.random.usize(..if depth == 0 { 6 } else { 20 }), ty) {
            (0, _) => Pattern::Wildcard,
            (1..=5, _) | (_, Type::Function(..)) => Pattern::Var(self.declare(ty)),
            (6, _) => Pattern::As(inner(self, ty).into(), self.declare(ty)),
            (7, _)
                if let Some((name, _)) = self.scope[..outer].iter().rfind(|variable| variable.1 == *ty) =>
            {
                Pattern::Equal(name.clone())
            }
            (8 | 9, _) if published == Some(ty) => Pattern::Publish(inner(self, ty).into()),
            // A pattern for some other kind of value.
            (10, _) if self.one_in(2) => Pattern::Call("Pair", vec![inner(self, ty), inner(self, ty)]),
            (10, _) => {
                let other = self.data_type(1);
                inner(self, &other)
            }
            (11 | 12, Type::List(item)) if published.is_some() => {
                Pattern::Call("Each", vec![inner(self, item)])
            }
            (11..=16, Type::List(item)) => Pattern::Cons([inner(self, item), inner(self, ty)].into()),
            (_, Type::List(item)) => {
                Pattern::List((0..self.random.usize(..3)).map(|_| inner(self, item)).collect())
            }
            (_, Type::Tuple(types)) => Pattern::Tuple(types.iter().map(|ty| inner(self, ty)).collect()),
            (11..=14, Type::Record(types)) => Pattern::Record(vec![("b", inner(self, &types[1]))]),
            (_, Type::Record(types)) => {
                Pattern::Record(vec![("a", inner(self, &types[0])), ("b", inner(self, &types[1]))])
            }
            (11..=13, Type::Option(_)) => Pattern::Call("None", Vec::new()),
            (_, Type::Option(content)) => Pattern::Call("Some", vec![inner(self, content)]),
            (11..=14, Type::Tree) => Pattern::Call("Leaf", Vec::new()),
            (_, Type::Tree) => {
                Pattern::Call("Node", vec![inner(self, ty), inner(self, &Type::Integer), inner(self, ty)])
            }
            (11..=15, _) if let Some(literal) = self.literal(ty) => Pattern::Literal(literal),
            _ => Pattern::Var(self.declare(ty)),
        }
    }
}
