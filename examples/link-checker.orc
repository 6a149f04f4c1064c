{- Follows the links of a site from one page, and reports those that are broken. It asks for each URL once,
   a few at a time and no faster than a given rate. With no URL it checks a small site of its own. -}

include "stand-ins/site.inc"

val flags =
  Flags(
    "Reports the broken links of a site.",
    {. url = "", atOnce = 4, rate = 20, timeout = 5000 .},
    {.
      url = {. help = "Where to start", positional = true .},
      atOnce = "The most requests at a time",
      rate = "The most requests in a second",
      timeout = "How long to wait for each, in ms"
    .}
  )

val Link = Regex("(?i)<(?:a|img|link|script)\\s[^>]*?(?:href|src)\\s*=\\s*[\"']([^\"'#]*)")

def links(page, html) =
  each(Link.findAll(html)) >{. groups = [link] .}>
  (try resolveURL(page, link.replace("&amp;", "&")) catch (_) stop) >url>
  Ift(url.startsWith("http")) >> url

-- Publishes each broken link, with why.
def check(start) =
  val (seen, places, mayStart) = (Set(), Semaphore(flags.atOnce), RateLimit(flags.rate, 1000))
  val home = parseURL(start).origin

  -- Only a page of this site is read; of anything else the status is enough.
  def read(reply) if (reply.status >= 400) = ("HTTP " + reply.status, "", "")
  def read(reply) =
    val isPage =
      fieldOr(reply.headers, "content-type", "").contains("html") &&
        parseURL(reply.url).origin = home
    ("", reply.url, if isPage then reply.readAll() else "")

  def fetch(url) = withLock(places, lambda() =
    mayStart() >> (
      (
        try using(lambda() = HTTPStream(url), lambda(reply) = reply.close(), read)
        catch (e) (e.getMessage(), "", "")
      )
      | Rwait(flags.timeout) >> ("no answer", "", "")
    )
  )

  def visit(url) =
    Ift(seen.add(url)) >> fetch(url) >(flaw, page, html)>
    if flaw = "" then links(page, html) >link> visit(link) else (url, flaw)

  visit(parseURL(start).url)

def report(start, shown) =
  collect(lambda() = check(start)) >broken>
  seqMap(Println, sort(map(lambda((url, flaw)) = shown(url) + ": " + flaw, broken))) >>
  Println(length(broken) + " broken") >> broken

if flags.url = "" then
  withSite(lambda(start) = report(start, lambda(url) = parseURL(url).path)) >> stop
else report(flags.url, lambda(url) = url) >broken> Exit(if broken = [] then 0 else 1)

{-
OUTPUT:
/docs/logo.png: HTTP 404
/search: HTTP 500
2 broken
-}
