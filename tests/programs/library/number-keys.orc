{- Numbers as keys: equal ones of any kind are one key, and near ones are not. NaN is a key, but equals nothing. -}
def distinctHashes(base, step) = Set(map(lambda(i) = (base + i * step).hashCode(), range(0, 1000))).size() :> 990
val nan = 0.0 / 0

Println((distinctHashes(2 ** 100, 1), distinctHashes(2 ** 61, 1), distinctHashes(1, 1e-30))) >>
Println(Set([1, 1.00, 1.doubleValue(), 2 ** 100, (2 ** 100).doubleValue(), 2 ** 100 * 1.0, 0.1, 0.1.doubleValue()]).size()) >>
Println((nan = nan, nan /= nan, [nan] = [0.0 / 0], Set([nan]).contains(0.0 / 0))) >> stop
{-
OUTPUT:
(true, true, true)
3
(false, true, true, true)
-}
