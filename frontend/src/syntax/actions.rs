//! What the grammar's actions do: measure nesting, group operators, and unfold currying.

use super::ast::*;
use super::token::{Operator, Token};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// The deepest nesting of expressions, patterns or types. A chain of operators nests.
pub const MAX_DEPTH: u32 = 100_000;

pub type Failure = lalrpop_util::ParseError<u32, Token, Diagnostic>;

pub fn failure(error: Diagnostic) -> Failure {
    Failure::User { error }
}

pub trait Nested {
    /// The depth of the deepest child.
    fn inner_depth(&self) -> u32;
}

pub fn node<K: Nested>(start: u32, end: u32, kind: K) -> Result<Node<K>, Failure> {
    let (depth, span) = (kind.inner_depth() + 1, Span::new(start, end));
    if depth > MAX_DEPTH {
        let message = format!("the program is nested more than {MAX_DEPTH} levels deep here");
        return Err(failure(
            Diagnostic::error(Span::new(start, start), message).help("split it into functions"),
        ));
    }
    Ok(Node { kind: Box::new(kind), span, depth })
}

fn deepest<'a, K: 'a>(nodes: impl IntoIterator<Item = &'a Node<K>>) -> u32 {
    nodes.into_iter().map(|node| node.depth).max().unwrap_or(0)
}

impl Nested for Clause {
    fn inner_depth(&self) -> u32 {
        deepest(&self.parameters).max(deepest(&self.guard)).max(self.body.depth)
    }
}

impl Nested for ExprKind {
    fn inner_depth(&self) -> u32 {
        use ExprKind::*;
        match self {
            Literal(_) | Stop | Variable(_) => 0,
            Tuple(items) | List(items) | Parallel(items) => deepest(items),
            Record(entries) => deepest(entries.iter().map(|entry| &entry.1)),
            Call { callee, arguments, .. } => callee.depth.max(deepest(arguments)),
            Member(inner, _) | Ascription(inner, _) | Assertion(inner, _) | Throw(inner) => inner.depth,
            Sequence(left, _, right) | Prune(left, _, right) | Otherwise(left, right) => {
                deepest([left, right])
            }
            If(test, then, otherwise) => deepest([test, then]).max(deepest(otherwise)),
            Lambda(clause) => clause.inner_depth(),
            Try(body, handlers) => body.depth.max(deepest(handlers.iter().map(|handler| &handler.1))),
            Declare(declarations, body) => {
                declarations.iter().fold(body.depth, |depth, declaration| match declaration {
                    Declaration::Val(_, value) => depth.max(value.depth),
                    Declaration::Def { clause, .. } => depth.max(clause.inner_depth()),
                    _ => depth,
                })
            }
        }
    }
}

impl Nested for PatternKind {
    fn inner_depth(&self) -> u32 {
        deepest(self.parts())
    }
}

impl Nested for TypeKind {
    fn inner_depth(&self) -> u32 {
        match self {
            TypeKind::Named(_, types) | TypeKind::Tuple(types) | TypeKind::Overloaded(types) => {
                deepest(types)
            }
            TypeKind::Record(entries) => deepest(entries.iter().map(|entry| &entry.1)),
            TypeKind::Function { arguments, result, .. } => deepest(arguments).max(result.depth),
        }
    }
}

/// `operator(operands...)`
pub fn operation(name: &str, at: Span, span: Span, arguments: Vec<Expr>) -> Result<Expr, Failure> {
    let callee = node(at.start, at.end, ExprKind::Variable(name.into()))?;
    node(span.start, span.end, ExprKind::Call { callee, type_arguments: None, arguments })
}

/// `java.util.List` as one name.
pub fn dotted(first: &Ident, rest: &[Ident]) -> Ident {
    let parts: Vec<_> = [first].into_iter().chain(rest).map(|part| &*part.name).collect();
    Ident { name: parts.join(".").into(), span: first.span.to(rest.last().unwrap_or(first).span) }
}

pub fn negation(at: Span, operand: Expr) -> Result<Expr, Failure> {
    match &*operand.kind {
        ExprKind::Literal(literal) if let Some(negated) = literal.negated() => {
            node(at.start, operand.span.end, ExprKind::Literal(negated))
        }
        _ => operation("0-", at, at.to(operand.span), vec![operand]),
    }
}

/// `f(a)(b) :: T if (g) = body` is `f(a) = lambda(b) :: T if (g) = body`.
pub fn clause(
    type_parameters: Option<Vec<Ident>>,
    groups: Vec<(u32, Vec<Pattern>)>,
    result: Option<Type>,
    guard: Option<Expr>,
    body: Expr,
) -> Result<Clause, Failure> {
    let mut groups = groups.into_iter().rev();
    let (mut start, parameters) = groups.next().expect("the grammar requires parameters");
    let mut clause = Clause { type_parameters: Vec::new(), parameters, result, guard, body };
    for (outer_start, parameters) in groups {
        let body = node(start, clause.body.span.end, ExprKind::Lambda(clause))?;
        (start, clause) = (
            outer_start,
            Clause { type_parameters: Vec::new(), parameters, result: None, guard: None, body },
        );
    }
    Ok(Clause { type_parameters: type_parameters.unwrap_or_default(), ..clause })
}

pub fn function_type(
    span: Span,
    parameters: Vec<Ident>,
    groups: Vec<Vec<Type>>,
    result: Type,
) -> Result<Type, Failure> {
    let mut parameters = Some(parameters);
    groups.into_iter().enumerate().try_rfold(result, |result, (index, arguments)| {
        let parameters = parameters.take_if(|_| index == 0).unwrap_or_default();
        node(span.start, span.end, TypeKind::Function { parameters, arguments, result })
    })
}

/// What stands between, or before, the operands of a chain.
pub enum Link {
    Operator(Operator),
    Sequence(Option<Pattern>),
    Parallel,
    Prune(Option<Pattern>),
    Otherwise,
    Throw,
}

#[derive(PartialEq)]
enum Grouping {
    Left,
    Right,
    None,
}

impl Link {
    fn binding(&self) -> (u8, Grouping) {
        use Operator::*;
        match self {
            Link::Otherwise => (1, Grouping::Right),
            Link::Prune(_) => (2, Grouping::Left),
            Link::Parallel => (3, Grouping::Left),
            Link::Sequence(_) => (4, Grouping::Right),
            Link::Throw => (5, Grouping::Right),
            Link::Operator(Assign) => (6, Grouping::None),
            Link::Operator(Or) => (7, Grouping::Left),
            Link::Operator(And) => (8, Grouping::Left),
            Link::Operator(Cons) => (10, Grouping::Right),
            Link::Operator(Add | Subtract) => (11, Grouping::Left),
            Link::Operator(Multiply | Divide | Remainder) => (12, Grouping::Left),
            Link::Operator(Power) => (13, Grouping::Right),
            Link::Operator(_) => (9, Grouping::None),
        }
    }
}

/// Operator precedence parsing of one expression, an operand and a link at a time.
#[derive(Default)]
pub struct Chain {
    /// Links that wait for their right operand, each with its left one.
    pending: Vec<(Option<Expr>, Link, Span)>,
}

/// The warnings that grouping gives rise to.
pub struct Warnings {
    pub found: Vec<Diagnostic>,
    /// Whether the file shows that it was written for Orc 2.
    pub is_orc2: bool,
}

impl Chain {
    pub fn throw(mut self, at: Span) -> Chain {
        self.pending.push((None, Link::Throw, at));
        self
    }

    pub fn push(
        mut self,
        mut operand: Expr,
        link: Link,
        at: Span,
        warnings: &mut Warnings,
    ) -> Result<Chain, Failure> {
        let (strength, grouping) = link.binding();
        let yields = |(_, earlier, _): &mut (_, Link, _)| {
            earlier.binding().0 > strength || earlier.binding().0 == strength && grouping == Grouping::Left
        };
        while let Some((left, earlier, at)) = self.pending.pop_if(yields) {
            operand = join(left, earlier, at, operand)?;
        }
        if let (Some((_, Link::Operator(first), _)), Link::Operator(second)) = (self.pending.last(), &link) {
            let (a, b) = (first.text(), second.text());
            match (first, second) {
                _ if grouping == Grouping::None && Link::Operator(*first).binding().0 == strength => {
                    let error =
                        Diagnostic::error(at, format!("`{b}` cannot follow `{a}` without parentheses"));
                    return Err(failure(error.help("to make two comparisons, join them with `&&`")));
                }
                (Operator::Power, Operator::Power) => warnings.found.push(
                    Diagnostic::warning(
                        at,
                        "`a ** b ** c` means `a ** (b ** c)`, but Orc 1.1 groups it to the left",
                    )
                    .help("add parentheses to say which you mean"),
                ),
                (Operator::Or, Operator::And) if warnings.is_orc2 => warnings.found.push(
                    Diagnostic::warning(
                        at,
                        "`a || b && c` means `a || (b && c)`, but Orc 2 groups it to the left",
                    )
                    .help("add parentheses to say which you mean"),
                ),
                _ => {}
            }
        }
        self.pending.push((Some(operand), link, at));
        Ok(self)
    }

    pub fn finish(self, last: Expr) -> Result<Expr, Failure> {
        self.pending.into_iter().try_rfold(last, |right, (left, link, at)| join(left, link, at, right))
    }
}

fn join(left: Option<Expr>, link: Link, at: Span, right: Expr) -> Result<Expr, Failure> {
    let Some(mut left) = left else { return node(at.start, right.span.end, ExprKind::Throw(right)) };
    let span = left.span.to(right.span);
    let kind = match link {
        Link::Operator(operator) => return operation(operator.text(), at, span, vec![left, right]),
        Link::Sequence(pattern) => ExprKind::Sequence(left, pattern, right),
        Link::Prune(pattern) => ExprKind::Prune(left, pattern, right),
        Link::Parallel if let ExprKind::Parallel(branches) = &mut *left.kind => {
            let depth = left.depth.max(right.depth + 1);
            branches.push(right);
            return Ok(Node { span, depth, ..left });
        }
        Link::Parallel => ExprKind::Parallel(vec![left, right]),
        Link::Otherwise | Link::Throw => ExprKind::Otherwise(left, right),
    };
    node(span.start, span.end, kind)
}
