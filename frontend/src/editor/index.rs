//! What each name in a program refers to. The scopes are those that desugaring and the type checker keep.

use crate::scope::Names;
use crate::source::{Sources, Span};
use crate::syntax::ast::*;
use crate::syntax::lexer;
use crate::syntax::token::Token;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Function,
    Class,
    /// A function of a class, which is also a member of its instances.
    Method,
    Site,
    Constructor,
    /// Bound by `val`.
    Value,
    /// Bound by a combinator or a `catch`.
    Variable,
    Parameter,
    Type,
    TypeParameter,
}

pub struct Symbol {
    pub name: Name,
    pub kind: Kind,
    /// Its name, where it is first declared.
    pub span: Span,
    /// From there to the end of its declaration.
    pub extent: Span,
    /// The function or the datatype that it is declared in.
    pub parent: Option<usize>,
}

/// A name in the text.
pub struct Mention {
    pub span: Span,
    /// `None` if it is not defined.
    pub symbol: Option<usize>,
    pub is_declaration: bool,
}

/// A key of a record or of a record's type, or a method.
pub struct Key {
    pub name: Ident,
    /// The type or the class that it belongs to.
    pub owner: Option<Name>,
}

#[derive(Default)]
pub struct Index {
    pub symbols: Vec<Symbol>,
    pub mentions: Vec<Mention>,
    /// The names after dots.
    pub members: Vec<Ident>,
    pub keys: Vec<Key>,
    /// The symbols that could be written in place of the name at the probe, if one is there.
    pub visible: Option<(Namespace, Vec<usize>)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Values,
    Types,
}

struct Indexer<'a> {
    sources: &'a Sources,
    probe: Option<u32>,
    /// For each namespace.
    names: [Names<usize>; 2],
    parent: Option<usize>,
    /// The type that is being declared.
    owner: Option<Name>,
    index: Index,
}

pub fn index(sources: &Sources, library: &[Declaration], goal: &Expr, probe: Option<u32>) -> Index {
    let mut indexer = Indexer {
        sources,
        probe,
        names: Default::default(),
        parent: None,
        owner: None,
        index: Index::default(),
    };
    indexer.declarations(library, Kind::Function);
    indexer.names.iter_mut().for_each(Names::seal_library);
    indexer.expression(goal);
    indexer.index
}

impl Indexer<'_> {
    fn scoped(&mut self, work: impl FnOnce(&mut Self)) {
        let marks = self.names.each_ref().map(|names| names.local.mark());
        work(self);
        self.names.iter_mut().zip(marks).for_each(|(names, mark)| names.local.unwind(mark));
    }

    fn mention(&mut self, span: Span, symbol: Option<usize>, is_declaration: bool) {
        if span.start < span.end {
            self.index.mentions.push(Mention { span, symbol, is_declaration });
        }
    }

    fn declare(&mut self, Ident { name, span }: &Ident, kind: Kind, end: u32) -> usize {
        let (symbol, extent) = (self.index.symbols.len(), Span::new(span.start, end.max(span.end)));
        self.index.symbols.push(Symbol {
            name: name.clone(),
            kind,
            span: *span,
            extent,
            parent: self.parent,
        });
        let namespace = if matches!(kind, Kind::Type | Kind::TypeParameter) {
            Namespace::Types
        } else {
            Namespace::Values
        };
        self.names[namespace as usize].local.bind(name, symbol);
        self.mention(*span, Some(symbol), true);
        symbol
    }

    fn refer(&mut self, name: &str, span: Span, namespace: Namespace) {
        let names = &self.names[namespace as usize];
        if self.probe.is_some_and(|probe| (span.start..span.end).contains(&probe)) {
            let visible = names.all().filter_map(|name| names.get(name, false)).copied().collect();
            self.index.visible = Some((namespace, visible));
        }
        let symbol = names.get(name, name.starts_with('_') && self.sources.is_library(span)).copied();
        self.mention(span, symbol, false);
    }

    /// The span of an expression includes any parentheses around it.
    fn variable(&mut self, name: &str, mut span: Span) {
        if self.sources.text(span).starts_with('(')
            && let Ok(lexemes) = lexer::tokenize(self.sources.text(span), span.start)
            && let Some(inner) = lexemes.iter().find(|each| each.token != Token::OpenParen)
        {
            span = inner.span;
        }
        self.refer(name, span, Namespace::Values);
    }

    fn key(&mut self, name: &Ident, owner: Option<Name>) {
        self.index.keys.push(Key { name: name.clone(), owner });
    }

    fn expression(&mut self, expression: &Expr) {
        match &*expression.kind {
            ExprKind::Literal(_) | ExprKind::Stop => {}
            ExprKind::Variable(name) => self.variable(name, expression.span),
            ExprKind::Tuple(items) | ExprKind::List(items) | ExprKind::Parallel(items) => {
                items.iter().for_each(|item| self.expression(item))
            }
            ExprKind::Record(entries) => entries.iter().for_each(|(key, value)| {
                self.key(key, None);
                self.expression(value);
            }),
            ExprKind::Call { callee, type_arguments, arguments } => {
                type_arguments.iter().flatten().for_each(|each| self.written_type(each));
                [callee].into_iter().chain(arguments).for_each(|each| self.expression(each));
            }
            ExprKind::Member(receiver, member) => {
                self.expression(receiver);
                self.index.members.push(member.clone());
            }
            ExprKind::Sequence(producer, pattern, rest) | ExprKind::Prune(rest, pattern, producer) => {
                self.expression(producer);
                self.scoped(|this| {
                    this.bind(pattern, Kind::Variable, 0);
                    this.expression(rest);
                });
            }
            ExprKind::Otherwise(left, right) => {
                [left, right].into_iter().for_each(|each| self.expression(each))
            }
            ExprKind::If(test, then, otherwise) => {
                [test, then].into_iter().chain(otherwise).for_each(|each| self.expression(each))
            }
            ExprKind::Lambda(clause) => self.clause(clause, Kind::Function),
            ExprKind::Declare(..) => self.scoped(|this| this.body(expression, Kind::Function)),
            ExprKind::Ascription(inner, stated) | ExprKind::Assertion(inner, stated) => {
                self.expression(inner);
                self.written_type(stated);
            }
            ExprKind::Throw(thrown) => self.expression(thrown),
            ExprKind::Try(body, handlers) => {
                self.expression(body);
                for (pattern, handler) in handlers {
                    self.scoped(|this| {
                        this.bind([pattern], Kind::Variable, 0);
                        this.expression(handler);
                    });
                }
            }
        }
    }

    /// `functions` is the kind of those that it declares.
    fn body(&mut self, mut body: &Expr, functions: Kind) {
        while let ExprKind::Declare(declarations, rest) = &*body.kind {
            self.declarations(declarations, functions);
            body = rest;
        }
        self.expression(body);
    }

    fn clause(&mut self, clause: &Clause, functions: Kind) {
        self.scoped(|this| {
            this.type_parameters(&clause.type_parameters);
            this.bind(&clause.parameters, Kind::Parameter, 0);
            clause.result.iter().for_each(|result| this.written_type(result));
            clause.guard.iter().for_each(|guard| this.expression(guard));
            this.body(&clause.body, functions);
        });
    }

    /// The names in a pattern do not see the variables that it binds.
    fn bind<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pattern>, kind: Kind, end: u32) {
        let mut variables = Vec::new();
        patterns.into_iter().for_each(|pattern| self.pattern(pattern, &mut variables));
        variables.iter().for_each(|variable| _ = self.declare(variable, kind, end));
    }

    fn pattern(&mut self, pattern: &Pattern, variables: &mut Vec<Ident>) {
        match &*pattern.kind {
            PatternKind::Variable(name) => variables.push(Ident { name: name.clone(), span: pattern.span }),
            PatternKind::As(_, name) => variables.push(name.clone()),
            PatternKind::Call(name, _) | PatternKind::Equal(name) => {
                self.refer(&name.name, name.span, Namespace::Values)
            }
            PatternKind::Typed(_, stated) => self.written_type(stated),
            _ => {}
        }
        pattern.parts().into_iter().for_each(|part| self.pattern(part, variables));
    }

    fn type_parameters(&mut self, parameters: &[Ident]) {
        parameters.iter().for_each(|parameter| _ = self.declare(parameter, Kind::TypeParameter, 0));
    }

    fn written_type(&mut self, written: &Type) {
        match &*written.kind {
            TypeKind::Named(name, arguments) => {
                self.refer(&name.name, name.span, Namespace::Types);
                arguments.iter().for_each(|each| self.written_type(each));
            }
            TypeKind::Tuple(parts) | TypeKind::Overloaded(parts) => {
                parts.iter().for_each(|each| self.written_type(each))
            }
            TypeKind::Record(entries) => entries.iter().for_each(|(key, entry)| {
                self.key(key, self.owner.clone());
                self.written_type(entry);
            }),
            TypeKind::Function { parameters, arguments, result } => self.scoped(|this| {
                this.type_parameters(parameters);
                arguments.iter().chain([result]).for_each(|each| this.written_type(each));
            }),
        }
    }

    fn type_body<'t>(
        &mut self,
        name: &Ident,
        parameters: &[Ident],
        parts: impl IntoIterator<Item = &'t Type>,
    ) {
        self.owner = Some(name.name.clone());
        self.scoped(|this| {
            this.type_parameters(parameters);
            parts.into_iter().for_each(|part| this.written_type(part));
        });
        self.owner = None;
    }

    fn declarations(&mut self, declarations: &[Declaration], functions: Kind) {
        for group in Declaration::groups(declarations) {
            match &group[0] {
                Declaration::Def { .. } | Declaration::Signature(_) => {
                    self.functions(&Declaration::definitions(group), functions)
                }
                Declaration::Val(pattern, value) => {
                    self.expression(value);
                    self.bind([pattern], Kind::Value, value.span.end);
                }
                Declaration::Site { name, address, signature } => {
                    signature.iter().for_each(|each| self.written_type(each));
                    self.declare(
                        name,
                        Kind::Site,
                        signature.as_ref().map_or(address.span, |each| each.span).end,
                    );
                }
                Declaration::Class { name, address } => {
                    let symbol = self.declare(name, Kind::Site, address.span.end);
                    self.names[Namespace::Types as usize].local.bind(&name.name, symbol);
                }
                Declaration::TypeAlias { name, parameters, definition } => {
                    self.type_body(name, parameters, [definition]);
                    self.declare(name, Kind::Type, definition.span.end);
                }
                Declaration::TypeImport { name, parameters, address, members } => {
                    self.declare(
                        name,
                        Kind::Type,
                        members.as_ref().map_or(address.span, |each| each.span).end,
                    );
                    self.type_body(name, parameters, members);
                }
                Declaration::Datatype { name, parameters, constructors } => {
                    self.datatype(name, parameters, constructors)
                }
            }
        }
    }

    fn datatype(&mut self, name: &Ident, parameters: &[Ident], constructors: &[Constructor]) {
        let symbol = self.declare(name, Kind::Type, constructors.last().map_or(0, |last| last.name.span.end));
        self.type_body(name, parameters, constructors.iter().flat_map(|each| each.slots.iter().flatten()));
        let outer = self.parent.replace(symbol);
        constructors.iter().for_each(|each| _ = self.declare(&each.name, Kind::Constructor, 0));
        self.parent = outer;
    }

    fn functions(&mut self, definitions: &[Definition], kind: Kind) {
        let declare = |Definition { name, clauses, .. }: &Definition| {
            let is_class = kind != Kind::Method && clauses.iter().any(|clause| clause.1);
            if kind == Kind::Method {
                self.key(name, self.parent.map(|class| self.index.symbols[class].name.clone()));
            }
            // Its clauses may be in several files.
            let file = self.sources.locate(name.span).0;
            let last = clauses.iter().rfind(|clause| self.sources.locate(clause.0).0 == file);
            self.declare(
                name,
                if is_class { Kind::Class } else { kind },
                last.map_or(0, |clause| clause.2.body.span.end),
            )
        };
        let symbols: Vec<_> = definitions.iter().map(declare).collect();
        for (Definition { name, clauses, signatures }, symbol) in definitions.iter().zip(symbols) {
            let spans =
                clauses.iter().map(|clause| clause.0).chain(signatures.iter().map(|each| each.name.span));
            spans.filter(|span| *span != name.span).for_each(|span| self.mention(span, Some(symbol), true));
            let outer = self.parent.replace(symbol);
            self.scoped(|this| {
                for signature in signatures {
                    this.type_parameters(&signature.type_parameters);
                    signature
                        .parameters
                        .iter()
                        .flatten()
                        .chain(&signature.result)
                        .for_each(|each| this.written_type(each));
                }
                for &(_, is_class, clause) in clauses {
                    this.clause(clause, if is_class { Kind::Method } else { Kind::Function });
                }
            });
            self.parent = outer;
        }
    }
}
