package hamilton

import (
	"math"
	"math/rand/v2"
)

const (
	// A trajectory turns by meanAngle radians, give or take the share angleSpread, in a posterior that is standard normal.
	meanAngle, angleSpread = 1.8, 0.3
	// A leap turns by at most widestLeap radians, and in warm-up by at least narrowestLeap.
	widestLeap, narrowestLeap = 1.0, 1e-5
	// mostLeaps bounds the cost of a trajectory. Past it, the trajectory gets shorter instead.
	mostLeaps  = 128
	acceptance = 0.9
)

// pace is how a chain cuts its trajectories into leaps. A checkpoint holds its fields.
type pace struct {
	// LogLeap is that of the widest angle of a leap. LogSum adds it up over the end of warm-up.
	LogLeap, LogSum float64
	// Stretch is how much wider than standard the posterior is, in its widest direction.
	Stretch float64
}

func newPace() pace { return pace{LogLeap: math.Log(0.25), Stretch: 1} }

// draw splits a random angle into equal leaps, whatever the chain's state.
func (p *pace) draw(random *rand.Rand) (stride float64, leaps int) {
	widest, angle := math.Exp(p.LogLeap), p.Stretch*meanAngle*(1+angleSpread*(2*random.Float64()-1))
	count := min(math.Ceil(angle/widest), mostLeaps)
	return 2 * math.Tan(min(angle/count, widest)/2), int(count)
}

// observe takes the gain in energy of the count-th trajectory in a stretch of warm-up.
func (p *pace) observe(gain float64, count, length int, last bool) {
	const shortStretch, usualGain = 20, 0.3
	if math.IsNaN(gain) {
		gain = math.Inf(1)
	}
	if length < shortStretch && !last {
		// The error grows as the square of the leap. A fall towards the posterior is no error.
		p.LogLeap -= min(max(math.Log(max(gain, min(-gain, usualGain))/usualGain)/4, -0.4), 1)
	} else {
		p.LogLeap += (min(math.Exp(-gain), 1) - acceptance) * 1.5 / math.Sqrt(float64(count+5))
	}
	p.LogLeap = min(max(p.LogLeap, math.Log(narrowestLeap)), math.Log(widestLeap))
	if skipped := length / 4; last && count > skipped {
		if p.LogSum += p.LogLeap; count == length {
			p.LogLeap = p.LogSum / float64(length-skipped)
		}
	}
}
