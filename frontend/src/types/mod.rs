//! The optional type checker: local type inference in the manner of Pierce and Turner.
//!
//! An expression's type is *synthesised* from its parts or, where one is expected, *checked*
//! against it. Type arguments are inferred from one call at a time. After an error the type is
//! `Bot`, which fits everywhere, so that one mistake is reported once.

mod calls;
mod declarations;
mod expressions;
mod gradual;
mod patterns;
mod relations;
mod ty;

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::ty::{Shape, Ty, TypeVariable};
use crate::core::Primitive;
use crate::diagnostic::{Diagnostic, plural};
use crate::scope::{Mark, Names};
use crate::source::{Sources, Span};
use crate::syntax::ast::{Ident, ModuleId, Type, TypeKind};
use crate::syntax::program::{Namespace, Program};

#[derive(Clone)]
enum Meaning {
    Typed(Ty),
    /// A site whose type has a rule of its own as well.
    Special(Ty, Rule),
    Constructor(Ty, Rc<Datatype>),
    /// A function whose result type is still to be inferred.
    Unfinished,
}

/// Each constructor, with its number of slots.
type Datatype = [(crate::core::Name, usize)];

/// A type name: its parameters, and what it stands for.
#[derive(Clone)]
struct TypeMeaning(Vec<TypeVariable>, Ty);

struct Checker<'a> {
    sources: &'a Sources,
    /// Whether it follows the rules of [`gradual`].
    is_gradual: bool,
    /// Whether it then also looks inside the library's functions, whose stated types it otherwise takes on trust.
    doubts_library: bool,
    /// The type of a value that is of one of two.
    join: fn(&Ty, &Ty) -> Ty,
    errors: Vec<Diagnostic>,
    /// By position, since an expression may be checked more than once.
    warnings: BTreeMap<u32, Diagnostic>,
    values: Names<Meaning>,
    types: Names<TypeMeaning>,
    /// Where a function was used before its type was known.
    too_early: Option<Span>,
    /// By position, if an editor wants them: the type of each name, and for a member's name, of its receiver.
    seen: Option<FxHashMap<u32, Ty>>,
}

/// What could be inferred of a program that need not be well typed, or even have all its names bound.
pub struct Observed(FxHashMap<u32, Ty>);

impl Observed {
    /// Of the variable at `name`. A type with a part that could not be inferred would mislead.
    pub fn type_of(&self, name: Span) -> Option<String> {
        self.0
            .get(&name.start)
            .map(Ty::to_string)
            .filter(|shown| !shown.split(|each: char| !each.is_alphanumeric()).any(|word| word == "Bot"))
    }

    /// The name of the type of the receiver of the member at `name`, if it has one.
    pub fn receiver_of(&self, name: Span) -> Option<String> {
        if let Shape::Nominal(nominal, _) = self.0.get(&name.start)?.shape() {
            Some(nominal.name.to_string())
        } else {
            None
        }
    }

    /// All the members of that receiver, with their types.
    pub fn members_beside(&self, name: Span) -> BTreeMap<String, String> {
        let members = self.0.get(&name.start).into_iter().flat_map(Ty::members);
        members.map(|(key, entry)| (key.to_string(), entry.to_string())).collect()
    }
}

pub fn observe(sources: &Sources, program: &Program) -> Observed {
    let mut checker = Checker::new(sources);
    checker.seen = Some(FxHashMap::default());
    checker.program(program);
    Observed(checker.seen.unwrap_or_default())
}

/// Checks the library and the program, whose names are all bound, and returns the program's type.
pub fn check(sources: &Sources, program: &Program, diagnostics: &mut Vec<Diagnostic>) -> String {
    let mut checker = Checker::new(sources);
    let found = checker.program(program);
    diagnostics.extend(checker.errors.into_iter().chain(checker.warnings.into_values()));
    found.to_string()
}

/// Warnings of what is certainly wrong in a program, whose names are all bound but which need have no annotations.
pub fn doubts(sources: &Sources, program: &Program) -> impl Iterator<Item = Diagnostic> + use<> {
    let mut checker = Checker::gradual(sources);
    checker.program(program);
    checker.warnings.into_values()
}

impl<'a> Checker<'a> {
    fn new(sources: &'a Sources) -> Checker<'a> {
        let mut types = Names::new(Namespace::Types);
        let built_in =
            [("Top", Shape::Top), ("Bot", Shape::Bot), ("Dynamic", Shape::Dynamic), ("Null", Shape::Null)];
        types
            .global
            .extend(built_in.map(|(name, shape)| (name.into(), TypeMeaning(Vec::new(), shape.into()))));
        Checker {
            sources,
            is_gradual: false,
            doubts_library: false,
            join: relations::join,
            errors: Vec::new(),
            warnings: BTreeMap::new(),
            values: Names::new(Namespace::Values),
            types,
            too_early: None,
            seen: None,
        }
    }

    fn program(&mut self, Program { modules, goal }: &Program) -> Ty {
        self.announce_global_types(modules);
        let mut published = Ty::bot();
        for module in modules {
            published = (self.join)(&published, &self.declarations(&module.declarations));
            self.values.leave(module);
            self.types.leave(module);
        }
        self.beside(published, goal, None)
    }

    fn see(&mut self, name: Span, found: &Ty) {
        if let Some(seen) = self.seen.as_mut().filter(|_| name.start < name.end) {
            seen.insert(name.start, found.clone());
        }
    }

    fn error(&mut self, error: Diagnostic) -> Ty {
        self.errors.extend((!self.is_gradual).then_some(error));
        self.unknown()
    }

    /// The type that nothing more is said of.
    fn unknown(&self) -> Ty {
        if self.is_gradual { Ty::dynamic() } else { Ty::bot() }
    }

    fn expect(&mut self, found: &Ty, expected: &Ty, span: Span) {
        // A type that was in error stands as Bot, and has been reported.
        let is_echo = !self.errors.is_empty() && relations::is_subtype(expected, &Ty::bot());
        if !is_echo && !relations::is_subtype(found, expected) {
            self.error(Diagnostic::error(span, format!("expected {expected}, but found {found}")));
        }
    }

    fn mark(&self) -> (Mark, Mark) {
        (self.values.local.mark(), self.types.local.mark())
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let marks = self.mark();
        let result = work(self);
        self.values.local.unwind(marks.0);
        self.types.local.unwind(marks.1);
        result
    }

    /// A global type, whatever the program has since called by that name, or a private one of the library's first module.
    fn builtin(&self, name: &str, arguments: &[Ty]) -> Ty {
        let TypeMeaning(parameters, body) = self
            .types
            .global
            .get(name)
            .or(self.types.in_module(ModuleId(0), name))
            .or(self.types.local.get(name))
            .expect("the library declares it");
        body.substitute(parameters, arguments)
    }

    fn declare_type_variables(&mut self, names: &[Ident]) -> Vec<TypeVariable> {
        let variables: Vec<_> = names.iter().map(|ident| TypeVariable(Rc::new(ident.name.clone()))).collect();
        self.bind_type_variables(names.iter().map(|ident| &ident.name), &variables);
        variables
    }

    fn bind_type_variables<'n>(
        &mut self,
        names: impl Iterator<Item = &'n crate::core::Name>,
        variables: &[TypeVariable],
    ) {
        names.zip(variables).for_each(|(name, variable)| {
            self.types.local.bind(name, TypeMeaning(Vec::new(), variable.as_type()))
        });
    }

    fn resolve_all(&mut self, written: &[Type]) -> Vec<Ty> {
        written.iter().map(|each| self.resolve(each)).collect()
    }

    fn resolve(&mut self, written: &Type) -> Ty {
        let stated = self.meaning(written);
        if self.is_gradual { self.as_stated(stated, written.span) } else { stated }
    }

    fn meaning(&mut self, written: &Type) -> Ty {
        match &*written.kind {
            TypeKind::Tuple(parts) => Shape::Tuple(self.resolve_all(parts)).into(),
            TypeKind::Overloaded(parts) => Shape::All(self.resolve_all(parts)).into(),
            TypeKind::Record(entries) => {
                Ty::record(entries.iter().map(|(key, entry)| (key.name.clone(), self.resolve(entry))))
            }
            TypeKind::Function { parameters, arguments, result } => self.scoped(|this| {
                Ty::function(
                    this.declare_type_variables(parameters),
                    this.resolve_all(arguments),
                    this.resolve(result),
                )
            }),
            TypeKind::Named(name, arguments) => {
                let (arguments, span) = (self.resolve_all(arguments), &name.span());
                match self.types.find(name).cloned() {
                    Some(TypeMeaning(parameters, body)) if parameters.len() == arguments.len() => {
                        self.within_size(body.substitute(&parameters, &arguments), *span)
                    }
                    Some(TypeMeaning(parameters, _)) => {
                        let wanted = plural(parameters.len(), "type argument");
                        self.error(Diagnostic::error(
                            written.span,
                            format!("`{name}` takes {wanted}, but is given {}", arguments.len()),
                        ))
                    }
                    None => self.error(
                        Diagnostic::error(*span, format!("the type `{name}` is not defined"))
                            .suggesting(&name.name.name, self.types.all()),
                    ),
                }
            }
        }
    }

    /// Types can double at each step of a program, so their size is limited.
    fn within_size(&mut self, found: Ty, span: Span) -> Ty {
        if found.size() <= ty::MAX_SIZE {
            return found;
        }
        self.error(
            Diagnostic::error(span, format!("the type of this has more than {} parts", ty::MAX_SIZE))
                .help("state a simpler one with `:!:`"),
        )
    }
}

/// The sites whose types no signature can express.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Let,
    Add,
    MakeSite,
    Record,
    Apply,
}

fn rule_for(site: &crate::core::Site) -> Option<Rule> {
    match site.primitive {
        Some(Primitive::Bundle) => Some(Rule::Let),
        Some(Primitive::Add) => Some(Rule::Add),
        Some(Primitive::MakeSite) => Some(Rule::MakeSite),
        _ if &*site.symbol == "record_of_pairs" => Some(Rule::Record),
        _ if &*site.symbol == "apply_to_list" => Some(Rule::Apply),
        _ => None,
    }
}
