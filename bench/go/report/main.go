// Builds a long report in a strings.Builder, then reads it back line by line.
package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"
)

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	towns := []string{"Zürich", "São Paulo", "Kraków", "東京", "Oslo"}
	var text strings.Builder
	for n := 0; n < size; n++ {
		text.WriteString(towns[n%5])
		text.WriteString(": ")
		text.WriteString(strconv.Itoa(n * 37 % 1000))
		text.WriteString(" €\n")
	}
	letters := 0
	for rest := text.String(); rest != ""; {
		var line string
		line, rest, _ = strings.Cut(rest, "\n")
		letters += utf8.RuneCountInString(line) * utf8.RuneCountInString(line[:strings.Index(line, ":")])
	}
	fmt.Println(letters)
}
