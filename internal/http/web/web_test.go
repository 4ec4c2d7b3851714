package web

import (
	"bytes"
	"compress/gzip"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
)

func TestThePageIsSmallAndNamesNoOtherHost(t *testing.T) {
	names, _ := fs.Glob(files, "static/*")
	total := 0
	for _, name := range names {
		w := httptest.NewRecorder()
		Page().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/"+strings.TrimSuffix(name, "static/index.html"), nil))
		if w.Code != http.StatusOK || !strings.HasPrefix(w.Header().Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s: status %d, headers %v", name, w.Code, w.Header())
		}
		text := bytes.ReplaceAll(w.Body.Bytes(), []byte("http://www.w3.org/2000/svg"), nil)
		if found := regexp.MustCompile(`https?://|innerHTML|insertAdjacentHTML`).Find(text); found != nil {
			t.Errorf("%s has %s", name, found)
		}
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		if _, err := packer.Write(w.Body.Bytes()); err != nil || packer.Close() != nil {
			t.Fatal(err)
		}
		total += packed.Len()
	}
	if t.Logf("%d files, %d bytes compressed", len(names), total); len(names) < 10 || total > 200_000 {
		t.Error("the page is missing, or over 200 kB")
	}
}
