package police

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestLines(t *testing.T) {
	c := Config(Bucket{Rate: 1e8, Burst: 100000, LargestPacket: 1538, Framing: 24})
	for _, platform := range []struct{ got, want []string }{
		{c.TC.Lines, []string{
			"tc qdisc add dev eth0 handle ffff: ingress",
			"tc filter add dev eth0 parent ffff: protocol all prio 1 u32 match u32 0 0 action police rate 100000000bit burst 100013b mtu 65550b overhead 24 conform-exceed drop/ok",
		}},
		{c.Cisco.Lines, []string{"policy-map QUEUED", " class class-default", "  police cir 100000000 bc 100000 conform-action transmit exceed-action drop"}},
		{c.Juniper.Lines, []string{
			"set firewall policer QUEUED if-exceeding bandwidth-limit 100000000",
			"set firewall policer QUEUED if-exceeding burst-size-limit 100000",
			"set firewall policer QUEUED then discard",
		}},
	} {
		if !slices.Equal(platform.got, platform.want) {
			t.Errorf("got %q, want %q", platform.got, platform.want)
		}
	}
	if r := c.RFC2697; r.CIR != 12.5e6 || r.CBS != 100000 || r.EBS != 0 {
		t.Errorf("RFC 2697 is %+v", r)
	}
}

func TestSmallBurstsAreRaisedWithAReason(t *testing.T) {
	c := Config(Bucket{Rate: 1e7, Burst: 200, LargestPacket: 300})
	if c.TC.Burst != 5002 || c.Cisco.Burst != 1000 || c.Juniper.Burst != 1500 || c.RFC2697.CBS != 300 {
		t.Errorf("got %+v", c)
	}
	for _, notes := range [][]string{c.TC.Notes, c.Cisco.Notes, c.Juniper.Notes, c.RFC2697.Notes} {
		if !strings.Contains(notes[0], "raised from 200 to 300") {
			t.Errorf("notes are %q", notes)
		}
	}
}

func TestOutOfRangeGivesNoLines(t *testing.T) {
	slow, deep := Config(Bucket{Rate: 1000, Burst: 1e5}), Config(Bucket{Rate: 1e11, Burst: 2e11})
	for i, lines := range [][]string{slow.TC.Lines, slow.Cisco.Lines, slow.Juniper.Lines, deep.TC.Lines, deep.Juniper.Lines} {
		if lines == nil || len(lines) > 0 {
			t.Errorf("case %d has the lines %#v", i, lines)
		}
	}
}

func TestBurstSurvivesTheRoundingOfTC(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 1000 {
		perSecond, burst := math.Ceil(math.Pow(10, 4+6*random.Float64())), math.Ceil(math.Pow(10, 2+4*random.Float64()))
		ticks := math.Floor(math.Floor(untruncated(burst, perSecond)/perSecond*1e6) * 1000 / 64)
		if kept := ticks * 64e-9 * perSecond; kept < burst*(1-1e-15) {
			t.Fatalf("%g B at %g B/s become %g", burst, perSecond, kept)
		}
	}
}
