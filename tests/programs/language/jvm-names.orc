{- Library sites under their JVM names, and declarations of both generations. -}
site Queue = orc.lib.state.Buffer
import site Parse = "orc.lib.web.ReadJSON"
type Lock = orc.lib.state.types.SemaphoreType
import type Anything = "java.lang.Object"
def open(lock :: Lock) :: Anything = lock.release()
Queue() >q> q.put(Parse("[1]")) >> (q.get(), open(Semaphore(0)))
{-
OUTPUT:
([1], signal)
-}
