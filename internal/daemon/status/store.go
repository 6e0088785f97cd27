package status

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/syncd-sharing/syncd/internal/statedir"
)

// Heartbeat is the longest that a running daemon goes without saving its status.
const Heartbeat = time.Minute

// savedFormat is raised when a Saved of an earlier release would be misread.
const savedFormat = 1

// Author is who saves a status. Each has its own, so that neither overwrites the other's.
type Author string

// The authors.
const (
	Daemon  Author = "daemon"
	Command Author = "reconcile"
)

// Saved is a status as it is kept for other processes, without any rows.
type Saved struct {
	Format int
	At     time.Time
	// Stopped is set by a daemon as it ends.
	Stopped bool
	Status  Status
}

// Store keeps the last status of each author. No pass depends on it, so it need not be durable.
type Store interface {
	// Load gives the zero Saved if there is none that this release can read.
	Load(Author) (Saved, error)
	Save(Author, Saved) error
}

// In gives the Store of a state directory.
func In(dir string) Store { return files(dir) }

type files string

func (dir files) path(a Author) string {
	return filepath.Join(string(dir), "status-"+string(a)+".json")
}

func (dir files) Load(a Author) (saved Saved, err error) {
	data, err := os.ReadFile(dir.path(a))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Saved{}, statedir.Explain(string(dir), err)
	}
	// It is not synced, so a power cut can leave it empty.
	if json.Unmarshal(data, &saved) != nil || saved.Format != savedFormat {
		return Saved{}, nil
	}
	return saved, nil
}

func (dir files) Save(a Author, saved Saved) error {
	saved.Format = savedFormat
	next := fmt.Sprintf("%s.%d", dir.path(a), os.Getpid())
	file, err := statedir.Create(next)
	if err != nil {
		return err
	}
	if err = errors.Join(json.NewEncoder(file).Encode(saved), file.Close()); err == nil {
		err = os.Rename(next, dir.path(a))
	}
	if err != nil {
		_ = os.Remove(next) // The first error is the cause.
	}
	return err
}
