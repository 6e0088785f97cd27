package replica

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

func testID(prefix string, n int) mapping.ID {
	id, err := mapping.ParseID(fmt.Sprintf("%sAb%010d", prefix, n))
	if err != nil {
		panic(err)
	}
	return id
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestValuesKeepAnyText(t *testing.T) {
	texts := []string{"", "a\x00b", strings.Repeat("é", 200), "", "last"}
	if v := Pack(texts); !slices.Equal(v.Append(nil), texts) || v.At(2) != texts[2] || v.At(4) != "last" {
		t.Errorf("got %q", v.Append(nil))
	}
}

// counting counts the pages that a save adds.
type counting struct {
	Writer
	added *int
}

func (c counting) Add(hash int64, page []byte) {
	*c.added++
	c.Writer.Add(hash, page)
}

func TestAFileGivesBackWhatWasSavedAndStoresOnlyWhatIsNew(t *testing.T) {
	var rows []reconcile.Row
	var records []Record
	for n := range 1500 {
		row := reconcile.Row{Key: mapping.Key{Record: testID("001", n/3), Grantee: testID("005", n%3)}, ID: testID("00r", n)}
		if row.Levels = (mapping.Levels{Record: config.Edit, Case: config.Level(n % 3), Opportunity: config.Read}); n%5 > 0 {
			row.ModifiedBy = testID("005", 9)
		}
		rows, records = append(rows, row), append(records, Record{testID("001", n), Pack([]string{fmt.Sprint(n), ""})})
	}
	file, rowList, recordList := In(t.TempDir()), paged.New(Rows.Compare, rows), paged.New(Records.Compare, records)
	var rowPages, recordPages []int64
	save := func() (added int) {
		check(t, file.Save(t.Context(), false, func(w Writer) ([]byte, error) {
			rowPages, recordPages = Rows.Save(counting{w, &added}, rowList), Records.Save(counting{w, &added}, recordList)
			return []byte("index"), nil
		}))
		return added
	}
	if index, err := file.Index(t.Context()); index != nil || err != nil {
		t.Errorf("with no file: %q, %v", index, err)
	}
	first := save()
	rowList.Delete(rows[700])
	if second := save(); first != 6 || second != 1 {
		t.Errorf("the saves added %d and %d pages, want 6 and 1", first, second)
	}
	check(t, os.Remove(string(file)))
	if added := save(); added != 6 {
		t.Errorf("after the file has gone, a save added %d pages", added)
	}
	recordList.Delete(records[0])
	save()
	pages, err := file.Pages(t.Context())
	check(t, err)
	gotRows, err := Rows.Load(pages, rowPages)
	check(t, err)
	gotRecords, err := Records.Load(pages, recordPages)
	check(t, err)
	if !slices.Equal(gotRows.Slice(), rowList.Slice()) || !slices.Equal(gotRecords.Slice(), recordList.Slice()) || len(pages) != 7 {
		t.Errorf("got %d rows and %d records from %d pages", gotRows.Len(), gotRecords.Len(), len(pages))
	}
	pages[rowPages[1]][9]++
	if _, err := Rows.Load(pages, rowPages); !errors.Is(err, ErrDamaged) {
		t.Errorf("with a changed byte: %v", err)
	}
}

func TestASaveReplacesAFileThatIsNoDatabase(t *testing.T) {
	file := In(t.TempDir())
	check(t, os.WriteFile(string(file), []byte(strings.Repeat("rubbish ", 500)), 0o600))
	if _, err := file.Index(t.Context()); err == nil {
		t.Error("rubbish was read")
	}
	check(t, file.Save(t.Context(), false, func(Writer) ([]byte, error) { return []byte("index"), nil }))
	if index, err := file.Index(t.Context()); string(index) != "index" {
		t.Errorf("got %q, %v", index, err)
	}
}
