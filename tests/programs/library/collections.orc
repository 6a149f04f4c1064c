{- Arrays, maps, sets and intervals. -}
val a = listToArray([1, 2, 3])
val m = Map()
val s = Set([1, 2.0, "x"])
val spans = Intervals().union(Interval(5, 7)).union(Interval(1, 2)).union(Interval(2, 3))
def churn(n) = if n = 300 then signal else m.put(n, n) >> m.remove(n - 2) >> churn(n + 1)
a.set(0, 9) >> Println((a, a.length?, sliceArray(a, 1, 3), Array(2, "int"), (a(3)? ; "out"), (a.get(-1) ; "out"))) >>
churn(0) >> m("k") := [1] >> Println((m, m.size(), m(299)?, m.containsKey(1), m.getOrDefault(1, 0), m.entries())) >>
Println((s.contains(2), s.contains(1.00), s("y")?)) >> s(1) := false >> Println(s) >>
Println((spans, spans.spans(3), spans.intersect(Intervals().union(Interval(2, 6))), head(spans).getEnd(), Interval(1, 3).contiguous(Interval(4, 5)))) >>
IterableToStream(a) >next> (Println(collect(lambda() = repeat(next)) >items> length(items)) >> m.put("self", m) >> m.get("self").get("k"))
{-
OUTPUT:
(Array(9, 2, 3), 3, Array(2, 3), Array(0, 0), "out", "out")
({298=298, 299=299, "k"=[1]}, 3, 299, false, 0, [(298, 298), (299, 299), ("k", [1])])
(true, true, false)
[2.0, "x"]
(Intervals(Interval(1, 3), Interval(5, 7)), false, Intervals(Interval(2, 3), Interval(5, 6)), 3, false)
3
[1]
-}
{-
STDERR:
index 3 is out of bounds for length 3
index -1 is out of bounds for length 3
-}
