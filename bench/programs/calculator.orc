{- Tokenizes arithmetic text, parses it by recursive descent, and evaluates the tree. -}
val size = 2
val modulus = 1000003

type Token = Number(_) | Symbol(_)
type Expression = Literal(_) | Binary(_, _, _)

def source(seed, 0) = cat(seed % 1000)
def source(seed, depth) =
  val a = seed * 48271 % 2147483647
  val b = a * 16807 % 2147483647
  val left = source(a, depth - 1)
  val right = source(b, depth - 1)
  if a % 3 = 0 then left + " * " + right
  else if a % 3 = 1 then "(" + left + " + " + right + ")"
  else "(" + left + " - " + right + ")"

def isDigit(c) = c >= "0" && c <= "9"

def tokenize(text) =
  val end = text.length()
  def scan(at, tokens) =
    if at = end then reverse(tokens)
    else (
      val c = text.charAt(at)
      if c = " " then scan(at + 1, tokens)
      else if isDigit(c) then number(at, 0, tokens)
      else scan(at + 1, Symbol(c) : tokens)
    )
  def number(at, value, tokens) =
    if at = end then scan(at, Number(value) : tokens)
    else if isDigit(text.charAt(at)) then
      number(at + 1, value * 10 + text.codePointAt(at) - 48, tokens)
    else scan(at, Number(value) : tokens)
  scan(0, [])

def expression(tokens) = term(tokens) >(left, rest)> moreTerms(left, rest)
def moreTerms(left, Symbol(sign):tokens) if (sign = "+" || sign = "-") =
  term(tokens) >(right, rest)> moreTerms(Binary(sign, left, right), rest)
def moreTerms(left, tokens) = (left, tokens)
def term(tokens) = factor(tokens) >(left, rest)> moreFactors(left, rest)
def moreFactors(left, Symbol("*"):tokens) =
  factor(tokens) >(right, rest)> moreFactors(Binary("*", left, right), rest)
def moreFactors(left, tokens) = (left, tokens)
def factor(Number(value):rest) = (Literal(value), rest)
def factor(Symbol("("):tokens) = expression(tokens) >(inner, Symbol(")"):rest)> (inner, rest)

def evaluate(Literal(value)) = value
def evaluate(Binary("+", left, right)) = (evaluate(left) + evaluate(right)) % modulus
def evaluate(Binary("-", left, right)) = (evaluate(left) - evaluate(right) + modulus) % modulus
def evaluate(Binary("*", left, right)) = evaluate(left) * evaluate(right) % modulus

def calculate(text) = expression(tokenize(text)) >(tree, [])> evaluate(tree)

foldl(lambda(total, n) = total + calculate(source(n, 8)), 0, range(1, size + 1))
{-
OUTPUT:
508821
-}
