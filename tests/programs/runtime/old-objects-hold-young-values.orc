{- References, arrays and maps that have been promoted keep what is stored in them later. -}
val slots = Array(20000)
val table = Map()
val latest = Ref([])
def fill(n) = if n = 40000 then signal else slots(n % 20000) := [n] >> table.put(n % 100, (n, "v" + n)) >> latest := [n] >> fill(n + 1)
fill(0) >> (sum(map(head, slots)), table.get(7), latest?)
{-
OUTPUT:
(599990000, (39907, "v39907"), [39999])
-}
