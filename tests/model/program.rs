//! Small programs, each as Orc source and as a term of the model.

use std::collections::HashMap;
use std::fmt;
use std::rc::Rc;

use crate::semantics::{Atom, Pattern, Site, Term, Value, Var};

#[derive(Clone)]
pub enum Expr {
    Stop,
    Signal,
    Int(i64),
    Var(Var),
    Site(Site, Vec<Expr>),
    If(Rc<[Expr; 4]>),
    Parallel(Rc<Expr>, Rc<Expr>),
    Sequence(Rc<Expr>, Pattern, Rc<Expr>),
    Prune(Rc<Expr>, Pattern, Rc<Expr>),
    Otherwise(Rc<Expr>, Rc<Expr>),
    /// The body and the clean-up.
    Finally(Rc<Expr>, Rc<Expr>),
    /// What acquires, the variable for its value, the release and the body.
    Using(Rc<Expr>, Var, Rc<Expr>, Rc<Expr>),
    Settle(Rc<Expr>),
    WithLock(Rc<Expr>),
    Define(Rc<Function>, Rc<Expr>),
    Call(Var, Vec<Expr>, Route),
    /// Within a counted function: a call of itself with one less.
    Recur(Var, Var, Rc<Expr>),
}

/// How a function is called.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    Direct,
    /// Through a variable that the compiler cannot see into.
    Indirect,
    /// As a site.
    Protected,
}

/// `def name(0, second) = zero` if there is such a clause, and `def name(first, second) = body`.
pub struct Function {
    pub name: Var,
    pub parameters: [Var; 2],
    pub zero: Option<Expr>,
    pub body: Expr,
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Pattern::Any(var) => write!(f, "v{var}"),
            Pattern::Int(number) => write!(f, "{number}"),
            Pattern::Pair(a, b) => write!(f, "(v{a}, v{b})"),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Stop => write!(f, "stop"),
            Expr::Signal => write!(f, "signal"),
            Expr::Int(number) => write!(f, "{number}"),
            Expr::Var(var) => write!(f, "v{var}"),
            Expr::Site(site, operands) => match (site, &operands[..]) {
                (Site::Let, [a]) => write!(f, "Let({a})"),
                (Site::Add, [a, b]) => write!(f, "({a} + {b})"),
                (Site::Divide, [a, b]) => write!(f, "({a} / {b})"),
                (Site::Equal, [a, b]) => write!(f, "({a} = {b})"),
                (Site::Pair, [a, b]) => write!(f, "({a}, {b})"),
                (Site::Wait, [delay]) => write!(f, "Rwait({delay}000)"),
                (Site::Put, [item]) => write!(f, "c.put({item})"),
                (Site::Write, [value]) => write!(f, "(r := {value})"),
                (Site::Get, _) => write!(f, "c.get()"),
                (Site::GetD, _) => write!(f, "c.getD()"),
                (Site::Acquire, _) => write!(f, "s.acquire()"),
                (Site::Release, _) => write!(f, "s.release()"),
                _ => write!(f, "(r?)"),
            },
            Expr::If(parts) => {
                write!(f, "(if {} = {} then {} else {})", parts[0], parts[1], parts[2], parts[3])
            }
            Expr::Parallel(a, b) => write!(f, "({a} | {b})"),
            Expr::Sequence(a, pattern, b) => write!(f, "({a} >{pattern}> {b})"),
            Expr::Prune(a, pattern, b) => write!(f, "({a} <{pattern}< {b})"),
            Expr::Otherwise(a, b) => write!(f, "({a} ; {b})"),
            Expr::Finally(body, last) => write!(f, "finally(lambda() = {body}, lambda() = {last})"),
            Expr::Using(acquire, held, release, body) => {
                write!(
                    f,
                    "using(lambda() = {acquire}, lambda(v{held}) = {release}, lambda(v{held}) = {body})"
                )
            }
            Expr::Settle(task) => write!(f, "settle(lambda() = {task})"),
            Expr::WithLock(task) => write!(f, "withLock(s, lambda() = {task})"),
            Expr::Define(function, rest) => {
                let Function { name, parameters: [first, second], zero, body } = &**function;
                let zero = zero
                    .as_ref()
                    .map(|zero| format!("def v{name}(0, v{second}) = {zero} "))
                    .unwrap_or_default();
                write!(f, "({zero}def v{name}(v{first}, v{second}) = {body} # {rest})")
            }
            Expr::Call(name, arguments, Route::Direct) => {
                write!(f, "v{name}({}, {})", arguments[0], arguments[1])
            }
            Expr::Call(name, arguments, Route::Protected) => {
                write!(f, "MakeSite(v{name})({}, {})", arguments[0], arguments[1])
            }
            Expr::Call(name, arguments, Route::Indirect) => {
                write!(f, "indirect(v{name}, {}, {})", arguments[0], arguments[1])
            }
            Expr::Recur(name, count, argument) => write!(f, "v{name}(v{count} - 1, {argument})"),
        }
    }
}

#[derive(Clone, Default)]
struct Scope {
    atoms: HashMap<Var, Atom>,
    functions: HashMap<Var, Rc<Function>>,
    /// The atoms where each function was defined. A recursive call must not see its caller's.
    closures: HashMap<Var, HashMap<Var, Atom>>,
}

impl Scope {
    fn with(&self, function: &Rc<Function>) -> Scope {
        let mut inner = self.clone();
        inner.functions.insert(function.name, function.clone());
        inner.closures.insert(function.name, self.atoms.clone());
        inner
    }
}

/// Translates to the calculus: operands become prunings, and calls become the callee's body.
#[derive(Default)]
struct Translator {
    next: Var,
}

impl Function {
    fn captures(&self, scope: &Scope) -> Vec<Atom> {
        let (mut atoms, mut scope) = (Vec::new(), scope.clone());
        scope.functions.remove(&self.name);
        for atom in self.zero.iter().chain([&self.body]).flat_map(|body| body.mentions(&scope)) {
            if matches!(atom, Atom::Var(_)) && !atoms.contains(&atom) {
                atoms.push(atom);
            }
        }
        atoms
    }
}

impl Expr {
    /// No two variables share a name, so those that the scope knows are the free ones.
    fn mentions(&self, scope: &Scope) -> Vec<Atom> {
        let all = |parts: &mut dyn Iterator<Item = &Expr>| {
            parts.flat_map(|part| part.mentions(scope)).collect::<Vec<_>>()
        };
        match self {
            Expr::Stop | Expr::Signal | Expr::Int(_) => Vec::new(),
            Expr::Var(var) => scope.atoms.get(var).cloned().into_iter().collect(),
            Expr::Site(_, operands) => all(&mut operands.iter()),
            Expr::If(parts) => all(&mut parts.iter()),
            Expr::Parallel(f, g) | Expr::Sequence(f, _, g) | Expr::Prune(f, _, g) | Expr::Otherwise(f, g) => {
                [f.mentions(scope), g.mentions(scope)].concat()
            }
            Expr::Finally(f, g) => [f.mentions(scope), g.mentions(scope)].concat(),
            Expr::Using(f, _, g, h) => all(&mut [f, g, h].into_iter().map(|part| &**part)),
            Expr::Settle(f) | Expr::WithLock(f) => f.mentions(scope),
            // A definition that is never called captures nothing.
            Expr::Define(function, rest) => rest.mentions(&scope.with(function)),
            Expr::Call(name, arguments, _) => [
                scope.functions.get(name).map(|callee| callee.captures(scope)).unwrap_or_default(),
                all(&mut arguments.iter()),
            ]
            .concat(),
            // A clean-up or a task that calls the function it is in captures all that the function does.
            Expr::Recur(name, _, argument) => {
                let outside = |own: &Rc<Function>| {
                    own.captures(&Scope { atoms: scope.closures[name].clone(), ..scope.clone() })
                };
                [scope.functions.get(name).map(outside).unwrap_or_default(), argument.mentions(scope)]
                    .concat()
            }
        }
    }

    pub fn term(&self) -> Term {
        Translator::default().term(self, &Scope::default())
    }
}

/// A function becomes a value only once all that it captures is bound or has stopped.
fn gated(captured: Vec<Atom>, body: Term) -> Term {
    let unsettled = captured.into_iter().filter(|atom| matches!(atom, Atom::Var(_)));
    unsettled.fold(body, |body, atom| {
        let body = Rc::new(body);
        Term::Match(atom, Value::Signal, body.clone(), body)
    })
}

impl Translator {
    /// The first value of `term`.
    fn first(&mut self, term: Term) -> Term {
        let var = self.fresh();
        Term::Prune(Term::Call(Site::Let, vec![Atom::Var(var)]).into(), Pattern::Any(var), term.into())
    }

    fn fresh(&mut self) -> Var {
        self.next += 1;
        self.next
    }

    fn bind(&mut self, pattern: Pattern, body: &Expr, scope: &Scope) -> (Pattern, Rc<Term>) {
        let mut inner = scope.clone();
        let mut rename = |var| {
            let fresh = self.fresh();
            inner.atoms.insert(var, Atom::Var(fresh));
            fresh
        };
        let pattern = match pattern {
            Pattern::Any(var) => Pattern::Any(rename(var)),
            Pattern::Pair(a, b) => Pattern::Pair(rename(a), rename(b)),
            literal => literal,
        };
        (pattern, self.term(body, &inner).into())
    }

    fn with_operands(
        &mut self,
        operands: &[Expr],
        scope: &Scope,
        make: impl FnOnce(&mut Self, Vec<Atom>) -> Term,
    ) -> Term {
        let mut prunings = Vec::new();
        let atom = |operand: &Expr| match operand {
            Expr::Int(number) => Atom::Value(Value::Int(*number)),
            Expr::Var(var) => scope.atoms[var].clone(),
            _ => {
                let var = self.fresh();
                prunings.push((var, self.term(operand, scope)));
                Atom::Var(var)
            }
        };
        let atoms = operands.iter().map(atom).collect();
        let inner = make(self, atoms);
        prunings
            .into_iter()
            .fold(inner, |inner, (var, operand)| Term::Prune(inner.into(), Pattern::Any(var), operand.into()))
    }

    /// `body`, a step after the atoms are values.
    fn strictly(&mut self, atoms: &[Atom], body: Term) -> Term {
        Term::Sequence(
            Term::Call(Site::Enter, atoms.to_vec()).into(),
            Pattern::Any(self.fresh()),
            body.into(),
        )
    }

    fn call(&mut self, name: Var, arguments: &[Expr], route: Route, scope: &Scope) -> Term {
        let function = &scope.functions[&name];
        self.with_operands(arguments, scope, |this, atoms| {
            let mut inner = Scope { atoms: scope.closures[&name].clone(), ..scope.clone() };
            inner.atoms.extend(function.parameters.into_iter().zip(atoms.clone()));
            let body = match (&function.zero, &atoms[0]) {
                (None, _) => this.term(&function.body, &inner),
                (Some(zero), Atom::Value(first)) => {
                    this.term(if *first == Value::Int(0) { zero } else { &function.body }, &inner)
                }
                (Some(zero), first) => Term::Match(
                    first.clone(),
                    Value::Int(0),
                    this.term(zero, &inner).into(),
                    this.term(&function.body, &inner).into(),
                ),
            };
            let body = if route == Route::Protected {
                this.strictly(&atoms, Term::Protected(body.into()))
            } else {
                body
            };
            let captured = if route == Route::Direct { Vec::new() } else { function.captures(scope) };
            gated(captured, body)
        })
    }

    fn term(&mut self, expr: &Expr, scope: &Scope) -> Term {
        match expr {
            Expr::Stop => Term::Stop,
            Expr::Signal => Term::Call(Site::Let, vec![Atom::Value(Value::Signal)]),
            Expr::Int(_) | Expr::Var(_) => self.term(&Expr::Site(Site::Let, vec![expr.clone()]), scope),
            Expr::Site(site, operands) => {
                self.with_operands(operands, scope, |_, atoms| Term::Call(*site, atoms))
            }
            Expr::If(parts) => {
                self.with_operands(&[Expr::Site(Site::Equal, parts[..2].to_vec())], scope, |this, test| {
                    let (var, yes, no) =
                        (this.fresh(), this.term(&parts[2], scope), this.term(&parts[3], scope));
                    let choice = Term::Match(Atom::Var(var), Value::Bool(true), yes.into(), no.into());
                    Term::Sequence(Term::Call(Site::Let, test).into(), Pattern::Any(var), choice.into())
                })
            }
            Expr::Parallel(f, g) => Term::Parallel(self.term(f, scope).into(), self.term(g, scope).into()),
            Expr::Otherwise(f, g) => Term::Otherwise(self.term(f, scope).into(), self.term(g, scope).into()),
            Expr::Sequence(f, pattern, g) => {
                let (pattern, g) = self.bind(*pattern, g, scope);
                Term::Sequence(self.term(f, scope).into(), pattern, g)
            }
            Expr::Prune(f, pattern, g) => {
                let (pattern, f) = self.bind(*pattern, f, scope);
                Term::Prune(f, pattern, self.term(g, scope).into())
            }
            Expr::Finally(body, last) => {
                let term = Term::Finally(
                    self.term(body, scope).into(),
                    Term::Stop.into(),
                    self.term(last, scope).into(),
                );
                gated(expr.mentions(scope), self.strictly(&[], term))
            }
            Expr::Using(acquire, held, release, body) => {
                let (mut inner, fresh) = (scope.clone(), self.fresh());
                inner.atoms.insert(*held, Atom::Var(fresh));
                let [release, body] = [release, body].map(|part| self.term(part, &inner).into());
                gated(
                    expr.mentions(scope),
                    Term::Using(self.term(acquire, scope).into(), fresh, body, release),
                )
            }
            Expr::Settle(task) => {
                let task = self.term(task, scope);
                let body = Term::Finally(self.first(task).into(), Term::Stop.into(), Term::Stop.into());
                gated(expr.mentions(scope), Term::Withheld(body.into(), None))
            }
            // Only the task waits for what it captures: the lock is taken at once. Its value is settled.
            Expr::WithLock(task) => {
                let task = gated(expr.mentions(scope), self.term(task, scope));
                let [acquire, release] =
                    [Site::Acquire, Site::Release].map(|site| Term::Call(site, Vec::new()).into());
                let held = Term::Using(acquire, self.fresh(), self.first(task).into(), release);
                let body = Term::Finally(self.first(held).into(), Term::Stop.into(), Term::Stop.into());
                Term::Withheld(body.into(), None)
            }
            Expr::Define(function, rest) => self.term(rest, &scope.with(function)),
            Expr::Call(name, arguments, route) => self.call(*name, arguments, *route, scope),
            Expr::Recur(name, count, argument) => {
                let Atom::Value(Value::Int(count)) = scope.atoms[count] else {
                    panic!("a count is a literal")
                };
                self.call(*name, &[Expr::Int(count - 1), (**argument).clone()], Route::Direct, scope)
            }
        }
    }
}
