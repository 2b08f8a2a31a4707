package main

import "math"

func (n *neon) weigh() {
	n.function("weigh", func() {
		f, weights, cumulative, count := n.singles, n.argument("weights"), n.argument("cumulative"), n.argument("n")
		peak := n.sanitise(n.cursor(weights), n.argument("logWeights"), n.cursor(count))
		n.result("ok", n.integer("AND $1, %v", n.lane(f.apply("fcmgt", peak, n.float(-infinity)), 0)))
		total := n.zero()
		n.countDown(count, lanes, func() {
			xs := f.all("fsub", n.load(weights, 0, neonParts), peak)
			n.exp(xs)
			n.storeNext(weights, xs...)
			n.storeNext(cumulative, n.runningSums(xs, total)...)
		})
	})
}

// sanitise copies log weights, with -Inf for NaN and padding and no +Inf, and returns their maximum.
func (n *neon) sanitise(dst, src, count value) value {
	f, lowest, highest, numbers := n.singles, n.float(-infinity), n.float(math.MaxFloat32), n.laneNumbers()
	peak := n.clone(lowest)
	n.countDown(count, lanes, func() {
		left, xs := n.spread(count), n.loadNext(src, neonParts)
		for part, x := range xs {
			n.replaceUnless(x, lowest, n.bitwise().apply("and", f.apply("fcmeq", x, x), f.apply("cmgt", left, numbers[part])))
			f.into("fmax", peak, peak, f.into("fmin", x, x, highest))
		}
		n.storeNext(dst, xs...)
	})
	return f.spreadLane(n.fresh("fmaxv s%d, %v.4s", peak), 0)
}

// runningSums returns total plus the prefix sums of a row, and updates total. As on amd64, it adds integers.
func (n *neon) runningSums(xs []value, total value) []value {
	f, zero, quantum := n.singles, n.zero(), n.float(weightQuantum)
	counts := f.all("fcvtns", f.all("fmul", xs, n.float(1/weightQuantum)))
	sums := each(len(xs), func(part int) value {
		x := counts[part]
		for by := 1; by < neonWidth; by *= 2 {
			f.into("add", x, x, n.shift(x, zero, by*floatSize))
		}
		if part > 0 {
			f.into("add", x, x, f.spreadLane(counts[part-1], neonWidth-1))
		}
		return f.plusTimes(total, f.apply("scvtf", x), quantum)
	})
	n.move(total, f.spreadLane(sums[len(sums)-1], neonWidth-1))
	return sums
}

func (n *neon) resample() {
	const countingLimit = 2 * lanes
	n.function("resample", func() {
		f, parents, weights, uniforms := n.singles, n.argument("parents"), n.argument("weights"), n.argument("uniforms")
		cumulative, count, killing := n.argument("cumulative"), n.argument("n"), n.argument("killing")
		last := n.integer("SUB $1, %v", count)
		total, lasts, slots := n.read("FMOVS (%v)(%v<<2)", cumulative, last), n.spread(last), n.laneNumbers()
		n.countDown(n.cursor(count), lanes, func() {
			targets, found := n.load(uniforms, rowSize, neonParts), n.zeros(neonParts)
			for _, u := range targets {
				f.byLane("fmul", u, u, total, 0)
			}
			n.emit("CMP $%d, %v", countingLimit, count)
			n.either("BGT", func() { n.bisect(found, targets, cumulative, last) }, func() { n.countSums(found, targets, cumulative, count) })
			n.unless(func() {
				us, ws := n.load(uniforms, 0, neonParts), n.loadNext(weights, neonParts)
				for part, x := range found {
					n.replace(x, slots[part], f.apply("fcmgt", ws[part], us[part]))
				}
			}, "CBZ %v,", killing)
			row := n.bits(lanes)
			for part, x := range found {
				n.bitwise().into("bic", x, f.apply("umin", x, lasts), f.apply("cmgt", slots[part], lasts))
				f.into("add", slots[part], slots[part], row)
			}
			n.storeNext(parents, found...)
			n.advance(quadSize, uniforms)
		})
	})
}

// countSums adds to found the number of sums that are at most each target. A true comparison is -1.
func (n *neon) countSums(found, targets []value, cumulative, count value) {
	next := n.cursor(cumulative)
	n.countDown(n.cursor(count), 1, func() {
		sum := n.vector()
		n.emit("VLD1R.P %d(%v), [V%d.S4]", floatSize, next, sum)
		for i, x := range found {
			n.singles.into("sub", x, x, n.singles.apply("fcmge", targets[i], sum))
		}
	})
}

// bisect does the same by halving strides. The last sum stands in for all later ones.
func (n *neon) bisect(found, targets []value, cumulative, last value) {
	f, lasts, one := n.singles, n.spread(last), n.bits(1)
	stride := n.integer("LSR %v, %v", n.integer("CLZ %v", last), n.number(math.MinInt64))
	n.repeat(func() string {
		reach := f.apply("sub", n.spread(stride), one)
		for i, position := range found {
			index := f.apply("umin", f.apply("add", position, reach), lasts)
			sums := n.read("FMOVS (%v)(%v<<2)", cumulative, n.lane(index, 0))
			for lane := 1; lane < neonWidth; lane++ {
				n.emit("VLD1 (%v), V%d.S[%d]", n.integer("ADD %v<<2, %v", n.lane(index, lane), cumulative), sums, lane)
			}
			n.replace(position, f.apply("add", index, one), f.apply("fcmge", targets[i], sums))
		}
		n.emit("ADDS %v>>1, ZR, %v", stride, stride)
		return "BNE"
	})
}

// firstAbove finds the first sum that exceeds a target, or else the last.
func (n *neon) firstAbove() {
	n.function("firstAbove", func() {
		f, cumulative, count, target := n.singles, n.argument("cumulative"), n.argument("n"), n.spread(n.argument("target"))
		least, slots, row := n.spread(n.integer("SUB $1, %v", count)), n.laneNumbers(), n.bits(lanes)
		n.countDown(count, lanes, func() {
			for part, sums := range n.loadNext(cumulative, neonParts) {
				f.into("umin", least, least, n.bitwise().apply("orn", slots[part], f.apply("fcmgt", sums, target)))
				f.into("add", slots[part], slots[part], row)
			}
		})
		n.result("index", n.lane(n.fresh("uminv s%d, %v.4s", least), 0))
	})
}
