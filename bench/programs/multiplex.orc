{- One loop selects over three bounded channels, with a timeout on every wait. -}
val size = 300

type Event = Order(_) | Refund(_) | Ping() | Idle()

val orders = BoundedChannel(16)
val refunds = BoundedChannel(16)
val pings = BoundedChannel(16)

def feed(_, 0) = stop
def feed(channel, left) = channel.put(left % 97) >> feed(channel, left - 1)

def next() =
  Let(
    orders.get() >amount> Order(amount)
    | refunds.get() >amount> Refund(amount)
    | pings.get() >> Ping()
    | Rwait(1000) >> Idle()
  )

def serve(0, balance, pinged) = (balance, pinged)
def serve(left, balance, pinged) =
  def on(Order(amount)) = serve(left - 1, balance + 2 * amount, pinged)
  def on(Refund(amount)) = serve(left - 1, balance - amount, pinged)
  def on(Ping()) = serve(left - 1, balance, pinged + 1)
  def on(Idle()) = (-1, left)
  next() >event> on(event)

feed(orders, size) | feed(refunds, size) | feed(pings, size) | serve(3 * size, 0, 0)
{-
OUTPUT:
(14013, 300)
-}
