include "serving.inc"

-- A site with a loop of links, a redirect, a missing page and a broken one.
def withSite(client) =
  def page(r, html) = r.respond(200, html, {. "content-type" = "text/html" .})
  def handle({. path = "/" .} as r) =
    page(
      r, "<a href='docs/'>Docs</a> <a href='/old'>Old</a> <a href='mailto:a@example.test'>Mail</a>"
    )
  def handle({. path = "/docs/" .} as r) =
    page(
      r,
      "<a href='..#top'>Home</a> <img alt='' src=\"logo.png\"> <A HREF='../search?q=a&amp;n=2'>Find</A>"
    )
  def handle({. path = "/old" .} as r) = r.respond(301, "", {. location = "/docs/" .})
  def handle({. path = "/search", query = {. n = _ .} .} as r) = r.respond(500, "")
  def handle(r) = r.respond(404, "")
  withServer(handle, client)
