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
	store := &warehouse{stock: map[int]int{}}
	// One goroutine fills and drains the queue, so it needs no channel.
	var orders []order
	for n := 0; n < size; n++ {
		orders = append(orders, order{n * 7919 % 5000, n%4 + 1})
		for _, next := range orders {
			if !store.ship(next.item, next.count) {
				store.receive(next.item, 10)
			}
		}
		orders = orders[:0]
	}
	fmt.Println(store.shipped)
}
