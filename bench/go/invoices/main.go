// Reads nested JSON orders, reshapes each into an invoice, and writes that as JSON.
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
)

type orderItem struct {
	SKU      string `json:"sku"`
	Quantity int    `json:"quantity"`
	Cents    int    `json:"cents"`
}

type order struct {
	ID       int `json:"id"`
	Customer struct {
		Name    string `json:"name"`
		Address struct {
			City    string `json:"city"`
			Country string `json:"country"`
		} `json:"address"`
	} `json:"customer"`
	Items []orderItem `json:"items"`
	Tags  []string    `json:"tags"`
}

type invoiceRow struct {
	SKU   string `json:"sku"`
	Total int    `json:"total"`
}

type invoice struct {
	Number  string       `json:"number"`
	BillTo  string       `json:"billTo"`
	Rows    []invoiceRow `json:"rows"`
	Express bool         `json:"express"`
	Due     int          `json:"due"`
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func orderRequest(n int) []byte {
	o := order{ID: n, Tags: []string{"standard"}}
	o.Customer.Name = "Customer " + strconv.Itoa(n%1000)
	o.Customer.Address.City = "City " + strconv.Itoa(n%37)
	o.Customer.Address.Country = "US"
	if n%3 == 0 {
		o.Customer.Address.Country = "FR"
	}
	for k := 0; k < 1+n%6; k++ {
		o.Items = append(o.Items, orderItem{"SKU-" + strconv.Itoa((n*7+k)%500), 1 + (n+k)%4, 100 + (n*31+k*17)%9000})
	}
	if n%5 == 0 {
		o.Tags = []string{"gift", "express"}
	}
	return must(json.Marshal(o))
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	due, written := 0, 0
	for n := 0; n < size; n++ {
		var o order
		if err := json.Unmarshal(orderRequest(n), &o); err != nil {
			panic(err)
		}
		result := invoice{
			Number: "INV-" + strconv.Itoa(o.ID),
			BillTo: o.Customer.Name + ", " + o.Customer.Address.City,
		}
		for _, tag := range o.Tags {
			result.Express = result.Express || tag == "express"
		}
		for _, item := range o.Items {
			result.Rows = append(result.Rows, invoiceRow{item.SKU, item.Quantity * item.Cents})
			result.Due += item.Quantity * item.Cents
		}
		if o.Customer.Address.Country == "FR" {
			result.Due += result.Due / 5
		}
		due += result.Due
		written += len(must(json.Marshal(result)))
	}
	fmt.Printf("(%d, %d)\n", due, written)
}
