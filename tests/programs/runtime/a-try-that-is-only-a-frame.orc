{- A `try` that does not wait has no thread or group. Nothing shows that, whatever else it meets. -}
def sum(f, 0, total) = total
def sum(f, n, total) = f(n) >more> sum(f, n - 1, total + more)
def check(n) = if n % 3 = 0 then throw n else n
def all(source) = sort(collect(source))
def sink(0) = throw 0
def sink(n) = 1 + sink(n - 1)
def layers(0) = throw 0
def layers(n) = try layers(n - 1) catch (depth) (if n = 30000 then depth else throw depth + 1)
def spin(n) = if n = 0 then signal else spin(n - 1)
def half(n) = try sqrt(n) / 2 + check(n) catch (_) 0.25f
def two(n) = (throw n) + (throw n + 1)
val (lock, count) = (Semaphore(1), Ref(0))
def locked(n) = try withLock(lock, lambda() = count := count? + 1 >> check(n)) catch (_) 0

seqMap(lambda(case) = Println(case()), [
  lambda() = sum(lambda(n) = try check(n) catch (e) -e, 3000, 0),
  lambda() = sum(lambda(n) = try 6 / (n % 3) catch (_) 100, 3000, 0),
  lambda() = sum(lambda(n) = try (try check(n) catch (3) 1) catch (_) 2, 9, 0),
  lambda() = sum(lambda(n) = (try (Ift(n % 2 = 0) >> check(n)) catch (_) stop) ; 1, 12, 0),
  lambda() = sum(lambda(n) = try (Rwait(n % 2) >> check(n)) catch (_) Rwait(1) >> 0, 9, 0),
  lambda() = sum(lambda(n) = try (spin(200000) >> check(n)) catch (_) 0, 9, 0),
  lambda() = (sum(locked, 3000, 0) >total> (total, count?, lock.acquireD())),
  lambda() = (half(4), half(9)),
  lambda() = try sink(100000) catch (n) n,
  lambda() = layers(30000),
  lambda() = all(lambda() = try two(1) catch (n) n),
  lambda() = all(lambda() = try (1 | throw 2 | 3 | throw 4) catch (n) n * 10),
  lambda() = all(lambda() = try Let(throw 1 | 2) catch (n) n),
  lambda() = all(lambda() = try (try 1 catch (_) 2) >n> throw n + 10 catch (n) n),
  lambda() = Let(try (throw 1 | spin(10 ** 15)) catch (n) n),
  lambda() = Let((try spin(10 ** 15) catch (_) 0) | Rwait(1) >> "killed")
]) >> stop
{-
OUTPUT:
1498500
109000
32
32
27
27
(3000000, 3000, signal)
(5.0, 0.25)
0
29999
[1, 2]
[1, 3, 20, 40]
[1, 2]
[11]
1
killed
-}
