// Makes lines of text, splits them into words and counts the words in a map.
package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	counts := map[string]int{}
	for n := 0; n < size; n++ {
		line := "the w" + strconv.Itoa(n%5003) + " and W" + strconv.Itoa(n*7%1009) + " of w" + strconv.Itoa(n*13%101)
		for _, word := range strings.Fields(line) {
			counts[strings.ToLower(word)]++
		}
	}
	fmt.Println(len(counts)*1000000 + counts["w7"])
}
