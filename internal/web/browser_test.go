//go:build browser

package web_test

import (
	"context"
	"flag"
	"net"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	logtest "github.com/sirupsen/logrus/hooks/test"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/examples"
	"github.com/syncd-sharing/syncd/internal/daemon"
	"github.com/syncd-sharing/syncd/mocksf"
)

var screenshots = flag.String("screenshots", "", "a directory to save screenshots in; docs/status.png is the top of its hold.png")

// Ids in the community example.
const (
	admin  = "005000000000002"
	global = "001000000000001"
	europe = "001000000000002"
	france = "001000000000003"
	asia   = "001000000000004"
	job1   = "a02000000000001"
)

const hostile = `<img src=x onerror="document.title=1"><script>alert(1)</script>`

// site is a daemon on the community example, and a browser tab.
type site struct {
	*testing.T
	org    *mocksf.Org
	cfg    *config.Config
	logged *logtest.Hook
	url    string
	tab    context.Context
}

func newSite(t *testing.T, settings string) *site {
	seed, _ := examples.Community()
	return newSiteOn(t, mocksf.Options{Seed: seed}, settings)
}

func newSiteOn(t *testing.T, org mocksf.Options, settings string) *site {
	s := &site{T: t}
	_, text := examples.Community()
	var err error
	s.org, err = mocksf.New(org)
	s.must(err)
	server := httptest.NewServer(s.org)
	t.Cleanup(server.Close)
	env := map[string]string{"SF_URL": server.URL, "SF_CLIENT_SECRET": "example-secret"}
	s.cfg, err = config.Parse(filepath.Join(t.TempDir(), "syncd.yaml"), append(text, settings...), func(name string) (string, bool) { return env[name], true })
	s.must(err)
	return s
}

func (s *site) start() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	s.must(err)
	options := daemon.Options{Listener: listener}
	options.Log, s.logged = logtest.NewNullLogger()
	s.url = "http://" + listener.Addr().String() + "/"
	ended := make(chan error)
	go func() { ended <- daemon.Run(s.Context(), s.cfg, options) }()
	s.Cleanup(func() { s.must(<-ended) })
	s.openTab()
	s.await("pass done")
}

// openTab also fails the test if a page asks for anything from elsewhere, or has
// anything refused by its content security policy.
func (s *site) openTab() {
	path, err := exec.LookPath("chromium")
	s.must(err)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	s.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	s.Cleanup(cancel)
	s.tab, cancel = chromedp.NewContext(ctx)
	s.Cleanup(cancel)

	var mu sync.Mutex
	var faults []string
	s.must(chromedp.Listen(s.tab, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, s.url) && !strings.HasPrefix(e.Request.URL, "data:") {
				faults = append(faults, "a request for "+e.Request.URL)
			}
		case *log.EventEntryAdded:
			// A page may rightly say no.
			if e.Entry.Level == "error" && (!strings.Contains(e.Entry.Text, "status of 40") || strings.HasSuffix(e.Entry.URL, ".css")) {
				faults = append(faults, e.Entry.Text)
			}
		}
	}))
	s.Cleanup(func() {
		mu.Lock()
		defer mu.Unlock()
		for _, fault := range faults {
			s.Error(fault)
		}
	})
}

func (s *site) await(message string) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		for _, e := range s.logged.AllEntries() {
			if strings.HasPrefix(e.Message, message) {
				return
			}
		}
	}
	s.Fatalf("%q was never logged; the last entry is %+v", message, s.logged.LastEntry())
}

func (s *site) do(steps ...chromedp.Action[chromedp.Void]) {
	s.Helper()
	s.must(chromedp.Do(s.tab, steps...))
}

func (s *site) follow(selector string) {
	s.Helper()
	_, err := chromedp.RunResponse(s.tab, chromedp.Click(selector))
	s.must(err)
}

func (s *site) eval(script string) string {
	s.Helper()
	text, err := chromedp.Run(s.tab, chromedp.Evaluate[string](script))
	s.must(err)
	return text
}

// want checks the text that elements show, joined by "|", and that no markup from
// a record became an element.
func (s *site) want(selector string, parts ...string) {
	s.Helper()
	text := s.eval("[...document.querySelectorAll(`" + selector + "`)].map(e => e.innerText.replace(/\\s+/g, ' ')).join('|')")
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.Errorf("%s: want %q in %q", selector, part, text)
		}
	}
	if made := s.eval(`document.querySelector("img, script")?.outerHTML ?? ""`); made != "" {
		s.Errorf("the page has %s", made)
	}
}

// shoot checks that the page fits a width, and saves it if asked to.
func (s *site) shoot(name string, width int64) {
	s.Helper()
	s.do(chromedp.EmulateViewport(width, 400, chromedp.EmulateScale(1.5)))
	if s.eval(`String(document.documentElement.scrollWidth <= innerWidth)`) != "true" {
		s.Errorf("%s is wider than %d pixels", name, width)
	}
	if *screenshots != "" {
		image, err := chromedp.Run(s.tab, chromedp.FullScreenshot(100))
		s.must(err)
		s.must(os.WriteFile(filepath.Join(*screenshots, name+".png"), image, 0o600))
	}
	s.do(chromedp.EmulateReset())
}

func (s *site) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}
