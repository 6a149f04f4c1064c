// Counts the 2**size leaves of a tree of calls. Nothing blocks, so nothing needs a goroutine.
package main

import (
	"fmt"
	"os"
	"strconv"
)

var leaves int

func tree(n int) {
	if n == 0 {
		leaves++
		return
	}
	tree(n - 1)
	tree(n - 1)
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	tree(size)
	fmt.Println(leaves)
}
