// Binary trees: builds and walks many short-lived trees beside a long-lived one.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type tree struct{ left, right *tree }

func build(depth int) *tree {
	if depth == 0 {
		return &tree{}
	}
	return &tree{build(depth - 1), build(depth - 1)}
}

func (t *tree) check() int {
	if t == nil {
		return 0
	}
	return 1 + t.left.check() + t.right.check()
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	stretch := build(size + 1).check()
	longLived := build(size)
	churned := 0
	for depth := 4; depth <= size; depth += 4 {
		for left := 1 << (size - depth + 4); left > 0; left-- {
			churned += build(depth).check()
		}
	}
	fmt.Printf("(%d, %d, %d)\n", stretch, churned, longLived.check())
}
