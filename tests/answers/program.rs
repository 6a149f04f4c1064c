//! The programs that are generated, and their text.

use std::fmt::{self, Display, Formatter};

pub type Name = String;

#[derive(Clone, Debug)]
pub enum Literal {
    /// As it is written.
    Number(String),
    Text(&'static str),
    /// `true`, `false`, `signal` or `null`.
    Word(&'static str),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Stop,
    Literal(Literal),
    Var(Name),
    /// A name from the library or the harness.
    Library(&'static str),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Record(Vec<(&'static str, Expr)>),
    Field(Box<Expr>, &'static str),
    /// With one operand or two. `?` and `:=` are among them.
    Operator(&'static str, Vec<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Method(Box<Expr>, &'static str, Vec<Expr>),
    If(Box<[Expr; 3]>),
    Parallel(Box<[Expr; 2]>),
    Otherwise(Box<[Expr; 2]>),
    /// The producer, then what its values are for.
    Sequence(Pattern, Box<[Expr; 2]>),
    Val(Pattern, Box<[Expr; 2]>),
    Defs(Vec<Def>, Box<Expr>),
    Lambda(Box<Clause>),
    Throw(Box<Expr>),
    /// Each handler is a clause of one pattern, with no guard.
    Try(Box<Expr>, Vec<Clause>),
}

#[derive(Clone, Debug)]
pub struct Def {
    pub name: Name,
    pub is_class: bool,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub patterns: Vec<Pattern>,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum Pattern {
    Wildcard,
    Var(Name),
    Literal(Literal),
    Equal(Name),
    Tuple(Vec<Pattern>),
    List(Vec<Pattern>),
    Cons(Box<[Pattern; 2]>),
    Record(Vec<(&'static str, Pattern)>),
    /// A constructor, or the harness's `Each` or `Arithmetic`.
    Call(&'static str, Vec<Pattern>),
    As(Box<Pattern>, Name),
    Publish(Box<Pattern>),
}

impl Pattern {
    pub fn parts(&self) -> Vec<&Pattern> {
        match self {
            Pattern::Tuple(parts) | Pattern::List(parts) | Pattern::Call(_, parts) => parts.iter().collect(),
            Pattern::Cons(parts) => parts.iter().collect(),
            Pattern::Record(entries) => entries.iter().map(|entry| &entry.1).collect(),
            Pattern::As(inner, _) | Pattern::Publish(inner) => vec![inner],
            _ => Vec::new(),
        }
    }

    /// Whether it matches without looking at the value.
    pub fn only_names(&self) -> bool {
        matches!(self, Pattern::Wildcard | Pattern::Var(_))
            || matches!(self, Pattern::As(inner, _) | Pattern::Publish(inner) if inner.only_names())
    }

    /// How many `!` patterns it has.
    pub fn publications(&self) -> usize {
        usize::from(matches!(self, Pattern::Publish(_)))
            + self.parts().into_iter().map(Pattern::publications).sum::<usize>()
    }

    pub fn names(&self) -> Vec<&Name> {
        let own = if let Pattern::Var(name) | Pattern::As(_, name) = self { Some(name) } else { None };
        self.parts().into_iter().flat_map(Pattern::names).chain(own).collect()
    }
}

impl Clause {
    pub fn new(patterns: Vec<Pattern>, body: Expr) -> Clause {
        Clause { patterns, guard: None, body }
    }

    fn parts(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.guard.iter_mut().chain([&mut self.body])
    }
}

impl Expr {
    pub fn parts(&mut self) -> Vec<&mut Expr> {
        match self {
            Expr::Stop | Expr::Literal(_) | Expr::Var(_) | Expr::Library(_) => Vec::new(),
            Expr::Tuple(parts) | Expr::List(parts) | Expr::Operator(_, parts) => parts.iter_mut().collect(),
            Expr::Record(entries) => entries.iter_mut().map(|entry| &mut entry.1).collect(),
            Expr::Field(inner, _) | Expr::Throw(inner) => vec![inner],
            Expr::Call(first, rest) | Expr::Method(first, _, rest) => {
                [&mut **first].into_iter().chain(rest).collect()
            }
            Expr::If(parts) => parts.iter_mut().collect(),
            Expr::Parallel(parts)
            | Expr::Otherwise(parts)
            | Expr::Sequence(_, parts)
            | Expr::Val(_, parts) => parts.iter_mut().collect(),
            Expr::Defs(defs, body) => defs
                .iter_mut()
                .flat_map(|def| &mut def.clauses)
                .flat_map(Clause::parts)
                .chain([&mut **body])
                .collect(),
            Expr::Lambda(clause) => clause.parts().collect(),
            Expr::Try(body, handlers) => {
                handlers.iter_mut().flat_map(Clause::parts).chain([&mut **body]).collect()
            }
        }
    }
}

pub fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn record<T: Display>(entries: &[(&str, T)]) -> String {
    format!("{{. {} .}}", listed(entries.iter().map(|(key, value)| format!("{key} = {value}"))))
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Literal::Number(digits) => f.write_str(digits),
            Literal::Text(text) => write!(f, "\"{text}\""),
            Literal::Word(word) => f.write_str(word),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Pattern::Wildcard => f.write_str("_"),
            Pattern::Var(name) => f.write_str(name),
            Pattern::Literal(literal) => literal.fmt(f),
            Pattern::Equal(name) => write!(f, "(={name})"),
            Pattern::Tuple(parts) => write!(f, "({})", listed(parts)),
            Pattern::List(parts) => write!(f, "[{}]", listed(parts)),
            Pattern::Cons(parts) => write!(f, "({} : {})", parts[0], parts[1]),
            Pattern::Record(entries) => f.write_str(&record(entries)),
            Pattern::Call(name, parts) => write!(f, "{name}({})", listed(parts)),
            Pattern::As(inner, name) => write!(f, "({inner} as {name})"),
            Pattern::Publish(inner) => write!(f, "(!{inner})"),
        }
    }
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let guard = self.guard.as_ref().map(|guard| format!(" if ({guard})")).unwrap_or_default();
        write!(f, "({}){guard} = {}", listed(&self.patterns), self.body)
    }
}

/// The declarations of an expression and its goal, with no brackets between, as a class needs them.
fn declarations(expr: &Expr) -> String {
    match expr {
        Expr::Val(pattern, parts) => format!("val {pattern} = {} # {}", parts[0], declarations(&parts[1])),
        Expr::Defs(defs, body) => {
            let clause = |def: &Def, clause: &Clause| match def.is_class {
                true => format!(
                    "def class {}({}) = {} # ",
                    def.name,
                    listed(&clause.patterns),
                    declarations(&clause.body)
                ),
                false => format!("def {}{clause} # ", def.name),
            };
            let clauses: String =
                defs.iter().flat_map(|def| def.clauses.iter().map(|each| clause(def, each))).collect();
            format!("{clauses}{body}")
        }
        goal => goal.to_string(),
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Stop => f.write_str("stop"),
            Expr::Literal(Literal::Number(digits)) if digits.starts_with('-') => write!(f, "({digits})"),
            Expr::Literal(literal) => literal.fmt(f),
            Expr::Var(name) => f.write_str(name),
            Expr::Library(name) if name.starts_with(char::is_alphabetic) => f.write_str(name),
            Expr::Library(operator) => write!(f, "({operator})"),
            Expr::Tuple(parts) => write!(f, "({})", listed(parts)),
            Expr::List(parts) => write!(f, "[{}]", listed(parts)),
            Expr::Record(entries) => f.write_str(&record(entries)),
            Expr::Field(inner, key) => write!(f, "{inner}.{key}"),
            Expr::Operator(operator, operands) => match (*operator, &operands[..]) {
                ("?", [only]) => write!(f, "({only}?)"),
                ("0-", [only]) => write!(f, "(- {only})"),
                (_, [only]) => write!(f, "({operator}{only})"),
                _ => write!(f, "({} {operator} {})", operands[0], operands[1]),
            },
            Expr::Call(callee, arguments) => write!(f, "{callee}({})", listed(arguments)),
            Expr::Method(receiver, name, arguments) => write!(f, "{receiver}.{name}({})", listed(arguments)),
            Expr::If(parts) if matches!(parts[2], Expr::Stop) => {
                write!(f, "(if {} then {})", parts[0], parts[1])
            }
            Expr::If(parts) => write!(f, "(if {} then {} else {})", parts[0], parts[1], parts[2]),
            Expr::Parallel(parts) => write!(f, "({} | {})", parts[0], parts[1]),
            Expr::Otherwise(parts) => write!(f, "({} ; {})", parts[0], parts[1]),
            Expr::Sequence(Pattern::Wildcard, parts) => write!(f, "({} >> {})", parts[0], parts[1]),
            Expr::Sequence(pattern, parts) => write!(f, "({} > {pattern} > {})", parts[0], parts[1]),
            Expr::Val(..) | Expr::Defs(..) => write!(f, "({})", declarations(self)),
            Expr::Lambda(clause) => write!(f, "(lambda{clause})"),
            Expr::Throw(thrown) => write!(f, "(throw {thrown})"),
            Expr::Try(body, handlers) => {
                let handler = |clause: &Clause| format!(" catch ({}) ({})", clause.patterns[0], clause.body);
                write!(f, "(try {body}{})", handlers.iter().map(handler).collect::<String>())
            }
        }
    }
}
