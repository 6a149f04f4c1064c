// With no arguments, answers "hello". Given three URLs, answers with what they all say.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"
)

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}

func get(ctx context.Context, url string) string {
	request, _ := http.NewRequestWithContext(ctx, "GET", url, nil)
	response, err := client.Do(request)
	if err != nil {
		return "late"
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return string(body)
}

func reply(ctx context.Context, backEnds []string) string {
	if len(backEnds) == 0 {
		return "hello"
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	parts := make([]string, len(backEnds))
	var all sync.WaitGroup
	for index := range backEnds {
		all.Add(1)
		go func(index int) {
			defer all.Done()
			parts[index] = get(ctx, backEnds[index])
		}(index)
	}
	all.Wait()
	return strings.Join(parts, "")
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("http://%s/\n", listener.Addr())
	log.Fatal(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		io.WriteString(w, reply(r.Context(), os.Args[1:]))
	})))
}
