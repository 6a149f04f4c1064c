// Tokenizes arithmetic text, parses it by recursive descent, and evaluates the tree.
package main

import (
	"fmt"
	"os"
	"strconv"
)

func random(seed int) int { return seed * 48271 % 2147483647 }

const modulus = 1000003

// A token is a symbol, or a number if the symbol is 0.
type token struct {
	symbol byte
	value  int
}

type expression interface{ evaluate() int }

type literal int

type binary struct {
	sign        byte
	left, right expression
}

func (l literal) evaluate() int { return int(l) }

func (b *binary) evaluate() int {
	left, right := b.left.evaluate(), b.right.evaluate()
	switch b.sign {
	case '+':
		return (left + right) % modulus
	case '-':
		return (left - right + modulus) % modulus
	}
	return left * right % modulus
}

func source(seed, depth int) string {
	if depth == 0 {
		return strconv.Itoa(seed % 1000)
	}
	a := random(seed)
	left, right := source(a, depth-1), source(a*16807%2147483647, depth-1)
	switch a % 3 {
	case 0:
		return left + " * " + right
	case 1:
		return "(" + left + " + " + right + ")"
	}
	return "(" + left + " - " + right + ")"
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func tokenize(text string) []token {
	var tokens []token
	for at := 0; at < len(text); {
		switch c := text[at]; {
		case c == ' ':
			at++
		case isDigit(c):
			value := 0
			for ; at < len(text) && isDigit(text[at]); at++ {
				value = value*10 + int(text[at]-'0')
			}
			tokens = append(tokens, token{value: value})
		default:
			tokens = append(tokens, token{symbol: c})
			at++
		}
	}
	return tokens
}

type parser struct{ tokens []token }

func (p *parser) sees(symbol byte) bool { return len(p.tokens) > 0 && p.tokens[0].symbol == symbol }

func (p *parser) next() token {
	first := p.tokens[0]
	p.tokens = p.tokens[1:]
	return first
}

func (p *parser) expression() expression {
	left := p.term()
	for p.sees('+') || p.sees('-') {
		sign := p.next().symbol
		left = &binary{sign, left, p.term()}
	}
	return left
}

func (p *parser) term() expression {
	left := p.factor()
	for p.sees('*') {
		p.next()
		left = &binary{'*', left, p.factor()}
	}
	return left
}

func (p *parser) factor() expression {
	if first := p.next(); first.symbol != '(' {
		return literal(first.value)
	}
	inner := p.expression()
	if p.next().symbol != ')' {
		panic("expected )")
	}
	return inner
}

func main() {
	size, _ := strconv.Atoi(os.Args[1])
	total := 0
	for n := 1; n <= size; n++ {
		p := parser{tokenize(source(n, 8))}
		total += p.expression().evaluate()
	}
	fmt.Println(total)
}
