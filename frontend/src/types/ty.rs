//! Types.

use std::cell::{Cell, RefCell};
use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use indexmap::IndexMap;

use crate::core::{Name, listed};

pub const MAX_SIZE: usize = 20_000;

/// Compared by identity, so that substitution needs no renaming.
#[derive(Clone)]
pub struct TypeVariable(pub Rc<Name>);

impl TypeVariable {
    pub fn is(&self, other: &TypeVariable) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    pub fn as_type(&self) -> Ty {
        Shape::Variable(self.clone()).into()
    }

    pub fn fresh(&self) -> TypeVariable {
        TypeVariable(Rc::new((*self.0).clone()))
    }
}

/// Whether a type grows with a variable, and whether it shrinks. It is invariant if it does both.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Variance {
    pub grows: bool,
    pub shrinks: bool,
}

impl Variance {
    pub const COVARIANT: Variance = Variance { grows: true, shrinks: false };
    pub const CONTRAVARIANT: Variance = Variance { grows: false, shrinks: true };
    pub const INVARIANT: Variance = Variance { grows: true, shrinks: true };

    pub fn or(self, other: Variance) -> Variance {
        Variance { grows: self.grows || other.grows, shrinks: self.shrinks || other.shrinks }
    }

    /// The variance of something that has this one inside a position that has `outer`.
    fn within(self, outer: Variance) -> Variance {
        Variance {
            grows: self.grows && outer.grows || self.shrinks && outer.shrinks,
            shrinks: self.grows && outer.shrinks || self.shrinks && outer.grows,
        }
    }
}

/// A datatype or an imported type.
pub struct Nominal {
    pub name: Name,
    pub parameters: Vec<TypeVariable>,
    pub variances: RefCell<Vec<Variance>>,
    /// Its parent types and the record of its members.
    pub supertype: RefCell<Option<Ty>>,
    pub has_subtypes: Cell<bool>,
}

pub struct Signature {
    pub parameters: Vec<TypeVariable>,
    pub arguments: Vec<Ty>,
    pub result: Ty,
}

pub enum Shape {
    Top,
    Bot,
    /// Of data from the outside: it may be used as anything, which is checked when the program runs.
    Dynamic,
    Null,
    Variable(TypeVariable),
    Nominal(Rc<Nominal>, Vec<Ty>),
    Tuple(Vec<Ty>),
    Record(IndexMap<Name, Ty>),
    Function(Signature),
    /// Has each of these types.
    All(Vec<Ty>),
}

#[derive(Clone)]
pub struct Ty(Rc<(Shape, usize)>);

impl From<Shape> for Ty {
    fn from(shape: Shape) -> Ty {
        let add = |size: usize, part: &Ty| size.saturating_add(part.size());
        let size = match &shape {
            Shape::Nominal(_, parts) | Shape::Tuple(parts) | Shape::All(parts) => parts.iter().fold(1, add),
            Shape::Record(entries) => entries.values().fold(1, add),
            Shape::Function(own) => own.arguments.iter().chain([&own.result]).fold(1, add),
            _ => 1,
        };
        Ty(Rc::new((shape, size)))
    }
}

impl Shape {
    /// The types directly inside, each with the variance of its position.
    fn parts(&self) -> Vec<(&Ty, Variance)> {
        let covariant = |part| (part, Variance::COVARIANT);
        match self {
            Shape::Nominal(nominal, arguments) => {
                arguments.iter().zip(nominal.variances.borrow().iter().copied()).collect()
            }
            Shape::Tuple(parts) | Shape::All(parts) => parts.iter().map(covariant).collect(),
            Shape::Record(entries) => entries.values().map(covariant).collect(),
            Shape::Function(Signature { arguments, result, .. }) => arguments
                .iter()
                .map(|argument| (argument, Variance::CONTRAVARIANT))
                .chain([covariant(result)])
                .collect(),
            _ => Vec::new(),
        }
    }
}

impl Ty {
    pub fn top() -> Ty {
        Shape::Top.into()
    }

    pub fn bot() -> Ty {
        thread_local!(static BOT: Ty = Shape::Bot.into());
        BOT.with(Ty::clone)
    }

    pub fn dynamic() -> Ty {
        thread_local!(static DYNAMIC: Ty = Shape::Dynamic.into());
        DYNAMIC.with(Ty::clone)
    }

    pub fn function(parameters: Vec<TypeVariable>, arguments: Vec<Ty>, result: Ty) -> Ty {
        Shape::Function(Signature { parameters, arguments, result }).into()
    }

    pub fn record(entries: impl IntoIterator<Item = (Name, Ty)>) -> Ty {
        Shape::Record(entries.into_iter().collect()).into()
    }

    pub fn shape(&self) -> &Shape {
        &self.0.0
    }

    pub fn size(&self) -> usize {
        self.0.1
    }

    pub fn is_same_object(&self, other: &Ty) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    pub fn is_bot(&self) -> bool {
        matches!(self.shape(), Shape::Bot)
    }

    pub fn is_dynamic(&self) -> bool {
        matches!(self.shape(), Shape::Dynamic)
    }

    /// Whether it has every member and matches every pattern, with parts of its own type.
    pub fn allows_anything(&self) -> bool {
        self.is_bot() || self.is_dynamic()
    }

    pub fn substitute(&self, variables: &[TypeVariable], types: &[Ty]) -> Ty {
        let all = |parts: &[Ty]| parts.iter().map(|part| part.substitute(variables, types)).collect();
        match self.shape() {
            _ if variables.is_empty() => self.clone(),
            Shape::Variable(own) => variables
                .iter()
                .position(|variable| variable.is(own))
                .map_or(self, |index| &types[index])
                .clone(),
            Shape::Nominal(nominal, arguments) => Shape::Nominal(nominal.clone(), all(arguments)).into(),
            Shape::Tuple(parts) => Shape::Tuple(all(parts)).into(),
            Shape::All(parts) => Shape::All(all(parts)).into(),
            Shape::Record(entries) => Ty::record(
                entries.iter().map(|(key, entry)| (key.clone(), entry.substitute(variables, types))),
            ),
            Shape::Function(own) => Ty::function(
                own.parameters.clone(),
                all(&own.arguments),
                own.result.substitute(variables, types),
            ),
            Shape::Top | Shape::Bot | Shape::Dynamic | Shape::Null => self.clone(),
        }
    }

    pub fn variance(&self, variable: &TypeVariable) -> Variance {
        match self.shape() {
            Shape::Variable(own) if own.is(variable) => Variance::COVARIANT,
            shape => shape.parts().iter().fold(Variance::default(), |sum, (part, position)| {
                sum.or(part.variance(variable).within(*position))
            }),
        }
    }

    /// The types that this one is declared to have as well.
    pub fn supertypes(&self) -> Vec<Ty> {
        match self.shape() {
            Shape::Nominal(nominal, arguments) => nominal
                .supertype
                .borrow()
                .iter()
                .map(|each| each.substitute(&nominal.parameters, arguments))
                .collect(),
            Shape::All(parts) => parts.clone(),
            _ => Vec::new(),
        }
    }

    /// The first answer that `find` has for this type or, failing that, for its supertypes.
    pub fn find<T>(&self, find: &impl Fn(&Ty) -> Option<T>) -> Option<T> {
        find(self).or_else(|| self.supertypes().iter().find_map(|supertype| supertype.find(find)))
    }

    pub fn member(&self, name: &str) -> Option<Ty> {
        self.find(&|each| {
            if let Shape::Record(entries) = each.shape() { entries.get(name).cloned() } else { None }
        })
    }

    /// Its own, and those of its supertypes.
    pub fn members(&self) -> IndexMap<Name, Ty> {
        let mut members =
            if let Shape::Record(entries) = self.shape() { entries.clone() } else { IndexMap::new() };
        self.supertypes()
            .iter()
            .flat_map(Ty::members)
            .for_each(|(name, member)| _ = members.entry(name).or_insert(member));
        members
    }

    /// The function types that a value of this type can be called at.
    pub fn signatures(&self) -> Vec<Ty> {
        match self.shape() {
            Shape::Function(_) => vec![self.clone()],
            Shape::Record(entries) => entries.get("apply").map(Ty::signatures).unwrap_or_default(),
            _ => self.supertypes().iter().flat_map(Ty::signatures).collect(),
        }
    }

    pub fn as_signature(&self) -> Option<&Signature> {
        if let Shape::Function(signature) = self.shape() { Some(signature) } else { None }
    }

    /// The type arguments, if this is the nominal type `name`.
    pub fn arguments_of(&self, name: &str) -> Option<&[Ty]> {
        if let Shape::Nominal(nominal, arguments) = self.shape() {
            (&*nominal.name == name).then_some(arguments)
        } else {
            None
        }
    }
}

impl Signature {
    pub fn instantiate(&self, types: &[Ty]) -> Signature {
        let arguments =
            self.arguments.iter().map(|argument| argument.substitute(&self.parameters, types)).collect();
        Signature {
            parameters: Vec::new(),
            arguments,
            result: self.result.substitute(&self.parameters, types),
        }
    }

    /// The type of each of `count` arguments, if it takes that many. A last `Many[T]` is any number of `T`.
    pub fn arguments_for(&self, count: usize) -> Option<Vec<Ty>> {
        match self.arguments.split_last() {
            Some((last, first)) if let Some([repeated]) = last.arguments_of("Many") => (count >= first.len())
                .then(|| first.iter().chain(std::iter::repeat(repeated)).take(count).cloned().collect()),
            _ => (count == self.arguments.len()).then(|| self.arguments.clone()),
        }
    }
}

impl Display for Ty {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let bracketed = |items: String| if items.is_empty() { items } else { format!("[{items}]") };
        match self.shape() {
            Shape::Top => f.write_str("Top"),
            Shape::Dynamic => f.write_str("Dynamic"),
            Shape::Bot => f.write_str("Bot"),
            Shape::Null => f.write_str("Null"),
            Shape::Variable(variable) => f.write_str(&variable.0),
            Shape::Nominal(nominal, arguments) => {
                write!(f, "{}{}", nominal.name, bracketed(listed(arguments)))
            }
            Shape::Tuple(parts) => write!(f, "({})", listed(parts)),
            Shape::Record(entries) if entries.is_empty() => f.write_str("{. .}"),
            Shape::Record(entries) => write!(
                f,
                "{{. {} .}}",
                listed(entries.iter().map(|(key, entry)| format!("{key} :: {entry}")))
            ),
            Shape::Function(Signature { parameters, arguments, result }) => {
                write!(
                    f,
                    "lambda{}({}) :: {result}",
                    bracketed(listed(parameters.iter().map(|each| &each.0))),
                    listed(arguments)
                )
            }
            Shape::All(parts) => {
                f.write_str(&parts.iter().map(Ty::to_string).collect::<Vec<_>>().join(" && "))
            }
        }
    }
}
