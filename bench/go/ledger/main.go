// Classes over collections: a warehouse takes orders from a queue, and keeps its stock in a map.
package main

import (
	"fmt"
	"os"
	"strconv"
)

type order struct{ item, count int }

type warehouse struct {
	stock   map[int]int
	shipped int
}

func (w *warehouse) receive(item, count int) { w.stock[item] += count }

func (w *warehouse) ship(item, count int) bool {
	if w.stock[item] < count {
		return false
	}
	w.receive(item, -count)
	w.shipped += count
	return true
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	store, orders := &warehouse{stock: map[int]int{}}, make(chan order, 1)
	for n := 0; n < size; n++ {
		orders <- order{n * 7919 % 5000, n%4 + 1}
		if next := <-orders; !store.ship(next.item, next.count) {
			store.receive(next.item, 10)
		}
	}
	fmt.Println(store.shipped)
}
