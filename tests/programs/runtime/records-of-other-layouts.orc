{- Code that expects one record's layout, and short strings, is given everything else. -}
val usual = {. name = "usual", size = 1, grow = lambda(n) = n + 1 .}
val dictionary = Dictionary()
def describe(r) = (r.size ; "none")
def named({. name = n .}) = n
def named(_) = "nameless"
def grown(r) = try r + {. size = 2 .} catch (_) "refused"
def call(r) = try r.grow(1) catch (_) "refused"
def length(x) = try x.length() catch (_) "refused"
def word(x) = (x = "a", "exactly8" = x, x /= "é")
def show(f, values) = Println(map(f, values))
val many = foldl(lambda(r, n) = r + Record("k" + n, n), {. size = 0 .}, range(0, 20))

dictionary.size := 7 >>
show(named, [usual, {. size = 3, name = "turned" .}, {. size = 3 .}, {. .}, ReadJSON("{\"name\": \"read\"}"), 5, usual.grow]) >>
show(describe, [usual, {. size = 3 .}, {. a = 0, b = 0, size = 4 .}, many]) >>
Println(describe(dictionary)?) >>
show(lambda(r) = grown(r).size, [usual, {. size = 3, name = 0, grow = 0 .}, {. a = 1, b = 2, c = 3 .}, {. .}, many]) >>
show(grown, [{. a = 1, size = 0, c = 3 .}, {. a = 1, b = 2, c = 3 .}, 5, "text "]) >>
show(call, [usual, {. grow = lambda(n) = n + 2 .}, usual + {. grow = abs .}, usual + {. grow = lambda() = 0 .}, 5]) >>
show(length, ["naïve", Array(3), {. length = lambda() = 4 .}, 5]) >>
show(word, ["a", "a\u0000", "exactly8", "exactly8!", "é", "", 97, sqrt(2), word]) >>
((many + many) = many, (many + {. k19 = 0, k20 = 1 .}).k19)
{-
OUTPUT:
["usual", "turned", "nameless", "nameless", "read", "nameless", "nameless"]
[1, 3, 4, 0]
7
[2, 2, 2, 2, 2]
[{. a = 1, size = 2, c = 3 .}, {. a = 1, b = 2, c = 3, size = 2 .}, "refused", "text {. size = 2 .}"]
[2, 3, 1, "refused", "refused"]
[5, 3, 4, "refused"]
[(true, false, true), (false, false, true), (false, true, true), (false, false, true), (false, false, false), (false, false, true), (false, false, true), (false, false, true), (false, false, true)]
(true, 0)
-}
