-- The timer's kill of many calls is still under way when the rival beside it takes an item, and kills them both.
def trial(calls) =
  (Channel(), Channel(), Channel(), Cell()) >(a, b, idle, gate)>
  def crowd() = Let(upto(calls) >> idle.get() | gate?) >> stop
  def feed() = Rwait(1) >> (gate := signal | a.put(1) | b.put(2)) >> stop
  (Let(Let(crowd() | a.get()) | b.get()) | feed()) >won> Rwait(1) >>
  Println(won + sum(a.getAll()) + sum(b.getAll()))

seqMap(trial, [3, 5000]) >> stop

{-
OUTPUT:
3
3
-}
