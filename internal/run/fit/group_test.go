package fit

import (
	"fmt"
	"strings"
	"testing"
)

func TestShortChainsGrowWithoutStoringMore(t *testing.T) {
	req := smallRequest(t, known, 0, 0)
	req.Judge, req.Settings.Group, req.Settings.Chains = wanting(200), 16, 16
	s, err := Begin(req)
	finish(t, s, err)
	if got := readInfo(t, req.Dir); got.Draws != 256 || got.Stored != 16 || got.Group != 16 || !strings.Contains(fmt.Sprint(s.Notices), "going on to 128, of at most 8192") {
		t.Errorf("the run is %+v, with the notices %q", got, s.Notices)
	}
}
