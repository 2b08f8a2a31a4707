package table

import (
	"fmt"
	"strings"
	"testing"
)

func TestFilesOfValuesFollowTheOrderOfTheSeries(t *testing.T) {
	series := []string{"a", "b"}
	for _, c := range []struct{ file, forSeries, parameter string }{
		{"1.5,2\n", "[[1.5 2]]", "[1.5 2]"},
		{"b,a\n1,2\n", "[[2 1]]", "[2 1]"},
		{"b,c,a\n1,2,3\n", "[[3 1]]", "[3 1]"},
		{"1.5\n2\n", "[[1.5 1.5] [2 2]]", "[1.5 2]"},
		{"name,mu\nb,1\na,2\n", "[[1 1] [2 2]]", "[2 1]"},
		{"b,a\n1,2\n3,4\n", "[[2 1] [4 3]]", "[4 3 2 1]"},
		{",b,a\na,1,2\nb,3,4\n", "[[2 1] [4 3]]", "[2 1 4 3]"},
		{"a,c\n1,2\n", `no column is called "b"`, `no column is called "b"`},
		{"1.5,2,3\n", "has 3 columns", "has 3 columns"},
	} {
		m, err := ReadMatrix("-", Options{Stdin: strings.NewReader(c.file)})
		if err != nil {
			t.Fatalf("%q: %v", c.file, err)
		}
		if got := fmt.Sprint(m.ForSeries(series)); !strings.Contains(got, c.forSeries) {
			t.Errorf("%q by series is %s, want %s", c.file, got, c.forSeries)
		}
		if got := fmt.Sprint(m.Parameter(series)); !strings.Contains(got, c.parameter) {
			t.Errorf("%q as a parameter is %s, want %s", c.file, got, c.parameter)
		}
	}
}
