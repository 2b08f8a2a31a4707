package page

import "testing"

func TestNumbersShowTheDigitsThatMatter(t *testing.T) {
	for _, c := range []struct {
		v, sd float64
		want  string
	}{
		{-10.8883, 0.155, "-10.89"}, {0.98765, 0.004, "0.9877"}, {12345.6, 800, "12346"},
		{1.2341e-9, 3e-11, "1.234e-09"}, {1e30, 1e29, "1e+30"}, {0, 1e-9, "0"}, {2.5, 0, "2.5"}, {-0.001, 1, "0.0"},
	} {
		if got := Beside(c.v, c.sd); got != c.want {
			t.Errorf("Beside(%v, %v) = %s, want %s", c.v, c.sd, got, c.want)
		}
	}
}

func TestColumnsAlignWideCharacters(t *testing.T) {
	var p Page
	p.Columns([][]string{{"円円", "1"}, {"e\u0301", "100"}})
	if want := "円円    1\ne\u0301     100\n"; p.String() != want {
		t.Errorf("got %q, want %q", p.String(), want)
	}
}
