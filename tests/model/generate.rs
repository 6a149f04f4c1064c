//! Random programs, and random instances of the algebraic laws.

use std::rc::Rc;

use crate::program::{Expr, Function, Route};
use crate::semantics::{Pattern, Site, Var};

#[derive(Clone, Default)]
struct Scope {
    vars: Vec<Var>,
    /// With whether each counts down its first argument.
    functions: Vec<(Var, bool)>,
    /// Within a counted function: its name and its count.
    counted: Option<(Var, Var)>,
}

impl Scope {
    fn with(&self, vars: &[Var]) -> Scope {
        Scope { vars: [&self.vars, vars].concat(), ..self.clone() }
    }
}

pub struct Generator {
    random: fastrand::Rng,
    names: Var,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator { random: fastrand::Rng::with_seed(seed), names: 0 }
    }

    pub fn program(&mut self) -> Expr {
        let size = self.random.usize(4..22);
        self.expr(size, &Scope::default())
    }

    fn name(&mut self) -> Var {
        self.names += 1;
        self.names
    }

    fn pattern(&mut self) -> Pattern {
        match self.random.u8(..10) {
            0 => Pattern::Int(self.random.i64(0..3)),
            1 => Pattern::Pair(self.name(), self.name()),
            _ => Pattern::Any(self.name()),
        }
    }

    fn leaf(&mut self, scope: &Scope) -> Expr {
        match self.random.u8(..22) {
            0 => Expr::Stop,
            1 => Expr::Site(Site::Get, vec![]),
            2 => Expr::Site(Site::GetD, vec![]),
            3 => Expr::Site(Site::Read, vec![]),
            20 => Expr::Site(Site::Acquire, vec![]),
            21 => Expr::Site(Site::Release, vec![]),
            4..=6 => {
                let timer = Expr::Site(Site::Wait, vec![Expr::Int(self.random.i64(1..4))]);
                Expr::Sequence(timer.into(), Pattern::Any(self.name()), self.leaf(scope).into())
            }
            7..=14 if let Some(&var) = self.random.choice(&scope.vars) => Expr::Var(var),
            _ => Expr::Int(self.random.i64(0..4)),
        }
    }

    fn expr(&mut self, size: usize, scope: &Scope) -> Expr {
        if size <= 1 {
            return self.leaf(scope);
        }
        let left = self.random.usize(1..size);
        let (right, pattern) = (size - left, self.pattern());
        let inner = scope.with(&pattern.vars());
        match self.random.u8(..38) {
            0..=3 => Expr::Parallel(self.expr(left, scope).into(), self.expr(right, scope).into()),
            4..=7 => Expr::Sequence(self.expr(left, scope).into(), pattern, self.expr(right, &inner).into()),
            8..=11 => Expr::Prune(self.expr(left, &inner).into(), pattern, self.expr(right, scope).into()),
            12..=14 => Expr::Otherwise(self.expr(left, scope).into(), self.expr(right, scope).into()),
            15 => Expr::If(Rc::new([
                self.expr(left / 2, scope),
                self.leaf(scope),
                self.expr(left / 2, scope),
                self.expr(right, scope),
            ])),
            16..=18 => {
                let site = [Site::Put, Site::Put, Site::Write, Site::Let][self.random.usize(..4)];
                Expr::Site(site, vec![self.expr(size - 1, scope)])
            }
            19..=22 => {
                let site = [Site::Add, Site::Add, Site::Pair, Site::Divide][self.random.usize(..4)];
                Expr::Site(site, vec![self.expr(left, scope), self.expr(right, scope)])
            }
            23..=29 if let Some((name, count)) = scope.counted => Expr::Recur(
                name,
                count,
                self.expr(size - 1, &Scope { counted: None, ..scope.clone() }).into(),
            ),
            23..=30 if !scope.functions.is_empty() => self.call(size, scope),
            32 | 33 => Expr::Finally(self.expr(left, scope).into(), self.expr(right, scope).into()),
            34 | 35 => self.using(size, scope),
            36 => Expr::Settle(self.expr(size - 1, scope).into()),
            37 => Expr::WithLock(self.expr(size - 1, scope).into()),
            _ => self.define(left, right, scope),
        }
    }

    /// Gives back what it takes, so the outcome shows whether it did so exactly once.
    fn using(&mut self, size: usize, scope: &Scope) -> Expr {
        let held = self.name();
        let (acquire, release) = match self.random.u8(..3) {
            0 => (Site::Acquire, Expr::Site(Site::Release, vec![])),
            1 => (Site::Get, Expr::Site(Site::Put, vec![Expr::Var(held)])),
            _ => (Site::GetD, Expr::Site(Site::Put, vec![Expr::Var(held)])),
        };
        let using = Expr::Using(
            Expr::Site(acquire, vec![]).into(),
            held,
            release.into(),
            self.expr(size - 1, &scope.with(&[held])).into(),
        );
        let filling = Expr::Site(Site::Put, vec![Expr::Int(9)]);
        if acquire == Site::Acquire {
            using
        } else {
            Expr::Sequence(filling.into(), Pattern::Any(self.name()), using.into())
        }
    }

    fn call(&mut self, size: usize, scope: &Scope) -> Expr {
        let &(name, counts) = self.random.choice(&scope.functions).expect("there is one");
        let first = if counts { Expr::Int(self.random.i64(1..4)) } else { self.expr(size / 2, scope) };
        let route = [Route::Direct, Route::Direct, Route::Direct, Route::Indirect, Route::Protected]
            [self.random.usize(..5)];
        Expr::Call(name, vec![first, self.expr(size / 2, scope)], route)
    }

    fn define(&mut self, left: usize, right: usize, scope: &Scope) -> Expr {
        let (name, parameters, kind) = (self.name(), [self.name(), self.name()], self.random.u8(..3));
        let plain = Scope { counted: None, ..scope.clone() };
        let zero = (kind > 0).then(|| self.expr(left / 2, &plain.with(&parameters[1..])));
        let counted = (kind == 2).then_some((name, parameters[0]));
        let body =
            self.expr(left + usize::from(kind == 2) * 2, &Scope { counted, ..plain.with(&parameters) });
        let mut outer = scope.clone();
        outer.functions.push((name, kind == 2));
        let rest = if self.random.bool() { self.call(right, &outer) } else { self.expr(right + 1, &outer) };
        Expr::Define(Function { name, parameters, zero, body }.into(), rest.into())
    }

    /// The two sides of each law of the calculus, on random parts.
    pub fn laws(&mut self) -> Vec<(&'static str, Expr, Expr)> {
        let (x, y) = (self.name(), self.name());
        let mut part = |vars: &[Var]| self.expr(3, &Scope::default().with(vars));
        let [f, g, h, fx, gx, hy, fxy] = [&[][..], &[], &[], &[x], &[x], &[y], &[x, y]].map(&mut part);
        let par = |f: &Expr, g: &Expr| Expr::Parallel(f.clone().into(), g.clone().into());
        let seq =
            |f: &Expr, var, g: &Expr| Expr::Sequence(f.clone().into(), Pattern::Any(var), g.clone().into());
        let prune =
            |f: &Expr, var, g: &Expr| Expr::Prune(f.clone().into(), Pattern::Any(var), g.clone().into());
        let site = Expr::Site(Site::Put, vec![Expr::Int(7)]);
        vec![
            ("zero of |", par(&f, &Expr::Stop), f.clone()),
            ("| commutes", par(&f, &g), par(&g, &f)),
            ("| associates", par(&par(&f, &g), &h), par(&f, &par(&g, &h))),
            ("left zero of >>", seq(&Expr::Stop, x, &fx), Expr::Stop),
            ("left unit of >>", seq(&Expr::Signal, x, &f), f.clone()),
            ("right unit of >>", seq(&f, x, &Expr::Var(x)), f.clone()),
            (">> associates", seq(&seq(&f, x, &gx), y, &hy), seq(&f, x, &seq(&gx, y, &hy))),
            (">> distributes", seq(&par(&f, &g), y, &hy), par(&seq(&f, y, &hy), &seq(&g, y, &hy))),
            ("pruning over >>", prune(&seq(&fx, y, &hy), x, &g), seq(&prune(&fx, x, &g), y, &hy)),
            ("pruning over |", prune(&par(&fx, &h), x, &g), par(&prune(&fx, x, &g), &h)),
            ("prunings commute", prune(&prune(&fxy, x, &g), y, &h), prune(&prune(&fxy, y, &h), x, &g)),
            ("pruning is eliminated", prune(&f, x, &site), par(&f, &seq(&site, x, &Expr::Stop))),
        ]
    }
}
