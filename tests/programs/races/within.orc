val c = Channel()
def show(task) =
  Rtime() >start> (within(5000, task) ; "halted") >v> Println((v, Rtime() - start <: 2500))

show(lambda() = [] | []) >> show(lambda() = stop) >>
(within(5, c.get) ; c.put("kept") >> c.getAll())
{-
OUTPUT:
([], true)
("halted", true)
["kept"]
-}
