{- Calls that return natively unwind when the stack is full, when one of them waits, and when a guess
   is wrong. They then go on as if they had always been on the heap. -}
val half = 1.doubleValue() / 2
def total(0, x) = x + x
def total(n, x) = x + total(n - 1, x)
def find(0) = stop
def find(n) = if n = 15000 then find(n - 1) ; n else find(n - 1) + 1
def both(0, late) = late
def both(n, late) = both(n - 1, late) + one(n)
def one(n) = if n :> 9 then one(n / 2) * one(0) else 1
def grow(0) = 4611686018427387000
def grow(n) = 1 + grow(n - 1)
def lookUp(0, cell) = cell.read()
def lookUp(n, cell) = 1 + lookUp(n - 1, cell)
def halts(0) = stop
def halts(n) = (halts(n - 1), one(n))
val cell = Cell()

(total(20000, half), total(3, Ref(2)?), find(20000), both(20000, Rwait(1) >> 5), grow(20000),
  lookUp(20000, cell) | Rwait(1) >> cell.write(7) >> stop, halts(20000) ; "halted")
{-
OUTPUT:
(10001.0, 10, 20000, 20005, 4611686018427407000, 20007, "halted")
-}
