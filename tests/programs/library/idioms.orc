{- Functions that combine functions. -}
def never() = Channel().get()
def after(t, x)() = Rwait(t) >> x
def all(f) = sort(collect(f))
Println((curry((-))(5)(2), uncurry(curry((-)))(5, 2), uncurry3(curry3(Let))(1, 2, 3), flip((-))(1, 5), compose(abs, (0-))(4))) >>
Println((constant(1)(), defer(signum, -9)(), defer2(max, 1, 2)(), ignore(constant(3))(stop), ignore2(constant(4))(0, 0), apply(min, [7, 6]))) >>
Println((all(lambda() = while(lambda(n) = n <: 20, lambda(n) = n * 3)(1)), all(lambda() = fork([after(2, 1), after(1, 2)])))) >>
Println((seq([after(1, 0), after(1, 0)]), join([after(1, 0)]), alt([lambda() = stop, after(1, 8), never]))) >>
Println((Let(por([never, after(1, true)])), Let(pand([never, after(1, false)])), por([]), pand([after(1, true)]))) >>
Println((all(lambda() = takePubs(3, lambda() = metronome(1) >> 1)), all(lambda() = takePubs(3, constant(2))), all(lambda() = takePubs(0, never)))) >>
Println((Let(timeout(never(), 5)), timeout(1, 5000), Table(3, lambda(i) = i * i)(2), (IArray(2, lambda(_) = stop) ; "halted"))) >>
Semaphore(1) >lock> (withLock(lock, lambda() = stop) ; synchronized(lock, constant("unlocked"))())
{-
OUTPUT:
(3, 3, (1, 2, 3), 4, 4)
(1, -1, 2, 3, 4, 6)
([1, 3, 9], [1, 2])
(signal, signal, 8)
(true, false, false, true)
([1, 1, 1], [2], [])
(None(), Some(1), 4, "halted")
"unlocked"
-}
{-
STDERR:
-}
