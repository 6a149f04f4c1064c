val base = "https://example.test/a/b?q#f"

seqMap(Println, [
  parseURL("HTTPS://ann:p%40ss@Example.test/a b/../c%2F?x=1&x=2#top"),
  parseURL("mailto:ann@example.test") >u> (u.scheme, u.host, u.port, u.path),
  map(lambda(link) = resolveURL(base, link), ["c", "../../d", "//other.test", "?r", "#g", "", " ftp://x.test/ "]),
  (urlUnescape("a%20b+%C3%A9"), urlUnescape("%E9"), readForm("a=1&a=%E9&b&&c=x+y")),
  (try parseURL("/a") catch (e) e.getMessage()),
  (try resolveURL(base, "http://[") catch (e) e.getMessage())
]) >> stop
{-
OUTPUT:
{. scheme = "https", user = "ann", password = "p@ss", host = "example.test", port = 443, path = "/c%2F", query = "x=1&x=2", fragment = "top", origin = "https://example.test", url = "https://ann:p%40ss@example.test/c%2F?x=1&x=2#top" .}
("mailto", "", null, "ann@example.test")
["https://example.test/a/c", "https://example.test/d", "https://other.test/", "https://example.test/a/b?r", "https://example.test/a/b?q#g", "https://example.test/a/b?q", "ftp://x.test/"]
("a b+é", "%E9", [("a", "1"), ("a", "%E9"), ("b", ""), ("c", "x y")])
"/a" is not a URL: it must start with a scheme, such as https://
"http://[" is not a URL: its host is not a valid IP address
-}
