//! Subtyping, joins and meets, and the bounds that subtyping puts on unknown type arguments.

use std::rc::Rc;

use super::ty::{Shape, Signature, Ty, TypeVariable};

/// Unknown type arguments, each with what must be below it and what must be above it.
#[derive(Clone, Default)]
pub struct Unknowns {
    pub variables: Vec<TypeVariable>,
    bounds: Vec<(Ty, Ty)>,
}

pub fn is_subtype(sub: &Ty, sup: &Ty) -> bool {
    Unknowns::default().require(sub, sup)
}

impl Unknowns {
    /// The signature with a new unknown for each of its type parameters.
    pub fn open(signature: &Signature) -> (Unknowns, Signature) {
        let variables: Vec<_> = signature.parameters.iter().map(TypeVariable::fresh).collect();
        let opened = signature.instantiate(&variables.iter().map(TypeVariable::as_type).collect::<Vec<_>>());
        (Unknowns { bounds: vec![(Ty::bot(), Ty::top()); variables.len()], variables }, opened)
    }

    fn index(&self, ty: &Ty) -> Option<usize> {
        let Shape::Variable(variable) = ty.shape() else { return None };
        self.variables.iter().position(|unknown| unknown.is(variable))
    }

    /// Like `require`, but changes nothing if it fails.
    pub fn attempt(&mut self, sub: &Ty, sup: &Ty) -> bool {
        let before = self.bounds.clone();
        let holds = self.require(sub, sup);
        if !holds {
            self.bounds = before;
        }
        holds
    }

    /// Tightens the bounds so that `sub` is a subtype of `sup`, if they can be. Only one side has unknowns.
    fn require(&mut self, sub: &Ty, sup: &Ty) -> bool {
        if let Some(index) = self.index(sup) {
            self.bounds[index].0 = join(&self.bounds[index].0, sub);
            return is_subtype(sub, &self.bounds[index].1);
        }
        if let Some(index) = self.index(sub) {
            self.bounds[index].1 = meet(&self.bounds[index].1, sup);
            return is_subtype(&self.bounds[index].0, sup);
        }
        match (sub.shape(), sup.shape()) {
            _ if sub.is_same_object(sup) => true,
            (Shape::Bot, _) | (_, Shape::Top | Shape::Dynamic) => true,
            (Shape::Dynamic, _) => {
                let mentioned = self.variables.iter().zip(&mut self.bounds);
                for (_, bounds) in mentioned.filter(|(variable, _)| sup.variance(variable).grows) {
                    bounds.0 = sub.clone();
                }
                true
            }
            (Shape::Null, Shape::Null | Shape::Nominal(..)) => true,
            (_, Shape::All(parts)) => parts.iter().all(|part| self.require(sub, part)),
            (Shape::Variable(a), Shape::Variable(b)) => a.is(b),
            (Shape::Tuple(a), Shape::Tuple(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.require(a, b))
            }
            (Shape::Nominal(a, subs), Shape::Nominal(b, sups)) if Rc::ptr_eq(a, b) => {
                let variances = a.variances.borrow().clone();
                let mut arguments = subs.iter().zip(sups).zip(variances);
                arguments.all(|((a, b), variance)| {
                    (!variance.grows || self.require(a, b)) && (!variance.shrinks || self.require(b, a))
                })
            }
            (Shape::Record(_) | Shape::Nominal(..) | Shape::All(_), Shape::Record(wanted)) => wanted
                .iter()
                .all(|(key, entry)| sub.member(key).is_some_and(|member| self.require(&member, entry))),
            (Shape::Function(a), Shape::Function(b)) => self.require_function(a, b),
            (_, Shape::Function(_)) => sub.signatures().iter().any(|signature| self.attempt(signature, sup)),
            _ => sub.supertypes().iter().any(|supertype| self.attempt(supertype, sup)),
        }
    }

    fn require_function(&mut self, sub: &Signature, sup: &Signature) -> bool {
        if !sub.parameters.is_empty() && sup.parameters.is_empty() {
            let arguments: Vec<_> = sup.arguments.iter().map(|argument| self.guess(argument)).collect();
            return specialise(sub, &arguments, &self.upper(&sup.result))
                .is_some_and(|sub| self.require_function(&sub, sup));
        }
        if sub.parameters.len() != sup.parameters.len() {
            return false;
        }
        let sub = sub.instantiate(&sup.parameters.iter().map(TypeVariable::as_type).collect::<Vec<_>>());
        let accepted = sub.arguments_for(sup.arguments.len());
        accepted.is_some_and(|accepted| {
            sup.arguments.iter().zip(&accepted).all(|(given, accepted)| self.require(given, accepted))
        }) && self.require(&sub.result, &sup.result)
    }

    /// The type with each unknown at the least that it can be so far.
    pub fn guess(&self, ty: &Ty) -> Ty {
        ty.substitute(&self.variables, &self.bounds.iter().map(|bounds| bounds.0.clone()).collect::<Vec<_>>())
    }

    /// The type with the unknowns that have a bound filled in, for a message.
    pub fn known_part(&self, ty: &Ty) -> Ty {
        let best = |(variable, (lower, upper)): (&TypeVariable, &(Ty, Ty))| match upper.shape() {
            Shape::Top if lower.is_bot() => variable.as_type(),
            Shape::Top => lower.clone(),
            _ => upper.clone(),
        };
        ty.substitute(&self.variables, &self.variables.iter().zip(&self.bounds).map(best).collect::<Vec<_>>())
    }

    fn upper(&self, ty: &Ty) -> Ty {
        let mentions_unknown =
            self.variables.iter().any(|variable| ty.variance(variable) != Default::default());
        if mentions_unknown { Ty::top() } else { ty.clone() }
    }

    /// The type arguments that make `result` least. One that nothing determines is `None`.
    pub fn solve(&self, result: &Ty) -> Vec<Option<Ty>> {
        let choose = |(variable, (lower, upper)): (&TypeVariable, &(Ty, Ty))| {
            let variance = result.variance(variable);
            match (variance.grows, variance.shrinks) {
                (_, false) => Some(lower.clone()),
                (false, true) => Some(upper.clone()),
                _ if !lower.is_bot() => Some(lower.clone()),
                _ => (!matches!(upper.shape(), Shape::Top)).then(|| upper.clone()),
            }
        };
        self.variables.iter().zip(&self.bounds).map(choose).collect()
    }
}

/// The instance of a polymorphic signature that takes `arguments` and gives a subtype of `result`.
pub fn specialise(signature: &Signature, arguments: &[Ty], result: &Ty) -> Option<Signature> {
    let (mut unknowns, opened) = Unknowns::open(signature);
    let accepted = opened.arguments_for(arguments.len())?;
    let fits = arguments.iter().zip(&accepted).all(|(given, accepted)| unknowns.require(given, accepted))
        && unknowns.require(&opened.result, result);
    let lower_bounds = || unknowns.bounds.iter().map(|bounds| bounds.0.clone()).collect();
    fits.then(|| {
        let solution: Option<Vec<_>> = unknowns.solve(&opened.result).into_iter().collect();
        signature.instantiate(&solution.unwrap_or_else(lower_bounds))
    })
}

pub fn join(a: &Ty, b: &Ty) -> Ty {
    bound(a, b, true)
}

pub fn meet(a: &Ty, b: &Ty) -> Ty {
    bound(a, b, false)
}

/// The least common supertype if `upward`, and else the greatest common subtype.
fn bound(a: &Ty, b: &Ty, upward: bool) -> Ty {
    if let Some((dynamic, other)) = [(a, b), (b, a)].into_iter().find(|(one, _)| one.is_dynamic()) {
        return if upward { dynamic } else { other }.clone();
    }
    if let Some((sub, sup)) = [(a, b), (b, a)].into_iter().find(|(sub, sup)| is_subtype(sub, sup)) {
        return if upward { sup } else { sub }.clone();
    }
    let pairwise = |a: &[Ty], b: &[Ty], upward| a.iter().zip(b).map(|(a, b)| bound(a, b, upward)).collect();
    let found = match (a.shape(), b.shape()) {
        (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => {
            Some(Shape::Tuple(pairwise(a, b, upward)).into())
        }
        (Shape::Record(a), Shape::Record(b)) => {
            let entry = |key| match (a.get(key), b.get(key)) {
                (Some(a), Some(b)) => Some(bound(a, b, upward)),
                (a, b) => a.or(b).filter(|_| !upward).cloned(),
            };
            Some(Ty::record(a.keys().chain(b.keys()).filter_map(|key| Some((key.clone(), entry(key)?)))))
        }
        (Shape::Function(f), Shape::Function(g))
            if f.parameters.len() + g.parameters.len() == 0 && f.arguments.len() == g.arguments.len() =>
        {
            Some(Ty::function(
                Vec::new(),
                pairwise(&f.arguments, &g.arguments, !upward),
                bound(&f.result, &g.result, upward),
            ))
        }
        (Shape::Nominal(nominal, a), Shape::Nominal(other, b)) if Rc::ptr_eq(nominal, other) => {
            let argument = |((a, b), variance): ((&Ty, &Ty), super::ty::Variance)| match variance.grows
                && variance.shrinks
            {
                true => (is_subtype(a, b) && is_subtype(b, a)).then(|| a.clone()),
                false => Some(bound(a, b, upward != variance.shrinks)),
            };
            let variances = nominal.variances.borrow().clone();
            a.iter()
                .zip(b)
                .zip(variances)
                .map(argument)
                .collect::<Option<_>>()
                .map(|arguments| Shape::Nominal(nominal.clone(), arguments).into())
        }
        _ => None,
    };
    let common_parent = || {
        a.find(&|parent| {
            (matches!(parent.shape(), Shape::Nominal(..)) && is_subtype(b, parent)).then(|| parent.clone())
        })
    };
    found.unwrap_or_else(|| if upward { common_parent().unwrap_or_else(Ty::top) } else { Ty::bot() })
}
