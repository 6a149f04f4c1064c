// Parses a JSON document, filters and reshapes it, and writes JSON again.
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
)

func reshape(size int) int {
	type stock struct {
		Here    int  `json:"here"`
		Ordered bool `json:"ordered"`
	}
	type item struct {
		ID    int      `json:"id"`
		Name  string   `json:"name"`
		Price int      `json:"price"`
		Tags  []string `json:"tags"`
		Stock stock    `json:"stock"`
	}
	type line struct {
		ID    int    `json:"id"`
		Label string `json:"label"`
		Value int    `json:"value"`
	}
	var items []item
	for n := 0; n < 200; n++ {
		items = append(items, item{n, "item " + strconv.Itoa(n), n % 97, []string{"a", "b"}, stock{n % 5, n%2 == 0}})
	}
	text, _ := json.Marshal(map[string]any{"items": items})
	total := 0
	for n := 0; n < size; n++ {
		var document struct{ Items []item }
		json.Unmarshal(text, &document)
		var kept []line
		for _, i := range document.Items {
			if i.Stock.Here > 0 {
				kept = append(kept, line{i.ID, strings.ToUpper(i.Name), i.Price * i.Stock.Here})
			}
		}
		out, _ := json.Marshal(kept)
		total += len(out)
	}
	return total
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	fmt.Println(reshape(size))
}
