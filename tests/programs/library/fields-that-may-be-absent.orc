val reply = ReadJSON("{\"next\": null, \"on\": false, \"items\": [{\"id\": 7}]}")

(
  map(lambda(path) = fieldOr(reply, path, "none"), ["next", "absent", "on", ["items", 0, "id"], ["items", 1], ["items", -1], ["on", "x"], 0]),
  field(reply, "next") ; "halted"
)
{-
OUTPUT:
(["none", "none", false, 7, "none", "none", "none", "none"], "halted")
-}
