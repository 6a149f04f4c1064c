//! The answer that a program must give, worked out from the manual with nothing of the compiler's.
//!
//! Every expression is run to its end before the next is looked at, and what it does is stamped with
//! the time that it would happen. Where that leaves the answer open, as when two different values
//! race to a pruning at the same moment, the program is [`Unknown`] and is not used.

mod functions;
mod library;
mod number;
mod patterns;
mod sites;
mod value;

use std::ops::RangeInclusive;

use self::value::{Binding, Scope, Time, Value};
use crate::program::{Clause, Expr, Pattern};

const MAX_STEPS: usize = 20_000;
const MAX_DEPTH: usize = 400;
const MAX_VALUE_SIZE: usize = 400;

#[derive(Debug)]
pub struct Unknown;
type Outcome<T> = Result<T, Unknown>;

#[derive(Debug)]
pub struct Answer {
    /// When each value is published, and its text.
    pub published: Vec<(Time, String)>,
    pub ended: Time,
    /// Whether the times above are exact.
    pub is_timed: bool,
    /// An error in work that is killed may or may not be reported.
    pub errors: RangeInclusive<usize>,
}

#[derive(Clone)]
struct Raised<'a> {
    at: Time,
    value: Value<'a>,
    is_certain: bool,
    /// It comes from inside a site made by `MakeSite`, which may outlive the `try` around the call.
    is_protected: bool,
}

/// All that an expression does.
#[derive(Default)]
struct Run<'a> {
    published: Vec<(Time, Value<'a>)>,
    raised: Vec<Raised<'a>>,
    ended: Time,
}

impl<'a> Run<'a> {
    fn halting(at: Time) -> Run<'a> {
        Run { ended: at, ..Run::default() }
    }

    fn publishing(at: Time, value: Value<'a>) -> Run<'a> {
        Run { published: vec![(at, value)], ..Run::halting(at) }
    }

    fn raising(at: Time, value: Value<'a>) -> Run<'a> {
        Run { raised: vec![Raised { at, value, is_certain: true, is_protected: false }], ..Run::halting(at) }
    }

    fn waiting_for(Binding(at, value): Binding<'a>, now: Time) -> Run<'a> {
        value.map_or(Run::halting(now.max(at)), |value| Run::publishing(now.max(at), value))
    }

    fn beside(mut self, other: Run<'a>) -> Run<'a> {
        self.include(other);
        self
    }

    fn include(&mut self, other: Run<'a>) {
        self.published.extend(other.published);
        self.raised.extend(other.raised);
        self.ended = self.ended.max(other.ended);
    }
}

/// When all have values, and those; or else when the first of them halts.
fn strictly<'a>(bindings: &[Binding<'a>], now: Time) -> Result<(Time, Vec<Value<'a>>), Time> {
    match bindings.iter().filter(|binding| binding.1.is_none()).map(|binding| binding.0).min() {
        Some(halted) => Err(now.max(halted)),
        None => Ok((
            bindings.iter().map(|binding| binding.0).fold(now, Time::max),
            bindings.iter().flat_map(|binding| binding.1.clone()).collect(),
        )),
    }
}

#[derive(Default)]
struct Evaluator {
    steps: usize,
    depth: usize,
    /// Some time is only a guess, such as when a function that captures a late variable is published.
    has_guessed_a_time: bool,
    /// A race was decided by the clock.
    has_trusted_a_time: bool,
}

pub fn answer(program: &Expr) -> Outcome<Answer> {
    let mut evaluator = Evaluator::default();
    let Run { published, raised, ended } = evaluator.run(program, &Scope::default(), 0)?;
    if evaluator.has_guessed_a_time && evaluator.has_trusted_a_time {
        return Err(Unknown);
    }
    Ok(Answer {
        published: published.iter().map(|(at, value)| Ok((*at, value.written()?))).collect::<Outcome<_>>()?,
        ended,
        is_timed: !evaluator.has_guessed_a_time,
        errors: raised.iter().filter(|raised| raised.is_certain).count()..=raised.len(),
    })
}

impl Evaluator {
    fn run<'a>(&mut self, expr: &'a Expr, scope: &Scope<'a>, now: Time) -> Outcome<Run<'a>> {
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        if self.steps > MAX_STEPS || self.depth > MAX_DEPTH {
            return Err(Unknown);
        }
        let run = self.step(expr, scope, now)?;
        self.depth -= 1;
        if run.published.iter().any(|(_, value)| value.size() > MAX_VALUE_SIZE) {
            Err(Unknown)
        } else {
            Ok(run)
        }
    }

    fn step<'a>(&mut self, expr: &'a Expr, scope: &Scope<'a>, now: Time) -> Outcome<Run<'a>> {
        match expr {
            Expr::Stop => Ok(Run::halting(now)),
            Expr::Literal(literal) => Ok(Run::publishing(now, Value::of(literal))),
            Expr::Var(name) => Ok(Run::waiting_for(self.variable(name, scope, now), now)),
            Expr::Library(name) => Ok(Run::publishing(now, Value::Library(name))),
            Expr::Tuple(parts) => self.building(parts, scope, now, Value::Tuple),
            Expr::List(parts) => self.building(parts, scope, now, Value::List),
            Expr::Record(entries) => {
                self.building(entries.iter().map(|entry| &entry.1), scope, now, |values| {
                    Value::Record(entries.iter().map(|entry| entry.0).zip(values).collect())
                })
            }
            Expr::Field(inner, key) => self.with_values([&**inner], scope, now, |_, at, values| {
                Ok(sites::field(&values[0], key)?
                    .map_or(Run::raising(at, Value::OtherError), |value| Run::publishing(at, value)))
            }),
            Expr::Operator(name, operands) => {
                self.with_operands(operands, scope, now, |this, operands| match *name {
                    "?" => this.call_member("read", operands, now),
                    ":=" => this.call_member("write", operands, now),
                    _ => this.call(&Value::Library(name), operands, now),
                })
            }
            Expr::Call(callee, arguments) => {
                let mut run = Run::default();
                let callee = match &**callee {
                    // A function can be called before it is a value.
                    Expr::Var(name) => scope.get(name),
                    callee => self.first(callee, scope, now, &mut run)?,
                };
                Ok(run.beside(self.with_operands(arguments, scope, now, |this, arguments| {
                    this.call_when_bound(&callee, arguments, now)
                })?))
            }
            Expr::Method(receiver, name, arguments) => self.with_operands(
                [&**receiver].into_iter().chain(arguments),
                scope,
                now,
                |this, operands| this.call_member(name, operands, now),
            ),
            Expr::If(parts) => {
                self.with_values([&parts[0]], scope, now, |this, at, values| match values[0].truth() {
                    Some(truth) => this.run(&parts[if truth { 1 } else { 2 }], scope, at),
                    None => Ok(Run::raising(at, Value::OtherError)),
                })
            }
            Expr::Parallel(sides) => {
                Ok(self.run(&sides[0], scope, now)?.beside(self.run(&sides[1], scope, now)?))
            }
            Expr::Otherwise(sides) => match self.run(&sides[0], scope, now)? {
                left if left.published.is_empty() => Ok(self.run(&sides[1], scope, left.ended)?.beside(left)),
                left => Ok(left),
            },
            Expr::Sequence(pattern, parts) => {
                let mut run = self.run(&parts[0], scope, now)?;
                for (at, value) in std::mem::take(&mut run.published) {
                    for found in self.matches(pattern, &value, scope, at)? {
                        run.include(found.publications(at).beside(self.run(
                            &parts[1],
                            &found.bind(scope, at),
                            at,
                        )?));
                    }
                }
                Ok(run)
            }
            Expr::Val(pattern, parts) => {
                let mut run = Run::default();
                let scope = self.val(pattern, &parts[0], scope, now, &mut run)?;
                Ok(run.beside(self.run(&parts[1], &scope, now)?))
            }
            Expr::Defs(defs, body) => self.run(body, &scope.with_functions(defs), now),
            Expr::Lambda(clause) => {
                self.has_guessed_a_time |= scope.settled() > now;
                Ok(Run::publishing(now, Value::Function(std::slice::from_ref(clause), scope.clone())))
            }
            Expr::Throw(thrown) => {
                let mut run = self.run(thrown, scope, now)?;
                std::mem::take(&mut run.published)
                    .into_iter()
                    .for_each(|(at, value)| run.include(Run::raising(at, value)));
                Ok(run)
            }
            Expr::Try(body, handlers) => self.attempt(body, handlers, scope, now),
        }
    }

    /// A variable that is used as a value.
    fn variable<'a>(&mut self, name: &str, scope: &Scope<'a>, now: Time) -> Binding<'a> {
        let binding = scope.get(name);
        if let Some(Value::Function(_, captured) | Value::Class(_, captured)) = &binding.1 {
            self.has_guessed_a_time |= captured.settled() > now;
        }
        binding
    }

    /// Takes the first value of `producer` and kills the rest, adding what it did until then to `run`.
    fn prune<'a>(&mut self, mut producer: Run<'a>, run: &mut Run<'a>) -> Outcome<Binding<'a>> {
        producer.published.sort_by_key(|(at, _)| *at);
        let Some(((at, first), others)) = producer.published.split_first() else {
            let halted = producer.ended;
            run.include(producer);
            return Ok(Binding(halted, None));
        };
        for (then, other) in others {
            if first.written()? != other.written()? {
                (then > at).then_some(()).ok_or(Unknown)?;
                self.has_trusted_a_time = true;
            }
        }
        // Even an earlier error is in doubt, since the times may be guesses.
        let raised = producer.raised.into_iter().map(|raised| Raised { is_certain: false, ..raised });
        run.include(Run { raised: raised.collect(), ..Run::halting(*at) });
        Ok(Binding(*at, Some(first.clone())))
    }

    fn first<'a>(
        &mut self,
        expr: &'a Expr,
        scope: &Scope<'a>,
        now: Time,
        run: &mut Run<'a>,
    ) -> Outcome<Binding<'a>> {
        let producer = self.run(expr, scope, now)?;
        self.prune(producer, run)
    }

    fn with_operands<'a>(
        &mut self,
        operands: impl IntoIterator<Item = &'a Expr>,
        scope: &Scope<'a>,
        now: Time,
        rest: impl FnOnce(&mut Self, &[Binding<'a>]) -> Outcome<Run<'a>>,
    ) -> Outcome<Run<'a>> {
        let (mut run, mut bindings) = (Run::halting(now), Vec::new());
        for operand in operands {
            bindings.push(match operand {
                // A variable is passed as it is, so nothing waits for it unless it is used.
                Expr::Var(name) => self.variable(name, scope, now),
                _ => self.first(operand, scope, now, &mut run)?,
            });
        }
        Ok(run.beside(rest(self, &bindings)?))
    }

    fn with_values<'a>(
        &mut self,
        operands: impl IntoIterator<Item = &'a Expr>,
        scope: &Scope<'a>,
        now: Time,
        rest: impl FnOnce(&mut Self, Time, Vec<Value<'a>>) -> Outcome<Run<'a>>,
    ) -> Outcome<Run<'a>> {
        self.with_operands(operands, scope, now, |this, operands| match strictly(operands, now) {
            Ok((at, values)) => rest(this, at, values),
            Err(halted) => Ok(Run::halting(halted)),
        })
    }

    fn building<'a>(
        &mut self,
        parts: impl IntoIterator<Item = &'a Expr>,
        scope: &Scope<'a>,
        now: Time,
        build: impl FnOnce(Vec<Value<'a>>) -> Value<'a>,
    ) -> Outcome<Run<'a>> {
        self.with_values(parts, scope, now, |_, at, values| Ok(Run::publishing(at, build(values))))
    }

    /// The scope after `val pattern = producer`, which takes the first value that matches.
    fn val<'a>(
        &mut self,
        pattern: &'a Pattern,
        producer: &'a Expr,
        scope: &Scope<'a>,
        now: Time,
        run: &mut Run<'a>,
    ) -> Outcome<Scope<'a>> {
        let mut producer = self.run(producer, scope, now)?;
        for (at, value) in std::mem::take(&mut producer.published) {
            let found = self.matches(pattern, &value, scope, at)?;
            producer.published.extend(found.iter().map(|found| (at, Value::Tuple(found.values(pattern)))));
        }
        let Binding(at, values) = self.prune(producer, run)?;
        let value = |index: usize| {
            if let Some(Value::Tuple(values)) = &values { Some(values[index].clone()) } else { None }
        };
        let names = pattern.names().into_iter().enumerate();
        Ok(names.fold(scope.clone(), |scope, (index, name)| scope.with(name, Binding(at, value(index)))))
    }

    fn attempt<'a>(
        &mut self,
        body: &'a Expr,
        handlers: &'a [Clause],
        scope: &Scope<'a>,
        now: Time,
    ) -> Outcome<Run<'a>> {
        let mut run = self.run(body, scope, now)?;
        for raised in std::mem::take(&mut run.raised) {
            let exception = [Binding(raised.at, Some(raised.value.clone()))];
            let Ok(handled) = self.clauses(handlers, &exception, scope, raised.at)? else {
                run.raised.push(raised);
                continue;
            };
            raised.is_certain.then_some(()).ok_or(Unknown)?;
            run.include(handled);
            run.raised.extend(raised.is_protected.then_some(Raised { is_certain: false, ..raised }));
        }
        Ok(run)
    }
}
