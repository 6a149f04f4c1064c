//! The parts of each construct, so that passes need not spell out every case.

use super::{Atom, Block, End, Failure, Operation, SiteCall, Step, Test, Var};

/// Defines a method and its twin for mutable access from one body, in which `iter!` and `item!`
/// borrow in the matching way.
macro_rules! parts {
    ($owner:ty => $part:ty, $shared:ident, $mutable:ident, |$this:ident| $body:expr) => {
        impl $owner {
            #[allow(unused_macros)]
            pub fn $shared(&self) -> Vec<&$part> {
                macro_rules! iter {
                    ($items:expr) => {
                        $items.iter()
                    };
                }
                macro_rules! item {
                    ($place:expr) => {
                        &$place
                    };
                }
                macro_rules! atoms {
                    ($inner:expr) => {
                        $inner.atoms()
                    };
                }
                let $this = self;
                $body
            }

            #[allow(unused_macros)]
            pub fn $mutable(&mut self) -> Vec<&mut $part> {
                macro_rules! iter {
                    ($items:expr) => {
                        $items.iter_mut()
                    };
                }
                macro_rules! item {
                    ($place:expr) => {
                        &mut $place
                    };
                }
                macro_rules! atoms {
                    ($inner:expr) => {
                        $inner.atoms_mut()
                    };
                }
                let $this = self;
                $body
            }
        }
    };
}

parts!(SiteCall => Atom, atoms, atoms_mut, |call| iter!(call.arguments).chain([item!(call.at)]).collect());

parts!(Test => Atom, atoms, atoms_mut, |test| match test {
    Test::Is(a, _) | Test::IsCons(a) | Test::IsTuple(a, _) | Test::IsRecord(a) | Test::IsVariant(a, _) | Test::IsFullRef(a) => vec![a],
    Test::IsElement(a, b) | Test::StandsForElement(a, b) => vec![a, b],
});

parts!(Operation => Atom, atoms, atoms_mut, |operation| match operation {
    Operation::Field(a, _) | Operation::Head(a) | Operation::Tail(a) | Operation::Peek(a) | Operation::ReadRef(a) => vec![a],
    Operation::WriteRef(a, b) | Operation::ReadElement(a, b) | Operation::Outer(a, b) => vec![a, b],
    Operation::WriteElement(a, b, c) => vec![a, b, c],
    Operation::Gate(atoms) => iter!(atoms).collect(),
});

parts!(Failure => Atom, atoms, atoms_mut, |failure| match failure {
    Failure::Mismatch(mismatch) => iter!(mismatch.values).chain([item!(mismatch.at)]).collect(),
    Failure::Stop | Failure::NextClause => Vec::new(),
});

parts!(Step => Atom, atoms, atoms_mut, |step| match step {
    Step::Await { call, on_halt, .. } => atoms!(call).into_iter().chain(atoms!(on_halt)).collect(),
    Step::Let { operation, .. } => atoms!(operation),
    Step::Require { test, otherwise } => atoms!(test).into_iter().chain(atoms!(otherwise)).collect(),
    Step::Sequence { .. } | Step::Prune { .. } | Step::Functions(_) => Vec::new(),
});

parts!(End => Atom, atoms, atoms_mut, |end| match end {
    End::Publish(atom) => vec![atom],
    End::Call(call) => iter!(call.arguments).chain([item!(call.at), item!(call.callee)]).collect(),
    End::If(test, _) => atoms!(test),
    _ => Vec::new(),
});

parts!(Step => Block, blocks, blocks_mut, |step| match step {
    Step::Sequence { producer, .. } | Step::Prune { producer, .. } => vec![producer],
    Step::Functions(functions) => iter!(functions).map(|function| item!(function.body)).collect(),
    _ => Vec::new(),
});

parts!(End => Block, blocks, blocks_mut, |end| match end {
    End::Parallel(blocks) | End::Clauses(blocks) => iter!(blocks).collect(),
    End::Otherwise(blocks, _) | End::If(_, blocks) => iter!(blocks).collect(),
    _ => Vec::new(),
});

impl Step {
    /// The variables that the step binds for the rest of its block.
    pub fn bound(&self) -> Vec<Var> {
        match self {
            Step::Await { var, .. }
            | Step::Sequence { var, .. }
            | Step::Prune { var, .. }
            | Step::Let { var, .. } => vec![*var],
            Step::Functions(functions) => functions.iter().map(|function| function.var).collect(),
            Step::Require { .. } => Vec::new(),
        }
    }

    pub fn for_each_use(&self, visit: &mut impl FnMut(Var)) {
        self.atoms().into_iter().filter_map(Atom::var).for_each(&mut *visit);
        self.blocks().into_iter().for_each(|block| block.for_each_use(visit));
    }
}

impl Block {
    pub fn children(&self) -> impl Iterator<Item = &Block> {
        self.steps.iter().flat_map(Step::blocks).chain(self.end.blocks())
    }

    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        self.steps.iter_mut().flat_map(Step::blocks_mut).chain(self.end.blocks_mut())
    }

    /// Visits this block and then each within it.
    pub fn for_each_block<'a>(&'a self, visit: &mut impl FnMut(&'a Block)) {
        visit(self);
        self.children().for_each(|child| child.for_each_block(visit));
    }

    /// Visits every use of a variable, in this block and those within it.
    pub fn for_each_use(&self, visit: &mut impl FnMut(Var)) {
        self.for_each_block(&mut |block| {
            block
                .steps
                .iter()
                .flat_map(Step::atoms)
                .chain(block.end.atoms())
                .filter_map(Atom::var)
                .for_each(&mut *visit);
        });
    }
}
