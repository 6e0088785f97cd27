//go:build unix

package main

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

var tutorialBlock = regexp.MustCompile("(?s)```(sh|text)\n(.*?)```")

// TestTutorial types the tutorial's commands into a shell, on other ports. Each line of the output
// that it shows must follow from the commands before.
func TestTutorial(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../docs/tutorial.md")
	noError(t, err)
	org, daemon := freeAddress(t), freeAddress(t)
	text := strings.NewReplacer("127.0.0.1:8080", org, "127.0.0.1:9090", daemon).Replace(string(page))
	run, output := startShell(t), ""
	for _, block := range tutorialBlock.FindAllStringSubmatch(text, -1) {
		if block[1] == "text" {
			for line := range strings.Lines(block[2]) {
				if line = strings.TrimSpace(line); line != "…" && !strings.Contains(output, line) {
					t.Fatalf("the output lacks %q:\n%s", line, output)
				}
			}
			continue
		}
		if output = run(block[2]); strings.Contains(output, "syncd: ") {
			t.Fatalf("%s\n%s", block[2], output)
		}
		switch {
		case strings.Contains(block[2], "syncd mock"):
			awaitURL(t, "http://"+org+"/services/data")
		case strings.Contains(block[2], "syncd run"):
			awaitURL(t, "http://"+daemon+"/readyz")
		}
	}
	if !strings.Contains(output, "community-access") {
		t.Errorf("the status lacks the rule:\n%s", output)
	}
}

func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	noError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func awaitURL(t *testing.T, url string) {
	for range 1200 {
		if reply, err := http.Get(url); err == nil {
			if _ = reply.Body.Close(); reply.StatusCode == http.StatusOK {
				return
			}
		}
		time.Sleep(50 * time.Millisecond)
	}
	t.Fatalf("%s does not answer", url)
}

// startShell gives a function that runs commands in one bash, and gives what they print.
func startShell(t *testing.T) func(commands string) string {
	const end = "end of the commands\n"
	shell := exec.Command("bash")
	// TestMain puts the test binary first on PATH, as syncd.
	shell.Dir, shell.Env = t.TempDir(), append(os.Environ(), "GORACE=atexit_sleep_ms=0", "COLUMNS=")
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	in, err := shell.StdinPipe()
	noError(t, err)
	out, err := shell.StdoutPipe()
	noError(t, err)
	shell.Stderr = shell.Stdout
	noError(t, shell.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // They may have ended.
		_ = shell.Wait()
	})
	lines := bufio.NewReader(out)
	return func(commands string) (output string) {
		_, err := fmt.Fprintf(in, "{\n%s} </dev/null\necho %s", commands, end)
		for line := ""; err == nil && line != end; output += line {
			line, err = lines.ReadString('\n')
		}
		noError(t, err)
		return output
	}
}
