//! The operational semantics of Orc, written for plainness: it lists every outcome of a small
//! program by trying every order of its steps. Time passes only when no step is possible.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// A program with more states than this is too big to list.
const MAX_STATES: usize = 4000;
/// Unrolled recursion can make each state very large.
const MAX_WEIGHT: u64 = 50_000;

pub type Var = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Value {
    Signal,
    Bool(bool),
    Int(i64),
    Pair(Rc<(Value, Value)>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Atom {
    Value(Value),
    Var(Var),
    /// A variable whose expression halted silently.
    Stopped,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Site {
    Let,
    Add,
    Divide,
    Equal,
    Pair,
    Wait,
    Put,
    Get,
    GetD,
    Write,
    Read,
    /// Does nothing, but is a step that a kill can come before.
    Enter,
    Acquire,
    Release,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pattern {
    Any(Var),
    Int(i64),
    Pair(Var, Var),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Stop,
    Call(Site, Vec<Atom>),
    /// The first term if the atom is that value, and the second if it is another or has stopped.
    Match(Atom, Value, Rc<Term>, Rc<Term>),
    Parallel(Rc<Term>, Rc<Term>),
    Sequence(Rc<Term>, Pattern, Rc<Term>),
    Prune(Rc<Term>, Pattern, Rc<Term>),
    Otherwise(Rc<Term>, Rc<Term>),
    /// A timer that is due at this time.
    Timer(i64),
    /// A reader that has been given an item, which goes back to the channel if it is killed.
    Granted(Value),
    /// The same for the semaphore's permit.
    Permitted,
    /// The call of a function that was made a site. Its body goes on as an orphan after a value or a kill.
    Protected(Rc<Term>),
    /// What acquires, the variable for its value, the body and the clean-up.
    Using(Rc<Term>, Var, Rc<Term>, Rc<Term>),
    /// The body, the clean-ups that kills have left running in it, and its own.
    Finally(Rc<Term>, Rc<Term>, Rc<Term>),
    /// A clean-up that has begun. It is silent, and outlives a kill.
    Cleaning(Rc<Term>),
    /// Keeps back the one value of a term until that has halted.
    Withheld(Rc<Term>, Option<Value>),
}

/// One channel, one `Ref`, one semaphore, the clock, and what has been seen so far.
#[derive(Clone, PartialEq, Eq, Hash)]
struct World {
    channel: VecDeque<Value>,
    cell: Value,
    permits: usize,
    /// What runs on by itself, with nobody to publish to.
    orphans: Term,
    /// What the step that was just taken has left to clean up, until a construct around it takes that.
    remains: Term,
    now: i64,
    is_stuck: bool,
    errors: usize,
    published: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome {
    /// Each with its time, sorted.
    pub published: Vec<String>,
    /// Whether it halted, the channel's items, the `Ref`'s value and the semaphore's permits.
    pub end: String,
    pub errors: usize,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Signal => write!(f, "signal"),
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Int(number) => write!(f, "{number}"),
            Value::Pair(pair) => write!(f, "({}, {})", pair.0, pair.1),
        }
    }
}

impl Pattern {
    pub fn vars(self) -> Vec<Var> {
        match self {
            Pattern::Any(var) => vec![var],
            Pattern::Int(_) => vec![],
            Pattern::Pair(first, second) => vec![first, second],
        }
    }

    /// The body with the pattern's variables bound, if the value matches.
    fn bind(self, value: &Value, body: &Term) -> Option<Term> {
        let atom = |value: &Value| Atom::Value(value.clone());
        match (self, value) {
            (Pattern::Any(var), _) => Some(body.substitute(var, &atom(value))),
            (Pattern::Int(wanted), Value::Int(number)) if wanted == *number => Some(body.clone()),
            (Pattern::Pair(a, b), Value::Pair(pair)) => {
                Some(body.substitute(a, &atom(&pair.0)).substitute(b, &atom(&pair.1)))
            }
            _ => None,
        }
    }
}

fn publish(value: Value) -> Term {
    Term::Call(Site::Let, vec![Atom::Value(value)])
}

fn beside(f: &Term, g: &Term) -> Term {
    Term::Parallel(f.clone().into(), g.clone().into())
}

fn values(atoms: &[Atom]) -> Option<Vec<Value>> {
    atoms.iter().map(|atom| if let Atom::Value(value) = atom { Some(value.clone()) } else { None }).collect()
}

/// What a term becomes, the world after it, and what it published.
type Step = (Term, World, Option<Value>);

impl Term {
    fn substitute(&self, var: Var, by: &Atom) -> Term {
        let atom = |atom: &Atom| if *atom == Atom::Var(var) { by.clone() } else { atom.clone() };
        let term = |term: &Rc<Term>| Rc::new(term.substitute(var, by));
        let under = |pattern: &Pattern, body: &Rc<Term>| {
            if pattern.vars().contains(&var) { body.clone() } else { term(body) }
        };
        match self {
            Term::Call(site, atoms) => Term::Call(*site, atoms.iter().map(atom).collect()),
            Term::Match(subject, value, yes, no) => {
                Term::Match(atom(subject), value.clone(), term(yes), term(no))
            }
            Term::Parallel(f, g) => Term::Parallel(term(f), term(g)),
            Term::Sequence(f, pattern, g) => Term::Sequence(term(f), *pattern, under(pattern, g)),
            Term::Prune(f, pattern, g) => Term::Prune(under(pattern, f), *pattern, term(g)),
            Term::Otherwise(f, g) => Term::Otherwise(term(f), term(g)),
            Term::Protected(f) => Term::Protected(term(f)),
            Term::Using(acquire, held, body, last) => {
                Term::Using(term(acquire), *held, term(body), term(last))
            }
            Term::Finally(body, inner, last) => Term::Finally(term(body), term(inner), term(last)),
            Term::Cleaning(f) => Term::Cleaning(term(f)),
            Term::Withheld(f, value) => Term::Withheld(term(f), value.clone()),
            Term::Stop | Term::Timer(_) | Term::Granted(_) | Term::Permitted => self.clone(),
        }
    }

    /// Takes the steps whose order cannot matter: halting, pure calls and starting timers.
    fn settle(&self, now: i64) -> Term {
        use {Site::*, Value::Int};
        match self {
            Term::Call(_, atoms) if atoms.contains(&Atom::Stopped) => Term::Stop,
            Term::Call(site, atoms) => match (site, values(atoms).as_deref()) {
                (Add, Some([Int(a), Int(b)])) => publish(Int(a + b)),
                (Divide, Some([Int(a), Int(b)])) if *b != 0 => publish(Int(a / b)),
                (Equal, Some([a, b])) => publish(Value::Bool(a == b)),
                (Pair, Some([a, b])) => publish(Value::Pair((a.clone(), b.clone()).into())),
                (Wait, Some([Int(delay)])) => Term::Timer(now + delay),
                _ => self.clone(),
            },
            Term::Match(Atom::Var(_), ..) => self.clone(),
            Term::Match(subject, value, yes, no) => {
                if *subject == Atom::Value(value.clone()) { yes } else { no }.settle(now)
            }
            Term::Parallel(f, g) => match (f.settle(now), g.settle(now)) {
                (Term::Stop, rest) | (rest, Term::Stop) => rest,
                (f, g) => Term::Parallel(f.into(), g.into()),
            },
            Term::Sequence(f, pattern, g) => match f.settle(now) {
                Term::Stop => Term::Stop,
                Term::Call(Let, ref atoms) if let [Atom::Value(value)] = &atoms[..] => {
                    pattern.bind(value, g).map_or(Term::Stop, |g| g.settle(now))
                }
                f => Term::Sequence(f.into(), *pattern, g.clone()),
            },
            Term::Prune(f, pattern, g) => match g.settle(now) {
                Term::Stop => pattern
                    .vars()
                    .iter()
                    .fold((**f).clone(), |f, &var| f.substitute(var, &Atom::Stopped))
                    .settle(now),
                Term::Call(Let, ref atoms)
                    if let [Atom::Value(value)] = &atoms[..]
                        && let Some(f) = pattern.bind(value, f) =>
                {
                    f.settle(now)
                }
                g => Term::Prune(f.settle(now).into(), *pattern, g.into()),
            },
            Term::Otherwise(f, g) => match f.settle(now) {
                Term::Stop => g.settle(now),
                f => Term::Otherwise(f.into(), g.clone()),
            },
            Term::Protected(f) => match f.settle(now) {
                Term::Stop => Term::Stop,
                f => Term::Protected(f.into()),
            },
            // No step, and so no kill, comes between having the value and being in the body.
            Term::Using(acquire, held, body, last) => match acquire.settle(now) {
                Term::Stop => Term::Stop,
                Term::Call(Let, ref atoms) if let [value @ Atom::Value(_)] = &atoms[..] => {
                    let [body, last] = [body, last].map(|part| part.substitute(*held, value).into());
                    Term::Finally(body, Term::Stop.into(), last).settle(now)
                }
                acquire => Term::Using(acquire.into(), *held, body.clone(), last.clone()),
            },
            Term::Finally(body, inner, last) => match (body.settle(now), inner.settle(now)) {
                (Term::Stop, Term::Stop) => Term::Cleaning(last.clone()).settle(now),
                (body, inner) => Term::Finally(body.into(), inner.into(), last.clone()),
            },
            Term::Cleaning(f) => match f.settle(now) {
                Term::Stop => Term::Stop,
                f => Term::Cleaning(f.into()),
            },
            Term::Withheld(f, value) => match f.settle(now) {
                Term::Stop => value.clone().map_or(Term::Stop, publish),
                f => Term::Withheld(f.into(), value.clone()),
            },
            Term::Stop | Term::Timer(_) | Term::Granted(_) | Term::Permitted => self.clone(),
        }
    }

    /// The calls that are under way.
    fn leaves(&self) -> Vec<&Term> {
        match self {
            Term::Parallel(f, g) | Term::Prune(f, _, g) => [f.leaves(), g.leaves()].concat(),
            Term::Sequence(f, ..)
            | Term::Otherwise(f, _)
            | Term::Using(f, ..)
            | Term::Finally(f, ..)
            | Term::Withheld(f, _) => f.leaves(),
            leaf => vec![leaf],
        }
    }

    fn next_timer(&self) -> Option<i64> {
        match self {
            Term::Timer(due) => Some(*due),
            Term::Parallel(f, g) | Term::Prune(f, _, g) | Term::Finally(f, g, _) => {
                f.next_timer().into_iter().chain(g.next_timer()).min()
            }
            Term::Sequence(f, ..)
            | Term::Otherwise(f, _)
            | Term::Using(f, ..)
            | Term::Protected(f)
            | Term::Cleaning(f)
            | Term::Withheld(f, _) => f.next_timer(),
            _ => None,
        }
    }

    /// The clean-ups that a kill leaves.
    fn remains(&self) -> Term {
        match self {
            Term::Parallel(f, g) | Term::Prune(f, _, g) => beside(&f.remains(), &g.remains()),
            Term::Sequence(f, ..) | Term::Otherwise(f, _) | Term::Withheld(f, _) => f.remains(),
            Term::Finally(body, inner, last) => {
                Term::Finally(Term::Stop.into(), beside(inner, &body.remains()).into(), last.clone())
            }
            Term::Cleaning(_) => self.clone(),
            _ => Term::Stop,
        }
    }

    fn steps(&self, world: &World) -> Vec<Step> {
        let within = |inner: &Term, rebuild: &dyn Fn(Rc<Term>) -> Term| -> Vec<Step> {
            inner
                .steps(world)
                .into_iter()
                .map(|(next, world, value)| (rebuild(next.into()), world, value))
                .collect()
        };
        match self {
            Term::Call(site, atoms) => {
                values(atoms).and_then(|values| call(*site, &values, world.clone())).into_iter().collect()
            }
            Term::Timer(due) if *due <= world.now => vec![(publish(Value::Signal), world.clone(), None)],
            Term::Granted(item) => vec![(publish(item.clone()), world.clone(), None)],
            Term::Permitted => vec![(publish(Value::Signal), world.clone(), None)],
            Term::Protected(body) => {
                let answer = |(rest, world, value): Step| match value {
                    Some(value) => (publish(value), world.adopting(&rest), None),
                    None => (Term::Protected(rest.into()), world, None),
                };
                let loosen = |(rest, world, value): Step| (rest, world.adopting_remains(), value);
                body.steps(world).into_iter().map(loosen).map(answer).collect()
            }
            Term::Using(acquire, held, body, last) => {
                within(acquire, &|acquire| Term::Using(acquire, *held, body.clone(), last.clone()))
            }
            Term::Finally(body, inner, last) => {
                let rebuild = |body: &Term, inner: &Term, mut world: World, value| {
                    let inner = beside(inner, &std::mem::replace(&mut world.remains, Term::Stop));
                    (Term::Finally(body.clone().into(), inner.into(), last.clone()), world, value)
                };
                let of_body = body
                    .steps(world)
                    .into_iter()
                    .map(|(body, world, value)| rebuild(&body, inner, world, value));
                of_body
                    .chain(
                        inner
                            .steps(world)
                            .into_iter()
                            .map(|(inner, world, _)| rebuild(body, &inner, world, None)),
                    )
                    .collect()
            }
            Term::Withheld(f, kept) => {
                let keep = |(rest, world, value): Step| {
                    (Term::Withheld(rest.into(), value.or(kept.clone())), world, None)
                };
                f.steps(world).into_iter().map(keep).collect()
            }
            Term::Cleaning(f) => {
                within(f, &Term::Cleaning).into_iter().map(|(rest, world, _)| (rest, world, None)).collect()
            }
            Term::Stop | Term::Match(..) | Term::Timer(_) => vec![],
            Term::Parallel(f, g) => {
                [within(f, &|f| Term::Parallel(f, g.clone())), within(g, &|g| Term::Parallel(f.clone(), g))]
                    .concat()
            }
            Term::Sequence(f, pattern, g) => {
                let spawn = |(rest, world, value): Step| {
                    let spawned = value.and_then(|value| pattern.bind(&value, g)).unwrap_or(Term::Stop);
                    (Term::Parallel(rest.into(), spawned.into()), world, None)
                };
                within(f, &|f| Term::Sequence(f, *pattern, g.clone())).into_iter().map(spawn).collect()
            }
            Term::Prune(f, pattern, g) => {
                let mut steps = within(f, &|f| Term::Prune(f, *pattern, g.clone()));
                for (rest, world, value) in g.steps(world) {
                    match value.and_then(|value| pattern.bind(&value, f)) {
                        Some(bound) => steps
                            .extend(rest.kill(world).into_iter().map(|world| (bound.clone(), world, None))),
                        None => steps.push((Term::Prune(f.clone(), *pattern, rest.into()), world, None)),
                    }
                }
                steps
            }
            Term::Otherwise(f, g) => {
                let keep = |(f, world, value): Step| {
                    (if value.is_some() { f } else { Term::Otherwise(f.into(), g.clone()) }, world, value)
                };
                f.steps(world).into_iter().map(keep).collect()
            }
        }
    }

    /// Granted items return to the front of the channel, in any order.
    fn kill(&self, mut world: World) -> Vec<World> {
        world.remains = beside(&world.remains, &self.remains());
        for leaf in self.leaves() {
            match leaf {
                Term::Permitted => world.permits += 1,
                Term::Protected(body) => world = world.adopting(body),
                _ => {}
            }
        }
        let granted = self
            .leaves()
            .into_iter()
            .filter_map(|leaf| if let Term::Granted(item) = leaf { Some(item) } else { None });
        granted.enumerate().fold(vec![world], |worlds, (returned, item)| {
            let insert = |(mut world, at): (World, usize)| {
                world.channel.insert(at, item.clone());
                world
            };
            worlds
                .into_iter()
                .flat_map(|world| std::iter::repeat(world).zip(0..=returned))
                .map(insert)
                .collect()
        })
    }
}

impl World {
    fn adopting(self, orphan: &Term) -> World {
        World { orphans: beside(&self.orphans, orphan), ..self }
    }

    fn adopting_remains(mut self) -> World {
        let remains = std::mem::replace(&mut self.remains, Term::Stop);
        self.adopting(&remains)
    }

    /// The orphans' steps. One of them may leave further orphans.
    fn steps(&self) -> Vec<World> {
        let steps = self.orphans.steps(&World { orphans: Term::Stop, ..self.clone() });
        steps.into_iter().map(|(rest, world, _)| world.adopting(&rest)).collect()
    }
}

fn call(site: Site, arguments: &[Value], mut world: World) -> Option<Step> {
    let next = match (site, arguments) {
        (Site::Let, [value]) => return Some((Term::Stop, world, Some(value.clone()))),
        (Site::Get, []) => Term::Granted(world.channel.pop_front()?),
        (Site::GetD, []) => world.channel.pop_front().map_or(Term::Stop, publish),
        (Site::Read, []) => publish(world.cell.clone()),
        (Site::Enter, _) => publish(Value::Signal),
        (Site::Acquire, []) => {
            world.permits = world.permits.checked_sub(1)?;
            Term::Permitted
        }
        (Site::Release, []) => {
            world.permits += 1;
            publish(Value::Signal)
        }
        (Site::Put, [item]) => {
            world.channel.push_back(item.clone());
            publish(Value::Signal)
        }
        (Site::Write, [value]) => {
            world.cell = value.clone();
            publish(Value::Signal)
        }
        _ => {
            world.errors += 1;
            Term::Stop
        }
    };
    Some((next, world, None))
}

/// Counts the parts of what it hashes.
struct Scale(u64);

impl Hasher for Scale {
    fn write(&mut self, _: &[u8]) {
        self.0 += 1;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

fn weight(term: &Term) -> u64 {
    let mut scale = Scale(0);
    term.hash(&mut scale);
    scale.finish()
}

/// `None` if the states are too many or too large to list.
pub fn outcomes(program: &Term) -> Option<BTreeSet<Outcome>> {
    let world = World {
        channel: VecDeque::new(),
        cell: Value::Int(0),
        permits: 1,
        orphans: Term::Stop,
        remains: Term::Stop,
        now: 0,
        is_stuck: false,
        errors: 0,
        published: Vec::new(),
    };
    let (mut pending, mut seen, mut outcomes) =
        (vec![(program.settle(0), world)], HashSet::new(), BTreeSet::new());
    while let Some((term, world)) = pending.pop() {
        if weight(&term) > MAX_WEIGHT {
            return None;
        }
        let mut steps = term.steps(&world);
        steps.extend(world.steps().into_iter().map(|world| (term.clone(), world, None)));
        if steps.is_empty() {
            match term.next_timer().into_iter().chain(world.orphans.next_timer()).min() {
                Some(now) => steps.push((term, World { now, ..world }, None)),
                // The harness kills a program that is stuck.
                None if term != Term::Stop => {
                    let killed = term.kill(World { is_stuck: true, ..world });
                    steps.extend(killed.into_iter().map(|world| (Term::Stop, world, None)));
                }
                None => {
                    let items: Vec<_> = world.channel.iter().map(Value::to_string).collect();
                    let end = format!(
                        "({}, [{}], {}, {})",
                        !world.is_stuck,
                        items.join(", "),
                        world.cell,
                        world.permits
                    );
                    outcomes.insert(Outcome { published: world.published, end, errors: world.errors });
                }
            }
        }
        for (next, world, value) in steps {
            let mut world = world.adopting_remains();
            world.published.extend(value.map(|value| format!("({}, {value})", world.now)));
            world.published.sort();
            world.orphans = world.orphans.settle(world.now);
            let state = (next.settle(world.now), world);
            if seen.insert(state.clone()) {
                pending.push(state);
            }
        }
        if seen.len() > MAX_STATES {
            return None;
        }
    }
    Some(outcomes)
}
