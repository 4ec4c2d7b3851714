//go:build browser

package web_test

import (
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestEveryTask(t *testing.T) {
	p := openTab(t)
	p.setScheme("light")
	p.do(chromedp.Navigate(p.url))
	p.shows("#sentence", "The link needs")
	p.shows("#tail .mark", "target: 200 µs, 1e-6")
	p.screenshot("rate")
	p.fill("field/model/traffic/0/packet_size", "1500B")
	p.fill("field/targets/0/exceeds", "100us")
	p.shows("#sentence", "1.23362 Gbit/s")
	p.shows("#method", "Exact")

	p.click("#task-buffer")
	p.shows("#sentence", "The buffer needs")
	p.screenshot("buffer")
	p.fill("field/model/traffic/0/packet_size", "1000B")
	p.shows("#sentence", "28998 bytes")

	p.click("#task-calls")
	p.shows("#sentence", "384 phones fit")
	p.screenshot("calls")

	p.click("#task-policer")
	p.shows("#sentence", "A token bucket of")
	p.fill("field/model/traffic/0/packet_size", "1000B")
	p.shows("#sentence", "28998 bytes")
	p.shows("#details pre", "tc ")
	p.screenshot("policer")

	p.click("#task-capture")
	p.shows("#sentence", "Give a capture")
	capture, err := filepath.Abs("../../../examples/traces-bursts.csv")
	p.check(err)
	p.fill("field/rate", "4Mbit/s")
	p.do(chromedp.SetUploadFiles(chromedp.CSS("#capture"), []string{capture}))
	p.shows("#sentence", "1216 packets")
	p.shows("#tail", "Poisson fit")
	p.screenshot("capture")
	p.click("#details a")
	p.shows("#sentence", "The link needs")
}

func TestExploringEveryModelAndQuestion(t *testing.T) {
	p := openTab(t)
	p.do(chromedp.Navigate(p.url + "#task=explore"))
	p.shows("#sentence", "The waiting time exceeds")
	options := func(id string) []string {
		return strings.Split(p.eval("[...document.getElementById(%q).options].map(o => o.value)", id), ",")
	}
	models := options("field/model/type")
	if len(models) < 18 {
		t.Fatalf("the models are %v", models)
	}
	for _, model := range models {
		p.choose("field/question", "summary")
		p.choose("field/model/type", model)
		for _, question := range options("field/question") {
			p.choose("field/question", question)
			p.shows("#answer", ">")
			// The first target offered need not be within reach.
			if failed := p.count("#answer.failed") != "0"; failed && question != "dimension" {
				t.Errorf("%s of %s: %s", question, model, p.eval("document.getElementById('sentence').textContent"))
			}
			if model == "slotted" || model == "open_network" {
				p.screenshot(model + "-" + question)
			}
		}
	}
}

func TestAnErrorShowsAtItsFieldAsText(t *testing.T) {
	p := openTab(t)
	p.do(chromedp.Navigate(p.url + "#task=buffer"))
	p.shows("#sentence", "The buffer needs")
	p.fill("field/model/rate", "100mbps")
	p.shows(`[id="error/model/rate"]`, "both for bits and for bytes")
	p.screenshot("error")
	p.fill("field/model/rate", "<b>x</b>")
	p.shows(`[id="error/model/rate"]`, "<b>x</b>")
	if p.count("b") != "0" || p.count("[aria-invalid]") != "1" {
		t.Error("the text became markup, or the field is not marked")
	}
	p.fill("field/model/rate", "1 Gbit/s")
	p.shows("#sentence", "The buffer needs")
	if p.count("[aria-invalid]") != "0" {
		t.Error("the error stays")
	}
	p.do(chromedp.Navigate(p.url + "#task=rate&request=%7B%22mod"))
	p.shows("#sentence", "cut short")
}

func TestOverlaysSurviveASharedURL(t *testing.T) {
	p := openTab(t)
	p.do(chromedp.Navigate(p.url + "#task=explore"))
	p.shows("#sentence", "The waiting time exceeds")
	p.fill("field/model/load", "0,7")
	p.shows("#curl", `"load":0.7`)
	p.click("#overlay-heavy_load")
	p.shows("#tail", "heavy load")
	p.click("#overlay-simulation")
	p.shows("#tail", "simulation")
	link, sentence := p.eval("location.href"), p.eval("document.getElementById('sentence').textContent")

	p.setScheme("dark")
	p.do(chromedp.Navigate("about:blank"), chromedp.Navigate(link))
	p.shows("#sentence", sentence)
	p.shows("#tail", "simulation")
	p.screenshot("dark")
	p.click("#copy-curl")
	if copied := p.eval("getSelection()"); !strings.HasPrefix(copied, "curl -s '"+p.url+"/v1/quantiles'") {
		t.Errorf("copied %q", copied)
	}
	p.click("#save-csv")
	if csv := p.downloaded("queued-tail.csv"); !strings.Contains(csv, `"exact",0,0.`) || !strings.Contains(csv, `"heavy load",`) {
		t.Errorf("the CSV is %.300s", csv)
	}
	p.click("#save-picture")
	if !strings.HasPrefix(p.downloaded("queued-tail.png"), "\x89PNG") {
		t.Error("the picture is no PNG")
	}
}

func link(question, request string) string {
	return "#" + url.Values{"task": {"explore"}, "question": {question}, "request": {request}}.Encode()
}

func TestBoundsAreABand(t *testing.T) {
	p := openTab(t)
	p.do(chromedp.Navigate(p.url + link("distribution", `{"model": {"type": "link", "rate": "10Mbit/s", "traffic": [
		{"type": "poisson", "rate": "4Mbit/s", "packet_size": "imix"}, {"type": "constant", "count": 40, "rate": "80kbit/s", "packet_size": "200B"}]}, "quantity": "waiting_time"}`)))
	p.shows("#method", "Approximation")
	if p.screenshot("band"); p.count("#tail .band") != "1" {
		t.Error("no band")
	}
}

func TestASweepIsACurveAndCanBeCancelled(t *testing.T) {
	p := openTab(t)
	p.do(chromedp.Navigate(p.url))
	p.shows("#sentence", "The link needs")
	p.choose("sweep-field", "/model/traffic/0/rate")
	p.click("#sweep-run")
	p.shows("#sweep-status", "20 of 20 points answered")
	p.shows("#sweep-plot", "Traffic 0: rate (Mbit/s)")
	p.screenshot("sweep")

	p.do(chromedp.Navigate(p.url + link("simulate", `{"model": {"type": "md1", "load": 0.5}, "quantity": "delay", "at": [2], "samples": 5000000}`)))
	p.shows("#method", "Simulation")
	p.fill("sweep-points", "1000")
	p.click("#sweep-run")
	p.until("progress", func() bool { return p.eval("document.getElementById('sweep-progress').value > 0") == "true" })
	p.click("#sweep-cancel")
	p.shows("#sweep-status", "Cancelled.")
}

func TestOnAPhoneAndByKeyboard(t *testing.T) {
	p := openTab(t)
	p.do(chromedp.EmulateViewport(375, 740), chromedp.Navigate(p.url))
	p.shows("#sentence", "The link needs")
	p.screenshot("phone")
	p.do(chromedp.KeyEvent("\t\t\t\t\t\r"))
	p.shows("#sentence", "A token bucket of")
	if p.screenshot("phone-policer"); p.eval("document.documentElement.scrollWidth <= innerWidth") != "true" {
		t.Error("the page is wider than the phone")
	}
	if p.eval("[...document.querySelectorAll('input:not([aria-hidden]), select, textarea')].every(e => e.labels.length)") != "true" {
		t.Error("a field has no label")
	}
}

func TestAServerThatNeedsAToken(t *testing.T) {
	p := openTab(t, "secret")
	p.do(chromedp.Navigate(p.url))
	p.shows("#sentence", "needs a token")
	p.fill("token", "secret")
	_, err := chromedp.RunResponse(p.ctx, chromedp.KeyEvent("\r"))
	p.check(err)
	p.shows("#sentence", "The link needs")
}

// The browser can reach no other host, and would log an error if it tried.
func TestTheExplorerWorksOffline(t *testing.T) {
	p := openTab(t)
	p.do(chromedp.Navigate(p.url + "/docs"))
	p.shows("#swagger-ui", "/v1/dimension")
	p.screenshot("explorer")
}

// BenchmarkRedraw reports the page's own measure, from a curve's answer to its layout.
func BenchmarkRedraw(b *testing.B) {
	p := openTab(b)
	p.do(chromedp.Navigate(p.url + "#task=explore"))
	p.shows("#sentence", "The waiting time exceeds")
	longest, draws := 0.0, 0
	for b.Loop() {
		draws++
		load := strconv.FormatFloat(0.5+0.4/float64(draws), 'g', 5, 64)
		p.fill("field/model/load", load)
		p.shows("#curl", load)
		took, err := strconv.ParseFloat(p.eval("performance.getEntriesByName('redraw')[0].duration"), 64)
		p.check(err)
		longest = max(longest, took)
	}
	b.ReportMetric(longest, "longest-ms")
}
