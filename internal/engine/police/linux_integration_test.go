//go:build integration && linux

package police

import (
	"encoding/json"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

// isolated runs a script in a network namespace of its own, which has only a
// loopback interface and ends with the script.
func isolated(t *testing.T, script string) (string, error) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", strings.ReplaceAll(script, "eth0", "lo"))
	cmd.Env = append(os.Environ(), "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNET,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Skipf("this user cannot make a network namespace: %v", err)
	}
	return string(out), err
}

var buckets = []Bucket{
	{Rate: 1e8, Burst: 128998, LargestPacket: 1000},
	{Rate: 64e3, Burst: 1200, LargestPacket: 1200},
	{Rate: 1233621183.2, Burst: 3e6, LargestPacket: 1538, Framing: 24},
	{Rate: 100e9, Burst: 7e7, LargestPacket: 9000},
}

// A kernel may lack the police action. tc has then still parsed the whole line,
// as it asks the kernel only after that.
func TestTCTakesTheLines(t *testing.T) {
	const noAction = "Failed to load TC action module"
	for _, b := range buckets {
		script := strings.Join(linux(b).Lines, "\n") + "\ntc filter show dev eth0 parent ffff:"
		switch out, err := isolated(t, script); {
		case err == nil && !strings.Contains(out, "action drop"):
			t.Errorf("the policer does not drop:\n%s", out)
		case err != nil && !strings.Contains(out, noAction):
			t.Errorf("%s\nfailed with %v:\n%s", script, err, out)
		case err != nil:
			t.Log("parsed, but this kernel has no police action")
		}
		if out, err := isolated(t, strings.Replace(script, "drop/ok", "drop/okay", 1)); err == nil || strings.Contains(out, noAction) {
			t.Errorf("a fault at the end of the line went unnoticed:\n%s", out)
		}
	}
}

// The token bucket filter reads rates and sizes as the policer does, and tc
// reports its burst after the same rounding.
func TestTCReadsTheUnits(t *testing.T) {
	values := regexp.MustCompile(`rate \S+ burst \S+`)
	for _, b := range buckets {
		config := linux(b)
		out, err := isolated(t, "tc qdisc add dev eth0 root tbf "+values.FindString(config.Lines[1])+" limit 10000\ntc -json qdisc show dev eth0")
		var shown []struct{ Options struct{ Rate, Burst float64 } }
		if err != nil || json.Unmarshal([]byte(out), &shown) != nil || len(shown) == 0 {
			t.Fatalf("%v:\n%s", err, out)
		}
		// Showing the burst rounds it down to a microsecond once more.
		got, microsecond := shown[0].Options, b.Rate/8e6
		if 8*got.Rate < b.Rate || 8*got.Rate >= b.Rate+8 || got.Burst < b.Burst-microsecond-1 || got.Burst > float64(config.Burst) {
			t.Errorf("%+v became %+v", b, got)
		}
	}
}
