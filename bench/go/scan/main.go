// Walks a string a character at a time, as a hand-written parser does.
package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

func scan(size int) int {
	text, count := strings.Repeat("naïve,12,\"x, y\",café,3.5\n", 400), 0
	for n := 0; n < size; n++ {
		quoted := false
		for _, c := range text {
			if c == '"' {
				quoted = !quoted
			} else if !quoted && (c == ',' || c == '\n') {
				count++
			}
		}
	}
	return count
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(scan(size))
}
