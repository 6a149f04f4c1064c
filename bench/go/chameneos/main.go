// Chameneos: ten creatures meet in pairs at a mall and change colour.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	const creatureCount = 10
	type visit struct {
		colour int
		inbox  chan int
	}
	mall := make(chan visit, creatureCount)
	meetings := make(chan int)
	for id := 0; id < creatureCount; id++ {
		go func(colour int) {
			met, inbox := 0, make(chan int, 1)
			for {
				mall <- visit{colour, inbox}
				other, open := <-inbox
				if !open {
					meetings <- met
					return
				}
				if other != colour {
					colour = 3 - colour - other
				}
				met++
			}
		}(id % 3)
	}
	for i := 0; i < size; i++ {
		first, second := <-mall, <-mall
		first.inbox <- second.colour
		second.inbox <- first.colour
	}
	total := 0
	for i := 0; i < creatureCount; i++ {
		close((<-mall).inbox)
		total += <-meetings
	}
	fmt.Println(total)
}
