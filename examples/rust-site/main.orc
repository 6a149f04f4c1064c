site Shout = shout :: lambda(String) :: String
site FileSize = file_size :: lambda(String) :: Integer
site RustBuffer = buffer

val b = RustBuffer()

Let(b.get() | Rwait(10) >> "nothing yet") >first>
(b.get() | b.put((Shout("hello"), 1.50, sum)) >> stop) >(text, price, f)>
(first, text, price, f([1, 2]), FileSize("/dev/null"))
