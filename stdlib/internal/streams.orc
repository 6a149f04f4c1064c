-- The types of reading and writing.

-- Text, unless the option `binary` has made it `Bytes`.
type Payload = String

type Write = lambda(String) :: Signal && lambda(Bytes) :: Signal
type ReadSome = lambda() :: Payload && lambda(Integer) :: Payload
