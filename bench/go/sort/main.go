// A merge sort of immutable linked cells, with the order as a function.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type cell struct {
	value int
	next  *cell
}

func merge(less func(a, b int) bool, a, b *cell) *cell {
	var first cell
	last := &first
	for a != nil && b != nil {
		if less(b.value, a.value) {
			last.next, b = &cell{b.value, nil}, b.next
		} else {
			last.next, a = &cell{a.value, nil}, a.next
		}
		last = last.next
	}
	if last.next = a; a == nil {
		last.next = b
	}
	return first.next
}

func sort(less func(a, b int) bool, list *cell, length int) *cell {
	if length == 1 {
		return &cell{list.value, nil}
	}
	back := list
	for i := 0; i < length/2; i++ {
		back = back.next
	}
	return merge(less, sort(less, list, length/2), sort(less, back, length-length/2))
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	var list *cell
	for n, seed := 0, 42; n < size; n++ {
		seed = (seed*1103515245 + 12345) % 2147483648
		list = &cell{seed % 100000, list}
	}
	acc := 0
	for list = sort(func(a, b int) bool { return a < b }, list, size); list != nil; list = list.next {
		acc = (acc*31 + list.value) % 1000003
	}
	fmt.Println(acc)
}
