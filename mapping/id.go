package mapping

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"strings"
)

// ID is a Salesforce Id packed at six bits a character, five characters a
// word. The 15- and 18-character forms of an Id give the same ID, and IDs sort
// as their text does. The zero ID is an empty lookup.
type ID struct{ a, b, c uint32 }

const (
	// idDigits is in byte order. Its two ends are in no real Id: the first keeps
	// the zero ID apart, the last marks a group that does not exist yet.
	idDigits     = " 0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz~"
	suffixDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345"
	pendingDigit = 63
	prefixShift  = 12
)

var digitOf = func() (table [256]uint8) {
	for d := 1; d < pendingDigit; d++ {
		table[idDigits[d]] = uint8(d)
	}
	return table
}()

var groupPrefix = uint32(digitOf['0'])<<12 | uint32(digitOf['0'])<<6 | uint32(digitOf['G'])

// ParseID reads a 15-character Id, whose letter case matters, or an
// 18-character one, whose suffix restores the case. Empty text is the zero ID.
func ParseID(text string) (ID, error) {
	if text == "" {
		return ID{}, nil
	}
	if len(text) != 15 && len(text) != 18 {
		return ID{}, fmt.Errorf("%q is not a Salesforce Id: want 15 or 18 characters", text)
	}
	var words [3]uint32
	for w := range words {
		word, ok := packWord(text, w)
		if !ok {
			return ID{}, fmt.Errorf("%q is not a Salesforce Id", text)
		}
		words[w] = word
	}
	return ID{words[0], words[1], words[2]}, nil
}

func packWord(text string, w int) (word uint32, ok bool) {
	capitals := -1
	if len(text) == 18 {
		if capitals = strings.IndexByte(suffixDigits, upper(text[15+w])); capitals < 0 {
			return 0, false
		}
	}
	for i := range 5 {
		char := text[5*w+i]
		if capitals >= 0 {
			capital := capitals>>i&1 == 1
			switch char = upper(char); {
			case !isCapital(char) && capital:
				return 0, false
			case isCapital(char) && !capital:
				char += 'a' - 'A'
			}
		}
		if digitOf[char] == 0 {
			return 0, false
		}
		word = word<<6 | uint32(digitOf[char])
	}
	return word, true
}

func isCapital(char byte) bool { return 'A' <= char && char <= 'Z' }

func upper(char byte) byte {
	if 'a' <= char && char <= 'z' {
		return char - ('a' - 'A')
	}
	return char
}

// pendingID stands for the managed group of that name until it is created.
func pendingID(name string) ID {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name)) // A hash cannot fail to write.
	sum := hash.Sum64()
	const word = 1<<30 - 1
	return ID{groupPrefix<<prefixShift | pendingDigit<<6, uint32(sum>>30) & word, uint32(sum) & word}
}

// String gives the 18-character form, or "" for a zero or pending ID.
func (id ID) String() string {
	if id.IsZero() || id.IsPending() {
		return ""
	}
	var text [18]byte
	for w, word := range [3]uint32{id.a, id.b, id.c} {
		capitals := 0
		for i := range 5 {
			char := idDigits[word>>(24-6*i)&63]
			text[5*w+i] = char
			if isCapital(char) {
				capitals |= 1 << i
			}
		}
		text[15+w] = suffixDigits[capitals]
	}
	return string(text[:])
}

// MarshalText gives the same text as String.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads what ParseID reads.
func (id *ID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseID(string(text))
	return err
}

// AppendBinary appends 12 bytes, which is much quicker than making text.
func (id ID) AppendBinary(to []byte) ([]byte, error) {
	for _, word := range [3]uint32{id.a, id.b, id.c} {
		to = binary.BigEndian.AppendUint32(to, word)
	}
	return to, nil
}

// UnmarshalBinary reads what AppendBinary appends.
func (id *ID) UnmarshalBinary(data []byte) error {
	if len(data) != 12 || (data[0]|data[4]|data[8])>>6 != 0 {
		return errors.New("the bytes are not those of an Id")
	}
	*id = ID{binary.BigEndian.Uint32(data), binary.BigEndian.Uint32(data[4:]), binary.BigEndian.Uint32(data[8:])}
	return nil
}

// IsZero reports whether id is an empty lookup.
func (id ID) IsZero() bool { return id == ID{} }

// IsGroup reports whether id is a group, a queue or a role's group.
func (id ID) IsGroup() bool { return id.a>>prefixShift == groupPrefix }

// IsPending reports whether id stands for a managed group not yet created.
func (id ID) IsPending() bool { return id.a>>6&63 == pendingDigit }

// Compare orders IDs as Salesforce does.
func (id ID) Compare(other ID) int {
	if id.a != other.a {
		return cmp.Compare(id.a, other.a)
	}
	return cmp.Compare(uint64(id.b)<<32|uint64(id.c), uint64(other.b)<<32|uint64(other.c))
}
