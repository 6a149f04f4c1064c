{- String methods count characters, not bytes. -}
val s = "añb😀añ"
Println((s.length(), s.substring(1, 4), s.substring(4), s.charAt(3), s.indexOf("añ", 1), s.lastIndexOf("ñ"), s.indexOf("z"), s.toUpperCase())) >>
Println((" a ".trim(), "a,b,,".split(","), "a1b22".replaceAll("(\\d+)", "<$1>"), "abc".matches("a.c"), "abc".matches("b"), "a".compareTo("c"))) >>
Println((lines("a\r\nb\rc\n\nd\n"), words(" a  b\n"), unwords(["a", 1]), unlines(["a"]), characters("añ"), joinText([1, "b"], "-"), cat("a", ["b"]))) >>
Println((Read(" ( -1.50, [true, null], {. k = \"v\\n\" .} ) "), (Read("[1,") ; "bad"), UUID().length(), Random(1), (Random(0) ; "none"))) >>
(s.substring(2, 9) ; "range")
{-
OUTPUT:
(6, "ñb😀", "añ", "😀", 4, 5, -1, "AÑB😀AÑ")
("a", Array("a", "b"), "a<1>b<22>", true, false, -2)
(["a", "b", "c", "", "d"], ["a", "b"], "a 1", "a\n", ["a", "ñ"], "1-b", "a[b]")
((-1.50, [true, null], {. k = "v\n" .}), "bad", 36, 0, "none")
"range"
-}
{-
STDERR:
at character 4, expected a value
the range from 2 to 9 is out of bounds for length 6
-}
