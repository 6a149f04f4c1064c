--# Core
--# Fundamental sites and operators. An operator in parentheses is an ordinary name: `(+)(1, 2)`.

import type Boolean = "Boolean"
import type Signal = "Signal"

--| An immutable list. Arrays, sets and the JVM collections have these methods too.
import type List[A] = "List" :: {.
  size :: lambda() :: Integer,
  isEmpty :: lambda() :: Boolean,
  get :: lambda(Integer) :: A,
  contains :: lambda(Top) :: Boolean,
  containsAll :: lambda(List[Top]) :: Boolean,
  indexOf :: lambda(Top) :: Integer,
  lastIndexOf :: lambda(Top) :: Integer,
  iterator :: lambda() :: Iterator[A],
  toArray :: lambda() :: Array[A]
.}

-- As the last parameter of a site: any number of arguments.
import type Many[A] = "Many"

--| Any number: an unbounded integer, an exact decimal or a double. `Integer` is a subtype.
--| The methods convert to the JVM's number types, dropping what does not fit.
import type Number = "Number" :: {.
  byteValue :: lambda() :: Integer,
  shortValue :: lambda() :: Integer,
  intValue :: lambda() :: Integer,
  longValue :: lambda() :: Integer,
  floatValue :: lambda() :: Number,
  doubleValue :: lambda() :: Number,
  isNaN :: lambda() :: Boolean
.}

import type Integer = "Integer" :: Number

type _AnyValue = {.
  equals :: lambda(Top) :: Boolean,
  hashCode :: lambda() :: Integer,
  compareTo :: lambda(Top) :: Integer,
  toString :: lambda() :: String,
  getClass :: lambda() :: String
.}

--| A value that may be missing.
--> def orZero(Some(n)) = n
--> def orZero(None()) = 0
--> map(orZero, [Some(4), None()])
--< [4, 0]
type Option[A] = Some(A) | None()

type _Arithmetic = lambda(Integer, Integer) :: Integer && lambda(Number, Number) :: Number
type _Comparison = lambda(Top, Top) :: Boolean

--| Publishes a signal for no arguments, the argument for one, and a tuple for several.
--| `Let(F)` publishes the first value of `F` and kills the rest.
--= let for Let
--> Let(Rwait(500) >> "slow" | "quick")
--< "quick"
site Let = "pure bundle" :: lambda() :: Signal && lambda[A](A) :: A
site let = "pure bundle" :: lambda() :: Signal && lambda[A](A) :: A

--| Publishes a signal if the argument is true, and halts if it is false.
--= if for Ift
--> each([3, 12]) >n> Ift(n :> 10) >> n
--< 12
site Ift = "pure if_true" :: lambda(Boolean) :: Signal
site if = "pure if_true" :: lambda(Boolean) :: Signal

--| Publishes a signal if the argument is false, and halts if it is true.
--> Iff("" = "") >> "has text" ; "blank"
--< "blank"
site Iff = "pure if_false" :: lambda(Boolean) :: Signal

--| Halts with a run-time error that has this message.
--= error for Error
--> try Error("out of stock") catch (cause) cause.getMessage()
--< "out of stock"
site Error = "reading error" :: lambda(String) :: Bot
site error = "reading error" :: lambda(String) :: Bot

--| Adds numbers, joins text if either side is a string, or extends one record with another.
--> (1 + 2, "row " + 7, {. a = 1, b = 2 .} + {. b = 3 .})
--< (3, "row 7", {. a = 1, b = 3 .})
site (+) = "reading add" ::
  _Arithmetic && lambda(String, Top) :: String && lambda(Top, String) :: String

--| Subtracts.
site (-) = "pure subtract" :: _Arithmetic

--| Negates; written `-x`.
site (0-) = "pure negate" :: lambda(Integer) :: Integer && lambda(Number) :: Number

--| Multiplies.
site (*) = "pure multiply" :: _Arithmetic

--| Divides. Integers divide towards zero, and it is an error to divide one by zero. A decimal
--| quotient that has no exact form is a double.
--> (7 / 2, 7.0 / 2)
--< (3, 3.5)
site (/) = "pure divide" :: _Arithmetic

--| The remainder of a division, with the sign of the dividend.
--> (7 % 3, -7 % 3)
--< (1, -1)
site (%) = "pure remainder" :: _Arithmetic

--| Raises to a power. A negative or fractional exponent gives a double.
site (**) = "pure power" :: lambda(Number, Number) :: Number

--| Less than. Numbers, strings, booleans and dates are ordered.
--= < for <:
site (<) = "pure less" :: _Comparison
site (<:) = "pure less" :: _Comparison

--| Greater than.
--= > for :>
site (>) = "pure greater" :: _Comparison
site (:>) = "pure greater" :: _Comparison

--| Less than or equal.
site (<=) = "pure less_or_equal" :: _Comparison

--| Greater than or equal.
site (>=) = "pure greater_or_equal" :: _Comparison

--| Compares immutable data by content, and anything else by identity. `1 = 1.0`.
site (=) = "pure equal" :: _Comparison

--| The opposite of `=`.
site (/=) = "pure not_equal" :: _Comparison

--| Logical not.
site (~) = "pure not" :: lambda(Boolean) :: Boolean

--| Logical and. It waits for both sides; see `pand`.
site (&&) = "pure and" :: lambda(Boolean, Boolean) :: Boolean

--| Logical or. It waits for both sides; see `por`.
site (||) = "pure or" :: lambda(Boolean, Boolean) :: Boolean

--| Puts an element in front of a list.
--> 1 : [2, 3]
--< [1, 2, 3]
site (:) = "reading cons" :: lambda[A](A, List[A]) :: List[A]

--| The greatest integer that is not above the number.
--= floor for Floor
--> (Floor(2.7), Floor(-2.7))
--< (2, -3)
site Floor = "pure floor" :: lambda(Number) :: Integer
site floor = "pure floor" :: lambda(Number) :: Integer

--| The least integer that is not below the number.
--= ceil for Ceil
--> Ceil(2.1)
--< 3
site Ceil = "pure ceil" :: lambda(Number) :: Integer
site ceil = "pure ceil" :: lambda(Number) :: Integer

--| The square root, as a double.
--> sqrt(16)
--< 4.0
site sqrt = "pure sqrt" :: lambda(Number) :: Number

--| The number without its sign.
--> abs(-4)
--< 4
def abs(n :: Number) :: Number = if n >= 0 then n else -n

--| -1, 0 or 1, as the number is negative, zero or positive.
def signum(n :: Number) :: Integer = if n = 0 then 0 else if n :> 0 then 1 else -1

--| The lesser value, or the first if they are equal.
--> min(8, 3)
--< 3
def min[A](a :: A, b :: A) :: A = if a :> b then b else a

--| The greater value, or the second if they are equal.
--> max("ant", "bee")
--< "bee"
def max[A](a :: A, b :: A) :: A = if b <: a then a else b

--| The first of a pair.
def fst[A, B]((first, _) :: (A, B)) :: A = first

--| The second of a pair.
def snd[A, B]((_, second) :: (A, B)) :: B = second

--| A record from alternating keys and values: `Record("x", 1, "y", 2)`.
site Record = "pure record_of_pairs" :: lambda(Many[Top]) :: {. .}

--| The keys and values of a record, in order. `r."any key"` reads a key that is not an identifier.
--> recordEntries({. x = 1, y = 2 .})
--< [("x", 1), ("y", 2)]
site recordEntries = "pure entries" :: lambda({. .}) :: List[(String, Dynamic)]

--| A record's value for a key that is computed. Halts if there is none.
--> recordGet({. tea = 3 .}, "t" + "ea")
--< 3
site recordGet = "pure entry" :: lambda({. .}, String) :: Dynamic

--| Makes a function into a site. A call waits for its arguments, publishes only the function's
--| first value, and cannot be killed: the function runs to its end even if the caller is pruned.
--= Site for MakeSite
--> MakeSite(lambda(n) = n | n)(5)
--< 5
site MakeSite = "immediate make_site" :: lambda[F](F) :: F
site Site = "immediate make_site" :: lambda[F](F) :: F

--| Calls a function or a site with the elements of a list as its arguments.
--> apply(max, [2, 9])
--< 9
site apply = "control apply_to_list" :: lambda(Top, List[Top]) :: Top

--| The name and version of this implementation.
site OrcVersion = "pure version" :: lambda() :: String
