{- A method runs to its end even if its caller is killed, and classes may be recursive. -}
def class Node(depth) =
  val child = if depth = 0 then null else Node(depth - 1)
  def height() = if child = null then 0 else 1 + child.height()
  def slow() = Rwait(40) >> Println("finished") >> 1
  def silent() = stop
  stop
Node(3) >top> Println(top.height()) >> (top.silent() ; Let(top.slow() | Rwait(5) >> "gave up"))
{-
OUTPUT:
3
"gave up"
finished
-}
