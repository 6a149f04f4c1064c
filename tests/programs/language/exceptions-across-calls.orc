{- Handlers follow calls, catch errors by class, and stay outside the prunings within their body. -}
class Arithmetic = java.lang.ArithmeticException
class Mismatch = orc.error.runtime.ArgumentTypeMismatchException
class Missing = java.io.FileNotFoundException
class Io = java.io.IOException
def deep(0) = throw ("from", "below")
def deep(n) = 1 + deep(n - 1)
def classify(task) = try task() catch (Arithmetic(e)) e.getMessage() catch (Mismatch(_)) "type" catch (Missing(_)) "missing"
  (try deep(100) catch ((_, where)) where)
| classify(lambda() = 1 / 0) | classify(lambda() = if 3 then 4) | classify(lambda() = ReadFile("no such file"))
| (try classify(lambda() = throw Io("mine")) catch (Io(e)) e.getMessage())
| (try (Let(throw (1 | 2) | Rwait(5)) >> stop) catch (n) n)
{-
OUTPUT:PERMUTABLE
"below"
"division by zero"
"type"
"missing"
"mine"
1
2
-}
{-
STDERR:
-}
