//! Enums in the heap.

/// Defines an enum that is kept in a field of a heap object, and is read back by `from_code`.
macro_rules! coded {
    ($(#[$doc:meta])* $visibility:vis enum $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name { $($(#[$variant_doc])* $variant,)* }

        impl $name {
            #[inline(always)]
            fn from_code(code: usize) -> $name {
                $(if code == $name::$variant as usize { return $name::$variant })*
                unreachable!("the field holds a code")
            }
        }
    };
}
pub(crate) use coded;
