//! The text form of core Orc, for `--emit core`.

use std::fmt::{self, Display, Formatter, Write};

use orcc_abi::{immediate, literal};

use super::*;

/// Items separated by commas.
pub fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Var {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Atom::Var(var) => var.fmt(f),
            Atom::Constant(constant) => constant.fmt(f),
        }
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Constant::Small(number) => write!(f, "{number}"),
            Constant::Big(number) => write!(f, "{number}"),
            Constant::Double(bits) => write!(f, "{:?}f", f64::from_bits(*bits)),
            Constant::Decimal(digits, scale) => write!(f, "{digits}e{}", -scale),
            Constant::Immediate(word) => f.write_str(match *word {
                immediate::TRUE => "true",
                immediate::FALSE => "false",
                immediate::NIL => "[]",
                immediate::SIGNAL => "signal",
                immediate::NULL => "null",
                immediate::STOPPED => "stopped",
                _ => "absent",
            }),
            Constant::String(text) => {
                let mut quoted = String::new();
                literal::write_string(text, &mut quoted);
                f.write_str(&quoted)
            }
            Constant::List(items) => write!(f, "[{}]", listed(items.iter())),
            Constant::Tuple(items) => write!(f, "({})", listed(items.iter())),
            Constant::Record(items) => write!(
                f,
                "{{. {} .}}",
                listed(items.chunks(2).map(|pair| format!("{} = {}", pair[0], pair[1])))
            ),
            Constant::Variant(items) => write!(f, "{}({})", items[0], listed(&items[1..])),
            Constant::Constructor(constructor) => f.write_str(&constructor.name),
            Constant::Function(number) => write!(f, "function{number}"),
            Constant::Site(site) => f.write_str(&site.symbol),
        }
    }
}

impl Display for SiteCall {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(
            f,
            "{}({}){}",
            self.site.symbol,
            listed(&self.arguments),
            if self.may_wait { "" } else { " now" }
        )
    }
}

impl Display for Call {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let member = self.member.as_ref().map_or(String::new(), |member| format!(".{member}"));
        write!(f, "{}{member}({})", self.callee, listed(&self.arguments))
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Test::Is(atom, constant) | Test::IsVariant(atom, constant) => write!(f, "{atom} is {constant}"),
            Test::IsCons(atom) => write!(f, "{atom} is a cons"),
            Test::IsTuple(atom, length) => write!(f, "{atom} is a tuple of {length}"),
            Test::IsRecord(atom) => write!(f, "{atom} is a record"),
            Test::IsFullRef(atom) => write!(f, "{atom} is a full ref"),
            Test::IsElement(array, index) => write!(f, "{array} has element {index}"),
            Test::StandsForElement(array, index) => write!(f, "{index} stands for an element of {array}"),
        }
    }
}

impl Display for Operation {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let name = match self {
            Operation::Field(object, index) => return write!(f, "{object}.{index}"),
            Operation::Head(_) => "head",
            Operation::Tail(_) => "tail",
            Operation::Peek(_) => "peek",
            Operation::ReadRef(_) | Operation::ReadElement(..) => "read",
            Operation::WriteRef(..) | Operation::WriteElement(..) => "write",
            Operation::Gate(_) => "gate",
            Operation::Outer(..) => "outer",
        };
        write!(f, "{name}({})", listed(self.atoms()))
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        Printer { out: f, variables: &self.variables }.block(&self.body, 0)
    }
}

struct Printer<'a> {
    out: &'a mut dyn Write,
    variables: &'a Variables,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: impl Display) -> fmt::Result {
        writeln!(self.out, "{:indent$}{text}", "", indent = 2 * depth.min(40))
    }

    fn binder(&self, var: Var) -> String {
        self.variables.name(var).map_or_else(|| var.to_string(), |name| format!("{var}:{name}"))
    }

    fn under(&mut self, depth: usize, heading: impl Display, block: &Block) -> fmt::Result {
        self.line(depth, heading)?;
        self.block(block, depth + 1)
    }

    fn block(&mut self, block: &Block, depth: usize) -> fmt::Result {
        for step in &block.steps {
            let or_next = match step {
                Step::Await { on_halt: Failure::Mismatch(_), .. }
                | Step::Require { otherwise: Failure::Mismatch(_), .. } => " or mismatch",
                _ if step.may_go_to_next_clause() => " or next",
                _ => "",
            };
            match step {
                Step::Await { var, call, .. } => {
                    self.line(depth, format!("await {} = {call}{or_next}", self.binder(*var)))?
                }
                Step::Let { var, operation } => {
                    self.line(depth, format!("let {} = {operation}", self.binder(*var)))?
                }
                Step::Require { test, .. } => self.line(depth, format!("require {test}{or_next}"))?,
                Step::Sequence { var, producer } => {
                    self.under(depth, format!("each {} =", self.binder(*var)), producer)?
                }
                Step::Prune { var, producer, usage } => {
                    let heading = format!(
                        "{} {} =",
                        if *usage == Usage::Strict { "strict" } else { "val" },
                        self.binder(*var)
                    );
                    match producer.as_site_call() {
                        Some(call) => self.line(depth, format!("{heading} {call}"))?,
                        None => self.under(depth, heading, producer)?,
                    }
                }
                Step::Functions(functions) => {
                    for function in functions {
                        let parameters = listed(function.parameters.iter().map(|&var| self.binder(var)));
                        self.under(
                            depth,
                            format!("def {}:{}({parameters}) =", function.var, function.name),
                            &function.body,
                        )?;
                    }
                }
            }
        }
        let [first, others] = match &block.end {
            End::Stop => return self.line(depth, "stop"),
            End::NextClause => return self.line(depth, "next"),
            End::Publish(atom) => return self.line(depth, format!("publish {atom}")),
            End::Call(call) => return self.line(depth, format!("call {call}")),
            End::Parallel(_) => ["parallel".into(), "and".into()],
            End::Otherwise(..) => ["first".into(), "otherwise".into()],
            End::Clauses(_) => ["clause".into(), "clause".into()],
            End::If(test, _) => [format!("if {test}"), "else".into()],
        };
        let mut inner = block.end.blocks().into_iter().enumerate();
        inner.try_for_each(|(index, block)| {
            self.under(depth, if index == 0 { &first } else { &others }, block)
        })
    }
}
