// Renders a text template with placeholders and HTML escaping for many recipients.
package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
)

const letter = "<p>Dear {{ name }},</p>\n<p>Your order {{ order }} of {{ count }} items ships to {{ city }} " +
	"on day {{ day }}.</p>\n<p>Note: {{ note }}</p>\n<p>Questions? Write to {{ agent }} and quote {{ order }}.</p>\n"

var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func render(template string, values map[string]string) string {
	var out strings.Builder
	out.Grow(len(template))
	for {
		before, rest, found := strings.Cut(template, "{{")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		name, after, _ := strings.Cut(rest, "}}")
		value, known := values[strings.TrimSpace(name)]
		if !known {
			value = "?"
		}
		out.WriteString(escaper.Replace(value))
		template = after
	}
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	total, longest := 0, 0
	for n := 0; n < size; n++ {
		note := "leave at the door"
		if n%4 == 0 {
			note = "fragile <glass> & heavy"
		}
		width := len(render(letter, map[string]string{
			"name":  "Reader " + strconv.Itoa(n),
			"order": "A-" + strconv.Itoa(n*7919%100000),
			"count": strconv.Itoa(1 + n%9),
			"city":  "Town " + strconv.Itoa(n%211),
			"day":   strconv.Itoa(1 + n%28),
			"note":  note,
		}))
		total += width
		if width > longest {
			longest = width
		}
	}
	fmt.Printf("(%d, %d)\n", total, longest)
}
