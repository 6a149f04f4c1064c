{- Sites that call sites, and clocks within clocks, to a depth that no native stack would hold. -}
class Boxed = java.lang.Integer
val depth = 100000
def nest(0, _, inner) = inner
def nest(n, wrap, inner) = wrap(inner) >outer> nest(n - 1, wrap, outer)
def logical(0) = "logical"
def logical(n) = withLtimer(lambda() = Ltimer(1) >> logical(n - 1))
def virtual(0) = Vawait(1) >> "virtual"
def virtual(n) = Vclock(IntegerTimeOrder) >> virtual(n - 1)

Println(nest(depth, MakeSite, lambda() = "sites")()) >>
Println(apply(apply, nest(depth, lambda(inner) = [apply, inner], [Let, ["apply"]]))) >>
Println(nest(depth, lambda(inner) = {. apply = MakeSite(inner) .}, Boxed)("7")) >>
Println(logical(depth / 10)) >>
Println(virtual(depth)) >> stop
{-
OUTPUT:
sites
apply
7
logical
virtual
-}
