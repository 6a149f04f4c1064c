--# State
--# Mutable objects. A method whose name ends in `D` halts where its plain form would wait.
--# A waiting call that is killed takes nothing and changes
--# nothing, and a call that does take something [decides its race](language.md#a-race-loses-nothing).

--| `acquire` waits for a permit, oldest caller first, and `release` adds one. `snoop` waits until
--| some call of `acquire` is waiting. A permit that was meant for a killed `acquire` goes to the next.
--= acquirenb for acquireD, snoopnb for snoopD
import type Semaphore = "Semaphore" :: {.
  acquire :: lambda() :: Signal,
  acquireD :: lambda() :: Signal,
  acquirenb :: lambda() :: Signal,
  release :: lambda() :: Signal,
  snoop :: lambda() :: Signal,
  snoopD :: lambda() :: Signal,
  snoopnb :: lambda() :: Signal
.}

--| A semaphore with this many permits.
--> Semaphore(1) >door> door.acquire() >> (door.acquireD() ; "taken")
--< "taken"
site Semaphore = "immediate semaphore" :: lambda(Integer) :: Semaphore

--| `get` waits for the oldest item; `getAll` takes all that there are, perhaps none. After `close`,
--| `put` halts, and `get` halts once the channel is empty; `close` itself waits until then. An item that was
--| meant for a killed `get` goes back to its place, though other readers may have had later ones meanwhile. A killed `close` leaves the channel closed.
--= Buffer for Channel, getnb for getD, putnb for putD, closenb for closeD
import type Channel[A] = "Channel" :: {.
  get :: lambda() :: A,
  getD :: lambda() :: A,
  getnb :: lambda() :: A,
  getAll :: lambda() :: List[A],
  put :: lambda(A) :: Signal,
  putD :: lambda(A) :: Signal,
  putnb :: lambda(A) :: Signal,
  close :: lambda() :: Signal,
  closeD :: lambda() :: Signal,
  closenb :: lambda() :: Signal,
  isClosed :: lambda() :: Boolean,
  isEmpty :: lambda() :: Boolean
.}
type Buffer[A] = Channel[A]
type SyncChannel[A] = Channel[A]

--| A first-in, first-out channel of any size.
--= Buffer for Channel
--> Channel() >inbox> inbox.put("a") >> inbox.put("b") >> inbox.get()
--< "a"
site Channel = "immediate channel" :: lambda[A]() :: Channel[A]
site Buffer = "immediate channel" :: lambda[A]() :: Channel[A]

--| A channel whose `put` waits for a `get`. A killed `put` puts nothing. If the `get` is killed after the two have
--| met, the item stays for the next.
site SyncChannel = "immediate sync_channel" :: lambda[A]() :: Channel[A]

--| A `Channel` whose `put` waits for a free slot. `getOpen` counts the free slots, `getBound` all. A killed `put`
--| puts nothing. Items that killed calls of `get` give back may overfill it for a while.
--= BoundedBuffer for BoundedChannel
import type BoundedChannel[A] = "BoundedChannel" :: Channel[A] && {.
  getOpen :: lambda() :: Integer,
  getBound :: lambda() :: Integer
.}
type BoundedBuffer[A] = BoundedChannel[A]

--| A channel with this many slots. With none it is synchronous.
--= BoundedBuffer for BoundedChannel
--> BoundedChannel(1) >slot> slot.put(1) >> (slot.putD(2) ; "full")
--< "full"
site BoundedChannel = "immediate bounded_channel" :: lambda[A](Integer) :: BoundedChannel[A]
site BoundedBuffer = "immediate bounded_channel" :: lambda[A](Integer) :: BoundedChannel[A]

--| `read` waits until there is a value, and leaves it there whether or not it is killed.
--= readnb for readD
import type Ref[A] = "Ref" :: {.
  read :: lambda() :: A,
  readD :: lambda() :: A,
  readnb :: lambda() :: A,
  write :: lambda(A) :: Signal
.}

--| A rewritable reference, empty or with a first value.
--> Ref(1) >count> count := count? + 1 >> count?
--< 2
site Ref = "immediate reference" :: lambda[A]() :: Ref[A] && lambda[A](A) :: Ref[A]

--| A `Ref` whose `write` halts if it already has a value.
import type Cell[A] = "Cell" :: Ref[A]

--| An empty write-once cell.
--> Cell() >answer> (answer? | Rwait(1) >> answer := 42 >> stop)
--< 42
site Cell = "immediate cell" :: lambda[A]() :: Cell[A]

--| `r?` is `r.read()`.
def (?)[A](source :: {. read :: lambda() :: A .}) :: A = source.read()

--| `r := v` is `r.write(v)`.
def (:=)[A](target :: {. write :: lambda(A) :: Signal .}, value :: A) :: Signal =
  target.write(value)

--| Exchanges the values of two references.
def swap[A](left :: Ref[A], right :: Ref[A]) :: Signal =
  left? >old> right? >new> left := new >> right := old

--| `a(i)` is a reference to an element, counting from 0. `slice` copies a half-open range. The
--| length is `a.length()` or `a.length?`. List patterns and list functions accept an array.
import type Array[A] = "Array" :: List[A] && {.
  apply :: lambda(Integer) :: Ref[A],
  get :: lambda(Integer) :: A,
  set :: lambda(Integer, A) :: Signal,
  slice :: lambda(Integer, Integer) :: Array[A],
  fill :: lambda(A) :: Signal,
  length :: {. apply :: lambda() :: Integer, read :: lambda() :: Integer .}
.}

--| An array of this many `null`s, or of the zero of a primitive type such as `"int"`.
--> Array(3, "int") >a> a(1) := 7 >> (a(1)?, a.length(), a)
--< (7, 3, Array(0, 7, 0))
site Array = "immediate array" ::
  lambda[A](Integer) :: Array[A] && lambda[A](Integer, String) :: Array[A]

--| Walks the elements that a collection had when the iterator was made.
import type Iterator[A] = "Iterator" :: {. hasNext :: lambda() :: Boolean, next :: lambda() :: A .}

--| `add` and `remove` say whether they changed the set. `s(x)` is a reference to whether `x` is in
--| it. List patterns and list functions see the elements in the order they were added.
import type Set[A] = "Set" :: List[A] && {.
  add :: lambda(A) :: Boolean,
  addAll :: lambda(List[A]) :: Boolean,
  remove :: lambda(Top) :: Boolean,
  removeAll :: lambda(List[Top]) :: Boolean,
  retainAll :: lambda(List[Top]) :: Boolean,
  clear :: lambda() :: Signal,
  apply :: lambda(A) :: Ref[Boolean]
.}

--| A mutable set of values that differ by `=`, empty or with the elements of a list. A capacity, as Java takes, is ignored.
--> Set([1, 2]) >seen> seen.add(2) >isNew> (isNew, seen.contains(1))
--< (false, true)
site Set = "immediate set" ::
  lambda[A]() :: Set[A] && lambda[A](List[A]) :: Set[A] && lambda[A](Integer) :: Set[A]

--| `get`, `put`, `putIfAbsent`, `replace` and `remove` publish the key's value before the call, or
--| `null`. Given an expected value too, the last two act only if the key has it, and say whether they
--| did. `m(k)` is a reference to a key's value. Keys stay in the order they were added.
import type Map[K, V] = "Map" :: {.
  get :: lambda(K) :: V,
  getOrDefault :: lambda(K, V) :: V,
  put :: lambda(K, V) :: V,
  putAll :: lambda(Map[K, V]) :: Signal,
  putIfAbsent :: lambda(K, V) :: V,
  replace :: lambda(K, V) :: V && lambda(K, V, V) :: Boolean,
  remove :: lambda(Top) :: V && lambda(Top, Top) :: Boolean,
  containsKey :: lambda(Top) :: Boolean,
  containsValue :: lambda(Top) :: Boolean,
  size :: lambda() :: Integer,
  isEmpty :: lambda() :: Boolean,
  clear :: lambda() :: Signal,
  keys :: lambda() :: List[K],
  keySet :: lambda() :: Set[K],
  values :: lambda() :: List[V],
  entries :: lambda() :: List[(K, V)],
  entrySet :: lambda() :: List[{. getKey :: lambda() :: K, getValue :: lambda() :: V .}],
  apply :: lambda(K) :: Ref[V]
.}

--| A mutable map whose keys differ by `=`, empty or a copy of another. A capacity is ignored.
--> Map() >stock> stock.put("tea", 3) >> (stock.get("tea"), stock.getOrDefault("milk", 0))
--< (3, 0)
site Map = "immediate map" ::
  lambda[K, V]() :: Map[K, V] &&
  lambda[K, V](Map[K, V]) :: Map[K, V] &&
  lambda[K, V](Integer) :: Map[K, V]

--| `dec` halts at zero, and `onZero` waits for it. Killing that changes nothing.
import type Counter = "Counter" :: {.
  inc :: lambda() :: Signal,
  dec :: lambda() :: Signal,
  onZero :: lambda() :: Signal,
  value :: lambda() :: Integer
.}

--| A counter that starts at zero or at the argument.
--> Counter(2) >left> left.dec() >> left.value()
--< 1
site Counter = "immediate counter" :: lambda() :: Counter && lambda(Integer) :: Counter

import type Dictionary = "Dictionary"

--| An object whose every member is a `Ref`, made empty when it is first used: `d.size := 3`.
site Dictionary = "immediate dictionary" :: lambda() :: Dictionary

--| `contiguous` says whether two intervals overlap or meet; only then do they have a `union`.
import type Interval[A] = "Interval" :: {.
  getStart :: lambda() :: A,
  getEnd :: lambda() :: A,
  isEmpty :: lambda() :: Boolean,
  spans :: lambda(A) :: Boolean,
  intersects :: lambda(Interval[A]) :: Boolean,
  intersect :: lambda(Interval[A]) :: Interval[A],
  contiguous :: lambda(Interval[A]) :: Boolean,
  union :: lambda(Interval[A]) :: Interval[A]
.}

--| The immutable interval from the first value up to, but not including, the second.
site Interval = "pure interval" :: lambda[A](A, A) :: Interval[A]

--| Immutable. List patterns and list functions see disjoint intervals in increasing order.
import type Intervals[A] = "Intervals" :: List[Interval[A]] && {.
  spans :: lambda(A) :: Boolean,
  union :: lambda(Interval[A]) :: Intervals[A],
  intersect :: lambda(Intervals[A]) :: Intervals[A]
.}

--| The empty set of intervals.
site Intervals = "pure intervals" :: lambda[A]() :: Intervals[A]
