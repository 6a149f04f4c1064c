// Parses web server log lines with a regular expression, and totals them by route.
package main

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
)

func random(seed int) int { return seed * 48271 % 2147483647 }

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	methods := []string{"GET", "GET", "GET", "POST", "PUT", "DELETE"}
	routes := []string{"users", "orders", "items", "search", "login", "cart", "health"}
	statuses := []int{200, 200, 200, 200, 201, 304, 404, 500}
	var text strings.Builder
	for n := 0; n < size; n++ {
		r := random(n + 1)
		if n%50 == 49 {
			fmt.Fprintf(&text, "-- log rotated at %d --\n", n)
			continue
		}
		fmt.Fprintf(&text, "10.0.%d.%d - user%d [09/Mar/2031:12:%d:00 +0000] \"%s /api/%s/%d HTTP/1.1\" %d %d\n",
			r%256, r/256%256, r%1000, 10+n%50, methods[r%6], routes[r%7], r%10000, statuses[r/7%8], r%5000)
	}
	entry := regexp.MustCompile(`^(\S+) - (\w+) \[([^\]]+)\] "(\w+) /api/(\w+)/\d+ [^"]*" (\d+) (\d+)$`)
	traffic, clients := map[string]int{}, map[string]bool{}
	failures, skipped := 0, 0
	for _, line := range strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n") {
		groups := entry.FindStringSubmatch(line)
		if groups == nil {
			skipped++
			continue
		}
		status, _ := strconv.Atoi(groups[6])
		bytes, _ := strconv.Atoi(groups[7])
		clients[groups[1]] = true
		traffic[groups[4]+" "+groups[5]] += bytes
		if status >= 400 {
			failures++
		}
	}
	busiest := 0
	for _, bytes := range traffic {
		if bytes > busiest {
			busiest = bytes
		}
	}
	fmt.Printf("(%d, %d, %d, %d, %d)\n", len(traffic), busiest, len(clients), failures, skipped)
}
