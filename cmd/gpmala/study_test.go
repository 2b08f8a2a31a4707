package main

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/run/study"
)

// studyLine runs a command line in which DIR stands for a directory.
func studyLine(ctx context.Context, dir, line string) (status int, stdout, stderr string) {
	args := strings.Fields(line)
	for i := range args {
		args[i] = strings.Replace(args[i], "DIR", dir, 1)
	}
	var out, notices strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetErr(&notices)
	return execute(ctx, root, args), out.String(), notices.String()
}

func TestStudyShardsMergeToTheSingleStudy(t *testing.T) {
	const command = "study scaling --engine cpu --methods csmc,hybrid --dims 2,4 --steps 3 --chains 10"
	dir := t.TempDir()
	var tables []string
	for _, line := range []string{
		command + " --out DIR/single",
		command + " --out DIR/0 --shard 0 --shards 2",
		command + " --out DIR/1 --shard 1 --shards 2",
		"merge DIR/0 DIR/1 --out DIR/merged",
	} {
		status, stdout, stderr := studyLine(t.Context(), dir, line)
		if status != exitOK || strings.Contains(line, "--shard") != (stdout == "") {
			t.Fatalf("%s: status %d, %s%s", line, status, stdout, stderr)
		}
	}
	for _, name := range []string{"single", "merged"} {
		table, err := os.ReadFile(filepath.Join(dir, name, "scaling.csv"))
		if tables = append(tables, string(table)); err != nil {
			t.Fatal(err)
		}
	}
	if tables[0] != tables[1] || strings.Count(tables[0], "\n") != 1+2*3 {
		t.Errorf("the single study gives\n%s\nand the merged one\n%s", tables[0], tables[1])
	}
}

func TestStudiesCompleteTheDefaultMethod(t *testing.T) {
	for _, name := range []string{"scaling", "volatility"} {
		if _, stdout, _ := studyLine(t.Context(), "", "__complete study "+name+" --methods h"); !strings.Contains(stdout, "hybrid\n") {
			t.Errorf("%s offers %s", name, stdout)
		}
	}
}

// An interrupt before the first cell leaves just the settings.
func TestStudyFlagsOverridePresets(t *testing.T) {
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	scaling, volatility := study.ScalingPreset(true), study.VolatilityPreset(true)
	scaling.Scaling = &study.Scaling{Lambdas: []float64{2}, Chains: 7}
	scaling.Methods, scaling.Seed = []string{"mala"}, 0
	volatility.Methods, volatility.Volatility.Warmup, volatility.Volatility.States = append(study.PaperMethods(), "hybrid"), 0, 9
	for line, want := range map[string]study.Settings{
		"scaling --lambdas 2 --chains 7 --methods mala --seed 0":  scaling,
		"volatility --methods paper,hybrid --warmup 0 --states 9": volatility,
	} {
		dir := t.TempDir()
		if status, _, stderr := studyLine(interrupted, dir, "study "+line+" --preset full --engine cpu --out DIR"); status != exitInterrupted {
			t.Fatalf("%s: status %d, %s", line, status, stderr)
		}
		var got study.Settings
		content, _ := os.ReadFile(filepath.Join(dir, "study.json"))
		if want.Engine = "cpu"; json.Unmarshal(content, &got) != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %s", line, content)
		}
	}
}

func TestStudyBadUsage(t *testing.T) {
	for line, cause := range map[string]string{
		"study":                                     "scaling or volatility",
		"study speed":                               "unknown command",
		"study scaling":                             "--out",
		"study scaling --out DIR --preset huge":     "unknown preset",
		"study scaling --out DIR --dims 1,x":        "--dims",
		"study scaling --out DIR --shard 1":         "no shard 1 of 1",
		"study volatility --out DIR --methods nuts": "unknown method",
		"study volatility --out DIR --taus -1":      "taus must",
	} {
		dir := filepath.Join(t.TempDir(), "study")
		status, _, stderr := studyLine(t.Context(), dir, line)
		if _, err := os.Stat(dir); status != exitBadUsage || !strings.Contains(stderr, cause) || err == nil {
			t.Errorf("%s: status %d, %s", line, status, stderr)
		}
	}
}
