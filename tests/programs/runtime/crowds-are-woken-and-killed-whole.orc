{- Waking or killing very many calls is done in portions, which a program must not be able to tell. -}
val size = 7000
def repeatedly(n, act) = if n = 0 then signal else act() >> repeatedly(n - 1, act)
def count(source) = length(collect(source))

def wokenByACell() = Cell() >cell> count(lambda() = upto(size) >> cell? | Rwait(1) >> cell := 1 >> stop)
def wokenByAVariable() =
  val late = Rwait(1) >> 1
  count(lambda() = upto(size) >n> n + late)

{- Kills calls of `wait`, once all have begun. -}
def killCrowd(wait) =
  Semaphore(0) >begun>
  Let(upto(size) >> begun.release() >> Let(wait()) >> stop | repeatedly(size, begun.acquire) >> Rwait(1))
def noneTakesAValueAfterwards() = Channel() >c> killCrowd(c.get) >> c.put("kept") >> c.getD()
def allCleanUp() =
  val cleaned = Semaphore(0)
  killCrowd(lambda() = finally(lambda() = Cell()?, cleaned.release)) >> repeatedly(size, cleaned.acquire) >> "cleaned"
def killedWhileBeingWoken() =
  val (cell, ran) = (Cell(), Counter())
  Let(upto(size) >> cell? >> ran.inc() >> stop | Rwait(1) >> cell := 1) >>
  ran.value() >before> Rwait(1) >> ran.value() = before

(wokenByACell(), wokenByAVariable(), noneTakesAValueAfterwards(), allCleanUp(), killedWhileBeingWoken())
{-
OUTPUT:
(7000, 7000, "kept", "cleaned", true)
-}
