-- The values are those of FIPS 180-4, RFC 4231 and RFC 4648.
def attempt(f) = try f() catch (e) e.getMessage()

seqMap(Println, [
  hex(sha256("abc")),
  hex(sha256(Bytes([]))),
  hex(hmacSha256("Jefe", "what do ya want for nothing?")),
  hex(hmacSha256(fromHex("0B".repeat(20)), Bytes("Hi There"))),
  map(base64, ["", "f", "fo", "foo"]),
  (base64(Bytes([251, 255])), base64Url(Bytes([251, 255]))),
  map(lambda(text) = hex(fromBase64(text)), ["+/8=", "-_8", "Zm9v\r\nZg=="]),
  (secureEqual("é", Bytes([195, 169])), secureEqual("a", "b"), secureEqual("a", "ab")),
  (RandomBytes(0).length(), RandomBytes(33).length(), RandomBytes(16) = RandomBytes(16)),
  attempt(lambda() = fromHex("abc")),
  attempt(lambda() = fromBase64("Zm9v!"))
]) >> stop
{-
OUTPUT:
ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad
e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855
5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843
b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7
["", "Zg==", "Zm8=", "Zm9v"]
("+/8=", "-_8")
["fbff", "fbff", "666f6f66"]
(true, false, false)
(0, 33, false)
the text is not hexadecimal: it must be pairs of 0 to 9 and a to f
the text is not base64: it has another character in it, or is cut short
-}
