{- Every method of the state sites. -}
def outcome(x) = x ; "halts"
val b = BoundedChannel(1)
val y = SyncChannel()
val s = Semaphore(0)
val c = Cell()
val n = Counter(1)
val (p, q) = (Ref(1), Ref())
b.putD(1) >> Println((outcome(b.putnb(2)), b.getOpen(), b.getBound(), b.isClosed())) >>
(b.put(2), b.close(), Rwait(5) >> b.getAll()) >(_, _, taken)> stop ;
Println((outcome(b.getD()), outcome(b.put(3)), outcome(b.get()), b.isClosed())) >>
Println((y.get(), y.put("met"))) >> Println(outcome(y.putD(1))) >>
Println((outcome(s.snoopD()), outcome(s.acquireD()))) >> Println((s.snoop() >> s.snoopnb() >> s.release(), s.acquire())) >>
Println(outcome(c.readD())) >> Println((c?, c := 1)) >> Println((outcome(c := 2), outcome(q.readnb()))) >>
Println((n.onZero(), n.dec())) >> Println((outcome(n.dec()), n.value())) >>
q := 2 >> swap(p, q) >> (p?, q?)
{-
OUTPUT:
("halts", 0, 1, false)
("halts", "halts", "halts", true)
("met", signal)
halts
("halts", "halts")
(signal, signal)
halts
(1, signal)
("halts", "halts")
(signal, signal)
("halts", 0)
(2, 1)
-}
{-
STDERR:
-}
