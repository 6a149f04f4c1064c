{- Dijkstra's shortest paths over a random graph, with a binary heap in an array. -}
val size = 200
val degree = 5
val infinity = 1000000000

def edgesOf(node) =
  def edge(k) =
    val r = (node * degree + k + 1) * 48271 % 2147483647 * 48271 % 2147483647
    (if k = 0 then (node + 1) % size else r % size, 1 + r / 1000 % 100)
  map(edge, range(0, degree))

val graph = fillArray(Array(size), edgesOf)
val distance = fillArray(Array(size), lambda(_) = infinity)
val heap = Array(size * degree + 1)
val count = Ref(0)

def siftUp(at, entry) =
  val parent = (at - 1) / 2
  if at = 0 then heap.set(at, entry)
  else if fst(heap.get(parent)) <= fst(entry) then heap.set(at, entry)
  else heap.set(at, heap.get(parent)) >> siftUp(parent, entry)

def siftDown(at, entry, length) =
  val left = 2 * at + 1
  if left >= length then heap.set(at, entry)
  else (
    val child =
      if left + 1 >= length then left
      else if fst(heap.get(left + 1)) <: fst(heap.get(left)) then left + 1
      else left
    if fst(entry) <= fst(heap.get(child)) then heap.set(at, entry)
    else heap.set(at, heap.get(child)) >> siftDown(child, entry, length)
  )

def push(entry) = count? >length> (count := length + 1) >> siftUp(length, entry)

def pop() =
  heap.get(0) >top> count? - 1 >length> (count := length) >>
  siftDown(0, heap.get(length), length) >> top

def relax(far, (node, weight)) =
  if far + weight <: distance.get(node) then
    distance.set(node, far + weight) >> push((far + weight, node))
  else signal

def search() =
  if count? = 0 then signal
  else
    pop() >(far, node)>
    (
      if far :> distance.get(node) then signal
      else seqMap(lambda(edge) = relax(far, edge), graph.get(node))
    ) >>
    search()

distance.set(0, 0) >> push((0, 0)) >> search() >> (maximum(distance), sum(distance))
{-
OUTPUT:
(164, 19884)
-}
