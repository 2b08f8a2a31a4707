package gpmala_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func readWords(t *testing.T, patterns ...string) string {
	t.Helper()
	var words []string
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			words = append(words, strings.Fields(string(text))...)
		}
	}
	return strings.Join(words, " ")
}

func TestTheManualShowsTestedCode(t *testing.T) {
	examples := readWords(t, "example_test.go", "examples/*/*.go", "examples/*/*.cu")
	blocks := regexp.MustCompile("```(?:go|cuda) (.*?) ```").FindAllStringSubmatch(readWords(t, "docs/library.md", "docs/models.md"), -1)
	if len(blocks) == 0 {
		t.Fatal("the manual shows no code")
	}
	for _, block := range blocks {
		if !strings.Contains(examples, block[1]) {
			t.Errorf("no example holds this code: %s", block[1])
		}
	}
}
