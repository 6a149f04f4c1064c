-- Both puts are let in before either has run. Whichever loses is withdrawn.
def trial(make, drain) =
  (make(), make()) >(a, b)>
  (Let(a.put("x") | b.put("x")), Rwait(1) >> drain(a) >first> append(first, drain(b))) >(_, taken)>
  Println(length(filter(lambda(item) = item = "x", concat([taken, a.getAll(), b.getAll()]))))
def full() = BoundedChannel(1) >c> c.put(0) >> c
def one(channel) = [channel.getD()] ; []
def all(channel) = channel.getAll()

trial(full, one) >> trial(full, all) >> trial(SyncChannel, one) >> trial(SyncChannel, all) >> stop
{-
OUTPUT:
1
1
1
1
-}
