-- For the goal of a library that a host program calls.

site hostRequest = "immediate host_request" :: lambda() :: Top
site noSuchDefinition = "immediate no_such_definition" :: lambda(String, Top) :: Bot
