{- A double of a usual size may be held in its own word, and any other is an object. No program can tell which. -}
def real(n) = n.doubleValue()
def halved(x, n) = if n = 0 then x else halved(x / 2, n - 1)
val doubles = [real(0), -real(0), real(3), halved(real(1), 31), halved(real(1), 32), real(2 ** 33 - 1), real(2 ** 33), real(-1) / 0]
val cells = listToArray(doubles)
def scale(i, by) = if i = cells.length() then signal else cells(i) := cells(i)? * by >> scale(i + 1, by)

Println(doubles) >>
scale(0, real(2 ** 40)) >> Println(cells(4)?) >>
scale(0, halved(real(1), 40)) >> Println(arrayToList(cells) = doubles) >>
Println((real(0) = -real(0), [real(3)] = [3], 3 = real(3), real(3) = null, real(3) = [])) >>
Println(Set(append(doubles, [0, 3.0, 2 ** 33, 2 ** 33 - 1])).size()) >>
Println(map(lambda(x) = (x.intValue(), Floor(x), Ceil(x), x ** 2), [real(-5) / 2, real(2 ** 40)])) >>
-- With a decimal, a double counts as it prints, however many digits the answer needs.
Println(map(lambda(x) = x * 0.5 + 1, [real(1) / 3, halved(real(1), 40), halved(real(1), 200)])) >>
Println((-(real(1) / 3 * 0.25), real(1) / 3 / 2.0, real(1) / 7 / 7.0, (real(2) / 3 * 1.5).doubleValue())) >> stop
{-
OUTPUT:
[0.0, -0.0, 3.0, 4.656612873077393E-10, 2.3283064365386963E-10, 8.589934591E9, 8.589934592E9, -Infinity]
256.0
true
(true, true, true, false, false)
7
[(-2, -3, -2, 6.25), (2147483647, 1099511627776, 1099511627776, 1.2089258196146292E24)]
[1.16666666666666665, 1.00000000000045474735088646410, 1.00000000000000000000000000000000000000000000000000000000000031115076389305710]
(-0.083333333333333325, 0.16666666666666665, 0.02040816326530612, 0.9999999999999999)
-}
