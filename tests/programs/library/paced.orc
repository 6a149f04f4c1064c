val (made, busy, most) = (Counter(), Counter(), Ref(0))
def source() = Ift(made.value() <: 50) >> made.inc() >> made.value()
def work() = busy.inc() >> Rwait(1) >> most := max(most?, busy.value()) >> busy.dec()

-- A site's function goes on after its first value, and its places must still come back.
val left = Counter(20)
val first = MakeSite(lambda() = paced(2, left.dec))

(paced(3, source) >> work() >> stop ; Println((made.value(), most?))) >> first() >> left.onZero() >> "all taken"
{-
OUTPUT:
(50, 3)
"all taken"
-}
