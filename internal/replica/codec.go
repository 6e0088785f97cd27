package replica

import (
	"encoding/binary"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Record is one row of a query.
type Record struct {
	ID     mapping.ID
	Values Values
}

// Values is some texts in one string, each after its length.
type Values string

// Pack joins texts.
func Pack(texts []string) Values {
	var buffer [128]byte
	packed := buffer[:0]
	for _, text := range texts {
		packed = appendText(packed, text)
	}
	return Values(packed)
}

// Append appends the texts, which share the memory of v.
func (v Values) Append(texts []string) []string {
	for r := (reader{rest: string(v)}); r.rest != ""; {
		texts = append(texts, r.text())
	}
	return texts
}

// At gives one text.
func (v Values) At(i int) string {
	r := reader{rest: string(v)}
	for range i {
		r.text()
	}
	return r.text()
}

// Records is the codec of records, which are in order of Id.
var Records = Codec[Record]{
	Compare: func(a, b Record) int { return a.ID.Compare(b.ID) },
	encode: func(page []byte, records []Record) []byte {
		for _, record := range records {
			page = appendText(appendID(page, record.ID), string(record.Values))
		}
		return page
	},
	decode: func(r *reader, records []Record) []Record {
		for r.rest != "" {
			records = append(records, Record{r.id(), Values(r.text())})
		}
		return records
	},
}

// Rows is the codec of share rows, which are in order of key. A row is one byte for its
// levels, one whose bits say which of its Ids are those of the row before, and the others.
var Rows = Codec[reconcile.Row]{
	Compare: func(a, b reconcile.Row) int { return a.Compare(b.Key) },
	encode: func(page []byte, rows []reconcile.Row) []byte {
		var before reconcile.Row
		for i := range rows {
			l, flags := rows[i].Levels, len(page)+1
			page = append(page, byte(l.Record|l.Contact<<2|l.Case<<4|l.Opportunity<<6), 0)
			for bit, id := range idsOf(&rows[i]) {
				if *id == *idsOf(&before)[bit] {
					page[flags] |= 1 << bit
				} else {
					page = appendID(page, *id)
				}
			}
			before = rows[i]
		}
		return page
	},
	decode: func(r *reader, rows []reconcile.Row) []reconcile.Row {
		var row reconcile.Row
		for r.rest != "" {
			l, flags := config.Level(r.byte()), r.byte()
			row.Levels = mapping.Levels{Record: l & 3, Contact: l >> 2 & 3, Case: l >> 4 & 3, Opportunity: l >> 6}
			for bit, id := range idsOf(&row) {
				if flags>>bit&1 == 0 {
					*id = r.id()
				}
			}
			rows = append(rows, row)
		}
		return rows
	},
}

func idsOf(row *reconcile.Row) [4]*mapping.ID {
	return [4]*mapping.ID{&row.Record, &row.Grantee, &row.ID, &row.ModifiedBy}
}

const idBytes = 12

func appendID(to []byte, id mapping.ID) []byte {
	to, _ = id.AppendBinary(to) // It cannot fail.
	return to
}

func appendText(to []byte, text string) []byte {
	return append(binary.AppendUvarint(to, uint64(len(text))), text...)
}

// reader takes values off a page. Once it has failed, nothing is left.
type reader struct {
	rest   string
	failed bool
}

func (r *reader) take(n int) (taken string) {
	if n < 0 || n > len(r.rest) {
		r.rest, r.failed = "", true
		return ""
	}
	taken, r.rest = r.rest[:n], r.rest[n:]
	return taken
}

func (r *reader) byte() byte {
	if b := r.take(1); b != "" {
		return b[0]
	}
	return 0
}

func (r *reader) text() string {
	n := 0
	for shift, more := 0, true; more; shift += 7 {
		b := r.byte()
		n, more = n|int(b&0x7f)<<shift, b >= 0x80
	}
	return r.take(n)
}

func (r *reader) id() (id mapping.ID) {
	if id.UnmarshalBinary([]byte(r.take(idBytes))) != nil {
		r.rest, r.failed = "", true
	}
	return id
}
