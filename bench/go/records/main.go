// Records: reads fields and updates them in place.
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

func (s *state) step(n int) {
	if n%3 == 0 {
		s.balance += n % 100
		s.deposits++
	} else {
		s.balance -= n % 10
	}
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	s := state{owner: "a", open: true}
	for n := 0; n < size; n++ {
		s.step(n)
	}
	fmt.Println(s.balance + s.deposits)
}
