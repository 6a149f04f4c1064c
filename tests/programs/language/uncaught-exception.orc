{- An exception that no pattern matches is reported where it was thrown. -}
try (throw "lost" | "alive") catch (1) "wrong"
{-
OUTPUT:
"alive"
-}
{-
STDERR:
uncaught-exception.orc:2:6: error: uncaught exception: "lost"
-}
