// Records: reads fields and makes updated copies.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type state struct {
	owner             string
	balance, deposits int
	open              bool
}

func step(s state, n int) state {
	if n%3 == 0 {
		s.balance, s.deposits = s.balance+n%100, s.deposits+1
	} else {
		s.balance -= n % 10
	}
	return s
}

func records(size int) int {
	s := state{"a", 0, 0, true}
	for n := 0; n < size; n++ {
		s = step(s, n)
	}
	return s.balance + s.deposits
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(records(size))
}
