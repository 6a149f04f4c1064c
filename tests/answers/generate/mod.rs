//! Random programs. They are made to fit a type, so that most get far enough to publish, but now and
//! then an operand is late, halts, fails or is of another type altogether.

mod data;
mod functions;
mod patterns;
mod state;

pub use self::state::METHODS;
use crate::program::{Clause, Expr, Literal, Name, Pattern};

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Integer,
    /// An integer, a decimal or a double.
    Number,
    Double,
    Boolean,
    Text,
    List(Box<Type>),
    Tuple(Vec<Type>),
    /// With the keys `a` and `b`.
    Record(Box<[Type; 2]>),
    Option(Box<Type>),
    Tree,
    Function(Vec<Type>, Box<Type>),
    // Only `state` makes these.
    Ref(Box<Type>),
    Array(Box<Type>),
    Map(Box<[Type; 2]>),
    Object(Box<Type>),
}

pub struct Generator {
    random: fastrand::Rng,
    /// The variables in scope.
    scope: Vec<(Name, Type)>,
    /// Calls that a recursive function may make of itself, each made up to the argument that ends it.
    recursions: Vec<functions::Recursion>,
    names: usize,
    /// How many more compound expressions there may be on the way to a leaf.
    depth: usize,
    /// Out of 100: how often an expression is given trouble.
    trouble: u8,
    /// What its classes define.
    methods: [&'static str; 2],
    /// Whether its arrays of booleans are compact. One that is changes the code for every array in the batch.
    has_flags: bool,
}

fn number(value: impl ToString) -> Expr {
    Expr::Literal(Literal::Number(value.to_string()))
}

fn library(name: &'static str, arguments: Vec<Expr>) -> Expr {
    Expr::Call(Expr::Library(name).into(), arguments)
}

fn operator(name: &'static str, left: Expr, right: Expr) -> Expr {
    Expr::Operator(name, vec![left, right])
}

fn then(first: Expr, second: Expr) -> Expr {
    Expr::Sequence(Pattern::Wildcard, [first, second].into())
}

fn otherwise(first: Expr, second: Expr) -> Expr {
    Expr::Otherwise([first, second].into())
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let mut random = fastrand::Rng::with_seed(seed);
        let (depth, trouble) = (random.usize(2..=5), [0, 4, 10, 25][random.usize(..4)]);
        let methods = METHODS[random.usize(..METHODS.len())].each_ref().map(String::as_str);
        let has_flags = random.usize(..4) == 0;
        Generator {
            random,
            methods,
            has_flags,
            scope: Vec::new(),
            recursions: Vec::new(),
            names: 0,
            depth,
            trouble,
        }
    }

    pub fn program(&mut self) -> Expr {
        let ty = self.data_type(2);
        self.many(&ty)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.random.usize(..count) == 0
    }

    fn name(&mut self) -> Name {
        self.names += 1;
        format!("x{}", self.names)
    }

    fn declare(&mut self, ty: &Type) -> Name {
        let name = self.name();
        self.scope.push((name.clone(), ty.clone()));
        name
    }

    /// Runs `make` in a scope of its own.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let (variables, recursions) = (self.scope.len(), self.recursions.len());
        let made = make(self);
        self.scope.truncate(variables);
        self.recursions.truncate(recursions);
        made
    }

    fn deeper(&mut self, make: impl FnOnce(&mut Self) -> Expr) -> Expr {
        self.depth -= 1;
        let made = self.scoped(make);
        self.depth += 1;
        made
    }

    /// A type whose values can be printed.
    fn data_type(&mut self, depth: usize) -> Type {
        match self.random.usize(..if depth == 0 { 9 } else { 15 }) {
            0..=3 => Type::Integer,
            4 => Type::Number,
            5 => Type::Double,
            6 => Type::Boolean,
            7 | 8 => Type::Text,
            9 | 10 => Type::List(self.data_type(depth - 1).into()),
            11 => Type::Tuple((0..self.random.usize(2..=3)).map(|_| self.data_type(depth - 1)).collect()),
            12 => Type::Record([self.data_type(depth - 1), self.data_type(depth - 1)].into()),
            13 => Type::Option(self.data_type(depth - 1).into()),
            _ => Type::Tree,
        }
    }

    fn any_type(&mut self) -> Type {
        match self.random.usize(..10) {
            0 => Type::Function(
                (0..self.random.usize(..3)).map(|_| self.data_type(0)).collect(),
                self.data_type(1).into(),
            ),
            _ => self.data_type(1),
        }
    }

    fn variable(&mut self, fits: impl Fn(&Type) -> bool) -> Option<(Name, Type)> {
        let fitting: Vec<_> = self.scope.iter().filter(|(_, ty)| fits(ty)).cloned().collect();
        (!fitting.is_empty()).then(|| self.pick(&fitting))
    }

    /// An expression that may publish any number of values.
    fn many(&mut self, ty: &Type) -> Expr {
        if self.depth == 0 || self.one_in(2) {
            return self.one(ty);
        }
        self.deeper(|this| match this.random.usize(..7) {
            0 => Expr::Parallel([this.many(ty), this.many(ty)].into()),
            1 => otherwise(this.many(ty), this.many(ty)),
            2 => library("each", vec![this.one(&Type::List(ty.clone().into()))]),
            3 => {
                let (count, index) =
                    (library("upto", vec![number(this.random.usize(..6))]), this.declare(&Type::Integer));
                Expr::Sequence(Pattern::Var(index), [count, this.many(ty)].into())
            }
            4 => this.attempt(ty, Generator::many),
            5 => this.clauses_call(ty, Generator::many, Some(ty)),
            _ => {
                let produced = if this.one_in(3) { ty.clone() } else { this.any_type() };
                let producer = this.many(&produced);
                Expr::Sequence(this.pattern(&produced, Some(ty)), [producer, this.many(ty)].into())
            }
        })
    }

    /// An expression that publishes at most one value, or one before any other.
    fn one(&mut self, ty: &Type) -> Expr {
        if self.random.u8(..100) < self.trouble {
            return self.troubled(ty);
        }
        if self.depth == 0 || self.one_in(8) {
            return self.leaf(ty);
        }
        self.deeper(|this| match this.random.usize(..26) {
            0 => Expr::If([this.one(&Type::Boolean), this.one(ty), this.one(ty)].into()),
            1 | 2 => this.binding(ty, Expr::Val),
            3 | 4 => this.binding(ty, Expr::Sequence),
            5 => otherwise(this.one(ty), this.one(ty)),
            6 => this.attempt(ty, Generator::one),
            7 | 8 => this.clauses_call(ty, Generator::one, None),
            9 | 10 => this.recursive(ty),
            11 => this.indirect_call(ty),
            12..=14 => this.stateful(ty),
            15 => this.taken_out(ty),
            16 if this.one_in(2) => this.tabled(ty),
            _ => this.operation(ty),
        })
    }

    fn leaf(&mut self, ty: &Type) -> Expr {
        let is_subtype = |other: &Type| {
            other == ty || *ty == Type::Number && matches!(other, Type::Integer | Type::Double)
        };
        let found = match self.random.usize(..8) {
            0..=2 => self.recursion(ty).or_else(|| self.read(ty)),
            _ => None,
        };
        match found.or_else(|| {
            self.variable(is_subtype).filter(|_| !self.one_in(5)).map(|(name, _)| Expr::Var(name))
        }) {
            Some(found) => found,
            // The optimiser cannot see through `hide`, so the work is left for run time.
            None if self.one_in(2) => library("hide", vec![self.constant(ty)]),
            None => self.constant(ty),
        }
    }

    fn binding(&mut self, ty: &Type, form: fn(Pattern, Box<[Expr; 2]>) -> Expr) -> Expr {
        let bound = self.any_type();
        let producer = self.one(&bound);
        let whole = self.scoped(|this| {
            let pattern =
                if this.one_in(2) { Pattern::Var(this.declare(&bound)) } else { this.pattern(&bound, None) };
            form(pattern, [producer, this.one(ty)].into())
        });
        if self.one_in(2) { otherwise(whole, self.leaf(ty)) } else { whole }
    }

    fn after_seconds(&mut self, seconds: usize, rest: Expr) -> Expr {
        then(library("Rwait", vec![number(1000 * seconds)]), rest)
    }

    fn troubled(&mut self, ty: &Type) -> Expr {
        let seconds = self.random.usize(..4);
        let failure = match self.random.usize(..16) {
            0..=5 => {
                let rest = self.one(ty);
                return self.after_seconds(seconds, rest);
            }
            6 | 7 => return then(library("busy", vec![number(self.random.usize(..300))]), self.one(ty)),
            8 => {
                let (early, late) = (self.one(ty), self.one(ty));
                return library(
                    "Let",
                    vec![Expr::Parallel([self.after_seconds(seconds + 1, late), early].into())],
                );
            }
            9 => {
                let other = self.data_type(1);
                return self.leaf(&other);
            }
            10 => self.after_seconds(seconds, Expr::Stop),
            11 => operator("/", number(1), library("hide", vec![number(0)])),
            12 => library("Error", vec![Expr::Literal(Literal::Text("failed"))]),
            13 => Expr::Throw(self.leaf(&Type::Integer).into()),
            _ => Expr::Stop,
        };
        if self.one_in(3) { otherwise(failure, self.leaf(ty)) } else { failure }
    }

    fn attempt(&mut self, ty: &Type, make: fn(&mut Self, &Type) -> Expr) -> Expr {
        let thrown = self.data_type(1);
        let throw = Expr::Throw(self.one(&thrown).into());
        let body = match self.random.usize(..3) {
            0 => make(self, ty),
            _ => Expr::If([self.one(&Type::Boolean), throw, make(self, ty)].into()),
        };
        let handler = |this: &mut Self| {
            let pattern = match this.random.usize(..4) {
                0 => Pattern::Call("Arithmetic", vec![Pattern::Wildcard]),
                1 => Pattern::Wildcard,
                _ => this.pattern(&thrown, None),
            };
            Clause::new(vec![pattern], make(this, ty))
        };
        Expr::Try(body.into(), (0..self.random.usize(1..=2)).map(|_| self.scoped(handler)).collect())
    }
}
