//go:build integration

package main

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"queued/internal/testbed"
)

func run(t *testing.T, dir string, command ...string) string {
	t.Helper()
	c := exec.CommandContext(t.Context(), command[0], command[1:]...)
	c.Dir = dir
	out, err := c.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command, err, out)
	}
	return string(out)
}

// answersTheReadme posts the README's first request, and wants the answer that it shows.
func answersTheReadme(t *testing.T, binary, readme string) {
	examples, err := testbed.Examples(readme)
	if err != nil || len(examples) == 0 || examples[0].Shown == "" {
		t.Fatalf("the README has no request with its answer: %v", err)
	}
	server, err := testbed.Serve(t.Context(), binary, "")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Kill()
	_, answer, err := server.Do(t.Context(), examples[0].Path, examples[0].Body)
	if err == nil {
		err = examples[0].Check(answer)
	}
	if err != nil {
		t.Error(err)
	}
}

func TestAnArchiveRunsOutsideTheCheckout(t *testing.T) {
	out, name := t.TempDir(), "queued_1.2.3_"+runtime.GOOS+"_"+runtime.GOARCH
	if err := release("../..", out, "1.2.3", []string{runtime.GOOS + "/" + runtime.GOARCH, "darwin/arm64", "windows/amd64"}); err != nil {
		t.Fatal(err)
	}
	if checked := run(t, out, "sha256sum", "-c", "SHA256SUMS"); strings.Count(checked, "OK") != 3 {
		t.Errorf("checksums: %s", checked)
	}
	run(t, out, "tar", "-xzf", name+".tar.gz")
	dir := filepath.Join(out, name)
	if version := run(t, dir, "./queued", "version"); !strings.HasPrefix(version, "queued 1.2.3 ") {
		t.Errorf("version is %s", version)
	}
	run(t, dir, "./queued", "ask", "quantiles", "examples/quantiles-delay.json")
	answersTheReadme(t, filepath.Join(dir, "queued"), filepath.Join(dir, "README.md"))
}

func TestInstallFromAClone(t *testing.T) {
	dir := t.TempDir()
	run(t, dir, "git", "clone", "-q", "file://"+strings.TrimSpace(run(t, ".", "git", "rev-parse", "--show-toplevel")), "clone")
	t.Setenv("GOBIN", dir)
	run(t, filepath.Join(dir, "clone"), "go", "install", "./cmd/queued")
	answersTheReadme(t, filepath.Join(dir, "queued"), filepath.Join(dir, "clone", "README.md"))
}
