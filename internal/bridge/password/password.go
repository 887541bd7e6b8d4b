// Package password makes random passwords that an IdM takes, and that a person can copy or type.
package password

import (
	"cmp"
	"crypto/rand"
	"math/big"
	"slices"
)

// The characters that cannot be taken for each other.
const (
	lower  = "abcdefghijkmnpqrstuvwxyz"
	upper  = "ABCDEFGHJKLMNPQRSTUVWXYZ"
	digits = "23456789"
)

const (
	usualRandom = 16 // letters and digits, which gives about 90 bits
	groupSize   = 4
)

// Policy is what an IdM is known to demand. The counts are minimums, and zero is no demand.
type Policy struct {
	MinLength, MaxLength          int
	Lower, Upper, Digits, Special int
}

// Candidates returns passwords that meet the policy, the easiest to read first. The later ones are
// for a rule that the policy does not show, such as a pattern.
func Candidates(p Policy) []string {
	var candidates []string
	for _, special := range []string{"-", "!@#$%&*", "!@#$%&*", "_", ""} {
		if special != "" || p.Special == 0 {
			candidates = append(candidates, generate(p, special))
		}
	}
	return candidates
}

// generate puts the special characters between groups of letters and digits.
func generate(p Policy, special string) string {
	// Every class is there, as a directory may ask for that without saying so.
	chars := slices.Concat(pick(lower, max(p.Lower, 1)), pick(upper, max(p.Upper, 1)), pick(digits, max(p.Digits, 1)))
	separators := 0
	if special != "" {
		separators = max(p.Special, usualRandom/groupSize-1)
	}
	length := max(max(usualRandom, len(chars))+separators, p.MinLength)
	if limit := cmp.Or(p.MaxLength, length); limit < length {
		length, separators = limit, min(separators, max(p.Special, 1))
	}
	chars = append(chars, pick(lower+upper+digits, length-separators-len(chars))...)
	for i := range chars {
		j := below(i + 1)
		chars[i], chars[j] = chars[j], chars[i]
	}
	size := len(chars)
	for i, separator := range slices.Backward(pick(special, separators)) {
		chars = slices.Insert(chars, (i+1)*size/(separators+1), separator)
	}
	return string(chars)
}

func pick(from string, count int) (chars []byte) {
	for range count {
		chars = append(chars, from[below(len(from))])
	}
	return chars
}

func below(limit int) int {
	n, _ := rand.Int(rand.Reader, big.NewInt(int64(limit))) // the system's source never fails
	return int(n.Int64())
}
