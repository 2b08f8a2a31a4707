package safetext

import "testing"

func TestCellGuardsFormulas(t *testing.T) {
	for _, s := range []string{"=1+1", "+A1", "-1+1", "-", "@SUM(1)", "\tx", "\r=1", "  =1", "\u00a0=1", "＝1", "-Inf", "-1\n=2"} {
		if got := Cell(s); got != "'"+s {
			t.Errorf("Cell(%q) = %q", s, got)
		}
	}
}

func TestCellLeavesTheRest(t *testing.T) {
	for _, s := range []string{"", "USD", "a=b", "-1", "-0.5", "-.5e-3", "+2", "2024-01-02", "-0044-03-15", "<b>x</b>", "円"} {
		if got := Cell(s); got != s {
			t.Errorf("Cell(%q) = %q", s, got)
		}
	}
}

func TestLine(t *testing.T) {
	if got, want := Line("a\x1b[2J\n\u009b\u202e\xff\t円"), "a\ufffd[2J\ufffd\ufffd\ufffd\ufffd 円"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
