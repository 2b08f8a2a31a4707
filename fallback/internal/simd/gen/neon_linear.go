package main

func (n *neon) matVec() {
	n.function("matVec", func() {
		dst, src, matrix, rows := n.argument("dst"), n.argument("src"), n.argument("matrix"), n.argument("rows")
		rowStride, columnStride, left := n.argument("rowStride"), n.argument("columnStride"), n.cursor(rows)
		for _, height := range []int{4, 2, 1} {
			n.whileAtLeast(left, height, func() {
				starts := each(height, func(int) value {
					start := n.cursor(matrix)
					n.emit("ADD %v, %v", rowStride, matrix)
					return start
				})
				sums, next, column := n.zeros(height*neonParts), n.cursor(src), n.number(0)
				n.countDown(n.cursor(rows), 1, func() {
					xs := n.loadNext(next, neonParts)
					for row, start := range starts {
						entry := n.read("FMOVS (%v)(%v)", start, column)
						for part, x := range xs {
							n.singles.byLane("fmla", sums[row*neonParts+part], x, entry, 0)
						}
					}
					n.emit("ADD %v, %v", columnStride, column)
				})
				n.storeNext(dst, sums...)
			})
		}
	})
}

// nextRow loads the row of src whose number is at columns, and moves that on.
func (n *neon) nextRow(src, columns value) []value {
	return n.load(n.integer("ADD %v<<6, %v", n.integer("MOVWU.P %d(%v)", indexSize, columns), src), 0, neonParts)
}

func (n *neon) pickRows() {
	n.function("pickRows", func() {
		dst, src, columns := n.argument("dst"), n.argument("src"), n.argument("columns")
		n.countDown(n.argument("rows"), 1, func() { n.storeNext(dst, n.nextRow(src, columns)...) })
	})
}

func (n *neon) addRows() {
	n.function("addRows", func() {
		dst, src, ends, first := n.argument("dst"), n.argument("src"), n.argument("ends"), n.argument("columns")
		columns := n.cursor(first)
		n.countDown(n.argument("rows"), 1, func() {
			sums, end := n.zeros(neonParts), n.integer("ADD %v<<2, %v", n.integer("MOVWU.P %d(%v)", indexSize, ends), first)
			n.emit("CMP %v, %v", end, columns)
			n.unless(func() {
				n.repeat(func() string {
					for part, x := range n.nextRow(src, columns) {
						n.singles.into("fadd", sums[part], sums[part], x)
					}
					n.emit("CMP %v, %v", end, columns)
					return "BLO"
				})
			}, "BHS")
			n.storeNext(dst, sums...)
		})
	})
}

// scan takes the order of that for amd64. It composes the maps
// x ↦ offset + gain·x of a vector over doubling distances, then applies them to the last result.
func (n *neon) scan(name string, direction int) {
	n.function(name, func() {
		f, zero, one, end := n.singles, n.zero(), n.float(1), max(direction, 0)*(neonWidth-1)
		starts, stride := []value{n.argument("out"), n.argument("offset"), n.argument("gain")}, n.argument("stride")
		before, beforeStep := n.argument("last"), n.number(0)
		n.countDown(n.argument("groups"), 1, func() {
			at := each(len(starts), func(i int) value { return n.cursor(starts[i]) })
			n.countDown(n.argument("rows"), 1, func() {
				xs, gains, last := n.load(at[1], 0, neonParts), n.load(at[2], 0, neonParts), n.load(before, max(direction, 0)*(rowSize-neonSize), 1)[0]
				for part := range neonParts {
					if direction < 0 {
						part = neonParts - 1 - part
					}
					x, g := xs[part], gains[part]
					for by := 1; by < neonWidth; by *= 2 {
						f.into("fmla", x, g, n.shift(x, zero, by*direction*floatSize))
						f.into("fmul", g, g, n.shift(g, one, by*direction*floatSize))
					}
					last = f.byLane("fmla", x, g, last, end)
				}
				n.store(at[0], 0, xs...)
				n.emit("ADD %v, %v", beforeStep, before)
				n.advance(direction*rowSize, at...)
			})
			n.emit("MOVD %v, %v", starts[0], before)
			n.emit("MOVD $%d, %v", direction*rowSize, beforeStep)
			for _, pointer := range starts {
				n.emit("ADD %v, %v", stride, pointer)
			}
		})
	})
}

// riccati takes four time steps for all rows, transposed so that lanes run over 4 rows. Next points
// at the results of the four steps after these.
func (n *neon) riccati() {
	n.function("riccati", func() {
		f, out, next, a, b, c := n.singles, n.argument("out"), n.argument("next"), n.argument("a"), n.argument("b"), n.argument("c")
		rows := func(at value) []value {
			return each(neonWidth, func(row int) value { return n.load(at, row*rowSize, 1)[0] })
		}
		n.countDown(n.argument("rows"), neonWidth, func() {
			as, bs, xs, later := n.transpose(rows(a)), n.transpose(rows(b)), n.transpose(rows(c)), rows(next)
			last := n.doubles.apply("trn1", f.apply("trn1", later[0], later[1]), f.apply("trn1", later[2], later[3]))
			for t := neonWidth - 1; t >= 0; t-- {
				s := f.plus(xs[t], last)
				last = f.over(s, f.plusTimes(bs[t], as[t], s))
				xs[t] = last
			}
			for row, x := range n.transpose(xs) {
				n.store(out, row*rowSize, x)
			}
			n.advance(neonWidth*rowSize, out, next, a, b, c)
		})
	})
}

// transpose treats four vectors as a 4×4 matrix.
func (n *neon) transpose(xs []value) []value {
	columns := make([]value, neonWidth)
	for i, name := range []string{"trn1", "trn2"} {
		upper, lower := n.singles.apply(name, xs[0], xs[1]), n.singles.apply(name, xs[2], xs[3])
		columns[i], columns[i+2] = n.doubles.apply("trn1", upper, lower), n.doubles.apply("trn2", upper, lower)
	}
	return columns
}

func (n *neon) accumulate() {
	n.function("accumulate", func() {
		d, sum, squares := n.doubles, n.argument("sum"), n.argument("squares")
		x, centre, origin := n.argument("x"), n.argument("centre"), n.argument("origin")
		widened := func(pointer value) (wide []value) {
			for _, narrow := range n.loadNext(pointer, 2) {
				wide = append(wide, n.fresh("fcvtl %v.2d, %v.2s", narrow), n.fresh("fcvtl2 %v.2d, %v.4s", narrow))
			}
			return wide
		}
		n.countDown(n.argument("n"), 2*neonWidth, func() {
			xs, centres, origins := widened(x), widened(centre), widened(origin)
			sums, squareSums := n.load(sum, 0, len(xs)), n.load(squares, 0, len(xs))
			for i := range xs {
				difference := d.minus(d.plus(xs[i], centres[i]), origins[i])
				d.into("fadd", sums[i], sums[i], difference)
				d.into("fmla", squareSums[i], difference, difference)
			}
			n.storeNext(sum, sums...)
			n.storeNext(squares, squareSums...)
		})
	})
}
