//! Declarations. Types mean nothing at run time, apart from the constructors of datatypes.

use std::rc::Rc;

use super::{Desugarer, Meaning, lints};
use crate::core::{Atom, Cause, Constant, Constructor, End, Failure, Primitive, Site, SiteCall, Usage};
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::syntax::ast::{Declaration, Ident};

impl Desugarer<'_> {
    /// Returns the values of `!` patterns, which are to be published.
    pub(super) fn declarations(&mut self, declarations: &[Declaration]) -> Vec<Atom> {
        let mut published = Vec::new();
        for group in Declaration::groups(declarations) {
            match &group[0] {
                Declaration::Def { .. } | Declaration::Signature(_) => {
                    self.definitions(Declaration::definitions(group))
                }
                Declaration::Val(pattern, producer) => {
                    published.extend(self.val(Some(pattern), producer, Cause::Val))
                }
                Declaration::Site { name, address, .. } | Declaration::Class { name, address } => {
                    let meaning = self.import(name, address);
                    if let (
                        Declaration::Site { signature: Some(signature), .. },
                        Meaning::Atom(Atom::Constant(Constant::Site(site))),
                    ) = (&group[0], &meaning)
                        && self.sources.is_library(name.span)
                        && !site.is(Primitive::Bundle)
                    {
                        self.arities.extend(lints::arities(signature).map(|arities| (site.clone(), arities)));
                    }
                    self.names.local.bind(&name.name, meaning);
                }
                Declaration::Datatype { name: datatype, constructors, .. } => {
                    for declared in constructors {
                        let (name, arity) = (declared.name.name.clone(), declared.slots.len());
                        let constructor = Rc::new(Constructor {
                            name,
                            arity,
                            datatype: datatype.name.clone(),
                            declared_at: declared.name.span.start,
                        });
                        self.names.local.bind(
                            &declared.name.name,
                            Meaning::Atom(Constant::Constructor(constructor).into()),
                        );
                    }
                }
                Declaration::TypeAlias { .. } | Declaration::TypeImport { .. } => {}
            }
        }
        published
    }

    fn import(&mut self, name: &Ident, address: &Ident) -> Meaning {
        if let Some(site) =
            Site::declared(&name.name, &address.name).filter(|_| self.sources.is_library(address.span))
        {
            return Meaning::Atom(Constant::Site(site).into());
        }
        match self.names.stand_in(&address.name).cloned() {
            Some(Meaning::LibraryFunction { var, .. }) if library::is_class(&address.name) => {
                let at = self.location(address.span);
                let making = self.plain_call(var.into(), vec![at], address.span);
                Meaning::Atom(self.prune(Some(name.name.clone()), making.into(), Usage::Library))
            }
            Some(meaning) => meaning,
            None if self.has_native_sites => {
                let [definition, bind] = Site::native(&name.name, &address.name);
                let at = self.location(address.span);
                let call = SiteCall::new(bind, vec![Constant::Site(definition).into()], at);
                let binding = self.block(|this| End::Publish(this.await_call(call, Failure::Stop)));
                Meaning::Atom(self.prune(Some(name.name.clone()), binding, Usage::Library))
            }
            None => {
                let message = format!(
                    "`{}` is not available: a compiled program has no JVM, and this has no stand-in",
                    address.name
                );
                let help = "docs/from-the-jvm.md lists the stand-ins; docs/native-sites.md shows how to add a site in Rust or C with --link";
                self.error(Diagnostic::error(address.span, message).help(help));
                Meaning::Atom(Constant::SIGNAL.into())
            }
        }
    }
}
