{- JSON keeps big numbers and odd keys. -}
val text = "{\"big\":123456789012345678901234567890,\"exact\":0.10,\"a key\":[null,true,\"\\u00e9\\n\"],\"\":{}}"
val value = ReadJSON(text)
Println((value.big + 1, value.exact, value."a key", recordGet(value, ""), ReadJSON(WriteJSON(value)) = value)) >>
Println(WriteJSON((1, Set(["x"]), 1.0 / 3))) >>
(ReadJSON("{\"a\": 1,}") | ReadJSON("") | ReadJSON("1 2") | ReadJSON("[".repeat(20000)) | ReadJSON("1e999999999") | WriteJSON(signal) | WriteJSON(0.0 / 0) ; "refused")
{-
OUTPUT:
(123456789012345678901234567891, 0.10, [null, true, "é\n"], {.  .}, true)
[1,["x"],0.3333333333333333]
"refused"
-}
{-
STDERR:
at line 1, column 9
nested more than 10000 levels deep
an exponent may be at most
signal cannot be written as JSON
NaN cannot be written as JSON
at line 1, column 1: it is empty
`2` does not belong here
an exponent may be at most 100000
-}
