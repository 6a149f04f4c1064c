// The list library as programs use it: map, filter, sort, group and fold.
package main

import (
	"fmt"
	"os"
	"sort"
	"strconv"
)

func listwork(size int) int {
	type pair struct{ key, value int }
	total := 0
	for seed := 0; seed < size; seed++ {
		var kept []pair
		for n := 0; n < 2000; n++ {
			if p := (pair{(n*7919 + seed) % 211, n % 13}); p.value > 2 {
				kept = append(kept, p)
			}
		}
		sort.SliceStable(kept, func(i, j int) bool { return kept[i].key < kept[j].key })
		for i := 0; i < len(kept); {
			key, sum := kept[i].key, 0
			for ; i < len(kept) && kept[i].key == key; i++ {
				sum += kept[i].value
			}
			total += key * sum
		}
	}
	return total
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(listwork(size))
}
