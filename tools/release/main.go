// Command release builds archives of queued, with their checksums. Run it from
// the repository's root:
//
//	go run ./tools/release [-out dist] [-platforms linux/amd64,...] VERSION
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const allPlatforms = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

func main() {
	out := flag.String("out", "dist", "the folder for the archives")
	platforms := flag.String("platforms", allPlatforms, "what to build for")
	flag.Parse()
	if err := release(".", *out, flag.Arg(0), strings.Split(*platforms, ",")); err != nil {
		log.Fatal(err)
	}
}

func release(root, out, version string, platforms []string) error {
	if !regexp.MustCompile(`^v?\d+\.\d+\.\d+[\w.+-]*$`).MatchString(version) {
		return errors.New("give the version last, as in: go run ./tools/release 1.0.0")
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums strings.Builder
	for _, platform := range platforms {
		name, archive, err := build(root, version, platform)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), []byte(sums.String()), 0o644)
}

// build returns the name and the bytes of one platform's archive.
func build(root, version, platform string) (string, []byte, error) {
	stage, err := os.MkdirTemp("", "queued-release")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(stage)
	system, architecture, _ := strings.Cut(platform, "/")
	name := strings.Join([]string{"queued", version, system, architecture}, "_")
	dir := filepath.Join(stage, name)

	// With a folder as its output, the compiler adds .exe where that is needed.
	compile := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X queued/internal/cli.releaseVersion="+version, "-o", dir+string(filepath.Separator), "./cmd/queued")
	compile.Dir, compile.Stderr = root, os.Stderr
	compile.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture)
	if err := compile.Run(); err != nil {
		return "", nil, err
	}
	readme, err := os.ReadFile(filepath.Join(root, "README.md"))
	err = errors.Join(err, os.WriteFile(filepath.Join(dir, "README.md"), readme, 0o644))
	for _, folder := range []string{"docs", "examples"} {
		err = errors.Join(err, os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(root, folder))))
	}
	if err != nil {
		return "", nil, err
	}
	if system == "windows" {
		archive, err := zipped(os.DirFS(stage))
		return name + ".zip", archive, err
	}
	archive, err := tarred(os.DirFS(stage))
	return name + ".tar.gz", archive, err
}
