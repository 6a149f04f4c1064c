--# Sites on other machines
--# These go through the NATS servers that `ORC_NATS_URL` names, or else stay inside the program.
--# [Sites on other machines](distribution.md) has the rules.

import "internal/runtime"

-- Each `next` gives `null` when it should only be asked again.
type _Source = {. next :: lambda() :: Dynamic, close :: lambda() :: Signal .}

site _natsReady = "waiting nats_ready" :: lambda() :: Signal
site _natsOffer = "immediate nats_offer" :: lambda(String, {. .}) :: Dynamic
site _natsRemote = "immediate nats_remote" :: lambda(String, {. .}) :: {.
  begin :: lambda(List[Top]) :: _Source
.}
site _natsPublish = "immediate nats_publish" :: lambda(String, Top, {. .}) :: Signal
site _natsSubscribe = "immediate nats_subscribe" :: lambda(String, {. .}) :: _Source
site _variadic = "immediate variadic" :: lambda(Top) :: Dynamic
site _valved = "control valved" :: lambda[A](Top, lambda() :: A) :: A
site _attempt = "control attempt" :: lambda[A](lambda() :: A, lambda(Top, Integer) :: A) :: A

def _items(source :: _Source) :: Dynamic =
  source.next() >item> if item = null then _items(source) else (item | _items(source))

def _close(source :: _Source) :: Signal = source.close()

-- Runs one call until it halts or its caller has gone. The valve pauses it while the caller is behind.
def _answer(callee :: Dynamic, (request, valve, arguments) :: Dynamic) :: Bot =
  def fail(exception :: Top, position :: Integer) :: Top = request.fail(exception, position) >> stop
  def work() :: Top =
    _attempt(lambda() = _valved(valve, lambda() = apply(callee, arguments)), fail) >value>
    request.publish(value)
  finally(
    lambda() = Let((work() >> stop ; request.halt()) | _items(request)) >> stop,
    lambda() = request.close()
  )

--| Lets other programs call a function or a site by this name. Publishes a signal once it is serving, and serves until it is
--| killed. The one option is `atOnce`, the most calls to run at a time; the others wait for their turn.
def Offer(name :: String, callee :: Top) :: Signal = Offer(name, callee, {. .})
def Offer(name :: String, callee :: Top, options :: {. .}) :: Signal =
  using(
    lambda() = _natsOffer(name, options),
    _close,
    lambda(offer :: Dynamic) = offer.serving() >> (null | _items(offer))
  ) >call>
  if call = null then signal else _answer(callee, call)

--| The site that some worker offers by this name. A call publishes, halts and fails as the worker's function does, and killing
--| it kills that. The options are `patience`, how many ms of silence mean that the worker is dead (5000), and
--| `plain = true`, to exchange ordinary JSON with a service in another language.
--> Let(Offer("double", lambda(n) = 2 * n) >> Remote("double")(21))
--< 42
def Remote(name :: String) :: Dynamic = Remote(name, {. .})
def Remote(name :: String, options :: {. .}) :: Dynamic =
  _natsRemote(name, options) >remote>
  _variadic(lambda(arguments :: List[Top]) =
    _natsReady() >> using(lambda() = remote.begin(arguments), _close, _items) >(
      isValue, item, receipt
    )>
    (if receipt = null then signal else runtime.occupy(receipt)) >>
    if isValue then item else throw item
  )

--| Sends a value to whoever is subscribed to the subject now. A call that is killed while it waits for the server sends nothing.
--| The one option is `plain`, as for `Remote`.
def Publish(subject :: String, value :: Top) :: Signal = Publish(subject, value, {. .})
def Publish(subject :: String, value :: Top, options :: {. .}) :: Signal =
  _natsReady() >> _natsPublish(subject, value, options)

--| Publishes each value that is sent to the subject, until it is killed. The option `queue` names a group whose members share
--| the events out. With `wildcards = true`, `*` in the subject stands for a word and a final `>` for the rest, and it
--| publishes pairs of a subject and a value. `plain` is as for `Remote`. A kill ends the subscription, with the events that it has not yet published.
--> Let(Subscribe("news") | Rwait(5) >> Publish("news", "tea is up") >> stop)
--< "tea is up"
def Subscribe(subject :: String) :: Dynamic = Subscribe(subject, {. .})
def Subscribe(subject :: String, options :: {. .}) :: Dynamic =
  using(
    lambda() = _natsSubscribe(subject, options),
    _close,
    lambda(source :: _Source) = _natsReady() >> _items(source)
  ) >(event, receipt)> runtime.occupy(receipt) >> event
