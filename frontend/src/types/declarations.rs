//! The types of declarations.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Rule;
use super::ty::{Nominal, Shape, Ty, TypeVariable, Variance};
use super::{Checker, Meaning, TypeMeaning, rule_for};
use crate::core::Site;
use crate::diagnostic::{Diagnostic, plural};
use crate::library::Standing;
use crate::syntax::ast::{Constructor, Declaration, Definition, Expr, ExprKind, Ident, Type};
use crate::syntax::program::Module;

/// What is stated about a function before its body is looked at.
pub(super) struct Header {
    parameters: Vec<TypeVariable>,
    arguments: Vec<Ty>,
    pub result: Option<Ty>,
}

impl Checker<'_> {
    /// Returns the type of what `!` patterns publish.
    pub(super) fn declarations(&mut self, declarations: &[Declaration]) -> Ty {
        let mut published = Ty::bot();
        for group in Declaration::groups(declarations) {
            match &group[0] {
                Declaration::Import(import) => {
                    self.values.import(import);
                    self.types.import(import);
                }
                Declaration::Def { .. } | Declaration::Signature(_) => {
                    let mut definitions = Declaration::definitions(group, self.sources);
                    definitions.retain(|definition| !definition.clauses.is_empty());
                    match self.is_gradual && !definitions.is_empty() {
                        true => self.gradual_definitions(&definitions),
                        false => self.definitions(&definitions),
                    }
                }
                Declaration::Val(pattern, producer) => {
                    published = (self.join)(&published, &self.bind_publications(Some(pattern), producer))
                }
                Declaration::Site { name, address, signature } => {
                    self.site(name, address, signature.as_ref())
                }
                Declaration::Class { name, address } if self.is_gradual => {
                    self.site(name, address, None);
                    self.types.local.bind(&name.name, TypeMeaning(Vec::new(), Ty::dynamic()));
                }
                Declaration::TypeAlias { name, .. } | Declaration::TypeImport { name, .. }
                    if let Some(meaning) = self.inexact_type(&group[0], name) =>
                {
                    self.types.local.bind(&name.name, TypeMeaning(Vec::new(), meaning))
                }
                Declaration::Class { name, address } => {
                    self.site(name, address, None);
                    self.types
                        .stand_in(&address.name)
                        .cloned()
                        .into_iter()
                        .for_each(|meaning| self.types.local.bind(&name.name, meaning));
                }
                Declaration::TypeAlias { name, parameters, definition } => {
                    let meaning = self.scoped(|this| {
                        TypeMeaning(this.declare_type_variables(parameters), this.resolve(definition))
                    });
                    self.types.local.bind(&name.name, meaning);
                }
                Declaration::TypeImport { name, parameters, address, members } => {
                    self.import_type(name, parameters, address, members.as_ref())
                }
                Declaration::Datatype { name, parameters, constructors } => {
                    self.datatype(name, parameters, constructors)
                }
            }
        }
        published
    }

    fn site(&mut self, name: &Ident, address: &Ident, signature: Option<&Type>) {
        let meaning =
            match (signature.map(|stated| self.resolve(stated)), self.values.stand_in(&address.name)) {
                (Some(stated), _) => {
                    match Site::declared(&name.name, &address.name).and_then(|site| rule_for(&site)) {
                        // Its rule gives the type for any number of arguments.
                        Some(Rule::Let) if self.is_gradual => Meaning::Special(
                            Ty::function(Vec::new(), vec![self.builtin("Many", &[Ty::top()])], Ty::dynamic()),
                            Rule::Let,
                        ),
                        Some(rule) => Meaning::Special(stated, rule),
                        None => Meaning::Typed(stated),
                    }
                }
                (None, Some(Meaning::Typed(maker))) if crate::library::is_class(&address.name) => {
                    let class = maker.as_signature().map_or(maker, |maker| &maker.result);
                    Meaning::Typed(if self.is_gradual { Checker::as_class(class) } else { class.clone() })
                }
                (None, Some(meaning)) => meaning.clone(),
                (None, None) if self.is_gradual => Meaning::Typed(Ty::dynamic()),
                // A native site that states no type takes anything, and may give anything.
                (None, None) => Meaning::Typed(Ty::function(
                    Vec::new(),
                    vec![self.builtin("Many", &[Ty::top()])],
                    Ty::top(),
                )),
            };
        self.values.local.bind(&name.name, meaning);
    }

    fn declare_nominal(
        &mut self,
        name: &Ident,
        shown_as: &str,
        parameters: &[Ident],
        variance: Variance,
    ) -> Rc<Nominal> {
        let parameters = self.scoped(|this| this.declare_type_variables(parameters));
        let variances = RefCell::new(vec![variance; parameters.len()]);
        let nominal = Rc::new(Nominal {
            name: shown_as.into(),
            parameters: parameters.clone(),
            variances,
            supertype: RefCell::default(),
            has_subtypes: Cell::new(false),
        });
        let applied = Shape::Nominal(nominal.clone(), parameters.iter().map(TypeVariable::as_type).collect());
        self.types.local.bind(&name.name, TypeMeaning(parameters, applied.into()));
        nominal
    }

    /// The global imported types may refer to each other in any order.
    pub(super) fn announce_global_types(&mut self, modules: &[Module]) {
        let global = modules.iter().filter(|module| module.standing == Standing::Global);
        for declaration in global.flat_map(|module| &module.declarations) {
            if let Declaration::TypeImport { name, parameters, address, .. } = declaration {
                // Only lists are both generic and immutable.
                let variance = if &*name.name == "List" { Variance::COVARIANT } else { Variance::INVARIANT };
                let meaning = self.scoped(|this| {
                    this.declare_nominal(name, &address.name, parameters, variance);
                    this.types.local.get(&name.name).cloned()
                });
                self.types.global.extend(meaning.map(|meaning| (name.name.clone(), meaning)));
            }
        }
    }

    fn import_type(&mut self, name: &Ident, parameters: &[Ident], address: &Ident, members: Option<&Type>) {
        let is_library = self.sources.is_library(name.span);
        if let Some(meaning) = self.types.stand_in(&address.name).filter(|_| members.is_none() && !is_library)
        {
            return self.types.local.bind(&name.name, meaning.clone());
        }
        let announced = self.types.global.get(&name.name).filter(|_| is_library);
        let nominal = match announced.map(|meaning| meaning.1.shape()) {
            Some(Shape::Nominal(nominal, _)) => nominal.clone(),
            _ => self.declare_nominal(
                name,
                if is_library { &address.name } else { &name.name },
                parameters,
                Variance::INVARIANT,
            ),
        };
        let supertype = self.scoped(|this| {
            this.bind_type_variables(parameters.iter().map(|ident| &ident.name), &nominal.parameters);
            members.map(|members| this.resolve(members))
        });
        // A type that led back to itself would make subtyping go round for ever.
        let is_circular =
            |each: &Ty| matches!(each.shape(), Shape::Nominal(own, _) if Rc::ptr_eq(own, &nominal));
        let leads_back = |each: &Ty| {
            (is_circular(each)
                || each.member("apply").is_some_and(|apply| mentions_as_callee(&apply, &is_circular)))
            .then_some(())
        };
        match supertype {
            Some(supertype) if supertype.find(&leads_back).is_some() => {
                _ = self.error(Diagnostic::error(name.span, format!("`{}` is defined as itself", name.name)))
            }
            supertype => {
                let parent = supertype.as_ref().and_then(|all| {
                    all.find(&|each| {
                        if let Shape::Nominal(parent, _) = each.shape() { Some(parent.clone()) } else { None }
                    })
                });
                // A number has no member that `Number` lacks.
                parent
                    .filter(|parent| &*parent.name != "Number")
                    .inspect(|parent| parent.has_subtypes.set(true));
                nominal.supertype.replace(supertype);
            }
        }
    }

    fn datatype(&mut self, name: &Ident, parameters: &[Ident], constructors: &[Constructor]) {
        let module = self.sources.module_at(name.span).map(|module| module + ".").unwrap_or_default();
        let nominal = self.declare_nominal(name, &(module + &name.name), parameters, Variance::default());
        let variables = &nominal.parameters;
        let slots: Vec<Vec<_>> = self.scoped(|this| {
            this.bind_type_variables(parameters.iter().map(|ident| &ident.name), variables);
            let mut slot =
                |slot: &Option<Type>| slot.as_ref().map_or_else(Ty::top, |stated| this.resolve(stated));
            constructors.iter().map(|constructor| constructor.slots.iter().map(&mut slot).collect()).collect()
        });
        // A recursive type's variances depend on themselves, so raise them until they hold still.
        loop {
            let variance = |variable| {
                slots.iter().flatten().fold(Variance::default(), |sum, slot| sum.or(slot.variance(variable)))
            };
            let variances: Vec<_> = variables.iter().map(variance).collect();
            if nominal.variances.replace(variances.clone()) == variances {
                break;
            }
        }
        let made: Ty =
            Shape::Nominal(nominal.clone(), variables.iter().map(TypeVariable::as_type).collect()).into();
        let all: Rc<[_]> =
            constructors.iter().map(|each| (each.name.name.clone(), each.slots.len())).collect();
        for (constructor, slots) in constructors.iter().zip(slots) {
            let contents = match &slots[..] {
                [] => self.builtin("Signal", &[]),
                [only] => only.clone(),
                _ => Shape::Tuple(slots.clone()).into(),
            };
            let unapply = Ty::record([(
                "unapply".into(),
                Ty::function(variables.clone(), vec![made.clone()], contents),
            )]);
            let both = Shape::All(vec![Ty::function(variables.clone(), slots, made.clone()), unapply]);
            self.values.local.bind(&constructor.name.name, Meaning::Constructor(both.into(), all.clone()));
        }
    }

    pub(super) fn header(&mut self, Definition { name, clauses, signatures, .. }: &Definition) -> Header {
        self.scoped(|this| {
            let Some(signature) = signatures.first() else {
                let is_annotated = |clause: &&crate::syntax::ast::Clause| {
                    clause.result.is_some()
                        || clause.parameters.iter().any(|pattern| !std::ptr::eq(pattern.untyped(), pattern))
                };
                let clause = clauses.iter().map(|clause| clause.2).find(is_annotated).unwrap_or(clauses[0].2);
                let (parameters, arguments) = (
                    this.declare_type_variables(&clause.type_parameters),
                    this.parameter_types(clause, None),
                );
                // An annotation in one clause says nothing of what another takes.
                let is_shared = clauses.len() > 1 && this.is_gradual && !this.sources.is_library(name.span);
                let arguments = if is_shared { vec![Ty::dynamic(); arguments.len()] } else { arguments };
                return Header { parameters, arguments, result: this.stated_result(clause) };
            };
            if let Some(second) = signatures.get(1) {
                this.error(
                    Diagnostic::error(second.name.span, format!("`{}` has two signatures", name.name))
                        .related(signature.name.span, "the first"),
                );
            }
            let parameters = this.declare_type_variables(&signature.type_parameters);
            let mut groups: Vec<_> =
                signature.parameters.iter().map(|group| this.resolve_all(group)).collect();
            let (mut arguments, count) = (groups.remove(0), clauses[0].2.parameters.len());
            if arguments.len() != count {
                let message = format!(
                    "the signature of `{}` has {}, but its definition has {count}",
                    name.name,
                    plural(arguments.len(), "parameter")
                );
                arguments = vec![this.error(Diagnostic::error(signature.name.span, message)); count];
            }
            let result = signature.result.as_ref().map(|result| this.resolve(result));
            let result = result.or_else(|| (!groups.is_empty()).then(Ty::top));
            Header {
                parameters,
                arguments,
                result: result.map(|result| {
                    groups.into_iter().rfold(result, |result, group| Ty::function(Vec::new(), group, result))
                }),
            }
        })
    }

    /// A curried clause states its result on its last group of parameters.
    fn stated_result(&mut self, clause: &crate::syntax::ast::Clause) -> Option<Ty> {
        match (&clause.result, &*clause.body.kind) {
            (Some(result), _) => Some(self.resolve(result)),
            (None, ExprKind::Lambda(inner)) if inner.type_parameters.is_empty() => {
                let result = self.stated_result(inner)?;
                Some(Ty::function(
                    Vec::new(),
                    inner
                        .parameters
                        .iter()
                        .map(|pattern| self.stated_type(pattern))
                        .collect::<Option<_>>()?,
                    result,
                ))
            }
            _ => None,
        }
    }

    /// The type of a function's body.
    pub(super) fn body(&mut self, definition: &Definition, header: &Header) -> Ty {
        definition.clauses.iter().fold(Ty::bot(), |sum, &(_, is_class, clause)| {
            let found = self.scoped(|this| {
                this.bind_type_variables(
                    header.parameters.iter().map(|variable| &*variable.0),
                    &header.parameters,
                );
                this.bind_type_variables(
                    clause.type_parameters.iter().map(|ident| &ident.name),
                    &header.parameters,
                );
                this.clause(clause, &header.arguments, header.result.as_ref(), is_class)
            });
            (self.join)(&sum, &found)
        })
    }

    pub(super) fn bind_function(&mut self, definition: &Definition, header: &Header, result: Option<Ty>) {
        let own =
            result.map(|result| Ty::function(header.parameters.clone(), header.arguments.clone(), result));
        let meaning = match (own, self.values.local.get(&definition.name.name)) {
            (Some(own), Some(Meaning::Typed(earlier))) if definition.is_later_form => {
                Meaning::Typed(Shape::All(vec![earlier.clone(), own]).into())
            }
            (own, _) => own.map_or(Meaning::Unfinished, Meaning::Typed),
        };
        self.values.local.bind(&definition.name.name, meaning);
    }

    /// Infers the missing result types, each once those that it needs are known, then checks the rest.
    fn definitions(&mut self, definitions: &[Definition]) {
        let all: Vec<_> =
            definitions.iter().map(|definition| (definition, self.header(definition))).collect();
        all.iter()
            .for_each(|(definition, header)| self.bind_function(definition, header, header.result.clone()));
        let (stated, mut unstated): (Vec<_>, Vec<_>) =
            all.iter().partition(|(_, header)| header.result.is_some());
        let mut outer = self.too_early.take();
        while !unstated.is_empty() {
            let (count, mut stuck_at) = (unstated.len(), None);
            unstated.retain(|(definition, header)| {
                let errors = self.errors.len();
                let found = self.body(definition, header);
                let needed = self.too_early.take();
                // What is needed may belong to an enclosing group, which will try all of this again.
                let is_ours = needed.is_some_and(|span| {
                    definitions.iter().any(|each| &*each.name.name == self.sources.text(span))
                });
                if is_ours {
                    self.errors.truncate(errors);
                    stuck_at = stuck_at.or(needed);
                } else {
                    outer = outer.or(needed);
                    self.bind_function(definition, header, Some(found));
                }
                is_ours
            });
            if let Some(span) = stuck_at.filter(|_| unstated.len() == count) {
                let error = Diagnostic::error(
                    span,
                    format!("`{}` is recursive, so its result type must be stated", self.sources.text(span)),
                );
                self.error(error.help("add `:: Type` after its parameters"));
                unstated
                    .drain(..)
                    .for_each(|(definition, header)| self.bind_function(definition, header, Some(Ty::bot())));
            }
            // The order that did not work is the least likely to work next time.
            unstated.reverse();
        }
        self.too_early = outer;
        stated.into_iter().for_each(|(definition, header)| _ = self.body(definition, header));
    }

    /// The record of the functions that a class's body declares.
    pub(super) fn instance(&mut self, mut body: &Expr) -> Ty {
        let mut methods = Vec::new();
        while let ExprKind::Declare(declarations, rest) = &*body.kind {
            self.declarations(declarations);
            methods.extend(
                declarations.iter().filter_map(|each| {
                    if let Declaration::Def { name, .. } = each { Some(name) } else { None }
                }),
            );
            body = rest;
        }
        self.synthesise(body);
        Ty::record(methods.into_iter().map(|name| (name.name.clone(), self.variable(&name.clone().into()))))
    }
}

/// Whether looking for the signatures of `callee` would come to a type that `is_wanted`.
fn mentions_as_callee(callee: &Ty, is_wanted: &impl Fn(&Ty) -> bool) -> bool {
    callee.find(&|each| is_wanted(each).then_some(())).is_some()
        || callee.member("apply").is_some_and(|apply| mentions_as_callee(&apply, is_wanted))
}
