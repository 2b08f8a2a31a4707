package table

import (
	"fmt"
	"slices"
)

// dropBlankWeekends leaves out Saturdays and Sundays if no series ever has a value on one, so that Monday follows Friday.
func (sh *sheet) dropBlankWeekends() error {
	if sh.stamps == nil || sh.stamps[0].span != instant {
		return nil
	}
	columns, _ := sh.chosenColumns() // a fault shows when they are read
	columns = append(columns, keep(indices(len(sh.names)), sh.declared)...)
	blank := func(r int) bool { return every(columns, func(c int) bool { return sh.isAbsent(sh.cell(r, c)) }) }
	weekend := keep(sh.order, func(r int) bool { return isWeekend(sh.stamps[r]) })
	// One blank weekend may be chance, and costs nothing unless differences are taken.
	if len(weekend) < 2 || len(weekend) == 2 && !sh.differenced() || !every(weekend, blank) {
		return nil
	}
	// Weekly or monthly values on a grid of days are another matter, and so are months that begin on a weekend.
	working := keep(sh.order, func(r int) bool { return !isWeekend(sh.stamps[r]) })
	if 2*len(keep(working, blank)) < len(working) && cadenceOf(sh.stamps).unit == instant {
		sh.order = working
		sh.notef("left out %d rows on weekends, which are blank in every series; --layout rows keeps them", len(weekend))
	}
	return nil
}

// settleGaps points out the times that a regular table skips, or adds rows for them.
func (sh *sheet) settleGaps() error {
	var stamps []stamp
	for _, r := range sh.order[:min(len(sh.order), len(sh.stamps))] {
		stamps = append(stamps, sh.stamps[r])
	}
	c := cadenceOf(stamps)
	switch {
	case sh.opt.FillGaps && c.absent() > 0 && (c.regular() || c.unit != instant || c.absent() <= len(stamps)):
		return sh.fillGaps(c)
	case sh.opt.FillGaps && !sh.opt.Secondary && (c.absent() > 0 || c.steps == nil && len(sh.order) > 1):
		return sh.errorf("--fill-gaps needs dates that are a regular step apart, and this table has none")
	case c.absent() == 0 || !c.regular():
		return nil
	}
	i := slices.IndexFunc(c.steps, func(step int) bool { return step > 1 })
	first := stamp{Time: c.after(stamps[i], 1), span: stamps[i].span}
	text := fmt.Sprintf("skips %s, after %s, and lacks %d of its %d %ss in all", dateLabels([]stamp{first})[0], sh.labels[sh.order[i]], c.absent(), c.absent()+len(stamps), c.unit)
	if c.unit != instant {
		sh.gap = fmt.Sprintf("%s %s. Each row is one time step, so the rows around a gap are fitted as neighbours. Add the missing rows with --fill-gaps.", sh.name, text)
	} else if len(stamps) > 7 && daily(stamps).steps != nil && c.even() && slices.ContainsFunc(stamps, isWeekend) && !sh.opt.Secondary {
		sh.notef("the table %s; --fill-gaps adds them as missing", text)
	}
	return nil
}

// fillGaps puts the new rows after those of the file, and in their places in the order.
func (sh *sheet) fillGaps(c cadence) error {
	if err := checkSize(len(sh.body)+c.absent(), len(sh.names)); err != nil {
		return sh.errorf("with --fill-gaps, the table is %w", err)
	}
	order, blank := []int{sh.order[0]}, make([]string, len(sh.names))
	for i, step := range c.steps {
		for n := 1; n < step; n++ {
			order = append(order, len(sh.body))
			sh.body, sh.lines = append(sh.body, record{cells: blank}), append(sh.lines, addedLine)
			sh.stamps = append(sh.stamps, stamp{Time: c.after(c.times[i], n), span: c.times[i].span})
		}
		order = append(order, sh.order[i+1])
	}
	sh.order, sh.labels, sh.added = order, dateLabels(sh.stamps), c.absent()
	sh.notef("added %d rows with nothing observed, the first for %s", sh.added, sh.labels[len(sh.labels)-sh.added])
	return nil
}
