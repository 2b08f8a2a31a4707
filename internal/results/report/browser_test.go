package report

import (
	"bytes"
	"context"
	"encoding/json"
	"html"
	"html/template"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gpmala/gpmala/internal/testkit/storetest"
)

// loadInChromium opens a local file, and returns its document once it has loaded.
func loadInChromium(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "page.html")
	must(t, os.WriteFile(path, content, 0o600))
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--hide-scrollbars", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "chromium", append(args, path)...)
	cmd.Stderr = &stderr
	document, err := cmd.Output()
	if err != nil {
		t.Fatalf("chromium: %v\n%s", err, &stderr)
	}
	return string(document)
}

func TestPagesAreLegibleInChromium(t *testing.T) {
	storetest.Require(t, "chromium", "--version")
	pages := map[string]string{}
	for name := range awkwardRuns {
		pages[name] = awkwardPage(t, name)
	}
	var harness bytes.Buffer
	must(t, template.Must(template.ParseFiles("testdata/inspect.html")).Execute(&harness, pages))
	_, text, _ := strings.Cut(loadInChromium(t, harness.Bytes()), `<pre id="result">`)
	text, _, _ = strings.Cut(text, "</pre>")
	var result struct {
		Faults   []string
		Headings map[string][]string
	}
	must(t, json.Unmarshal([]byte(html.UnescapeString(text)), &result))
	if len(result.Faults) > 0 {
		t.Errorf("%d faults:\n%s", len(result.Faults), strings.Join(result.Faults[:min(len(result.Faults), 40)], "\n"))
	}
	if len(result.Headings) != len(pages) {
		t.Errorf("%d of %d pages loaded", len(result.Headings), len(pages))
	}
	if got := result.Headings["hostile"]; !slices.Equal(got, hostileNames) {
		t.Errorf("the series are shown as %q", got)
	}
}
