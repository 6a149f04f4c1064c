#!/usr/bin/env -S orcc run
{- Comments {- nest -}, and names may use any script. -}
val größe' = 1.5e3 -- to the end of the line
val r = {. type = 1, if = 2, "a key" = 3 .}
(größe', "\u00e9\u{1F600}\t".length(), r.type + r.if + r."a key", r, (), 12.intValue())
{-
OUTPUT:
(1.5E+3, 3, 6, {. type = 1, if = 2, "a key" = 3 .}, signal, 12)
-}
