// Backtracking search. With a second argument, each first move gets a goroutine.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func safe(q int, board []int) bool {
	for d := 1; d <= len(board); d++ {
		if c := board[len(board)-d]; q == c || q+d == c || q-d == c {
			return false
		}
	}
	return true
}

func count(size int, board []int) int {
	if len(board) == size {
		return 1
	}
	found := 0
	for q := 0; q < size; q++ {
		if safe(q, board) {
			found += count(size, append(board, q))
		}
	}
	return found
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	if len(os.Args) == 2 {
		fmt.Println(count(size, make([]int, 0, size)))
		return
	}
	counts := make(chan int)
	for q := 0; q < size; q++ {
		go func(q int) { counts <- count(size, append(make([]int, 0, size), q)) }(q)
	}
	found := 0
	for q := 0; q < size; q++ {
		found += <-counts
	}
	fmt.Println(found)
}
