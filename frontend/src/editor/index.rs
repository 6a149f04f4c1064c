//! What each name in a program refers to. The scopes are those that desugaring and the type checker keep.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::scope::Names;
use crate::source::{Sources, Span};
use crate::syntax::ast::*;
use crate::syntax::lexer;
pub use crate::syntax::program::Namespace;
use crate::syntax::program::{Module, Program};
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
    /// What one file calls a module. Unless `as` has named it, its place is the string in the `import`.
    Module,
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
    /// Whether it is one of the declarations that its file starts with.
    pub is_top_level: bool,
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
    /// The string in each `import`, with the start of its module.
    pub imports: Vec<(Span, Span)>,
    pub visible: Option<Visible>,
}

/// The symbols that could be written in place of the name at the probe.
pub struct Visible {
    pub symbols: Vec<usize>,
    /// `None` if no keyword or built-in type could be.
    pub namespace: Option<Namespace>,
}

struct Indexer<'a> {
    sources: &'a Sources,
    modules: &'a [Module],
    probe: Option<u32>,
    /// The symbol of each module's name, by its place.
    aliases: FxHashMap<Span, usize>,
    depth: usize,
    /// In a signature, which may be a clause whose `=` has yet to be typed.
    is_in_bare_head: bool,
    /// For each namespace.
    names: [Names<usize>; 2],
    parent: Option<usize>,
    /// The type that is being declared.
    owner: Option<Name>,
    index: Index,
}

pub fn index(sources: &Sources, Program { modules, goal }: &Program, probe: Option<u32>) -> Index {
    let mut indexer = Indexer {
        sources,
        modules,
        probe,
        aliases: FxHashMap::default(),
        depth: 0,
        is_in_bare_head: false,
        names: [Namespace::Values, Namespace::Types].map(Names::new),
        parent: None,
        owner: None,
        index: Index::default(),
    };
    for module in modules {
        indexer.declarations(&module.declarations, Kind::Function);
        indexer.names.iter_mut().for_each(|names| names.leave(module));
    }
    indexer.body(goal, Kind::Function);
    indexer.index
}

impl Indexer<'_> {
    fn scoped(&mut self, work: impl FnOnce(&mut Self)) {
        let marks = self.names.each_ref().map(|names| names.local.mark());
        self.depth += 1;
        work(self);
        self.depth -= 1;
        self.names.iter_mut().zip(marks).for_each(|(names, mark)| names.local.unwind(mark));
    }

    fn mention(&mut self, span: Span, symbol: Option<usize>, is_declaration: bool) {
        if span.start < span.end {
            self.index.mentions.push(Mention { span, symbol, is_declaration });
        }
    }

    fn symbol(&mut self, Ident { name, span }: &Ident, kind: Kind, end: u32) -> usize {
        let (extent, is_top_level) = (Span::new(span.start, end.max(span.end)), self.depth == 0);
        self.index.symbols.push(Symbol {
            name: name.clone(),
            kind,
            span: *span,
            extent,
            parent: self.parent,
            is_top_level,
        });
        self.index.symbols.len() - 1
    }

    fn declare(&mut self, ident @ Ident { name, span }: &Ident, kind: Kind, end: u32) -> usize {
        let symbol = self.symbol(ident, kind, end);
        let namespace = if matches!(kind, Kind::Type | Kind::TypeParameter) {
            Namespace::Types
        } else {
            Namespace::Values
        };
        self.names[namespace as usize].local.bind(name, symbol);
        self.mention(*span, Some(symbol), true);
        symbol
    }

    fn is_probed(&self, span: Span) -> bool {
        self.probe.is_some_and(|probe| (span.start..span.end).contains(&probe))
    }

    fn alias(&self, name: &Ident) -> Option<usize> {
        let Imported::Qualified(alias) = &self.names[0].import_named(name)?.names else { return None };
        self.aliases.get(&alias.span).copied()
    }

    /// The span of an expression includes any parentheses around it.
    fn bare(&self, span: Span) -> Span {
        let text = self.sources.text(span);
        let lexemes = if text.starts_with('(') {
            lexer::tokenize(text, span.start).unwrap_or_default()
        } else {
            Vec::new()
        };
        lexemes.iter().find(|each| each.token != Token::OpenParen).map_or(span, |inner| inner.span)
    }

    fn visible(&self, path: &Path, namespace: Namespace) -> Vec<usize> {
        let (names, span) = (&self.names[namespace as usize], path.name.span);
        let Some(alias) = &path.module else {
            let modules =
                names.modules_at(span).filter_map(|(name, _)| self.alias(&Ident { name: name.into(), span }));
            return names.all().filter_map(|name| names.get(name)).copied().chain(modules).collect();
        };
        let module = names.import_named(alias).and_then(|import| import.module);
        module.into_iter().flat_map(|module| names.offered_by(module)).copied().collect()
    }

    fn for_patterns(&self, mut symbols: Vec<usize>) -> Vec<usize> {
        symbols.retain(|&symbol| matches!(self.index.symbols[symbol].kind, Kind::Constructor | Kind::Module));
        symbols
    }

    fn refer(&mut self, path: &Path, namespace: Namespace) {
        if let Some(alias) = &path.module {
            self.mention(self.bare(alias.span), self.alias(alias), false);
        }
        let span = self.bare(path.name.span);
        if self.is_probed(span) {
            let mut symbols = self.visible(path, namespace);
            if self.is_in_bare_head {
                symbols.extend(self.for_patterns(self.visible(path, Namespace::Values)));
            }
            self.index.visible =
                Some(Visible { symbols, namespace: path.module.is_none().then_some(namespace) });
        }
        self.mention(span, self.names[namespace as usize].find(path).copied(), false);
    }

    fn import(&mut self, import: &Rc<Import>) {
        self.names.iter_mut().for_each(|names| names.import(import));
        self.index
            .imports
            .extend(import.module.map(|module| (import.source.span, self.modules[module.0].start)));
        match (&import.names, import.module) {
            (Imported::Qualified(alias), _) => {
                let symbol = self.symbol(alias, Kind::Module, 0);
                self.index.symbols[symbol].extent = import.source.span.to(alias.span);
                self.aliases.insert(alias.span, symbol);
                self.mention(alias.span, Some(symbol), true);
            }
            (Imported::Listed(listed), Some(module)) => {
                for Ident { name, span } in listed {
                    if self.is_probed(*span) {
                        let symbols =
                            self.names.iter().flat_map(|names| names.offered_by(module)).copied().collect();
                        self.index.visible = Some(Visible { symbols, namespace: None });
                    }
                    let found = self.names.each_ref().map(|names| names.in_module(module, name).copied());
                    found.into_iter().flatten().for_each(|symbol| self.mention(*span, Some(symbol), false));
                }
            }
            _ => {}
        }
    }

    fn key(&mut self, name: &Ident, owner: Option<Name>) {
        self.index.keys.push(Key { name: name.clone(), owner });
    }

    fn expression(&mut self, expression: &Expr) {
        match &*expression.kind {
            _ if let Some(path) = self.names[0].path(expression) => self.refer(&path, Namespace::Values),
            ExprKind::Literal(_) | ExprKind::Stop | ExprKind::Variable(_) => {}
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
        let patterns: Vec<_> = patterns.into_iter().collect();
        patterns.iter().for_each(|pattern| self.pattern(pattern));
        patterns
            .into_iter()
            .flat_map(Pattern::variables)
            .for_each(|variable| _ = self.declare(&variable, kind, end));
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match &*pattern.kind {
            PatternKind::Call(name, _) => {
                self.refer(name, Namespace::Values);
                if self.is_probed(self.bare(name.name.span)) {
                    let symbols = self.for_patterns(self.visible(name, Namespace::Values));
                    self.index.visible = Some(Visible { symbols, namespace: None });
                }
            }
            PatternKind::Equal(name) => self.refer(name, Namespace::Values),
            PatternKind::Typed(_, stated) => self.written_type(stated),
            PatternKind::Variable(name) if self.is_probed(pattern.span) => {
                let symbols =
                    self.visible(&Ident { name: name.clone(), span: pattern.span }.into(), Namespace::Values);
                self.index.visible = Some(Visible { symbols: self.for_patterns(symbols), namespace: None });
            }
            _ => {}
        }
        pattern.parts().into_iter().for_each(|part| self.pattern(part));
    }

    fn type_parameters(&mut self, parameters: &[Ident]) {
        parameters.iter().for_each(|parameter| _ = self.declare(parameter, Kind::TypeParameter, 0));
    }

    fn written_type(&mut self, written: &Type) {
        match &*written.kind {
            TypeKind::Named(name, arguments) => {
                self.refer(name, Namespace::Types);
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
                Declaration::Import(import) => self.import(import),
                Declaration::Def { .. } | Declaration::Signature(_) => {
                    self.functions(&Declaration::definitions(group, self.sources), functions)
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
        for (Definition { name, clauses, signatures, .. }, symbol) in definitions.iter().zip(symbols) {
            let spans =
                clauses.iter().map(|clause| clause.0).chain(signatures.iter().map(|each| each.name.span));
            spans.filter(|span| *span != name.span).for_each(|span| self.mention(span, Some(symbol), true));
            let outer = self.parent.replace(symbol);
            self.scoped(|this| {
                for signature in signatures {
                    this.is_in_bare_head = signature.result.is_none();
                    this.type_parameters(&signature.type_parameters);
                    signature
                        .parameters
                        .iter()
                        .flatten()
                        .chain(&signature.result)
                        .for_each(|each| this.written_type(each));
                }
                this.is_in_bare_head = false;
                for &(_, is_class, clause) in clauses {
                    this.clause(clause, if is_class { Kind::Method } else { Kind::Function });
                }
            });
            self.parent = outer;
        }
    }
}
