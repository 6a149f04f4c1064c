// The edit distance between two texts, by dynamic programming over rows that are arrays.
package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

func least(a, b int) int {
	if a < b {
		return a
	}
	return b
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	a := []rune(strings.Repeat("the quick brown fox ", size))
	b := []rune(strings.Repeat("a quack crowns a box", size))
	above, row := make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range above {
		above[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			cost := 1
			if a[i-1] == b[j-1] {
				cost = 0
			}
			row[j] = least(above[j-1]+cost, least(above[j], row[j-1])+1)
		}
		above, row = row, above
	}
	fmt.Println(above[len(b)])
}
