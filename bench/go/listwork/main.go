//go:build go1.21

// Filters pairs, sorts them by key, and folds over the groups.
package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
)

type pair struct{ key, value int }

func once(seed int) int {
	kept := make([]pair, 0, 2000)
	for n := 0; n < 2000; n++ {
		if value := n % 13; value > 2 {
			kept = append(kept, pair{(n*7919 + seed) % 211, value})
		}
	}
	// A group is only summed, so the sort need not be stable.
	slices.SortFunc(kept, func(a, b pair) int { return cmp.Compare(a.key, b.key) })
	total := 0
	for i := 0; i < len(kept); {
		key, sum := kept[i].key, 0
		for ; i < len(kept) && kept[i].key == key; i++ {
			sum += kept[i].value
		}
		total += key * sum
	}
	return total
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	total := 0
	for seed := 0; seed < size; seed++ {
		total += once(seed)
	}
	fmt.Println(total)
}
