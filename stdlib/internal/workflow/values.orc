-- What may be stored, and as what text.

site _encode = "immediate encode_value" :: lambda(Top, String) :: String
site decode = "immediate decode_value" :: lambda(String) :: Dynamic

-- Of a workflow, a run, a step or a message. They are keys, which PostgreSQL bounds.
def checkedName(given :: Top) :: String =
  "" + given >name>
  if name.length() <= 200 && ~name.contains("\u0000") then name
  else
    Error(
      "a name or an id in a workflow may have at most 200 characters, and no NUL, but one is " +
        Write(name.substring(0, min(name.length(), 40)))
    )

type Stored = {. text :: String, value :: Dynamic .}

-- The value is read back at once, so that what could not be is found out now, and a run sees the same before and after a restart.
def stored(value :: Top, what :: String) :: Stored =
  _encode(value, what) >text>
  if text.length() <= 67108864 then {. text = text, value = decode(text) .}
  else Error(what + " cannot be stored: it is larger than 64 MB")

def isSame(text :: String, other :: String) :: Boolean =
  if text = other then true else decode(text) = decode(other)
