{- The parts of a tuple, and the calls of a `map`, run at once; the result waits for them all. -}

def boot(machine) = Rwait(200) >> machine + " is up"

val elapsed = Clock()
(boot("database"), map(boot, ["web 1", "web 2", "web 3"])) >(database, servers)>
seqMap(Println, database : servers) >>
Println(if elapsed() < 800 then "booted together" else "booted one by one") >> stop

{-
OUTPUT:
database is up
web 1 is up
web 2 is up
web 3 is up
booted together
-}
