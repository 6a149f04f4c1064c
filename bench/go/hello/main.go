// Start-up time.
package main

import (
	"fmt"
)

func main() {
	fmt.Println(`"hello"`)
}
