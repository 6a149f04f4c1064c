-- Stand-ins for JVM classes. Each function makes the record that a `class` declaration binds:
-- `apply` is the constructor, `unapply` the class pattern, and the rest are static members.

import "internal/runtime"

site _instanceOf = "pure java_instance" :: lambda[A](String, Top) :: A
site _bind = "immediate bind" :: lambda[F](Top, Top) :: F

-- A class with no static members.
def _class[C, A](name :: String, constructor :: C) :: {.
  apply :: C,
  unapply :: lambda(Top) :: A
.} =
  {. apply = constructor, unapply = lambda(value :: Top) = _instanceOf[A](name, value) .}

def _interface[A](name :: String) :: {. unapply :: lambda(Top) :: A .} = {.
  unapply = lambda(value :: Top) = _instanceOf[A](name, value)
.}

def _final[A](value :: A) :: {. read :: lambda() :: A, write :: lambda(A) :: Signal .} =
  {. read = lambda() = value, write = lambda(_ :: A) = Error("a final field cannot be changed") .}

site _Object = "immediate java_object" :: lambda() :: Top
type java_lang_Object = Top
def java_lang_Object() = _class[lambda() :: Top, Top]("java.lang.Object", _Object)

-- Text

type _MakeString =
  lambda() :: String && lambda(Top) :: String && lambda(Array[String], Integer, Integer) :: String
site _String = "immediate java_string" :: _MakeString
type java_lang_String = String
def java_lang_String() =
  _class[_MakeString, String]("java.lang.String", _String) +
    {.
      valueOf = _String,
      join = lambda(separator :: String, parts :: List[Top]) = joinText(parts, separator)
    .}

import type java_lang_StringBuilder = "StringBuilder" :: {.
  append :: lambda(Top) :: java_lang_StringBuilder &&
    lambda(Array[String], Integer, Integer) :: java_lang_StringBuilder,
  insert :: lambda(Integer, Top) :: java_lang_StringBuilder,
  delete :: lambda(Integer, Integer) :: java_lang_StringBuilder,
  deleteCharAt :: lambda(Integer) :: java_lang_StringBuilder,
  reverse :: lambda() :: java_lang_StringBuilder,
  setLength :: lambda(Integer) :: Signal,
  length :: lambda() :: Integer,
  charAt :: lambda(Integer) :: String,
  substring :: lambda(Integer) :: String && lambda(Integer, Integer) :: String
.}
type _MakeBuilder = lambda() :: java_lang_StringBuilder && lambda(Top) :: java_lang_StringBuilder
site _StringBuilder = "immediate java_string_builder" :: _MakeBuilder
def java_lang_StringBuilder() =
  _class[_MakeBuilder, java_lang_StringBuilder]("java.lang.StringBuilder", _StringBuilder)
type java_lang_StringBuffer = java_lang_StringBuilder
def java_lang_StringBuffer() = java_lang_StringBuilder()

site _Character = "pure java_character" :: lambda[A](String, Top) :: A
type java_lang_Character = String
def java_lang_Character() =
  def test(name :: String) = lambda(character :: Top) = _Character[Boolean](name, character)
  def text(character :: Top) = _Character[String]("toString", character)
  _class[lambda(Top) :: String, String]("java.lang.Character", text) + {.
    isDigit = test("isDigit"), isLetter = test("isLetter"),
    isLetterOrDigit = test("isLetterOrDigit"),
    isWhitespace = test("isWhitespace"), isUpperCase = test("isUpperCase"),
    isLowerCase = test("isLowerCase"),
    toUpperCase = lambda(character :: Top) = text(character).toUpperCase(),
    toLowerCase = lambda(character :: Top) = text(character).toLowerCase(),
    getNumericValue = lambda(character :: Top) = _Character[Integer]("getNumericValue", character),
    toString = text, valueOf = text
  .}

-- Numbers

type java_lang_Boolean = Boolean
def java_lang_Boolean() =
  def parse(value :: Top) = cat(value).equalsIgnoreCase("true")
  _class[lambda(Top) :: Boolean, Boolean]("java.lang.Boolean", parse) +
    {.
      valueOf = parse,
      parseBoolean = parse,
      toString = lambda(truth :: Boolean) = cat(truth),
      TRUE = _final(true),
      FALSE = _final(false)
    .}

type _Convert[N] = lambda(Top) :: N && lambda(String, Integer) :: N
site _box = "immediate java_box" :: Top
site _parse = "immediate java_unboxed" :: Top
site _toRadix = "pure java_radix_text" :: lambda(Integer, Integer) :: String

def _boxed[N](name :: String, least :: N, greatest :: N) =
  val box = _bind[_Convert[N]](_box, name)
  _class[_Convert[N], N](name, box) + {.
    valueOf = box, toString = lambda(number :: Number) = cat(box(number)),
    compare = IntegerTimeOrder, MIN_VALUE = _final(least), MAX_VALUE = _final(greatest)
  .}

def _integral(name :: String, bits :: Integer) =
  val range = Floor(2 ** bits)
  val common = _boxed(name, -range / 2, range / 2 - 1)
  def unsigned(radix :: Integer) = lambda(number :: Integer) =
    _toRadix((number + range) % range, radix)
  def decode(text :: String) :: Integer =
    val sign = if text.startsWith("-") then "-" else ""
    val digits = text.replaceFirst("^[-+]", "")
    if digits.matches("(0[xX]|#).+") then
      common.valueOf(sign + digits.replaceFirst("^(0[xX]|#)", ""), 16)
    else common.valueOf(text, if digits.startsWith("0") then 8 else 10)
  common + {.
    decode = decode,
    toHexString = unsigned(16),
    toOctalString = unsigned(8),
    toBinaryString = unsigned(2)
  .}

def _floating(name :: String, least :: Number, greatest :: Number) =
  _boxed[Number](name, least.doubleValue(), greatest.doubleValue()) + {.
    NaN = _final(0.0 / 0), POSITIVE_INFINITY = _final(1.0 / 0),
    NEGATIVE_INFINITY = _final(-1.0 / 0),
    isNaN = lambda(number :: Number) = number.isNaN(),
    isInfinite = lambda(number :: Number) = abs(number) = 1.0 / 0
  .}

type java_lang_Byte = Integer
def java_lang_Byte() =
  _integral("java.lang.Byte", 8) + {.
    parseByte = _bind[_Convert[Integer]](_parse, "java.lang.Byte")
  .}
type java_lang_Short = Integer
def java_lang_Short() =
  _integral("java.lang.Short", 16) + {.
    parseShort = _bind[_Convert[Integer]](_parse, "java.lang.Short")
  .}
type java_lang_Integer = Integer
def java_lang_Integer() =
  _integral("java.lang.Integer", 32) + {.
    parseInt = _bind[_Convert[Integer]](_parse, "java.lang.Integer")
  .}
type java_lang_Long = Integer
def java_lang_Long() =
  _integral("java.lang.Long", 64) + {.
    parseLong = _bind[_Convert[Integer]](_parse, "java.lang.Long")
  .}
type java_lang_Float = Number
def java_lang_Float() =
  _floating("java.lang.Float", 1.4e-45, 3.4028235e38) + {.
    parseFloat = _bind[_Convert[Number]](_parse, "java.lang.Float")
  .}
type java_lang_Double = Number
def java_lang_Double() =
  _floating("java.lang.Double", 4.9e-324, 1.7976931348623157e308) + {.
    parseDouble = _bind[_Convert[Number]](_parse, "java.lang.Double")
  .}
type java_lang_Number = Number
def java_lang_Number() = _interface[Number]("java.lang.Number")

site _Math = "pure java_math" ::
  lambda(String, Number) :: Number && lambda(String, Number, Number) :: Number
def java_lang_Math() =
  def unary(name :: String) = lambda(x :: Number) = _Math(name, x)
  def binary(name :: String) = lambda(x :: Number, y :: Number) = _Math(name, x, y)
  {.
    sqrt = unary("sqrt"), cbrt = unary("cbrt"), exp = unary("exp"), log = unary("log"),
    log10 = unary("log10"), sin = unary("sin"), cos = unary("cos"), tan = unary("tan"),
    asin = unary("asin"), acos = unary("acos"), atan = unary("atan"), sinh = unary("sinh"),
    cosh = unary("cosh"), tanh = unary("tanh"), floor = unary("floor"), ceil = unary("ceil"),
    rint = unary("rint"), toDegrees = unary("toDegrees"), toRadians = unary("toRadians"),
    pow = binary("pow"), atan2 = binary("atan2"), hypot = binary("hypot"),
    abs = abs, min = min, max = max, signum = signum, random = URandom,
    round = lambda(x :: Number) = Floor(x + 0.5),
    PI = _final(3.141592653589793.doubleValue()), E = _final(2.718281828459045.doubleValue())
  .}

-- Collections

import type java_util_List[A] = "java.util.List" :: List[A] && {.
  add :: lambda(A) :: Boolean && lambda(Integer, A) :: Signal,
  addAll :: lambda(List[A]) :: Boolean,
  set :: lambda(Integer, A) :: A,
  remove :: lambda() :: A && lambda(Integer) :: A && lambda(Top) :: Boolean,
  clear :: lambda() :: Signal,
  addFirst :: lambda(A) :: Signal,
  addLast :: lambda(A) :: Signal,
  push :: lambda(A) :: Signal,
  offer :: lambda(A) :: Boolean,
  getFirst :: lambda() :: A,
  getLast :: lambda() :: A,
  peek :: lambda() :: A,
  removeFirst :: lambda() :: A,
  removeLast :: lambda() :: A,
  pop :: lambda() :: A,
  poll :: lambda() :: A
.}
type _MakeList =
  lambda[A]() :: java_util_List[A] &&
  lambda[A](List[A]) :: java_util_List[A] &&
  lambda[A](Integer) :: java_util_List[A]
site _ArrayList = "immediate java_array_list" :: _MakeList
site _LinkedList = "immediate java_linked_list" :: _MakeList
type java_util_ArrayList[A] = java_util_List[A]
type java_util_LinkedList[A] = java_util_List[A]
def java_util_ArrayList() = _class[_MakeList, List[Top]]("java.util.ArrayList", _ArrayList)
def java_util_LinkedList() = _class[_MakeList, List[Top]]("java.util.LinkedList", _LinkedList)

--| A new `java.util.LinkedList` of the elements.

type _MakeSet =
  lambda[A]() :: Set[A] &&
  lambda[A](List[A]) :: Set[A] &&
  lambda[A](Integer, Many[Number]) :: Set[A]
type _MakeMap =
  lambda[K, V]() :: Map[K, V] &&
  lambda[K, V](Map[K, V]) :: Map[K, V] &&
  lambda[K, V](Integer, Many[Number]) :: Map[K, V]
site _HashSet = "immediate java_set" :: _MakeSet
site _HashMap = "immediate java_map" :: _MakeMap
type java_util_HashSet[A] = Set[A]
type java_util_LinkedHashSet[A] = Set[A]
type java_util_HashMap[K, V] = Map[K, V]
type java_util_LinkedHashMap[K, V] = Map[K, V]
type java_util_concurrent_ConcurrentHashMap[K, V] = Map[K, V]
def java_util_HashSet() = _class[_MakeSet, List[Top]]("java.util.HashSet", _HashSet)
def java_util_LinkedHashSet() = java_util_HashSet()
def java_util_HashMap() = _class[_MakeMap, Map[Top, Top]]("java.util.HashMap", _HashMap)
def java_util_LinkedHashMap() = java_util_HashMap()
def java_util_concurrent_ConcurrentHashMap() = java_util_HashMap() + {. newKeySet = _HashSet .}

import type java_util_TreeSet[A] = "TreeSet" :: List[A] && {.
  add :: lambda(A) :: Boolean,
  addAll :: lambda(List[A]) :: Boolean,
  remove :: lambda(A) :: Boolean,
  clear :: lambda() :: Signal,
  first :: lambda() :: A,
  last :: lambda() :: A,
  pollFirst :: lambda() :: A,
  pollLast :: lambda() :: A,
  floor :: lambda(A) :: A,
  lower :: lambda(A) :: A,
  ceiling :: lambda(A) :: A,
  higher :: lambda(A) :: A
.}
type _MakeTreeSet =
  lambda[A]() :: java_util_TreeSet[A] && lambda[A](List[A]) :: java_util_TreeSet[A]
site _TreeSet = "immediate java_tree_set" :: _MakeTreeSet
def java_util_TreeSet() = _class[_MakeTreeSet, List[Top]]("java.util.TreeSet", _TreeSet)

-- The interfaces are types and patterns.
type java_lang_Iterable[A] = List[A]
type java_util_Collection[A] = List[A]
type java_util_Set[A] = Set[A]
type java_util_Map[K, V] = Map[K, V]
site _listOf = "pure list" :: lambda[A](Many[A]) :: List[A]
def java_util_Collection() = _interface[List[Top]]("java.util.Collection")
def java_lang_Iterable() = java_util_Collection()
def java_util_List() = _interface[List[Top]]("java.util.List") + {. of = _listOf .}
def java_util_Set() = _interface[List[Top]]("java.util.Set")
def java_util_Map() = _interface[Map[Top, Top]]("java.util.HashMap")

-- Every method of a collection is one step, so each is synchronised as it is.
def java_util_Collections() =
  def same[A](collection :: A) = collection
  def refill[A](list :: java_util_List[A], items :: List[A]) =
    arrayToList(items) >new> list.clear() >> list.addAll(new) >> signal
  def exchange[A](list :: java_util_List[A], i :: Integer, j :: Integer) =
    list.set(i, list.set(j, list.get(i))) >> signal
  def shuffle[A](list :: java_util_List[A]) =
    seqMap(lambda(i :: Integer) = exchange(list, i, Random(i + 1)), range(0, list.size()))
  {.
    synchronizedCollection = same, synchronizedList = same, synchronizedSet = same,
    synchronizedSortedSet = same,
    synchronizedMap = same, unmodifiableCollection = same, unmodifiableList = same,
    unmodifiableSet = same,
    unmodifiableMap = same, emptyList = lambda() = [], emptySet = Set, emptyMap = Map,
    singletonList = lambda[A](item :: A) = [item],
    singleton = lambda[A](item :: A) = Set[A]([item]),
    nCopies = lambda[A](count :: Integer, item :: A) =
      map(lambda(_ :: Integer) = item, range(0, count)),
    newSetFromMap = lambda[A](_ :: Map[A, Boolean]) = Set[A](),
    sort = lambda[A](list :: java_util_List[A]) = refill(list, sort(list)),
    reverse = lambda[A](list :: java_util_List[A]) = refill(list, reverse(list)),
    fill = lambda[A](list :: java_util_List[A], item :: A) =
      refill(list, map(lambda(_ :: A) = item, list)),
    swap = exchange, shuffle = shuffle, min = minimum, max = maximum,
    frequency = lambda(items :: List[Top], wanted :: Top) =
      length(filter(lambda(item :: Top) = item = wanted, items)),
    disjoint = lambda(these :: List[Top], those :: List[Top]) = ~Set[Top](these).removeAll(those)
  .}

import type scala_collection_mutable_HashSet[A] = "HashSet" :: List[A] && {.
  add :: lambda(A) :: Boolean,
  remove :: lambda(A) :: Boolean,
  apply :: lambda(A) :: Boolean,
  nonEmpty :: lambda() :: Boolean,
  clear :: lambda() :: Signal,
  toList :: lambda() :: List[A]
.}
type _MakeScalaSet = lambda[A]() :: scala_collection_mutable_HashSet[A]
site _ScalaSet = "immediate scala_set" :: _MakeScalaSet
def scala_collection_mutable_HashSet() =
  _class[_MakeScalaSet, List[Top]]("scala.collection.mutable.HashSet", _ScalaSet)

import type java_util_BitSet = "BitSet" :: {.
  get :: lambda(Integer) :: Boolean,
  set :: lambda(Integer) :: Signal &&
    lambda(Integer, Top) :: Signal &&
    lambda(Integer, Integer, Boolean) :: Signal,
  clear :: lambda() :: Signal && lambda(Integer) :: Signal && lambda(Integer, Integer) :: Signal,
  flip :: lambda(Integer) :: Signal && lambda(Integer, Integer) :: Signal,
  and :: lambda(java_util_BitSet) :: Signal,
  or :: lambda(java_util_BitSet) :: Signal,
  xor :: lambda(java_util_BitSet) :: Signal,
  andNot :: lambda(java_util_BitSet) :: Signal,
  intersects :: lambda(java_util_BitSet) :: Boolean,
  cardinality :: lambda() :: Integer,
  isEmpty :: lambda() :: Boolean,
  length :: lambda() :: Integer,
  size :: lambda() :: Integer,
  nextSetBit :: lambda(Integer) :: Integer,
  nextClearBit :: lambda(Integer) :: Integer,
  clone :: lambda() :: java_util_BitSet
.}
type _MakeBitSet = lambda() :: java_util_BitSet && lambda(Integer) :: java_util_BitSet
site _BitSet = "immediate java_bit_set" :: _MakeBitSet
def java_util_BitSet() = _class[_MakeBitSet, java_util_BitSet]("java.util.BitSet", _BitSet)

import type java_util_StringTokenizer = "StringTokenizer" :: {.
  hasMoreTokens :: lambda() :: Boolean,
  hasMoreElements :: lambda() :: Boolean,
  nextToken :: lambda() :: String,
  nextElement :: lambda() :: String,
  countTokens :: lambda() :: Integer
.}
type _MakeTokenizer =
  lambda(String) :: java_util_StringTokenizer &&
  lambda(String, String) :: java_util_StringTokenizer &&
  lambda(String, String, Boolean) :: java_util_StringTokenizer
site _Tokenizer = "immediate java_tokenizer" :: _MakeTokenizer
def java_util_StringTokenizer() =
  _class[_MakeTokenizer, java_util_StringTokenizer]("java.util.StringTokenizer", _Tokenizer)

-- Files

import type java_io_File = "File" :: {.
  getPath :: lambda() :: String,
  getName :: lambda() :: String,
  getParent :: lambda() :: String,
  getAbsolutePath :: lambda() :: String,
  exists :: lambda() :: Boolean,
  isFile :: lambda() :: Boolean,
  isDirectory :: lambda() :: Boolean,
  delete :: lambda() :: Boolean,
  mkdir :: lambda() :: Boolean,
  mkdirs :: lambda() :: Boolean,
  createNewFile :: lambda() :: Boolean,
  renameTo :: lambda(java_io_File) :: Boolean,
  length :: lambda() :: Integer,
  list :: lambda() :: Array[String],
  listFiles :: lambda() :: Array[java_io_File]
.}
type _MakeFile = lambda(String) :: java_io_File && lambda(Top, String) :: java_io_File
site _File = "immediate java_file" :: _MakeFile
def java_io_File() =
  _class[_MakeFile, java_io_File]("java.io.File", _File) + {. separator = _final("/") .}

import type java_io_Reader = "Reader" :: {.
  read :: lambda() :: Integer &&
    lambda(Array[String]) :: Integer &&
    lambda(Array[String], Integer, Integer) :: Integer,
  readLine :: lambda() :: String,
  close :: lambda() :: Signal
.}
type _MakeReader = lambda(Top) :: java_io_Reader && lambda(Top, Top) :: java_io_Reader
site _Reader = "waiting java_reader" :: _MakeReader
def java_io_Reader() = _class[_MakeReader, java_io_Reader]("java.io.Reader", _Reader)
type java_io_FileReader = java_io_Reader
def java_io_FileReader() = java_io_Reader()
type java_io_FileInputStream = java_io_Reader
def java_io_FileInputStream() = java_io_Reader()
type java_io_InputStreamReader = java_io_Reader
def java_io_InputStreamReader() = java_io_Reader()
type java_io_BufferedReader = java_io_Reader
def java_io_BufferedReader() = java_io_Reader()

import type java_io_Writer = "Writer" :: {.
  write :: lambda(Top) :: Signal,
  print :: lambda(Top) :: Signal,
  println :: lambda() :: Signal && lambda(Top) :: Signal,
  newLine :: lambda() :: Signal,
  flush :: lambda() :: Signal,
  close :: lambda() :: Signal
.}
type _MakeWriter = lambda(Top) :: java_io_Writer && lambda(Top, Top) :: java_io_Writer
site _Writer = "waiting java_writer" :: _MakeWriter
def java_io_Writer() = _class[_MakeWriter, java_io_Writer]("java.io.Writer", _Writer)
type java_io_FileWriter = java_io_Writer
def java_io_FileWriter() = java_io_Writer()
type java_io_FileOutputStream = java_io_Writer
def java_io_FileOutputStream() = java_io_Writer()
type java_io_OutputStreamWriter = java_io_Writer
def java_io_OutputStreamWriter() = java_io_Writer()
type java_io_BufferedWriter = java_io_Writer
def java_io_BufferedWriter() = java_io_Writer()
type java_io_PrintWriter = java_io_Writer
def java_io_PrintWriter() = java_io_Writer()

-- The system

site _standardInput = "immediate java_standard_input" :: lambda() :: java_io_Reader
site _identityHashCode = "immediate java_identity_hash" :: lambda(Top) :: Integer
def java_lang_System() =
  def property(name :: String) :: String =
    recordGet(
      {.
        "line.separator" = "\n",
        "file.separator" = "/",
        "path.separator" = ":",
        "os.name" = "Linux"
      .},
      name
    ) :!: String
  def copy[A](
    from :: Array[A], start :: Integer, to :: Array[A], at :: Integer, count :: Integer
  ) :: Signal =
    from.slice(start, start + count) >part> to.slice(at, at + count) >>
    (upto(count) >i> to.set(at + i, part.get(i)) >> stop ; signal)
  {.
    out = _final({. print = Print, println = Println, flush = lambda() = signal .}),
    err = _final({. print = PrintErr, println = PrintlnErr, flush = lambda() = signal .}),
    in = {. read = _standardInput .},
    currentTimeMillis = Rtimer.time, nanoTime = runtime.nanoTime, exit = Exit,
    identityHashCode = _identityHashCode,
    getenv = lambda(name :: String) :: String = (Environment(name) ; null),
    getProperty = lambda(name :: String) :: String = (property(name) ; null),
    lineSeparator = lambda() = "\n", arraycopy = copy
  .}

site _sleep = "waiting sleep_as_work" :: lambda(Number) :: Signal
def java_lang_Thread() =
  val statics = {. sleep = _sleep, yield = lambda() = signal .}
  statics + {.
    currentThread = lambda() = statics + {. getName = lambda() = "main", getId = lambda() = 1 .}
  .}

-- Exceptions

import type java_lang_Throwable = "Exception" :: {. getMessage :: lambda() :: String .}
type _MakeException = lambda() :: java_lang_Throwable && lambda(String) :: java_lang_Throwable
site _constructorOf = "immediate java_exception" :: lambda(String) :: _MakeException
def _exception(name :: String) =
  _class[_MakeException, java_lang_Throwable](name, _constructorOf(name))

def java_lang_Throwable() = _exception("java.lang.Throwable")
type java_lang_Exception = java_lang_Throwable
def java_lang_Exception() = _exception("java.lang.Exception")
type java_lang_RuntimeException = java_lang_Throwable
def java_lang_RuntimeException() = _exception("java.lang.RuntimeException")
type java_lang_ArithmeticException = java_lang_Throwable
def java_lang_ArithmeticException() = _exception("java.lang.ArithmeticException")
type java_lang_IllegalArgumentException = java_lang_Throwable
def java_lang_IllegalArgumentException() = _exception("java.lang.IllegalArgumentException")
type java_lang_IllegalStateException = java_lang_Throwable
def java_lang_IllegalStateException() = _exception("java.lang.IllegalStateException")
type java_lang_NumberFormatException = java_lang_Throwable
def java_lang_NumberFormatException() = _exception("java.lang.NumberFormatException")
type java_lang_IndexOutOfBoundsException = java_lang_Throwable
def java_lang_IndexOutOfBoundsException() = _exception("java.lang.IndexOutOfBoundsException")
type java_lang_ArrayIndexOutOfBoundsException = java_lang_Throwable
def java_lang_ArrayIndexOutOfBoundsException() =
  _exception("java.lang.ArrayIndexOutOfBoundsException")
type java_util_NoSuchElementException = java_lang_Throwable
def java_util_NoSuchElementException() = _exception("java.util.NoSuchElementException")
type java_io_IOException = java_lang_Throwable
def java_io_IOException() = _exception("java.io.IOException")
type java_io_FileNotFoundException = java_lang_Throwable
def java_io_FileNotFoundException() = _exception("java.io.FileNotFoundException")
type orc_error_runtime_TokenException = java_lang_Throwable
def orc_error_runtime_TokenException() = _exception("orc.error.runtime.TokenException")
type orc_error_runtime_SiteException = java_lang_Throwable
def orc_error_runtime_SiteException() = _exception("orc.error.runtime.SiteException")
type orc_error_runtime_ProgramSignalledError = java_lang_Throwable
def orc_error_runtime_ProgramSignalledError() =
  _exception("orc.error.runtime.ProgramSignalledError")
type orc_error_runtime_RuntimeTypeException = java_lang_Throwable
def orc_error_runtime_RuntimeTypeException() = _exception("orc.error.runtime.RuntimeTypeException")
type orc_error_runtime_ArgumentTypeMismatchException = java_lang_Throwable
def orc_error_runtime_ArgumentTypeMismatchException() =
  _exception("orc.error.runtime.ArgumentTypeMismatchException")
type orc_error_runtime_ArityMismatchException = java_lang_Throwable
def orc_error_runtime_ArityMismatchException() =
  _exception("orc.error.runtime.ArityMismatchException")
type orc_error_runtime_MessageNotUnderstoodException = java_lang_Throwable
def orc_error_runtime_MessageNotUnderstoodException() =
  _exception("orc.error.runtime.MessageNotUnderstoodException")
type orc_error_runtime_UncallableValueException = java_lang_Throwable
def orc_error_runtime_UncallableValueException() =
  _exception("orc.error.runtime.UncallableValueException")
