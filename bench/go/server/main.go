// With no arguments, answers "hello". Given three URLs, answers with what they all say.
// With CACHE_MB set, it holds that much text, and replaces a kilobyte of it for each request.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math/rand"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
)

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}

var (
	cache     = map[int]string{}
	cacheLock sync.Mutex
	filler    = strings.Repeat(".", 900)
)

func store(key int) {
	cacheLock.Lock()
	defer cacheLock.Unlock()
	cache[key] = filler + strconv.Itoa(key)
}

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
	megabytes, _ := strconv.Atoi(os.Getenv("CACHE_MB"))
	cacheSize := 1024 * megabytes
	for key := 0; key < cacheSize; key++ {
		store(key)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("http://%s/\n", listener.Addr())
	log.Fatal(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if cacheSize > 0 {
			store(rand.Intn(cacheSize))
		}
		io.WriteString(w, reply(r.Context(), os.Args[1:]))
	})))
}
