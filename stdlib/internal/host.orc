-- For the goals that the compiler makes: of a library that a host program calls, and of a module of tests.

site hostRequest = "immediate host_request" :: lambda() :: Top
site noSuchDefinition = "immediate no_such_definition" :: lambda(String, Top) :: Bot
site chosen = "immediate environment" :: lambda(String) :: String

def mark(text :: String) :: Bot = Println(Write(text)) >> stop
