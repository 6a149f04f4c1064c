def attempt(f) = try f() catch (e) e.getMessage()

seqMap(Println, [
  map(lambda(name) = hex(encodeText("é", name)), ["utf-8", "latin1", "UTF-16", "utf-16be"]),
  decodeText(encodeText("日本語", "shift_jis"), "Shift_JIS"),
  decodeText(Bytes([128]), "windows-1252"),
  attempt(lambda() = encodeText("€", "iso-8859-1")),
  attempt(lambda() = encodeText("é", "ascii")),
  attempt(lambda() = decodeText(Bytes([10, 255]), "utf-8")),
  attempt(lambda() = encodeText("", "ebcdic"))
]) >> stop
{-
OUTPUT:
["c3a9", "e9", "fffee900", "00e9"]
日本語
€
ISO-8859-1 cannot hold `€` (U+20AC)
ASCII cannot hold `é` (U+00E9)
the bytes are not text: line 2 has bytes that are not UTF-8
there is no encoding "ebcdic"; some that there are: utf-8, utf-16, windows-1252, iso-8859-15, shift_jis, gbk
-}
