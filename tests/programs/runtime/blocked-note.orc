{- A program that nothing can wake says where it was waiting. -}
val c = Channel()
signals(3) >> c.get()
{-
OUTPUT:
-}
{-
STDERR:
nothing could wake the calls waiting at
blocked-note.orc:3:17 (3 calls)
-}
