//go:build browser

package web_test

import (
	"context"
	"flag"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"queued/internal/http"
)

var screenshots = flag.String("screenshots", "", "a folder to save screenshots in")

// A tab is Chromium on a server of its own. An error in its console fails the test.
type tab struct {
	t         testing.TB
	ctx       context.Context
	url       string
	downloads string
}

func openTab(t testing.TB, tokens ...string) *tab {
	config := http.DefaultConfig()
	config.Tokens = tokens
	handler, err := http.New(config)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)

	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	p := &tab{t: t, ctx: ctx, url: server.URL, downloads: t.TempDir()}
	messages, drained := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(drained)
		for m, err := range messages {
			if err != nil {
				return
			}
			// The browser itself notes each refusal, which the page handles.
			refusal := m.Source == "network" && (strings.Contains(m.Text, "422") || strings.Contains(m.Text, "401"))
			if (m.Type == "error" || m.IsException()) && !refusal {
				t.Errorf("console: %s (%s:%d)", m.Text, m.URL, m.Line+1)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		closeBrowser()
		cancel()
		<-drained
	})
	p.do(chromedp.EmulateViewport(1280, 900))
	_, err = chromedp.CallBrowser(ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: p.downloads})
	p.check(err)
	return p
}

func (p *tab) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func (p *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	p.check(chromedp.Do(p.ctx, steps...))
}

// eval returns a script's value as text.
func (p *tab) eval(format string, args ...any) string {
	p.t.Helper()
	text, err := chromedp.Run(p.ctx, chromedp.Evaluate[string]("String("+fmt.Sprintf(format, args...)+")"))
	p.check(err)
	return strings.ReplaceAll(text, "\u00a0", " ")
}

func (p *tab) until(what string, holds func() bool) {
	p.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("still waiting for %s; the page says: %.1500s", what, p.eval("document.body.innerText"))
		}
	}
}

// shows waits until the page is at rest, and an element has the text.
func (p *tab) shows(selector, text string) {
	p.t.Helper()
	p.until(selector+" to show "+text, func() bool {
		return strings.Contains(p.eval(`document.querySelector('[aria-busy=true]') ? '' : '>' + (document.querySelector(%q)?.textContent ?? '')`, selector), text)
	})
}

func (p *tab) count(selector string) string {
	return p.eval("document.querySelectorAll(%q).length", selector)
}

func (p *tab) click(selector string) {
	p.t.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector)))
}

// fill types over an element's text, by the keyboard.
func (p *tab) fill(id, text string) {
	p.t.Helper()
	p.eval("(e => { e.focus(); e.select(); })(document.getElementById(%q))", id)
	p.do(chromedp.KeyEvent(text))
}

func (p *tab) choose(id, value string) {
	p.t.Helper()
	p.eval("(e => { e.value = %q; e.dispatchEvent(new Event('change')); })(document.getElementById(%q))", value, id)
}

func (p *tab) setScheme(scheme string) {
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}})
	p.check(err)
}

func (p *tab) downloaded(name string) string {
	p.t.Helper()
	var content []byte
	p.until(name, func() bool {
		content, _ = os.ReadFile(filepath.Join(p.downloads, name))
		return len(content) > 0
	})
	return string(content)
}

func (p *tab) screenshot(name string) {
	if *screenshots != "" {
		picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
		p.check(err)
		p.check(os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600))
	}
}
