--# Digests and secrets
--# Text stands for its bytes in UTF-8.

type _Digest = lambda(String) :: Bytes && lambda(Bytes) :: Bytes
type _Spelling = lambda(String) :: String && lambda(Bytes) :: String

--| The SHA-256 digest. `hex(sha256(data))` is what `sha256sum` prints.
--> hex(sha256("abc")).substring(0, 16)
--< "ba7816bf8f01cfea"
site sha256 = "pure sha256" :: _Digest

--| `hmacSha256(key, message)` is the signature that webhooks and tokens commonly carry.
--> hex(hmacSha256("key", "message")).substring(0, 16)
--< "6e9ef29b75fffc5b"
site hmacSha256 = "pure hmac_sha256" ::
  lambda(String, String) :: Bytes &&
  lambda(String, Bytes) :: Bytes &&
  lambda(Bytes, String) :: Bytes &&
  lambda(Bytes, Bytes) :: Bytes

--| Compares in a time that depends only on the lengths, so that it gives no secret away.
site secureEqual = "pure secure_equal" ::
  lambda(String, String) :: Boolean && lambda(Bytes, Bytes) :: Boolean

--| So many bytes that nobody can guess, whatever `ORC_SEED` is.
site RandomBytes = "immediate random_bytes" :: lambda(Integer) :: Bytes

--| Two lower-case digits for each byte.
site hex = "pure hex" :: _Spelling

--| The reverse, in either case. Other text is an error.
site fromHex = "pure from_hex" :: lambda(String) :: Bytes

--| Base64, with padding.
--> base64("Orc!")
--< "T3JjIQ=="
site base64 = "pure base64" :: _Spelling

--| Base64 in the alphabet for URLs, with no padding.
site base64Url = "pure base64_url" :: _Spelling

--| The reverse of either. White space is passed over, and other text is an error.
--> fromBase64("T3JjIQ==").text()
--< "Orc!"
site fromBase64 = "pure from_base64" :: lambda(String) :: Bytes
