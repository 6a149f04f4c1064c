//! The syntax tree. Operators are already calls, and includes already spliced in.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use num_bigint::BigInt;

use crate::source::{Sources, Span};

pub type Name = Rc<str>;

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// A name, perhaps after that of a module: `lowest` or `prices.lowest`.
#[derive(Clone, Debug)]
pub struct Path {
    pub module: Option<Ident>,
    pub name: Ident,
}

impl Path {
    pub fn span(&self) -> Span {
        self.module.as_ref().unwrap_or(&self.name).span.to(self.name.span)
    }
}

impl From<Ident> for Path {
    fn from(name: Ident) -> Path {
        Path { module: None, name }
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.module.iter().try_for_each(|module| write!(f, "{}.", module.name))?;
        f.write_str(&self.name.name)
    }
}

/// A module's place among those of its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModuleId(pub usize);

#[derive(Debug)]
pub struct Import {
    /// The text in quotes.
    pub source: Ident,
    /// `None` if it has not been read, which only the formatter and an editor put up with.
    pub module: Option<ModuleId>,
    pub names: Imported,
    /// The whole of the file that it is in.
    pub file: Span,
}

#[derive(Debug)]
pub enum Imported {
    /// The name that goes before the dot. Unless `as` gives one, its place is that of the source.
    Qualified(Ident),
    Listed(Vec<Ident>),
    /// What the `include` of one of the library's files means.
    All,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Integer(BigInt),
    /// Digits and scale.
    Decimal(BigInt, i64),
    Double(f64),
    String(Name),
    Boolean(bool),
    Null,
    Signal,
}

impl Literal {
    pub fn negated(&self) -> Option<Literal> {
        match self {
            Literal::Integer(n) => Some(Literal::Integer(-n)),
            Literal::Decimal(digits, scale) => Some(Literal::Decimal(-digits, *scale)),
            Literal::Double(number) => Some(Literal::Double(-number)),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Node<K> {
    pub kind: Box<K>,
    pub span: Span,
    /// A bound on how deeply a pass over this node recurses.
    pub depth: u32,
}

pub type Expr = Node<ExprKind>;
pub type Pattern = Node<PatternKind>;
pub type Type = Node<TypeKind>;

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    Stop,
    Variable(Name),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Record(Vec<(Ident, Expr)>),
    Call {
        callee: Expr,
        type_arguments: Option<Vec<Type>>,
        arguments: Vec<Expr>,
    },
    Member(Expr, Ident),
    Parallel(Vec<Expr>),
    Sequence(Expr, Option<Pattern>, Expr),
    Prune(Expr, Option<Pattern>, Expr),
    Otherwise(Expr, Expr),
    If(Expr, Expr, Option<Expr>),
    Lambda(Clause),
    Declare(Vec<Declaration>, Expr),
    /// `E :: T`
    Ascription(Expr, Type),
    /// `E :!: T`
    Assertion(Expr, Type),
    Throw(Expr),
    Try(Expr, Vec<(Pattern, Expr)>),
}

/// One clause of a function. A curried clause has been turned into one that returns a lambda.
#[derive(Clone, Debug)]
pub struct Clause {
    pub type_parameters: Vec<Ident>,
    pub parameters: Vec<Pattern>,
    pub result: Option<Type>,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub name: Ident,
    pub type_parameters: Vec<Ident>,
    /// More than one group if the function is curried.
    pub parameters: Vec<Vec<Type>>,
    pub result: Option<Type>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Ident,
    /// `None` stands for `_`.
    pub slots: Vec<Option<Type>>,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    Import(Rc<Import>),
    Val(Pattern, Expr),
    Def {
        name: Ident,
        is_class: bool,
        clause: Clause,
    },
    Signature(Signature),
    Site {
        name: Ident,
        address: Ident,
        signature: Option<Type>,
    },
    Class {
        name: Ident,
        address: Ident,
    },
    TypeAlias {
        name: Ident,
        parameters: Vec<Ident>,
        definition: Type,
    },
    /// A type from outside the program, with the record type of its members if that is given.
    TypeImport {
        name: Ident,
        parameters: Vec<Ident>,
        address: Ident,
        members: Option<Type>,
    },
    Datatype {
        name: Ident,
        parameters: Vec<Ident>,
        constructors: Vec<Constructor>,
    },
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Variable(Name),
    Literal(Literal),
    Tuple(Vec<Pattern>),
    List(Vec<Pattern>),
    Cons(Pattern, Pattern),
    Record(Vec<(Ident, Pattern)>),
    Call(Path, Vec<Pattern>),
    As(Pattern, Ident),
    /// `=x`
    Equal(Path),
    /// `!p`
    Publish(Pattern),
    Typed(Pattern, Type),
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Named(Path, Vec<Type>),
    Tuple(Vec<Type>),
    Record(Vec<(Ident, Type)>),
    Function {
        parameters: Vec<Ident>,
        arguments: Vec<Type>,
        result: Type,
    },
    /// `A && B`: a site with several signatures.
    Overloaded(Vec<Type>),
}

/// A function: the contiguous clauses and signatures of one name.
pub struct Definition<'a> {
    pub name: &'a Ident,
    /// With the place of each one's name, and whether it is a class.
    pub clauses: Vec<(Span, bool, &'a Clause)>,
    pub signatures: Vec<&'a Signature>,
    /// Whether it adds to an earlier definition of its name, which has another number of parameters.
    pub is_later_form: bool,
}

impl Declaration {
    fn is_function(&self) -> bool {
        matches!(self, Declaration::Def { .. } | Declaration::Signature(_))
    }

    /// Splits declarations into single ones, and runs of functions that may call each other.
    pub fn groups(declarations: &[Declaration]) -> impl Iterator<Item = &[Declaration]> {
        declarations.chunk_by(|a, b| a.is_function() && b.is_function())
    }

    /// In the library a function may have several *forms*, which is how an argument is made optional.
    pub fn definitions<'a>(group: &'a [Declaration], sources: &Sources) -> Vec<Definition<'a>> {
        let (mut by_form, mut names) = (indexmap::IndexMap::new(), rustc_hash::FxHashSet::default());
        for declaration in group {
            let (name, count) = match declaration {
                Declaration::Def { name, clause, .. } => (name, clause.parameters.len()),
                Declaration::Signature(Signature { name, parameters, .. }) => (name, parameters[0].len()),
                _ => continue,
            };
            let form = (&name.name, sources.is_library(name.span).then_some(count));
            let definition = by_form.entry(form).or_insert_with(|| {
                let is_later_form = !names.insert(&name.name);
                Definition { name, clauses: Vec::new(), signatures: Vec::new(), is_later_form }
            });
            match declaration {
                Declaration::Def { is_class, clause, .. } => {
                    definition.clauses.push((name.span, *is_class, clause))
                }
                Declaration::Signature(signature) => definition.signatures.push(signature),
                _ => {}
            }
        }
        by_form.into_values().collect()
    }
}

impl Pattern {
    pub fn parts(&self) -> Vec<&Pattern> {
        self.kind.parts()
    }

    pub fn variables(&self) -> Vec<Ident> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(pattern) = pending.pop() {
            match &*pattern.kind {
                PatternKind::Variable(name) => found.push(Ident { name: name.clone(), span: pattern.span }),
                PatternKind::As(_, name) => found.push(name.clone()),
                _ => {}
            }
            pending.extend(pattern.parts().into_iter().rev());
        }
        found
    }

    /// The pattern without its type annotations.
    pub fn untyped(&self) -> &Pattern {
        if let PatternKind::Typed(inner, _) = &*self.kind { inner.untyped() } else { self }
    }

    /// Whether the pattern matches anything without looking at it.
    pub fn is_lenient(&self) -> bool {
        match &*self.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => true,
            PatternKind::Typed(inner, _) | PatternKind::As(inner, _) | PatternKind::Publish(inner) => {
                inner.is_lenient()
            }
            _ => false,
        }
    }
}

impl PatternKind {
    pub fn parts(&self) -> Vec<&Pattern> {
        match self {
            PatternKind::Tuple(parts) | PatternKind::List(parts) | PatternKind::Call(_, parts) => {
                parts.iter().collect()
            }
            PatternKind::Cons(head, tail) => vec![head, tail],
            PatternKind::Record(entries) => entries.iter().map(|entry| &entry.1).collect(),
            PatternKind::As(inner, _) | PatternKind::Publish(inner) | PatternKind::Typed(inner, _) => {
                vec![inner]
            }
            _ => Vec::new(),
        }
    }
}
