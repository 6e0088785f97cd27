// Package scaffold drafts a first config from an org's objects, fields and records.
package scaffold

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/sfclient"
)

// Options says where to look and where to write.
type Options struct {
	// Path is the config. If it exists it is left alone, and gives the login unless
	// Flags does.
	Path  string
	Flags Flags
	// From is the rule's source object, or empty to have it guessed.
	From    string
	Getenv  func(string) (string, bool)
	Connect func(*config.Config) (*sfclient.Client, error)
	// Choose gives the index of one of several objects that are about as likely. Without it,
	// the first is taken.
	Choose func([]Candidate) (int, error)
}

// Result says what was written.
type Result struct {
	Config string `json:"config"`
	From   string `json:"from"`
	// Others is the other objects that could be a rule's source.
	Others []string `json:"others"`
	// Close is those of Others that are about as likely, if nobody was asked.
	Close    []Candidate `json:"close"`
	Evidence []Evidence  `json:"evidence"`
	// Warnings is what a person must check, above all how the rule could cover ended roles.
	Warnings []string `json:"warnings"`
	// Metadata is the files of the sharing reasons that are still to be deployed.
	Metadata []string `json:"metadata"`
	// Next is what to do now, step by step.
	Next []string `json:"next"`
}

// Init writes a config, and the metadata of the sharing reasons that it suggests.
// It overwrites no file and writes no secret.
func Init(ctx context.Context, o Options) (*Result, error) {
	r := &Result{Config: o.Path, Others: []string{}, Close: []Candidate{}, Warnings: []string{}, Metadata: []string{}}
	if exists(o.Path) {
		ext := filepath.Ext(o.Path)
		if r.Config = strings.TrimSuffix(o.Path, ext) + ".draft" + ext; exists(r.Config) {
			return nil, fmt.Errorf("%s and %s both exist, and init overwrites nothing: remove the draft, or name another file with --config", o.Path, r.Config)
		}
	}
	l, err := o.login()
	if err != nil {
		return nil, err
	}
	client, err := o.Connect(l.cfg)
	if err != nil {
		return nil, err
	}
	g, err := o.draft(ctx, client, r)
	if err != nil {
		return nil, err
	}
	d := draft{l, g, r.Others}
	text, err := d.config()
	if err != nil {
		return nil, err
	}
	if err := l.loads(r.Config, text, o.Getenv); err != nil {
		return nil, fmt.Errorf("the rule for %s cannot be drafted, so nothing was written: %w", d.From, err)
	}
	for _, s := range d.Shares {
		if path := reasonPath(filepath.Dir(o.Path), s.Object); s.Custom() && !s.Deployed {
			// A file that is there already defines a reason of the same name.
			if err := create(path, []byte(reasonXML)); err != nil && !errors.Is(err, fs.ErrExist) {
				return nil, err
			}
			r.Metadata = append(r.Metadata, path)
		}
	}
	r.advise(o.Path, l)
	return r, create(r.Config, text)
}

func (o Options) login() (*login, error) {
	switch {
	case o.Flags != Flags{}:
		return loginFromFlags(o.Path, o.Flags, o.Getenv)
	case exists(o.Path):
		return loginFromFile(o.Path, o.Getenv)
	}
	return nil, fmt.Errorf("init needs a login: give --alias for an org of the Salesforce CLI; or --url and --client-id, with the secret in %s; "+
		"or a salesforce section in %s", secretVariable, o.Path)
}

// draft surveys the org, and gives the rule for the object that is chosen.
func (o Options) draft(ctx context.Context, client *sfclient.Client, r *Result) (*guess, error) {
	if _, err := client.Login(ctx); err != nil {
		return nil, err
	}
	s := &surveyor{client, describes{}}
	ranked, err := s.survey(ctx, strings.TrimSpace(o.From))
	if err != nil {
		return nil, err
	}
	var near []Candidate
	for _, g := range closest(ranked) {
		near = append(near, g.candidate())
	}
	chosen := 0
	if o.Choose == nil {
		r.Close = append(r.Close, near[1:]...)
	} else if len(near) > 1 {
		if chosen, err = o.Choose(near); err != nil {
			return nil, err
		}
	}
	g := ranked[chosen]
	for _, other := range slices.Delete(ranked, chosen, chosen+1) {
		r.Others = append(r.Others, other.From)
	}
	r.From, r.Warnings = g.From, append(r.Warnings, g.Warnings...)
	r.Evidence = append([]Evidence{{"from", g.From, g.candidate().Why}}, g.Evidence...)
	return g, s.findReasons(ctx, g.Shares)
}

func (r *Result) advise(path string, l *login) {
	add := func(format string, args ...any) { r.Next = append(r.Next, fmt.Sprintf(format, args...)) }
	add("Read the rule in %s: it is a guess, and it decides who sees what.", r.Config)
	switch {
	case r.Config == path:
	case len(l.cfg.Rules) > 0 || !l.fromFile:
		// Run by itself, the draft would revoke the rows of the rules that it lacks.
		add("Copy the rule into %s. Do not reconcile with the draft: it lacks that file's rules, and would revoke their rows.", path)
	default:
		add("Copy the rule into %s, or use the draft in its place.", path)
	}
	if l.unset != nil {
		add("The draft holds no secret: to use it, set %s.", strings.Join(l.unset, " and "))
	}
	if len(r.Metadata) > 0 {
		add("Deploy the sharing reason from an SFDX project, then uncomment the rule's reason: sf project deploy start --source-dir %s",
			strings.Join(r.Metadata, " --source-dir "))
	}
	add("Run \"syncd check\", then \"syncd plan\". Neither writes anything.")
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// create fails if the file exists, even if it has only just appeared.
func create(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
