package hamilton

import (
	"math"
	"math/rand/v2"
)

const (
	// In a posterior that is standard normal, a trajectory turns by an angle between these, in radians.
	shortestAngle, longestAngle = 1.3, 2.3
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
	// Stretch is the factor by which the longest trajectory exceeds that for a standard normal.
	Stretch float64
	// A chain makes each move in one sweep of so many. In warm-up it makes every trajectory.
	ParticlePeriod, TrajectoryPeriod float64
}

func newPace() pace {
	return pace{LogLeap: math.Log(0.25), Stretch: 1, ParticlePeriod: 4, TrajectoryPeriod: 1}
}

// cut splits an angle, from a share of the way through its range, into equal leaps.
func (p *pace) cut(share float64) (leap, count float64) {
	widest, angle := math.Exp(p.LogLeap), shortestAngle+share*(p.Stretch*longestAngle-shortestAngle)
	count = min(math.Ceil(angle/widest), mostLeaps)
	return min(angle/count, widest), count
}

// draw owes nothing to the chain's state.
func (p *pace) draw(random *rand.Rand) (stride float64, leaps int) {
	leap, count := p.cut(random.Float64())
	return 2 * math.Tan(leap/2), int(count)
}

func (p *pace) meanLeaps() float64 {
	_, count := p.cut(0.5)
	return count
}

// lengthen takes the renewal of the slowest value, which grows as the square of a trajectory that is too short.
// Where the particles do more for it, it has modes, and no length would help.
func (p *pace) lengthen(slowest renewal) {
	const wanted, mostStretch = 0.5, 6
	factor := min(math.Sqrt(wanted/slowest.trajectory), 2)
	if slowest.particles > slowest.trajectory {
		factor = min(factor, 0.5)
	}
	p.Stretch = min(max(p.Stretch*factor, 1), mostStretch)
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
