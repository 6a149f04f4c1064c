//! What the compiler knows about a site.
//!
//! The library declares a site by its effect and its name in the runtime: `site (+) = "reading add"`.

use std::rc::Rc;

use orcc_abi::symbol::{NATIVE_PREFIX, SITE_PREFIX};

use super::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// Responds or fails at once, changes nothing, and depends only on data that never change.
    Pure,
    /// The same, but it may read the mutable collections among its arguments.
    Reading,
    /// Responds or fails at once.
    Immediate,
    Waiting,
    /// Runs Orc code, so it is called like a function.
    Control,
}

const EFFECTS: [(Effect, &str); 5] = [
    (Effect::Pure, "pure"),
    (Effect::Reading, "reading"),
    (Effect::Immediate, "immediate"),
    (Effect::Waiting, "waiting"),
    (Effect::Control, "control"),
];

impl Effect {
    /// Whether a call can be repeated, or made on another core, without the program noticing.
    pub fn changes_nothing(self) -> bool {
        matches!(self, Effect::Pure | Effect::Reading)
    }
}

macro_rules! primitives {
    ($($primitive:ident $symbol:literal $effect:ident,)*) => {
        /// The sites that the compiler calls by itself, folds or generates code for.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Primitive { $($primitive),* }

        const PRIMITIVES: &[(Primitive, &str, Effect)] = &[$((Primitive::$primitive, $symbol, Effect::$effect)),*];
    };
}

primitives! {
    Add "add" Reading,
    Join "join" Reading,
    Subtract "subtract" Pure,
    Multiply "multiply" Pure,
    Divide "divide" Pure,
    Remainder "remainder" Pure,
    Negate "negate" Pure,
    Sqrt "sqrt" Pure,
    Power "power" Pure,
    Floor "floor" Pure,
    Ceil "ceil" Pure,
    Less "less" Pure,
    LessOrEqual "less_or_equal" Pure,
    Greater "greater" Pure,
    GreaterOrEqual "greater_or_equal" Pure,
    Equal "equal" Pure,
    NotEqual "not_equal" Pure,
    Not "not" Pure,
    And "and" Pure,
    Or "or" Pure,
    Condition "condition" Pure,
    IfTrue "if_true" Pure,
    IfFalse "if_false" Pure,
    Force "force" Pure,
    ForceAll "force_all" Pure,
    Bundle "bundle" Pure,
    Cons "cons" Reading,
    List "list" Pure,
    Tuple "tuple" Pure,
    Record "record" Pure,
    Variant "variant" Pure,
    Project "project" Pure,
    ListView "list_view" Reading,
    Member "member" Reading,
    Entry "entry" Pure,
    Gate "gate" Pure,
    Outer "outer" Pure,
    WatchRun "watch_run" Immediate,
    Mismatch "mismatch" Pure,
    Promote "promote" Immediate,
    Throw "throw" Waiting,
    MakeSite "make_site" Immediate,
    JoinForms "join_forms" Immediate,
    LockTicket "lock_ticket" Immediate,
    HoldLock "hold_lock" Waiting,
    ReleaseLock "release_lock" Immediate,
    AwaitRelease "await_release" Waiting,
    Guard "guard" Immediate,
    Attempt "attempt" Control,
    Seldom "seldom" Control,
    VirtualClock "with_virtual_clock" Control,
    Apply "apply" Control,
    Invoke "invoke" Control,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct SiteInfo {
    /// The name that the program knows it by.
    pub name: Name,
    /// Its name in the runtime.
    pub symbol: Name,
    pub effect: Effect,
    pub primitive: Option<Primitive>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site(Rc<SiteInfo>);

impl std::ops::Deref for Site {
    type Target = SiteInfo;

    fn deref(&self) -> &SiteInfo {
        &self.0
    }
}

impl Site {
    /// Reads the address in a library declaration.
    pub(crate) fn declared(name: &Name, address: &str) -> Option<Site> {
        let (effect, symbol) = address.split_once(' ')?;
        let effect = EFFECTS.iter().find(|known| known.1 == effect)?.0;
        let primitive = PRIMITIVES.iter().find(|known| known.1 == symbol).map(|known| known.0);
        Some(Site(Rc::new(SiteInfo {
            name: name.trim_start_matches('_').into(),
            symbol: symbol.into(),
            effect,
            primitive,
        })))
    }

    /// A stand-in for the definition of a native site, which is never called, and the site that binds it.
    pub(crate) fn native(name: &Name, address: &str) -> [Site; 2] {
        let symbol = format!("{NATIVE_PREFIX}{}", address.replace('.', "_"));
        [(&*symbol, Effect::Waiting), ("bind_native", Effect::Pure)].map(|(symbol, effect)| {
            Site(Rc::new(SiteInfo { name: name.clone(), symbol: symbol.into(), effect, primitive: None }))
        })
    }

    /// What the runtime exports it as. That has the effect in it, so a wrong declaration does not link.
    pub fn link_name(&self) -> String {
        if self.symbol.starts_with(NATIVE_PREFIX) {
            return format!("{SITE_PREFIX}{}", self.symbol);
        }
        let (_, effect) =
            EFFECTS.iter().find(|known| known.0 == self.effect).expect("every effect has a name");
        format!("{SITE_PREFIX}{}.{effect}", self.symbol)
    }

    pub fn is(&self, primitive: Primitive) -> bool {
        self.primitive == Some(primitive)
    }
}

impl Primitive {
    /// The site, which messages call `name`.
    pub fn named(self, name: &str) -> Site {
        let (_, symbol, effect) = PRIMITIVES[self as usize];
        Site(Rc::new(SiteInfo { name: name.into(), symbol: symbol.into(), effect, primitive: Some(self) }))
    }

    pub fn site(self) -> Site {
        self.named(PRIMITIVES[self as usize].1)
    }

    pub fn yields_boolean(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual | Not | And | Or | Condition
        )
    }
}
