//! Makes the guesses. A graph is built in one walk of the program, and each node grows at most four times.
//!
//! Kinds flow along assignments, calls and arithmetic until nothing changes. In
//!
//! ```text
//! def halve(x, n) = if n = 0 then x else halve(x / 2, n - 1)
//! halve(sqrt(2), 10)
//! ```
//!
//! `x` gets *double* from the first call and from `x / 2`, and `n` only ever gets *integer*. Data
//! and unknown calls are followed roughly: the second fields of all tuples, say, count as one place.

use orcc_frontend::core::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::builtins::{Builtin, Gives};
use crate::guesses::{Guesses, Kinds, Layout, Method, keys_of};

/// What to make of a place that unrelated parts of the program share, such as the second field of every tuple.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caution {
    /// Whatever goes in may come out.
    None,
    /// Integers come out, unless all that goes in is of one kind. A warning must not rest on a guess.
    Wary,
}

pub fn analyse(program: &Block, caution: Caution) -> Guesses {
    let mut flow = Flow::default();
    let output = flow.node(Place::Output);
    flow.block(program, output);
    if caution == Caution::None {
        return flow.finish();
    }
    flow.close_mixed_places();
    Guesses { compounding: flow.compounding(), ..flow.finish() }
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Callee {
    Known(Var),
    /// Every function that a record has under this key.
    Member(Name),
    /// Every function with so many parameters that is used as a value.
    Unknown(usize),
}

/// Somewhere that values gather.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    Variable(Var),
    /// A source of these kinds.
    Given(Kinds),
    Argument(Callee, usize),
    Result(Callee),
    /// Of every tuple and variant.
    Field(usize),
    Key(Name),
    /// Of every list.
    Element,
    /// In any reference, array, channel or collection.
    Stored,
    Output,
}

impl Place {
    fn is_shared(&self) -> bool {
        !matches!(
            self,
            Place::Variable(_)
                | Place::Given(_)
                | Place::Argument(Callee::Known(_), _)
                | Place::Result(Callee::Known(_))
        )
    }
}

type Node = usize;

/// What follows when a node's kinds grow.
#[derive(Clone, Copy)]
enum Edge {
    Copy { to: Node },
    Arithmetic { takes_text: bool, other: Node, to: Node },
}

#[derive(Default)]
struct Flow {
    nodes: FxHashMap<Place, Node>,
    edges: Vec<Vec<Edge>>,
    /// The function that a variable is, or stands for once it has settled, and its arity.
    functions: FxHashMap<Var, (Var, usize)>,
    reachable_as: FxHashSet<(Var, Callee)>,
    constants: FxHashSet<Constant>,
    literals: FxHashMap<Var, Layout>,
    /// Every literal, with its variable unless it is a constant.
    records: Vec<(Option<Var>, Layout)>,
    /// The right operands of `+`.
    updates: FxHashSet<Var>,
    /// The functions that are made sites.
    protected: FxHashSet<Var>,
    /// The position and the result of each product and quotient, with its factors or its divisor.
    scalings: Vec<(Atom, Var, Vec<Atom>)>,
    has_protected_calls: bool,
    has_tables: bool,
    has_flags: bool,
}

impl Flow {
    fn node(&mut self, place: Place) -> Node {
        *self.nodes.entry(place).or_insert_with(|| {
            self.edges.push(Vec::new());
            self.edges.len() - 1
        })
    }

    fn copy(&mut self, from: Place, to: Node) {
        let from = self.node(from);
        self.edges[from].push(Edge::Copy { to });
    }

    fn link(&mut self, from: Place, to: Place) {
        let to = self.node(to);
        self.copy(from, to);
    }

    fn store(&mut self, atom: &Atom, to: Place) {
        let from = self.place_of(atom);
        self.link(from, to);
    }

    /// For a use of `atom` as a value.
    fn place_of(&mut self, atom: &Atom) -> Place {
        match atom {
            Atom::Var(var) => {
                self.expose(atom, Callee::Unknown);
                Place::Variable(*var)
            }
            Atom::Constant(constant) => {
                self.store_parts(constant);
                Place::Given(Kinds::of(constant))
            }
        }
    }

    fn store_parts(&mut self, constant: &Constant) {
        let (Constant::List(items)
        | Constant::Tuple(items)
        | Constant::Variant(items)
        | Constant::Record(items)) = constant
        else {
            return;
        };
        if self.constants.insert(constant.clone()) {
            let items: Vec<_> = items.iter().cloned().map(Atom::Constant).collect();
            match constant {
                Constant::List(_) => self.store_elements(&items),
                Constant::Record(_) => self.store_record(None, &items),
                _ => self.store_fields(&items),
            }
        }
    }

    fn store_elements(&mut self, items: &[Atom]) {
        items.iter().for_each(|item| self.store(item, Place::Element));
    }

    fn store_fields(&mut self, items: &[Atom]) {
        items.iter().enumerate().for_each(|(index, item)| self.store(item, Place::Field(index)));
    }

    fn store_record(&mut self, var: Option<Var>, items: &[Atom]) {
        let keys = keys_of(items.iter().map(Atom::constant));
        for (key, value) in keys.iter().zip(items.iter().skip(1).step_by(2)) {
            if self.expose(value, |_| Callee::Member(key.clone())).is_none() {
                self.store(value, Place::Key(key.clone()));
            }
        }
        self.records.push((var, keys));
    }

    /// If `atom` is a function, lets the calls of some callee reach it.
    fn expose(&mut self, atom: &Atom, callee: impl FnOnce(usize) -> Callee) -> Option<()> {
        let &(function, arity) = self.functions.get(&atom.var()?)?;
        let (known, callee) = (Callee::Known(function), callee(arity));
        if self.reachable_as.insert((function, callee.clone())) {
            (0..arity).for_each(|index| {
                self.link(Place::Argument(callee.clone(), index), Place::Argument(known.clone(), index))
            });
            self.link(Place::Result(known), Place::Result(callee));
        }
        Some(())
    }

    fn alias(&mut self, var: Var, atom: &Atom) {
        match atom.var().and_then(|original| self.functions.get(&original)) {
            Some(&function) => _ = self.functions.insert(var, function),
            None => self.store(atom, Place::Variable(var)),
        }
    }

    /// Its publications go to `output`.
    fn block(&mut self, block: &Block, output: Node) {
        block.steps.iter().for_each(|step| self.step(step));
        match &block.end {
            End::Publish(atom) => {
                let place = self.place_of(atom);
                self.copy(place, output);
            }
            End::Call(call) => self.call(call, output),
            end => end.blocks().into_iter().for_each(|inner| self.block(inner, output)),
        }
    }

    fn step(&mut self, step: &Step) {
        match step {
            Step::Await { var, call, .. } => self.site_call(*var, call),
            Step::Prune { var, producer, .. } if let Some(call) = producer.as_site_call() => {
                self.site_call(*var, call)
            }
            Step::Sequence { var, producer } | Step::Prune { var, producer, .. } => {
                let output = self.node(Place::Variable(*var));
                self.block(producer, output);
            }
            Step::Let { var, operation } => self.operation(*var, operation),
            Step::Require { .. } => {}
            Step::Functions(functions) => {
                self.functions
                    .extend(functions.iter().map(|each| (each.var, (each.var, each.parameters.len()))));
                for function in functions {
                    let callee = Callee::Known(function.var);
                    for (index, &parameter) in function.parameters.iter().enumerate() {
                        self.link(Place::Argument(callee.clone(), index), Place::Variable(parameter));
                    }
                    let output = self.node(Place::Result(callee));
                    self.block(&function.body, output);
                }
            }
        }
    }

    fn methods(&self) -> FxHashMap<(Name, usize), Method<Var>> {
        let mut found = FxHashMap::default();
        for &(function, ref callee) in &self.reachable_as {
            if let Callee::Member(key) = callee {
                let method = Method { function, is_protected: self.protected.contains(&function) };
                found
                    .entry((key.clone(), self.functions[&function].1))
                    .and_modify(|only| *only = None)
                    .or_insert(Some(method));
            }
        }
        found.into_iter().filter_map(|(key, only)| Some((key, only?))).collect()
    }

    fn operation(&mut self, var: Var, operation: &Operation) {
        self.has_flags |= matches!(operation, Operation::WriteElement(_, _, Atom::Constant(value)) if value.as_boolean().is_some());
        let source = match operation {
            Operation::Field(_, index) => Place::Field(*index),
            Operation::Head(_) => Place::Element,
            Operation::ReadRef(_) | Operation::ReadElement(..) => Place::Stored,
            Operation::WriteRef(_, value) | Operation::WriteElement(_, _, value) => {
                return self.store(value, Place::Stored);
            }
            Operation::Gate(atoms) => return self.alias(var, &atoms[0]),
            Operation::Outer(variable, _) => return self.alias(var, variable),
            Operation::Tail(_) | Operation::Peek(_) => return,
        };
        self.link(source, Place::Variable(var));
    }

    fn site_call(&mut self, var: Var, call: &SiteCall) {
        if call.site.is(Primitive::MakeSite) {
            self.has_protected_calls = true;
            let functions = call.arguments.iter().filter_map(|each| self.functions.get(&each.var()?));
            self.protected.extend(functions.map(|function| function.0));
        }
        self.has_tables |= call.site.is(Primitive::Member)
            && matches!(&call.arguments[1], Atom::Constant(Constant::String(name)) if Builtin::reads_elements(name));
        let source = match (Builtin::of(call).gives, &call.arguments[..]) {
            (gives @ (Gives::Sum | Gives::Product | Gives::Quotient), [a, b]) => {
                if gives == Gives::Quotient && b.constant().is_some_and(gives_endless_quotients) {
                    self.link(Place::Given(Kinds::DOUBLE), Place::Variable(var));
                }
                if gives == Gives::Quotient || call.site.is(Primitive::Multiply) {
                    let scaling = &call.arguments[usize::from(gives == Gives::Quotient)..];
                    self.scalings.push((call.at.clone(), var, scaling.to_vec()));
                }
                return self.arithmetic(var, gives == Gives::Sum, a, b);
            }
            (Gives::Operand, [operand]) => return self.alias(var, operand),
            (Gives::Power, [_, Atom::Constant(Constant::Decimal(..))]) => Place::Given(Kinds::DOUBLE),
            (Gives::Power, [base, _]) => self.place_of(base),
            (Gives::Part, [_, Atom::Constant(Constant::Small(index))]) => Place::Field(*index as usize),
            (Gives::Part, [_, Atom::Constant(Constant::String(key))]) => Place::Key(key.clone()),
            (Gives::Tuple, items) => return self.store_fields(items),
            (Gives::List, items) => return self.store_elements(items),
            (Gives::Record, items) => {
                self.literals.insert(var, keys_of(items.iter().map(Atom::constant)));
                return self.store_record(Some(var), items);
            }
            (gives, arguments) => {
                arguments.iter().for_each(|argument| _ = self.place_of(argument));
                self.result(gives, arguments.last())
            }
        };
        self.link(source, Place::Variable(var));
    }

    /// Of a site or a method that does not compute with its arguments.
    fn result(&mut self, gives: Gives, last: Option<&Atom>) -> Place {
        match (gives, last) {
            (Gives::Some(kinds), _) => return Place::Given(kinds),
            (Gives::Stored, _) => return Place::Stored,
            (Gives::Stores, Some(value)) => self.store(value, Place::Stored),
            (Gives::Array, Some(Atom::Constant(Constant::String(element)))) => {
                let is_double = matches!(&**element, "double" | "float");
                self.link(
                    Place::Given(if is_double { Kinds::DOUBLE } else { Kinds::INTEGER }),
                    Place::Stored,
                );
            }
            _ => {}
        }
        Place::Given(Kinds::NONE)
    }

    fn arithmetic(&mut self, var: Var, takes_text: bool, a: &Atom, b: &Atom) {
        self.updates.extend(b.var());
        // A constant record on the right is an update, and says nothing of layouts.
        let b = if let Atom::Constant(Constant::Record(_)) = b {
            Place::Given(Kinds::NONE)
        } else {
            self.place_of(b)
        };
        let [a, b, to] = [self.place_of(a), b, Place::Variable(var)].map(|place| self.node(place));
        self.edges[a].push(Edge::Arithmetic { takes_text, other: b, to });
        self.edges[b].push(Edge::Arithmetic { takes_text, other: a, to });
    }

    fn call(&mut self, call: &Call, output: Node) {
        let known = call.callee.var().and_then(|var| self.functions.get(&var));
        let callee = match (&call.member, known) {
            (Some(name), _) => Callee::Member(name.clone()),
            (None, Some(&(function, _))) => Callee::Known(function),
            (None, None) => Callee::Unknown(call.arguments.len()),
        };
        for (index, argument) in call.arguments.iter().enumerate() {
            self.store(argument, Place::Argument(callee.clone(), index));
        }
        self.copy(Place::Result(callee), output);
        let of_method = self.result(Builtin::of_method(call).gives, call.arguments.last());
        self.copy(of_method, output);
    }

    fn solve(&self, combined: fn(Kinds, Kinds) -> Kinds) -> Vec<Kinds> {
        let mut kinds = vec![Kinds::NONE; self.edges.len()];
        let given =
            |(place, &node)| if let &Place::Given(kinds) = place { Some((node, kinds)) } else { None };
        let mut arriving: Vec<_> = self.nodes.iter().filter_map(given).collect();
        while let Some((node, more)) = arriving.pop() {
            if kinds[node] | more != kinds[node] {
                kinds[node] = kinds[node] | more;
                arriving.extend(self.edges[node].iter().map(|edge| match *edge {
                    Edge::Copy { to } => (to, kinds[node]),
                    Edge::Arithmetic { takes_text: true, other, to } => {
                        (to, combined(kinds[node], kinds[other]))
                    }
                    Edge::Arithmetic { other, to, .. } => {
                        (to, combined(kinds[node].numeric(), kinds[other].numeric()))
                    }
                }));
            }
        }
        kinds
    }

    fn close_mixed_places(&mut self) {
        // What a double makes with a decimal would spoil the place that either came from.
        let solved = self.solve(Kinds::combined_without_meeting);
        let neutral = self.node(Place::Given(Kinds::INTEGER));
        for (_, &node) in self.nodes.iter().filter(|(place, _)| place.is_shared()) {
            if ![Kinds::INTEGER, Kinds::DOUBLE, Kinds::DECIMAL].contains(&solved[node].numeric()) {
                let readers = std::mem::take(&mut self.edges[node]);
                self.edges[neutral].extend(readers);
            }
        }
    }

    /// The positions at which a loop multiplies what it has computed by more of the same, or divides by it.
    fn compounding(&self) -> FxHashSet<Atom> {
        let own = self.nodes.iter().filter(|(place, _)| !place.is_shared()).map(|(_, &node)| node);
        let edges = own.flat_map(|from| {
            self.edges[from].iter().map(move |&(Edge::Copy { to } | Edge::Arithmetic { to, .. })| (from, to))
        });
        let mut circles = FxHashMap::default();
        for (number, circle) in
            kosaraju_scc(&DiGraph::<(), (), usize>::from_edges(edges)).into_iter().enumerate()
        {
            circles.extend(circle.into_iter().map(|node| (node.index(), number)));
        }
        let circle = |var: Var| circles.get(self.nodes.get(&Place::Variable(var))?);
        let is_fed_back = |(_, result, operands): &&(Atom, Var, Vec<Atom>)| {
            operands.iter().all(|operand| operand.var().is_some_and(|var| circle(var) == circle(*result)))
        };
        self.scalings.iter().filter(is_fed_back).map(|scaling| scaling.0.clone()).collect()
    }

    fn finish(self) -> Guesses {
        let solved = self.solve(Kinds::combined);
        let of_variable = |(place, &node): (&Place, &Node)| match place {
            Place::Variable(var) if solved[node] != Kinds::NONE => Some((*var, solved[node])),
            _ => None,
        };
        let mut layouts = FxHashMap::<Name, (Layout, usize)>::default();
        for (_, keys) in
            self.records.iter().filter(|(var, _)| var.is_none_or(|var| !self.updates.contains(&var)))
        {
            for (position, key) in keys.iter().enumerate() {
                if layouts.get(key).is_none_or(|(longest, _)| longest.len() < keys.len()) {
                    layouts.insert(key.clone(), (keys.clone(), position));
                }
            }
        }
        Guesses {
            methods: self.methods(),
            compounding: FxHashSet::default(),
            kinds: self.nodes.iter().filter_map(of_variable).collect(),
            literals: self.literals,
            layouts,
            has_protected_calls: self.has_protected_calls,
            has_tables: self.has_tables,
            has_flags: self.has_flags,
        }
    }
}

/// Whether it is a decimal with a factor other than 2 and 5.
fn gives_endless_quotients(divisor: &Constant) -> bool {
    let Constant::Decimal(digits, _) = divisor else { return false };
    let Constant::Small(digits @ 1..) = **digits else { return false };
    5i64.pow(i64::MAX.ilog(5)) % (digits >> digits.trailing_zeros()) != 0
}
