// Backtracking search. With a second argument, each first move gets a goroutine.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type cell struct {
	column int
	next   *cell
}

func safe(q int, board *cell) bool {
	for d := 1; board != nil; board, d = board.next, d+1 {
		if c := board.column; q == c || q+d == c || q-d == c {
			return false
		}
	}
	return true
}

func count(size, rows int, board *cell) int {
	if rows == 0 {
		return 1
	}
	found := 0
	for q := 0; q < size; q++ {
		if safe(q, board) {
			found += count(size, rows-1, &cell{q, board})
		}
	}
	return found
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	if len(os.Args) == 2 {
		fmt.Println(count(size, size, nil))
		return
	}
	counts := make(chan int)
	for q := 0; q < size; q++ {
		go func(q int) { counts <- count(size, size-1, &cell{q, nil}) }(q)
	}
	found := 0
	for q := 0; q < size; q++ {
		found += <-counts
	}
	fmt.Println(found)
}
