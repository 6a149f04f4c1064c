// The least that a request and its reply can cost: fixed bytes on a socket, with no client library.
// With no arguments it is the worker; otherwise the caller, as in bench/remote.
package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"
)

// Calls onMessage for each message, and writes only when there is nothing more to read.
func exchange(in *bufio.Reader, out *bufio.Writer, onMessage func() bool) {
	for {
		if in.Buffered() == 0 {
			out.Flush()
		}
		line, err := in.ReadSlice('\n')
		switch {
		case err != nil:
			panic(err)
		case bytes.HasPrefix(line, []byte("PING")):
			out.WriteString("PONG\r\n")
		case bytes.HasPrefix(line, []byte("PONG")):
			fmt.Println("serving")
		case bytes.HasPrefix(line, []byte("MSG")) && !onMessage():
			return
		}
	}
}

func main() {
	socket, err := net.Dial("tcp", os.Getenv("ORC_NATS_URL"))
	if err != nil {
		panic(err)
	}
	in, out := bufio.NewReaderSize(socket, 1<<16), bufio.NewWriterSize(socket, 1<<16)
	out.WriteString("CONNECT {\"verbose\":false}\r\n")
	if len(os.Args) == 1 {
		out.WriteString("SUB echo q 1\r\nPING\r\n")
		exchange(in, out, func() bool { out.WriteString("PUB reply 1\r\n7\r\n"); return true })
	}
	lanes, _ := strconv.Atoi(os.Args[2])
	calls, _ := strconv.Atoi(os.Args[3])
	const request = "PUB echo reply 1\r\n7\r\n"
	out.WriteString("SUB reply 1\r\n")
	started, answered := time.Now(), 0
	for lane := 0; lane < lanes; lane++ {
		out.WriteString(request)
	}
	exchange(in, out, func() bool {
		if answered++; answered+lanes <= lanes*calls {
			out.WriteString(request)
		}
		return answered < lanes*calls
	})
	fmt.Println(time.Since(started).Milliseconds())
}
