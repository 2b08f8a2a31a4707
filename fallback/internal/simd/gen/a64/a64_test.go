package a64

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The words are those of GNU as.
func TestKnownWords(t *testing.T) {
	for text, want := range map[string]uint32{
		"fadd v1.4s, v2.4s, v31.4s":       0x4e3fd441,
		"fdiv v30.2d, v17.2d, v5.2d":      0x6e65fe3e,
		"fmla v0.4s, v1.4s, v18.s[3]":     0x4fb21820,
		"fmls v9.2d, v8.2d, v7.d[1]":      0x4fc75909,
		"mov v3.16b, v20.16b":             0x4eb41e83,
		"mov w19, v4.s[2]":                0x0e143c93,
		"ext v0.16b, v1.16b, v2.16b, #12": 0x6e026020,
		"scvtf v6.4s, v7.4s, #31":         0x4f21e4e6,
		"umull2 v10.2d, v11.4s, v12.4s":   0x6eacc16a,
	} {
		if got, err := Encode(text); got != want || err != nil {
			t.Errorf("%s is %#x, not %#x: %v", text, got, want, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, text := range []string{
		"", "fadd v0.4s, v1.4s", "fadd v0.4s, v1.2d, v2.4s", "fadd v32.4s, v1.4s, v2.4s", "fadd v.4s, v1.4s, v2.4s",
		"fmla v0.4s, v1.4s, v2.s[4]", "fmla v0.2d, v1.2d, v2.d[2]", "ushr v0.4s, v1.4s, #0", "shl v0.4s, v1.4s, #32",
		"ext v0.16b, v1.16b, v2.16b, #16",
	} {
		if word, err := Encode(text); err == nil {
			t.Errorf("%q gives %#x", text, word)
		}
	}
}

// Each form, with random numbers in its fields, must come back from the disassembler as it went in.
func TestObjdumpReadsEveryFormBack(t *testing.T) {
	objdump, err := exec.LookPath("aarch64-linux-gnu-objdump")
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	random, gap := rand.New(rand.NewPCG(1, 2)), regexp.MustCompile(` [vsw#]|\[`)
	var texts []string
	var code []byte
	for _, key := range slices.Sorted(maps.Keys(forms)) {
		for found := 0; found < 20; {
			// The mnemonic ends at the first space, so only operands match.
			text := gap.ReplaceAllStringFunc(key, func(prefix string) string { return fmt.Sprint(prefix, random.IntN(31)) })
			if word, err := Encode(text); err == nil {
				texts, code = append(texts, text), append(code, byte(word), byte(word>>8), byte(word>>16), byte(word>>24))
				found++
			}
		}
	}
	file := filepath.Join(t.TempDir(), "code")
	if err := os.WriteFile(file, code, 0o600); err != nil {
		t.Fatal(err)
	}
	listing, err := exec.Command(objdump, "-D", "-b", "binary", "-m", "aarch64", file).Output()
	if err != nil {
		t.Fatal("aarch64-linux-gnu-objdump:", err)
	}
	lines := regexp.MustCompile(`(?m)^ *[0-9a-f]+:\t[0-9a-f]{8} \t(.*)$`).FindAllStringSubmatch(string(listing), -1)
	if len(lines) != len(texts) {
		t.Fatalf("%d instructions came back, of %d", len(lines), len(texts))
	}
	for i, line := range lines {
		got, hex, isHex := strings.Cut(strings.Replace(line[1], "\t", " ", 1), "#0x")
		if n := 0; isHex {
			_, _ = fmt.Sscanf(hex, "%x", &n)
			got += fmt.Sprint("#", n)
		}
		if got != texts[i] {
			t.Errorf("%s came back as %s", texts[i], got)
		}
	}
}
