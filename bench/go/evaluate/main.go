// Evaluates an expression tree, held in a datatype, for many values of its variable.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type term interface{ value(x int) int }

type (
	number   struct{ n int }
	variable struct{}
	sum      struct{ a, b term }
	product  struct{ a, b term }
	ifEven   struct{ test, yes, no term }
)

func (t *number) value(int) int     { return t.n }
func (t *variable) value(x int) int { return x }
func (t *sum) value(x int) int      { return (t.a.value(x) + t.b.value(x)) % 10007 }
func (t *product) value(x int) int  { return t.a.value(x) * t.b.value(x) % 10007 }
func (t *ifEven) value(x int) int {
	if t.test.value(x)%2 == 0 {
		return t.yes.value(x)
	}
	return t.no.value(x)
}

func grow(depth, seed int) term {
	part := func(n int) term { return grow(depth-1, (seed*31+n)%1009) }
	switch {
	case depth == 0 && seed%3 == 0:
		return &variable{}
	case depth == 0:
		return &number{seed % 17}
	case seed%5 == 0:
		return &ifEven{part(1), part(2), part(3)}
	case seed%2 == 0:
		return &sum{part(1), part(2)}
	}
	return &product{part(1), part(2)}
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	tree, total := grow(10, 1), 0
	for x := 0; x < size; x++ {
		total += tree.value(x)
	}
	fmt.Println(total)
}
