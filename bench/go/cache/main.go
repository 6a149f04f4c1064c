// A large, long-lived map whose entries keep being replaced.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func cache(size int) int {
	type entry struct {
		n    int
		text string
	}
	entries, total := make(map[int]entry, size), 0
	for n := 0; n < 4*size; n++ {
		entries[n*7919%size] = entry{n, "v" + strconv.Itoa(n)}
	}
	for n := 0; n < size; n++ {
		total += len(entries[n].text)
	}
	return total
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(cache(size))
}
