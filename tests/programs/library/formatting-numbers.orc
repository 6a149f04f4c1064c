seqMap(Println, [
  map(lambda(n) = formatNumber(n, 2), [0, 1.005, -1.005, -0.001, 1 / 3.0, 1e21, 0.995]),
  map(formatNumber, [1e-7, 12, 1.50, 1.0 / 0]),
  formatNumber(-1234567.891, {. places = 1, thousands = ".", point = "," .}),
  [formatNumber(-42, {. width = 6 .}), formatNumber(-42, {. width = 6, fill = "0" .}), formatNumber(123, {. width = 2 .})],
  (formatNumber(255, {. radix = 16, width = 4, fill = "0" .}), formatNumber(2 ** 70, {. thousands = "," .}), formatNumber(2.5, 0)),
  (try formatNumber(0.5, {. radix = 2 .}) catch (e) e.getMessage())
]) >> stop
{-
OUTPUT:
["0.00", "1.01", "-1.01", "0.00", "0.33", "1000000000000000000000.00", "1.00"]
["0.0000001", "12", "1.50", "Infinity"]
-1.234.567,9
["   -42", "-00042", "123"]
("00ff", "1,180,591,620,717,411,303,424", "3")
a `radix` is from 2 to 36, and is for an integer with no `places`
-}
