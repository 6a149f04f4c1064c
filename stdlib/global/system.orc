--# The system
--# A missing file, a refused connection and the like are outside failures: the call halts with a
--# warning, so that `;` can take over. [Talking to services](services.md#text-and-bytes) has the rules for encodings.
--#
--# A killed call that reads, writes, lists or changes a whole file or a folder is withdrawn if it has not started, and otherwise
--# goes on. A killed call that opens something closes it again.

import "internal/runtime"
import "internal/streams"

--| The program's command-line arguments, without its own name.
site Arguments = "immediate arguments" :: lambda() :: List[String]

--| `Flags(about, defaults, descriptions)` reads the [command line](programs.md#flags), and publishes the defaults with what was given in their
--| place. `--help` prints the help and ends the program; bad usage ends it with a message and status 2.
--> Flags("Greets someone.", {. name = "world" .}).name
--< "world"
site Flags = "immediate flags" :: lambda[R](String, R) :: R && lambda[R](String, R, {. .}) :: R

type _LogLine = lambda(Top) :: Signal && lambda(Top, {. .}) :: Signal

--| Each level takes a message, and perhaps a record of details. `with` gives a logger that adds those details to every line.
import type Logger = "Logger" :: {.
  debug :: _LogLine,
  info :: _LogLine,
  warn :: _LogLine,
  error :: _LogLine,
  with :: lambda({. .}) :: Logger
.}

--| A [log](programs.md#logging) on standard error. The options are `level` (`"info"`) and `format` (`"text"` or `"json"`).
site Logger = "immediate logger" :: lambda() :: Logger && lambda({. .}) :: Logger

--| The value of an environment variable. Halts silently if it is not set.
--> Environment("NO_SUCH_SETTING") ; "the default"
--< "the default"
site Environment = "immediate environment" :: lambda(String) :: String

--| Ends the program at once with this status.
site Exit = "immediate exit" :: lambda(Integer) :: Bot

--| `Print`, to standard error.
site PrintErr = "waiting print_error" :: lambda(Top) :: Signal

--| `Println`, to standard error.
site PrintlnErr = "waiting print_error_line" :: lambda(Top) :: Signal && lambda() :: Signal

--| The next line of standard input. Halts at the end of the input. A killed call leaves the line for the next.
site ReadLine = "waiting read_line" :: lambda() :: String

--| Publishes each line of standard input as it arrives.
def InputLines() :: String = repeat(ReadLine)

--| Publishes a signal at the next SIGINT, which then does not end the program. Once the call is killed, it does again.
site OnInterrupt = "waiting on_interrupt" :: lambda() :: Signal

--| Publishes a signal at the next SIGTERM, which then does not end the program. Once the call is killed, it does again.
site OnTerminate = "waiting on_terminate" :: lambda() :: Signal

--| Binary data. It is accepted wherever text is written, and list functions see integers.
import type Bytes = "Bytes" :: List[Integer] && {.
  length :: lambda() :: Integer,
  text :: lambda() :: String
.}

--| The bytes of a string in UTF-8, or those in a list of integers.
--> Bytes("é") >data> (data.length(), data.text())
--< (2, "é")
site Bytes = "immediate bytes" :: lambda(String) :: Bytes && lambda(List[Integer]) :: Bytes

--| Text in the encoding of this name. A character that it cannot hold is an error.
site encodeText = "pure encode_text" :: lambda(String, String) :: Bytes

--| The text that the bytes are in the encoding of this name.
site decodeText = "pure decode_text" :: lambda(Bytes, String) :: String

type _WriteFile =
  lambda(String, String) :: Signal &&
  lambda(String, Bytes) :: Signal &&
  lambda(String, String, {. .}) :: Signal

--| The text of a file. The one option is `encoding`, as in `{. encoding = "windows-1252" .}`.
--> WriteFile("note.txt", "tea") >> ReadFile("note.txt")
--< "tea"
site ReadFile = "waiting read_file" :: lambda(String) :: String && lambda(String, {. .}) :: String

--| The bytes of a file.
site ReadBytes = "waiting read_bytes" :: lambda(String) :: Bytes

--| Makes or replaces the file at a path. A regular file changes in one step, never partly, and is on the disk
--| when this publishes. The one option is `encoding`.
site WriteFile = "waiting write_file" :: _WriteFile

--| Adds to the end of a file, making it if need be. The one option is `encoding`.
--> WriteFile("log.txt", "a") >> AppendFile("log.txt", "b") >> ReadFile("log.txt")
--< "ab"
site AppendFile = "waiting append_file" :: _WriteFile

--| `read` gives the next piece, up to an optional number of characters. It and `readLine` halt at the end of the file.
--| A killed read takes nothing.
import type FileReader = "FileReader" :: {.
  read :: streams.ReadSome,
  readLine :: lambda() :: streams.Payload,
  readAll :: lambda() :: streams.Payload,
  close :: lambda() :: Signal
.}

--| Opens a file to read it a part at a time. The options are `encoding` and `binary` (the parts are `Bytes`).
site OpenFile = "waiting open_file" ::
  lambda(String) :: FileReader && lambda(String, {. .}) :: FileReader

--| Publishes each line of a file, however slowly they are dealt with; `paced(limit, OpenFile(path).readLine)` waits for that.
--| The options are `OpenFile`'s. A kill closes the file.
--> WriteFile("list.txt", "tea\nmilk\n") >> FileLines("list.txt")
--< "tea"
--< "milk"
def FileLines(path :: String) :: String = FileLines(path, {. .})
def FileLines(path :: String, options :: {. .}) :: streams.Payload =
  using(
    lambda() = OpenFile(path, options),
    lambda(file :: FileReader) = file.close(),
    lambda(file :: FileReader) = repeat(file.readLine)
  )

--| Whether there is a file or a folder at the path.
--> FileExists("no-such-file")
--< false
site FileExists = "waiting file_exists" :: lambda(String) :: Boolean

--| Deletes a file or an empty folder.
site DeleteFile = "waiting delete_file" :: lambda(String) :: Signal

--| Moves a file or a folder from the first path to the second, also to another file system.
site RenameFile = "waiting rename_file" :: lambda(String, String) :: Signal

--| Makes a folder, and any that lead to it.
site MakeFolder = "waiting make_folder" :: lambda(String) :: Signal

--| The names in a folder, sorted.
--> MakeFolder("box") >> WriteFile("box/a.txt", "") >> ListFolder("box")
--< ["a.txt"]
site ListFolder = "waiting list_folder" :: lambda(String) :: List[String]

--| The status of a process that a signal ended is 128 plus the signal.
type ProcessResult = {. status :: Integer, stdout :: streams.Payload, stderr :: String .}

--| Runs a program with its arguments, with no shell, and publishes its result whatever its status.
--| Killing the call terminates the process and its group. The options are `input` (text or
--| `Bytes`), `folder`, `environment` (a record of variables to add), `encoding` (of its output), `binary` (`stdout` is `Bytes`)
--| and `untilExit` (do not wait for a process that it leaves behind to close the output).
--> Run(["sort"], {. input = "b\na\n" .})
--< {. status = 0, stdout = "a\nb\n", stderr = "" .}
site Run = "waiting run_process" ::
  lambda(List[String]) :: ProcessResult && lambda(List[String], {. .}) :: ProcessResult

--| `readOut` waits for some output, up to an optional number of characters; `readOutD` halts rather
--| than wait; both halt at the end, as `readOutLine` does. `readOutAll` and `exitValue` wait for the end.
--| A killed read takes nothing, a killed `writeIn` may have written a part, and killing any of these leaves the process running.
import type Process = "Process" :: {.
  writeIn :: streams.Write,
  closeIn :: lambda() :: Signal,
  readOut :: streams.ReadSome,
  readOutD :: streams.ReadSome,
  readOutLine :: lambda() :: streams.Payload,
  readOutAll :: lambda() :: streams.Payload,
  readErr :: streams.ReadSome,
  readErrD :: streams.ReadSome,
  readErrLine :: lambda() :: String,
  readErrAll :: lambda() :: String,
  exitValue :: lambda() :: Integer,
  terminate :: lambda() :: Signal
.}

site _InvokeExecutable = "waiting start_process" :: lambda(List[String], {. .}) :: Process

--| Starts a program with its arguments, and with `Run`'s options. In `InvokeExecutable(words) >p> F`, the process is
--| terminated if `F` is killed from outside; one bound by `val` runs until it or the program ends.
def InvokeExecutable(words :: List[String]) :: Process = InvokeExecutable(words, {. .})
def InvokeExecutable(words :: List[String], options :: {. .}) :: Process =
  _InvokeExecutable(words, options) >process> runtime.watch(process)

--| `read` waits for some text, up to an optional number of characters. It and `readLine` halt when
--| the peer has finished. `closeWrite` tells the peer that this end has. A killed read takes nothing, and a killed `write` may
--| have written a part. Neither closes the connection.
import type Connection = "Connection" :: {.
  peer :: String,
  read :: streams.ReadSome,
  readLine :: lambda() :: String,
  readAll :: lambda() :: String,
  write :: streams.Write,
  closeWrite :: lambda() :: Signal,
  close :: lambda() :: Signal
.}

--| Opens a TCP connection to a host and a port.
--> Listen(0) >listener> Connect("127.0.0.1", listener.port) >client> client.write("hello\n") >>
--> listener.accept().readLine()
--< "hello"
site Connect = "waiting connect" :: lambda(String, Integer) :: Connection

--| `accept` halts once the listener is closed. A killed one leaves the connection for the next.
import type Listener = "Listener" :: {.
  port :: Integer,
  accept :: lambda() :: Connection,
  close :: lambda() :: Signal
.}

--| Listens for TCP connections on a port, or on any free one for 0. It binds loopback unless a host is given.
site Listen = "waiting listen" :: lambda(Integer) :: Listener && lambda(Integer, String) :: Listener

--| A version of a [native site](native-sites.md) that runs in the pool of threads, where it may block.
--| Any other site never blocks the program, and is published as it is.
site Thread = "immediate thread" :: lambda[A](A) :: A
