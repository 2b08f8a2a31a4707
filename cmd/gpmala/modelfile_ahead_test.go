package main

import (
	"fmt"
	"strings"
	"testing"
)

// exact has so little noise that its forecast can be worked out by hand. It reads lags, observations, covariates and t.
const exact = `data y[t], z[t], w[t, j]
x[1:2] ~ normal(t, 0.0001)
x[t] ~ normal(x[t-2] + y[t-1]/2 + z[t-1] + t, 0.0001)
back[t] = x[t-3]
y[t] ~ normal(x[t] + sum(j, j*w[t, j]), 0.0001)
`

func TestAForecastFollowsTheModelFile(t *testing.T) {
	d := newDesk(t)
	d.write("m.ssm", exact)
	const past = "month,y,z,a,b\n2024-01,1,0,0,0\n2024-02,2,1,0,0\n2024-03,6,2,0,0\n"
	d.write("data.csv", past)
	d.ok("sample data.csv --model m.ssm --keep back --out run --method csmc" + brief)
	d.write("ahead.csv", "z,b,a\n10,1,0\n99,0,1\n")
	d.write("longer.csv", past+"2024-04,,10,0,1\n2024-05,,,1,0\n2024-06,,,,\n")
	d.write("w.csv", "b,a\n1,0\n0,1\n")
	// x is 1, 2, 6. Then 2 + 6/2 + 2 + 4 = 11, where y is 13, and 6 + 13/2 + 10 + 5 = 27.5.
	for _, flags := range []string{"--data ahead.csv", "--data longer.csv", "--data z=10 --data w=w.csv"} {
		got := d.forecast("--horizon 2 --draws 40 " + flags)
		for key, want := range map[string]float64{"x,1,": 11, "y,1,": 13, "back,1,": 1, "x,2,": 27.5, "y,2,": 28.5, "back,2,": 2} {
			d.near(flags+": "+key, got[key]["mean"], want, 0.01)
		}
	}
	draws := d.records(d.ok("forecast run --horizon 1 --draws 2 --format draws --data w=0").stdout)
	d.contains(strings.Join(draws[0], " "), ".draw x[1] back[1] y[1]")
	d.near("the drawn y", d.number(draws[2][3]), 11, 0.01)
	for flags, cause := range map[string]string{
		"--horizon 2 --data w=1":        "needs z up to horizon 1",
		"--horizon 1":                   "needs w up to horizon 1",
		"--horizon 3 --data ahead.csv":  "w has 2 rows",
		"--horizon 3 --data longer.csv": "z is missing or infinite at horizon 2",
		"--horizon 1 --data data.csv":   "no row follows 2024-03",
		"--horizon 1 --data y=1":        "it takes z, w",
		"--horizon 1 --exposure 2":      "--exposure is for built-in models",
	} {
		d.refuses("forecast run "+flags, cause)
	}
}

func TestAForecastRefusesToReadWhatItLacks(t *testing.T) {
	d := newDesk(t)
	const dynamics = "data y[t]\nx[1] ~ normal(0, 1)\nx[t] ~ normal(y[t-1], 1)\n"
	d.write("m.ssm", dynamics+"y[t] ~ normal(x[t], 1)\n")
	d.write("data.csv", "y\n1\n2\nNA\n")
	d.ok("sample data.csv --model m.ssm --out run" + brief)
	d.refuses("forecast run --horizon 1", "the forecast reads y[3], which is missing")

	d.write("own.ssm", dynamics+"y[t] ~ logdensity(-abs(y[t] - x[t]))\n")
	d.write("data.csv", "y\n1\n2\n3\n")
	d.ok("sample data.csv --model own.ssm --out own" + brief)
	d.contains(d.ok("forecast own --horizon 1").stderr, "y is not forecast")
	d.refuses("forecast own --horizon 2", "no way to draw it")
	d.refuses("simulate data.csv --model own.ssm", "y cannot be simulated")
}

func TestSampleReadsWhatSimulatePrints(t *testing.T) {
	d := newDesk(t)
	d.writeSites()
	d.write("lone.ssm", "data y[t, s]\nx[t, s] ~ normal(0, 1)\ny[t, s] ~ poisson(exp(x[t, s]))\n")
	d.write("many.ssm", "index k = 2\ndata u[t, s], v[t, s, k], n[t, k]\nx[t] ~ normal(0, 1)\ng[t, k] ~ normal(0, 1)\n"+
		"u[t, s] ~ normal(x[t], 1)\nv[t, s, k] ~ binomial(n[t, k], sigmoid(g[t, k]))\n")
	for i, c := range []struct{ both, only, header, states string }{
		{"--model lone.ssm", "--dim 2 --steps 5", "t,s1,s2\n1,", "t,s1,s2\n"},
		{"--model many.ssm", "--dim 1 --steps 5 --data n=7", "t,u[s1],v[s1:k1],v[s1:k2],n[k1],n[k2]\n", "t,x,g[k1],g[k2]\n"},
		{"--model sites.ssm --data area=area.csv --data gain=2", "data.csv", "t,y[a],y[b],y[c],heat\n2024-01-01,", "t,front,back\n"},
	} {
		drawn := d.ok(fmt.Sprintf("simulate --seed 1 %s %s --states states%d.csv", c.both, c.only, i)).stdout
		d.contains(drawn, c.header)
		d.contains(d.read(fmt.Sprintf("states%d.csv", i)), c.states)
		d.write("drawn.csv", drawn)
		d.ok(fmt.Sprintf("sample drawn.csv %s --start states%d.csv --out run%[2]d", c.both, i) + brief)
	}
}

func TestASimulationFollowsTheModelFile(t *testing.T) {
	d := newDesk(t)
	d.write("m.ssm", "data y[t], z[t]\nb ~ normal(0, 1)\nx[t] ~ normal(b*z[t], 0.0001)\ny[t] ~ normal(x[t] + t, 0.0001)\n")
	d.write("z.csv", "load\n5\n7\n")
	rows := d.records(d.ok("simulate --model m.ssm --data z=z.csv --set b=2").stdout)
	d.near("y[2]", d.number(rows[2][1]), 16, 0.01)
	d.contains(d.ok("simulate --model m.ssm --data z=1").stderr, "drawn from its prior: b=")
	d.refuses("simulate --model m.ssm", "m.ssm:1:12: no data are given for z[t]")
	d.refuses("simulate --model m.ssm --data z=z.csv --steps 3", "the data have 2 rows")

	d.write("first.ssm", "data y[t]\nx[t] ~ normal(y[1], 1)\ny[t] ~ normal(x[t], 1)\n")
	d.refuses("simulate --model first.ssm", "first.ssm:2:15: y is read at the fixed time 1")
	d.ok("simulate --model first.ssm --data y=z.csv")
}

func TestASimulationNeedsTheOpeningThatItCannotDraw(t *testing.T) {
	d := newDesk(t)
	const opening = "data y[t]\nx[t] ~ normal(0, 0.1)\ny[1] ~ logdensity(0)\n"
	d.write("m.ssm", opening+"y[t] ~ normal(x[t]*y[t-1], 1)\n")
	d.write("gap.csv", "y\nNA\n2\n3\n")
	d.write("data.csv", "y\n7\nNA\n3\n")
	d.refuses("simulate --model m.ssm", "m.ssm:3:1: later steps read y[1]", "give data that hold it, or give it a named law")
	d.refuses("simulate gap.csv --model m.ssm", "later steps read y[1]")
	d.contains(d.ok("simulate data.csv --model m.ssm").stdout, "\n1,7\n")

	d.write("unread.ssm", opening+"y[t] ~ normal(x[t], 1)\n")
	d.ok("simulate --model unread.ssm")
}

func TestDataThatPlayNoPartAreWarnedOf(t *testing.T) {
	d := newDesk(t)
	const states = "data y[t], z[t]\nx[t] ~ normal(z[t], 1)\n"
	d.write("data.csv", "y,z\n1,2\n3,4\n")
	d.write("forgotten.ssm", states)
	d.write("whole.ssm", states+"y[t] ~ normal(x[t], 1)\n")
	d.contains(d.ok("sample data.csv --model forgotten.ssm --out run"+brief).stderr,
		"warning: forgotten.ssm:1:6: no statement observes or reads y", "y[t] ~ normal(")
	if said := d.ok("explain data.csv --model whole.ssm").stderr; strings.Contains(said, "no statement") {
		t.Errorf("a whole model is told:\n%s", said)
	}
}
